//! Tuning values that tests can shrink, so that tiny inputs take the paths meant for large ones.

/// A value that changes the speed, never the answer. Outside tests it is the constant `shipped`.
#[derive(Clone, Copy)]
pub(crate) struct Tuned<T> {
    pub(crate) shipped: T,
    /// What fuzzers use, and tests unless they run under `testing::shipped`.
    pub(crate) small: T,
}

impl<T: Copy> Tuned<T> {
    #[inline(always)]
    pub(crate) fn get(self) -> T {
        #[cfg(test)]
        let is_small = !crate::testing::is_shipped();
        #[cfg(not(test))]
        let is_small = cfg!(fuzzing);
        if is_small { self.small } else { self.shipped }
    }
}
