//! A balanced k-d tree, built in O(n log n) time whatever the sites.
//!
//! A node is passed over if the nearest point of its box is of no use, which is decided exactly.
//! Boxes fit a slanted line or an arc badly, so a node also keeps the band along its box's diagonal
//! that holds its sites. A node of equal points is a leaf in row order, however large.

use core::hint::select_unpredictable;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::sites::{Seeker, Site, Sites};
use crate::exact::expansion::Wide;
use crate::exact::{Gap, ROUNDING, SQUARE_SLACK, compare};
use crate::kernel::parallel;
use crate::kernel::scratch::Arena;
use crate::kernel::simd::set_bits;
use crate::kernel::tuning::Tuned;
use crate::{Point, Rect, reached};

/// The most sites in a leaf. A leaf has at least half as many, so nodes take 8 bytes a site at most.
const LEAF: usize = 32;
/// The number of queries in one glance.
pub(super) const LANES: usize = 8;
/// A glance gives up after looking at this many nodes.
const GLANCE_NODES: Tuned<usize> = Tuned { shipped: 400, small: 6 };
/// A smaller subtree is not worth another thread.
const SITES_PER_WORKER: usize = 1 << 13;

/// Rough squares within this factor of each other are compared again with 106 bits. For a query that is very far from
/// the sites, that applies to all of them.
const CLOSE_CALL: f64 = 1.0 + 256.0 * ROUNDING;
/// A bound on the relative error of that second look.
const FINE_ERROR: f64 = 4096.0 * ROUNDING * ROUNDING;

pub(super) struct Tree<'a> {
    sites: &'a [Site],
    /// A complete binary tree in preorder.
    nodes: &'a [Node],
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Node {
    bounds: Rect,
    /// How far the diagonal rises from left to right; 0 if its band is too wide to help.
    rise: f64,
    /// The range of the sites' offsets across the diagonal, times its length.
    band: [f64; 2],
    /// The coordinate, on its longer axis, at which its children part.
    split: f64,
}

impl<'a> Tree<'a> {
    /// There is at least one site.
    pub(super) fn new(source: impl Sites, mut arena: Arena<'a>) -> Self {
        let sites = arena.take::<Site>(source.len());
        sites.iter_mut().enumerate().for_each(|(index, site)| *site = source.site(index));
        let nodes = arena.take::<Node>(2 * sites.len().div_ceil(LEAF).next_power_of_two() - 1);
        build(sites, nodes);
        Self { sites, nodes }
    }

    pub(super) fn len(&self) -> usize {
        self.sites.len()
    }

    pub(super) fn site(&self, position: usize) -> Site {
        self.sites[position]
    }

    /// Offers the seeker every site that it can use. Returns the number of nodes that it visited, apart from those on
    /// the way to its first bound.
    pub(super) fn search(&self, seeker: &mut impl Seeker) -> usize {
        if seeker.bound().is_finite() {
            return visit(self.sites, self.nodes, self.nodes[0].approach(seeker.origin()), seeker);
        }
        descend(self.sites, self.nodes, seeker)
    }

    /// The site nearest to each query, if rough squares leave no doubt. With `one_input`, a query's
    /// own row is left out. It gives up, and returns `None`, if that takes many nodes.
    ///
    /// Queries that lie close together need nearly the same nodes, so they go through the tree as the
    /// lanes of one vector. A node is opened if any lane needs it.
    #[inline(always)]
    pub(super) fn glance<S: Simd>(
        &self,
        simd: S,
        queries: [Site; LANES],
        one_input: bool,
    ) -> Option<[Option<Site>; LANES]> {
        let (mut xs, mut ys, mut own_rows) = ([0.0; LANES], [0.0; LANES], [0.0; LANES]);
        for (lane, &Site { point, row }) in queries.iter().enumerate() {
            (xs[lane], ys[lane], own_rows[lane]) = (point.x, point.y, row.into());
        }
        let (x, y) = (f64x8::from_slice(simd, &xs), f64x8::from_slice(simd, &ys));
        let (own_rows, infinite) =
            (f64x8::from_slice(simd, &own_rows), f64x8::splat(simd, f64::INFINITY));
        // For each lane: the two least squares so far, and the position of the site with the least.
        let (mut least, mut second, mut positions) = (infinite, infinite, infinite);
        // The subtrees that are still to be looked at, as ranges of nodes and of sites.
        let (mut stack, mut depth) = ([[0; 4]; u32::BITS as usize], 0);
        let mut next = [0, self.nodes.len() as u32, 0, self.sites.len() as u32];
        for _ in 0..GLANCE_NODES.get() {
            crate::count_steps(1);
            let [root, nodes, first, len] = next;
            let node = &self.nodes[root as usize];
            let Rect { xmin, ymin, xmax, ymax } = node.bounds;
            let (dx, dy) = ((x - xmax).max(-x + xmin).max(0.0), (y - ymax).max(-y + ymin).max(0.0));
            let needs = (dx * dx + dy * dy).simd_le(least * SQUARE_SLACK).to_bitmask();
            if needs != 0 && nodes > 1 && !node.is_point() {
                let low = [root + 1, nodes / 2, first, len / 2];
                let high = [root + 1 + nodes / 2, nodes / 2, first + len / 2, len - len / 2];
                // The first lane that needs the node leads the way, so each finds its own leaf early.
                let leader = queries[needs.trailing_zeros() as usize % LANES].point;
                (next, stack[depth]) =
                    select_unpredictable(node.along(leader) < node.split, (low, high), (high, low));
                depth += 1;
                continue;
            } else if needs != 0 {
                // Of a heap of equal points, a few are enough to show the tie.
                let leaf = &self.sites[first as usize..][..LEAF.min(len as usize)];
                let mut position = f64x8::splat(simd, first.into());
                for &Site { point, row } in leaf {
                    let (dx, dy) = (x - point.x, y - point.y);
                    let mut square = dx * dx + dy * dy;
                    if one_input {
                        square = own_rows.simd_eq(f64::from(row)).select(infinite, square);
                    }
                    positions = square.simd_lt(least).select(position, positions);
                    (least, second) = (least.min(square), second.min(least.max(square)));
                    position += 1.0;
                }
            }
            if depth == 0 {
                let (mut found, positions) = ([None; LANES], <[f64; LANES]>::from(positions));
                for lane in set_bits(second.simd_gt(least * SQUARE_SLACK).to_bitmask()) {
                    found[lane] = Some(self.sites[positions[lane] as usize]);
                }
                reached("nearest::glance");
                return Some(found);
            }
            depth -= 1;
            next = stack[depth];
        }
        reached("nearest::glance_gave_up");
        None
    }
}

fn build(sites: &mut [Site], nodes: &mut [Node]) {
    let (node, below) = nodes.split_at_mut(1);
    node[0] = Node::new(sites);
    if node[0].is_point() {
        return sites.sort_unstable_by_key(|site| site.row);
    }
    if below.is_empty() {
        return;
    }
    // Ties go by the other coordinate, so that equal points stay together.
    let middle = sites.len() / 2;
    let order = |a: [f64; 2], b: [f64; 2]| {
        if a[0] == b[0] { compare(a[1], b[1]) } else { compare(a[0], b[0]) }
    };
    if node[0].is_wide() {
        sites.select_nth_unstable_by(middle, |a, b| order({ a.point }.into(), { b.point }.into()));
    } else {
        sites.select_nth_unstable_by(middle, |a, b| {
            order([a.point.y, a.point.x], [b.point.y, b.point.x])
        });
    }
    node[0].split = node[0].along(sites[middle].point);
    let (sites, below) = (sites.split_at_mut(middle), below.split_at_mut(below.len() / 2));
    if middle >= SITES_PER_WORKER {
        parallel::join(|| build(sites.0, below.0), || build(sites.1, below.1));
    } else {
        build(sites.0, below.0);
        build(sites.1, below.1);
    }
}

/// Goes straight to the origin's own leaf, for a first bound, and looks at the other halves on the
/// way back.
fn descend(sites: &[Site], nodes: &[Node], seeker: &mut impl Seeker) -> usize {
    if nodes.len() == 1 || nodes[0].is_point() {
        scan(sites, &nodes[0], seeker);
        return 0;
    }
    let offset = nodes[0].along(seeker.origin()) - nodes[0].split;
    let [low, high] = halves(sites, nodes);
    let (own, other) = select_unpredictable(offset < 0.0, (low, high), (high, low));
    let mut visited = descend(own.0, own.1, seeker);
    if offset * offset <= seeker.bound() {
        visited += visit(other.0, other.1, other.1[0].approach(seeker.origin()), seeker);
    }
    visited
}

#[inline(always)]
fn halves<'a>(sites: &'a [Site], nodes: &'a [Node]) -> [(&'a [Site], &'a [Node]); 2] {
    let (sites, below) = (sites.split_at(sites.len() / 2), nodes[1..].split_at(nodes.len() / 2));
    [(sites.0, below.0), (sites.1, below.1)]
}

#[inline(always)]
fn scan(sites: &[Site], leaf: &Node, seeker: &mut impl Seeker) {
    crate::count_steps(sites.len());
    if leaf.is_point() {
        let _ = sites.iter().all(|&site| seeker.offer(site));
        return;
    }
    // The nearest goes first, since it mostly rules out all the others.
    let (mut squares, mut least) = ([f64::INFINITY; LEAF], (f64::INFINITY, 0));
    for (index, (square, site)) in squares.iter_mut().zip(sites).enumerate() {
        *square = Gap(seeker.origin(), site.point).rough_square();
        least = select_unpredictable(*square < least.0, (*square, index), least);
    }
    if least.0 <= seeker.bound() {
        seeker.offer(sites[least.1]);
        for (index, (&square, &site)) in squares.iter().zip(sites).enumerate() {
            if (square <= seeker.bound()) & (index != least.1) {
                seeker.offer(site);
            }
        }
    }
}

/// Searches a subtree, the nearer half first, and returns the number of nodes that it opened. `nearest` and `square`
/// are what `approach` gives for the subtree's root.
fn visit(
    sites: &[Site],
    nodes: &[Node],
    (nearest, square): (Point, f64),
    seeker: &mut impl Seeker,
) -> usize {
    let bound = seeker.bound();
    let origin = seeker.origin();
    let is_beyond = |limit: Gap| {
        Gap(origin, nearest).compare(limit).is_gt()
            || (nodes[0].fine_square(origin, nearest) - limit.wide_square()).high
                > FINE_ERROR * bound
    };
    if square > bound || (square * CLOSE_CALL >= bound && seeker.limit().is_some_and(is_beyond)) {
        return 0;
    }
    if nodes.len() == 1 || nodes[0].is_point() {
        scan(sites, &nodes[0], seeker);
        1
    } else {
        let mut halves =
            halves(sites, nodes).map(|(sites, nodes)| (sites, nodes, nodes[0].approach(origin)));
        let [first, second] = halves.map(|(_, _, (_, square))| square);
        let fine = |(_, nodes, (nearest, _)): (_, &[Node], (Point, f64))| {
            nodes[0].fine_square(origin, nearest)
        };
        let is_close_call = first <= second * CLOSE_CALL && second <= first * CLOSE_CALL;
        if if is_close_call {
            (fine(halves[1]) - fine(halves[0])).high < 0.0
        } else {
            second < first
        } {
            halves.swap(0, 1);
        }
        halves
            .into_iter()
            .fold(1, |sum, (sites, nodes, approach)| sum + visit(sites, nodes, approach, seeker))
    }
}

impl Node {
    fn new(sites: &[Site]) -> Self {
        let bounds = sites.iter().fold(Rect::EMPTY, |bounds, site| bounds.including(site.point));
        let (width, height) = (bounds.xmax - bounds.xmin, bounds.ymax - bounds.ymin);
        let thin = [height, -height].into_iter().find_map(|rise| {
            let mut node = Self { bounds, rise, band: [0.0; 2], split: 0.0 };
            let is_thin = sites.iter().all(|site| {
                let across = node.offsets(site.point)[1];
                node.band = [node.band[0].min(across), node.band[1].max(across)];
                node.band[1] - node.band[0] < width * height / 2.0
            });
            is_thin.then_some(node)
        });
        thin.unwrap_or(Self { bounds, rise: 0.0, band: [0.0; 2], split: 0.0 })
    }

    #[inline(always)]
    fn is_wide(&self) -> bool {
        self.bounds.xmax - self.bounds.xmin >= self.bounds.ymax - self.bounds.ymin
    }

    /// A point's coordinate on the longer axis.
    #[inline(always)]
    fn along(&self, point: Point) -> f64 {
        select_unpredictable(self.is_wide(), point.x, point.y)
    }

    #[inline(always)]
    fn is_point(&self) -> bool {
        (self.bounds.xmin == self.bounds.xmax) & (self.bounds.ymin == self.bounds.ymax)
    }

    /// A point's offsets along and across the diagonal from its left end, times its length, and a
    /// bound on their errors together with those of any site's.
    #[inline(always)]
    fn offsets(&self, point: Point) -> [f64; 3] {
        let Self { bounds: Rect { xmin, ymin, xmax, ymax }, rise, .. } = *self;
        let (dx, dy, run) =
            (point.x - xmin, point.y - if rise > 0.0 { ymin } else { ymax }, xmax - xmin);
        let size = run + rise.abs();
        [
            dx * run + dy * rise,
            dy * run - dx * rise,
            8.0 * ROUNDING * (dx.abs() + dy.abs() + size) * size,
        ]
    }

    /// The point of the box that is nearest to `origin`, and a rough lower bound on the squared distance to any of the
    /// node's sites. The bound takes the band into account.
    #[inline(always)]
    fn approach(&self, origin: Point) -> (Point, f64) {
        crate::count_steps(1);
        let Rect { xmin, ymin, xmax, ymax } = self.bounds;
        let clamp = |value: f64, low: f64, high: f64| {
            let value = if value > low { value } else { low };
            if value < high { value } else { high }
        };
        let nearest = Point::new(clamp(origin.x, xmin, xmax), clamp(origin.y, ymin, ymax));
        let square = Gap(origin, nearest).rough_square();
        if self.rise == 0.0 {
            return (nearest, square);
        }
        let [along, across, error] = self.offsets(origin);
        let length = (xmax - xmin) * (xmax - xmin) + self.rise * self.rise;
        let outside = |value: f64, low: f64, high: f64| {
            ((value - clamp(value, low, high)).abs() - error).max(0.0)
        };
        let (along, across) =
            (outside(along, 0.0, length), outside(across, self.band[0], self.band[1]));
        (nearest, square.max((along * along + across * across) / (length * SQUARE_SLACK)))
    }

    /// The lower bound of `approach` again, with 106 bits. `nearest` is the point that `approach` gave.
    #[inline(never)]
    fn fine_square(&self, origin: Point, nearest: Point) -> Wide {
        let square = Gap(origin, nearest).wide_square();
        if self.rise == 0.0 {
            return square;
        }
        let Rect { xmin, ymin, xmax, ymax } = self.bounds;
        let left_end = Point::new(xmin, if self.rise > 0.0 { ymin } else { ymax });
        let (dx, dy) =
            (Wide::difference(origin.x, left_end.x), Wide::difference(origin.y, left_end.y));
        let (run, rise) = (Wide::from(xmax - xmin), Wide::from(self.rise));
        let (length, error) = (run * run + rise * rise, 2.0 * self.offsets(left_end)[2]);
        let outside = |value: Wide, low: f64, high: f64| {
            let gaps = [Wide::sum(low, -error) - value, value - Wide::sum(high, error)];
            gaps.into_iter().find(|gap| gap.high > 0.0).unwrap_or(0.0.into())
        };
        let (along, across) = (
            outside(dx * run + dy * rise, 0.0, length.high),
            outside(dy * run - dx * rise, self.band[0], self.band[1]),
        );
        let banded = (along * along + across * across) / length;
        if (banded - square).high > 0.0 { banded } else { square }
    }
}
