//! GeoParquet 1.1 with WKB, or plain Parquet for results without geometry.
//!
//! Each thread takes a column's values from the blocks and encodes them while they are in its cache.
//! The row group before goes to the file meanwhile.

mod encoder;

use std::cmp::Reverse;
use std::collections::HashMap;
use std::io;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use arrow_schema::{DataType, FieldRef, Schema};
use parquet::arrow::arrow_writer::{ArrowRowGroupWriterFactory, ArrowWriterOptions};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, ArrowWriter, encode_arrow_schema};
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use rayon::prelude::*;

use self::encoder::{Encoder, is_wide_decimal};
use super::fields::{self, GEOMETRY};
use super::inventory::Inventory;
use super::layout::Layout;
use super::output::Bytes;
use super::{Block, Output, Types, Writer};
use crate::attributes::Type;
use crate::attributes::recast::{recast, with_parquet_units};
use crate::error::{Error, Result, excerpt};
use crate::{Crs, Layer};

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
    file: SerializedFileWriter<Bytes>,
    factory: ArrowRowGroupWriterFactory,
    fields: Vec<FieldRef>,
    /// One for each field. Empty between row groups.
    encoders: Vec<Encoder>,
    /// How long each field took the last time.
    times: Vec<Duration>,
    /// The rows of the open row group, and the number of groups before it.
    rows: usize,
    groups: usize,
    /// A row group that is complete, and waits to be written.
    ready: Vec<Encoder>,
    geometry: Option<(Inventory, Option<Crs>)>,
    is_bounded: bool,
    types: Types,
}

impl Parquet {
    pub(super) fn new(
        output: Output,
        layout: &Layout,
        crs: Option<&Crs>,
        types: Types,
    ) -> Result<Self> {
        let all = fields::fields(layout).map(|(field, _)| with_parquet_units(&field));
        let schema = Arc::new(Schema::new(all.collect::<Vec<_>>()));
        // Dictionaries of row numbers and coordinates, or compressing WKB, cost more than they save.
        let mut settings = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_dictionary_enabled(false)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true)
            .set_column_compression(GEOMETRY.into(), Compression::UNCOMPRESSED);
        for field in schema.fields() {
            // Nobody filters by the least and the greatest of a column's bytes.
            if field.data_type().is_binary() || is_wide_decimal(field) {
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
        let file = ArrowWriter::try_new_with_options(Bytes(output), schema.clone(), options);
        let (file, factory) = file.and_then(ArrowWriter::into_serialized_writer).map_err(cause)?;
        Ok(Self {
            file,
            factory,
            fields: schema.fields().to_vec(),
            encoders: Vec::new(),
            times: vec![Duration::ZERO; schema.fields().len()],
            rows: 0,
            groups: 0,
            ready: Vec::new(),
            geometry: layout.has_geometry.then(|| (Inventory::default(), crs.cloned())),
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
        self.encoders = self.fields.iter().map(|field| Encoder::new(field)).collect();
        for (leaf, encoder) in
            self.factory.create_column_writers(self.groups).map_err(cause)?.into_iter().enumerate()
        {
            self.encoders[schema.get_column_root_idx(leaf)].leaves.push(encoder);
        }
        Ok(())
    }

    fn is_group_full(&self) -> bool {
        let most = if self.is_bounded { BOUNDED_GROUP_BYTES } else { GROUP_BYTES };
        let held: usize = self.encoders.iter().map(Encoder::memory_size).sum();
        self.rows >= GROUP_ROWS || held > most + self.fields.len() * ENCODER_BYTES / 2
    }

    /// Makes the open row group the one that waits, unless memory is too scarce to hold two.
    fn end_group(&mut self) -> Result {
        (self.rows, self.groups) = (0, self.groups + 1);
        let encoders = std::mem::take(&mut self.encoders);
        if self.is_bounded {
            return write_group(&mut self.file, encoders, usize::MAX);
        }
        self.ready = encoders;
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

/// Does nothing if there are no `encoders`. Each thread closes at least `share` of them.
fn write_group(
    file: &mut SerializedFileWriter<Bytes>,
    encoders: Vec<Encoder>,
    share: usize,
) -> Result {
    if encoders.is_empty() {
        return Ok(());
    }
    let write = || {
        let chunks = encoders.into_par_iter().with_min_len(share).map(Encoder::close);
        let chunks = chunks.collect::<Result<Vec<_>, _>>()?;
        let mut group = file.next_row_group()?;
        chunks.into_iter().flatten().try_for_each(|chunk| chunk.append_to_row_group(&mut group))?;
        group.close().map(drop)
    };
    write().map_err(cause)
}

impl Writer for Parquet {
    fn write(&mut self, blocks: &[Block<'_>]) -> Result {
        let Some(Block { layout, .. }) = blocks.first() else { return Ok(()) };
        if self.encoders.is_empty() {
            self.start_group()?;
        }
        let Self { file, fields, encoders, times, ready, .. } = self;
        let share = if self.is_bounded { usize::MAX } else { 1 };
        // The slowest columns are begun first, so that no thread is left with a long one at the end.
        let origins = fields::fields(layout).map(|(_, origin)| origin);
        let mut columns: Vec<_> =
            times.iter_mut().zip(encoders).zip(fields.iter().zip(origins)).collect();
        columns.sort_by_key(|((time, _), _)| Reverse(**time));
        let columns = Mutex::new(columns.into_iter());
        let encode = || {
            let picks: Vec<_> = blocks.par_iter().map(Block::picks).collect();
            let encode_next = |_| {
                let next = columns.lock().unwrap_or_else(PoisonError::into_inner).next();
                let (start, mut inventory) = (Instant::now(), Inventory::default());
                let Some(((time, encoder), (field, origin))) = next else { return Ok(inventory) };
                let arrays = blocks.par_iter().zip(&picks).map(|(block, picks)| {
                    let mut own = Inventory::default();
                    let adapt = |array: &_| recast(array, field.data_type());
                    Ok((origin.array(block, picks, adapt, &mut own)?, own))
                });
                for (array, own) in arrays.collect::<Result<Vec<_>>>()? {
                    encoder.write(field, &array).map_err(cause)?;
                    inventory = inventory.and(own);
                }
                *time = start.elapsed();
                Ok::<_, Error>(inventory)
            };
            let turns = (0..fields.len()).into_par_iter().with_max_len(1).with_min_len(share);
            turns.map(encode_next).try_reduce(Inventory::default, |one, other| Ok(one.and(other)))
        };
        let inventory = match std::mem::take(ready) {
            ready if ready.is_empty() => encode()?,
            ready => {
                let (written, inventory) = rayon::join(|| write_group(file, ready, share), encode);
                written.and(inventory)?
            }
        };
        self.geometry.iter_mut().for_each(|(all, _)| *all = all.and(inventory));
        self.rows += blocks.iter().map(|block| block.rows.len()).sum::<usize>();
        if self.is_group_full() { self.end_group() } else { Ok(()) }
    }

    fn finish(mut self: Box<Self>, _: &[Layer]) -> Result<Vec<String>> {
        if self.rows > 0 {
            self.end_group()?;
        }
        write_group(&mut self.file, std::mem::take(&mut self.ready), 1)?;
        let (about, note) =
            self.geometry.map(|(inventory, crs)| inventory.metadata(crs.as_ref())).unzip();
        let mut notes: Vec<_> = about.map(|about| ("geo".to_owned(), about)).into_iter().collect();
        if self.types == Types::Native {
            // Arrow's readers take the file's metadata from this schema, so it must have `geo` too.
            let schema = Schema::new_with_metadata(self.fields, HashMap::from_iter(notes.clone()));
            notes.push((ARROW_SCHEMA_META_KEY.to_owned(), encode_arrow_schema(&schema)));
        }
        for (key, value) in notes {
            self.file.append_key_value_metadata(KeyValue::new(key, value));
        }
        let Bytes(output) = self.file.into_inner().map_err(cause)?;
        output.commit().map(|()| note.flatten().into_iter().collect())
    }
}

/// Unwraps an error of the output.
fn cause(error: ParquetError) -> Error {
    let ParquetError::External(error) = error else { return Error::data(error) };
    match error.downcast::<io::Error>() {
        Ok(error) => error.downcast().unwrap_or_else(Error::from),
        Err(error) => Error::data(error),
    }
}
