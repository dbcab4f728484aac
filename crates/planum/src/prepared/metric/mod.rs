//! Distances, lengths and areas. The searches and the sums are written once, for any [`Metric`].

#[cfg(feature = "ellipsoid")]
pub(crate) mod ellipsoid;
pub(crate) mod plane;

use core::cmp::Ordering;

use super::tree::{FAN, Group};
use crate::exact::WidePoint;
use crate::exact::expansion::Wide;
use crate::{Point, Rect, Segment};

/// The greatest distance that is still of interest.
#[derive(Clone, Copy)]
pub(crate) struct Limit {
    pub(crate) distance: f64,
    /// The highest floor that shapes within the distance can have. It is finite.
    pub(crate) floor: f64,
}

/// A way to measure distances, lengths and areas: in the plane, or on an ellipsoid.
///
/// A *floor* is a cheap lower bound on the distance between two boxes, in a unit of the metric's own choice. A search
/// passes over boxes whose floor is above that of its `Limit`. A *shift* is a number that can be added to x without
/// changing the place: only 0 in the plane, and any multiple of 360 degrees on an ellipsoid.
pub(crate) trait Metric: Sync {
    /// The shortest way from one edge to another.
    type Gap: Copy + Send;
    /// Whether its floors are squared distances in the plane of the coordinates, for which bands hold.
    const IS_PLANE: bool = false;

    /// The limit for a distance, which is zero or more and may be infinite.
    fn limit(&self, distance: f64) -> Limit;

    /// A number that is quick to find, and grows with the least distance between two boxes. It is
    /// infinite if the first is empty.
    #[inline(always)]
    fn floor(&self, bounds: Rect, other: Rect) -> f64 {
        self.floors(&Group::of([bounds]), other)[0]
    }

    /// The [`floor`](Self::floor) of each lane.
    fn floors(&self, group: &Group, other: Rect) -> [f64; FAN];

    /// As [`floors`](Self::floors), from a point to each edge of a short path.
    #[inline(always)]
    fn floors_of_edges(&self, path: &[Point], point: Point) -> [f64; FAN] {
        self.floors(&Group::of_edges(path), Rect::EMPTY.including(point))
    }

    /// Whether an edge may come within a limit of a box, if its bounds do.
    fn may_pass(&self, edge: Segment, bounds: Rect, limit: Limit) -> bool;

    /// A second test for two boxes whose floor is within a limit, for a metric whose floors are loose.
    #[inline(always)]
    fn may_be_within(&self, _boxes: [Rect; 2], _limit: Limit) -> bool {
        true
    }

    /// A box that holds every place within `limit` of `bounds`, once the place is moved by a suitable shift.
    fn around(&self, bounds: Rect, limit: Limit) -> Rect;

    /// The shifts by which `bounds` may come to meet `other`.
    fn shifts(&self, bounds: Rect, other: Rect) -> impl Iterator<Item = f64>;

    /// The gap between two edges. It is `None` only if the gap is beyond the limit.
    fn gap(&self, s: Segment, t: Segment, limit: Limit) -> Option<Self::Gap>;

    fn are_within(&self, s: Segment, t: Segment, limit: Limit) -> bool {
        self.gap(s, t, limit).is_some_and(|gap| self.is_within(&gap, limit))
    }

    /// The gap between two shapes that share this point.
    fn no_gap(&self, point: Point) -> Self::Gap;

    fn compare(&self, gap: &Self::Gap, other: &Self::Gap) -> Ordering;

    fn is_within(&self, gap: &Self::Gap, limit: Limit) -> bool;

    /// An upper bound on a gap's distance. It is zero only if the distance is.
    fn ceiling(&self, gap: &Self::Gap) -> f64;

    fn distance(&self, gap: &Self::Gap) -> f64;

    /// The gap as a segment, from its end on the first edge to its end on the second.
    fn segment(&self, gap: &Self::Gap) -> Segment;

    /// The length of a piece of an edge, given its ends.
    fn length(&self, ends: [WidePoint; 2]) -> Wide;

    /// The area between such a piece and the line x = `origin`. It is positive for a piece that rises on
    /// the right of that line, so an anticlockwise ring's terms add up to its area.
    fn area_beside(&self, ends: [WidePoint; 2], origin: f64) -> Wide;
}

/// Runs `$body` with the metric of a [`Prepared`](crate::Prepared).
macro_rules! with_metric {
    ($layer:expr, $metric:ident => $body:expr) => {{
        #[cfg(feature = "ellipsoid")]
        let measured = $layer.ellipsoid.as_ref().map(|$metric| $body);
        #[cfg(not(feature = "ellipsoid"))]
        let measured = None;
        measured.unwrap_or_else(|| {
            let $metric = &$crate::prepared::metric::plane::Plane;
            $body
        })
    }};
}
pub(crate) use with_metric;
