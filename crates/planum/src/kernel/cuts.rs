//! Finds a number's interval among uneven cuts, exactly, mostly with one lookup and no branch taken.

use super::scratch::{Arena, bytes_for};
use super::sort::Scale;

/// Table cells for each interval, so that few hold two cuts.
const CELLS_PER_INTERVAL: usize = 16;

#[derive(Clone, Copy)]
pub(crate) struct Cuts<'a> {
    /// Interval `i` is `ends[i]..ends[i + 1]`. The first and the last end are infinite.
    ends: &'a [f64],
    pub(crate) scale: Scale,
    /// The number of cuts in lower cells than each cell of the scale.
    below: &'a [u16],
}

impl<'a> Cuts<'a> {
    /// The bytes that `new` takes.
    pub(crate) const fn bytes(intervals: usize) -> usize {
        bytes_for::<u16>(intervals * CELLS_PER_INTERVAL)
    }

    /// `ends` holds fewer than 2^16 ascending cuts, with a free slot before and after them.
    pub(crate) fn new(ends: &'a mut [f64], arena: &mut Arena<'a>) -> Self {
        let len = ends.len() - 1;
        let below = arena.take::<u16>(len * CELLS_PER_INTERVAL);
        let scale = scale_of(ends);
        (ends[0], ends[len]) = (f64::NEG_INFINITY, f64::INFINITY);
        let mut passed = 0;
        for (cell, entry) in (0..).zip(below.iter_mut()) {
            passed +=
                ends[1 + passed..len].iter().take_while(|&&cut| scale.cell(cut) < cell).count();
            *entry = passed as u16;
        }
        Self { ends, scale, below }
    }

    /// Borrows again the cuts that `new` made. `arena` must start at the bytes of their `ends`, with the table right
    /// after.
    pub(crate) fn reopen(intervals: usize, arena: &mut Arena<'a>) -> Self {
        let ends = arena.take::<f64>(intervals + 1);
        Self { scale: scale_of(ends), ends, below: arena.take(intervals * CELLS_PER_INTERVAL) }
    }

    /// The number of intervals.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.ends.len() - 1
    }

    /// Where an interval begins.
    #[inline(always)]
    pub(crate) fn start(&self, interval: usize) -> f64 {
        self.ends[interval]
    }

    #[inline(always)]
    pub(crate) fn find(&self, value: f64) -> usize {
        self.find_from(self.scale.cell(value), value)
    }

    /// As `find`, for a caller that has rounded many values to the `scale` at once.
    #[inline(always)]
    pub(crate) fn find_from(&self, cell: u32, value: f64) -> usize {
        // The scale is monotone, so only the cuts in the value's own cell are in doubt. The first of them is passed
        // with no branch, and it is rare that a second has to be.
        let interval = self.below[cell as usize] as usize;
        let interval = interval + usize::from(value >= self.ends[interval + 1]);
        if value < self.ends[interval + 1] { interval } else { self.search(cell, value) }
    }

    /// Searches the cuts that share a value's cell.
    #[cold]
    #[inline(never)]
    fn search(&self, cell: u32, value: f64) -> usize {
        let first = self.below[cell as usize] as usize;
        let last = self.below.get(cell as usize + 1).map_or(self.len() - 1, |&cuts| cuts as usize);
        first + self.ends[1..][first..last].partition_point(|&cut| cut <= value)
    }
}

fn scale_of(ends: &[f64]) -> Scale {
    match *ends {
        [_, first, .., last, _] => Scale::new(first, last, (ends.len() - 1) * CELLS_PER_INTERVAL),
        _ => Scale::new(0.0, 0.0, 1),
    }
}

#[test]
fn a_value_is_found_among_cuts_that_share_a_cell() {
    let mut rng = fastrand::Rng::with_seed(2);
    for len in 0..200 {
        let mut draw = || f64::from(rng.i32(-4..5)) * rng.choice([1e-3, 1.0, 1e3]).unwrap();
        let mut cuts: std::vec::Vec<_> = (0..len % 20).map(|_| draw()).collect();
        cuts.sort_by(f64::total_cmp);
        let (mut ends, mut scratch) = ([&[0.0], &cuts[..], &[0.0]].concat(), [0; 1024]);
        let table = Cuts::new(&mut ends, &mut Arena::new(&mut scratch));
        for value in (0..50).map(|_| draw()) {
            assert_eq!(table.find(value), cuts.iter().filter(|&&cut| cut <= value).count());
        }
    }
}
