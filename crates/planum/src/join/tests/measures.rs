//! Common areas and lengths, and the area of a union, against exact fractions.

use num_rational::Rational64;
use num_traits::ToPrimitive;

use super::exact_twin::measures;
use super::predicates::{all_pairs, path, rectangle, tiny_rows};
use super::*;
use crate::Prepared;
use crate::testing::{gathered, shipped};

fn polygon(ring: Path) -> Row {
    Row { parts: vec![vec![ring]], ..Row::default() }
}

fn prepared<R>(rows: &[Row], work: impl FnOnce(&Prepared<'_>) -> R) -> R {
    view(rows, |rows| work(&Prepared::new(rows).unwrap()))
}

/// The common area and length of two rows.
fn common(a: Row, b: Row) -> [f64; 2] {
    prepared(&[a, b], |layer| {
        let pair = [Pair { a: 0, b: 1 }];
        [layer.common_areas(layer, &pair), layer.common_lengths(layer, &pair)]
            .map(|all| all.unwrap()[0])
    })
}

#[track_caller]
fn assert_close(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}

fn assert_measured(rows: &[Row], expected: &[[f64; 2]], union: f64) {
    prepared(rows, |layer| {
        let pairs = all_pairs(rows.len());
        let areas = layer.common_areas(layer, &pairs).unwrap();
        let lengths = layer.common_lengths(layer, &pairs).unwrap();
        for ((area, length), [exact_area, exact_length]) in
            areas.into_iter().zip(lengths).zip(expected)
        {
            assert_close(area, *exact_area, 1e-14);
            assert_close(length, *exact_length, 1e-14);
        }
        assert_close(layer.area(Default::default()).unwrap(), union, 1e-14);
    });
}

fn exactly<N: exact_twin::Number + ToPrimitive>(
    rows: &[Row],
    number: fn(f64) -> N,
) -> (Vec<[f64; 2]>, f64) {
    let of_pair = |pair: Pair| measures([&rows[pair.a as usize], &rows[pair.b as usize]], number);
    let all =
        Row { parts: rows.iter().flat_map(|row| row.parts.clone()).collect(), ..Row::default() };
    let everywhere = polygon(rectangle([-1, -1, 9, 9]));
    (
        all_pairs(rows.len()).into_iter().map(of_pair).collect(),
        measures([&all, &everywhere], number)[0],
    )
}

#[test]
fn measures_agree_with_exact_fractions_wherever_the_rows_lie() {
    let cases: Vec<_> = (0..120)
        .map(|seed| tiny_rows(&mut Rng::with_seed(seed)))
        .map(|rows| (exactly(&rows, |value| Rational64::from(value as i64)), rows))
        .collect();
    let paths = everywhere(|| {
        for (((expected, union), rows), frame) in cases.iter().zip(0..) {
            let (step, origin) =
                [(1.0, 0.0), (1.0, 2e9), (2f64.powi(-120), 0.0), (2f64.powi(120), 0.0)][frame % 4];
            let rows: Vec<_> =
                rows.iter().map(|row| row.mapped(|value| origin + step * value)).collect();
            let scaled: Vec<_> =
                expected.iter().map(|[area, length]| [area * step * step, length * step]).collect();
            assert_measured(&rows, &scaled, union * step * step);
        }
    });
    let wanted = ["nested", "star_shaped", "union::covered", "union::halved", "union::dropped"];
    assert_reached(&paths, &wanted[1..]);
    let nested = traced(1, || {
        let [inner, outer] =
            [[2, 2, 3, 4], [0, 0, 9, 9]].map(|corners| polygon(rectangle(corners)));
        assert_eq!(common(inner, outer), [2.0, 0.0]);
    });
    assert_reached(&nested, &wanted[..2]);
}

#[test]
fn coordinates_that_are_nearly_on_a_grid_are_measured_as_they_are() {
    let paths = traced(2, || {
        for seed in 0..6 {
            let rows = tiny_rows(&mut Rng::with_seed(seed));
            let rows: Vec<_> =
                rows[..5].iter().map(|row| row.mapped(|value| 0.1 * value + 0.7)).collect();
            let (expected, union) = exactly(&rows, |value| BigRational::from_float(value).unwrap());
            prepared(&rows, |layer| {
                let areas = layer.common_areas(layer, &all_pairs(5)).unwrap();
                // Slivers of one ulp's width have an area too, and only those that touch have none.
                areas.iter().zip(&expected).for_each(|(area, exact)| {
                    assert!(
                        (area - exact[0]).abs() <= 1e-15 * exact[0] + 1e-24,
                        "{area} {exact:?}"
                    );
                    assert!(exact[0] > 0.0 || *area == 0.0);
                });
                assert_close(layer.area(Default::default()).unwrap(), union, 1e-14);
            });
        }
        let far = Point::new(1e30, 1e30);
        let half_plane = polygon(vec![Point::new(-1e30, -1e30), far, Point::new(-1e30, 1e30)]);
        assert_eq!(common(polygon(rectangle([1, 0, 4, 3])), half_plane)[0], 2.0);
    });
    assert_reached(&paths, &["along::exact_cut"]);
}

#[test]
fn a_stretch_counts_once_and_either_row_may_be_the_line() {
    let there_and_back =
        Row { lines: vec![path(&[-3, 1, 9, 1, 1, 1]), path(&[0, 0, 0, 9])], ..Row::default() };
    let square = || polygon(rectangle([0, 0, 4, 4]));
    assert_eq!(common(there_and_back.clone(), square()), [0.0, 8.0]);
    assert_eq!(common(square(), there_and_back), [0.0, 8.0]);
    assert_eq!(common(square(), polygon(rectangle([4, 1, 9, 9]))), [0.0, 3.0]);
}

/// Ragged rings and lines, and a tiling of triangles that covers them, all far from the origin.
fn shapes_and_tiling(origin: [f64; 2], unit: f64) -> [Vec<Row>; 2] {
    let mut rng = Rng::with_seed(7);
    let at = |x: f64, y: f64| Point::new(origin[0] + unit * x, origin[1] + unit * y);
    let shapes = (0..40).map(|row| {
        let [x, y] = [0; 2].map(|_| 3.0 + 4.0 * rng.f64());
        let ring: Path =
            (0..rng.usize(3..60)).map(|_| at(x + 3.0 * rng.f64(), y - 3.0 * rng.f64())).collect();
        if row % 2 == 0 { polygon(ring) } else { Row { lines: vec![ring], ..Row::default() } }
    });
    let cells = (0..100).map(|cell| [f64::from(cell % 10), f64::from(cell / 10)]);
    let halves = cells.flat_map(|[x, y]| {
        [at(x + 1.0, y), at(x, y + 1.0)]
            .map(|corner| polygon(vec![at(x, y), corner, at(x + 1.0, y + 1.0)]))
    });
    [shapes.collect(), halves.collect()]
}

fn assert_conserved(shapes: &Prepared<'_>, tiles: &Prepared<'_>, share: f64) {
    let pairs = gathered(|sink| shapes.join(Some(tiles), Default::default(), sink));
    let own: Vec<_> = (0..shapes.len() as u32).map(|a| Pair { a, b: a }).collect();
    for (measure, first) in
        [(Prepared::common_areas as fn(_, _, _) -> _, 0), (Prepared::common_lengths, 1)]
    {
        let (parts, wholes) =
            (measure(shapes, tiles, &pairs).unwrap(), measure(shapes, shapes, &own).unwrap());
        for a in (first..shapes.len()).step_by(2) {
            let of_row = pairs.iter().zip(&parts).filter(|(pair, _)| pair.a as usize == a);
            assert!(wholes[a] > 0.0);
            assert_close(of_row.map(|(_, part)| part).sum(), wholes[a], share);
        }
    }
}

#[test]
fn the_parts_of_a_shape_in_a_tiling_add_up_to_the_whole() {
    for (origin, unit) in [([0.0; 2], 1.0), ([5e5, 9e6], 0.01)] {
        let [shapes, tiles] = shapes_and_tiling(origin, unit);
        prepared(&shapes, |shapes| {
            prepared(&tiles, |tiles| assert_conserved(shapes, tiles, 1e-14))
        });
    }
}

#[test]
fn a_union_is_the_same_in_any_memory_and_on_any_threads() {
    let mut rng = Rng::with_seed(3);
    let diamond = |x: i32, y: i32| polygon(path(&[x - 9, y, x, y - 9, x + 9, y, x, y + 9]));
    // They lie apart but for their copies, and one large ring covers the left half.
    let mut rows: Vec<_> = (0..20_000)
        .map(|_| rng.i32(0..10_000))
        .map(|at| diamond(at % 100 * 20, at / 100 * 20))
        .collect();
    let right = rows.iter().map(|row| row.parts[0][0][1]).filter(|corner| corner.x >= 1000.0);
    let distinct: std::collections::BTreeSet<_> = right.map(|p| [p.x as i32, p.y as i32]).collect();
    rows.push(polygon(rectangle([-10, -10, 990, 1990])));
    for (threads, memory) in [(1, None), (3, None), (2, Some(4096))] {
        let paths = shipped(threads, || {
            let area = view(&rows, |rows| {
                Prepared::checked(rows, Input::First, memory)?.area(Default::default())
            });
            assert_eq!(area, Ok(2e6 + 162.0 * distinct.len() as f64));
        });
        assert_reached(&paths, &["union::covered"]);
    }
}

#[cfg(feature = "ellipsoid")]
#[test]
fn on_an_ellipsoid_measures_agree_with_geographiclib_and_are_conserved() {
    use geographiclib_rs::{Geodesic, InverseGeodesic, PolygonArea, Winding};

    use super::metres::on_earth;

    let (geodesic, mut rng) = (Geodesic::wgs84(), Rng::with_seed(2));
    for size in [1e-3, 0.1, 3.0, 40.0, 179.0] {
        let [x, y] = [360.0, 179.9 - size].map(|range| range * rng.f64());
        let corner =
            |across: f64, up: f64| Point::new(x - 180.0 + size * across, y - 90.0 + size * up);
        let ring = vec![
            corner(0.0, 0.0),
            corner(1.0, rng.f64() / 2.0),
            corner(rng.f64(), 1.0),
            corner(0.0, 0.0),
        ];
        // So many short geodesics follow an edge that is straight in degrees.
        let steps = 1 + (300.0 * size.sqrt() * 8.0) as usize;
        let dense = ring.windows(2).flat_map(|ends| {
            let (p, q) = (ends[0], ends[1]);
            (0..steps)
                .map(move |at| at as f64 / steps as f64)
                .map(move |t| [p.x + t * (q.x - p.x), p.y + t * (q.y - p.y)])
        });
        let (dense, mut reference) =
            (dense.collect::<Vec<_>>(), PolygonArea::new(&geodesic, Winding::CounterClockwise));
        dense.iter().for_each(|&[x, y]| reference.add_point(y, x));
        let hops = dense.iter().zip(dense.iter().cycle().skip(1));
        let length: f64 = hops
            .map(|(p, q)| InverseGeodesic::<f64>::inverse(&geodesic, p[1], p[0], q[1], q[0]))
            .sum();
        let area = reference.compute(true).1.abs();
        on_earth(&[polygon(ring)], None, |layer| {
            let own = [Pair { a: 0, b: 0 }];
            assert_close(layer.common_areas(layer, &own).unwrap()[0], area, 1e-6);
            assert_close(layer.area(Default::default()).unwrap(), area, 1e-6);
            assert_close(layer.common_lengths(layer, &own).unwrap()[0], length, 1e-7);
        });
    }
    on_earth(&[polygon(rectangle([-180, -90, 180, 90]))], None, |layer| {
        assert_close(layer.area(Default::default()).unwrap(), 510_065_621_724_088.4, 1e-12);
    });
    for (origin, unit) in [([170.0, 80.0], 1.0), ([-73.0, 40.0], 1e-5)] {
        let [shapes, tiles] = shapes_and_tiling(origin, unit);
        on_earth(&shapes, None, |shapes| {
            on_earth(&tiles, None, |tiles| assert_conserved(shapes, tiles, 1e-9))
        });
    }
}
