//! Each kind of geometry as a source of segments: a point is one of length zero.

use core::ops::Range;

use crate::blocks::{Corners, Source};
use crate::geom::Layout;
use crate::kernel::check::{check_in_parts, check_len, check_rows};
use crate::kernel::flow::{Halt, Step};
use crate::{Coord, Error, Geometries, Input, Point};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Points,
    Lines,
    Rings,
}

/// The edges of one kind in some rows. They are numbered from 0, with gaps where paths end.
pub(crate) struct Edges<'a, T> {
    pub(crate) kind: Kind,
    all: Geometries<'a, T>,
    rows: Range<usize>,
    /// The numbers of these edges in the whole input.
    span: Range<usize>,
}

/// Names the lowest invalid row, whichever kind is at fault.
pub(crate) fn check_geometries<T: Coord>(rows: Geometries<'_, T>, input: Input) -> Step {
    check_len(rows.len(), input)?;
    let kinds = Edges::of(rows, 0..rows.len());
    let checked = kinds
        .iter()
        .map(|kind| check_in_parts(kind.len(), input, |edges| kind.check(edges, input)));
    let lowest = checked.filter_map(Result::err).min_by_key(|halt| match halt {
        Halt::Failed(Error::InvalidRow { row, .. }) => *row,
        _ => 0,
    });
    lowest.map_or(Ok(()), Err)
}

/// An [`Edges`] of any coordinate type.
pub(crate) trait Owned: Source {
    /// The row that has an edge, and the number at which that row's edges end.
    fn owner(&self, edge: usize) -> (u32, usize);
}

impl<'a, T: Coord> Edges<'a, T> {
    /// In the order of [`Kind`].
    pub(crate) fn of(all: Geometries<'a, T>, rows: Range<usize>) -> [Self; 3] {
        let kinds = [
            (Kind::Points, all.rows_of_points()),
            (Kind::Lines, all.lines.len()),
            (Kind::Rings, all.polygons.len()),
        ];
        kinds.map(|(kind, len)| {
            let rows = rows.start.min(len)..rows.end.min(len);
            let edges = Self { kind, all, rows: rows.clone(), span: 0..0 };
            Self { span: edges.first(rows.start)..edges.first(rows.end), ..edges }
        })
    }

    /// Where a row's edges start in the whole input.
    #[inline]
    fn first(&self, row: usize) -> usize {
        let Geometries { point_rows, lines, polygons, .. } = &self.all;
        match self.kind {
            Kind::Points => point_rows.map_or(row, |rows| (rows[row] - rows[0]) as usize),
            Kind::Lines => lines.paths().map_or(row, |paths| paths.first_vertex(row)),
            Kind::Rings => polygons.vertices_of(polygons.only(row..row).all_parts()).start,
        }
    }

    /// Visits each point, and one vertex of each line or ring, with its row.
    pub(crate) fn try_probes(&self, mut visit: impl FnMut(Point<T>, u32) -> Step) -> Step {
        let Geometries { points, lines, polygons, .. } = self.all;
        self.rows.clone().try_for_each(|row| {
            let mut visit = |point: Point<T>| visit(point, row as u32);
            match (self.kind, lines.0) {
                (Kind::Points, _) => {
                    points[self.first(row)..self.first(row + 1)].iter().copied().try_for_each(visit)
                }
                (Kind::Lines, Layout::Segments(all)) => visit(Point::new(all[row].x1, all[row].y1)),
                (Kind::Lines, Layout::Paths(vertices, paths)) => paths
                    .of_row(row)
                    .try_for_each(|path| visit(vertices[paths.vertices(path).start])),
                (Kind::Rings, _) => (polygons.parts(row).flat_map(|part| polygons.rings(part)))
                    .filter(|ring| !ring.is_empty())
                    .try_for_each(|ring| visit(polygons.vertices()[ring.start])),
            }
        })
    }

    fn in_whole(&self, edges: Range<usize>) -> Range<usize> {
        self.span.start + edges.start..self.span.start + edges.end
    }
}

impl<T: Coord> Owned for Edges<'_, T> {
    fn owner(&self, edge: usize) -> (u32, usize) {
        let (edge, Geometries { point_rows, lines, polygons, .. }) =
            (self.span.start + edge, &self.all);
        let row = match (self.kind, point_rows) {
            (Kind::Points, None) => edge,
            (Kind::Points, Some(rows)) => {
                rows.partition_point(|&start| (start - rows[0]) as usize <= edge) - 1
            }
            (Kind::Lines, _) => lines.paths().map_or(edge, |paths| paths.name(edge).0 as usize),
            (Kind::Rings, _) => polygons.row_of_vertex(edge),
        };
        (row as u32, self.first(row + 1) - self.span.start)
    }
}

impl<T: Coord> Source for Edges<'_, T> {
    fn len(&self) -> usize {
        self.span.len()
    }

    fn check(&self, edges: Range<usize>, input: Input) -> Result<(), Error> {
        let vertices = match self.kind {
            Kind::Points => self.all.points,
            Kind::Lines => return self.all.lines.check(self.in_whole(edges), input),
            Kind::Rings => self.all.polygons.vertices(),
        };
        check_rows(&vertices[self.in_whole(edges.clone())], input, edges.start)
            .map_err(|error| error.renumbered(|edge| self.owner(edge).0 as usize))
    }

    fn load<'a>(&'a self, edges: Range<usize>, buffer: &'a mut [Corners]) -> &'a [Corners] {
        let (edges, Geometries { points, lines, polygons, .. }) = (self.in_whole(edges), &self.all);
        let between = |p: &Point<T>, q: &Point<T>| Corners([p.x, p.y, q.x, q.y].map(Into::into));
        let buffer = &mut buffer[..edges.len()];
        match self.kind {
            Kind::Points => {
                buffer.iter_mut().zip(&points[edges]).for_each(|(slot, p)| *slot = between(p, p))
            }
            Kind::Lines => return lines.load(edges, buffer),
            Kind::Rings => {
                let vertices = polygons.vertices();
                for (slot, ends) in buffer.iter_mut().zip(vertices[edges.start..].windows(2)) {
                    *slot = between(&ends[0], &ends[1]);
                }
                let rings = polygons.rings_from(edges.start);
                for ring in rings.take_while(|ring| ring.end <= edges.end && ring.start < edges.end)
                {
                    let closing = match &vertices[ring.clone()] {
                        [] => continue,
                        [first, .., last] if first == last => Corners::NOWHERE,
                        ring => between(&ring[ring.len() - 1], &ring[0]),
                    };
                    buffer[ring.end - 1 - edges.start] = closing;
                }
            }
        }
        buffer
    }
}
