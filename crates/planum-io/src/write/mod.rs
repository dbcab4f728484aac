//! Results to files. A [`Table`] decides which rows and cells there are, a format's module spells
//! them, and an [`Output`] holds the bytes.

mod csv;
mod figure;
mod geojson;
mod kept;
mod output;
mod parquet;
mod row;
mod sketch;
mod svg;
mod table;
mod types;
mod wkb;

pub use figure::Figure;
pub use output::Output;
pub use row::{Column, Value};
pub use table::{How, Summary, Table, TableOptions};

use self::row::Row;
use crate::error::Result;

/// The bytes of text gathered for one write: enough to hide the call, few enough to stay in cache.
const BATCH: usize = 1 << 17;

/// A format.
trait Writer: Send {
    fn row(&mut self, row: &Row<'_>) -> Result;

    /// Completes the output, and gives what the user should know of it.
    fn finish(self: Box<Self>) -> Result<Vec<String>>;
}
