use core::cell::Cell;
use std::vec;
use std::vec::Vec;

use fastrand::Rng;

use super::*;
use crate::area::tests::{assert_is, brute as brute_area};
use crate::crossings::tests::{key, random_segments};
use crate::locate::tests::{RULES, random_layer};
use crate::nearest::tests::{brute_closest, random_points};
use crate::testing::{Grid, Layer, assert_reached, everywhere, gathered, random_boxes, traced};
use crate::{Fault, Input, Segment};

/// Runs `test` with workspaces from the minimum upward, of any alignment and full of rubbish.
fn for_budgets(seed: u64, rounds: usize, mut test: impl FnMut(&mut Rng, Grid, usize, &mut [u8])) {
    let mut rng = Rng::with_seed(seed);
    for round in 0..rounds {
        let doublings = rng.choice([0, 0, 0, 1, 2, 3, 4, 6]).unwrap();
        let bytes = MIN_WORKSPACE + rng.usize(0..(MIN_WORKSPACE << doublings) - MIN_WORKSPACE + 1);
        let (mut memory, grid) = (vec![0xa5; bytes + 8], Grid::random(&mut rng));
        test(&mut rng, grid, [4, 60, 400][round % 3], &mut memory[round % 8..][..bytes]);
    }
}

#[test]
fn the_pile_sorts_stably() {
    for_budgets(20, 150, |rng, grid, most, workspace| {
        let data: Vec<_> = (0..rng.usize(0..most * 12)).map(|_| rng.i32(0..grid.size)).collect();
        let mut expected: Vec<_> = (0..data.len()).collect();
        expected.sort_by_key(|&index| data[index]);
        assert!(sorted(&data, Ord::cmp, workspace).unwrap().eq(expected));
    });
}

#[test]
fn a_step_of_the_pile_costs_n_over_s_plus_log_s() {
    let mut rng = Rng::with_seed(21);
    let data: Vec<_> = (0..1 << 17).map(|_| rng.u32(..)).collect();
    for bytes in [1 << 10, 1 << 12, 1 << 15] {
        let comparisons = Cell::new(0);
        let compare = |a: &u32, b: &u32| {
            comparisons.set(comparisons.get() + 1);
            a.cmp(b)
        };
        assert_eq!(
            sorted(&data, compare, &mut vec![0; bytes]).unwrap().take(20_000).count(),
            20_000
        );
        let bits = 8 * bytes;
        let each = (comparisons.get() - data.len()) / 20_000;
        assert!(
            each <= 50 * data.len() / bits + 2 * bits.ilog2() as usize,
            "{each} in {bytes} bytes"
        );
    }
}

#[test]
fn rank_and_select_agree_with_counting() {
    let mut rng = Rng::with_seed(22);
    for round in 0..60 {
        let word =
            |rng: &mut Rng| [u64::MAX, rng.u64(..), u64::from(rng.u8(0..20) == 0) << 63][round % 3];
        let words: Vec<_> = (0..round * [3, 70][round / 54]).map(|_| word(&mut rng)).collect();
        let ones: Vec<_> =
            (0..64 * words.len()).filter(|bit| words[bit / 64] >> (bit % 64) & 1 == 1).collect();
        let mut workspace = vec![0xa5; 1 + RankSelect::workspace_bytes(words.len())];
        let bits = RankSelect::new(&words, &mut workspace[1..]).unwrap();
        assert!(
            (0..64 * words.len() + 99)
                .all(|bit| bits.rank(bit) == ones.partition_point(|&one| one < bit))
        );
        assert!((0..ones.len() + 600).all(|rank| bits.select(rank) == ones.get(rank).copied()));
    }
}

#[test]
fn overlaps_and_crossings_are_the_defaults() {
    for_budgets(23, 150, |rng, grid, most, workspace| {
        let (a, b) =
            (random_boxes(rng, grid, most), rng.bool().then(|| random_boxes(rng, grid, most)));
        let (b, options) = (b.as_deref(), OverlapOptions::default());
        let mut found = [
            gathered(|sink| crate::overlaps(&a, b, options, sink)),
            gathered(|sink| overlaps(&a, b, options, workspace, sink)),
        ];
        found.iter_mut().for_each(|pairs| pairs.sort());
        assert!(found[0] == found[1]);
        assert_eq!(count_overlaps(&a, b, options, workspace), Ok(found[0].len() as u64));

        let (a, b) = (
            random_segments(rng, grid, most / 2),
            rng.bool().then(|| random_segments(rng, grid, most / 2)),
        );
        let (a, b, options) = (
            Lines::from_segments(&a),
            b.as_deref().map(Lines::from_segments),
            CrossingOptions::default(),
        );
        let mut found = [
            gathered(|sink| crate::crossings(a, b, options, sink)),
            gathered(|sink| crossings(a, b, options, workspace, sink)),
            gathered(|sink| sweeps::crossings(a, b, options, workspace, sink)),
        ];
        found.iter_mut().for_each(|crossings| crossings.sort_by_key(key));
        assert!(found[0] == found[1] && found[0] == found[2]);
        assert_eq!(count_crossings(a, b, options, workspace), Ok(found[0].len() as u64));
        assert_eq!(sweeps::count_crossings(a, b, options, workspace), Ok(found[0].len() as u64));
    });
}

#[test]
fn the_papers_crossings_only_stretch() {
    let segments: Vec<_> = (0..3000).map(|i| Segment::new(i, 0, i + 1, 1 + i % 2)).collect();
    let count = || {
        sweeps::count_crossings(
            Lines::from_segments(&segments),
            None,
            CrossingOptions::default(),
            &mut [0; 30_000],
        )
    };
    let paths = traced(1, || assert_eq!(count(), Ok(0)));
    assert!(paths.contains("blocks::stretch") && !paths.contains("blocks::strips"));
}

#[test]
fn closest_and_nearest_are_the_defaults() {
    let paths = traced(2, || {
        for_budgets(24, 400, |rng, grid, most, workspace| {
            let (a, b) = (
                random_points(rng, grid, most),
                rng.bool().then(|| random_points(rng, grid, most)),
            );
            let (b, options) = (b.as_deref(), ClosestOptions::default());
            assert_eq!(closest(&a, b, options, workspace), Ok(brute_closest(&a, b)));
            assert_eq!(sweeps::closest(&a, options, workspace), Ok(brute_closest(&a, None)));
            let options = NearestOptions::default().k(rng.u32(1..4)).ties(rng.bool());
            assert!(
                gathered(|sink| nearest(&a, b, options, workspace, sink))
                    == gathered(|sink| crate::nearest(&a, b, options, sink))
            );
        });
        // Distinct points of a lattice, where the distance ties across every separator.
        for_budgets(25, 100, |rng, _, most, workspace| {
            let mut points: Vec<_> =
                (0..3 * most as i32).map(|i| Point::new(i / 40, i % 40 * 2).widen()).collect();
            rng.shuffle(&mut points);
            assert_eq!(
                sweeps::closest(&points, ClosestOptions::default(), workspace),
                Ok(brute_closest(&points, None))
            );
        });
    });
    assert_reached(&paths, &["sweeps::candidates", "nearest::cells"]);
}

#[test]
fn a_closest_pair_across_two_strips_is_found_wherever_the_windows_end() {
    // Six columns fill the strips, and one point lies beside the first. In order of height, a point
    // of each other column comes between it and its partner.
    let columns = (0..6 * 130).map(|i| Point::new(i / 130 * 1000, i % 130 * 100 + i / 130));
    let mut points: Vec<_> = columns.chain([Point::default()]).collect();
    let paths = traced(1, || {
        for (row, side) in (0..130).flat_map(|row| [(row, 1), (row, -1)]) {
            points[780] = Point::new(24 * side, row * 100 + 7);
            let pair = sweeps::closest(&points, ClosestOptions::default(), &mut [0; 8192]);
            assert_eq!(pair, Ok(Some(Neighbour { a: row as u32, b: 780, distance: 25.0 })));
        }
    });
    assert_reached(&paths, &["sweeps::candidates"]);
}

#[test]
fn the_sweep_for_the_closest_pair_is_right_at_every_size_around_its_batches() {
    let mut rng = Rng::with_seed(29);
    let points: Vec<_> = (0..90).map(|_| Point::new(rng.f64(), rng.f64())).collect();
    for len in 0..=points.len() {
        let expected = Ok(brute_closest(&points[..len], None));
        for bytes in [MIN_WORKSPACE, 1500, 2400] {
            let pair = sweeps::closest(&points[..len], Default::default(), &mut vec![0xa5; bytes]);
            assert_eq!(pair, expected, "{len} points in {bytes} bytes");
        }
    }
}

#[test]
fn locate_is_the_default() {
    let paths = everywhere(|| {
        for_budgets(26, 120, |rng, grid, most, workspace| {
            let (layer, points) =
                (random_layer(rng, grid, most / 2), random_points(rng, grid, most));
            let options = LocateOptions::default().boundary(rng.choice(RULES).unwrap());
            let expected = gathered(|sink| crate::locate(&points, layer.view(), options, sink));
            assert!(
                gathered(|sink| locate(&points, layer.view(), options, workspace, sink))
                    == expected
            );
        });
    });
    assert_reached(
        &paths,
        &["locate::batches", "locate::smaller_batch", "locate::divided", "locate::large_part"],
    );
}

#[test]
fn a_part_with_more_rings_than_fit_is_located() {
    let square = |r: i32| {
        [[-r, -r], [r, -r], [r, r], [-r, r]].map(|corner| Point::from(corner).widen()).to_vec()
    };
    let layer = Layer::new([vec![], vec![(1..=100).map(|r| square(2 * r)).collect()]].into_iter());
    let points = [199.0, 197.0, 3.0, 201.0].map(|x| Point::new(x, 0.0));
    let found = || {
        gathered(|sink| {
            locate(&points, layer.view(), LocateOptions::default(), &mut [0; MIN_WORKSPACE], sink)
        })
    };
    assert_reached(
        &traced(1, || assert_eq!(found(), [0, 2].map(|a| Pair { a, b: 1 }))),
        &["locate::large_part"],
    );
}

pub(crate) fn sorted_edges(boxes: &[Rect]) -> Vec<u32> {
    let mut edges: Vec<u32> = (0..2 * boxes.len() as u32).collect();
    let x = |edge: u32| <[f64; 4]>::from(boxes[edge as usize / 2])[edge as usize % 2 * 2];
    edges.sort_by(|&a, &b| x(a).partial_cmp(&x(b)).unwrap());
    edges
}

#[test]
fn areas_are_those_of_brute_force() {
    let paths = traced(2, || {
        for_budgets(27, 240, |rng, grid, most, workspace| {
            let (boxes, options) = (random_boxes(rng, grid, most / 2), AreaOptions::default());
            let truth = brute_area(&boxes);
            assert_eq!(area(&boxes, options, workspace), crate::area(&boxes, options));
            assert_is(area(&boxes, options, workspace).unwrap(), &truth);
            assert_is(sweeps::area(&boxes, options, workspace).unwrap(), &truth);
            assert_is(
                sweeps::area_of_sorted(&boxes, &sorted_edges(&boxes), options, workspace).unwrap(),
                &truth,
            );
        });
    });
    assert_reached(&paths, &["blocks::strips", "area::multi_scan", "area::simplify"]);
    for edges in [&[1, 0][..], &[0], &[0, 2], &[2, 0]] {
        let result = sweeps::area_of_sorted(
            &[Rect::new(0, 0, 1, 1)],
            edges,
            AreaOptions::default(),
            &mut [0; MIN_WORKSPACE],
        );
        assert!(matches!(result, Err(Error::Layout(_))));
    }
}

#[test]
fn orthogonal_pairs_are_those_of_brute_force() {
    let paths = traced(1, || {
        for_budgets(28, 300, |rng, grid, most, workspace| {
            let segments = (0..rng.usize(0..=most)).map(|_| {
                let [x, y, end] = [0; 3].map(|_| grid.pick(rng));
                if rng.bool() { Segment::new(x, y, end, y) } else { Segment::new(x, y, x, end) }
            });
            let segments: Vec<_> = segments.collect();
            let pairs =
                (0..segments.len()).flat_map(|a| (a + 1..segments.len()).map(move |b| (a, b)));
            let meet = |s: Segment, t: Segment| {
                (s.x1 == s.x2) != (t.x1 == t.x2) && crate::exact::meeting(s, t).is_some()
            };
            let expected: Vec<_> = pairs
                .filter(|&(a, b)| meet(segments[a], segments[b]))
                .map(|(a, b)| Pair { a: a as u32, b: b as u32 })
                .collect();
            let mut found = gathered(|sink| sweeps::orthogonal(&segments, workspace, sink));
            found.sort();
            assert!(found == expected);
            assert_eq!(sweeps::count_orthogonal(&segments, workspace), Ok(expected.len() as u64));
        });
    });
    assert_reached(&paths, &["sweeps::cells"]);
    let error = Error::InvalidRow { input: Input::First, row: 0, fault: Fault::NotAxisParallel };
    assert_eq!(
        sweeps::count_orthogonal(&[Segment::new(0, 0, 1, 1)], &mut [0; MIN_WORKSPACE]),
        Err(error)
    );
}

#[test]
fn a_smaller_workspace_is_an_error_that_names_the_minimum() {
    let error = area::<f64>(&[], AreaOptions::default(), &mut [0; MIN_WORKSPACE - 1]).unwrap_err();
    assert_eq!(error, Error::WorkspaceTooSmall { minimum: 1024 });
    assert!(std::format!("{error}").contains("1024 bytes"));
}

#[test]
fn the_search_among_equal_points_ends_with_the_first_piece() {
    let points = vec![Point::new(3, 4); 20_000];
    let paths = crate::testing::traced(1, || {
        let pair = super::closest(&points, None, ClosestOptions::default(), &mut [0; 8192]);
        assert_eq!(pair.unwrap().map(|pair| (pair.a, pair.b)), Some((0, 1)));
    });
    assert_reached(&paths, &["nearest::first_equal"]);
}

#[test]
fn long_shapes_are_counted_in_a_small_workspace_as_by_brute_force() {
    let mut rng = Rng::with_seed(31);
    let paths = traced(2, || {
        for _ in 0..12 {
            let grid = Grid::random(&mut rng);
            let [a, b] = [0; 2].map(|_| {
                let bar = |_| {
                    let [low, high] =
                        [rng.i32(0..=grid.size / 2), rng.i32(grid.size / 2..=grid.size)];
                    let [from, to, at] = [grid.at(low), grid.at(high), grid.pick(&mut rng)];
                    Rect::from(if rng.bool() { [from, at, to, at] } else { [at, from, at, to] })
                };
                (0..500).map(bar).collect::<Vec<_>>()
            });
            let b = rng.bool().then_some(&b[..]);
            let partners = |(at, &own): (usize, &Rect)| {
                b.unwrap_or(&a[at + 1..]).iter().filter(|other| other.meets(own)).count() as u64
            };
            let counted = count_overlaps(&a, b, Default::default(), &mut [0xa5; 9000]);
            assert_eq!(counted, Ok(a.iter().enumerate().map(partners).sum()));
        }
        let ends: Vec<_> = (0..1600).map(|_| rng.f64()).collect();
        let tangle = Lines::from_segments(Segment::view(&ends).unwrap());
        let listed = gathered(|sink| crate::crossings(tangle, None, Default::default(), sink));
        assert_eq!(
            count_crossings(tangle, None, Default::default(), &mut [0; 9000]),
            Ok(listed.len() as u64)
        );
    });
    assert_reached(&paths, &["blocks::spanning_counted", "crossings::all_pairs"]);
}
