//! The order of places along an edge, and of directions around a place.

use core::cmp::Ordering;

use super::expansion::{Exact, Total, cross};
use super::{Gap, ROUNDING, compare, orient, side};
use crate::{Point, Segment, reached};

/// A place on an edge. It is never rounded.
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
}

/// A segment cuts the edge in the ratio of the areas that it makes with the edge's two ends.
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
