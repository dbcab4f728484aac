//! Point location among any segments, by reduction to slabs.
//!
//! It is a segment tree over the points' x coordinates that is built as it is searched. The segments that span a node
//! make a [`slab`](super::slab) problem. Unlike in a plain segment tree, each *gap* between two of those segments then
//! goes on by itself, with only the segments that enter it. A *cell* is the convex region of a node, which lies between
//! two vertical walls and within one gap.
//!
//! A segment covers `xmin <= x < xmax`, and a point on a segment counts as above it. Both rules follow from moving the
//! point a little up, and much less to the right.

use alloc::vec::Vec;
use core::cmp::Ordering;

use super::slab::{Query, Slab, SlabMap, Solver};
use crate::Point;
use crate::exact::{Sloped, compare};
use crate::geom::bounds_of;
use crate::kernel::flow::{Progress, Step};
use crate::kernel::parallel;
use crate::kernel::scratch::Arena;
use crate::kernel::sort::{divide, partition, spread, to_offsets};
use crate::kernel::tuning::Tuned;
use crate::reached;

/// Up to this many tests of a point against a segment are cheaper than dividing.
const FEW_TESTS: Tuned<usize> = Tuned { shipped: 192, small: 6 };
/// A node is cut by the segments that span it once they are one in this many of its segments.
const SPANNING_SHARE: usize = 8;
/// A thread takes at least this many points.
const POINTS_PER_THREAD: Tuned<usize> = Tuned { shipped: 1 << 14, small: 50 };

/// What a question does with the cells. Segments are given by their numbers.
pub(crate) trait Visitor {
    /// Whether segments may cross. If so, a cell gets all whose interiors meet it.
    const ALLOWS_CROSSINGS: bool;

    /// Called before each cell, with a point `target` in that cell. A straight way to it can cross only these
    /// `segments`, if it starts in the previous cell, or for a first child, anywhere in its parent.
    fn approach(&mut self, _target: Point, _segments: impl Iterator<Item = u32>) {}

    /// These segments, lowest first, span the queries and are at or below them all.
    fn floors(&mut self, _queries: &[Query], _floors: &[u32]) -> Step {
        Ok(())
    }

    /// Called for a cell that is not divided further. `segments` are those that may enter it, and `floor` is the
    /// highest segment that is known to pass at or below all its queries.
    fn leaf(&mut self, queries: &mut [Query], segments: &[u32], floor: Option<u32>) -> Step;
}

/// Cuts the queries by x into a strip for each thread, and runs `work` on each.
pub(crate) fn in_strips(
    mut queries: &mut [Query],
    progress: Progress<'_>,
    work: impl Fn(&mut [Query], Progress<'_>) -> Step + Sync,
) -> Step {
    let workers = parallel::threads().min(queries.len() / POINTS_PER_THREAD.get()).max(1);
    let strips = (1..=workers).rev().filter_map(move |left| {
        let len = queries.len() / left;
        if left > 1 {
            queries.select_nth_unstable_by(len, |p, q| compare(p.point.x, q.point.x));
        }
        queries.split_off_mut(..len).filter(|strip| !strip.is_empty())
    });
    parallel::each(strips, workers, Arena::default(), |strip, _| work(strip, progress))
}

/// The order of two segments just to the right of `x`; of two on one line, the lower number is above.
#[inline]
pub(super) fn order(segments: &[Sloped], a: u32, b: u32, x: f64) -> Ordering {
    segments[a as usize].compare_after(&segments[b as usize], x).then(b.cmp(&a))
}

/// Takes `queries`, of which there is at least one, down to their cells.
pub(crate) fn descend(
    segments: &[Sloped],
    queries: &mut [Query],
    visitor: &mut impl Visitor,
    progress: Progress<'_>,
) -> Step {
    let (solver, all) =
        (Solver::new(SlabMap::default(), 1), (0..segments.len() as u32).collect::<Vec<_>>());
    let (done, total) = (0, queries.len());
    Descent {
        segments,
        visitor,
        solver,
        counts: Vec::new(),
        spare: Vec::new(),
        progress,
        done,
        total,
    }
    .node(queries, &all, None, true)
}

struct Descent<'a, V> {
    segments: &'a [Sloped],
    visitor: &'a mut V,
    solver: Solver,
    counts: Vec<u32>,
    spare: Vec<Query>,
    progress: Progress<'a>,
    done: usize,
    total: usize,
}

impl<V: Visitor> Descent<'_, V> {
    /// Takes the queries of one cell further down. `near` are the segments that may enter the cell. `may_cut` is false
    /// right after a cut by segments, so that the next division is by x if that is possible.
    fn node(
        &mut self,
        queries: &mut [Query],
        near: &[u32],
        floor: Option<u32>,
        may_cut: bool,
    ) -> Step {
        let is_small = |segments: usize| {
            segments < 2 || queries.len() < 3 || segments * queries.len() <= FEW_TESTS.get()
        };
        if is_small(near.len()) {
            return self.leaf(queries, near, floor);
        }
        let walls @ [left, right] = bounds_of(queries.iter().map(|query| query.point.x));
        let ends = |&id: &u32| self.segments[id as usize].ends;
        let mut inside = near.to_vec();
        let len = partition(&mut inside, |id| (ends(id).x1 <= right) & (left < ends(id).x2));
        inside.truncate(len);
        if is_small(len) {
            return self.leaf(queries, &inside, floor);
        }
        let spanning = partition(&mut inside, |id| (ends(id).x1 <= left) & (right < ends(id).x2));
        if (may_cut && spanning * SPANNING_SHARE >= len) || left == right {
            return self.cut(queries, inside, spanning, walls, floor);
        }
        const SAMPLE: usize = 9;
        let mut sample: [f64; SAMPLE] =
            core::array::from_fn(|draw| queries[spread(draw, SAMPLE, queries.len())].point.x);
        let median = *sample.select_nth_unstable_by(SAMPLE / 2, f64::total_cmp).1;
        let median = if median > left { median } else { median.next_up() };
        let halves = divide(queries, |query| query.point.x < median);
        <[_; 2]>::from(halves).into_iter().try_for_each(|half| {
            self.visitor.approach(half[0].point, inside.iter().copied());
            self.node(half, &inside, floor, true)
        })
    }

    fn leaf(&mut self, queries: &mut [Query], inside: &[u32], floor: Option<u32>) -> Step {
        let before = self.done;
        self.done += queries.len();
        if before >> 14 != self.done >> 14 {
            self.progress.report(before, self.total)?;
        }
        self.visitor.leaf(queries, inside, floor)
    }

    /// Cuts a node by as many of its first `spanning` segments as do not cross.
    fn cut(
        &mut self,
        queries: &mut [Query],
        mut inside: Vec<u32>,
        spanning: usize,
        walls: [f64; 2],
        floor: Option<u32>,
    ) -> Step {
        reached("below::cut");
        let segments = self.segments;
        sort_at(segments, &mut inside[..spanning], walls[0]);
        let steps = if V::ALLOWS_CROSSINGS {
            staircase(segments, &mut inside[..spanning], walls[1])
        } else {
            spanning
        };
        let (stairs, others) = inside.split_at(steps);
        let slab =
            Slab { segment: &|step| segments[stairs[step] as usize].ends, len: steps, walls };
        self.group(slab, queries);
        let mut others: Vec<_> =
            others.iter().map(|&id| (self.gaps_of(id, stairs, walls), id)).collect();
        others.sort_unstable_by_key(|&([lowest, _], _)| lowest);

        let (mut waiting, mut last_gap) = (&others[..], None);
        let (mut entered, mut ids) = (Vec::<([u32; 2], u32)>::new(), Vec::new());
        for cell in queries.chunk_by_mut(|p, q| p.answer == q.answer) {
            let gap = cell[0].answer;
            let reached = waiting.iter().take_while(|([lowest, _], _)| *lowest <= gap).count();
            entered.extend(waiting.split_off(..reached).unwrap_or_default());
            let floors = &stairs[..gap as usize];
            match last_gap.replace(floors.len()) {
                None => self.visitor.approach(cell[0].point, inside.iter().copied()),
                Some(last) => self.visitor.approach(
                    cell[0].point,
                    entered.iter().map(|&(_, id)| id).chain(floors[last..].iter().copied()),
                ),
            }
            entered.retain(|&([_, highest], _)| highest >= gap);
            ids.clear();
            ids.extend(entered.iter().map(|&(_, id)| id));
            self.visitor.floors(cell, floors)?;
            self.node(cell, &ids, floors.last().copied().or(floor), false)?;
        }
        Ok(())
    }

    /// Sorts the queries by the gap that they are in, and leaves the number of that gap in each query's `answer`.
    fn group(&mut self, slab: Slab<'_>, queries: &mut [Query]) {
        self.counts.resize(queries.len(), 0);
        self.solver.count(slab, |index| queries[index].point, &mut self.counts);
        let mut next = alloc::vec![0; slab.len + 1];
        self.counts.iter().for_each(|&gap| next[gap as usize] += 1);
        to_offsets(&mut next);
        self.spare.clear();
        self.spare.extend_from_slice(queries);
        for (query, &gap) in self.spare.iter().zip(&self.counts) {
            queries[next[gap as usize] as usize] = Query { answer: gap, ..*query };
            next[gap as usize] += 1;
        }
    }

    /// The lowest and the highest gap that a segment enters. Its own ends do not count, or one at
    /// the apex of a fan would put it in every gap.
    fn gaps_of(&self, id: u32, stairs: &[u32], [left, right]: [f64; 2]) -> [u32; 2] {
        let count = |is_below: &dyn Fn(u32, &Sloped) -> Ordering| {
            stairs.partition_point(|&step| is_below(step, &self.segments[step as usize]).is_le())
                as u32
        };
        let segment = &self.segments[id as usize];
        let Sloped { ends, .. } = segment;
        if !V::ALLOWS_CROSSINGS {
            let x = left.max(ends.x1);
            return [stairs.partition_point(|&step| order(self.segments, step, id, x).is_le())
                as u32; 2];
        }
        let first = count(&|_, step| match ends.x1 < left {
            true => step.compare_at(segment, left),
            false => step.compare_to_point(ends.start()).then_with(|| step.compare_slopes(segment)),
        });
        let last = count(&|_, step| match right < ends.x2 {
            true => step.compare_at(segment, right),
            false => step.compare_to_point(ends.end()).then_with(|| segment.compare_slopes(step)),
        });
        [first.min(last), first.max(last)]
    }
}

fn sort_at(segments: &[Sloped], ids: &mut [u32], x: f64) {
    let key = |&id: &u32| (segments[id as usize].height(x), segments[id as usize].error(), id);
    let mut keys: Vec<_> = ids.iter().map(key).collect();
    keys.sort_unstable_by(|a, b| {
        if (a.0 - b.0).abs() > a.1 + b.1 { compare(a.0, b.0) } else { order(segments, a.2, b.2, x) }
    });
    ids.iter_mut().zip(keys).for_each(|(id, key)| *id = key.2);
}

/// Moves to the front a longest subsequence that is still in order at `x`, and returns its length.
fn staircase(segments: &[Sloped], ids: &mut [u32], x: f64) -> usize {
    let rises = |a: u32, b: u32| order(segments, a, b, x).is_le();
    if ids.is_sorted_by(|&a, &b| rises(a, b)) {
        return ids.len();
    }
    reached("below::staircase");
    // This is patience sorting. `tops` has the lowest last segment of a subsequence of each length, and `lengths` has
    // the length of the longest subsequence that ends at each segment.
    let mut tops = Vec::new();
    let lengths = ids.iter().map(|&id| {
        let below = tops.partition_point(|&top| rises(top, id));
        tops.splice(below..tops.len().min(below + 1), [id]);
        below + 1
    });
    let mut lengths: Vec<_> = lengths.collect();
    let mut wanted = tops.len();
    for length in lengths.iter_mut().rev() {
        if *length == wanted { wanted -= 1 } else { *length = 0 }
    }
    lengths
        .iter()
        .enumerate()
        .filter(|&(_, &length)| length > 0)
        .for_each(|(index, length)| ids.swap(length - 1, index));
    tops.len()
}
