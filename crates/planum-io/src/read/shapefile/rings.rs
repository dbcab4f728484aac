//! Sorts the rings of a polygon record into shells and their holes.
//!
//! The format tells them apart by winding, which many writers get wrong, and does not say whose a
//! hole is. So containment decides: a ring within an odd number of others is a hole in the
//! smallest of them. One [`locate`] of all vertices in all rings finds those.

use std::ops::ControlFlow;

use planum::bounded::locate;
use planum::{LocateOptions, Point, Polygons};

use crate::error::Flaw;
use crate::read::geometry::{Geometry, Part};

/// For the grid of a record's rings. More would speed up only records of millions of vertices.
const WORKSPACE_BYTES: usize = 1 << 22;

#[derive(Default)]
pub(super) struct Nester {
    workspace: Vec<u8>,
}

struct Ring {
    span: std::ops::Range<usize>,
    /// Twice the area; positive if it runs anticlockwise. It only orders rings that nest.
    area: f64,
    /// How many rings it lies within, and the smallest.
    depth: usize,
    parent: Option<usize>,
}

impl Nester {
    /// Splits a geometry that is one polygon of many rings.
    pub(super) fn nest(&mut self, geometry: &mut Geometry) -> Result<(), Flaw> {
        if !matches!(geometry.parts[..], [(Part::Polygon, 2..)]) || geometry.is_full() {
            return Ok(());
        }
        geometry.check()?;
        let starts = [0].iter().chain(&geometry.paths);
        let ring = |(&start, &end): (&usize, &usize)| {
            let area = area(&geometry.vertices[start..end]);
            Ring { span: start..end, area, depth: 0, parent: None }
        };
        let mut rings: Vec<_> = starts.zip(&geometry.paths).map(ring).collect();
        self.find_parents(&geometry.vertices, &mut rings).map_err(|error| error.to_string())?;

        let mut order: Vec<_> = (0..rings.len()).collect();
        order.sort_by(|&a, &b| rings[b].area.abs().total_cmp(&rings[a].area.abs()));
        let mut shells: Vec<_> = (0..rings.len()).collect();
        for &at in &order {
            if let Some(parent) = rings[at].parent.filter(|_| rings[at].depth % 2 == 1) {
                shells[at] = shells[parent];
            }
        }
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

    fn find_parents(
        &mut self,
        vertices: &[Point],
        rings: &mut [Ring],
    ) -> Result<(), planum::Error> {
        if self.workspace.is_empty() {
            self.workspace = vec![0; WORKSPACE_BYTES];
        }
        // A record is under 2 GiB, so its offsets fit.
        let ends: Vec<_> = [0].into_iter().chain(rings.iter().map(|r| r.span.end as u32)).collect();
        let each: Vec<_> = (0..ends.len() as u32).collect();
        let polygons = Polygons::new(vertices, &ends, &each, &each)?;
        // The largest ring lies in no other. It is most often the first, and most of the vertices.
        let is_first_largest = rings.iter().all(|ring| ring.area.abs() <= rings[0].area.abs());
        let skipped = if is_first_largest { rings[0].span.end } else { 0 };

        // For the ring whose vertices are coming: how many lie in each ring, and which have any.
        let (mut inner, mut held, mut holders) = (0, vec![0; rings.len()], Vec::new());
        let (points, options) = (&vertices[skipped..], LocateOptions::default());
        locate(points, polygons, options, &mut self.workspace, |pairs| {
            for pair in pairs {
                while skipped + pair.a as usize >= rings[inner].span.end {
                    settle(rings, inner, &mut held, &mut holders);
                    inner += 1;
                }
                holders.extend((held[pair.b as usize] == 0).then_some(pair.b as usize));
                held[pair.b as usize] += 1;
            }
            ControlFlow::Continue(())
        })?;
        settle(rings, inner, &mut held, &mut holders);
        Ok(())
    }
}

/// A ring lies within a larger one that holds all its vertices. Rounding can push a hole a little
/// out of its shell, so more than half will do if the two wind opposite ways.
fn settle(rings: &mut [Ring], inner: usize, held: &mut [usize], holders: &mut Vec<usize>) {
    let (len, area) = (rings[inner].span.len(), rings[inner].area);
    for outer in holders.drain(..) {
        let (count, outer_area) = (std::mem::take(&mut held[outer]), rings[outer].area);
        let is_opposed = (area > 0.0) != (outer_area > 0.0);
        if outer_area.abs() > area.abs() && (count == len || (is_opposed && 2 * count > len)) {
            rings[inner].depth += 1;
            if rings[inner].parent.is_none_or(|so_far| outer_area.abs() < rings[so_far].area.abs())
            {
                rings[inner].parent = Some(outer);
            }
        }
    }
}

fn area(ring: &[Point]) -> f64 {
    let from_first = |p: Point| (p.x - ring[0].x, p.y - ring[0].y);
    let edges = ring.windows(2).map(|edge| (from_first(edge[0]), from_first(edge[1])));
    edges.map(|(p, q)| p.0 * q.1 - p.1 * q.0).sum()
}
