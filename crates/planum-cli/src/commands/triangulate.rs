//! `planum triangulate`

use std::path::PathBuf;

use planum::{Input, Triangle, TriangulateOptions};
use planum_io::{Column, Error, Figure, Shape, Value};

use super::Skips;
use crate::options::{Attributes, Common, Plan};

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
        let corners = ["x1", "y1", "x2", "y2", "x3", "y3"].map(Column::Float);
        let columns = [&[Column::Row("polygon", Input::First)][..], &corners].concat();
        let plan = Plan::new(&self.common, &self.polygons, Shape::Polygons);
        let skips = Skips::new(&plan);
        plan.attributes(&self.attributes).figure(Figure::Through(1..7)).run(&columns, |job| {
            let (polygons, options) =
                (job.layers[0].polygons()?, TriangulateOptions::default().progress(job.watcher));
            let cells = |triangle: &Triangle| {
                let corners = triangle
                    .vertices
                    .map(|vertex| <[f64; 2]>::from(polygons.vertices()[vertex as usize]));
                let [[x1, y1], [x2, y2], [x3, y3]] = corners.map(|corner| corner.map(Value::Float));
                [Value::Position(triangle.polygon), x1, y1, x2, y2, x3, y3]
            };
            let done = skips.tell(|skip| {
                let options = skip.map_or(options, |skip| options.skip_invalid(skip));
                planum::triangulate(polygons, options, |batch| job.write(batch, cells))
            });
            job.check(done)
        })
    }
}
