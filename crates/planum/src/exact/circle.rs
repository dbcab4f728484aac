//! Whether a point is strictly inside the circle of an anticlockwise triangle.

use super::ROUNDING;
use super::fraction::{Fraction, Number};
use crate::Point;
use crate::reached;

/// The answer of `f64`, and whether that is sure. NaN is never sure.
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

/// The exact answer. It is quick for the ties of a lattice.
pub(crate) fn is_in_circle(triangle @ [a, b, c]: [Point; 3], point: Point) -> bool {
    let (xs, ys) = ([a.x, b.x, c.x], [a.y, b.y, c.y]);
    let is_square = |corner: Point| {
        [xs, ys]
            .into_iter()
            .zip([corner.x, corner.y])
            .all(|(values, own)| values.iter().filter(|&&v| v == own).count() == 2)
    };
    if xs.contains(&point.x) && ys.contains(&point.y) && triangle.into_iter().any(is_square) {
        // It is a corner of the rectangle that the triangle is half of.
        return false;
    }
    let reach = triangle
        .iter()
        .fold(0.0, |most: f64, p| most.max((p.x - point.x).abs()).max((p.y - point.y).abs()));
    // Adding this rounds to a step of which every difference is less than 2^12.
    let shift = f64::from_bits(reach.to_bits() >> 52 << 52) * (3u64 << 40) as f64;
    let is_whole = |value: f64| value.abs() < shift / 4.0 && (value + shift) - shift == value;
    if [a, b, c, point].iter().all(|p| is_whole(p.x) && is_whole(p.y)) {
        reached("exact::whole_circle");
        return filter_in_circle(triangle, point).0;
    }
    let [a, b, c, d] = [a, b, c, point].map(|p| robust::Coord { x: p.x, y: p.y });
    let rough = Lifted(triangle, point).rough_sign();
    rough.map_or_else(|| robust::incircle(a, b, c, d) > 0.0, |sign| sign.is_gt())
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
