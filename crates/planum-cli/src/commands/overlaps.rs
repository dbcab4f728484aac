//! `planum overlaps`

use std::ops::ControlFlow;
use std::path::PathBuf;

use planum::{Coord, Input, OverlapOptions};
use planum_io::{Column, CoordType, Error, Layer, Shape};

use super::positions;
use crate::fail;
use crate::job::Job;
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
        let columns = [Column::Row("a", Input::First), Column::Row("b", Input::Second)];
        Plan::new(&self.common, &self.a, Shape::Boxes)
            .second(&self.second, self.b.as_deref(), Shape::Boxes)
            .attributes(&self.attributes)
            .run(&columns, |job| match job.layers[0].coord_type() {
                CoordType::F64 => self.answer::<f64>(job),
                CoordType::F32 => self.answer::<f32>(job),
                CoordType::I32 => self.answer::<i32>(job),
            })
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        let a = job.layers[0].boxes::<T>()?;
        let b = job.layers.get(1).map(Layer::boxes).transpose()?;
        let options = OverlapOptions::default().interiors(self.interiors).progress(job.watcher);
        if self.common.count {
            return job.count(job.check(planum::count_overlaps(a, b, options))?);
        }
        if !self.order.sorted {
            let answer = planum::overlaps(a, b, options, |batch| job.write(batch, positions));
            return job.check(answer);
        }
        let mut pairs = Vec::new();
        job.check(planum::overlaps(a, b, options, |batch| {
            if pairs.try_reserve(batch.len()).is_err() {
                fail("out of memory for sorting the pairs (without --sorted they need none)", 1);
            }
            pairs.extend_from_slice(batch);
            ControlFlow::Continue(())
        }))?;
        // Row numbers increase with positions, so this is their order too.
        planum::sort_pairs(&mut pairs);
        let _ = job.write(&pairs, positions);
        Ok(())
    }
}
