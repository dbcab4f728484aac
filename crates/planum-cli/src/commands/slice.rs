//! `planum slice`

use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use planum::{Input, Piece, Segment, SliceOptions};
use planum_io::{Column, Error, Numbers, Shape, Value};

use crate::options::{Attributes, Common, Plan};
use crate::say;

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
    Column::Value("x1"),
    Column::Value("y1"),
    Column::Value("x2"),
    Column::Value("y2"),
];

impl Slice {
    pub fn run(&self) -> Result<(), Error> {
        let plan = Plan::new(&self.common, &self.polygons, Shape::Polygons);
        let skips = plan.read.skip_invalid;
        plan.attributes(&self.attributes).run(&COLUMNS, |job| {
            let (skipped, first) = (AtomicU64::new(0), OnceLock::new());
            let skip = |row, fault| {
                skipped.fetch_add(1, Relaxed);
                first.get_or_init(|| (row, fault));
            };
            let options = SliceOptions::default().progress(job.watcher);
            let options = if skips { options.skip_invalid(&skip) } else { options };
            let polygons = job.layers[0].polygons()?;
            let answer =
                planum::slice(polygons, self.line, options, |batch| job.write(batch, cells));
            if let Some((row, fault)) = first.get() {
                let count = skipped.load(Relaxed);
                let rows = if count == 1 { "row" } else { "rows" };
                say(format_args!(
                    "planum: skipped {count} self-crossing {rows}; the first is row {row}: {fault}"
                ));
            }
            job.check(answer)
        })
    }
}

fn cells(piece: &Piece) -> [Value<'static>; 5] {
    let [x1, y1, x2, y2] = <[f64; 4]>::from(piece.segment).map(Value::Float);
    [Value::Position(piece.polygon), x1, y1, x2, y2]
}

fn parse_line(text: &str) -> Result<Segment, String> {
    let numbers = text.split(',').map(Numbers::parse).collect::<Result<Vec<_>, _>>();
    let numbers = numbers.map_err(|error| error.to_string())?;
    let [x1, y1, x2, y2] = numbers[..] else { return Err("it needs four numbers".into()) };
    if (x1, y1) == (x2, y2) {
        return Err("a line needs two different points".into());
    }
    Ok(Segment::new(x1, y1, x2, y2))
}
