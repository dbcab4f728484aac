//! Distances in metres between longitudes and latitudes.
//!
//! Chords in space narrow a search, and the length of the geodesic decides. An edge is straight in
//! longitude and latitude, and so bends in space: it is halved until its pieces are nearly straight.

use core::cmp::Ordering;
use core::f64::consts::{FRAC_PI_2, PI};

use geographiclib_rs::{Geodesic, InverseGeodesic};

use super::{Limit, Metric};
use crate::exact::{Meeting, compare, crossing_point, meeting};
use crate::kernel::simd::vectorized;
use crate::prepared::tree::{FAN, Group};
use crate::{Error, Fault, Point, Rect, Segment, reached};

/// Two pieces of at most so many degrees are nearest at an end of one, to under a millionth.
const PIECE: f64 = 0.1;
/// Up to this part of the radius, a chord and the curvature along it give the geodesic's length as
/// closely as GeographicLib does, in a tenth of the time.
const SHORT: f64 = 0.003;
/// Up to this part of the radius, the shortest chord to a piece ends where the shortest geodesic does.
const NEAR: f64 = 0.5;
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
    distance: f64,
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

/// From -180 to 180.
#[inline(always)]
fn wrapped(degrees: f64) -> f64 {
    // Adding this and taking it away rounds to a whole number. Unlike `round`, it vectorises everywhere.
    const ROUND: f64 = (3u64 << 51) as f64;
    degrees - 360.0 * ((degrees * (1.0 / 360.0) + ROUND) - ROUND)
}

/// At most the sine of an angle from 0 to 90 degrees, and short of it by under 1e-7.
#[inline(always)]
fn low_sine(degrees: f64) -> f64 {
    let angle = if degrees > 0.0 { degrees * (PI / 180.0) } else { 0.0 };
    let term = |rest: f64, divisor: f64| 1.0 - angle * angle * (1.0 / divisor) * rest;
    angle * term(term(term(term(term(1.0, 110.0), 72.0), 42.0), 20.0), 6.0)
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

    /// The angle on that sphere which a distance cannot exceed.
    fn angle_of(&self, distance: f64) -> f64 {
        (distance * (1.0 + SLACK[0]) / self.least_radius() + SLACK[1]).min(PI)
    }

    fn site(&self, point: Point, origin: Point) -> Site {
        let longitude = wrapped(point.x - origin.x).to_radians().sin_cos();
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

    /// The length of the geodesic.
    fn between(&self, origin: &Site, site: &Site) -> f64 {
        let chord = site.chord_from(origin);
        let square = dot(chord, chord);
        if square > (SHORT * self.shape.radius).powi(2) {
            reached("ellipsoid::geodesic");
            return self.geodesic.inverse(
                origin.point.y,
                origin.point.x,
                site.point.y,
                site.point.x,
            );
        }
        // The chord times the curvature in its direction is about the angle that it spans.
        let bend = 2.0 * (square + chord[2] * chord[2] * (1.0 / self.squash - 1.0))
            / (origin.radius + site.radius);
        if square == 0.0 { 0.0 } else { square.sqrt() * (1.0 + bend * bend / square / 24.0) }
    }

    /// At most that length, from the chord alone.
    fn least_between(&self, origin: &Site, site: &Site) -> f64 {
        let (chord, diameter) =
            (site.chord_from(origin), 2.0 * self.shape.radius / self.squash.sqrt());
        let sine = dot(chord, chord).sqrt() / diameter;
        diameter * if sine < 0.01 { sine } else { sine.asin() }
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

    /// From a point to a piece, unless that is surely farther than `most`.
    fn to_piece(&self, point: Point, piece: Segment, most: f64) -> Option<Gap> {
        let (origin, start) = (self.site(point, point), self.site(piece.start(), point));
        let most = most * (1.0 + SLACK[0]) + SLACK[1] * self.shape.radius;
        let gap = |site: &Site| {
            let segment = Segment::between(point, site.point);
            (self.least_between(&origin, site) <= most)
                .then(|| Gap { segment, distance: self.between(&origin, site) })
        };
        if piece.start() == piece.end() {
            return gap(&start);
        }
        let least = self.least_between(&origin, &start);
        if least - 1.5 * self.shape.radius * piece.bounds().size().to_radians() > most {
            return None;
        }
        let slope =
            |site: &Site| self.slope(&origin, site, piece, least < NEAR * self.shape.radius);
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

    /// Lowers `best` and `limit` if two edges that do not meet are nearer.
    fn improve(&self, edges: [Segment; 2], best: &mut Option<Gap>, limit: &mut Limit) {
        let sizes = edges.map(|edge| edge.bounds().size());
        let side = usize::from(sizes[1] > sizes[0]);
        if sizes[side] > PIECE {
            reached("ellipsoid::halving");
            let (edge, other, middle) =
                (edges[side], edges[1 - side].bounds(), at_share(edges[side], 0.5));
            let halves =
                [Segment::between(edge.start(), middle), Segment::between(middle, edge.end())];
            let floors = halves.map(|half| self.floor(half.bounds(), other));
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
                && best.map_or(gap.distance <= limit.distance, |best| gap.distance < best.distance)
            {
                let segment = if side == 0 { gap.segment } else { gap.segment.reversed() };
                (*best, *limit) = (Some(Gap { segment, ..gap }), self.limit(gap.distance));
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

    /// The haversine of the angle, which is the square of half the chord on a sphere of radius 1.
    #[inline(always)]
    fn floor(&self, bounds: Rect, other: Rect) -> f64 {
        let greater = |a: f64, b: f64| if a > b { a } else { b };
        let (least, most) = (bounds.xmin - other.xmax, bounds.xmax - other.xmin);
        let across = low_sine((wrapped((least + most) / 2.0).abs() - (most - least) / 2.0) / 2.0);
        let up = low_sine(greater(bounds.ymin - other.ymax, other.ymin - bounds.ymax) / 2.0);
        let parallels = low_sine(90.0 - greater(-bounds.ymin, bounds.ymax))
            * low_sine(90.0 - greater(-other.ymin, other.ymax));
        if bounds.xmin <= bounds.xmax {
            up * up + parallels * across * across
        } else {
            f64::INFINITY
        }
    }

    fn floors(&self, group: &Group, other: Rect) -> [f64; FAN] {
        vectorized!(_simd => {
            let mut floors = [0.0; FAN];
            for (lane, floor) in floors.iter_mut().enumerate() {
                *floor = self.floor(group.get(lane), other);
            }
            floors
        })
    }

    fn may_pass(&self, _: Segment, _: Rect, _: Limit) -> bool {
        true
    }

    fn around(&self, Rect { xmin, ymin, xmax, ymax }: Rect, limit: Limit) -> Rect {
        let angle = self.angle_of(limit.distance);
        // A way that stays within these latitudes gains longitude no faster than on the shortest parallel.
        let (up, farthest) = (angle.to_degrees(), ymax.max(-ymin).to_radians() + angle);
        let parallel = low_sine((FRAC_PI_2 - farthest).to_degrees());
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
        self.improve([s, t], &mut best, &mut limit);
        best
    }

    fn no_gap(&self, point: Point) -> Gap {
        Gap { segment: Segment::between(point, point), distance: 0.0 }
    }

    fn compare(&self, gap: &Gap, other: &Gap) -> Ordering {
        compare(gap.distance, other.distance)
    }

    fn is_within(&self, gap: &Gap, limit: Limit) -> bool {
        gap.distance <= limit.distance
    }

    fn ceiling(&self, gap: &Gap) -> f64 {
        gap.distance
    }

    fn distance(&self, gap: &Gap) -> f64 {
        gap.distance
    }

    fn segment(&self, gap: &Gap) -> Segment {
        gap.segment
    }
}
