//! The order of crossings along the x-axis.

use core::cmp::Ordering;

use super::expansion::{Exact, Total, Wide, cross};
use super::{ROUNDING, compare, crossing_point};
use crate::Segment;

/// A coordinate, or the x at which two segments cross.
#[derive(Clone, Copy)]
pub(crate) struct Abscissa {
    /// The value in `f64`, within 2 ulp.
    pub(crate) rough: f64,
    crossing: Option<[Segment; 2]>,
}

impl Abscissa {
    pub(crate) fn of(x: f64) -> Self {
        Self { rough: x, crossing: None }
    }

    pub(crate) fn of_crossing(s: Segment, t: Segment) -> Self {
        Self { rough: crossing_point(s, t).x, crossing: Some([s, t]) }
    }

    /// The exact order. If the rough values are too close to tell, the exact fractions are cross-multiplied.
    pub(crate) fn compare(&self, other: &Self) -> Ordering {
        let (a, b) = (self.rough, other.rough);
        let are_plain = self.crossing.is_none() && other.crossing.is_none();
        if are_plain
            || a.is_infinite()
            || b.is_infinite()
            || (a - b).abs() > 4.0 * ROUNDING * (a.abs() + b.abs())
        {
            return compare(a, b);
        }
        let ((a, a_below), (b, b_below), mut total) =
            (self.fraction(), other.fraction(), Total::ZERO);
        total.add_product(a.terms(), b_below.terms(), 1.0);
        total.add_product(b.terms(), a_below.terms(), -1.0);
        if a_below.sign() == b_below.sign() { total.sign() } else { total.sign().reverse() }
    }

    /// The exact value, as a numerator and a denominator.
    fn fraction(&self) -> (Exact<96>, Exact<16>) {
        let Some([s, t]) = self.crossing else {
            return (Exact::ZERO.plus(&[self.rough], &[1.0]), Exact::ZERO.plus(&[1.0], &[1.0]));
        };
        let run = |s: Segment| [Wide::difference(s.x2, s.x1), Wide::difference(s.y2, s.y1)];
        let (part, whole) =
            (cross(run(Segment::new(s.x1, s.y1, t.x1, t.y1)), run(t)), cross(run(s), run(t)));
        (Exact::ZERO.plus(whole.terms(), &[s.x1]).plus(part.terms(), &run(s)[0].terms()), whole)
    }
}
