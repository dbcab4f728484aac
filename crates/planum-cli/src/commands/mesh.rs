//! `planum delaunay`, `mst` and `empty-circle`, which take points and nothing else.

use std::path::PathBuf;

use planum::{Coord, Input, MeshOptions};
use planum_io::{Column, Error, Figure, Shape, Value};

use super::{A, B, NEIGHBOURS, neighbour};
use crate::job::Job;
use crate::options::{Attributes, Common, Plan};

pub const CORNERS: [Column<'_>; 3] = [A, B, Column::Row("c", Input::First)];

/// Join points into triangles whose circles are empty
///
/// Writes the columns a,b,c, anticlockwise. Of equal points the first row is used.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum delaunay heights.csv
  planum delaunay cities.csv -o mesh.svg")]
pub struct Delaunay {
    /// The points
    points: PathBuf,
    #[command(flatten)]
    common: Common,
}

impl Delaunay {
    pub fn run(&self) -> Result<(), Error> {
        Plan::new(&self.common, &self.points, Shape::Points)
            .figure(Figure::Through(0..3))
            .run(&CORNERS, |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        let mesh = job.check(planum::delaunay(job.layers[0].points::<T>()?, options(job)))?;
        job.write_list(mesh.triangles(), |corners| corners.map(Value::Position))
    }
}

/// Connect all points by the shortest tree
///
/// Writes the columns a,b,distance, in the order of distance, a and b.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum mst towns.csv --keep name
  planum mst pins.npy -o tree.svg")]
pub struct Mst {
    /// The points
    points: PathBuf,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    attributes: Attributes,
}

impl Mst {
    pub fn run(&self) -> Result<(), Error> {
        Plan::new(&self.common, &self.points, Shape::Points)
            .attributes(&self.attributes)
            .figure(Figure::Through(0..2))
            .run(&NEIGHBOURS, |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        job.mind_degrees("are the distances");
        let tree = job.check(planum::mst(job.layers[0].points::<T>()?, options(job)))?;
        job.write_list(&tree, neighbour)
    }
}

/// Find the largest circle with no point inside and its centre in the points' convex hull
///
/// Writes the columns x,y,radius; no row if there are no points.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum empty-circle stations.csv
  planum empty-circle stations.csv -o gap.svg")]
pub struct EmptyCircle {
    /// The points
    points: PathBuf,
    #[command(flatten)]
    common: Common,
}

impl EmptyCircle {
    pub fn run(&self) -> Result<(), Error> {
        Plan::new(&self.common, &self.points, Shape::Points)
            .figure(Figure::Through(0..3))
            .run(&["x", "y", "radius"].map(Column::Float), |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        job.mind_degrees("is the radius");
        let circle = job.check(planum::empty_circle(job.layers[0].points::<T>()?, options(job)))?;
        job.write_list(circle.as_slice(), |c| [c.centre.x, c.centre.y, c.radius].map(Value::Float))
    }
}

pub fn options<'a>(job: &Job<'a>) -> MeshOptions<'a> {
    MeshOptions::default().progress(job.watcher)
}
