//! The Euclidean minimum spanning tree: Kruskal's algorithm on the Delaunay edges.

use alloc::vec::Vec;

use super::MeshOptions;
use super::delaunay::triangulation;
use crate::exact::{Gap, SQUARE_SLACK};
use crate::kernel::flow::finish;
use crate::kernel::sets::Sets;
use crate::{Coord, Error, Neighbour, Point};

/// The n - 1 edges of least total length that connect all rows, with `a < b`, in the order of
/// length, `a` and `b`. Of equally long edges the earlier in that order is preferred, so the tree is
/// unique. A row that repeats a point hangs on that point's first row.
///
/// It takes O(n) space, and O(n log n) time beyond that of [`delaunay`](crate::delaunay()).
///
/// ```
/// use planum::{MeshOptions, Point};
///
/// let tree = planum::mst(Point::view(&[0, 0, 3, 4, 3, 5])?, MeshOptions::default())?;
/// let edges: Vec<_> = tree.iter().map(|edge| (edge.a, edge.b, edge.distance)).collect();
/// assert_eq!(edges, [(1, 2, 1.0), (0, 1, 5.0)]);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// As for [`delaunay`](crate::delaunay()).
pub fn mst<T: Coord>(
    points: &[Point<T>],
    options: MeshOptions<'_>,
) -> Result<Vec<Neighbour>, Error> {
    let mesh = finish(triangulation(points, options.progress.part(0, 1, 2)))?;
    let gap = |[a, b]: [u32; 2]| Gap(points[a as usize].widen(), points[b as usize].widen());
    let edges =
        mesh.edges().map(|([a, b], _)| [a.min(b), a.max(b)]).chain(mesh.repeats.iter().copied());
    let mut edges: Vec<_> = edges.map(|ends| (gap(ends).rough_square().to_bits(), ends)).collect();
    drop(mesh);
    edges.sort_unstable_by_key(|&(square, _)| square);
    finish(options.progress.report(3, 4))?;

    let (mut sets, mut tree) = (Sets::new(points.len()), Vec::with_capacity(points.len()));
    let is_in_doubt = |a: u64, b: u64| f64::from_bits(b) <= f64::from_bits(a) * SQUARE_SLACK;
    for run in edges.chunk_by_mut(|a, b| is_in_doubt(a.0, b.0)) {
        if run.len() > 1 && tree.len() + 1 < points.len() {
            // Lengths that are this close are usually equal. So the run is first put in a cheap order, which the exact
            // sort then mostly finds to be right already.
            run.sort_unstable();
            run.sort_by(|&(_, a), &(_, b)| gap(a).compare(gap(b)).then(a.cmp(&b)));
        }
        let joining = run.iter().filter(|&&(_, [a, b])| sets.join(a, b));
        tree.extend(joining.map(|&(_, [a, b])| Neighbour { a, b, distance: gap([a, b]).length() }));
    }
    Ok(tree)
}
