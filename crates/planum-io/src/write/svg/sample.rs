//! An even sample of a stream of marks, of bounded size.
//!
//! Each mark has a level that looks random: half reach 1, a quarter 2, and so on. A full sample
//! drops its lowest level. Taking every n-th would draw stripes over a grid.

/// More than this fills a picture with ink, and makes viewers slow.
const MOST_MARKS: usize = 30_000;
const MOST_BYTES: usize = 2 << 20;

#[derive(Default)]
pub(super) struct Sample {
    /// The highest of its marks: 0 for points, 1 for lines, 2 for areas.
    pub(super) dimension: usize,
    marks: Vec<(u32, Box<str>)>,
    bytes: usize,
    lowest: u32,
    offered: u64,
}

impl Sample {
    /// Counts a mark, and says whether to draw and [`add`](Self::add) it.
    #[inline]
    pub(super) fn wants_next(&mut self) -> bool {
        self.offered += 1;
        self.level() >= self.lowest
    }

    pub(super) fn add(&mut self, mark: String) {
        self.bytes += mark.len();
        self.marks.push((self.level(), mark.into()));
        // A mark that is too large by itself still stays, if it is the last.
        while self.marks.len() > MOST_MARKS || (self.bytes > MOST_BYTES && self.marks.len() > 1) {
            self.lowest += 1;
            self.marks.retain(|&(level, _)| level >= self.lowest);
            self.bytes = self.marks().map(str::len).sum();
        }
    }

    pub(super) fn marks(&self) -> impl ExactSizeIterator<Item = &str> {
        self.marks.iter().map(|(_, mark)| &**mark)
    }

    pub(super) fn offered(&self) -> u64 {
        self.offered
    }

    #[inline]
    fn level(&self) -> u32 {
        const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
        let mixed = self.offered.wrapping_mul(GOLDEN);
        (mixed ^ mixed >> 32).wrapping_mul(GOLDEN).leading_zeros()
    }
}
