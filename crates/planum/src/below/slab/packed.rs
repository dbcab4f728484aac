//! Counts the separators below each point, on 16-bit coordinates and for many points at once. This is the paper's base
//! case, and its answer is only a guess.
//!
//! Each separator is tested against all the points in a register, and each lane counts those that
//! it is above. The paper splits the register at each of log b separators instead, which costs more
//! than the tests that it saves.

use fearless_simd::Simd;

use crate::kernel::simd::vectorized;
use crate::kernel::tuning::Tuned;
use crate::reached;

/// The bits of a rounded coordinate.
pub(in crate::below) const BITS: u32 = 14;
/// A plain word has only the low half of a product, so its lanes multiply fewer bits.
const WORD_BITS: u32 = BITS / 2;
/// The separators of a node, when they are counted in vectors and in a word. More of them make fewer
/// levels, and a longer count on each.
const LANE_FANOUT: Tuned<usize> = Tuned { shipped: 128, small: 18 };
const WORD_FANOUT: Tuned<usize> = Tuned { shipped: 16, small: 4 };
/// Points that are rounded, counted and corrected together.
pub(in crate::below) const CHUNK: usize = 256;

/// A point's x and y, or a separator's heights at the two walls.
pub(in crate::below) type Rounded = [i16; 2];

/// How many separators a node should have, and how many bits the count tells apart.
pub(in crate::below) fn parameters() -> (usize, u32) {
    if vectorized!(simd => has_lanes(simd)) {
        (LANE_FANOUT.get(), BITS)
    } else {
        (WORD_FANOUT.get(), WORD_BITS)
    }
}

#[inline(always)]
fn has_lanes<S: Simd>(_: S) -> bool {
    size_of::<S::i16s>() >= 32
}

/// Rounds a share from `0.0..=1.0` to an integer of `BITS` bits. Anything else, NaN included, goes to an end of that
/// range.
#[inline(always)]
pub(in crate::below) fn round(share: f64) -> i16 {
    const LAST: f64 = ((1 << BITS) - 1) as f64;
    let value = share * LAST;
    let value = if value > 0.0 { value } else { 0.0 };
    ((if value < LAST { value } else { LAST }) + (1u64 << 52) as f64).to_bits() as i16
}

/// For at least the first `len` points, about how many separators are at or below each.
///
/// A separator is its heights at the `N` corners of a simplex: two walls, or three edges of a prism. A point is
/// the weight of each corner but the first, and last its height.
#[inline(always)]
pub(in crate::below) fn count<S: Simd, const N: usize>(
    simd: S,
    separators: &[[i16; N]],
    points: &[[i16; CHUNK]; N],
    counts: &mut [u16; CHUNK],
    len: usize,
) {
    if has_lanes(simd) {
        reached("slab::lanes");
        for (index, counts) in
            counts.as_chunks_mut().0.iter_mut().take(len.div_ceil(LANES)).enumerate()
        {
            *counts = in_lanes(
                separators,
                core::array::from_fn(|axis| &points[axis].as_chunks().0[index]),
            );
        }
    } else {
        reached("slab::words");
        for (index, counts) in counts.as_chunks_mut().0.iter_mut().take(len.div_ceil(4)).enumerate()
        {
            *counts = in_word(
                separators,
                core::array::from_fn(|axis| &points[axis].as_chunks().0[index]),
            );
        }
    }
}

/// Two registers of AVX-512, or four of AVX2.
const LANES: usize = 64;

/// Counts in plain loops that the compiler vectorises. Doubling both factors of 14 bits makes the high half of their
/// product the rise of the separator at the point, and processors have one instruction for such a product of 16-bit
/// lanes.
#[inline(always)]
fn in_lanes<const N: usize>(separators: &[[i16; N]], points: [&[i16; LANES]; N]) -> [u16; LANES] {
    let mut counts = [0; LANES];
    for corners in separators {
        for lane in 0..LANES {
            let mut height = corners[0];
            for corner in 1..N {
                let rise = i32::from((corners[corner] - corners[0]) << 1);
                height = height
                    .wrapping_add(((rise * i32::from(points[corner - 1][lane] << 1)) >> 16) as i16);
            }
            counts[lane] =
                u16::wrapping_add(counts[lane], u16::from(height <= points[N - 1][lane]));
        }
    }
    counts
}

/// Counts for four points at once, as the 16-bit lanes of one `u64`, for processors without wide vectors.
///
/// The word is a sum of its lanes, each times a power of 2^16, so borrows between lanes cancel as long as each lane
/// ends up in range. Each y has 2^15 added, so after the separator's height is subtracted, the top bit of a lane says
/// whether the point is at or above the separator.
#[inline(always)]
fn in_word<const N: usize>(separators: &[[i16; N]], points: [&[i16; 4]; N]) -> [u16; 4] {
    const ONES: u64 = 0x0001_0001_0001_0001;
    let pack = |lanes: [i32; 4]| lanes.iter().rev().fold(0, |word, &lane| word << 16 | lane as u64);
    let weights = points
        .map(|lanes| pack(lanes.map(|x| (i32::from(x) + (1 << (WORD_BITS - 1))) >> WORD_BITS)));
    let ys = pack(points[N - 1].map(|y| i32::from(y) + 0x8000));
    let mut counts = 0;
    for corners in separators {
        let heights = (1..N).fold(ONES * corners[0] as u64, |sum, corner| {
            let rise = i64::from((corners[corner] - corners[0]) / (1 << WORD_BITS));
            sum.wrapping_add(weights[corner - 1].wrapping_mul(rise as u64))
        });
        counts += ys.wrapping_sub(heights) >> 15 & ONES;
    }
    core::array::from_fn(|lane| (counts >> (16 * lane)) as u16)
}

#[test]
fn both_counts_are_right_away_from_the_separators() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let separators: [Rounded; 9] =
            core::array::from_fn(|_| [0; 2].map(|_| rng.i16(0..1 << BITS)));
        let [xs, ys]: [[i16; LANES]; 2] =
            [0, -1].map(|low| core::array::from_fn(|_| rng.i16(low..1 << BITS)));
        let (lanes, word) = (
            in_lanes(&separators, [&xs, &ys]),
            in_word(&separators, [&xs.as_chunks().0[0], &ys.as_chunks().0[0]]),
        );
        for lane in 0..4 {
            let count = |slack: i32| {
                let height = |[left, right]: [i32; 2]| {
                    left + (right - left) * i32::from(xs[lane]) / (1 << BITS)
                };
                separators
                    .iter()
                    .filter(|ends| height(ends.map(i32::from)) <= i32::from(ys[lane]) + slack)
                    .count() as u16
            };
            assert!(
                (count(-2)..=count(2)).contains(&lanes[lane])
                    && (count(-200)..=count(200)).contains(&word[lane])
            );
        }
    }
}
