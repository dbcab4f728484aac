//! Stable subset selection, and its undo (section 2.2).

use core::hint::select_unpredictable;

/// The end of a slice at which a subset gathers. At the back everything is mirrored.
pub(crate) const FRONT: bool = true;
pub(crate) const BACK: bool = false;

/// Moves the items that `is_wanted` to the front, in their order, and returns their number
/// (Algorithm 3). It asks about each item once, in order, and takes O(n) time.
///
/// ```
/// use planum::in_place::tools::{select_subset, undo_subset};
///
/// let mut items = [1, 2, 3, 4, 5, 6];
/// let even = select_subset(&mut items, |item| item % 2 == 0);
/// assert_eq!(items[..even], [2, 4, 6]);
/// undo_subset(&mut items, even, |&item| item);
/// assert_eq!(items, [1, 2, 3, 4, 5, 6]);
/// ```
pub fn select_subset<T>(items: &mut [T], mut is_wanted: impl FnMut(&T) -> bool) -> usize {
    select_at::<FRONT, T>(items, |items, index| is_wanted(&items[index]))
}

/// Undoes a [`select_subset`] that returned `selected`, on items that were sorted by `order`
/// (Algorithm 4). It takes O(n) time.
///
/// Of items that tie in `order`, the selected ones must have been the first.
pub fn undo_subset<T, K: PartialOrd>(items: &mut [T], selected: usize, order: impl Fn(&T) -> K) {
    undo_at::<FRONT, T, K>(items, selected, order);
}

/// As `select_subset`, at either end. `is_wanted` gets the slice and an index. It may look at the item at that index
/// and at those that it has yet to be asked about.
///
/// An unwanted item is swapped with itself, so that no branch depends on the answer.
#[inline]
pub(crate) fn select_at<const END: bool, T>(
    items: &mut [T],
    mut is_wanted: impl FnMut(&[T], usize) -> bool,
) -> usize {
    let len = items.len();
    let at = |step: usize| if END == FRONT { step } else { len - 1 - step };
    let mut selected = 0;
    for step in 0..len {
        let wanted = is_wanted(items, at(step));
        items.swap(at(select_unpredictable(wanted, selected, step)), at(step));
        selected += usize::from(wanted);
    }
    selected
}

#[inline]
pub(crate) fn undo_at<const END: bool, T, K: PartialOrd>(
    items: &mut [T],
    mut selected: usize,
    order: impl Fn(&T) -> K,
) {
    let len = items.len();
    let at = |step: usize| if END == FRONT { step } else { len - 1 - step };
    let mut step = len;
    while 0 < selected && selected < step {
        step -= 1;
        let (other, last) = (order(&items[at(step)]), order(&items[at(selected - 1)]));
        let was_swapped = if END == FRONT { other < last } else { last < other };
        items.swap(at(select_unpredictable(was_swapped, selected - 1, step)), at(step));
        selected -= usize::from(was_swapped);
    }
}
