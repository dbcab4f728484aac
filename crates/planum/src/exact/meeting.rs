//! Whether, how and where two segments meet.

use core::cmp::Ordering;

use super::expansion::{Exact, Wide, cross};
use super::{ROUNDING, orient};
use crate::{Point, Segment};

/// How two segments meet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CrossingKind {
    /// In one point, which is inside both.
    #[default]
    Cross,
    /// In one point, which is an end of one or both.
    Touch,
    /// Along a piece of positive length.
    Overlap,
}

/// What two segments have in common.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Meeting {
    /// They cross in one point. A caller that needs the point calls [`crossing_point`].
    Cross,
    Touch(Point),
    /// From the lesser point, by x and then y, to the greater.
    Overlap(Point, Point),
}

impl Meeting {
    pub(crate) fn kind(self) -> CrossingKind {
        match self {
            Self::Cross => CrossingKind::Cross,
            Self::Touch(_) => CrossingKind::Touch,
            Self::Overlap(..) => CrossingKind::Overlap,
        }
    }
}

/// Twice the signed area from a segment to a point, and a bound on its error.
#[inline(always)]
pub(crate) fn side(s: Segment, p: Point) -> (f64, f64) {
    crate::count_steps(1);
    let (left, right) = ((s.x2 - s.x1) * (p.y - s.y1), (s.y2 - s.y1) * (p.x - s.x1));
    (left - right, 4.01 * ROUNDING * (left.abs() + right.abs()))
}

/// What `f64` can tell, without a branch: whether the segments are surely apart, and whether they
/// surely cross.
#[inline(always)]
pub(crate) fn filter_meeting(s: Segment, t: Segment) -> (bool, bool) {
    let ends = |s, t: Segment| {
        let ((first, first_error), (second, second_error)) = (side(s, t.start()), side(s, t.end()));
        let is_sure = (first.abs() > first_error) & (second.abs() > second_error);
        let same_side = (first > 0.0) == (second > 0.0);
        (is_sure & same_side, is_sure & !same_side)
    };
    let (one, other) = (ends(s, t), ends(t, s));
    (one.0 | other.0, one.1 & other.1)
}

/// What two segments have in common, exactly, or `None` if they are apart.
pub(crate) fn meeting(s: Segment, t: Segment) -> Option<Meeting> {
    let ends = [t.start(), t.end(), s.start(), s.end()];
    let sides: [Ordering; 4] = core::array::from_fn(|end| {
        let line = if end < 2 { s } else { t };
        orient(line.start(), line.end(), ends[end])
    });
    if sides.chunks(2).any(|pair| pair[0] == pair[1] && pair[0].is_ne()) {
        return None;
    }
    if sides.iter().any(|side| side.is_ne()) {
        let end_on_other = sides.iter().position(|side| side.is_eq());
        return Some(end_on_other.map_or(Meeting::Cross, |end| Meeting::Touch(ends[end])));
    }
    // All four ends are on one line, so the segments are compared as intervals along it.
    let (s, t) = (s.rightward(), t.rightward());
    let from = if s.start().precedes(t.start()) { t.start() } else { s.start() };
    let to = if s.end().precedes(t.end()) { s.end() } else { t.end() };
    if from == to {
        Some(Meeting::Touch(from))
    } else {
        from.precedes(to).then_some(Meeting::Overlap(from, to))
    }
}

/// Where two crossing segments cross, within 1.5 ulp; exactly in a coordinate that one of them
/// keeps constant.
#[inline(always)]
pub(crate) fn crossing_point(s: Segment, t: Segment) -> Point {
    let (point, is_close) = filter_crossing_point(s, t);
    if is_close { point } else { wide_crossing_point(s, t) }
}

/// The crossing point in plain `f64`, found without a branch, and whether it is as accurate as `crossing_point`
/// promises.
#[inline(always)]
pub(crate) fn filter_crossing_point(s: Segment, t: Segment) -> (Point, bool) {
    let ((first, first_error), (second, second_error)) = (side(t, s.start()), side(t, s.end()));
    let inverse = 1.0 / (first.abs() + second.abs());
    let share = first.abs() * inverse;
    let error = (first_error + second_error) * inverse + 6.0 * ROUNDING;
    let (dx, dy) = (s.x2 - s.x1, s.y2 - s.y1);
    let point = Point::new(s.x1 + share * dx, s.y1 + share * dy);
    let is_close = |value: f64, run: f64| run.abs() * error <= 0.99 * ROUNDING * value.abs();
    (point, is_close(point.x, dx) & is_close(point.y, dy) & (t.x1 != t.x2) & (t.y1 != t.y2))
}

/// The crossing point from 106 bits, or from exact sums for a coordinate in which even those lose too many digits.
#[inline(never)]
fn wide_crossing_point(s: Segment, t: Segment) -> Point {
    let run =
        |from: Point, to: Point| [Wide::difference(to.x, from.x), Wide::difference(to.y, from.y)];
    let (along_s, along_t, offset) =
        (run(s.start(), s.end()), run(t.start(), t.end()), run(s.start(), t.start()));
    let area = |[x, y]: [Wide; 2]| {
        let (left, right) = (x * along_t[1], y * along_t[0]);
        (left - right, left.high.abs() + right.high.abs())
    };
    let ((part, part_size), (whole, whole_size)) = (area(offset), area(along_s));
    let share = part / whole;
    let error = 256.0 * ROUNDING * ROUNDING * (part_size + whole_size) / whole.high.abs();
    let coordinate = |start: f64, axis: usize, of_t: f64| {
        if along_t[axis].high == 0.0 {
            return of_t;
        }
        let value = (share * along_s[axis] + start.into()).high;
        if along_s[axis].high.abs() * error <= ROUNDING / 2.0 * value.abs() && error < 1.0 {
            return value;
        }
        crate::reached("crossings::exact_point");
        let (part, whole) = (cross(offset, along_t), cross(along_s, along_t));
        let scaled = Exact::<96>::ZERO
            .plus(whole.terms(), &[start])
            .plus(part.terms(), &along_s[axis].terms());
        (scaled.rounded() / whole.rounded()).high
    };
    Point::new(coordinate(s.x1, 0, t.x1), coordinate(s.y1, 1, t.y1))
}
