//! Locating where the grid's cells are crowded, in a workspace.
//!
//! The points are divided in place, as by quicksort, along the line of an edge or along an axis. Each
//! side goes on with the edges that may meet the convex hull of its points. A [`Cursor`] visits the
//! points in that order. Its way from one point of a side to another stays in that hull, so it can
//! cross only those edges. Among slivers that do not cross, few edges go to both sides.
//!
//! A part whose edges do not fit is taken a *stretch* at a time, which is some consecutive edges of a ring. Two extra
//! edges, the *spokes*, join the ends of a stretch to the ring's first vertex, and so close it. Each spoke is used by
//! two stretches and cancels out, so a point is in the part if an odd number of stretches hold it.

use core::cmp::Ordering;
use core::ops::Range;

use super::Boundary;
use super::cursor::{Cursor, transposed};
use super::grid::EMPTY;
use super::ray::Ray;
use crate::exact::orient;
use crate::kernel::flow::{Outlet, Progress, Step};
use crate::kernel::scratch::{Arena, bytes_for};
use crate::kernel::sort::{divide, partition, scatter};
use crate::kernel::tuning::Tuned;
use crate::{Coord, Pair, Point, Polygons, Rect, Segment, reached};

/// Up to this many tests of a point against an edge are cheaper than dividing.
const FEW_TESTS: Tuned<usize> = Tuned { shipped: 48, small: 4 };
/// A dividing line is judged on a sample of this many points and this many edges.
const SAMPLE: usize = 6;
/// This many edges are tried as the dividing line, before a line parallel to an axis is taken instead.
const TRIES: usize = 3;

/// An edge, as the numbers of its two vertices, and the number of its part among the parts that are being searched.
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

/// Sends a pair of a point and a polygon row for each of `parts` that holds the point, in no order.
pub(super) fn search<T: Coord>(
    points: &[Point<T>],
    (polygons, parts): (Polygons<'_, T>, Range<usize>),
    boundary: Boundary,
    outlet: &Outlet<'_, Pair>,
    mut arena: Arena<'_>,
) -> Step {
    reached("locate::divided");
    let edges = arena.take::<Edge>(polygons.vertices_of(parts.clone()).len());
    let mut slots = edges.iter_mut();
    for (part, number) in parts.clone().zip(0..) {
        for ring in polygons.rings(part) {
            for ((from, to), slot) in ring.clone().zip(ring.cycle().skip(1)).zip(&mut slots) {
                *slot = Edge { ends: [from as u32, to as u32], part: number };
            }
        }
    }
    let rows = arena.take::<u32>(parts.len());
    polygons.rows_of(parts.clone()).zip(rows.iter_mut()).for_each(|(row, slot)| *slot = row);
    // For each part, the last point that was found on its boundary.
    let touched = arena.filled(parts.len(), EMPTY);
    let plane = Plane { points, vertices: polygons.vertices() };
    plane.visit_points(edges, parts.len(), arena, &mut |a, holders, near| {
        let send = |part: u32| outlet.send(&[Pair { a, b: rows[part as usize] }]);
        for edge in if boundary == Boundary::Once { &[] } else { near } {
            if plane.is_on(edge, a)
                && core::mem::replace(&mut touched[edge.part as usize], a) != a
                && boundary == Boundary::Include
            {
                send(edge.part)?;
            }
        }
        holders.iter().filter(|&&part| touched[part as usize] != a).try_for_each(|&part| send(part))
    })
}

/// As [`search`], for one part of any size.
pub(super) fn search_large_part<T: Coord>(
    points: &[Point<T>],
    (polygons, part): (Polygons<'_, T>, usize),
    (boundary, progress): (Boundary, Progress<'_>),
    outlet: &Outlet<'_, Pair>,
    mut arena: Arena<'_>,
) -> Step {
    // The cursor takes the ring's own edges for one part, and the spokes for another.
    const OWN: u32 = 0;
    const SPOKE: u32 = 1;
    reached("locate::large_part");
    let b = polygons.rows_of(part..part + 1).next().unwrap_or_default();
    let size = points.len().min(arena.len() / 2 / (size_of::<u32>() + size_of::<[u8; 2]>()));
    let states = arena.take::<[u8; 2]>(size);
    let edges = arena.take::<Edge>((arena.len() - bytes_for::<u32>(size) - 24) / size_of::<Edge>());
    let most = edges.len() - 2;
    for (points, first) in points.chunks(size).zip((0..).step_by(size)) {
        let (plane, states) =
            (Plane { points, vertices: polygons.vertices() }, &mut states[..points.len()]);
        states.fill([0; 2]);
        let mut take = |edges: &mut [Edge]| {
            progress.report(0, 1)?;
            plane.visit_points(edges, 2, arena.lend(), &mut |id, holders, near| {
                let [is_odd, is_on_boundary] = &mut states[id as usize];
                *is_odd ^= holders.len() as u8 % 2;
                *is_on_boundary |=
                    u8::from(near.iter().any(|edge| edge.part == OWN && plane.is_on(edge, id)));
                Ok(())
            })
        };
        let mut len = 0;
        for ring in polygons.rings(part) {
            for start in ring.clone().step_by(most) {
                let stretch = start..ring.end.min(start + most);
                if len + stretch.len() > most {
                    take(&mut edges[..core::mem::take(&mut len)])?;
                }
                let next =
                    |vertex: usize| if vertex + 1 == ring.end { ring.start } else { vertex + 1 };
                let own = stretch.clone().map(|from| ([from, next(from)], OWN));
                let spokes =
                    [start, next(stretch.end - 1)].into_iter().filter(|&end| end != ring.start);
                for (ends, part) in own.chain(spokes.map(|end| ([ring.start, end], SPOKE))) {
                    edges[len] = Edge { ends: ends.map(|vertex| vertex as u32), part };
                    len += 1;
                }
            }
        }
        take(&mut edges[..len])?;
        for (&[is_odd, is_on_boundary], a) in states.iter().zip(first as u32..) {
            if (Ray { is_odd: is_odd == 1, is_on_boundary: is_on_boundary == 1 }).holds(boundary) {
                outlet.send(&[Pair { a, b }])?;
            }
        }
    }
    Ok(())
}

/// A callback for one point. It takes the point's number, the parts that hold the point by the rule of
/// [`Boundary::Once`], and some edges, which include all that the point lies on.
type Visit<'a> = &'a mut (dyn FnMut(u32, &[u32], &[Edge]) -> Step + 'a);

/// Looks up the coordinates of points and edges, which the search knows only by their numbers.
#[derive(Clone, Copy)]
struct Plane<'a, T> {
    points: &'a [Point<T>],
    vertices: &'a [Point<T>],
}

impl<T: Coord> Plane<'_, T> {
    /// Visits every point once. The edges must make closed paths, and `parts` is the number of parts that they belong
    /// to.
    fn visit_points(
        self,
        edges: &mut [Edge],
        parts: usize,
        mut arena: Arena<'_>,
        visit: Visit<'_>,
    ) -> Step {
        let first = self.point(0);
        let mut cursor = Cursor::new(transposed(first), arena.take(2 * parts));
        for edge in edges.iter().filter(|edge| self.ray(edge, first).is_odd) {
            cursor.toggle(edge.part);
        }
        Division { plane: self, cursor, visit, draws: 0 }
            .side(arena.numbered(self.points.len()), edges)
    }

    fn ray(self, edge: &Edge, point: Point) -> Ray {
        let ([from, to], mut ray) = (self.ends(edge), Ray::default());
        ray.add_edge(from, to, point);
        ray
    }

    fn is_on(self, edge: &Edge, id: u32) -> bool {
        self.ray(edge, self.point(id)).is_on_boundary
    }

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

/// The state of the recursion that divides the points.
struct Division<'a, 'b, T> {
    plane: Plane<'a, T>,
    cursor: Cursor<'a>,
    visit: Visit<'b>,
    draws: usize,
}

impl<T: Coord> Division<'_, '_, T> {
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
        ids.iter().try_for_each(|&id| {
            self.go(id, edges);
            (self.visit)(id, self.cursor.holders(), edges)
        })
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

    /// Moves the cursor to the point `id`. `edges` must include all that it may cross on the way.
    fn go(&mut self, id: u32, edges: &[Edge]) {
        let plane = self.plane;
        let edges = edges.iter().map(|edge| {
            let [from, to] = plane.ends(edge);
            (Segment::new(from.y, from.x, to.y, to.x).rightward(), edge.part)
        });
        self.cursor.go(transposed(plane.point(id)), edges);
    }
}
