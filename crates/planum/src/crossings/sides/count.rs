//! Counts crossings by signs.
//!
//! Call two segments *closing* at some x if the steeper one is below the other there. They cross if they are
//! closing at the left end of their common range and no longer at its right end. So the crossings are the
//! closing pairs at left ends, less those at right ends, and the two ends of a pair need never be brought
//! together. Only the pairs with an end of one on the other are visited, to tell their kind.

use super::separate::Visitor;
use super::{Scene, is_left};
use crate::CrossingKind::{Cross, Touch};
use crate::blocks::Block;
use crate::crossings::judge::Counts;
use crate::exact::{meeting, orient};
use crate::kernel::flow::Step;
use crate::kernel::parallel::Lock;
use crate::kernel::scratch::Arena;
use crate::kernel::simd::vectorized;

/// The number of owned pairs that meet among the items `numbers`.
pub(in crate::crossings) fn count(
    block: Block<'_>,
    numbers: &mut [u32],
    mut arena: Arena<'_>,
) -> Step<Counts> {
    let mut arena = arena.lend();
    let (scene, total) = (Scene::new(block, numbers, &mut arena), Lock::new([0; 3]));
    scene.each_class(
        |_| true,
        arena,
        |segments, ends, arena| {
            let mut counter = Counter { scene: &scene, counts: [0; 3] };
            scene.cover(segments, ends, &mut counter, arena)?;
            total.with(|total| (0..3).for_each(|kind| total[kind] += counter.counts[kind]));
            Ok(())
        },
    )?;
    Ok(total.with(|total| total.map(i64::cast_unsigned)))
}

/// The visitor that adds up closing pairs.
struct Counter<'a> {
    scene: &'a Scene<'a>,
    /// By kind. The crosses of one part of the work may be negative.
    counts: [i64; 3],
}

/// What a closing pair at this end adds to the crosses.
#[inline(always)]
fn sign(end: u32) -> i64 {
    if is_left(end) { 1 } else { -1 }
}

/// What the pairs of at most 64 segments and some ends add to the crosses.
///
/// Both lists are in order of slope, so the segments that are steeper than an end's own are the high bits of a word.
/// One count of bits then finds the less steep ones above it and the steeper ones below it.
#[inline(always)]
fn closing_pairs(segments: &[u32], ends: &[u32], above_and_below: &[[u64; 2]]) -> i64 {
    let (mut less_steep, mut sum) = (0, 0);
    for (&end, &[above, below]) in ends.iter().zip(above_and_below) {
        while segments.get(less_steep).is_some_and(|&segment| segment < end / 2) {
            less_steep += 1;
        }
        let steeper = u64::MAX.unbounded_shl(less_steep as u32);
        sum += sign(end) * i64::from((above & !steeper | below & steeper).count_ones());
    }
    sum
}

impl Visitor for Counter<'_> {
    fn groups(&mut self, segments: &[u32], ends: &[u32], are_above: bool, _: Arena<'_>) -> Step {
        crate::count_steps(segments.len() + ends.len());
        // Both lists are in order of slope, so one merge tells each end how many segments are less steep than its own.
        let (mut less_steep, mut next, mut sum) = (0, 0, 0);
        while less_steep < segments.len() && next < ends.len() {
            let is_passed = segments[less_steep] < ends[next] / 2;
            sum += i64::from(!is_passed) * sign(ends[next]) * (segments.len() - less_steep) as i64;
            (less_steep, next) =
                (less_steep + usize::from(is_passed), next + usize::from(!is_passed));
        }
        // That sum is of the steeper segments, which are closing if they are below.
        let all = || segments.len() as i64 * ends.iter().map(|&end| sign(end)).sum::<i64>();
        self.counts[Cross as usize] += if are_above { all() - sum } else { sum };
        Ok(())
    }

    fn masks(&mut self, segments: &[u32], ends: &[u32], above_and_below: &[[u64; 2]]) -> Step {
        self.counts[Cross as usize] +=
            vectorized!(_simd => closing_pairs(segments, ends, above_and_below));
        Ok(())
    }

    fn pair(&mut self, segment: u32, end: u32) -> Step {
        let (scene, own) = (self.scene, end / 2);
        let side_of = |segment: u32, end: u32| {
            let line = scene.segment(segment);
            orient(line.start(), line.end(), scene.point(end))
        };
        let side = side_of(segment, end);
        if side.is_ne() {
            self.counts[Cross as usize] += sign(end) * i64::from(side.is_lt() == (segment < own));
        } else if is_left(end) {
            let how = meeting(scene.segment(segment), scene.segment(own));
            self.counts[how.map_or(Touch, |how| how.kind()) as usize] += 1;
        } else {
            // Unless they met at the left end too, they were closing there, and were taken for a cross.
            let (earlier, later) = if scene.place(2 * segment) < scene.place(2 * own) {
                (segment, own)
            } else {
                (own, segment)
            };
            let is_new = i64::from(side_of(earlier, 2 * later).is_ne());
            self.counts[Touch as usize] += is_new;
            self.counts[Cross as usize] -= is_new;
        }
        Ok(())
    }
}
