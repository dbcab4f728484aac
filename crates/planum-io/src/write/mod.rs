//! Results to files. A [`Table`] decides which rows there are and cuts them into [`Block`]s, a
//! format's module encodes those side by side, and an [`Output`] holds the bytes.

mod arrow;
mod block;
mod csv;
mod destination;
mod fields;
mod figure;
mod geojson;
mod geopackage;
mod inventory;
mod ipc;
mod layout;
mod output;
mod parquet;
mod sheet;
mod sketch;
mod svg;
mod table;
mod text;
mod totals;
mod value;
mod wkb;

pub use figure::Figure;
pub use output::Output;
pub(crate) use sheet::Sheet;
pub use table::{How, Summary, Table, TableOptions, Types};
pub use totals::Aggregate;
pub use value::{Column, Value};

use self::block::Block;
use crate::Layer;
use crate::error::Result;

/// A format.
trait Writer: Send {
    /// Takes the next blocks. There is only one at a time if memory is bounded.
    fn write(&mut self, blocks: &[Block<'_>]) -> Result;

    /// Completes the output, and gives what the user should know of it.
    fn finish(self: Box<Self>, layers: &[Layer]) -> Result<Vec<String>>;
}
