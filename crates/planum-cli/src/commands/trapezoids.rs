//! `planum trapezoids`

use std::path::PathBuf;

use planum::{Coord, Input, Trapezoid, TrapezoidOptions};
use planum_io::{Column, Error, Shape, Value};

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

impl Trapezoids {
    pub fn run(&self) -> Result<(), Error> {
        let rows = [Column::Row("bottom", Input::First), Column::Row("top", Input::Second)];
        Plan::new(&self.common, &self.segments, Shape::Lines)
            .attributes(&self.attributes)
            .run(&[rows, ["xmin", "xmax"].map(Column::Value)].concat(), |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        let (segments, options) =
            (job.layers[0].lines::<T>()?, TrapezoidOptions::default().progress(job.watcher));
        let done = planum::trapezoids(segments, options, |batch| job.write(batch, values));
        job.check(done)
    }
}

fn values(cell: &Trapezoid) -> [Value<'static>; 4] {
    let [bottom, top] = [cell.bottom, cell.top]
        .map(|edge| edge.map_or(Value::Empty, |edge| Value::Position(edge.row)));
    let [xmin, xmax] =
        [cell.xmin, cell.xmax].map(|x| if x.is_finite() { Value::Float(x) } else { Value::Empty });
    [bottom, top, xmin, xmax]
}
