//! Parquet and GeoParquet, a few pages at a time, and only the columns that are needed.

mod delta;
mod int96;
mod survey;
mod thrift;

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Schema, TimeUnit};
use bytes::Bytes;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder,
};
use parquet::basic::{LogicalType, Type};
use parquet::file::metadata::ParquetStatisticsPolicy::SkipAll;
use parquet::file::reader::ChunkReader;

use self::int96::Times;
use super::builder::Builder;
use super::columnar::{Declared, Plan, named_crs};
use super::guard::guarded;
use super::{ReadOptions, Source};
use crate::crs::WGS84;
use crate::error::{Error, Result};

/// `path` is where `bytes` lie as a plain file, if they do.
pub(super) fn read(
    bytes: &Bytes,
    path: Option<&Path>,
    source: &Source,
    options: &ReadOptions<'_>,
    builder: &mut Builder<'_>,
) -> Result {
    let room = options.row_bytes() / 2;
    survey::footer(bytes, room)?;
    let lean = ArrowReaderOptions::new()
        .with_column_stats_policy(SkipAll)
        .with_size_stats_policy(SkipAll)
        .with_encoding_stats_policy(SkipAll);
    let file = guarded(|| ArrowReaderMetadata::load(bytes, lean.clone()))?;
    let plan = Plan::new(file.schema(), typed(&file), source, builder)?;
    let mask = ProjectionMask::roots(file.parquet_schema(), plan.projection.iter().copied());
    let mut times = vec![None::<Times>; file.parquet_schema().num_columns()];
    for group in file.metadata().row_groups().iter().filter(|group| group.num_rows() != 0) {
        for (leaf, chunk) in group.columns().iter().enumerate() {
            if chunk.column_type() == Type::INT96 && mask.leaf_included(leaf) {
                survey::batch_rows(bytes, group, &mask, room)?;
                times[leaf].get_or_insert_default().add(bytes, chunk, group.num_rows() as usize)?;
            }
        }
    }
    if times.iter().flatten().any(|times| times.are_fine && times.are_far) {
        builder.note(
            "its times span too many years for nanoseconds, so are cut to microseconds".into(),
        );
    }
    let lean = lean.with_schema(Arc::new(as_decoded(file.schema(), &times)));
    let file = guarded(|| ArrowReaderMetadata::try_new(file.metadata().clone(), lean))?;

    for (at, group) in file.metadata().row_groups().iter().enumerate() {
        if group.num_rows() == 0 {
            continue;
        }
        let in_group = |error: Error| error.at(format!("row group {at}"));
        let rows = survey::batch_rows(bytes, group, &mask, room).map_err(in_group)?;
        // Mapped pages are not private memory, but they stay resident. Copies do not.
        let batches = match path.filter(|_| options.memory.is_none()) {
            Some(path) => batches(File::open(path)?, &file, at, &mask, rows),
            None => batches(bytes.clone(), &file, at, &mask, rows),
        };
        let mut batches = batches.map_err(in_group)?;
        let mut decode = || guarded(|| batches.next().transpose()).map_err(in_group);
        let mut next = decode()?;
        while let Some(batch) = next {
            next = if options.memory.is_some() {
                plan.push(&batch, builder)?;
                drop(batch);
                decode()?
            } else {
                let (pushed, decoded) = rayon::join(|| plan.push(&batch, builder), &mut decode);
                pushed.and(decoded)?
            };
        }
    }
    match file.metadata().file_metadata().num_rows() {
        rows if rows == i64::from(builder.row()) => Ok(()),
        rows => Err(Error::miscounted("rows", rows, builder.row())),
    }
}

fn batches(
    input: impl ChunkReader + 'static,
    file: &ArrowReaderMetadata,
    group: usize,
    mask: &ProjectionMask,
    rows: usize,
) -> Result<ParquetRecordBatchReader> {
    guarded(|| {
        ParquetRecordBatchReaderBuilder::new_with_metadata(input, file.clone())
            .with_row_groups(vec![group])
            .with_projection(mask.clone())
            .with_batch_size(rows)
            .build()
    })
}

/// The columns of Parquet's own geometry types.
fn typed(file: &ArrowReaderMetadata) -> Vec<Declared> {
    let fields = file.parquet_schema().root_schema().get_fields().iter().enumerate();
    let declared = fields.filter_map(|(column, field)| {
        let (crs, is_spherical) = match field.get_basic_info().logical_type_ref()? {
            LogicalType::Geometry(geometry) => (geometry.crs.as_deref(), false),
            LogicalType::Geography(geography) => (geography.crs.as_deref(), true),
            _ => return None,
        };
        let crs = named_crs(file.schema(), crs.filter(|crs| !crs.is_empty()).unwrap_or(WGS84));
        Some(Declared { column, crs, is_spherical, ..Declared::default() })
    });
    declared.collect()
}

/// The types to ask the decoder for. `times` has an entry for each leaf of the schema.
fn as_decoded(schema: &Schema, times: &[Option<Times>]) -> Schema {
    let mut times = times.iter();
    let decoded = |field: &FieldRef| {
        let field = with_times(field, &mut times);
        // A view points into its page, so a value is not copied, nor repeated from a dictionary.
        Field::clone(&field).with_data_type(match field.data_type() {
            DataType::Binary | DataType::LargeBinary => DataType::BinaryView,
            DataType::Utf8 | DataType::LargeUtf8 => DataType::Utf8View,
            other => other.clone(),
        })
    };
    Schema::new(schema.fields().iter().map(decoded).collect::<Vec<_>>())
}

/// Gives each leaf of twelve-byte timestamps the unit that holds its times.
fn with_times(field: &FieldRef, leaves: &mut std::slice::Iter<'_, Option<Times>>) -> FieldRef {
    use DataType::*;
    let mut inner = |field: &FieldRef| with_times(field, leaves);
    Arc::new(Field::clone(field).with_data_type(match field.data_type() {
        List(item) => List(inner(item)),
        LargeList(item) => LargeList(inner(item)),
        ListView(item) => ListView(inner(item)),
        LargeListView(item) => LargeListView(inner(item)),
        FixedSizeList(item, len) => FixedSizeList(inner(item), *len),
        Map(entries, is_sorted) => Map(inner(entries), *is_sorted),
        Struct(fields) => Struct(fields.iter().map(inner).collect()),
        leaf => match (leaf, leaves.next()) {
            (Timestamp(TimeUnit::Nanosecond, zone), Some(Some(times)))
                if times.are_far || !times.are_fine =>
            {
                Timestamp(TimeUnit::Microsecond, zone.clone())
            }
            _ => leaf.clone(),
        },
    }))
}
