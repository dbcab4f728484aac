//! A multiset of ranks that counts those below a bound in O(log n): a Fenwick tree's job, done by
//! a tree of sixteen-way nodes whose updates are vector additions.

use super::scratch::Arena;

const WAYS: usize = 16;

/// `AFTER[i]` has ones from position `i + 1` on.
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
    /// An empty set for ranks and bounds up to `len`, in 4.3 bytes for each and 64 for each level.
    pub(crate) fn new(len: usize, arena: &mut Arena<'a>) -> Self {
        let nodes = levels(len).sum();
        Self { nodes: arena.filled(nodes, [0; WAYS]), len }
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, rank: u32, change: i32) {
        let (mut index, mut first) = (rank as usize, 0);
        for nodes in levels(self.len) {
            let (node, after) = (&mut self.nodes[first + index / WAYS], &AFTER[index % WAYS]);
            *node = core::array::from_fn(|way| node[way].wrapping_add(change as u32 & after[way]));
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
