//! The area of one block.
//!
//! The boxes' edges cut it into columns. Taken from the bottom up, a box adds to each of its columns
//! whatever it covers above that column's top so far, eight columns at a time. The cost of that is
//! known beforehand, and if boxes span too many columns, a [`tree`](super::tree) takes over.

use core::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8};

use super::tree::{Cover, NODE_BYTES};
use crate::blocks::{Appetite, Block, TINY};
use crate::exact::expansion::Wide;
use crate::kernel::scratch::Arena;
use crate::kernel::simd::vectorized;
use crate::kernel::sort::sorted_ids;
use crate::kernel::tuning::Tuned;
use crate::overlaps::scan::better_axis;
use crate::reached;

/// The scratch for each box: two ranks and two borders, then two events and the tree's four nodes.
pub(super) const APPETITE: Appetite =
    Appetite { per_item: 8 + 16 + 8 + 4 * NODE_BYTES, fixed: 256 };
const LANES: usize = 8;
/// The tree costs about as much for a box as this many columns.
const COLUMNS_PER_BOX: Tuned<u64> = Tuned { shipped: 1024, small: 4 };

/// A block's boxes, clipped to its region, in terms of columns.
pub(super) struct Columns<'a> {
    block: Block<'a>,
    axis: usize,
    /// Box `i` covers the columns `ranks[2 * i]..ranks[2 * i + 1]`.
    ranks: &'a [u32],
    /// Column `i` is `borders[i]..borders[i + 1]`.
    pub(super) borders: &'a [f64],
}

pub(super) fn measure(block: Block<'_>, mut arena: Arena<'_>) -> Wide {
    if block.len() > TINY {
        return measure_in(block, arena.lend());
    }
    measure_in(block, Arena::new(&mut [0; APPETITE.per_item * TINY + APPETITE.fixed]))
}

fn measure_in(block: Block<'_>, mut arena: Arena<'_>) -> Wide {
    let (len, axis) = (block.len(), better_axis(block));
    let (ranks, borders) = (arena.take::<u32>(2 * len), arena.take::<f64>(2 * len));
    let mut count = 0;
    for &id in &*sorted_ids(2 * len, |id| edge(block, id, axis), &mut arena.lend()) {
        let edge = edge(block, id, axis);
        count += usize::from(count == 0 || edge > borders[count - 1]);
        (borders[count - 1], ranks[id as usize]) = (edge, count as u32 - 1);
    }
    let columns = Columns { block, axis, ranks, borders: &borders[..count] };
    let work: u64 = (0..len).map(|index| columns.span(index).len() as u64).sum();
    if work > COLUMNS_PER_BOX.get() * len as u64 {
        return sweep(&columns, arena);
    }
    let order = sorted_ids(len, |index| columns.height(2 * index), &mut arena);
    vectorized!(simd => columns.stack(simd, order, arena))
}

/// Bentley's sweep: the area is the sum, from each edge to the next, of the length that the open boxes cover.
fn sweep(columns: &Columns<'_>, mut arena: Arena<'_>) -> Wide {
    reached("area::tree");
    let events = sorted_ids(2 * columns.boxes(), |id| columns.height(id), &mut arena);
    let width = |span: Range<usize>| {
        Wide::difference(columns.borders[span.end], columns.borders[span.start])
    };
    let mut cover = Cover::new(columns.borders.len() - 1, width, &mut arena);
    let (mut area, mut height) = (Wide::from(0.0), 0.0);
    for &id in &*events {
        let next = columns.height(id);
        area = area + cover.covered() * Wide::difference(next, height);
        height = next;
        // A box without height may close before it opens, but both happen at one height.
        cover.change(columns.span(id as usize / 2), if id % 2 == 0 { 1 } else { -1 });
    }
    area
}

/// The low edge of box `id / 2` if `id` is even, and otherwise its high edge.
#[inline(always)]
fn edge(block: Block<'_>, id: u32, axis: usize) -> f64 {
    let corners = block.a[id as usize / 2].corners;
    let edge = corners.0[id as usize % 2 * 2 + axis % 2];
    let edge = if edge > block.region.low[axis] { edge } else { block.region.low[axis] };
    if edge < block.region.high[axis] { edge } else { block.region.high[axis] }
}

impl Columns<'_> {
    pub(super) fn boxes(&self) -> usize {
        self.block.len()
    }

    #[inline(always)]
    pub(super) fn span(&self, index: usize) -> core::ops::Range<usize> {
        self.ranks[2 * index] as usize..self.ranks[2 * index + 1] as usize
    }

    /// An [`edge`] across the columns.
    #[inline(always)]
    pub(super) fn height(&self, id: u32) -> f64 {
        edge(self.block, id, 1 - self.axis)
    }

    /// Adds up the area, taking the boxes in `order`, which is by their bottoms.
    ///
    /// No earlier box starts higher than this one, so all that it adds to a column lies above that column's top so far.
    /// Eight columns are updated at once. Lanes beyond the box's span gain zero and keep their tops, and the arrays
    /// have eight spare entries, so a vector may run past the last column. Each sum keeps its rounding errors in
    /// `residues`.
    #[inline(always)]
    fn stack<S: Simd>(&self, simd: S, order: &[u32], mut arena: Arena<'_>) -> Wide {
        let len = self.borders.len() + LANES;
        let tops = arena.filled(len, f64::NEG_INFINITY);
        let (covered, residues) = (arena.filled(len, 0.0), arena.filled(len, 0.0));
        for &index in order {
            let span = self.span(index as usize);
            let [bottom, top] = [0, 1].map(|end| self.height(2 * index + end));
            for first in span.clone().step_by(LANES) {
                let lanes = first..first + LANES;
                crate::count_steps(1);
                let inside = mask64x8::from_bitmask(simd, (1 << (span.end - first).min(LANES)) - 1);
                let old_top = f64x8::from_slice(simd, &tops[lanes.clone()]);
                let from = old_top.max(bottom);
                let to = inside.select(from.max(top), from);
                inside.select(to, old_top).store_slice(&mut tops[lanes.clone()]);
                let (gain, gain_residue) = two_sum(to, -from);
                let (sum, sum_residue) =
                    two_sum(f64x8::from_slice(simd, &covered[lanes.clone()]), gain);
                sum.store_slice(&mut covered[lanes.clone()]);
                let residues = &mut residues[lanes];
                (f64x8::from_slice(simd, residues) + (gain_residue + sum_residue))
                    .store_slice(residues);
            }
        }
        // Each lane keeps a sum of its own, so that the loop vectorises.
        let (mut highs, mut lows) = ([0.0; LANES], [0.0; LANES]);
        let mut borders = [0.0; LANES + 1];
        for first in (0..self.borders.len()).step_by(LANES) {
            let rest = &self.borders[first..];
            // Columns past the last cover nothing, so their borders do not matter.
            match rest.first_chunk() {
                Some(&next) => borders = next,
                None => borders[..rest.len()].copy_from_slice(rest),
            }
            let (covered, residues) =
                (&covered[first..first + LANES], &residues[first..first + LANES]);
            for lane in 0..LANES {
                let area = Wide::difference(borders[lane + 1], borders[lane])
                    * Wide::sum(covered[lane], residues[lane]);
                Wide { high: highs[lane], low: lows[lane] } =
                    Wide { high: highs[lane], low: lows[lane] } + area;
            }
        }
        highs
            .into_iter()
            .zip(lows)
            .fold(0.0.into(), |sum: Wide, (high, low)| sum + Wide { high, low })
    }
}

/// [`Wide::sum`] in each lane.
#[inline(always)]
fn two_sum<S: Simd>(a: f64x8<S>, b: f64x8<S>) -> (f64x8<S>, f64x8<S>) {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}
