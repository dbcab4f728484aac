//! A strip with walls inside it.
//!
//! Segments that span the strip without meeting each other form a *staircase*, and are its *steps*. Any other segment
//! meets a run of consecutive steps next to where it begins, so those pairs cost O(1) each, and the halves of the strip
//! need not see the steps. A spanning segment that is left out meets a step, and that pair pays for passing it down.
//!
//! A binary search for each left end in each staircase would cost O(n log² n). So every
//! [`STRIDE`]-th step is repeated, as a ghost, in the staircases of the halves, and a place among
//! those narrows the search to one stride. Ghosts start at a random offset, so that a segment is
//! held up by the same ghost O(1) times in expectation, and O(log n) times at worst.

use core::cmp::Ordering;
use core::ops::Range;

use super::{AHEAD, POLL, Sweep, order};
use crate::Point;
use crate::exact::Sloped;
use crate::kernel::flow;
use crate::kernel::simd::prefetch;
use crate::kernel::sort::scatter;
use crate::kernel::tuning::Tuned;
use crate::reached;

/// A longer stride makes fewer ghosts and a longer search.
const STRIDE: Tuned<usize> = Tuned { shipped: 8, small: 3 };
/// A staircase of at most this many steps is in the cache, and not worth prefetching.
const CACHED: usize = 4096;
/// When counting, a list this long is tested for a tangle.
const LONG_LIST: Tuned<usize> = Tuned { shipped: 1024, small: 16 };

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Stair {
    /// A copy, so that a search stays within a few cache lines.
    segment: Sloped,
    id: u32,
    /// Twice the number of the enclosing staircase's steps that are known to be at or below this
    /// one, plus one for a ghost.
    link: u32,
}

impl Stair {
    fn is_ghost(&self) -> bool {
        self.link & 1 == 1
    }

    /// Whether a segment that began on one side of the step reaches it left of `right`. `side` is
    /// how the step compares with what lies on its other side.
    #[inline(always)]
    fn is_passed(&self, segment: &Sloped, side: Ordering, right: f64) -> bool {
        if segment.ends.x2 >= right {
            return self.segment.compare_at(segment, right) == side;
        }
        match self.segment.compare_to_point(segment.ends.end()) {
            // If it lies along the step, they first met elsewhere.
            Ordering::Equal => self.segment.compare_slopes(segment).is_ne(),
            order => order == side,
        }
    }
}

pub(super) fn bytes_per_segment() -> usize {
    (size_of::<Stair>() * STRIDE.get()).div_ceil(STRIDE.get() - 1)
}

/// The steps of all staircases around one slab: each segment once, and a geometric series of ghosts.
pub(super) fn most_steps(segments: usize) -> usize {
    segments + segments / (STRIDE.get() - 1) + 34
}

impl Sweep<'_> {
    /// Reports the strip's pairs, and carries the list from the strip's left wall to its right. For each segment that
    /// begins in the strip, it leaves in `places` a position in the enclosing staircase `outer` that is at most a
    /// stride below the true one. `room` is for the staircases of this strip and those inside it.
    pub(super) fn solve(
        &mut self,
        strip: Range<usize>,
        outer: &[Stair],
        room: &mut [Stair],
    ) -> flow::Step {
        let scene = self.scene;
        if (self.len + strip.len()) as u64 >= POLL.get() {
            self.scene.block.poll()?;
        }
        if strip.len() == 1 {
            for id in scene.beginning(&strip) {
                self.places[id as usize] = steps_below(outer, scene.at(id).ends.start()) as u32;
            }
            return self.solve_slab(strip.start);
        }
        let right = scene.walls[strip.end];
        let (len, real) = self.build_staircase(&strip, outer, room)?;
        let (stairs, room) = room.split_at_mut(len);
        let middle = strip.start.midpoint(strip.end);
        self.solve(strip.start..middle, stairs, room)?;
        self.solve(middle..strip.end, stairs, room)?;
        if stairs.is_empty() {
            // The halves have left every place at 0.
            return Ok(());
        }
        for id in scene.beginning(&strip) {
            if let Some(&near) = self.places.get(id as usize + AHEAD).filter(|_| len > CACHED) {
                let window = stairs.as_ptr().wrapping_add(near as usize).wrapping_sub(1);
                (0..size_of::<Stair>() * (STRIDE.get() + 1))
                    .step_by(64)
                    .for_each(|line| prefetch(window.wrapping_byte_add(line)));
            }
            let (start, near) = (scene.at(id).ends.start(), self.places[id as usize] as usize);
            let place = near + steps_below(&stairs[near..len.min(near + STRIDE.get() - 1)], start);
            self.places[id as usize] =
                place.checked_sub(1).map_or(0, |below| stairs[below].link / 2);
            if real > 0 {
                let mut above = place;
                while above < len && stairs[above].segment.compare_to_point(start).is_eq() {
                    self.report_step(id, &stairs[above])?;
                    above += 1;
                }
                self.walk(id, &stairs[..place], &stairs[above..], right)?;
            }
        }
        let steps = stairs
            .iter()
            .rev()
            .filter(|step| !step.is_ghost())
            .map(|step| (step.id, &step.segment));
        self.merge(steps, real, |a, b| order(a, b, right).is_gt());
        Ok(())
    }

    /// Moves a maximal staircase from the list to `stairs`, and reports its pairs with the rest of
    /// the list. Returns the number of steps, and of those that are not ghosts.
    fn build_staircase(
        &mut self,
        strip: &Range<usize>,
        outer: &[Stair],
        stairs: &mut [Stair],
    ) -> flow::Step<(usize, usize)> {
        let scene = self.scene;
        let (left, right) = (scene.walls[strip.start], scene.walls[strip.end]);
        let is_open = !self.is_tangled(right);
        let stays_below = |a: &Sloped, b: &Sloped| a.compare_at(b, right).is_le();
        let mut ghost = scatter(strip.start + strip.end, STRIDE.get());
        let mut arena = core::mem::take(&mut self.arena);
        let mut scratch = arena.lend();
        let places = scratch.take::<u32>(self.len);
        let (mut len, mut kept, mut link) = (0, 0, 0);
        for index in 0..=self.len {
            scene.prefetch(self.list[..self.len].get(index + AHEAD));
            let next = (index < self.len).then(|| scene.named(self.list[index]));
            while let Some(step) = outer.get(ghost).filter(|step| {
                next.is_none_or(|next| order((step.id, &step.segment), next, left).is_lt())
            }) {
                link = 2 * (ghost as u32 + 1);
                stairs[len] = Stair { link: link + 1, ..*step };
                (len, ghost) = (len + 1, ghost + STRIDE.get());
            }
            let Some((id, segment)) = next else { break };
            if is_open
                && segment.ends.x2 >= right
                && (len == 0 || stays_below(&stairs[len - 1].segment, segment))
                && outer.get(ghost).is_none_or(|step| stays_below(segment, &step.segment))
            {
                stairs[len] = Stair { segment: *segment, id, link };
                len += 1;
            } else {
                (self.list[kept], places[kept]) = (id, len as u32);
                kept += 1;
            }
        }
        let real = core::mem::replace(&mut self.len, kept) - kept;
        for (index, &place) in places[..if real > 0 { kept } else { 0 }].iter().enumerate() {
            scene.prefetch(self.list[..kept].get(index + AHEAD));
            let (below, above) = stairs[..len].split_at(place as usize);
            self.walk(self.list[index], below, above, right)?;
        }
        self.arena = arena;
        Ok((len, real))
    }

    /// When counting: whether so many of the list cross before `right` that they are better passed
    /// down, to slabs that count them in bulk, than visited here.
    fn is_tangled(&self, right: f64) -> bool {
        if self.bulk.is_none() || self.len < LONG_LIST.get() {
            return false;
        }
        let crossing = (0..(self.len / 16).max(64)).filter(|draw| {
            let [a, b] = [0, 1].map(|end| scatter(self.len + 2 * draw + end, self.len));
            let [lower, upper] = [a.min(b), a.max(b)].map(|index| self.scene.at(self.list[index]));
            lower.ends.x2 >= right
                && upper.ends.x2 >= right
                && lower.compare_at(upper, right).is_gt()
        });
        // Eight in so many draws are about 64 crossings for each segment.
        let is_tangled = crossing.take(8).count() == 8;
        if is_tangled {
            reached("crossings::tangle");
        }
        is_tangled
    }

    /// Reports the steps that a segment meets after it has begun between `below` and `above`.
    #[inline(always)]
    fn walk(&mut self, id: u32, below: &[Stair], above: &[Stair], right: f64) -> flow::Step {
        let segment = self.scene.at(id);
        for step in above.iter().take_while(|step| step.is_passed(segment, Ordering::Less, right)) {
            self.report_step(id, step)?;
        }
        for step in
            below.iter().rev().take_while(|step| step.is_passed(segment, Ordering::Greater, right))
        {
            self.report_step(id, step)?;
        }
        Ok(())
    }

    fn report_step(&mut self, id: u32, step: &Stair) -> flow::Step {
        if step.is_ghost() { Ok(()) } else { self.report(id, step.id) }
    }
}

#[inline(always)]
fn steps_below(stairs: &[Stair], point: Point) -> usize {
    stairs.partition_point(|step| step.segment.compare_to_point(point).is_lt())
}
