//! Decides most of the points whose cell has a list, many at a time and mostly in plain `f64`. It is a filter: a point
//! that it cannot decide keeps its list, and `Lookup::decide` answers for that point exactly.
//!
//! The points are first sorted into the order of their cells' records, which follows that of the vertices, so that
//! memory is read from one end to the other. This is Chan and Pătraşcu's Split, and writing each answer to its point's
//! place is their Unsplit.

use core::hint::select_unpredictable;

use fearless_simd::prelude::*;

use super::grid::{EMPTY, Grid, LISTED, Record};
use super::ray::Ray;
use crate::exact::ROUNDING;
use crate::kernel::simd::{coordinates, prefetch_early};
use crate::kernel::sort::to_offsets;
use crate::{Coord, Point, reached};

/// Points whose lists advance together, so that their cache misses overlap.
const GROUP: usize = 256;
/// Records that are gathered from a group's lists before any is tested.
const GATHERED: usize = 4 * GROUP;
/// A point or a run of vertices is prefetched this many turns of a loop before it is needed.
const AHEAD: usize = 24;
/// The counting sort divides the records into at most this many ranges.
const BINS: usize = 1024;
/// The edges between the eight vertices of a vector.
const EDGES: usize = 7;

/// A point that was set aside because its cell has a list.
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
struct Follower {
    point: Point,
    /// The lower right corner of the point's cell.
    corner: Point,
    /// The number of parts whose parity is odd so far.
    holders: u32,
    /// The exclusive or of the numbers of those parts. If there is just one such part, this is its number.
    holder: u32,
    /// The part that became odd last, or [`EMPTY`] if it is even again.
    latest: u32,
    /// Whether the point is on an edge, or too near one for `f64` to tell its side.
    is_doubtful: bool,
}

impl Follower {
    /// Flips the parity of a part, with no branch. The records of one part follow each other, so only the `latest` part
    /// can turn from odd to even, and no set of parts has to be kept.
    #[inline(always)]
    fn flip(&mut self, part: u32) {
        let was_odd = part == self.latest;
        self.holders = self.holders + 1 - 2 * u32::from(was_odd);
        self.holder ^= part;
        self.latest = select_unpredictable(was_odd, EMPTY, part);
    }
}

/// Replaces the word of each point in `aside` by the one part that holds it, or by [`EMPTY`]. A list
/// stays if the point is in several parts, on an edge or too near one to tell, or if the credit runs out.
#[inline(always)]
pub(super) fn settle<S: Simd, T: Coord>(
    simd: S,
    (grid, vertices): (&Grid<'_>, &[Point<T>]),
    (aside, order): (&mut [Aside], &mut [u32]),
    credit: &mut i64,
) {
    if aside.is_empty() {
        return;
    }
    let order = &mut order[..aside.len()];
    sort(aside, grid.records.len(), order);
    let fetch_record = |word: u32| {
        prefetch_early(grid.records.as_ptr().wrapping_add((word & !LISTED) as usize));
    };
    let mut followers = [Follower::default(); GROUP];
    // The followers that have not reached their list's end, each with its next record.
    let mut active = [(0, 0); GROUP];
    // In these copies, `next` is the number of the follower.
    let mut gathered = [bytemuck::Zeroable::zeroed(); GATHERED];
    for (group, start) in order.chunks(GROUP).zip((0..).step_by(GROUP)) {
        for (number, &chosen) in group.iter().enumerate() {
            let later = order.get(start + number + AHEAD).unwrap_or(&0);
            prefetch_early(aside.as_ptr().wrapping_add(*later as usize));
            let Aside { point, word, .. } = aside[chosen as usize];
            fetch_record(word);
            let point = Point::from(point);
            followers[number] = Follower {
                point,
                corner: grid.corner(point),
                latest: EMPTY,
                ..Follower::default()
            };
            active[number] = (number as u32, word);
        }
        let mut walking = group.len();
        while walking > 0 {
            // Each round takes one record from every list, so no load waits for another. The followers that go on are
            // packed at the front of `active` with no branch: each is written, and counted only if its list goes on.
            // The indices are below `GROUP` anyway; the remainders only spare the checks of the bounds.
            let mut len = 0;
            while walking > 0 && len + walking <= GATHERED {
                let round = &mut gathered[len..len + walking];
                (len, walking) = (len + walking, 0);
                for (at, copy) in round.iter_mut().enumerate() {
                    let (number, word) = active[at % GROUP];
                    let record = grid.records[(word - LISTED) as usize];
                    fetch_record(select_unpredictable(record.next == EMPTY, word, record.next));
                    *copy = Record { next: number, ..record };
                    active[walking % GROUP] = (number, record.next);
                    walking += usize::from(record.next != EMPTY);
                }
            }
            *credit = test_all(simd, &mut gathered[..len], vertices, &mut followers, *credit);
            if *credit < 0 {
                return;
            }
            // A follower with three odd parts can stop. Only the latest part can turn even again, so at least two parts
            // hold its point, and such a point keeps its list in any case.
            for at in 0..core::mem::take(&mut walking) {
                reached("locate::long_lists");
                active[walking] = active[at];
                walking += usize::from(followers[active[at].0 as usize].holders < 3);
            }
        }
        for (follower, &chosen) in followers.iter().zip(group) {
            if follower.holders < 2 && !follower.is_doubtful {
                aside[chosen as usize].word =
                    select_unpredictable(follower.holders == 0, EMPTY, follower.holder);
            }
        }
    }
}

/// Fills `order` with the positions in `aside`, sorted roughly by the first record of their lists. It is a counting
/// sort.
fn sort(aside: &[Aside], records: usize, order: &mut [u32]) {
    let bins = aside.len().next_power_of_two().min(BINS);
    let shift = (records / bins + 1).next_power_of_two().trailing_zeros();
    let bin = |one: &Aside| (u64::from(one.word - LISTED) >> shift) as usize % BINS;
    let mut starts = [0; BINS];
    aside.iter().for_each(|one| starts[bin(one)] += 1);
    to_offsets(&mut starts[..bins]);
    for (one, number) in aside.iter().zip(0..) {
        order[starts[bin(one)] as usize] = number;
        starts[bin(one)] += 1;
    }
}

/// Tests each gathered record against its follower's point, and returns the credit that is left.
#[inline(always)]
fn test_all<S: Simd, T: Coord>(
    simd: S,
    records: &mut [Record],
    vertices: &[Point<T>],
    followers: &mut [Follower; GROUP],
    mut credit: i64,
) -> i64 {
    records.iter().take(AHEAD).for_each(|record| fetch_run(record, vertices));
    // The records that flip a parity are packed at the front, and applied afterwards. Each record is written there, but
    // counted only if it is odd, so no branch depends on a parity. `odd` never passes `at`, so no record is overwritten
    // before its turn.
    let mut odd = 0;
    for at in 0..records.len() {
        if let Some(later) = records.get(at + AHEAD) {
            fetch_run(later, vertices);
        }
        let record = records[at];
        let follower = &mut followers[record.next as usize % GROUP];
        let (is_odd, cost) = test(simd, &records[at], vertices, follower);
        credit -= cost;
        if credit < 0 {
            break;
        }
        records[odd] = record;
        odd += usize::from(is_odd);
    }
    for record in &records[..odd] {
        followers[record.next as usize % GROUP].flip(record.part());
    }
    credit
}

/// Asks for the cache lines of a run's first vector of vertices, and of three more if it is long.
#[inline(always)]
fn fetch_run<T>(record: &Record, vertices: &[Point<T>]) {
    let first = vertices.as_ptr().wrapping_add(record.first as usize);
    for vertex in [0, 4, EDGES] {
        prefetch_early(first.wrapping_add(vertex));
    }
    if record.last.wrapping_sub(record.first) as usize > 2 * EDGES {
        for vertex in [11, 15, 19, 23, 27] {
            prefetch_early(first.wrapping_add(vertex));
        }
    }
}

/// Returns whether a record flips its part's parity at the follower's point, and the cost in credit. If rounding leaves
/// the answer in doubt, it marks the follower as doubtful.
///
/// The seven edges between eight vertices are tested at once, with no branch on the outcome. Each term of the parity is
/// one bit of a mask, and only the parity of the number of set bits matters. Up to seven vertices beyond the run are
/// read too, and their bits are masked off. A run that ends too near the end of all the vertices for that is tested
/// edge by edge.
#[inline(always)]
fn test<S: Simd, T: Coord>(
    simd: S,
    record: &Record,
    vertices: &[Point<T>],
    follower: &mut Follower,
) -> (bool, i64) {
    let (first, last) = (record.first as usize, record.last as usize);
    if first > last || last.saturating_add(EDGES) >= vertices.len() {
        return test_one_by_one(record, vertices, follower);
    }
    crate::count_steps(1 + (last - first) / EDGES);
    let Follower { point, corner, .. } = *follower;
    let (mut terms, mut doubts, mut from) = (u64::from(record.is_odd()), 0, first);
    loop {
        let (fours, _) = vertices[from..from + 8].as_chunks();
        let (x, y) = coordinates(simd, &fours[0]).deinterleave(coordinates(simd, &fours[1]));
        let (from_x, from_y) = (x - point.x, y - point.y);
        let (to_x, to_y) = (from_x.slide::<1>(from_x), from_y.slide::<1>(from_y));
        let left = from_x * to_y;
        let area = left - from_y * to_x;
        // The error is at most 4.01 roundings of the sum of both products' sizes, and that sum is
        // at most twice the size of `left` plus that of `area`.
        let is_doubtful =
            (from_y * to_y).simd_le(0.0) & area.abs().simd_le(left.abs() * (9.0 * ROUNDING));
        let is_low = y.simd_le(point.y);
        let low = is_low.to_bitmask();
        // Bit i is for the edge from vertex i to vertex i + 1. The edge crosses the ray if just one of its ends is low,
        // and if the point is on the left of a rising edge or on the right of a falling one.
        let crossed = (low ^ low >> 1) & !(low ^ area.simd_gt(0.0).to_bitmask());
        // As `ends_chain`. A vertex that ends one vector and begins the next cancels itself, and so
        // does the one vertex of a record with no edges.
        let chain_ends = (is_low & x.simd_ge(corner.x) & y.simd_ge(corner.y)).to_bitmask();
        // `end` is the bit of the run's last vertex in this vector. So `end - 1` selects the run's edges, and `end ^ 1`
        // selects its first and last vertices.
        let end = 1 << (last - from).min(EDGES);
        terms ^= (crossed & (end - 1)) ^ (chain_ends & (end ^ 1));
        doubts |= is_doubtful.to_bitmask() & (end - 1);
        from += EDGES;
        if from >= last {
            break;
        }
    }
    if doubts != 0 {
        follower.is_doubtful = true;
    }
    (terms.count_ones() % 2 == 1, 1 + (last - first) as i64)
}

/// As [`test`], for an edge that closes a ring, a lone vertex, or the last few vertices of all.
#[inline(never)]
fn test_one_by_one<T: Coord>(
    record: &Record,
    vertices: &[Point<T>],
    follower: &mut Follower,
) -> (bool, i64) {
    let mut ray = Ray::default();
    let cost = ray.add_record(*record, vertices, follower.corner, follower.point);
    follower.is_doubtful |= ray.is_on_boundary;
    (ray.is_odd, cost)
}
