//! The one place where an instruction set is chosen.

use fearless_simd::Level;

/// The best instruction set of this processor; without `std`, of the compilation target.
#[inline]
pub(crate) fn level() -> Level {
    #[cfg(test)]
    if let Some(level) = crate::testing::forced_level() {
        return level;
    }
    Level::try_detect().unwrap_or(Level::baseline())
}

/// Compiles `$body` once for each instruction set, and runs the best with `$simd` as its token.
///
/// Only what is inlined into the body gains, so the functions that it calls in a hot loop are
/// `#[inline(always)]`. Call it once for a batch, never for a row.
macro_rules! vectorized {
    ($simd:ident => $body:expr) => {
        fearless_simd::dispatch!($crate::kernel::simd::level(), $simd => {
            $crate::kernel::reached(core::any::type_name_of_val(&$simd));
            $body
        })
    };
}
pub(crate) use vectorized;
