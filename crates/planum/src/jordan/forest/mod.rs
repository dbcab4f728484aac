//! Lists as (2,4)-trees whose levels are rings.
//!
//! The leaves are the items. A node's children are consecutive on their ring, so it keeps only the
//! last and their number. Its key is the slot that holds the value of its last leaf. When a subtree
//! gets another last leaf, the two leaves trade slots, so no update climbs a spine to mend keys.
//!
//! The amortised bounds follow from the paper's potential: twice the 4-nodes, plus the 2-nodes.

mod search;
mod splice;
#[cfg(test)]
pub(super) mod tests;

use alloc::vec::Vec;

pub use search::Place;

const NONE: u32 = u32::MAX;
/// With fewer inner nodes than leaves, every node then has a `u32` below [`NONE`].
pub(super) const MAX_ITEMS: usize = 1 << 30;

/// The handle of an item in a [`Forest`]. It stays valid, whichever list the item moves to, until
/// the item is removed; a later item may then get the same handle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Item(u32);

#[derive(Clone, Copy, Debug)]
struct Node {
    parent: u32,
    left: u32,
    right: u32,
    last_child: u32,
    /// [`NONE`] in a free node.
    key: u32,
    children: u32,
}

#[derive(Clone, Copy, Debug)]
struct Slot<T> {
    value: T,
    leaf: u32,
    ends_list: bool,
}

/// Any number of lists in one arena, each a circularly level-linked (2,4)-tree, in O(n) space.
///
/// A list has no handle of its own: it is reached through any of its items. A method returns `None`,
/// and changes nothing, if a handle names no item or if the forest would exceed 2³⁰ items.
///
/// ```
/// use planum::jordan::{Forest, Place};
///
/// # fn main() { example().unwrap() }
/// # fn example() -> Option<()> {
/// let mut forest = Forest::new();
/// let ten = forest.new_list(10)?;
/// let twenty = forest.insert_after(ten, 20)?;
/// let thirty = forest.insert_after(twenty, 30)?;
/// assert_eq!(forest.search(ten, |value| value.cmp(&25))?, Place::Before(thirty));
///
/// forest.split_out(twenty, twenty)?;
/// assert_eq!(forest.next(ten), Some(thirty));
/// forest.concat(thirty, twenty)?;
/// assert_eq!(forest.next(thirty), Some(twenty));
/// # Some(())
/// # }
/// ```
#[derive(Clone, Debug)]
pub struct Forest<T> {
    nodes: Vec<Node>,
    slots: Vec<Slot<T>>,
    free_nodes: Vec<u32>,
    free_slots: Vec<u32>,
    /// Nodes that a split may have left with one child, the lowest first.
    thinned: Vec<u32>,
}

impl<T: Copy> Default for Forest<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Copy> Forest<T> {
    /// A forest without lists.
    pub fn new() -> Self {
        Self::with_capacity(0)
    }

    pub(super) fn with_capacity(items: usize) -> Self {
        Self {
            nodes: Vec::with_capacity(2 * items),
            slots: Vec::with_capacity(items),
            free_nodes: Vec::new(),
            free_slots: Vec::new(),
            thinned: Vec::new(),
        }
    }

    /// Starts a list of one item, in amortised O(1) time.
    #[inline]
    pub fn new_list(&mut self, value: T) -> Option<Item> {
        self.new_leaf(value, true).map(Item)
    }

    /// The item's value, in O(1) time.
    #[inline]
    pub fn get(&self, item: Item) -> Option<T> {
        Some(self.slot(self.leaf(item)?).value)
    }

    /// The item after this one, unless it ends its list, in O(1) time.
    pub fn next(&self, item: Item) -> Option<Item> {
        let leaf = self.leaf(item)?;
        (!self.ends_list(leaf)).then(|| Item(self.node(leaf).right))
    }

    /// The item before this one, unless it starts its list, in O(1) time.
    pub fn previous(&self, item: Item) -> Option<Item> {
        let left = self.node(self.leaf(item)?).left;
        (!self.ends_list(left)).then_some(Item(left))
    }

    /// Inserts a value just before an item, in amortised O(1) time.
    #[inline]
    pub fn insert_before(&mut self, item: Item, value: T) -> Option<Item> {
        let (old, new) = (self.leaf(item)?, self.new_leaf(value, false)?);
        self.link_before(old, new);
        self.attach(new, old);
        Some(Item(new))
    }

    /// Inserts a value just after an item, in amortised O(1) time.
    pub fn insert_after(&mut self, item: Item, value: T) -> Option<Item> {
        let (old, new) = (self.leaf(item)?, self.new_leaf(value, false)?);
        self.link_before(self.node(old).right, new);
        self.trade_slots(old, new);
        self.attach_after(new, old);
        Some(Item(new))
    }

    /// Removes an item and returns its value, in amortised O(1) time.
    pub fn remove(&mut self, item: Item) -> Option<T> {
        let leaf = self.leaf(item)?;
        self.cut(leaf, leaf);
        let value = self.slot(leaf).value;
        self.free_slots.push(self.node(leaf).key);
        self.free(leaf);
        Some(value)
    }

    #[inline(always)]
    fn leaf(&self, Item(index): Item) -> Option<u32> {
        let node = self.nodes.get(index as usize)?;
        (node.children == 0 && node.key != NONE).then_some(index)
    }

    #[inline(always)]
    fn node(&self, node: u32) -> &Node {
        #[cfg(test)]
        tests::count_step();
        &self.nodes[node as usize]
    }

    #[inline(always)]
    fn node_mut(&mut self, node: u32) -> &mut Node {
        #[cfg(test)]
        tests::count_step();
        &mut self.nodes[node as usize]
    }

    /// The slot of the node's last leaf.
    #[inline(always)]
    fn slot(&self, node: u32) -> &Slot<T> {
        &self.slots[self.node(node).key as usize]
    }

    /// Whether the node is the last of its level.
    #[inline(always)]
    fn ends_list(&self, node: u32) -> bool {
        self.slot(node).ends_list
    }

    fn set_ends_list(&mut self, leaf: u32, ends_list: bool) {
        let key = self.node(leaf).key;
        self.slots[key as usize].ends_list = ends_list;
    }

    #[inline]
    fn new_leaf(&mut self, value: T, ends_list: bool) -> Option<u32> {
        let key = self.free_slots.pop().map_or(self.slots.len(), |key| key as usize);
        if key >= MAX_ITEMS {
            return None;
        }
        let leaf = self.new_node(key as u32, NONE, 0);
        put(&mut self.slots, key, Slot { value, leaf, ends_list });
        Some(leaf)
    }

    /// A new parent, alone on its ring, of the `children` nodes that end at `last_child`.
    fn new_parent(&mut self, last_child: u32, children: u32) -> u32 {
        let parent = self.new_node(self.node(last_child).key, last_child, children);
        self.adopt(parent, last_child, children);
        parent
    }

    #[inline]
    fn new_node(&mut self, key: u32, last_child: u32, children: u32) -> u32 {
        let index = self.free_nodes.pop().unwrap_or(self.nodes.len() as u32);
        let node = Node { parent: NONE, left: index, right: index, last_child, key, children };
        put(&mut self.nodes, index as usize, node);
        index
    }

    fn free(&mut self, index: u32) {
        let node = self.node_mut(index);
        (node.key, node.children) = (NONE, 0);
        self.free_nodes.push(index);
    }

    fn adopt(&mut self, parent: u32, last_child: u32, children: u32) {
        (0..children).fold(last_child, |child, _| {
            let child = self.node_mut(child);
            child.parent = parent;
            child.left
        });
    }

    #[inline(always)]
    fn link(&mut self, left: u32, right: u32) {
        self.node_mut(left).right = right;
        self.node_mut(right).left = left;
    }

    #[inline(always)]
    fn link_before(&mut self, old: u32, new: u32) {
        self.link(self.node(old).left, new);
        self.link(new, old);
    }

    fn set_last_child(&mut self, parent: u32, child: u32) {
        let key = self.node(child).key;
        let parent = self.node_mut(parent);
        (parent.last_child, parent.key) = (child, key);
    }

    /// Each leaf keeps its value, and the keys that led to one now lead to the other.
    fn trade_slots(&mut self, a: u32, b: u32) {
        let (of_a, of_b) = (*self.slot(a), *self.slot(b));
        let (key_a, key_b) = (self.node(a).key, self.node(b).key);
        self.slots[key_a as usize] = Slot { ends_list: of_a.ends_list, ..of_b };
        self.slots[key_b as usize] = Slot { ends_list: of_b.ends_list, ..of_a };
        self.node_mut(a).key = key_b;
        self.node_mut(b).key = key_a;
    }

    /// Gives `node` the parent of `sibling`, its neighbour on the ring, and splits 5-nodes. If
    /// `sibling` is a root or a last child, `node` must be on its left.
    #[inline]
    fn attach(&mut self, mut node: u32, mut sibling: u32) {
        loop {
            let parent = self.node(sibling).parent;
            if parent == NONE {
                self.new_parent(sibling, 2);
                return;
            }
            self.node_mut(node).parent = parent;
            let family = self.node_mut(parent);
            if family.children < 4 {
                family.children += 1;
                return;
            }
            // The new half goes on the left, so that no key above changes.
            family.children = 2;
            let last_child = family.last_child;
            let third = (0..2).fold(last_child, |child, _| self.node(child).left);
            (node, sibling) = (self.new_parent(third, 3), parent);
            self.link_before(sibling, node);
        }
    }

    /// As [`attach`](Self::attach), for a `node` on the right that has taken over the key of `sibling`.
    fn attach_after(&mut self, node: u32, sibling: u32) {
        let parent = self.node(sibling).parent;
        self.node_mut(node).parent = parent;
        if parent != NONE && self.node(parent).last_child == sibling {
            self.node_mut(parent).last_child = node;
        }
        self.attach(sibling, node);
    }
}

#[inline(always)]
fn put<T>(arena: &mut Vec<T>, index: usize, value: T) {
    match arena.get_mut(index) {
        Some(free) => *free = value,
        None => arena.push(value),
    }
}
