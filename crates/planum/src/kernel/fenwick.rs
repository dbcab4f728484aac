//! A multiset of ranks that counts those below a bound in O(log n).

use super::scratch::Arena;

pub(crate) struct Fenwick<'a>(&'a mut [u32]);

impl<'a> Fenwick<'a> {
    /// An empty set for ranks in `0..len`.
    pub(crate) fn new(len: usize, arena: &mut Arena<'a>) -> Self {
        Self(arena.filled(len, 0))
    }

    #[inline]
    pub(crate) fn add(&mut self, rank: u32, change: i32) {
        let mut node = rank as usize;
        while let Some(count) = self.0.get_mut(node) {
            *count = count.wrapping_add_signed(change);
            node |= node + 1;
        }
    }

    #[inline]
    pub(crate) fn below(&self, bound: u32) -> u32 {
        let (mut node, mut sum) = (bound as usize, 0);
        while node > 0 {
            sum += self.0[node - 1];
            node &= node - 1;
        }
        sum
    }
}
