//! A tree of bounds over items that are numbered in an order that keeps neighbours together.
//! Where those boxes mislead, each node also has one of the [`bands`](super::bands).

use alloc::vec::Vec;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

pub(crate) use super::FAN;
use super::bands::{Band, BandGroup, Envelope, greater, lie_deep};
use super::metric::Metric;
use crate::kernel::simd::{baseline, set_bits, vectorized};
use crate::{Point, Rect, Segment, reached};

/// Enough for 2^36 items.
const MOST_LEVELS: usize = 12;

/// The bounds of a node's children, side by side, so that one vector comparison tests them all.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Group([[f64; FAN]; 4]);

impl Group {
    /// A group with no children. Its lanes meet nothing, and are infinitely far from everything.
    const EMPTY: Self = {
        let Rect { xmin, ymin, xmax, ymax } = Rect::EMPTY;
        Self([[xmin; FAN], [ymin; FAN], [xmax; FAN], [ymax; FAN]])
    };

    /// The group of the first `FAN` boxes of `all`. Any lanes that are left over are empty.
    #[inline(always)]
    pub(super) fn of(all: impl IntoIterator<Item = Rect>) -> Self {
        let mut group = Self::EMPTY;
        (0..FAN).zip(all).for_each(|(lane, bounds)| group.set(lane, bounds));
        group
    }

    #[inline(always)]
    pub(super) fn of_edges(path: &[Point]) -> Self {
        Self::of(path.array_windows().map(|&[start, end]| Segment::between(start, end).bounds()))
    }

    /// The least x and y of all lanes, and then the greatest.
    #[inline(always)]
    pub(super) fn sides<S: Simd>(&self, simd: S) -> [f64x8<S>; 4] {
        let [xmin, ymin, xmax, ymax] = self.0;
        [
            f64x8::simd_from(simd, xmin),
            f64x8::simd_from(simd, ymin),
            f64x8::simd_from(simd, xmax),
            f64x8::simd_from(simd, ymax),
        ]
    }

    #[inline(always)]
    pub(crate) fn get(&self, lane: usize) -> Rect {
        let ([xmin, ymin, xmax, ymax], lane) = (&self.0, lane % FAN);
        Rect::new(xmin[lane], ymin[lane], xmax[lane], ymax[lane])
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, bounds: Rect) {
        let ([xmin, ymin, xmax, ymax], lane) = (&mut self.0, lane % FAN);
        [xmin[lane], ymin[lane], xmax[lane], ymax[lane]] = bounds.into();
    }

    /// A bit for each lane that meets the window.
    #[inline(always)]
    fn meeting<S: Simd>(&self, simd: S, window: Rect) -> u64 {
        crate::count_steps(1);
        let [xmin, ymin, xmax, ymax] = self.sides(simd);
        let across = xmin.simd_le(window.xmax) & xmax.simd_ge(window.xmin);
        let up = ymin.simd_le(window.ymax) & ymax.simd_ge(window.ymin);
        (across & up).to_bitmask()
    }

    /// As [`Tree::gaps`]. The loops have no branch and read one value from each array, so they are vectorised.
    #[inline(always)]
    fn gaps(&self, bands: Option<&BandGroup>, shape: &Envelope) -> [f64; FAN] {
        let mut gaps = [0.0; FAN];
        if let Some(bands) = bands {
            for (lane, gap) in gaps.iter_mut().enumerate() {
                *gap = shape.gap_to(&bands.get(lane));
            }
        }
        if !shape.band.is_plane() {
            let bands = bands.unwrap_or(&BandGroup::PLANE);
            for (lane, gap) in gaps.iter_mut().enumerate() {
                let own = Envelope { bounds: self.get(lane), band: bands.get(lane) };
                *gap = greater(own.gap_to(&shape.band), *gap);
            }
        }
        gaps
    }

    fn bounds(&self) -> Rect {
        let least =
            |values: [f64; FAN]| values.into_iter().reduce(|a, b| if a < b { a } else { b });
        let most = |values: [f64; FAN]| values.into_iter().reduce(|a, b| if a > b { a } else { b });
        let [xmin, ymin, xmax, ymax] = self.0;
        [least(xmin), least(ymin), most(xmax), most(ymax)].map(Option::unwrap_or_default).into()
    }
}

/// An item if its height is 0, and else the parent of some nodes that are one lower.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub(crate) bounds: Rect,
    pub(crate) height: u32,
    /// Its number among the nodes of its height.
    pub(crate) index: usize,
}

impl Node {
    /// The numbers that the items below it have, or could have.
    #[inline(always)]
    pub(crate) fn items(self) -> core::ops::Range<usize> {
        let width = FAN.saturating_pow(self.height);
        self.index * width..(self.index + 1).saturating_mul(width)
    }

    #[inline(always)]
    pub(crate) fn child(self, group: &Group, lane: usize) -> Self {
        Self { bounds: group.get(lane), height: self.height - 1, index: FAN * self.index + lane }
    }
}

pub(crate) struct Tree {
    /// The groups of all levels, one level after another, starting with the level of the items.
    groups: Vec<Group>,
    /// Empty, or else the band of each lane of each group.
    bands: Vec<BandGroup>,
    /// Where each level starts.
    levels: [u32; MOST_LEVELS],
    len: usize,
    root: Node,
}

impl Default for Tree {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Tree {
    pub(super) const EMPTY: Self = {
        let root = Node { bounds: Rect::EMPTY, height: 0, index: 0 };
        Self { groups: Vec::new(), bands: Vec::new(), levels: [0; MOST_LEVELS], len: 0, root }
    };

    pub(super) const fn bytes(items: usize) -> usize {
        Self::groups_for(items) * size_of::<(Group, BandGroup)>()
    }

    const fn groups_for(items: usize) -> usize {
        items / (FAN - 1) + (items | 1).ilog(FAN) as usize + 1
    }

    /// Starts again, with room for so many items.
    pub(super) fn clear(&mut self, items: usize) {
        self.groups.clear();
        self.bands.clear();
        self.groups.reserve(Self::groups_for(items));
        (self.len, self.root.bounds) = (0, Rect::EMPTY);
    }

    #[inline(always)]
    pub(super) fn push(&mut self, bounds: Rect) {
        if self.len.is_multiple_of(FAN) {
            self.groups.push(Group::EMPTY);
        }
        let last = self.groups.len() - 1;
        self.groups[last].set(self.len, bounds);
        (self.len, self.root.bounds) = (self.len + 1, bounds);
    }

    /// Builds the levels above the items, once they have all been pushed. `push` takes the latest bounds for those of
    /// the root, which is already right for a tree of one item.
    pub(super) fn finish(&mut self) {
        let mut level = 0..self.groups.len();
        self.root.height = 0;
        while self.len > 1 {
            self.levels[self.root.height as usize] = level.start as u32;
            (self.len, self.root.height) = (0, self.root.height + 1);
            if level.len() == 1 {
                self.root.bounds = self.groups[level.start].bounds();
                return;
            }
            level.clone().for_each(|group| self.push(self.groups[group].bounds()));
            level = level.end..self.groups.len();
        }
    }

    /// Whether the boxes of its first `items` overlap so much that they mislead a search.
    pub(super) fn lies_deep(&self, items: usize) -> bool {
        lie_deep(items, |item| self.groups[item / FAN].get(item))
    }

    /// Gives every node but the root a band, from those of the items.
    pub(super) fn add_bands(&mut self, of_item: &dyn Fn(Node) -> Band) {
        reached("bands::built");
        self.bands.resize(self.groups.len(), BandGroup::PLANE);
        self.add_bands_below(self.root, of_item);
    }

    /// Returns the band of the node itself.
    fn add_bands_below(&mut self, node: Node, of_item: &dyn Fn(Node) -> Band) -> Band {
        if node.height == 0 {
            return of_item(node);
        }
        let (at, group) = (self.position(node), *self.group(node));
        let lanes = (0..FAN).take_while(|&lane| group.get(lane) != Rect::EMPTY);
        for lane in lanes.clone() {
            let band = self.add_bands_below(node.child(&group, lane), of_item);
            self.bands[at].set(lane, band);
        }
        let children =
            lanes.map(|lane| Envelope { bounds: group.get(lane), band: self.bands[at].get(lane) });
        Envelope::band_around(children, node.bounds)
    }

    #[inline(always)]
    pub(crate) fn has_bands(&self) -> bool {
        !self.bands.is_empty()
    }

    /// A band that holds everything below the node.
    #[inline(always)]
    pub(crate) fn band(&self, node: Node) -> Band {
        if !self.has_bands() || node.height == self.root.height {
            return Band::PLANE;
        }
        self.bands[self.levels[node.height as usize] as usize + node.index / FAN].get(node.index)
    }

    /// For each lane of a group, a lower bound on its distance from a shape, taken from the bands of the lane and the
    /// shape.
    #[inline(never)]
    fn gaps(&self, position: usize, shape: &Envelope) -> [f64; FAN] {
        let (group, bands) = (&self.groups[position], self.bands.get(position));
        vectorized!(_simd => group.gaps(bands, shape))
    }

    /// The [floors](Metric::floor) of the children of a node, from a shape. In the plane, bands raise them.
    #[inline(always)]
    pub(crate) fn floors<M: Metric>(&self, metric: &M, node: Node, shape: &Envelope) -> [f64; FAN] {
        let mut floors = metric.floors(self.group(node), shape.bounds);
        if M::IS_PLANE && (self.has_bands() || !shape.band.is_plane()) {
            let gaps = self.gaps(self.position(node), shape);
            floors
                .iter_mut()
                .zip(gaps)
                .for_each(|(floor, gap)| *floor = greater(gap * gap, *floor));
        }
        floors
    }

    /// The root. Its bounds are empty if there are no items.
    #[inline(always)]
    pub(crate) fn root(&self) -> Node {
        self.root
    }

    /// The bounds of the children of a node that is no item.
    #[inline(always)]
    pub(crate) fn group(&self, node: Node) -> &Group {
        &self.groups[self.position(node)]
    }

    /// Where the group of a node's children is.
    #[inline(always)]
    fn position(&self, node: Node) -> usize {
        self.levels[node.height as usize - 1] as usize + node.index
    }

    /// The children of a node that meet a window, in order.
    #[inline(always)]
    pub(crate) fn children(&self, node: Node, window: Rect) -> impl Iterator<Item = Node> {
        let group = self.group(node);
        set_bits(group.meeting(baseline(), window)).map(move |lane| node.child(group, lane))
    }

    /// The items that may meet a window, in order. The box of each of them meets the window's box.
    #[inline(always)]
    pub(crate) fn items<S: Simd>(&self, simd: S, window: Envelope) -> Items<'_, S> {
        let Node { bounds, height, .. } = self.root;
        let left = u128::from(bounds.meets(window.bounds)) << (8 * height);
        let has_bands = self.has_bands() || !window.band.is_plane();
        Items { simd, tree: self, window, has_bands, left, height, index: 0, banded: 0 }
    }
}

/// A search that needs no stack: the lanes that are left at each height fit in a byte, and the number
/// of a node follows from that of any node below it.
pub(crate) struct Items<'a, S> {
    simd: S,
    tree: &'a Tree,
    window: Envelope,
    has_bands: bool,
    /// The nodes whose bands have been tested so far.
    pub(crate) banded: usize,
    /// The nodes that are still to be visited: byte h has a bit for each lane at height h. Taking the lowest set bit
    /// first goes depth first and from left to right.
    left: u128,
    /// The height and the index of the last node that was visited.
    height: u32,
    index: usize,
}

impl<S: Simd> Iterator for Items<'_, S> {
    type Item = Node;

    #[inline(always)]
    fn next(&mut self) -> Option<Node> {
        let Tree { groups, levels, root, .. } = self.tree;
        while self.left != 0 {
            let (height, lane) = (self.left.trailing_zeros() / 8, self.left.trailing_zeros() % 8);
            let parent = (self.index as u64 >> (3 * (height + 1 - self.height))) as usize;
            let index = FAN * parent + lane as usize;
            (self.height, self.index, self.left) = (height, index, self.left & (self.left - 1));
            if height == 0 {
                let bounds = if root.height == 0 { root.bounds } else { groups[parent].get(index) };
                return Some(Node { bounds, height, index });
            }
            let position = levels[height as usize - 1] as usize + index;
            let mut lanes = groups[position].meeting(self.simd, self.window.bounds);
            if self.has_bands && lanes != 0 {
                let gaps = self.tree.gaps(position, &self.window);
                lanes &= gaps.iter().rfold(0, |lanes, &gap| lanes << 1 | u64::from(gap == 0.0));
                self.banded += 1;
            }
            self.left |= u128::from(lanes) << (8 * (height - 1));
        }
        None
    }
}
