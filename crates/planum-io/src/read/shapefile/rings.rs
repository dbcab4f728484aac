//! Sorts the rings of a polygon record into shells and their holes.
//!
//! The format says that shells run clockwise, which many writers get wrong, and does not say whose
//! a hole is. So containment decides: a ring directly within a shell is a hole in it, unless both run
//! clockwise, which makes them two parts that overlap. [`overlaps`] finds the rings that may lie
//! within each, and one [`locate`] of their vertices, and of a point inside each, decides.

use std::ops::ControlFlow;

use planum::bounded::{self, overlaps};
use planum::{LocateOptions, OverlapOptions, Pair, Point, Polygons, locate};

use crate::error::Flaw;
use crate::geometry::{Geometry, Part, bounds};

/// For the grid of one ring. More would speed up only rings of millions of vertices.
const WORKSPACE_BYTES: usize = 1 << 22;
/// The pairs of rings that may nest, beyond four for each ring. It bounds time and memory.
const MOST_PAIRS: usize = 1 << 18;

/// From this product of vertices and edges on, a ring is worth fresh memory, in which `locate` has
/// a better worst case.
const LARGE: usize = 1 << 26;

pub(super) struct Nester {
    workspace: Vec<u8>,
    is_bounded: bool,
}

struct Ring {
    span: std::ops::Range<usize>,
    /// Twice the area; positive if it runs anticlockwise. It only orders rings that nest.
    area: f64,
    /// The smallest ring that it lies within.
    parent: Option<usize>,
    /// The last clockwise ring before it that it lies within.
    leader: Option<usize>,
}

impl Nester {
    pub(super) fn new(is_bounded: bool) -> Self {
        Self { workspace: Vec::new(), is_bounded }
    }

    /// Splits a geometry that is one polygon of many rings.
    pub(super) fn nest(&mut self, geometry: &mut Geometry) -> Result<(), Flaw> {
        if !matches!(geometry.parts[..], [(Part::Polygon, 2..)]) || geometry.is_full() {
            return Ok(());
        }
        geometry.check()?;
        let starts = [0].iter().chain(&geometry.paths);
        let ring = |(&start, &end): (&usize, &usize)| {
            let area = area(&geometry.vertices[start..end]);
            Ring { span: start..end, area, parent: None, leader: None }
        };
        let mut rings: Vec<_> = starts.zip(&geometry.paths).map(ring).collect();
        self.find_parents(&geometry.vertices, &mut rings)?;

        let mut order: Vec<_> = (0..rings.len()).collect();
        order.sort_by(|&a, &b| rings[b].area.abs().total_cmp(&rings[a].area.abs()));
        let shells = shells(&rings, &order);
        order.sort_by_key(|&at| (shells[at], shells[at] != at, at));
        let vertices = std::mem::take(&mut geometry.vertices);
        geometry.clear();
        geometry.vertices.reserve_exact(vertices.len());
        for part in order.chunk_by(|&a, &b| shells[a] == shells[b]) {
            for &at in part {
                geometry.vertices.extend(&vertices[rings[at].span.clone()]);
                geometry.end_path();
            }
            geometry.end_part(Part::Polygon);
        }
        Ok(())
    }

    fn find_parents(&mut self, vertices: &[Point], rings: &mut [Ring]) -> Result<(), Flaw> {
        if self.workspace.is_empty() {
            self.workspace = vec![0; WORKSPACE_BYTES];
        }
        let (mut points, mut is_held) = (Vec::new(), Vec::new());
        let mut insides = vec![None; rings.len()];
        for pairs in self.candidates(vertices, rings)?.chunk_by(|a, b| a[0] == b[0]) {
            let (outer, inners) = (pairs[0][0], pairs.iter().map(|pair| pair[1]));
            points.clear();
            for inner in inners.clone() {
                let ring = &vertices[rings[inner].span.clone()];
                points.push(*insides[inner].get_or_insert_with(|| point_inside(ring)));
                points.extend(ring);
            }
            is_held.clear();
            is_held.resize(points.len(), false);
            // A record is under 2 GiB, so its offsets fit.
            let (ring, one) = (&vertices[rings[outer].span.clone()], [0, 1]);
            let ends = [0, ring.len() as u32];
            let is_large = !self.is_bounded && points.len().saturating_mul(ring.len()) >= LARGE;
            let options = LocateOptions::default();
            let hold = |found: &[Pair]| {
                found.iter().for_each(|pair| is_held[pair.a as usize] = true);
                ControlFlow::Continue(())
            };
            Polygons::new(ring, &ends, &one, &one)
                .and_then(|ring| match is_large {
                    true => locate(&points, ring, options, hold),
                    false => bounded::locate(&points, ring, options, &mut self.workspace, hold),
                })
                .map_err(|error| error.to_string())?;
            let mut is_held = is_held.iter();
            for inner in inners {
                // A ring in a bay of another may have all its corners on that one's edge.
                let holds_inside = is_held.next() == Some(&true);
                let held = is_held.by_ref().take(rings[inner].span.len()).filter(|&&is| is).count();
                if holds_inside {
                    settle(rings, outer, inner, held);
                }
            }
        }
        Ok(())
    }

    /// In order, each ring with each smaller one whose middle is within its bounds.
    fn candidates(&mut self, vertices: &[Point], rings: &[Ring]) -> Result<Vec<[usize; 2]>, Flaw> {
        let boxes: Vec<_> =
            rings.iter().filter_map(|r| bounds(vertices[r.span.clone()].iter().copied())).collect();
        let may_nest = |&[outer, inner]: &[usize; 2]| {
            let (big, small) = (boxes[outer], boxes[inner]);
            rings[outer].area.abs() > rings[inner].area.abs()
                && (big.xmin..=big.xmax).contains(&small.xmin.midpoint(small.xmax))
                && (big.ymin..=big.ymax).contains(&small.ymin.midpoint(small.ymax))
        };
        let (mut pairs, most) = (Vec::new(), MOST_PAIRS + 4 * rings.len());
        let found =
            overlaps(&boxes, None, OverlapOptions::default(), &mut self.workspace, |batch| {
                let both = batch.iter().flat_map(|pair| [[pair.a, pair.b], [pair.b, pair.a]]);
                pairs.extend(both.map(|pair| pair.map(|at| at as usize)).filter(may_nest));
                if pairs.len() > most { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        if pairs.len() > most {
            return Err(format!("over {most} pairs of its rings lie within each other's bounds"));
        }
        pairs.sort_unstable();
        found.map(|()| pairs).map_err(|error| error.to_string())
    }
}

/// A ring lies within one that holds all its vertices. Rounding can push a hole a little out of its
/// shell, so more than half will do if the two wind opposite ways.
fn settle(rings: &mut [Ring], outer: usize, inner: usize, held: usize) {
    let (len, area) = (rings[inner].span.len(), rings[outer].area);
    let is_opposed = (area > 0.0) != (rings[inner].area > 0.0);
    if held == len || (is_opposed && 2 * held > len) {
        if area < 0.0 && outer < inner {
            rings[inner].leader = rings[inner].leader.max(Some(outer));
        }
        if rings[inner].parent.is_none_or(|so_far| area.abs() < rings[so_far].area.abs()) {
            rings[inner].parent = Some(outer);
        }
    }
}

/// The shell of each ring, which for a shell is itself. `order` has the larger rings first.
fn shells(rings: &[Ring], order: &[usize]) -> Vec<usize> {
    let is_clockwise = |at: usize| rings[at].area < 0.0;
    let (mut shells, mut outermost): (Vec<_>, Vec<_>) = (0..rings.len()).map(|at| (at, at)).unzip();
    let mut has_overlap = vec![false; rings.len()];
    for &at in order {
        outermost[at] = rings[at].parent.map_or(at, |parent| outermost[parent]);
        match rings[at].parent.filter(|&parent| shells[parent] == parent) {
            Some(shell) if is_clockwise(shell) && is_clockwise(at) => {
                has_overlap[outermost[at]] = true
            }
            Some(shell) => shells[at] = shell,
            None => {}
        }
    }
    // Where parts overlap, a hole may lie in several, and only the order of the rings tells whose it is.
    for (at, ring) in rings.iter().enumerate().filter(|&(at, _)| has_overlap[outermost[at]]) {
        let by_order = ring.leader.or(Some(shells[at]).filter(|&shell| is_clockwise(shell)));
        shells[at] = by_order.filter(|_| !is_clockwise(at)).unwrap_or(at);
    }
    shells
}

/// The middle of the widest stretch in which a level line, half way up, lies inside the ring. A ring
/// without area gives a vertex.
fn point_inside(ring: &[Point]) -> Point {
    let y = bounds(ring.iter().copied()).map_or(0.0, |all| all.ymin.midpoint(all.ymax));
    // The line runs midway between the nearest vertices, so that it follows no edge.
    let heights = || ring.iter().map(|vertex| vertex.y);
    let below = heights().filter(|&height| height <= y).fold(f64::MIN, f64::max);
    let y = below.midpoint(heights().filter(|&height| height > y).fold(f64::MAX, f64::min));
    let edges = ring.iter().zip(ring.iter().cycle().skip(1));
    let crossing = edges.filter(|(p, q)| (p.y > y) != (q.y > y));
    let mut cuts: Vec<_> =
        crossing.map(|(p, q)| p.x + (q.x - p.x) * ((y - p.y) / (q.y - p.y))).collect();
    cuts.sort_by(f64::total_cmp);
    let widest = cuts.as_chunks().0.iter().max_by(|[a, b], [c, d]| (b - a).total_cmp(&(d - c)));
    let middle =
        widest.filter(|[from, to]| from < to).map(|[from, to]| Point::new(from.midpoint(*to), y));
    middle.filter(|point| point.check().is_ok()).unwrap_or(ring[0])
}

fn area(ring: &[Point]) -> f64 {
    let from_first = |p: Point| (p.x - ring[0].x, p.y - ring[0].y);
    let edges = ring.windows(2).map(|edge| (from_first(edge[0]), from_first(edge[1])));
    edges.map(|(p, q)| p.0 * q.1 - p.1 * q.0).sum()
}
