//! The pieces of a line inside polygons.
//!
//! The line is taken as moved infinitesimally to its right, so that it meets no vertex. The crossings of a [`ring`]
//! with it are a closed Jordan sequence. The crossings of all a part's rings, sorted and paired, bound the part's
//! inside. The moved line misses only the edges along the real one, so these are added, and pieces that touch are
//! merged.

mod mark;
mod ring;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;
use core::ops::ControlFlow;

use self::mark::{Line, Mark};
use self::ring::RingSorter;
use crate::kernel::by_polygon::{Skipped, by_polygon, skip_option};
use crate::kernel::flow::{Outlet, Progress, outcome, progress_option};
use crate::{Coord, Defect, Error, Fault, Point, Polygons, Segment};

/// A maximal piece of a line inside a polygon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Piece {
    /// The polygon's row.
    pub polygon: u32,
    /// The piece, in the line's direction. An end at a vertex is exact, and any other within 2 ulp,
    /// so the ends of a piece shorter than that may coincide or be swapped.
    pub segment: Segment,
}

/// Options of [`slice`](slice()).
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct SliceOptions<'a> {
    skipped: Skipped<'a>,
    progress: Progress<'a>,
}

impl<'a> SliceOptions<'a> {
    skip_option!();
    progress_option!();
}

/// The maximal pieces, of positive length, of an infinite line inside each closed polygon: in row
/// order, and for each row in order along the line, which runs from the first end of `line` through
/// the second.
///
/// Each part follows the even-odd rule, and a row is the union of its parts. Vertices on the line
/// and edges along it are ordinary.
///
/// It takes O(n + k log k) time and O(k) space, for n vertices and k edges that meet the line.
///
/// # Errors
/// [`Error::InvalidOption`] unless `line` has two different valid ends. [`Error::InvalidRow`] for
/// an invalid coordinate, or with [`Fault::InvalidRing`] if the order in which a ring crosses the
/// line proves that it crosses itself. Other self-crossings go unnoticed.
///
/// ```
/// use planum::{Point, Polygons, Segment, SliceOptions};
///
/// // A square with a notch in its top.
/// let vertices = Point::view(&[0, 0, 4, 0, 4, 4, 2, 2, 0, 4])?;
/// let polygons = Polygons::new(vertices, &[0, 5], &[0, 1], &[0, 1])?;
/// let all = planum::collect(|sink| planum::slice(polygons, Segment::new(0.0, 3.0, 1.0, 3.0), SliceOptions::default(), sink))?;
/// let pieces: Vec<_> = all.iter().map(|piece| (piece.segment.x1, piece.segment.x2)).collect();
/// assert_eq!(pieces, [(0.0, 1.0), (3.0, 4.0)]);
/// # Ok::<(), planum::Error>(())
/// ```
pub fn slice<T: Coord>(
    polygons: Polygons<'_, T>,
    line: Segment,
    options: SliceOptions<'_>,
    mut sink: impl FnMut(&[Piece]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    let (line, outlet) = (Line::new(line)?, Outlet::new(&mut sink));
    outcome(by_polygon(
        polygons,
        options.skipped,
        options.progress,
        &outlet,
        |slicer: &mut Slicer, row, pieces| {
            if !line.surely_misses(polygons.vertices_in(row)) {
                slicer.gather(polygons, row, line)?;
                slicer.merge(line, row as u32, pieces);
            }
            Ok(())
        },
    ))
}

/// The scratch for one row.
#[derive(Default)]
struct Slicer {
    sorter: RingSorter,
    of_ring: Vec<Mark>,
    of_part: Vec<Mark>,
    /// Closed intervals of the line, whose union is the answer but for lone points.
    spans: Vec<[Mark; 2]>,
}

impl Slicer {
    fn gather<T: Coord>(
        &mut self,
        polygons: Polygons<'_, T>,
        row: usize,
        line: Line,
    ) -> Result<(), Fault> {
        self.spans.clear();
        let mut ring = 0;
        for part in polygons.parts(row) {
            self.of_part.clear();
            let mut crossed = 0;
            for vertices in polygons.rings(part) {
                self.walk(&polygons.vertices()[vertices], line);
                if !self.of_ring.is_empty() {
                    let order = self.sorter.sort(&self.of_ring, line);
                    let order = order.ok_or(Fault::InvalidRing {
                        ring,
                        vertex: None,
                        defect: Defect::MeetsItself,
                    })?;
                    self.of_part.extend(order.iter().map(|&index| self.of_ring[index as usize]));
                    crossed += 1;
                }
                ring += 1;
            }
            if crossed > 1 {
                // The stable sort merges runs, here one for each ring.
                self.of_part.sort_by(|a, b| line.compare(a, b));
            }
            self.spans.extend(self.of_part.as_chunks::<2>().0);
        }
        Ok(())
    }

    /// Lists a ring's crossings in order along it, and adds its edges along the line to the spans.
    fn walk<T: Coord>(&mut self, vertices: &[Point<T>], line: Line) {
        self.of_ring.clear();
        let sided = |vertex: &Point<T>| (vertex.widen(), line.side(vertex.widen()));
        let Some(mut from) = vertices.last().map(sided) else { return };
        for to in vertices.iter().map(sided) {
            if from.1.is_lt() != to.1.is_lt() {
                let (right, left) = if from.1.is_lt() { (from, to) } else { (to, from) };
                self.of_ring.push(line.mark(right.0, left.0, left.1.is_eq()));
            } else if from.1.is_eq() && to.1.is_eq() {
                let [a, b] = [from.0, to.0].map(|end| line.mark(end, end, true));
                self.spans.push(if line.compare(&a, &b).is_le() { [a, b] } else { [b, a] });
            }
            from = to;
        }
    }

    fn merge(&mut self, line: Line, polygon: u32, pieces: &mut Vec<Piece>) {
        self.spans.sort_by(|a, b| line.compare(&a[0], &b[0]));
        let mut spans = self.spans.iter().peekable();
        while let Some([start, end]) = spans.next() {
            let mut end = end;
            while let Some([_, further]) = spans.next_if(|next| line.compare(&next[0], end).is_le())
            {
                end = core::cmp::max_by(end, further, |a, b| line.compare(a, b));
            }
            if line.compare(start, end).is_lt() {
                let segment = Segment::new(start.point.x, start.point.y, end.point.x, end.point.y);
                pieces.push(Piece { polygon, segment });
            }
        }
    }
}
