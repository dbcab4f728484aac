//! Rows of any format, turned into the shape that a question wants.

use super::mixed::Mixer;
use super::{ReadOptions, Source, TOO_LARGE};
use crate::attributes::Collector;
use crate::doubts::Clues;
use crate::error::{Error, Flaw, Result};
use crate::geometry::{Geometry, Part};
use crate::layer::Coordinates;
use crate::store::Store;
use crate::{Crs, Layer, Shape};

/// For each row a reader sets its `attributes`, fills `geometry`, and calls `end_row`.
pub(super) struct Builder<'a> {
    /// What was asked for. `shape` is the same but for heights.
    pub(super) wanted: Shape,
    pub(super) shape: Shape,
    /// Whether heights are stored. Unless the file's columns tell, the first point does.
    pub(super) has_z: Option<bool>,
    pub(super) skip_invalid: bool,
    pub(super) geometry: Geometry,
    pub(super) attributes: Collector<'a>,
    pub(super) crs: Option<Crs>,
    pub(super) in_degrees: bool,
    /// Whether the rows are plain segments, so that lines need no offsets.
    pub(super) is_fixed_width: bool,
    name: String,
    spills: bool,
    coordinates: Store<f64>,
    z: Store<f64>,
    offsets: [Store<u32>; 3],
    mixer: Mixer,
    rows: u32,
    /// Made at the first row that is left out.
    row_map: Option<Store<u32>>,
    bad: Option<BadRows>,
    /// Whether some row had a geometry that the question can use.
    has_good_row: bool,
    pub(super) clues: Clues,
    notes: Vec<String>,
}

/// How many rows were bad, and what was wrong with the first.
struct BadRows {
    count: u64,
    flaw: Flaw,
    place: String,
    /// Whether each was sound, but another kind of geometry than the question takes.
    are_wrong_kind: bool,
}

/// So many rows of the wrong kind, with none of the right kind, show that the input is wrong.
const WRONG_KIND_ROWS: u64 = 10_000;
const WRONG_INPUT: &str = "is it the right input, and are the inputs in the right order?";

impl<'a> Builder<'a> {
    pub(super) fn new(source: &Source, options: &'a ReadOptions<'_>) -> Result<Self> {
        let spills = options.memory.is_some();
        let mut offsets = [Store::new(spills), Store::new(spills), Store::new(spills)];
        offsets.iter_mut().try_for_each(|offsets| offsets.push(0))?;
        Ok(Self {
            wanted: source.shape,
            shape: if source.shape == Shape::PointsWithZ { Shape::Points } else { source.shape },
            has_z: None,
            z: Store::new(spills),
            skip_invalid: options.skip_invalid,
            geometry: Geometry::new(options.row_bytes() / 2),
            spills,
            attributes: Collector::new(&options.keep, spills),
            crs: None,
            in_degrees: false,
            is_fixed_width: false,
            name: source.name(),
            coordinates: Store::new(spills),
            offsets,
            mixer: Mixer::new(spills)?,
            rows: 0,
            row_map: None,
            bad: None,
            has_good_row: false,
            clues: Clues::default(),
            notes: Vec::new(),
        })
    }

    /// The number of the current row.
    pub(super) fn row(&self) -> u32 {
        self.rows
    }

    pub(super) fn note(&mut self, note: String) {
        self.notes.push(format!("{}: {note}", self.name));
    }

    pub(super) fn note_guess(&mut self, code_page: &str) {
        self.note(format!(
            "not UTF-8, so read as {code_page} (--encoding names another code page)"
        ));
    }

    /// Forgets what has been set for the current row.
    pub(super) fn restart_row(&mut self) {
        self.geometry.clear();
        self.attributes.restart_row();
    }

    /// Stores the row. `parsed` is what the reader found wrong with it; `place` says where it is,
    /// and is called for one row at most.
    #[inline]
    pub(super) fn end_row(
        &mut self,
        parsed: Result<(), Flaw>,
        place: impl FnOnce() -> String,
    ) -> Result {
        if self.geometry.is_full() {
            return Err(Error::data(TOO_LARGE).at(place()));
        }
        let wrong_kind = parsed.is_ok().then(|| self.wrong_kind()).flatten();
        let is_wrong_kind = wrong_kind.is_some();
        if let Err(flaw) = wrong_kind.map_or(parsed, Err).and_then(|()| self.check()) {
            self.geometry.clear();
            let first = || BadRows { count: 0, flaw, place: place(), are_wrong_kind: true };
            let bad = self.bad.get_or_insert_with(first);
            (bad.count, bad.are_wrong_kind) = (bad.count + 1, bad.are_wrong_kind && is_wrong_kind);
        }
        self.has_good_row |= !self.geometry.parts.is_empty();
        self.refuse_bad_rows(false)?;
        self.clues.add(&self.geometry);
        match self.shape {
            Shape::Points | Shape::PointsWithZ => self.push_point()?,
            Shape::Lines if self.is_fixed_width => {
                let ends = self.geometry.vertices.first_chunk().map(|[p, q]| [p.x, p.y, q.x, q.y]);
                self.push(ends)?
            }
            Shape::Lines => self.push_lines()?,
            Shape::Boxes | Shape::Rectangles => {
                self.push(self.geometry.bounds().map(<[f64; 4]>::from))?
            }
            Shape::Polygons => self.push_polygon()?,
            Shape::Geometries => self.mixer.push(&mut self.geometry, self.rows)?,
        }
        self.geometry.clear();
        self.rows = count(self.rows as usize + 1, "rows")?;
        self.attributes.end_row()
    }

    /// A shortcut past `geometry` for a row that is a lone point. If it returns `false`, nothing
    /// was stored and the row must take the long way.
    #[inline]
    pub(super) fn end_point(&mut self, [x, y]: [f64; 2]) -> Result<bool> {
        let point = planum::Point::new(x, y);
        match self.wanted {
            _ if point.check().is_err() || (self.bad.is_some() && !self.skip_invalid) => {
                return Ok(false);
            }
            Shape::Points => self.push(Some([x, y]))?,
            Shape::Geometries if self.mixer.push_plain(point, self.rows)? => {}
            _ => return Ok(false),
        }
        self.has_good_row = true;
        self.rows = count(self.rows as usize + 1, "rows")?;
        self.attributes.end_row().map(|()| true)
    }

    /// Fails at a bad row, unless such are skipped. While all rows are of the wrong kind it waits,
    /// since skipping would then be bad advice.
    #[inline]
    fn refuse_bad_rows(&self, ended: bool) -> Result {
        match self.bad.as_ref().filter(|_| !self.skip_invalid) {
            Some(bad) if self.has_good_row || !bad.are_wrong_kind => {
                Err(Error::bad_row(&bad.flaw, bad.place.clone()))
            }
            Some(bad) if ended || bad.count >= WRONG_KIND_ROWS => {
                Err(Error::data(format!("{} ({WRONG_INPUT})", bad.flaw)).at(bad.place.clone()))
            }
            _ => Ok(()),
        }
    }

    #[inline]
    fn wrong_kind(&self) -> Option<Flaw> {
        let allowed: &[Part] = match self.shape {
            Shape::Points | Shape::PointsWithZ => &[Part::Point],
            Shape::Boxes | Shape::Geometries => return None,
            Shape::Rectangles => &[Part::Box, Part::Segment, Part::Polygon],
            Shape::Lines => &[Part::Line, Part::Segment, Part::Polygon, Part::Box],
            Shape::Polygons => &[Part::Polygon, Part::Box],
        };
        let (part, _) = self.geometry.parts.iter().find(|(part, _)| !allowed.contains(part))?;
        Some(format!("expected {}, found {}", allowed[0].name(), part.name()))
    }

    #[inline]
    fn check(&self) -> Result<(), Flaw> {
        let (geometry, parts) = (&self.geometry, &self.geometry.parts[..]);
        match (self.wanted, parts) {
            (Shape::Points | Shape::PointsWithZ, [_, _, ..]) => {
                return Err(format!("expected one point, found {}", parts.len()));
            }
            (Shape::PointsWithZ, [_]) => self.check_z()?,
            (Shape::Rectangles, [(Part::Polygon, _), ..]) if !geometry.is_rectangle() => {
                geometry.check()?;
                return Err("the polygon is not one axis-parallel rectangle".into());
            }
            (Shape::Lines, _) if geometry.paths().any(|(_, path)| path.len() < 2) => {
                return Err("a line or ring has only one vertex".into());
            }
            _ => {}
        }
        geometry.check()
    }

    fn check_z(&self) -> Result<(), Flaw> {
        match (self.geometry.z, self.has_z) {
            (None, Some(true)) => Err("the point has no z, unlike those before it".into()),
            (Some(_), Some(false)) => Err("the point has a z, unlike those before it".into()),
            (z, _) => (planum::Point::new(z.unwrap_or(0.0), 0.0).check())
                .map_err(|fault| format!("in z, {fault}")),
        }
    }

    #[inline]
    fn push_point(&mut self) -> Result {
        let point = self.geometry.vertices.first().map(|p| [p.x, p.y]);
        if self.wanted == Shape::PointsWithZ && point.is_some() {
            self.has_z = Some(self.geometry.z.is_some());
            self.z.extend(self.geometry.z.as_slice())?;
        }
        self.push(point)
    }

    /// Stores a shape of fixed width, or leaves a null row out.
    #[inline]
    fn push<const WIDTH: usize>(&mut self, shape: Option<[f64; WIDTH]>) -> Result {
        match (shape, &mut self.row_map) {
            (Some(shape), None) => self.coordinates.extend(&shape),
            (Some(shape), Some(map)) => map.push(self.rows).and(self.coordinates.extend(&shape)),
            (None, Some(_)) => Ok(()),
            (None, None) => {
                let map = self.row_map.insert(Store::new(self.spills));
                (0..self.rows).try_for_each(|row| map.push(row))
            }
        }
    }

    fn push_lines(&mut self) -> Result {
        self.geometry.outline_box();
        let [paths, _, rows] = &mut self.offsets;
        for (part, path) in self.geometry.paths() {
            self.coordinates.extend(bytemuck::cast_slice(path))?;
            if part == Part::Polygon && path.first() != path.last() {
                self.coordinates.extend(&[path[0].x, path[0].y])?;
            }
            paths.push(count(self.coordinates.len() / 2, "vertices")?)?;
        }
        rows.push((paths.len() - 1) as u32)
    }

    fn push_polygon(&mut self) -> Result {
        self.geometry.outline_box();
        let [rings, parts, rows] = &mut self.offsets;
        let (first_vertex, first_ring) = (self.coordinates.len() / 2, rings.len() - 1);
        self.coordinates.extend(bytemuck::cast_slice(&self.geometry.vertices))?;
        for &end in &self.geometry.paths {
            rings.push(count(first_vertex + end, "vertices")?)?;
        }
        // No ring or part is empty, so there are no more of them than vertices.
        for &(_, end) in &self.geometry.parts {
            parts.push((first_ring + end) as u32)?;
        }
        rows.push((parts.len() - 1) as u32)
    }

    pub(super) fn finish(mut self) -> Result<Layer> {
        self.refuse_bad_rows(true)?;
        if let Some(BadRows { count, flaw, place, are_wrong_kind }) = self.bad.take() {
            match count {
                _ if are_wrong_kind && !self.has_good_row => self.notes.push(format!(
                    "warning: {}: every row was skipped, the first at {place}: {flaw} ({WRONG_INPUT})",
                    self.name
                )),
                1 => self.note(format!("skipped 1 invalid row, at {place}: {flaw}")),
                _ => self.note(format!("skipped {count} invalid rows, the first at {place}: {flaw}")),
            }
        }
        let [rings, parts, rows] = self.offsets;
        Ok(Layer {
            name: self.name,
            shape: self.shape,
            coordinates: Coordinates::F64(self.coordinates.finish()?),
            offsets: [rings.finish()?, parts.finish()?, rows.finish()?],
            mixed: (self.shape == Shape::Geometries).then(|| self.mixer.finish()).transpose()?,
            z: (self.has_z == Some(true)).then(|| self.z.finish()).transpose()?,
            rows: self.rows,
            row_map: self.row_map.map(Store::finish).transpose()?,
            attributes: self.attributes.finish()?,
            in_degrees: self.in_degrees || self.crs.as_ref().is_some_and(Crs::is_in_degrees),
            crs: self.crs,
            clues: self.clues,
            notes: self.notes,
        })
    }
}

#[inline]
pub(super) fn count(len: usize, what: &str) -> Result<u32> {
    len.try_into().map_err(|_| Error::data(format!("there are more than {} {what}", u32::MAX)))
}
