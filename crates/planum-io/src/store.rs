//! The one home of every array that grows with an input.
//!
//! A [`Store`] is only appended to, every step may fail, and its values are read only once it has
//! become an [`Array`]. So nothing else depends on whether they lie on the heap or in a file.

use std::fs::File;
use std::ops::Deref;

use bytemuck::Pod;
use memmap2::Mmap;

use crate::error::{Error, Result};

#[derive(Debug)]
pub(crate) struct Store<T>(Vec<T>);

impl<T: Pod> Store<T> {
    pub(crate) fn new() -> Self {
        Self(Vec::new())
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub(crate) fn push(&mut self, value: T) -> Result {
        self.extend(&[value])
    }

    #[inline]
    pub(crate) fn extend(&mut self, values: &[T]) -> Result {
        self.0.try_reserve(values.len()).map_err(|_| Error::data("out of memory"))?;
        self.0.extend_from_slice(values);
        Ok(())
    }

    pub(crate) fn finish(self) -> Result<Array<T>> {
        Ok(Array(Backing::Heap(self.0)))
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
