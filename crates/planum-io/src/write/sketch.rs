//! The geometry of one result or input row, ready to be written: points, lines and closed rings.

use std::ops::Range;

use planum::{Point, Rect};

use super::value::misfit;
use crate::error::{Error, Result};
use crate::geometry::{Geometry, Part};
use crate::{Layer, Shape};

/// What one geometry may take when memory is bounded: about 130,000 vertices.
const ROOM: usize = 4 << 20;

pub(super) struct Sketch {
    geometry: Geometry,
    /// One for each vertex, or none.
    heights: Vec<f64>,
    /// Of a circle around its one point.
    pub(super) radius: Option<f64>,
}

/// A type of the Simple Features.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    One(Part),
    Many(Part),
    Collection,
}

impl Kind {
    pub(super) const NAMES: [&str; 7] = [
        "Point",
        "LineString",
        "Polygon",
        "MultiPoint",
        "MultiLineString",
        "MultiPolygon",
        "GeometryCollection",
    ];

    /// Its place among the names, which is one less than its code in WKB.
    #[inline]
    pub(super) fn index(self) -> usize {
        match self {
            Self::One(part) => part.depth(),
            Self::Many(part) => 3 + part.depth(),
            Self::Collection => 6,
        }
    }
}

impl Sketch {
    pub(super) fn new(is_bounded: bool) -> Self {
        let geometry = Geometry::new(if is_bounded { ROOM } else { usize::MAX });
        Self { geometry, heights: Vec::new(), radius: None }
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.geometry.clear();
        self.heights.clear();
        self.radius = None;
    }

    /// Adds the shape at a position of a layer.
    #[inline]
    pub(super) fn copy(&mut self, layer: &Layer, at: usize) -> Result {
        let four = || layer.flat.coordinates.get::<4>(at).ok_or_else(misfit);
        match (&layer.parts, layer.about.shape) {
            (Some(parts), _) => parts.each_part(at, |part, paths| {
                for path in paths {
                    path.iter().for_each(|point| self.vertex(point.x, point.y));
                    if part == Part::Polygon {
                        self.close();
                    }
                }
                self.geometry.end_part(part);
            }),
            (None, Shape::Boxes | Shape::Rectangles) => self.rectangle(four()?.into()),
            (None, Shape::Lines) => self.geometry.add(Part::Line, &four()?),
            (None, _) => {
                self.vertex_of(layer, at)?;
                self.geometry.end_part(Part::Point);
            }
        }
        self.check()
    }

    /// A box without area is a segment or a point.
    pub(super) fn rectangle(&mut self, Rect { xmin, ymin, xmax, ymax }: Rect) {
        match (xmin == xmax, ymin == ymax) {
            (true, true) => self.geometry.add(Part::Point, &[xmin, ymin]),
            (false, false) => {
                let ring = [xmin, ymin, xmax, ymin, xmax, ymax, xmin, ymax, xmin, ymin];
                self.geometry.add(Part::Polygon, &ring);
            }
            _ => self.geometry.add(Part::Line, &[xmin, ymin, xmax, ymax]),
        }
    }

    #[inline]
    pub(super) fn vertex(&mut self, x: f64, y: f64) {
        self.geometry.vertex(x, y);
    }

    /// Adds the point at a position of a layer as a vertex.
    #[inline]
    pub(super) fn vertex_of(&mut self, layer: &Layer, at: usize) -> Result {
        let point = layer.flat.coordinates.get(at).filter(|_| layer.about.shape == Shape::Points);
        let [x, y] = point.ok_or_else(misfit)?;
        self.vertex(x, y);
        self.heights.extend(layer.z().map(|z| z[at]));
        Ok(())
    }

    /// Makes a point, a segment or a polygon of the vertices.
    pub(super) fn connect(&mut self) -> Result {
        let part = match self.geometry.vertices.len() {
            0 | 1 => Part::Point,
            2 => Part::Line,
            _ => {
                self.close();
                Part::Polygon
            }
        };
        self.geometry.end_part(part);
        self.check()
    }

    /// Ends a ring, which other programs want closed and of four vertices at least.
    fn close(&mut self) {
        let start = self.geometry.paths.last().copied().unwrap_or(0);
        while let ring @ [first, ..] = &self.geometry.vertices[start..]
            && (ring.len() < 4 || ring.last() != Some(first))
            && !self.geometry.is_full()
        {
            self.vertex(first.x, first.y);
            self.heights.extend(self.heights.get(start).copied());
        }
        self.geometry.end_path();
    }

    #[inline]
    fn check(&self) -> Result {
        match self.geometry.is_full() {
            true => Err(Error::data("a geometry has too many vertices to write with --memory")),
            false => Ok(()),
        }
    }

    pub(super) fn dimension(&self) -> usize {
        self.geometry.parts.iter().map(|(part, _)| part.depth()).max().unwrap_or(0)
    }

    /// `None` if it is empty.
    #[inline]
    pub(super) fn kind(&self) -> Option<Kind> {
        let (&(part, _), rest) = self.geometry.parts.split_first()?;
        Some(match rest {
            [] => Kind::One(part),
            _ if rest.iter().all(|&(other, _)| other == part) => Kind::Many(part),
            _ => Kind::Collection,
        })
    }

    #[inline]
    pub(super) fn vertices(&self) -> &[Point] {
        &self.geometry.vertices
    }

    #[inline]
    pub(super) fn heights(&self) -> Option<&[f64]> {
        (self.heights.len() == self.vertices().len()).then_some(&self.heights)
    }

    /// Each part, with the span of each of its paths among the vertices.
    #[inline]
    pub(super) fn parts(
        &self,
    ) -> impl ExactSizeIterator<Item = (Part, impl ExactSizeIterator<Item = Range<usize>>)> {
        let Geometry { parts, paths, .. } = &self.geometry;
        let path = |at: usize| at.checked_sub(1).map_or(0, |before| paths[before])..paths[at];
        parts.iter().enumerate().map(move |(at, &(part, end))| {
            (part, (at.checked_sub(1).map_or(0, |before| parts[before].1)..end).map(path))
        })
    }
}
