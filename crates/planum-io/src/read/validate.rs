//! Which rows a question cannot use.

use planum::Point;

use crate::Shape;
use crate::error::{Flaw, Result};
use crate::geometry::{Geometry, Part};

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
