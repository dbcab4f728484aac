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
    /// The number of vertical edges left of the region. They come first, and are all left edges.
    pub(super) first_edge: u32,
    /// The number of boxes that begin below the region. They come first too.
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
        let mut first_edge = 0;
        for axis in 0..2 {
            let mut arena = arena.lend();
            let (by_low, by_high) = (arena.numbered(len), arena.numbered(len));
            if axis == 0 {
                sort_ids(by_low, |id| shape(id).low(0), arena.lend());
            }
            sort_ids(by_high, |id| shape(id).high(axis), arena.lend());
            let [lows, highs] = core::array::from_fn(|_| arena.take::<f64>(len));
            lows.iter_mut().zip(&*by_low).for_each(|(low, &id)| *low = shape(id).low(axis));
            highs.iter_mut().zip(&*by_high).for_each(|(high, &id)| *high = shape(id).high(axis));
            // Merge without a branch: each box's entry is overwritten until its edge is passed.
            let (mut begun, mut ended) = (0, 0);
            while ended < len {
                let id = by_high[ended] as usize;
                if axis == 1 {
                    top[id] = (begun as u32).wrapping_sub(1);
                } else {
                    right[id] = (begun + ended) as u32;
                    if let Some(&id) = by_low.get(begun) {
                        left[id as usize] = (begun + ended) as u32;
                    }
                }
                let begins = lows.get(begun).is_some_and(|&low| low <= highs[ended]);
                (begun, ended) = (begun + usize::from(begins), ended + usize::from(!begins));
            }
            if axis == 0 {
                first_edge = lows.partition_point(|&low| low < block.region.low[0]) as u32;
            }
        }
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
