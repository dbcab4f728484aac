//! Brute force on small integers.

use num_rational::Rational64;
use planum::{Point, Segment};

pub type Spot = Point<i32>;

pub fn grid() -> impl Iterator<Item = Spot> {
    (0..256).map(|cell| Point::new(cell >> 4, cell & 15))
}

/// The rows that are `related`, in order: within `a`, or between `a` and `b`.
pub fn pairs<S>(a: &[S], b: Option<&[S]>, related: impl Fn(&S, &S) -> bool) -> Vec<(u32, u32)> {
    let all = (0..).zip(a).flat_map(|p| (0..).zip(b.unwrap_or(a)).map(move |q| (p, q)));
    all.filter(|((i, p), (j, q))| (b.is_some() || i < j) && related(p, q))
        .map(|(p, q)| (p.0, q.0))
        .collect()
}

pub fn ends(s: &Segment<i32>) -> [Spot; 2] {
    [Point::new(s.x1, s.y1), Point::new(s.x2, s.y2)]
}

fn side(s: &Segment<i32>, p: Spot) -> i32 {
    ((s.x2 - s.x1) * (p.y - s.y1) - (s.y2 - s.y1) * (p.x - s.x1)).signum()
}

fn is_on(s: &Segment<i32>, p: Spot) -> bool {
    side(s, p) == 0 && (s.x1 - p.x) * (s.x2 - p.x) + (s.y1 - p.y) * (s.y2 - p.y) <= 0
}

pub fn cross(s: &Segment<i32>, t: &Segment<i32>) -> bool {
    [(s, t), (t, s)].iter().all(|(s, t)| side(s, ends(t)[0]) * side(s, ends(t)[1]) < 0)
}

pub fn meet(s: &Segment<i32>, t: &Segment<i32>) -> bool {
    cross(s, t) || [(s, t), (t, s)].iter().any(|(s, t)| ends(t).iter().any(|&end| is_on(s, end)))
}

/// The square of the distance from a point to a segment.
pub fn square_to(s: &Segment<i32>, p: Spot) -> Rational64 {
    let [dx, dy, px, py] = [s.x2 - s.x1, s.y2 - s.y1, p.x - s.x1, p.y - s.y1].map(i64::from);
    match (dx * px + dy * py, dx * dx + dy * dy) {
        (..=0, _) => (px * px + py * py).into(),
        (along, length) if along >= length => ((px - dx).pow(2) + (py - dy).pow(2)).into(),
        (_, length) => Rational64::new((dx * py - dy * px).pow(2), length),
    }
}

/// By the even-odd rule; `None` on an edge.
pub fn holds(ring: &[Spot], p: Spot) -> Option<bool> {
    let edges =
        ring.iter().zip(ring.iter().cycle().skip(1)).map(|(a, b)| Segment::new(a.x, a.y, b.x, b.y));
    let is_crossed =
        |s: &Segment<i32>| (s.y1 > p.y) != (s.y2 > p.y) && (side(s, p) > 0) == (s.y2 > s.y1);
    edges.clone().all(|s| !is_on(&s, p)).then(|| edges.filter(is_crossed).count() % 2 == 1)
}

pub fn below(segments: &[Segment<i32>], p: Spot) -> Option<u32> {
    // Every width on the grid divides this.
    const SCALE: i32 = 360_360;
    let covering =
        (0..).zip(segments).filter(|(_, s)| (s.x1.min(s.x2)..s.x1.max(s.x2)).contains(&p.x));
    let ranked = covering.map(|(row, s): (u32, _)| {
        let slope = SCALE * (s.y2 - s.y1) / (s.x2 - s.x1);
        (SCALE * s.y1 + slope * (p.x - s.x1), slope, std::cmp::Reverse(row))
    });
    ranked.filter(|&(height, ..)| height <= SCALE * p.y).max().map(|(.., row)| row.0)
}
