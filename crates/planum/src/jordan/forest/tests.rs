use core::cell::Cell;
use std::vec::Vec;
use std::{thread_local, vec};

use fastrand::Rng;

use super::*;
use crate::testing::traced;

thread_local! {
    static STEPS: Cell<u64> = const { Cell::new(0) };
}

pub(super) fn count_step() {
    STEPS.set(STEPS.get() + 1);
}

/// How many times `work` follows a pointer to a node.
pub(crate) fn steps(work: impl FnOnce()) -> u64 {
    STEPS.set(0);
    work();
    STEPS.get()
}

type List = Vec<(Item, u32)>;

/// Checks every field of every node and slot against plain vectors.
fn check(forest: &Forest<u32>, lists: &[List]) {
    let mut nodes = 0;
    for list in lists {
        for (index, &(item, value)) in list.iter().enumerate() {
            assert_eq!(forest.get(item), Some(value));
            assert_eq!(forest.slot(item.0).leaf, item.0);
            assert_eq!(forest.next(item), list.get(index + 1).map(|next| next.0));
            assert_eq!(forest.previous(item), index.checked_sub(1).map(|index| list[index].0));
        }
        let mut level: Vec<u32> = list.iter().map(|(item, _)| item.0).collect();
        loop {
            nodes += level.len();
            for (&left, &right) in level.iter().zip(level.iter().cycle().skip(1)) {
                assert_eq!((forest.node(left).right, forest.node(right).left), (right, left));
            }
            if let [root] = level[..] {
                assert_eq!(forest.node(root).parent, NONE);
                break;
            }
            let families = level.chunk_by(|&a, &b| forest.node(a).parent == forest.node(b).parent);
            let parents = families.map(|family| {
                let last = family[family.len() - 1];
                let parent = forest.node(forest.node(last).parent);
                assert!((2..=4).contains(&family.len()));
                assert_eq!((parent.children as usize, parent.last_child), (family.len(), last));
                assert_eq!(parent.key, forest.node(last).key);
                forest.node(last).parent
            });
            level = parents.collect();
        }
    }
    assert_eq!(nodes + forest.free_nodes.len(), forest.nodes.len());
    let items: usize = lists.iter().map(Vec::len).sum();
    assert_eq!(items + forest.free_slots.len(), forest.slots.len());
}

/// The even numbers below `2 * len`, inserted in a random order so that the tree has any shape.
fn evens(forest: &mut Forest<u32>, len: u32, rng: &mut Rng) -> List {
    let mut items = std::collections::BTreeMap::from([(0, forest.new_list(0).unwrap())]);
    let mut values: Vec<u32> = (1..len).map(|index| 2 * index).collect();
    rng.shuffle(&mut values);
    for value in values {
        let before = *items.range(..value).next_back().unwrap().1;
        items.insert(value, forest.insert_after(before, value).unwrap());
    }
    items.into_iter().map(|(value, item)| (item, value)).collect()
}

/// An index that is often near an end.
fn pick(rng: &mut Rng, len: usize) -> usize {
    let reach = rng.choice([1, 4, 30, len, len]).unwrap();
    let index = rng.usize(..len.min(reach));
    if rng.bool() { index } else { len - 1 - index }
}

fn operate(forest: &mut Forest<u32>, lists: &mut Vec<List>, rng: &mut Rng) {
    let value = rng.u32(..);
    let mut list = match lists.len() {
        0 => vec![(forest.new_list(value).unwrap(), value)],
        len => lists.swap_remove(rng.usize(..len)),
    };
    let at = pick(rng, list.len());
    match rng.u8(..9) {
        0 => list.insert(at, (forest.insert_before(list[at].0, value).unwrap(), value)),
        1 => list.insert(at + 1, (forest.insert_after(list[at].0, value).unwrap(), value)),
        2 | 3 => {
            let (item, value) = list.remove(at);
            assert_eq!((forest.remove(item), forest.get(item)), (Some(value), None));
        }
        4 | 5 => {
            let near = (at + rng.usize(..20)).min(list.len() - 1);
            let other = if rng.bool() { near } else { pick(rng, list.len()) };
            forest.split_out(list[at].0, list[other].0).unwrap();
            lists.push(list.drain(at.min(other)..=at.max(other)).collect());
        }
        _ if !lists.is_empty() => {
            let other = lists.swap_remove(rng.usize(..lists.len()));
            assert_eq!(forest.split_out(list[at].0, other[pick(rng, other.len())].0), None);
            forest.concat(list[list.len() - 1].0, other[0].0).unwrap();
            list.extend(other);
        }
        _ => {}
    }
    lists.extend((!list.is_empty()).then_some(list));
}

#[test]
fn random_operations_keep_every_invariant() {
    let marks = traced(1, || {
        for seed in 0..120 {
            let (mut rng, mut forest) = (Rng::with_seed(seed), Forest::new());
            let len = [1, 5, 20, 100, 400, 1500][seed as usize % 6];
            let mut lists = vec![evens(&mut forest, len, &mut rng)];
            for _ in 0..300 {
                operate(&mut forest, &mut lists, &mut rng);
                check(&forest, &lists);
            }
        }
    });
    assert!(marks.contains("jordan::wrap_around"));
}

#[test]
fn every_target_is_found_from_every_finger() {
    for len in (1..40).chain([150]) {
        let mut forest = Forest::new();
        let list = evens(&mut forest, len, &mut Rng::with_seed(len.into()));
        for target in -1..2 * i64::from(len) {
            let expected = match list.binary_search_by_key(&target, |&(_, value)| value.into()) {
                Ok(index) => Place::At(list[index].0),
                Err(index) if index == list.len() => Place::After(list[index - 1].0),
                Err(index) => Place::Before(list[index].0),
            };
            for &(finger, _) in &list {
                let found = forest.search(finger, |&value| i64::from(value).cmp(&target));
                assert_eq!(found, Some(expected));
            }
        }
    }
}

#[test]
fn a_search_finds_the_first_of_equal_items() {
    let mut forest = Forest::new();
    let list = evens(&mut forest, 100, &mut Rng::with_seed(1));
    for &(finger, _) in &list {
        assert_eq!(
            forest.search(finger, |value| (value / 50).cmp(&2)),
            Some(Place::At(list[50].0))
        );
    }
}

#[test]
fn short_ways_round_the_ring_cost_the_same_in_any_list() {
    let cost = |len: usize| {
        let (mut rng, mut forest) = (Rng::with_seed(2), Forest::new());
        let list = evens(&mut forest, len as u32, &mut rng);
        steps(|| {
            for _ in 0..2000 {
                let (a, b) = (rng.usize(1..200), len - rng.usize(2..200));
                forest.search(list[a].0, |value| value.cmp(&list[b].1)).unwrap();
                forest.search(list[b].0, |value| value.cmp(&list[a].1)).unwrap();
                forest.split_out(list[a].0, list[b].0).unwrap();
                forest.split_out(list[0].0, list[a - 1].0).unwrap();
                forest.concat(list[a - 1].0, list[a].0).unwrap();
                forest.concat(list[b].0, list[b + 1].0).unwrap();
                let added = forest.insert_after(list[len - 1].0, 0).unwrap();
                forest.remove(added).unwrap();
            }
        })
    };
    let (small, large) = (cost(3000), cost(200_000));
    assert!(large * 100 < small * 115, "{small} steps, then {large}");
}

#[test]
fn misuse_is_refused_and_changes_nothing() {
    let (mut rng, mut forest) = (Rng::with_seed(3), Forest::new());
    let lists = [evens(&mut forest, 9, &mut rng), evens(&mut forest, 9, &mut rng)];
    let item = |list: usize, index: usize| lists[list][index].0;
    let removed = forest.new_list(0).unwrap();
    forest.remove(removed).unwrap();
    for stale in [removed, Item(forest.node(item(0, 0).0).parent), Item(1000)] {
        assert_eq!(forest.insert_before(stale, 0), None);
        assert_eq!(forest.insert_after(stale, 0), None);
        assert_eq!(forest.remove(stale), None);
        assert_eq!(forest.search(stale, |value| value.cmp(&0)), None);
        assert_eq!(forest.split_out(item(0, 0), stale), None);
    }
    for (last, first) in
        [(item(0, 8), item(0, 0)), (item(0, 7), item(1, 0)), (item(0, 8), item(1, 1))]
    {
        assert_eq!(forest.concat(last, first), None);
    }
    check(&forest, &lists);
}
