//! Crossings in about n^(4/3) time, however many there are: their count, or those between two sets,
//! whatever crosses within a set. This is what section 3 of Elmasry and Kammer stretches.
//!
//! Two segments share a range of x, which begins at an end of one of them and stops at another. They meet
//! unless the same one is on top at both of those ends. So all that must be known is on which side of each
//! segment the ends within its range lie, and that is found for whole groups at once.
//!
//! A segment tree over x pairs the segments that span a slab with the ends in it, and [`separate`] divides
//! those into groups that lie wholly above or below each other. [`count`] adds up the groups without
//! visiting their pairs, and [`list`] divides each group again by its other ends. No crossing is ever
//! constructed, and a pair that `f64` cannot place is tested exactly.
//!
//! Ends are ordered by x and then y, as if the plane were sheared a little, so a vertical segment has a
//! range too. All the ends in that range lie on it.

mod count;
mod list;
mod separate;

pub(super) use self::count::count;
pub(super) use self::list::list;
use self::separate::{Group, Visitor, separate};
use crate::blocks::Block;
use crate::exact::{ROUNDING, Sloped, compare};
use crate::kernel::flow::Step;
use crate::kernel::parallel;
use crate::kernel::scratch::Arena;
use crate::kernel::sort::{divide, sort_ids};
use crate::kernel::tuning::Tuned;
use crate::{Point, Segment, reached};

/// A thread needs this many segments to be worth starting.
const SEGMENTS_PER_WORKER: Tuned<usize> = Tuned { shipped: 4096, small: 20 };
/// The least scratch of a thread, for each segment and beside them.
const WORKER_BYTES: [usize; 2] = [64, 1024];
/// Segments whose heights differ in magnitude by more than this factor are handled in separate groups, so that each
/// group gets a bound on the rounding that suits it.
const MAGNITUDES: f64 = (1 << 20) as f64;

/// The segments, numbered in the order of their slopes. The ends of segment i are 2i and 2i + 1.
struct Scene<'a> {
    block: Block<'a>,
    /// The item number of each segment.
    numbers: &'a [u32],
    /// The ends from left to right, and the place of each among them.
    ends: &'a [u32],
    places: &'a [u32],
}

impl<'a> Scene<'a> {
    fn new(block: Block<'a>, numbers: &'a mut [u32], arena: &mut Arena<'a>) -> Self {
        reached("crossings::sides");
        let sloped = |number: u32| Sloped::new(block.item(number as usize).segment());
        sort_ids(numbers, |number| sloped(number).rough_slope().min(1e300), arena.lend());
        numbers.sort_unstable_by(|&a, &b| sloped(a).compare_slopes(&sloped(b)));
        let (ends, places) = (arena.numbered(2 * numbers.len()), arena.take(2 * numbers.len()));
        let scene = Self { block, numbers, ends: &[], places: &[] };
        sort_ids(ends, |end| scene.point(end).x, arena.lend());
        for run in ends.chunk_by_mut(|&a, &b| scene.point(a).x == scene.point(b).x) {
            // Left ends come first, so that segments which share only a point still share a range.
            run.sort_unstable_by(|&a, &b| {
                compare(scene.point(a).y, scene.point(b).y).then((a & 1).cmp(&(b & 1)))
            });
        }
        ends.iter().zip(0..).for_each(|(&end, place)| places[end as usize] = place);
        Self { ends, places, ..scene }
    }

    /// From its left end to its right.
    #[inline]
    fn segment(&self, id: u32) -> Segment {
        self.block.item(self.numbers[id as usize] as usize).segment().rightward()
    }

    #[inline]
    fn point(&self, end: u32) -> Point {
        let segment = self.segment(end / 2);
        if is_left(end) { segment.start() } else { segment.end() }
    }

    #[inline]
    fn place(&self, end: u32) -> u32 {
        self.places[end as usize]
    }

    /// Gives each thread a slab of the ends. For each class of segments in turn, `work` gets those of the
    /// class, and the slab's ends that are `chosen` and make wanted pairs with them.
    fn each_class(
        &self,
        chosen: fn(u32) -> bool,
        arena: Arena<'_>,
        work: impl Fn(&mut [u32], &[u32], Arena<'_>) -> Step + Sync,
    ) -> Step {
        let (block, len) = (self.block, self.numbers.len());
        let affordable = arena.len() / (WORKER_BYTES[0] * len + WORKER_BYTES[1]);
        let workers =
            parallel::threads().min(affordable).min(len / SEGMENTS_PER_WORKER.get()).max(1);
        let class_of = |id: u32| block.class(self.numbers[id as usize] as usize);
        let present = (0..len as u32).fold(0_u8, |present, id| present | 1 << class_of(id));
        // The middle slabs hold the most work, so each thread takes several.
        let slabs = self.ends.chunks((2 * len).div_ceil(if workers > 1 { 4 * workers } else { 1 }));
        parallel::each_sending(block.sink_lock, slabs, workers, arena, |slab, mut arena| {
            (0..8).filter(|class| present >> class & 1 == 1).try_for_each(|class| {
                let mut arena = arena.lend();
                let segments =
                    collected((0..len as u32).filter(|&id| class_of(id) == class), &mut arena);
                let is_wanted = |end: &u32| chosen(*end) && block.wants(class, class_of(end / 2));
                let ends = collected(slab.iter().copied().filter(is_wanted), &mut arena);
                work(segments, ends, arena)
            })
        })
    }

    /// Shows `visitor` each pair of one of the `segments` and one of the `ends` that is within its range,
    /// once. The ends are in order from left to right.
    fn cover(
        &self,
        segments: &mut [u32],
        ends: &[u32],
        visitor: &mut dyn Visitor,
        mut arena: Arena<'_>,
    ) -> Step {
        let (Some(&first), Some(&last)) = (ends.first(), ends.last()) else { return Ok(()) };
        let (first, last) = (self.place(first), self.place(last));
        let range = |id: u32| (self.place(2 * id), self.place(2 * id + 1));
        let (near, _) = divide(segments, |&id| range(id).0 < last && range(id).1 > first);
        let (spanning, others) = divide(near, |&id| range(id).0 < first && range(id).1 > last);
        self.solve_slab(spanning, ends, visitor, arena.lend())?;
        if others.is_empty() {
            return Ok(());
        }
        let (left, right) = ends.split_at(ends.len() / 2);
        self.cover(others, left, visitor, arena.lend())?;
        self.cover(others, right, visitor, arena)
    }

    /// As `cover`, for segments whose ranges hold all the ends.
    fn solve_slab(
        &self,
        segments: &mut [u32],
        ends: &[u32],
        visitor: &mut dyn Visitor,
        mut arena: Arena<'_>,
    ) -> Step {
        let (vertical, mut rest) =
            divide(segments, |&id| self.segment(id).x1 == self.segment(id).x2);
        for &id in &*vertical {
            self.block.poll()?;
            ends.iter().try_for_each(|&end| visitor.pair(id, end))?;
        }
        let magnitude = |id: &u32| self.segment(*id).y1.abs() + self.segment(*id).y2.abs();
        let most = Group::capacity(arena.len());
        while let Some(greatest) = rest.iter().map(magnitude).reduce(f64::max) {
            let (alike, smaller) = divide(rest, |id| magnitude(id) * MAGNITUDES >= greatest);
            alike.sort_unstable();
            for (segments, ends) in
                alike.chunks(most).flat_map(|some| ends.chunks(most).map(move |ends| (some, ends)))
            {
                let mut arena = arena.lend();
                // Points far above or below may be moved nearer, so that no term exceeds this.
                let (origin, limit) = (self.point(ends[0]).x, 2.0 * greatest.max(1e-100));
                let lines = Group::new(segments, &mut arena, |id| {
                    let line = Sloped::new(self.segment(id));
                    (line.rough_slope(), line.height(origin))
                });
                let points = Group::new(ends, &mut arena, |end| {
                    let Point { x, y } = self.point(end);
                    (x - origin, -y.clamp(-limit, limit))
                });
                // A height is within 8 roundings of `greatest`, and the terms of a bound add fewer than 40.
                separate([lines, points], 32.0 * ROUNDING * limit, self.block, visitor, arena)?;
            }
            rest = smaller;
        }
        Ok(())
    }
}

fn is_left(end: u32) -> bool {
    end & 1 == 0
}

fn collected<'a>(ids: impl Iterator<Item = u32> + Clone, arena: &mut Arena<'a>) -> &'a mut [u32] {
    let list = arena.take(ids.clone().count());
    list.iter_mut().zip(ids).for_each(|(slot, id)| *slot = id);
    list
}
