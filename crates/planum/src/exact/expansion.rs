//! Arithmetic beyond `f64`: exact sums of products, and pairs of floats with 106 bits.

use core::cmp::Ordering;
use core::ops::{Add, Div, Mul, Neg, Sub};

use super::compare;

/// A number `high + low`, where `low` is within the rounding error of `high`. The operators err
/// by less than 2^-102 of their largest operand or result.
#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Wide {
    pub(crate) high: f64,
    pub(crate) low: f64,
}

impl Wide {
    /// Exactly `a + b`.
    #[inline(always)]
    pub(crate) fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let from_b = high - a;
        Self { high, low: (a - (high - from_b)) + (b - from_b) }
    }

    /// Exactly `a - b`.
    #[inline(always)]
    pub(crate) fn difference(a: f64, b: f64) -> Self {
        Self::sum(a, -b)
    }

    /// Exactly `a * b`. It uses no fused multiply-add, which some targets can only emulate.
    #[inline(always)]
    pub(crate) fn product(a: f64, b: f64) -> Self {
        // Dekker's product: each factor is split into two halves so short that their products are exact.
        let halves = |value: f64| {
            let spread = value * ((1 << 27) + 1) as f64;
            let upper = spread - (spread - value);
            (upper, value - upper)
        };
        let ((a1, a0), (b1, b0), high) = (halves(a), halves(b), a * b);
        Self { high, low: ((a1 * b1 - high) + a1 * b0 + a0 * b1) + a0 * b0 }
    }

    pub(crate) fn terms(self) -> [f64; 2] {
        [self.low, self.high]
    }
}

impl From<f64> for Wide {
    #[inline(always)]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Neg for Wide {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Add for Wide {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let sum = Self::sum(self.high, other.high);
        Self::sum(sum.high, sum.low + (self.low + other.low))
    }
}

impl Sub for Wide {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Wide {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let product = Self::product(self.high, other.high);
        Self::sum(product.high, product.low + (self.high * other.low + self.low * other.high))
    }
}

impl Div for Wide {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let quotient = self.high / other.high;
        Self::sum(quotient, (self - other * quotient.into()).high / other.high)
    }
}

/// An exact sum, as floats whose bits do not overlap, the smallest first (Shewchuk's expansions).
///
/// Adding a float makes it at most one term longer, and adding a product two, so `N` is twice the
/// number of products.
#[derive(Clone, Copy)]
pub(crate) struct Exact<const N: usize> {
    terms: [f64; N],
    len: usize,
}

impl<const N: usize> Exact<N> {
    pub(crate) const ZERO: Self = Self { terms: [0.0; N], len: 0 };

    pub(crate) fn terms(&self) -> &[f64] {
        &self.terms[..self.len]
    }

    /// Adds the product of the sum of `a` and the sum of `b`.
    #[must_use]
    pub(crate) fn plus(mut self, a: &[f64], b: &[f64]) -> Self {
        for &a in a.iter().filter(|&&a| a != 0.0) {
            for &b in b.iter().filter(|&&b| b != 0.0) {
                Wide::product(a, b).terms().into_iter().for_each(|term| self.add(term));
            }
        }
        self
    }

    /// Adds one float, by carrying it through the terms from the smallest up. Each rounding error stays behind as a
    /// term. A zero is written too but not counted, which drops it with no branch.
    fn add(&mut self, mut carry: f64) {
        if carry == 0.0 {
            return;
        }
        let mut len = 0;
        for index in 0..self.len {
            let sum = Wide::sum(carry, self.terms[index]);
            (self.terms[len], carry) = (sum.low, sum.high);
            len += usize::from(sum.low != 0.0);
        }
        self.terms[len] = carry;
        self.len = len + usize::from(carry != 0.0);
    }

    /// The terms do not overlap, so the largest of them has the sign of the sum.
    pub(crate) fn sign(&self) -> Ordering {
        compare(self.terms().last().copied().unwrap_or(0.0), 0.0)
    }

    pub(crate) fn rounded(&self) -> Wide {
        self.terms().iter().fold(0.0.into(), |sum: Wide, &term| sum + term.into())
    }
}

/// Exactly `a[0] * b[1] - a[1] * b[0]`.
pub(crate) fn cross(a: [Wide; 2], b: [Wide; 2]) -> Exact<16> {
    Exact::ZERO.plus(&a[0].terms(), &b[1].terms()).plus(&(-a[1]).terms(), &b[0].terms())
}

/// An exact sum of any number of floats, of which only the sign is wanted. It is a fixed-point
/// number over the whole range of `f64`, in digits of 32 bits that have room for their carries.
pub(crate) struct Total([i64; 66]);

impl Total {
    pub(crate) const ZERO: Self = Self([0; 66]);

    /// Adds the product of the sum of `a` and the sum of `b`, times a `sign` of 1 or -1.
    pub(crate) fn add_product(&mut self, a: &[f64], b: &[f64], sign: f64) {
        for &a in a {
            b.iter()
                .flat_map(|&b| Wide::product(a * sign, b).terms())
                .for_each(|term| self.add(term));
        }
    }

    /// Shifts the mantissa to its place, and adds it to the three digits that it may span. Carries wait for `sign`.
    fn add(&mut self, value: f64) {
        let bits = value.abs().to_bits();
        let shift = (bits >> 52).saturating_sub(1);
        let mantissa = u128::from(bits - (shift << 52)) << (shift % 32);
        for (digit, sum) in self.0[shift as usize / 32..][..3].iter_mut().enumerate() {
            let part = i64::from((mantissa >> (32 * digit)) as u32);
            *sum += if value < 0.0 { -part } else { part };
        }
    }

    /// Passes the carries up through the digits. That leaves no digit negative, so the last carry gives the sign,
    /// unless it is zero. Then the sum is positive if any digit is not zero.
    pub(crate) fn sign(&self) -> Ordering {
        let (carry, rest) = self.0.iter().fold((0, 0), |(carry, rest): (i64, u32), digit| {
            ((carry + digit) >> 32, rest | (carry + digit) as u32)
        });
        (carry, rest).cmp(&(0, 0))
    }
}
