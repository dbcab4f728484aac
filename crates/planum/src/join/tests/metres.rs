//! Distances on the ellipsoid, against a plain search along the edges with GeographicLib.

use geographiclib_rs::{Geodesic, InverseGeodesic};

use super::*;
use crate::testing::gathered;
use crate::{Ellipsoid, NearestOptions, Prepared};

/// The least of a smooth function from 0 to 1: each dip among some samples is narrowed by thirds.
fn least(samples: u32, function: impl Fn(f64) -> f64) -> f64 {
    let share = |at: u32| f64::from(at.min(samples)) / f64::from(samples);
    let values: Vec<_> = (0..=samples + 1).map(|at| function(share(at))).collect();
    let is_dip = |&at: &u32| {
        [at.saturating_sub(1), at + 1]
            .iter()
            .all(|&next| values[at as usize] <= values[next as usize])
    };
    let narrowed = (0..=samples).filter(is_dip).take(4).map(|at| {
        let (mut low, mut high) = (share(at.saturating_sub(1)), share(at + 1));
        for _ in 0..36 {
            let [left, right] = [0.49, 0.51].map(|part| low + part * (high - low));
            (low, high) =
                if function(left) < function(right) { (low, right) } else { (left, high) };
        }
        function(low).min(values[at as usize])
    });
    narrowed.fold(f64::INFINITY, f64::min)
}

fn between(geodesic: &Geodesic, s: Segment, t: Segment) -> f64 {
    let along = |edge: Segment, function: &dyn Fn(Point) -> f64| match edge.start() == edge.end() {
        true => function(edge.start()),
        false => least(12, |at| {
            function(Point::new(
                edge.x1 + at * (edge.x2 - edge.x1),
                edge.y1 + at * (edge.y2 - edge.y1),
            ))
        }),
    };
    along(s, &|p| along(t, &|q| geodesic.inverse(p.y, p.x, q.y, q.x)))
}

pub(super) fn on_earth<R>(
    rows: &[Row],
    memory: Option<usize>,
    work: impl FnOnce(&Prepared<'_>) -> R,
) -> R {
    view(rows, |rows| {
        work(
            &Prepared::checked(rows, Input::First, memory)
                .unwrap()
                .on_ellipsoid(Ellipsoid::WGS84)
                .unwrap(),
        )
    })
}

fn line(edge: Segment) -> Row {
    Row { lines: vec![vec![edge.start(), edge.end()]], ..Row::default() }
}

fn distance_between(a: Row, b: Row) -> f64 {
    on_earth(&[a, b], None, |layer| {
        layer.links(layer, &[Pair { a: 0, b: 1 }]).unwrap()[0].unwrap().distance
    })
}

/// Within some degrees of a place that is awkward, or of its antipode.
fn place(rng: &mut Rng, [x, y]: [f64; 2], spread: f64) -> Point {
    let [across, up] = [0, 1].map(|_| spread * (2.0 * rng.f64() - 1.0));
    let across = if y.abs() == 90.0 { 90.0 * across / spread } else { across };
    let y = y + up;
    Point::new(x + across, if y.abs() > 90.0 { y.signum() * 180.0 - y } else { y })
}

const CENTRES: [[f64; 2]; 6] =
    [[10.0, 60.0], [180.0, -20.0], [0.0, 0.0], [30.0, 90.0], [-170.0, -90.0], [350.0, 85.0]];

#[test]
fn edges_are_as_far_apart_as_a_search_along_them_finds() {
    let (geodesic, rng) = (Geodesic::wgs84(), &mut Rng::with_seed(1));
    let marks = traced(1, || {
        for case in 0..360 {
            let (centre, spread) = (CENTRES[case % 6], [1e-5, 0.01, 0.2, 3.0, 50.0][case % 5]);
            let other = match rng.u8(..4) {
                0 => [centre[0] - 180.0, -centre[1]],
                1 => [centre[0] - 360.0, centre[1]],
                _ => centre,
            };
            let mut edge = |centre, is_long: bool| {
                let start = place(rng, centre, spread);
                Segment::between(start, if is_long { place(rng, centre, spread) } else { start })
            };
            let (s, t) = (edge(centre, case % 7 == 0), edge(other, case % 11 != 0));
            let (found, expected) = (distance_between(line(s), line(t)), between(&geodesic, s, t));
            // The search narrows a crossing down to no better than this.
            let slack = if found == 0.0 { 0.01 } else { (1e-6 * expected).max(1e-3) };
            assert!((found - expected).abs() <= slack, "{s:?} {t:?}: {found} against {expected}");
        }
    });
    assert_reached(&marks, &["ellipsoid::geodesic", "ellipsoid::far_slope", "ellipsoid::halving"]);
}

#[test]
fn the_trees_miss_no_row() {
    let marks = everywhere(|| {
        for seed in 0..12 {
            let (rng, spread) = (&mut Rng::with_seed(seed), [0.01, 2.0, 40.0][seed as usize % 3]);
            let row = |_| {
                let centre = CENTRES[rng.usize(..2) + seed as usize % 5];
                let (centre, kind) = (place(rng, centre, spread).into(), rng.u8(..3));
                let path: Path = (0..5).map(|_| place(rng, centre, spread / 9.0)).collect();
                match kind {
                    0 => Row { points: path[..1].into(), ..Row::default() },
                    1 => Row { lines: vec![path], ..Row::default() },
                    _ => Row { parts: vec![vec![path]], ..Row::default() },
                }
            };
            let rows: Vec<_> = (0..20).map(row).collect();
            let pairs: Vec<_> = (0..400).map(|at| Pair { a: at / 20, b: at % 20 }).collect();
            let links = on_earth(&rows, None, |layer| layer.links(layer, &pairs).unwrap());
            let mut all: Vec<_> = pairs
                .iter()
                .zip(links)
                .map(|(pair, link)| (*pair, link.unwrap().distance))
                .collect();
            let reach = all[rng.usize(1..20)].1.max(1.0);
            let within: Vec<_> = all
                .iter()
                .filter(|(_, distance)| *distance <= reach)
                .map(|(pair, _)| *pair)
                .collect();
            all.sort_by(|(p, near), (q, far)| {
                p.a.cmp(&q.a).then(near.total_cmp(far)).then(p.b.cmp(&q.b))
            });
            let nearest: Vec<_> = all.chunks(20).flat_map(|of_row| &of_row[..3]).copied().collect();
            on_earth(&rows, [None, Some(2500)][seed as usize % 2], |layer| {
                let options = JoinOptions::default().within(reach);
                assert_eq!(
                    gathered(|sink| layer.join(Some(layer), options, sink)),
                    within,
                    "{seed}"
                );
                let found = gathered(|sink| {
                    layer.nearest(Some(layer), NearestOptions::default().k(3), sink)
                });
                let found = found.iter().map(|one| (Pair { a: one.a, b: one.b }, one.distance));
                assert_eq!(found.collect::<Vec<_>>(), nearest, "{seed}");
            });
        }
    });
    assert_reached(&marks, &["rounds::pieces"]);
}

#[test]
fn a_place_is_the_same_after_a_whole_turn_and_at_a_pole() {
    let point = |x, y| Row { points: vec![Point::new(x, y)], ..Row::default() };
    assert_eq!(distance_between(point(180.0, 5.0), point(-180.0, 5.0)), 0.0);
    assert_eq!(distance_between(point(12.0, -90.0), point(-77.0, -90.0)), 0.0);
    assert_eq!(distance_between(point(200.0, 1.0), circle(-160.0, 5.0, 9)), 0.0);
    let beyond = [point(0.0, 0.0), point(0.0, 90.5)];
    let refused =
        view(&beyond, |rows| Prepared::new(rows).unwrap().on_ellipsoid(Ellipsoid::WGS84).err());
    assert_eq!(refused, Some(Fault::NotInDegrees.at(Input::First, 1)));
    let mixed = on_earth(&beyond[..1], None, |round| {
        view(&beyond, |rows| round.closest(Some(&Prepared::new(rows)?), Default::default()))
    });
    assert!(matches!(mixed, Err(Error::InvalidOption(_))));
}

#[test]
fn far_rows_and_heaps_of_equal_points_take_shortcuts() {
    let (rng, point) =
        (&mut Rng::with_seed(1), |x, y| Row { points: vec![Point::new(x, y)], ..Row::default() });
    let mut rows: Vec<_> = (0..90).map(|_| point(9.0, 50.0)).collect();
    rows.extend((0..30).map(|_| circle(9.0 + rng.f64() / 9.0, 0.01, 5)));
    rows.extend((0..60).map(|_| point(rng.f64() / 9.0, rng.f64() / 9.0 - 30.0)));
    rows.extend([point(-120.0, -10.0), point(9.0, 50.0)]);
    rng.shuffle(&mut rows);
    let marks = traced(1, || {
        on_earth(&rows, None, |layer| {
            let nearest =
                |k| gathered(|sink| layer.nearest(None, NearestOptions::default().k(k), sink));
            // With all rows as neighbours, nothing is passed over.
            let all = nearest(rows.len() as u32);
            for k in [1, 3, 70] {
                let first = all.chunks(rows.len() - 1).flat_map(|of_row| &of_row[..k]);
                assert!(first.eq(&nearest(k as u32)), "{k}");
            }
        });
    });
    assert_reached(&marks, &["nearest::equal_points", "ellipsoid::middles"]);
}

#[test]
fn a_line_and_its_reverse_are_equally_far() {
    let (from, to) = (Point::new(-31.7, 12.3), Point::new(44.1, 57.9));
    let point = Row { points: vec![Point::new(3.3, 41.0)], ..Row::default() };
    let [forth, back] = [vec![from, to], vec![to, from]]
        .map(|line| distance_between(point.clone(), Row { lines: vec![line], ..Row::default() }));
    assert_eq!(forth, back);
}
