//! The result and the options that all the methods for neighbours and for the closest pair share.

use crate::kernel::flow::{Progress, progress_option};

/// Two rows and the distance between them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Neighbour {
    /// The row of the first input.
    pub a: u32,
    /// The row of the second input; with one input, another row of it.
    pub b: u32,
    /// Within 1 ulp. In the plane, rows are chosen and ordered by the true distance, not by this.
    pub distance: f64,
}

/// Options of [`closest`](crate::closest).
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ClosestOptions<'a> {
    pub(crate) progress: Progress<'a>,
}

impl<'a> ClosestOptions<'a> {
    progress_option!();
}
