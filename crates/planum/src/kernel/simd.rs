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

/// Asks for the cache line at `address`, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch<T>(_address: *const T) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    #[allow(unsafe_code, reason = "it hides most cache misses of scattered reads and writes")]
    // SAFETY: a prefetch reads nothing and cannot fault, and SSE is enabled for this target.
    unsafe {
        core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

/// The positions of the ones in a word, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let position = (bits != 0).then_some(bits.trailing_zeros() as usize % 64);
        bits &= bits.wrapping_sub(1);
        position
    })
}

/// Asks for the chunk after the next, in a pass that is too busy for the processor to do so in time.
#[inline(always)]
pub(crate) fn prefetch_after<T>(chunk: &[T]) {
    let ahead = chunk.as_ptr().wrapping_add(2 * chunk.len());
    (0..size_of_val(chunk)).step_by(64).for_each(|line| prefetch(ahead.wrapping_byte_add(line)));
}
