//! Prefetches the rows of a large layer before their turn.
//!
//! A row's vertices are reached through a chain of arrays of offsets, the *links*, and reading each link may miss the
//! cache. So each link is prefetched a few turns after the link before it, which has arrived by then.

use crate::geom::Layout;
use crate::kernel::simd::prefetch;
use crate::{Coord, Geometries, Point};

/// The turns between the prefetch of one link and that of the next.
const GAP: usize = 3;
/// A layer with fewer rows than this is not prefetched, because its offsets stay in the cache.
const FEWEST_ROWS: usize = 1 << 13;

/// Call this once in each turn of a loop over rows. `upcoming(n)` gives the row that will be needed `n` turns from now.
#[inline(always)]
pub(crate) fn fetch_ahead<T: Coord>(
    rows: &Geometries<'_, T>,
    upcoming: impl Fn(usize) -> Option<u32>,
) {
    if rows.polygons.len() >= FEWEST_ROWS {
        follow(rows.polygons.offsets(), [0; 3], rows.polygons.vertices(), &upcoming);
    }
    if let Layout::Paths(vertices, paths) = rows.lines.0
        && rows.lines.len() >= FEWEST_ROWS
    {
        follow(paths.offsets(), paths.offsets().map(|offsets| offsets[0]), vertices, &upcoming);
    }
    if rows.points.len() >= FEWEST_ROWS && rows.point_rows.is_none() {
        follow([], [], rows.points, &upcoming);
    }
}

/// Prefetches one step of the chain for each of several upcoming rows: the sooner a row's turn, the later the step. The
/// offsets in each link count from its entry in `bases`.
#[inline(always)]
fn follow<T, const LINKS: usize>(
    links: [&[u32]; LINKS],
    bases: [u32; LINKS],
    vertices: &[Point<T>],
    upcoming: &impl Fn(usize) -> Option<u32>,
) {
    for arrived in 0..=LINKS {
        let next = |at: u32, link: usize| Some(links[link].get(at as usize)? - bases[link]);
        let row = upcoming(GAP * (LINKS + 1 - arrived));
        let Some(at) = row.and_then(|row| (0..arrived).try_fold(row, next)) else { continue };
        match links.get(arrived) {
            Some(offsets) => prefetch(offsets.as_ptr().wrapping_add(at as usize)),
            None => (0..=LINKS)
                .for_each(|line| prefetch(vertices.as_ptr().wrapping_add(at as usize + 4 * line))),
        }
    }
}
