//! `planum join`

use std::path::PathBuf;

use planum::JoinOptions;
use planum_io::{Error, Figure, Shape};

use super::{A, B, positions};
use crate::options::{Attributes, Budget, Common, Order, Plan, Second, Unmatched, parse_distance};

/// Find the geometries of any type that intersect, or lie within a distance
///
/// Writes the columns a,b, always in that order. Touching counts, and polygons are solid.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum join rivers.geojson countries.geojson --keep name
  planum join wells.csv pipes.geojson --within 250 --how anti")]
pub struct Join {
    /// Points, lines, polygons, or collections of them
    a: PathBuf,
    /// The geometries to pair them with
    b: PathBuf,
    /// Pair geometries that are at most D apart
    #[arg(long, value_name = "D", value_parser = parse_distance, allow_negative_numbers = true)]
    within: Option<f64>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    second: Second,
    #[command(flatten)]
    unmatched: Unmatched,
    /// Met without any work.
    #[command(flatten)]
    _order: Order,
    #[command(flatten)]
    attributes: Attributes,
}

impl Join {
    pub fn run(&self) -> Result<(), Error> {
        Plan::new(&self.common, &self.a, Shape::Geometries)
            .budget(&self.budget)
            .second(&self.second, Some(&self.b), Shape::Geometries)
            .attributes(&self.attributes)
            .unmatched(&self.unmatched)
            .figure(Figure::Row)
            .run(&[A, B], |job| {
                let (a, b) = (job.layers[0].geometries()?, job.layers[1].geometries()?);
                let distance = self.within.unwrap_or(0.0);
                if distance > 0.0 {
                    job.mind_degrees("is --within");
                }
                let options = JoinOptions::default().within(distance).progress(job.watcher);
                ask!(job, join(a, b, options; |batch| job.write(batch, positions)))
            })
    }
}
