//! Puts results in order.

use crate::Pair;
#[cfg(feature = "alloc")]
use crate::kernel::scratch::Buffer;
use crate::kernel::sort::radix_sort;

/// Sorts pairs by `a`, then `b`, in O(k) time and O(k) extra memory.
///
/// These are the two stable bucket sorts of Dévai and Neumann's section 4, by `b` and then by `a`,
/// each taken a digit at a time so that its buckets stay in the cache.
///
/// ```
/// use planum::Pair;
///
/// let mut pairs = [Pair { a: 2, b: 3 }, Pair { a: 0, b: 7 }, Pair { a: 0, b: 1 }];
/// planum::sort_pairs(&mut pairs);
/// assert!(pairs.is_sorted());
/// ```
#[cfg(feature = "alloc")]
pub fn sort_pairs(pairs: &mut [Pair]) {
    if u32::try_from(pairs.len()).is_err() {
        // Too many for the counters: halve, which also takes linear time.
        let (lower, _, upper) = pairs.select_nth_unstable(pairs.len() / 2);
        sort_pairs(lower);
        return sort_pairs(upper);
    }
    match Buffer::new(size_of_val(pairs)) {
        Ok(mut spare) => sort_beside(pairs, spare.arena().take(pairs.len())),
        Err(_) => pairs.sort_unstable(),
    }
}

/// Sorts `pairs`, with `spare` as scratch. `spare` is as long as `pairs`, and both are shorter than 2^32.
pub(crate) fn sort_beside(pairs: &mut [Pair], spare: &mut [Pair]) {
    let (a, b) = pairs.iter().fold((0, 0), |(a, b), pair| (a | pair.a, b | pair.b));
    radix_sort(pairs, spare, u32::BITS - b.leading_zeros(), |pair| pair.b);
    radix_sort(pairs, spare, u32::BITS - a.leading_zeros(), |pair| pair.a);
}

#[test]
fn pairs_come_out_as_from_a_comparison_sort() {
    let mut rng = fastrand::Rng::with_seed(2);
    for limit in [0, 1, 5, 3000, 1 << 22, u32::MAX] {
        let pair = |_| Pair { a: rng.u32(0..=limit), b: rng.u32(0..=limit / 2) };
        let mut pairs: std::vec::Vec<_> = (0..limit.min(5000)).map(pair).collect();
        let mut expected = pairs.clone();
        expected.sort();
        sort_pairs(&mut pairs);
        assert_eq!(pairs, expected);
    }
}
