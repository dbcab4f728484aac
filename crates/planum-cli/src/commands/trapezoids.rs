//! `planum trapezoids`

use std::path::PathBuf;

use planum::{Coord, Edge, Input, Lines, Point, Rect, Trapezoid, TrapezoidOptions};
use planum_io::{Column, Error, Figure, Shape, Value};

use crate::job::Job;
use crate::options::{Attributes, Common, Plan};

/// Cut the plane into trapezoids along segments
///
/// Writes the columns bottom,top,xmin,xmax; an empty cell is unbounded. A wall goes up and down from
/// each end and each crossing, as far as the next segment.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum trapezoids walls.csv
  planum trapezoids parcels.geojson -o cells.svg")]
pub struct Trapezoids {
    /// Segments, lines or polygons, whose rings are taken
    segments: PathBuf,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    attributes: Attributes,
}

const COLUMNS: [Column<'_>; 5] = [
    Column::Row("bottom", Input::First),
    Column::Row("top", Input::Second),
    Column::Float("xmin"),
    Column::Float("xmax"),
    Column::Ring(None),
];

impl Trapezoids {
    pub fn run(&self) -> Result<(), Error> {
        Plan::new(&self.common, &self.segments, Shape::Lines)
            .attributes(&self.attributes)
            .figure(Figure::Through(4..5))
            .run(&COLUMNS, |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        let (segments, options) =
            (job.layers[0].lines::<T>()?, TrapezoidOptions::default().progress(job.watcher));
        let frame = job.has_geometry().then(|| frame(segments)).flatten();
        let done = planum::trapezoids(segments, options, |batch| {
            let Some(frame) = frame else { return job.write(batch, |cell| values(cell, &[])) };
            let cells: Vec<_> = batch.iter().map(|cell| (cell, corners(cell, frame))).collect();
            job.write(&cells, |(cell, corners)| values(cell, corners))
        });
        job.check(done)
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
fn frame<T: Coord>(segments: Lines<'_, T>) -> Option<Rect> {
    let ends = segments.edges().map(|edge| <[T; 4]>::from(edge.segment).map(Into::<f64>::into));
    let [xmin, ymin, xmax, ymax] = ends
        .map(|[x1, y1, x2, y2]| [x1.min(x2), y1.min(y2), x1.max(x2), y1.max(y2)])
        .reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])])?;
    let side = (xmax - xmin).max(ymax - ymin);
    let margin = if side > 0.0 { side / 20.0 } else { 1.0 };
    Some(Rect::new(xmin - margin, ymin - margin, xmax + margin, ymax + margin))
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
