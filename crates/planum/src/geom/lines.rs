//! Lines as flat arrays.

use core::ops::Range;

use super::polygons::check_offsets;
use crate::{Coord, Error, Point, Segment};

/// Borrowed rows of line segments: plain [`Segment`]s, or paths in the layout of a GeoArrow
/// multilinestring array.
///
/// A row has any number of paths, and one without any is null. Its segments are numbered from 0
/// through all its paths. A polygon's ring is a path that ends where it began.
///
/// ```
/// use planum::{Lines, Point, Segment};
///
/// let segments = [Segment::new(0, 0, 4, 4), Segment::new(0, 4, 4, 0)];
/// assert_eq!(Lines::from_segments(&segments).len(), 2);
///
/// let zigzag = Point::view(&[0, 0, 1, 1, 2, 0, 3, 1])?;
/// assert_eq!(Lines::new(zigzag, &[0, 4], &[0, 1])?.len(), 1);
/// # Ok::<(), planum::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Lines<'a, T = f64>(pub(crate) Layout<'a, T>);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Layout<'a, T> {
    Segments(&'a [Segment<T>]),
    Paths(&'a [Point<T>], Paths<'a>),
}

impl<'a, T: Coord> Lines<'a, T> {
    /// Views arrays as lines. Path `i` is `vertices[paths[i]..paths[i + 1]]`, and `rows` cuts the
    /// paths in the same way.
    ///
    /// # Errors
    /// [`Error::Layout`] if an offset array is empty, decreases, or points past what it cuts, or if
    /// a path has fewer than two vertices.
    pub fn new(vertices: &'a [Point<T>], paths: &'a [u32], rows: &'a [u32]) -> Result<Self, Error> {
        check_offsets(paths, vertices.len())?;
        check_offsets(rows, paths.len() - 1)?;
        let paths = &paths[rows[0] as usize..=rows[rows.len() - 1] as usize];
        if paths.windows(2).any(|path| path[1] - path[0] < 2) {
            return Err(Error::Layout("a path has fewer than two vertices"));
        }
        let vertices = &vertices[paths[0] as usize..paths[paths.len() - 1] as usize];
        Ok(Self(Layout::Paths(vertices, Paths { paths, rows })))
    }

    /// One segment a row.
    pub fn from_segments(segments: &'a [Segment<T>]) -> Self {
        Self(Layout::Segments(segments))
    }

    /// The number of rows, null ones included.
    pub fn len(&self) -> usize {
        match self.0 {
            Layout::Segments(segments) => segments.len(),
            Layout::Paths(_, paths) => paths.rows.len() - 1,
        }
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Every segment, in order of row and number.
    pub fn edges(&self) -> impl Iterator<Item = Edge<T>> + use<'a, T> {
        let (segments, vertices, paths) = match self.0 {
            Layout::Segments(segments) => (segments, &[][..], None),
            Layout::Paths(vertices, paths) => (&[][..], vertices, Some(paths)),
        };
        let plain = segments.iter().zip(0..).map(|(&segment, row)| Edge {
            segment,
            row,
            number: 0,
            next: None,
        });
        let of_path = move |paths: Paths<'a>, path: usize| {
            let (row, first) = paths.name(paths.vertices(path).start);
            let path = &vertices[paths.vertices(path)];
            let last = first + path.len() as u32 - 2;
            let after_last = (first < last && path.first() == path.last()).then_some(first);
            path.windows(2).zip(first..).map(move |(ends, number)| Edge {
                segment: Segment::new(ends[0].x, ends[0].y, ends[1].x, ends[1].y),
                row,
                number,
                next: if number < last { Some(number + 1) } else { after_last },
            })
        };
        plain.chain(
            paths
                .into_iter()
                .flat_map(move |paths| (0..paths.len()).flat_map(move |path| of_path(paths, path))),
        )
    }

    pub(crate) fn paths(&self) -> Option<Paths<'a>> {
        match self.0 {
            Layout::Segments(_) => None,
            Layout::Paths(_, paths) => Some(paths),
        }
    }
}

/// One segment of some [`Lines`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edge<T = f64> {
    /// Its ends, in the path's direction.
    pub segment: Segment<T>,
    /// Its row.
    pub row: u32,
    /// Its number in the row.
    pub number: u32,
    /// The number of the segment that follows it on its path. On a closed path the first follows
    /// the last.
    pub next: Option<u32>,
}

/// The offsets of lines. Its methods count paths and vertices from the first that a row uses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Paths<'a> {
    paths: &'a [u32],
    rows: &'a [u32],
}

impl<'a> Paths<'a> {
    /// The arrays of offsets that lead from a row to its vertices, each counted from its first.
    pub(crate) fn offsets(self) -> [&'a [u32]; 2] {
        [self.rows, self.paths]
    }

    pub(crate) fn len(self) -> usize {
        self.paths.len() - 1
    }

    pub(crate) fn vertices(self, path: usize) -> Range<usize> {
        (self.paths[path] - self.paths[0]) as usize..(self.paths[path + 1] - self.paths[0]) as usize
    }

    pub(crate) fn of_row(self, row: usize) -> Range<usize> {
        (self.rows[row] - self.rows[0]) as usize..(self.rows[row + 1] - self.rows[0]) as usize
    }

    /// The first vertex of a row. For the row after the last, it is the number of vertices.
    pub(crate) fn first_vertex(self, row: usize) -> usize {
        (self.paths[(self.rows[row] - self.rows[0]) as usize] - self.paths[0]) as usize
    }

    pub(crate) fn path_of(self, vertex: usize) -> usize {
        self.paths.partition_point(|&start| (start - self.paths[0]) as usize <= vertex) - 1
    }

    /// The row of a vertex, and the number in that row of the segment that starts at it.
    pub(crate) fn name(self, vertex: usize) -> (u32, u32) {
        let path = self.path_of(vertex);
        let first_path = |offset: u32| (offset - self.rows[0]) as usize;
        let row = self.rows.partition_point(|&offset| first_path(offset) <= path) - 1;
        let first = first_path(self.rows[row]);
        (row as u32, (vertex - self.vertices(first).start - (path - first)) as u32)
    }
}
