//! Decides the points whose cell has edges, many at a time.
//!
//! They are first sorted into the order of their cells' records, which is that of the vertices, so
//! that memory is read from one end to the other. This is Chan and Pătraşcu's Split, and writing each
//! answer to its point's place is their Unsplit.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::grid::{EMPTY, Grid, LISTED, Record, ends_chain};
use super::ray::Ray;
use crate::exact::ROUNDING;
use crate::kernel::simd::{coordinates, prefetch_early};
use crate::{Coord, Point};

/// Points whose lists advance together, so that their cache misses overlap.
const GROUP: usize = 256;
/// So many runs before its turn, a run's vertices are asked for.
const AHEAD: usize = 16;
/// The sort parts the records into at most so many ranges.
const BINS: usize = 1024;

/// A point that was set aside.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Aside {
    pub(super) point: [f64; 2],
    /// Its cell's word.
    pub(super) word: u32,
    /// Its position in its batch.
    pub(super) position: u32,
}

/// A point on its way through its cell's list.
#[derive(Clone, Copy, Default)]
struct Walker {
    point: Point,
    corner: Point,
    /// The part of the last record, and its parity so far.
    part: u32,
    is_odd: bool,
    /// Of the parts before that: how many hold the point, and the last that does. Doubt counts as two.
    holders: u32,
    holder: u32,
}

impl Walker {
    /// Takes the parity of one record, with no branch on it.
    #[inline(always)]
    fn add(&mut self, part: u32, is_odd: bool) {
        let was_held = self.is_odd & (part != self.part);
        self.holder = core::hint::select_unpredictable(was_held, self.part, self.holder);
        self.holders += u32::from(was_held);
        (self.part, self.is_odd) = (part, self.is_odd ^ was_held ^ is_odd);
    }
}

/// Replaces the word of each point in `aside` by the one part that holds it, or by [`EMPTY`]. A list
/// stays if the point is in several parts, on an edge or too near one to tell, or if the credit runs out.
#[inline(always)]
pub(super) fn settle<S: Simd, T: Coord>(
    simd: S,
    (grid, vertices): (&Grid<'_>, &[Point<T>]),
    (aside, order): (&[Aside], &mut [u32]),
    words: &mut [u32],
    credit: &mut i64,
) {
    sort(aside, grid.records.len(), order);
    let record_at = |word: u32| grid.records.as_ptr().wrapping_add((word & !LISTED) as usize);
    let fetch_run = |record: &Record| {
        let first = vertices.as_ptr().wrapping_add(record.first as usize);
        (0..3).for_each(|line| prefetch_early(first.wrapping_add(4 * line)));
    };
    let mut walkers = [Walker::default(); GROUP];
    // The walkers that have not reached their list's end, each with its next record.
    let (mut active, mut records) = ([(0, 0); GROUP], [bytemuck::Zeroable::zeroed(); GROUP]);
    let order = &order[..aside.len()];
    for (group, start) in order.chunks(GROUP).zip((0..).step_by(GROUP)) {
        for (at, &chosen) in group.iter().enumerate() {
            let Aside { point, word, .. } = aside[chosen as usize];
            let point = Point::from(point);
            prefetch_early(
                aside
                    .as_ptr()
                    .wrapping_add(order[(start + at + 2 * AHEAD).min(order.len() - 1)] as usize),
            );
            prefetch_early(record_at(word));
            walkers[at] =
                Walker { point, corner: grid.corner(point), holder: EMPTY, ..Walker::default() };
            active[at] = (at as u32, word);
        }
        let mut len = group.len();
        while len > 0 {
            for (&(_, word), record) in active[..len].iter().zip(&mut records) {
                *record = grid.records[(word - LISTED) as usize];
            }
            records[..len.min(AHEAD)].iter().for_each(fetch_run);
            let mut left = 0;
            for (at, &record) in records[..len].iter().enumerate() {
                prefetch_early(record_at(record.next));
                fetch_run(&records[(at + AHEAD).min(len - 1)]);
                let number = active[at % GROUP].0;
                let walker = &mut walkers[number as usize % GROUP];
                let (is_odd, is_doubtful) = test(simd, record, vertices, walker, credit);
                if *credit < 0 {
                    return;
                }
                walker.add(record.part(), is_odd ^ record.is_odd());
                walker.holders += 2 * u32::from(is_doubtful);
                active[left % GROUP] = (number, record.next);
                left += usize::from((record.next != EMPTY) & (walker.holders < 2));
            }
            len = left;
        }
        for (walker, &chosen) in walkers.iter_mut().zip(group) {
            let Aside { word, position, .. } = aside[chosen as usize];
            walker.add(EMPTY, false);
            words[position as usize] = if walker.holders < 2 { walker.holder } else { word };
        }
    }
}

/// Sorts roughly by the first record, by counting.
fn sort(aside: &[Aside], records: usize, order: &mut [u32]) {
    let bins = aside.len().next_power_of_two().min(BINS);
    let shift = (records / bins + 1).next_power_of_two().trailing_zeros();
    let bin = |one: &Aside| (u64::from(one.word - LISTED) >> shift) as usize % BINS;
    let (mut starts, mut sum) = ([0; BINS], 0);
    aside.iter().for_each(|one| starts[bin(one)] += 1);
    starts[..bins].iter_mut().for_each(|start| sum += core::mem::replace(start, sum));
    for (one, number) in aside.iter().zip(0..) {
        order[starts[bin(one)] as usize] = number;
        starts[bin(one)] += 1;
    }
}

/// The parity that a record's edges give a point, and whether it is in doubt.
///
/// Eight edges are tested at once, with no branch on the outcome. The vertices beyond the run are
/// read too, and masked.
#[inline(always)]
fn test<S: Simd, T: Coord>(
    simd: S,
    record: Record,
    vertices: &[Point<T>],
    &Walker { point, corner, .. }: &Walker,
    credit: &mut i64,
) -> (bool, bool) {
    let (first, last) = (record.first as usize, record.last as usize);
    let Some(run) = vertices.get(first..last.saturating_add(9)).filter(|_| first <= last) else {
        let mut ray = Ray::default();
        *credit -= ray.add_record(record, vertices, corner, point);
        return (ray.is_odd ^ record.is_odd(), ray.is_on_boundary);
    };
    let edges = last - first;
    crate::count_steps(1 + edges / 8);
    *credit -= 1 + edges as i64;
    // A record of no edges has the same vertex at both ends, so these cancel.
    let ends =
        ends_chain(run[0].widen(), corner, point) ^ ends_chain(run[edges].widen(), corner, point);
    let (mut crossed, mut doubts, mut done) = (u64::from(ends), 0, 0);
    while let Some(nine) = run[done..].first_chunk::<9>() {
        let ((from_x, from_y), (to_x, to_y)) =
            (seen_from(simd, nine, point), seen_from(simd, &nine[1..], point));
        let (left, right) = (from_x * to_y, from_y * to_x);
        let (area, error) = (left - right, (left.abs() + right.abs()) * (4.01 * ROUNDING));
        let (rises, ends_low) = (from_y.simd_le(0.0), to_y.simd_le(0.0));
        let is_crossed = (rises ^ ends_low) & !(rises ^ area.simd_gt(0.0));
        let is_doubtful = (from_y * to_y).simd_le(0.0) & area.abs().simd_le(error);
        let live = (1 << (edges - done).min(8)) - 1;
        crossed ^= is_crossed.to_bitmask() & live;
        doubts |= is_doubtful.to_bitmask() & live;
        done += 8;
        if done >= edges {
            break;
        }
    }
    (crossed.count_ones() % 2 == 1, doubts != 0)
}

/// The x and the y of the first eight vertices, less those of a point.
#[inline(always)]
fn seen_from<S: Simd, T: Coord>(
    simd: S,
    vertices: &[Point<T>],
    point: Point,
) -> (f64x8<S>, f64x8<S>) {
    let (fours, _) = vertices.as_chunks();
    let (x, y) = coordinates(simd, &fours[0]).deinterleave(coordinates(simd, &fours[1]));
    (x - point.x, y - point.y)
}
