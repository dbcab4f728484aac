use std::vec;
use std::vec::Vec;

use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::*;
use crate::blocks::{Block, Corners, Item, Region};
use crate::exact::{Meeting, crossing_point, meeting};
use crate::kernel::parallel::Lock;
use crate::kernel::scratch::Arena;
use crate::testing::{Grid, appending_to, everywhere, traced};
use crate::{Fault, Input, Segment};

use CrossingKind::{Cross, Overlap, Touch};

type Fractions = [BigRational; 2];

fn fractions(point: Point) -> Fractions {
    [point.x, point.y].map(|value| BigRational::from_float(value).unwrap())
}

/// The ends of the common part, by solving for it in fractions.
fn common_part(s: Segment, t: Segment) -> Option<(CrossingKind, Fractions, Fractions)> {
    let [p, q, u, v] = [s.start(), s.end(), t.start(), t.end()].map(fractions);
    let minus = |a: &Fractions, b: &Fractions| [&a[0] - &b[0], &a[1] - &b[1]];
    let cross = |a: &Fractions, b: &Fractions| &a[0] * &b[1] - &a[1] * &b[0];
    let (along_s, along_t, offset) = (minus(&q, &p), minus(&v, &u), minus(&u, &p));
    let (whole, on_s, on_t) =
        (cross(&along_s, &along_t), cross(&offset, &along_t), cross(&offset, &along_s));
    if whole.is_zero() {
        let from = (&p).min(&q).max((&u).min(&v)).clone();
        let to = (&p).max(&q).min((&u).max(&v)).clone();
        let meets = on_s.is_zero() && on_t.is_zero() && from <= to;
        return meets.then_some((if from == to { Touch } else { Overlap }, from, to));
    }
    let shares = [on_s / &whole, on_t / &whole];
    let point = [0, 1].map(|axis| &p[axis] + &shares[0] * &along_s[axis]);
    let kind =
        if shares.iter().any(|share| share.is_zero() || share.is_one()) { Touch } else { Cross };
    shares.iter().all(|share| !share.is_negative() && *share <= One::one()).then_some((
        kind,
        point.clone(),
        point,
    ))
}

fn assert_within_two_ulp(point: Point, truth: &Fractions) {
    let steps =
        |step: fn(f64) -> f64| fractions(Point::new(step(step(point.x)), step(step(point.y))));
    let (low, high) = (steps(f64::next_down), steps(f64::next_up));
    assert!((0..2).all(|axis| low[axis] <= truth[axis] && truth[axis] <= high[axis]), "{point:?}");
}

/// Every pair tested with the predicates, which are themselves tested against fractions.
pub(crate) fn brute(a: &[Segment], b: Option<&[Segment]>) -> Vec<Crossing> {
    let mut found = Vec::new();
    for (&s, i) in a.iter().zip(0..) {
        for (&t, j) in b.unwrap_or(a).iter().zip(0..).filter(|&(_, j)| b.is_some() || i < j) {
            let (kind, from, to) = match meeting(s, t) {
                None => continue,
                Some(Meeting::Cross) => (Cross, crossing_point(s, t), crossing_point(s, t)),
                Some(Meeting::Touch(point)) => (Touch, point, point),
                Some(Meeting::Overlap(from, to)) => (Overlap, from, to),
            };
            found.push(Crossing { a: i, b: j, a_segment: 0, b_segment: 0, kind, from, to });
        }
    }
    found
}

pub(crate) fn key(c: &Crossing) -> [u32; 4] {
    [c.a, c.b, c.a_segment, c.b_segment]
}

/// Checks the list, and the count of each kind, in `bytes` of workspace or else by default.
fn assert_finds<T: Coord>(
    expected: &[Crossing],
    a: Lines<'_, T>,
    b: Option<Lines<'_, T>>,
    bytes: Option<usize>,
) {
    let mut buffer = bytes.map_or_else(|| workspace(a, b), Buffer::new).unwrap();
    let (mut found, all) = (Vec::new(), CrossingOptions::default());
    list(a, b, all, buffer.arena(), &mut appending_to(&mut found)).unwrap();
    found.sort_by_key(key);
    assert!(
        found == expected,
        "{} crossings, not {}, in {bytes:?} bytes",
        found.len(),
        expected.len()
    );
    for options in [all, all.kind(Cross), all.kind(Touch), all.kind(Overlap)] {
        let count = expected.iter().filter(|c| options.wants(c.kind)).count();
        assert_eq!(tally(a, b, options, buffer.arena()), Ok(count as u64), "{options:?}");
    }
}

fn assert_right(a: &[Segment], b: Option<&[Segment]>, bytes: Option<usize>) {
    assert_finds(&brute(a, b), Lines::from_segments(a), b.map(Lines::from_segments), bytes);
}

pub(crate) fn random_segments(rng: &mut Rng, grid: Grid, most: usize) -> Vec<Segment> {
    let (style, last) = (rng.u8(0..6), grid.size - 1);
    let segments = (0..rng.usize(0..=most)).map(|_| {
        let [x, y, u, v] = [0; 4].map(|_| rng.i32(0..grid.size));
        let ends = match if rng.u8(0..8) == 0 { 0 } else { style } {
            1 => [x, y, x + u % 3, y + v % 3 - 1],
            2 if rng.bool() => [x, y, u, y],
            2 => [x, y, x, v],
            3 => [x % 2, y, last - u % 2, v],
            4 => [x, x + y % 9, u, u + y % 9 + v % 2],
            _ => [x, y, u, v],
        };
        ends.map(|index| grid.at(index)).into()
    });
    segments.collect()
}

#[test]
fn meetings_agree_with_fractions() {
    let mut rng = Rng::with_seed(8);
    let paths = traced(1, || {
        for round in 0..9000 {
            let grid = Grid::random(&mut rng);
            let mut wild = || (rng.f64() - 0.5) * 10f64.powi(rng.i32(-20..20) * (round % 2));
            let [s, t]: [Segment; 2] = match round % 3 {
                0 => [0; 2].map(|_| [0; 4].map(|_| wild()).into()),
                // Nearly through the origin, where the coordinates cancel.
                1 => {
                    [0; 2].map(|_| [wild(), wild()]).map(|[x, y]| [x, y, -3.0 * x, -3.0 * y].into())
                }
                _ => [0; 2].map(|_| [0; 4].map(|_| grid.pick(&mut rng)).into()),
            };
            let (found, truth) = (brute(&[s, t], None), common_part(s, t));
            assert_eq!(
                found.first().map(|c| c.kind),
                truth.as_ref().map(|truth| truth.0),
                "{s:?} {t:?}"
            );
            if let Some((_, from, to)) = truth {
                assert_within_two_ulp(found[0].from, &from);
                assert_within_two_ulp(found[0].to, &to);
            }
        }
    });
    assert!(paths.contains("crossings::exact_point"));
}

#[test]
fn the_sweep_and_the_sides_find_and_count_each_pair_that_a_region_owns_once() {
    let mut rng = Rng::with_seed(9);
    let paths = traced(3, || {
        for round in 0..2500 {
            let (grid, most) = (Grid::random(&mut rng), [5, 20, 120][round % 3]);
            let low = [0, 1]
                .map(|_| if rng.u8(0..4) == 0 { grid.pick(&mut rng) } else { f64::NEG_INFINITY });
            let (region, two_sets) = (Region { low, ..Region::PLANE }, rng.bool());
            let [a, b] = [0, 1].map(|_| -> Vec<Item> {
                let segments = random_segments(&mut rng, grid, most).into_iter();
                segments
                    .map(|s| Item { corners: Corners(s.into()), row: 0 })
                    .filter(|item| region.meets(item.corners))
                    .collect()
            });
            let block = Block::new(&a, two_sets.then_some(&b), region);
            let (mut expected, mut counts) = (Vec::new(), [0; 3]);
            for (i, j) in block.naive_pairs() {
                if let Some(how) = meeting(block.item(i).segment(), block.item(j).segment()) {
                    expected.push((i as u32, j as u32));
                    counts[how.kind() as usize] += 1;
                }
            }
            if block.len() == 0 {
                continue;
            }
            let mut numbers: Vec<u32> = (0..block.len() as u32).collect();
            let appetite =
                if rng.bool() { balaban::appetite(1) } else { balaban::parallel_appetite() };
            let mut scratch = vec![0xa5; (appetite.per_item - 4) * block.len() + appetite.fixed];
            let found = Lock::new(Vec::new());
            let judge = |a: &[u32], b: &[u32]| {
                let order =
                    |(&a, &b): (&u32, &u32)| if two_sets { (a, b) } else { (a.min(b), a.max(b)) };
                found.with(|found| found.extend(a.iter().zip(b).map(order)));
                Ok(0)
            };
            for list in [balaban::list, sides::list] {
                list(block, &mut numbers, &judge, Arena::new(&mut scratch)).unwrap();
                let mut found = found.with(core::mem::take);
                found.retain(|&(i, j)| {
                    meeting(block.item(i as usize).segment(), block.item(j as usize).segment())
                        .is_some()
                });
                found.sort();
                assert!(found == expected, "round {round}");
            }
            let tight = &mut scratch[..32 * block.len() + 512];
            assert_eq!(
                sides::count(block, &mut numbers, Arena::new(tight)),
                Ok(counts),
                "round {round}"
            );
            let counted = balaban::count(block, &mut numbers, u64::MAX, Arena::new(&mut scratch));
            assert_eq!(counted, Ok(Ok(counts)), "round {round}");
        }
    });
    for path in [
        "crossings::tangle",
        "crossings::count_at_point",
        "crossings::count_inversions",
        "sides::lines_halved",
        "sides::points_halved",
        "sides::short_of_room",
        "sides::second_round",
    ] {
        assert!(paths.contains(path), "{path} was not reached");
    }
}

#[test]
fn every_workspace_and_instruction_set_agrees_with_brute_force() {
    let paths = everywhere(|| {
        let mut rng = Rng::with_seed(10);
        for round in 0..75 {
            let (grid, most) = (Grid::random(&mut rng), [4, 40, 250][round % 3]);
            let a = random_segments(&mut rng, grid, most);
            let b = rng.bool().then(|| random_segments(&mut rng, grid, most));
            assert_right(&a, b.as_deref(), rng.bool().then(|| 1000 << rng.usize(0..7)));
        }
    });
    for path in ["blocks::strips", "blocks::stretch", "crossings::axis_parallel"] {
        assert!(paths.contains(path), "{path} was not reached");
    }
}

fn long_diagonals(rng: &mut Rng, len: i32) -> Vec<Segment> {
    let diagonal = |i| {
        let [left, right] = [rng.i32(0..9000), rng.i32(30_000..39_000)];
        Segment::new(left, left + 4 * i + rng.i32(-3..=3), right, right + 4 * i + rng.i32(-3..=3))
            .widen()
    };
    (0..len).map(diagonal).collect()
}

#[test]
fn long_diagonals_are_handed_to_the_sweep() {
    let mut rng = Rng::with_seed(11);
    let [a, b] = [0, 1].map(|_| long_diagonals(&mut rng, 1500));
    for b in [None, Some(&b[..])] {
        assert!(traced(2, || assert_right(&a, b, None)).contains("crossings::balaban"));
    }
}

#[test]
fn crossings_within_one_of_two_inputs_are_not_all_visited() {
    let mut rng = Rng::with_seed(12);
    let tangle: Vec<_> = (0..4000).map(|_| [0; 4].map(|_| rng.f64()).into()).collect();
    let dots: Vec<_> =
        (0..1500).map(|_| [rng.f64(), rng.f64()]).map(|[x, y]| Segment::new(x, y, x, y)).collect();
    let (a, b) = (Lines::from_segments(&tangle), Some(Lines::from_segments(&dots)));
    let paths =
        traced(1, || crossings(a, b, CrossingOptions::default(), |_| panic!("a result")).unwrap());
    assert!(!paths.contains("crossings::balaban"));
    assert_right(&tangle, Some(&dots), None);
}

#[test]
fn billions_of_pairs_are_counted_in_bulk() {
    const N: i32 = 100_000;
    let count = |segment: fn(i32) -> [i32; 4]| {
        let segments: Vec<Segment<i32>> = (0..N).map(|i| segment(i).into()).collect();
        count_crossings(Lines::from_segments(&segments), None, CrossingOptions::default()).unwrap()
    };
    let (all, halves) = (4_999_950_000, 2_500_000_000);
    assert_eq!(count(|i| if i % 2 == 0 { [-1, i, N, i] } else { [i, -1, i, N] }), halves);
    assert_eq!(count(|i| [0, 0, 7, i]), all);
    assert_eq!(count(|i| [0, i, 7, 0]), all);
    assert_eq!(count(|_| [0, 0, 7, 7]), all);
    assert_eq!(count(|i| [i, 0, 3 * (N - i), 7]), all);
    // Dots below a slab cut it into many.
    let dotted = |i| {
        if i < 40 {
            [i, -9, i, -9]
        } else {
            [0, i, 40, (N - i) * (1 + i / 9000 % 2) + 2 * (N - i / 9000 * 9000)]
        }
    };
    let (heights, mut seen): (Vec<_>, _) = ((40..N).map(|i| dotted(i)[3]).collect(), Vec::new());
    let inversions = heights.iter().map(|&height| {
        let place = seen.partition_point(|&other| other < height);
        seen.insert(place, height);
        (seen.len() - 1 - place) as u64
    });
    assert_eq!(count(dotted), inversions.sum::<u64>());
    // Two families of parallels with ragged ends: horizontals, and diagonals through all of them.
    let ragged = |i| {
        if i % 2 == 0 { [-N - i, i, 2 * N + i, i] } else { [-N - i, -N, 2 * N + i, 2 * N + 2 * i] }
    };
    assert_eq!(count(ragged), halves);
}

#[test]
fn joints_of_paths_are_not_results_and_segments_are_numbered_by_row() {
    let mut rng = Rng::with_seed(13);
    for _ in 0..300 {
        let (mut vertices, mut paths, mut rows) = (vec![Point::new(9, 9); 2], vec![0, 2], vec![1]);
        // Each segment with its row, its number, its path, and whether it closes a ring.
        let (mut segments, mut names) = (Vec::new(), Vec::new());
        for row in 0..rng.u32(0..9) {
            let mut number = 0;
            for _ in 0..rng.usize(0..3) {
                let mut path: Vec<_> = (0..rng.usize(2..9))
                    .map(|_| Point::new(rng.i32(0..5), rng.i32(0..5)))
                    .collect();
                path.extend(rng.bool().then_some(path[0]));
                let first = segments.len();
                for (index, ends) in path.windows(2).enumerate() {
                    segments.push(Segment::new(ends[0].x, ends[0].y, ends[1].x, ends[1].y).widen());
                    names.push((row, number, first, index + 2 == path.len() && ends[1] == path[0]));
                    number += 1;
                }
                vertices.extend(path);
                paths.push(vertices.len() as u32);
            }
            rows.push(paths.len() as u32 - 1);
        }
        let lines = Lines::new(&vertices, &paths, &rows).unwrap();
        for two_inputs in [false, true] {
            let mut expected = brute(&segments, two_inputs.then_some(&segments));
            expected.retain_mut(|c| {
                let (a, b) = (names[c.a as usize], names[c.b as usize]);
                let is_joint = a.2 == b.2 && (c.b == c.a + 1 || (c.a as usize == a.2 && b.3));
                (c.a, c.a_segment, c.b, c.b_segment) = (a.0, a.1, b.0, b.1);
                two_inputs || !is_joint || c.kind != Touch
            });
            expected.sort_by_key(key);
            assert_finds(&expected, lines, two_inputs.then_some(lines), rng.bool().then_some(1000));
        }
    }
}

#[test]
fn a_point_is_on_a_segment_only_if_its_floats_are() {
    let apart = [Segment::new(0.7, 0.4, 0.7, 0.4), Segment::new(0.0, 0.0, 2.1, 1.2)];
    assert_finds(&[], Lines::from_segments(&apart), None, None);
    let touching = [Segment::new(7f32, 4.0, 7.0, 4.0), Segment::new(0.0, 0.0, 21.0, 12.0)];
    let point = Point::new(7.0, 4.0);
    let touch = Crossing { b: 1, kind: Touch, from: point, to: point, ..Crossing::default() };
    assert_finds(&[touch], Lines::from_segments(&touching), None, None);
}

#[test]
fn a_bad_vertex_is_an_error_that_names_its_row() {
    let vertices = Point::view(&[0.0, 0.0, 1.0, 1.0, 2.0, 2.0, f64::NAN, 3.0]).unwrap();
    let lines = Lines::new(vertices, &[0, 2, 4], &[0, 1, 1, 2]).unwrap();
    let error = Error::InvalidRow { input: Input::First, row: 2, fault: Fault::NotFinite };
    assert_eq!(count_crossings(lines, None, CrossingOptions::default()), Err(error));
    assert!(matches!(Lines::new(vertices, &[0, 1], &[0, 1]), Err(Error::Layout(_))));
}

#[test]
fn a_large_block_of_diagonals_skips_the_scan() {
    let mut segments: Vec<_> =
        (0..40_000).map(|i| Segment::new(-i % 7, i - i % 7, 90_000, 90_000 + i)).collect();
    segments.push(Segment::new(5, 5, 5, 14));
    let mut found = Vec::new();
    let paths = traced(2, || {
        crossings(
            Lines::from_segments(&segments),
            None,
            CrossingOptions::default(),
            appending_to(&mut found),
        )
        .unwrap()
    });
    found.sort_by_key(key);
    assert!(found.iter().map(|c| (c.a, c.b)).eq((0..10).map(|a| (a, 40_000))));
    assert!(paths.contains("crossings::balaban") && !paths.contains("overlaps::scan_gave_up"));
}

#[test]
fn a_block_that_sends_nothing_can_still_be_cancelled() {
    use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    let mut rng = fastrand::Rng::with_seed(1);
    let mut end = || rng.f64();
    let segments: Vec<_> = (0..600).map(|_| Segment::new(end(), end(), end(), end())).collect();
    let (lines, calls) = (Lines::from_segments(&segments), AtomicUsize::new(0));
    let watcher = |_| match calls.fetch_add(1, Relaxed) {
        ..20 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    };
    let options = CrossingOptions::default().kind(CrossingKind::Overlap).progress(&watcher);
    let options = CrossingOptions { is_uncut: true, ..options };
    assert_eq!(count_crossings(lines, None, options), Err(Error::Cancelled));
    calls.store(0, Relaxed);
    assert_eq!(crossings(lines, None, options, |_| unreachable!()), Err(Error::Cancelled));
}
