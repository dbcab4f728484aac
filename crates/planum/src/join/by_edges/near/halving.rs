//! For blocks in which long diagonals defeat the box filter.
//!
//! Edges that do not cross are nearest at an end of one of them. So the ends of one input are halved
//! as in a k-d tree, and each half keeps only the edges of the other whose lines come near its bounds.
//! A line passes about √n of the cells of n evenly spread ends.

use super::runs::Runs;
use crate::Rect;
use crate::blocks::Block;
use crate::exact::Reach;
use crate::kernel::flow::Step;
use crate::kernel::scratch::Arena;
use crate::kernel::sort::divide;
use crate::overlaps::Hits;
use crate::reached;

/// With at most this many ends left, halving stops, and each end is proposed with every run that is left.
const LEAF: usize = 2;

/// Proposes every pair of runs among the items `numbers` that is within reach, unless they are two
/// lone edges that cross. Takes 12 bytes of scratch an item.
pub(super) fn propose(
    block: Block<'_>,
    numbers: &[u32],
    (runs, reach): ([&Runs<'_>; 2], Reach),
    hits: &mut Hits<'_>,
    mut arena: Arena<'_>,
) -> Step {
    reached("join::halving");
    let runs_of = |side: usize| {
        let is_ours = move |&number: &usize| usize::from(number >= block.a.len()) == side;
        numbers.iter().map(|&n| n as usize).filter(is_ours).map(|number| block.item(number).row)
    };
    for side in [0, 1] {
        let (mut arena, ours) = (arena.lend(), runs[side]);
        let mut list = |items: &mut dyn Iterator<Item = u32>, room: usize| {
            let slots = arena.take::<u32>(room);
            let len = slots.iter_mut().zip(items).map(|(slot, item)| *slot = item).count();
            &mut slots[..len]
        };
        let ends_of = |run: u32| 2 * run..=2 * run + u32::from(ours.lone_edge(run).is_some());
        let ends = list(&mut runs_of(side).flat_map(ends_of), 2 * numbers.len());
        let others = list(&mut runs_of(1 - side), numbers.len());
        Halving { side, ours, theirs: runs[1 - side], reach }.halve(ends, others, hits)?;
    }
    Ok(())
}

struct Halving<'a> {
    side: usize,
    ours: &'a Runs<'a>,
    theirs: &'a Runs<'a>,
    reach: Reach,
}

impl Halving<'_> {
    /// The bounds of an end. Ends 2i and 2i + 1 belong to run i. A run of several edges is small, and counts as one
    /// end.
    fn bounds(&self, end: u32) -> Rect {
        match self.ours.lone_edge(end / 2) {
            Some(edge) => Rect::EMPTY.including([edge.start(), edge.end()][end as usize % 2]),
            None => self.ours.root(end / 2).bounds,
        }
    }

    fn halve(&self, ends: &mut [u32], others: &mut [u32], hits: &mut Hits<'_>) -> Step {
        let Some(all) = ends.iter().map(|&end| self.bounds(end)).reduce(Rect::union) else {
            return Ok(());
        };
        let (others, _) = divide(others, |&run| {
            self.reach.may_span(self.theirs.root(run).bounds.rough_square(all))
                && self.theirs.lone_edge(run).is_none_or(|edge| self.reach.may_pass(edge, all))
        });
        if ends.len() <= LEAF || others.is_empty() {
            let mut pairs =
                others.iter().flat_map(|&run| ends.iter().map(move |end| (end / 2, run)));
            return pairs.try_for_each(|(ours, theirs)| hits.push(self.side, ours, theirs));
        }
        let is_wide = all.xmax - all.xmin > all.ymax - all.ymin;
        let key = |&end: &u32| if is_wide { self.bounds(end).xmin } else { self.bounds(end).ymin };
        let middle = ends.len() / 2;
        ends.select_nth_unstable_by(middle, |p, q| key(p).total_cmp(&key(q)));
        let (low, high) = ends.split_at_mut(middle);
        self.halve(low, others, hits)?;
        self.halve(high, others, hits)
    }
}
