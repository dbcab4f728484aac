//! The last resort of `nearest`, for sites that are all about equally far, as from the centre of a circle.
//!
//! The queries are located in the sites' Voronoi diagram, which is Chan and Pătraşcu's application of point
//! location. Its corners are rounded, so a cell gives only a start, and an exact walk along the Delaunay
//! triangulation finishes. That works because a site that is not the nearest has a nearer neighbour, and the
//! sites in any disc are connected.

use alloc::collections::BinaryHeap;
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Ordering;
use core::ops::ControlFlow;

use super::sites::{Numbered, Seeker, Sites};
use crate::exact::Gap;
use crate::geom::bounds;
use crate::kernel::flow::{Progress, Step};
use crate::mesh::delaunay::triangulation;
use crate::mesh::stars::Stars;
use crate::mesh::voronoi::{cells, padded};
use crate::{Cell, Coord, Pair, Point, Polygons, VoronoiOptions, locate, reached};

pub(super) struct Diagram<'a, T> {
    sites: Numbered<'a, T>,
    neighbours: Stars,
    repeats: Stars,
    /// For each site, the number of the last search that has seen it.
    seen: Vec<usize>,
    searches: usize,
    waiting: BinaryHeap<Waiting>,
}

impl<'a, T: Coord> Diagram<'a, T> {
    /// Builds the diagram. It also returns, for each query, a site that is the nearest or close to it, where a search
    /// can start.
    pub(super) fn new(
        sites: &'a [Point<T>],
        queries: &[Point<T>],
        progress: Progress<'_>,
    ) -> Step<(Self, Vec<u32>)> {
        reached("nearest::diagram");
        let mesh = triangulation(sites, progress)?;
        let (mut vertices, mut rings, mut owners) = (Vec::new(), vec![0], Vec::new());
        let mut keep = |found: &[Cell<'_>]| {
            for cell in found.iter().filter(|cell| !cell.ring.is_empty()) {
                vertices.extend_from_slice(cell.ring);
                rings.push(vertices.len() as u32);
                owners.push(cell.point);
            }
            ControlFlow::Continue(())
        };
        cells(sites, &mesh, VoronoiOptions::default().clip(padded(bounds(queries))), &mut keep)?;
        progress.report(1, 1)?;

        let each_alone: Vec<_> = (0..rings.len() as u32).collect();
        let points: Vec<_> = queries.iter().map(Point::widen).collect();
        // Row 0 is no repeat of an earlier site, so any walk can start there. That is the fallback if `locate` fails,
        // as it does when a corner of a cell is out of range.
        let mut starts = vec![0; queries.len()];
        let _ = locate(
            &points,
            Polygons::new(&vertices, &rings, &each_alone, &each_alone)?,
            Default::default(),
            |pairs| {
                pairs.iter().for_each(|&Pair { a, b }| starts[a as usize] = owners[b as usize]);
                ControlFlow::Continue(())
            },
        );
        let diagram = Self {
            sites: Numbered(sites, 0),
            neighbours: Stars::of_neighbours(sites.len(), &mesh, |_| true),
            repeats: Stars::of_repeats(sites.len(), &mesh),
            seen: vec![0; sites.len()],
            searches: 0,
            waiting: BinaryHeap::new(),
        };
        Ok((diagram, starts))
    }

    /// Offers the seeker every site that it can use, each once, and the nearest first. Returns the number of
    /// sites that it has looked at.
    pub(super) fn search(&mut self, start: u32, seeker: &mut impl Seeker) -> usize {
        let (sites, origin, steps) = (self.sites, seeker.origin(), core::cell::Cell::new(0));
        let waiting = |row: u32| {
            steps.set(steps.get() + 1);
            Waiting { gap: Gap(origin, sites.site(row as usize).point), row }
        };
        let mut nearest = waiting(start);
        while let Some(nearer) = self
            .neighbours
            .of(nearest.row)
            .iter()
            .map(|&row| waiting(row))
            .max()
            .filter(|next| *next > nearest)
        {
            nearest = nearer;
        }
        self.searches += 1;
        self.seen[nearest.row as usize] = self.searches;
        self.waiting.clear();
        self.waiting.push(nearest);
        while let Some(Waiting { gap, row }) = self.waiting.pop()
            && seeker.limit().is_none_or(|limit| gap.compare(limit).is_le())
        {
            let _ = [row]
                .iter()
                .chain(self.repeats.of(row))
                .all(|&row| seeker.offer(sites.site(row as usize)));
            for next in self.neighbours.of(row).iter().map(|&row| waiting(row)) {
                let seen = core::mem::replace(&mut self.seen[next.row as usize], self.searches);
                if seen != self.searches && next.gap.rough_square() <= seeker.bound() {
                    self.waiting.push(next);
                }
            }
        }
        steps.get()
    }
}

/// A site, ordered so that the nearer is the greater.
#[derive(Clone, Copy)]
struct Waiting {
    gap: Gap,
    row: u32,
}

impl Ord for Waiting {
    fn cmp(&self, other: &Self) -> Ordering {
        other.gap.compare(self.gap)
    }
}

impl PartialOrd for Waiting {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Waiting {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Waiting {}
