//! Exact predicates. Each is right for all valid coordinates (see [`Coord`](crate::Coord)).

use core::cmp::Ordering;

use crate::Point;

/// The side of the line from `a` to `b` on which `c` lies: `Greater` on the left, `Equal` on it.
#[inline]
pub(crate) fn orient(a: Point, b: Point, c: Point) -> Ordering {
    let [a, b, c] = [a, b, c].map(|p| robust::Coord { x: p.x, y: p.y });
    compare(robust::orient2d(a, b, c), 0.0)
}

/// The order of two numbers that are not NaN. `-0.0` equals `0.0`.
#[inline(always)]
pub(crate) fn compare(a: f64, b: f64) -> Ordering {
    (i8::from(a > b) - i8::from(a < b)).cmp(&0)
}
