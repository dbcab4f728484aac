//! Slanted bounds for the nodes of a tree, where boxes mislead.
//!
//! The boxes of long diagonal lines all hold every point, so a search would open them all. A band between two
//! parallel lines fits such a line closely, and fits a node too if its lines run side by side. [`side_by_side`]
//! finds an order in which they do.

use alloc::vec::Vec;

use super::FAN;
use crate::exact::{ROUNDING, compare, sqrt};
use crate::geom::bounds_of;
use crate::kernel::sort::{scatter, spread};
use crate::kernel::tuning::Tuned;
use crate::{Point, Rect, Segment, reached};

/// One box in so many is tested against the centre of another.
const STRIDE: Tuned<usize> = Tuned { shipped: 4, small: 1 };
/// If more of them hold that centre, boxes mislead a search. The average centre is then in over 24 boxes.
const MOST_HITS: Tuned<usize> = Tuned { shipped: 6, small: 0 };
/// The size of the sample from which the way to halve a group is chosen.
const SAMPLE: usize = 15;

/// Whether some boxes overlap so much that they mislead a search.
///
/// If each box were tested against the centre of one other, drawn at random, the number of hits would be about
/// the number of boxes that hold the average centre. A sample of those tests tells enough.
pub(super) fn lie_deep(len: usize, bounds: impl Fn(usize) -> Rect) -> bool {
    let holds_another = |&at: &usize| {
        let own = bounds(at);
        own.size() > 0.0 && {
            let Point { x, y } = centre(bounds(scatter(at, len)));
            (own.xmin < x) & (x < own.xmax) & (own.ymin < y) & (y < own.ymax)
        }
    };
    let draws = len / STRIDE.get();
    let sample = (0..draws).map(|draw| STRIDE.get() * draw + scatter(len + draw, STRIDE.get()));
    draws > MOST_HITS.get() && sample.filter(holds_another).nth(MOST_HITS.get()).is_some()
}

fn centre(Rect { xmin, ymin, xmax, ymax }: Rect) -> Point {
    Point::new((xmin + xmax) / 2.0, (ymin + ymax) / 2.0)
}

/// The places p with `low <= normal · p <= high`. The normal has a length of about 1, except in [`Band::PLANE`].
#[derive(Clone, Copy)]
pub(crate) struct Band {
    normal: Point,
    low: f64,
    high: f64,
}

/// The bands of a node's children, side by side.
#[derive(Clone, Copy)]
pub(super) struct BandGroup([[f64; FAN]; 4]);

impl BandGroup {
    /// Each of its lanes holds every place.
    pub(super) const PLANE: Self = Self([[0.0; FAN]; 4]);

    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> Band {
        let ([x, y, low, high], lane) = (&self.0, lane % FAN);
        Band { normal: Point::new(x[lane], y[lane]), low: low[lane], high: high[lane] }
    }

    pub(super) fn set(&mut self, lane: usize, Band { normal, low, high }: Band) {
        self.0
            .iter_mut()
            .zip([normal.x, normal.y, low, high])
            .for_each(|(all, own)| all[lane] = own);
    }
}

/// What a box and a band have in common. It is convex.
#[derive(Clone, Copy)]
pub(crate) struct Envelope {
    pub(crate) bounds: Rect,
    pub(crate) band: Band,
}

#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(super) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The least and the greatest of `direction · p` over a box.
#[inline(always)]
fn extent(direction: Point, Rect { xmin, ymin, xmax, ymax }: Rect) -> [f64; 2] {
    let [left, right, bottom, top] =
        [direction.x * xmin, direction.x * xmax, direction.y * ymin, direction.y * ymax];
    [lesser(left, right) + lesser(bottom, top), greater(left, right) + greater(bottom, top)]
}

/// A margin that exceeds the rounding error of a sum of a few products of a normal and a coordinate within this box.
#[inline(always)]
fn slack(Rect { xmin, ymin, xmax, ymax }: Rect) -> f64 {
    32.0 * ROUNDING * (xmin.abs() + ymin.abs() + xmax.abs() + ymax.abs())
}

impl Band {
    /// The band that is the whole plane. It stands for having no band.
    pub(crate) const PLANE: Self = Self { normal: Point::new(0.0, 0.0), low: 0.0, high: 0.0 };

    #[inline(always)]
    pub(crate) fn is_plane(&self) -> bool {
        self.normal == Self::PLANE.normal
    }

    /// A band that holds all that is within a distance of this one.
    pub(crate) fn widened(self, distance: f64) -> Self {
        let reach = distance + 8.0 * ROUNDING * (distance + self.low.abs() + self.high.abs());
        Self { low: self.low - reach, high: self.high + reach, ..self }
    }

    fn spanning(normal: Point, [low, high]: [f64; 2], bounds: Rect) -> Self {
        Self { normal, low: low - slack(bounds), high: high + slack(bounds) }
    }

    fn width(&self) -> f64 {
        self.high - self.low
    }

    fn thinner(self, other: Self) -> Self {
        if self.width() <= other.width() { self } else { other }
    }
}

impl Envelope {
    /// The envelope that is just a box, with no band.
    #[inline(always)]
    pub(crate) fn of_box(bounds: Rect) -> Self {
        Self { bounds, band: Band::PLANE }
    }

    pub(crate) fn of_edge(edge: Segment) -> Self {
        Self::around([edge.start(), edge.end()].into_iter(), edge.bounds())
    }

    /// The envelope of some vertices that lie within `bounds`. Its band is the thinner of the two that run along the
    /// diagonals of the box.
    pub(super) fn around(vertices: impl Iterator<Item = Point> + Clone, bounds: Rect) -> Self {
        let (width, height) = (bounds.xmax - bounds.xmin, bounds.ymax - bounds.ymin);
        let length = sqrt(width * width + height * height);
        let [rising, falling] = [-height, height].map(|across| {
            let normal = if length > 0.0 {
                Point::new(across / length, width / length)
            } else {
                Point::new(0.0, 1.0)
            };
            let offsets = vertices.clone().map(|p| normal.x * p.x + normal.y * p.y);
            Band::spanning(normal, bounds_of(offsets), bounds)
        });
        Self { bounds, band: rising.thinner(falling) }
    }

    /// A band around some `parts` within these bounds. It tries the directions of a few of them.
    pub(super) fn band_around(parts: impl Iterator<Item = Self> + Clone, bounds: Rect) -> Band {
        let along = |normal: Point| {
            let ranges = parts.clone().flat_map(|part| part.range_along(normal));
            Band::spanning(normal, bounds_of(ranges), bounds)
        };
        let bands = parts.clone().step_by(3).map(|part| along(part.band.normal));
        bands.reduce(Band::thinner).unwrap_or(Band::PLANE)
    }

    /// Whether the band leaves out most of the box.
    pub(super) fn is_thin(&self) -> bool {
        let Rect { xmin, ymin, xmax, ymax } = self.bounds;
        4.0 * self.band.width() < lesser(xmax - xmin, ymax - ymin)
    }

    /// Bounds on `normal · p` for the places p in the envelope, apart from rounding. They are tight if `normal` is
    /// close to the band's own normal: the band bounds the product with its own normal, and the box bounds the small
    /// remainder.
    #[inline(always)]
    fn range_along(&self, normal: Point) -> [f64; 2] {
        let Self { bounds, band } = *self;
        // The opposite normal gives the same band, and may be the more alike.
        let sign =
            if normal.x * band.normal.x + normal.y * band.normal.y < 0.0 { -1.0 } else { 1.0 };
        let (own, ends) = (band.normal, [sign * band.low, sign * band.high]);
        let turn = extent(Point::new(normal.x - sign * own.x, normal.y - sign * own.y), bounds);
        let (whole, low, high) =
            (extent(normal, bounds), lesser(ends[0], ends[1]), greater(ends[0], ends[1]));
        [greater(low + turn[0], whole[0]), lesser(high + turn[1], whole[1])]
    }

    /// A lower bound on the distance from this envelope to a band. It is 0 if they may meet, or if the box is too large
    /// to tell.
    #[inline(always)]
    pub(crate) fn gap_to(&self, band: &Band) -> f64 {
        let [low, high] = self.range_along(band.normal);
        let gap = greater(low - band.high, band.low - high) - slack(self.bounds);
        greater(gap * (1.0 - 16.0 * ROUNDING), 0.0)
    }
}

/// Puts shapes in an order in which those under each node of a tree have a small envelope.
///
/// A group's envelope is about a turned rectangle. It is as wide as its shapes' centres are spread across it,
/// plus what their turning adds, and as long as they are spread along it, plus their own length. The group is halved
/// by whichever of the three spreads most reduces that area. Among n long lines in all directions, a point is
/// then in the envelopes of about √n nodes.
///
/// It returns the positions of the shapes. Equal shapes keep their order.
pub(super) fn side_by_side(shapes: impl Iterator<Item = Envelope>) -> Vec<u32> {
    let mut shapes: Vec<_> = (0..).zip(shapes).collect();
    arrange(&mut shapes);
    shapes.iter().map(|&(position, _)| position).collect()
}

/// Orders `shapes` by halving them recursively, as `side_by_side` describes.
fn arrange(shapes: &mut [(u32, Envelope)]) {
    if shapes.len() <= FAN {
        return shapes.sort_unstable_by_key(|&(position, _)| position);
    }
    reached("bands::side_by_side");
    let draws = SAMPLE.min(shapes.len());
    let sample: Vec<_> =
        (0..draws).map(|draw| shapes[spread(draw, draws, shapes.len())].1).collect();
    let quartiles = |of: &dyn Fn(&Envelope) -> f64| {
        let mut values: Vec<_> = sample.iter().map(of).collect();
        values.sort_unstable_by(f64::total_cmp);
        [1, 2, 3].map(|quarter| values[quarter * draws / 4])
    };
    let reference = sample[0].band.normal;
    let key = |kind: usize, shape: &Envelope| {
        let (Point { x, y }, normal) = (centre(shape.bounds), shape.band.normal);
        let sine = reference.x * normal.y - reference.y * normal.x;
        let turn = if reference.x * normal.x + reference.y * normal.y < 0.0 { -sine } else { sine };
        match kind {
            0 => reference.x * x + reference.y * y,
            // The direction of a shape that is not thin means nothing.
            1 => turn * greater(shape.bounds.size() - 2.0 * shape.band.width(), 0.0),
            _ => reference.x * y - reference.y * x,
        }
    };
    let [across, turned, along] = [0, 1, 2]
        .map(|kind| quartiles(&|shape| key(kind, shape)))
        .map(|[low, _, high]| 2.0 * (high - low));
    let width = across + turned + quartiles(&|shape| shape.band.width())[1];
    let length = along + quartiles(&|shape| shape.bounds.size())[1];
    let gains = [across * length, turned * length, along * width];
    let kind = (0..3).fold(0, |best, kind| if gains[kind] > gains[best] { kind } else { best });
    // Nodes begin at multiples of a power of two.
    let middle = shapes.len().next_power_of_two() / 2;
    shapes.select_nth_unstable_by(middle, |a, b| {
        compare(key(kind, &a.1), key(kind, &b.1)).then(a.0.cmp(&b.0))
    });
    let (low, high) = shapes.split_at_mut(middle);
    arrange(low);
    arrange(high);
}
