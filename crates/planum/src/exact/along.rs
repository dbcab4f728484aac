//! The order of places along an edge, and of directions around a place.

use core::cmp::Ordering;

use super::expansion::{Exact, Total, Wide, cross};
use super::{Gap, ROUNDING, compare, orient, side};
use crate::{Point, Segment, reached};

/// A place on an edge. A crossing is known by the segment that crosses there, not by coordinates, so it is never
/// rounded.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Place {
    Vertex(Point),
    /// Where this segment crosses the edge. The edge starts on its left, and ends on its right.
    Crossing(Segment),
}

impl Place {
    /// The order of two places from the start of their `edge`, which has a length.
    #[inline]
    pub(crate) fn compare(self, other: Self, edge: Segment) -> Ordering {
        match (self, other) {
            (Self::Vertex(p), Self::Vertex(q)) if edge.start().precedes(edge.end()) => p.compare(q),
            (Self::Vertex(p), Self::Vertex(q)) => q.compare(p),
            (Self::Crossing(s), Self::Vertex(p)) => orient(s.start(), s.end(), p),
            (Self::Vertex(p), Self::Crossing(s)) => orient(s.start(), s.end(), p).reverse(),
            (Self::Crossing(s), Self::Crossing(t)) => compare_crossings([s, t], edge),
        }
    }

    pub(crate) fn vertex(self) -> Option<Point> {
        match self {
            Self::Vertex(point) => Some(point),
            Self::Crossing(_) => None,
        }
    }

    /// The coordinates of the place, which is on `edge`. A crossing is off by at most 2^-80 of the shorter segment's
    /// length, and 2^-100 of its coordinates.
    #[inline(always)]
    pub(crate) fn position(self, edge: Segment) -> WidePoint {
        match self {
            Self::Vertex(point) => point.into(),
            Self::Crossing(other) if other.bounds().size() < edge.bounds().size() => {
                cut(other, edge)
            }
            Self::Crossing(other) => cut(edge, other),
        }
    }
}

/// A point with about 106 bits in each coordinate.
#[derive(Clone, Copy)]
pub(crate) struct WidePoint {
    pub(crate) x: Wide,
    pub(crate) y: Wide,
}

impl From<Point> for WidePoint {
    #[inline(always)]
    fn from(Point { x, y }: Point) -> Self {
        Self { x: x.into(), y: y.into() }
    }
}

/// Where a `knife` crosses an edge.
fn cut(edge: Segment, knife: Segment) -> WidePoint {
    let [along, across] = [knife, edge].map(|s| Gap(s.end(), s.start()).run());
    let ends = [edge.start(), edge.end()];
    let [(mut before, size), (mut after, other_size)] = ends.map(|end| {
        let [x, y] = Gap(end, knife.start()).run();
        let (left, right) = (along[0] * y, along[1] * x);
        (left - right, left.high.abs() + right.high.abs())
    });
    // The two areas have opposite signs. They have lost too many digits if the segments are nearly parallel.
    if size + other_size > (before.high.abs() + after.high.abs()) * f64::from(1 << 18) {
        reached("along::exact_cut");
        [before, after] = ends.map(|end| area(knife, end).rounded());
    }
    let share = before / (before - after);
    WidePoint { x: share * across[0] + edge.x1.into(), y: share * across[1] + edge.y1.into() }
}

/// The order along `edge` of the places where `s` and `t` cross it.
///
/// A segment cuts the edge in the ratio of the areas that it makes with the edge's two ends. The two ratios are
/// compared by cross-multiplying: first as intervals in `f64`, and exactly if those overlap.
fn compare_crossings([s, t]: [Segment; 2], edge: Segment) -> Ordering {
    let limits = |(area, error): (f64, f64)| [(area.abs() - error).max(0.0), area.abs() + error];
    let product = |first: Segment, second: Segment| {
        let (before, after) = (limits(side(first, edge.start())), limits(side(second, edge.end())));
        [before[0] * after[0], before[1] * after[1] * (1.0 + 8.0 * ROUNDING)]
    };
    let ([least, most], [other_least, other_most]) = (product(s, t), product(t, s));
    if most < other_least || other_most < least || s == t {
        return compare(least, other_least);
    }
    reached("along::exact");
    let mut total = Total::ZERO;
    total.add_product(area(s, edge.start()).terms(), area(t, edge.end()).terms(), -1.0);
    total.add_product(area(t, edge.start()).terms(), area(s, edge.end()).terms(), 1.0);
    total.sign()
}

/// Exactly twice the signed area from a segment to a point.
fn area(s: Segment, point: Point) -> Exact<16> {
    cross(Gap(s.end(), s.start()).run(), Gap(point, s.start()).run())
}

/// How the direction of `t` lies to that of `s`: `Greater` to the left, and `Equal` if parallel.
#[inline]
pub(crate) fn turn(s: Segment, t: Segment) -> Ordering {
    let (left, right) = ((s.x2 - s.x1) * (t.y2 - t.y1), (s.y2 - s.y1) * (t.x2 - t.x1));
    if (left - right).abs() >= 4.01 * ROUNDING * (left.abs() + right.abs()) {
        return compare(left, right);
    }
    cross(Gap(s.end(), s.start()).run(), Gap(t.end(), t.start()).run()).sign()
}
