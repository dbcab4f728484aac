//! The ranges of some shapes across an axis, and how many of them another range meets.

use super::{Corners, Item};
use crate::exact::compare;
use crate::kernel::scratch::Arena;
use crate::kernel::sort::{Scale, to_offsets};

/// So many ends are compared with a value at once.
const LOOK: usize = 4;

pub(super) struct Ranges<'a> {
    /// The low ends, and the high ends.
    ends: [Ends<'a>; 2],
    /// The greatest coordinate along the axis at which one of the shapes starts.
    pub(super) last_start: f64,
}

impl<'a> Ranges<'a> {
    pub(super) const BYTES_EACH: usize = 2 * (size_of::<f64>() + size_of::<u32>());
    pub(super) const FIXED_BYTES: usize = 2 * (LOOK + 2) * size_of::<f64>();

    /// With room for `most` shapes.
    pub(super) fn new(most: usize, arena: &mut Arena<'a>) -> Self {
        let ends = [0; 2].map(|_| Ends {
            sorted: arena.take(most + LOOK),
            before: arena.take(most + 1),
            scale: Scale::new(0.0, 0.0, 1),
        });
        Self { ends, last_start: 0.0 }
    }

    pub(super) fn fill(&mut self, shapes: &[Item], axis: usize) {
        self.last_start = shapes.iter().map(|item| item.corners.low(axis)).fold(f64::MIN, f64::max);
        for (ends, end_of) in self.ends.iter_mut().zip([Corners::low, Corners::high]) {
            ends.fill(shapes.iter().map(|item| end_of(item.corners, 1 - axis)));
        }
    }

    /// How many of the ranges a shape's range meets: those that begin by its end, less those that end before it begins.
    #[inline(always)]
    pub(super) fn meeting(&self, shape: Corners, axis: usize) -> usize {
        let (low, high) = (shape.low(1 - axis), shape.high(1 - axis));
        self.ends[0].rank(high, |end| end <= high) - self.ends[1].rank(low, |end| end < low)
    }
}

struct Ends<'a> {
    /// The ends in ascending order, followed by [`LOOK`] infinite ones, so that a look never reads past them.
    sorted: &'a mut [f64],
    /// The number of ends in lower cells than each cell of the scale, and then the number of all.
    before: &'a mut [u32],
    scale: Scale,
}

impl Ends<'_> {
    fn fill(&mut self, ends: impl ExactSizeIterator<Item = f64>) {
        let (len, cells) = (ends.len(), self.before.len() - 1);
        self.sorted.iter_mut().zip(ends).for_each(|(slot, end)| *slot = end);
        self.sorted[len..len + LOOK].fill(f64::INFINITY);
        let sorted = &mut self.sorted[..len];
        sorted.sort_unstable_by(|&a, &b| compare(a, b));
        let at = |rank: usize| sorted.get(rank).copied().unwrap_or_default();
        self.scale = Scale::new(at(0), at(len.saturating_sub(1)), cells);
        self.before.fill(0);
        sorted.iter().for_each(|&end| self.before[self.scale.cell(end) as usize] += 1);
        to_offsets(self.before);
    }

    /// The number of ends for which `is_passed` holds. It must hold for all ends below `value`, and for none above it.
    ///
    /// Rounding is monotone, so only the value's own cell is in doubt. It mostly has few ends, and those are counted
    /// without a branch.
    #[inline(always)]
    fn rank(&self, value: f64, is_passed: impl Fn(f64) -> bool) -> usize {
        let cell = self.scale.cell(value) as usize;
        let first = self.before[cell] as usize;
        let passed = self.sorted[first..first + LOOK].iter().filter(|&&end| is_passed(end)).count();
        if passed < LOOK {
            return first + passed;
        }
        first
            + self.sorted[first..self.before[cell + 1] as usize]
                .partition_point(|&end| is_passed(end))
    }
}
