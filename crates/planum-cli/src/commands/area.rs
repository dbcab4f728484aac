//! `planum area`

use std::path::PathBuf;

use planum::{AreaOptions, Coord};
use planum_io::{Column, Error, Shape, Value};

use crate::job::Job;
use crate::options::{Budget, Common, Plan};

/// Measure the area that at least one box covers
///
/// Prints one number: an exact integer if all coordinates are 32-bit integers, and otherwise within 1 ulp.
#[derive(clap::Args)]
#[command(after_help = "Example:
  planum area metal1.csv.gz")]
#[command(mut_arg("count", |count| count.hide(true)))]
pub struct Area {
    /// Boxes, or polygons that are axis-parallel rectangles
    a: PathBuf,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    budget: Budget,
}

impl Area {
    pub fn run(&self) -> Result<(), Error> {
        if self.common.basics.count {
            crate::fail("area has one result, and does not take --count", 2);
        }
        let mut plan = Plan::new(&self.common, &self.a, Shape::Rectangles).budget(&self.budget);
        plan.table.bare = true;
        plan.run(&[Column::Float("area")], |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        job.mind_degrees("the area is in square degrees");
        let options = AreaOptions::default().progress(job.watcher);
        let area = ask!(job, area(job.layers[0].boxes::<T>()?, options))?;
        let _ = job.write(&[area], |area| {
            [area.exact().map_or(Value::Float(area.value()), Value::Integer)]
        });
        Ok(())
    }
}
