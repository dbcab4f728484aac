//! GeoParquet 1.1 with WKB, or plain Parquet for results without geometry.
//!
//! Threads first turn blocks into arrays, and then encode a column each, while the row group before
//! goes to the file.

mod geo;

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_schema::{DataType, Field, FieldRef, Schema};
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, ArrowRowGroupWriterFactory, ArrowWriterOptions,
    compute_leaves,
};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, ArrowWriter, encode_arrow_schema};
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use rayon::prelude::*;

use self::geo::Summary;
use super::layout::Layout;
use super::{Block, Column, Output, Types, Writer};
use crate::attributes::Type;
use crate::attributes::recast::{recast, with_parquet_units};
use crate::error::{Error, Result, excerpt};
use crate::{Crs, Layer};

pub(super) const GEOMETRY: &str = "geometry";
/// A row group is held until it ends. Larger ones compress little better.
const GROUP_ROWS: usize = 1 << 17;
const GROUP_BYTES: usize = 64 << 20;
/// When memory is bounded: a row group, and all else that is held. That is an encoder for each
/// column, and an entry in the footer for each column of each row group.
const BOUNDED_GROUP_BYTES: usize = 4 << 20;
const BOUNDED_OTHER_BYTES: usize = 10 << 20;
const ENCODER_BYTES: usize = 96 << 10;
const ENTRY_BYTES: usize = 1 << 10;

pub(super) struct Parquet {
    file: SerializedFileWriter<Sink>,
    factory: ArrowRowGroupWriterFactory,
    fields: Vec<FieldRef>,
    /// For each field, an encoder for each of its leaves. Empty between row groups.
    encoders: Vec<Vec<ArrowColumnWriter>>,
    /// The rows of the open row group, and the number of groups before it.
    rows: usize,
    groups: usize,
    /// A row group that is complete, and waits to be written.
    ready: Vec<ArrowColumnChunk>,
    geometry: Option<(Summary, Option<Crs>)>,
    is_bounded: bool,
    types: Types,
}

/// The results' own columns that Parquet has. A ring is only in the geometry.
fn own_columns(layout: &Layout) -> impl Iterator<Item = (usize, Field)> {
    layout.named().filter_map(|(column, name)| {
        let data_type = match layout.own[column].kind {
            Column::Row(..) | Column::Integer(_) => DataType::Int64,
            Column::Float(_) => DataType::Float64,
            Column::Text(_) => DataType::Utf8,
            Column::Ring(_) => return None,
        };
        Some((column, Field::new(name, data_type, true)))
    })
}

impl Parquet {
    pub(super) fn new(
        output: Output,
        layout: &Layout,
        crs: Option<&Crs>,
        types: Types,
    ) -> Result<Self> {
        let own = own_columns(layout).map(|(_, field)| field);
        let all =
            own.chain(layout.kept().map(|kept| with_parquet_units(&kept.target.field(&kept.name))));
        let geometry = layout.has_geometry.then(|| Field::new(GEOMETRY, DataType::Binary, true));
        let schema = Arc::new(Schema::new(all.chain(geometry).collect::<Vec<_>>()));
        // Dictionaries of row numbers and coordinates, or compressing WKB, cost more than they save.
        let mut settings = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_dictionary_enabled(false)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true)
            .set_column_compression(GEOMETRY.into(), Compression::UNCOMPRESSED);
        for field in schema.fields() {
            // Nobody filters by the least and the greatest of a column's bytes.
            if field.data_type().is_binary() {
                settings = settings.set_column_statistics_enabled(
                    field.name().as_str().into(),
                    EnabledStatistics::None,
                );
            }
            let is_json = layout
                .kept()
                .any(|kept| kept.name == *field.name() && kept.target.kind == Some(Type::Json));
            if (field.data_type().is_string() && !is_json)
                || matches!(field.data_type(), DataType::Dictionary(..))
            {
                settings =
                    settings.set_column_dictionary_enabled(field.name().as_str().into(), true);
            }
            if !is_writable(field.data_type()) {
                let (name, data_type) = (excerpt(field.name()), field.data_type());
                return Err(Error::data(format!(
                    "column {name} is of type {data_type}, which Parquet cannot hold"
                )));
            }
        }
        let options = ArrowWriterOptions::new()
            .with_properties(settings.build())
            .with_skip_arrow_metadata(true);
        let file = ArrowWriter::try_new_with_options(Sink(output), schema.clone(), options);
        let (file, factory) = file.and_then(ArrowWriter::into_serialized_writer).map_err(cause)?;
        Ok(Self {
            file,
            factory,
            fields: schema.fields().to_vec(),
            encoders: Vec::new(),
            rows: 0,
            groups: 0,
            ready: Vec::new(),
            geometry: layout.has_geometry.then(|| (Summary::default(), crs.cloned())),
            is_bounded: layout.is_bounded,
            types,
        })
    }

    fn start_group(&mut self) -> Result {
        let schema = self.file.schema_descr();
        if self.is_bounded
            && schema.num_columns() * (ENCODER_BYTES + self.groups * ENTRY_BYTES)
                > BOUNDED_OTHER_BYTES
        {
            return Err(Error::data(
                "the result has too many columns or rows to write as Parquet with --memory (CSV \
                 and GeoJSON have no such limit)",
            ));
        }
        self.encoders.resize_with(self.fields.len(), Vec::new);
        for (leaf, encoder) in
            self.factory.create_column_writers(self.groups).map_err(cause)?.into_iter().enumerate()
        {
            self.encoders[schema.get_column_root_idx(leaf)].push(encoder);
        }
        Ok(())
    }

    fn is_group_full(&self) -> bool {
        let most = if self.is_bounded { BOUNDED_GROUP_BYTES } else { GROUP_BYTES };
        let held: usize = self.encoders.iter().flatten().map(ArrowColumnWriter::memory_size).sum();
        self.rows >= GROUP_ROWS || held > most + self.fields.len() * ENCODER_BYTES / 2
    }

    /// Makes the open row group the one that waits.
    fn end_group(&mut self) -> Result {
        let encoders: Vec<_> = self.encoders.drain(..).flatten().collect();
        let share = if self.is_bounded { usize::MAX } else { 1 };
        self.ready = encoders
            .into_par_iter()
            .with_min_len(share)
            .map(ArrowColumnWriter::close)
            .collect::<Result<_, _>>()
            .map_err(cause)?;
        (self.rows, self.groups) = (0, self.groups + 1);
        Ok(())
    }
}

/// The encoder has no form for these, and would panic.
fn is_writable(data_type: &DataType) -> bool {
    use DataType::*;
    match data_type {
        Union(..) | Interval(arrow_schema::IntervalUnit::MonthDayNano) => false,
        FixedSizeBinary(0) | FixedSizeList(_, 0) => false,
        List(item)
        | LargeList(item)
        | ListView(item)
        | LargeListView(item)
        | FixedSizeList(item, _)
        | Map(item, _)
        | RunEndEncoded(_, item) => is_writable(item.data_type()),
        Struct(fields) => {
            !fields.is_empty() && fields.iter().all(|field| is_writable(field.data_type()))
        }
        Dictionary(_, values) => !values.is_nested() && is_writable(values),
        _ => true,
    }
}

/// An array for each field, and what the geometry among them is like.
fn arrays(block: &Block<'_>, fields: &[FieldRef]) -> Result<(Vec<ArrayRef>, Summary)> {
    let mut arrays = own_columns(block.layout)
        .map(|(column, _)| block.array(column))
        .collect::<Result<Vec<_>>>()?;
    for (kept, array) in block.attributes()? {
        let array = recast(&kept.target.convert(&array)?, fields[arrays.len()].data_type());
        arrays.push(array.map_err(|error| error.at(format!("column {}", excerpt(&kept.name))))?);
    }
    let mut summary = Summary::default();
    if block.layout.has_geometry {
        arrays.push(summary.encode(block)?);
    }
    Ok((arrays, summary))
}

fn write_group(file: &mut SerializedFileWriter<Sink>, chunks: Vec<ArrowColumnChunk>) -> Result {
    let write = || {
        let mut group = file.next_row_group()?;
        chunks.into_iter().try_for_each(|chunk| chunk.append_to_row_group(&mut group))?;
        group.close().map(drop)
    };
    write().map_err(cause)
}

impl Writer for Parquet {
    fn write(&mut self, blocks: &[Block<'_>]) -> Result {
        if self.encoders.is_empty() {
            self.start_group()?;
        }
        let Self { file, fields, encoders, ready, .. } = self;
        let share = if self.is_bounded { usize::MAX } else { 1 };
        let mut encode = || -> Result<_> {
            let converted = blocks
                .par_iter()
                .with_max_len(1)
                .map(|block| arrays(block, fields))
                .collect::<Result<Vec<_>>>()?;
            let encode =
                |(at, (field, encoders)): (usize, (&FieldRef, &mut Vec<ArrowColumnWriter>))| {
                    converted.iter().try_for_each(|(arrays, _)| {
                        let leaves = compute_leaves(field, &arrays[at])?;
                        encoders
                            .iter_mut()
                            .zip(&leaves)
                            .try_for_each(|(encoder, leaf)| encoder.write(leaf))
                    })
                };
            // The geometry comes last and often takes longest, so it is begun first.
            let columns = fields.par_iter().zip(&mut *encoders).enumerate().rev();
            columns.with_max_len(1).with_min_len(share).try_for_each(encode).map_err(cause)?;
            Ok(converted
                .into_iter()
                .map(|(_, summary)| summary)
                .fold(Summary::default(), Summary::and))
        };
        let summary = match std::mem::take(ready) {
            chunks if chunks.is_empty() => encode()?,
            chunks if self.is_bounded => write_group(file, chunks).and_then(|()| encode())?,
            chunks => {
                let (written, summary) = rayon::join(|| write_group(file, chunks), encode);
                written.and(summary)?
            }
        };
        self.geometry.iter_mut().for_each(|(all, _)| *all = all.and(summary));
        self.rows += blocks.iter().map(|block| block.rows.len()).sum::<usize>();
        if self.is_group_full() { self.end_group() } else { Ok(()) }
    }

    fn finish(mut self: Box<Self>, _: &[Layer]) -> Result<Vec<String>> {
        if self.rows > 0 {
            self.end_group()?;
        }
        if !self.ready.is_empty() {
            write_group(&mut self.file, std::mem::take(&mut self.ready))?;
        }
        let (about, note) =
            self.geometry.map(|(summary, crs)| summary.metadata(crs.as_ref())).unzip();
        let mut notes: Vec<_> = about.map(|about| ("geo".to_owned(), about)).into_iter().collect();
        if self.types == Types::Native {
            // Arrow's readers take the file's metadata from this schema, so it must have `geo` too.
            let schema = Schema::new_with_metadata(self.fields, HashMap::from_iter(notes.clone()));
            notes.push((ARROW_SCHEMA_META_KEY.to_owned(), encode_arrow_schema(&schema)));
        }
        for (key, value) in notes {
            self.file.append_key_value_metadata(KeyValue::new(key, value));
        }
        let Sink(output) = self.file.into_inner().map_err(cause)?;
        output.commit().map(|()| note.flatten().into_iter().collect())
    }
}

struct Sink(Output);

impl io::Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Unwraps an error of the [`Sink`].
fn cause(error: ParquetError) -> Error {
    let ParquetError::External(error) = error else { return Error::data(error) };
    match error.downcast::<io::Error>() {
        Ok(error) => error.downcast().unwrap_or_else(Error::from),
        Err(error) => Error::data(error),
    }
}
