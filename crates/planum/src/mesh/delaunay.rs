//! The Delaunay triangulation, by Bowyer and Watson's insertion.
//!
//! A vertex at infinity closes the surface. The "circle" of a triangle that has that vertex is the open half-plane
//! beyond its hull edge, together with the inside of that edge. A point on a circle counts as outside it, so no
//! insertion makes a flat triangle, and only a duplicate is in no circle.

use alloc::vec::Vec;
use core::fmt;
use core::hint::select_unpredictable;
use core::ops::Range;

use super::MeshOptions;
use super::order::{GROWTH, STEPS_PER_POINT, is_landmark, shuffled};
use super::surface::{Rim, Surface, check_size, others};
use crate::below::tags_below;
use crate::exact::{filter_in_circle, is_in_circle, is_surely_right, orient};
use crate::kernel::check::check_inputs;
use crate::kernel::curve::{Keyed, sort_along_curve};
use crate::kernel::flow::{Progress, Step, finish};
use crate::kernel::scratch::{Buffer, bytes_for};
use crate::kernel::simd::vectorized;
use crate::{Coord, Error, Point, Segment, reached};

/// The vertex at infinity. Its coordinates are NaN, which no filter is sure of.
const FAR: u32 = 0;
/// The points between two reports of progress.
const STRIDE: usize = 1 << 14;

/// The result of [`delaunay`].
pub struct Triangulation {
    /// The corners of the triangles, and from the position `middle` on, their neighbours.
    words: Buffer,
    middle: usize,
    len: usize,
    /// The distinct points in order along their line, if they have no triangles.
    pub(super) path: Vec<u32>,
    /// For each row that repeats a point, the first row of that point and itself.
    pub(super) repeats: Vec<[u32; 2]>,
}

impl Triangulation {
    /// In [`neighbours`](Self::neighbours), stands for the outside of the convex hull.
    pub const OUTSIDE: u32 = u32::MAX;

    /// The rows of each triangle's corners, anticlockwise.
    pub fn triangles(&self) -> &[[u32; 3]] {
        self.words.words()[..3 * self.len].as_chunks().0
    }

    /// For each triangle, the number of the triangle across the edge that each corner faces.
    pub fn neighbours(&self) -> &[[u32; 3]] {
        self.words.words()[self.middle..][..3 * self.len].as_chunks().0
    }

    /// Each edge once, from left to right as seen from its triangle, with whether it is on the hull.
    pub(super) fn edges(&self) -> impl Iterator<Item = ([u32; 2], bool)> + Clone {
        let triangles = self.triangles().iter().zip(self.neighbours()).zip(0..);
        let sides = triangles.flat_map(|((&[a, b, c], &neighbours), own)| {
            let sides = [[b, c], [c, a], [a, b]].into_iter().zip(neighbours);
            sides
                .filter(move |&(_, other)| other > own)
                .map(|(ends, other)| (ends, other == Self::OUTSIDE))
        });
        sides.chain(self.path.array_windows().map(|&ends| (ends, true)))
    }
}

impl Default for Triangulation {
    fn default() -> Self {
        Self {
            words: Buffer::Heap(Vec::new()),
            middle: 0,
            len: 0,
            path: Vec::new(),
            repeats: Vec::new(),
        }
    }
}

impl fmt::Debug for Triangulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Triangulation").field(&self.triangles()).finish()
    }
}

/// Triangles on the points, covering their convex hull, with no point inside the circle of any.
///
/// Of equal points the first row is used. Points on one line have no triangles. Among points on one
/// circle the choice is arbitrary, but the same for the same input on every run and machine.
///
/// It takes O(n) space and one thread. Making the triangles takes expected O(n) time, and sorting
/// O(n). Finding each point takes O(1) steps on evenly spread or clustered points. Where it takes
/// many, they are located together as by [`below`](crate::below()).
///
/// ```
/// use planum::{MeshOptions, Point, Triangulation};
///
/// let points = Point::view(&[0, 0, 4, 0, 0, 4, 1, 1])?;
/// let mesh = planum::delaunay(points, MeshOptions::default())?;
/// assert_eq!(mesh.triangles().len(), 3);
/// for (corners, neighbours) in mesh.triangles().iter().zip(mesh.neighbours()) {
///     // The inner point faces the hull.
///     assert_eq!(corners.map(|row| row == 3), neighbours.map(|n| n == Triangulation::OUTSIDE));
/// }
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate, and [`Error::TooManyRows`] beyond 700 million.
pub fn delaunay<T: Coord>(
    points: &[Point<T>],
    options: MeshOptions<'_>,
) -> Result<Triangulation, Error> {
    finish(triangulation(points, options.progress))
}

pub(crate) fn triangulation<T: Coord>(
    input: &[Point<T>],
    progress: Progress<'_>,
) -> Step<Triangulation> {
    check_size(input.len())?;
    check_inputs(input, None)?;
    let (len, middle) = (input.len() + 1, 6 * input.len().max(2));
    let mut scratch = Buffer::new(bytes_for::<Point>(len) + 2 * bytes_for::<u32>(len))?;
    let (mut scratch, mut words) = (scratch.arena(), Buffer::new(2 * bytes_for::<u32>(middle))?);
    let (points, rows, links) = (scratch.take(len), scratch.take(len), scratch.take(len));

    // Until there are triangles, their memory serves the sorts.
    let mut idle = words.arena();
    let (drawn, drawn_rows) = (idle.take(input.len()), idle.take::<u32>(input.len()));
    drawn_rows.iter_mut().zip(shuffled(input.len())).for_each(|(slot, row)| *slot = row);
    drawn.iter_mut().zip(&*drawn_rows).for_each(|(slot, &row)| *slot = input[row as usize].widen());
    let (order, spare) = (idle.take(input.len()), idle.take(input.len()));
    arrange(drawn, order, spare);
    points[FAR as usize] = Point::new(f64::NAN, f64::NAN);
    for ((point, row), item) in points[1..].iter_mut().zip(&mut rows[1..]).zip(&*order) {
        (*point, *row) = (drawn[item.id as usize], drawn_rows[item.id as usize]);
    }

    let Some(first) = first_triangle(points) else {
        return Ok(on_one_line(&points[1..], &rows[1..]));
    };
    let mut arena = words.arena();
    let surface = Surface { vertices: arena.take(middle), across: arena.take(middle), links };
    let mut builder = Builder::new(surface, points, first);
    // The budget starts above zero, so that a few long walks at the start do not set off the fallback.
    let (mut next, advance) = (1, STEPS_PER_POINT.get() * len as isize / 8);
    builder.steps_left = advance;
    while next < len {
        progress.report(next, len)?;
        next = builder.insert_all(next..len.min(next + STRIDE));
        if builder.steps_left < 0 {
            let batch = next..len.min(next * (GROWTH + 1));
            next = batch.end;
            builder.locate_and_insert(batch.clone(), progress.part(batch.start, batch.end, len))?;
        }
    }
    let (len, repeats) = builder.finish(rows);
    Ok(Triangulation { words, middle, len, path: Vec::new(), repeats })
}

/// Fills `order` with the numbers of `drawn`, in the order of insertion.
fn arrange(drawn: &[Point], order: &mut [Keyed], spare: &mut [Keyed]) {
    order.iter_mut().zip(0..).for_each(|(item, id)| *item = Keyed::from(id));
    let mut end = drawn.len();
    while end > 0 {
        let round = end / (GROWTH + 1)..end;
        end = round.start;
        sort_along_curve(&mut order[round.clone()], &mut spare[round], drawn);
    }
}

/// Three vertices, anticlockwise.
fn first_triangle(points: &[Point]) -> Option<[u32; 3]> {
    let (a, mut rest) = (*points.get(1)?, points.iter().zip(0..).skip(2));
    let (&b, second) = rest.find(|&(&b, _)| b != a)?;
    let (&c, third) = rest.find(|&(&c, _)| orient(a, b, c).is_ne())?;
    Some(if orient(a, b, c).is_gt() { [1, second, third] } else { [1, third, second] })
}

fn on_one_line(points: &[Point], rows: &[u32]) -> Triangulation {
    let mut sorted: Vec<_> = points.iter().copied().zip(rows.iter().copied()).collect();
    sorted.sort_unstable_by(|a, b| a.0.compare(b.0).then(a.1.cmp(&b.1)));
    let mut mesh = Triangulation::default();
    for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
        mesh.path.push(equal[0].1);
        mesh.repeats.extend(equal[1..].iter().map(|&(_, row)| [equal[0].1, row]));
    }
    mesh
}

struct Builder<'a> {
    surface: Surface<'a>,
    points: &'a [Point],
    /// The corners in use.
    corners: u32,
    /// The first corner of a triangle at the latest point.
    latest: u32,
    /// The budget of the walks: the steps that they may still take.
    steps_left: isize,
    /// Scratch for one insertion. `queue` has the edges that the search has met, `rim` has those of them that bound the
    /// hole, and `slots` has the places for the new triangles: two fresh ones, and those of the triangles that are
    /// removed.
    queue: Vec<Rim>,
    rim: Vec<Rim>,
    slots: Vec<u32>,
    /// Pairs of a vertex of the surface and another vertex that has the same point.
    repeats: Vec<[u32; 2]>,
}

impl<'a> Builder<'a> {
    fn new(mut surface: Surface<'a>, points: &'a [Point], [a, b, c]: [u32; 3]) -> Self {
        surface.start([a, b, c, FAR]);
        let (queue, rim, slots) =
            (alloc::vec![Rim::default(); 64], alloc::vec![Rim::default(); 64], alloc::vec![0; 64]);
        Self {
            surface,
            points,
            corners: 12,
            latest: 0,
            steps_left: 0,
            queue,
            rim,
            slots,
            repeats: Vec::new(),
        }
    }

    /// Stops early if the walks have spent their budget. Returns the first vertex that is left.
    #[inline(never)]
    fn insert_all(&mut self, vertices: Range<usize>) -> usize {
        vectorized!(_simd => self.insert_each(vertices))
    }

    /// The body of [`insert_all`](Self::insert_all), which is compiled for each instruction set.
    #[inline(always)]
    fn insert_each(&mut self, vertices: Range<usize>) -> usize {
        for vertex in vertices.clone() {
            if let Some(first) = self.find(vertex as u32) {
                self.insert(vertex as u32, first);
            }
            if self.steps_left < 0 {
                return vertex + 1;
            }
        }
        vertices.end
    }

    /// Inserts a batch of vertices after locating them together in the present mesh. The walk to each vertex starts at
    /// an edge that is just below it.
    fn locate_and_insert(&mut self, vertices: Range<usize>, progress: Progress<'_>) -> Step {
        reached("delaunay::located");
        let (Surface { vertices: corners, across, .. }, points) = (&self.surface, self.points);
        let edges = (0..self.corners)
            .filter(|&corner| corner < across[corner as usize] && is_landmark(corner))
            .filter_map(|corner| {
                let [from, to] = others(corner).map(|end| corners[end as usize]);
                let edge = Segment::between(points[from as usize], points[to as usize]);
                (from != FAR && to != FAR).then_some((edge, corner / 3 * 3))
            });
        let starts =
            tags_below(points[vertices.clone()].iter().copied(), edges, progress.part(0, 1, 2))?;
        for (vertex, start) in vertices.zip(starts) {
            if vertex % STRIDE == 0 {
                progress.report(1, 2)?;
            }
            self.latest = start.unwrap_or(self.latest);
            self.insert_all(vertex..vertex + 1);
        }
        self.steps_left = 0;
        Ok(())
    }

    /// Walks towards a vertex until it reaches a triangle whose circle holds the vertex, and returns that triangle's
    /// first corner. Returns `None` if the point is in the mesh already.
    #[inline(always)]
    fn find(&mut self, vertex: u32) -> Option<u32> {
        let (point, mut first) = (self.points[vertex as usize], self.latest);
        self.steps_left += STEPS_PER_POINT.get();
        loop {
            self.steps_left -= 1;
            let triangle = self.surface.triangle(first);
            if circle_holds(self.points, triangle, point) {
                return Some(first);
            }
            let [a, b, c] = triangle.map(|vertex| self.points[vertex as usize]);
            let exits = u32::from(is_surely_right(b, c, point))
                | u32::from(is_surely_right(c, a, point)) << 1
                | u32::from(is_surely_right(a, b, point)) << 2;
            let side =
                if exits != 0 { exits.trailing_zeros() } else { self.exact_exit(first, vertex)? };
            first = self.surface.across[(first + side) as usize] / 3 * 3;
        }
    }

    /// The corner that faces an edge with the vertex beyond it. There is none for a duplicate.
    #[cold]
    fn exact_exit(&mut self, first: u32, vertex: u32) -> Option<u32> {
        let (triangle, at) = (self.surface.triangle(first), |vertex| self.points[vertex as usize]);
        if let Some(&same) = triangle.iter().find(|&&other| at(other) == at(vertex)) {
            self.repeats.extend((same != vertex).then_some([same, vertex]));
            self.latest = first;
            return None;
        }
        let is_exit = |edge: &Rim| orient(at(edge.from), at(edge.to), at(vertex)).is_lt();
        let inwards = triangle.iter().position(|&other| other == FAR);
        inwards
            .or_else(|| self.surface.sides(first).iter().position(is_exit))
            .map(|side| side as u32)
    }

    /// Replaces the triangles whose circles hold the vertex by a fan around it. No vertex lies inside the hole that
    /// they leave, so they form a tree, and a search meets each of them once.
    ///
    /// The search goes breadth first and has no branch on a test's outcome, so that the processor overlaps the tests.
    /// Each edge is written both as part of the rim and as leading to a triangle that goes. The outcome only moves the
    /// counters, and the next turn overwrites whichever was wrong.
    #[inline(always)]
    fn insert(&mut self, vertex: u32, first: u32) {
        let point = self.points[vertex as usize];
        self.queue[..3].copy_from_slice(&self.surface.sides(first));
        self.slots[..3].copy_from_slice(&[self.corners, self.corners + 3, first]);
        let (mut met, mut gone) = (0, 0);
        while met < 3 + 2 * gone {
            if self.queue.len() < 5 + 2 * gone {
                self.grow();
            }
            let edge = self.queue[met];
            let next = self.surface.beyond(edge);
            let goes = circle_holds(self.points, [edge.from, next[0].to, edge.to], point);
            self.rim[met - gone] = edge;
            self.slots[3 + gone] = edge.outer / 3 * 3;
            self.queue[3 + 2 * gone..][..2].copy_from_slice(&next);
            (met, gone) = (met + 1, gone + usize::from(goes));
        }
        let rim = &self.rim[..3 + gone];
        self.surface.fan(vertex, rim, &self.slots);
        // The walk to the next vertex is shortest from the triangle that faces it.
        let target = self.points[(vertex as usize + 1).min(self.points.len() - 1)];
        let (dx, dy, mut most) = (target.x - point.x, target.y - point.y, f64::NEG_INFINITY);
        self.latest = first;
        for (edge, &slot) in rim.iter().zip(&self.slots) {
            let (from, to) = (self.points[edge.from as usize], self.points[edge.to as usize]);
            let reach = (from.x + to.x) * dx + (from.y + to.y) * dy;
            self.latest = select_unpredictable(reach > most, slot, self.latest);
            most = if reach > most { reach } else { most };
        }
        self.corners += 6;
    }

    #[cold]
    fn grow(&mut self) {
        let len = 2 * self.queue.len();
        self.queue.resize(len, Rim::default());
        self.rim.resize(len, Rim::default());
        self.slots.resize(len, 0);
    }

    /// Drops the triangles at infinity, and turns vertices into rows and corners into triangles.
    fn finish(self, rows: &mut [u32]) -> (usize, Vec<[u32; 2]>) {
        let Self { surface: Surface { vertices, across, .. }, mut repeats, mut corners, .. } = self;
        for [kept, other] in &mut repeats {
            let (kept, row) = (*kept as usize, rows[*other as usize]);
            (rows[kept], *other) = (rows[kept].min(row), rows[kept].max(row));
        }
        repeats.iter_mut().for_each(|[kept, _]| *kept = rows[*kept as usize]);

        let far: Vec<u32> = (0..corners)
            .zip(&*vertices)
            .filter(|&(_, &v)| v == FAR)
            .map(|(corner, _)| corner)
            .collect();
        far.iter()
            .for_each(|&corner| across[across[corner as usize] as usize] = Triangulation::OUTSIDE);
        for hole in far.iter().rev().map(|corner| corner / 3 * 3) {
            corners -= 3;
            for side in (0..3).filter(|_| hole < corners) {
                let (from, to) = ((corners + side) as usize, hole + side);
                (vertices[to as usize], across[to as usize]) = (vertices[from], across[from]);
                if across[from] != Triangulation::OUTSIDE {
                    across[across[from] as usize] = to;
                }
            }
        }
        vertices[..corners as usize].iter_mut().for_each(|vertex| *vertex = rows[*vertex as usize]);
        for corner in &mut across[..corners as usize] {
            *corner = if *corner == Triangulation::OUTSIDE { *corner } else { *corner / 3 };
        }
        (corners as usize / 3, repeats)
    }
}

#[inline(always)]
fn circle_holds(points: &[Point], triangle: [u32; 3], point: Point) -> bool {
    let (is_inside, is_sure) =
        filter_in_circle(triangle.map(|vertex| points[vertex as usize]), point);
    if is_sure { is_inside } else { circle_holds_exactly(points, triangle, point) }
}

#[cold]
#[inline(never)]
fn circle_holds_exactly(points: &[Point], triangle: [u32; 3], point: Point) -> bool {
    let at = |vertex: u32| points[vertex as usize];
    let ([FAR, a, b] | [b, FAR, a] | [a, b, FAR]) = triangle else {
        return is_in_circle(triangle.map(at), point);
    };
    let (a, b) = (at(a), at(b));
    let is_between =
        || a.precedes(point) && point.precedes(b) || b.precedes(point) && point.precedes(a);
    let side = orient(a, b, point);
    side.is_gt() || side.is_eq() && is_between()
}

#[test]
fn every_instruction_set_gives_the_same_triangles() {
    let points: Vec<_> =
        shuffled(3000).map(|n| Point::new(f64::from(n % 50), f64::from(n % 59) / 10.0)).collect();
    let mesh = || delaunay(&points, MeshOptions::default()).unwrap();
    // The order of the triangles, and of their corners, depends on where the walks began.
    let sorted = |mesh: Triangulation| {
        let mut triangles = mesh.triangles().to_vec();
        triangles.iter_mut().for_each(|corners| corners.sort());
        triangles.sort();
        triangles
    };
    let (usual, seen) = (sorted(mesh()), std::sync::Mutex::new(std::collections::BTreeSet::new()));
    let paths = crate::testing::everywhere(|| {
        assert!(sorted(mesh()) == usual);
        seen.lock().unwrap().insert(mesh().triangles().to_vec());
    });
    // There is one order for the tests' small budget, and one for the shipped budget.
    assert_eq!(seen.lock().unwrap().len(), 2);
    crate::testing::assert_reached(&paths, &["delaunay::located"]);
}
