//! Points at which edges meet a line, and their exact order along it.

use core::cmp::Ordering;

use crate::exact::expansion::{Exact, Wide, cross};
use crate::exact::{ROUNDING, compare, crossing_point, orient, side};
use crate::kernel::simd::vectorized;
use crate::{Coord, Error, Point, Segment, reached};

/// An infinite directed line.
#[derive(Clone, Copy)]
pub(super) struct Line(Segment);

/// Where an edge meets the line.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    /// The edge's end to the right of the line.
    right: Point,
    /// Its end to the left of the line, or on it.
    left: Point,
    is_vertex: bool,
    /// Exact at a vertex, and otherwise within 1.5 ulp.
    pub(super) point: Point,
    /// A coordinate of `point`, or its negative, that grows along the line.
    pub(super) key: f64,
}

/// Whether two keys are so far apart that their order is surely that of their marks.
#[inline(always)]
pub(super) fn are_apart(a: f64, b: f64) -> bool {
    (a - b).abs() > 4.0 * ROUNDING * (a.abs() + b.abs())
}

impl Line {
    pub(super) fn new(through: Segment) -> Result<Self, Error> {
        if through.check().is_err() {
            return Err(Error::InvalidOption(
                "a coordinate of the line is not finite or out of range",
            ));
        }
        if through.start() == through.end() {
            return Err(Error::InvalidOption("a line needs two different points"));
        }
        Ok(Self(through))
    }

    /// `Greater` on the left.
    #[inline]
    pub(super) fn side(self, point: Point) -> Ordering {
        orient(self.0.start(), self.0.end(), point)
    }

    /// Whether `f64` can tell that all `vertices` are strictly on one side.
    #[inline]
    pub(super) fn surely_misses<T: Coord>(self, vertices: &[Point<T>]) -> bool {
        vectorized!(_simd => all_on_one_side(self.0, vertices))
    }

    /// The mark of the edge from `right` to `left`. With `is_vertex`, `left` is on the line.
    pub(super) fn mark(self, right: Point, left: Point, is_vertex: bool) -> Mark {
        let edge = Segment::new(right.x, right.y, left.x, left.y);
        let point = if is_vertex { left } else { crossing_point(edge, self.0) };
        let (dx, dy) = (self.0.x2 - self.0.x1, self.0.y2 - self.0.y1);
        let (key, run) = if dx.abs() >= dy.abs() { (point.x, dx) } else { (point.y, dy) };
        Mark { right, left, is_vertex, point, key: if run > 0.0 { key } else { -key } }
    }

    /// The order along the line.
    #[inline]
    pub(super) fn compare(self, a: &Mark, b: &Mark) -> Ordering {
        if are_apart(a.key, b.key) { compare(a.key, b.key) } else { self.compare_close(a, b) }
    }

    /// The order of two crossings along the line moved infinitesimally to its right. They are equal
    /// only if their edges overlap.
    #[inline]
    pub(super) fn compare_moved(self, a: &Mark, b: &Mark) -> Ordering {
        self.compare(a, b).then_with(|| orient(a.right, a.left, b.right))
    }

    #[inline(never)]
    fn compare_close(self, a: &Mark, b: &Mark) -> Ordering {
        match (a.is_vertex, b.is_vertex) {
            (true, true) => compare(a.key, b.key),
            (false, true) => orient(a.right, a.left, b.point),
            (true, false) => orient(b.right, b.left, a.point).reverse(),
            (false, false) => {
                reached("slice::exact_order");
                let ((a_part, a_whole), (b_part, b_whole)) = (self.share(a), self.share(b));
                let minus_b_part = Exact::<32>::ZERO.plus(b_part.terms(), &[-1.0]);
                Exact::<1024>::ZERO
                    .plus(a_part.terms(), b_whole.terms())
                    .plus(minus_b_part.terms(), a_whole.terms())
                    .sign()
            }
        }
    }

    /// A crossing's parameter on the line, as a fraction with a positive denominator.
    fn share(self, mark: &Mark) -> (Exact<16>, Exact<16>) {
        let run = |from: Point, to: Point| {
            [Wide::difference(to.x, from.x), Wide::difference(to.y, from.y)]
        };
        let (origin, edge) = (self.0.start(), run(mark.right, mark.left));
        (cross(run(origin, mark.right), edge), cross(run(origin, self.0.end()), edge))
    }
}

#[inline(always)]
fn all_on_one_side<T: Coord>(line: Segment, vertices: &[Point<T>]) -> bool {
    let (mut all_left, mut all_right) = (true, true);
    for vertex in vertices {
        let (area, error) = side(line, vertex.widen());
        all_left &= area > error;
        all_right &= area < -error;
    }
    all_left | all_right
}
