//! Predicates in three dimensions.

use core::cmp::Ordering;

use super::fraction::{Fraction, Number};
use super::{ROUNDING, compare, orient};
use crate::{Point, Segment};

pub(crate) type Triple = [f64; 3];

/// The side of a triangle's plane on which a point lies: `Greater` where it is seen anticlockwise.
#[inline]
pub(crate) fn orient_3d(triangle: [Triple; 3], point: Triple) -> Ordering {
    crate::count_steps(1);
    let [a, b, c, d] =
        [triangle[0], triangle[1], triangle[2], point].map(|[x, y, z]| robust::Coord3D { x, y, z });
    compare(0.0, robust::orient3d(a, b, c, d))
}

pub(crate) fn is_on_line(a: Triple, b: Triple, c: Triple) -> bool {
    (0..3).all(|axis| {
        let [a, b, c] = [a, b, c].map(|point| Point::new(point[axis], point[(axis + 1) % 3]));
        orient(a, b, c).is_eq()
    })
}

/// A number that grows with the length, area or volume that one to three points span with another.
pub(crate) fn rough_size(points: impl Iterator<Item = Triple>, other: Triple) -> f64 {
    let mut runs = points.map(|point| run(other, point));
    match [runs.next(), runs.next(), runs.next()] {
        [Some(a), Some(b), Some(c)] => dot(cross(a, b), c).abs(),
        [Some(a), Some(b), _] => dot(cross(a, b), cross(a, b)),
        [a, ..] => a.map_or(0.0, |a| dot(a, a)),
    }
}

/// The centroid of a tetrahedron, from which directions to other points are taken. Exact decisions use the four corners
/// and never the rounded centroid, so the hub is strictly inside the tetrahedron, however thin that is.
#[derive(Clone, Copy)]
pub(crate) struct Hub {
    corners: [Triple; 4],
    /// The vector from the first corner to the centroid, rounded.
    offset: Triple,
    /// On each axis, the farthest that a corner is from the first.
    reach: Triple,
    /// The normals of the faces at the first corner.
    frame: [Triple; 3],
}

impl Hub {
    pub(crate) fn new(corners: [Triple; 4]) -> Self {
        let [a, b, c] = [1, 2, 3].map(|corner| run(corners[0], corners[corner]));
        Self {
            corners,
            offset: [0, 1, 2].map(|axis| (a[axis] + b[axis] + c[axis]) / 4.0),
            reach: [0, 1, 2].map(|axis| a[axis].abs().max(b[axis].abs()).max(c[axis].abs())),
            frame: [cross(b, c), cross(c, a), cross(a, b)],
        }
    }

    #[inline(always)]
    fn towards(&self, point: Triple) -> Triple {
        run(self.offset, run(self.corners[0], point))
    }

    /// The direction from the hub to a point, as a rough position in the plane. The direction is projected onto an
    /// octahedron, which is unfolded into a square. It is taken in the tetrahedron's own frame, which takes out any
    /// stretch that the tetrahedron shares with the data.
    #[inline]
    pub(crate) fn bearing(&self, point: Triple) -> Point {
        let way = self.in_frame(point);
        unfolded(way, way)
    }

    #[inline(always)]
    fn in_frame(&self, point: Triple) -> Triple {
        let way = self.towards(point);
        self.frame.map(|normal| dot(normal, way))
    }

    /// Roughly, the bearings of an edge: one straight piece for each side of the octahedron that it passes.
    pub(crate) fn bearings_along(
        &self,
        ends: [Triple; 2],
    ) -> impl Iterator<Item = Segment> + use<> {
        let [from, to] = ends.map(|end| self.in_frame(end));
        let at =
            move |share: f64| [0, 1, 2].map(|axis| (1.0 - share) * from[axis] + share * to[axis]);
        let fold = |axis: usize| {
            if (from[axis] < 0.0) == (to[axis] < 0.0) {
                1.0
            } else {
                from[axis] / (from[axis] - to[axis])
            }
        };
        let mut cuts = [0.0, fold(0), fold(1), fold(2), 1.0];
        cuts.sort_unstable_by(f64::total_cmp);
        (0..4).filter(move |&piece| cuts[piece] < cuts[piece + 1]).map(move |piece| {
            let middle = at(cuts[piece].midpoint(cuts[piece + 1]));
            let [start, end] =
                [piece, piece + 1].map(|cut| on_grid(unfolded(at(cuts[cut]), middle)));
            Segment::between(start, end)
        })
    }

    /// Seen from the hub, which must be under `face`, finds an edge of the face beyond which `point` lies, and returns
    /// the corner opposite that edge. Returns `None` if the ray from the hub through the point meets the closed face.
    #[inline(always)]
    pub(crate) fn exit(&self, face: [Triple; 3], point: Triple) -> Option<usize> {
        crate::count_steps(1);
        let ([a, b, c], way) = (face.map(|corner| self.towards(corner)), self.towards(point));
        let (past_a, past_b) = (cross(way, a), cross(way, b));
        let turns = [dot(past_b, c), -dot(past_a, c), dot(past_a, b)];
        let size = |axis: usize| {
            a[axis].abs() + b[axis].abs() + c[axis].abs() + way[axis].abs() + self.reach[axis]
        };
        // Each component is within 4 roundings of its axis's size, and a determinant has six terms.
        let error = 128.0 * ROUNDING * size(0) * size(1) * size(2);
        let where_less = |limit: f64| {
            (0..3).fold(0u32, |bits, side| bits | u32::from(turns[side] < limit) << side)
        };
        match (where_less(-error), where_less(error)) {
            (_, 0) => None,
            (0, doubts) => self.exact_exit(face, point, doubts),
            (exits, _) => Some(exits.trailing_zeros() as usize),
        }
    }

    #[cold]
    fn exact_exit(&self, face: [Triple; 3], point: Triple, doubts: u32) -> Option<usize> {
        let turn =
            |side: usize| Turn(&self.corners, [point, face[(side + 1) % 3], face[(side + 2) % 3]]);
        (0..3).find(|&side| {
            doubts >> side & 1 == 1 && !face.contains(&point) && turn(side).sign().is_lt()
        })
    }
}

/// Where a direction is on the unfolded octahedron. On a fold, where it has several images, it is taken to be on the
/// same face of the octahedron as the direction `inner`.
#[inline(always)]
fn unfolded([x, y, z]: Triple, inner: Triple) -> Point {
    let scale = 1.0 / (x.abs() + y.abs() + z.abs() + f64::MIN_POSITIVE);
    let (x, y) = (x * scale, y * scale);
    let folded = Point::new((1.0 - y.abs()).copysign(inner[0]), (1.0 - x.abs()).copysign(inner[1]));
    core::hint::select_unpredictable(inner[2] < 0.0, folded, Point::new(x, y))
}

/// Rounds a bearing so that it is a valid point, however near to zero it was.
pub(crate) fn on_grid(Point { x, y }: Point) -> Point {
    Point::new(x + 4.0 - 4.0, y + 4.0 - 4.0)
}

/// The determinant of the ways from the centroid of four points to three others.
#[derive(Clone, Copy)]
struct Turn<'a>(&'a [Triple; 4], [Triple; 3]);

impl Fraction for Turn<'_> {
    fn terms<N: Number>(&self) -> [N; 2] {
        let (corners, [p, q, r]) = (self.0, self.1);
        let from = |corner: usize, axis: usize| N::difference(p[axis], corners[corner][axis]);
        let way = [0, 1, 2]
            .map(|axis| (1..4).fold(from(0, axis), |sum, corner| sum.plus(&from(corner, axis))));
        let terms = [0, 1, 2].map(|axis| {
            let [p, q, r] =
                [p, q, r].map(|point| Point::new(point[(axis + 1) % 3], point[(axis + 2) % 3]));
            way[axis].times(&N::cross(&N::run(p, q), &N::run(p, r)))
        });
        [terms[0].plus(&terms[1]).plus(&terms[2]), N::of(4.0)]
    }
}

#[inline(always)]
fn run(from: Triple, to: Triple) -> Triple {
    [to[0] - from[0], to[1] - from[1], to[2] - from[2]]
}

#[inline(always)]
fn dot(a: Triple, b: Triple) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
fn cross(a: Triple, b: Triple) -> Triple {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}
