//! Results to files. A [`Table`] decides which rows and cells there are, a format's module spells
//! them, and an [`Output`] holds the bytes.

mod csv;
mod kept;
mod output;
mod table;

pub use output::Output;
pub use table::{Column, How, Table, TableOptions, Value};
