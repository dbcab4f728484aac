use std::vec;
use std::vec::Vec;

use fastrand::Rng;
use num_rational::BigRational;

use super::*;
use crate::exact::Gap;
use crate::kernel::scratch::Arena;
use crate::testing::{Grid, appending_to, everywhere, traced};
use crate::{ClosestOptions, Error, Fault, Input, Neighbour, Point, closest, nearest};

/// Sorts all sites for each query with the predicate, which is itself tested against fractions.
pub(crate) fn brute(
    a: &[Point],
    b: Option<&[Point]>,
    options: NearestOptions<'_>,
) -> Vec<Neighbour> {
    let limit = Gap(Point::default(), Point::new(options.max_distance.min(1e50), 0.0));
    let mut found = Vec::new();
    for (&query, i) in a.iter().zip(0..) {
        let mut gaps: Vec<_> =
            b.unwrap_or(a).iter().map(|&site| Gap(query, site)).zip(0..).collect();
        gaps.retain(|&(gap, j)| (b.is_some() || i != j) && gap.compare(limit).is_le());
        gaps.sort_by(|p, q| p.0.compare(q.0));
        let k = options.k as usize;
        let kept = (0..gaps.len()).take_while(|&rank| {
            rank < k || (options.ties && k > 0 && gaps[rank].0.compare(gaps[k - 1].0).is_eq())
        });
        found.extend(kept.map(|rank| Neighbour {
            a: i,
            b: gaps[rank].1,
            distance: gaps[rank].0.length(),
        }));
    }
    found
}

pub(crate) fn brute_closest(a: &[Point], b: Option<&[Point]>) -> Option<Neighbour> {
    let sites = b.unwrap_or(a);
    let pairs = (0..a.len())
        .flat_map(|i| (if b.is_some() { 0 } else { i + 1 }..sites.len()).map(move |j| (i, j)));
    let gap = |(i, j): (usize, usize)| Gap(a[i], sites[j]);
    let best = pairs.min_by(|&p, &q| gap(p).compare(gap(q)))?;
    Some(Neighbour { a: best.0 as u32, b: best.1 as u32, distance: gap(best).length() })
}

pub(crate) fn random_points(rng: &mut Rng, grid: Grid, most: usize) -> Vec<Point> {
    let style = rng.u8(0..8);
    let points = (0..rng.usize(0..=most)).map(|_| {
        let (x, y) = (grid.pick(rng), grid.pick(rng));
        match style {
            0 => Point::new(x, x),
            1 => Point::new(grid.at(1), y),
            2 if rng.u8(0..30) == 0 => Point::new(-1e44, y),
            3 => Point::new(x + grid.at(grid.size * 1000), -x),
            4 => Point::new((rng.f64() * 6.3).sin_cos().0 * x, y),
            _ => Point::new(x, y),
        }
    });
    points.map(|p| if p.check().is_ok() { p } else { Point::default() }).collect()
}

fn listed<T: crate::Coord>(
    a: &[Point<T>],
    b: Option<&[Point<T>]>,
    options: NearestOptions<'_>,
) -> Vec<Neighbour> {
    let mut found = Vec::new();
    nearest(a, b, options, appending_to(&mut found)).unwrap();
    found
}

#[test]
fn distances_agree_with_fractions() {
    let mut rng = Rng::with_seed(16);
    let exact = |value: f64| BigRational::from_float(value).unwrap();
    let square =
        |Gap(p, q): Gap| (exact(p.x) - exact(q.x)).pow(2) + (exact(p.y) - exact(q.y)).pow(2);
    for round in 0..4000 {
        let grid = Grid::random(&mut rng);
        let [p, q, r, mut s] = [0; 4].map(|_| Point::new(grid.pick(&mut rng), grid.pick(&mut rng)));
        let (one, other) = if round % 2 == 0 {
            (Gap(p, q), Gap(r, s))
        } else {
            s.x = 10f64.powi(rng.i32(0..45));
            (Gap(p, s), Gap(q, s))
        };
        assert_eq!(one.compare(other), square(one).cmp(&square(other)));
        let length = one.length();
        assert!(
            length == 0.0
                || (exact(length.next_down()).pow(2) <= square(one)
                    && square(one) <= exact(length.next_up()).pow(2))
        );
    }
}

#[test]
fn every_option_workspace_and_instruction_set_agrees_with_brute_force() {
    let mut rng = Rng::with_seed(17);
    let cases = (0..400).map(|round| {
        let (grid, most) = (Grid::random(&mut rng), [3, 40, 300][round % 3]);
        let (a, b) = (
            random_points(&mut rng, grid, most),
            rng.bool().then(|| random_points(&mut rng, grid, most)),
        );
        let reach =
            (grid.at(rng.i32(0..4)) - grid.at(0)) * rng.choice([1.0, f64::INFINITY]).unwrap();
        let options = NearestOptions::default()
            .k(rng.choice([0, 1, 1, 1, 2, 7, 60, u32::MAX]).unwrap())
            .ties(rng.u8(0..3) == 0);
        let options = if reach.is_nan() { options } else { options.max_distance(reach) };
        let expected = (brute(&a, b.as_deref(), options), brute_closest(&a, b.as_deref()));
        (a, b, options, 900 << rng.usize(0..6), expected)
    });
    let cases: Vec<_> = cases.collect();
    let paths = everywhere(|| {
        for (a, b, options, bytes, (neighbours, pair)) in &cases {
            assert!(listed(a, b.as_deref(), *options) == *neighbours, "{options:?}");
            assert_eq!(closest(a, b.as_deref(), ClosestOptions::default()), Ok(*pair));
            let (mut workspace, mut found) = (vec![0xa5; *bytes], Vec::new());
            neighbours::list(
                a,
                b.as_deref(),
                *options,
                (Arena::new(&mut workspace), false),
                &mut appending_to(&mut found),
            )
            .unwrap();
            assert!(found == *neighbours, "{options:?} in {bytes} bytes");
            assert_eq!(
                closest::find(
                    a,
                    b.as_deref(),
                    ClosestOptions::default(),
                    Arena::new(&mut workspace)
                ),
                Ok(*pair)
            );
        }
    });
    for path in [
        "grid",
        "tree",
        "glance",
        "glance_gave_up",
        "cells",
        "next_page",
        "ties_by_pass",
        "diagram",
        "diagram_gave_up",
        "other_cell",
        "narrowing",
    ] {
        assert!(paths.contains(&*std::format!("nearest::{path}")), "{path} was not reached");
    }
}

#[test]
fn even_points_stay_in_the_grid_and_clusters_go_to_the_tree() {
    let mut rng = Rng::with_seed(18);
    for (power, path) in [(1, "nearest::grid"), (30, "nearest::tree")] {
        let [a, b] = [0; 2].map(|_| {
            let coordinate = |rng: &mut Rng| rng.f64().powi(power).max(1e-40);
            (0..1500)
                .map(|_| Point::new(coordinate(&mut rng), coordinate(&mut rng)))
                .collect::<Vec<_>>()
        });
        for b in [None, Some(&b[..])] {
            let expected = brute(&a, b, NearestOptions::default());
            let paths = traced(2, || assert!(listed(&a, b, NearestOptions::default()) == expected));
            assert_eq!(closest(&a, b, ClosestOptions::default()), Ok(brute_closest(&a, b)));
            assert!(paths.contains(path) && paths.contains("nearest::tree") == (power > 1));
        }
    }
}

#[test]
fn on_a_line_and_in_one_spot_the_lower_row_wins() {
    let rows = |points: &[Point<i32>]| -> Vec<_> {
        listed(points, None, NearestOptions::default()).iter().map(|n| (n.b, n.distance)).collect()
    };
    let line: Vec<_> = (0..33).map(|i| Point::new(5, i)).collect();
    assert!(rows(&line).into_iter().eq((0..33u32).map(|i| (i.abs_diff(1), 1.0))));
    for len in [33, 200_000] {
        let spot = vec![Point::new(5, 5); len];
        assert!(rows(&spot).into_iter().eq((0..len).map(|i| (u32::from(i == 0), 0.0))));
        assert_eq!(
            closest(&spot, None, ClosestOptions::default()),
            Ok(Some(Neighbour { a: 0, b: 1, distance: 0.0 }))
        );
    }
}

#[test]
fn slanted_lines_far_apart_are_matched_point_by_point() {
    let line = |offset: i32| -> Vec<_> {
        (0..100_000).map(|i| Point::new(i + offset, i - offset)).collect()
    };
    let found = listed(&line(0), Some(&line(10_000_000)), NearestOptions::default());
    assert!(found.len() == 100_000 && found.iter().all(|n| n.a == n.b));
    let pair = || closest(&line(0), Some(&line(10_000_000)), ClosestOptions::default());
    assert!(
        traced(2, || assert_eq!(pair(), Ok(Some(found[0])))).contains("overlaps::scan_gave_up")
    );
}

#[test]
fn bad_points_and_options_are_errors() {
    let (good, bad) =
        ([Point::new(0.0, 0.0)], [Point::new(0.0, 0.0), Point::new(f32::INFINITY, 0.0)]);
    let error = Error::InvalidRow { input: Input::Second, row: 1, fault: Fault::NotFinite };
    assert_eq!(closest(&good, Some(&bad), ClosestOptions::default()), Err(error));
    assert_eq!(
        nearest(&good, Some(&bad), NearestOptions::default(), |_| panic!("a result")),
        Err(error)
    );
    let negative = NearestOptions::default().max_distance(-1.0);
    assert!(matches!(
        nearest(&good, None, negative, |_| panic!("a result")),
        Err(Error::InvalidOption(_))
    ));
}

#[test]
fn lines_farther_apart_than_floats_can_tell_are_matched_point_by_point() {
    let line = |offset: f64| -> Vec<_> {
        (0..50_000).map(f64::from).map(|i| Point::new(i + offset, i - offset)).collect()
    };
    let found = listed(&line(1e12), Some(&line(0.0)), NearestOptions::default());
    assert!(found.len() == 50_000 && found.iter().all(|n| n.a == n.b));
    assert_eq!(
        closest(&line(1e12), Some(&line(0.0)), ClosestOptions::default()),
        Ok(Some(found[0]))
    );
}

#[test]
fn equal_points_at_the_centre_of_a_circle_share_one_search() {
    let circle: Vec<_> =
        (0..50_000).map(|i| f64::from(i).sin_cos()).map(|(y, x)| Point::new(x, y)).collect();
    let centres = vec![Point::default(); 50_000];
    let expected = brute_closest(&centres[..1], Some(&circle));
    assert_eq!(closest(&centres, Some(&circle), ClosestOptions::default()), Ok(expected));
    let found = listed(&centres, Some(&circle), NearestOptions::default());
    assert!(found.into_iter().eq((0..50_000).map(|a| Neighbour { a, ..expected.unwrap() })));
}

#[test]
fn a_ring_around_the_other_set_is_handed_to_the_recursion() {
    let on_ring = |radius: f64| -> Vec<Point> {
        (0..3000)
            .map(|turn| f64::from(turn).sin_cos())
            .map(|(x, y)| Point::new(radius * x, radius * y))
            .collect()
    };
    let (hub, ring) = (on_ring(1e-9), on_ring(1.0));
    let pairs = (0..3000).flat_map(|a| (0..3000).map(move |b| (a, b)));
    let gap = |&(a, b): &(u32, u32)| crate::exact::Gap(hub[a as usize], ring[b as usize]);
    let twin = pairs.min_by(|p, q| gap(p).compare(gap(q)));
    let paths = crate::testing::traced(2, || {
        let pair = crate::closest(&hub, Some(&ring), ClosestOptions::default()).unwrap();
        assert_eq!(pair.map(|pair| (pair.a, pair.b)), twin);
    });
    assert!(paths.contains("nearest::in_place"));
}
