//! The bounds of a layer's rows, under a tree and on a coarse map.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::bands::{Band, Bands};
use super::metric::{Limit, Metric};
use super::rounds::{Placed, along_curve};
use super::tree::{FAN, Node, Tree};
use crate::kernel::sort::Scale;
use crate::kernel::tuning::Tuned;
use crate::{Coord, Prepared, Rect, reached};

/// If the centre of a row is inside more boxes than this on average, they mislead a search.
const MOST_DEPTH: Tuned<usize> = Tuned { shipped: 8, small: 0 };
/// The rows at which that is measured.
const DEPTH_SAMPLES: usize = 4;

/// Whether the boxes of some rows overlap so much that they mislead a search.
pub(super) fn lie_deep(placed: &[Placed]) -> bool {
    let depth_at = |&(_, own): &Placed| {
        let (x, y) = ((own.xmin + own.xmax) / 2.0, (own.ymin + own.ymax) / 2.0);
        let holds = |b: Rect| (b.xmin < x) & (x < b.xmax) & (b.ymin < y) & (y < b.ymax);
        placed.iter().filter(|&&(_, bounds)| holds(bounds)).count()
    };
    // Points are passed over, so that a layer of them costs nothing here.
    let shapes = placed.iter().filter(|(_, bounds)| bounds.size() > 0.0);
    let depths =
        shapes.clone().step_by(shapes.count().div_ceil(DEPTH_SAMPLES).max(1)).map(depth_at);
    depths.sum::<usize>() > MOST_DEPTH.get() * DEPTH_SAMPLES
}

pub(crate) struct RowTree {
    pub(crate) tree: Tree,
    /// The row of each item. Null rows are left out.
    pub(crate) rows: Vec<u32>,
    /// The key of each item, if there are keys. They never decrease.
    keys: Vec<u32>,
    map: Option<Map>,
    bands: Option<Bands>,
}

impl RowTree {
    /// About what it takes for a row while it is made.
    pub(super) const ROW_BYTES: usize = 200;

    /// With a key for each row, the rows of one key follow each other.
    pub(super) fn new(placed: &[Placed], keys: Option<&[u32]>) -> Self {
        let mut order = along_curve(placed);
        if let Some(keys) = keys {
            order.sort_by_key(|&at| keys[placed[at as usize].0 as usize]);
        }
        let mut tree = Tree::default();
        tree.clear(placed.len());
        order.iter().for_each(|&at| tree.push(placed[at as usize].1));
        tree.finish();
        let rows: Vec<_> = order.into_iter().map(|at| placed[at as usize].0).collect();
        let keys =
            keys.map_or(Vec::new(), |keys| rows.iter().map(|&row| keys[row as usize]).collect());
        Self { map: Map::new(tree.root().bounds, placed), tree, rows, keys, bands: None }
    }

    /// Adds bands, for distances in the plane, if the rows' boxes lie many deep. `placed` are those of the tree.
    pub(super) fn add_bands(&mut self, placed: &[Placed], band_of: impl Fn(u32) -> Band) {
        if lie_deep(placed) {
            self.bands =
                Some(Bands::new(&self.tree, self.rows.iter().map(|&row| band_of(row)).collect()));
        }
    }

    pub(super) fn has_bands(&self) -> bool {
        self.bands.is_some()
    }

    /// The band of a row of `layer` that is sought in this tree, if the tree has any use for it.
    #[inline(always)]
    pub(crate) fn band_of<T: Coord>(&self, layer: &Prepared<'_, T>, row: u32) -> Option<Band> {
        self.bands.as_ref().map(|_| layer.band(row))
    }

    /// Visits the items below `node` whose bounds and bands are within a limit of a row's. Returns the number of
    /// nodes that it has opened.
    pub(crate) fn each_within(
        &self,
        node: Node,
        (metric, limit): (&impl Metric, Limit),
        (bounds, band): (Rect, Band),
        visit: &mut impl FnMut(Node),
    ) -> usize {
        if node.height == 0 {
            visit(node);
            return 0;
        }
        let floors = self.floors(metric, node, bounds, &Some(band));
        let near = (0..FAN).filter(|&lane| floors[lane] <= limit.floor);
        let children = near.map(|lane| node.child(self.tree.group(node), lane));
        let children = children.filter(|child| child.bounds.xmin <= child.bounds.xmax);
        1 + children
            .map(|child| self.each_within(child, (metric, limit), (bounds, band), visit))
            .sum::<usize>()
    }

    /// The [floors](Metric::floor) of a node's children from a row with these bounds and this band.
    #[inline(always)]
    pub(crate) fn floors(
        &self,
        metric: &impl Metric,
        node: Node,
        bounds: Rect,
        band: &Option<Band>,
    ) -> [f64; FAN] {
        let mut floors = metric.floors(self.tree.group(node), bounds);
        if let Some(band) = band
            && let Some(bands) = &self.bands
        {
            bands.raise(&mut floors, node, *band, bounds);
        }
        floors
    }

    /// The items that have a key, or all of them. A null has none.
    #[inline]
    pub(crate) fn items_with(&self, key: Option<u32>) -> Range<usize> {
        let before = |key: u32| self.keys.partition_point(|&own| own < key);
        key.map_or(0..self.rows.len(), |key| before(key)..before(key.saturating_add(1)))
    }

    /// Whether some row may be within a limit of some bounds. Among sparse rows, one load mostly says no.
    #[inline(always)]
    pub(crate) fn may_reach(&self, metric: &impl Metric, bounds: Rect, limit: Limit) -> bool {
        let (window, all) = (metric.around(bounds, limit), self.tree.root().bounds);
        let mut windows = metric.shifts(window, all).map(|shift| window.shifted(shift));
        windows.any(|window| {
            window.meets(all) && self.map.as_ref().is_none_or(|map| map.may_meet(window))
        })
    }
}

/// A grid with a bit for each cell. It is set if some bounds meet the block of two by two cells of
/// which the cell is the lower left one, so one bit answers for any window that is smaller than a cell.
struct Map {
    scales: [Scale; 2],
    side: usize,
    bits: Vec<u64>,
}

impl Map {
    /// `None` if the rows would fill much of it.
    fn new(all: Rect, placed: &[Placed]) -> Option<Self> {
        // The largest takes 512 KiB, which stays in the second cache.
        let side = (16 * placed.len().isqrt()).clamp(1, 2048);
        let scales = [Scale::new(all.xmin, all.xmax, side), Scale::new(all.ymin, all.ymax, side)];
        let mut map = Self { scales, side, bits: vec![0; (side * side).div_ceil(64)] };
        let mut room = side * side / 2;
        for &(_, bounds) in placed {
            let [left, bottom, right, top] = map.cells(bounds);
            let (columns, rows) =
                (left.saturating_sub(1)..right + 1, bottom.saturating_sub(1)..top + 1);
            room = room.checked_sub(columns.len() * rows.len())?;
            for cell in rows.flat_map(|row| columns.clone().map(move |column| row * side + column))
            {
                map.bits[cell / 64] |= 1 << (cell % 64);
            }
        }
        reached("row_tree::map");
        Some(map)
    }

    #[inline(always)]
    fn cells(&self, Rect { xmin, ymin, xmax, ymax }: Rect) -> [usize; 4] {
        let [across, up] = self.scales;
        [across.cell(xmin), up.cell(ymin), across.cell(xmax), up.cell(ymax)]
            .map(|cell| cell as usize)
    }

    #[inline(always)]
    fn may_meet(&self, window: Rect) -> bool {
        let [left, bottom, right, top] = self.cells(window);
        let cell = bottom * self.side + left;
        (right > left + 1) | (top > bottom + 1) | (self.bits[cell / 64] >> (cell % 64) & 1 == 1)
    }
}
