//! The k-th key of a slice that is sorted by another order, which is restored (section 2.3 and
//! Appendix A).
//!
//! Each round keeps exactly three quarters of the items, so the sizes that the undo needs follow
//! from the first. The paper stacks their remainders; here they are worked out again.

use fastrand::Rng;

use super::subset::{FRONT, select_at, select_subset, undo_subset};
use crate::reached;

/// Above this many items, a median of medians always has a quarter of them on each side.
const FEW: usize = 42;
/// The passes over the input that random pivots may take. They need about 8.
const PASSES: usize = 32;

/// The `key` of `rank`, from 0, among items that are sorted by `order` (Algorithm 5); `None` if
/// there are too few. The items end as they began. Those that tie in `order` must tie in `key`.
///
/// It takes O(n) time: if the random pivots are unlucky, [`select_deterministic`] finishes.
///
/// ```
/// let mut by_y = [(7, 0), (2, 1), (9, 2), (4, 3), (5, 4)];
/// let median_x = planum::in_place::tools::select(&mut by_y, 2, |p| p.0, |p| p.1, 0);
/// assert_eq!((median_x, by_y), (Some(5), [(7, 0), (2, 1), (9, 2), (4, 3), (5, 4)]));
/// ```
pub fn select<T, K: PartialOrd, J: PartialOrd>(
    items: &mut [T],
    rank: usize,
    key: impl Fn(&T) -> K,
    order: impl Fn(&T) -> J,
    seed: u64,
) -> Option<K> {
    (rank < items.len()).then(|| select_with(items, rank, key, order, &mut Rng::with_seed(seed)))
}

pub(crate) fn select_with<T, K: PartialOrd, J: PartialOrd>(
    items: &mut [T],
    rank: usize,
    key: impl Fn(&T) -> K,
    order: impl Fn(&T) -> J,
    rng: &mut Rng,
) -> K {
    let whole = Task { len: items.len(), rank };
    let (mut task, mut rounds, mut budget) = (whole, 0, whole.len.saturating_mul(PASSES));
    let found = loop {
        let items = &mut items[..task.len];
        let Some(left) = budget.checked_sub(task.len) else {
            reached("in_place::unlucky_pivots");
            break median_of_medians(items, task.rank, &key, &order);
        };
        budget = left;
        let pivot = key(&items[rng.usize(..task.len)]);
        match narrow(items, task.rank, &pivot, &key) {
            Round::Found => break pivot,
            Round::Kept(call) => (task, rounds) = (task.child(call), rounds + 1),
            Round::Unlucky => {}
        }
    };
    for round in (0..rounds).rev() {
        let len = (0..round).fold(whole.len, |len, _| three_quarters(len));
        undo_subset(&mut items[..len], three_quarters(len), &order);
    }
    found
}

/// As [`select`], with medians of medians for pivots (Appendix A). It takes O(n) time.
///
/// ```
/// let mut words = ["apple", "fig", "pear"];
/// let shortest = planum::in_place::tools::select_deterministic(&mut words, 0, |w| w.len(), |&w| w);
/// assert_eq!(shortest, Some(3));
/// ```
pub fn select_deterministic<T, K: PartialOrd, J: PartialOrd>(
    items: &mut [T],
    rank: usize,
    key: impl Fn(&T) -> K,
    order: impl Fn(&T) -> J,
) -> Option<K> {
    (rank < items.len()).then(|| median_of_medians(items, rank, &key, &order))
}

/// A task is to find the key of `rank` among the first `len` items.
#[derive(Clone, Copy)]
struct Task {
    len: usize,
    rank: usize,
}

/// The items that a task hands to the next.
#[derive(Clone, Copy, PartialEq)]
enum Call {
    Medians,
    Lower,
    Upper,
}

impl Task {
    fn child(self, call: Call) -> Self {
        let kept = three_quarters(self.len);
        match call {
            Call::Medians => Self { len: self.len / 5, rank: self.len / 10 },
            Call::Lower => Self { len: kept, rank: self.rank },
            Call::Upper => Self { len: kept, rank: self.rank - (self.len - kept) },
        }
    }
}

fn three_quarters(len: usize) -> usize {
    len - len.div_ceil(4)
}

enum Round {
    Found,
    Kept(Call),
    Unlucky,
}

/// Selects the items on the side of `pivot` that holds `rank`, padded with others to three quarters of all. If that
/// side has more than three quarters, the round is unlucky and nothing moves.
fn narrow<T, K: PartialOrd>(
    items: &mut [T],
    rank: usize,
    pivot: &K,
    key: &impl Fn(&T) -> K,
) -> Round {
    let (lower, upper) = items.iter().map(key).fold((0, 0), |(lower, upper), key| {
        (lower + usize::from(key < *pivot), upper + usize::from(key > *pivot))
    });
    let (call, side) = match rank {
        _ if rank < lower => (Call::Lower, lower),
        _ if rank >= items.len() - upper => (Call::Upper, upper),
        _ => return Round::Found,
    };
    let Some(mut padding) = three_quarters(items.len()).checked_sub(side) else {
        return Round::Unlucky;
    };
    select_subset(items, |item| {
        let on_side = if call == Call::Lower { key(item) < *pivot } else { key(item) > *pivot };
        let pads = !on_side & (padding > 0);
        padding -= usize::from(pads);
        on_side | pads
    });
    Round::Kept(call)
}

/// The calls that are under way, in two bits each. There are at most 2.41 for each bit of a length.
struct Calls {
    bits: [u8; Self::BYTES],
    len: usize,
}

impl Calls {
    const BYTES: usize = (usize::BITS as usize * 5 / 2).div_ceil(4);

    fn new() -> Self {
        Self { bits: [0; Self::BYTES], len: 0 }
    }

    fn push(&mut self, call: Call) {
        let (byte, shift) = (&mut self.bits[self.len / 4], self.len % 4 * 2);
        *byte = *byte & !(3 << shift) | (call as u8) << shift;
        self.len += 1;
    }

    fn get(&self, depth: usize) -> Call {
        let bits = self.bits[depth / 4] >> (depth % 4 * 2) & 3;
        [Call::Medians, Call::Lower, Call::Upper][usize::from(bits)]
    }

    /// There are O(n^0.92) tasks, so replaying the calls for each takes O(n) time in all.
    fn task(&self, whole: Task) -> Task {
        (0..self.len).fold(whole, |task, depth| task.child(self.get(depth)))
    }
}

#[inline(never)]
fn median_of_medians<T, K: PartialOrd, J: PartialOrd>(
    items: &mut [T],
    rank: usize,
    key: &impl Fn(&T) -> K,
    order: &impl Fn(&T) -> J,
) -> K {
    let (whole, mut calls) = (Task { len: items.len(), rank }, Calls::new());
    loop {
        let task = calls.task(whole);
        if task.len > FEW {
            select_medians(&mut items[..task.len], key, order);
            calls.push(Call::Medians);
            continue;
        }
        let found = key(&items[position_of(&items[..task.len], task.rank, key)]);
        loop {
            let Some(depth) = calls.len.checked_sub(1) else { return found };
            calls.len = depth;
            let (task, call) = (calls.task(whole), calls.get(depth));
            let items = &mut items[..task.len];
            undo_subset(items, task.child(call).len, order);
            if call == Call::Medians
                && let Round::Kept(call) = narrow(items, task.rank, &found, key)
            {
                calls.push(call);
                break;
            }
        }
    }
}

/// Selects the median of each five items. Of items that tie in `order`, the first stand in for
/// those that are medians, or the selection could not be undone.
fn select_medians<T, K: PartialOrd, J: PartialOrd>(
    items: &mut [T],
    key: &impl Fn(&T) -> K,
    order: &impl Fn(&T) -> J,
) {
    let median = |items: &[T], start: usize| {
        items.get(start..start + 5).map_or(usize::MAX, |five| start + position_of(five, 2, key))
    };
    let (mut next, mut tie_end, mut owed) = (median(items, 0), 0, 0);
    select_at::<FRONT, T>(items, |items, index| {
        if index == tie_end {
            let tied = order(&items[index]);
            tie_end +=
                1 + items[index + 1..].iter().take_while(|&item| order(item) == tied).count();
            while next < tie_end {
                (next, owed) = (median(items, next / 5 * 5 + 5), owed + 1);
            }
        }
        let wanted = owed > 0;
        owed -= usize::from(wanted);
        wanted
    });
}

/// The position of an item whose key has this `rank`, found by brute force.
fn position_of<T, K: PartialOrd>(items: &[T], rank: usize, key: &impl Fn(&T) -> K) -> usize {
    let has_rank = |candidate: K| {
        let count =
            |is: fn(&K, &K) -> bool| items.iter().filter(|item| is(&key(item), &candidate)).count();
        count(K::lt) <= rank && rank < count(K::le)
    };
    items.iter().map(key).position(has_rank).unwrap_or(0)
}
