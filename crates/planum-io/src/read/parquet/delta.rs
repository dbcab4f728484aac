//! Checks the pages whose lengths are delta-encoded. These state their count a second time, and the
//! decoder allocates for that one.

use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::Encoding;
use parquet::column::page::Page;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use crate::cursor::{take_sized, take_varint};
use crate::read::guard::guarded;

/// `None` if a page claims more values than its header does.
pub(super) fn check(bytes: &Bytes, chunk: &ColumnChunkMetaData, rows: usize) -> Option<()> {
    let column = chunk.column_descr();
    let open = || SerializedPageReader::new(Arc::new(bytes.clone()), chunk, rows, None);
    let mut pages = guarded(open).ok()?;
    while let Some(page) = guarded(|| pages.next().transpose()).ok()? {
        let runs = match page.encoding() {
            Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
            Encoding::DELTA_BYTE_ARRAY => 2,
            _ => continue,
        };
        let mut rest = &page.buffer()[..];
        if let Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. } = page {
            rest = rest.get(def_levels_byte_len as usize + rep_levels_byte_len as usize..)?;
        } else {
            for _ in [column.max_rep_level(), column.max_def_level()].iter().filter(|&&l| l > 0) {
                take_sized(&mut rest)?;
            }
        }
        for _ in 0..runs {
            skip_run(&mut rest, page.num_values().into())?;
        }
    }
    Some(())
}

/// A header with the first value, and then blocks of miniblocks, each with its own bit width.
fn skip_run(rest: &mut &[u8], most: u64) -> Option<()> {
    if rest.is_empty() {
        return Some(());
    }
    let [block, miniblocks, count, _] = std::array::from_fn(|_| take_varint(rest));
    let (miniblocks, mut left) = (miniblocks?, count.filter(|&n| n <= most)?.saturating_sub(1));
    let values = block?.checked_div(miniblocks)?;
    while left > 0 {
        take_varint(rest)?;
        for &width in rest.split_off(..usize::try_from(miniblocks).ok()?)? {
            let len = if left > 0 { values.checked_mul(width.into())? / 8 } else { 0 };
            *rest = rest.get(usize::try_from(len).ok()?..).unwrap_or_default();
            left = left.saturating_sub(values);
        }
    }
    Some(())
}
