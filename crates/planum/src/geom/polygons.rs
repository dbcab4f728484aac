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
    pub(crate) const EMPTY: Self = Self { vertices: &[], rings: &[0], parts: &[0], rows: &[0] };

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

    /// A view of only these `rows`, numbered from 0. Rows beyond the last are left out.
    pub(crate) fn only(&self, rows: Range<usize>) -> Self {
        Self { rows: &self.rows[rows.start.min(self.len())..=rows.end.min(self.len())], ..*self }
    }

    /// The numbers of a row's parts.
    pub(crate) fn parts(&self, row: usize) -> Range<usize> {
        span(self.rows, row)
    }

    pub(crate) fn all_parts(&self) -> Range<usize> {
        self.rows[0] as usize..self.rows[self.len()] as usize
    }

    /// The array of vertices that it was made with.
    pub fn vertices(&self) -> &'a [Point<T>] {
        self.vertices
    }

    pub(crate) fn vertices_in(&self, row: usize) -> &'a [Point<T>] {
        &self.vertices[self.vertices_of(self.parts(row))]
    }

    /// The numbers of the vertices of each of a part's rings, the shell first.
    pub(crate) fn rings(
        &self,
        part: usize,
    ) -> impl Iterator<Item = Range<usize>> + Clone + use<'a, T> {
        let rings = self.rings;
        span(self.parts, part).map(move |ring| span(rings, ring))
    }

    pub(crate) fn vertices_of(&self, parts: Range<usize>) -> Range<usize> {
        let first_vertex = |part: usize| self.rings[self.parts[part] as usize] as usize;
        first_vertex(parts.start)..first_vertex(parts.end)
    }

    /// The row of each of `parts`.
    pub(crate) fn rows_of(&self, parts: Range<usize>) -> impl Iterator<Item = u32> {
        let mut row = holder(self.rows, parts.start);
        parts.map(move |part| {
            row += (row..self.len()).take_while(|&row| self.parts(row).end <= part).count();
            row as u32
        })
    }

    /// The numbers of the vertices of each ring, from the one that holds `vertex`.
    pub(crate) fn rings_from(&self, vertex: usize) -> impl Iterator<Item = Range<usize>> {
        (holder(self.rings, vertex)..self.rings.len() - 1).map(|ring| span(self.rings, ring))
    }

    /// The arrays of offsets that lead from a row to its vertices.
    pub(crate) fn offsets(&self) -> [&'a [u32]; 3] {
        [self.rows, self.parts, self.rings]
    }

    pub(crate) fn row_of_vertex(&self, vertex: usize) -> usize {
        holder(self.rows, holder(self.parts, holder(self.rings, vertex)))
    }
}

/// The last index whose span starts at or before `item`.
fn holder(offsets: &[u32], item: usize) -> usize {
    offsets.partition_point(|&offset| offset as usize <= item) - 1
}

fn span(offsets: &[u32], index: usize) -> Range<usize> {
    offsets[index] as usize..offsets[index + 1] as usize
}

pub(crate) fn check_offsets(offsets: &[u32], items: usize) -> Result<(), Error> {
    match offsets.last() {
        None => Err(Error::Layout("an offset array is empty; it needs at least [0]")),
        Some(&last) if last as usize > items => Err(Error::Layout("an offset is past the end")),
        Some(_) if !offsets.is_sorted() => Err(Error::Layout("offsets decrease")),
        Some(_) => Ok(()),
    }
}
