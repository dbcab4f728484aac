//! Meshes, each checked by one exact validator: on tiny grids, known hard cases and real data.

pub(crate) mod delaunay;
pub(crate) mod derived;
pub(crate) mod hull;
mod inputs;
pub(crate) mod triangulate;

use std::cmp::Ordering;

use num_rational::BigRational as Rational;
use planum::Point;

fn orient(a: Point, b: Point, c: Point) -> Ordering {
    let [a, b, c] = [a, b, c].map(|p| robust::Coord { x: p.x, y: p.y });
    robust::orient2d(a, b, c).partial_cmp(&0.0).unwrap()
}

fn exact(point: Point) -> [Rational; 2] {
    [point.x, point.y].map(|value| Rational::from_float(value).unwrap())
}

/// The first row of each distinct point.
fn distinct(points: &[Point]) -> Vec<u32> {
    let mut seen = std::collections::HashSet::new();
    let rows =
        (0..).zip(points).filter(|(_, p)| seen.insert([p.x + 0.0, p.y + 0.0].map(f64::to_bits)));
    rows.map(|(row, _)| row).collect()
}
