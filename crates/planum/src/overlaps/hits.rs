//! A small buffer of found pairs that vector code can append to without a branch for each.

use fearless_simd::prelude::*;
use fearless_simd::{mask32x8, u32x8};

use crate::kernel::flow::Step;

/// Pairs in a batch: enough to hide a lock, few enough for the stack.
pub(crate) const BATCH: usize = 512;
pub(super) const LANES: usize = 8;

/// Takes a batch of pairs as two columns of *tags*, the first set's first. A tag is the number by which the caller of a
/// scan knows an item, such as its row. It returns how many scan steps the batch has earned: positive if the pairs were
/// wanted, negative if they were a waste.
pub(crate) type Drain<'a> = &'a mut dyn FnMut(&[u32], &[u32]) -> Step<i64>;

pub(crate) struct Hits<'a> {
    tags: [[u32; BATCH + LANES]; 2],
    len: usize,
    /// The sum of what `drain` has returned.
    pub(super) credit: i64,
    drain: Drain<'a>,
}

impl<'a> Hits<'a> {
    pub(crate) fn new(drain: Drain<'a>) -> Self {
        Self { tags: [[0; BATCH + LANES]; 2], len: 0, credit: 0, drain }
    }

    /// Adds the pair of `tag`, from set `side`, with `other`.
    #[inline(always)]
    pub(crate) fn push(&mut self, side: usize, tag: u32, other: u32) -> Step {
        let len = self.len % BATCH;
        self.tags[side & 1][len] = tag;
        self.tags[!side & 1][len] = other;
        self.fill_to(len + 1)
    }

    /// Adds the pairs of `tag`, from set `side`, with those of `others` whose bit is set.
    ///
    /// The chosen lanes are packed to the front and all eight are stored, but only the chosen ones are counted. The
    /// buffer is flushed while eight slots are still free, so the store always fits. `len` is below `BATCH` anyway, and
    /// the remainder only spares a check of the bounds.
    #[inline(always)]
    pub(super) fn push_lanes<S: Simd>(
        &mut self,
        simd: S,
        side: usize,
        tag: u32,
        others: &[u32],
        bits: u64,
    ) -> Step {
        let others = u32x8::from_slice(simd, others).compress(mask32x8::from_bitmask(simd, bits));
        let len = self.len % BATCH;
        let slots = len..len + LANES;
        u32x8::splat(simd, tag).store_slice(&mut self.tags[side & 1][slots.clone()]);
        others.store_slice(&mut self.tags[!side & 1][slots]);
        self.fill_to(len + bits.count_ones() as usize)
    }

    #[inline(always)]
    fn fill_to(&mut self, len: usize) -> Step {
        crate::count_steps(1);
        self.len = len;
        if len > BATCH - LANES { self.flush() } else { Ok(()) }
    }

    #[cold]
    pub(crate) fn flush(&mut self) -> Step {
        let len = core::mem::take(&mut self.len);
        self.credit += (self.drain)(&self.tags[0][..len], &self.tags[1][..len])?;
        Ok(())
    }
}
