//! Finger search: climb until the node, a neighbour, or the far end of the ring holds the target.

use core::cmp::Ordering;

use super::{Forest, Item, NONE};

/// Where a target belongs in a sorted list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// This is the first item that equals it.
    At(Item),
    /// No item equals it, and this is the first that is greater.
    Before(Item),
    /// Every item is less, and this is the last.
    After(Item),
}

impl<T: Copy> Forest<T> {
    /// Finds a target in the sorted list that holds `finger`. `compare` orders a value against the
    /// target, as for [`slice::binary_search_by`].
    ///
    /// It takes O(log min(d, n − d)) time if the target is d items from the finger, in a list of n.
    #[inline]
    pub fn search(&self, finger: Item, compare: impl FnMut(&T) -> Ordering) -> Option<Place> {
        let finger = self.leaf(finger)?;
        let mut search =
            FingerSearch { forest: self, compare, less: NONE, not_less: (NONE, Ordering::Equal) };
        let holder =
            if search.is_less(finger) { search.rightward(finger) } else { search.leftward(finger) };
        let leaf = search.descend(holder);
        Some(match search.order(leaf) {
            Ordering::Less => Place::After(Item(leaf)),
            Ordering::Equal => Place::At(Item(leaf)),
            Ordering::Greater => Place::Before(Item(leaf)),
        })
    }
}

struct FingerSearch<'a, T, F> {
    forest: &'a Forest<T>,
    compare: F,
    /// The latest key that was found less than the target, and below it, the latest that was not. A node shares its key
    /// with its last child, so remembering these spares many comparisons.
    less: u32,
    not_less: (u32, Ordering),
}

impl<T: Copy, F: FnMut(&T) -> Ordering> FingerSearch<'_, T, F> {
    /// The node's last item against the target.
    #[inline(always)]
    fn order(&mut self, node: u32) -> Ordering {
        let key = self.forest.node(node).key;
        if key == self.less {
            return Ordering::Less;
        }
        if key != self.not_less.0 {
            let order = (self.compare)(&self.forest.slots[key as usize].value);
            if order.is_lt() {
                self.less = key;
                return order;
            }
            self.not_less = (key, order);
        }
        self.not_less.1
    }

    #[inline(always)]
    fn is_less(&mut self, node: u32) -> bool {
        self.order(node).is_lt()
    }

    /// The node that holds the answer, given that all items before `node` are less.
    #[inline(always)]
    fn rightward(&mut self, mut node: u32) -> u32 {
        let forest = self.forest;
        loop {
            let here = forest.node(node);
            for near in [node, here.right] {
                if forest.ends_list(near) || !self.is_less(near) {
                    return near;
                }
            }
            if forest.ends_list(here.left) && self.is_less(forest.node(here.left).left) {
                return here.left;
            }
            node = here.parent;
        }
    }

    /// The node that holds the answer, given that the last item of `node` is not less.
    #[inline(always)]
    fn leftward(&mut self, mut node: u32) -> u32 {
        let forest = self.forest;
        loop {
            let here = forest.node(node);
            for near in [node, here.left] {
                let before = forest.node(near).left;
                if forest.ends_list(before) || self.is_less(before) {
                    return near;
                }
            }
            if forest.ends_list(node) && !self.is_less(here.right) {
                return here.right;
            }
            node = here.parent;
        }
    }

    #[inline(always)]
    fn descend(&mut self, mut node: u32) -> u32 {
        loop {
            let here = self.forest.node(node);
            if here.children == 0 {
                return node;
            }
            node = here.last_child;
            for _ in 1..here.children {
                let before = self.forest.node(node).left;
                if self.is_less(before) {
                    break;
                }
                node = before;
            }
        }
    }
}
