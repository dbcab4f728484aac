//! The one home of every array that grows with an input.
//!
//! A [`Store`] is only appended to, every step may fail, and its values are read only once it has
//! become an [`Array`]. So nothing else depends on whether they lie on the heap or in a file. A
//! [`Ledger`] is for values that change.

use std::collections::TryReserveError;
use std::fs::File;
use std::io::{self, Read, Write};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};

use bytemuck::Pod;
use bytes::Bytes;
use memmap2::{Mmap, MmapMut};
use rayon::prelude::*;

use crate::error::{Error, Result};

/// What a store that spills holds in memory.
const BUFFER_BYTES: usize = 1 << 18;
/// The least that is worth copying on another thread.
const SHARE_BYTES: usize = 1 << 20;

#[derive(Debug)]
pub(crate) struct Store<T> {
    values: Vec<T>,
    /// Beyond this many, the values go to the file.
    most: usize,
    /// It has no name, so it is gone however the process ends.
    file: Option<File>,
    spilled: usize,
}

impl<T: Pod + Send> Store<T> {
    /// If it `spills`, all but a small buffer goes to a temporary file.
    pub(crate) fn new(spills: bool) -> Self {
        let most = if spills { BUFFER_BYTES / size_of::<T>().max(1) } else { usize::MAX };
        Self { values: Vec::new(), most, file: None, spilled: 0 }
    }

    pub(crate) fn len(&self) -> usize {
        self.spilled + self.values.len()
    }

    /// All the values of a store that does not spill.
    pub(crate) fn held(&self) -> &[T] {
        &self.values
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
        self.reserve(values.len())?;
        self.values.extend_from_slice(values);
        Ok(())
    }

    #[inline]
    fn reserve(&mut self, more: usize) -> Result {
        self.values.try_reserve(more).map_err(out_of_memory)
    }

    /// Adds the values of `later`, which does not spill. Most of a long copy's time goes to touching
    /// fresh pages, so all threads share it.
    pub(crate) fn append(&mut self, later: &Self) -> Result
    where
        T: Sync,
    {
        let (values, share) = (later.held(), SHARE_BYTES / size_of::<T>());
        if values.len() < 2 * share || self.values.len() + values.len() > self.most {
            return self.extend(values);
        }
        self.reserve(values.len())?;
        self.values.par_extend(values.par_iter().with_min_len(share).copied());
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
        self.file = Some(write(self.file.take()).map_err(cannot_spill)?);
        self.spilled = self.len() + more.len();
        self.values.clear();
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<Array<T>> {
        if self.file.is_some() {
            self.spill(&[])?;
        }
        match &self.file {
            None => Ok(self.values.into()),
            Some(file) => {
                Array::view(map(file)?).ok_or_else(|| Error::data("a temporary file was changed"))
            }
        }
    }
}

fn out_of_memory(_: TryReserveError) -> Error {
    Error::data("out of memory (--memory keeps the input on disk)")
}

pub(crate) fn cannot_spill(error: io::Error) -> Error {
    let folder = std::env::temp_dir();
    Error::data(format!(
        "cannot write a temporary file in {}: {error} (TMPDIR names another folder)",
        folder.display()
    ))
}

/// An array whose values start as zeros and may change, on the heap or in a nameless mapped file.
pub(crate) struct Ledger<T> {
    values: Vec<T>,
    spills: bool,
    file: Option<(File, MmapMut)>,
}

impl<T: Pod> Ledger<T> {
    /// If it `spills`, it moves to a file once it is larger than a buffer.
    pub(crate) fn new(len: usize, spills: bool) -> Result<Self> {
        let mut ledger = Self { values: Vec::new(), spills, file: None };
        ledger.grow(len).map(|()| ledger)
    }

    /// Adds zeros until it has at least `len` values.
    pub(crate) fn grow(&mut self, len: usize) -> Result {
        let more = len.saturating_sub(self.len());
        if more > 0 && self.spills && len * size_of::<T>() > BUFFER_BYTES {
            return self.grow_file(more).map_err(cannot_spill);
        }
        self.values.try_reserve_exact(more).map_err(out_of_memory)?;
        self.values.extend(std::iter::repeat_n(T::zeroed(), more));
        Ok(())
    }

    /// The zeros are really written, so that a full disk is an error here and not a crash later.
    #[allow(unsafe_code, reason = "a mapped file")]
    fn grow_file(&mut self, more: usize) -> io::Result<()> {
        let mut file = self.file.take().map_or_else(tempfile::tempfile, |(file, _)| Ok(file))?;
        file.write_all(bytemuck::cast_slice(&std::mem::take(&mut self.values)))?;
        io::copy(&mut io::repeat(0).take((more * size_of::<T>()) as u64), &mut file)?;
        // SAFETY: the file has no name and no other map, so nothing else can change it.
        let map = unsafe { MmapMut::map_mut(&file) }?;
        self.file = Some((file, map));
        Ok(())
    }
}

impl<T: Pod> Deref for Ledger<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        self.file.as_ref().map_or(&self.values, |(_, map)| bytemuck::cast_slice(map))
    }
}

impl<T: Pod> DerefMut for Ledger<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        self.file.as_mut().map_or(&mut self.values, |(_, map)| bytemuck::cast_slice_mut(map))
    }
}

struct Heap<T>(Vec<T>);

impl<T: Pod> AsRef<[u8]> for Heap<T> {
    fn as_ref(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0)
    }
}

/// The bytes of a regular file, with no copy.
#[allow(unsafe_code, reason = "a mapped file")]
pub(crate) fn map(file: &File) -> Result<Bytes> {
    // SAFETY: the map is read-only and any bytes are valid values. That nobody changes the file
    // during the run is a stated condition of `read`; no system lets us enforce it.
    Ok(Bytes::from_owner(unsafe { Mmap::map(file) }?))
}

/// A read-only array on the heap, in a mapped file, or lent by the caller. Its clones share it.
#[derive(Clone, Default)]
pub(crate) struct Array<T>(Bytes, PhantomData<T>);

impl<T: Pod> Array<T> {
    /// `None` unless the bytes are aligned for such values, and hold a whole number of them.
    pub(crate) fn view(bytes: Bytes) -> Option<Self> {
        let fits = bytes.is_empty() || bytemuck::try_cast_slice::<u8, T>(&bytes).is_ok();
        fits.then_some(Self(bytes, PhantomData))
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        Self(self.0.slice(range.start * size_of::<T>()..range.end * size_of::<T>()), PhantomData)
    }

    pub(crate) fn into_bytes(self) -> Bytes {
        self.0
    }
}

impl<T: Pod + Send> From<Vec<T>> for Array<T> {
    fn from(values: Vec<T>) -> Self {
        Self(Bytes::from_owner(Heap(values)), PhantomData)
    }
}

impl<T: Pod> Deref for Array<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // Only the pointer of an empty array may be out of line.
        bytemuck::try_cast_slice(&self.0).unwrap_or_default()
    }
}

impl<T> std::fmt::Debug for Array<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Array of {} bytes", self.0.len())
    }
}
