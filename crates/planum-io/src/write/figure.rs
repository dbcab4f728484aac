//! How a result's cells make its geometry.

use std::ops::Range;

use planum::{Point, Rect};

use super::sketch::Sketch;
use super::value::misfit;
use super::{Block, Value};
use crate::Shape;
use crate::error::Result;

/// The geometry of each result, in every format but CSV.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Figure {
    /// There is none. Parquet, Arrow and GeoPackage are then plain tables, and GeoJSON is refused.
    #[default]
    None,
    /// The shape of the row in the first column. A picture gives it the colour of the row in the
    /// second.
    Row,
    /// As [`Row`](Self::Row), for points that a picture joins in a ring.
    Outline,
    /// The point in the two columns after the first. A picture joins them in a ring.
    #[doc(hidden)]
    Corners,
    /// The common part of the boxes in the first two columns.
    Overlap,
    /// The vertices in these columns: one for a row of points, one for each two floats, and all of
    /// a ring's. One makes a point, two a segment, and more a polygon. A float that is left over is
    /// a radius, with which a picture draws a circle.
    Through(Range<usize>),
    /// The segment whose ends are the ring in the last column. If that is empty, it is the one between
    /// the points in the first two columns, or the shape of the first if there is no second.
    #[doc(hidden)]
    Link,
    /// As [`None`](Self::None), for the sorted rows and values of a Jordan sequence, whose curve a
    /// picture draws.
    Arcs {
        /// Whether the curve returns to its start.
        closed: bool,
    },
}

impl Figure {
    pub(super) fn has_geometry(&self) -> bool {
        !matches!(self, Self::None | Self::Arcs { .. })
    }

    /// A shortcut past [`trace`](Self::trace) for the commonest geometry, a row's own flat point.
    #[inline]
    pub(super) fn lone_point(&self, block: &Block<'_>, result: usize) -> Option<Point> {
        let (layer, at) = block.shape(0, result).filter(|_| matches!(self, Self::Row))?;
        match &layer.parts {
            Some(parts) => {
                parts.points.vertices.get(at).copied().filter(|_| parts.points.rows.len() == 1)
            }
            None if layer.about.shape != Shape::Points || layer.flat.z.is_some() => None,
            None => layer.flat.coordinates.get(at).map(Point::from),
        }
    }

    /// Leaves `sketch` empty if the result has no geometry.
    #[inline]
    pub(super) fn trace(&self, block: &Block<'_>, result: usize, sketch: &mut Sketch) -> Result {
        sketch.clear();
        match self {
            Self::Row | Self::Outline if let Some((layer, at)) = block.shape(0, result) => {
                return sketch.copy(layer, at);
            }
            Self::Overlap
                if let (Some(a), Some(b)) = (block.shape(0, result), block.shape(1, result)) =>
            {
                let corners = [a, b].map(|(layer, at)| layer.flat.coordinates.get(at));
                let [Some(a), Some(b)]: [Option<[f64; 4]>; 2] = corners else {
                    return Err(misfit());
                };
                let [xmin, ymin] = [0, 1].map(|at| a[at].max(b[at]));
                let [xmax, ymax] = [2, 3].map(|at| a[at].min(b[at]));
                sketch.rectangle(Rect::new(xmin, ymin, xmax, ymax));
            }
            Self::Link => {
                let last = block.layout.own.len().saturating_sub(1);
                match (block.value(last, result), block.shape(0, result), block.shape(1, result)) {
                    (Value::Ring(_), ..) => through(block, result, last..last + 1, sketch)?,
                    (_, Some((layer, at)), None) => sketch.copy(layer, at)?,
                    _ => through(block, result, 0..2, sketch)?,
                }
            }
            Self::Corners => through(block, result, 1..3, sketch)?,
            Self::Through(columns) => through(block, result, columns.clone(), sketch)?,
            _ => {}
        }
        Ok(())
    }
}

fn through(block: &Block<'_>, result: usize, columns: Range<usize>, sketch: &mut Sketch) -> Result {
    let mut spare = None;
    if columns.end > block.layout.own.len() {
        return Err(misfit());
    }
    for column in columns {
        match block.value(column, result) {
            Value::Float(y) if let Some(x) = spare.take() => sketch.vertex(x, y),
            Value::Float(x) => spare = Some(x),
            Value::Ring(ring) => ring.iter().for_each(|point| sketch.vertex(point.x, point.y)),
            _ if let Some((layer, at)) = block.shape(column, result) => {
                sketch.vertex_of(layer, at)?
            }
            _ => {}
        }
    }
    sketch.radius = spare;
    sketch.connect()
}
