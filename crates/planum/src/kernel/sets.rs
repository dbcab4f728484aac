//! Disjoint sets, in amortised O(log n) time an operation.

use alloc::vec::Vec;

#[derive(Default)]
pub(crate) struct Sets(Vec<u32>);

impl Sets {
    /// Each of `0..len` in a set of its own.
    pub(crate) fn new(len: usize) -> Self {
        Self((0..len as u32).collect())
    }

    /// Unites the sets of two members, and tells whether they were two.
    pub(crate) fn join(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b) as usize] = a.min(b);
        a != b
    }

    fn root(&mut self, mut member: u32) -> u32 {
        while let parent = self.0[member as usize]
            && parent != member
        {
            self.0[member as usize] = self.0[parent as usize];
            member = self.0[member as usize];
        }
        member
    }
}
