//! Results as Arrow's arrays: for Parquet, and for a caller who takes record batches.

use std::sync::Arc;

use arrow_array::builder::{FixedSizeListBuilder, Float64Builder, ListBuilder};
use arrow_array::{
    ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray, UInt64Array, new_empty_array,
};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use arrow_schema::{Field, Schema};
use rayon::prelude::*;

use super::block::{Results, Tag};
use super::fields::GEOMETRY;
use super::layout::Layout;
use super::value::misfit;
use super::{Block, Column, Output, Value, Writer};
use crate::error::Result;
use crate::{Crs, Layer};

impl Block<'_> {
    /// One of the results' own columns.
    pub(super) fn array(&self, column: usize) -> Result<ArrayRef> {
        let all = &self.results.columns[column];
        let (tags, words) =
            (&all.tags[self.rows.clone()], all.words[self.rows.clone()].iter().copied());
        let are_all = |tag: Tag| {
            tags.iter().fold(true, |all, &own| all & ((own == tag) | (own == Tag::Empty)))
        };
        // With no branch after each tag, these loops become vector code.
        let has_nulls = tags.iter().fold(false, |any, &tag| any | (tag == Tag::Empty));
        let nulls = has_nulls.then(|| {
            let bits = |tags: &[Tag]| {
                let all = tags.iter().enumerate();
                all.fold(0, |bits, (at, &tag)| bits | u8::from(tag != Tag::Empty) << at)
            };
            let bytes: Vec<u8> = tags.chunks(8).map(bits).collect();
            NullBuffer::new(BooleanBuffer::new(bytes.into(), 0, tags.len()))
        });
        let values = self.rows.clone().map(|at| self.value(column, at));
        Ok(match self.layout.own[column].kind {
            Column::Row(..) if are_all(Tag::Row) => {
                let first = self.layer(column).map_or(0, |layer| layer.first_row);
                Arc::new(Int64Array::new(
                    words.map(|row| (first + row).cast_signed()).collect(),
                    nulls,
                ))
            }
            Column::Row(..) | Column::Integer(_) => {
                let integer = |value| match value {
                    Value::Integer(value) => Ok(value.cast_signed()),
                    Value::Empty => Ok(0),
                    _ => Err(misfit()),
                };
                Arc::new(Int64Array::new(
                    values.map(integer).collect::<Result<Vec<_>>>()?.into(),
                    nulls,
                ))
            }
            Column::Float(_) if are_all(Tag::Float) => {
                Arc::new(Float64Array::new(words.map(f64::from_bits).collect(), nulls))
            }
            // An area is a whole number where that is exact.
            Column::Float(_) if self.layout.is_bare && are_all(Tag::Integer) => {
                Arc::new(UInt64Array::new(words.collect(), nulls))
            }
            Column::Text(_) if are_all(Tag::Text) => Arc::new(
                values
                    .map(|value| if let Value::Text(text) = value { Some(text) } else { None })
                    .collect::<StringArray>(),
            ),
            Column::Ring(_) if are_all(Tag::Ring) => polygons(values),
            _ => return Err(misfit()),
        })
    }
}

/// In GeoArrow's layout, with each ring closed.
fn polygons<'a>(values: impl Iterator<Item = Value<'a>>) -> ArrayRef {
    let mut polygons =
        ListBuilder::new(ListBuilder::new(FixedSizeListBuilder::new(Float64Builder::new(), 2)));
    for value in values {
        if let Value::Ring(ring @ [first, ..]) = value {
            let vertices = polygons.values().values();
            for vertex in ring.iter().chain([first]) {
                vertices.values().append_slice(&[vertex.x, vertex.y]);
                vertices.append(true);
            }
            polygons.values().append(true);
        }
        polygons.append(true);
    }
    Arc::new(polygons.finish())
}

/// Gives each block to the output's closure as a record batch, with the columns that CSV would have.
pub(super) struct Batches {
    output: Output,
    /// Until the first batch has gone. An answer without results still has one, for its schema.
    layout: Option<Layout>,
    /// Of a column of rings.
    crs: Option<Crs>,
}

impl Batches {
    pub(super) fn new(output: Output, layout: Layout, crs: Option<&Crs>) -> Self {
        Self { output, layout: Some(layout), crs: crs.cloned() }
    }
}

fn batch(block: &Block<'_>, crs: Option<&Crs>) -> Result<RecordBatch> {
    let (mut fields, mut arrays) = (Vec::new(), Vec::new());
    for (column, name) in block.layout.named() {
        let array = block.array(column)?;
        let field = Field::new(name, array.data_type().clone(), true);
        fields.push(match block.layout.own[column].kind {
            Column::Ring(_) => Crs::mark(crs, field.with_name(GEOMETRY), "polygon"),
            _ => field,
        });
        arrays.push(array);
    }
    fields.extend(block.layout.kept().map(|kept| kept.target.field(&kept.name)));
    if block.rows.is_empty() {
        // It comes at the end, when a streamed input has no layer left to take attributes from.
        arrays
            .extend(fields[arrays.len()..].iter().map(|field| new_empty_array(field.data_type())));
    } else {
        for (kept, array) in block.attributes()? {
            arrays.push(kept.target.exactly(&array)?);
        }
    }
    Ok(RecordBatch::try_new(Arc::new(Schema::new(fields)), arrays)?)
}

impl Writer for Batches {
    fn write(&mut self, blocks: &[Block<'_>]) -> Result {
        self.layout = None;
        let batches: Vec<_> =
            blocks.par_iter().map(|block| batch(block, self.crs.as_ref())).collect();
        batches.into_iter().try_for_each(|batch| self.output.send(batch?))
    }

    fn finish(mut self: Box<Self>, layers: &[Layer]) -> Result<Vec<String>> {
        if let Some(layout) = self.layout.take() {
            self.write(&[Block {
                layout: &layout,
                layers,
                results: &Results::new(layout.own.len()),
                rows: 0..0,
            }])?;
        }
        Ok(Vec::new())
    }
}
