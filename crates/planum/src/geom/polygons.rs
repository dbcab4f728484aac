//! Polygons as flat arrays.

use core::ops::Range;

use crate::{Coord, Error, Point};

/// A borrowed layer of polygons, in the layout of a GeoArrow multipolygon array.
///
/// A row has any number of parts, a part has a shell and then its holes, and a ring has vertices.
/// A row without parts is null: it keeps its number and matches nothing. A ring may wind either
/// way, and need not repeat its first vertex.
///
/// ```
/// use planum::{Point, Polygons};
///
/// let vertices = Point::view(&[0, 0, 4, 0, 0, 4])?;
/// // Row 0 is null, row 1 is a triangle.
/// let layer = Polygons::new(vertices, &[0, 3], &[0, 1], &[0, 0, 1])?;
/// assert_eq!(layer.len(), 2);
/// # Ok::<(), planum::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Polygons<'a, T = f64> {
    vertices: &'a [Point<T>],
    rings: &'a [u32],
    parts: &'a [u32],
    rows: &'a [u32],
}

impl<'a, T: Coord> Polygons<'a, T> {
    /// Views arrays as polygons. Ring `i` is `vertices[rings[i]..rings[i + 1]]`; `parts` cuts the
    /// rings, and `rows` the parts, in the same way.
    ///
    /// # Errors
    /// [`Error::Layout`] if an offset array is empty, decreases, or points past what it cuts.
    pub fn new(
        vertices: &'a [Point<T>],
        rings: &'a [u32],
        parts: &'a [u32],
        rows: &'a [u32],
    ) -> Result<Self, Error> {
        check_offsets(rings, vertices.len())?;
        check_offsets(parts, rings.len() - 1)?;
        check_offsets(rows, parts.len() - 1)?;
        Ok(Self { vertices, rings, parts, rows })
    }

    /// The number of rows, null ones included.
    pub fn len(&self) -> usize {
        self.rows.len() - 1
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The numbers of a row's parts.
    pub(crate) fn parts(&self, row: usize) -> Range<usize> {
        span(self.rows, row)
    }

    /// A part's rings, the shell first.
    pub(crate) fn rings(&self, part: usize) -> impl Iterator<Item = &'a [Point<T>]> + use<'a, T> {
        let Self { vertices, rings, .. } = *self;
        span(self.parts, part).map(move |ring| &vertices[span(rings, ring)])
    }
}

fn span(offsets: &[u32], index: usize) -> Range<usize> {
    offsets[index] as usize..offsets[index + 1] as usize
}

pub(super) fn check_offsets(offsets: &[u32], items: usize) -> Result<(), Error> {
    match offsets.last() {
        None => Err(Error::Layout("an offset array is empty; it needs at least [0]")),
        Some(&last) if last as usize > items => Err(Error::Layout("an offset is past the end")),
        Some(_) if !offsets.is_sorted() => Err(Error::Layout("offsets decrease")),
        Some(_) => Ok(()),
    }
}
