//! Lists the pairs that meet, in two rounds.
//!
//! The first takes the left end of each pair's common range, and finds groups in which one set is above the
//! other there. The second takes the right ends within such a group. Its pairs meet unless the same set is
//! still above.

use super::separate::Visitor;
use super::{Scene, collected, is_left};
use crate::blocks::Block;
use crate::crossings::judge::Judge;
use crate::kernel::flow::Step;
use crate::kernel::scratch::Arena;
use crate::kernel::simd::set_bits;
use crate::kernel::tuning::Tuned;
use crate::overlaps::Hits;
use crate::reached;

/// If either side of a group has at most this many segments, testing its pairs is quicker than dividing it again.
const FEW: Tuned<usize> = Tuned { shipped: 16, small: 2 };

/// Passes the owned pairs that meet among the items `numbers` to `judge`, along with a few that do not meet.
pub(in crate::crossings) fn list(
    block: Block<'_>,
    numbers: &mut [u32],
    judge: Judge<'_>,
    mut arena: Arena<'_>,
) -> Step {
    let mut arena = arena.lend();
    let scene = Scene::new(block, numbers, &mut arena);
    scene.each_class(is_left, arena, |segments, ends, arena| {
        let mut drain = |a: &[u32], b: &[u32]| judge(a, b).map(|_| 0);
        let mut lister = Lister { scene: &scene, hits: Hits::new(&mut drain), were_above: None };
        scene.cover(segments, ends, &mut lister, arena)?;
        lister.hits.flush()
    })
}

struct Lister<'a> {
    scene: &'a Scene<'a>,
    hits: Hits<'a>,
    /// In the second round: whether, in the first, the segments were above those whose ends they now meet.
    were_above: Option<bool>,
}

impl Lister<'_> {
    /// The second round, for `upper` segments that are above the `lower` ones where their common ranges begin.
    fn divide_again(&mut self, upper: &mut [u32], lower: &mut [u32], mut arena: Arena<'_>) -> Step {
        reached("sides::second_round");
        let scene = self.scene;
        let mut pass = |segments: &mut [u32], others: &[u32], were_above| {
            let mut arena = arena.lend();
            let ends = collected(others.iter().map(|id| scene.place(2 * id + 1)), &mut arena);
            ends.sort_unstable();
            ends.iter_mut().for_each(|place| *place = scene.ends[*place as usize]);
            self.were_above = Some(were_above);
            scene.cover(segments, ends, self, arena)
        };
        pass(upper, lower, true)?;
        pass(lower, upper, false)?;
        self.were_above = None;
        Ok(())
    }
}

impl Visitor for Lister<'_> {
    fn groups(
        &mut self,
        segments: &[u32],
        ends: &[u32],
        are_above: bool,
        mut arena: Arena<'_>,
    ) -> Step {
        let has_room = arena.len() >= 8 * (segments.len() + ends.len()) + 256;
        match self.were_above {
            Some(were_above) if were_above == are_above => Ok(()),
            None if segments.len().min(ends.len()) > FEW.get() && has_room => {
                let segments = collected(segments.iter().copied(), &mut arena);
                let others = collected(ends.iter().map(|end| end / 2), &mut arena);
                let (upper, lower) =
                    if are_above { (segments, others) } else { (others, segments) };
                self.divide_again(upper, lower, arena)
            }
            _ => segments.iter().try_for_each(|&segment| {
                self.scene.block.poll()?;
                ends.iter().try_for_each(|&end| self.pair(segment, end))
            }),
        }
    }

    fn masks(&mut self, segments: &[u32], ends: &[u32], above_and_below: &[[u64; 2]]) -> Step {
        ends.iter().zip(above_and_below).try_for_each(|(&end, &[above, below])| {
            let may_meet = match self.were_above {
                Some(were_above) => {
                    if were_above {
                        below
                    } else {
                        above
                    }
                }
                // A segment's id is its rank by slope. One that is steeper and above can only draw away.
                None => {
                    let less_steep = segments.partition_point(|&segment| segment < end / 2);
                    let steeper = u64::MAX.unbounded_shl(less_steep as u32);
                    above & !steeper | below & steeper
                }
            };
            set_bits(may_meet).try_for_each(|lane| self.pair(segments[lane], end))
        })
    }

    #[inline]
    fn pair(&mut self, segment: u32, end: u32) -> Step {
        let [one, other] = [segment, end / 2].map(|id| self.scene.numbers[id as usize]);
        self.hits.push(usize::from(one as usize >= self.scene.block.a.len()), one, other)
    }
}
