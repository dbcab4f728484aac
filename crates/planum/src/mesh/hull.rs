//! The convex hull in the plane: Akl and Toussaint's filter, then Andrew's monotone chains.

use alloc::vec::Vec;

use super::MeshOptions;
use crate::exact::{is_surely_right, orient};
use crate::kernel::check::check_inputs;
use crate::kernel::flow::finish;
use crate::{Coord, Error, Point};

/// The rows of the corners of the convex hull, anticlockwise from the least by x and then y.
///
/// A point inside an edge is no corner, and of equal points the first row is used. Points on one
/// line give its two ends. It takes O(n log n) time and O(n) space.
///
/// ```
/// use planum::{MeshOptions, Point};
///
/// let points = Point::view(&[0, 4, 1, 1, 4, 0, 2, 0, 0, 0])?;
/// assert_eq!(planum::hull(points, MeshOptions::default())?, [4, 2, 0]);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate.
pub fn hull<T: Coord>(points: &[Point<T>], options: MeshOptions<'_>) -> Result<Vec<u32>, Error> {
    finish(check_inputs(points, None))?;
    // The extremes in eight directions make a polygon within the hull, and no point inside that can be a corner.
    // Rounding may pick points that are not quite extreme, which is safe, since they are still points of the input.
    let mut extremes = [(f64::NEG_INFINITY, Point::default()); 8];
    for point @ Point { x, y } in points.iter().map(Point::widen) {
        for (extreme, reach) in extremes.iter_mut().zip([x, x + y, y, y - x, -x, -x - y, -y, x - y])
        {
            if reach > extreme.0 {
                *extreme = (reach, point);
            }
        }
    }
    let mut inner = Vec::new();
    corners(&mut extremes.map(|(_, point)| point), |&point| point, &mut inner);
    let edges: Vec<_> =
        inner.iter().zip(inner.iter().cycle().skip(1)).map(|(&from, &to)| (from, to)).collect();
    let is_inside =
        |point| edges.iter().fold(true, |all, &(from, to)| all & is_surely_right(to, from, point));
    let mut rest: Vec<_> =
        points.iter().map(Point::widen).zip(0..).filter(|&(point, _)| !is_inside(point)).collect();
    finish(options.progress.report(1, 2))?;

    let mut ring = Vec::new();
    corners(&mut rest, |&(point, _)| point, &mut ring);
    Ok(ring.into_iter().map(|(_, row)| row).collect())
}

/// Fills `ring` with the corners among `items`, as [`hull`] orders and chooses them.
pub(super) fn corners<I: Copy>(items: &mut [I], at: impl Fn(&I) -> Point, ring: &mut Vec<I>) {
    items.sort_by(|a, b| at(a).compare(at(b)));
    let distinct = items.chunk_by(|a, b| at(a) == at(b)).map(|equal| equal[0]);
    ring.clear();
    let push = |ring: &mut Vec<I>, fixed: usize, item: I| {
        while let [.., a, b] = &ring[fixed..]
            && orient(at(a), at(b), at(&item)).is_le()
        {
            ring.pop();
        }
        ring.push(item);
    };
    distinct.clone().for_each(|item| push(ring, 0, item));
    if let fixed @ 1.. = ring.len().saturating_sub(1) {
        distinct.rev().skip(1).for_each(|item| push(ring, fixed, item));
        ring.pop();
    }
}
