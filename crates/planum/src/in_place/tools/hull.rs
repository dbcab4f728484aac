//! Graham's scan, and its undo (Algorithms 8 and 9).

/// Runs a stack over the items, and leaves it at the front; returns its height. Before an item is
/// pushed, the top is popped as long as `pops(below_top, top, item)`. It takes O(n) time.
///
/// ```
/// use planum::in_place::tools::{hull_scan, undo_hull_scan};
///
/// let sorted = [(0, 0), (1, 5), (2, -3), (3, 1), (4, 0)];
/// let mut points = sorted;
/// let lower = hull_scan(&mut points, |a, b, c| (b.0 - a.0) * (c.1 - a.1) <= (b.1 - a.1) * (c.0 - a.0));
/// assert_eq!(points[..lower], [(0, 0), (2, -3), (4, 0)]);
/// undo_hull_scan(&mut points, lower, |&point| point);
/// assert_eq!(points, sorted);
/// ```
pub fn hull_scan<T>(items: &mut [T], mut pops: impl FnMut(&T, &T, &T) -> bool) -> usize {
    let mut height = 0;
    for index in 0..items.len() {
        while height >= 2 && pops(&items[height - 2], &items[height - 1], &items[index]) {
            height -= 1;
        }
        items.swap(height, index);
        height += 1;
    }
    height
}

/// Undoes a [`hull_scan`] that returned `height`, on items that were sorted by `order` without a
/// tie. It takes O(n) time, whatever the rule for popping was.
pub fn undo_hull_scan<T, K: PartialOrd>(items: &mut [T], height: usize, order: impl Fn(&T) -> K) {
    let mut height = height.clamp(1, items.len().max(1));
    for index in (0..items.len()).rev() {
        height -= 1;
        items.swap(height, index);
        while height < index && (height == 0 || order(&items[height - 1]) < order(&items[height])) {
            height += 1;
        }
    }
}
