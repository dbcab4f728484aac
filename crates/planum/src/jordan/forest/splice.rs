//! Splitting a range out of a list, and concatenating two lists.
//!
//! The paper detaches one or two subtrees, splits them and joins the pieces. Here one pass up both
//! borders of the range does all that, and one pass down fuses the 1-nodes that it leaves. As in
//! the paper, a range that is most of its list stays, and the two ends are cut off and joined.

use super::{Forest, Item, NONE, Node};
use crate::reached;

impl<T: Copy> Forest<T> {
    /// Makes a list of two items and those between them, and leaves the rest of their list as
    /// another. Either item may come first. It returns `None` if they are in different lists.
    ///
    /// It takes amortised O(log min(d, n − d)) time for d items out of n.
    pub fn split_out(&mut self, a: Item, b: Item) -> Option<()> {
        let (a, b) = (self.leaf(a)?, self.leaf(b)?);
        let (mut above_a, mut above_b) = (a, b);
        while above_a != NONE && above_b != NONE {
            for (from, to, above_from, above_to) in
                [(a, b, above_a, above_b), (b, a, above_b, above_a)]
            {
                match self.short_way(above_from, above_to) {
                    None => continue,
                    Some(NONE) => self.cut(from, to),
                    Some(end) => self.cut_around(to, from, self.slot(end).leaf),
                }
                return Some(());
            }
            (above_a, above_b) = (self.node(above_a).parent, self.node(above_b).parent);
        }
        None
    }

    /// Appends the list that starts with `first` to the list that ends with `last`. It returns
    /// `None` unless they are such ends of two different lists.
    ///
    /// It takes amortised O(log min(m, n)) time for lists of m and n items.
    pub fn concat(&mut self, last: Item, first: Item) -> Option<()> {
        let (last, first) = (self.leaf(last)?, self.leaf(first)?);
        let end = self.node(first).left;
        (end != last && self.ends_list(last) && self.ends_list(end)).then(|| self.join(last, first))
    }

    /// Looks for `to` within three steps to the right of `from`, which is as far as a sibling can be. Returns `None` if
    /// it is not there. Otherwise it returns the last node of the level if the way wraps round past it, and [`NONE`] if
    /// it does not.
    #[inline]
    fn short_way(&self, mut from: u32, to: u32) -> Option<u32> {
        let mut end = NONE;
        for _ in 0..3 {
            if from == to {
                break;
            }
            if self.ends_list(from) {
                end = from;
            }
            from = self.node(from).right;
        }
        (from == to).then_some(end)
    }

    /// Splits out `first..=last` by cutting off what lies before and after it and joining those, so that the time
    /// depends on the rest of the list. `end` is the list's last leaf.
    fn cut_around(&mut self, first: u32, last: u32, end: u32) {
        reached("jordan::wrap_around");
        let (start, before, after) =
            (self.node(end).right, self.node(first).left, self.node(last).right);
        if first != start {
            self.cut(start, before);
        }
        if last != end {
            self.cut(after, end);
        }
        if first != start && last != end {
            self.join(before, after);
        }
    }

    /// Splits out the d leaves `first..=last`, in amortised O(log d) time.
    pub(super) fn cut(&mut self, first: u32, last: u32) {
        if self.node(last).right == first {
            return;
        }
        // On each level the new tree gets the old nodes `a..=b`, whose subtrees are all in the range,
        // between at most two new nodes that hold what its borders took from the level below.
        let (mut a, mut b, mut borders) = (first, last, [NONE; 2]);
        let top = loop {
            let (before, after) = (self.node(a).left, self.node(b).right);
            self.link(before, after);
            self.close_ring([borders[0], a, b, borders[1]]);

            let (over_a, over_b) = (self.node(a).parent, self.node(b).parent);
            let over_before = self.node(before).parent;
            let (a_stays, b_stays) = (over_before == over_a, self.node(after).parent == over_b);
            let is_one = over_a == over_b && (a_stays || b_stays);
            let (mut taken, mut inner) = ([0; 2], borders[0]);
            if is_one || a_stays {
                inner = if is_one { b } else { self.node(over_a).last_child };
                taken[0] = self.count(a, inner);
                let parent = self.node_mut(over_a);
                parent.children -= taken[0];
                if parent.last_child == inner {
                    parent.last_child = before;
                }
                self.thinned.push(over_a);
            }
            if !is_one && b_stays {
                let stay = self.count(after, self.node(over_b).last_child);
                taken[1] = core::mem::replace(&mut self.node_mut(over_b).children, stay) - stay;
                self.thinned.push(over_b);
            }
            let last_children = [inner, if borders[1] == NONE { b } else { borders[1] }];
            for side in 0..2 {
                let children = taken[side] + u32::from(borders[side] != NONE);
                if children > 0 {
                    borders[side] = self.new_parent(last_children[side], children);
                    self.thinned.push(borders[side]);
                }
            }

            a = if a_stays { self.node(over_a).right } else { over_a };
            b = if b_stays { self.node(over_b).left } else { over_b };
            if is_one || (a_stays && b_stays && a == over_b) {
                break over_before;
            }
            self.set_last_child(over_before, self.node(over_before).last_child);
        };
        if !borders.contains(&NONE) {
            self.link_before(borders[1], borders[0]);
            self.new_parent(borders[1], 2);
        }
        self.keep_key(top);
        self.set_ends_list(last, true);
        while let Some(node) = self.thinned.pop() {
            self.mend(node);
        }
    }

    /// Links `a..=b` into a ring, with each border that is not [`NONE`].
    fn close_ring(&mut self, [left, mut a, mut b, right]: [u32; 4]) {
        if left != NONE {
            self.link(left, core::mem::replace(&mut a, left));
        }
        if right != NONE {
            self.link(core::mem::replace(&mut b, right), right);
        }
        self.link(b, a);
    }

    /// The number of nodes in `from..=to`.
    fn count(&self, mut from: u32, to: u32) -> u32 {
        let mut count = 1;
        while from != to {
            (from, count) = (self.node(from).right, count + 1);
        }
        count
    }

    /// Makes the key of `node`, which any number of ancestors may share, lead to its last leaf again.
    fn keep_key(&mut self, node: u32) {
        let (lost, heir) = (self.slot(node).leaf, self.slot(self.node(node).last_child).leaf);
        if lost != heir {
            self.trade_slots(lost, heir);
            self.pass_key_up(lost, self.node(heir).key);
            self.pass_key_up(heir, self.node(lost).key);
        }
    }

    /// Gives a leaf's key to the ancestors that still have its `old` one.
    fn pass_key_up(&mut self, leaf: u32, old: u32) {
        let Node { key, mut parent, .. } = *self.node(leaf);
        while parent != NONE && self.node(parent).key == old {
            let node = self.node_mut(parent);
            (node.key, parent) = (key, node.parent);
        }
    }

    /// Eliminates a 1-node by borrowing or fusing. The levels above it must have none.
    fn mend(&mut self, mut node: u32) {
        while self.node(node).children == 1 {
            let Node { parent, left, right, last_child, .. } = *self.node(node);
            if parent == NONE {
                self.node_mut(last_child).parent = NONE;
                return self.free(node);
            }
            let is_last = self.node(parent).last_child == node;
            let (left, right) = if is_last { (left, node) } else { (node, right) };
            let (old_left, old_right) = (*self.node(left), *self.node(right));
            let children = old_left.children + old_right.children;
            if children > 3 {
                let border = *self.node(old_left.last_child);
                let (moved, new_last, donor) = match is_last {
                    true => (old_left.last_child, border.left, left),
                    false => (border.right, border.right, right),
                };
                self.node_mut(moved).parent = node;
                self.node_mut(node).children += 1;
                self.node_mut(donor).children -= 1;
                return self.set_last_child(left, new_last);
            }
            // The right node of the two is the one that is kept, so that no key above changes.
            self.adopt(right, old_left.last_child, old_left.children);
            self.node_mut(right).children = children;
            self.link(old_left.left, right);
            self.free(left);
            self.node_mut(parent).children -= 1;
            node = parent;
        }
    }

    /// Concatenates the list that ends with the leaf `last` and the one that starts with `first`.
    fn join(&mut self, last: u32, first: u32) {
        let end = self.node(first).left;
        let (mut left, mut right) = (last, first);
        while self.node(left).parent != NONE && self.node(right).parent != NONE {
            (left, right) = (self.node(left).parent, self.node(right).parent);
        }
        let (top, left_is_taller) = (left, self.node(left).parent != NONE);
        if left_is_taller {
            self.trade_slots(last, end);
        }
        self.set_ends_list(last, false);
        let keys = [last, end].map(|leaf| self.node(leaf).key);
        (left, right) = (last, first);
        loop {
            let (start, end) = (self.node(left).right, self.node(right).left);
            self.link(left, right);
            self.link(end, start);
            self.node_mut(left).key = keys[0];
            self.node_mut(end).key = keys[1];
            if left == top {
                break;
            }
            (left, right) = (self.node(left).parent, self.node(right).parent);
        }
        if left_is_taller { self.attach_after(right, left) } else { self.attach(left, right) }
    }
}
