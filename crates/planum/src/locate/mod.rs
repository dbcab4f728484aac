//! Every polygon that holds each point.
//!
//! A [`grid`] says, for most cells, which parts hold all of the cell, and for the others, which few
//! runs of edges decide. [`axis`] chooses its cuts, and [`build`] makes it in one pass over the
//! vertices. [`query`] looks points up in batches, and sets those in cells with edges aside for
//! [`settle`]. When that outgrows a budget, the remaining such points go to [`crowded`], or in a
//! workspace to [`divided`].

mod axis;
mod batches;
mod build;
#[cfg(feature = "alloc")]
mod crowded;
mod cursor;
mod divided;
mod expected;
mod grid;
#[cfg(feature = "alloc")]
pub(crate) mod prepared;
mod query;
mod ray;
mod settle;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use batches::list;

use crate::kernel::check::{check_len, check_points};
use crate::kernel::flow::{Progress, progress_option};
use crate::{Coord, Error, Input, Polygons, Rect};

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

/// Also gives the bounds of the vertices.
fn check_polygons<T: Coord>(polygons: Polygons<'_, T>) -> Result<Rect, Error> {
    check_len(polygons.len(), Input::Second)?;
    let used = polygons.vertices_of(polygons.all_parts());
    check_points(&polygons.vertices()[used.clone()], Input::Second, |error| {
        error.renumbered(|vertex| polygons.row_of_vertex(used.start + vertex))
    })
}
