//! Counts one thread's steps, so that a long search can be cancelled or given up.

use crate::kernel::flow::Step;
use crate::kernel::tuning::Tuned;

/// The steps between two calls of a meter's `renew`.
pub(crate) const GRANT: Tuned<i64> = Tuned { shipped: 1 << 14, small: 16 };

pub(crate) struct Meter<'a> {
    /// The steps that may still be taken without asking.
    pub(crate) left: i64,
    /// Called before each further [`GRANT`] of steps. It halts the work by returning an error.
    renew: &'a dyn Fn() -> Step,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(renew: &'a dyn Fn() -> Step) -> Self {
        Self { left: 0, renew }
    }

    /// Counts some steps, and renews the grant if they use it up. A step is about one test of a node or an edge.
    #[inline(always)]
    pub(crate) fn spend(&mut self, steps: usize) -> Step {
        crate::count_steps(steps);
        self.left -= steps as i64;
        while self.left < 0 {
            self.left += GRANT.get();
            (self.renew)()?;
        }
        Ok(())
    }
}
