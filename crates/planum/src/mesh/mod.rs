//! Meshes: the applications of Chan and Pătraşcu's section 1.2.
//!
//! Their reductions to point location carry large constants, so the idea is applied directly: points
//! are taken in batches, each sorted by its coordinates' bits, so that one is found a few steps from
//! the last. That builds the Delaunay triangulation and the hull in space. Voronoi cells, the
//! spanning tree and the empty circle are read off the triangulation.
//!
//! Among long thin triangles the walks grow long. When they have spent their budget, a whole batch is located
//! in the mesh by [`below`](crate::below), and each walk starts from the triangle that was found. A triangle
//! that is replaced leaves its number to one that lies near it, so those starts stay good.

pub(crate) mod delaunay;
pub(crate) mod empty_circle;
mod formulas;
pub(crate) mod hull;
pub(crate) mod hull_3d;
pub(crate) mod mst;
mod order;
pub(crate) mod stars;
mod surface;
pub(crate) mod triangulate;
pub(crate) mod voronoi;

use crate::kernel::flow::{Progress, progress_option};

/// Options of [`delaunay`](crate::delaunay()), [`mst`](crate::mst()),
/// [`empty_circle`](crate::empty_circle()), [`hull`](crate::hull()) and [`hull_3d`](crate::hull_3d()).
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct MeshOptions<'a> {
    progress: Progress<'a>,
}

impl<'a> MeshOptions<'a> {
    progress_option!();
}
