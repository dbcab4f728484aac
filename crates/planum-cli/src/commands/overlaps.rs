//! `planum overlaps`

use std::path::PathBuf;

use planum::{Coord, OverlapOptions, Pair, Rect, in_place};
use planum_io::{Error, Figure, Layer, Shape};

use super::{A, B, SEED, positions, records};
use crate::job::{Job, Sink};
use crate::options::{Attributes, Budget, Common, InPlace, Order, Plan, Second};

/// Find the bounding boxes that meet, within one input or between two
///
/// Writes the columns a,b. Touching counts. With one input each pair comes once, with a < b.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum overlaps boxes.csv --count
  planum overlaps parcels.geojson zones.geojson --sorted --keep id -o pairs.csv")]
pub struct Overlaps {
    /// Boxes, or any geometries, whose bounds are taken
    a: PathBuf,
    /// A second input, to pair the first with
    b: Option<PathBuf>,
    /// Only boxes that share positive area
    #[arg(long)]
    interiors: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    model: InPlace,
    #[command(flatten)]
    second: Second,
    #[command(flatten)]
    order: Order,
    #[command(flatten)]
    attributes: Attributes,
}

impl Overlaps {
    pub fn run(&self) -> Result<(), Error> {
        Plan::new(&self.common, &self.a, Shape::Boxes)
            .budget(&self.budget)
            .second(&self.second, self.b.as_deref(), Shape::Boxes)
            .attributes(&self.attributes)
            .figure(Figure::Overlap)
            .run(&[A, B], |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        let (a, b) = job.inputs(Layer::boxes::<T>)?;
        let options = OverlapOptions::default().interiors(self.interiors).progress(job.watcher);
        if self.common.basics.count && !self.model.in_place {
            let pairs = ask!(job, count_overlaps(a, b, options))?;
            return job.count(pairs);
        }
        let search = |job: &mut Job<'_>, sink: Sink<'_, Pair>| {
            if !self.model.in_place {
                return ask!(job, overlaps(a, b, options; |batch| sink(job, batch)));
            }
            let load = |boxes: &[Rect<T>]| records(boxes.iter().copied());
            let (mut a, mut b) = (load(a), b.map(load));
            let done = in_place::overlaps(&mut a, b.as_deref_mut(), options, SEED, |batch| {
                sink(job, batch)
            });
            job.check(done)
        };
        job.write_all(self.order.sorted.then_some(planum::sort_pairs), search, positions)
    }
}
