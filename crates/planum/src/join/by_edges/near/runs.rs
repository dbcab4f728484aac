//! Consecutive edges of a row, bundled into runs no larger than a distance, each with a tree of bounds.

use core::ops::Range;

use crate::blocks::Corners;
use crate::edges::Owned;
use crate::exact::Reach;
use crate::kernel::scratch::Arena;
use crate::{Rect, Segment, reached};

/// The bounds of fewer than twice this many edges are computed rather than stored.
const LEAF: usize = 4;
/// What [`Runs`] takes for an edge, and once more for itself.
pub(super) const EDGE_BYTES: usize =
    size_of::<Segment>() + 2 * size_of::<u32>() + size_of::<Rect>() / LEAF;
/// Edges read at a time.
const CHUNK: usize = 64;

pub(super) struct Runs<'a> {
    pub(super) edges: &'a mut [Segment],
    /// The bounds of the ranges that come from halving each run again and again. Those of a range are stored at the
    /// index of its middle edge divided by [`LEAF`].
    tree: &'a mut [Rect],
    /// Where each run starts in `edges`, and where the last ends.
    starts: &'a mut [u32],
    pub(super) rows: &'a mut [u32],
    pub(super) len: usize,
}

impl<'a> Runs<'a> {
    pub(super) fn new(room: usize, arena: &mut Arena<'a>) -> Self {
        let (edges, tree) = (arena.take(room), arena.take(room / LEAF));
        Self { edges, tree, starts: arena.take(room + 1), rows: arena.take(room), len: 0 }
    }

    /// Takes the edges that meet `window`, numbered through all `kinds`, from `first` on. Returns
    /// the number of the first for which there was no room.
    pub(super) fn fill(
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
                            || run.size() > reach.distance()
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
            self.tree[middle / LEAF] = self.bounds(low).union(self.bounds(high));
        }
    }

    /// The bounds of a run, or of one of its halves at any depth.
    #[inline]
    fn bounds(&self, edges: Range<usize>) -> Rect {
        if edges.len() >= 2 * LEAF {
            return self.tree[edges.start.midpoint(edges.end) / LEAF];
        }
        self.edges[edges].iter().fold(Rect::EMPTY, including)
    }

    #[inline]
    pub(super) fn root(&self, run: u32) -> Node {
        self.node(self.edges_of(run as usize))
    }

    /// The edge of a run that has only one. Only such a run can be larger than the reach.
    #[inline]
    pub(super) fn lone_edge(&self, run: u32) -> Option<Segment> {
        let edges = self.edges_of(run as usize);
        (edges.len() == 1).then(|| self.edges[edges.start])
    }

    #[inline]
    pub(super) fn node(&self, edges: Range<usize>) -> Node {
        Node { bounds: self.bounds(edges.clone()), edges }
    }
}

pub(super) struct Node {
    pub(super) edges: Range<usize>,
    pub(super) bounds: Rect,
}

pub(super) fn halves(range: Range<usize>) -> [Range<usize>; 2] {
    let middle = range.start.midpoint(range.end);
    [range.start..middle, middle..range.end]
}

fn including(bounds: Rect, edge: &Segment) -> Rect {
    bounds.including(edge.start()).including(edge.end())
}
