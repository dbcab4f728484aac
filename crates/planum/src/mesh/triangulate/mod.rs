//! Triangles on a polygon's own vertices, in one [`sweep`] that also proves the polygon valid.

mod fronts;
mod rings;
mod sweep;

use core::ops::ControlFlow;

use self::rings::Rings;
use self::sweep::Sweep;
use crate::kernel::by_polygon::{Skipped, by_polygon, skip_option};
use crate::kernel::flow::{Outlet, Progress, outcome, progress_option};
use crate::{Coord, Error, Polygons};

/// A result of [`triangulate`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Triangle {
    /// The polygon's row.
    pub polygon: u32,
    /// The corners, anticlockwise, as positions in [`Polygons::vertices`]. Of a row's equal vertices
    /// the first is used.
    pub vertices: [u32; 3],
}

/// Options of [`triangulate`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct TriangulateOptions<'a> {
    skipped: Skipped<'a>,
    progress: Progress<'a>,
}

impl<'a> TriangulateOptions<'a> {
    skip_option!();
    progress_option!();
}

/// Streams triangles of positive area that tile each polygon, in row order. Every vertex is used.
///
/// A polygon must be valid as Simple Features define it. So rings may wind either way, repeat a vertex
/// at once, and touch other rings at points; they may not cross, share an edge, touch themselves or
/// cut a part in two.
///
/// It takes expected O(n log n) time and O(n) space for n vertices. Threads share the rows.
///
/// ```
/// use planum::{Point, Polygons, TriangulateOptions};
///
/// // A square with a triangular hole.
/// let vertices = Point::view(&[0, 0, 9, 0, 9, 9, 0, 9, 2, 2, 5, 2, 2, 5])?;
/// let polygons = Polygons::new(vertices, &[0, 4, 7], &[0, 2], &[0, 1])?;
/// let triangles = planum::collect(|sink| planum::triangulate(polygons, TriangulateOptions::default(), sink))?;
/// assert_eq!(triangles.len(), 7);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate, or with
/// [`Fault::InvalidRing`](crate::Fault::InvalidRing) for an invalid polygon.
pub fn triangulate<T: Coord>(
    polygons: Polygons<'_, T>,
    options: TriangulateOptions<'_>,
    mut sink: impl FnMut(&[Triangle]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    let outlet = Outlet::new(&mut sink);
    outcome(by_polygon(
        polygons,
        options.skipped,
        options.progress,
        &outlet,
        |scratch, row, triangles| {
            let (rings, sweep): &mut (Rings, Sweep) = scratch;
            rings.load(polygons, row)?;
            triangles.reserve(rings.vertices.len() + 2 * rings.rings.len());
            sweep.run(rings, &mut |vertices| {
                triangles.push(Triangle { polygon: row as u32, vertices })
            })
        },
    ))
}
