//! Arrow IPC, as a file (Feather 2) or as a stream. Batches that are not compressed are not copied.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_buffer::Buffer;
use arrow_ipc::reader::{read_dictionary, read_record_batch};
use arrow_ipc::{Message, convert, root_as_footer, root_as_message};
use arrow_schema::SchemaRef;
use bytes::Bytes;

use super::Source;
use super::builder::Builder;
use super::columnar::Plan;
use super::guard::guarded;
use crate::cursor::{take, take_sized};
use crate::error::{Error, Result};

pub(super) const FILE_MAGIC: &[u8] = b"ARROW1";
/// It stands before each message.
pub(super) const STREAM_MAGIC: &[u8] = &[0xff; 4];

pub(super) fn read(bytes: &Bytes, source: &Source, builder: &mut Builder<'_>) -> Result {
    let mut start = |schema: Option<arrow_ipc::Schema<'_>>| {
        let schema = schema.ok_or_else(|| Error::damaged("it has no schema"))?;
        if !schema.endianness().equals_to_target_endianness() {
            return Err(Error::data("its byte order is not this machine's"));
        }
        let schema = Arc::new(guarded(|| convert::try_fb_to_schema(schema))?);
        let plan = Plan::new(&schema, Vec::new(), source)?.start(builder)?;
        let room = builder.options.row_bytes() / 2;
        Ok(Decoder { bytes, schema, plan, dictionaries: HashMap::new(), room })
    };
    if bytes.starts_with(FILE_MAGIC) {
        let footer = || {
            let (body, len) = bytes.strip_suffix(FILE_MAGIC)?.split_last_chunk()?;
            root_as_footer(&body[body.len().checked_sub(u32::from_le_bytes(*len) as usize)?..]).ok()
        };
        let footer =
            footer().ok_or_else(|| Error::damaged("it does not end in an Arrow footer"))?;
        let mut decoder = start(footer.schema())?;
        for block in [footer.dictionaries(), footer.recordBatches()].into_iter().flatten().flatten()
        {
            let mut rest = bytes.get(block.offset() as usize..).unwrap_or_default();
            decoder.push(next(&mut rest)?.ok_or_else(malformed)?, builder)?;
        }
        return Ok(());
    }
    let mut rest = &bytes[..];
    let mut decoder = start(next(&mut rest)?.and_then(|(message, _)| message.header_as_schema()))?;
    while !rest.is_empty() {
        match next(&mut rest)? {
            Some(message) => decoder.push(message, builder)?,
            None if rest.is_empty() => return Ok(()),
            None => return Err(Error::damaged("more follows the end of the stream")),
        }
    }
    builder.note("the stream has no end marker, so it may be cut short".into());
    Ok(())
}

fn malformed() -> Error {
    Error::damaged("an Arrow message is malformed")
}

/// Takes a message and its body, or the end marker.
fn next<'a>(rest: &mut &'a [u8]) -> Result<Option<(Message<'a>, &'a [u8])>> {
    *rest = rest.strip_prefix(STREAM_MAGIC).unwrap_or(rest);
    let header = take_sized(rest).ok_or_else(malformed)?;
    if header.is_empty() {
        return Ok(None);
    }
    let message = root_as_message(header).map_err(|_| malformed())?;
    Ok(Some((message, rest.split_off(..message.bodyLength() as usize).ok_or_else(malformed)?)))
}

struct Decoder<'a> {
    bytes: &'a Bytes,
    schema: SchemaRef,
    plan: Plan,
    dictionaries: HashMap<i64, ArrayRef>,
    room: usize,
}

impl Decoder<'_> {
    fn push(&mut self, (message, body): (Message<'_>, &[u8]), builder: &mut Builder<'_>) -> Result {
        let dictionary = message.header_as_dictionary_batch();
        let batch = dictionary.map_or(message.header_as_record_batch(), |entries| entries.data());
        let batch = batch.ok_or_else(malformed)?;
        if batch.compression().is_some() {
            let unpacked = |buffer: &arrow_ipc::Buffer| {
                let mut packed = body.get(buffer.offset() as usize..)?;
                let len = i64::from_le_bytes(take(&mut packed).filter(|_| buffer.length() > 0)?);
                usize::try_from(len).ok()
            };
            let sizes = batch.buffers().into_iter().flatten().filter_map(unpacked);
            let size = sizes.fold(0, usize::saturating_add);
            Error::unless_it_fits("a compressed batch", size, self.room)?;
            if dictionary.is_some() {
                self.room -= size;
            }
        }
        let (body, version) = (Buffer::from(self.bytes.slice_ref(body)), message.version());
        if let Some(entries) = dictionary {
            let all = &mut self.dictionaries;
            return guarded(|| read_dictionary(&body, entries, &self.schema, all, &version));
        }
        let (schema, columns) = (self.schema.clone(), Some(&*self.plan.projection));
        let all = &self.dictionaries;
        let batch = guarded(|| read_record_batch(&body, batch, schema, all, columns, &version))?;
        self.plan.push_whole(batch.columns(), builder)
    }
}
