//! Whether a point is strictly inside the circle of an anticlockwise triangle.

use super::ROUNDING;
use super::fraction::{Fraction, Number};
use crate::Point;
use crate::reached;

/// Whether the point is inside by the determinant in `f64`, and whether that answer is sure. NaN is never sure.
#[inline(always)]
pub(crate) fn filter_in_circle(triangle: [Point; 3], point: Point) -> (bool, bool) {
    crate::count_steps(1);
    let [a, b, c] = triangle.map(|corner| Point::new(corner.x - point.x, corner.y - point.y));
    let [a2, b2, c2] = [a, b, c].map(|run| run.x * run.x + run.y * run.y);
    let area = |p: Point, q: Point| p.x * q.y - p.y * q.x;
    let volume = a2 * area(b, c) + b2 * area(c, a) + c2 * area(a, b);
    // The error is under 11 roundings of the terms' sizes, whose sum is under a third of this square.
    let size = a2 + b2 + c2;
    (volume > 0.0, volume.abs() > 4.0 * ROUNDING * size * size)
}

/// Whether the point is strictly inside, exactly. It tries cheap shortcuts first, which settle the ties of a lattice.
pub(crate) fn is_in_circle(triangle @ [a, b, c]: [Point; 3], point: Point) -> bool {
    let (xs, ys) = ([a.x, b.x, c.x], [a.y, b.y, c.y]);
    let is_square = |corner: Point| {
        [xs, ys]
            .into_iter()
            .zip([corner.x, corner.y])
            .all(|(values, own)| values.iter().filter(|&&v| v == own).count() == 2)
    };
    if xs.contains(&point.x) && ys.contains(&point.y) && triangle.into_iter().any(is_square) {
        // The triangle is half of an axis-parallel rectangle, and the point is a corner of that, so it is on the
        // circle.
        return false;
    }
    let reach = triangle
        .iter()
        .fold(0.0, |most: f64, p| most.max((p.x - point.x).abs()).max((p.y - point.y).abs()));
    // Adding and then subtracting `shift` rounds a value to a multiple of a step, which is chosen so that every
    // difference is less than 2^12 steps. If no coordinate changes by that, the determinant is one of small whole
    // numbers, and `f64` computes it exactly.
    let shift = f64::from_bits(reach.to_bits() >> 52 << 52) * (3u64 << 40) as f64;
    let is_whole = |value: f64| value.abs() < shift / 4.0 && (value + shift) - shift == value;
    if [a, b, c, point].iter().all(|p| is_whole(p.x) && is_whole(p.y)) {
        reached("exact::whole_circle");
        return filter_in_circle(triangle, point).0;
    }
    if let Some(is_inside) = filter_from_short_side(triangle, point) {
        reached("exact::short_side");
        return is_inside;
    }
    let [a, b, c, d] = [a, b, c, point].map(|p| robust::Coord { x: p.x, y: p.y });
    let rough = Lifted(triangle, point).rough_sign();
    rough.map_or_else(|| robust::incircle(a, b, c, d) > 0.0, |sign| sign.is_gt())
}

/// A second filter, for long thin triangles. It compares the angles at which the third corner and the point see the
/// shortest side. That is the same determinant, but its error shrinks with that side.
fn filter_from_short_side([a, b, c]: [Point; 3], point: Point) -> Option<bool> {
    let length = |[p, q, _]: &[Point; 3]| (p.x - q.x).abs() + (p.y - q.y).abs();
    let shorter = |one, other| if length(&one) <= length(&other) { one } else { other };
    let [p, q, third] = shorter(shorter([a, b, c], [b, c, a]), [c, a, b]);
    // The sine and the cosine of an angle, scaled alike, each with the sum of its two terms' sizes.
    let angle = |at: Point| {
        let sum = |one: f64, other: f64| (one + other, one.abs() + other.abs());
        let (x, y) = (at.x - p.x, at.y - p.y);
        [sum((q.x - p.x) * y, (p.y - q.y) * x), sum(x * (at.x - q.x), y * (at.y - q.y))]
    };
    let ([sine, cosine], [own_sine, own_cosine]) = (angle(third), angle(point));
    let volume = cosine.0 * own_sine.0 - own_cosine.0 * sine.0;
    // Each factor is within four roundings of its size, so the error is under 11.
    let size = cosine.1 * own_sine.1 + own_cosine.1 * sine.1;
    (volume.abs() > 12.0 * ROUNDING * size).then_some(volume > 0.0)
}

/// The determinant of the test. With 106 bits it decides points near one line or circle many times
/// faster than expansions do.
#[derive(Clone, Copy)]
struct Lifted([Point; 3], Point);

impl Fraction for Lifted {
    #[inline(always)]
    fn terms<N: Number>(&self) -> [N; 2] {
        let [a, b, c] = &self.0.map(|corner| N::run(self.1, corner));
        let term = |a, b, c| N::dot(a, a).times(&N::cross(b, c));
        [term(a, b, c).plus(&term(b, c, a)).plus(&term(c, a, b)), N::of(1.0)]
    }
}

#[test]
fn the_shortcuts_agree_with_expansions() {
    use crate::testing::{Grid, traced};
    let marks = traced(1, || {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200_000 {
            let grid = Grid::random(&mut rng);
            let points = [0; 4].map(|_| Point::new(grid.pick(&mut rng), grid.pick(&mut rng)));
            let ([a, b, c, d], [p, q, r, s]) =
                (points, points.map(|p| robust::Coord { x: p.x, y: p.y }));
            let twin = robust::incircle(p, q, r, s) > 0.0;
            let (rough, is_sure) = filter_in_circle([a, b, c], d);
            assert!(is_in_circle([a, b, c], d) == twin && (rough == twin || !is_sure));
        }
    });
    assert!(marks.contains("exact::whole_circle"));
}

#[test]
fn the_filter_for_thin_triangles_is_right_whenever_it_is_sure() {
    let (mut rng, mut sure) = (fastrand::Rng::with_seed(5), 0);
    for _ in 0..20_000 {
        // Two points lie close together on each axis.
        let (scale, step) = (10_f64.powi(rng.i32(-30..30)), 10_f64.powi(rng.i32(-16..0)));
        let [a, c] = [0; 2].map(|_| scale * (0.5 + rng.f64()));
        let factor = 1.0 + step * f64::from(rng.i32(0..9));
        let d = c
            * factor
            * (1.0 + f64::from(rng.i32(-9..9)) * rng.choice([1e-16, step * step]).unwrap());
        let corners = [[a, 0.0], [a * factor, 0.0], [0.0, c * factor]].map(Point::from);
        let [p, q, r, s] = [corners[0], corners[1], corners[2], Point::new(0.0, d)]
            .map(|p| robust::Coord { x: p.x, y: p.y });
        if let Some(is_inside) = filter_from_short_side(corners, Point::new(0.0, d)) {
            assert_eq!(is_inside, robust::incircle(p, q, r, s) > 0.0);
            sure += 1;
        }
    }
    assert!(sure > 2000, "{sure}");
}
