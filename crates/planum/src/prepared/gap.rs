//! How far apart two rows are, or only whether they come within a limit.
//!
//! Two rows are as near as their nearest edges, unless a polygon of one holds a whole point, line or ring of the other.
//! A path that meets no edge is wholly inside or wholly outside, so testing one vertex of each path is enough.

use super::bands::Envelope;
use super::meter::Meter;
use super::metric::{Limit, Metric};
use super::outline::{Holders, Outline};
use super::tree::{FAN, Group, Node};
use crate::geom::bounds;
use crate::kernel::flow::Step;
use crate::kernel::simd::set_bits;
use crate::{Point, Segment};

/// Whether two rows come within a limit of each other. The search stops at the first edges or vertex that show it.
pub(crate) fn are_within<M: Metric>(
    (metric, limit): (&M, Limit),
    rows: [Outline<'_>; 2],
    holders: &mut Holders,
    meter: &mut Meter<'_>,
) -> Step<bool> {
    GapSearch { metric, rows, limit, wants_least: false, best: None, holders, meter }.run()
}

/// The least gap between two rows. It is `None` only if that is beyond the limit.
pub(crate) fn least_gap<M: Metric>(
    (metric, limit): (&M, Limit),
    rows: [Outline<'_>; 2],
    holders: &mut Holders,
    meter: &mut Meter<'_>,
) -> Step<Option<M::Gap>> {
    let mut search =
        GapSearch { metric, rows, limit, wants_least: true, best: None, holders, meter };
    search.run().map(|_| search.best)
}

/// Yields the children of a node, as lanes of its group, in ascending order of their floors. It leaves out those whose
/// floor is above the limit, which may fall between calls. A floor is a lower bound on a distance (see
/// `Metric::floor`).
pub(crate) struct Nearest {
    floors: [f64; FAN],
    lanes: u64,
}

impl Nearest {
    #[inline(always)]
    pub(crate) fn new(floors: [f64; FAN], limit: Limit) -> Self {
        let lanes =
            floors.iter().rfold(0, |lanes, &floor| lanes << 1 | u64::from(floor <= limit.floor));
        Self { floors, lanes }
    }

    #[inline(always)]
    pub(crate) fn next(&mut self, limit: Limit) -> Option<usize> {
        let floor = |lane: usize| self.floors[lane % FAN];
        let lower =
            |a: usize, b: usize| core::hint::select_unpredictable(floor(b) < floor(a), b, a);
        let lane = set_bits(self.lanes).reduce(lower).filter(|&lane| floor(lane) <= limit.floor)?;
        self.lanes ^= 1 << lane;
        Some(lane)
    }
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

/// A search for the gap between two rows. Each method returns `true` if the answer is final, so that the search can
/// stop.
struct GapSearch<'a, 'b, M: Metric> {
    metric: &'a M,
    rows: [Outline<'a>; 2],
    limit: Limit,
    wants_least: bool,
    best: Option<M::Gap>,
    holders: &'a mut Holders,
    meter: &'a mut Meter<'b>,
}

impl<M: Metric> GapSearch<'_, '_, M> {
    #[inline]
    fn run(&mut self) -> Step<bool> {
        let [a, b] = self.rows;
        if a.runs.is_empty() || b.runs.is_empty() {
            return Ok(false);
        }
        // A row within the bounds of a polygon is most often inside it, which one ray shows.
        let [inner, outer] = if b.bounds().size() > a.bounds().size() { [a, b] } else { [b, a] };
        let is_nested = outer.bounds().covers(inner.bounds());
        Ok((is_nested && self.holds_a_path(outer, inner)?)
            || self.descend([Branch::of(a, a.tree.root()), Branch::of(b, b.tree.root())])?
            || (!is_nested && self.holds_a_path(outer, inner)?)
            || self.holds_a_path(inner, outer)?)
    }

    /// Looks for a polygon of `outer` that holds the first vertex of a path of `inner`.
    #[inline]
    fn holds_a_path(&mut self, outer: Outline<'_>, inner: Outline<'_>) -> Step<bool> {
        if outer.dimension < 2 {
            return Ok(false);
        }
        for shift in self.metric.shifts(outer.bounds(), inner.bounds()) {
            let window = outer.bounds().shifted(shift);
            for (run, bounds) in inner.runs_in(window) {
                self.meter.spend(1)?;
                if run.starts_path() && window.covers(bounds) {
                    let vertex = inner.vertices[run.first];
                    self.meter.spend(
                        outer.cast_ray(Point::new(vertex.x - shift, vertex.y), self.holders),
                    )?;
                    if self.holders.any() {
                        self.best = Some(self.metric.no_gap(vertex));
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    /// Measures one pair of edges. If the least gap is wanted, a nearer pair becomes the best and tightens the limit.
    #[inline(always)]
    fn offer(&mut self, s: Segment, t: Segment) -> bool {
        let metric = self.metric;
        if !self.wants_least {
            return metric.are_within(s, t, self.limit);
        }
        let is_better =
            |gap: &M::Gap| self.best.is_none_or(|best| metric.compare(gap, &best).is_lt());
        let Some(gap) = metric.gap(s, t, self.limit).filter(is_better) else { return false };
        (self.best, self.limit) =
            (Some(gap), metric.limit(metric.ceiling(&gap).min(self.limit.distance)));
        metric.ceiling(&gap) == 0.0
    }

    /// Goes down both trees at once: splits the larger branch, and tries its parts from the nearest on.
    fn descend(&mut self, mut pair: [Branch; 2]) -> Step<bool> {
        self.meter.spend(1)?;
        let lone_edges = [pair[0].lone_edge(self.rows[0]), pair[1].lone_edge(self.rows[1])];
        let side = match lone_edges {
            [Some(s), Some(t)] => return Ok(self.offer(s, t)),
            [Some(_), None] => 1,
            [None, Some(_)] => 0,
            [None, None] => usize::from(pair[1].node.bounds.size() > pair[0].node.bounds.size()),
        };
        let (row, Branch { node, edges: (first, len) }) = (self.rows[side], pair[side]);
        if let Some(dot) = lone_edges[1 - side].filter(|edge| edge.start() == edge.end())
            && (1..=FAN).contains(&len)
        {
            return self.measure_edges(&row.vertices[first..=first + len], side, dot);
        }
        let (of_edges, step) =
            (node.height == 0).then(|| split(&row.vertices[first..=first + len])).unzip();
        let (group, step) =
            (of_edges.as_ref().unwrap_or_else(|| row.tree.group(node)), step.unwrap_or(0));
        let other = pair[1 - side].node;
        let floors = match lone_edges[1 - side] {
            _ if node.height == 0 || !M::IS_PLANE => self.metric.floors(group, other.bounds),
            Some(edge) if row.tree.has_bands() && edge.start() != edge.end() => {
                row.tree.floors(self.metric, node, &Envelope::of_edge(edge))
            }
            _ => {
                let band = self.rows[1 - side].tree.band(other);
                row.tree.floors(self.metric, node, &Envelope { bounds: other.bounds, band })
            }
        };
        let mut nearest = Nearest::new(floors, self.limit);
        while let Some(lane) = nearest.next(self.limit) {
            let (bounds, start) = (group.get(lane), first + lane * step);
            pair[side] = match node.height {
                0 => Branch {
                    node: Node { bounds, ..node },
                    edges: (start, step.min(first + len - start)),
                },
                _ => Branch::of(row, node.child(group, lane)),
            };
            // The bounds of a long diagonal edge hold much that the edge itself is far from.
            if lone_edges[1 - side]
                .is_none_or(|edge| self.metric.may_pass(edge, bounds, self.limit))
                && self.metric.may_be_within([bounds, pair[1 - side].node.bounds], self.limit)
                && self.descend(pair)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Measures from a point, given as the segment `dot`, to the few edges between `vertices` of the row `side`. These
    /// floors are so close to the true distances that usually only the nearest edge needs to be measured.
    #[inline(always)]
    fn measure_edges(&mut self, vertices: &[Point], side: usize, dot: Segment) -> Step<bool> {
        let mut nearest =
            Nearest::new(self.metric.floors_of_edges(vertices, dot.start()), self.limit);
        while let Some(lane) = nearest.next(self.limit) {
            self.meter.spend(1)?;
            let edge = Segment::between(vertices[lane], vertices[lane + 1]);
            let [s, t] = if side == 0 { [edge, dot] } else { [dot, edge] };
            if self.offer(s, t) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// Cuts a path into at most `FAN` stretches. Returns their bounds, and the number of edges in each but perhaps the
/// last.
#[inline(always)]
fn split(vertices: &[Point]) -> (Group, usize) {
    let edges = vertices.len() - 1;
    if edges <= FAN {
        return (Group::of_edges(vertices), 1);
    }
    let step = edges.div_ceil(FAN);
    let parts = (0..edges).step_by(step).map(|start| &vertices[start..=edges.min(start + step)]);
    (Group::of(parts.map(bounds)), step)
}
