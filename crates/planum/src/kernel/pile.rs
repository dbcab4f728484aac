//! The adjustable navigation pile (Asano, Elmasry and Katajainen): read-only data in sorted order,
//! with s bits of workspace, at O(n/s + log s) comparisons an element.
//!
//! The data is cut into Θ(s) buckets under a complete binary tree. An element is alive if it comes
//! after the last one given out. A node of height h says roughly where its least live element is:
//! h bits name the bucket, and h more the part of that bucket. That makes five bits a bucket in all,
//! and the scans that make up for the roughness halve with each level.

use core::cmp::Ordering;
use core::ops::Range;

use super::scratch::Arena;

/// Smaller buckets would only add levels.
const MIN_BUCKET_BITS: u32 = 1;

/// Yields `(key, index)` in the order of `compare`, then of index, for each index that has a key.
pub(crate) struct Pile<'a, K, F, C> {
    len: usize,
    key: F,
    compare: C,
    bucket_bits: u32,
    height: u32,
    /// The nodes' fields, level after level from height 1. A field is 0 for an empty node, and
    /// otherwise one more than the leading bits of an offset in the node.
    words: &'a mut [u64],
    last: Option<(K, usize)>,
    next: Option<(K, usize)>,
}

impl<'a, K: Copy, F: Fn(usize) -> Option<K>, C: Fn(&K, &K) -> Ordering> Pile<'a, K, F, C> {
    /// Takes O(n) comparisons, and works in any arena, even an empty one.
    pub(crate) fn new(len: usize, key: F, compare: C, mut arena: Arena<'a>) -> Self {
        let index_bits = len.next_power_of_two().ilog2();
        let buckets = (arena.len().saturating_sub(8) / 5).saturating_mul(8).max(1);
        let height = buckets.ilog2().min(index_bits.saturating_sub(MIN_BUCKET_BITS)).min(31);
        let words = arena.filled(if height == 0 { 0 } else { (5usize << height).div_ceil(64) }, 0);
        let mut pile = Self {
            len,
            key,
            compare,
            bucket_bits: index_bits - height,
            height,
            words,
            last: None,
            next: None,
        };
        pile.next = pile.build(height, 0);
        pile
    }

    fn build(&mut self, height: u32, node: usize) -> Option<(K, usize)> {
        let Some(below) = height.checked_sub(1) else { return self.least(self.bucket(node)) };
        if node << (self.bucket_bits + height) >= self.len {
            return None;
        }
        let (left, right) = (self.build(below, 2 * node), self.build(below, 2 * node + 1));
        let least = self.lesser(left, right);
        self.store(height, node, least);
        least
    }

    fn bucket(&self, bucket: usize) -> Range<usize> {
        bucket << self.bucket_bits..(bucket + 1) << self.bucket_bits
    }

    #[inline]
    fn precedes(&self, a: &(K, usize), b: &(K, usize)) -> bool {
        (self.compare)(&a.0, &b.0).then(a.1.cmp(&b.1)).is_lt()
    }

    #[inline]
    fn lesser(&self, a: Option<(K, usize)>, b: Option<(K, usize)>) -> Option<(K, usize)> {
        crate::count_steps(1);
        match (&a, &b) {
            (Some(first), Some(second)) if self.precedes(second, first) => b,
            _ => a.or(b),
        }
    }

    /// The least live element in a range.
    #[inline]
    fn least(&self, range: Range<usize>) -> Option<(K, usize)> {
        let present = (range.start..range.end.min(self.len))
            .filter_map(|index| Some(((self.key)(index)?, index)));
        let alive = present
            .filter(|element| self.last.as_ref().is_none_or(|last| self.precedes(last, element)));
        alive.reduce(|least, element| if self.precedes(&element, &least) { element } else { least })
    }

    /// The position of the first bit of a node's field, and a mask as wide as the field. The levels below `height` hold
    /// Σ (2j + 1) 2^(H - j) bits, where H is the height of the root.
    #[inline]
    fn field(&self, height: u32, node: usize) -> (usize, u128) {
        let (width, nodes) = (2 * height as usize + 1, 1usize << (self.height - height));
        ((5 << self.height) - (2 * width + 4) * nodes + node * width, (1 << width) - 1)
    }

    /// The word that holds `bit` and the word after it, as one number, since a field may lie across both.
    #[inline]
    fn window(&self, bit: usize) -> u128 {
        u128::from(self.words[bit / 64])
            | u128::from(self.words.get(bit / 64 + 1).copied().unwrap_or(0)) << 64
    }

    #[inline]
    fn store(&mut self, height: u32, node: usize, least: Option<(K, usize)>) {
        let first = node << (self.bucket_bits + height);
        let value = least.map_or(0, |(_, index)| {
            ((index - first) >> self.bucket_bits.saturating_sub(height)) + 1
        });
        let (bit, mask) = self.field(height, node);
        let window = self.window(bit) & !(mask << (bit % 64)) | (value as u128) << (bit % 64);
        self.words[bit / 64..]
            .iter_mut()
            .zip([window as u64, (window >> 64) as u64])
            .for_each(|(word, value)| *word = value);
    }

    /// The range in which a node's least live element lies.
    #[inline]
    fn load(&self, height: u32, node: usize) -> Range<usize> {
        if height == 0 {
            return self.bucket(node);
        }
        let (bit, mask) = self.field(height, node);
        let Some(part) = (((self.window(bit) >> (bit % 64)) & mask) as usize).checked_sub(1) else {
            return 0..0;
        };
        let (first, part_bits) =
            (node << (self.bucket_bits + height), self.bucket_bits.saturating_sub(height));
        first + (part << part_bits)..first + ((part + 1) << part_bits)
    }
}

impl<K: Copy, F: Fn(usize) -> Option<K>, C: Fn(&K, &K) -> Ordering> Iterator for Pile<'_, K, F, C> {
    type Item = (K, usize);

    fn next(&mut self) -> Option<Self::Item> {
        let popped = self.next?;
        self.last = Some(popped);
        let bucket = popped.1 >> self.bucket_bits;
        let mut least = self.least(self.bucket(bucket));
        // Only the ancestors of that bucket can have changed. Each is repaired from the least element of its other
        // child.
        for height in 0..self.height {
            least = self.lesser(least, self.least(self.load(height, (bucket >> height) ^ 1)));
            self.store(height + 1, bucket >> (height + 1), least);
        }
        self.next = least;
        Some(popped)
    }
}

/// A coordinate, and the number of the edge or end that has it.
pub(crate) type Event = (f64, usize);

/// The indices below `len` that have a `coordinate`, in its order.
pub(crate) fn events(
    len: usize,
    coordinate: impl Fn(usize) -> Option<f64>,
    arena: Arena<'_>,
) -> impl Iterator<Item = Event> {
    Pile::new(len, coordinate, |&a: &f64, &b: &f64| crate::exact::compare(a, b), arena)
}
