use std::collections::BTreeSet;
use std::vec::Vec;

use fastrand::Rng;
use num_rational::Ratio;
use num_traits::ToPrimitive;

use super::*;
use crate::testing::appending_to;

type Fraction = Ratio<i128>;
type Cell = (Option<u32>, Option<u32>, Option<Fraction>, Option<Fraction>);

/// Cuts the plane into slabs at every vertex, and joins the pieces that no wall separates.
fn brute(segments: &[[i32; 4]]) -> Vec<Cell> {
    let ends: Vec<[Fraction; 4]> =
        segments.iter().map(|s| s.map(|value| Fraction::from(i128::from(value)))).collect();
    let mut vertices: BTreeSet<_> =
        ends.iter().flat_map(|s| [(s[0], s[1]), (s[2], s[3])]).collect();
    for (s, t) in ends.iter().flat_map(|s| ends.iter().map(move |t| (s, t))) {
        let area = |dx: Fraction, dy: Fraction| dx * (t[3] - t[1]) - dy * (t[2] - t[0]);
        let [a, b] = [s, t].map(|s| Segment::from(s.map(|value| value.to_f64().unwrap())));
        if matches!(meeting(a, b), Some(Meeting::Cross)) {
            let share = area(t[0] - s[0], t[1] - s[1]) / area(s[2] - s[0], s[3] - s[1]);
            vertices.insert((s[0] + share * (s[2] - s[0]), s[1] + share * (s[3] - s[1])));
        }
    }
    let height = |row: u32, x: Fraction| {
        let s = ends[row as usize];
        s[1] + (s[3] - s[1]) * (x - s[0]) / (s[2] - s[0])
    };
    let walls: BTreeSet<_> = vertices.iter().map(|vertex| vertex.0).collect();
    let walls: Vec<_> =
        [None].into_iter().chain(walls.into_iter().map(Some)).chain([None]).collect();
    let mut cells: Vec<Cell> = Vec::new();
    for slab in walls.windows(2) {
        let mut rows: Vec<u32> = Vec::new();
        if let [Some(left), Some(right)] = *slab {
            let x = (left + right) / 2;
            rows.extend(
                (0..ends.len() as u32)
                    .filter(|&row| (ends[row as usize][0] < x) != (ends[row as usize][2] < x)),
            );
            rows.sort_by_key(|&row| height(row, x));
            rows.dedup_by_key(|row| height(*row, x));
        }
        let bounds: Vec<_> =
            [None].into_iter().chain(rows.into_iter().map(Some)).chain([None]).collect();
        for pair in bounds.windows(2) {
            let is_within = |&(x, y): &(Fraction, Fraction)| {
                Some(x) == slab[0]
                    && pair[0].is_none_or(|row| height(row, x) <= y)
                    && pair[1].is_none_or(|row| y <= height(row, x))
            };
            let last = cells
                .iter_mut()
                .rfind(|cell| (cell.0, cell.1, cell.3) == (pair[0], pair[1], slab[0]));
            match last {
                Some(cell) if !vertices.iter().any(is_within) => cell.3 = slab[1],
                _ => cells.push((pair[0], pair[1], slab[0], slab[1])),
            }
        }
    }
    cells
}

#[test]
fn the_decomposition_matches_slabs_of_fractions() {
    let mut rng = Rng::with_seed(1);
    for round in 0..1500 {
        let size = rng.choice([2, 3, 5, 9, 100]).unwrap();
        let segments: Vec<[i32; 4]> =
            (0..rng.usize(0..12)).map(|_| [0; 4].map(|_| rng.i32(0..size) - 1)).collect();
        let scale = rng.choice([1.0, 2f64.powi(-140), 2f64.powi(130)]).unwrap();
        let scaled: Vec<_> = segments
            .iter()
            .map(|s| Segment::from(s.map(|value| f64::from(value) * scale)))
            .collect();
        let (mut found, mut expected) = (Vec::new(), brute(&segments));
        trapezoids(
            Lines::from_segments(&scaled),
            TrapezoidOptions::default(),
            appending_to(&mut found),
        )
        .unwrap();
        assert!(found.is_sorted_by_key(|cell| cell.xmax));
        let rows =
            |cell: &Trapezoid| (cell.bottom.map(|edge| edge.row), cell.top.map(|edge| edge.row));
        found.sort_by_key(rows);
        expected.sort();
        assert_eq!(found.len(), expected.len(), "{round}: {segments:?}");
        for (found, (bottom, top, xmin, xmax)) in found.iter().zip(expected) {
            let is_near = |x: f64, wall: Option<Fraction>| match wall
                .map(|wall| wall.to_f64().unwrap() * scale)
            {
                None => x.is_infinite(),
                Some(wall) => (x - wall).abs() <= 2.0 * f64::EPSILON * wall.abs(),
            };
            assert!(
                rows(found) == (bottom, top)
                    && is_near(found.xmin, xmin)
                    && is_near(found.xmax, xmax),
                "{round}: {segments:?}"
            );
        }
    }
}

#[test]
fn a_crossing_is_refused_just_when_there_is_one() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..4000 {
        let mut segments: Vec<_> =
            (0..rng.usize(0..6)).map(|_| Segment::from([0; 4].map(|_| rng.i32(0..5)))).collect();
        // So many meetings that the sweep must decide.
        segments.extend([Segment::new(9, 9, 9, 9); 30]);
        let cross = |s: &Segment<i32>, t: &Segment<i32>| {
            matches!(meeting(s.widen(), t.widen()), Some(Meeting::Cross))
        };
        match refuse_crossings(Lines::from_segments(&segments), Input::Second) {
            Err(Error::SegmentsCross { a, b, .. }) => {
                assert!(a < b && cross(&segments[a as usize], &segments[b as usize]))
            }
            other => assert!(
                other.is_ok() && !segments.iter().any(|s| segments.iter().any(|t| cross(s, t))),
                "{segments:?}"
            ),
        }
    }
}

#[test]
fn many_segments_through_one_point_cross_in_one_step() {
    let mut star: Vec<_> =
        (0..5000).map(|n| Segment::new(-1.0, -f64::from(n), 2.0, f64::from(2 * n))).collect();
    // One that ends at the point keeps the two halves apart until it is gone.
    star.push(Segment::new(-1.0, -2500.5, 0.0, 0.0));
    let mut crossed = 0;
    let done = sweep(&edges(Lines::from_segments(&star)), Progress::default(), &mut |event| {
        crossed += usize::from(matches!(event, Event::Crossed(_)));
        Ok(())
    });
    assert!(done.is_ok() && crossed < 3 * star.len());
}
