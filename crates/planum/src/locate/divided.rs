//! Locating where the grid's cells are crowded, in a workspace.
//!
//! The points are divided in place, as by quicksort, along the line of an edge or along an axis. Each
//! side goes on with the edges that may meet the convex hull of its points. A [`Cursor`] visits the
//! points in that order. Its way from one point of a side to another stays in that hull, so it can
//! cross only those edges. Among slivers that do not cross, few edges go to both sides.

use core::cmp::Ordering;
use core::ops::Range;

use super::Boundary;
use super::cursor::{Cursor, transposed};
use super::grid::EMPTY;
use super::ray::Ray;
use crate::exact::orient;
use crate::kernel::flow::{Outlet, Step};
use crate::kernel::scratch::{Arena, bytes_for};
use crate::kernel::sort::{divide, partition, scatter};
use crate::kernel::tuning::Tuned;
use crate::{Coord, Pair, Point, Polygons, Rect, Segment, reached};

/// Up to this many tests of a point against an edge are cheaper than dividing.
const FEW_TESTS: Tuned<usize> = Tuned { shipped: 48, small: 4 };
/// A line is judged by so many points, and so many edges.
const SAMPLE: usize = 6;
/// So many edges are tried as the line, before an axis is taken.
const TRIES: usize = 3;

/// The numbers of its vertices, and that of its part among those in the workspace.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Edge {
    ends: [u32; 2],
    part: u32,
}

/// How many of `parts`, from the first, [`search`] can take in so many bytes.
pub(super) fn parts_that_fit<T: Coord>(
    polygons: Polygons<'_, T>,
    parts: Range<usize>,
    points: usize,
    bytes: usize,
) -> usize {
    let fits = |&count: &usize| {
        let edges = polygons.vertices_of(parts.start..parts.start + count).len();
        bytes_for::<u32>(points) + bytes_for::<Edge>(edges) + 4 * bytes_for::<u32>(count) <= bytes
    };
    (1..=parts.len()).take_while(fits).count()
}

/// Sends the points with the rows of those of `parts` that hold them, in no order.
pub(super) fn search<T: Coord>(
    points: &[Point<T>],
    (polygons, parts): (Polygons<'_, T>, Range<usize>),
    boundary: Boundary,
    outlet: &Outlet<'_, Pair>,
    mut arena: Arena<'_>,
) -> Step {
    reached("locate::divided");
    let (vertices, first) = (polygons.vertices(), points[0].widen());
    let mut cursor = Cursor::new(transposed(first), arena.take(2 * parts.len()));
    let edges = arena.take::<Edge>(polygons.vertices_of(parts.clone()).len());
    let mut len = 0;
    for (part, number) in parts.clone().zip(0..) {
        let mut ray = Ray::default();
        for ring in polygons.rings(part) {
            for (from, to) in ring.clone().zip(ring.cycle().skip(1)) {
                ray.add_edge(vertices[from].widen(), vertices[to].widen(), first);
                edges[len] = Edge { ends: [from as u32, to as u32], part: number };
                len += 1;
            }
        }
        if ray.is_odd {
            cursor.toggle(number);
        }
    }
    let rows = arena.take::<u32>(parts.len());
    polygons.rows_of(parts.clone()).zip(rows.iter_mut()).for_each(|(row, slot)| *slot = row);
    let (plane, touched) = (Plane { points, vertices }, arena.filled(parts.len(), EMPTY));
    Search { plane, cursor, rows, touched, boundary, outlet, draws: 0 }
        .side(arena.numbered(points.len()), &mut edges[..len])
}

/// The coordinates behind the numbers.
#[derive(Clone, Copy)]
struct Plane<'a, T> {
    points: &'a [Point<T>],
    vertices: &'a [Point<T>],
}

impl<T: Coord> Plane<'_, T> {
    fn point(self, id: u32) -> Point {
        self.points[id as usize].widen()
    }

    fn ends(self, edge: &Edge) -> [Point; 2] {
        edge.ends.map(|vertex| self.vertices[vertex as usize].widen())
    }

    /// Whether some of an edge is on this `side` of a line, where `Equal` is on the line.
    fn reaches(self, edge: &Edge, [from, to]: [Point; 2], side: Ordering) -> bool {
        let [one, other] = self.ends(edge).map(|end| orient(from, to, end));
        (one.min(other)..=one.max(other)).contains(&side)
    }

    /// Whether an edge meets a box: their bounds do, and the two corners that are farthest from the
    /// edge's line are not on one side of it.
    fn meets(self, edge: &Edge, window: Rect) -> bool {
        let ([from, to], Rect { xmin, ymin, xmax, ymax }) = (self.ends(edge), window);
        let [left, right] =
            if (from.x < to.x) == (from.y < to.y) { [ymax, ymin] } else { [ymin, ymax] };
        let side = |x: f64, y: f64| orient(from, to, Point::new(x, y)) as i8;
        Segment::new(from.x, from.y, to.x, to.y).bounds().meets(window)
            && side(xmin, left) * side(xmax, right) <= 0
    }
}

struct Search<'a, 'b, T> {
    plane: Plane<'a, T>,
    cursor: Cursor<'a>,
    /// For each part its row, and the last point that was found on its boundary.
    rows: &'a [u32],
    touched: &'a mut [u32],
    boundary: Boundary,
    outlet: &'a Outlet<'b, Pair>,
    draws: usize,
}

impl<T: Coord> Search<'_, '_, T> {
    /// Answers for the points `ids`, at one of which the cursor stands. It recurses only into the
    /// smaller sides, so the stack stays shallow.
    fn side(&mut self, mut ids: &mut [u32], mut edges: &mut [Edge]) -> Step {
        let plane = self.plane;
        let is_small = |ids: &[u32], edges: &[Edge]| {
            ids.len() < 3 || edges.len() < 3 || ids.len() * edges.len() <= FEW_TESTS.get()
        };
        while !is_small(ids, edges) {
            let window = ids.iter().map(|&id| plane.point(id)).fold(Rect::EMPTY, Rect::including);
            edges = divide(edges, |edge| plane.meets(edge, window)).0;
            if is_small(ids, edges) || (window.xmin, window.ymin) == (window.xmax, window.ymax) {
                break;
            }
            let line @ [from, to] = self.line(ids, edges, window);
            let (left, rest) = divide(ids, |&id| orient(from, to, plane.point(id)).is_gt());
            let (right, on) = divide(rest, |&id| orient(from, to, plane.point(id)).is_lt());
            let mut sides =
                [(left, Ordering::Greater), (right, Ordering::Less), (on, Ordering::Equal)];
            sides.sort_unstable_by_key(|(ids, _)| ids.len());
            let [smallest, middle, (largest, side)] = sides;
            for (ids, side) in [smallest, middle].into_iter().filter(|(ids, _)| !ids.is_empty()) {
                self.go(ids[0], edges);
                let len = partition(edges, |edge| plane.reaches(edge, line, side));
                self.side(ids, &mut edges[..len])?;
            }
            self.go(largest[0], edges);
            (ids, edges) = (largest, divide(edges, |edge| plane.reaches(edge, line, side)).0);
        }
        ids.iter().try_for_each(|&id| self.answer(id, edges))
    }

    /// A line that leaves each side fewer points or fewer edges. It is that of an edge, if a sample
    /// shows that this saves a third of the tests. Otherwise it crosses the longer side of the
    /// points' `window`, through the middle one of a few of them.
    fn line(&mut self, ids: &[u32], edges: &[Edge], window: Rect) -> [Point; 2] {
        let plane = self.plane;
        let mut draw = |len: usize| {
            self.draws += 1;
            scatter(self.draws, len)
        };
        let mut points: [_; SAMPLE] = core::array::from_fn(|_| plane.point(ids[draw(ids.len())]));
        let sample: [_; SAMPLE] = core::array::from_fn(|_| &edges[draw(edges.len())]);
        for _ in 0..TRIES {
            let line @ [from, to] = plane.ends(&edges[draw(edges.len())]);
            let sides = points.map(|point| orient(from, to, point));
            let tests = |side: Ordering| match sides.iter().filter(|&&own| own == side).count() {
                0 => 0,
                held => held * sample.iter().filter(|edge| plane.reaches(edge, line, side)).count(),
            };
            let all = tests(Ordering::Less) + tests(Ordering::Equal) + tests(Ordering::Greater);
            if 3 * all <= 2 * SAMPLE * SAMPLE {
                return line;
            }
        }
        let is_wide = window.xmax - window.xmin > window.ymax - window.ymin;
        let turned = |point: Point| if is_wide { point } else { transposed(point) };
        points.sort_unstable_by(|&p, &q| turned(p).x.total_cmp(&turned(q).x));
        [0.0, 1.0].map(|y| turned(Point::new(turned(points[SAMPLE / 2]).x, y)))
    }

    fn go(&mut self, id: u32, edges: &[Edge]) {
        let plane = self.plane;
        let edges = edges.iter().map(|edge| {
            let [from, to] = plane.ends(edge);
            (Segment::new(from.y, from.x, to.y, to.x).rightward(), edge.part)
        });
        self.cursor.go(transposed(plane.point(id)), edges);
    }

    fn answer(&mut self, a: u32, edges: &[Edge]) -> Step {
        self.go(a, edges);
        let send = |part: u32| self.outlet.send(&[Pair { a, b: self.rows[part as usize] }]);
        for edge in if self.boundary == Boundary::Once { &[] } else { edges } {
            let ([from, to], mut ray) = (self.plane.ends(edge), Ray::default());
            ray.add_edge(from, to, self.plane.point(a));
            if ray.is_on_boundary
                && core::mem::replace(&mut self.touched[edge.part as usize], a) != a
                && self.boundary == Boundary::Include
            {
                send(edge.part)?;
            }
        }
        let mut holders = self.cursor.holders().iter().copied();
        holders
            .try_for_each(|part| if self.touched[part as usize] == a { Ok(()) } else { send(part) })
    }
}
