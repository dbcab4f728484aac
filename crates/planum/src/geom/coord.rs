//! The coordinate types and their range.

use crate::Fault;

/// Between these, no product of five coordinate differences underflows or overflows, which is what
/// the exact predicates need. Every finite `f32` lies within them.
pub(crate) const SMALLEST: f64 = 1e-45;
pub(crate) const LARGEST: f64 = 1e45;

/// A coordinate: [`f64`], [`f32`] or [`i32`].
///
/// A valid coordinate is zero, or from 1e-45 to 1e45 in magnitude. That admits every `i32` and
/// every finite `f32`. `-0.0` equals `0.0`.
pub trait Coord:
    sealed::Sealed + bytemuck::Pod + Into<f64> + PartialOrd + core::fmt::Debug + Send + Sync
{
}

impl Coord for f64 {}
impl Coord for f32 {}
impl Coord for i32 {}

mod sealed {
    pub trait Sealed {}
    impl Sealed for f64 {}
    impl Sealed for f32 {}
    impl Sealed for i32 {}
}

/// Free of branches, so that a loop over it vectorises.
#[inline(always)]
pub(super) fn is_valid<T: Coord>(value: T) -> bool {
    let size = value.into().abs();
    (size <= LARGEST) & ((size >= SMALLEST) | (size == 0.0))
}

pub(super) fn check<T: Coord>(values: &[T]) -> Result<(), Fault> {
    match values.iter().find(|&&value| !is_valid(value)) {
        None => Ok(()),
        Some(&value) if value.into().is_finite() => Err(Fault::OutOfRange),
        Some(_) => Err(Fault::NotFinite),
    }
}
