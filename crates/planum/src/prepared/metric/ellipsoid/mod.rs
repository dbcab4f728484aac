//! Distances in metres between longitudes and latitudes.
//!
//! Chords in space narrow a search, and the length of the geodesic decides. An edge is straight in
//! longitude and latitude, and so bends in space: it is halved until its pieces are nearly straight.

mod integrals;

use core::cmp::Ordering;
use core::f64::consts::{FRAC_PI_2, PI};
use core::ops::{Add, Mul};

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use geographiclib_rs::{Geodesic, InverseGeodesic};

use super::{Limit, Metric};
use crate::exact::WidePoint;
use crate::exact::expansion::Wide;
use crate::exact::{Meeting, compare, crossing_point, meeting};
use crate::kernel::simd::vectorized;
use crate::prepared::tree::{FAN, Group};
use crate::{Error, Fault, Point, Rect, Segment, reached};

/// Edges are halved into pieces of at most this many degrees. Two such pieces are nearest at an end of one of them, to
/// within a millionth.
const PIECE: f64 = 0.1;
/// Up to this part of the radius, a chord and the curvature along it give the geodesic's length as
/// closely as GeographicLib does, in a tenth of the time.
const SHORT: f64 = 0.003;
/// Up to this part of the radius, the shortest chord to a piece ends where the shortest geodesic does.
const NEAR: f64 = 0.5;
/// Two boxes are small if their sizes are at most this part of their distance.
const SMALL: f64 = 0.01;
/// More than rounding can change a distance by: as a part of it, and as a part of the radius.
const SLACK: [f64; 2] = [1e-9, 1e-13];

/// The shape of the Earth on which longitudes and latitudes are measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ellipsoid {
    radius: f64,
    flattening: f64,
}

impl Ellipsoid {
    /// That of GPS and of GeoJSON.
    pub const WGS84: Self = Self { radius: 6_378_137.0, flattening: 1.0 / 298.257_223_563 };

    /// The `radius` is that of the equator, and distances are in its unit.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] unless the radius is from 1e-9 to 1e9, and the flattening from 0 to 0.01.
    pub fn new(radius: f64, flattening: f64) -> Result<Self, Error> {
        let is_valid = (1e-9..=1e9).contains(&radius) && (0.0..=0.01).contains(&flattening);
        let why = "an ellipsoid needs a radius from 1e-9 to 1e9, and a flattening from 0 to 0.01";
        is_valid.then_some(Self { radius, flattening }).ok_or(Error::InvalidOption(why))
    }

    /// Tests a vertex, as [`Prepared::on_ellipsoid`](crate::Prepared::on_ellipsoid) does.
    ///
    /// # Errors
    /// [`Fault::NotInDegrees`] unless its x is from -720 to 720, and its y from -90 to 90.
    pub fn check(Point { x, y }: Point) -> Result<(), Fault> {
        if x.abs() <= 720.0 && y.abs() <= 90.0 { Ok(()) } else { Err(Fault::NotInDegrees) }
    }
}

pub(crate) struct Globe {
    pub(crate) shape: Ellipsoid,
    geodesic: Geodesic,
    /// The square of the polar radius over that of the equator.
    squash: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Gap {
    segment: Segment,
    /// The length of the geodesic, to within `error`. The precise length is worked out only where it matters.
    rough: f64,
    error: f64,
}

/// A place in space, turned about the axis so that the place from which it is seen has longitude 0.
#[derive(Clone, Copy)]
struct Site {
    point: Point,
    position: [f64; 3],
    /// The sine and the cosine of its turned longitude, and of its latitude.
    longitude: (f64, f64),
    latitude: (f64, f64),
    /// The radius of curvature across the meridian.
    radius: f64,
}

impl Site {
    fn chord_from(&self, origin: &Self) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.position[axis] - origin.position[axis])
    }
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// One number, or a vector of them.
trait Lanes:
    Copy + Add<f64, Output = Self> + Mul<f64, Output = Self> + Add<Output = Self> + Mul<Output = Self>
{
}
impl<N> Lanes for N where
    N: Copy + Add<f64, Output = N> + Mul<f64, Output = N> + Add<Output = N> + Mul<Output = N>
{
}

/// The same longitude, brought into the range from -180 to 180.
#[inline(always)]
fn wrapped<N: Lanes>(degrees: N) -> N {
    // Adding this and taking it away rounds to a whole number. Unlike `round`, it is quick everywhere.
    const ROUND: f64 = (3u64 << 51) as f64;
    degrees + ((degrees * (1.0 / 360.0) + ROUND) + -ROUND) * -360.0
}

/// A lower bound on the sine of an angle from 0 to 90 degrees. It falls short by less than 0.0002.
#[inline(always)]
fn low_sine<N: Lanes>(degrees: N) -> N {
    let angle = degrees * (PI / 180.0);
    let square = angle * angle;
    angle
        * (square * (-1.0 / 6.0) + 1.0 + square * square * (square * (-1.0 / 5040.0) + 1.0 / 120.0))
}

fn at_share(edge: Segment, share: f64) -> Point {
    Point::new(edge.x1 + share * (edge.x2 - edge.x1), edge.y1 + share * (edge.y2 - edge.y1))
}

impl Globe {
    pub(crate) fn new(shape: Ellipsoid) -> Self {
        let Ellipsoid { radius, flattening } = shape;
        Self {
            shape,
            geodesic: Geodesic::new(radius, flattening),
            squash: (1.0 - flattening).powi(2),
        }
    }

    /// The least radius of curvature. No way is shorter than it would be on a sphere of this size.
    fn least_radius(&self) -> f64 {
        self.shape.radius * self.squash
    }

    /// An upper bound on the angle, on the sphere of the least radius, between two places that are this far apart.
    fn angle_of(&self, distance: f64) -> f64 {
        (distance * (1.0 + SLACK[0]) / self.least_radius() + SLACK[1]).min(PI)
    }

    fn site(&self, point: Point, origin: Point) -> Site {
        let longitude = if point.x == origin.x {
            (0.0, 1.0)
        } else {
            wrapped(point.x - origin.x).to_radians().sin_cos()
        };
        let latitude = if point.y.abs() == 90.0 {
            (point.y.signum(), 0.0)
        } else {
            point.y.to_radians().sin_cos()
        };
        let radius =
            self.shape.radius / (1.0 - (1.0 - self.squash) * latitude.0 * latitude.0).sqrt();
        let position =
            [latitude.1 * longitude.1, latitude.1 * longitude.0, self.squash * latitude.0];
        Site { point, position: position.map(|part| radius * part), longitude, latitude, radius }
    }

    fn geodesic_of(&self, Segment { x1, y1, x2, y2 }: Segment) -> f64 {
        reached("ellipsoid::geodesic");
        self.geodesic.inverse(y1, x1, y2, x2)
    }

    /// The gap between two places, from their chord and the curvature along it.
    fn between(&self, origin: &Site, site: &Site) -> Gap {
        let (chord, segment) =
            (site.chord_from(origin), Segment::between(origin.point, site.point));
        let square = dot(chord, chord);
        // The chord times the curvature in its direction is twice the sine of half the angle that it spans.
        let bend = (square + chord[2] * chord[2] * (1.0 / self.squash - 1.0))
            / (origin.radius + site.radius);
        let sines = if square == 0.0 { 0.0 } else { bend * bend / square };
        let (rough, error) = if 4.0 * sines <= SHORT * SHORT {
            (square.sqrt() * (1.0 + sines / 6.0), 0.0)
        } else if 4.0 * sines <= NEAR * NEAR {
            let rough = square.sqrt() * sines.sqrt().asin() / sines.sqrt();
            (rough, rough * (16.0 * self.shape.flattening * sines * sines + SLACK[0]))
        } else {
            (self.geodesic_of(segment), 0.0)
        };
        Gap { segment, rough, error }
    }

    /// How fast half the square of the distance grows, as a site moves along an edge.
    fn slope(&self, origin: &Site, site: &Site, edge: Segment, is_near: bool) -> f64 {
        let Site { longitude, latitude, radius, point, .. } = *site;
        let meridian = self.squash * radius.powi(3) / self.shape.radius.powi(2);
        let (east, north) =
            (radius * latitude.1 * (edge.x2 - edge.x1), meridian * (edge.y2 - edge.y1));
        if is_near {
            let [x, y, z] = site.chord_from(origin);
            let outward = x * longitude.1 + y * longitude.0;
            return east * (y * longitude.1 - x * longitude.0)
                + north * (z * latitude.1 - outward * latitude.0);
        }
        reached("ellipsoid::far_slope");
        let (distance, _, azimuth, _): (f64, f64, f64, f64) =
            self.geodesic.inverse(origin.point.y, origin.point.x, point.y, point.x);
        let (sine, cosine) = azimuth.to_radians().sin_cos();
        distance * (east * sine + north * cosine)
    }

    /// The gap from a point to a short piece of an edge, or `None` if it is surely longer than `most`. Between the
    /// ends, the nearest place is where the slope of the distance is zero, which is found by false position.
    fn to_piece(&self, point: Point, piece: Segment, most: f64) -> Option<Gap> {
        let (origin, start) = (self.site(point, point), self.site(piece.start(), point));
        let gap = |site: &Site| {
            Some(self.between(&origin, site)).filter(|gap| gap.rough - gap.error <= most)
        };
        if piece.start() == piece.end() {
            return gap(&start);
        }
        let chord = dot(start.chord_from(&origin), start.chord_from(&origin)).sqrt();
        let length = 1.5 * self.shape.radius * piece.bounds().size().to_radians();
        if chord - length - SLACK[1] * self.shape.radius > most {
            return None;
        }
        let slope =
            |site: &Site| self.slope(&origin, site, piece, chord < NEAR * self.shape.radius);
        let end = self.site(piece.end(), point);
        let (mut falling, mut rising, mut site) = ((0.0, slope(&start)), (1.0, slope(&end)), start);
        match (falling.1 < 0.0, rising.1 > 0.0) {
            (false, true) => return gap(&start),
            (true, false) => return gap(&end),
            (false, false) => {
                return [start, end].iter().filter_map(gap).min_by(|a, b| self.compare(a, b));
            }
            (true, true) => {}
        }
        // The slope is nearly linear along a piece, so each step gains about three digits.
        for _ in 0..4 {
            let share = falling.0 + (rising.0 - falling.0) * falling.1 / (falling.1 - rising.1);
            site = self.site(at_share(piece, share), point);
            let found = (share, slope(&site));
            if found.1.abs() <= 1e-9 * (rising.1 - falling.1) {
                break;
            }
            *if found.1 < 0.0 { &mut falling } else { &mut rising } = found;
        }
        gap(&site)
    }

    /// Measures two edges that do not meet, halving them until they are short. If they are nearer than `best`, it
    /// replaces that and lowers `limit`.
    fn improve(&self, edges: [Segment; 2], best: &mut Option<Gap>, limit: &mut Limit) {
        let sizes = edges.map(|edge| edge.bounds().size());
        let side = usize::from(sizes[1] > sizes[0]);
        if sizes[side] > PIECE {
            reached("ellipsoid::halving");
            let (edge, other, middle) =
                (edges[side], edges[1 - side].bounds(), at_share(edges[side], 0.5));
            let halves =
                [Segment::between(edge.start(), middle), Segment::between(middle, edge.end())];
            let floors = self.floors(&Group::of(halves.map(Segment::bounds)), other);
            let nearer = usize::from(floors[1] < floors[0]);
            for half in [nearer, 1 - nearer] {
                if floors[half] <= limit.floor {
                    let mut edges = edges;
                    edges[side] = halves[half];
                    self.improve(edges, best, limit);
                }
            }
            return;
        }
        let ends = [
            (0, edges[0].start()),
            (0, edges[0].end()),
            (1, edges[1].start()),
            (1, edges[1].end()),
        ];
        let ends = match sizes.map(|size| size > 0.0) {
            [false, _] => &ends[..1],
            [true, false] => &ends[2..3],
            [true, true] => &ends,
        };
        for &(side, end) in ends {
            if let Some(gap) = self.to_piece(end, edges[1 - side], limit.distance)
                && best.is_none_or(|best| self.compare(&gap, &best).is_lt())
            {
                let segment = if side == 0 { gap.segment } else { gap.segment.reversed() };
                *limit = self.limit(self.ceiling(&gap).min(limit.distance));
                *best = Some(Gap { segment, ..gap });
            }
        }
    }
}

impl Metric for Globe {
    type Gap = Gap;

    #[inline]
    fn limit(&self, distance: f64) -> Limit {
        let half = self.angle_of(distance) / 2.0;
        // A small angle is hardly more than its sine.
        Limit { distance, floor: (if half < 0.01 { half } else { half.sin() + SLACK[0] }).powi(2) }
    }

    /// The haversines of the angles, which are the squares of half the chords on a sphere of radius 1.
    #[inline(always)]
    fn floors(&self, group: &Group, other: Rect) -> [f64; FAN] {
        vectorized!(simd => haversines(simd, group, other))
    }

    fn may_pass(&self, _: Segment, _: Rect, _: Limit) -> bool {
        true
    }

    /// A floor may fall short of the distance by up to a hundredth. For small boxes that are far apart, that is more
    /// than their size, so a better bound is used: they are no nearer than their middles are, less the way from each
    /// middle to a corner.
    #[inline]
    fn may_be_within(&self, boxes: [Rect; 2], limit: Limit) -> bool {
        let greatest_radius = self.shape.radius / (1.0 - self.shape.flattening);
        let degrees: f64 = boxes.iter().map(|one| one.xmax - one.xmin + one.ymax - one.ymin).sum();
        let spread = greatest_radius * degrees.to_radians() / 2.0;
        if spread == 0.0 || spread > SMALL * limit.distance || limit.distance == f64::INFINITY {
            return true;
        }
        reached("ellipsoid::middles");
        let [from, to] = boxes.map(|one| at_share(<[f64; 4]>::from(one).into(), 0.5));
        let gap = self.between(&self.site(from, from), &self.site(to, from));
        gap.rough - gap.error - spread
            <= limit.distance * (1.0 + SLACK[0]) + self.shape.radius * SLACK[1]
    }

    fn around(&self, Rect { xmin, ymin, xmax, ymax }: Rect, limit: Limit) -> Rect {
        let angle = self.angle_of(limit.distance);
        // A way that stays within these latitudes gains longitude no faster than on the shortest parallel.
        let (up, farthest) = (angle.to_degrees(), ymax.max(-ymin).to_radians() + angle);
        let parallel = low_sine((FRAC_PI_2 - farthest).max(0.0).to_degrees());
        let across = if up < 180.0 * parallel { up / parallel } else { 180.0 + SLACK[0] };
        Rect::new(xmin - across, ymin - up, xmax + across, ymax + up)
    }

    fn shifts(&self, bounds: Rect, other: Rect) -> impl Iterator<Item = f64> {
        let [least, most] = [other.xmin - bounds.xmax, other.xmax - bounds.xmin]
            .map(|gap| (gap / 360.0).clamp(-9.0, 9.0));
        let turns = (least as i32..=most as i32).map(f64::from);
        turns.filter(move |turns| (least..=most).contains(turns)).map(|turns| 360.0 * turns)
    }

    fn gap(&self, s: Segment, t: Segment, mut limit: Limit) -> Option<Gap> {
        if s.start() == s.end() && t.start() == t.end() {
            let gap = self.to_piece(s.start(), t, limit.distance)?;
            return Some(if gap.rough == 0.0 { self.no_gap(s.start()) } else { gap });
        }
        for shift in self.shifts(t.bounds(), s.bounds()) {
            let shifted = Segment::new(t.x1 + shift, t.y1, t.x2 + shift, t.y2);
            match meeting(s, shifted) {
                Some(Meeting::Cross) => return Some(self.no_gap(crossing_point(s, shifted))),
                Some(Meeting::Touch(point) | Meeting::Overlap(point, _)) => {
                    return Some(self.no_gap(point));
                }
                None => {}
            }
        }
        let mut best = None;
        // An edge and its reverse are halved alike, so they are rounded alike and tie.
        self.improve([s, t].map(Segment::rightward), &mut best, &mut limit);
        best
    }

    fn no_gap(&self, point: Point) -> Gap {
        Gap { segment: Segment::between(point, point), rough: 0.0, error: 0.0 }
    }

    #[inline]
    fn compare(&self, gap: &Gap, other: &Gap) -> Ordering {
        if (gap.rough - other.rough).abs() > gap.error + other.error || gap.segment == other.segment
        {
            return compare(gap.rough, other.rough);
        }
        compare(self.distance(gap), self.distance(other))
    }

    fn is_within(&self, gap: &Gap, limit: Limit) -> bool {
        self.ceiling(gap) <= limit.distance || self.distance(gap) <= limit.distance
    }

    fn ceiling(&self, gap: &Gap) -> f64 {
        gap.rough + gap.error
    }

    fn distance(&self, gap: &Gap) -> f64 {
        if gap.error == 0.0 { gap.rough } else { self.geodesic_of(gap.segment) }
    }

    fn segment(&self, gap: &Gap) -> Segment {
        gap.segment
    }

    fn length(&self, ends: [WidePoint; 2]) -> Wide {
        self.shape.length(ends).into()
    }

    fn area_beside(&self, ends: [WidePoint; 2], origin: f64) -> Wide {
        self.shape.area_beside(ends, origin).into()
    }
}

#[test]
fn the_length_of_a_geodesic_is_within_the_error_of_its_gap() {
    let rng = &mut fastrand::Rng::with_seed(1);
    for flattening in [0.0, Ellipsoid::WGS84.flattening, 0.01] {
        let globe = Globe::new(Ellipsoid { flattening, ..Ellipsoid::WGS84 });
        for case in 0..5000 {
            let mut pick = |most: f64| most * (2.0 * rng.f64() - 1.0);
            let (from, spread) =
                (Point::new(pick(180.0), pick(90.0)), [1e-6, 0.01, 0.2, 3.0, 30.0][case % 5]);
            let to = Point::new(from.x + pick(spread), (from.y + pick(spread)).clamp(-90.0, 90.0));
            let gap = globe.between(&globe.site(from, from), &globe.site(to, from));
            let error = (gap.rough - globe.geodesic_of(gap.segment)).abs();
            assert!(
                error <= (gap.error / 2.0).max(1e-7),
                "{from:?} {to:?}: {error}, {}",
                gap.error
            );
        }
    }
}

/// For each lane, a lower bound on the haversine of the least angle between its box and `other`.
#[inline(always)]
fn haversines<S: Simd>(simd: S, group: &Group, other: Rect) -> [f64; FAN] {
    let parallel = low_sine(90.0 - other.ymax.max(-other.ymin));
    let [xmin, ymin, xmax, ymax] = group.sides(simd);
    let (least, most) = (xmin - other.xmax, xmax - other.xmin);
    let across = wrapped((least + most) * 0.5).abs() - (most - least) * 0.5;
    let up = (ymin - other.ymax).max(-ymax + other.ymin);
    let (across, up) = (low_sine(across.max(0.0) * 0.5), low_sine(up.max(0.0) * 0.5));
    let floors = up * up + low_sine(-ymax.max(-ymin) + 90.0) * parallel * across * across;
    xmin.simd_le(xmax).select(floors, f64x8::splat(simd, f64::INFINITY)).into()
}
