//! Whether shapes are at most a given distance apart.
//!
//! Valid coordinates are multiples of 2^-202 below 2^150. So twice the area of a triangle is a
//! multiple of 2^-404, and a point that is not on a segment is more than 2^-556 from it.

use super::expansion::{Exact, Total, Wide, cross};
use super::{Gap, SQUARE_SLACK, meeting, side, sqrt};
use crate::{Point, Rect, Segment, reached};

/// No distance between valid shapes lies between zero and `SHORTEST`, or above `LONGEST`.
const SHORTEST: f64 = 1e-168;
const LONGEST: f64 = 1e46;
/// 2^400. Areas below 1 are multiplied by this, so that the squares of their last bits do not underflow.
const LIFT: f64 = f64::from_bits((1023 + 400) << 52);

/// A positive distance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reach(f64);

impl Reach {
    /// A reach of zero. It serves the rough tests that narrow a search to the shapes that may meet, but not the exact
    /// ones.
    pub(crate) const NONE: Self = Self(0.0);

    /// The reach for a `distance` that is not NaN, or `None` if the distance is so short that only shapes that meet are
    /// within it.
    pub(crate) fn new(distance: f64) -> Option<Self> {
        (distance >= SHORTEST).then_some(Self(distance.min(LONGEST)))
    }

    pub(crate) fn distance(self) -> f64 {
        self.0
    }

    /// Widens `bounds` by the reach. The sums are rounded, but rounding is monotone, so the box still holds every point
    /// with `f64` coordinates that is within reach.
    pub(crate) fn around(self, bounds: Rect) -> Rect {
        let Rect { xmin, ymin, xmax, ymax } = bounds;
        Rect::new(xmin - self.0, ymin - self.0, xmax + self.0, ymax + self.0)
    }

    /// Whether a gap whose [`rough_square`](Gap::rough_square) is this may be within reach.
    pub(crate) fn may_span(self, rough_square: f64) -> bool {
        crate::count_steps(1);
        rough_square <= self.0 * self.0 * SQUARE_SLACK
    }

    /// Whether the line of `s` may come within reach of a box.
    pub(crate) fn may_pass(self, s: Segment, Rect { xmin, ymin, xmax, ymax }: Rect) -> bool {
        let limit = self.0 * sqrt(Gap(s.end(), s.start()).rough_square()) * SQUARE_SLACK;
        let xs = if s.y1 < s.y2 { [xmin, xmax] } else { [xmax, xmin] };
        let ys = if s.x1 < s.x2 { [ymax, ymin] } else { [ymin, ymax] };
        let [leftmost, rightmost] =
            [0, 1].map(|corner| side(s, Point::new(xs[corner], ys[corner])));
        leftmost.0 + leftmost.1 >= -limit && rightmost.0 - rightmost.1 <= limit
    }

    /// Whether two segments are within reach of each other, exactly. If they do not meet, they are nearest at an end of
    /// one.
    pub(crate) fn joins(self, s: Segment, t: Segment) -> bool {
        let (s, t) = if t.start() == t.end() { (t, s) } else { (s, t) };
        if s.start() == s.end() {
            return self.gets_to(s.start(), t);
        }
        let ends = [(s.start(), t), (s.end(), t), (t.start(), s), (t.end(), s)];
        ends.into_iter().any(|(end, other)| self.gets_to(end, other)) || meeting(s, t).is_some()
    }

    /// Whether a point is within reach of a segment, exactly: either of one of its ends, or of its line at a place
    /// between the ends.
    fn gets_to(self, point: Point, s: Segment) -> bool {
        let along = Gap(s.end(), s.start());
        // The point is within reach of the segment's line if `area` is at most `limit`.
        let ((area, error), limit) = (side(s, point), self.0 * sqrt(along.rough_square()));
        if area.abs() - error > limit * SQUARE_SLACK {
            return false;
        }
        let reach = Gap(Point::new(self.0, 0.0), Point::default());
        if [s.start(), s.end()].into_iter().any(|end| Gap(point, end).compare(reach).is_le()) {
            return true;
        }
        is_ahead(s.start(), s.end(), point)
            && is_ahead(s.end(), s.start(), point)
            && ((area.abs() + error) * SQUARE_SLACK < limit
                || self.gets_to_line(along.run(), Gap(point, s.start()).run(), limit))
    }

    /// Whether the point at `offset` is within reach of the line in the direction `along`. `limit` is roughly the reach
    /// times the length of `along`. If the area is near that, their squares are compared exactly, which needs no root.
    #[inline(never)]
    fn gets_to_line(self, along: [Wide; 2], offset: [Wide; 2], limit: f64) -> bool {
        let area = cross(along, offset);
        let size = area.rounded().high.abs();
        if size > 2.0 * limit || limit > 2.0 * size {
            return size < limit;
        }
        reached("reach::exact");
        let lift = if limit < 1.0 { LIFT } else { 1.0 };
        let (mut excess, area) = (Total::ZERO, Exact::<32>::ZERO.plus(area.terms(), &[lift]));
        excess.add_product(area.terms(), area.terms(), 1.0);
        for run in along {
            let limit = Exact::<4>::ZERO.plus(&run.terms(), &[self.0 * lift]);
            excess.add_product(limit.terms(), limit.terms(), -1.0);
        }
        excess.sign().is_le()
    }
}

/// Whether the angle at `from` between `to` and `point` is acute.
#[inline]
pub(crate) fn is_ahead(from: Point, to: Point, point: Point) -> bool {
    let (x, y) = ((to.x - from.x) * (point.x - from.x), (to.y - from.y) * (point.y - from.y));
    if (x + y).abs() > (SQUARE_SLACK - 1.0) * (x.abs() + y.abs()) {
        return x + y > 0.0;
    }
    let [dx, dy] = Gap(point, from).run();
    cross(Gap(to, from).run(), [-dy, dx]).sign().is_gt()
}
