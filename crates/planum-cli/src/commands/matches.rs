//! The commands that find each row's partners: `locate`, `nearest` and `below`.

use std::path::PathBuf;

use planum_io::{Error, Question};

use crate::options::{
    Attributes, Budget, Common, First, Metres, On, Order, Second, Summarise, Unmatched,
};
use crate::{Distance, parse_distance};

/// Find every polygon that holds each point
///
/// Writes the columns point,polygon, always in that order. Polygons may overlap, have holes, wind
/// either way or be invalid: each part follows the even-odd rule.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum locate cities.csv countries.geojson --keep name
  planum locate trips.csv.gz zones.geojson --columns pickup_lon,pickup_lat --how left
  planum locate trips.parquet zones.geojson --summary count,mean:fare --keep name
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
    #[command(flatten)]
    first: First,
    #[command(flatten)]
    on: On,
    #[command(flatten)]
    summarise: Summarise,
    #[command(flatten)]
    order: Order,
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
        let mut query = self.common.query(
            Question::Locate,
            &self.points,
            Some(&self.polygons),
            &[
                &self.budget,
                &self.second,
                &self.order,
                &self.attributes,
                &self.unmatched,
                &self.first,
                &self.on,
                &self.summarise,
            ],
        );
        query.boundary = match self.boundary {
            Boundary::Include => planum::Boundary::Include,
            Boundary::Exclude => planum::Boundary::Exclude,
            Boundary::Once => planum::Boundary::Once,
        };
        self.common.run(query)
    }
}

/// Find each geometry's nearest rows of a second input, or its nearest other rows
///
/// Writes the columns a,b,distance, in the order of a, distance and b. Two rows are as far apart as
/// their closest places, and polygons are solid.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum nearest homes.csv schools.csv --keep name
  planum nearest homes.csv roads.geojson --metres -o snapped.geojson
  planum nearest trees.npy -k 5 --max-distance 30 --how left")]
pub struct Nearest {
    /// The points, lines or polygons to search from
    a: PathBuf,
    /// The geometries to search among [default: the other rows of A]
    b: Option<PathBuf>,
    /// How many neighbours each row gets
    #[arg(short, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    k: u32,
    /// Only neighbours at most this far away; a unit, as in 500m, 2km, 30ft or 1mi, implies --metres
    #[arg(long, value_name = "D", value_parser = parse_distance, allow_negative_numbers = true)]
    max_distance: Option<Distance>,
    /// Also every row that is exactly as far as the N-th
    #[arg(long)]
    ties: bool,
    #[command(flatten)]
    on: On,
    #[command(flatten)]
    summarise: Summarise,
    #[command(flatten)]
    metres: Metres,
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
        let mut query = self.common.query(
            Question::Nearest,
            &self.a,
            self.b.as_deref(),
            &[
                &self.budget,
                &self.second,
                &self.attributes,
                &self.unmatched,
                &self.on,
                &self.summarise,
                &self.metres,
                &self.max_distance,
            ],
        );
        (query.k, query.ties) = (self.k, self.ties);
        self.common.run(query)
    }
}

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
    #[command(flatten)]
    order: Order,
    #[command(flatten)]
    attributes: Attributes,
}

impl Below {
    pub fn run(&self) -> Result<(), Error> {
        self.common.run(self.common.query(
            Question::Below,
            &self.points,
            Some(&self.segments),
            &[&self.second, &self.order, &self.attributes, &self.unmatched],
        ))
    }
}
