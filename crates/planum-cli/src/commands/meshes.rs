//! The commands that join the points of one input.

use std::path::PathBuf;

use planum::Rect;
use planum_io::{Error, Question};

use crate::options::{Attributes, Common, parse_four};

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
        self.common.run(self.common.query(Question::Delaunay, &self.points, None, &[]))
    }
}

/// Give each point the part of the plane that is nearest to it
///
/// Writes the columns point,wkt: one cell for each distinct point, in row order.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum voronoi schools.csv --keep name -o districts.geojson
  planum voronoi cities.csv --clip -180,-90,180,90 -o cells.svg")]
pub struct Voronoi {
    /// The points
    points: PathBuf,
    /// The box that the cells fill [default: the bounds, padded by a tenth of their longer side]
    #[arg(long, value_name = "XMIN,YMIN,XMAX,YMAX", value_parser = parse_clip, allow_hyphen_values = true)]
    clip: Option<Rect>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    attributes: Attributes,
}

impl Voronoi {
    pub fn run(&self) -> Result<(), Error> {
        let mut query =
            self.common.query(Question::Voronoi, &self.points, None, &[&self.attributes]);
        query.clip = self.clip;
        self.common.run(query)
    }
}

fn parse_clip(text: &str) -> Result<Rect, String> {
    let clip = Rect::from(parse_four(text)?);
    let has_area = clip.xmin < clip.xmax && clip.ymin < clip.ymax;
    if has_area { Ok(clip) } else { Err("each minimum must be below its maximum".into()) }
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
        self.common.run(self.common.query(Question::Mst, &self.points, None, &[&self.attributes]))
    }
}

/// Find the largest empty circle whose centre is in the points' convex hull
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
        self.common.run(self.common.query(Question::EmptyCircle, &self.points, None, &[]))
    }
}

/// Find the convex hull of any geometries, or of points in space
///
/// Writes the column point: the corners, anticlockwise. If the points have z it writes a,b,c: the
/// faces, anticlockwise from outside. If any row is not a single point, it writes row,x,y for each corner,
/// and ignores z.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum hull sightings.csv --keep name
  planum hull scan.npy --2d -o outline.svg")]
pub struct Hull {
    /// Points, lines or polygons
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
        let mut query = self.common.query(Question::Hull, &self.points, None, &[&self.attributes]);
        query.force_2d = self.is_flat;
        self.common.run(query)
    }
}
