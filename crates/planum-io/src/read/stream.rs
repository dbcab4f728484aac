//! The bytes of an input: opened, metered and decompressed.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytes::Bytes;
use flate2::read::MultiGzDecoder;

use super::Source;
use crate::error::{Error, Result};
use crate::store::{Array, Store, map};

/// How far the reading of all regular files has come.
pub(crate) struct Meter<'a> {
    watcher: Option<&'a (dyn Fn(f64) + Sync)>,
    done: AtomicU64,
    total: AtomicU64,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(watcher: Option<&'a (dyn Fn(f64) + Sync)>) -> Self {
        Self { watcher, done: AtomicU64::new(0), total: AtomicU64::new(0) }
    }
}

struct Metered<'a>(File, &'a Meter<'a>);

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (len, meter) = (self.0.read(buffer)?, self.1);
        if let Some(watcher) = meter.watcher {
            let done = meter.done.fetch_add(len as u64, Relaxed) + len as u64;
            watcher(done as f64 / meter.total.load(Relaxed).max(done).max(1) as f64);
        }
        Ok(len)
    }
}

pub(super) struct Stream<'a> {
    reader: Box<dyn Read + Send + 'a>,
    /// The file, if it is regular and holds the bytes as they are.
    mappable: Option<File>,
    /// What the bytes were compressed with, for messages.
    packing: Option<&'static str>,
}

/// Packed data may always expand to so many bytes.
const HARMLESS_BYTES: u64 = 128 << 20;
/// Beyond that, it may expand to so many times its size. Real tables reach about 20.
pub(super) const MOST_RATIO: u64 = 500;

/// Refuses data that expands so far that it must have been made to fill memory or disk.
pub(super) fn check_expansion(packed: u64, expanded: u64, most_ratio: u64) -> io::Result<()> {
    if expanded <= HARMLESS_BYTES.max(packed.saturating_mul(most_ratio)) {
        return Ok(());
    }
    let cause = format!(
        "it expands to over {} MiB and over {most_ratio} times its size, which is past the limit \
         (if it is genuine, unpack it first)",
        HARMLESS_BYTES >> 20
    );
    Err(io::Error::new(io::ErrorKind::FileTooLarge, cause))
}

/// A reader that counts its bytes, and asks `check` about that number and itself after each read.
pub(super) struct Counted<R> {
    reader: R,
    bytes: u64,
    check: fn(&R, u64) -> io::Result<()>,
}

impl<R> Counted<R> {
    pub(super) fn new(reader: R, check: fn(&R, u64) -> io::Result<()>) -> Self {
        Self { reader, bytes: 0, check }
    }
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.reader.read(buffer)?;
        self.bytes += len as u64;
        (self.check)(&self.reader, self.bytes).map(|()| len)
    }
}

impl<'a> Stream<'a> {
    fn new(reader: impl Read + Send + 'a) -> Self {
        Self { reader: Box::new(reader), mappable: None, packing: None }
    }

    pub(super) fn unpacking(packing: &'static str, decoder: impl Read + Send + 'a) -> Self {
        Self { packing: Some(packing), ..Self::new(decoder) }
    }

    /// A file that counts for nothing in the progress.
    pub(super) fn of_file(file: File) -> Result<Self> {
        Ok(Self { mappable: Some(file.try_clone()?), ..Self::new(file) })
    }

    pub(super) fn is_plain_file(&self) -> bool {
        self.mappable.is_some()
    }

    pub(super) fn is_in_archive(&self) -> bool {
        self.packing == Some("zip")
    }

    pub(super) fn open(source: &Source, meter: &'a Meter<'a>) -> Result<Self> {
        if source.is_stdin() {
            return Ok(Self::new(io::stdin()));
        }
        let file = File::open(&source.path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Ok(Self::new(file));
        }
        meter.total.fetch_add(metadata.len(), Relaxed);
        Ok(Self { mappable: Some(file.try_clone()?), ..Self::new(Metered(file, meter)) })
    }

    /// Undoes gzip or Zstandard from here on, and shows the first bytes, by which formats are told
    /// apart. The decoder holds at most about `room` bytes. What was packed twice is unpacked once.
    pub(super) fn unpack(&mut self, room: usize) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        self.append(&mut head, 8)?;
        let rest = std::mem::replace(&mut self.reader, Box::new(io::empty()));
        let whole = Cursor::new(head.clone()).chain(rest);
        *self = match head[..] {
            [0x1f, 0x8b, ..] if self.packing.is_none() => {
                Self::unpacking("gzip", MultiGzDecoder::new(whole))
            }
            // The second is a frame to be skipped, with which parallel compressors begin.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..0x60, 0x2a, 0x4d, 0x18, ..]
                if self.packing.is_none() =>
            {
                let packed = BufReader::with_capacity(1 << 16, Counted::new(whole, |_, _| Ok(())));
                let mut decoder = zstd::Decoder::with_buffer(packed)?;
                decoder.window_log_max(room.ilog2().min(27))?;
                let limited = Counted::new(decoder, |decoder, expanded| {
                    check_expansion(decoder.get_ref().get_ref().bytes, expanded, MOST_RATIO)
                });
                Self::unpacking("zstd", limited)
            }
            _ => {
                self.reader = Box::new(whole);
                return Ok(head);
            }
        };
        self.unpack(room)
    }

    /// Appends `len` bytes, or fewer and returns `false` if the stream ends first.
    pub(super) fn append(&mut self, bytes: &mut Vec<u8>, len: usize) -> Result<bool> {
        bytes.try_reserve_exact(len).map_err(|_| Error::data("out of memory"))?;
        match self.reader.by_ref().take(len as u64).read_to_end(bytes) {
            Ok(got) => Ok(got == len),
            Err(error) if error.to_string().contains("too much memory") => Err(Error::data(
                "its zstd window is too large for --memory, or is over 128 MiB (unpack it first)",
            )),
            Err(error)
                if let Some(packing) = self.packing
                    && error.raw_os_error().is_none()
                    && error.kind() != io::ErrorKind::FileTooLarge =>
            {
                Err(Error::data(format!("the {packing} data is damaged or cut short ({error})")))
            }
            Err(error) => Err(error.into()),
        }
    }

    /// All the bytes, mapped where that is possible.
    pub(super) fn into_bytes(mut self, spills: bool) -> Result<Bytes> {
        if let Some(Ok(bytes)) = self.mappable.as_ref().map(map) {
            return Ok(bytes);
        }
        let (mut store, mut chunk, mut more) = (Store::new(spills), Vec::new(), true);
        while more {
            chunk.clear();
            more = self.append(&mut chunk, 1 << 18)?;
            store.extend(&chunk)?;
        }
        store.finish().map(Array::into_bytes)
    }
}
