//! All intersecting pairs in O(n log n + k) time and O(n) space, with arrays only (Dévai and
//! Neumann).
//!
//! Split the vertical edges at their median. A box that spans one half meets exactly those boxes
//! beginning in it whose y-ranges it meets, which one merge of two y-sorted lists finds. Unlike in
//! the paper, a pair is owned by its later left edge, so none is reported twice, and edges are
//! compared by rank, so touching boxes are not lost.

use core::ops::Range;

use super::hits::Hits;
use super::ranks::Ranks;
use crate::blocks::{Block, Item};
use crate::kernel::flow::Step;
use crate::kernel::scratch::Arena;
use crate::kernel::tuning::Tuned;
use crate::reached;

/// With this few boxes, testing those that meet in y is cheaper than splitting again.
const LEAF: Tuned<usize> = Tuned { shipped: 32, small: 4 };

/// Reports the owned pairs among the items `numbers`, in 40 bytes of scratch for each.
pub(crate) fn report(
    block: Block<'_>,
    numbers: &mut [u32],
    tag: impl Fn(usize, &Item) -> u32,
    hits: &mut Hits<'_>,
    mut arena: Arena<'_>,
) -> Step {
    reached("overlaps::report");
    let mut arena = arena.lend();
    let ranks = Ranks::new(block, numbers, &mut arena);
    let [tags, boxes] = core::array::from_fn(|_| arena.take::<u32>(ranks.len()));
    for (id, &number) in ranks.numbers.iter().enumerate() {
        tags[id] = tag(number as usize, block.item(number as usize));
        boxes[id] = id as u32;
    }
    let edges = ranks.first_edge..2 * ranks.len() as u32;
    Recursion { ranks: &ranks, tags, hits }.detect(edges, boxes, arena)
}

struct Recursion<'a, 'h> {
    ranks: &'a Ranks<'a>,
    tags: &'a [u32],
    hits: &'a mut Hits<'h>,
}

impl Recursion<'_, '_> {
    /// Reports the pairs among `boxes` whose later left edge is among `edges`. Each of `boxes` (the paper's H) has a
    /// vertical edge among `edges` (its V), and they are in the order of their bottoms.
    fn detect(&mut self, edges: Range<u32>, boxes: &[u32], mut arena: Arena<'_>) -> Step {
        if boxes.len() <= LEAF.get() {
            return self.test_all(edges, boxes);
        }
        let ranks = self.ranks;
        let (left, right) = (|id: u32| ranks.left[id as usize], |id: u32| ranks.right[id as usize]);
        let middle = edges.start.midpoint(edges.end);
        for half in [edges.start..middle, middle..edges.end] {
            let mut arena = arena.lend();
            let inside = arena.take::<u32>(half.len().min(boxes.len()) + 1);
            let mut scratch = arena.lend();
            let spanning = scratch.take::<u32>(boxes.len() + 1);
            let (mut inside_len, mut spanning_len) = (0, 0);
            // Each box is written to both lists, and counted only in the one that it belongs to, so there is no branch.
            // Each list has a spare slot for a write that is not counted.
            for &id in boxes {
                let (left, right) = (left(id), right(id));
                (inside[inside_len], spanning[spanning_len]) = (id, id);
                inside_len += usize::from(within(&half, left) | within(&half, right));
                spanning_len += usize::from((left < half.start) & (right >= half.end));
            }
            let inside = &inside[..inside_len];
            // The boxes that span this half are set against those that begin in it. In the paper's terms, that is S12
            // against S22 in the right half, and S21 against all left edges in the left half.
            for side in (0..ranks.sets()).filter(|_| spanning_len > 0) {
                let mut scratch = scratch.lend();
                let spanning =
                    select(&spanning[..spanning_len], &mut scratch, |id| ranks.side(id) == side);
                let beginning = select(inside, &mut scratch, |id| {
                    within(&half, left(id)) & (ranks.side(id) == ranks.opposite(side))
                });
                self.stab(side, spanning, beginning)?;
            }
            self.detect(half, inside, arena)?;
        }
        Ok(())
    }

    /// Reports the pairs between two y-sorted lists whose y-ranges meet. `a` is from set `side`.
    fn stab(&mut self, side: usize, a: &[u32], b: &[u32]) -> Step {
        for (side, intervals, mut points) in [(side, a, b), (1 - side, b, a)] {
            for &id in intervals {
                let first = id.max(self.ranks.first_owner);
                points = &points[points.iter().take_while(|&&other| other < first).count()..];
                for &other in
                    points.iter().take_while(|&&other| other <= self.ranks.top[id as usize])
                {
                    self.hits.push(side, self.tags[id as usize], self.tags[other as usize])?;
                }
            }
        }
        Ok(())
    }

    fn test_all(&mut self, edges: Range<u32>, boxes: &[u32]) -> Step {
        let Ranks { left, right, top, first_owner, .. } = *self.ranks;
        for (index, &id) in boxes.iter().enumerate() {
            let (a, side) = (id as usize, self.ranks.side(id));
            for &other in boxes[index + 1..].iter().take_while(|&&other| other <= top[a]) {
                let b = other as usize;
                let later = left[a].max(left[b]);
                let is_owned = within(&edges, later) & (other >= first_owner);
                if is_owned & (later < right[a].min(right[b]))
                    && self.ranks.side(other) == self.ranks.opposite(side)
                {
                    self.hits.push(side, self.tags[a], self.tags[b])?;
                }
            }
        }
        Ok(())
    }
}

/// One comparison tests both ends, since a rank below the range wraps round to a very large number.
#[inline(always)]
fn within(range: &Range<u32>, rank: u32) -> bool {
    crate::count_steps(1);
    rank.wrapping_sub(range.start) < range.end - range.start
}

/// The boxes that are `wanted`, in their order. Each is written, and counted only if wanted, which needs no branch.
#[inline(always)]
fn select<'a>(boxes: &[u32], arena: &mut Arena<'a>, wanted: impl Fn(u32) -> bool) -> &'a [u32] {
    let chosen = arena.take::<u32>(boxes.len());
    let mut len = 0;
    for &id in boxes {
        chosen[len] = id;
        len += usize::from(wanted(id));
    }
    &chosen[..len]
}
