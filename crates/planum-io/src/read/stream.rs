//! The bytes of an input: opened, metered and unzipped.

use std::fs::File;
use std::io::{self, Cursor, Read};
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
    gzipped: bool,
}

impl<'a> Stream<'a> {
    pub(super) fn new(reader: impl Read + Send + 'a) -> Self {
        Self { reader: Box::new(reader), mappable: None, gzipped: false }
    }

    /// A file that counts for nothing in the progress.
    pub(super) fn of_file(file: File) -> Result<Self> {
        Ok(Self { mappable: Some(file.try_clone()?), ..Self::new(file) })
    }

    pub(super) fn is_plain_file(&self) -> bool {
        self.mappable.is_some()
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

    /// Undoes gzip from here on, and shows the first bytes, by which formats are told apart.
    pub(super) fn unpack(&mut self) -> Result<Vec<u8>> {
        let mut head = Vec::new();
        self.append(&mut head, 8)?;
        let rest = std::mem::replace(&mut self.reader, Box::new(io::empty()));
        let whole = Cursor::new(head.clone()).chain(rest);
        if head.starts_with(b"\x1f\x8b") && !self.gzipped {
            *self = Self { gzipped: true, ..Self::new(MultiGzDecoder::new(whole)) };
            return self.unpack();
        }
        self.reader = Box::new(whole);
        Ok(head)
    }

    /// Appends `len` bytes, or fewer and returns `false` if the stream ends first.
    pub(super) fn append(&mut self, bytes: &mut Vec<u8>, len: usize) -> Result<bool> {
        bytes.try_reserve_exact(len).map_err(|_| Error::data("out of memory"))?;
        match self.reader.by_ref().take(len as u64).read_to_end(bytes) {
            Ok(got) => Ok(got == len),
            Err(error) if self.gzipped && error.raw_os_error().is_none() => {
                Err(Error::data(format!("the gzip data is damaged or cut short ({error})")))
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
