//! `planum overlaps`

use std::path::PathBuf;

use planum::{Coord, OverlapOptions};
use planum_io::{Error, Layer, Shape};

use super::{A, B, positions};
use crate::job::{Job, collect};
use crate::options::{Attributes, Common, Order, Plan, Second};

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
    second: Second,
    #[command(flatten)]
    order: Order,
    #[command(flatten)]
    attributes: Attributes,
}

impl Overlaps {
    pub fn run(&self) -> Result<(), Error> {
        Plan::new(&self.common, &self.a, Shape::Boxes)
            .second(&self.second, self.b.as_deref(), Shape::Boxes)
            .attributes(&self.attributes)
            .run(&[A, B], |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        let (a, b) = job.inputs(Layer::boxes::<T>)?;
        let options = OverlapOptions::default().interiors(self.interiors).progress(job.watcher);
        if self.common.count {
            return job.count(job.check(planum::count_overlaps(a, b, options))?);
        }
        if !self.order.sorted {
            let answer = planum::overlaps(a, b, options, |batch| job.write(batch, positions));
            return job.check(answer);
        }
        let mut pairs = Vec::new();
        job.check(planum::overlaps(a, b, options, |batch| collect(&mut pairs, batch)))?;
        // Row numbers increase with positions, so this is their order too.
        planum::sort_pairs(&mut pairs);
        let _ = job.write(&pairs, positions);
        Ok(())
    }
}
