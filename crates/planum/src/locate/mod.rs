//! Every polygon that holds each point.
//!
//! The unit of work is a *part*: one shell with its holes. A polygon row of the input may have several parts.
//!
//! A [`grid`] says, for most cells, which parts hold all of the cell. For the others it lists the few *runs* of
//! consecutive edges that touch the cell, and only those need to be tested. [`axis`] chooses the lines that cut the
//! plane into cells, and [`build`] fills the cells in one pass over the vertices. [`query`] looks points up in batches.
//! It sets aside the points whose cell has a list, and [`settle`] decides most of those quickly in `f64`. The few that
//! remain are decided exactly, one at a time.
//!
//! Every test of an edge is charged to a budget, called the *credit*. If the credit runs out, as it does among long
//! slivers, the cells are said to be *crowded*. The remaining points that need edge tests then go to [`crowded`], or in
//! a workspace to [`divided`]. Neither of those tests a point against all the edges of its cell.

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
    /// A polygon holds the points on its boundary.
    #[default]
    Include,
    /// A polygon does not hold the points on its boundary.
    Exclude,
    /// A polygon holds a point on its boundary if it holds the points just to the right of it, or, along a level edge,
    /// those just above it. Each point inside a tiling then has exactly one owner.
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

/// Validates the polygons, and returns the bounds of their vertices.
fn check_polygons<T: Coord>(polygons: Polygons<'_, T>) -> Result<Rect, Error> {
    check_len(polygons.len(), Input::Second)?;
    let used = polygons.vertices_of(polygons.all_parts());
    check_points(&polygons.vertices()[used.clone()], Input::Second, |error| {
        error.renumbered(|vertex| polygons.row_of_vertex(used.start + vertex))
    })
}
