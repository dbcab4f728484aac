//! `planum below`

use std::path::PathBuf;

use planum::{BelowOptions, Coord, Input};
use planum_io::{Column, Error, Figure, Shape};

use super::positions;
use crate::job::Job;
use crate::options::{Attributes, Common, Order, Plan, Second, Unmatched};

/// Find the segment at or immediately below each point
///
/// Writes the columns point,segment, in point order. A segment covers xmin <= x < xmax, and of
/// several at one height the steepest-rising wins. Segments may touch but not cross.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum below drops.csv shelves.csv
  planum below cities.csv coasts.geojson --how left --keep name")]
pub struct Below {
    /// One point a row
    points: PathBuf,
    /// Segments, lines or polygons, whose rings are taken
    #[arg(id = "b", value_name = "SEGMENTS")]
    segments: PathBuf,
    #[command(flatten)]
    common: Common,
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

impl Below {
    pub fn run(&self) -> Result<(), Error> {
        let columns = [Column::Row("point", Input::First), Column::Row("segment", Input::Second)];
        Plan::new(&self.common, &self.points, Shape::Points)
            .second(&self.second, Some(&self.segments), Shape::Lines)
            .attributes(&self.attributes)
            .unmatched(&self.unmatched)
            .figure(Figure::Row)
            .run(&columns, |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        let (points, segments) = (job.layers[0].points::<T>()?, job.layers[1].lines()?);
        let options = BelowOptions::default().progress(job.watcher);
        let done = planum::below(points, segments, options, |batch| job.write(batch, positions));
        job.check(done)
    }
}
