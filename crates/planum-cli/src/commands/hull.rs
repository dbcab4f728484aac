//! `planum hull`

use std::path::PathBuf;

use planum::{Coord, Input, Point};
use planum_io::{Column, Error, Figure, Layer, Shape, Value};

use super::mesh::{CORNERS, options};
use crate::job::Job;
use crate::options::{Attributes, Common, Plan};

/// Find the convex hull of points, in the plane or in space
///
/// Writes the column point: the corners, anticlockwise. If the points have z it writes a,b,c: the
/// faces, anticlockwise from outside.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum hull sightings.csv --keep name
  planum hull scan.npy --2d -o outline.svg")]
pub struct Hull {
    /// The points
    points: PathBuf,
    /// Ignore z
    #[arg(long = "2d")]
    is_flat: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    attributes: Attributes,
}

impl Hull {
    pub fn run(&self) -> Result<(), Error> {
        let shape = if self.is_flat { Shape::Points } else { Shape::PointsWithZ };
        let layout = |layers: &[Layer]| match layers[0].z() {
            None => (&[Column::Row("point", Input::First)][..], Figure::Outline),
            Some(_) => (&CORNERS[..], Figure::Through(0..3)),
        };
        Plan::new(&self.common, &self.points, shape)
            .attributes(&self.attributes)
            .run_with(layout, |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        let points = job.layers[0].points::<T>()?;
        let Some(heights) = job.layers[0].z() else {
            let corners = job.check(planum::hull(points, options(job)))?;
            return job.write_list(&corners, |&corner| [Value::Position(corner)]);
        };
        let lifted = |(point, &z): (&Point<T>, &f64)| [point.x.into(), point.y.into(), z];
        let points: Vec<_> = points.iter().zip(heights).map(lifted).collect();
        let faces = job.check(planum::hull_3d(&points, options(job)))?;
        job.write_list(&faces, |corners| corners.map(Value::Position))
    }
}
