//! Each shortcut hands over with the budgets that are shipped, and the answer is right. Where brute
//! force would take too long, the answer is known from the input's form.

use std::vec;
use std::vec::Vec;

use super::inputs::*;
use crate::crossings::tests::{brute as brute_crossings, key};
use crate::locate::tests::{RULES, brute as brute_locate};
use crate::nearest::tests::{brute as brute_nearest, brute_closest};
use crate::overlaps::tests::brute as brute_overlaps;
use crate::testing::{Layer, assert_reached, gathered, shipped, traced};
use crate::{
    JoinOptions, Lines, LocateOptions, NearestOptions, Pair, Point, Rect, Segment, bounded,
};

#[track_caller]
fn assert_takes(paths: &[&str], test: impl FnOnce() + Send) {
    assert_reached(&shipped(2, test), paths);
}

#[test]
fn the_box_scan_hands_over_to_the_recursion_and_to_the_count() {
    let boxes = frames(8000);
    let expected = brute_overlaps(&boxes, None, false);
    assert_takes(&["overlaps::scan_gave_up", "overlaps::report", "overlaps::count"], || {
        let mut pairs = gathered(|sink| crate::overlaps(&boxes, None, Default::default(), sink));
        pairs.sort();
        assert!(pairs == expected);
        assert_eq!(
            crate::count_overlaps(&lattice(4000), None, Default::default()),
            Ok(2000 * 2000)
        );
    });
}

#[test]
fn boxes_that_every_cut_would_cross_try_a_tree_first() {
    let (boxes, others) = (frames(8000), frames(3000));
    let ask = |a: &[Rect], b: Option<&[Rect]>| {
        let (options, workspace) =
            (Default::default(), &mut vec![0; 24 * (a.len() + b.map_or(0, <[_]>::len))]);
        let mut pairs = gathered(|sink| bounded::overlaps(a, b, options, workspace, sink));
        pairs.sort();
        assert!(pairs == brute_overlaps(a, b, false));
        assert_eq!(bounded::count_overlaps(a, b, options, workspace), Ok(pairs.len() as u64));
    };
    assert_takes(&["overlaps::by_centres"], || ask(&boxes, None));
    assert_takes(&["overlaps::by_centres"], || ask(&boxes, Some(&others)));
    assert_takes(&["overlaps::centres_gave_up"], || ask(&lattice(3000), None));
}

#[test]
fn the_box_scan_hands_long_diagonals_over_to_the_sweep() {
    let segments = diagonals(1500, 3);
    assert_takes(&["overlaps::scan_gave_up", "crossings::balaban"], || {
        let lines = Lines::from_segments(&segments);
        let mut found = gathered(|sink| crate::crossings(lines, None, Default::default(), sink));
        found.sort_by_key(key);
        assert!(found == brute_crossings(&segments, None));
    });
}

#[test]
fn counts_of_crossings_turn_to_counting_in_bulk() {
    let count = |segments: &[Segment]| {
        crate::count_crossings(Lines::from_segments(segments), None, Default::default())
    };
    let all = Ok(3000 * 2999 / 2);
    assert_takes(&["crossings::count_inversions", "crossings::tangle"], || {
        // Dots above the pencil cut its slab into several.
        let mut segments = pencil(3000);
        segments.extend((1..9).map(f64::from).map(|x| Segment::new(x, 3e3, x, 3e3)));
        assert_eq!(count(&segments), all);
    });
    assert_takes(&["crossings::count_at_point"], || {
        let fan: Vec<_> = (1..=3000).map(|y| Segment::new(0, 0, 7, y).widen()).collect();
        assert_eq!(count(&fan), all);
    });
    assert_takes(&["crossings::axis_parallel"], || {
        assert_eq!(count(&mesh_of_wires(3000)), Ok(1500 * 1500))
    });
}

#[test]
fn a_count_that_visits_too_many_pairs_hands_over_to_the_sides() {
    let tangle: Vec<_> = even(6000).chunks(2).map(|e| Segment::between(e[0], e[1])).collect();
    let expected = brute_crossings(&tangle, None).len() as u64;
    assert_takes(&["crossings::count_gave_up", "sides::points_halved"], || {
        let lines = Lines::from_segments(&tangle);
        assert_eq!(crate::count_crossings(lines, None, Default::default()), Ok(expected));
    });
}

#[test]
fn columns_hand_over_to_the_segment_tree() {
    assert_takes(&["area::tree"], || {
        let area = crate::area(&lattice(6000), Default::default()).unwrap();
        assert_eq!(area.exact(), lattice_area(6000));
    });
}

#[test]
fn the_grid_hands_slivers_over_to_offline_location() {
    let (mut points, layer) = (even(400), slivers(1000));
    points.extend(layer.vertices.iter().step_by(31));
    for boundary in RULES {
        let options = LocateOptions::default().boundary(boundary);
        assert_takes(&["locate::crowded", "below::cut"], || {
            let found = gathered(|sink| crate::locate(&points, layer.view(), options, sink));
            assert!(found == brute_locate(&points, &layer, boundary));
        });
    }
}

#[test]
fn in_a_workspace_the_grid_hands_slivers_over_to_dividing() {
    let (mut points, layer) = (even(3000), slivers(3000));
    points.extend(layer.vertices.iter().step_by(31));
    for (boundary, bytes) in RULES.into_iter().zip([1 << 17, 1 << 18, 1 << 19]) {
        let options = LocateOptions::default().boundary(boundary);
        let expected = brute_locate(&points, &layer, boundary);
        assert_takes(&["locate::divided"], || {
            let mut workspace = vec![0; bytes];
            let found = gathered(|sink| {
                bounded::locate(&points, layer.view(), options, &mut workspace, sink)
            });
            assert!(found == expected);
        });
    }
}

#[test]
fn offline_location_splits_a_batch_that_finds_too_much() {
    // Each point lies between slivers, which use up the credit, and in 300 copies of one triangle.
    let slivers = slivers(3000);
    let cover = [[-1e4, -1.0], [1e4, -1.0], [0.0, 1e5]].map(Point::from);
    let rings = core::iter::repeat_n(&cover[..], 300).chain(slivers.vertices.chunks(3));
    let layer = Layer::new(rings.map(|ring| vec![vec![ring.to_vec()]]));
    let points: Vec<_> =
        (0..32_000).map(|i| f64::from(i % 2000)).map(|x| Point::new(x, x + 999.9)).collect();
    assert_takes(&["locate::crowded_smaller_batch"], || {
        let found = gathered(|sink| crate::locate(&points, layer.view(), Default::default(), sink));
        let expected = (0..32_000).flat_map(|a| (0..300).map(move |b| Pair { a, b }));
        assert!(found.into_iter().eq(expected));
    });
}

#[test]
fn a_grid_that_does_not_fit_hands_over_to_batches() {
    let (points, layer) = (even(100), slivers(100));
    let layer =
        Layer::new(layer.vertices.chunks(3).flat_map(|ring| vec![vec![vec![ring.to_vec()]]; 48]));
    assert_takes(&["locate::batches", "locate::smaller_batch"], || {
        let options = LocateOptions::default();
        let found =
            gathered(|sink| bounded::locate(&points, layer.view(), options, &mut [0; 4096], sink));
        assert!(found == brute_locate(&points, &layer, Default::default()));
    });
}

#[test]
fn the_grid_of_nearest_hands_over_to_the_tree() {
    // The sites suit a grid, but the queries are far from all of them.
    let (queries, sites, options) =
        (circle(300, 1.0), circle(3000, 1e3), NearestOptions::default().k(2));
    assert_takes(&["nearest::grid_gave_up", "nearest::tree"], || {
        let found = gathered(|sink| crate::nearest(&queries, Some(&sites), options, sink));
        assert!(found == brute_nearest(&queries, Some(&sites), options));
    });
}

#[test]
fn closest_hands_over_to_the_index_and_then_to_the_recursion() {
    let (hub, ring) = (circle(1000, 1e-9), circle(1000, 1.0));
    assert_takes(&["overlaps::scan_gave_up", "nearest::tree", "nearest::in_place"], || {
        let pair = crate::closest(&hub, Some(&ring), Default::default());
        assert_eq!(pair, Ok(brute_closest(&hub, Some(&ring))));
    });
}

#[test]
fn join_hands_over_from_bounds_the_sieve_the_box_scan_and_a_full_buffer() {
    let join = |a: Lines<'_>, b: Lines<'_>, distance| {
        gathered(|sink| {
            crate::join(a.into(), b.into(), JoinOptions::default().within(distance), sink)
        })
    };
    let in_workspace = |a: Lines<'_>, b: Lines<'_>, bytes| {
        let workspace = &mut std::vec![0; bytes];
        gathered(|sink| {
            crate::bounded::join(a.into(), b.into(), Default::default(), workspace, sink)
        })
    };
    let each_with_itself = |len| (0..len).map(|a| Pair { a, b: a }).collect::<Vec<_>>();
    // Parallel paths of 32 edges: the boxes of their runs meet few others if they are level.
    for (rise, path) in [(0, "join::sieve"), (999, "join::sieve_gave_up")] {
        let paths = |shift: i32| -> Vec<_> {
            let vertex =
                |i: i32| Point::new(i % 33 + shift, i / 33 + (i % 33 + shift) * rise).widen();
            (0..200 * 33).map(vertex).collect()
        };
        let [starts, rows] = [33, 1].map(|step| (0..=200).map(|i| step * i).collect::<Vec<u32>>());
        let vertices = [0, if rise == 0 { 32 } else { 0 }].map(paths);
        let [a, b] =
            vertices.each_ref().map(|vertices| Lines::new(vertices, &starts, &rows).unwrap());
        assert_takes(&[path], || assert!(in_workspace(a, b, 1 << 22) == each_with_itself(200)));
    }
    let (diagonals, pencil) = (diagonals(1000, 0), pencil(400));
    assert_takes(&["bands::built"], || {
        let lines = Lines::from_segments(&diagonals);
        assert!(join(lines, lines, 0.5) == each_with_itself(1000));
    });
    assert_takes(&["join::halving"], || {
        let (lines, options) =
            (Lines::from_segments(&diagonals), JoinOptions::default().within(0.5));
        let workspace = &mut vec![0; 1 << 22];
        let found =
            gathered(|sink| bounded::join(lines.into(), lines.into(), options, workspace, sink));
        assert!(found == each_with_itself(1000));
    });
    assert_takes(&["join::smaller_batch"], || {
        let lines = Lines::from_segments(&pencil);
        let all = (0..400 * 400).map(|i| Pair { a: i / 400, b: i % 400 });
        assert!(in_workspace(lines, lines, 1 << 20).into_iter().eq(all));
    });
}

/// The answer with the shipped values on two threads, which the code in `files` must use, is the
/// answer with the small values on one, which other tests set against brute force.
#[track_caller]
fn assert_shared<R: PartialEq + Send>(files: &[&str], question: impl Fn() -> R + Sync) {
    let mut alone = None;
    traced(1, || alone = Some(question()));
    assert_takes(files, || assert!(Some(question()) == alone.take()));
}

#[test]
fn large_inputs_are_shared_among_threads() {
    let points = even(140_000);
    assert_shared(&["neighbours.rs", "grid.rs"], || {
        gathered(|sink| crate::nearest(&points[..40_000], None, Default::default(), sink))
    });
    let (saw, slanted) = (saw(100), diagonals(34_000, 3));
    let near: Vec<_> = points.iter().map(|p| Point::new(p.x / 1400.0, p.y / 20_000.0)).collect();
    assert_shared(&["query.rs"], || {
        gathered(|sink| crate::locate(&near, saw.view(), Default::default(), sink))
    });
    assert_shared(&["sampled.rs"], || {
        let floors = diagonals(2000, 0);
        gathered(|sink| {
            crate::below(&points[..40_000], Lines::from_segments(&floors), Default::default(), sink)
        })
    });
    assert_shared(&["balaban/mod.rs"], || {
        crate::count_crossings(Lines::from_segments(&slanted), None, Default::default())
    });
    assert_shared(&["closest.rs"], || {
        let far: Vec<_> = even(100).iter().map(|p| Point::new(p.x + 1e6, p.y + 1e6)).collect();
        crate::closest(&points, Some(&far), Default::default())
    });
}

#[test]
fn a_locator_tells_when_its_polygons_are_crowded() {
    for (layer, is_crowded) in [(slivers(1), false), (slivers(1000), true)] {
        let locator = crate::Locator::new(layer.view()).unwrap();
        assert!(!locator.is_crowded());
        let ignore = |_: &[_]| core::ops::ControlFlow::Continue(());
        locator.locate(&even(400), LocateOptions::default(), ignore).unwrap();
        assert_eq!(locator.is_crowded(), is_crowded);
    }
}
