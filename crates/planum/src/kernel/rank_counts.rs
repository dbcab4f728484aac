//! A multiset of ranks that counts those below a bound in O(log n): a Fenwick tree's job, done by
//! a tree of sixteen-way nodes whose updates are vector additions.

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use super::scratch::Arena;

const WAYS: usize = 16;

/// `AFTER[i]` has all bits set in the positions after `i`, so that one masked addition updates all later children.
static AFTER: [[u32; WAYS]; WAYS] = {
    let mut masks = [[0; WAYS]; WAYS];
    let mut cell = 0;
    while cell < WAYS * WAYS {
        masks[cell / WAYS][cell % WAYS] = if cell % WAYS > cell / WAYS { u32::MAX } else { 0 };
        cell += 1;
    }
    masks
};

/// Each node holds, for each child, the count under the children before it. Leaves come first.
pub(crate) struct RankCounts<'a> {
    nodes: &'a mut [[u32; WAYS]],
    len: usize,
}

impl<'a> RankCounts<'a> {
    /// An empty set for ranks and bounds up to `len`. It takes 4.3 bytes for each rank, and 64 more for each level.
    pub(crate) fn new(len: usize, arena: &mut Arena<'a>) -> Self {
        let nodes: usize = levels(len).sum();
        let counts = arena.filled::<u32>((nodes + 1) * WAYS, 0);
        // A node that lay across two cache lines could not be read back soon after it is written.
        let skip = counts.as_ptr().align_offset(size_of::<[u32; WAYS]>()) % WAYS;
        Self { nodes: counts[skip..].as_chunks_mut().0, len }
    }

    #[inline(always)]
    pub(crate) fn add<S: Simd>(&mut self, simd: S, rank: u32, change: i32) {
        crate::count_steps(1);
        let (mut index, mut first) = (rank as usize, 0);
        for nodes in levels(self.len) {
            let (node, after) = (&mut self.nodes[first + index / WAYS], &AFTER[index % WAYS]);
            (u32x16::from_slice(simd, node) + (u32x16::from_slice(simd, after) & change as u32))
                .store_slice(node);
            (index, first) = (index / WAYS, first + nodes);
        }
    }

    #[inline(always)]
    pub(crate) fn below(&self, bound: u32) -> u32 {
        let (mut index, mut first, mut sum) = (bound as usize, 0, 0);
        for nodes in levels(self.len) {
            sum += self.nodes[first + index / WAYS][index % WAYS];
            (index, first) = (index / WAYS, first + nodes);
        }
        sum
    }
}

/// The number of nodes on each level, from the leaves up.
#[inline(always)]
fn levels(len: usize) -> impl Iterator<Item = usize> {
    core::iter::successors(Some(len), |&last| Some(last / WAYS))
        .take_while(|&last| last > 0)
        .map(|last| last / WAYS + 1)
}
