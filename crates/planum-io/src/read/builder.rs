//! Rows of any format, turned into the shape that a question wants.

use planum::{Ellipsoid, Point};

use super::batches::Outlet;
use super::validate::{check, wrong_kind};
use super::{ReadOptions, Source, TOO_LARGE};
use crate::attributes::Collector;
use crate::error::{Error, Flaw, Result};
use crate::geometry::{Geometry, Part};
use crate::layer::{About, FlatBuilder, PartsBuilder, count};
use crate::refusals::Refusals;
use crate::{Layer, Shape};

/// For each row a reader sets its `attributes`, fills `geometry`, and calls `end_row`. Between rows
/// it lets the builder [hand over](Self::hand_over_if_full) what it has as a batch.
pub(super) struct Builder<'a> {
    pub(super) options: &'a ReadOptions<'a>,
    pub(super) about: About,
    /// What was asked for. The shape in `about` is that in which the rows so far are stored.
    pub(super) wanted: Shape,
    /// Whether heights are stored. Unless the file's columns tell, the first point does.
    pub(super) has_z: Option<bool>,
    /// Whether the rows are plain segments, so that lines need no offsets.
    pub(super) is_fixed_width: bool,
    pub(super) geometry: Geometry,
    pub(super) attributes: Collector<'a>,
    pub(super) outlet: Outlet<'a>,
    pub(super) refusals: Refusals,
    pub(super) flat: FlatBuilder,
    pub(super) parts: PartsBuilder,
    /// The rows before this batch, and those in it.
    pub(super) first_row: u64,
    pub(super) rows: u32,
}

impl<'a> Builder<'a> {
    pub(super) fn new(
        source: &Source,
        options: &'a ReadOptions<'a>,
        outlet: Outlet<'a>,
    ) -> Result<Self> {
        let (spills, wanted) = (options.memory.is_some(), source.shape);
        let shape = match wanted {
            Shape::Boxes if source.is_reprojected => Shape::Geometries,
            shape => stored(shape),
        };
        let (ignores_crs, given_crs) = (options.ignore_crs, source.given_crs()?);
        Ok(Self {
            options,
            about: About { ignores_crs, given_crs, ..About::new(source.name(), shape) },
            wanted,
            has_z: None,
            is_fixed_width: false,
            geometry: Geometry::new(options.row_bytes() / 2),
            attributes: match source.is_summarised {
                true => Collector::new(&options.summarised, true, spills),
                false => Collector::new(&options.keep, options.keeps_types, spills),
            },
            outlet,
            refusals: Refusals::new(options.skip_invalid),
            flat: FlatBuilder::new(spills),
            parts: PartsBuilder::new(spills)?,
            first_row: 0,
            rows: 0,
        })
    }

    /// The number of the current row.
    pub(super) fn row(&self) -> u64 {
        self.first_row + u64::from(self.rows)
    }

    pub(super) fn note(&mut self, note: String) {
        self.about.notes.push(format!("{}: {note}", self.about.name));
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
        self.end_shape(parsed, place)?;
        self.attributes.end_row()
    }

    /// As [`end_row`](Self::end_row), for a reader that adds attributes an array at a time.
    #[inline]
    pub(super) fn end_shape(
        &mut self,
        parsed: Result<(), Flaw>,
        place: impl FnOnce() -> String,
    ) -> Result {
        let geometry = &mut self.geometry;
        if geometry.is_full() {
            return Err(Error::data(TOO_LARGE).at(place()));
        }
        let wrong_kind = parsed.is_ok().then(|| wrong_kind(geometry, self.wanted)).flatten();
        let is_wrong_kind = wrong_kind.is_some();
        let mut checked =
            wrong_kind.map_or(parsed, Err).and_then(|()| check(geometry, self.wanted, self.has_z));
        if self.options.checks_degrees && checked.is_ok() {
            let fault = geometry.vertices.iter().find_map(|&vertex| Ellipsoid::check(vertex).err());
            checked = fault
                .filter(|_| self.about.is_read_in_degrees())
                .map_or(Ok(()), |fault| Err(fault.to_string()));
        }
        match checked {
            Ok(()) if geometry.parts.is_empty() => {}
            Ok(()) => self.refusals.accept()?,
            Err(flaw) => {
                geometry.clear();
                self.refusals.refuse(flaw, is_wrong_kind, place)?;
            }
        }
        self.about.clues.add(geometry);
        let is_simple = || match (self.about.shape, &geometry.parts[..]) {
            (Shape::Points, parts) => matches!(parts, [] | [(Part::Point, _)]),
            (Shape::Rectangles, [(Part::Polygon, _), ..]) => geometry.is_rectangle(),
            _ => true,
        };
        if self.wanted.general().is_some() && !is_simple() {
            self.generalise()?;
        }
        let Self { geometry, rows, .. } = self;
        match self.about.shape {
            Shape::Points => {
                let point = geometry.vertices.first().map(|p| [p.x, p.y]);
                if self.wanted.takes_z() && point.is_some() {
                    self.has_z = Some(geometry.z.is_some());
                    self.flat.z.extend(geometry.z.as_slice())?;
                }
                self.flat.push(point, *rows)?;
            }
            Shape::Lines if self.is_fixed_width => {
                let ends = geometry.vertices.first_chunk().map(|[p, q]| [p.x, p.y, q.x, q.y]);
                self.flat.push(ends, *rows)?;
            }
            Shape::Boxes | Shape::Rectangles => {
                self.flat.push(geometry.bounds().map(<[f64; 4]>::from), *rows)?
            }
            shape => self.parts.push(geometry, *rows, shape)?,
        }
        geometry.clear();
        *rows = count(*rows as usize + 1, "rows")?;
        Ok(())
    }

    /// A shortcut past `geometry` and [`end_shape`](Self::end_shape) for a row that is a lone point.
    /// If it returns `false`, nothing was stored and the row must take the long way.
    #[inline]
    pub(super) fn end_point(&mut self, [x, y]: [f64; 2]) -> Result<bool> {
        let point = Point::new(x, y);
        match self.about.shape {
            _ if point.check().is_err() || self.wanted.takes_z() => return Ok(false),
            _ if self.options.checks_degrees
                && Ellipsoid::check(point).is_err()
                && self.about.is_read_in_degrees() =>
            {
                return Ok(false);
            }
            Shape::Points => self.flat.push(Some([x, y]), self.rows)?,
            Shape::Geometries if self.parts.push_plain(point, self.rows)? => {}
            _ => return Ok(false),
        }
        self.rows = count(self.rows as usize + 1, "rows")?;
        self.refusals.accept().map(|()| true)
    }

    /// Goes on with rows of the general shape, if this batch has had only simple ones so far.
    pub(super) fn generalise(&mut self) -> Result {
        let Some(general) = self.wanted.general() else { return Ok(()) };
        let simple = std::mem::replace(&mut self.about.shape, general);
        if simple == general {
            return Ok(());
        }
        let none = FlatBuilder::new(self.options.memory.is_some());
        let flat = std::mem::replace(&mut self.flat, none).finish(false)?;
        self.parts.push_flat(&flat, simple)
    }

    /// Says what the columns of coordinates make, and what they are called if they have names.
    pub(super) fn set_coordinates(&mut self, part: Part, columns: &[usize], names: &[String]) {
        self.is_fixed_width = part == Part::Segment;
        self.has_z = Some(columns.len() == 3);
        if let [Some(x), Some(y)] = [0, 1].map(|axis| names.get(columns[axis])) {
            self.about.has_longitudes = super::header::is_longitude(x);
            self.about.clues.axes = (part == Part::Point).then(|| [x.clone(), y.clone()]);
        }
    }

    /// Takes the rows so far as a layer, and is then ready for the next.
    pub(super) fn take(&mut self) -> Result<Layer> {
        self.about.take_given_crs()?;
        let (spills, shape) = (self.options.memory.is_some(), self.about.shape);
        let flat = std::mem::replace(&mut self.flat, FlatBuilder::new(spills));
        let parts = std::mem::replace(&mut self.parts, PartsBuilder::new(spills)?);
        let has_parts = matches!(shape, Shape::Polygons | Shape::Geometries)
            || (shape == Shape::Lines && !self.is_fixed_width);
        let layer = Layer {
            about: self.about.clone(),
            flat: flat.finish(self.has_z == Some(true) && !has_parts)?,
            parts: has_parts.then(|| parts.finish(self.rows, shape)).transpose()?,
            attributes: self.attributes.take()?,
            first_row: self.first_row,
            rows: self.rows,
            bounds: Default::default(),
        };
        (self.first_row, self.rows) = (self.row(), 0);
        if self.wanted.general().is_some() {
            self.about.shape = stored(self.wanted);
        }
        Ok(layer)
    }

    /// Gives the last batch, which is the whole input unless some were handed over.
    pub(super) fn finish(mut self) -> Result<Layer> {
        let note = self.refusals.finish(&self.about.name)?;
        self.about.notes.extend(note);
        self.about.refusals = self.refusals.clone();
        self.about.is_provisional = false;
        self.take()
    }
}

/// The shape of a layer whose rows are all simple. Heights lie apart from their points.
fn stored(wanted: Shape) -> Shape {
    if wanted.takes_z() { Shape::Points } else { wanted.simple() }
}
