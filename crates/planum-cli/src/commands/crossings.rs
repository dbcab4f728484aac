//! `planum crossings`

use std::path::PathBuf;

use planum::{Coord, Crossing, CrossingKind, CrossingOptions};
use planum_io::{Column, Error, Layer, Shape, Value};

use super::{A, B};
use crate::job::Job;
use crate::options::{Attributes, Budget, Common, Order, Plan, Second};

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
    budget: Budget,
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
            .budget(&self.budget)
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
            let pairs = ask!(job, count_crossings(a, b, options))?;
            return job.count(pairs);
        }
        if !self.order.sorted {
            return ask!(job, crossings(a, b, options; |batch| job.write(batch, |found| values(&pack(found)))));
        }
        let mut sorter = job.sorter(<[_]>::sort_unstable);
        ask!(job, crossings(a, b, options; |batch| job.keep(&mut sorter, batch.iter().map(pack))))?;
        sorter.finish(|found| job.write(found, values))
    }
}

/// A crossing as plain words, which sort by rows and then by segments.
type Packed = [u64; 7];

fn pack(found: &Crossing) -> Packed {
    let both = |first: u32, second: u32| u64::from(first) << 32 | u64::from(second);
    let [x, y, x2, y2] = [found.from.x, found.from.y, found.to.x, found.to.y].map(f64::to_bits);
    [
        both(found.a, found.b),
        both(found.a_segment, found.b_segment),
        found.kind as u64,
        x,
        y,
        x2,
        y2,
    ]
}

fn values(&[rows, segments, kind, x, y, x2, y2]: &Packed) -> [Value<'static>; 9] {
    let halves = |both: u64| [(both >> 32) as u32, both as u32];
    let [a, b] = halves(rows).map(Value::Position);
    let [a_segment, b_segment] = halves(segments).map(|number| Value::Integer(number.into()));
    let [x, y, x2, y2] = [x, y, x2, y2].map(|bits| Value::Float(f64::from_bits(bits)));
    let [x2, y2] = if kind == CrossingKind::Overlap as u64 { [x2, y2] } else { [Value::Empty; 2] };
    [
        a,
        b,
        a_segment,
        b_segment,
        Value::Text(["cross", "touch", "overlap"][kind as usize]),
        x,
        y,
        x2,
        y2,
    ]
}
