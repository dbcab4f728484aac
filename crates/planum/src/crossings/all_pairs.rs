//! Counts the crossings of a small block in which many pairs cross, by testing them all.
//!
//! In a small workspace, a tangle of segments is cut into very many such blocks, and any cleverer method would spend
//! its time sorting.

use super::judge::Counts;
use crate::blocks::{Block, TINY};
use crate::exact::{filter_meeting, meeting};
use crate::kernel::simd::{set_bits, vectorized};
use crate::kernel::sort::scatter;
use crate::kernel::tuning::Tuned;
use crate::{CrossingKind, Segment, reached};

/// With more pairs than this, [`sides`](super::sides) is faster.
const MOST_PAIRS: Tuned<usize> = Tuned { shipped: 1 << 20, small: 600 };
/// So many pairs are sampled.
const DRAWS: usize = 32;
/// Segments tested at a time: one bit each in a word.
const LANES: usize = 64;

/// Counts the block's pairs by kind. It returns `None`, with nothing done, unless the block is small and a sample shows
/// that many pairs cross and that few need an exact test.
pub(super) fn count(block: Block<'_>) -> Option<Counts> {
    let pairs = block.a.len().saturating_mul(block.b.map_or(block.len() / 2, <[_]>::len));
    if block.len() <= TINY || pairs > MOST_PAIRS.get() {
        return None;
    }
    let (mut crosses, mut doubts) = (0, 0);
    for draw in 0..DRAWS {
        let [a, b] = [0, 1].map(|end| scatter(2 * draw + end, block.len()));
        let (is_apart, is_cross) = filter_meeting(block.item(a).segment(), block.item(b).segment());
        crosses += usize::from(is_cross);
        doubts += usize::from(a != b && !is_apart && !is_cross);
    }
    (crosses >= DRAWS / 10 && doubts <= 1).then(|| vectorized!(_simd => test_all(block)))
}

/// The ends of 64 segments are held in columns, and each other segment is tested against them all without a branch.
/// The sure crosses are counted as bits, and only the pairs that `f64` cannot place are visited.
#[inline(always)]
fn test_all(block: Block<'_>) -> Counts {
    reached("crossings::all_pairs");
    let (mut counts, mut ends) = ([0; 3], [[0.0; LANES]; 4]);
    for first in (if block.b.is_some() { block.a.len() } else { 0 }..block.len()).step_by(LANES) {
        let len = LANES.min(block.len() - first);
        // For each class of segment, the lanes with which it makes a pair of the block.
        let mut partners = [0_u64; 8];
        for (lane, number) in (first..first + len).enumerate() {
            let (own, class) = ({ block.item(number).corners }.0, block.class(number));
            ends.iter_mut().zip(own).for_each(|(column, value)| column[lane] = value);
            for (other, lanes) in (0..).zip(&mut partners) {
                *lanes |= u64::from(block.wants(other, class)) << lane;
            }
        }
        let held =
            |lane: usize| Segment::new(ends[0][lane], ends[1][lane], ends[2][lane], ends[3][lane]);
        for number in 0..block.a.len().min(first + len) {
            // Within one set, a segment meets only the later ones.
            let later = u64::MAX.unbounded_shl((number + 1).saturating_sub(first) as u32);
            let wanted = partners[usize::from(block.class(number))] & later;
            let (own, mut apart, mut crosses) = (block.item(number).segment(), 0_u64, 0_u64);
            for lane in 0..len.next_multiple_of(8).min(LANES) {
                let (is_apart, is_cross) = filter_meeting(own, held(lane));
                apart |= u64::from(is_apart) << lane;
                crosses |= u64::from(is_cross) << lane;
            }
            counts[CrossingKind::Cross as usize] += u64::from((crosses & wanted).count_ones());
            for how in
                set_bits(wanted & !apart & !crosses).filter_map(|lane| meeting(own, held(lane)))
            {
                counts[how.kind() as usize] += 1;
            }
        }
    }
    counts
}

#[test]
fn testing_all_pairs_in_vectors_agrees_with_testing_them_one_by_one() {
    use crate::blocks::{Corners, Item, Region};
    use crate::testing::{Grid, everywhere};
    everywhere(|| {
        let mut rng = fastrand::Rng::with_seed(6);
        for _ in 0..60 {
            let grid = Grid::random(&mut rng);
            let region = Region { low: [0; 2].map(|_| grid.pick(&mut rng)), ..Region::PLANE };
            let [a, b] = [0; 2].map(|_| {
                let shapes = (0..rng.u32(0..150))
                    .map(|row| Item { corners: Corners([0; 4].map(|_| grid.pick(&mut rng))), row });
                shapes.filter(|item| region.meets(item.corners)).collect::<std::vec::Vec<_>>()
            });
            let (block, mut expected) =
                (Block::new(&a, rng.bool().then_some(&b[..]), region), [0; 3]);
            for (s, t) in block.naive_pairs() {
                let how = meeting(block.item(s).segment(), block.item(t).segment());
                how.into_iter().for_each(|how| expected[how.kind() as usize] += 1);
            }
            assert_eq!(vectorized!(_simd => test_all(block)), expected);
        }
    });
}
