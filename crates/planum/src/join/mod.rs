//! The pairs of rows of any geometry that intersect, or come within a distance.
//!
//! Two rows do if their [`edges`] do, or else if a polygon of one holds a whole point, line or ring
//! of the other, for which one vertex can stand. [`sieve`] or [`near`] answers the first question
//! for all rows at once, and [`locate`](crate::locate) the second. Many edges and vertices may speak
//! for one pair of rows, so the pairs are gathered in [`found`] before they go out. When that is
//! full, the search starts again on fewer rows.

mod edges;
mod found;
mod geometries;
mod near;
mod sieve;
#[cfg(test)]
mod tests;

use core::ops::{ControlFlow, Range};

use edges::{Edges, Kind, Owned};
use found::{Finds, Found};
pub use geometries::Geometries;

use crate::blocks::Source;
use crate::exact::Reach;
use crate::kernel::attempt::{BufferFull, attempt};
use crate::kernel::check::{check_in_parts, check_len};
use crate::kernel::flow::{Halt, Outlet, Progress, Sink, Step, outcome, progress_option};
use crate::kernel::parallel::Lock;
use crate::kernel::scratch::Arena;
#[cfg(feature = "alloc")]
use crate::kernel::scratch::Buffer;
use crate::overlaps::BATCH;
use crate::{Coord, Error, Input, LocateOptions, Pair, Point, Polygons, crossings, reached};

/// Options of [`join`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct JoinOptions<'a> {
    distance: f64,
    progress: Progress<'a>,
}

impl<'a> JoinOptions<'a> {
    /// Joins rows that are at most this far apart, compared exactly. By default it is zero: they
    /// must intersect.
    #[must_use]
    pub fn within(mut self, distance: f64) -> Self {
        self.distance = distance;
        self
    }

    progress_option!();
}

/// Streams the pairs of a row of `a` and a row of `b` that share a point, or that are
/// [`within`](JoinOptions::within) a distance, in the order of `a` and `b`.
///
/// Polygons are closed and solid, and each part follows the even-odd rule.
///
/// Takes O(n) memory for n vertices. The time is that of [`crossings`](crate::crossings()) on all
/// edges, and of [`locate`](crate::locate()) on all points and one vertex of each line or ring. If
/// there are more than n results, `a` is taken in batches that have about n.
///
/// With a distance, the edges of a row are bundled into runs no larger than it, and the time grows
/// with the pairs of runs that are about that near. Each long diagonal edge may add O(√n) among evenly
/// spread vertices, and O(n) at worst.
///
/// ```
/// use core::ops::ControlFlow;
/// use planum::{JoinOptions, Lines, Pair, Point, Segment};
///
/// let (wells, pipes) = (Point::view(&[9, 9, 2, 3])?, [Segment::new(0, 0, 5, 0)]);
/// let mut pairs = Vec::new();
/// let options = JoinOptions::default().within(3.0);
/// planum::join(wells.into(), Lines::from_segments(&pipes).into(), options, |batch| {
///     pairs.extend_from_slice(batch);
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(pairs, [Pair { a: 1, b: 0 }]);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate, and [`Error::InvalidOption`] for a distance that
/// is negative or NaN.
#[cfg(feature = "alloc")]
pub fn join<T: Coord>(
    a: Geometries<'_, T>,
    b: Geometries<'_, T>,
    options: JoinOptions<'_>,
    mut sink: impl FnMut(&[Pair]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    /// A pair, room for a repeat of it, and the same again for sorting, for each of two an edge.
    const HELD_PER_EDGE: usize = 8 * size_of::<Pair>();
    let edges: usize = [a, b].iter().map(|&all| count(&Edges::of(all, 0..all.len()))).sum();
    let mut held = Buffer::up_to((edges + 1024).saturating_mul(HELD_PER_EDGE))?;
    let mut scratch = Buffer::up_to(crossings::ample_bytes(edges).max(near::ample_bytes(edges)))?;
    let locate: Locate<T> =
        |points, polygons, options, _, sink| crate::locate(points, polygons, options, sink);
    list([a, b], options, locate, [held.arena(), scratch.arena()], &mut sink)
}

/// `locate` in one of the memory models.
type Locate<T> = fn(
    &[Point<T>],
    Polygons<'_, T>,
    LocateOptions<'_>,
    Arena<'_>,
    Sink<'_, Pair>,
) -> Result<(), Error>;

/// The first arena holds results, and the second is scratch.
pub(crate) fn list<T: Coord>(
    inputs: [Geometries<'_, T>; 2],
    JoinOptions { distance, progress }: JoinOptions<'_>,
    locate: Locate<T>,
    [held, arena]: [Arena<'_>; 2],
    sink: Sink<'_, Pair>,
) -> Result<(), Error> {
    if distance.is_nan() || distance < 0.0 {
        return Err(Error::InvalidOption("the distance is negative or NaN"));
    }
    let (reach, found) = (Reach::new(distance), Lock::new(Found::new(held)));
    outcome(Job { inputs, reach, locate, found, outlet: Outlet::new(sink) }.run(progress, arena))
}

fn count<T: Coord>(kinds: &[Edges<'_, T>]) -> usize {
    kinds.iter().map(Source::len).sum()
}

/// Names the lowest invalid row, whichever kind is at fault.
fn check<T: Coord>(kinds: &[Edges<'_, T>], input: Input) -> Step {
    let checked = kinds
        .iter()
        .map(|kind| check_in_parts(kind.len(), input, |edges| kind.check(edges, input)));
    let lowest = checked.filter_map(Result::err).min_by_key(|halt| match halt {
        Halt::Failed(Error::InvalidRow { row, .. }) => *row,
        _ => 0,
    });
    lowest.map_or(Ok(()), Err)
}

struct Job<'a, 'b, 'c, T> {
    inputs: [Geometries<'a, T>; 2],
    reach: Option<Reach>,
    locate: Locate<T>,
    found: Lock<Found<'b>>,
    outlet: Outlet<'c, Pair>,
}

impl<T: Coord> Job<'_, '_, '_, T> {
    fn run(&self, progress: Progress<'_>, arena: Arena<'_>) -> Step {
        let rows = self.inputs.map(|input| 0..input.len());
        check_len(rows[0].len(), Input::First)?;
        check_len(rows[1].len(), Input::Second)?;
        let [a, b] = self.edges(&rows);
        let are_lone_points = |rows: &[u32]| rows.windows(2).all(|row| row[1] - row[0] <= 1);
        if self.reach.is_none()
            && count(&a[1..]) + count(&b[..2]) == 0
            && self.inputs[0].point_rows.is_none_or(are_lone_points)
        {
            return self.stream_points(&a[0], progress, arena);
        }
        check(&a, Input::First)?;
        check(&b, Input::Second)?;
        self.in_batches(rows, 0, progress, arena)?;
        progress.report(1, 1)
    }

    fn edges(&self, rows: &[Range<usize>; 2]) -> [[Edges<'_, T>; 3]; 2] {
        [0, 1].map(|side| Edges::of(self.inputs[side], rows[side].clone()))
    }

    /// Between lone points and polygons, `locate` gives each pair once and in order already.
    fn stream_points(
        &self,
        points: &Edges<'_, T>,
        progress: Progress<'_>,
        arena: Arena<'_>,
    ) -> Step {
        reached("join::stream_points");
        let ([a, b], mut row) = (self.inputs, 0);
        let mut send = |pairs: &[Pair]| {
            let Some(rows) = a.point_rows else { return self.outlet.send(pairs) };
            let mut batch = [Pair::default(); BATCH];
            pairs.chunks(BATCH).try_for_each(|pairs| {
                for (slot, pair) in batch.iter_mut().zip(pairs) {
                    row +=
                        rows[row + 1..].iter().take_while(|&&end| end - rows[0] <= pair.a).count();
                    *slot = Pair { a: row as u32, ..*pair };
                }
                self.outlet.send(&batch[..pairs.len()])
            })
        };
        self.locate(a.points, b.polygons, progress, arena, &mut send).map_err(|halt| match halt {
            Halt::Failed(error @ Error::InvalidRow { input: Input::First, .. }) => {
                error.renumbered(|point| points.owner(point).0 as usize).into()
            }
            other => other,
        })
    }

    /// Sends the pairs among `rows`, taking as many of `side` at a time as their pairs leave room for.
    fn in_batches(
        &self,
        mut rows: [Range<usize>; 2],
        side: usize,
        progress: Progress<'_>,
        mut arena: Arena<'_>,
    ) -> Step {
        let len = self.inputs[side].len();
        let (mut first, mut size) = (0, len);
        while first < len {
            let end = first + size.min(len - first);
            rows[side] = first..end;
            let progress = progress.part(first, end, len);
            let found = &self.found;
            match attempt(|exit| {
                self.search(&rows, &Finds { found, exit }, progress, arena.lend())
            })? {
                Ok(()) => found.with(|found| {
                    let (capacity, pairs) = (found.capacity(), found.sorted());
                    if pairs.len() < capacity / 2 {
                        size = size.saturating_mul(2);
                    }
                    self.outlet.send(pairs)
                })?,
                Err(BufferFull) if end - first > 1 => {
                    reached("join::smaller_batch");
                    size = (end - first).div_ceil(4);
                    continue;
                }
                // One pair always fits, so this is a row of `a`.
                Err(BufferFull) => {
                    reached("join::lone_row");
                    self.in_batches(rows.clone(), 1, progress, arena.lend())?;
                }
            }
            first = end;
        }
        Ok(())
    }

    /// Gathers the pairs among `rows` in `finds`.
    fn search(
        &self,
        rows: &[Range<usize>; 2],
        finds: &Finds<'_, '_>,
        progress: Progress<'_>,
        mut arena: Arena<'_>,
    ) -> Step {
        self.found.with(Found::clear);
        progress.report(0, 1)?;
        let kinds = self.edges(rows);
        for side in [0, 1].into_iter().filter(|side| kinds[1 - side][2].len() > 0) {
            let progress = progress.part(side, side + 1, 4);
            self.find_inside(
                &kinds[side],
                side,
                rows[1 - side].clone(),
                finds,
                progress,
                arena.lend(),
            )?;
        }
        let mut progress = progress.part(2, 4, 4);
        if let Some(reach) = self.reach {
            let kinds =
                kinds.each_ref().map(|kinds| kinds.each_ref().map(|kind| kind as &dyn Owned));
            if !near::search(kinds, reach, finds, progress, arena.lend())? {
                return Ok(());
            }
            progress = progress.part(1, 1, 1);
        }
        // The points on rings were found by `locate`.
        let are_wanted = |(s, t): &(&Edges<'_, T>, &Edges<'_, T>)| {
            let both = [s.kind, t.kind];
            s.len().min(t.len()) > 0
                && !(both.contains(&Kind::Points) && both.contains(&Kind::Rings))
        };
        let tasks =
            kinds[0].iter().flat_map(|s| kinds[1].iter().map(move |t| (s, t))).filter(are_wanted);
        let total = tasks.clone().count();
        tasks.enumerate().try_for_each(|(task, (s, t))| {
            let progress = progress.part(task, task + 1, total);
            sieve::search([s, t], finds, progress, arena.lend())
        })
    }

    /// Finds the polygons, in `rows` of the other input, that hold a vertex of `side`'s `kinds`.
    fn find_inside(
        &self,
        kinds: &[Edges<'_, T>; 3],
        side: usize,
        rows: Range<usize>,
        finds: &Finds<'_, '_>,
        progress: Progress<'_>,
        mut arena: Arena<'_>,
    ) -> Step {
        let (polygons, most) = (self.inputs[1 - side].polygons.only(rows.clone()), count(kinds));
        let room = most.min(arena.share(4) / (size_of::<Point<T>>() + size_of::<u32>()));
        let (probes, owners) = (arena.take::<Point<T>>(room), arena.take::<u32>(room));
        let (mut len, mut done) = (0, 0);
        let mut locate = |probes: &[Point<T>], owners: &[u32]| {
            let progress = progress.part(done, done + probes.len(), most);
            done += probes.len();
            let of_rows = |pair: &Pair| {
                let (a, b) = (owners[pair.a as usize], rows.start as u32 + pair.b);
                if side == 0 { Pair { a, b } } else { Pair { a: b, b: a } }
            };
            self.locate(probes, polygons, progress, arena.lend(), &mut |pairs| {
                finds.add(pairs.iter().map(of_rows))
            })
        };
        for kind in kinds {
            kind.try_probes(|probe, row| {
                if len == room {
                    locate(probes, owners)?;
                    len = 0;
                }
                (probes[len], owners[len], len) = (probe, row, len + 1);
                Ok(())
            })?;
        }
        locate(&probes[..len], &owners[..len])
    }

    fn locate(
        &self,
        points: &[Point<T>],
        polygons: Polygons<'_, T>,
        progress: Progress<'_>,
        arena: Arena<'_>,
        send: &mut (dyn FnMut(&[Pair]) -> Step + Send),
    ) -> Step {
        let (mut options, mut sent) = (LocateOptions::default(), Ok(()));
        options.progress = progress;
        (self.locate)(points, polygons, options, arena, &mut |pairs| {
            sent = send(pairs);
            if sent.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        sent
    }
}
