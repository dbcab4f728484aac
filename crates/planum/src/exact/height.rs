//! The order of segments along a vertical line.

use core::cmp::Ordering;

use super::expansion::{Exact, Wide, cross};
use super::{ROUNDING, compare, orient};
use crate::{Point, Segment};

/// A rightward segment, prepared for comparisons at abscissas that it reaches. The height of a
/// vertical one is that of its lower end.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Sloped {
    pub(crate) ends: Segment,
    slope: f64,
    /// A bound on the error of `height`.
    error: f64,
}

impl Sloped {
    #[inline]
    pub(crate) fn new(segment: Segment) -> Self {
        let ends @ Segment { x1, y1, x2, y2 } = segment.rightward();
        let slope = if x1 == x2 { 0.0 } else { (y2 - y1) / (x2 - x1) };
        Self { ends, slope, error: 8.0 * ROUNDING * (y1.abs() + y2.abs()) }
    }

    #[inline(always)]
    pub(crate) fn is_vertical(&self) -> bool {
        self.ends.x1 == self.ends.x2
    }

    /// The slope, within 3 roundings. That of a vertical segment is infinite.
    #[inline(always)]
    pub(crate) fn rough_slope(&self) -> f64 {
        if self.is_vertical() { f64::INFINITY } else { self.slope }
    }

    /// The y of the segment at `x`, rounded. It is off by at most `error`.
    #[inline(always)]
    pub(crate) fn height(&self, x: f64) -> f64 {
        crate::count_steps(1);
        self.ends.y1 + (x - self.ends.x1) * self.slope
    }

    /// A bound on the error of `height`.
    #[inline(always)]
    pub(crate) fn error(&self) -> f64 {
        self.error
    }

    #[inline(always)]
    pub(crate) fn is_surely_below(&self, point: Point) -> bool {
        point.y - self.height(point.x) > self.error
    }

    #[inline(always)]
    pub(crate) fn is_surely_above(&self, point: Point) -> bool {
        self.height(point.x) - point.y > self.error
    }

    /// Whether `x` is within the segment's range of x, which here includes the left end but not the right.
    #[inline(always)]
    pub(crate) fn covers(&self, x: f64) -> bool {
        (self.ends.x1 <= x) & (x < self.ends.x2)
    }

    /// Whether the segment covers the x of `point`, and passes through or below the point.
    #[inline(always)]
    pub(crate) fn is_under(&self, point: Point) -> bool {
        self.covers(point.x) && self.compare_to_point(point).is_le()
    }

    /// `Less` if the segment is below `other` just to the right of `x`.
    #[inline(always)]
    pub(crate) fn compare_after(&self, other: &Self, x: f64) -> Ordering {
        self.compare_at(other, x).then_with(|| self.compare_slopes(other))
    }

    /// `Less` if the segment passes below `point`.
    #[inline(always)]
    pub(crate) fn compare_to_point(&self, point: Point) -> Ordering {
        let gap = self.height(point.x) - point.y;
        if gap.abs() > self.error { sign(gap) } else { self.exact_to_point(point) }
    }

    /// `Less` if the segment is below `other` at `x`.
    #[inline(always)]
    pub(crate) fn compare_at(&self, other: &Self, x: f64) -> Ordering {
        let gap = self.height(x) - other.height(x);
        if gap.abs() > self.error + other.error { sign(gap) } else { self.exact_at(other, x) }
    }

    /// `Less` if the segment rises less steeply than `other`. Vertical is steepest.
    pub(crate) fn compare_slopes(&self, other: &Self) -> Ordering {
        if self.is_vertical() || other.is_vertical() {
            return self.is_vertical().cmp(&other.is_vertical());
        }
        let gap = self.slope - other.slope;
        if gap.abs() > 4.0 * ROUNDING * (self.slope.abs() + other.slope.abs()) {
            return sign(gap);
        }
        if self.ends == other.ends {
            Ordering::Equal
        } else {
            cross(other.run(), self.run()).sign()
        }
    }

    fn run(&self) -> [Wide; 2] {
        [Wide::difference(self.ends.x2, self.ends.x1), Wide::difference(self.ends.y2, self.ends.y1)]
    }

    fn end_at(&self, x: f64) -> Option<Point> {
        [self.ends.start(), self.ends.end()].into_iter().find(|end| end.x == x)
    }

    #[inline(never)]
    fn exact_to_point(&self, point: Point) -> Ordering {
        match self.end_at(point.x) {
            Some(end) => compare(end.y, point.y),
            None => orient(self.ends.start(), self.ends.end(), point).reverse(),
        }
    }

    #[inline(never)]
    fn exact_at(&self, other: &Self, x: f64) -> Ordering {
        if self.ends == other.ends {
            return Ordering::Equal;
        }
        if let Some(end) = other.end_at(x) {
            return self.exact_to_point(end);
        }
        if let Some(end) = self.end_at(x) {
            return other.exact_to_point(end).reverse();
        }
        // Each height is a fraction over its segment's width, so the two are compared by cross-multiplying.
        let scaled = |s: &Self| {
            let [dx, dy] = s.run();
            Exact::<12>::ZERO
                .plus(&dx.terms(), &[s.ends.y1])
                .plus(&dy.terms(), &Wide::difference(x, s.ends.x1).terms())
        };
        let difference = Exact::<96>::ZERO.plus(scaled(self).terms(), &other.run()[0].terms());
        difference.plus(scaled(other).terms(), &(-self.run()[0]).terms()).sign()
    }
}

#[inline(always)]
fn sign(nonzero: f64) -> Ordering {
    if nonzero < 0.0 { Ordering::Less } else { Ordering::Greater }
}
