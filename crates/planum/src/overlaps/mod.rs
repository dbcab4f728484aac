//! All intersecting pairs among axis-parallel boxes.
//!
//! The plane is cut into [`blocks`]. A vectorised [`scan`] solves an ordinary block; when it runs
//! out of budget, [`devai_neumann`] lists the remaining pairs, or a sweep [`count`]s them. Boxes that
//! every cut would cross first try a tree, [`by_centres`].

mod by_centres;
mod count;
pub(crate) mod devai_neumann;
mod hits;
mod ranks;
pub(crate) mod scan;
#[cfg(test)]
pub(crate) mod tests;

use core::ops::ControlFlow;

pub(crate) use hits::{BATCH, Drain, Hits};

use crate::blocks::{self, Appetite, Block, Corners, Item, Mapped, Rows, Solver, Sources};
use crate::kernel::flow::{Outlet, Progress, Sink, Step, finish, outcome, progress_option};
use crate::kernel::parallel::{Lock, SinkLock};
use crate::kernel::scratch::Arena;
#[cfg(feature = "alloc")]
use crate::kernel::scratch::Buffer;
use crate::kernel::simd::vectorized;
use crate::{Coord, Error, Pair, Rect};

/// Options of [`overlaps`] and [`count_overlaps`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct OverlapOptions<'a> {
    pub(crate) interiors: bool,
    /// Whether to do without strips and the scan.
    is_plain: bool,
    pub(crate) progress: Progress<'a>,
}

impl<'a> OverlapOptions<'a> {
    /// Whether boxes must share positive area. By default touching is enough.
    #[must_use]
    pub fn interiors(mut self, interiors: bool) -> Self {
        self.interiors = interiors;
        self
    }

    progress_option!();
}

/// Streams the pairs of boxes that meet, within `a` or between `a` and `b`, in no particular order.
///
/// Takes O(n log n + k) time for n boxes and k pairs. The extra memory is less than the size of the
/// input, or at most 1 MiB.
///
/// ```
/// use planum::{OverlapOptions, Pair, Rect};
///
/// let boxes = [Rect::new(0, 0, 2, 2), Rect::new(5, 5, 6, 6), Rect::new(2, 2, 3, 3)];
/// let pairs = planum::collect(|sink| planum::overlaps(&boxes, None, OverlapOptions::default(), sink))?;
/// assert_eq!(pairs, [Pair { a: 0, b: 2 }]);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an inverted box or an invalid coordinate.
#[cfg(feature = "alloc")]
pub fn overlaps<T: Coord>(
    a: &[Rect<T>],
    b: Option<&[Rect<T>]>,
    options: OverlapOptions<'_>,
    mut sink: impl FnMut(&[Pair]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    list(a, b, options, workspace(a, b)?.arena(), &mut sink)
}

/// As [`overlaps`], by Dévai and Neumann's recursion alone, on one thread and in O(n) memory.
///
/// It has the same time bound, and is several times slower on ordinary data.
///
/// # Errors
/// As for [`overlaps`].
#[cfg(feature = "alloc")]
pub fn overlaps_by_recursion<T: Coord>(
    a: &[Rect<T>],
    b: Option<&[Rect<T>]>,
    options: OverlapOptions<'_>,
    mut sink: impl FnMut(&[Pair]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    let mut buffer =
        Buffer::new(scan::APPETITE.bytes(a.len() + b.map_or(0, <[_]>::len) + 2 * blocks::TINY))?;
    list(a, b, OverlapOptions { is_plain: true, ..options }, buffer.arena(), &mut sink)
}

/// The number of pairs that [`overlaps`] finds, in O(n log n) time however large it is.
///
/// ```
/// use planum::{OverlapOptions, Rect};
///
/// let boxes = vec![Rect::new(0.0, 0.0, 1.0, 1.0); 100_000];
/// assert_eq!(planum::count_overlaps(&boxes, None, OverlapOptions::default())?, 4_999_950_000);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// As for [`overlaps`].
#[cfg(feature = "alloc")]
pub fn count_overlaps<T: Coord>(
    a: &[Rect<T>],
    b: Option<&[Rect<T>]>,
    options: OverlapOptions<'_>,
) -> Result<u64, Error> {
    tally(a, b, options, workspace(a, b)?.arena())
}

#[cfg(feature = "alloc")]
fn workspace<T: Coord>(a: &[Rect<T>], b: Option<&[Rect<T>]>) -> Result<Buffer, Error> {
    Buffer::new(workspace_bytes::<T>(a.len() + b.map_or(0, <[_]>::len)))
}

#[cfg(feature = "alloc")]
fn workspace_bytes<T: Coord>(boxes: usize) -> usize {
    let whole = scan::APPETITE.bytes(boxes).saturating_mul(2) + 1024;
    (boxes * size_of::<Rect<T>>() / 4 * 3).max(whole.min(1_000_000))
}

pub(crate) fn list<T: Coord>(
    a: &[Rect<T>],
    b: Option<&[Rect<T>]>,
    options: OverlapOptions<'_>,
    arena: Arena<'_>,
    sink: Sink<'_, Pair>,
) -> Result<(), Error> {
    let solver =
        Lister { outlet: Outlet::new(sink), one_input: b.is_none(), is_plain: options.is_plain };
    outcome(with_sources(a, b, options, |sources| {
        blocks::solve(sources, &solver, options.progress, arena)
    }))
}

pub(crate) fn tally<T: Coord>(
    a: &[Rect<T>],
    b: Option<&[Rect<T>]>,
    options: OverlapOptions<'_>,
    arena: Arena<'_>,
) -> Result<u64, Error> {
    finish(with_sources(a, b, options, |sources| count_boxes(sources, options.progress, arena)))
}

/// The number of pairs of shapes whose bounds meet.
pub(crate) fn count_boxes(
    sources: Sources<'_>,
    progress: Progress<'_>,
    arena: Arena<'_>,
) -> Step<u64> {
    let solver = Counter(Lock::new(0));
    blocks::solve(sources, &solver, progress, arena)?;
    Ok(solver.0.with(|pairs| *pairs))
}

fn with_sources<T: Coord, R>(
    a: &[Rect<T>],
    b: Option<&[Rect<T>]>,
    options: OverlapOptions<'_>,
    solve: impl FnOnce(Sources<'_>) -> Step<R>,
) -> Step<R> {
    let (a, b) = (Rows(a), b.map(Rows));
    let closed = Sources::new(&a, b.as_ref());
    closed.check()?;
    if !options.interiors {
        return solve(closed);
    }
    let (a, b) = (Mapped(closed.a, interior), closed.b.map(|b| Mapped(b, interior)));
    solve(Sources::new(&a, b.as_ref()))
}

/// Turns an open box into a closed one by lowering its upper edges by one float. Two interiors meet exactly when those
/// closed boxes do. A box with no area has no interior.
fn interior(Corners([xmin, ymin, xmax, ymax]): Corners) -> Option<Corners> {
    (xmin < xmax && ymin < ymax).then(|| Corners([xmin, ymin, xmax.next_down(), ymax.next_down()]))
}

fn row(_number: usize, item: &Item) -> u32 {
    item.row
}

pub(crate) struct Lister<'a> {
    pub(crate) outlet: Outlet<'a, Pair>,
    pub(crate) one_input: bool,
    pub(crate) is_plain: bool,
}

impl Solver for Lister<'_> {
    fn is_uncut(&self) -> bool {
        self.is_plain
    }

    fn appetite(&self) -> Appetite {
        scan::APPETITE
    }

    fn sink_lock(&self) -> SinkLock<'_> {
        self.outlet.sink_lock()
    }

    fn solve(&self, block: Block<'_>, mut arena: Arena<'_>) -> Step {
        self.with_drain(|drain| {
            let mut hits = Hits::new(drain);
            let rest = if self.is_plain {
                arena.numbered(block.len())
            } else {
                scan::pairs(block, row, &mut hits, &mut arena)?
            };
            if !rest.is_empty() {
                devai_neumann::report(block, rest, row, &mut hits, arena)?;
            }
            hits.flush()
        })
    }

    fn solve_without_cuts(
        &self,
        sources: Sources<'_>,
        progress: Progress<'_>,
        arena: Arena<'_>,
    ) -> Step<bool> {
        by_centres::solve(sources, (progress, self.sink_lock()), arena, |find| {
            self.with_drain(find)
        })
    }
}

impl Lister<'_> {
    /// Lends `find` a drain that sends pairs of rows to the caller.
    fn with_drain(&self, find: impl FnOnce(Drain<'_>) -> Step) -> Step {
        let mut pairs = [Pair::default(); BATCH];
        find(&mut |a: &[u32], b: &[u32]| {
            vectorized!(_simd => self.pair_up([a, b], &mut pairs));
            self.outlet.send(&pairs[..a.len()])?;
            // The pairs earn the scan credit, since the fallback would spend about a step on each of them too.
            Ok(a.len() as i64)
        })
    }

    /// Turns two columns of rows into pairs. With one input the lower row comes first.
    #[inline(always)]
    fn pair_up(&self, [a, b]: [&[u32]; 2], pairs: &mut [Pair]) {
        for (pair, (&a, &b)) in pairs.iter_mut().zip(a.iter().zip(b)) {
            *pair = if self.one_input { Pair { a: a.min(b), b: a.max(b) } } else { Pair { a, b } };
        }
    }
}

struct Counter(Lock<u64>);

impl Solver for Counter {
    fn appetite(&self) -> Appetite {
        scan::APPETITE
    }

    fn total(&self) -> Option<&Lock<u64>> {
        Some(&self.0)
    }

    fn solve(&self, block: Block<'_>, arena: Arena<'_>) -> Step {
        let pairs = count_block(block, arena)?;
        self.0.with(|total| *total += pairs);
        Ok(())
    }

    fn solve_without_cuts(
        &self,
        sources: Sources<'_>,
        progress: Progress<'_>,
        arena: Arena<'_>,
    ) -> Step<bool> {
        by_centres::solve(sources, (progress, None), arena, |find| {
            find(&mut |rows, _| {
                self.0.with(|total| *total += rows.len() as u64);
                Ok(0)
            })
        })
    }
}

/// The number of owned pairs whose bounds meet.
pub(crate) fn count_block(block: Block<'_>, mut arena: Arena<'_>) -> Step<u64> {
    let mut pairs = 0;
    let mut drain = |a: &[u32], _: &[u32]| {
        pairs += a.len() as u64;
        Ok(0)
    };
    let mut hits = Hits::new(&mut drain);
    let rest = scan::pairs(block, row, &mut hits, &mut arena)?;
    hits.flush()?;
    Ok(pairs + if rest.is_empty() { 0 } else { count::count(block, rest, arena) })
}
