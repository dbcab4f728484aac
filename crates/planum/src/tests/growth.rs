//! The steps that each algorithm makes grow no faster than its stated bound.
//!
//! Predicates, reads of a row and the inner loops that use neither all call `count_steps`. Between
//! two sizes a factor of eight apart, that shows a stray power of n, but not one stray logarithm.

use core::ops::ControlFlow;
use std::string::ToString;
use std::vec;
use std::vec::Vec;

use super::inputs::*;
use crate::bounded::tests::sorted_edges;
use crate::bounded::{self, sweeps};
use crate::testing::{Layer, assert_reached, shipped, steps_of};
use crate::{
    Error, JoinOptions, Lines, NearestOptions, Pair, Point, Prepared, Rect, Segment, in_place,
};

/// By how much the steps may outgrow the bound. A stray factor of √n would make it 2.8.
const SLACK: f64 = 1.5;

type Bound = fn(f64) -> f64;
const N: Bound = |n| n;
const N_LOG_N: Bound = |n| n * n.log2();
const N_LOG2_N: Bound = |n| n * n.log2().powi(2);
const N_ROOT_N: Bound = |n| n * n.sqrt();

/// Asks `question` for `rows` and for eight times as many, when it must reach `paths`.
#[track_caller]
fn assert_grows<R>(
    bound: Bound,
    rows: usize,
    paths: &[&str],
    question: impl Fn(usize) -> Result<R, Error> + Sync,
) {
    let [(few, _), (many, reached)] = [rows, 8 * rows].map(|rows| {
        let mut steps = 0;
        let reached = shipped(1, || steps = steps_of(|| drop(question(rows).unwrap())));
        (steps, reached)
    });
    assert!(few >= rows && many >= 8 * rows, "the steps are not counted: {few}, then {many}");
    let allowed = SLACK * bound(8.0 * rows as f64) / bound(rows as f64);
    assert!(
        many as f64 <= allowed * few as f64,
        "{few} steps grew to {many}, over {allowed:.1} times"
    );
    assert_reached(&reached, paths);
}

fn ignore<R>(_: &[R]) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

fn records<S>(shapes: Vec<S>) -> Vec<(S, u32)> {
    shapes.into_iter().zip(0..).collect()
}

fn lines(segments: &[Segment]) -> Lines<'_> {
    Lines::from_segments(segments)
}

#[test]
fn the_recursion_of_overlaps_takes_n_log_n() {
    let options = Default::default();
    for two_sets in [false, true] {
        let recursion =
            |a: &[Rect]| crate::overlaps_by_recursion(a, two_sets.then_some(a), options, ignore);
        assert_grows(N_LOG_N, 1000, &["overlaps::report"], |n| recursion(&combs(n)));
    }
}

#[test]
fn overlaps_take_n_log_n() {
    // Smaller inputs fit the least workspace whole, which makes them cheaper for each box.
    let options = Default::default();
    assert_grows(N_LOG_N, 16_000, &["overlaps::by_centres"], |n| {
        crate::overlaps(&frames(n), None, options, ignore)
    });
    assert_grows(N_LOG_N, 16_000, &["overlaps::count"], |n| {
        crate::count_overlaps(&lattice(n), None, options)
    });
}

#[test]
fn crossings_take_n_log_n() {
    let options = Default::default();
    assert_grows(N_LOG_N, 2000, &["crossings::balaban"], |n| {
        crate::crossings(lines(&diagonals(n, 3)), None, options, ignore)
    });
    let count = |segments: Vec<Segment>| crate::count_crossings(lines(&segments), None, options);
    assert_grows(N_LOG_N, 2000, &["crossings::count_inversions"], |n| count(pencil(n)));
    assert_grows(N_LOG_N, 2000, &["crossings::axis_parallel"], |n| count(mesh_of_wires(n)));
    assert_grows(N_LOG_N, 2000, &["crossings::count_at_point"], |n| {
        count(even(n).iter().map(|end| Segment::new(0.0, 0.0, 1.0, 1.0 + end.y)).collect())
    });
}

#[test]
fn area_takes_n_log_n() {
    assert_grows(N_LOG_N, 4000, &["area::tree"], |n| crate::area(&lattice(n), Default::default()));
}

#[test]
fn locate_is_linear_on_ordinary_polygons_and_takes_n_log2_n_among_slivers() {
    let options = Default::default();
    assert_grows(N, 2000, &[], |n| crate::locate(&even(n), saw(n).view(), options, ignore));
    assert_grows(N_LOG2_N, 2000, &["locate::crowded"], |n| {
        crate::locate(&even(n), slivers(n).view(), options, ignore)
    });
    assert_grows(N_LOG_N, 8000, &["locate::divided"], |n| {
        bounded::locate(&even(n), slivers(n).view(), options, &mut vec![0; 64 * n], ignore)
    });
}

#[test]
fn point_location_keeps_its_bounds() {
    assert_grows(N_LOG2_N, 1000, &["below::cut"], |n| {
        let points: Vec<_> =
            even(n).iter().map(|p| Point::new(32.0 * p.x, 32.0 * p.x + 4.0 * p.y)).collect();
        crate::below(&points, lines(&diagonals(n, 0)), Default::default(), ignore)
    });
    assert_grows(N_LOG_N, 1000, &[], |n| {
        let shelf = |i: usize| Segment::new(0.0, i as f64, n as f64, (i * i / n) as f64);
        let shelves: Vec<_> = (0..n).map(shelf).collect();
        crate::below_in_slab(&even(n), &shelves, Default::default(), ignore)
    });
}

#[test]
fn join_keeps_the_bounds_of_its_parts() {
    let join = |a: &[Segment], b: &[Segment], distance| {
        crate::join(
            lines(a).into(),
            lines(b).into(),
            JoinOptions::default().within(distance),
            ignore,
        )
    };
    assert_grows(N_LOG_N, 1000, &["crossings::balaban"], |n| {
        join(&diagonals(n, 3), &diagonals(n, 0), 0.0)
    });
    let dots = |n| -> Vec<_> {
        let places = even(n).into_iter().map(|p| [32.0 * p.x, 32.0 * p.y]);
        places.map(|[x, y]| Segment::new(x, y, x, y)).collect()
    };
    assert_grows(N_ROOT_N, 500, &["join::halving"], |n| {
        let (a, b, options) = (dots(n), diagonals(n, 0), JoinOptions::default().within(0.5));
        bounded::join(lines(&a).into(), lines(&b).into(), options, &mut vec![0; 2000 * n], ignore)
    });
    assert_grows(N_LOG_N, 2000, &["bands::built"], |n| {
        let diagonal = |i| Segment::new(i, 0, i + 32 * n as i32, 32 * n as i32).widen();
        join(
            &dots(n),
            &(-(n as i32) / 2..n as i32 / 2).map(|i| diagonal(32 * i)).collect::<Vec<_>>(),
            0.5,
        )
    });
}

#[test]
fn nearest_and_closest_keep_their_bounds() {
    let nearest =
        |points: Vec<Point>| crate::nearest(&points, None, NearestOptions::default().k(3), ignore);
    assert_grows(N, 2000, &["nearest::grid"], |n| nearest(even(n)));
    assert_grows(N_LOG_N, 2000, &["nearest::tree"], |n| nearest(clusters(n)));
    let options = Default::default();
    assert_grows(N, 4000, &[], |n| crate::closest(&even(n), None, options));
    assert_grows(N_LOG_N, 2000, &[], |n| crate::closest(&two_lines(n), None, options));
    assert_grows(N_LOG_N, 1000, &["nearest::in_place"], |n| {
        crate::closest(&circle(n, 1e-9), Some(&circle(n, 1.0)), options)
    });
}

#[test]
fn meshes_keep_their_bounds() {
    let options = Default::default();
    for points in [even, clusters] {
        assert_grows(N, 1000, &[], |n| crate::delaunay(&points(n), options));
    }
    assert_grows(N_LOG_N, 4000, &[], |n| crate::delaunay(&two_lines(n), options));
    assert_grows(N_LOG_N, 500, &["exact::short_side"], |n| {
        let far_out = |p: &Point| {
            Point::new(
                p.x + if p.x < 0.0 { 0.0 } else { 1e8 },
                p.y + if p.y < 0.0 { 0.0 } else { 1.1e8 },
            )
        };
        crate::delaunay(&two_lines(n).iter().map(far_out).collect::<Vec<_>>(), options)
    });
    assert_grows(N, 1000, &[], |n| crate::empty_circle(&even(n), options));
    assert_grows(N_LOG_N, 1000, &[], |n| crate::mst(&even(n), options));
    assert_grows(N_LOG_N, 1000, &[], |n| {
        crate::voronoi(&even(n), Default::default(), |cells| ignore(cells))
    });
    assert_grows(N_LOG_N, 1000, &[], |n| crate::hull(&circle(n, 1.0), options));
    assert_grows(N, 1000, &[], |n| {
        let bowl: Vec<_> =
            even(n).iter().map(|p| [p.x, p.y, (p.x * p.x + p.y * p.y) / n as f64]).collect();
        crate::hull_3d(&bowl, options)
    });
}

#[test]
fn sweeps_of_segments_and_rings_take_n_log_n() {
    assert_grows(N_LOG_N, 1000, &[], |n| {
        crate::trapezoids(lines(&diagonals(n, 3)), Default::default(), ignore)
    });
    assert_grows(N_LOG_N, 1000, &[], |n| {
        // On its side, the saw has all its teeth on the sweep line at once.
        let mut saw = saw(n);
        crate::triangulate(saw.view(), Default::default(), ignore)?;
        saw.vertices.iter_mut().for_each(|p| *p = Point::new(p.y, p.x));
        crate::triangulate(saw.view(), Default::default(), ignore)
    });
    assert_grows(N_LOG_N, 1000, &[], |n| {
        crate::slice(saw(n).view(), Segment::new(0.0, 1.0, 1.0, 1.0), Default::default(), ignore)
    });
}

#[test]
fn in_place_overlaps_and_crossings_keep_their_bounds() {
    let options = Default::default();
    assert_grows(N_LOG2_N, 500, &["in_place::overlaps_divides"], |n| {
        in_place::overlaps(&mut records(combs(n)), None, options, 0, ignore)
    });
    assert_grows(N_LOG_N, 500, &["in_place::stab_divides"], |n| {
        in_place::overlaps(&mut records(combs(n)), Some(&mut records(combs(n))), options, 0, ignore)
    });
    assert_grows(N_LOG2_N, 500, &["in_place::stab_divides"], |n| {
        in_place::overlaps(&mut records(frames(n)), None, options, 0, ignore)
    });
    assert_grows(N_LOG_N, 500, &["in_place::stab_divides"], |n| {
        in_place::crossings(&mut records(segments(&frames(n))), None, Default::default(), 0, ignore)
    });
}

#[test]
fn in_place_closest_takes_n_log_n() {
    let options = Default::default();
    assert_grows(N_LOG_N, 500, &["in_place::closest_divides"], |n| {
        in_place::closest(&mut records(two_lines(n)), None, options, 0)
    });
    assert_grows(N_LOG_N, 500, &["in_place::separated"], |n| {
        let [mut hub, mut ring] = [1e-13, 1.0].map(|radius| records(circle(n, radius)));
        in_place::closest(&mut hub, Some(&mut ring), options, 0)
    });
}

/// With four bytes for each row, n/s is constant, and what is left of each bound is about n log n.
fn workspace(rows: usize) -> Vec<u8> {
    vec![0; 4 * rows]
}

#[test]
fn bounded_questions_take_n_log_n_in_a_fixed_share_of_the_input() {
    let squares = |n| -> Vec<_> {
        let side = (n as f64).sqrt();
        even(n).iter().map(|p| Rect::new(p.x, p.y, p.x + side, p.y + side)).collect()
    };
    assert_grows(N_LOG_N, 4000, &["blocks::strips"], |n| {
        bounded::overlaps(&squares(n), None, Default::default(), &mut workspace(n), ignore)
    });
    assert_grows(N_LOG_N, 4000, &["blocks::spanning_counted"], |n| {
        bounded::count_overlaps(&lattice(n), None, Default::default(), &mut workspace(4 * n))
    });
    assert_grows(N_LOG_N, 2000, &[], |n| {
        let slanted = segments(&squares(n));
        let (lines, workspace) = (lines(&slanted), &mut workspace(16 * n));
        bounded::crossings(lines, None, Default::default(), workspace, ignore)?;
        bounded::join(lines.into(), lines.into(), Default::default(), workspace, ignore)
    });
    assert_grows(N_LOG_N, 4000, &[], |n| {
        bounded::area(&squares(n), Default::default(), &mut workspace(n))
    });
    assert_grows(N_LOG_N, 4000, &[], |n| {
        bounded::closest(&even(n), None, Default::default(), &mut workspace(n))
    });
    assert_grows(N_LOG_N, 1000, &["nearest::cells"], |n| {
        bounded::nearest(&even(n), None, Default::default(), &mut workspace(4 * n), ignore)
    });
    assert_grows(N_LOG_N, 2000, &[], |n| {
        bounded::locate(&even(n), saw(n).view(), Default::default(), &mut workspace(4 * n), ignore)
    });
}

#[test]
fn the_papers_sweeps_keep_their_bounds_in_a_fixed_share_of_the_input() {
    assert_grows(N_LOG2_N, 2000, &["blocks::stretch", "crossings::balaban"], |n| {
        let workspace = &mut workspace(16 * n);
        sweeps::crossings(lines(&diagonals(n, 0)), None, Default::default(), workspace, ignore)
    });
    assert_grows(N_LOG_N, 4000, &["sweeps::candidates"], |n| {
        sweeps::closest(&two_lines(n), Default::default(), &mut workspace(2 * n))
    });
    assert_grows(N_LOG_N, 2000, &["sweeps::cells"], |n| {
        sweeps::count_orthogonal(&mesh_of_wires(n), &mut workspace(4 * n))
    });
    assert_grows(N_LOG_N, 2000, &["sweeps::cells"], |n| {
        sweeps::orthogonal(&segments(&combs(n)), &mut workspace(4 * n), ignore)
    });
    assert_grows(N_LOG2_N, 500, &["area::multi_scan"], |n| {
        sweeps::area(&lattice(n), Default::default(), &mut workspace(8 * n))
    });
    assert_grows(N_LOG_N, 500, &["area::multi_scan"], |n| {
        let boxes = lattice(n);
        sweeps::area_of_sorted(
            &boxes,
            &sorted_edges(&boxes),
            Default::default(),
            &mut workspace(8 * n),
        )
    });
}

/// A regular polygon.
fn disc(corners: usize, [x, y]: [f64; 2], radius: f64) -> Vec<Vec<Vec<Point>>> {
    let angles = (0..corners).map(|corner| core::f64::consts::TAU * corner as f64 / corners as f64);
    vec![vec![
        angles
            .map(|angle| Point::new(x + radius * angle.cos(), y + radius * angle.sin()))
            .collect(),
    ]]
}

#[test]
fn common_areas_and_the_area_of_a_union_take_n_log_n() {
    assert_grows(N_LOG_N, 2000, &[], |n| {
        let discs = Layer::new([disc(n, [0.0; 2], 1.0), disc(n, [0.5; 2], 1.0)].into_iter());
        let discs = Prepared::new(discs.view().into())?;
        discs.common_areas(&discs, &[Pair { a: 0, b: 1 }])
    });
    // Each makes a row from the number of rows and a random point in a square of that side.
    let kinds: [fn(f64, Point) -> _; 5] = [
        |n, p| disc(5, [p.x, p.y], n.sqrt() / 2.0),
        |_, _| disc(3, [0.0; 2], 1.0),
        |_, p| disc(16, [0.0; 2], p.x),
        |n, p| disc(7, [p.x, p.y], 4.0 * n),
        |n, p| {
            vec![vec![[[p.x, 0.0], [p.x + 2.0 * n, 0.0], [p.x + n, n]].map(Point::from).to_vec()]]
        },
    ];
    assert_grows(N_LOG_N, 1000, &["outline::bands"], |n| {
        let area = Prepared::new(slivers(n).view().into())?.area(Default::default())?;
        assert_eq!(area, 0.375 * (n * n) as f64);
        Ok(())
    });
    for (kind, bound) in kinds.into_iter().zip([N_LOG_N, N_LOG_N, N_LOG_N, N_LOG_N, N_ROOT_N]) {
        assert_grows(bound, 1200, &[], |n| {
            let rows = Layer::new(even(n).into_iter().map(|point| kind(n as f64, point)));
            Prepared::new(rows.view().into())?.area(Default::default())
        });
    }
}

#[test]
fn counts_of_any_crossings_and_lists_between_two_tangles_take_about_n_to_the_four_thirds() {
    let bound: Bound = |n| n * n.cbrt();
    assert_grows(bound, 4000, &["sides::lines_halved", "sides::points_halved"], |n| {
        crate::count_crossings(lines(&tangle(n)), None, Default::default())
    });
    // Two bundles lie side by side along a diagonal, so that the boxes of all their segments meet.
    assert_grows(bound, 4000, &["sides::second_round"], |n| {
        let bundle = |lift: f64| -> Vec<_> {
            let sheared = |p: Point| Point::new(p.x, p.x + p.y / 100.0 + lift * n as f64);
            tangle(n)
                .iter()
                .map(|s| Segment::between(sheared(s.start()), sheared(s.end())))
                .collect()
        };
        crate::crossings(
            lines(&bundle(0.0)),
            Some(lines(&bundle(0.03))),
            Default::default(),
            ignore,
        )
    });
}

#[test]
fn long_bars_are_measured_in_a_fixed_share_of_the_input_without_piles() {
    assert_grows(N_LOG_N, 4000, &["area::simplify", "area::more_passes"], |n| {
        let area = bounded::area(&lattice(n), Default::default(), &mut workspace(n / 4))?;
        assert_eq!(area.exact(), lattice_area(n));
        Ok(())
    });
}

#[test]
fn nearest_from_the_centre_of_a_circle_takes_n_log_n() {
    assert_grows(N_LOG_N, 4000, &["nearest::diagram"], |n| {
        crate::nearest(
            &circle(n, 1e-9),
            Some(&circle(n, 1.0)),
            NearestOptions::default().k(2),
            ignore,
        )
    });
}

#[test]
fn the_hull_of_a_cone_takes_n_log_n() {
    assert_grows(N_LOG_N, 20_000, &["hull_3d::located"], |n| {
        let on_cone = |p: &Point| [p.x * p.y.cos(), p.x * p.y.sin(), p.x];
        crate::hull_3d(&even(n).iter().map(on_cone).collect::<Vec<_>>(), Default::default())
    });
}

#[test]
fn the_closest_pair_in_space_takes_n_log_n_also_in_a_fixed_share_of_the_input() {
    let kinds: [fn(&[Point]) -> _; 3] =
        [|p| [p[0].x, p[0].y, p[1].x], |p| [0.0, 0.0, p[0].x], |_| [1.0; 3]];
    for kind in kinds {
        assert_grows(N_LOG_N, 4000, &["space::cut"], |n| {
            let points: Vec<_> = even(2 * n).chunks(2).map(kind).collect();
            let found =
                bounded::closest_in_space(&points, None, Default::default(), &mut vec![0; n]);
            assert_eq!(found, crate::closest_in_space(&points, None, Default::default()));
            found
        });
    }
}

#[test]
fn the_slab_problem_in_space_takes_n_log_n() {
    assert_grows(N_LOG_N, 4000, &[], |n| {
        let planes: Vec<_> = (0..n).map(|row| [0.0, row as f64, 2.0 * row as f64]).collect();
        let points: Vec<_> = even(n).iter().map(|p| [p.x, p.y, p.y]).collect();
        let triangle =
            [[0, 0], [2 * n, 0], [0, 2 * n]].map(|corner| corner.map(|value| value as f64).into());
        crate::below_in_prism(&points, triangle, &planes, ignore)
    });
}

#[test]
fn the_nearest_of_long_parallel_diagonals_takes_n_log_n() {
    assert_grows(N_LOG_N, 1000, &["bands::built"], |n| {
        let (points, mut segments) = (even(n), diagonals(n, 0));
        segments.push([1e9, 1e9, 1e9 + 1.0, 1e9 + 1.0].into());
        let others = Prepared::new(lines(&segments).into())?;
        others.nearest(None, Default::default(), ignore)?;
        Prepared::new(points[..].into())?.nearest(Some(&others), Default::default(), ignore)
    });
}

#[test]
fn the_nearest_of_long_segments_in_all_directions_takes_n_root_n() {
    assert_grows(N_ROOT_N, 500, &["bands::side_by_side"], |n| {
        let (points, segments) = (even(2 * n), tangle(n));
        let (points, rows) =
            (Prepared::new(points[..].into())?, Prepared::new(lines(&segments).into())?);
        points.nearest(Some(&rows), Default::default(), ignore)?;
        rows.nearest(Some(&points), Default::default(), ignore)
    });
}

#[test]
fn predicates_distances_and_measures_of_a_comb_take_n_log_n() {
    assert_grows(N_LOG_N, 2000, &["outline::bands"], |n| {
        let ([a, b], pair) = ([0.0, 0.125].map(|lift| comb(n, lift)), [Pair { a: 0, b: 0 }]);
        let (a, b) = (Prepared::new(a.view().into())?, Prepared::new(b.view().into())?);
        assert_eq!(a.relate(&b, &pair)?[0].to_string(), "212111212");
        a.common_areas(&b, &pair)?;
        Prepared::new(even(n)[..].into())?.nearest(Some(&a), Default::default(), ignore)
    });
}

#[test]
fn a_comb_that_is_larger_than_the_workspace_is_located_in_n_log_n() {
    assert_grows(N_LOG_N, 4000, &["locate::large_part"], |n| {
        bounded::locate(
            &even(n),
            comb(n, 0.0).view(),
            Default::default(),
            &mut workspace(4 * n),
            ignore,
        )
    });
}

#[test]
fn nearest_from_the_centre_of_a_circle_takes_n_root_n_where_the_diagram_is_of_no_use() {
    let options = NearestOptions::default().k(2);
    assert_grows(N_ROOT_N, 2000, &["nearest::narrowing"], |n| {
        bounded::nearest(
            &circle(n, 1e-9),
            Some(&circle(n, 1.0)),
            options,
            &mut workspace(4 * n),
            ignore,
        )
    });
    // A site in the centre is a neighbour of all the others.
    assert_grows(N_ROOT_N, 2000, &["nearest::diagram_gave_up"], |n| {
        let sites = [circle(n, 1.0), vec![Point::default()]].concat();
        crate::nearest(&circle(n, 1e-9), Some(&sites), options, ignore)
    });
}

#[test]
fn the_closest_pair_between_a_ring_and_its_axis_takes_n_log_n() {
    assert_grows(N_LOG_N, 1000, &["space::narrowed"], |n| {
        let ring: Vec<_> = circle(n, 1.0).iter().map(|p| [p.x, p.y, 0.0]).collect();
        let axis: Vec<_> = even(n).iter().map(|p| [0.0, 0.0, 1e-9 * p.x / n as f64]).collect();
        crate::closest_in_space(&ring, Some(&axis), Default::default())
    });
}
