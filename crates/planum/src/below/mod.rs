//! The segment at or immediately below each point: offline point location.

pub(crate) mod descent;
pub(crate) mod prism;
mod sampled;
pub(crate) mod slab;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;
use core::ops::ControlFlow;

use descent::{Visitor, descend, order};
pub use slab::SlabMap;
use slab::{Query, Slab, Solver};

use crate::exact::Sloped;
use crate::geom::bounds_of;
use crate::kernel::check::check_inputs;
use crate::kernel::flow::{Outlet, Progress, Sink, Step, finish, outcome, progress_option};
use crate::kernel::parallel;
use crate::kernel::scratch::Arena;
use crate::trapezoids::refuse_crossings;
use crate::{Coord, Error, Fault, Input, Lines, Pair, Point, Segment};

/// Options of [`below`](crate::below()).
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct BelowOptions<'a> {
    progress: Progress<'a>,
}

impl<'a> BelowOptions<'a> {
    progress_option!();
}

/// Options of [`below_in_slab`]. They change its time, never its answer.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SlabOptions {
    map: SlabMap,
    depth: u8,
}

impl Default for SlabOptions {
    fn default() -> Self {
        Self { map: SlabMap::default(), depth: 1 }
    }
}

impl SlabOptions {
    /// The form of the recursion. By default it is projective, which is the faster.
    #[must_use]
    pub fn map(mut self, map: SlabMap) -> Self {
        self.map = map;
        self
    }

    /// The rounds of the paper's bootstrapping, at most 4. At 1, the default, the rounded points are
    /// packed into registers. Above that they go to the same recursion with a round less. At 0 nothing
    /// is rounded, and batches are split by exact tests alone.
    #[must_use]
    pub fn depth(mut self, depth: u8) -> Self {
        self.depth = depth;
        self
    }
}

/// Streams each point that has a segment at or below it, as `a`, with the row of the highest such
/// segment, as `b`, in the order of `a`.
///
/// A segment covers `xmin <= x < xmax`, so a vertical one covers nothing. Of several at one height
/// the steepest-rising wins, and then the lowest row. Segments may touch and overlap.
///
/// Takes O(n + m) memory and expected O((n + m) log n log m) time for n points and m segments.
///
/// ```
/// use planum::{BelowOptions, Lines, Pair, Point, Segment};
///
/// let shelves = [Segment::new(0, 0, 9, 0), Segment::new(2, 4, 5, 6)];
/// let points = [Point::new(3, 7), Point::new(5, 7), Point::new(3, -1)];
/// let found = planum::collect(|sink| planum::below(&points, Lines::from_segments(&shelves), BelowOptions::default(), sink))?;
/// assert_eq!(found, [Pair { a: 0, b: 1 }, Pair { a: 1, b: 0 }]);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate, and [`Error::SegmentsCross`].
pub fn below<T: Coord>(
    points: &[Point<T>],
    segments: Lines<'_, T>,
    options: BelowOptions<'_>,
    mut sink: impl FnMut(&[Pair]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    finish(check_inputs(points, None))?;
    refuse_crossings(segments, Input::Second)?;
    let edges = segments.edges().map(|edge| (edge.segment.widen().rightward(), edge.row));
    let (segments, rows): (Vec<_>, Vec<_>) =
        edges.filter(|(segment, _)| segment.x1 != segment.x2).unzip();
    let counts = finish(sampled::highest(points, &segments, options.progress))?;
    deliver(&counts, |number| rows[number as usize], &mut sink)
}

/// For each point, the tag of the edge below it, if there is one. The edges may cross a little, as rounded
/// ones do. It uses one thread, so that the answer is the same everywhere even then.
pub(crate) fn tags_below(
    points: impl Iterator<Item = Point>,
    edges: impl Iterator<Item = (Segment, u32)>,
    progress: Progress<'_>,
) -> Step<Vec<Option<u32>>> {
    let edges = edges.map(|(segment, tag)| (Sloped::new(segment), tag));
    let (segments, tags): (Vec<_>, Vec<_>) =
        edges.filter(|(segment, _)| !segment.is_vertical()).unzip();
    let mut queries: Vec<_> = points.enumerate().map(|(id, point)| Query::new(point, id)).collect();
    if !queries.is_empty() {
        descend(&segments, &mut queries, &mut Highest::<true>(&segments), progress)?;
    }
    let mut found = alloc::vec![None; queries.len()];
    for Query { id, answer, .. } in queries {
        found[id as usize] = answer.checked_sub(1).map(|number| tags[number as usize]);
    }
    Ok(found)
}

/// Leaves in each query one more than the number of its segment, or 0.
struct Highest<'a, const ALLOWS_CROSSINGS: bool>(&'a [Sloped]);

impl<const ALLOWS_CROSSINGS: bool> Visitor for Highest<'_, ALLOWS_CROSSINGS> {
    const ALLOWS_CROSSINGS: bool = ALLOWS_CROSSINGS;

    fn leaf(&mut self, queries: &mut [Query], inside: &[u32], floor: Option<u32>) -> Step {
        for Query { point, answer, .. } in queries {
            let under = inside.iter().copied().filter(|&id| self.0[id as usize].is_under(*point));
            *answer = under
                .max_by(|&a, &b| order(self.0, a, b, point.x))
                .or(floor)
                .map_or(0, |id| id + 1);
        }
        Ok(())
    }
}

/// As [`below`](crate::below()), for segments that are in order, lowest first, across one slab: Chan
/// and Pătraşcu's slab problem.
///
/// The slab is the closed range of x that all the segments reach, and must hold all the points. Of
/// several segments at one height the last wins.
///
/// Takes O(n) memory and O(m + n log m) time for n points and m segments.
///
/// ```
/// use planum::{Pair, Point, Segment, SlabOptions};
///
/// let fan: Vec<_> = (0..1000).map(|rise| Segment::new(0, 0, 10, rise)).collect();
/// let found = planum::collect(|sink| planum::below_in_slab(&[Point::new(5, 21)], &fan, SlabOptions::default(), sink))?;
/// assert_eq!(found, [Pair { a: 0, b: 42 }]);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate, a point outside the slab, or a segment that is
/// vertical, misses the slab or is below the one before it. [`Error::InvalidOption`] for too great a
/// depth.
pub fn below_in_slab<T: Coord>(
    points: &[Point<T>],
    segments: &[Segment<T>],
    options: SlabOptions,
    mut sink: impl FnMut(&[Pair]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    if options.depth > 4 {
        return Err(Error::InvalidOption("the depth is at most 4"));
    }
    finish(check_inputs(points, None).and_then(|()| check_inputs(&[], Some(segments))))?;
    let segment = |number: usize| segments[number].widen().rightward();
    let [left, right] = slab_of(segments.len(), segment)?;
    if let Some(row) = points.iter().position(|point| !(left..=right).contains(&point.x.into())) {
        return Err(Fault::OutsideSlab.at(Input::First, row));
    }
    let mut counts = alloc::vec![0; points.len()];
    let share = points.len().div_ceil(parallel::threads()).max(1 << 14);
    let tasks = points.chunks(share).zip(counts.chunks_mut(share));
    finish(parallel::each(
        tasks,
        points.len().div_ceil(share),
        Arena::default(),
        |(points, counts), _| {
            let slab = Slab {
                segment: &segment,
                len: segments.len(),
                walls: bounds_of(points.iter().map(|p| p.x.into())),
            };
            Solver::new(options.map, options.depth).count(
                slab,
                |index| points[index].widen(),
                counts,
            );
            Ok(())
        },
    ))?;
    deliver(&counts, |number| number, &mut sink)
}

/// The walls that all the segments reach, if they are in order between them.
fn slab_of(len: usize, segment: impl Fn(usize) -> Segment) -> Result<[f64; 2], Error> {
    let [mut left, mut right] = [f64::NEG_INFINITY, f64::INFINITY];
    for row in 0..len {
        let Segment { x1, x2, .. } = segment(row);
        [left, right] = [left.max(x1), right.min(x2)];
        if x1 == x2 || left > right {
            return Err(Fault::OutsideSlab.at(Input::Second, row));
        }
    }
    let mut last = None;
    for (row, upper) in (0..len).map(|row| (row, Sloped::new(segment(row)))) {
        let is_above =
            |lower: Sloped| [left, right].iter().any(|&x| lower.compare_at(&upper, x).is_gt());
        if last.replace(upper).is_some_and(is_above) {
            return Err(Fault::OutOfOrder.at(Input::Second, row));
        }
    }
    Ok([left, right])
}

/// `counts` has for each point one more than the number of its segment, or 0.
fn deliver(counts: &[u32], row_of: impl Fn(u32) -> u32, sink: Sink<'_, Pair>) -> Result<(), Error> {
    const BATCH: usize = 1024;
    let (outlet, mut batch) = (Outlet::new(sink), Vec::with_capacity(BATCH));
    outcome(counts.chunks(BATCH).zip((0..).step_by(BATCH)).try_for_each(
        |(counts, first): (_, usize)| {
            batch.clear();
            let found = counts.iter().zip(first..).filter(|&(&count, _)| count > 0);
            batch.extend(found.map(|(count, a)| Pair { a: a as u32, b: row_of(count - 1) }));
            outlet.send(&batch)
        },
    ))
}
