//! An Arrow IPC file, also called Feather 2. It is not compressed, so that a reader can map it.
//!
//! Such a file has one dictionary for a whole column, and a view would drag along all the text that
//! it points into. So both are written as their plain values.

use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_ipc::writer::FileWriter;
use arrow_schema::{ArrowError, Field, Schema, SchemaRef};
use rayon::prelude::*;

use super::fields::{Origin, fields};
use super::inventory::Inventory;
use super::layout::Layout;
use super::output::Bytes;
use super::{Block, Output, Writer};
use crate::attributes::recast::{unpack, with_unpacked_leaves};
use crate::error::{Error, Result};
use crate::{Crs, Layer};

pub(super) struct Ipc {
    file: FileWriter<Bytes>,
    note: Option<String>,
}

impl Ipc {
    pub(super) fn new(output: Output, layout: &Layout, crs: Option<&Crs>) -> Result<Self> {
        let stored = |(field, origin): (Field, Origin<'_>)| match origin {
            Origin::Geometry => Crs::mark(crs, field, "wkb"),
            _ => with_unpacked_leaves(&field),
        };
        let mut schema = Schema::new(fields(layout).map(stored).collect::<Vec<_>>());
        // GeoPandas looks for GeoParquet's metadata. It precedes the rows, so it says nothing of them.
        let (about, note) = layout.has_geometry.then(|| Inventory::default().metadata(crs)).unzip();
        if let Some(about) = about {
            schema.metadata.insert("geo".to_owned(), about);
        }
        let file = FileWriter::try_new(Bytes(output), &schema).map_err(cause)?;
        Ok(Self { file, note: note.flatten() })
    }
}

fn batch(block: &Block<'_>, schema: &SchemaRef) -> Result<RecordBatch> {
    let picks = block.picks();
    let arrays = fields(block.layout).zip(schema.fields()).map(|((_, origin), field)| {
        let adapt = |array: &_| unpack(array, field.data_type());
        origin.array(block, &picks, adapt, &mut Inventory::default())
    });
    Ok(RecordBatch::try_new(Arc::clone(schema), arrays.collect::<Result<_>>()?)?)
}

impl Writer for Ipc {
    fn write(&mut self, blocks: &[Block<'_>]) -> Result {
        let schema = self.file.schema();
        let batches: Vec<_> = blocks.par_iter().map(|block| batch(block, schema)).collect();
        batches.into_iter().try_for_each(|batch| self.file.write(&batch?).map_err(cause))
    }

    fn finish(self: Box<Self>, _: &[Layer]) -> Result<Vec<String>> {
        let Self { file, note } = *self;
        let Bytes(output) = file.into_inner().map_err(cause)?;
        output.commit().map(|()| note.into_iter().collect())
    }
}

/// Unwraps an error of the output.
fn cause(error: ArrowError) -> Error {
    let ArrowError::IoError(_, error) = error else { return Error::data(error) };
    error.downcast().unwrap_or_else(Error::from)
}
