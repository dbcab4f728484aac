use core::cell::Cell;
use std::vec::Vec;

use fastrand::Rng;

use super::*;
use crate::testing::traced;

/// Items sorted by their first two fields, with many ties. The third tells tied ones apart.
fn items(rng: &mut Rng, most: usize) -> Vec<(u32, u32, usize)> {
    let values = rng.choice([1, 2, 5, 1000]).unwrap();
    let mut items: Vec<_> =
        (0..rng.usize(0..=most)).map(|id| (rng.u32(..values), rng.u32(..values), id)).collect();
    items.sort();
    items
}

#[test]
fn the_traversal_makes_the_calls_of_the_recursion() {
    struct Log(Vec<(u8, Part)>, usize);
    impl DivideAndConquer for Log {
        fn pre(&mut self, part: Part) -> bool {
            self.0.push((0, part));
            part.len() > self.1
        }
        fn mid(&mut self, part: Part) {
            self.0.push((1, part));
        }
        fn post(&mut self, part: Part) {
            self.0.push((2, part));
        }
    }
    fn follow(log: &mut impl Iterator<Item = (u8, Part)>, start: usize, end: usize, leaf: usize) {
        let (step, part) = log.next().unwrap();
        assert_eq!((step, part.start, part.end), (0, start, end));
        if end - start > leaf.max(1) {
            assert!((part.middle - start).abs_diff(end - part.middle) <= 1);
            follow(log, start, part.middle, leaf);
            assert_eq!(log.next(), Some((1, part)));
            follow(log, part.middle, end, leaf);
            assert_eq!(log.next(), Some((2, part)));
        }
    }
    for (len, leaf) in (1..200).map(|len| (len, len % 4)).chain([(usize::MAX, usize::MAX / 9)]) {
        let mut log = Log(Vec::new(), leaf);
        divide_and_conquer(len, &mut log);
        let mut log = log.0.into_iter();
        follow(&mut log, 0, len, leaf);
        assert_eq!(log.next(), None);
    }
}

#[test]
fn subsets_and_hulls_are_undone() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..2000 {
        let sorted = items(&mut rng, 30);
        let wanted: Vec<_> = sorted.iter().copied().filter(|_| rng.bool()).collect();
        let mut items = sorted.clone();
        let len = select_subset(&mut items, |item| wanted.contains(item));
        assert_eq!(items[..len], wanted);
        undo_subset(&mut items, len, |&item| item);
        assert_eq!(items, sorted);

        let pops = |a: usize, b: usize, c: usize| !(a + 2 * b + 5 * c).is_multiple_of(3);
        let mut stack: Vec<(u32, u32, usize)> = Vec::new();
        for &item in &sorted {
            while matches!(stack[..], [.., a, b] if pops(a.2, b.2, item.2)) {
                stack.pop();
            }
            stack.push(item);
        }
        let height = hull_scan(&mut items, |a, b, c| pops(a.2, b.2, c.2));
        assert_eq!(items[..height], stack);
        undo_hull_scan(&mut items, height, |&item| item);
        assert_eq!(items, sorted);
    }
}

#[test]
fn selection_finds_every_rank_and_restores_ties_exactly() {
    let marks = traced(1, || {
        let mut rng = Rng::with_seed(2);
        for seed in 0..3000 {
            let sorted = items(&mut rng, if seed % 10 == 0 { 3000 } else { 90 });
            let mut keys: Vec<_> = sorted.iter().map(|item| item.1).collect();
            keys.sort();
            let (rank, mut items) = (rng.usize(..=keys.len()), sorted.clone());
            let (key, order) =
                (|item: &(u32, u32, usize)| item.1, |item: &(u32, u32, usize)| (item.0, item.1));
            assert_eq!(select(&mut items, rank, key, order, seed).as_ref(), keys.get(rank));
            assert_eq!(items, sorted);
            assert_eq!(select_deterministic(&mut items, rank, key, order).as_ref(), keys.get(rank));
            assert_eq!(items, sorted);
        }
        // The places that this seed draws hold the greatest keys.
        let (mut items, mut draws): (Vec<_>, _) =
            ((0..1000).map(|y| (y, y)).collect(), Rng::with_seed(7));
        (0..40).for_each(|_| items[draws.usize(..1000)].1 += 5000);
        let mut keys: Vec<_> = items.iter().map(|item| item.1).collect();
        keys.sort();
        assert_eq!(select(&mut items, 500, |item| item.1, |item| item.0, 7), Some(keys[500]));
    });
    assert!(marks.contains("in_place::unlucky_pivots"));
}

#[test]
fn deterministic_selection_is_linear() {
    let reads_each = |len: u32| {
        let (mut rng, reads) = (Rng::with_seed(3), Cell::new(0u32));
        let mut items: Vec<_> = (0..len).map(|y| (y, rng.u32(..))).collect();
        let key = |item: &(u32, u32)| {
            reads.set(reads.get() + 1);
            item.1
        };
        select_deterministic(&mut items, len as usize / 2, key, |item| item.0);
        f64::from(reads.get()) / f64::from(len)
    };
    // The constant approaches its limit of 20 rounds slowly.
    assert!(reads_each(200_000) < 1.5 * reads_each(12_500));
}

#[test]
fn sorting_orders_ties_and_survives_nans() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..500 {
        let sorted = items(&mut rng, 400);
        let mut items = sorted.clone();
        rng.shuffle(&mut items);
        let mut by_heap = items.clone();
        sort(&mut items, |item| item.0);
        assert!(items.is_sorted_by_key(|item| item.0));
        sort::heapsort(&mut by_heap, &|&item| item);
        items.sort();
        assert_eq!((&items, &by_heap), (&sorted, &sorted));
    }
    let marks = traced(1, || {
        let mut items: Vec<u32> = (0..100).collect();
        sort(&mut items, |_| f64::NAN);
        items.sort();
        assert!(items.into_iter().eq(0..100));
    });
    assert!(marks.contains("in_place::heapsort"));
}
