//! The kept attributes of a layer, as Arrow arrays.
//!
//! A column of Parquet or Arrow is the array that its decoder made. Other formats let each cell have
//! a type of its own, and a table's cell is written back as it was spelled. Such a column is *loose*:
//! a binary array of tagged [`Cell`]s, which gets a type only if the output has types.

mod arrow;
mod cell;
mod collect;
mod convert;
mod period;
pub(crate) mod recast;
mod types;

use std::sync::Arc;

use arrow_array::{
    Array as _, ArrayRef, RecordBatch, RecordBatchOptions, UInt32Array, new_null_array,
};
use arrow_schema::{DataType, FieldRef, Schema};

pub(crate) use self::arrow::{bytes, decimal, items, spell, ticks};
pub(crate) use self::cell::{Cell, Cells, Kind, Prefix, is_numeral};
pub(crate) use self::collect::Collector;
pub(crate) use self::convert::Target;
pub(crate) use self::period::Period;
pub(crate) use self::types::{Datum, Evidence, Type};
use crate::error::Result;
use crate::store::Array;

/// Which attributes to append to results.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// None.
    #[default]
    Nothing,
    /// The columns with these names. Letter case matters only if some column matches exactly.
    Named(Vec<String>),
    /// Every column but one that holds the whole geometry.
    All,
}

/// The type that a file declares for a loose column. GeoPackage and Shapefile do not enforce it, so a
/// cell that is of another type is kept as it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AttributeType {
    Boolean,
    Integer,
    Unsigned,
    Float,
    /// A number with fixed decimal places.
    Decimal,
    Text,
    /// A day in ISO 8601.
    Date,
    /// A day and a time in ISO 8601, with or without an offset.
    Timestamp,
    Binary,
    /// JSON text: a list or a record.
    Json,
}

/// How a column's values are held.
#[derive(Clone, Debug)]
pub(crate) enum Form {
    Loose(Option<AttributeType>),
    /// With the field that its file has. Text and bytes may be held as views all the same.
    Arrow(FieldRef),
}

/// The columns of an input, as far as it has been read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Header {
    /// The kept ones, in the file's order.
    pub(crate) kept: Vec<(String, Form)>,
    /// Some of the others, for messages.
    pub(crate) others: Vec<String>,
    /// Whether numbers have a decimal comma.
    pub(crate) has_commas: bool,
}

impl Header {
    /// The name and the index of each kept column.
    pub(crate) fn columns(&self) -> impl Iterator<Item = (&String, usize)> {
        self.kept.iter().map(|(name, _)| name).zip(0..)
    }

    /// The index of the kept column of this name. Letter case matters only if one matches exactly.
    pub(crate) fn find(&self, wanted: &str) -> Option<usize> {
        let exact = self.columns().find(|(name, _)| *name == wanted);
        exact
            .or_else(|| self.columns().find(|(name, _)| same_but_for_case(name, wanted)))
            .map(|(_, at)| at)
    }
}

/// Consecutive rows. A loose column that has no cell among them may be missing, or of Arrow's null type.
#[derive(Clone, Debug)]
struct Chunk {
    first_row: u32,
    arrays: Vec<ArrayRef>,
}

impl Chunk {
    fn array(&self, column: usize) -> Option<&ArrayRef> {
        self.arrays.get(column).filter(|array| *array.data_type() != DataType::Null)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Attributes {
    pub(crate) header: Arc<Header>,
    chunks: Arc<[Chunk]>,
    /// About the bytes of each row's values. Empty if no column is kept.
    pub(crate) sizes: Array<u32>,
}

/// Where some rows are among the chunks. It serves for every column.
pub(crate) struct Picks<'a> {
    chunks: Vec<&'a Chunk>,
    places: Places,
}

enum Places {
    /// Consecutive rows of the one chunk.
    Run(std::ops::Range<usize>),
    /// Rows of the one chunk, or null.
    Within(UInt32Array),
    /// A chunk and a row in it. The chunk after the last stands for null.
    Across(Vec<(usize, usize)>),
}

impl Attributes {
    /// Finds `rows`, of which `None` stands for a row of nulls.
    pub(crate) fn pick(&self, rows: impl Iterator<Item = Option<u32>> + Clone) -> Picks<'_> {
        let chunk_of = |row: u32| {
            self.chunks.partition_point(|chunk| chunk.first_row <= row).saturating_sub(1)
        };
        let (mut low, mut high, mut len, mut is_run) = (u32::MAX, 0, 0, true);
        for row in rows.clone() {
            is_run &= row.is_some_and(|row| len == 0 || row.wrapping_sub(high) == 1);
            (low, high, len) = (low.min(row.unwrap_or(low)), high.max(row.unwrap_or(0)), len + 1);
        }
        if low > high || chunk_of(low) == chunk_of(high) {
            let chunks: Vec<_> = self.chunks.get(chunk_of(high)).into_iter().collect();
            let first = chunks.first().map_or(0, |chunk| chunk.first_row);
            let places = match is_run && len > 0 {
                true => Places::Run((low - first) as usize..(high - first) as usize + 1),
                false => Places::Within(rows.map(|row| Some(row? - first)).collect()),
            };
            return Picks { chunks, places };
        }
        // Only the chunks that are touched are listed, since each costs time for every column.
        let (mut chunks, mut slots) = (Vec::new(), std::collections::HashMap::new());
        let (mut slot, mut span) = (0, 0..0);
        let place = |row: Option<u32>| {
            let Some(row) = row else { return (usize::MAX, 0) };
            if !span.contains(&row) {
                let at = chunk_of(row);
                span = self.chunks[at].first_row
                    ..self.chunks.get(at + 1).map_or(u32::MAX, |next| next.first_row);
                slot = *slots.entry(at).or_insert_with(|| {
                    chunks.push(&self.chunks[at]);
                    chunks.len() - 1
                });
            }
            (slot, (row - span.start) as usize)
        };
        let mut places: Vec<_> = rows.map(place).collect();
        places.iter_mut().for_each(|(slot, _)| *slot = chunks.len().min(*slot));
        Picks { chunks, places: Places::Across(places) }
    }

    /// All kept columns of `rows`, with the types that [`Target::native`] gives them.
    pub(crate) fn batch(&self, rows: &[u32]) -> Result<RecordBatch> {
        let (mut evidence, picks) =
            (Evidence::default(), self.pick(rows.iter().copied().map(Some)));
        evidence.add(self);
        let (mut fields, mut arrays) = (Vec::new(), Vec::new());
        for (name, at) in self.header.columns() {
            let target =
                Target::native(&self.header.kept[at].1, evidence.type_of(&self.header, at));
            fields.push(target.field(name));
            arrays.push(target.exactly(&picks.column(Some(at))?)?);
        }
        let options = RecordBatchOptions::new().with_row_count(Some(rows.len()));
        Ok(RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), arrays, &options)?)
    }
}

impl Picks<'_> {
    /// The values of a column in the rows that were picked. With none, it is of Arrow's null type.
    pub(crate) fn column(&self, column: Option<usize>) -> Result<ArrayRef> {
        let arrays: Vec<_> = self.chunks.iter().map(|chunk| chunk.array(column?)).collect();
        let Some(&first) = arrays.iter().flatten().next() else {
            let len = match &self.places {
                Places::Run(rows) => rows.len(),
                Places::Within(rows) => rows.len(),
                Places::Across(places) => places.len(),
            };
            return Ok(new_null_array(&DataType::Null, len));
        };
        Ok(match &self.places {
            Places::Run(rows) => first.slice(rows.start, rows.len()),
            Places::Within(rows) => arrow_select::take::take(first, rows, None)?,
            Places::Across(places) => {
                let (null, last) = (new_null_array(first.data_type(), 1), arrays.len());
                let mut all: Vec<_> =
                    arrays.iter().map(|array| &**array.unwrap_or(&null)).collect();
                let is_whole = arrays.iter().all(Option::is_some);
                // An array with a null makes the result track nulls, so it is left out if it can be.
                all.extend(places.iter().any(|place| place.0 == last).then_some(&*null));
                let nulled = |&(slot, row): &(usize, usize)| {
                    (slot, if arrays.get(slot).is_some_and(Option::is_some) { row } else { 0 })
                };
                match is_whole {
                    true => arrow_select::interleave::interleave(&all, places)?,
                    false => arrow_select::interleave::interleave(
                        &all,
                        &places.iter().map(nulled).collect::<Vec<_>>(),
                    )?,
                }
            }
        })
    }
}

pub(crate) fn same_but_for_case(a: &str, b: &str) -> bool {
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}
