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
pub(super) const RUN: Tuned<usize> = Tuned { shipped: FAN, small: 2 };
/// A row of fewer runs is quicker to make again than to keep.
const FEWEST_KEPT: Tuned<usize> = Tuned { shipped: FAN, small: 3 };
/// About what a run takes, with its part of the tree and of the slots.
const RUN_BYTES: usize = 128;
/// Comparing rows may always take this many bytes, however low the limit on memory is.
pub(super) const LEAST_ROOM: usize = 1 << 20;
/// The number of small outlines that each thread caches.
const SPARES: usize = 32;
/// A row of at most so many vertices takes too little to be counted against the memory.
const SMALL: usize = FAN * FAN;

pub(crate) struct Outlines<'a, T> {
    pub(crate) rows: Geometries<'a, T>,
    run_len: usize,
    /// The outlines that are kept. If a kept row has at least n vertices, there is one slot for every n vertices of the
    /// layer, and a row uses the slot of its first vertex. So no two kept rows share a slot.
    slots: Vec<OnceBox<Index>>,
    allowance: Option<Allowance>,
}

/// Half of a limited memory is for the outlines that are kept, and half for the threads' spares.
struct Allowance {
    whole: usize,
    left_to_keep: Lock<usize>,
}

/// One thread's room for outlines that are not kept. Rows that lie near each other are mostly compared
/// with the same few others, so the last small ones stay a while.
#[derive(Default)]
pub(crate) struct Spares {
    all: [(Option<usize>, Index); SPARES],
    paths: Vec<(Owner, Range<usize>)>,
}

impl<'a, T: Coord> Outlines<'a, T> {
    /// If the `memory` is limited, the runs are made long enough that the outlines of ordinary rows can all be kept.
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
    pub(crate) fn get<'s>(
        &'s self,
        row: u32,
        spares: &'s mut Spares,
    ) -> Result<Outline<'s>, Error> {
        let (Self { rows, run_len, .. }, row) = (self, row as usize);
        let room =
            self.allowance.as_ref().map_or(usize::MAX, |allowance| allowance.whole.max(LEAST_ROOM));
        let kinds = rows.vertices_in(row..row + 1);
        let (size, fewest) =
            (kinds[0].len() + kinds[1].len() + kinds[2].len(), FEWEST_KEPT.get() * run_len);
        let (held, index) = &mut spares.all[if size <= SMALL { row % SPARES } else { 0 }];
        if *held != Some(row) {
            if size >= fewest
                && let Some(kept) = self.kept(row, &self.slots[rows.size_of(0..row) / fewest])
            {
                return Ok(kept.outline(kinds, room));
            }
            self.check_spare(row, size)?;
            index.build((rows, row), *run_len, &mut spares.paths);
            *held = Some(row);
        }
        Ok(index.outline(kinds, room))
    }

    /// The index in a row's slot. If the slot is empty, the index is built now, or `None` is returned if the memory
    /// does not allow it.
    #[inline]
    fn kept<'s>(&self, row: usize, slot: &'s OnceBox<Index>) -> Option<&'s Index> {
        slot.get().or_else(|| {
            if let Some(Allowance { left_to_keep, .. }) = &self.allowance {
                let bytes = Index::bytes(&self.rows, row, self.run_len);
                left_to_keep.with(|left| left.checked_sub(bytes).map(|rest| *left = rest))?;
            }
            reached("outlines::kept");
            Some(slot.get_or_init(|| {
                let mut index = Box::<Index>::default();
                index.build((&self.rows, row), self.run_len, &mut Vec::new());
                index
            }))
        })
    }

    /// Fails unless every thread could have a spare for a row of this `size`.
    fn check_spare(&self, row: usize, size: usize) -> Result<(), Error> {
        let Some(Allowance { whole, .. }) = self.allowance.as_ref().filter(|_| size > SMALL) else {
            return Ok(());
        };
        reached("outlines::not_kept");
        let minimum = 2 * parallel::threads() * Index::bytes(&self.rows, row, self.run_len);
        if minimum <= *whole { Ok(()) } else { Err(Error::WorkspaceTooSmall { minimum }) }
    }
}
