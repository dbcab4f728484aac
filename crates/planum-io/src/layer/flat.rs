//! Rows of a fixed width: points, boxes or segments. The library knows no null ones, so those are
//! left out.

use planum::Coord;

use crate::error::Result;
use crate::store::{Array, Store};

#[derive(Clone, Debug, Default)]
pub(crate) struct Flat {
    pub(crate) coordinates: Coordinates,
    pub(crate) z: Option<Array<f64>>,
    /// The row at each position, if any row was left out. It increases.
    pub(crate) rows: Option<Array<u32>>,
}

#[derive(Clone, Debug)]
pub(crate) enum Coordinates {
    F64(Array<f64>),
    F32(Array<f32>),
    I32(Array<i32>),
}

impl Default for Coordinates {
    fn default() -> Self {
        Self::F64(Array::default())
    }
}

impl Coordinates {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::F64(values) => values.len(),
            Self::F32(values) => values.len(),
            Self::I32(values) => values.len(),
        }
    }

    /// The `at`-th group of `N`.
    #[inline]
    pub(crate) fn get<const N: usize>(&self, at: usize) -> Option<[f64; N]> {
        fn widened<T: Coord, const N: usize>(values: &[T], at: usize) -> Option<[f64; N]> {
            values.as_chunks().0.get(at).map(|group: &[T; N]| group.map(Into::into))
        }
        match self {
            Self::F64(values) => widened(values, at),
            Self::F32(values) => widened(values, at),
            Self::I32(values) => widened(values, at),
        }
    }

    pub(crate) fn widen(&mut self, spills: bool) -> Result {
        fn widened<T: Coord>(values: &[T], spills: bool) -> Result<Coordinates> {
            let mut store = Store::new(spills);
            values.iter().try_for_each(|&value| store.push(value.into()))?;
            store.finish().map(Coordinates::F64)
        }
        *self = match self {
            Self::F64(_) => return Ok(()),
            Self::F32(values) => widened(values, spills)?,
            Self::I32(values) => widened(values, spills)?,
        };
        Ok(())
    }
}

/// Collects a [`Flat`].
pub(crate) struct FlatBuilder {
    coordinates: Store<f64>,
    pub(crate) z: Store<f64>,
    /// Made at the first row that is left out.
    rows: Option<Store<u32>>,
    spills: bool,
}

impl FlatBuilder {
    pub(crate) fn new(spills: bool) -> Self {
        Self { coordinates: Store::new(spills), z: Store::new(spills), rows: None, spills }
    }

    pub(crate) fn vertices(&self) -> usize {
        self.coordinates.len() / 2
    }

    /// Stores the shape of a row, or leaves a null row out.
    #[inline]
    pub(crate) fn push<const WIDTH: usize>(
        &mut self,
        shape: Option<[f64; WIDTH]>,
        row: u32,
    ) -> Result {
        match (shape, &mut self.rows) {
            (Some(shape), None) => self.coordinates.extend(&shape),
            (Some(shape), Some(rows)) => rows.push(row).and(self.coordinates.extend(&shape)),
            (None, _) => self.numbered(row).map(drop),
        }
    }

    /// The rows at the positions. If none was left out so far, there have been `rows` of them.
    fn numbered(&mut self, rows: u32) -> Result<&mut Store<u32>> {
        let (is_new, spills) = (self.rows.is_none(), self.spills);
        let numbers = self.rows.get_or_insert_with(|| Store::new(spills));
        (0..if is_new { rows } else { 0 }).try_for_each(|row| numbers.push(row))?;
        Ok(numbers)
    }

    /// Adds `later`, which does not spill, as these rows.
    pub(crate) fn append(&mut self, mut later: Self, rows: std::ops::Range<u32>) -> Result {
        if self.rows.is_some() || later.rows.is_some() {
            let (numbers, theirs) =
                (self.numbered(rows.start)?, later.numbered(rows.len() as u32)?);
            theirs.held().iter().try_for_each(|row| numbers.push(rows.start + row))?;
        }
        self.z.append(&later.z)?;
        self.coordinates.append(&later.coordinates)
    }

    pub(crate) fn finish(self, has_z: bool) -> Result<Flat> {
        Ok(Flat {
            coordinates: Coordinates::F64(self.coordinates.finish()?),
            z: has_z.then(|| self.z.finish()).transpose()?,
            rows: self.rows.map(Store::finish).transpose()?,
        })
    }
}
