//! Boxes with ranks for coordinates, so that the fallbacks never meet a tie.

use crate::blocks::Block;
use crate::kernel::scratch::Arena;
use crate::kernel::sort::sort_ids;

/// A box is known by its position in the order of bottom edges. Its vertical edges are ranked
/// together, a left edge before a right edge at the same x, so that touching boxes overlap.
pub(super) struct Ranks<'a> {
    /// The item number of each box.
    pub(super) numbers: &'a [u32],
    pub(super) left: &'a [u32],
    pub(super) right: &'a [u32],
    /// The last box whose bottom is not above this one's top.
    pub(super) top: &'a [u32],
    /// The edges left of the region: they come first, and are all left edges.
    pub(super) first_edge: u32,
    /// The boxes that begin below the region; they come first too.
    pub(super) first_owner: u32,
    /// The number of the second set's first item.
    split: Option<u32>,
}

impl<'a> Ranks<'a> {
    /// Keeps 12 bytes of `arena` for each box, and borrows 24 more.
    pub(super) fn new(block: Block<'_>, numbers: &'a mut [u32], arena: &mut Arena<'a>) -> Self {
        let len = numbers.len();
        let [left, right, top] = core::array::from_fn(|_| arena.take::<u32>(len));
        let shape = |number: u32| block.item(number as usize).corners;
        sort_ids(numbers, |number| shape(number).low(1), arena.lend());
        let shape = |id: u32| shape(numbers[id as usize]);

        let mut scratch = arena.lend();
        let [by_low, by_high] = core::array::from_fn(|_| scratch.take::<u32>(len));
        let mut sort = |ids: &mut [u32], key: &dyn Fn(u32) -> f64| {
            ids.iter_mut().zip(0..).for_each(|(slot, id)| *slot = id);
            sort_ids(ids, key, scratch.lend());
        };
        sort(by_high, &|id| shape(id).high(1));
        let mut begun = 0;
        for &id in &*by_high {
            let edge = shape(id).high(1);
            begun +=
                (begun..len as u32).take_while(|&other| shape(other).low(1) <= edge).count() as u32;
            top[id as usize] = begun - 1;
        }

        sort(by_low, &|id| shape(id).low(0));
        sort(by_high, &|id| shape(id).high(0));
        let mut begun = 0;
        for (ended, &id) in by_high.iter().enumerate() {
            let edge = shape(id).high(0);
            while begun < len && shape(by_low[begun]).low(0) <= edge {
                left[by_low[begun] as usize] = (begun + ended) as u32;
                begun += 1;
            }
            right[id as usize] = (begun + ended) as u32;
        }

        let first_edge = by_low.partition_point(|&id| !block.region.starts(shape(id), 0)) as u32;
        let first_owner = numbers
            .partition_point(|&number| !block.region.starts(block.item(number as usize).corners, 1))
            as u32;
        let split = block.b.map(|_| block.a.len() as u32);
        Self { numbers, left, right, top, first_edge, first_owner, split }
    }

    pub(super) fn len(&self) -> usize {
        self.numbers.len()
    }

    /// 1, or 2 for a join of two sets.
    pub(super) fn sets(&self) -> usize {
        1 + usize::from(self.split.is_some())
    }

    #[inline]
    pub(super) fn side(&self, id: u32) -> usize {
        self.split.map_or(0, |split| usize::from(self.numbers[id as usize] >= split))
    }

    /// The set in which a box of `side` finds its partners.
    #[inline]
    pub(super) fn opposite(&self, side: usize) -> usize {
        self.sets() - 1 - side
    }
}
