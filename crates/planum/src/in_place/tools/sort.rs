//! The presort. The standard library's sorts allocate or recurse.

use super::traversal::{DivideAndConquer, Part, divide_and_conquer};
use crate::kernel::sort::{partition, scatter};
use crate::reached;

/// Up to this many items, insertion beats partitioning.
const FEW: usize = 16;
/// The passes that finding one median may take. It needs about 3.
const PASSES: usize = 16;

/// Sorts by `order` in O(n log n) time, leaving ties in no particular order.
///
/// It partitions at exact medians, so that the bounds of each part need no stack. A part whose
/// pivots are unlucky goes to heapsort.
///
/// ```
/// let mut items = [3.5, -1.0, 2.0];
/// planum::in_place::tools::sort(&mut items, |&item| item);
/// assert_eq!(items, [-1.0, 2.0, 3.5]);
/// ```
pub fn sort<T, K: PartialOrd>(items: &mut [T], order: impl Fn(&T) -> K) {
    struct Sort<'a, T, F>(&'a mut [T], F);

    impl<T, K: PartialOrd, F: Fn(&T) -> K> DivideAndConquer for Sort<'_, T, F> {
        fn pre(&mut self, part: Part) -> bool {
            !partition_at(part.of(self.0), part.middle - part.start, &self.1)
        }
    }

    if !items.is_sorted_by_key(&order) {
        divide_and_conquer(items.len(), &mut Sort(items, order));
    }
}

/// Moves the `rank` least items to the front. Returns whether it sorted them all to do so, which is
/// the only case that takes more than O(n) time.
pub(crate) fn partition_at<T, K: PartialOrd>(
    items: &mut [T],
    rank: usize,
    order: &impl Fn(&T) -> K,
) -> bool {
    if items.len() <= FEW {
        insertion_sort(items, order);
        return true;
    }
    let (mut start, mut end, mut budget) = (0, items.len(), items.len().saturating_mul(PASSES));
    while start < rank && rank < end {
        let open = &mut items[start..end];
        let Some(left) = budget.checked_sub(open.len()) else {
            heapsort(items, order);
            return true;
        };
        budget = left;
        let [a, b, c] = [0, 1, 2].map(|draw| order(&open[scatter(budget ^ draw, open.len())]));
        let pivot = match (a < b, b < c, a < c) {
            (true, true, _) | (false, false, _) => b,
            (true, _, true) | (false, _, false) => c,
            _ => a,
        };
        let lower = start + partition(open, |item| order(item) < pivot);
        if lower == start {
            start += partition(open, |item| order(item) <= pivot);
        } else if rank < lower {
            end = lower;
        } else {
            start = lower;
        }
    }
    false
}

fn insertion_sort<T, K: PartialOrd>(items: &mut [T], order: &impl Fn(&T) -> K) {
    for mut index in 1..items.len() {
        let key = order(&items[index]);
        while index > 0 && key < order(&items[index - 1]) {
            items.swap(index - 1, index);
            index -= 1;
        }
    }
}

#[cold]
pub(super) fn heapsort<T, K: PartialOrd>(items: &mut [T], order: &impl Fn(&T) -> K) {
    reached("in_place::heapsort");
    let sift = |heap: &mut [T], mut node: usize| {
        while node < heap.len() / 2 {
            let mut child = 2 * node + 1;
            child += usize::from(
                child + 1 < heap.len() && order(&heap[child]) < order(&heap[child + 1]),
            );
            if order(&heap[child]) <= order(&heap[node]) {
                break;
            }
            heap.swap(node, child);
            node = child;
        }
    };
    (0..items.len() / 2).rev().for_each(|node| sift(items, node));
    for end in (1..items.len()).rev() {
        items.swap(0, end);
        sift(&mut items[..end], 0);
    }
}
