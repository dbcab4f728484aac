//! Slanted bounds for the nodes of a tree of rows, where boxes mislead.
//!
//! The boxes of long diagonal lines all hold every point, so a search for the nearest would open them all. A band
//! between two parallel lines fits such a row closely, and fits a node too if its rows run side by side.

use alloc::vec::Vec;

use super::tree::{FAN, Node, Tree};
use crate::exact::{ROUNDING, sqrt};
use crate::{Point, Rect, reached};

/// The places p with `low <= normal · p <= high`. The normal has a length of about 1.
#[derive(Clone, Copy)]
pub(crate) struct Band {
    normal: Point,
    low: f64,
    high: f64,
}

/// The least and the greatest of `direction · p` over a box.
fn extent(direction: Point, Rect { xmin, ymin, xmax, ymax }: Rect) -> [f64; 2] {
    let (across, up) =
        ([xmin, xmax].map(|x| direction.x * x), [ymin, ymax].map(|y| direction.y * y));
    [across[0].min(across[1]) + up[0].min(up[1]), across[0].max(across[1]) + up[0].max(up[1])]
}

/// More than rounding can do to a sum of a few such products, within a box.
fn slack(bounds: Rect) -> f64 {
    32.0 * ROUNDING * <[f64; 4]>::from(bounds).map(f64::abs).iter().sum::<f64>()
}

impl Band {
    /// The thinner of those along the two diagonals of a row's bounds.
    pub(super) fn around(vertices: impl Iterator<Item = Point> + Clone, bounds: Rect) -> Self {
        let (width, height) = (bounds.xmax - bounds.xmin, bounds.ymax - bounds.ymin);
        let length = sqrt(width * width + height * height);
        let [rising, falling] = [-height, height].map(|across| {
            let normal = if length > 0.0 {
                Point::new(across / length, width / length)
            } else {
                Point::new(0.0, 1.0)
            };
            let offsets = vertices.clone().map(|p| normal.x * p.x + normal.y * p.y);
            Self::spanning(normal, offsets.map(|offset| [offset; 2]), bounds)
        });
        if rising.width() <= falling.width() { rising } else { falling }
    }

    fn spanning(normal: Point, ranges: impl Iterator<Item = [f64; 2]>, bounds: Rect) -> Self {
        let all = [f64::INFINITY, f64::NEG_INFINITY];
        let [low, high] = ranges.fold(all, |all, [low, high]| [all[0].min(low), all[1].max(high)]);
        Self { normal, low: low - slack(bounds), high: high + slack(bounds) }
    }

    fn width(&self) -> f64 {
        self.high - self.low
    }

    /// The range of `normal · p` over the part of the band in some bounds. It is tight if the normals are alike.
    fn range_along(&self, normal: Point, bounds: Rect) -> [f64; 2] {
        let turn = extent(Point::new(normal.x - self.normal.x, normal.y - self.normal.y), bounds);
        let whole = extent(normal, bounds);
        [(self.low + turn[0]).max(whole[0]), (self.high + turn[1]).min(whole[1])]
    }
}

/// A band for each node of a tree, level after level from that of the items.
pub(super) struct Bands(Vec<Vec<Band>>);

impl Bands {
    pub(super) fn new(tree: &Tree, of_items: Vec<Band>) -> Self {
        reached("bands::built");
        let mut bands = Self(alloc::vec![of_items]);
        bands.0.resize(tree.root().height as usize + 1, Vec::new());
        bands.add(tree, tree.root());
        bands
    }

    /// Nodes are visited from left to right, so each lands at its own index.
    fn add(&mut self, tree: &Tree, node: Node) {
        let Some(below) = (node.height as usize).checked_sub(1) else { return };
        let children = (0..FAN).map(|lane| node.child(tree.group(node), lane));
        let children = children.take_while(|child| child.bounds.xmin <= child.bounds.xmax);
        children.clone().for_each(|child| self.add(tree, child));
        let (own, normal) = (&self.0[below], self.0[below][FAN * node.index].normal);
        let ranges = children.map(|child| own[child.index].range_along(normal, child.bounds));
        let band = Band::spanning(normal, ranges, node.bounds);
        self.0[below + 1].push(band);
    }

    /// Raises the floors of a node's children, which are squared distances in the plane from a row
    /// with this band and these bounds.
    pub(super) fn raise(&self, floors: &mut [f64; FAN], node: Node, own: Band, bounds: Rect) {
        for (floor, band) in
            floors.iter_mut().zip(&self.0[node.height as usize - 1][FAN * node.index..])
        {
            let [low, high] = own.range_along(band.normal, bounds);
            let gap = ((low - band.high).max(band.low - high) - slack(bounds)).max(0.0);
            *floor = floor.max(gap * gap * (1.0 - 32.0 * ROUNDING));
        }
    }
}
