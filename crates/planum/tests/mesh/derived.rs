//! What is read off the triangulation, against twins in fractions that use no triangulation.

use std::ops::ControlFlow;

use num_traits::{Signed, ToPrimitive, Zero};
use planum::{MeshOptions, Point, Rect, VoronoiOptions};

use super::inputs::{on_grid, point_sets};
use super::{Rational, distinct, exact, orient};

type Exact = [Rational; 2];

fn square(a: &Exact, b: &Exact) -> Rational {
    (&a[0] - &b[0]).pow(2) + (&a[1] - &b[1]).pow(2)
}

/// The part of a convex ring, perhaps flat, that is no farther from `site` than from any other.
fn cell(mut ring: Vec<Exact>, site: &Exact, sites: &[Exact]) -> Vec<Exact> {
    for other in sites {
        let leads: Vec<_> =
            ring.iter().map(|corner| square(corner, other) - square(corner, site)).collect();
        let mut kept = Vec::new();
        for (from, to) in (0..ring.len()).map(|from| (from, (from + 1) % ring.len())) {
            kept.extend((!leads[from].is_negative()).then(|| ring[from].clone()));
            if (&leads[from] * &leads[to]).is_negative() {
                let share = &leads[from] / (&leads[from] - &leads[to]);
                kept.push([0, 1].map(|axis| {
                    &ring[from][axis] + (&ring[to][axis] - &ring[from][axis]) * &share
                }));
            }
        }
        ring = kept;
    }
    ring
}

fn rounded(point: &Exact) -> Point {
    point.each_ref().map(|value| value.to_f64().unwrap()).into()
}

fn slack(value: f64) -> f64 {
    (2.0 * f64::EPSILON * value.abs()).max(1e-60)
}

fn is_near(a: Point, b: Point) -> bool {
    (a.x - b.x).abs() <= slack(b.x) && (a.y - b.y).abs() <= slack(b.y)
}

fn edges(ring: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

/// The rings, once each is seen to be strictly convex and to hold its point if the box does.
pub(crate) fn valid_cells(points: &[Point], clip: Option<Rect>) -> Vec<Vec<Point>> {
    let options = clip.into_iter().fold(VoronoiOptions::default(), VoronoiOptions::clip);
    let (mut rows, mut rings) = (Vec::new(), Vec::new());
    let done = planum::voronoi(points, options, |cells| {
        rows.extend(cells.iter().map(|cell| cell.point));
        rings.extend(cells.iter().map(|cell| cell.ring.to_vec()));
        ControlFlow::Continue(())
    });
    assert_eq!((done, &rows), (Ok(()), &distinct(points)));
    let is_in = |p: Point| {
        clip.is_none_or(|c| (c.xmin..=c.xmax).contains(&p.x) && (c.ymin..=c.ymax).contains(&p.y))
    };
    for (site, ring) in rows.iter().map(|&row| points[row as usize]).zip(&rings) {
        assert!(ring.len() > 2 || ring.is_empty() && !is_in(site));
        assert!(
            edges(ring)
                .zip(ring.iter().cycle().skip(2))
                .all(|((a, b), &c)| orient(a, b, c).is_gt() && is_in(a))
        );
        assert!(!is_in(site) || edges(ring).all(|(a, b)| orient(a, b, site).is_ge()));
    }
    rings
}

#[test]
fn cells_are_the_box_cut_by_every_bisector() {
    for seed in 0..250 {
        let mut points = on_grid(seed, 11);
        valid_cells(&points, None);
        let (Some(a), Some(b)) = (points.pop(), points.pop()) else { continue };
        let clip = Rect::new(a.x.min(b.x), a.y.min(b.y), a.x.max(b.x), a.y.max(b.y));
        if a.x == b.x || a.y == b.y {
            let refused =
                planum::voronoi(&points, VoronoiOptions::default().clip(clip), |_| unreachable!());
            assert!(matches!(refused, Err(planum::Error::InvalidOption(_))));
            continue;
        }
        let sites: Vec<_> =
            distinct(&points).iter().map(|&row| exact(points[row as usize])).collect();
        let whole = [a, Point::new(b.x, a.y), b, Point::new(a.x, b.y)].map(exact);
        for (site, ring) in sites.iter().zip(valid_cells(&points, Some(clip))) {
            let twin: Vec<_> = cell(whole.to_vec(), site, &sites).iter().map(rounded).collect();
            assert!(
                ring.iter().all(|&corner| twin
                    .iter()
                    .chain([&rounded(site)])
                    .any(|&other| is_near(corner, other))),
                "{seed}"
            );
            let around = |p: Point| {
                [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]]
                    .map(|[x, y]| Point::new(p.x + x * slack(p.x), p.y + y * slack(p.y)))
            };
            assert!(
                edges(&ring).all(|(a, b)| twin
                    .iter()
                    .all(|&p| around(p).iter().any(|&p| orient(a, b, p).is_ge()))),
                "{seed}"
            );
            assert!(
                !ring.is_empty()
                    || edges(&twin).all(|(a, b)| twin.iter().all(|&c| orient(a, b, c).is_eq())),
                "{seed}"
            );
        }
    }
}

#[test]
fn cell_i_holds_point_i() {
    let points = Point::view(&[-2.5, -4.0, 3.0, 4.5, 3.0, 3.5, -3.0, 4.0]).unwrap();
    assert_eq!(valid_cells(points, None).len(), 4);
}

#[test]
fn the_tree_is_kruskals_on_all_pairs() {
    (0..300).for_each(|seed| validate_tree(&on_grid(seed, 20)));
}

pub(crate) fn validate_tree(points: &[Point]) {
    let sites: Vec<_> = points.iter().copied().map(exact).collect();
    let pairs = (0..sites.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
    let mut pairs: Vec<_> = pairs.map(|(a, b)| (square(&sites[a], &sites[b]), a, b)).collect();
    pairs.sort();
    let mut trees: Vec<_> = (0..sites.len()).collect();
    pairs.retain(|&(_, a, b)| {
        let (a, b) = (trees[a], trees[b]);
        trees.iter_mut().filter(|tree| **tree == a).for_each(|tree| *tree = b);
        a != b
    });
    let tree = planum::mst(points, MeshOptions::default()).unwrap();
    assert_eq!(tree.len(), pairs.len());
    for (edge, (square, a, b)) in tree.iter().zip(pairs) {
        assert_eq!([edge.a, edge.b], [a as u32, b as u32]);
        assert!((edge.distance - square.to_f64().unwrap().sqrt()).abs() <= slack(edge.distance));
    }
}

#[test]
fn the_empty_circle_is_at_the_farthest_corner_of_a_cell_in_the_hull() {
    (0..250).for_each(|seed| validate_circle(&on_grid(seed, 9)));
}

#[test]
fn equal_circles_are_ordered_before_their_centres_are_rounded() {
    let points = [[4.0, 2.0], [3.0, 0.0], [3.0, 3.0], [2.0, 1.0]];
    validate_circle(&points.map(|[x, y]| Point::new(x + 2f64.powi(52), y)));
}

pub(crate) fn validate_circle(points: &[Point]) {
    let sites: Vec<_> = points.iter().copied().map(exact).collect();
    let hull: Vec<_> =
        super::hull::validate(points).iter().map(|&row| sites[row as usize].clone()).collect();
    let corners = sites.iter().flat_map(|site| {
        cell(hull.clone(), site, &sites)
            .into_iter()
            .map(move |corner| (-square(&corner, site), corner))
    });
    let (found, twin) =
        (planum::empty_circle(points, MeshOptions::default()).unwrap(), corners.min());
    assert_eq!(found.is_some(), twin.is_some());
    if let (Some(found), Some((square, centre))) = (found, twin) {
        assert!(
            (found.radius - (-&square).to_f64().unwrap().sqrt()).abs() <= slack(found.radius),
            "{points:?}"
        );
        assert!(
            is_near(found.centre, rounded(&centre)) && square.is_zero() == (found.radius == 0.0),
            "{points:?}"
        );
    }
}

#[test]
fn large_sets_have_cells_that_fill_the_box_a_tree_of_nearest_neighbours_and_an_empty_circle() {
    for points in point_sets() {
        let rings = valid_cells(&points, None);
        let side = |of: fn(&Point) -> f64| {
            let values = rings.iter().flatten().map(of);
            values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
        };
        let area = |ring: &Vec<Point>| {
            edges(ring)
                .map(|(a, b)| (a.x - b.x) * ((a.y - ring[0].y) + (b.y - ring[0].y)) / 2.0)
                .sum::<f64>()
        };
        assert!(
            (rings.iter().map(area).sum::<f64>() / (side(|p| p.x) * side(|p| p.y)) - 1.0).abs()
                < 1e-9
        );

        let tree = planum::mst(&points, MeshOptions::default()).unwrap();
        let edges: std::collections::HashSet<_> =
            tree.iter().flat_map(|edge| [(edge.a, edge.b), (edge.b, edge.a)]).collect();
        assert_eq!(edges.len(), 2 * (points.len() - 1));
        let done = planum::nearest(&points, None, Default::default(), |found| {
            assert!(found.iter().all(|nearest| edges.contains(&(nearest.a, nearest.b))));
            ControlFlow::Continue(())
        });
        assert_eq!(done, Ok(()));

        let circle = planum::empty_circle(&points, MeshOptions::default()).unwrap().unwrap();
        let distances = points.iter().map(|p| (p.x - circle.centre.x).hypot(p.y - circle.centre.y));
        assert!((distances.fold(f64::MAX, f64::min) / circle.radius - 1.0).abs() < 1e-9);
        assert!(tree.iter().all(|edge| edge.distance <= 2.0 * circle.radius));
    }
}
