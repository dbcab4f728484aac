//! Checks what a Parquet file claims before the decoder believes it.
//!
//! The decoder allocates whatever a page's header asks for, and recurses as deep as the schema
//! goes. Either could end the process, which no caller can catch.

use bytes::Bytes;
use parquet::arrow::ProjectionMask;
use parquet::file::metadata::{ColumnChunkMetaData, RowGroupMetaData};

use super::{delta, thrift};
use crate::error::{Error, Result, excerpt};

/// How deep groups may nest in a schema. A list takes two levels.
const DEEPEST: usize = 32;
/// What a decoded value takes at most, beside its bytes in the page: a view and two levels.
const VALUE_BYTES: usize = 20;

pub(super) fn footer(bytes: &[u8], room: usize) -> Result {
    let footer = || {
        let (body, len) = bytes.strip_suffix(b"PAR1")?.split_last_chunk()?;
        body.get(body.len().checked_sub(u32::from_le_bytes(*len) as usize)?..)
    };
    let footer = footer().ok_or_else(|| Error::damaged("it does not end in a Parquet footer"))?;
    // The children still to come, of each group that is open.
    let (mut open, mut deepest, mut chunks) = (Vec::<i64>::new(), 0, 0);
    thrift::walk(footer, &mut |path, value| match path {
        [2] => {
            while open.pop_if(|children| *children == 0).is_some() {}
            open.last_mut().into_iter().for_each(|children| *children -= 1);
        }
        [2, 5] if value > 0 && deepest <= DEEPEST => {
            open.push(value);
            deepest = deepest.max(open.len());
        }
        [4, 1] => chunks += 1,
        _ => {}
    })
    .ok_or_else(|| Error::damaged("its footer is malformed"))?;
    if deepest > DEEPEST {
        return Err(Error::data(format!("its schema nests more than {DEEPEST} deep")));
    }
    Error::unless_it_fits(
        "the footer",
        footer.len() + chunks * size_of::<ColumnChunkMetaData>(),
        room,
    )
}

/// About what a row of a group takes once it is decoded.
pub(super) fn row_bytes(
    bytes: &Bytes,
    group: &RowGroupMetaData,
    mask: &ProjectionMask,
    room: usize,
) -> Result<usize> {
    let damaged = |chunk: &ColumnChunkMetaData| {
        let name = excerpt(chunk.column_path().string());
        Error::damaged(format!("the pages of column {name} are not as its footer says"))
    };
    let (mut held, mut row_bytes, mut deltas) = (0_usize, 1_usize, Vec::new());
    for (_, chunk) in group.columns().iter().enumerate().filter(|(at, _)| mask.leaf_included(*at)) {
        let pages = Pages::of(bytes, chunk, group.num_rows()).ok_or_else(|| damaged(chunk))?;
        deltas.extend(pages.has_deltas.then_some(chunk));
        // The next page is unpacked while the last is still held.
        held = held.saturating_add(pages.dictionary + pages.largest * pages.count.min(2));
        row_bytes = row_bytes.saturating_add(pages.row_bytes);
    }
    Error::unless_it_fits("a page of each column", held.saturating_add(row_bytes), room)?;
    for chunk in deltas {
        delta::check(bytes, chunk, group.num_rows() as usize).ok_or_else(|| damaged(chunk))?;
    }
    Ok(row_bytes)
}

/// The pages of one column of a row group. Sizes are in bytes, once unpacked.
#[derive(Default)]
struct Pages {
    count: usize,
    has_deltas: bool,
    dictionary: usize,
    largest: usize,
    /// In the page with the longest values, if a row has as many values as on average.
    row_bytes: usize,
}

impl Pages {
    fn of(bytes: &[u8], chunk: &ColumnChunkMetaData, rows: i64) -> Option<Self> {
        let size = |value: i64| usize::try_from(value).ok();
        let start = size(chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset()))?;
        let mut rest = bytes.get(start..)?.get(..size(chunk.compressed_size())?)?;
        let (mut pages, mut total, mut value_bytes) = (Self::default(), 0_usize, 0);
        while !rest.is_empty() {
            let [mut unpacked, mut packed, mut values, mut entries, mut encoding] = [0; 5];
            rest = thrift::walk(rest, &mut |path, value| match path {
                [2] => unpacked = value,
                [3] => packed = value,
                [5 | 8, 1] => values = value,
                [5, 2] | [8, 4] => encoding = value,
                [7, 1] => entries = value,
                _ => {}
            })?;
            rest = rest.get(size(packed)?..)?;
            // Some writers understate a column's size in the footer, so only the pages are believed.
            if unpacked > i32::MAX.into() || entries > 8 * unpacked {
                return None;
            }
            let (unpacked, values) = (size(unpacked)?, size(values)?);
            if values == 0 {
                pages.dictionary = pages.dictionary.max(unpacked + size(entries)? * VALUE_BYTES);
            } else {
                // The two delta encodings of text have all a page's lengths decoded at once.
                let lengths = if matches!(encoding, 6 | 7) { values.checked_mul(8)? } else { 0 };
                pages.has_deltas |= lengths > 0;
                pages.largest = pages.largest.max(unpacked.checked_add(lengths)?);
                pages.count += 1;
                value_bytes = value_bytes.max(unpacked / values + VALUE_BYTES);
                total = total.checked_add(values)?;
            }
        }
        pages.row_bytes = value_bytes.checked_mul(total.div_ceil(size(rows)?))?;
        let is_flat = chunk.column_descr().max_rep_level() == 0;
        (total == size(if is_flat { rows } else { chunk.num_values() })?).then_some(pages)
    }
}
