//! The twelve-byte timestamps of Spark, Hive and Impala, which hold a day and its nanoseconds.
//!
//! No Arrow type holds them all: nanoseconds end in the year 2262, and the decoder wraps around
//! without a word. So a column is read in microseconds, unless it has finer times and none so far off.

use std::sync::Arc;

use bytes::Bytes;
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::{Int96, Int96Type};
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use crate::error::{Error, Result, excerpt};
use crate::read::guard::guarded;

const NANOSECONDS_A_DAY: i128 = 86_400_000_000_000;
/// The Julian day on which 1970 starts.
const EPOCH: i128 = 2_440_588;

/// What the times of one column have shown.
#[derive(Clone, Copy, Default)]
pub(super) struct Times {
    /// Whether one is not a whole number of microseconds.
    pub(super) are_fine: bool,
    /// Whether one is beyond the range of nanoseconds.
    pub(super) are_far: bool,
}

impl Times {
    /// Looks at a column of one row group, whose pages have been surveyed.
    pub(super) fn add(
        &mut self,
        bytes: &Bytes,
        chunk: &ColumnChunkMetaData,
        rows: usize,
    ) -> Result {
        let mut reader = guarded(|| {
            let pages = SerializedPageReader::new(Arc::new(bytes.clone()), chunk, rows, None)?;
            let reader =
                ColumnReaderImpl::<Int96Type>::new(chunk.column_descr_ptr(), Box::new(pages));
            Ok::<_, ParquetError>(reader)
        })?;
        loop {
            let (mut depths, mut repeats, mut times) = (Vec::new(), Vec::new(), Vec::new());
            let read =
                || reader.read_records(4096, Some(&mut depths), Some(&mut repeats), &mut times);
            if guarded(read)?.2 == 0 {
                return Ok(());
            }
            for time in times.iter().map(nanoseconds) {
                self.are_fine |= time % 1000 != 0;
                self.are_far |= i64::try_from(time).is_err();
                if i64::try_from(time / 1000).is_err() {
                    let name = excerpt(chunk.column_path().string());
                    return Err(Error::data(format!("column {name} has a time out of range")));
                }
            }
        }
    }
}

fn nanoseconds(time: &Int96) -> i128 {
    let &[low, high, day] = time.data() else { return 0 };
    let within_day = (u64::from(high) << 32 | u64::from(low)).cast_signed();
    (i128::from(day.cast_signed()) - EPOCH) * NANOSECONDS_A_DAY + i128::from(within_day)
}
