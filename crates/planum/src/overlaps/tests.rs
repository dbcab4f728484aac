use std::vec;
use std::vec::Vec;

use fastrand::Rng;

use super::*;
use crate::blocks::Region;
use crate::testing::{Grid, appending_to, everywhere, random_boxes, traced};
use crate::{Fault, Input};

pub(crate) fn brute(a: &[Rect], b: Option<&[Rect]>, interiors: bool) -> Vec<Pair> {
    let mut pairs = Vec::new();
    for (i, p) in a.iter().enumerate() {
        for (j, q) in b.unwrap_or(a).iter().enumerate().skip(if b.is_some() { 0 } else { i + 1 }) {
            let x = (p.xmin.max(q.xmin), p.xmax.min(q.xmax));
            let y = (p.ymin.max(q.ymin), p.ymax.min(q.ymax));
            if if interiors { x.0 < x.1 && y.0 < y.1 } else { x.0 <= x.1 && y.0 <= y.1 } {
                pairs.push(Pair { a: i as u32, b: j as u32 });
            }
        }
    }
    pairs
}

fn listed<T: Coord>(a: &[Rect<T>], b: Option<&[Rect<T>]>, interiors: bool) -> Vec<Pair> {
    let options = OverlapOptions::default().interiors(interiors);
    let mut pairs = Vec::new();
    overlaps(a, b, options, appending_to(&mut pairs)).unwrap();
    assert_eq!(count_overlaps(a, b, options), Ok(pairs.len() as u64));
    crate::sort_pairs(&mut pairs);
    let mut plain = Vec::new();
    overlaps_by_recursion(a, b, options, appending_to(&mut plain)).unwrap();
    plain.sort();
    assert!(plain == pairs);
    pairs
}

/// Long wires that meet few others: horizontal and vertical ones in alternate squares of a board.
fn chequered_wires(rng: &mut Rng, squares: i32, len: usize) -> Vec<Rect> {
    let wires = (0..len).map(|_| {
        let [column, row] = [0, 1].map(|_| rng.i32(0..squares));
        let (along, across) = (f64::from(rng.i32(0..100)), f64::from(rng.i32(0..10_000)));
        let [x, y] = [column, row].map(|square| f64::from(square) * 1e4);
        match (column + row) % 2 {
            0 => Rect::new(x + along, y + across, x + along + 9950.0, y + across),
            _ => Rect::new(x + across, y + along, x + across, y + along + 9950.0),
        }
    });
    wires.collect()
}

fn assert_right_within(bytes: usize, a: &[Rect], b: Option<&[Rect]>, interiors: bool) {
    let (expected, options) =
        (brute(a, b, interiors), OverlapOptions::default().interiors(interiors));
    let (mut workspace, mut pairs) = (vec![0xa5; bytes], Vec::new());
    list(a, b, options, Arena::new(&mut workspace), &mut appending_to(&mut pairs)).unwrap();
    pairs.sort();
    assert!(pairs == expected, "{} pairs, not {}, in {bytes} bytes", pairs.len(), expected.len());
    assert_eq!(tally(a, b, options, Arena::new(&mut workspace)), Ok(expected.len() as u64));
}

/// The pairs of the paper's recursion alone, checked against the counting sweep.
fn by_recursion(a: &[Rect], b: Option<&[Rect]>, region: Region) -> Vec<Pair> {
    let items = |boxes: &[Rect]| -> Vec<Item> {
        let items =
            boxes.iter().zip(0..).map(|(&rect, row)| Item { corners: Corners(rect.into()), row });
        items.filter(|item| region.meets(item.corners)).collect()
    };
    let (a, b) = (items(a), b.map(items));
    let block = Block::new(&a, b.as_deref(), region);
    let mut numbers: Vec<u32> = (0..block.len() as u32).collect();
    let mut scratch = vec![0; 40 * block.len() + scan::APPETITE.fixed];
    let mut pairs = Vec::new();
    let order = |a: u32, b: u32| {
        if block.b.is_some() { Pair { a, b } } else { Pair { a: a.min(b), b: a.max(b) } }
    };
    let mut drain = |a: &[u32], b: &[u32]| {
        pairs.extend(a.iter().zip(b).map(|(&a, &b)| order(a, b)));
        Ok(0)
    };
    let mut hits = Hits::new(&mut drain);
    devai_neumann::report(block, &mut numbers, row, &mut hits, Arena::new(&mut scratch)).unwrap();
    hits.flush().unwrap();
    assert_eq!(count::count(block, &mut numbers, Arena::new(&mut scratch)), pairs.len() as u64);
    pairs.sort();
    pairs
}

#[test]
fn the_papers_tables_give_its_pairs() {
    let table_1 = [[107, 175, 103, 151], [184, 274, 111, 197], [213, 249, 128, 176]];
    let table_2 = [
        [235, 273, 192, 230],
        [98, 120, 67, 77],
        [170, 248, 124, 182],
        [161, 183, 152, 206],
        [156, 210, 233, 269],
        [196, 234, 166, 182],
        [46, 88, 89, 147],
        [28, 64, 166, 192],
        [29, 103, 148, 206],
        [120, 142, 204, 218],
    ];
    for (table, ids) in [(&table_1[..], &[(2, 3)][..]), (&table_2, &[(3, 4), (3, 6), (8, 9)])] {
        let boxes: Vec<_> =
            table.iter().map(|&[l, r, t, b]| Rect::new(l, t, r, b).widen()).collect();
        let expected: Vec<_> = ids.iter().map(|&(a, b)| Pair { a: a - 1, b: b - 1 }).collect();
        assert_eq!(by_recursion(&boxes, None, Region::PLANE), expected);
        assert_eq!(listed(&boxes, None, false), expected);
    }
}

#[test]
fn the_recursion_finds_each_pair_that_a_region_owns_once() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..1500 {
        let grid = Grid::random(&mut rng);
        let a = random_boxes(&mut rng, grid, 80);
        let b = rng.bool().then(|| random_boxes(&mut rng, grid, 300));
        let low = [0, 1].map(|_| if rng.bool() { grid.pick(&mut rng) } else { f64::NEG_INFINITY });
        let mut expected = brute(&a, b.as_deref(), false);
        expected.retain(|pair| {
            let (p, q) = (a[pair.a as usize], b.as_ref().unwrap_or(&a)[pair.b as usize]);
            p.xmin.max(q.xmin) >= low[0] && p.ymin.max(q.ymin) >= low[1]
        });
        assert_eq!(by_recursion(&a, b.as_deref(), Region { low, ..Region::PLANE }), expected);
    }
}

#[test]
fn every_workspace_and_instruction_set_agrees_with_brute_force() {
    let paths = everywhere(|| {
        let mut rng = Rng::with_seed(4);
        for round in 0..250 {
            let (grid, most) = (Grid::random(&mut rng), [3, 30, 500][round % 3]);
            let a = random_boxes(&mut rng, grid, most);
            let b = rng.bool().then(|| random_boxes(&mut rng, grid, most));
            let bytes = 500 << rng.usize(0..10);
            assert_right_within(bytes + rng.usize(0..bytes), &a, b.as_deref(), round % 4 == 0);
        }
    });
    for path in ["blocks::strips", "blocks::forced_strips", "blocks::cut_again", "blocks::stretch"]
    {
        assert!(paths.contains(path), "{path} was not reached");
    }
}

#[test]
fn large_inputs_are_right_on_every_thread_count() {
    let mut rng = Rng::with_seed(5);
    let inputs = [0, 1].map(|_| chequered_wires(&mut rng, 30, 6000));
    for b in [None, Some(&inputs[1][..])] {
        let expected = brute(&inputs[0], b, false);
        let paths = everywhere(|| assert!(listed(&inputs[0], b, false) == expected));
        assert!(paths.contains("blocks::strips"));
    }
}

#[test]
fn a_degraded_scan_hands_over_to_the_recursion() {
    let mut rng = Rng::with_seed(6);
    // The sides of concentric squares: every line through the middle crosses thousands.
    let inputs = [0, 1].map(|_| {
        let radii = (0..2000).map(|_| f64::from(rng.i32(0..9000)));
        let sides = |r: f64| [[-r, -r, r, -r], [-r, r, r, r], [-r, -r, -r, r], [r, -r, r, r]];
        radii.flat_map(sides).map(Rect::from).collect::<Vec<_>>()
    });
    for b in [None, Some(&inputs[1][..])] {
        let paths = traced(2, || assert_right_within(2 << 20, &inputs[0], b, false));
        assert!(
            paths.contains("overlaps::report") && paths.contains("overlaps::count"),
            "{paths:?}"
        );
    }
}

#[test]
fn one_far_outlier_does_not_degrade_the_scan() {
    let lattice = (0..40_000).map(|i| Rect::new(i % 200, i / 200, i % 200 + 1, i / 200).widen());
    let mut boxes: Vec<_> = lattice.collect();
    boxes.push(Rect::new(1e40, 1e40, 1e40, 1e40));
    let paths = traced(1, || assert_eq!(listed(&boxes, None, false).len(), 199 * 200));
    assert!(!paths.contains("overlaps::scan_gave_up") && !paths.contains("blocks::stretch"));
}

#[test]
fn every_coordinate_type_gives_the_same_pairs() {
    let mut rng = Rng::with_seed(7);
    let corners = (0..900).map(|_| [0, 1].map(|_| rng.i32(-30..30)));
    let boxes: Vec<_> = corners.map(|[x, y]| Rect::new(x, y, x + x.abs() % 3, y + 2)).collect();
    let narrow: Vec<Rect<f32>> =
        boxes.iter().map(|&b| <[i32; 4]>::from(b).map(|v| v as f32).into()).collect();
    for interiors in [false, true] {
        let expected = brute(&boxes.iter().map(Rect::widen).collect::<Vec<_>>(), None, interiors);
        assert_eq!(listed(&boxes, None, interiors), expected);
        assert_eq!(listed(&narrow, None, interiors), expected);
    }
}

#[test]
fn boxes_touching_at_a_corner_overlap_but_their_interiors_do_not() {
    let boxes = [Rect::new(-1.0, -1.0, -0.0, 0.0), Rect::new(0.0, -0.0, 1.0, 1.0)];
    assert_eq!(listed(&boxes, None, false), [Pair { a: 0, b: 1 }]);
    assert_eq!(listed(&boxes, None, true), []);
}

#[test]
fn a_bad_box_is_an_error_that_names_its_row() {
    let good = vec![Rect::new(0.0, 0.0, 1.0, 1.0); 200_000];
    let huge = 8.98846567431158e307;
    for (bad, fault) in [
        (Rect::from([f64::NAN; 4]), Fault::NotFinite),
        (Rect::new(0.0, huge, 0.0, huge), Fault::OutOfRange),
        (Rect::new(1.0, 0.0, 0.0, 1.0), Fault::Inverted),
    ] {
        let mut boxes = good.clone();
        (boxes[70_000], boxes[140_000]) = (bad, bad);
        let result =
            overlaps(&good, Some(&boxes), OverlapOptions::default(), |_| panic!("a result"));
        assert_eq!(result, Err(Error::InvalidRow { input: Input::Second, row: 70_000, fault }));
    }
}

#[test]
fn a_sink_that_stops_is_not_called_again() {
    let boxes: Vec<_> = (0..100_000).map(|i| Rect::new(i, 0, i + 9, 0)).collect();
    let mut calls = 0;
    let stop = |_: &[Pair]| {
        calls += 1;
        ControlFlow::Break(())
    };
    traced(3, || overlaps(&boxes, None, OverlapOptions::default(), stop).unwrap());
    assert_eq!(calls, 1);
}

#[test]
fn progress_rises_to_one_and_can_cancel() {
    let boxes: Vec<_> = (0..100_000).map(|i| Rect::new(i, 0, i + 9, 0)).collect();
    let seen = Lock::new(Vec::new());
    let watcher = |done| {
        seen.with(|seen| seen.push(done));
        ControlFlow::Continue(())
    };
    traced(1, || {
        assert!(count_overlaps(&boxes, None, OverlapOptions::default().progress(&watcher)).is_ok())
    });
    seen.with(|seen| assert!(seen.len() > 5 && seen.is_sorted() && seen.last() == Some(&1.0)));
    let options = OverlapOptions::default().progress(&|_| ControlFlow::Break(()));
    assert_eq!(count_overlaps(&boxes, None, options), Err(Error::Cancelled));
}
