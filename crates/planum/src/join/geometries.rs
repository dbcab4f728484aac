//! Rows of any mix of points, lines and polygons.

use crate::geom::check_offsets;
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
    pub(super) points: &'a [Point<T>],
    /// Counted from the first offset. Without them each point is a row.
    pub(super) point_rows: Option<&'a [u32]>,
    pub(super) lines: Lines<'a, T>,
    pub(super) polygons: Polygons<'a, T>,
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

    pub(super) fn rows_of_points(&self) -> usize {
        self.point_rows.map_or(self.points.len(), |offsets| offsets.len() - 1)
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
