mod distances;
mod exact_twin;
mod measures;
#[cfg(feature = "ellipsoid")]
mod metres;
mod predicates;

use core::ops::ControlFlow;
use std::vec;
use std::vec::Vec;

use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::*;
use crate::exact::{meeting, orient};
use crate::testing::{Grid, Layer, appending_to, assert_reached, everywhere, traced};
use crate::{Fault, Lines, Point, Segment, bounded};

type Path = Vec<Point>;

#[derive(Clone, Debug, Default)]
struct Row {
    points: Path,
    lines: Vec<Path>,
    parts: Vec<Vec<Path>>,
}

fn ring_edges(rings: &[Path]) -> impl Iterator<Item = (Point, Point)> {
    rings.iter().flat_map(|ring| ring.iter().copied().zip(ring.iter().copied().cycle().skip(1)))
}

impl Row {
    fn edges(&self) -> Vec<Segment> {
        let points = self.points.iter().map(|&p| (p, p));
        let lines =
            self.lines.iter().flat_map(|line| line.windows(2).map(|ends| (ends[0], ends[1])));
        let rings = self.parts.iter().flat_map(|part| ring_edges(part));
        points.chain(lines).chain(rings).map(|(p, q)| Segment::between(p, q)).collect()
    }

    fn surrounds(&self, point: Point) -> bool {
        let is_crossed = |&(p, q): &(Point, Point)| {
            (p.y <= point.y) != (q.y <= point.y) && orient(p, q, point).is_gt() == (p.y < q.y)
        };
        self.parts.iter().any(|part| ring_edges(part).filter(is_crossed).count() % 2 == 1)
    }
}

fn brute_force(a: &[Row], b: &[Row], distance: f64) -> Vec<Pair> {
    let are_near = |s, t| Reach::new(distance).map_or(meeting(s, t).is_some(), |r| r.joins(s, t));
    let are_joined = |a: &Row, b: &Row| {
        let (ours, theirs) = (a.edges(), b.edges());
        ours.iter().any(|&s| b.surrounds(s.end()) || theirs.iter().any(|&t| are_near(s, t)))
            || theirs.iter().any(|t| a.surrounds(t.end()))
    };
    let all = (0..a.len() as u32).flat_map(|a| (0..b.len() as u32).map(move |b| Pair { a, b }));
    all.filter(|pair| are_joined(&a[pair.a as usize], &b[pair.b as usize])).collect()
}

/// Lends rows whose arrays start with something that no row uses.
fn view<R>(rows: &[Row], work: impl FnOnce(Geometries<'_>) -> R) -> R {
    let unused = Point::new(f64::NAN, 0.0);
    let (mut points, mut point_rows) = (vec![unused], vec![1]);
    let (mut vertices, mut paths, mut line_rows) = (vec![unused; 2], vec![0, 2], vec![1]);
    for row in rows {
        points.extend(&row.points);
        point_rows.push(points.len() as u32);
        for line in &row.lines {
            vertices.extend(line);
            paths.push(vertices.len() as u32);
        }
        line_rows.push(paths.len() as u32 - 1);
    }
    let with_parts = rows.iter().rposition(|row| !row.parts.is_empty()).map_or(0, |last| last + 1);
    let parts = rows[..with_parts].iter().map(|row| row.parts.clone());
    let layer = Layer::new([vec![vec![vec![unused]]]].into_iter().chain(parts));
    let lines = Lines::new(&vertices, &paths, &line_rows).unwrap();
    work(Geometries::new(&points, &point_rows, lines, layer.view().only(1..usize::MAX)).unwrap())
}

fn joined(a: &[Row], b: &[Row], distance: f64, bytes: Option<usize>) -> Result<Vec<Pair>, Error> {
    let (mut pairs, options) = (Vec::new(), JoinOptions::default().within(distance));
    let done = view(a, |a| {
        view(b, |b| match bytes {
            None => join(a, b, options, appending_to(&mut pairs)),
            Some(bytes) => bounded::join(
                a,
                b,
                options,
                &mut vec![0xa5; bytes + 1][1..],
                appending_to(&mut pairs),
            ),
        })
    });
    done.map(|()| pairs)
}

fn random_rows(rng: &mut Rng, grid: Grid) -> Vec<Row> {
    let most =
        rng.choice([[1, 0, 0], [3, 0, 0], [0, 2, 0], [0, 0, 2], [0, 0, 2], [2, 1, 1]]).unwrap();
    let (longest, closes) = (rng.choice([2, 5, 20]).unwrap(), rng.bool());
    let len = rng.choice([0, 3, 40, 40, 40, 40]).unwrap();
    let row = |_| {
        let spread = rng.choice([1, 1, grid.size / 8, grid.size]).unwrap();
        let [x, y] = [0, 1].map(|_| rng.i32(0..grid.size));
        let [points, lines, parts] = most.map(|most| rng.usize(0..=most));
        let rings = rng.usize(0..3);
        let mut path = |least: usize, most: usize| -> Path {
            let len = rng.usize(least..=most);
            let mut near = |start: i32| grid.at(start + rng.i32(-spread..=spread));
            let mut path: Path = (0..len).map(|_| Point::new(near(x), near(y))).collect();
            path.extend(path.first().copied().filter(|_| closes && least == 0 && most > 0));
            path
        };
        Row {
            points: path(points, points),
            lines: (0..lines).map(|_| path(2, longest)).collect(),
            parts: (0..parts).map(|_| (0..rings).map(|_| path(0, longest)).collect()).collect(),
        }
    };
    (0..len).map(row).collect()
}

#[test]
fn every_mix_of_kinds_agrees_with_brute_force() {
    let marks = everywhere(|| {
        for seed in 0..150 {
            let rng = &mut Rng::with_seed(seed);
            let grid = Grid::random(rng);
            let (a, b) = (random_rows(rng, grid), random_rows(rng, grid));
            let steps = rng.choice([0.5, 1.0, 2f64.sqrt(), 5.0, 100.0]).unwrap();
            for distance in [0.0, steps * (grid.at(1) - grid.at(0))] {
                let expected = Ok(brute_force(&a, &b, distance));
                for bytes in [None, rng.choice([bounded::MIN_WORKSPACE, 5000, 100_000])] {
                    assert_eq!(
                        joined(&a, &b, distance, bytes),
                        expected,
                        "{seed} {distance} {bytes:?}"
                    );
                }
            }
        }
    });
    for path in ["stream_points", "smaller_batch", "lone_row", "compact", "near_batches", "tree"] {
        assert!(marks.contains(&*std::format!("join::{path}")), "{path}");
    }
    assert_reached(&marks, &["join::by_edges", "outlines::kept", "rounds::full", "row_tree::map"]);
}

fn fraction(value: f64) -> BigRational {
    BigRational::from_float(value).unwrap()
}

fn squared_distance(point: Point, s: Segment) -> BigRational {
    let from_start = |p: Point| [fraction(p.x) - fraction(s.x1), fraction(p.y) - fraction(s.y1)];
    let ([x, y], [dx, dy]) = (from_start(point), from_start(s.end()));
    let length = &dx * &dx + &dy * &dy;
    let share = if length.is_zero() { length } else { (&x * &dx + &y * &dy) / length };
    let share = share.clamp(fraction(0.0), fraction(1.0));
    (x - &share * dx).pow(2) + (y - share * dy).pow(2)
}

#[test]
fn distances_are_decided_as_by_fractions_to_the_last_bit() {
    let marks = traced(1, || {
        let rng = &mut Rng::with_seed(1);
        for case in 0..400 {
            let grid = Grid::random(rng);
            let mut pick = || match case % 2 {
                0 => grid.pick(rng),
                _ => {
                    rng.choice([0.0, 1e-45, 1e-45f64.next_up(), -3e-45, 0.3, 1e45, -7e44]).unwrap()
                }
            };
            let (point, s) =
                (Point::new(pick(), pick()), Segment::new(pick(), pick(), pick(), pick()));
            let square = squared_distance(point, s);
            // The least float that reaches, by bisection of the bits.
            let (mut low, mut high) = (0, 1e46f64.to_bits());
            while low < high {
                let middle = low.midpoint(high);
                let (numerator, denominator) = fraction(f64::from_bits(middle)).into_raw();
                let excess =
                    square.numer() * denominator.pow(2) - numerator.pow(2) * square.denom();
                (low, high) = if excess.is_positive() { (middle + 1, high) } else { (low, middle) };
            }
            let a = [Row { points: vec![point], ..Row::default() }];
            let b = [Row { lines: vec![vec![s.start(), s.end()]], ..Row::default() }];
            let least = f64::from_bits(low);
            for distance in
                [least, least.next_down().max(0.0), least.next_up(), 5e-324, f64::INFINITY]
            {
                for bytes in [None, Some(1024)] {
                    let found = joined(&a, &b, distance, bytes).unwrap().len();
                    assert_eq!(found == 1, distance >= least, "{point:?} {s:?} {distance:e}");
                }
            }
        }
    });
    assert!(marks.contains("reach::exact"));
}

#[test]
fn a_distance_whose_square_underflows_is_still_compared() {
    // The line rises by one unit in the last place over 1e45, and passes the point by 1.6e-151.
    let (point, s) = (Point::new(1e-45, 1e-45), Segment::new(0.0, 1e-45, 1e45, 1e-45f64.next_up()));
    let reaches = |distance| Reach::new(distance).unwrap().joins(Segment::between(point, point), s);
    assert!(reaches(1.6e-151) && !reaches(1.5e-151) && !reaches(1e-167));
}

fn circle(x: f64, radius: f64, vertices: u32) -> Row {
    let at = |turn: f64| Point::new(x + radius * turn.cos(), 1.0 + radius * turn.sin());
    let ring =
        (0..vertices).map(|i| at(core::f64::consts::TAU * f64::from(i) / f64::from(vertices)));
    Row { parts: vec![vec![ring.collect()]], ..Row::default() }
}

#[test]
fn detailed_outlines_do_not_meet_edge_by_edge() {
    // Billions of pairs of edges are within the greater distances.
    let (a, b) = ([circle(1.0, 1.0, 100_000)], [circle(4.0, 1.0, 100_000), circle(1.0, 0.5, 9)]);
    for (distance, pairs) in [(0.0, 1), (0.9999, 1), (1.0001, 2), (2.0, 2), (9.0, 2)] {
        assert_eq!(joined(&a, &b, distance, None).unwrap().len(), pairs);
    }
}

#[test]
fn long_paths_are_sifted_and_agree_with_brute_force() {
    let marks = everywhere(|| {
        for seed in 0..60 {
            let rng = &mut Rng::with_seed(seed);
            let (grid, extent) = (Grid::random(rng), rng.choice([2, 30, 100]).unwrap());
            let [a, b] = [0, 1].map(|_| {
                let are_rings = rng.bool();
                let walk = |_| {
                    let mut place = [0, 1].map(|_| rng.i32(0..extent));
                    let path = (0..rng.usize(2..70)).map(|_| {
                        place = place.map(|index| index + rng.i32(-2..=2));
                        Point::new(grid.at(place[0]), grid.at(place[1]))
                    });
                    match vec![path.collect()] {
                        rings if are_rings => Row { parts: vec![rings], ..Row::default() },
                        lines => Row { lines, ..Row::default() },
                    }
                };
                (0..12).map(walk).collect::<Vec<_>>()
            });
            let expected = Ok(brute_force(&a, &b, 0.0));
            for bytes in [None, rng.choice([bounded::MIN_WORKSPACE, 30_000, 300_000])] {
                assert_eq!(joined(&a, &b, 0.0, bytes), expected, "{seed} {bytes:?}");
            }
        }
    });
    assert!(marks.contains("join::sieve") && marks.contains("join::sieve_gave_up"));
}

#[test]
fn long_diagonals_within_a_distance_agree_with_brute_force() {
    let marks = everywhere(|| {
        for seed in 0..8 {
            let rng = &mut Rng::with_seed(seed);
            let grid = Grid::random(rng);
            let [a, b] = [0, 1].map(|_| {
                let row = |_| {
                    let (x, y) = (rng.i32(0..9999), rng.i32(0..2000));
                    let (run, vertices) =
                        rng.choice([(9999, 2), (9999, 2), (0, 2), (1, 3)]).unwrap();
                    let mut at =
                        |i| Point::new(grid.at(x + i * run), grid.at(y + i * run + rng.i32(0..9)));
                    Row { lines: vec![(0..vertices).map(&mut at).collect()], ..Row::default() }
                };
                (0..500).map(row).collect::<Vec<_>>()
            });
            let distance = rng.choice([0.1, 3.0]).unwrap() * (grid.at(1) - grid.at(0));
            let expected = Ok(brute_force(&a, &b, distance));
            for bytes in [None, Some(200_000)] {
                assert_eq!(joined(&a, &b, distance, bytes), expected, "{seed} {bytes:?}");
            }
        }
    });
    assert!(marks.contains("join::halving"));
}

#[test]
fn more_results_than_vertices_stream_in_batches_and_can_be_stopped() {
    let fan: Vec<_> = (0..400).map(|i| Segment::new(0, i, 9, 400 - i)).collect();
    let fan = Geometries::from(Lines::from_segments(&fan));
    traced(2, || {
        let (mut pairs, mut calls) = (Vec::new(), 0);
        join(fan, fan, JoinOptions::default(), appending_to(&mut pairs)).unwrap();
        assert!(pairs.into_iter().eq((0..160_000).map(|i| Pair { a: i / 400, b: i % 400 })));
        let stop = |_: &[Pair]| {
            calls += 1;
            ControlFlow::Break(())
        };
        assert_eq!((join(fan, fan, JoinOptions::default(), stop), calls), (Ok(()), 1));
        let cancelled = JoinOptions::default().progress(&|_| ControlFlow::Break(()));
        assert_eq!(join(fan, fan, cancelled, appending_to(&mut Vec::new())), Err(Error::Cancelled));
    });
}

#[test]
fn errors_name_the_lowest_row_of_any_kind() {
    let (bad, good) = (Point::new(f64::NAN, 0.0), circle(0.0, 1.0, 3));
    let point = Row { points: vec![bad], ..Row::default() };
    let line = Row { lines: vec![vec![Point::default(), bad]], ..Row::default() };
    let ring = Row { parts: vec![vec![vec![bad]]], ..Row::default() };
    for lowest in [&point, &line, &ring] {
        let rows = [&Row::default(), lowest, &point, &line, &ring].map(Row::clone);
        for (rows, good) in [(&rows[..], &[good.clone()][..]), (&rows[..2], &[])] {
            assert_eq!(joined(rows, good, 0.0, None), Err(Fault::NotFinite.at(Input::First, 1)));
            assert_eq!(joined(good, rows, 0.0, None), Err(Fault::NotFinite.at(Input::Second, 1)));
        }
    }
    for distance in [-1.0, f64::NAN] {
        assert!(matches!(joined(&[], &[], distance, None), Err(Error::InvalidOption(_))));
    }
}
