//! The slab problem: for each point, how many of some ordered segments across a slab lie at or below
//! it (Chan and Pătraşcu).
//!
//! A node of the recursion picks some of its segments as *separators*, so that between two of them there are either few
//! segments or a narrow range of heights. It maps its trapezoid to a square and rounds the points, finds each one's
//! separator on the rounded, [`packed`] points, corrects that by exact tests, and splits the points among the gaps.
//! Points carry their numbers, which takes the place of the paper's Unsplit. Rounding only ever makes a guess, so the
//! answer is as exact for floats as for integers.

mod level;
pub(super) mod packed;

use alloc::vec::Vec;
use core::ops::Range;

use level::{Frame, Level};

use crate::exact::orient;
use crate::kernel::scratch::{Buffer, bytes_for};
use crate::kernel::sort::{divide, to_offsets};
use crate::kernel::tuning::Tuned;
use crate::{Point, Segment, reached};

/// For fewer points, choosing separators costs more than a binary search for each.
const FEW_POINTS: Tuned<usize> = Tuned { shipped: 24, small: 3 };

/// How a node of [`below_in_slab`](crate::below_in_slab) maps its trapezoid to a square.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SlabMap {
    /// By one projective map (the paper's section 2).
    #[default]
    Projective,
    /// By an affine map for each of a centre slab and two lateral ones (section 4).
    Affine,
}

/// A point on its way down, with its position in the batch.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Query {
    pub(crate) point: Point,
    pub(crate) id: u32,
    /// A number for the code that holds the query to use as it likes, such as for its gap or its result.
    pub(crate) answer: u32,
}

impl Query {
    #[inline(always)]
    pub(crate) fn new(point: Point, id: usize) -> Self {
        Self { point, id: id as u32, answer: 0 }
    }
}

/// Rightward segments, lowest first, that reach both `walls` and do not cross between them.
#[derive(Clone, Copy)]
pub(super) struct Slab<'a> {
    pub(super) segment: &'a dyn Fn(usize) -> Segment,
    pub(super) len: usize,
    pub(super) walls: [f64; 2],
}

/// Solves one slab after another in the same memory.
pub(super) struct Solver {
    map: SlabMap,
    level: Level,
    buffer: Option<(Buffer, usize)>,
}

#[derive(Clone)]
struct Node {
    segments: Range<usize>,
    walls: [f64; 2],
    depth: u32,
}

impl Solver {
    /// `rounds` of bootstrapping: 0 for no packing, 1 for a packed base case.
    pub(super) fn new(map: SlabMap, rounds: u8) -> Self {
        Self { map, level: Level::new(map, rounds), buffer: None }
    }

    /// Sets each of `counts` to the number of segments at or below the point at that index.
    pub(super) fn count(
        &mut self,
        slab: Slab<'_>,
        point: impl Fn(usize) -> Point,
        counts: &mut [u32],
    ) {
        let len = counts.len();
        self.buffer.take_if(|(_, room)| *room < len);
        let (buffer, _) = self.buffer.get_or_insert_with(|| {
            let bytes = 2 * bytes_for::<Query>(len) + bytes_for::<u16>(len);
            (
                Buffer::new(bytes).unwrap_or_else(|_| Buffer::Heap(alloc::vec![0; bytes / 8 + 1])),
                len,
            )
        });
        let mut arena = buffer.arena();
        let (queries, spare, labels) = (arena.take(len), arena.take::<Query>(len), arena.take(len));
        let mut run = SlabRecursion { slab, map: self.map, level: &mut self.level, labels, counts };
        let (root, query) = (Node { segments: 0..slab.len, walls: slab.walls, depth: 0 }, |id| {
            Query::new(point(id), id)
        });
        if self.map == SlabMap::Affine {
            queries.iter_mut().enumerate().for_each(|(id, slot)| *slot = query(id));
            return run.solve(root, queries, spare);
        }
        // Reading the points where they are spares a copy, and most of `spare` stays untouched.
        for (child, place) in run.split(&root, Frame::Projective, query, queries) {
            run.solve(child, &mut queries[place.clone()], &mut spare[..place.len()]);
        }
    }
}

struct SlabRecursion<'a> {
    slab: Slab<'a>,
    map: SlabMap,
    level: &'a mut Level,
    labels: &'a mut [u16],
    counts: &'a mut [u32],
}

impl SlabRecursion<'_> {
    fn solve(&mut self, node: Node, queries: &mut [Query], spare: &mut [Query]) {
        if self.map == SlabMap::Projective {
            return self.descend(node, Frame::Projective, queries, spare);
        }
        let ([left, right], share) = (node.walls, self.level.lateral_share());
        let inner = [left + (right - left) * share, right - (right - left) * share];
        let (lateral, rest) = divide(queries, |query| query.point.x < inner[0]);
        self.descend(
            Node { walls: [left, inner[0]], ..node.clone() },
            Frame::Lateral(0),
            lateral,
            spare,
        );
        let (lateral, centre) = divide(rest, |query| query.point.x > inner[1]);
        self.descend(
            Node { walls: [inner[1], right], ..node.clone() },
            Frame::Lateral(1),
            lateral,
            spare,
        );
        self.descend(node, Frame::Centre, centre, spare);
    }

    fn descend(&mut self, node: Node, frame: Frame, queries: &mut [Query], spare: &mut [Query]) {
        let spare = &mut spare[..queries.len()];
        for (child, place) in self.split(&node, frame, |index| queries[index], spare) {
            self.solve(child, &mut spare[place.clone()], &mut queries[place]);
        }
    }

    /// Takes one step of the recursion for the `out.len()` queries that `query` gives. If that is the last step, it
    /// writes their counts and returns nothing. Otherwise it copies them to `out`, grouped by gap, and returns each
    /// child with the range of its queries.
    fn split(
        &mut self,
        node: &Node,
        frame: Frame,
        query: impl Fn(usize) -> Query,
        out: &mut [Query],
    ) -> Vec<(Node, Range<usize>)> {
        let (len, Range { start, end }) = (out.len(), node.segments.clone());
        if len < FEW_POINTS.get() || end - start < 2 {
            for Query { point, id, .. } in (0..len).map(query) {
                self.counts[id as usize] = self.search(start..end, point) as u32;
            }
            return Vec::new();
        }
        if node.depth >= 6 {
            reached("slab::deep");
        }
        let labels = &mut self.labels[..len];
        self.level.choose(self.slab, node, frame);
        self.level.label(|index| query(index).point, labels);
        let separators = self.level.separators();
        if separators.len() == end - start {
            for (index, &label) in labels.iter().enumerate() {
                self.counts[query(index).id as usize] = start as u32 + u32::from(label);
            }
            return Vec::new();
        }
        let mut next = alloc::vec![0; separators.len() + 1];
        labels.iter().for_each(|&label| next[usize::from(label)] += 1);
        to_offsets(&mut next);
        for (index, &label) in labels.iter().enumerate() {
            let next = &mut next[usize::from(label)];
            out[*next as usize] = query(index);
            *next += 1;
        }
        let child = |gap: usize| {
            let (low, first) =
                gap.checked_sub(1).map_or((start, 0), |gap| (separators[gap] + 1, next[gap]));
            let segments = low..separators.get(gap).copied().unwrap_or(end);
            (
                Node { segments, walls: node.walls, depth: node.depth + 1 },
                first as usize..next[gap] as usize,
            )
        };
        (0..next.len()).map(child).filter(|(_, place)| !place.is_empty()).collect()
    }

    fn search(&self, Range { mut start, mut end }: Range<usize>, point: Point) -> usize {
        while start < end {
            let middle = start.midpoint(end);
            let segment = (self.slab.segment)(middle);
            if orient(segment.start(), segment.end(), point).is_ge() {
                start = middle + 1;
            } else {
                end = middle;
            }
        }
        start
    }
}
