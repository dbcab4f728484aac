//! The other questions about one input, whose results are shapes or numbers.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use planum::jordan::{Curve, SortError, sort_by};
use planum::{
    AreaOptions, Coord, Edge, Fault, Input, Piece, Point, Rect, SliceOptions, Trapezoid,
    TrapezoidOptions, Triangle, TriangulateOptions,
};

use super::{Search, Units, prepare};
use crate::error::Result;
use crate::{Layer, Numbers, Value};

/// For a question's `skip_invalid` option, if that is wanted.
type Skip<'a> = Option<&'a (dyn Fn(u32, Fault) + Sync)>;

impl Search<'_> {
    pub(super) fn area<T: Coord>(&mut self) -> Result {
        let (layer, scale) = (&self.layers[0], self.units.scale() * self.units.scale());
        let (tile, options) = (self.query.tile, AreaOptions::default().progress(self.progress));
        if layer.parts.is_none() && tile.is_none() && matches!(self.units, Units::Plane(_)) {
            let boxes = layer.boxes::<T>()?;
            let area = ask!(self, area(boxes, options))?;
            let exact = area.exact().filter(|_| scale == 1.0);
            return self.write(
                &[exact.map_or(Value::Float(area.value() * scale), Value::Integer)],
                |&area| [area],
            );
        }
        if layer.parts.is_none() {
            // The boxes of a mapped array have not been checked. An inverted one would make a valid polygon.
            let fault = |(row, rect): (u32, &Rect<T>)| {
                rect.check().map_err(|fault| planum::Error::InvalidRow {
                    input: Input::First,
                    row,
                    fault,
                })
            };
            self.check((0..).zip(layer.boxes()?).try_for_each(fault))?;
        }
        let polygons = layer.as_geometries(self.query.memory.is_some())?;
        let area =
            prepare(self.session, (&polygons, Input::First), self.units)?.and_then(|polygons| {
                match tile {
                    Some(window) => polygons.area_in(window, options),
                    None => polygons.area(options),
                }
            });
        self.write(&[self.check(area)?], |area| [Value::Float(area * scale)])
    }

    pub(super) fn slice(&mut self) -> Result {
        let (polygons, line) = (self.layers[0].polygons()?, self.query.line.unwrap_or_default());
        let cells = |piece: &Piece| {
            let [x1, y1, x2, y2] = <[f64; 4]>::from(piece.segment).map(Value::Float);
            [Value::Position(piece.polygon), x1, y1, x2, y2]
        };
        self.skipping(|search, skip| {
            let options = SliceOptions::default().progress(search.progress);
            let options = skip.map_or(options, |skip| options.skip_invalid(skip));
            planum::slice(polygons, line, options, |pieces| search.send_each(pieces, cells))
        })
    }

    pub(super) fn triangulate(&mut self) -> Result {
        let polygons = self.layers[0].polygons()?;
        let cells = |triangle: &Triangle| {
            let corner = |vertex: u32| {
                <[f64; 2]>::from(polygons.vertices()[vertex as usize]).map(Value::Float)
            };
            let [[x1, y1], [x2, y2], [x3, y3]] = triangle.vertices.map(corner);
            [Value::Position(triangle.polygon), x1, y1, x2, y2, x3, y3]
        };
        self.skipping(|search, skip| {
            let options = TriangulateOptions::default().progress(search.progress);
            let options = skip.map_or(options, |skip| options.skip_invalid(skip));
            planum::triangulate(polygons, options, |triangles| search.send_each(triangles, cells))
        })
    }

    /// Lends `ask` a closure for the polygons that only a question can find invalid, if they are to be
    /// skipped, and tells of them.
    fn skipping(
        &mut self,
        ask: impl FnOnce(&mut Self, Skip<'_>) -> Result<(), planum::Error>,
    ) -> Result {
        let (skipped, first) = (AtomicU64::new(0), OnceLock::new());
        let skip = |row, fault| {
            skipped.fetch_add(1, Relaxed);
            first.get_or_init(|| (row, fault));
        };
        let done = ask(self, self.query.skip_invalid.then_some(&skip));
        if let Some((row, fault)) = first.get() {
            let count = skipped.load(Relaxed);
            let polygons = if count == 1 { "polygon" } else { "polygons" };
            self.session.tell(&format!(
                "skipped {count} invalid {polygons}; the first is row {row}: {fault}"
            ));
        }
        self.check(done)
    }

    pub(super) fn trapezoids(&mut self, layers: &[Layer]) -> Result {
        let (segments, options) =
            (layers[0].lines::<f64>()?, TrapezoidOptions::default().progress(self.progress));
        let frame = layers[0].bounds().filter(|_| self.table.has_geometry()).map(frame);
        let done = planum::trapezoids(segments, options, |cells| {
            let Some(frame) = frame else { return self.send_each(cells, |cell| values(cell, &[])) };
            let cells: Vec<_> = cells.iter().map(|cell| (cell, corners(cell, frame))).collect();
            self.send_each(&cells, |(cell, corners)| values(cell, corners))
        });
        self.check(done)
    }
}

fn values<'a>(cell: &Trapezoid, corners: &'a [Point]) -> [Value<'a>; 5] {
    let [bottom, top] = [cell.bottom, cell.top]
        .map(|edge| edge.map_or(Value::Empty, |edge| Value::Position(edge.row)));
    let [xmin, xmax] =
        [cell.xmin, cell.xmax].map(|x| if x.is_finite() { Value::Float(x) } else { Value::Empty });
    [bottom, top, xmin, xmax, Value::Ring(corners)]
}

/// Where unbounded cells are cut off: the bounds, and a twentieth of their longer side around them.
fn frame(Rect { xmin, ymin, xmax, ymax }: Rect) -> Rect {
    let side = (xmax - xmin).max(ymax - ymin);
    let margin = if side > 0.0 { side / 20.0 } else { 1.0 };
    Rect::new(xmin - margin, ymin - margin, xmax + margin, ymax + margin)
}

/// Anticlockwise. Unlike the columns, their heights are interpolated in floating point.
fn corners(cell: &Trapezoid, frame: Rect) -> [Point; 4] {
    let height = |edge: Edge, x: f64| {
        let [x1, y1, x2, y2] = edge.segment.into();
        if x == x2 { y2 } else { y1 + (y2 - y1) * ((x - x1) / (x2 - x1)) }
    };
    let [[left_low, left_high], [right_low, right_high]] =
        [cell.xmin.max(frame.xmin), cell.xmax.min(frame.xmax)].map(|x| {
            let low = cell.bottom.map_or(frame.ymin, |edge| height(edge, x));
            let high = cell.top.map_or(frame.ymax, |edge| height(edge, x));
            [Point::new(x, low), Point::new(x, high.max(low))]
        });
    [left_low, right_low, right_high, left_high]
}

/// The rows of a Jordan sequence, in the order of their values.
pub(in crate::query) fn jordan(numbers: &Numbers, closed: bool) -> Result<Vec<u32>> {
    let (values, curve) = (&numbers.values, if closed { Curve::Closed } else { Curve::Open });
    let ends =
        |[from, to]: [u32; 2]| format!("{:?} to {:?}", values[from as usize], values[to as usize]);
    // Adding zero turns -0.0 into 0.0.
    sort_by(values, curve, |a, b| (a + 0.0).total_cmp(&(b + 0.0))).map_err(|error| {
        numbers.error(match error {
            SortError::Crossing { earlier, later } => {
                format!("not a Jordan sequence: {error} ({}, and {})", ends(earlier), ends(later))
            }
            SortError::TooLong => error.to_string(),
            _ => format!("not a Jordan sequence: {error}"),
        })
    })
}
