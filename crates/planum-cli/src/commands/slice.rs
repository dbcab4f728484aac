//! `planum slice`

use std::path::PathBuf;

use planum::{Input, Piece, Segment, SliceOptions};
use planum_io::{Column, Error, Figure, Shape, Value};

use super::Skips;
use crate::options::{Attributes, Common, Plan, parse_four};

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

const COLUMNS: [Column<'_>; 5] = [
    Column::Row("polygon", Input::First),
    Column::Float("x1"),
    Column::Float("y1"),
    Column::Float("x2"),
    Column::Float("y2"),
];

impl Slice {
    pub fn run(&self) -> Result<(), Error> {
        let plan = Plan::new(&self.common, &self.polygons, Shape::Polygons);
        let skips = Skips::new(&plan);
        plan.attributes(&self.attributes).figure(Figure::Through(1..5)).run(&COLUMNS, |job| {
            let (polygons, options) =
                (job.layers[0].polygons()?, SliceOptions::default().progress(job.watcher));
            let answer = skips.tell(|skip| {
                let options = skip.map_or(options, |skip| options.skip_invalid(skip));
                planum::slice(polygons, self.line, options, |batch| job.write(batch, cells))
            });
            job.check(answer)
        })
    }
}

fn cells(piece: &Piece) -> [Value<'static>; 5] {
    let [x1, y1, x2, y2] = <[f64; 4]>::from(piece.segment).map(Value::Float);
    [Value::Position(piece.polygon), x1, y1, x2, y2]
}

fn parse_line(text: &str) -> Result<Segment, String> {
    let [x1, y1, x2, y2] = parse_four(text)?;
    if (x1, y1) == (x2, y2) {
        return Err("a line needs two different points".into());
    }
    Ok(Segment::new(x1, y1, x2, y2))
}
