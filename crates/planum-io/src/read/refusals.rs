//! Which rows a question cannot use, and what becomes of them.

use planum::Point;

use crate::Shape;
use crate::error::{Error, Flaw, Result};
use crate::geometry::{Geometry, Part};

/// So many rows of the wrong kind, with none of the right kind, show that the input is wrong.
const WRONG_KIND_ROWS: u64 = 10_000;
const WRONG_INPUT: &str = "is it the right input, and are the inputs in the right order?";

/// What is wrong, if the geometry is of another kind than is wanted.
#[inline]
pub(super) fn wrong_kind(geometry: &Geometry, wanted: Shape) -> Option<Flaw> {
    let allowed: &[Part] = match wanted {
        Shape::Points | Shape::PointsWithZ => &[Part::Point],
        Shape::Boxes | Shape::Geometries => return None,
        Shape::PointsOrGeometries | Shape::PointsWithZOrGeometries => return None,
        Shape::RectanglesOrPolygons => &[Part::Polygon, Part::Box, Part::Segment],
        Shape::Rectangles => &[Part::Box, Part::Segment, Part::Polygon],
        Shape::Lines => &[Part::Line, Part::Segment, Part::Polygon, Part::Box],
        Shape::Polygons => &[Part::Polygon, Part::Box],
    };
    let other = geometry.parts.iter().find(|(part, _)| !allowed.contains(part));
    match (other, wanted, &geometry.parts[..]) {
        (Some((part, _)), ..) => {
            Some(format!("expected {}, found {}", allowed[0].name(), part.name()))
        }
        (_, Shape::Points | Shape::PointsWithZ, parts @ [_, _, ..]) => {
            Some(format!("expected one point, found {}", parts.len()))
        }
        (_, Shape::Rectangles, [(Part::Polygon, _), ..])
            if !geometry.is_rectangle() && geometry.check().is_ok() =>
        {
            Some("the polygon is not one axis-parallel rectangle".into())
        }
        _ => None,
    }
}

/// Checks a geometry of the right kind. `has_z` is what the rows before it have shown.
#[inline]
pub(super) fn check(geometry: &Geometry, wanted: Shape, has_z: Option<bool>) -> Result<(), Flaw> {
    match (wanted, &geometry.parts[..]) {
        (_, [(Part::Point, _)]) if wanted.takes_z() => check_z(geometry.z, has_z)?,
        (Shape::Lines, _) if geometry.paths().any(|(_, path)| path.len() < 2) => {
            return Err("a line or ring has only one vertex".into());
        }
        _ => {}
    }
    geometry.check()
}

fn check_z(z: Option<f64>, has_z: Option<bool>) -> Result<(), Flaw> {
    match (z, has_z) {
        (None, Some(true)) => Err("the point has no z, unlike those before it".into()),
        (Some(_), Some(false)) => Err("the point has a z, unlike those before it".into()),
        _ => Point::new(z.unwrap_or(0.0), 0.0).check().map_err(|fault| format!("in z, {fault}")),
    }
}

/// The bad rows of an input so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Refusals {
    skip_invalid: bool,
    /// Whether some row had a geometry that the question can use.
    pub(super) has_good_row: bool,
    pub(super) count: u64,
    /// The place of the first, and what is wrong with it.
    pub(super) first: Option<(String, Flaw)>,
    /// Whether that one was sound, but of another kind than the question takes.
    pub(super) is_wrong_kind: bool,
}

impl Refusals {
    pub(super) fn new(skip_invalid: bool) -> Self {
        Self { skip_invalid, ..Self::default() }
    }

    /// For later rows that are read apart, and then [appended](Self::append).
    pub(super) fn fork(&self) -> Self {
        Self { has_good_row: self.has_good_row, ..Self::new(self.skip_invalid) }
    }

    pub(super) fn append(&mut self, later: Self) {
        self.count += later.count;
        self.first = self.first.take().or(later.first);
    }

    /// Whether a bad row will end the reading, as soon as the right advice is known.
    #[inline]
    pub(super) fn is_failing(&self) -> bool {
        self.count > 0 && !self.skip_invalid
    }

    #[inline]
    pub(super) fn accept(&mut self) -> Result {
        self.has_good_row = true;
        if self.is_failing() { self.fail(false) } else { Ok(()) }
    }

    pub(super) fn refuse(
        &mut self,
        flaw: Flaw,
        is_wrong_kind: bool,
        place: impl FnOnce() -> String,
    ) -> Result {
        if self.first.is_none() {
            (self.first, self.is_wrong_kind) = (Some((place(), flaw)), is_wrong_kind);
        }
        self.count += 1;
        self.fail(self.count >= WRONG_KIND_ROWS)
    }

    fn is_wrong_input(&self) -> bool {
        self.is_wrong_kind && !self.has_good_row
    }

    /// Fails at a bad row, unless such are skipped. While no row is of the right kind it waits
    /// until it has `seen_enough`, since skipping would then be bad advice.
    #[cold]
    fn fail(&self, seen_enough: bool) -> Result {
        match self.first.as_ref().filter(|_| !self.skip_invalid) {
            Some((place, flaw)) if !self.is_wrong_input() => {
                Err(Error::bad_row(flaw, place.clone()))
            }
            Some((place, flaw)) if seen_enough => {
                Err(Error::data(format!("{flaw} ({WRONG_INPUT})")).at(place.clone()))
            }
            _ => Ok(()),
        }
    }

    /// The note on the rows that were skipped in the input of this name.
    pub(super) fn finish(&self, name: &str) -> Result<Option<String>> {
        self.fail(true)?;
        Ok(self.first.as_ref().map(|(place, flaw)| match self.count {
            _ if self.is_wrong_input() => {
                format!("warning: {name}: every row was skipped, the first at {place}: {flaw} ({WRONG_INPUT})")
            }
            1 => format!("{name}: skipped 1 invalid row, at {place}: {flaw}"),
            count => format!("{name}: skipped {count} invalid rows, the first at {place}: {flaw}"),
        }))
    }
}
