//! `planum locate`

use std::path::PathBuf;

use planum::{Input, LocateOptions};
use planum_io::{Column, Error, Figure, Shape};

use super::positions;
use crate::options::{Attributes, Budget, Common, Order, Plan, Second, Unmatched};

/// Find every polygon that holds each point
///
/// Writes the columns point,polygon, always in that order. Polygons may overlap, have holes, wind
/// either way or be invalid: each part follows the even-odd rule.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum locate cities.csv countries.geojson --keep name
  planum locate trips.csv.gz zones.geojson --columns pickup_lon,pickup_lat --how left
  planum locate points.npy tiles.csv --boundary once -o owners.csv")]
pub struct Locate {
    /// One point a row
    points: PathBuf,
    /// Polygons, multipolygons or boxes
    #[arg(id = "b", value_name = "POLYGONS")]
    polygons: PathBuf,
    /// Whether a polygon holds the points on its edges
    #[arg(long, value_enum, default_value_t = Boundary::Include)]
    boundary: Boundary,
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

#[derive(Clone, Copy, clap::ValueEnum)]
enum Boundary {
    /// It does
    Include,
    /// It does not
    Exclude,
    /// A half-open rule: each point inside a tiling has exactly one owner
    Once,
}

impl Locate {
    pub fn run(&self) -> Result<(), Error> {
        let columns = [Column::Row("point", Input::First), Column::Row("polygon", Input::Second)];
        let boundary = match self.boundary {
            Boundary::Include => planum::Boundary::Include,
            Boundary::Exclude => planum::Boundary::Exclude,
            Boundary::Once => planum::Boundary::Once,
        };
        Plan::new(&self.common, &self.points, Shape::Points)
            .budget(&self.budget)
            .second(&self.second, Some(&self.polygons), Shape::Polygons)
            .attributes(&self.attributes)
            .unmatched(&self.unmatched)
            .figure(Figure::Row)
            .run(&columns, |job| {
                let (points, polygons) = (job.layers[0].points()?, job.layers[1].polygons()?);
                let options = LocateOptions::default().boundary(boundary).progress(job.watcher);
                ask!(job, locate(points, polygons, options; |batch| job.write(batch, positions)))
            })
    }
}
