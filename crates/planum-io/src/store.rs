//! The one home of every array that grows with an input.
//!
//! A [`Store`] is only appended to, every step may fail, and its values are read only once it has
//! become an [`Array`]. So nothing else depends on whether they lie on the heap or in a file.

use std::fs::File;
use std::io::Write;
use std::ops::Deref;

use bytemuck::Pod;
use memmap2::Mmap;

use crate::error::{Error, Result};

/// What a store that spills holds in memory.
const BUFFER_BYTES: usize = 1 << 18;

#[derive(Debug)]
pub(crate) struct Store<T> {
    values: Vec<T>,
    /// Beyond this many, the values go to the file.
    most: usize,
    /// It has no name, so it is gone however the process ends.
    file: Option<File>,
    spilled: usize,
}

impl<T: Pod> Store<T> {
    /// If it `spills`, all but a small buffer goes to a temporary file.
    pub(crate) fn new(spills: bool) -> Self {
        let most = if spills { BUFFER_BYTES / size_of::<T>().max(1) } else { usize::MAX };
        Self { values: Vec::new(), most, file: None, spilled: 0 }
    }

    pub(crate) fn len(&self) -> usize {
        self.spilled + self.values.len()
    }

    #[inline]
    pub(crate) fn push(&mut self, value: T) -> Result {
        self.extend(&[value])
    }

    #[inline]
    pub(crate) fn extend(&mut self, values: &[T]) -> Result {
        if self.values.len() + values.len() > self.most {
            return self.spill(values);
        }
        let hint = "out of memory (--memory keeps the input on disk)";
        self.values.try_reserve(values.len()).map_err(|_| Error::data(hint))?;
        self.values.extend_from_slice(values);
        Ok(())
    }

    /// Writes the buffer, and then `more`.
    #[cold]
    fn spill(&mut self, more: &[T]) -> Result {
        let write = |file: Option<File>| {
            let mut file = file.map_or_else(tempfile::tempfile, Ok)?;
            [&self.values, more]
                .iter()
                .try_for_each(|values| file.write_all(bytemuck::cast_slice(values)))
                .map(|()| file)
        };
        self.file = Some(write(self.file.take()).map_err(|error| {
            let folder = std::env::temp_dir();
            Error::data(format!(
                "cannot write a temporary file in {}: {error} (TMPDIR names another folder)",
                folder.display()
            ))
        })?);
        self.spilled = self.len() + more.len();
        self.values.clear();
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<Array<T>> {
        if self.file.is_some() {
            self.spill(&[])?;
        }
        match &self.file {
            None => Ok(Array(Backing::Heap(self.values))),
            Some(file) => {
                Array::map(file)?.cast(0).map_err(|_| Error::data("a temporary file was changed"))
            }
        }
    }
}

/// A read-only array.
#[derive(Debug)]
pub(crate) struct Array<T>(Backing<T>);

#[derive(Debug)]
enum Backing<T> {
    Heap(Vec<T>),
    /// The values run from `start` to the end of the map; `Array::cast` has checked that they fit.
    Mapped {
        map: Mmap,
        start: usize,
    },
}

impl Array<u8> {
    /// The bytes of a regular file, with no copy.
    #[allow(unsafe_code, reason = "a mapped file")]
    pub(crate) fn map(file: &File) -> Result<Self> {
        // SAFETY: the map is read-only and any bytes are valid values. That nobody changes the file
        // during the run is a stated condition of `read`; no system lets us enforce it.
        let map = unsafe { Mmap::map(file) }?;
        Ok(Self(Backing::Mapped { map, start: 0 }))
    }

    pub(crate) fn into_shared(self) -> bytes::Bytes {
        bytes::Bytes::from_owner(self)
    }

    /// Views the bytes from `skip` on as other values, if they are mapped and aligned for that.
    pub(crate) fn cast<T: Pod>(self, skip: usize) -> Result<Array<T>, Self> {
        let fits = bytemuck::try_cast_slice::<u8, T>(&self[skip..]).is_ok();
        match self.0 {
            Backing::Mapped { map, start } if fits => {
                Ok(Array(Backing::Mapped { map, start: start + skip }))
            }
            other => Err(Self(other)),
        }
    }
}

impl AsRef<[u8]> for Array<u8> {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl<T> Default for Array<T> {
    fn default() -> Self {
        Self(Backing::Heap(Vec::new()))
    }
}

impl<T: Pod> Deref for Array<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match &self.0 {
            Backing::Heap(values) => values,
            Backing::Mapped { map, start } => bytemuck::cast_slice(&map[*start..]),
        }
    }
}
