//! Exact batch geometry in the plane.
//!
//! Each function answers one question about a whole data set. All of them keep these rules:
//!
//! - **Exact.** Every decision is exact for the coordinates given, which are [`f64`], [`f32`] or
//!   [`i32`] within the range that [`Coord`] states. Anything else is an [`Error`] that names the
//!   row, returned before any result.
//!   Only distances on an ellipsoid are not exact.
//! - **Closed shapes.** Touching counts. Duplicates, shapes of size zero and empty inputs are
//!   ordinary.
//! - **Rows are positions**, from 0. With one input each pair comes once, with `a < b`; with two,
//!   `a` is from the first.
//! - **Results stream** to a closure in batches. It returns
//!   [`ControlFlow::Break`](core::ops::ControlFlow::Break) to stop early, and is then not called
//!   again. To get them all in a `Vec`, use [`collect`].
//! - **Threads** are those of the current rayon pool. The closure is called by one at a time, and
//!   the others may wait for it. It can itself use rayon's iterators, `join` and `scope`, or ask planum
//!   another question, but it must not need a particular thread of the pool, as `broadcast` does.
//!
//! The functions at the top level allocate what they need. Those of [`bounded`] work in a workspace
//! that the caller lends, and those of [`in_place`] inside their input.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `alloc` | the functions that allocate their own scratch |
//! | `std` (default) | instruction sets chosen at run time, huge pages for scratch |
//! | `rayon` (default) | threads |
//! | `ellipsoid` | `Ellipsoid`, for distances in metres between longitudes and latitudes |
//! | `geo` | `GeometryBuffer`, which takes any `geo-traits` values, and `From` for those of `geo-types` |

#![no_std]
// Without `alloc`, what only the default functions use is left over.
#![cfg_attr(not(feature = "alloc"), allow(dead_code, unused_imports))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod area;
#[cfg(feature = "alloc")]
mod below;
mod blocks;
pub mod bounded;
mod closest_pair;
#[cfg(feature = "alloc")]
mod collect;
mod crossings;
mod edges;
mod error;
mod exact;
#[cfg(feature = "geo")]
mod geo;
mod geom;
pub mod in_place;
mod join;
#[cfg(feature = "alloc")]
pub mod jordan;
mod kernel;
mod locate;
#[cfg(feature = "alloc")]
mod mesh;
mod nearest;
mod overlaps;
#[cfg(feature = "alloc")]
mod prepared;
mod sort_pairs;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
#[cfg(feature = "alloc")]
mod trapezoids;

pub use area::{Area, AreaOptions};
pub use closest_pair::{ClosestOptions, Neighbour};
pub use crossings::{Crossing, CrossingOptions};
pub use error::{Defect, Error, Fault, Input};
pub use exact::CrossingKind;
#[cfg(feature = "geo")]
pub use geo::GeometryBuffer;
pub use geom::{Coord, Edge, Geometries, Lines, Pair, Point, Polygons, Rect, Segment};
pub use join::{JoinOptions, Predicate, Relation};
pub use locate::{Boundary, LocateOptions};
pub use nearest::NearestOptions;
pub use overlaps::OverlapOptions;
#[cfg(feature = "ellipsoid")]
pub use prepared::metric::ellipsoid::Ellipsoid;
#[cfg(feature = "alloc")]
pub use {
    area::area,
    below::{BelowOptions, SlabMap, SlabOptions, below, below_in_slab, prism::below_in_prism},
    collect::{collect, collect_cells},
    crossings::{count_crossings, crossings},
    join::join,
    jordan::slice::{Piece, SliceOptions, slice},
    locate::prepared::{Locator, locate},
    mesh::triangulate::{Triangle, TriangulateOptions, triangulate},
    mesh::voronoi::{Cell, VoronoiOptions, voronoi},
    mesh::{MeshOptions, hull::hull, hull_3d::hull_3d, mst::mst},
    mesh::{
        delaunay::{Triangulation, delaunay},
        empty_circle::{Circle, empty_circle},
    },
    nearest::{closest::closest, neighbours::nearest, rows::Link, space::closest_in_space},
    overlaps::{count_overlaps, overlaps, overlaps_by_recursion},
    prepared::Prepared,
    sort_pairs::sort_pairs,
    trapezoids::{Trapezoid, TrapezoidOptions, trapezoids},
};

/// Tells tests that a path was taken. Outside tests it is nothing.
#[inline(always)]
pub(crate) fn reached(_path: &'static str) {
    #[cfg(test)]
    testing::mark(_path);
}

/// Tells tests that so many steps of work were done, each of constant cost. Outside tests it is nothing.
#[inline(always)]
pub(crate) fn count_steps(_steps: usize) {
    #[cfg(test)]
    testing::add_steps(_steps);
}
