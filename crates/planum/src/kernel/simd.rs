//! The one place where an instruction set is chosen.

use fearless_simd::prelude::*;
use fearless_simd::{Level, f64x8};

use crate::{Coord, Point};

/// The best instruction set of this processor; without `std`, of the compilation target.
#[inline]
pub(crate) fn level() -> Level {
    #[cfg(test)]
    if let Some(level) = crate::testing::forced_level() {
        return level;
    }
    let best = Level::try_detect().unwrap_or(Level::baseline());
    #[cfg(all(feature = "__benchmark", target_arch = "x86_64"))]
    {
        static IS_CAPPED: std::sync::LazyLock<bool> =
            std::sync::LazyLock::new(|| std::env::var_os("PLANUM_AVX2").is_some());
        if *IS_CAPPED {
            return Level::Avx2(best.as_avx2().expect("PLANUM_AVX2 needs a processor with AVX2"));
        }
    }
    best
}

/// Compiles `$body` once for each instruction set, and runs the best with `$simd` as its token.
///
/// The body is one call, since rustfmt does not reach into a macro. Only what is inlined gains, so that function and
/// those that it calls in a hot loop are `#[inline(always)]`. Call it once for a batch, never for a row.
macro_rules! vectorized {
    (@run $token:expr, $simd:ident => $body:expr) => {{
        let $simd = $token;
        $crate::reached(core::any::type_name_of_val(&$simd));
        fearless_simd::Simd::vectorize($simd, #[inline(always)] || $body)
    }};
    ($simd:ident => $body:expr) => {{
        let level = $crate::kernel::simd::level();
        // The dispatch of `fearless_simd` would add a copy for SSE4.2, which gains these kernels little.
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        let result = match (level.as_avx512(), level.as_avx2(), level.as_sse2()) {
            (Some(token), ..) => vectorized!(@run token, $simd => $body),
            (_, Some(token), _) => vectorized!(@run token, $simd => $body),
            (.., token) => vectorized!(@run token.expect("the target has SSE2"), $simd => $body),
        };
        #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
        let result = fearless_simd::dispatch!(level, token => vectorized!(@run token, $simd => $body));
        result
    }};
}
pub(crate) use vectorized;

/// The x and the y of four points, in turn.
#[inline(always)]
pub(crate) fn coordinates<S: Simd, T: Coord>(simd: S, points: &[Point<T>; 4]) -> f64x8<S> {
    // The compiler would otherwise load these piece by piece.
    if size_of::<T>() == size_of::<f64>() {
        return f64x8::from_slice(simd, bytemuck::cast_slice(points));
    }
    let [a, b, c, d] = points;
    f64x8::simd_from(
        simd,
        [
            a.x.into(),
            a.y.into(),
            b.x.into(),
            b.y.into(),
            c.x.into(),
            c.y.into(),
            d.x.into(),
            d.y.into(),
        ],
    )
}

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

/// As [`prefetch`], but only into the second cache, which can wait for more lines at once.
#[inline(always)]
pub(crate) fn prefetch_early<T>(_address: *const T) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    #[allow(unsafe_code, reason = "as for `prefetch`")]
    // SAFETY: as for `prefetch`.
    unsafe {
        core::arch::x86_64::_mm_prefetch::<{ core::arch::x86_64::_MM_HINT_T1 }>(_address.cast());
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

/// Prefetches the memory four chunks after `chunk`. It is for a pass that is too busy for the processor's own
/// prefetching to keep up.
#[inline(always)]
pub(crate) fn prefetch_after<T>(chunk: &[T]) {
    let ahead = chunk.as_ptr().wrapping_add(4 * chunk.len());
    (0..size_of_val(chunk))
        .step_by(64)
        .for_each(|line| prefetch_early(ahead.wrapping_byte_add(line)));
}

/// The instruction set that the whole build assumes, for steps too short to choose one in.
#[inline(always)]
pub(crate) fn baseline() -> impl Simd {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    return Level::baseline().as_sse2().expect("the target has SSE2");
    #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
    return Level::baseline().as_neon().expect("the target has NEON");
    #[cfg(not(any(
        all(target_arch = "x86_64", target_feature = "sse2"),
        all(target_arch = "aarch64", target_feature = "neon")
    )))]
    fearless_simd::Fallback::new()
}
