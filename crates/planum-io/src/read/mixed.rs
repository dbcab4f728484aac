//! Rows of any geometry, with the points, the lines and the polygons in arrays of their own.

use std::iter::once;
use std::ops::Deref;

use planum::{Geometries, Lines, Point, Polygons};

use super::builder::count;
use crate::error::{Error, Result};
use crate::geometry::{Geometry, Part};
use crate::store::{Array, Store};

/// One kind of geometry. It has no offsets for the rows after the last in which it occurs.
#[derive(Debug)]
struct Kind<V, O> {
    vertices: V,
    /// Cut the vertices into paths, except for points.
    paths: O,
    /// Cut the paths into parts, for polygons.
    parts: O,
    rows: O,
}

impl<V: Deref<Target = [Point]>, O: Deref<Target = [u32]>> Kind<V, O> {
    /// For points: whether they are one a row from the first, with nothing else, and so have no offsets.
    fn is_plain(&self) -> bool {
        self.rows.len() == 1 && !self.vertices.is_empty()
    }
}

/// The points, lines and polygons of a layer.
#[derive(Debug)]
pub(crate) struct Mixed([Kind<Array<Point>, Array<u32>>; 3]);

impl Mixed {
    pub(crate) fn view(&self) -> Result<Geometries<'_>, Error> {
        let [points, lines, polygons] = &self.0;
        if points.is_plain() {
            return Ok(points.vertices[..].into());
        }
        let view = || {
            let lines = Lines::new(&lines.vertices, &lines.paths, &lines.rows)?;
            let Kind { vertices, paths, parts, rows } = polygons;
            let polygons = Polygons::new(vertices, paths, parts, rows)?;
            Geometries::new(&points.vertices, &points.rows, lines, polygons)
        };
        view().map_err(Error::data)
    }

    /// Counting through those of the points, the lines and the polygons.
    pub(crate) fn vertex(&self, at: usize) -> Option<Point> {
        self.0.iter().flat_map(|kind| kind.vertices.iter().copied()).nth(at)
    }

    /// Gives `add` each of a row's points, lines and polygons, as its paths.
    pub(crate) fn each_part(
        &self,
        row: usize,
        mut add: impl FnMut(Part, &mut dyn Iterator<Item = &[Point]>),
    ) {
        let span = |offsets: &[u32], at: usize| {
            offsets.get(at..at + 2).map_or(0..0, |ends| ends[0] as usize..ends[1] as usize)
        };
        let [points, lines, polygons] = &self.0;
        let lone = row..points.vertices.len().min(row + 1);
        for at in if points.is_plain() { lone } else { span(&points.rows, row) } {
            add(Part::Point, &mut once(&points.vertices[at..=at]));
        }
        for line in span(&lines.rows, row) {
            add(Part::Line, &mut once(&lines.vertices[span(&lines.paths, line)]));
        }
        for part in span(&polygons.rows, row) {
            add(
                Part::Polygon,
                &mut span(&polygons.parts, part)
                    .map(|ring| &polygons.vertices[span(&polygons.paths, ring)]),
            );
        }
    }
}

/// Collects a [`Mixed`].
pub(super) struct Mixer([Kind<Store<Point>, Store<u32>>; 3]);

impl Mixer {
    pub(super) fn new(spills: bool) -> Result<Self> {
        let offsets = || {
            let mut offsets = Store::new(spills);
            offsets.push(0).map(|()| offsets)
        };
        let kind = || -> Result<_> {
            let vertices = Store::new(spills);
            Ok(Kind { vertices, paths: offsets()?, parts: offsets()?, rows: offsets()? })
        };
        Ok(Self([kind()?, kind()?, kind()?]))
    }

    /// Takes a row that is one point, if all rows so far have been; otherwise it is for `push`.
    #[inline]
    pub(super) fn push_plain(&mut self, point: Point, row: u32) -> Result<bool> {
        let points = &mut self.0[0];
        let is_plain = points.rows.len() == 1 && points.vertices.len() == row as usize;
        if is_plain { points.vertices.push(point).map(|()| true) } else { Ok(false) }
    }

    pub(super) fn push(&mut self, geometry: &mut Geometry, row: u32) -> Result {
        match (&geometry.parts[..], &geometry.vertices[..]) {
            ([], _) => return Ok(()),
            ([(Part::Point, _)], &[point]) if self.push_plain(point, row)? => return Ok(()),
            _ => {}
        }
        let [points, lines, polygons] = &mut self.0;
        if points.rows.len() == 1 {
            (1..=points.vertices.len() as u32).try_for_each(|end| points.rows.push(end))?;
        }
        geometry.outline_box();
        let before = [points.vertices.len(), lines.paths.len() - 1, polygons.parts.len() - 1];
        let (mut path, mut start) = (0, 0);
        for &(part, paths_end) in &geometry.parts {
            for &end in &geometry.paths[path..paths_end] {
                match (part, &geometry.vertices[start..end]) {
                    (Part::Polygon, ring) => polygons.add_path(ring)?,
                    // A line of one vertex is that point.
                    (_, &[point]) => points.vertices.push(point)?,
                    (_, line) => lines.add_path(line)?,
                }
                start = end;
            }
            if part == Part::Polygon {
                polygons.parts.push(polygons.paths.len() as u32 - 1)?;
            }
            path = paths_end;
        }
        let after = [points.vertices.len(), lines.paths.len() - 1, polygons.parts.len() - 1];
        for (kind, (before, after)) in self.0.iter_mut().zip(before.into_iter().zip(after)) {
            if after > before {
                (kind.rows.len()..=row as usize).try_for_each(|_| kind.rows.push(before as u32))?;
                kind.rows.push(count(after, "vertices")?)?;
            }
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<Mixed> {
        let [points, lines, polygons] = self.0.map(|kind| -> Result<_> {
            Ok(Kind {
                vertices: kind.vertices.finish()?,
                paths: kind.paths.finish()?,
                parts: kind.parts.finish()?,
                rows: kind.rows.finish()?,
            })
        });
        Ok(Mixed([points?, lines?, polygons?]))
    }
}

impl Kind<Store<Point>, Store<u32>> {
    fn add_path(&mut self, path: &[Point]) -> Result {
        self.vertices.extend(path)?;
        self.paths.push(count(self.vertices.len(), "vertices")?)
    }
}
