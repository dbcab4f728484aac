//! `planum overlaps`

use std::path::PathBuf;

use planum::{Coord, OverlapOptions};
use planum_io::{Error, Layer, Shape};

use super::{A, B, positions};
use crate::job::Job;
use crate::options::{Attributes, Budget, Common, Order, Plan, Second};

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
            .run(&[A, B], |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        let (a, b) = job.inputs(Layer::boxes::<T>)?;
        let options = OverlapOptions::default().interiors(self.interiors).progress(job.watcher);
        if self.common.count {
            let pairs = ask!(job, count_overlaps(a, b, options))?;
            return job.count(pairs);
        }
        if !self.order.sorted {
            return ask!(job, overlaps(a, b, options; |batch| job.write(batch, positions)));
        }
        // Row numbers increase with positions, so this is their order too.
        let mut sorter = job.sorter(planum::sort_pairs);
        ask!(job, overlaps(a, b, options; |batch| job.keep(&mut sorter, batch.iter().copied())))?;
        sorter.finish(|pairs| job.write(pairs, positions))
    }
}
