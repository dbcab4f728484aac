//! `planum nearest`

use std::path::PathBuf;

use planum::{Coord, NearestOptions};
use planum_io::{Error, Figure, Layer, Shape};

use super::{NEIGHBOURS, neighbour};
use crate::job::Job;
use crate::options::{Attributes, Budget, Common, Plan, Second, Unmatched, parse_distance};

/// Find each point's nearest points of a second input, or its nearest other rows
///
/// Writes the columns a,b,distance, in the order of a, distance and b.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum nearest homes.csv schools.csv --keep name
  planum nearest trees.npy -k 5 --max-distance 30 --how left")]
pub struct Nearest {
    /// The points to search from
    a: PathBuf,
    /// The points to search among [default: the other rows of A]
    b: Option<PathBuf>,
    /// How many neighbours each point gets
    #[arg(short, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    k: u32,
    /// Only neighbours at most this far away
    #[arg(long, value_name = "D", value_parser = parse_distance, allow_negative_numbers = true)]
    max_distance: Option<f64>,
    /// Also every point that is exactly as far as the N-th
    #[arg(long)]
    ties: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    second: Second,
    #[command(flatten)]
    unmatched: Unmatched,
    #[command(flatten)]
    attributes: Attributes,
}

impl Nearest {
    pub fn run(&self) -> Result<(), Error> {
        Plan::new(&self.common, &self.a, Shape::Points)
            .budget(&self.budget)
            .second(&self.second, self.b.as_deref(), Shape::Points)
            .attributes(&self.attributes)
            .unmatched(&self.unmatched)
            .figure(Figure::Through(0..2))
            .run(&NEIGHBOURS, |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        job.mind_degrees("are the distances");
        let (a, b) = job.inputs(Layer::points::<T>)?;
        let options = NearestOptions::default().k(self.k).ties(self.ties).progress(job.watcher);
        let options = options.max_distance(self.max_distance.unwrap_or(f64::INFINITY));
        ask!(job, nearest(a, b, options; |batch| job.write(batch, neighbour)))
    }
}
