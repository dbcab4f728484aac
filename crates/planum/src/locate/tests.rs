use core::ops::ControlFlow;
use std::vec;
use std::vec::Vec;

use fastrand::Rng;

use super::*;
use crate::exact::{meeting, orient};
use crate::testing::{Grid, Layer, appending_to, everywhere, shipped, traced};
use crate::{Error, Fault, Locator, Pair, Point, locate};

pub(crate) const RULES: [Boundary; 3] = [Boundary::Include, Boundary::Exclude, Boundary::Once];

/// Tests every edge of every part.
pub(crate) fn brute(points: &[Point], layer: &Layer, boundary: Boundary) -> Vec<Pair> {
    let polygons = layer.view();
    let holds = |part: usize, p: Point| {
        let rings = polygons.rings(part).map(|ring| &layer.vertices[ring]);
        let edges: Vec<_> =
            rings.flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1))).collect();
        let is_on = edges.iter().any(|(u, v)| {
            meeting([u.x, u.y, v.x, v.y].into(), [p.x, p.y, p.x, p.y].into()).is_some()
        });
        let upward = edges.iter().map(|&(&u, &v)| if u.y < v.y { (u, v) } else { (v, u) });
        let is_odd =
            upward.filter(|&(u, v)| u.y <= p.y && p.y < v.y && orient(u, v, p).is_gt()).count() % 2
                == 1;
        if is_on && boundary != Boundary::Once { boundary == Boundary::Include } else { is_odd }
    };
    let pairs = (0..points.len()).flat_map(|a| (0..polygons.len()).map(move |b| (a, b)));
    let held = pairs.filter(|&(a, b)| polygons.parts(b).any(|part| holds(part, points[a])));
    held.map(|(a, b)| Pair { a: a as u32, b: b as u32 }).collect()
}

/// Rings of any length that wander or jump, closed or not, in rows of any number of parts.
pub(crate) fn random_layer(rng: &mut Rng, grid: Grid, rows: usize) -> Layer {
    let reach = rng.choice([1, 2, grid.size]).unwrap();
    let ring = |rng: &mut Rng| {
        let mut at = [0; 2].map(|_| rng.i32(0..grid.size));
        let steps = (0..rng.usize(0..12)).map(|_| {
            at = at.map(|index| (index + rng.i32(-reach..=reach)).rem_euclid(grid.size));
            Point::new(grid.at(at[0]), grid.at(at[1]))
        });
        let mut ring: Vec<_> = steps.collect();
        ring.extend(ring.first().copied().filter(|_| rng.bool()));
        ring
    };
    let part =
        |rng: &mut Rng| (0..rng.choice([0, 1, 1, 1, 3]).unwrap()).map(|_| ring(rng)).collect();
    Layer::new(
        (0..rng.usize(0..=rows))
            .map(|_| (0..rng.choice([0, 1, 1, 2]).unwrap()).map(|_| part(rng)).collect()),
    )
}

fn located<T: Coord>(
    points: &[Point<T>],
    polygons: Polygons<'_, T>,
    boundary: Boundary,
) -> Vec<Pair> {
    let options = LocateOptions::default().boundary(boundary);
    let (mut once, mut prepared) = (Vec::new(), Vec::new());
    locate(points, polygons, options, appending_to(&mut once)).unwrap();
    Locator::new(polygons).unwrap().locate(points, options, appending_to(&mut prepared)).unwrap();
    assert!(once == prepared);
    once
}

#[test]
fn every_rule_and_instruction_set_agrees_with_brute_force() {
    let mut rng = Rng::with_seed(19);
    let cases = (0..300).map(|round| {
        let grid = Grid::random(&mut rng);
        let layer = random_layer(&mut rng, grid, [2, 8, 40][round % 3]);
        let coordinate = |rng: &mut Rng| {
            grid.at(rng.i32(-1..=grid.size)).midpoint(grid.at(rng.i32(0..grid.size)))
        };
        let point = |rng: &mut Rng| {
            if rng.bool() {
                Point::new(grid.pick(rng), grid.pick(rng))
            } else {
                Point::new(coordinate(rng), coordinate(rng))
            }
        };
        let most = rng.choice([5, 60, 700]).unwrap();
        let points: Vec<_> = (0..rng.usize(0..most))
            .map(|_| point(&mut rng))
            .filter(|p| p.check().is_ok())
            .collect();
        let boundary = rng.choice(RULES).unwrap();
        (brute(&points, &layer, boundary), points, layer, boundary)
    });
    let cases: Vec<_> = cases.collect();
    let paths = everywhere(|| {
        for (round, (expected, points, layer, boundary)) in cases.iter().enumerate() {
            assert!(located(points, layer.view(), *boundary) == *expected, "round {round}");
        }
    });
    for path in [
        "locate::even_cuts",
        "locate::quantile_cuts",
        "locate::decide",
        "locate::coarsen",
        "locate::crowded",
        "locate::crowded_smaller_batch",
        "below::staircase",
    ] {
        assert!(paths.contains(path), "{path}");
    }
}

/// Long runs of short edges, which take several vectors each, and points on and around them.
#[test]
fn detailed_rings_and_far_stragglers_agree_with_brute_force_in_every_type() {
    let mut rng = Rng::with_seed(5);
    let mut ring = |[x, y]: [i32; 2]| {
        let corners = (0..300).map(|step| {
            let (angle, radius) = (f64::from(step) / 48.0, f64::from(rng.i32(60..64)));
            Point::new(x + (radius * angle.cos()) as i32, y + (radius * angle.sin()) as i32).widen()
        });
        vec![vec![corners.collect::<Vec<_>>()]]
    };
    let layer = Layer::new([[0, 0], [90, 10], [40, 100], [9000, 9000]].map(&mut ring).into_iter());
    let mut points: Vec<_> =
        (0..5000).map(|_| Point::new(rng.i32(-70..160), rng.i32(-70..170))).collect();
    (points[11], points[4000]) = (Point::new(9000, 9010), Point::new(1 << 20, 5));
    let wide: Vec<_> = points.iter().map(Point::widen).collect();
    let expected = RULES.map(|rule| brute(&wide, &layer, rule));
    let integers: Vec<_> =
        layer.vertices.iter().map(|p| Point::new(p.x as i32, p.y as i32)).collect();
    let singles = |all: &[Point<i32>]| -> Vec<_> {
        all.iter().map(|p| Point::new(p.x as f32, p.y as f32)).collect()
    };
    fn view<T: Coord>(vertices: &[Point<T>]) -> Polygons<'_, T> {
        const EACH: &[u32] = &[0, 1, 2, 3, 4];
        Polygons::new(vertices, &[0, 300, 600, 900, 1200], EACH, EACH).unwrap()
    }
    let paths = everywhere(|| {
        assert!(located(&wide, layer.view(), RULES[0]) == expected[0]);
        assert!(located(&points, view(&integers), RULES[1]) == expected[1]);
        assert!(located(&singles(&points), view(&singles(&integers)), RULES[2]) == expected[2]);
    });
    assert!(paths.contains("locate::stragglers") && paths.contains("locate::even_cuts"));
}

/// Such layers get more columns than rows, or more rows than columns.
#[test]
fn wide_and_tall_layers_agree_with_brute_force() {
    let mut rng = Rng::with_seed(8);
    for [width, height] in [[90, 4], [40, 25], [25, 40], [2, 90], [60, 1]] {
        let mut point = || Point::new(rng.i32(0..width), rng.i32(0..height)).widen();
        let layer = Layer::new((0..6).map(|_| vec![vec![(0..9).map(|_| point()).collect()]]));
        let points: Vec<_> = (0..900).map(|_| point()).collect();
        let expected = RULES.map(|rule| brute(&points, &layer, rule));
        everywhere(|| assert!(RULES.map(|rule| located(&points, layer.view(), rule)) == expected));
    }
}

/// The lists are too long to be gathered at once, and points are in none to all of the triangles.
#[test]
fn cells_with_many_records_agree_with_brute_force() {
    let triangle = |shift: i32| {
        [[0, 0], [4000, 0], [0, 4000 + 10 * shift]].map(|corner| Point::from(corner).widen())
    };
    let layer = Layer::new((0..12).map(|shift| vec![vec![triangle(shift).to_vec()]]));
    let mut rng = Rng::with_seed(9);
    let near_the_slopes = (0..600).map(|_| {
        let x = rng.i32(1..4000);
        Point::new(x, 4000 - x + rng.i32(-10..60)).widen()
    });
    let points: Vec<_> = near_the_slopes.collect();
    let expected = RULES.map(|rule| brute(&points, &layer, rule));
    let agree = || assert!(RULES.map(|rule| located(&points, layer.view(), rule)) == expected);
    everywhere(agree);
    // The small credit of other tests runs out before a list is taken up again.
    assert!(shipped(1, agree).contains("locate::long_lists"));
}

#[test]
fn points_in_two_distant_towns_get_cuts_at_quantiles() {
    let corners =
        (0..800).map(|at| [at % 20 * 4, at / 20 % 20 * 4].map(|z| z + at / 400 * 100_000));
    let plot = |[x, y]: [i32; 2]| [[x, y], [x + 3, y], [x, y + 3]].map(|z| Point::from(z).widen());
    let layer = Layer::new(corners.clone().map(|corner| vec![vec![plot(corner).to_vec()]]));
    let points: Vec<_> = corners.map(|[x, y]| Point::new(x + 1, y + 1).widen()).collect();
    let paths = everywhere(|| {
        let found = located(&points, layer.view(), Boundary::Include);
        assert!(found.into_iter().eq((0..800).map(|row| Pair { a: row, b: row })));
    });
    assert!(paths.contains("locate::quantile_cuts") && !paths.contains("locate::even_cuts"));
}

#[test]
fn a_town_that_few_points_visit_gets_cuts_at_quantiles() {
    let corners = (0..2500).map(|at| [at % 50 * 4, at / 50 * 4].map(|z| z + 500_000));
    let plot = |[x, y]: [i32; 2]| [[x, y], [x + 3, y], [x, y + 3]].map(|z| Point::from(z).widen());
    let far = [[0, 0], [1_000_000, 1_000_000]];
    let layer = Layer::new(corners.chain(far).map(|corner| vec![vec![plot(corner).to_vec()]]));
    let mut rng = Rng::with_seed(3);
    let mut anywhere = || f64::from(rng.i32(10..1_000_000));
    let mut points: Vec<_> = (0..60_000).map(|_| Point::new(anywhere(), anywhere())).collect();
    points[7] = Point::new(500_005.0, 500_001.0);
    let paths = shipped(1, || {
        assert_eq!(located(&points, layer.view(), Boundary::Include), [Pair { a: 7, b: 1 }]);
    });
    assert!(paths.contains("locate::quantile_cuts") && !paths.contains("locate::even_cuts"));
}

#[test]
fn a_locator_of_evenly_spread_polygons_gets_even_cuts() {
    let mut rng = Rng::with_seed(4);
    let plot = |[x, y]: [i32; 2]| [[x, y], [x + 9, y], [x, y + 9]].map(|z| Point::from(z).widen());
    let corners = (0..9000).map(|_| [rng.i32(0..9000), rng.i32(0..9000)]);
    let layer = Layer::new(corners.map(|corner| vec![vec![plot(corner).to_vec()]]));
    let paths = shipped(1, || drop(Locator::new(layer.view()).unwrap()));
    assert!(paths.contains("locate::even_cuts") && !paths.contains("locate::quantile_cuts"));
}

#[test]
fn a_bad_point_is_named_wherever_it_lies() {
    let nothing = Polygons::<f64>::new(&[], &[0], &[0], &[0]).unwrap();
    everywhere(|| {
        for (row, value) in (0..70).zip([f64::NAN, 1e46, -1e-46, f64::INFINITY].into_iter().cycle())
        {
            let mut points = [Point::new(0.0, -1.0); 70];
            points[row] =
                if row % 3 == 0 { Point::new(value, 1.0) } else { Point::new(1.0, value) };
            let found = locate(&points, nothing, LocateOptions::default(), |_| panic!("a result"));
            assert!(matches!(found, Err(Error::InvalidRow { row: at, .. }) if at as usize == row));
        }
    });
}

#[test]
fn a_point_between_two_squares_is_in_both_neither_or_one() {
    let vertices =
        Point::view(&[0f32, 0., 1., 0., 1., 1., 0., 1., 1., 0., 2., 0., 2., 1., 1., 1.]).unwrap();
    let squares = Polygons::new(vertices, &[0, 4, 8], &[0, 1, 2], &[0, 1, 1, 2]).unwrap();
    let rows = |rule| -> Vec<_> {
        located(&[Point::new(1.0, 0.5)], squares, rule).iter().map(|pair| pair.b).collect()
    };
    assert_eq!(RULES.map(rows), [vec![0, 2], vec![], vec![2]]);
}

#[test]
fn each_point_inside_a_tiling_has_one_owner() {
    let cells = (0..400).map(|cell| [cell % 20 * 2, cell / 20 * 2]);
    let halves = cells.flat_map(|[x, y]| {
        [[[x, y], [x + 2, y], [x + 2, y + 2]], [[x, y], [x, y + 2], [x + 2, y + 2]]]
    });
    let layer = Layer::new(
        halves
            .map(|corners| vec![vec![corners.map(|corner| Point::from(corner).widen()).to_vec()]]),
    );
    let points: Vec<_> =
        (0..1600).map(|index| Point::new(index % 40, index / 40).widen()).collect();
    assert!(located(&points, layer.view(), Boundary::Once).iter().map(|pair| pair.a).eq(0..1600));
}

#[test]
fn points_in_many_polygons_come_in_order_and_can_be_stopped() {
    let square = |r: i32| {
        [[-r, -r], [r, -r], [r, r], [-r, r]].map(|corner| Point::from(corner).widen()).to_vec()
    };
    let layer = Layer::new((0..1500).map(|r| vec![vec![square(r)]]));
    let points: Vec<_> = (0..1000).map(|x| Point::new(f64::from(x), 0.0)).collect();
    let expected = (0..1000).flat_map(|a| (a..1500).map(move |b| Pair { a, b }));
    traced(3, || {
        assert!(located(&points, layer.view(), Boundary::Include).into_iter().eq(expected));
        let mut calls = 0;
        let stop = |_: &[Pair]| {
            calls += 1;
            ControlFlow::Break(())
        };
        locate(&points, layer.view(), LocateOptions::default(), stop).unwrap();
        assert_eq!(calls, 1);
    });
}

#[test]
fn a_bad_vertex_is_an_error_that_names_its_row() {
    let vertices = Point::view(&[f64::NAN, 0.0, 0.0, 0.0, 1.0, 1e300]).unwrap();
    let polygons = Polygons::new(vertices, &[0, 1, 2, 3], &[0, 1, 2, 3], &[1, 2, 2, 3]).unwrap();
    let error = Error::InvalidRow { input: Input::Second, row: 2, fault: Fault::OutOfRange };
    assert_eq!(locate(&[], polygons, LocateOptions::default(), |_| panic!("a result")), Err(error));
}
