//! Asks for the rows of a large layer before their turn.
//!
//! A row's vertices lie at the end of a chain of offsets, and each link may miss the cache. So each
//! link is asked for a few turns after the one before it, which has arrived by then.

use crate::geom::Layout;
use crate::kernel::simd::prefetch;
use crate::{Coord, Geometries, Point};

/// The turns between two links.
const GAP: usize = 3;
/// The offsets of fewer rows stay in the cache.
const FEWEST_ROWS: usize = 1 << 13;

/// `upcoming` gives the row whose turn is so many from now.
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

/// The offsets of each link count from its base.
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
