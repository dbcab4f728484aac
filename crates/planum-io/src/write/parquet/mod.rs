//! GeoParquet 1.1 with WKB, or plain Parquet for results without geometry, a row group at a time.

mod cells;
mod geo;

use std::io;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{Field, Schema, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use self::cells::Cells;
use self::geo::Geo;
use super::row::misfit;
use super::types::{Fields, Type};
use super::{Figure, Output, Row, Writer};
use crate::Crs;
use crate::error::{Error, Result};

pub(super) const GEOMETRY: &str = "geometry";
/// The cells that go to the encoder at once: enough to hide the call, few enough for the cache.
const BATCH_BYTES: usize = 1 << 18;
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
    file: ArrowWriter<Sink>,
    schema: SchemaRef,
    fields: Fields,
    cells: Vec<Cells>,
    geo: Option<Geo>,
    /// About how much is in `cells` and `geo`.
    bytes: usize,
    is_bounded: bool,
}

impl Parquet {
    pub(super) fn new(
        output: Output,
        fields: Fields,
        figure: Figure,
        crs: Option<&Crs>,
        is_bounded: bool,
    ) -> Result<Self> {
        let geo = figure.has_geometry().then(|| Geo::new(figure, crs, is_bounded));
        let all = (fields.names.iter().map(String::as_str).zip(fields.types.iter().copied()))
            .chain(geo.is_some().then_some((GEOMETRY, Type::Binary)));
        // Dictionaries of row numbers and coordinates, or compressing WKB, cost more than they save.
        let mut settings = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_dictionary_enabled(false)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true)
            .set_max_row_group_row_count(Some(GROUP_ROWS))
            .set_coerce_types(true)
            .set_column_compression(GEOMETRY.into(), Compression::UNCOMPRESSED)
            .set_column_statistics_enabled(GEOMETRY.into(), EnabledStatistics::None);
        for (name, _) in all.clone().filter(|&(_, kind)| kind == Type::Text) {
            settings = settings.set_column_dictionary_enabled(name.into(), true);
        }
        let schema = all.map(|(name, kind)| Field::new(name, cells::data_type(kind), true));
        let schema = Arc::new(Schema::new(schema.collect::<Vec<_>>()));
        let options = ArrowWriterOptions::new()
            .with_properties(settings.build())
            .with_skip_arrow_metadata(true);
        let file = ArrowWriter::try_new_with_options(Sink(output), schema.clone(), options);
        let (file, cells) = (file.map_err(cause)?, fields.types.iter().map(Cells::new).collect());
        Ok(Self { file, schema, fields, cells, geo, bytes: 0, is_bounded })
    }

    fn encode(&mut self) -> Result {
        let groups = self.file.flushed_row_groups().len();
        let held = self.schema.fields().len() * (ENCODER_BYTES + groups * ENTRY_BYTES);
        if self.is_bounded && held > BOUNDED_OTHER_BYTES {
            return Err(Error::data(
                "the result has too many columns or rows to write as Parquet with --memory (CSV \
                 and GeoJSON have no such limit)",
            ));
        }
        let all = self.cells.iter_mut().chain(self.geo.as_mut().map(|geo| &mut geo.cells));
        let arrays = all.zip(self.schema.fields()).map(|(cells, f)| cells.take(f.data_type()));
        let batch = (arrays.collect::<Result<_, _>>())
            .and_then(|arrays| RecordBatch::try_new(self.schema.clone(), arrays));
        self.file.write(&batch.map_err(Error::data)?).map_err(cause)?;
        self.bytes = 0;
        let most = if self.is_bounded { BOUNDED_GROUP_BYTES } else { GROUP_BYTES };
        let fixed = self.schema.fields().len() * ENCODER_BYTES / 2;
        match self.file.memory_size() > most + fixed {
            true => self.file.flush().map_err(cause),
            false => Ok(()),
        }
    }
}

impl Writer for Parquet {
    fn row(&mut self, row: &Row<'_>) -> Result {
        let mut fits = true;
        self.fields.visit(row, |at, datum| match self.cells[at].push(datum) {
            Some(bytes) => self.bytes += bytes,
            None => fits = false,
        });
        if let Some(geo) = &mut self.geo {
            self.bytes += geo.push(row)?;
        }
        match fits {
            false => Err(misfit()),
            true if self.bytes >= BATCH_BYTES => self.encode(),
            true => Ok(()),
        }
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        self.encode()?;
        let (about, note) = self.geo.as_ref().map(Geo::metadata).unzip();
        if let Some(about) = about {
            self.file.append_key_value_metadata(KeyValue::new("geo".into(), about));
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
