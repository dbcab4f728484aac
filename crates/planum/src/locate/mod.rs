//! Every polygon that holds each point.
//!
//! A [`grid`] cut at quantiles of the vertices says, for most cells, which parts hold all of the
//! cell, and for the others, which few runs of edges decide. [`build`] makes it in one pass over
//! the vertices, and [`query`] looks points up in batches, to hide the cache misses. When the lookups
//! outgrow a budget, the remaining points in cells with edges go to [`crowded`].

mod batches;
mod build;
#[cfg(feature = "alloc")]
mod crowded;
mod grid;
#[cfg(feature = "alloc")]
pub(crate) mod prepared;
mod query;
mod ray;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use batches::list;

use crate::kernel::check::{check_in_parts, check_len, check_rows};
use crate::kernel::flow::{Progress, Step, progress_option};
use crate::{Coord, Input, Polygons};

/// Whether a polygon holds the points on its edges and vertices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// It does.
    #[default]
    Include,
    /// It does not.
    Exclude,
    /// It does if it holds the points just to the right, or along a level edge, just above. Each
    /// point inside a tiling then has exactly one owner.
    Once,
}

/// Options of [`locate`](crate::locate()).
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct LocateOptions<'a> {
    boundary: Boundary,
    pub(crate) progress: Progress<'a>,
}

impl<'a> LocateOptions<'a> {
    /// The rule for points on a boundary.
    #[must_use]
    pub fn boundary(mut self, boundary: Boundary) -> Self {
        self.boundary = boundary;
        self
    }

    progress_option!();
}

fn check_polygons<T: Coord>(polygons: Polygons<'_, T>) -> Step {
    check_len(polygons.len(), Input::Second)?;
    let used = polygons.vertices_of(polygons.all_parts());
    check_in_parts(used.len(), Input::Second, |range| {
        let first = used.start + range.start;
        check_rows(&polygons.vertices()[first..][..range.len()], Input::Second, first)
            .map_err(|error| error.renumbered(|vertex| polygons.row_of_vertex(vertex)))
    })
}
