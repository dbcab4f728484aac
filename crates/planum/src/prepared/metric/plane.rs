//! Distances in the plane, which are compared exactly.

use core::cmp::Ordering;

use fearless_simd::prelude::*;

use super::{Limit, Metric};
use crate::exact::WidePoint;
use crate::exact::expansion::{Wide, cross};
use crate::exact::fraction::{Big, Fraction, Number};
use crate::exact::{
    self, Meeting, ROUNDING, Reach, SQUARE_SLACK, compare, crossing_point, is_ahead, meeting, side,
    sqrt,
};
use crate::kernel::simd::baseline;
use crate::prepared::tree::{FAN, Group};
use crate::{Point, Rect, Segment};

pub(crate) struct Plane;

/// From a vertex of one edge to the nearest place on the other.
#[derive(Clone, Copy)]
pub(crate) struct Gap {
    point: Point,
    /// The edge on which that place lies, pointing rightward. If the place is a vertex, this is just that vertex.
    edge: Segment,
    /// Whether `point` belongs to the second of the two edges.
    is_reversed: bool,
    /// A lower and an upper bound on the distance.
    limits: [f64; 2],
}

impl Gap {
    #[inline(always)]
    fn new(point: Point, edge: Segment, is_reversed: bool) -> Self {
        let (start, end) = (edge.start(), edge.end());
        let vertex = match () {
            _ if start == end || !is_ahead(start, end, point) => start,
            _ if !is_ahead(end, start, point) => end,
            _ => {
                let ((area, error), length) =
                    (side(edge, point), sqrt(exact::Gap(end, start).rough_square()));
                let limits = widened([
                    (area.abs() - error).max(0.0) / length,
                    (area.abs() + error) / length,
                ]);
                return Self { point, edge: edge.rightward(), is_reversed, limits };
            }
        };
        let limits = widened([sqrt(exact::Gap(point, vertex).rough_square()); 2]);
        Self { point, edge: Segment::between(vertex, vertex), is_reversed, limits }
    }

    fn to_vertex(self) -> Option<exact::Gap> {
        (self.edge.start() == self.edge.end()).then_some(exact::Gap(self.point, self.edge.start()))
    }

    /// The square of the distance, as a fraction.
    fn square(&self) -> [Big; 2] {
        let [along, offset] =
            [self.edge.end(), self.point].map(|to| Big::run(self.edge.start(), to));
        if self.to_vertex().is_some() {
            return [Big::dot(&offset, &offset), Big::of(1.0)];
        }
        let area = Big::cross(&along, &offset);
        [area.times(&area), Big::dot(&along, &along)]
    }
}

#[inline(always)]
fn widened([least, most]: [f64; 2]) -> [f64; 2] {
    [least * (1.0 - 8.0 * ROUNDING), most * (1.0 + 8.0 * ROUNDING)]
}

/// One coordinate of the foot of the perpendicular from a point to an edge.
#[derive(Clone, Copy)]
struct Foot(Point, Segment, usize);

impl Fraction for Foot {
    fn terms<N: Number>(&self) -> [N; 2] {
        let Self(point, edge, axis) = *self;
        let [along, offset] = [edge.end(), point].map(|to| N::run(edge.start(), to));
        let (square, start) = (N::dot(&along, &along), N::of([edge.x1, edge.y1][axis]));
        [start.times(&square).plus(&N::dot(&along, &offset).times(&along[axis])), square]
    }
}

impl Metric for Plane {
    type Gap = Gap;
    const IS_PLANE: bool = true;

    #[inline(always)]
    fn limit(&self, distance: f64) -> Limit {
        let distance = Reach::new(distance).map_or(0.0, Reach::distance);
        Limit { distance, floor: distance * distance * SQUARE_SLACK }
    }

    #[inline(always)]
    fn floor(&self, bounds: Rect, other: Rect) -> f64 {
        bounds.rough_square(other)
    }

    #[inline(always)]
    fn floors(&self, group: &Group, other: Rect) -> [f64; FAN] {
        let [xmin, ymin, xmax, ymax] = group.sides(baseline());
        let across = (xmin - other.xmax).max(-xmax + other.xmin).max(0.0);
        let up = (ymin - other.ymax).max(-ymax + other.ymin).max(0.0);
        (across * across + up * up).into()
    }

    /// The squares of the distances to the nearest places, less all that rounding may have added.
    #[inline(always)]
    fn floors_of_edges(&self, path: &[Point], point: Point) -> [f64; FAN] {
        let mut floors = [f64::INFINITY; FAN];
        for (floor, [start, end]) in floors.iter_mut().zip(path.array_windows()) {
            let (dx, dy, x, y) =
                (end.x - start.x, end.y - start.y, point.x - start.x, point.y - start.y);
            let share = (x * dx + y * dy) / (dx * dx + dy * dy);
            // An edge of length zero gives NaN, and so the share 0.
            let share = if share > 0.0 { share } else { 0.0 };
            let share = if share < 1.0 { share } else { 1.0 };
            let (across, up) = (x - share * dx, y - share * dy);
            *floor = across * across + up * up - 64.0 * ROUNDING * (x * x + y * y);
        }
        floors
    }

    #[inline(always)]
    fn may_pass(&self, edge: Segment, bounds: Rect, limit: Limit) -> bool {
        edge.start() == edge.end()
            || Reach::new(limit.distance).unwrap_or(Reach::NONE).may_pass(edge, bounds)
    }

    #[inline(always)]
    fn around(&self, bounds: Rect, limit: Limit) -> Rect {
        Reach::new(limit.distance).map_or(bounds, |reach| reach.around(bounds))
    }

    #[inline(always)]
    fn shifts(&self, _: Rect, _: Rect) -> impl Iterator<Item = f64> {
        core::iter::once(0.0)
    }

    #[inline]
    fn gap(&self, s: Segment, t: Segment, limit: Limit) -> Option<Gap> {
        match s.bounds().meets(t.bounds()).then(|| meeting(s, t)).flatten() {
            Some(Meeting::Cross) => return Some(self.no_gap(crossing_point(s, t))),
            Some(Meeting::Touch(point) | Meeting::Overlap(point, _)) => {
                return Some(self.no_gap(point));
            }
            None => {}
        }
        // Edges that do not meet are nearest at an end of one of them.
        let least = if s.start() == s.end() {
            Gap::new(s.start(), t, false)
        } else {
            let others = [
                Gap::new(s.end(), t, false),
                Gap::new(t.start(), s, true),
                Gap::new(t.end(), s, true),
            ];
            let lesser =
                |least: Gap, gap: Gap| if self.compare(&gap, &least).is_lt() { gap } else { least };
            others.into_iter().fold(Gap::new(s.start(), t, false), lesser)
        };
        (least.limits[0] <= limit.distance).then_some(least)
    }

    #[inline]
    fn are_within(&self, s: Segment, t: Segment, limit: Limit) -> bool {
        Reach::new(limit.distance)
            .map_or_else(|| meeting(s, t).is_some(), |reach| reach.joins(s, t))
    }

    fn no_gap(&self, point: Point) -> Gap {
        Gap { point, edge: Segment::between(point, point), is_reversed: false, limits: [0.0; 2] }
    }

    #[inline]
    fn compare(&self, gap: &Gap, other: &Gap) -> Ordering {
        let ([least, most], [other_least, other_most]) = (gap.limits, other.limits);
        if most < other_least || other_most < least || most == 0.0 || other_most == 0.0 {
            return compare(most, other_most);
        }
        match (gap.to_vertex(), other.to_vertex()) {
            _ if (gap.point, gap.edge) == (other.point, other.edge) => Ordering::Equal,
            (Some(gap), Some(other)) => gap.compare(other),
            _ => Big::compare(&gap.square(), &other.square()),
        }
    }

    #[inline]
    fn is_within(&self, gap: &Gap, limit: Limit) -> bool {
        gap.limits[1] <= limit.distance
            || self.are_within(Segment::between(gap.point, gap.point), gap.edge, limit)
    }

    #[inline(always)]
    fn ceiling(&self, gap: &Gap) -> f64 {
        gap.limits[1]
    }

    /// Within 1 ulp.
    fn distance(&self, gap: &Gap) -> f64 {
        if let Some(gap) = gap.to_vertex() {
            return gap.length();
        }
        let [along, offset] =
            [gap.edge.end(), gap.point].map(|to| exact::Gap(to, gap.edge.start()));
        let ([dx, dy], [x, y]) = (along.run(), offset.run());
        let mut area = dx * y - dy * x;
        if area.high.abs() < 1e-12 * (dx.high * y.high).abs() {
            area = cross([dx, dy], [x, y]).rounded();
        }
        // One step of Newton's method gives the length twice the digits.
        let (square, rough) = (along.wide_square(), along.length());
        let length = Wide::sum(rough, (square - Wide::product(rough, rough)).high / (2.0 * rough));
        (area / length).high.abs()
    }

    fn segment(&self, gap: &Gap) -> Segment {
        let foot = || [0, 1].map(|axis| Foot(gap.point, gap.edge, axis).value()).into();
        let segment = Segment::between(gap.point, gap.to_vertex().map_or_else(foot, |gap| gap.1));
        if gap.is_reversed { segment.reversed() } else { segment }
    }

    fn length(&self, [from, to]: [WidePoint; 2]) -> Wide {
        let (across, up) = (to.x - from.x, to.y - from.y);
        let square = across * across + up * up;
        // One step of Newton's method doubles the digits of the root.
        let root = crate::exact::sqrt(square.high);
        let rest = (square - Wide::product(root, root)).high;
        Wide::sum(root, if root > 0.0 { rest / (2.0 * root) } else { 0.0 })
    }

    #[inline(always)]
    fn area_beside(&self, [from, to]: [WidePoint; 2], origin: f64) -> Wide {
        let twice = (from.x + to.x - (2.0 * origin).into()) * (to.y - from.y);
        Wide { high: twice.high / 2.0, low: twice.low / 2.0 }
    }
}
