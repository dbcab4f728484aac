//! The other commands about one input, whose results are shapes or numbers.

use std::path::PathBuf;

use planum::Segment;
use planum_io::{Error, Query, Question};

use crate::options::{Attributes, Basics, Budget, Common, Metres, parse_four};

/// Measure the area that at least one box or polygon covers
///
/// Prints one number. For boxes it is an exact integer if all coordinates are 32-bit integers, and otherwise
/// within 1 ulp. Polygons may overlap or be invalid: each part follows the even-odd rule.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum area metal1.csv.gz
  planum area floods.geojson --metres")]
#[command(mut_arg("count", |count| count.hide(true)))]
pub struct Area {
    /// Boxes, polygons or multipolygons
    a: PathBuf,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    metres: Metres,
}

impl Area {
    pub fn run(&self) -> Result<(), Error> {
        self.common.run(self.common.query(
            Question::Area,
            &self.a,
            None,
            &[&self.budget, &self.metres],
        ))
    }
}

/// Cut the plane into trapezoids along segments
///
/// Writes the columns bottom,top,xmin,xmax; an empty cell is unbounded. A wall goes up and down from
/// each end and each crossing, as far as the next segment.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum trapezoids walls.csv
  planum trapezoids parcels.geojson -o cells.svg")]
pub struct Trapezoids {
    /// Segments, lines or polygons, whose rings are taken
    segments: PathBuf,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    attributes: Attributes,
}

impl Trapezoids {
    pub fn run(&self) -> Result<(), Error> {
        self.common.run(self.common.query(
            Question::Trapezoids,
            &self.segments,
            None,
            &[&self.attributes],
        ))
    }
}

/// Sort the points at which a simple curve crosses a line, in linear time
///
/// Writes the columns row,value in increasing order. If no simple curve crosses a line in the order
/// given, it names two arcs that cross and exits with status 1.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum jordan crossings.txt
  planum jordan ring.txt --closed -o sorted.csv")]
pub struct Jordan {
    /// One number a line, in order along the curve
    numbers: PathBuf,
    /// The curve returns from the last number to the first
    #[arg(long)]
    closed: bool,
    #[command(flatten)]
    basics: Basics,
}

impl Jordan {
    pub fn run(&self) -> Result<(), Error> {
        let mut query = Query::new(Question::Jordan, [&self.numbers]);
        query.closed = self.closed;
        self.basics.run(query)
    }
}

/// Cut polygons with a line
///
/// Writes the columns polygon,x1,y1,x2,y2: the maximal pieces of the infinite line inside each
/// closed polygon, in polygon order, then in order along the line. A ring that is found to cross
/// itself is a bad row.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum slice countries.geojson --line 0,45,1,45 --keep name
  planum slice parts.csv --line -1,0,1,0.5 -o section.csv")]
pub struct Slice {
    /// Polygons, multipolygons or boxes
    polygons: PathBuf,
    /// Two points on the line, which runs from the first through the second
    #[arg(long, value_name = "X1,Y1,X2,Y2", value_parser = parse_line, allow_hyphen_values = true)]
    line: Segment,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    attributes: Attributes,
}

impl Slice {
    pub fn run(&self) -> Result<(), Error> {
        let mut query =
            self.common.query(Question::Slice, &self.polygons, None, &[&self.attributes]);
        query.line = Some(self.line);
        self.common.run(query)
    }
}

fn parse_line(text: &str) -> Result<Segment, String> {
    let [x1, y1, x2, y2] = parse_four(text)?;
    if (x1, y1) == (x2, y2) {
        return Err("a line needs two different points".into());
    }
    Ok(Segment::new(x1, y1, x2, y2))
}

/// Cut polygons into triangles on their own vertices
///
/// Writes the columns polygon,x1,y1,x2,y2,x3,y3, anticlockwise and in polygon order. An invalid
/// polygon is a bad row.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum triangulate lakes.geojson --keep name -o triangles.parquet
  planum triangulate parcels.shp --skip-invalid -o mesh.svg")]
pub struct Triangulate {
    /// Polygons, multipolygons or boxes
    polygons: PathBuf,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    attributes: Attributes,
}

impl Triangulate {
    pub fn run(&self) -> Result<(), Error> {
        self.common.run(self.common.query(
            Question::Triangulate,
            &self.polygons,
            None,
            &[&self.attributes],
        ))
    }
}
