//! Exact predicates. Each is right for all valid coordinates (see [`Coord`](crate::Coord)).

mod abscissa;
mod distance;
pub(crate) mod expansion;
#[cfg(feature = "alloc")]
pub(crate) mod fraction;
mod height;
mod meeting;
#[cfg(feature = "alloc")]
pub(crate) mod space;

use core::cmp::Ordering;

pub(crate) use abscissa::Abscissa;
pub(crate) use distance::{Gap, SQUARE_SLACK};
pub(crate) use height::Sloped;
pub use meeting::CrossingKind;
pub(crate) use meeting::{
    Meeting, crossing_point, filter_crossing_point, filter_meeting, meeting, side,
};

use crate::Point;

/// The greatest relative error of one operation on `f64`.
pub(crate) const ROUNDING: f64 = f64::EPSILON / 2.0;

/// The side of the line from `a` to `b` on which `c` lies: `Greater` on the left, `Equal` on it.
#[inline]
pub(crate) fn orient(a: Point, b: Point, c: Point) -> Ordering {
    let [a, b, c] = [a, b, c].map(|p| robust::Coord { x: p.x, y: p.y });
    compare(robust::orient2d(a, b, c), 0.0)
}

/// Whether `f64` shows that `c` is to the right of the line from `a` to `b`. NaN shows nothing.
#[inline(always)]
pub(crate) fn is_surely_right(a: Point, b: Point, c: Point) -> bool {
    let (area, error) = side(crate::Segment::new(c.x, c.y, a.x, a.y), b);
    area < -error
}

/// `Greater` if `point` is inside the circle of an anticlockwise triangle, `Equal` if on it.
pub(crate) fn in_circle([a, b, c]: [Point; 3], point: Point) -> Ordering {
    let [a, b, c, d] = [a, b, c, point].map(|p| robust::Coord { x: p.x, y: p.y });
    compare(robust::incircle(a, b, c, d), 0.0)
}

/// Whether it is inside as far as `f64` can tell, and whether that is sure. NaN is never sure.
#[inline(always)]
pub(crate) fn filter_in_circle(triangle: [Point; 3], point: Point) -> (bool, bool) {
    let [a, b, c] = triangle.map(|corner| Point::new(corner.x - point.x, corner.y - point.y));
    let [a2, b2, c2] = [a, b, c].map(|run| run.x * run.x + run.y * run.y);
    let area = |p: Point, q: Point| p.x * q.y - p.y * q.x;
    let volume = a2 * area(b, c) + b2 * area(c, a) + c2 * area(a, b);
    // The error is under 11 roundings of the terms' sizes, whose sum is under a third of this square.
    let size = a2 + b2 + c2;
    (volume > 0.0, volume.abs() > 4.0 * ROUNDING * size * size)
}

/// The order of two numbers that are not NaN. `-0.0` equals `0.0`.
#[inline(always)]
pub(crate) fn compare(a: f64, b: f64) -> Ordering {
    (i8::from(a > b) - i8::from(a < b)).cmp(&0)
}

/// Correctly rounded, and one instruction where `std` is there to provide it.
#[inline(always)]
pub(crate) fn sqrt(value: f64) -> f64 {
    #[cfg(feature = "std")]
    return value.sqrt();
    #[cfg(not(feature = "std"))]
    libm::sqrt(value)
}
