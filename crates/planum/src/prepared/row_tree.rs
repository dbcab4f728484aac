//! The bounds of a layer's rows, under a tree and on a coarse map.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::bands::{Band, Envelope, lie_deep, side_by_side};
use super::metric::{Limit, Metric};
use super::rounds::{Placed, along_curve};
use super::tree::Tree;
use crate::kernel::sort::Scale;
use crate::kernel::tuning::Tuned;
use crate::{Coord, Prepared, Rect, reached};

/// A row that searches the tree gets a band of its own if its box would hold about this many of the tree's rows.
const MANY_HELD: Tuned<f64> = Tuned { shipped: 64.0, small: 0.5 };

pub(crate) struct RowTree {
    pub(crate) tree: Tree,
    /// The row of each item. Null rows are left out.
    pub(crate) rows: Vec<u32>,
    /// The key of each item, if there are keys. They never decrease.
    keys: Vec<u32>,
    map: Option<Map>,
}

impl RowTree {
    /// About the bytes that each row takes while the tree is being built.
    pub(super) const ROW_BYTES: usize = 220;

    /// Builds the tree over `placed`. If there are `keys`, the rows of each key are kept together. `envelope_of` gives
    /// the envelope of a row, and is `None` if the tree must not have bands. Bands are made only if the boxes mislead.
    pub(super) fn new(
        placed: &[Placed],
        keys: Option<&[u32]>,
        envelope_of: Option<&dyn Fn(Placed) -> Envelope>,
    ) -> Self {
        let envelope_of = envelope_of.filter(|_| lie_deep(placed.len(), |at| placed[at].1));
        let mut order = match envelope_of {
            None => along_curve(placed),
            Some(envelope_of) => side_by_side(placed.iter().copied().map(envelope_of)),
        };
        if let Some(keys) = keys {
            order.sort_by_key(|&at| keys[placed[at as usize].0 as usize]);
        }
        let mut tree = Tree::default();
        tree.clear(placed.len());
        order.iter().for_each(|&at| tree.push(placed[at as usize].1));
        tree.finish();
        if let Some(envelope_of) = envelope_of {
            tree.add_bands(&|item| envelope_of(placed[order[item.index] as usize]).band);
        }
        let rows: Vec<_> = order.into_iter().map(|at| placed[at as usize].0).collect();
        let keys =
            keys.map_or(Vec::new(), |keys| rows.iter().map(|&row| keys[row as usize]).collect());
        Self { map: Map::new(tree.root().bounds, placed), tree, rows, keys }
    }

    /// The band with which a row of `layer` searches this tree. It is the whole plane, which costs nothing to test,
    /// unless the row's box would mislead the search.
    #[inline(always)]
    pub(crate) fn band_of<M: Metric, T: Coord>(
        &self,
        layer: &Prepared<'_, T>,
        row: Placed,
    ) -> Band {
        let area = |Rect { xmin, ymin, xmax, ymax }: Rect| (xmax - xmin) * (ymax - ymin);
        let least = if self.tree.has_bands() {
            0.0
        } else {
            MANY_HELD.get() * area(self.tree.root().bounds)
        };
        let is_large = area(row.1) * self.rows.len() as f64 > least;
        if M::IS_PLANE && is_large && layer.is_thin(row) {
            layer.envelope(row).band
        } else {
            Band::PLANE
        }
    }

    /// The range of the items that have this key, or all items for `None`. The null key, `u32::MAX`, has no items.
    #[inline]
    pub(crate) fn items_with(&self, key: Option<u32>) -> Range<usize> {
        let before = |key: u32| self.keys.partition_point(|&own| own < key);
        key.map_or(0..self.rows.len(), |key| before(key)..before(key.saturating_add(1)))
    }

    /// Whether some row may be within `limit` of `bounds`. Where the rows are sparse, one bit of the map usually says
    /// no.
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
    /// Returns `None` if the rows would fill so much of the map that it would rule out little.
    fn new(all: Rect, placed: &[Placed]) -> Option<Self> {
        // The largest map takes 512 KiB, which stays in the second-level cache.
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
