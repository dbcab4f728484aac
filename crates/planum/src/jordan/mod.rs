//! Sorting the points at which a simple curve crosses a line, in O(n) time and space.
//!
//! Listed along the curve, those points are a *Jordan sequence*. [`sort_by`] recognises and sorts
//! one by the method of Hoffmann, Mehlhorn, Rosenstiehl and Tarjan, on the level-linked
//! (2,4)-trees of a [`Forest`]. [`slice`](crate::slice()) applies it to polygons.

#[cfg(test)]
mod curves;
mod forest;
pub(crate) mod slice;
mod sort;
#[cfg(test)]
mod tests;

pub use forest::{Forest, Item, Place};
pub use sort::{Curve, SortError, sort_by};
