//! `planum closest`

use std::path::PathBuf;

use planum::{ClosestOptions, Coord, Point, in_place};
use planum_io::{Error, Figure, Layer, Shape};

use super::{NEIGHBOURS, SEED, neighbour, records};
use crate::job::Job;
use crate::options::{Attributes, Budget, Common, InPlace, Order, Plan, Second};

/// Find the closest pair of points, within one input or between two
///
/// Writes the columns a,b,distance, and no row if there is no pair. Ties go to the lowest rows.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum closest towers.csv --keep name
  planum closest wells.csv springs.csv")]
pub struct Closest {
    /// One point a row
    a: PathBuf,
    /// A second input, to pair the first with
    b: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    model: InPlace,
    #[command(flatten)]
    second: Second,
    /// Met without any work.
    #[command(flatten)]
    _order: Order,
    #[command(flatten)]
    attributes: Attributes,
}

impl Closest {
    pub fn run(&self) -> Result<(), Error> {
        Plan::new(&self.common, &self.a, Shape::Points)
            .budget(&self.budget)
            .second(&self.second, self.b.as_deref(), Shape::Points)
            .attributes(&self.attributes)
            .figure(Figure::Through(0..2))
            .run(&NEIGHBOURS, |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        job.mind_degrees("are the distances");
        let (a, b) = job.inputs(Layer::points::<T>)?;
        let options = ClosestOptions::default().progress(job.watcher);
        let pair = if self.model.in_place {
            let load = |points: &[Point<T>]| records(points.iter().copied());
            job.check(in_place::closest(&mut load(a), b.map(load).as_deref_mut(), options, SEED))?
        } else {
            ask!(job, closest(a, b, options))?
        };
        job.write_list(pair.as_slice(), neighbour)
    }
}
