//! Rows of any geometry, with the points, the lines and the polygons in arrays of their own.

use std::iter::once;
use std::ops::Range;

use planum::{Geometries, Lines, Point, Polygons};

use super::Flat;
use crate::Shape;
use crate::error::{Error, Result};
use crate::geometry::{Geometry, Part};
use crate::store::{Array, Store};

/// One kind of part. It need not have offsets for the rows after the last in which it occurs.
#[derive(Clone, Debug)]
pub(crate) struct Paths<V = Array<Point>, O = Array<u32>> {
    pub(crate) vertices: V,
    /// Cut the vertices into paths, except for points.
    pub(crate) paths: O,
    /// Cut the paths into parts, for polygons.
    pub(crate) parts: O,
    /// Cut the points, lines or polygons into rows. Points that are one a row from the first have
    /// only the first offset.
    pub(crate) rows: O,
}

#[derive(Clone, Debug)]
pub(crate) struct Parts {
    pub(crate) points: Paths,
    pub(crate) lines: Paths,
    pub(crate) polygons: Paths,
}

fn span(offsets: &[u32], at: usize) -> Range<usize> {
    offsets.get(at..at + 2).map_or(0..0, |ends| ends[0] as usize..ends[1] as usize)
}

impl Parts {
    pub(crate) fn kinds(&self) -> [&Paths; 3] {
        [&self.points, &self.lines, &self.polygons]
    }

    pub(crate) fn vertices(&self) -> usize {
        self.kinds().iter().map(|kind| kind.vertices.len()).sum()
    }

    pub(crate) fn polygons(&self) -> Result<Polygons<'_>> {
        let Paths { vertices, paths, parts, rows } = &self.polygons;
        Polygons::new(vertices, paths, parts, rows).map_err(Error::data)
    }

    pub(crate) fn geometries(&self) -> Result<Geometries<'_>> {
        let Self { points, lines, .. } = self;
        if points.rows.len() == 1 && !points.vertices.is_empty() {
            return Ok(points.vertices[..].into());
        }
        let polygons = self.polygons()?;
        Lines::new(&lines.vertices, &lines.paths, &lines.rows)
            .and_then(|lines| Geometries::new(&points.vertices, &points.rows, lines, polygons))
            .map_err(Error::data)
    }

    /// If no row is more than one point: the points, and the row of each unless that is its position.
    pub(crate) fn lone_points(&self) -> Option<(&[Point], Option<Vec<u32>>)> {
        let Paths { vertices, rows, .. } = &self.points;
        let sizes = || rows.array_windows().map(|[start, end]| end - start);
        let are_lone = self.vertices() == vertices.len() && sizes().all(|size| size <= 1);
        let numbers = || (0..).zip(sizes()).filter(|&(_, size)| size == 1).map(|(row, _)| row);
        are_lone.then(|| (&vertices[..], (rows.len() > 1).then(|| numbers().collect())))
    }

    fn points_in(&self, row: usize) -> Range<usize> {
        match self.points.rows.len() {
            1 => row..self.points.vertices.len().min(row + 1),
            _ => span(&self.points.rows, row),
        }
    }

    pub(crate) fn vertices_in(&self, row: usize) -> usize {
        let items = |offsets: &[u32], cut: Range<usize>| {
            offsets[cut.start] as usize..offsets[cut.end] as usize
        };
        let Self { lines, polygons, .. } = self;
        self.points_in(row).len()
            + items(&lines.paths, span(&lines.rows, row)).len()
            + items(&polygons.paths, items(&polygons.parts, span(&polygons.rows, row))).len()
    }

    /// Gives `add` each of a row's points, lines and polygons, as its paths.
    pub(crate) fn each_part(
        &self,
        row: usize,
        mut add: impl FnMut(Part, &mut dyn Iterator<Item = &[Point]>),
    ) {
        let Self { points, lines, polygons } = self;
        for at in self.points_in(row) {
            add(Part::Point, &mut once(&points.vertices[at..=at]));
        }
        for line in span(&lines.rows, row) {
            add(Part::Line, &mut once(&lines.vertices[span(&lines.paths, line)]));
        }
        for part in span(&polygons.rows, row) {
            let ring = |ring| &polygons.vertices[span(&polygons.paths, ring)];
            add(Part::Polygon, &mut span(&polygons.parts, part).map(ring));
        }
    }
}

type Growing = Paths<Store<Point>, Store<u32>>;

/// Collects [`Parts`]: the points, the lines and the polygons.
pub(crate) struct PartsBuilder([Growing; 3]);

impl PartsBuilder {
    pub(crate) fn new(spills: bool) -> Result<Self> {
        let offsets = || {
            let mut offsets = Store::new(spills);
            offsets.push(0).map(|()| offsets)
        };
        let kind = || -> Result<_> {
            let vertices = Store::new(spills);
            Ok(Paths { vertices, paths: offsets()?, parts: offsets()?, rows: offsets()? })
        };
        Ok(Self([kind()?, kind()?, kind()?]))
    }

    /// The number of points, and that of the vertices of lines and polygons.
    pub(crate) fn vertices(&self) -> [usize; 2] {
        let [points, lines, polygons] = self.0.each_ref().map(|kind| kind.vertices.len());
        [points, lines + polygons]
    }

    /// The numbers of points, lines and polygons.
    fn counts(&self) -> [usize; 3] {
        let [points, lines, polygons] = &self.0;
        [points.vertices.len(), lines.paths.len() - 1, polygons.parts.len() - 1]
    }

    /// Whether each of so many rows has been one point.
    #[inline]
    fn is_plain(&self, rows: u32) -> bool {
        self.0[0].rows.len() == 1 && self.0[0].vertices.len() == rows as usize
    }

    /// Gives the points the offsets that they do without while they are one a row.
    fn cut_points(&mut self) -> Result {
        let points = &mut self.0[0];
        let missing = if points.rows.len() == 1 { points.vertices.len() as u32 } else { 0 };
        (1..=missing).try_for_each(|end| points.rows.push(end))
    }

    /// Takes a row that is one point, if all rows so far have been; otherwise it is for `push`.
    #[inline]
    pub(crate) fn push_plain(&mut self, point: Point, row: u32) -> Result<bool> {
        if self.is_plain(row) { self.0[0].vertices.push(point).map(|()| true) } else { Ok(false) }
    }

    /// Where lines are wanted, the rings of a polygon become closed lines.
    pub(crate) fn push(&mut self, geometry: &mut Geometry, row: u32, shape: Shape) -> Result {
        match (&geometry.parts[..], &geometry.vertices[..]) {
            ([], _) => return Ok(()),
            ([(Part::Point, _)], &[point]) if self.push_plain(point, row)? => return Ok(()),
            _ => self.cut_points()?,
        }
        geometry.outline_box();
        let (before, mut path, mut start) = (self.counts(), 0, 0);
        let [points, lines, polygons] = &mut self.0;
        for &(part, paths_end) in &geometry.parts {
            let is_solid = part == Part::Polygon && shape != Shape::Lines;
            for &end in &geometry.paths[path..paths_end] {
                match &geometry.vertices[start..end] {
                    ring if is_solid => polygons.add_path(ring, None)?,
                    // A line of one vertex is that point.
                    &[point] => points.vertices.push(point)?,
                    line => {
                        let is_open_ring = part == Part::Polygon && line.first() != line.last();
                        lines.add_path(line, is_open_ring.then_some(line[0]))?;
                    }
                }
                start = end;
            }
            if is_solid {
                polygons.parts.push(polygons.paths.len() as u32 - 1)?;
            }
            path = paths_end;
        }
        let after = self.counts();
        for (kind, (before, after)) in self.0.iter_mut().zip(before.into_iter().zip(after)) {
            if after > before {
                kind.pad(row, before)?;
                kind.rows.push(count(after, "vertices")?)?;
            }
        }
        Ok(())
    }

    /// Adds `later`, which does not spill, as the rows from `first` on.
    pub(crate) fn append(&mut self, mut later: Self, first: u32) -> Result {
        if later.vertices() == [0, 0] {
            return Ok(());
        }
        if !(self.is_plain(first) && later.0[0].rows.len() == 1 && later.vertices()[1] == 0) {
            self.cut_points()?;
            later.cut_points()?;
        }
        let counts = self.counts();
        for ((kind, later), before) in self.0.iter_mut().zip(&later.0).zip(counts) {
            let shift = |ours: &mut Store<u32>, theirs: &Store<u32>, by: usize| {
                let mut ends = theirs.held()[1..].iter();
                ends.try_for_each(|&end| ours.push(count(by + end as usize, "vertices")?))
            };
            if later.rows.len() > 1 {
                kind.pad(first, before)?;
            }
            shift(&mut kind.rows, &later.rows, before)?;
            shift(&mut kind.parts, &later.parts, kind.paths.len() - 1)?;
            shift(&mut kind.paths, &later.paths, kind.vertices.len())?;
            kind.vertices.append(&later.vertices)?;
        }
        Ok(())
    }

    /// Adds all of `flat`, whose `shape` is points or rectangles.
    pub(crate) fn push_flat(&mut self, flat: &Flat, shape: Shape) -> Result {
        let mut one = Geometry::new(usize::MAX);
        for at in 0.. {
            one.clear();
            match shape {
                Shape::Points if let Some(point) = flat.coordinates.get::<2>(at) => {
                    one.add(Part::Point, &point)
                }
                Shape::Rectangles if let Some(rect) = flat.coordinates.get::<4>(at) => {
                    one.add(Part::Box, &rect)
                }
                _ => break,
            }
            let row = flat.rows.as_ref().map_or(at as u32, |rows| rows[at]);
            self.push(&mut one, row, Shape::Geometries)?;
        }
        Ok(())
    }

    /// Lines and polygons that are wanted as such get offsets for all of the `rows`.
    pub(crate) fn finish(mut self, rows: u32, shape: Shape) -> Result<Parts> {
        let counts = self.counts();
        match shape {
            Shape::Lines => self.0[1].pad(rows, counts[1])?,
            Shape::Polygons => self.0[2].pad(rows, counts[2])?,
            _ => {}
        }
        let [points, lines, polygons] = self.0.map(|kind| -> Result<_> {
            Ok(Paths {
                vertices: kind.vertices.finish()?,
                paths: kind.paths.finish()?,
                parts: kind.parts.finish()?,
                rows: kind.rows.finish()?,
            })
        });
        Ok(Parts { points: points?, lines: lines?, polygons: polygons? })
    }
}

impl Growing {
    fn add_path(&mut self, path: &[Point], closing: Option<Point>) -> Result {
        self.vertices.extend(path)?;
        self.vertices.extend(closing.as_slice())?;
        self.paths.push(count(self.vertices.len(), "vertices")?)
    }

    /// Ends the rows before `row`, of which the last had none of the `parts` that there are.
    fn pad(&mut self, row: u32, parts: usize) -> Result {
        (self.rows.len()..=row as usize).try_for_each(|_| self.rows.push(parts as u32))
    }
}

#[inline]
pub(crate) fn count(len: usize, what: &str) -> Result<u32> {
    len.try_into().map_err(|_| Error::data(format!("there are more than {} {what}", u32::MAX)))
}
