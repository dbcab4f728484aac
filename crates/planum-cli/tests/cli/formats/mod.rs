//! The binary formats. `files` writes them, and `suites` has public ones.

mod archives;
mod columnar;
mod damage;
mod datasets;
pub(crate) mod files;
mod kml;
mod layers;
mod ordinary;
mod shapefile;
mod suites;

use std::path::Path;

use planum_io::{Keep, Layer, ReadOptions, Shape, Source, read};

use crate::{Folder, Outcome};

/// Bad rows become null.
fn layer(source: Source) -> Layer {
    let mut options = ReadOptions::default();
    (options.skip_invalid, options.keep) = (true, Keep::All);
    read(&[source], &options).unwrap().remove(0)
}

/// Every coordinate, ring, part and row of a file, as each question sees them.
fn shapes(path: &Path, name: Option<&str>) -> [String; 4] {
    [Shape::Points, Shape::Boxes, Shape::Lines, Shape::Polygons].map(|shape| {
        let mut source = Source::new(path, shape);
        source.layer = name.map(str::to_owned);
        let layer = layer(source);
        match shape {
            Shape::Points => format!("{:?}", layer.points::<f64>().unwrap()),
            Shape::Boxes => format!("{:?}", layer.boxes::<f64>().unwrap()),
            Shape::Lines => format!("{:?}", layer.lines::<f64>().unwrap()),
            _ => format!("{:?}", layer.polygons().unwrap()),
        }
    })
}

/// The same for rows of WKT, of which an empty one is null.
fn shapes_of(rows: &[impl AsRef<str>]) -> [String; 4] {
    let rows: String = rows.iter().map(|row| format!("0,\"{}\"\n", row.as_ref())).collect();
    shapes(&Folder::new().with("a.csv", format!("id,wkt\n{rows}")).path("a.csv"), None)
}

impl Folder {
    /// Lists the rows of a file that are not null, each beside a 0.
    fn list(&self, args: &str) -> Outcome {
        std::fs::write(self.path("plane.csv"), "-1e9,-1e9,1e9,1e9\n").unwrap();
        self.run(&format!("overlaps {args} plane.csv --sorted"))
    }
}
