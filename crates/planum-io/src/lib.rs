//! Whole jobs for [`planum`], from files or Arrow to files or Arrow.
//!
//! A [`Query`] is a question with its inputs and its options. It reads, searches and writes on all
//! threads, and is what the command and the Python package run.
//!
//! ```no_run
//! use planum_io::{Keep, Output, Query, Question};
//!
//! let mut query = Query::new(Question::Locate, ["trips.parquet", "zones.shp"]);
//! query.keep = Keep::All;
//! query.write(Output::file("joined.parquet".as_ref())?)?;
//! # Ok::<(), planum_io::Error>(())
//! ```
//!
//! Its two ends can also be used apart, around a search of your own. [`read`] turns each [`Source`]
//! into a [`Layer`], whose shapes go to a question as they are. The library knows no null points or
//! boxes, so a layer leaves them out, and the question's results are *positions* in what is left. A
//! [`Table`] turns positions back into the file's row numbers, appends attributes, and writes to an
//! [`Output`]: CSV, or with each result's [`Figure`] GeoJSON, GeoParquet, Arrow, GeoPackage or SVG.
//!
//! ```
//! use planum::Input;
//! use planum_io::{Column, Output, ReadOptions, Shape, Source, Table, TableOptions, Value, read};
//!
//! let folder = tempfile::tempdir()?;
//! let (input, output) = (folder.path().join("in.csv"), folder.path().join("out.csv"));
//! std::fs::write(&input, "x,y\n,\n3,4\n")?;
//!
//! let layers = read(&[Source::new(input, Shape::Points)], &ReadOptions::default())?;
//! let columns = [Column::Row("point", Input::First), Column::Float("x")];
//! let mut table = Table::new(Output::file(&output)?, &layers, &columns, TableOptions::default())?;
//! for (position, point) in (0..).zip(layers[0].points::<f64>()?) {
//!     table.push(&[Value::Position(position), Value::Float(point.x)])?;
//! }
//! table.finish()?;
//! assert_eq!(std::fs::read_to_string(output)?, "point,x\n1,3.0\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod attributes;
mod crs;
mod cursor;
mod doubts;
mod error;
mod geometry;
mod layer;
mod query;
mod read;
mod refusals;
mod sorter;
mod sql;
mod store;
#[doc(hidden)]
pub mod wording;
mod write;

pub(crate) use attributes::AttributeType;
pub use attributes::Keep;
pub use crs::Crs;
pub use error::{Error, ErrorKind};
pub use layer::{CoordType, Layer, Shape};
pub use query::{Event, Measure, Query, Question};
#[doc(hidden)]
pub use read::lent;
pub use read::numbers::Numbers;
pub use read::{DecimalMark, ReadOptions, Source, read};
pub use sorter::Sorter;
pub use write::{
    Aggregate, Column, Figure, How, Output, Summary, Table, TableOptions, Types, Value,
};
