//! What one Parquet file says of itself, and the types to ask its decoder for.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Schema, TimeUnit};
use bytes::Bytes;
use parquet::arrow::ARROW_SCHEMA_META_KEY;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions};
use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::file::metadata::ParquetStatisticsPolicy::{self, SkipAll};

use super::int96::Times;
use super::survey;
use crate::attributes::recast::with_leaves;
use crate::crs::WGS84;
use crate::error::Result;
use crate::read::columnar::{Declared, named_crs};
use crate::read::guard::guarded;

pub(super) struct Footer {
    pub(super) bytes: Bytes,
    pub(super) about: ArrowReaderMetadata,
}

impl Footer {
    /// Only the leaves in `statistics` get theirs, which take much memory. All else must fit in `room`.
    pub(super) fn read(bytes: Bytes, statistics: &[usize], room: usize) -> Result<Self> {
        survey::footer(&bytes, room)?;
        let lean = ArrowReaderOptions::new()
            .with_column_stats_policy(ParquetStatisticsPolicy::skip_except(statistics))
            .with_size_stats_policy(SkipAll)
            .with_encoding_stats_policy(SkipAll);
        Ok(Self { about: guarded(|| ArrowReaderMetadata::load(&bytes, lean))?, bytes })
    }

    pub(super) fn rows(&self) -> i64 {
        self.about.metadata().file_metadata().num_rows()
    }

    /// The columns that have a leaf of intervals, of which the decoder would drop the months. It does
    /// not if Arrow wrote the file, and noted which unit they have.
    pub(super) fn intervals(&self) -> impl Iterator<Item = &str> {
        let (schema, file) = (self.about.parquet_schema(), self.about.metadata().file_metadata());
        let mut notes = file.key_value_metadata().into_iter().flatten();
        let has_units = notes.any(|note| note.key == ARROW_SCHEMA_META_KEY);
        (0..schema.num_columns())
            .filter(move |&leaf| {
                !has_units && schema.column(leaf).converted_type() == ConvertedType::INTERVAL
            })
            .map(|leaf| schema.get_column_root(leaf).name())
    }

    /// The columns of Parquet's own geometry types.
    pub(super) fn typed(&self) -> Vec<Declared> {
        let fields = self.about.parquet_schema().root_schema().get_fields().iter().enumerate();
        let declared = fields.filter_map(|(column, field)| {
            let (crs, is_spherical) = match field.get_basic_info().logical_type_ref()? {
                LogicalType::Geometry(geometry) => (geometry.crs.as_deref(), false),
                LogicalType::Geography(geography) => (geography.crs.as_deref(), true),
                _ => return None,
            };
            let crs =
                named_crs(self.about.schema(), crs.filter(|crs| !crs.is_empty()).unwrap_or(WGS84));
            Some(Declared { column, crs, is_spherical, ..Declared::default() })
        });
        declared.collect()
    }

    /// The file's columns, and then the `keys` that it does not have itself. `times` has what is
    /// known of each leaf of twelve-byte timestamps.
    pub(super) fn schema(&self, keys: &[Field], times: &[Option<Times>]) -> Schema {
        let (own, leaves) = (self.about.schema(), self.about.parquet_schema().columns());
        let mut leaves = leaves.iter().map(|leaf| leaf.physical_type()).enumerate();
        let mut change = |own: &DataType| match leaves.next() {
            Some((at, stored)) => decodable(own, stored, times.get(at).copied().flatten()),
            None => own.clone(),
        };
        let keys = keys.iter().filter(|key| own.index_of(key.name()).is_err()).cloned();
        let fields = own.fields().iter().map(|field| with_leaves(field, &mut change)).chain(keys);
        Schema::new_with_metadata(fields.collect::<Vec<_>>(), own.metadata().clone())
    }

    /// What a decoder needs to give the types of [`schema`](Self::schema), with views for bytes.
    pub(super) fn for_decoder(&self, times: &[Option<Times>]) -> Result<ArrowReaderMetadata> {
        let schema = self.schema(&[], times);
        let viewed =
            |field: &FieldRef| Field::clone(field).with_data_type(viewed(field.data_type()));
        let schema = Schema::new(schema.fields().iter().map(viewed).collect::<Vec<_>>());
        let options = ArrowReaderOptions::new().with_schema(Arc::new(schema));
        guarded(|| ArrowReaderMetadata::try_new(self.about.metadata().clone(), options))
    }
}

/// A view points into its page, so a value is not copied, nor repeated from a dictionary.
pub(super) fn viewed(data_type: &DataType) -> DataType {
    match data_type {
        DataType::Binary | DataType::LargeBinary => DataType::BinaryView,
        DataType::Utf8 | DataType::LargeUtf8 => DataType::Utf8View,
        other => other.clone(),
    }
}

/// The type in which the decoder gives all the values of a leaf.
fn decodable(leaf: &DataType, stored: Type, times: Option<Times>) -> DataType {
    match (leaf, stored) {
        (DataType::Timestamp(TimeUnit::Nanosecond, zone), _)
            if times.is_some_and(|times| times.are_far || !times.are_fine) =>
        {
            DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
        }
        // It cannot make a dictionary of booleans, decimals or half floats, so those stay plain.
        (DataType::Dictionary(_, values), Type::BOOLEAN | Type::FIXED_LEN_BYTE_ARRAY)
            if !matches!(**values, DataType::FixedSizeBinary(_)) =>
        {
            DataType::clone(values)
        }
        _ => leaf.clone(),
    }
}
