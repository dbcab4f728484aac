//! The DE-9IM matrix and the common measures by brute force in exact fractions.
//!
//! Vertical walls through all vertices and crossings cut the plane into trapezoids, in each of which a
//! row is all present or all absent. A point is inside a row's area if every trapezoid that touches it
//! is. That shares no idea with the walk.

use std::string::String;
use std::vec::Vec;

use num_traits::{Signed, ToPrimitive};

use super::{Row, ring_edges};
use crate::Point;

pub(super) trait Number: Clone + Ord + Signed {}
impl<N: Clone + Ord + Signed> Number for N {}

fn middle<N: Number>(a: &N, b: &N) -> N {
    (a.clone() + b.clone()) / (N::one() + N::one())
}

fn sorted<N: Number>(values: impl IntoIterator<Item = N>) -> Vec<N> {
    values.into_iter().collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

struct Edge<N> {
    /// The lesser end, and the greater.
    ends: [[N; 2]; 2],
    side: usize,
    /// The number of its polygon, for a ring.
    part: Option<usize>,
}

/// Each line's two ends, with its side.
type LineEnds<N> = Vec<(usize, [N; 2])>;

impl<N: Number> Edge<N> {
    /// The lowest and the highest of its points on a vertical line.
    fn at(&self, x: &N) -> Option<[N; 2]> {
        let [[x1, y1], [x2, y2]] = self.ends.clone();
        (x1 <= *x && *x <= x2).then(|| match x1 == x2 {
            true => [y1, y2],
            false => {
                let y = y1.clone() + (y2 - y1) * (x.clone() - x1.clone()) / (x2 - x1);
                [y.clone(), y]
            }
        })
    }

    /// Where its line crosses another's, if that is within both.
    fn crossing(&self, other: &Self) -> Option<N> {
        let low = self.ends[0][0].clone().max(other.ends[0][0].clone());
        let high = self.ends[1][0].clone().min(other.ends[1][0].clone());
        let lead = |x: &N| Some(self.at(x)?[0].clone() - other.at(x)?[0].clone());
        let (left, right) = (lead(&low)?, lead(&high)?);
        (left.is_positive() != right.is_positive())
            .then(|| low.clone() + (high - low) * left.clone() / (left - right))
    }
}

/// Between two edges, or beyond the last on one side.
struct Trapezoid<'a, N> {
    bottom: Option<&'a Edge<N>>,
    top: Option<&'a Edge<N>>,
    is_covered: [bool; 2],
}

fn trapezoids<'a, N: Number>(edges: &'a [Edge<N>], x: &N) -> Vec<Trapezoid<'a, N>> {
    let mut passing: Vec<_> = edges.iter().filter_map(|edge| Some((edge.at(x)?, edge))).collect();
    passing.sort_by(|a, b| a.0.cmp(&b.0));
    let (mut all, mut odd, mut bottom) = (Vec::new(), std::collections::BTreeSet::new(), None);
    for level in passing.chunk_by(|a, b| a.0 == b.0) {
        let is_covered = [0, 1].map(|side| odd.iter().any(|&(own, _)| own == side));
        all.push(Trapezoid { bottom, top: Some(level[0].1), is_covered });
        for part in level.iter().filter_map(|(_, edge)| Some((edge.side, edge.part?))) {
            let _ = odd.insert(part) || odd.remove(&part);
        }
        bottom = Some(level[0].1);
    }
    all.push(Trapezoid { bottom, top: None, is_covered: [false; 2] });
    all
}

/// The edges of both rows, the ends of their lines, and the walls.
fn arrange<N: Number>(
    rows: [&Row; 2],
    number: fn(f64) -> N,
) -> (Vec<Edge<N>>, LineEnds<N>, Vec<N>) {
    let exact = |p: Point| [number(p.x), number(p.y)];
    let (mut edges, mut line_ends) = (Vec::new(), Vec::new());
    for (side, row) in rows.into_iter().enumerate() {
        let mut add = |p: Point, q: Point, part| {
            let mut ends = [exact(p), exact(q)];
            ends.sort();
            edges.push(Edge { ends, side, part });
        };
        row.points.iter().for_each(|&point| add(point, point, None));
        for line in &row.lines {
            line.windows(2).for_each(|ends| add(ends[0], ends[1], None));
            line_ends.extend([line[0], line[line.len() - 1]].map(|end| (side, exact(end))));
        }
        for (part, rings) in row.parts.iter().enumerate() {
            ring_edges(rings).for_each(|(p, q)| add(p, q, Some(part)));
        }
    }
    let crossings = edges.iter().flat_map(|s| edges.iter().filter_map(|t| s.crossing(t)));
    let walls = sorted(edges.iter().flat_map(|e| e.ends.clone()).map(|[x, _]| x).chain(crossings));
    (edges, line_ends, walls)
}

/// The common area, and the common length.
pub(super) fn measures<N: Number + ToPrimitive>(rows: [&Row; 2], number: fn(f64) -> N) -> [f64; 2] {
    let (edges, _, walls) = arrange(rows, number);
    let float = |value: N| value.to_f64().unwrap();
    let height = |edge: &Edge<N>, x: &N| edge.at(x).unwrap()[0].clone();
    // `along` are the edges along a piece, and `faces` say which rows cover its two sides.
    let counts = |along: &[&Edge<N>], faces: [[bool; 2]; 2]| {
        let has =
            |side, is_ring| along.iter().any(|e| e.side == side && e.part.is_some() == is_ring);
        let is_inside = |side: usize| faces[0][side] && faces[1][side];
        let is_on = |side| is_inside(side) || has(side, true) || has(side, false);
        (0..2).any(|side| has(side, false) && is_on(1 - side))
            || (0..2).all(|side| has(side, true) && !is_inside(side))
    };
    let (mut area, mut length) = (0.0, 0.0);
    let outside = || std::vec![Trapezoid { bottom: None, top: None, is_covered: [false; 2] }];
    let mut slabs = std::vec![outside()];
    for [left, right] in walls.array_windows() {
        let (x, width) = (middle(left, right), float(right.clone() - left.clone()));
        let slab = trapezoids(&edges, &x);
        for [below, above] in slab.array_windows() {
            let (edge, y) = (above.bottom.unwrap(), height(above.bottom.unwrap(), &x));
            if above.is_covered == [true; 2] {
                area += width * float(height(above.top.unwrap(), &x) - y.clone());
            }
            let along: Vec<_> =
                edges.iter().filter(|e| e.at(&x).is_some_and(|span| span[0] == y)).collect();
            if counts(&along, [below.is_covered, above.is_covered]) {
                length += width.hypot(float(height(edge, right) - height(edge, left)));
            }
        }
        slabs.push(slab);
    }
    slabs.push(outside());
    for (x, beside) in walls.iter().zip(slabs.array_windows::<2>()) {
        for [low, high] in
            sorted(edges.iter().filter_map(|edge| edge.at(x)).flatten()).array_windows()
        {
            let y = middle(low, high);
            let is_along =
                |edge: &&Edge<N>| edge.at(x).is_some_and(|[from, to]| from < y && y < to);
            let faces = beside.each_ref().map(|slab| {
                slab.iter().find(|t| t.top.is_none_or(|top| y < height(top, x))).unwrap().is_covered
            });
            if counts(&edges.iter().filter(is_along).collect::<Vec<_>>(), faces) {
                length += float(high.clone() - low.clone());
            }
        }
    }
    [area, length]
}

pub(super) fn matrix<N: Number>(rows: [&Row; 2], number: fn(f64) -> N) -> String {
    let (edges, line_ends, walls) = arrange(rows, number);
    let middles: Vec<_> = walls.windows(2).map(|two| middle(&two[0], &two[1])).collect();
    let outside = || std::vec![Trapezoid { bottom: None, top: None, is_covered: [false; 2] }];
    let inner = middles.iter().map(|x| trapezoids(&edges, x));
    let slabs: Vec<_> = [outside()].into_iter().chain(inner).chain([outside()]).collect();

    let mut dimensions = [None; 9];
    let mut note = |[a, b]: [usize; 2], dimension: u32| {
        dimensions[3 * a + b] = dimensions[3 * a + b].max(Some(dimension));
    };
    for trapezoid in slabs.iter().flatten() {
        note(trapezoid.is_covered.map(|is_covered| if is_covered { 0 } else { 2 }), 2);
    }
    let on_walls = walls.iter().enumerate().map(|(wall, x)| (x, &slabs[wall..wall + 2]));
    let in_slabs = middles.iter().enumerate().map(|(slab, x)| (x, &slabs[slab + 1..slab + 2]));
    for (x, slabs) in on_walls.chain(in_slabs) {
        let spans: Vec<_> = edges.iter().filter_map(|edge| Some((edge.at(x)?, edge))).collect();
        let height = |edge: Option<&Edge<N>>| edge.map(|edge| edge.at(x).unwrap()[0].clone());
        let beside =
            slabs.iter().flatten().map(|t| (height(t.bottom), height(t.top), t.is_covered));
        let beside: Vec<_> = beside.collect();
        let location = |y: &N, side: usize| {
            let mut around = beside.iter().filter(|(bottom, top, _)| {
                bottom.as_ref().is_none_or(|low| low <= y)
                    && top.as_ref().is_none_or(|high| y <= high)
            });
            let mut through = spans
                .iter()
                .filter(|([low, high], edge)| edge.side == side && low <= y && y <= high);
            let here = (side, [x.clone(), y.clone()]);
            if around.all(|(.., is_covered)| is_covered[side]) {
                0
            } else if through.clone().any(|(_, edge)| edge.part.is_some())
                || line_ends.iter().filter(|&end| *end == here).count() % 2 == 1
            {
                1
            } else {
                2 * usize::from(through.next().is_none())
            }
        };
        let heights = sorted(spans.iter().flat_map(|(span, _)| span.clone()));
        let between = heights.windows(2).map(|two| (middle(&two[0], &two[1]), 1));
        for (y, dimension) in heights.iter().map(|y| (y.clone(), 0)).chain(between) {
            note([0, 1].map(|side| location(&y, side)), dimension + u32::from(slabs.len() == 1));
        }
    }
    dimensions
        .map(|most| most.and_then(|most| char::from_digit(most, 3)).unwrap_or('F'))
        .iter()
        .collect()
}
