//! Exact predicates. Each is right for all valid coordinates (see [`Coord`](crate::Coord)).
//!
//! Most have two stages. A *filter* works out the formula in `f64` together with a bound on its error, and answers if
//! the result is farther from zero than the bound. Only otherwise is the formula worked out in wider or exact
//! arithmetic. Errors are counted in *roundings*: one rounding is a relative error of `ROUNDING`. The *size* of a
//! formula is what it would come to if no terms cancelled. A value that is called *rough* has been rounded, and in this
//! module a *run* is the vector from one point to another.

mod abscissa;
#[cfg(feature = "alloc")]
mod along;
#[cfg(feature = "alloc")]
mod circle;
mod distance;
pub(crate) mod expansion;
#[cfg(feature = "alloc")]
pub(crate) mod fraction;
mod height;
mod meeting;
mod reach;
#[cfg(feature = "alloc")]
pub(crate) mod space;

use core::cmp::Ordering;

pub(crate) use abscissa::Abscissa;
#[cfg(feature = "alloc")]
pub(crate) use along::{Place, WidePoint, turn};
#[cfg(feature = "alloc")]
pub(crate) use circle::{filter_in_circle, is_in_circle};
pub(crate) use distance::{Gap, SQUARE_SLACK, rough_order};
pub(crate) use height::Sloped;
pub use meeting::CrossingKind;
pub(crate) use meeting::{
    Meeting, crossing_point, filter_crossing_point, filter_meeting, meeting, side,
};
pub(crate) use reach::{Reach, is_ahead};

use crate::Point;

/// The greatest relative error of one operation on `f64`.
pub(crate) const ROUNDING: f64 = f64::EPSILON / 2.0;

/// The side of the line from `a` to `b` on which `c` lies: `Greater` on the left, `Equal` on it.
#[inline]
pub(crate) fn orient(a: Point, b: Point, c: Point) -> Ordering {
    // The `robust` crate has a filter too, but that one branches on signs, which are hard to predict.
    let (area, error) = side(crate::Segment::new(c.x, c.y, a.x, a.y), b);
    compare(if area.abs() >= error { area } else { exact_area([a, b, c]) }, 0.0)
}

#[inline(never)]
fn exact_area(triangle: [Point; 3]) -> f64 {
    let [a, b, c] = triangle.map(|p| robust::Coord { x: p.x, y: p.y });
    robust::orient2d(a, b, c)
}

/// Whether `f64` shows that `c` is to the right of the line from `a` to `b`. NaN shows nothing.
#[inline(always)]
pub(crate) fn is_surely_right(a: Point, b: Point, c: Point) -> bool {
    let (area, error) = side(crate::Segment::new(c.x, c.y, a.x, a.y), b);
    area < -error
}

/// The order of two numbers that are not NaN. `-0.0` equals `0.0`.
#[inline(always)]
pub(crate) fn compare(a: f64, b: f64) -> Ordering {
    crate::count_steps(1);
    (i8::from(a > b) - i8::from(a < b)).cmp(&0)
}

/// The square root, correctly rounded. It is one instruction where `std` is there to provide it.
#[inline(always)]
pub(crate) fn sqrt(value: f64) -> f64 {
    #[cfg(feature = "std")]
    return value.sqrt();
    #[cfg(not(feature = "std"))]
    libm::sqrt(value)
}
