//! Radix sorts in borrowed scratch.

use super::scratch::{Arena, bytes_for};
use crate::exact::compare;

/// The widest digit whose counters and write positions stay in the first-level cache.
const DIGIT_BITS: u32 = 11;
/// Below this a comparison sort beats clearing the counters.
const SHORT: usize = 256;

/// Sorts stably by a key below `1 << bits`. `spare` is as long as `items`, and both are shorter
/// than 2^32.
pub(crate) fn radix_sort<T: Copy>(
    items: &mut [T],
    spare: &mut [T],
    bits: u32,
    key: impl Fn(&T) -> u32,
) {
    crate::count_steps(items.len());
    let passes = bits.div_ceil(DIGIT_BITS);
    let width = bits.div_ceil(passes.max(1));
    let (mut from, mut to) = (items, spare);
    for pass in 0..passes {
        let digit = |item: &T| {
            ((key(item) >> (pass * width)) & ((1 << width) - 1)) as usize % (1 << DIGIT_BITS)
        };
        let mut next = [0u32; 1 << DIGIT_BITS];
        from.iter().for_each(|item| next[digit(item)] += 1);
        to_offsets(&mut next[..1 << width]);
        for item in from.iter() {
            let next = &mut next[digit(item)];
            to[*next as usize] = *item;
            *next += 1;
        }
        (from, to) = (to, from);
    }
    if passes % 2 == 1 {
        to.copy_from_slice(from);
    }
}

/// Moves the items that are `is_wanted` to the front in any order, and returns their number.
#[inline]
pub(crate) fn partition<T>(items: &mut [T], is_wanted: impl Fn(&T) -> bool) -> usize {
    crate::count_steps(items.len());
    let mut wanted = 0;
    // Every item is swapped, wanted or not, so that no branch depends on it. Swapping an unwanted item only exchanges
    // it with another unwanted one, or with itself.
    for index in 0..items.len() {
        let step = usize::from(is_wanted(&items[index]));
        items.swap(wanted, index);
        wanted += step;
    }
    wanted
}

/// The items that are `is_wanted`, and the others.
#[inline]
pub(crate) fn divide<T>(items: &mut [T], is_wanted: impl Fn(&T) -> bool) -> (&mut [T], &mut [T]) {
    let wanted = partition(items, is_wanted);
    items.split_at_mut(wanted)
}

/// Replaces each count by the sum of those before it, and returns the sum of all.
#[inline(always)]
pub(crate) fn to_offsets(counts: &mut [u32]) -> u32 {
    let mut sum = 0;
    for count in counts {
        sum += core::mem::replace(count, sum);
    }
    sum
}

/// Sorts `ids` by `key`, in O(n log n) time, leaving ties in no particular order.
///
/// With 16 bytes of scratch an id, a radix sort on rounded keys does most of the work.
pub(crate) fn sort_ids(ids: &mut [u32], key: impl Fn(u32) -> f64, mut arena: Arena<'_>) {
    let by_key = |ids: &mut [u32]| ids.sort_unstable_by(|&a, &b| compare(key(a), key(b)));
    let len = ids.len();
    if len < SHORT || arena.len() < 2 * bytes_for::<u64>(len) {
        return by_key(ids);
    }
    let (keys, spare) = (arena.take::<u64>(len), arena.take::<u64>(len));
    keys.iter_mut().zip(&*ids).for_each(|(bits, &id)| *bits = key(id).to_bits());
    let bits = if len < 1 << 19 { 2 * DIGIT_BITS } else { 31 };
    let scale = Scale::around(len, |index| f64::from_bits(keys[index]), 1 << bits);
    for (key, &id) in keys.iter_mut().zip(&*ids) {
        *key = u64::from(scale.cell(f64::from_bits(*key))) << 32 | u64::from(id);
    }
    radix_sort(keys, spare, bits, |key| (key >> 32) as u32);
    let mut rest = ids;
    for run in keys.chunk_by(|a, b| a >> 32 == b >> 32) {
        let ids;
        (ids, rest) = rest.split_at_mut(run.len());
        ids.iter_mut().zip(run).for_each(|(id, &key)| *id = key as u32);
        if ids.len() > 1 {
            by_key(ids);
        }
    }
}

/// The ids `0..len` sorted by `key`, in 4 bytes of `arena` for each. It borrows more if it can.
pub(crate) fn sorted_ids<'a>(
    len: usize,
    key: impl Fn(u32) -> f64,
    arena: &mut Arena<'a>,
) -> &'a mut [u32] {
    let ids = arena.numbered(len);
    sort_ids(ids, key, arena.lend());
    ids
}

/// Rounds numbers to equal cells. A greater number never gets a lower cell, and that is all that
/// exactness rests on; numbers beyond the range share the end cells.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    origin: f64,
    factor: f64,
    last: f64,
}

impl Scale {
    /// `cells` is from 1 to 2^31.
    pub(crate) fn new(low: f64, high: f64, cells: usize) -> Self {
        let factor = if high > low { cells as f64 / (high - low) } else { 0.0 };
        Self { origin: low, factor: factor.min(f64::MAX), last: (cells - 1) as f64 }
    }

    /// A scale for the bulk of `len` values, which a few outliers do not stretch.
    pub(crate) fn around(len: usize, value: impl Fn(usize) -> f64, cells: usize) -> Self {
        let (low, high) = if len == 0 { (0.0, 0.0) } else { bulk::<64>(len, value) };
        Self::new(low, high, cells)
    }

    #[inline(always)]
    pub(crate) fn cell(self, value: f64) -> u32 {
        // Adding 2^52 leaves the nearest integer in the low bits. Unlike a cast, it vectorises.
        const ROUND: f64 = (1u64 << 52) as f64;
        let cell = (value - self.origin) * self.factor;
        let cell = if cell > 0.0 { cell } else { 0.0 };
        let cell = if cell < self.last { cell } else { self.last };
        (cell + ROUND).to_bits() as u32
    }

    /// The least number whose cell is `cell` or a higher one. It is found by bisection, so that it agrees exactly with
    /// the method `cell`. The scale's range must not be empty, and `cell` must not be 0.
    pub(crate) fn start(self, cell: u32) -> f64 {
        let guess = self.origin + (f64::from(cell) - 0.5) / self.factor;
        let step = f64::EPSILON * (self.origin.abs() + guess.abs());
        let (mut below, mut start) = (guess, guess);
        while self.cell(below) >= cell {
            below -= step;
        }
        while self.cell(start) < cell {
            start += step;
        }
        while below.next_up() < start {
            let middle = below.midpoint(start);
            *(if self.cell(middle) < cell { &mut below } else { &mut start }) = middle;
        }
        start
    }
}

/// Estimates the range of `len` values from a sample of `N`. The least and the greatest of the sample are left out, in
/// case they are outliers.
pub(crate) fn bulk<const N: usize>(len: usize, value: impl Fn(usize) -> f64) -> (f64, f64) {
    let mut sample: [f64; N] = core::array::from_fn(|draw| value(spread(draw, N, len)));
    sample.sort_unstable_by(f64::total_cmp);
    let (low, high) = (sample[1], sample[N - 2]);
    // The margin is for what the sample missed.
    let margin = (high - low) * 8.0 / N as f64;
    (low - margin, high + margin)
}

/// The `index`-th of `count` positions spread over `0..len`, jittered so that they do not fall in
/// step with a regular pattern in the data.
pub(crate) fn spread(index: usize, count: usize, len: usize) -> usize {
    let start = |index: usize| (index as u64 * len as u64 / count as u64) as usize;
    start(index) + scatter(index, start(index + 1) - start(index))
}

/// Puts a zero above each of 16 bits, for an order along a Z curve.
#[inline(always)]
pub(crate) fn spread_bits(bits: u32) -> u32 {
    let steps = [(8, 0x00ff_00ff), (4, 0x0f0f_0f0f), (2, 0x3333_3333), (1, 0x5555_5555)];
    steps.into_iter().fold(bits, |bits, (shift, mask)| (bits | bits << shift) & mask)
}

/// A position in `0..len` that looks random, but depends only on `seed`.
#[inline]
pub(crate) fn scatter(seed: usize, len: usize) -> usize {
    let hash = (seed as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let hash = (hash ^ hash >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    ((u128::from(hash) * len as u128) >> 64) as usize
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;
    use crate::testing::Grid;

    #[test]
    fn a_cell_starts_at_the_least_number_that_it_holds() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..300 {
            let size = 10_f64.powi(rng.i32(-44..44));
            let low = size * rng.choice([0.0, -0.5, -0.4995, -1.0, 0.3, 1e8, -1e8]).unwrap();
            let (scale, cell) =
                (Scale::new(low, low + size, 1000), rng.choice([1, 500, 501, 999]).unwrap());
            let start = scale.start(cell);
            assert_eq!([start.next_down(), start].map(|value| scale.cell(value)), [cell - 1, cell]);
        }
    }

    #[test]
    fn ids_are_sorted_with_ties_outliers_and_no_scratch() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..200 {
            let grid = Grid::random(&mut rng);
            let mut keys: Vec<f64> = (0..rng.usize(0..2000)).map(|_| grid.pick(&mut rng)).collect();
            keys.extend([1e45, -0.0, -1e45]);
            let mut ids: Vec<u32> = (0..keys.len() as u32).collect();
            let mut scratch = std::vec![0; round % 3 * 16 * ids.len()];
            sort_ids(&mut ids, |id| keys[id as usize], Arena::new(&mut scratch));
            assert!(ids.is_sorted_by_key(|&id| keys[id as usize]));
            ids.sort();
            assert!(ids.into_iter().eq(0..keys.len() as u32));
        }
    }
}
