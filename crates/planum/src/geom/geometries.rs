//! Rows of any mix of points, lines and polygons.

use core::ops::Range;

use super::{Layout, check_offsets};
use crate::{Coord, Error, Lines, Point, Polygons};

/// Borrowed rows, each any mix of points, lines and polygons. A row without any is null.
///
/// The three kinds lie in arrays of their own, so a layer of one kind converts with [`From`] and
/// nothing is copied.
///
/// ```
/// use planum::{Geometries, Lines, Point, Polygons, Segment};
///
/// let points = Point::view(&[0, 0, 1, 1])?;
/// assert_eq!(Geometries::from(points).len(), 2);
///
/// // Row 0 has both points and the segment, row 1 is null, and row 2 is a triangle.
/// let segments = [Segment::new(5, 5, 6, 6)];
/// let triangle = Polygons::new(Point::view(&[0, 0, 4, 0, 0, 4])?, &[0, 3], &[0, 1], &[0, 0, 0, 1])?;
/// let mixed = Geometries::new(points, &[0, 2], Lines::from_segments(&segments), triangle)?;
/// assert_eq!(mixed.len(), 3);
/// # Ok::<(), planum::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Geometries<'a, T = f64> {
    pub(crate) points: &'a [Point<T>],
    /// The offsets that cut `points` into rows, counted from the first offset. Without them each point is a row.
    pub(crate) point_rows: Option<&'a [u32]>,
    pub(crate) lines: Lines<'a, T>,
    pub(crate) polygons: Polygons<'a, T>,
}

impl<'a, T: Coord> Geometries<'a, T> {
    /// Row `i` is `points[point_rows[i]..point_rows[i + 1]]` together with row `i` of `lines` and of
    /// `polygons`. A kind that has fewer rows than another is absent from the rest.
    ///
    /// # Errors
    /// [`Error::Layout`] if `point_rows` is empty, decreases, or points past `points`.
    pub fn new(
        points: &'a [Point<T>],
        point_rows: &'a [u32],
        lines: Lines<'a, T>,
        polygons: Polygons<'a, T>,
    ) -> Result<Self, Error> {
        check_offsets(point_rows, points.len())?;
        let points = &points[point_rows[0] as usize..point_rows[point_rows.len() - 1] as usize];
        let is_plain = point_rows.windows(2).all(|row| row[1] - row[0] == 1);
        Ok(Self { points, point_rows: (!is_plain).then_some(point_rows), lines, polygons })
    }

    /// The number of rows, null ones included.
    pub fn len(&self) -> usize {
        self.rows_of_points().max(self.lines.len()).max(self.polygons.len())
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(crate) fn rows_of_points(&self) -> usize {
        self.point_rows.map_or(self.points.len(), |offsets| offsets.len() - 1)
    }

    /// Whether no row is more than one point.
    pub(crate) fn are_lone_points(&self) -> bool {
        self.size_of(0..self.len()) == self.points.len()
            && self.point_rows.is_none_or(|rows| rows.windows(2).all(|row| row[1] - row[0] <= 1))
    }

    /// The vertices of the points, of the lines and of the polygons in some rows.
    #[inline(always)]
    pub(crate) fn vertices_in(&self, rows: Range<usize>) -> [&'a [Point<T>]; 3] {
        let cut = |len: usize| [rows.start.min(len), rows.end.min(len)];
        let [first, end] = cut(self.rows_of_points())
            .map(|row| self.point_rows.map_or(row, |rows| (rows[row] - rows[0]) as usize));
        let [first_row, end_row] = cut(self.lines.len());
        let of_lines = match self.lines.0 {
            Layout::Segments(all) => bytemuck::cast_slice(&all[first_row..end_row]),
            Layout::Paths(all, paths) => {
                &all[paths.first_vertex(first_row)..paths.first_vertex(end_row)]
            }
        };
        let parts = self.polygons.only(rows.clone()).all_parts();
        let of_polygons = &self.polygons.vertices()[self.polygons.vertices_of(parts)];
        [&self.points[first..end], of_lines, of_polygons]
    }

    /// The number of vertices in some rows.
    #[inline]
    pub(crate) fn size_of(&self, rows: Range<usize>) -> usize {
        self.vertices_in(rows).iter().map(|vertices| vertices.len()).sum()
    }

    /// Visits each point, line and ring of a row, in the order of their vertices. None is empty.
    #[inline]
    pub(crate) fn each_path(&self, row: usize, mut visit: impl FnMut(Owner, &'a [Point<T>])) {
        let ([points, lines, _], polygons) = (self.vertices_in(row..row + 1), self.polygons);
        points.chunks(1).for_each(|point| visit(Owner::POINT, point));
        match self.lines.0 {
            _ if lines.is_empty() => {}
            Layout::Segments(_) => visit(Owner::LINE, lines),
            Layout::Paths(all, paths) => {
                paths.of_row(row).for_each(|path| visit(Owner::LINE, &all[paths.vertices(path)]));
            }
        }
        for (part, number) in polygons.only(row..row + 1).all_parts().zip(0..) {
            let rings = polygons.rings(part).filter(|ring| !ring.is_empty());
            rings.for_each(|ring| visit(Owner(number), &polygons.vertices()[ring]));
        }
    }
}

/// What a path is: a point, a line, or else a ring of the polygon with this number in its row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Owner(u32);

impl Owner {
    pub(crate) const POINT: Self = Self(u32::MAX);
    pub(crate) const LINE: Self = Self(u32::MAX - 1);

    pub(crate) fn is_polygon(self) -> bool {
        self.0 < Self::LINE.0
    }
}

impl<'a, T: Coord> From<&'a [Point<T>]> for Geometries<'a, T> {
    fn from(points: &'a [Point<T>]) -> Self {
        let (lines, polygons) = (Lines::from_segments(&[]), Polygons::EMPTY);
        Self { points, point_rows: None, lines, polygons }
    }
}

impl<'a, T: Coord> From<Lines<'a, T>> for Geometries<'a, T> {
    fn from(lines: Lines<'a, T>) -> Self {
        Self { lines, ..Self::from(&[][..]) }
    }
}

impl<'a, T: Coord> From<Polygons<'a, T>> for Geometries<'a, T> {
    fn from(polygons: Polygons<'a, T>) -> Self {
        Self { polygons, ..Self::from(&[][..]) }
    }
}
