//! `planum crossings`

use std::path::PathBuf;

use planum::{Coord, Crossing, CrossingKind, CrossingOptions};
use planum_io::{Column, Error, Layer, Shape, Value};

use super::{A, B};
use crate::job::{Job, collect};
use crate::options::{Attributes, Common, Order, Plan, Second};

/// Find the segments that meet, within one input or between two
///
/// Writes the columns a,b,a_segment,b_segment,kind,x,y,x2,y2. The plain joint between consecutive
/// segments of a line is not a result.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum crossings rivers.geojson railroads.geojson --keep name
  planum crossings tracks.npy --kind cross --count")]
pub struct Crossings {
    /// Segments, lines or polygons, whose rings are taken
    a: PathBuf,
    /// A second input, to pair the first with
    b: Option<PathBuf>,
    /// Only meetings of this kind
    #[arg(long, value_enum)]
    kind: Option<Kind>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    second: Second,
    #[command(flatten)]
    order: Order,
    #[command(flatten)]
    attributes: Attributes,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// In one point, inside both segments
    Cross,
    /// In any other single point
    Touch,
    /// Along a piece, from x,y to x2,y2
    Overlap,
}

impl Crossings {
    pub fn run(&self) -> Result<(), Error> {
        let values = ["a_segment", "b_segment", "kind", "x", "y", "x2", "y2"].map(Column::Value);
        Plan::new(&self.common, &self.a, Shape::Lines)
            .second(&self.second, self.b.as_deref(), Shape::Lines)
            .attributes(&self.attributes)
            .run(&[&[A, B][..], &values].concat(), |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        let (a, b) = job.inputs(Layer::lines::<T>)?;
        let options = CrossingOptions::default().progress(job.watcher);
        let options = match self.kind {
            None => options,
            Some(Kind::Cross) => options.kind(CrossingKind::Cross),
            Some(Kind::Touch) => options.kind(CrossingKind::Touch),
            Some(Kind::Overlap) => options.kind(CrossingKind::Overlap),
        };
        if self.common.count {
            return job.count(job.check(planum::count_crossings(a, b, options))?);
        }
        if !self.order.sorted {
            let answer = planum::crossings(a, b, options, |batch| job.write(batch, values));
            return job.check(answer);
        }
        let mut found = Vec::new();
        job.check(planum::crossings(a, b, options, |batch| collect(&mut found, batch)))?;
        found.sort_unstable_by_key(|found| (found.a, found.b, found.a_segment, found.b_segment));
        let _ = job.write(&found, values);
        Ok(())
    }
}

fn values(found: &Crossing) -> [Value<'static>; 9] {
    let (kind, x2, y2) = match found.kind {
        CrossingKind::Cross => ("cross", Value::Empty, Value::Empty),
        CrossingKind::Touch => ("touch", Value::Empty, Value::Empty),
        CrossingKind::Overlap => ("overlap", Value::Float(found.to.x), Value::Float(found.to.y)),
    };
    let [a_segment, b_segment] =
        [found.a_segment, found.b_segment].map(|number| Value::Integer(number.into()));
    let [x, y] = [found.from.x, found.from.y].map(Value::Float);
    [
        Value::Position(found.a),
        Value::Position(found.b),
        a_segment,
        b_segment,
        Value::Text(kind),
        x,
        y,
        x2,
        y2,
    ]
}
