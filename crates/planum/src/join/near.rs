//! The rows whose edges come within a distance.
//!
//! Detailed outlines have quadratically many pairs of edges within a long distance, and one is
//! enough. So consecutive edges of a row are bundled into runs no larger than the distance.
//! [`overlaps`](crate::overlaps) proposes pairs of runs, and a descent through two trees of bounds
//! looks for one pair of edges.

use core::ops::Range;

use super::Finds;
use super::edges::Owned;
use crate::blocks::{self, Appetite, Block, Corners, Solver, Source, Sources};
use crate::exact::Reach;
use crate::kernel::flow::{Progress, Step};
use crate::kernel::reached;
use crate::kernel::scratch::Arena;
use crate::kernel::sort::scatter;
use crate::overlaps::{BATCH, Hits, list_block, scan};
use crate::{Error, Input, Pair, Rect, Segment};

/// The bounds of fewer than twice this many edges are computed rather than stored.
const LEAF: usize = 4;
/// What [`Runs`] takes for an edge, and once more for itself.
const EDGE_BYTES: usize = size_of::<Segment>() + 2 * size_of::<u32>() + size_of::<Rect>() / LEAF;
/// Edges read at a time.
const CHUNK: usize = 64;
/// Pairs of rows that a block remembers, to pass over their other runs.
const KNOWN: usize = 256;

/// With this much, all edges are held at once.
pub(super) fn ample_bytes(edges: usize) -> usize {
    (edges + 4).saturating_mul(2 * EDGE_BYTES)
}

/// Sets as many edges of `a` as fit against as many of `b` at a time.
pub(super) fn search(
    [a, b]: [[&dyn Owned; 3]; 2],
    reach: Reach,
    found: &Finds<'_>,
    progress: Progress<'_>,
    mut arena: Arena<'_>,
) -> Step {
    let [a_len, b_len] = [a, b].map(|kinds| kinds.iter().map(|edges| edges.len()).sum::<usize>());
    let room = (arena.share(2) / EDGE_BYTES - 2).min(u32::MAX as usize);
    let a_room = a_len.min((room / 2).max(room.saturating_sub(b_len)));
    let mut held = Runs::new(a_room, &mut arena);
    let mut passing = Runs::new(b_len.min(room - a_room), &mut arena);
    let everywhere = Corners([f64::MIN, f64::MIN, f64::MAX, f64::MAX]);
    let mut a_next = 0;
    while a_next < a_len {
        let (a_first, mut b_next) = (a_next, 0);
        a_next = held.fill(a, a_first, everywhere, reach);
        let bounds = (0..held.len).map(|run| held.bounds(held.edges_of(run))).reduce(union);
        let Some(window) = bounds.map(|bounds| Corners(reach.around(bounds).into())) else { break };
        while b_next < b_len {
            let b_first = b_next;
            b_next = passing.fill(b, b_first, window, reach);
            let progress = progress.part(a_first, a_next, a_len).part(b_first, b_next, b_len);
            let (a, b) = (Boxes(&held, Some(reach)), Boxes(&passing, None));
            let judge = Judge { runs: [&held, &passing], reach, found };
            blocks::solve(Sources::new(&a, Some(&b)), &judge, progress, arena.lend())?;
        }
    }
    Ok(())
}

struct Runs<'a> {
    edges: &'a mut [Segment],
    /// A run is halved again and again. The bounds of a range are at its middle over [`LEAF`].
    tree: &'a mut [Rect],
    /// Where each run starts in `edges`, and where the last ends.
    starts: &'a mut [u32],
    rows: &'a mut [u32],
    len: usize,
}

impl<'a> Runs<'a> {
    fn new(room: usize, arena: &mut Arena<'a>) -> Self {
        let (edges, tree) = (arena.take(room), arena.take(room / LEAF));
        Self { edges, tree, starts: arena.take(room + 1), rows: arena.take(room), len: 0 }
    }

    /// Takes the edges that meet `window`, numbered through all `kinds`, from `first` on. Returns
    /// the number of the first for which there was no room.
    fn fill(
        &mut self,
        kinds: [&dyn Owned; 3],
        first: usize,
        window: Corners,
        reach: Reach,
    ) -> usize {
        let (mut edges, mut before, mut run) = (0, 0, Rect::EMPTY);
        let mut buffer = [Corners::NOWHERE; CHUNK];
        self.len = 0;
        let next = 'filling: {
            for kind in kinds {
                let (mut row, mut row_end) = (0, 0);
                for start in (first.saturating_sub(before)..kind.len()).step_by(CHUNK) {
                    let chunk = kind.load(start..kind.len().min(start + CHUNK), &mut buffer);
                    for (edge, number) in
                        chunk.iter().zip(start..).filter(|(e, _)| window.meets(**e))
                    {
                        if edges == self.edges.len() {
                            reached("join::near_batches");
                            break 'filling before + number;
                        }
                        if number >= row_end {
                            (row, row_end) = kind.owner(number);
                        }
                        let edge = Segment::from(edge.0);
                        run = including(run, &edge);
                        if self.rows[..self.len].last() != Some(&row)
                            || size(run) > reach.distance()
                        {
                            (self.starts[self.len], self.rows[self.len]) = (edges as u32, row);
                            (run, self.len) = (including(Rect::EMPTY, &edge), self.len + 1);
                        }
                        self.edges[edges] = edge;
                        edges += 1;
                    }
                }
                before += kind.len();
            }
            before
        };
        self.starts[self.len] = edges as u32;
        for run in 0..self.len {
            self.plant(self.edges_of(run));
        }
        next
    }

    fn edges_of(&self, run: usize) -> Range<usize> {
        self.starts[run] as usize..self.starts[run + 1] as usize
    }

    fn plant(&mut self, edges: Range<usize>) {
        if edges.len() >= 2 * LEAF {
            reached("join::tree");
            let [low, high] = halves(edges);
            self.plant(low.clone());
            self.plant(high.clone());
            let middle = high.start;
            self.tree[middle / LEAF] = union(self.bounds(low), self.bounds(high));
        }
    }

    /// Of a run, or of one of its halves at any depth.
    #[inline]
    fn bounds(&self, edges: Range<usize>) -> Rect {
        if edges.len() >= 2 * LEAF {
            return self.tree[edges.start.midpoint(edges.end) / LEAF];
        }
        self.edges[edges].iter().fold(Rect::EMPTY, including)
    }

    fn node(&self, edges: Range<usize>) -> Node {
        Node { bounds: self.bounds(edges.clone()), edges }
    }
}

struct Node {
    edges: Range<usize>,
    bounds: Rect,
}

fn halves(range: Range<usize>) -> [Range<usize>; 2] {
    let middle = range.start.midpoint(range.end);
    [range.start..middle, middle..range.end]
}

fn including(bounds: Rect, edge: &Segment) -> Rect {
    bounds.including(edge.start()).including(edge.end())
}

fn union(a: Rect, b: Rect) -> Rect {
    including(a, &<[f64; 4]>::from(b).into())
}

fn size(bounds: Rect) -> f64 {
    (bounds.xmax - bounds.xmin).max(bounds.ymax - bounds.ymin)
}

/// The squared distance between two boxes, within four roundings.
fn rough_square(a: Rect, b: Rect) -> f64 {
    let dx = (a.xmin - b.xmax).max(b.xmin - a.xmax).max(0.0);
    let dy = (a.ymin - b.ymax).max(b.ymin - a.ymax).max(0.0);
    dx * dx + dy * dy
}

/// The bounds of runs, widened by a reach if there is one.
struct Boxes<'a>(&'a Runs<'a>, Option<Reach>);

impl Source for Boxes<'_> {
    fn len(&self) -> usize {
        self.0.len
    }

    /// Runs are made of checked edges.
    fn check(&self, _: Range<usize>, _: Input) -> Result<(), Error> {
        Ok(())
    }

    fn load<'a>(&'a self, runs: Range<usize>, buffer: &'a mut [Corners]) -> &'a [Corners] {
        for (slot, run) in buffer.iter_mut().zip(runs.clone()) {
            let bounds = self.0.bounds(self.0.edges_of(run));
            *slot = Corners(self.1.map_or(bounds, |reach| reach.around(bounds)).into());
        }
        &buffer[..runs.len()]
    }
}

struct Judge<'a, 'b> {
    runs: [&'a Runs<'a>; 2],
    reach: Reach,
    found: &'a Finds<'b>,
}

impl Judge<'_, '_> {
    /// Whether an edge of `s`, from the runs of `side`, is within reach of one of `t`.
    fn are_near(&self, side: usize, s: &Node, t: &Node) -> bool {
        let (ours, theirs) = (self.runs[side], self.runs[1 - side]);
        match (s.edges.len(), t.edges.len()) {
            (1, 1) => self.reach.joins(ours.edges[s.edges.start], theirs.edges[t.edges.start]),
            (1, _) => self.descend(1 - side, t, s),
            (_, 2..) if size(t.bounds) > size(s.bounds) => self.descend(1 - side, t, s),
            _ => self.descend(side, s, t),
        }
    }

    /// Tries the halves of `s`, the nearer first.
    fn descend(&self, side: usize, s: &Node, t: &Node) -> bool {
        let halves = halves(s.edges.clone()).map(|half| self.runs[side].node(half));
        let gaps = halves.each_ref().map(|half| rough_square(half.bounds, t.bounds));
        let nearer = usize::from(gaps[1] < gaps[0]);
        [nearer, 1 - nearer]
            .into_iter()
            .any(|half| self.reach.may_span(gaps[half]) && self.are_near(side, &halves[half], t))
    }
}

impl Solver for Judge<'_, '_> {
    fn appetite(&self) -> Appetite {
        scan::APPETITE
    }

    fn solve(&self, block: Block<'_>, arena: Arena<'_>) -> Step {
        let [held, passing] = self.runs;
        // No row has this number.
        let mut known = [Pair { a: u32::MAX, b: u32::MAX }; KNOWN];
        let mut batch = [Pair::default(); BATCH];
        let mut drain = |a: &[u32], b: &[u32]| {
            let mut len = 0;
            for (s, t) in a.iter().zip(b).map(|(&s, &t)| (s as usize, t as usize)) {
                let pair = Pair { a: held.rows[s], b: passing.rows[t] };
                let seed = pair.a.wrapping_mul(0x9e37_79b9) ^ pair.b;
                let slot = &mut known[scatter(seed as usize, KNOWN)];
                if *slot != pair
                    && self.are_near(
                        0,
                        &held.node(held.edges_of(s)),
                        &passing.node(passing.edges_of(t)),
                    )
                {
                    (*slot, batch[len], len) = (pair, pair, len + 1);
                }
            }
            self.found.with(|found| found.add(batch[..len].iter().copied()))?;
            Ok(a.len() as i64)
        };
        list_block(block, false, &mut Hits::new(&mut drain), arena)
    }
}
