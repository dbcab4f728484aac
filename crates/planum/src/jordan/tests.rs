use core::cmp::Ordering;
use std::vec::Vec;
use std::{println, vec};

use fastrand::Rng;

use super::curves::{even_splits, meander, spiral, zigzag};
use super::forest::tests::steps;
use super::*;

fn arcs_cross(values: &[u32], a: [u32; 2], b: [u32; 2]) -> bool {
    let [a, b] = [a, b].map(|arc| arc.map(|row| values[row as usize]));
    let [a, b] = [a, b].map(|[from, to]| (from.min(to), from.max(to)));
    (a.0 < b.0 && b.0 < a.1 && a.1 < b.1) || (b.0 < a.0 && a.0 < b.1 && b.1 < a.1)
}

/// Compares the sort with a test of every pair of arcs, and tells whether it accepted.
fn agrees(values: &[u32], curve: Curve) -> bool {
    let len = values.len() as u32;
    let closes = curve == Curve::Closed && len.is_multiple_of(2);
    let arc = |from: u32| [from, (from + 1) % len];
    let first_fault = (0..len.saturating_sub(u32::from(!closes))).find(|&from| {
        let repeats =
            from + 1 < len && values[..=from as usize].contains(&values[from as usize + 1]);
        repeats
            || (from % 2..from).step_by(2).any(|other| arcs_cross(values, arc(other), arc(from)))
    });
    let answer = sort_by(values, curve, u32::cmp);
    match (answer.clone(), first_fault) {
        (Err(SortError::Crossing { earlier, later }), Some(from)) => {
            assert_eq!((later, earlier, earlier[0] % 2), (arc(from), arc(earlier[0]), from % 2));
            assert!(earlier < later && arcs_cross(values, earlier, later), "{values:?}");
        }
        (Err(SortError::Repeated { earlier, later }), Some(from)) => {
            assert!(earlier < later && later == from + 1);
            assert_eq!(values[earlier as usize], values[later as usize]);
        }
        (answer, None) if curve == Curve::Closed && !closes => {
            assert_eq!(answer, Err(SortError::OddLength));
        }
        (Ok(order), None) => {
            let mut expected: Vec<u32> = (0..len).collect();
            expected.sort_by_key(|&row| values[row as usize]);
            assert_eq!(order, expected);
        }
        other => panic!("{values:?}: {other:?}"),
    }
    answer.is_ok()
}

fn count_accepted(values: &mut [u32], fixed: usize, curve: Curve) -> usize {
    if fixed == values.len() {
        return agrees(values, curve).into();
    }
    let others = fixed..values.len();
    let count = |other| {
        values.swap(fixed, other);
        let count = count_accepted(values, fixed + 1, curve);
        values.swap(fixed, other);
        count
    };
    others.map(count).sum()
}

#[test]
fn figure_1_of_the_paper_is_an_open_curve() {
    let values = [6, 1, 21, 13, 12, 7, 5, 4, 3, 2, 20, 18, 17, 14, 11, 10, 9, 8, 15, 16, 19];
    let order = sort_by(&values, Curve::Open, u32::cmp).unwrap();
    assert!(order.iter().map(|&row| values[row as usize]).eq(1..=21));
    assert_eq!(sort_by(&values, Curve::Closed, u32::cmp), Err(SortError::OddLength));
}

#[test]
fn the_accepted_permutations_are_the_meanders() {
    let counts =
        |curve| [0, 1, 2, 3, 4, 5, 6, 7, 8].map(|n| count_accepted(&mut zigzag(n), 0, curve));
    assert_eq!(counts(Curve::Open), [1, 1, 2, 6, 16, 50, 144, 462, 1392]);
    assert_eq!(counts(Curve::Closed), [1, 0, 2, 0, 8, 0, 48, 0, 336]);
}

#[test]
fn an_arc_may_not_leave_its_parent_and_the_closing_arc_counts() {
    let crossing = |earlier, later| Err(SortError::Crossing { earlier, later });
    assert_eq!(sort_by(&[1, 3, 2, 4], Curve::Open, u32::cmp), crossing([0, 1], [2, 3]));
    assert_eq!(sort_by(&[1, 2, 4, 3], Curve::Open, u32::cmp), Ok(vec![0, 1, 3, 2]));
    assert_eq!(sort_by(&[1, 2, 4, 3], Curve::Closed, u32::cmp), crossing([1, 2], [3, 0]));
}

#[test]
fn sequences_with_repeats_agree_with_brute_force() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..20_000 {
        let values: Vec<u32> = (0..rng.usize(..8)).map(|_| rng.u32(..7)).collect();
        agrees(&values, rng.choice([Curve::Open, Curve::Closed]).unwrap());
    }
}

#[test]
fn long_curves_agree_with_brute_force_whole_and_damaged() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..200 {
        let len = 2 * rng.u32(4..250);
        let mut closed = meander(len, &mut rng);
        closed.rotate_left(rng.usize(..len as usize));
        assert!(agrees(&closed, Curve::Closed));
        for mut values in [closed, spiral(len), zigzag(len), even_splits(len)] {
            assert!(agrees(&values, Curve::Open));
            values.reverse();
            assert!(agrees(&values, Curve::Open));
            values.truncate(rng.usize(1..=values.len()));
            agrees(&values, Curve::Closed);
            let [a, b] = [(); 2].map(|()| rng.usize(..values.len()));
            values.swap(a, b);
            agrees(&values, Curve::Open);
        }
    }
}

#[test]
fn the_crossings_of_two_curves_are_reordered_from_one_to_the_other() {
    let along_a = meander(100, &mut Rng::with_seed(3));
    let along_b = sort_by(&along_a, Curve::Closed, u32::cmp).unwrap();
    assert_eq!(sort_by(&along_b, Curve::Closed, u32::cmp), Ok(along_a));
}

#[test]
fn a_comparison_that_is_no_order_causes_no_panic() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..3000 {
        let values = meander(60, &mut rng);
        let lie = |a: &u32, b: &u32| if rng.u8(..40) == 0 { b.cmp(a) } else { a.cmp(b) };
        if let Ok(mut order) = sort_by(&values, Curve::Closed, lie) {
            order.sort_unstable();
            assert_eq!(order, zigzag(60));
        }
    }
    assert!(sort_by(&[1, 2], Curve::Open, |_, _| Ordering::Equal).is_err());
}

/// Prints comparisons and steps for each point, and asserts that they differ by under 15%.
fn assert_flat(sizes: &[u32]) {
    let curves = [
        ("zigzag", zigzag as fn(u32) -> Vec<u32>),
        ("spiral", spiral),
        ("meander", |len| meander(len, &mut Rng::with_seed(5))),
        ("even splits", even_splits),
    ];
    for (name, curve) in curves {
        let costs = sizes.iter().map(|&len| {
            let (values, mut comparisons) = (curve(len), 0);
            let compare = |a: &u32, b: &u32| {
                comparisons += 1;
                a.cmp(b)
            };
            let steps = steps(|| assert!(sort_by(&values, Curve::Open, compare).is_ok()));
            [comparisons, steps].map(|count| count as f64 / values.len() as f64)
        });
        let costs: Vec<[f64; 2]> = costs.collect();
        println!("{name}: {costs:.2?}");
        for (a, b) in costs.iter().flat_map(|a| costs.iter().map(move |b| (a, b))) {
            assert!(a[0] < 1.15 * b[0] && a[1] < 1.15 * b[1], "{name}: {costs:?}");
        }
    }
}

#[test]
fn the_work_for_each_point_is_flat() {
    assert_flat(&[10_000, 300_000]);
}

#[test]
#[ignore = "takes over 1 GB of memory"]
fn the_work_for_each_point_is_flat_up_to_ten_million() {
    assert_flat(&[10_000, 100_000, 1_000_000, 10_000_000]);
}
