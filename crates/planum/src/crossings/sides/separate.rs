//! On which side of each of m lines each of n points lies, told for whole groups in about (mn)^(2/3) steps.
//!
//! A line is its slope u and its height v at the origin. A point is its abscissa u and minus its height, v.
//! The line's height over the point is then u·u' + v + v', which treats both alike. So one step serves for
//! lines and for points: halve the larger group, and bound each half by a parallelogram. Each member of the
//! other group is then clear of that half, or goes on with it.
//!
//! A line meets about two of four such cells, so quartering one group halves the other. Doing that to both
//! in turn makes 16 problems of an eighth of the size, whence the exponent. The cells follow the medians
//! of a sample, and are sheared to suit the other group. Unlike those of a cutting, they come with no proof.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::blocks::Block;
use crate::kernel::flow::Step;
use crate::kernel::scratch::Arena;
use crate::kernel::simd::{set_bits, vectorized};
use crate::kernel::sort::spread;
use crate::kernel::tuning::Tuned;
use crate::reached;

/// If either group has at most this many members, all pairs are tested. It must be at least `SAMPLE`.
const FEW: Tuned<usize> = Tuned { shipped: 192, small: SAMPLE };
const SAMPLE: usize = 11;
/// The bytes of a member, and those that a step may take for it.
const MEMBER_BYTES: usize = 20;
const STEP_BYTES: usize = MEMBER_BYTES + 8;
/// The two groups and their recursion seldom need more room than so many groups.
const COPIES: Tuned<usize> = Tuned { shipped: 8, small: 3 };

/// Takes what is known of segments and ends. Each list is in rising order.
pub(super) trait Visitor {
    /// All these segments pass above all these ends, or else all pass below.
    fn groups(&mut self, segments: &[u32], ends: &[u32], are_above: bool, arena: Arena<'_>)
    -> Step;

    /// For at most 64 segments, each end has two masks, with a bit for each segment that surely passes above it, and
    /// for each that surely passes below. The other pairs are left to [`pair`](Self::pair).
    fn masks(&mut self, segments: &[u32], ends: &[u32], above_and_below: &[[u64; 2]]) -> Step;

    /// The end is on the segment, or too near it to tell.
    fn pair(&mut self, segment: u32, end: u32) -> Step;
}

/// Lines or points, in the order of their ids.
#[derive(Clone, Copy)]
pub(super) struct Group<'a> {
    u: &'a [f64],
    v: &'a [f64],
    ids: &'a [u32],
}

impl<'a> Group<'a> {
    /// How many members each of two groups may have, to leave room for their recursion.
    pub(super) fn capacity(bytes: usize) -> usize {
        (bytes / (COPIES.get() * MEMBER_BYTES)).max(1)
    }

    pub(super) fn new(
        members: &[u32],
        arena: &mut Arena<'a>,
        terms: impl Fn(u32) -> (f64, f64),
    ) -> Self {
        let len = members.len();
        let (u, v, ids) = (arena.take(len), arena.take(len), arena.take(len));
        ids.copy_from_slice(members);
        ids.sort_unstable();
        ids.iter().enumerate().for_each(|(at, &id)| (u[at], v[at]) = terms(id));
        Self { u, v, ids }
    }

    fn len(self) -> usize {
        self.ids.len()
    }

    fn slice(self, range: core::ops::Range<usize>) -> Self {
        Self { u: &self.u[range.clone()], v: &self.v[range.clone()], ids: &self.ids[range] }
    }

    /// The members that have this label.
    #[inline(always)]
    fn labelled<'b>(self, labels: &[u8], label: u8, arena: &mut Arena<'b>) -> Group<'b> {
        let ids = positions(labels, label, arena);
        let (u, v) = (arena.take(ids.len()), arena.take(ids.len()));
        for ((id, u), v) in ids.iter_mut().zip(&mut *u).zip(&mut *v) {
            (*u, *v, *id) = (self.u[*id as usize], self.v[*id as usize], self.ids[*id as usize]);
        }
        Group { u, v, ids }
    }

    /// Some members as (key, position), in order.
    fn sample(self, key: impl Fn(f64, f64) -> f64) -> [(f64, usize); SAMPLE] {
        let positions = core::array::from_fn(|draw| spread(draw, SAMPLE, self.len()));
        let mut sample = positions.map(|at| (key(self.u[at], self.v[at]), at));
        sample.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        sample
    }
}

/// The positions at which `labels` has this `label`. Each position is written, and counted only if it has the label, so
/// there is no branch. One spare slot takes the writes after the last match.
#[inline(always)]
fn positions<'a>(labels: &[u8], label: u8, arena: &mut Arena<'a>) -> &'a mut [u32] {
    crate::count_steps(labels.len());
    let count = labels.iter().map(|&own| u32::from(own == label)).sum::<u32>() as usize;
    let (found, mut len) = (arena.take(count + 1), 0);
    for (&own, at) in labels.iter().zip(0..) {
        found[len] = at;
        len += usize::from(own == label);
    }
    &mut found[..count]
}

const NEAR: u8 = 0;
const LINE_IS_ABOVE: u8 = 1;
const LINE_IS_BELOW: u8 = 2;

/// Shows `visitor` each pair of a line and a point once. A height within `tolerance` of zero decides nothing.
pub(super) fn separate(
    groups: [Group<'_>; 2],
    tolerance: f64,
    block: Block<'_>,
    visitor: &mut dyn Visitor,
    mut arena: Arena<'_>,
) -> Step {
    let [lines, points] = groups;
    if lines.len().min(points.len()) <= FEW.get() {
        return test_all(groups, tolerance, block, visitor);
    }
    let halves_points = points.len() >= lines.len();
    let [larger, other] = swapped_if(halves_points, groups);
    if arena.len() < 2 * STEP_BYTES * (larger.len() / 2 + other.len()) + STEP_BYTES * larger.len() {
        reached("sides::short_of_room");
        return [0..larger.len() / 2, larger.len() / 2..larger.len()].into_iter().try_for_each(
            |half| {
                separate(
                    swapped_if(halves_points, [larger.slice(half), other]),
                    tolerance,
                    block,
                    visitor,
                    arena.lend(),
                )
            },
        );
    }
    reached(if halves_points { "sides::points_halved" } else { "sides::lines_halved" });
    let (shear, labels) = halve(larger, other, &mut arena);
    (0..2).try_for_each(|label| {
        let mut arena = arena.lend();
        let (half, sides, near) = vectorized!(_simd => split_off([larger, other], (labels, label), [shear, tolerance], &mut arena));
        for side in [LINE_IS_ABOVE, LINE_IS_BELOW] {
            let mut arena = arena.lend();
            let clear = positions(sides, side, &mut arena);
            clear.iter_mut().for_each(|at| *at = other.ids[*at as usize]);
            if !clear.is_empty() {
                let [segments, ends] = swapped_if(halves_points, [half.ids, clear]);
                visitor.groups(segments, ends, side == LINE_IS_ABOVE, arena)?;
            }
        }
        separate(swapped_if(halves_points, [half, near]), tolerance, block, visitor, arena)
    })
}

/// The half of the larger group that has this label, where each member of the other lies from it, and those members
/// that are near it.
#[inline(always)]
fn split_off<'a>(
    [larger, other]: [Group<'_>; 2],
    (labels, label): (&[u8], u8),
    [shear, tolerance]: [f64; 2],
    arena: &mut Arena<'a>,
) -> (Group<'a>, &'a [u8], Group<'a>) {
    let half = larger.labelled(labels, label, arena);
    let sides = place(other, half, shear, tolerance, arena);
    (half, sides, other.labelled(sides, NEAR, arena))
}

fn swapped_if<T>(swaps: bool, [first, second]: [T; 2]) -> [T; 2] {
    if swaps { [second, first] } else { [first, second] }
}

/// Labels each member of `group` with its half, 0 or 1. Also gives the shear: the median u of `other`.
///
/// With w = v + shear·u, a height is w + u·(u' - shear) + v'. The cut is across u or across w, whichever
/// term varies more.
fn halve<'a>(group: Group<'_>, other: Group<'_>, arena: &mut Arena<'a>) -> (f64, &'a [u8]) {
    let extent = |sample: &[(f64, usize); SAMPLE]| sample[SAMPLE - 2].0 - sample[1].0;
    let of_other = other.sample(|u, _| u);
    let shear = of_other[SAMPLE / 2].0;
    let (by_u, by_w) = (group.sample(|u, _| u), group.sample(|u, v| v + shear * u));
    let is_across_u = extent(&by_u) * extent(&of_other) > 3.0 * extent(&by_w);
    let ([of_u, of_v], sample) =
        if is_across_u { ([1.0, 0.0], by_u) } else { ([shear, 1.0], by_w) };
    let labels = arena.take::<u8>(group.len());
    vectorized!(_simd => label_halves(group, [of_u, of_v], sample[SAMPLE / 2], labels));
    (shear, labels)
}

/// Labels with 1 the members whose key is above the median. Ties are divided by position, so neither half is empty.
#[inline(always)]
fn label_halves(
    group: Group<'_>,
    [of_u, of_v]: [f64; 2],
    (median, position): (f64, usize),
    labels: &mut [u8],
) {
    for (at, (label, (u, v))) in labels.iter_mut().zip(group.u.iter().zip(group.v)).enumerate() {
        let key = of_v * v + of_u * u;
        *label = u8::from((key > median) | ((key == median) & (at > position)));
    }
}

/// Labels each member of `other` by where it lies from the parallelogram around `cell`.
#[inline(always)]
fn place<'a>(
    other: Group<'_>,
    cell: Group<'_>,
    shear: f64,
    tolerance: f64,
    arena: &mut Arena<'a>,
) -> &'a [u8] {
    let (u_low, u_high) = range(cell, |u, _| u);
    let (w_low, w_high) = range(cell, |u, v| v + shear * u);
    let labels = arena.take::<u8>(other.len());
    for (label, (u, v)) in labels.iter_mut().zip(other.u.iter().zip(other.v)) {
        let (one, another) = (u_low * (u - shear), u_high * (u - shear));
        let (least, most) = if one < another { (one, another) } else { (another, one) };
        let (is_above, is_below) = (w_low + least + v > tolerance, w_high + most + v < -tolerance);
        *label = u8::from(is_above) * LINE_IS_ABOVE + u8::from(is_below) * LINE_IS_BELOW;
    }
    labels
}

/// The least and the greatest key. Eight of each are kept side by side, which lets the loop be vectorised.
#[inline(always)]
fn range(group: Group<'_>, key: impl Fn(f64, f64) -> f64) -> (f64, f64) {
    let (mut least, mut most) = ([f64::INFINITY; 8], [f64::NEG_INFINITY; 8]);
    let mut add = |u: &[f64], v: &[f64]| {
        for (lane, key) in (0..8).zip(u.iter().zip(v).map(|(&u, &v)| key(u, v))) {
            least[lane] = if key < least[lane] { key } else { least[lane] };
            most[lane] = if key > most[lane] { key } else { most[lane] };
        }
    };
    let ((u, last_u), (v, last_v)) = (group.u.as_chunks::<8>(), group.v.as_chunks::<8>());
    u.iter().zip(v).for_each(|(u, v)| add(u, v));
    add(last_u, last_v);
    (
        least.into_iter().fold(f64::INFINITY, f64::min),
        most.into_iter().fold(f64::NEG_INFINITY, f64::max),
    )
}

/// Tests every pair: 64 lines are held in vectors while the points stream past.
#[inline(never)]
fn test_all(
    [lines, points]: [Group<'_>; 2],
    tolerance: f64,
    block: Block<'_>,
    visitor: &mut dyn Visitor,
) -> Step {
    let (mut u, mut v, mut masks) = ([0.0; 64], [0.0; 64], [[0; 2]; 128]);
    let pieces = |len: usize, size: usize| {
        (0..len).step_by(size).map(move |start| start..len.min(start + size))
    };
    for lines in pieces(lines.len(), 64).map(|range| lines.slice(range)) {
        u[..lines.len()].copy_from_slice(lines.u);
        v[..lines.len()].copy_from_slice(lines.v);
        let present = u64::MAX >> (64 - lines.len());
        block.poll()?;
        for points in pieces(points.len(), masks.len()).map(|range| points.slice(range)) {
            crate::count_steps(points.len() * lines.len().div_ceil(8));
            let all_placed = vectorized!(simd => sides_of_lines(simd, (&u, &v, present), points, tolerance, &mut masks));
            visitor.masks(lines.ids, points.ids, &masks[..points.len()])?;
            for (&[above, below], &end) in
                masks.iter().zip(points.ids).filter(|_| all_placed != present)
            {
                set_bits(present & !(above | below))
                    .try_for_each(|lane| visitor.pair(lines.ids[lane], end))?;
            }
        }
    }
    Ok(())
}

/// Sets the bits of the lines that are surely above each point, and of those surely below. The lines are in
/// the lanes that are `present`. Returns the lines that it has placed for all the points.
#[inline(always)]
fn sides_of_lines<S: Simd>(
    simd: S,
    (u, v, present): (&[f64; 64], &[f64; 64], u64),
    points: Group<'_>,
    tolerance: f64,
    masks: &mut [[u64; 2]],
) -> u64 {
    let mut all_placed = present;
    for (mask, (&x, &minus_y)) in masks.iter_mut().zip(points.u.iter().zip(points.v)) {
        let [mut above, mut below] = [0; 2];
        for lane in (0..64).step_by(8) {
            let height = f64x8::from_slice(simd, &u[lane..][..8]) * x
                + f64x8::from_slice(simd, &v[lane..][..8]);
            above |= height.simd_gt(tolerance - minus_y).to_bitmask() << lane;
            below |= height.simd_lt(-tolerance - minus_y).to_bitmask() << lane;
        }
        *mask = [above & present, below & present];
        all_placed &= above | below;
    }
    all_placed
}
