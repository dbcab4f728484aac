//! Where the query points are expected to lie, so that a grid can spend its cells there.

use crate::kernel::check::check_points;
use crate::kernel::simd::vectorized;
use crate::kernel::sort::spread;
use crate::{Coord, Error, Input, Point, Polygons, Rect, reached};

/// Points sampled to find where the bulk of them lies.
const SAMPLE: usize = 256;
/// At most this many points may be left outside the bounds. They fall in the outer cells, where each of them may have
/// to test all the edges.
const MOST_STRAGGLERS: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Expected<'a, T> {
    pub(super) points: &'a [Point<T>],
    /// The bounds of all but a few of the points that matter.
    pub(super) bounds: Rect,
}

impl<'a, T: Coord> Expected<'a, T> {
    /// Points that are not known yet are taken to be where the vertices are, within their `bounds`.
    pub(super) fn unknown(polygons: Polygons<'a, T>, bounds: Rect) -> Self {
        Self { points: &polygons.vertices()[polygons.vertices_of(polygons.all_parts())], bounds }
    }

    /// Validates the points.
    pub(super) fn new(points: &'a [Point<T>]) -> Result<Self, Error> {
        Ok(Self { points, bounds: check_points(points, Input::First, |error| error)? })
    }

    /// Narrows the bounds to where there are `polygons` too, and leaves out far stragglers, which
    /// would take most of the cells for empty space.
    pub(super) fn within(self, polygons: Rect) -> Self {
        let (Self { points, .. }, bounds) = (self, self.bounds.common(polygons));
        let size = |all: Rect| (all.xmax - all.xmin) * (all.ymax - all.ymin);
        if points.len() < 16 * SAMPLE {
            return Self { points, bounds };
        }
        let sample = (0..SAMPLE).map(|draw| points[spread(draw, SAMPLE, points.len())].widen());
        let Rect { xmin, ymin, xmax, ymax } = sample.fold(Rect::EMPTY, Rect::including);
        // The margin is for what the sample missed.
        let [across, up] = [xmax - xmin, ymax - ymin].map(|side| side * 8.0 / SAMPLE as f64);
        let bulk = Rect::new(xmin - across, ymin - up, xmax + across, ymax + up).common(bounds);
        let is_straggler =
            |point: &&Point<T>| polygons.holds(point.widen()) & !bulk.holds(point.widen());
        if size(bulk) < size(bounds) / 2.0
            && vectorized!(_simd => points.iter().filter(is_straggler).count()) <= MOST_STRAGGLERS
        {
            reached("locate::stragglers");
            return Self { points, bounds: bulk };
        }
        Self { points, bounds }
    }
}
