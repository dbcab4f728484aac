//! The same questions, in a workspace that the caller lends.
//!
//! The input is only read, so it can be a mapped file far larger than memory. The answers are those
//! of the default functions. Nothing here allocates or needs the `alloc` feature, and no call uses
//! more than [`MAX_STACK`] of stack. With the `rayon` feature, call from inside the pool: starting a
//! pool, and sending it work from outside, is rayon's business and may allocate.
//!
//! Any workspace of [`MIN_WORKSPACE`] bytes or more works, whatever its alignment and contents. With
//! room for r of n rows, a question makes O(n/r) vectorised passes over the input to fill the
//! workspace with parts of the plane, and runs the default's kernels inside it on all threads: that
//! is O(n²/r) time, with a small constant. Where the plane cannot be cut, it turns to Elmasry and
//! Kammer's stretching. Beside the results, that takes O((n²/r) log r) time for boxes, and about
//! n²/r^(2/3) for segments that cross freely. An area then makes O((n/r)^(3/2)) passes. [`locate`] and
//! [`nearest`] must answer in order, and state their own bounds. The paper's methods can also be called
//! by name: see [`sweeps`].
//!
//! ```
//! use planum::{OverlapOptions, Rect, bounded};
//!
//! let boxes: Vec<_> = (0..1000).map(|x| Rect::new(x, 0, x + 1, 1)).collect();
//! let pairs = bounded::count_overlaps(&boxes, None, OverlapOptions::default(), &mut [0; 1024])?;
//! assert_eq!(pairs, 999);
//! # Ok::<(), planum::Error>(())
//! ```
//!
//! # Errors
//! Each function has the errors of its namesake, and [`Error::WorkspaceTooSmall`].

mod rank_select;
pub mod sweeps;
#[cfg(test)]
pub(crate) mod tests;

use core::cmp::Ordering;
use core::ops::ControlFlow;

pub use rank_select::RankSelect;

use crate::kernel::pile::Pile;
use crate::kernel::scratch::Arena;
use crate::{
    Area, AreaOptions, ClosestOptions, Coord, Crossing, CrossingOptions, Error, Geometries,
    JoinOptions, Lines, LocateOptions, NearestOptions, Neighbour, OverlapOptions, Pair, Point,
    Polygons, Rect,
};

/// The smallest workspace, in bytes: 1,024.
pub const MIN_WORKSPACE: usize = crate::kernel::scratch::LEAST_BYTES;

/// The most stack that a call uses on each thread, in bytes, in an optimised build.
pub const MAX_STACK: usize = 128 << 10;

fn arena(workspace: &mut [u8]) -> Result<Arena<'_>, Error> {
    if workspace.len() < MIN_WORKSPACE {
        return Err(Error::WorkspaceTooSmall { minimum: MIN_WORKSPACE });
    }
    Ok(Arena::new(workspace))
}

/// The positions of `data` in the order of `compare`, and of equal elements in their own order.
///
/// This is an adjustable navigation pile. With a workspace of s bits, it starts in O(n) time, and
/// each step takes O(n/s + log s).
///
/// ```
/// let sorted = planum::bounded::sorted(&[30, 10, 20, 10], Ord::cmp, &mut [0; 1024])?.collect::<Vec<_>>();
/// assert_eq!(sorted, [1, 3, 2, 0]);
/// # Ok::<(), planum::Error>(())
/// ```
pub fn sorted<T>(
    data: &[T],
    compare: impl Fn(&T, &T) -> Ordering,
    workspace: &mut [u8],
) -> Result<impl Iterator<Item = usize>, Error> {
    let pile = Pile::new(
        data.len(),
        |index| data.get(index),
        move |a: &&T, b: &&T| compare(a, b),
        arena(workspace)?,
    );
    // The limit ends the iteration even if `compare` is no order.
    Ok(pile.map(|(_, index)| index).take(data.len()))
}

/// As [`overlaps`](crate::overlaps()).
pub fn overlaps<T: Coord>(
    a: &[Rect<T>],
    b: Option<&[Rect<T>]>,
    options: OverlapOptions<'_>,
    workspace: &mut [u8],
    mut sink: impl FnMut(&[Pair]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    crate::overlaps::list(a, b, options, arena(workspace)?, &mut sink)
}

/// As [`count_overlaps`](crate::count_overlaps).
pub fn count_overlaps<T: Coord>(
    a: &[Rect<T>],
    b: Option<&[Rect<T>]>,
    options: OverlapOptions<'_>,
    workspace: &mut [u8],
) -> Result<u64, Error> {
    crate::overlaps::tally(a, b, options, arena(workspace)?)
}

/// As [`locate`](crate::locate()). If no useful grid of all polygons fits, each batch of points
/// meets a grid of a few polygons at a time, which takes a pass over the polygons for each batch.
///
/// Where the grid's cells are crowded, as among long slivers, the points of each batch are divided in place
/// along the edges, on one thread. That typically takes O(r log r) time for each r points and r edges that the workspace
/// holds together.
pub fn locate<T: Coord>(
    points: &[Point<T>],
    polygons: Polygons<'_, T>,
    options: LocateOptions<'_>,
    workspace: &mut [u8],
    mut sink: impl FnMut(&[Pair]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    crate::locate::list(points, polygons, options, arena(workspace)?, &mut sink)
}

/// As [`crossings`](crate::crossings()).
pub fn crossings<T: Coord>(
    a: Lines<'_, T>,
    b: Option<Lines<'_, T>>,
    options: CrossingOptions<'_>,
    workspace: &mut [u8],
    mut sink: impl FnMut(&[Crossing]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    crate::crossings::list(a, b, options, arena(workspace)?, &mut sink)
}

/// As [`count_crossings`](crate::count_crossings).
pub fn count_crossings<T: Coord>(
    a: Lines<'_, T>,
    b: Option<Lines<'_, T>>,
    options: CrossingOptions<'_>,
    workspace: &mut [u8],
) -> Result<u64, Error> {
    crate::crossings::tally(a, b, options, arena(workspace)?)
}

/// As [`join`](crate::join()). It holds O(r) pairs at a time, and passes over `b` again for each
/// such batch. Of the options it takes `within` and `progress`; for the others, see
/// [`Prepared::with_memory`](crate::Prepared::with_memory).
pub fn join<T: Coord>(
    a: Geometries<'_, T>,
    b: Geometries<'_, T>,
    options: JoinOptions<'_>,
    workspace: &mut [u8],
    mut sink: impl FnMut(&[Pair]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    crate::join::list([a, b], options, arena(workspace)?, &mut sink)
}

/// As [`closest`](crate::closest).
pub fn closest<T: Coord>(
    a: &[Point<T>],
    b: Option<&[Point<T>]>,
    options: ClosestOptions<'_>,
    workspace: &mut [u8],
) -> Result<Option<Neighbour>, Error> {
    crate::nearest::closest::find(a, b, options, arena(workspace)?)
}

/// As [`closest_in_space`](crate::closest_in_space).
pub fn closest_in_space<T: Coord, const D: usize>(
    a: &[[T; D]],
    b: Option<&[[T; D]]>,
    options: ClosestOptions<'_>,
    workspace: &mut [u8],
) -> Result<Option<Neighbour>, Error> {
    crate::nearest::space::find(a, b, options, arena(workspace)?)
}

/// As [`nearest`](crate::nearest()). If the index does not fit, the plane is cut into cells, and most points
/// meet only the sites of their own. With room for r of n points, that takes O((n²/r) log r) time for a fixed `k`. A large `k` costs up
/// to its square. A point with more than eight ties, or with more neighbours than fit, costs further passes over `b`.
///
/// It builds no Voronoi diagram. From the centre of a circle it narrows the sites down instead, on one thread and in about n²/√r time.
pub fn nearest<T: Coord>(
    a: &[Point<T>],
    b: Option<&[Point<T>]>,
    options: NearestOptions<'_>,
    workspace: &mut [u8],
    mut sink: impl FnMut(&[Neighbour]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    crate::nearest::neighbours::list(a, b, options, (arena(workspace)?, false), &mut sink)
}

/// As [`area`](crate::area()). Its sums are taken in another order, so an area that is not an
/// integer may, very rarely, round to the neighbouring float.
pub fn area<T: Coord>(
    boxes: &[Rect<T>],
    options: AreaOptions<'_>,
    workspace: &mut [u8],
) -> Result<Area, Error> {
    crate::area::measure(boxes, options, arena(workspace)?)
}
