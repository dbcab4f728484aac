//! The status of a sweep: a list whose order the caller keeps, searched by a closure.
//!
//! The standard library's trees need a key that orders by itself, which a segment's height is not.
//! This is a treap whose nodes are also linked in order.

use alloc::vec::Vec;

use super::sort::scatter;

/// The handle that stands before the first item and after the last. It holds a value too.
pub(crate) const HEAD: u32 = 0;

#[derive(Clone, Copy)]
struct Node<T> {
    parent: u32,
    /// [`HEAD`] where there is none. The root is the head's right child.
    children: [u32; 2],
    neighbours: [u32; 2],
    value: T,
}

pub(crate) struct Ordered<T> {
    nodes: Vec<Node<T>>,
    free: Vec<u32>,
}

impl<T: Copy> Ordered<T> {
    pub(crate) fn new(head: T) -> Self {
        let head = Node { parent: HEAD, children: [HEAD; 2], neighbours: [HEAD; 2], value: head };
        Self { nodes: alloc::vec![head], free: Vec::new() }
    }

    pub(crate) fn clear(&mut self) {
        self.nodes.truncate(1);
        self.free.clear();
        (self.nodes[0].children, self.nodes[0].neighbours) = ([HEAD; 2], [HEAD; 2]);
    }

    pub(crate) fn before(&self, handle: u32) -> u32 {
        self.nodes[handle as usize].neighbours[0]
    }

    pub(crate) fn after(&self, handle: u32) -> u32 {
        self.nodes[handle as usize].neighbours[1]
    }

    /// The last item that `is_low`, which holds for a prefix of them. It takes expected O(log n) time.
    #[inline]
    pub(crate) fn last_where(&self, mut is_low: impl FnMut(&T) -> bool) -> u32 {
        let (mut last, mut at) = (HEAD, self.nodes[0].children[1]);
        while at != HEAD {
            let node = &self.nodes[at as usize];
            let is_low = is_low(&node.value);
            (last, at) = (
                core::hint::select_unpredictable(is_low, at, last),
                node.children[usize::from(is_low)],
            );
        }
        last
    }

    /// Inserts a value after the item `before`, and returns its handle. It takes expected O(1) time, as does `remove`.
    pub(crate) fn insert_after(&mut self, before: u32, value: T) -> u32 {
        let after = self.after(before);
        let (parent, side) =
            if self.node(before).children[1] == HEAD { (before, 1) } else { (after, 0) };
        let node = Node { parent, children: [HEAD; 2], neighbours: [before, after], value };
        let handle = self.free.pop().unwrap_or_else(|| {
            self.nodes.push(node);
            self.nodes.len() as u32 - 1
        });
        *self.node(handle) = node;
        self.node(parent).children[side] = handle;
        (self.node(before).neighbours[1], self.node(after).neighbours[0]) = (handle, handle);
        while let parent = self.node(handle).parent
            && parent != HEAD
            && priority(parent) < priority(handle)
        {
            self.raise(handle);
        }
        handle
    }

    pub(crate) fn remove(&mut self, handle: u32) {
        while let [left, right] = self.node(handle).children
            && left != HEAD
            && right != HEAD
        {
            self.raise(if priority(left) > priority(right) { left } else { right });
        }
        let Node { parent, children: [left, right], neighbours: [before, after], .. } =
            *self.node(handle);
        self.adopt(parent, handle, left.max(right));
        (self.node(before).neighbours[1], self.node(after).neighbours[0]) = (after, before);
        self.free.push(handle);
    }

    fn node(&mut self, handle: u32) -> &mut Node<T> {
        crate::count_steps(1);
        &mut self.nodes[handle as usize]
    }

    /// Puts `new` in the place of the child `old`.
    fn adopt(&mut self, parent: u32, old: u32, new: u32) {
        let children = &mut self.node(parent).children;
        children[usize::from(children[1] == old)] = new;
        self.node(new).parent = parent;
    }

    /// Rotates a node above its parent.
    fn raise(&mut self, handle: u32) {
        let parent = self.node(handle).parent;
        let (side, above) =
            (usize::from(self.node(parent).children[1] == handle), self.node(parent).parent);
        let inner = core::mem::replace(&mut self.node(handle).children[1 - side], parent);
        self.adopt(parent, handle, inner);
        self.adopt(above, parent, handle);
        self.node(parent).parent = handle;
    }
}

fn priority(handle: u32) -> usize {
    scatter(handle as usize, usize::MAX)
}

impl<T> core::ops::Index<u32> for Ordered<T> {
    type Output = T;

    fn index(&self, handle: u32) -> &T {
        &self.nodes[handle as usize].value
    }
}

impl<T> core::ops::IndexMut<u32> for Ordered<T> {
    fn index_mut(&mut self, handle: u32) -> &mut T {
        &mut self.nodes[handle as usize].value
    }
}

#[test]
fn it_behaves_as_a_sorted_vector() {
    let mut rng = fastrand::Rng::with_seed(1);
    let (mut list, mut twin) = (Ordered::new(0), Vec::<(u32, u32)>::new());
    for _ in 0..5000 {
        let value = rng.u32(1..99);
        let place = twin.partition_point(|&(other, _)| other <= value);
        let before = list.last_where(|&other| other <= value);
        assert_eq!(before, place.checked_sub(1).map_or(HEAD, |index| twin[index].1));
        assert_eq!(list.after(before), twin.get(place).map_or(HEAD, |item| item.1));
        if before != HEAD && rng.u8(..9) < 4 {
            list.remove(twin.remove(place - 1).1);
        } else {
            twin.insert(place, (value, list.insert_after(before, value)));
        }
    }
}
