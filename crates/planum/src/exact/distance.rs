//! Distances between points.

use core::cmp::Ordering;

use super::expansion::{Exact, Wide};
use super::{ROUNDING, compare, sqrt};
use crate::Point;

/// If one rough squared length is greater than another times this factor, the true squares are in the same order.
pub(crate) const SQUARE_SLACK: f64 = 1.0 + 16.0 * ROUNDING;

/// The order of the distances from `origin` to `a` and to `b`, or `None` if `f64` cannot tell.
///
/// The difference of the two squares is (a − b)·(a + b − 2·origin). Its error shrinks with the gap between `a`
/// and `b`, so it tells apart neighbouring points whose own squares round alike.
#[inline(always)]
pub(crate) fn rough_order<const D: usize>(
    origin: [f64; D],
    a: [f64; D],
    b: [f64; D],
) -> Option<Ordering> {
    let (mut lead, mut size) = (0.0, 0.0);
    for axis in 0..D {
        let (apart, to_a, to_b) =
            (a[axis] - b[axis], a[axis] - origin[axis], b[axis] - origin[axis]);
        lead += apart * (to_a + to_b);
        size += apart.abs() * (to_a.abs() + to_b.abs());
    }
    (lead.abs() > (D as f64 + 5.0) * ROUNDING * size).then(|| compare(lead, 0.0))
}

/// The gap between two points, compared by its length.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap(pub(crate) Point, pub(crate) Point);

impl Gap {
    /// The squared length, within four roundings.
    #[inline(always)]
    pub(crate) fn rough_square(self) -> f64 {
        crate::count_steps(1);
        let (dx, dy) = (self.0.x - self.1.x, self.0.y - self.1.y);
        dx * dx + dy * dy
    }

    /// The length, within 1 ulp.
    #[inline(always)]
    pub(crate) fn length(self) -> f64 {
        sqrt(self.wide_square().high)
    }

    #[inline(always)]
    pub(crate) fn wide_square(self) -> Wide {
        let [dx, dy] = self.run();
        dx * dx + dy * dy
    }

    #[inline(always)]
    pub(crate) fn compare(self, other: Self) -> Ordering {
        let (a, b) = (self.rough_square(), other.rough_square());
        if (a > b * SQUARE_SLACK) | (b > a * SQUARE_SLACK) | (a == 0.0) {
            compare(a, b)
        } else {
            self.exact(other)
        }
    }

    /// The exact vector from the second point to the first.
    #[inline(always)]
    pub(crate) fn run(self) -> [Wide; 2] {
        [Wide::difference(self.0.x, self.1.x), Wide::difference(self.0.y, self.1.y)]
    }

    /// Compares two lengths whose rough squares are too close to tell apart. The cheaper tests come first.
    #[inline(never)]
    fn exact(self, other: Self) -> Ordering {
        if self.0 == other.0
            && let Some(order) = rough_order(self.0.into(), self.1.into(), other.1.into())
        {
            return order;
        }
        let ([a, b], [c, d]) = (self.run(), other.run());
        // Ties on a lattice are mostly mirror images.
        let same = |p: Wide, q: Wide| p.terms() == q.terms() || p.terms() == (-q).terms();
        if (same(a, c) && same(b, d)) || (same(a, d) && same(b, c)) {
            return Ordering::Equal;
        }
        let (own, others) = (self.wide_square(), other.wide_square());
        let lead = (own - others).high;
        if lead.abs() > 256.0 * ROUNDING * ROUNDING * own.high {
            return compare(lead, 0.0);
        }
        let products = [(a, a), (b, b), (c, -c), (d, -d)];
        products
            .iter()
            .fold(Exact::<32>::ZERO, |sum, (p, q)| sum.plus(&p.terms(), &q.terms()))
            .sign()
    }
}
