//! Whether two rows meet, or come within a distance. The first evidence ends the search.
//!
//! They do if two of their edges do, or else if a polygon of one holds a whole point, line or ring of
//! the other, for which one vertex can stand.

use super::meter::Meter;
use super::outline::{Holders, Outline};
use super::tree::{FAN, Group, Node};
use crate::exact::{Reach, meeting};
use crate::geom::bounds;
use crate::kernel::flow::Step;
use crate::kernel::simd::set_bits;
use crate::{Rect, Segment};

pub(crate) fn are_within(
    [a, b]: [Outline<'_>; 2],
    reach: Option<Reach>,
    holders: &mut Holders,
    meter: &mut Meter<'_>,
) -> Step<bool> {
    // A row within the bounds of a polygon is most often inside it, which one ray shows.
    let is_b_outer = b.bounds().size() > a.bounds().size();
    let [inner, outer] = if is_b_outer { [a, b] } else { [b, a] };
    let is_nested = outer.bounds().covers(inner.bounds());
    Ok((is_nested && holds_a_path(outer, inner, holders, meter)?)
        || Descent { rows: [a, b], reach, meter }.start()?
        || (!is_nested && holds_a_path(outer, inner, holders, meter)?)
        || holds_a_path(inner, outer, holders, meter)?)
}

/// Whether a polygon of `outer` holds the first vertex of a path of `inner`.
fn holds_a_path(
    outer: Outline<'_>,
    inner: Outline<'_>,
    holders: &mut Holders,
    meter: &mut Meter<'_>,
) -> Step<bool> {
    if outer.dimension < 2 {
        return Ok(false);
    }
    for (run, bounds) in inner.runs_in(outer.bounds()) {
        meter.spend(1)?;
        if run.starts_path && outer.bounds().covers(bounds) {
            meter.spend(outer.cast_ray(inner.vertices[run.first], holders))?;
            if holders.any() {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// A node of an outline's tree, or below those, some edges of a run.
#[derive(Clone, Copy)]
struct Branch {
    node: Node,
    /// If the node's height is 0: the first edge, and the number of edges.
    edges: (usize, usize),
}

impl Branch {
    #[inline(always)]
    fn of(row: Outline<'_>, node: Node) -> Self {
        let edges = if node.height == 0 { row.runs[node.index].edges() } else { 0..0 };
        Self { node, edges: (edges.start, edges.len()) }
    }

    #[inline(always)]
    fn lone_edge(self, row: Outline<'_>) -> Option<Segment> {
        (self.edges.1 == 1).then(|| row.edge(self.edges.0))
    }
}

/// Looks for two edges within reach, down both trees at once.
struct Descent<'a, 'b, 'c> {
    rows: [Outline<'a>; 2],
    reach: Option<Reach>,
    meter: &'b mut Meter<'c>,
}

impl Descent<'_, '_, '_> {
    fn start(&mut self) -> Step<bool> {
        self.has_near_edges(self.rows.map(|row| Branch::of(row, row.tree.root())))
    }

    /// Splits the larger branch, and tries its parts from the nearest on.
    fn has_near_edges(&mut self, mut pair: [Branch; 2]) -> Step<bool> {
        self.meter.spend(1)?;
        let lone_edges = [pair[0].lone_edge(self.rows[0]), pair[1].lone_edge(self.rows[1])];
        let side = match lone_edges {
            [Some(s), Some(t)] => {
                return Ok(self.reach.map_or_else(|| meeting(s, t).is_some(), |r| r.joins(s, t)));
            }
            [Some(_), None] => 1,
            [None, Some(_)] => 0,
            [None, None] => usize::from(pair[1].node.bounds.size() > pair[0].node.bounds.size()),
        };
        let (row, Branch { node, edges: (first, len) }) = (self.rows[side], pair[side]);
        let (mut of_edges, step) = (Group::EMPTY, len.div_ceil(FAN));
        let group = if node.height > 0 {
            row.tree.group(node)
        } else {
            for (lane, start) in (first..first + len).step_by(step).enumerate() {
                of_edges.set(lane, bounds(&row.vertices[start..=(start + step).min(first + len)]));
            }
            &of_edges
        };
        let (reach, other) = (self.reach.unwrap_or(Reach::NONE), pair[1 - side].node.bounds);
        let squares = rough_squares(group, other);
        let mut lanes = 0;
        for (lane, &square) in squares.iter().enumerate() {
            lanes |= u64::from(reach.may_span(square)) << lane;
        }
        while let Some(lane) =
            set_bits(lanes).reduce(|a, b| if squares[b] < squares[a] { b } else { a })
        {
            lanes ^= 1 << lane;
            let (bounds, start) = (group.get(lane), first + lane * step);
            pair[side] = match node.height {
                0 => Branch {
                    node: Node { bounds, ..node },
                    edges: (start, step.min(first + len - start)),
                },
                _ => Branch::of(row, node.child(group, lane)),
            };
            // The bounds of a long diagonal edge hold much that the edge itself is far from.
            if lone_edges[1 - side].is_none_or(|edge| reach.may_pass(edge, bounds))
                && self.has_near_edges(pair)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

#[inline(always)]
fn rough_squares(group: &Group, other: Rect) -> [f64; FAN] {
    let mut squares = [0.0; FAN];
    for (lane, square) in squares.iter_mut().enumerate() {
        *square = group.get(lane).rough_square(other);
    }
    squares
}
