//! One field of a row group, while it is encoded.

use arrow_array::cast::AsArray;
use arrow_array::types::Decimal128Type;
use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, Field};
use parquet::arrow::arrow_writer::{ArrowColumnChunk, ArrowColumnWriter, compute_leaves};
use parquet::data_type::FixedLenByteArray;
use parquet::errors::Result;
use parquet::file::statistics::ValueStatistics;

pub(super) struct Encoder {
    /// A field that is not nested has one.
    pub(super) leaves: Vec<ArrowColumnWriter>,
    decimals: Option<Decimals>,
}

/// The statistics of a column of wide decimals. Parquet stores those as bytes, and its encoder would
/// take several times as long to compare them in that form.
#[derive(Default)]
struct Decimals {
    /// The least and the greatest, once there is a value.
    ends: Option<[i128; 2]>,
    nulls: u64,
}

/// Whether an [`Encoder`] works out the field's statistics, so that its leaves need not.
pub(super) fn is_wide_decimal(field: &Field) -> bool {
    matches!(field.data_type(), DataType::Decimal128(19.., _))
}

impl Encoder {
    /// It has no leaves yet.
    pub(super) fn new(field: &Field) -> Self {
        Self { leaves: Vec::new(), decimals: is_wide_decimal(field).then(Decimals::default) }
    }

    pub(super) fn write(&mut self, field: &Field, array: &ArrayRef) -> Result<()> {
        // Statistics that miss some values would be wrong, so any other array ends them.
        self.decimals = self.decimals.take().and_then(|Decimals { ends, nulls }| {
            let array = array.as_primitive_opt::<Decimal128Type>()?;
            let ends = array.iter().flatten().fold(ends, |ends, value| {
                let [least, most] = ends.unwrap_or([value; 2]);
                Some([least.min(value), most.max(value)])
            });
            Some(Decimals { ends, nulls: nulls + array.null_count() as u64 })
        });
        let columns = compute_leaves(field, array)?;
        self.leaves.iter_mut().zip(&columns).try_for_each(|(leaf, column)| leaf.write(column))
    }

    pub(super) fn memory_size(&self) -> usize {
        self.leaves.iter().map(ArrowColumnWriter::memory_size).sum()
    }

    /// Gives a chunk for each leaf.
    pub(super) fn close(self) -> Result<Vec<ArrowColumnChunk>> {
        let mut chunks =
            self.leaves.into_iter().map(ArrowColumnWriter::close).collect::<Result<Vec<_>>>()?;
        if let (Some(Decimals { ends, nulls }), [chunk]) = (self.decimals, &mut chunks[..]) {
            let about = &mut chunk.close_mut().metadata;
            let unused = size_of::<i128>() - about.column_descr().type_length() as usize;
            let stored =
                |value: i128| FixedLenByteArray::from(value.to_be_bytes()[unused..].to_vec());
            let [least, most] = [0, 1].map(|end| ends.map(|ends| stored(ends[end])));
            let statistics = ValueStatistics::new(least, most, None, Some(nulls), false)
                .with_backwards_compatible_min_max(true);
            *about = about.clone().into_builder().set_statistics(statistics.into()).build()?;
        }
        Ok(chunks)
    }
}
