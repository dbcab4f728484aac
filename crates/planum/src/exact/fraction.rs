//! Formulas of any degree, each written once for two kinds of number. A formula is first evaluated in 106 bits,
//! together with a bound on the error. If that leaves the answer in doubt, it is evaluated again in unbounded integers.

use core::cmp::Ordering;

use num_bigint::{BigInt, Sign};

use super::expansion::Wide;
use super::{ROUNDING, compare};
use crate::Point;
use crate::reached;

/// A kind of number in which a formula can be evaluated.
pub(crate) trait Number: Sized {
    /// Exactly `a - b`.
    fn difference(a: f64, b: f64) -> Self;
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;

    #[inline(always)]
    fn of(value: f64) -> Self {
        Self::difference(value, 0.0)
    }

    #[inline(always)]
    fn run(from: Point, to: Point) -> [Self; 2] {
        [Self::difference(to.x, from.x), Self::difference(to.y, from.y)]
    }

    #[inline(always)]
    fn dot(a: &[Self; 2], b: &[Self; 2]) -> Self {
        a[0].times(&b[0]).plus(&a[1].times(&b[1]))
    }

    #[inline(always)]
    fn cross(a: &[Self; 2], b: &[Self; 2]) -> Self {
        a[0].times(&b[1]).minus(&a[1].times(&b[0]))
    }
}

/// A quotient of polynomials in valid coordinates, each of degree 4 at most and fewer than 32
/// operations deep.
pub(crate) trait Fraction: Copy {
    /// The numerator and the denominator.
    fn terms<N: Number>(&self) -> [N; 2];

    /// The quotient, within 1 ulp. The denominator must not be zero.
    #[inline]
    fn value(&self) -> f64 {
        let [above, below] = self.terms::<Estimate>();
        if above.is_close() && below.is_close() {
            return (above.value / below.value).high + 0.0;
        }
        reached("exact::big_value");
        let [above, below] = self.terms::<Big>();
        above.over(&below)
    }

    /// The sign of the numerator.
    #[inline]
    fn sign(&self) -> Ordering {
        self.rough_sign().unwrap_or_else(|| {
            reached("exact::big_sign");
            self.terms::<Big>()[0].sign()
        })
    }

    /// The sign of the numerator, or `None` if 106 bits are not enough to be sure of it.
    #[inline]
    fn rough_sign(&self) -> Option<Ordering> {
        let [above, _] = self.terms::<Estimate>();
        (above.value.high.abs() >= above.error()).then(|| compare(above.value.high, 0.0))
    }

    #[inline]
    fn worked(self) -> Worked<Self> {
        Worked { value: self.value(), formula: self }
    }
}

impl Fraction for f64 {
    fn terms<N: Number>(&self) -> [N; 2] {
        [N::of(*self), N::of(1.0)]
    }

    fn value(&self) -> f64 {
        *self
    }
}

/// A fraction together with its rounded value, so that most comparisons need not evaluate the formula again.
#[derive(Clone, Copy)]
pub(crate) struct Worked<F> {
    pub(crate) value: f64,
    pub(crate) formula: F,
}

impl<F: Fraction> Worked<F> {
    /// The order of the true values.
    #[inline]
    pub(crate) fn compare<G: Fraction>(&self, other: &Worked<G>) -> Ordering {
        let (a, b) = (self.value, other.value);
        if (a - b).abs() >= 4.0 * ROUNDING * (a.abs() + b.abs()) {
            return compare(a, b);
        }
        Big::compare(&self.formula.terms(), &other.formula.terms())
    }
}

/// A value in 106 bits, and the size that it would have if no terms cancelled. The error is a tiny share of that size.
#[derive(Clone, Copy)]
struct Estimate {
    value: Wide,
    size: f64,
}

impl Estimate {
    #[inline(always)]
    fn error(self) -> f64 {
        1024.0 * ROUNDING * ROUNDING * self.size
    }

    /// Whether the error is at most an eighth of a rounding of the value.
    #[inline(always)]
    fn is_close(self) -> bool {
        self.error() <= ROUNDING / 8.0 * self.value.high.abs()
    }
}

impl Number for Estimate {
    #[inline(always)]
    fn difference(a: f64, b: f64) -> Self {
        Self { value: Wide::difference(a, b), size: (a - b).abs() }
    }

    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        Self { value: self.value + other.value, size: self.size + other.size }
    }

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        Self { value: self.value - other.value, size: self.size + other.size }
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        Self { value: self.value * other.value, size: self.size * other.size }
    }
}

/// Exactly `digits` times 2 to the `exponent`.
pub(crate) struct Big {
    digits: BigInt,
    exponent: i32,
}

impl Big {
    fn new(value: f64) -> Self {
        let (fraction, exponent) = libm::frexp(value);
        let digits = (fraction * (1u64 << 53) as f64) as i64;
        let zeros = digits.trailing_zeros().min(53);
        Self { digits: (digits >> zeros).into(), exponent: exponent - 53 + zeros as i32 }
    }

    fn sign(&self) -> Ordering {
        self.digits.sign().cmp(&Sign::NoSign)
    }

    /// The order of two fractions.
    pub(crate) fn compare([a, b]: &[Self; 2], [c, d]: &[Self; 2]) -> Ordering {
        reached("exact::big_order");
        let sign = a.times(d).minus(&c.times(b)).sign();
        if b.sign() == d.sign() { sign } else { sign.reverse() }
    }

    /// The quotient, within 1 ulp.
    pub(crate) fn over(&self, other: &Self) -> f64 {
        let shift = 100 + other.digits.bits() as i32 - self.digits.bits() as i32;
        let quotient = (&self.digits << shift.max(0)) / (&other.digits << (-shift).max(0));
        let quotient = i128::try_from(quotient).expect("it has 101 bits at most");
        libm::scalbn(quotient as f64, self.exponent - other.exponent - shift)
    }

    fn aligned(&self, other: &Self, combine: fn(BigInt, BigInt) -> BigInt) -> Self {
        let exponent = self.exponent.min(other.exponent);
        let [a, b] = [self, other].map(|term| &term.digits << (term.exponent - exponent));
        Self { digits: combine(a, b), exponent }
    }
}

impl Number for Big {
    fn difference(a: f64, b: f64) -> Self {
        Self::new(a).minus(&Self::new(b))
    }

    fn plus(&self, other: &Self) -> Self {
        self.aligned(other, |a, b| a + b)
    }

    fn minus(&self, other: &Self) -> Self {
        self.aligned(other, |a, b| a - b)
    }

    fn times(&self, other: &Self) -> Self {
        Self { digits: &self.digits * &other.digits, exponent: self.exponent + other.exponent }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::traced;

    /// (a³ - b³) / 3
    #[derive(Clone, Copy)]
    struct Cubes(f64, f64);

    impl Fraction for Cubes {
        fn terms<N: Number>(&self) -> [N; 2] {
            let [a, b] = [self.0, self.1].map(N::of).map(|n| n.times(&n).times(&n));
            [a.minus(&b), N::of(3.0)]
        }
    }

    #[test]
    fn what_cancels_is_worked_again_in_integers() {
        let marks = traced(1, || {
            let near = Cubes(1.0 + f64::EPSILON, 1.0);
            assert_eq!(near.value(), f64::EPSILON + f64::EPSILON * f64::EPSILON);
            assert_eq!(near.worked().compare(&near.value().worked()), Ordering::Greater);
            assert_eq!(Cubes(-0.1, -0.1).sign(), Ordering::Equal);
            assert_eq!(Cubes(1e-45, 1e-45).value(), 0.0);
        });
        assert!(
            ["value", "sign", "order"].iter().all(|end| marks.iter().any(|m| m.ends_with(end)))
        );
    }
}
