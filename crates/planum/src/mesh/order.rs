//! The order of insertion: rounds of growing size, drawn as if at random, each along a Hilbert
//! curve (Amenta, Choi and Rote's biased randomised order).

use crate::kernel::sort::scatter;
use crate::kernel::tuning::Tuned;

/// A round has this many times the points of all the rounds before it. A higher value keeps the walks short and the
/// cache warm. A lower one makes fewer triangles that are soon destroyed again.
pub(super) const GROWTH: usize = 7;

/// The steps that the walk to a point may take on average. Locating a point by other means costs about as much.
pub(super) const STEPS_PER_POINT: Tuned<isize> = Tuned { shipped: 48, small: 2 };

/// Whether the edge that a corner faces is one of those among which points are located. One in four makes
/// that much cheaper, and adds only a few steps to each walk.
pub(super) fn is_landmark(corner: u32) -> bool {
    scatter(corner as usize, 4) == 0
}

/// The numbers `0..len` in an order that looks random, but is always the same.
pub(super) fn shuffled(len: usize) -> impl Iterator<Item = u32> + Clone {
    let bits = len.next_power_of_two().trailing_zeros();
    let mask = (1u64 << bits) - 1;
    // Each step permutes the numbers of that many bits.
    let mix = move |number: u64, odd: u64| {
        let number = number.wrapping_mul(odd).wrapping_add(odd >> 32) & mask;
        number ^ number >> (bits / 2 + 1)
    };
    let odds = [0x9e37_79b9_7f4a_7c15, 0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb];
    let numbers = (0..=mask).map(move |number| odds.into_iter().fold(number, mix));
    numbers.filter(move |&number| number < len as u64).map(|number| number as u32)
}

#[test]
fn the_shuffle_is_a_permutation() {
    for len in 0..300 {
        let mut numbers: std::vec::Vec<u32> = shuffled(len).collect();
        numbers.sort();
        assert!(numbers.into_iter().eq(0..len as u32));
    }
}
