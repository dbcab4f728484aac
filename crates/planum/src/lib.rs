//! Exact batch geometry in the plane.
//!
//! Each function answers one question about a whole data set. All of them keep these rules:
//!
//! - **Exact.** Every decision is exact for the coordinates given, which are [`f64`], [`f32`] or
//!   [`i32`] within the range that [`Coord`] states. Anything else is an [`Error`] that names the
//!   row, returned before any result.
//! - **Closed shapes.** Touching counts. Duplicates, shapes of size zero and empty inputs are
//!   ordinary.
//! - **Rows are positions**, from 0. With one input each pair comes once, with `a < b`; with two,
//!   `a` is from the first.
//! - **Results stream** to a closure in batches. It returns
//!   [`ControlFlow::Break`](core::ops::ControlFlow::Break) to stop early, and is then not called
//!   again.
//! - **Threads** are those of the current rayon pool. The closure is called by one at a time.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `alloc` | the functions that allocate their own scratch |
//! | `std` (default) | instruction sets chosen at run time, huge pages for scratch |
//! | `rayon` (default) | threads |

#![no_std]
#![cfg_attr(not(feature = "alloc"), allow(dead_code, unused_imports, unused_macros))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

#[cfg(feature = "alloc")]
mod area;
#[cfg(feature = "alloc")]
mod blocks;
#[cfg(feature = "alloc")]
mod crossings;
mod error;
mod exact;
mod geom;
mod kernel;
#[cfg(feature = "alloc")]
mod locate;
#[cfg(feature = "alloc")]
mod nearest;
#[cfg(feature = "alloc")]
mod overlaps;
#[cfg(feature = "alloc")]
mod sort_pairs;
#[cfg(test)]
mod testing;

#[cfg(feature = "alloc")]
pub use area::{Area, AreaOptions, area};
#[cfg(feature = "alloc")]
pub use crossings::{Crossing, CrossingOptions, count_crossings, crossings};
pub use error::{Error, Fault, Input};
pub use exact::CrossingKind;
pub use geom::{Coord, Lines, Pair, Point, Polygons, Rect, Segment};
#[cfg(feature = "alloc")]
pub use locate::{Boundary, LocateOptions, Locator, locate};
#[cfg(feature = "alloc")]
pub use nearest::{
    ClosestOptions, NearestOptions, Neighbour, closest::closest, neighbours::nearest,
};
#[cfg(feature = "alloc")]
pub use overlaps::{OverlapOptions, count_overlaps, overlaps};
#[cfg(feature = "alloc")]
pub use sort_pairs::sort_pairs;
