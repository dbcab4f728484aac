//! The outlines of a layer's rows. Each is made when it is first needed, and kept if it is large.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use once_cell::race::OnceBox;

use super::outline::{Index, Outline};
use super::tree::FAN;
use crate::geom::Owner;
use crate::kernel::parallel::{self, Lock};
use crate::kernel::tuning::Tuned;
use crate::{Coord, Error, Geometries, reached};

/// The edges in a run, unless memory is short.
const RUN: Tuned<usize> = Tuned { shipped: FAN, small: 2 };
/// A row of fewer runs is quicker to make again than to keep.
const FEWEST_KEPT: Tuned<usize> = Tuned { shipped: FAN, small: 3 };
/// About what a run takes, with its part of the tree and of the slots.
const RUN_BYTES: usize = 128;

pub(crate) struct Outlines<'a, T> {
    pub(crate) rows: Geometries<'a, T>,
    run_len: usize,
    /// One for every so many vertices as a kept row has at least, so no two such rows start in one.
    slots: Vec<OnceBox<Index>>,
    allowance: Option<Allowance>,
}

/// Half of a limited memory is for the outlines that are kept, and half for the threads' spares.
struct Allowance {
    whole: usize,
    left_to_keep: Lock<usize>,
}

/// One thread's room for an outline that is not kept.
#[derive(Default)]
pub(crate) struct Spare {
    row: Option<usize>,
    index: Index,
    paths: Vec<(Owner, Range<usize>)>,
}

impl<'a, T: Coord> Outlines<'a, T> {
    /// With a limit to the `memory`, runs are so long that ordinary rows can all be kept.
    pub(super) fn new(rows: Geometries<'a, T>, memory: Option<usize>) -> Self {
        let vertices = rows.size_of(0..rows.len());
        let most_runs = memory.map_or(usize::MAX, |bytes| bytes / 2 / RUN_BYTES + 1);
        let run_len = (vertices / most_runs).clamp(RUN.get(), u16::MAX.into());
        let slots =
            if rows.are_lone_points() { 0 } else { vertices.div_ceil(FEWEST_KEPT.get() * run_len) };
        let allowance = memory.map(|whole| Allowance { whole, left_to_keep: Lock::new(whole / 2) });
        Self { rows, run_len, slots: (0..slots).map(|_| OnceBox::new()).collect(), allowance }
    }

    /// The outline of a row. It fails if the memory is too small for that one row.
    #[inline]
    pub(crate) fn get<'s>(&'s self, row: u32, spare: &'s mut Spare) -> Result<Outline<'s>, Error> {
        let (Self { rows, run_len, .. }, row) = (self, row as usize);
        let kinds = rows.vertices_in(row..row + 1);
        if spare.row != Some(row) {
            let fewest = FEWEST_KEPT.get() * run_len;
            if kinds.iter().map(|vertices| vertices.len()).sum::<usize>() >= fewest
                && let slot = &self.slots[rows.size_of(0..row) / fewest]
                && let Some(kept) =
                    slot.get().map_or_else(|| self.keep(row, slot), |kept| Ok(Some(kept)))?
            {
                return Ok(kept.outline(kinds));
            }
            spare.index.build((rows, row), *run_len, &mut spare.paths);
            spare.row = Some(row);
        }
        Ok(spare.index.outline(kinds))
    }

    /// Fills a row's slot, if the memory allows it.
    fn keep<'s>(&self, row: usize, slot: &'s OnceBox<Index>) -> Result<Option<&'s Index>, Error> {
        if let Some(Allowance { whole, left_to_keep }) = &self.allowance {
            let bytes = Index::bytes(&self.rows, row, self.run_len);
            if !left_to_keep.with(|left| left.checked_sub(bytes).map(|rest| *left = rest).is_some())
            {
                reached("outlines::not_kept");
                let minimum = 2 * parallel::threads() * bytes;
                return if minimum <= *whole {
                    Ok(None)
                } else {
                    Err(Error::WorkspaceTooSmall { minimum })
                };
            }
        }
        reached("outlines::kept");
        Ok(Some(slot.get_or_init(|| {
            let mut index = Box::<Index>::default();
            index.build((&self.rows, row), self.run_len, &mut Vec::new());
            index
        })))
    }
}
