//! The pairs of rows found so far, in fixed room, each kept once.

use crate::Pair;
use crate::kernel::attempt::{BufferFull, Exit};
use crate::kernel::flow::Step;
use crate::kernel::parallel::Lock;
use crate::kernel::scratch::Arena;
use crate::reached;
use crate::sort_pairs::sort_beside;

/// What the threads of one search add their pairs to.
pub(super) struct Finds<'a, 'b> {
    pub(super) found: &'a Lock<Found<'b>>,
    pub(super) exit: &'a Exit<BufferFull>,
}

impl Finds<'_, '_> {
    /// Adds some pairs. If there are too many, it gives up the search.
    pub(super) fn add(&self, pairs: impl IntoIterator<Item = Pair>) -> Step {
        self.found.with(|found| found.add(pairs)).map_err(|why| self.exit.take(why))
    }
}

pub(super) struct Found<'a> {
    /// The first `len` are the pairs. That is at most half of the slice, because sorting uses as many slots again.
    pairs: &'a mut [Pair],
    len: usize,
    is_full: bool,
}

impl<'a> Found<'a> {
    pub(super) fn new(mut arena: Arena<'a>) -> Self {
        let room = (arena.share(2) / size_of::<Pair>()).min(u32::MAX as usize);
        Self { pairs: arena.take(2 * room), len: 0, is_full: false }
    }

    /// The number of different pairs that are sure to fit.
    pub(super) fn capacity(&self) -> usize {
        self.pairs.len() / 4
    }

    pub(super) fn clear(&mut self) {
        (self.len, self.is_full) = (0, false);
    }

    /// Adds some pairs, and drops repeats whenever the room runs out. Once too many different pairs remain, this call
    /// and all later ones fail.
    fn add(&mut self, pairs: impl IntoIterator<Item = Pair>) -> Result<(), BufferFull> {
        for pair in pairs {
            if self.len == self.pairs.len() / 2 && !self.is_full {
                reached("join::compact");
                self.is_full = self.sorted().len() > self.capacity();
            }
            if self.is_full {
                return Err(BufferFull);
            }
            if self.pairs[..self.len].last() != Some(&pair) {
                self.pairs[self.len] = pair;
                self.len += 1;
            }
        }
        Ok(())
    }

    /// Sorts the pairs, drops the repeats, and returns what is left.
    pub(super) fn sorted(&mut self) -> &[Pair] {
        let (pairs, spare) = self.pairs.split_at_mut(self.len);
        sort_beside(pairs, &mut spare[..self.len]);
        self.len = self.len.min(1);
        for index in 1..pairs.len() {
            pairs[self.len] = pairs[index];
            self.len += usize::from(pairs[index] != pairs[self.len - 1]);
        }
        &pairs[..self.len]
    }
}
