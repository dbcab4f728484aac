//! `planum voronoi`

use std::path::PathBuf;

use planum::{Coord, Input, Rect, VoronoiOptions};
use planum_io::{Column, Error, Figure, Shape, Value};

use crate::job::Job;
use crate::options::{Attributes, Common, Plan, parse_four};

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
        let columns = [Column::Row("point", Input::First), Column::Ring(Some("wkt"))];
        Plan::new(&self.common, &self.points, Shape::Points)
            .attributes(&self.attributes)
            .figure(Figure::Through(1..2))
            .run(&columns, |job| by_type!(job, self))
    }

    fn answer<T: Coord>(&self, job: &mut Job<'_>) -> Result<(), Error> {
        let options = VoronoiOptions::default().progress(job.watcher);
        let options = self.clip.map_or(options, |clip| options.clip(clip));
        let done = planum::voronoi(job.layers[0].points::<T>()?, options, |cells| {
            job.write(cells, |cell| [Value::Position(cell.point), Value::Ring(cell.ring)])
        });
        job.check(done)
    }
}

fn parse_clip(text: &str) -> Result<Rect, String> {
    let clip = Rect::from(parse_four(text)?);
    let has_area = clip.xmin < clip.xmax && clip.ymin < clip.ymax;
    if has_area { Ok(clip) } else { Err("each minimum must be below its maximum".into()) }
}
