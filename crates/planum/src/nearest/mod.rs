//! Nearest neighbours, and the closest pair.
//!
//! The *queries* are the points that look for neighbours, and the *sites* are the points that they look among.
//!
//! Both questions put the sites into an [`index`], and search it for each query in spatial order. The index starts as a
//! [`grid`], and becomes a [`tree`] when the grid's searches outgrow a budget. If the tree's searches do too, the rest
//! of the queries are located in the Voronoi [`diagram`]. Sites that do not fit the workspace are taken by [`cells`],
//! whose last resort is [`narrowing`]. For other shapes than points, and for metres, [`rows`] searches a prepared
//! layer. [`space`] finds the closest pair in more dimensions.

mod best;
mod cells;
pub(crate) mod closest;
mod delivery;
#[cfg(feature = "alloc")]
mod diagram;
mod grid;
pub(crate) mod index;
mod narrowing;
pub(crate) mod neighbours;
mod output;
#[cfg(feature = "alloc")]
pub(crate) mod rows;
pub(crate) mod sites;
pub(crate) mod space;
#[cfg(test)]
pub(crate) mod tests;
mod tree;

use crate::Error;
use crate::kernel::flow::{Progress, progress_option};

/// Options of [`nearest`](crate::nearest).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct NearestOptions<'a> {
    k: u32,
    max_distance: f64,
    ties: bool,
    keys: Option<[&'a [u32]; 2]>,
    progress: Progress<'a>,
}

impl Default for NearestOptions<'_> {
    fn default() -> Self {
        Self {
            k: 1,
            max_distance: f64::INFINITY,
            ties: false,
            keys: None,
            progress: Progress::default(),
        }
    }
}

impl<'a> NearestOptions<'a> {
    /// How many neighbours each point gets, if there are that many. By default, 1.
    #[must_use]
    pub fn k(mut self, k: u32) -> Self {
        self.k = k;
        self
    }

    /// Only neighbours at most this far away. By default there is no limit.
    #[must_use]
    pub fn max_distance(mut self, max_distance: f64) -> Self {
        self.max_distance = max_distance;
        self
    }

    /// Whether to add every point that is exactly as far as the k-th. By default the lowest rows win.
    #[must_use]
    pub fn ties(mut self, ties: bool) -> Self {
        self.ties = ties;
        self
    }

    /// Only neighbours with an equal key, as for [`JoinOptions::on`](crate::JoinOptions::on). It is for
    /// [`Prepared::nearest`](crate::Prepared::nearest); the functions for points refuse it.
    #[must_use]
    pub fn on(mut self, a: &'a [u32], b: &'a [u32]) -> Self {
        self.keys = Some([a, b]);
        self
    }

    progress_option!();

    /// `lens` are the numbers of rows in the inputs.
    fn check(&self, lens: [usize; 2]) -> Result<(), Error> {
        if self.max_distance.is_nan() || self.max_distance < 0.0 {
            return Err(Error::InvalidOption("the greatest distance is negative or NaN"));
        }
        crate::kernel::keys::check_keys(self.keys, lens)
    }
}
