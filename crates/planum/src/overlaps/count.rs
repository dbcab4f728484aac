//! Counts intersecting pairs in O(n log n) time, however many there are: a sweep that asks, at each
//! left edge, how many open boxes meet the new one in y.

use super::ranks::Ranks;
use crate::blocks::Block;
use crate::kernel::rank_counts::RankCounts;
use crate::kernel::scratch::Arena;
use crate::kernel::simd::vectorized;
use crate::reached;

/// The number of owned pairs among the items `numbers`, in 40 bytes of scratch for each.
pub(crate) fn count(block: Block<'_>, numbers: &mut [u32], mut arena: Arena<'_>) -> u64 {
    reached("overlaps::count");
    let mut arena = arena.lend();
    let ranks = Ranks::new(block, numbers, &mut arena);
    let edges = arena.take::<u32>(2 * ranks.len());
    for (id, (&left, &right)) in (0..).zip(ranks.left.iter().zip(ranks.right)) {
        (edges[left as usize], edges[right as usize]) = (id, id);
    }
    vectorized!(simd => sweep(simd, &ranks, edges, arena))
}

/// `edges` has the box of each vertical edge, from left to right. The open boxes that a new one meets are those whose
/// bottom is not above its top, less those whose top is below its bottom.
#[inline(always)]
fn sweep<S: fearless_simd::Simd>(
    simd: S,
    ranks: &Ranks<'_>,
    edges: &[u32],
    mut arena: Arena<'_>,
) -> u64 {
    // Of each set's open boxes, the bottoms and the tops.
    let [mut bottoms, mut tops]: [[RankCounts<'_>; 2]; 2] = core::array::from_fn(|_| {
        core::array::from_fn(|side| {
            RankCounts::new(if side < ranks.sets() { ranks.len() } else { 0 }, &mut arena)
        })
    });
    let mut pairs = 0;
    for (edge, &id) in (0..).zip(edges) {
        let (side, top) = (ranks.side(id), ranks.top[id as usize]);
        let opens = ranks.left[id as usize] == edge;
        if opens && edge >= ranks.first_edge {
            let other = ranks.opposite(side);
            let too_low = if id >= ranks.first_owner {
                tops[other].below(id)
            } else {
                bottoms[other].below(ranks.first_owner)
            };
            pairs += u64::from(bottoms[other].below(top + 1) - too_low);
        }
        let change = if opens { 1 } else { -1 };
        bottoms[side].add(simd, id, change);
        tops[side].add(simd, top, change);
    }
    pairs
}
