use core::cell::Cell;
use core::fmt::Debug;
use core::ops::ControlFlow;
use std::vec::Vec;

use fastrand::Rng;

use super::*;
use crate::exact::Gap;
use crate::testing::{Grid, appending_to, random_boxes, traced};
use crate::{
    ClosestOptions, Crossing, CrossingOptions, Lines, OverlapOptions, Pair, Point, Rect, Segment,
};

/// Every other round has no patience, so that the paper's recursion does all the work.
fn control(round: u64) -> Control<'static> {
    Control {
        patience: (round / 2 % 2) as usize * PATIENCE,
        ..Control::new(round, Progress::default())
    }
}

fn records<S: Copy>(shapes: &[S]) -> Vec<(S, u32)> {
    shapes.iter().copied().zip(0..).collect()
}

/// A sink that appends to `found`, and asks to stop once that holds `most` results.
fn stopping_at<R: Clone>(most: usize, found: &mut Vec<R>) -> impl FnMut(&[R]) -> ControlFlow<()> {
    move |batch| {
        found.extend_from_slice(batch);
        if found.len() < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

fn assert_sorted<S: Copy + PartialEq + Debug, K: PartialOrd>(
    after: &[(S, u32)],
    before: &[S],
    key: impl Fn(S) -> K,
) {
    let mut expected = records(before);
    expected.sort_by(|a, b| key(a.0).partial_cmp(&key(b.0)).unwrap());
    assert_eq!(after, expected);
}

/// The pairs of rows within `a`, or between `a` and `b`.
fn all_pairs<S: Copy>(a: &[S], b: Option<&[S]>) -> Vec<(Pair, S, S)> {
    let pairs = records(a).into_iter().flat_map(|(p, i)| {
        let others =
            records(b.unwrap_or(a)).into_iter().filter(move |&(_, j)| b.is_some() || i < j);
        others.map(move |(q, j)| (Pair { a: i, b: j }, p, q))
    });
    pairs.collect()
}

#[test]
fn closest_matches_brute_force() {
    let marks = traced(1, || {
        let mut rng = Rng::with_seed(1);
        for round in 0..6000 {
            let grid = Grid::random(&mut rng);
            let (apart, ring) = (rng.choice([0, 0, 1, 3]).unwrap() * grid.size, rng.u8(..8) == 0);
            let [a, b] = [0, apart].map(|shift| {
                let columns = rng.choice([1, 2, grid.size, grid.size]).unwrap();
                let mut points: Vec<_> = (0..rng.usize(0..50))
                    .map(|_| match (ring, rng.f64() * 3.0) {
                        (true, turn) if shift == 0 => Point::new(-turn.sin(), turn.cos()),
                        (true, _) => Point::new(rng.f64() * 1e-16, rng.f64() * 1e-16),
                        _ => Point::new(grid.at(shift + rng.i32(0..columns)), grid.pick(&mut rng)),
                    })
                    .collect();
                if rng.bool() {
                    let all = points.clone();
                    points = (0..all.len())
                        .filter(|&i| !all[..i].contains(&all[i]))
                        .map(|i| all[i])
                        .collect();
                }
                points
            });
            let (a, b) = if rng.bool() { (a, b) } else { (b, a) };
            let two = round % 2 == 1;
            let pairs = all_pairs(&a, two.then_some(&b)).into_iter();
            let expected = pairs.min_by(|s, t| Gap(s.1, s.2).compare(Gap(t.1, t.2)));
            let (mut p, mut q) = (records(&a), records(&b));
            let found = closest::solve(&mut p, two.then_some(&mut q), control(round)).unwrap();
            assert_eq!(
                found.map(|found| (found.a, found.b, found.distance)),
                expected.map(|(rows, p, q)| (rows.a, rows.b, Gap(p, q).length())),
                "{round}"
            );
            assert_sorted(&p, &a, slabs::by_y);
            if two {
                assert_sorted(&q, &b, slabs::by_y);
            }
        }
    });
    for path in ["in_place::closest_divides", "in_place::separated", "in_place::exact_disks"] {
        assert!(marks.contains(path), "{path}");
    }
}

#[test]
fn a_disk_off_the_convex_hull_still_covers() {
    let mut red =
        records(&[Point::new(0, 3), Point::new(-2, 0), Point::new(-2, 6), Point::new(-9, 2)]);
    let mut blue = records(&[Point::new(0, 0), Point::new(1, 3), Point::new(0, 6)]);
    for round in (0..80).step_by(4) {
        let found = closest::solve(&mut red, Some(&mut blue), control(round)).unwrap().unwrap();
        assert_eq!((found.a, found.b, found.distance), (0, 1, 1.0));
    }
}

#[test]
fn overlaps_match_brute_force_and_stop_in_order() {
    let marks = traced(1, || {
        let mut rng = Rng::with_seed(2);
        for round in 0..3000 {
            let grid = Grid::random(&mut rng);
            let [a, b] = [0; 2].map(|_| random_boxes(&mut rng, grid, 70));
            let (two, interiors) = (round % 2 == 1, rng.bool());
            let meets = |low: f64, high: f64| low < high || (low == high && !interiors);
            let expected = all_pairs(&a, two.then_some(&b)).into_iter().filter(|(_, p, q)| {
                meets(p.xmin.max(q.xmin), p.xmax.min(q.xmax))
                    && meets(p.ymin.max(q.ymin), p.ymax.min(q.ymax))
            });
            let expected: Vec<_> = expected.map(|(rows, ..)| rows).collect();
            for most in [usize::MAX, rng.usize(1..=expected.len().max(1))] {
                let (mut p, mut q, mut found) = (records(&a), records(&b), Vec::new());
                overlaps::solve(
                    &mut p,
                    two.then_some(&mut q),
                    interiors,
                    control(round),
                    &mut stopping_at(most, &mut found),
                )
                .unwrap();
                found.sort();
                assert_eq!(found.len(), expected.len().min(most));
                assert!(most < usize::MAX || found == expected, "{round}");
                assert_sorted(&p, &a, stab::order);
                if two {
                    assert_sorted(&q, &b, stab::order);
                }
            }
        }
    });
    assert!(
        marks.contains("in_place::overlaps_divides") && marks.contains("in_place::stab_divides")
    );
}

#[test]
fn crossings_match_the_default_and_stop_in_order() {
    let mut rng = Rng::with_seed(3);
    for round in 0..2000 {
        let grid = Grid::random(&mut rng);
        let [a, b] = [0; 2].map(|_| {
            let boxes = random_boxes(&mut rng, grid, 70);
            let segment = |r: Rect| match rng.u8(..4) {
                0 => Segment::new(r.xmin, r.ymin, r.xmax, r.ymin),
                1 => Segment::new(r.xmax, r.ymin, r.xmin, r.ymin),
                2 => Segment::new(r.xmin, r.ymin, r.xmin, r.ymax),
                _ => Segment::new(r.xmin, r.ymax, r.xmin, r.ymin),
            };
            boxes.into_iter().map(segment).collect::<Vec<_>>()
        });
        let (two, options, mut expected) =
            (round % 2 == 1, CrossingOptions::default(), Vec::<Crossing>::new());
        let lines = Lines::from_segments;
        crate::crossings(lines(&a), two.then(|| lines(&b)), options, appending_to(&mut expected))
            .unwrap();
        expected.sort_by_key(|found| (found.a, found.b));
        let meeting = all_pairs(&a, two.then_some(&b))
            .into_iter()
            .filter(|&(_, s, t)| crate::exact::meeting(s, t).is_some());
        assert!(meeting.map(|(rows, ..)| (rows.a, rows.b)).eq(expected.iter().map(|c| (c.a, c.b))));
        for most in [usize::MAX, rng.usize(1..=expected.len().max(1))] {
            let (mut p, mut q, mut found) = (records(&a), records(&b), Vec::new());
            crossings::solve(
                &mut p,
                two.then_some(&mut q),
                options,
                control(round),
                &mut stopping_at(most, &mut found),
            )
            .unwrap();
            found.sort_by_key(|found| (found.a, found.b));
            assert_eq!(found.len(), expected.len().min(most));
            assert!(most < usize::MAX || found == expected, "{round}");
            assert_sorted(&p, &a, |s| {
                (s.y1 != s.y2, s.y1.min(s.y2), s.x1.min(s.x2), s.x1.max(s.x2))
            });
        }
    }
}

#[test]
fn an_error_names_the_lowest_row_and_moves_nothing() {
    let mut segments = [
        (Segment::new(5, 5, 6, 6), 8),
        (Segment::new(0, 0, 0, 1), 1),
        (Segment::new(0, 0, 1, 1), 3),
    ];
    let before = segments;
    let outcome = crossings(
        &mut [],
        Some(&mut segments),
        CrossingOptions::default(),
        0,
        appending_to(&mut Vec::new()),
    );
    assert_eq!((outcome, segments), (Err(Fault::NotAxisParallel.at(Input::Second, 3)), before));
    let mut boxes = [(Rect::new(0.0, 0.0, f32::NAN, 1.0), 4)];
    let outcome =
        overlaps(&mut boxes, None, OverlapOptions::default(), 0, appending_to(&mut Vec::new()));
    assert_eq!(outcome, Err(Fault::NotFinite.at(Input::First, 4)));
}

#[test]
fn cancelling_leaves_the_documented_order() {
    let grid: Vec<_> = (0..10_000).map(|i| Point::new(i / 100, i % 100)).collect();
    let watcher =
        |done: f64| if done < 0.3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
    let mut points = records(&grid);
    let outcome = closest(&mut points, None, ClosestOptions::default().progress(&watcher), 0);
    assert_eq!(outcome, Err(Error::Cancelled));
    assert_sorted(&points, &grid, |p| (p.y, p.x));
}

#[test]
fn every_question_can_be_cancelled_before_its_first_result() {
    let watcher = |_| ControlFlow::Break(());
    let cross = [Segment::new(0, 1, 2, 1), Segment::new(1, 0, 1, 2)];
    for two in [false, true] {
        let [mut a, mut b] = [0; 2].map(|_| records(&[Rect::new(0, 0, 1, 1); 2]));
        let options = OverlapOptions::default().progress(&watcher);
        let outcome = overlaps(&mut a, two.then_some(&mut b), options, 0, |_| panic!("a result"));
        assert_eq!(outcome, Err(Error::Cancelled));

        let [mut a, mut b] = [0; 2].map(|_| records(&[Point::new(0, 0), Point::new(1, 1)]));
        let options = ClosestOptions::default().progress(&watcher);
        assert_eq!(closest(&mut a, two.then_some(&mut b), options, 0), Err(Error::Cancelled));

        let mut all = records(&cross);
        let (a, b) = all.split_at_mut(if two { 1 } else { 2 });
        let options = CrossingOptions::default().progress(&watcher);
        let outcome = crossings(a, two.then_some(b), options, 0, |_| panic!("a result"));
        assert_eq!(outcome, Err(Error::Cancelled));
    }
}

/// Every comparison of a record reads it, so reads bound comparisons.
struct Counted<'a, S>(S, u32, &'a Cell<u64>);

impl<S: Copy> Record for Counted<'_, S> {
    type Shape = S;

    fn shape(&self) -> S {
        self.2.set(self.2.get() + 1);
        self.0
    }

    fn row(&self) -> u32 {
        self.1
    }
}

#[test]
fn comparisons_grow_as_n_log_n() {
    type Layout = fn(i32, i32, &mut Rng) -> Point<i32>;
    let layouts: [(&str, Layout); 4] = [
        ("random", |_, side, rng| Point::new(rng.i32(0..1 << 30), rng.i32(0..side * side))),
        ("duplicates", |_, _, rng| Point::new(rng.i32(0..4), rng.i32(0..4))),
        ("grid", |i, side, _| Point::new(i % side, i / side)),
        ("columns", |i, side, _| Point::new(i % 2 * side * side, i / 2)),
    ];
    for ((name, layout), question, round) in
        (0..24).map(|i| (layouts[i % 4], i / 4 % 3, i as u64 / 12 * 2))
    {
        let per_row = |side: i32| {
            let (mut rng, reads) = (Rng::with_seed(4), Cell::new(0));
            let points: Vec<_> = (0..side * side).map(|i| layout(i, side, &mut rng)).collect();
            let counted = points.iter().zip(0..).map(|(&p, row)| Counted(p, row, &reads));
            let mut results = 0;
            if question < 2 {
                let (mut a, mut b): (Vec<_>, Vec<_>) =
                    counted.partition(|r| r.1 % 2 * question as u32 == 0);
                closest::solve(&mut a, (question == 1).then_some(&mut b), control(round)).unwrap();
            } else {
                let spoke = |Counted(p, row, _): Counted<'_, Point<i32>>| {
                    let (step, spread) = (
                        row as i32 % 2,
                        if name == "duplicates" { row as i32 / 64 * 9 } else { 0 },
                    );
                    Counted(
                        Segment::new(p.x + spread, p.y, p.x + spread + step, p.y + 1 - step),
                        row,
                        &reads,
                    )
                };
                let mut a: Vec<_> = counted.map(spoke).collect();
                crossings::solve(
                    &mut a,
                    None,
                    CrossingOptions::default(),
                    control(round),
                    &mut |_| {
                        results += 1;
                        ControlFlow::Continue(())
                    },
                )
                .unwrap();
            }
            reads.get() as f64 / f64::from(side * side + results / 16)
        };
        // Each step adds the same to log n.
        let [small, middle, large] = [16, 64, 256].map(per_row);
        let step = f64::max(middle - small, middle / 3.0);
        assert!(
            large - middle < 1.3 * step,
            "{name}, question {question}, {round}: {small}, {middle}, {large}"
        );
    }
}
