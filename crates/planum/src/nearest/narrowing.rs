//! For sites that are all about equally far from the queries, where no bounds can tell them apart.
//!
//! The queries are halved as in a k-d tree. For each half, the few sites that are nearest to one of its queries are
//! its leaders. A site is dropped if every leader is nearer from every place in the half's bounds. What is left are
//! about the sites whose Voronoi cells meet those bounds, though no diagram is built and nothing is allocated.
//! From the centre of a circle, m queries and n sites take about n√m steps.

use super::best::order;
use super::sites::Site;
use crate::exact::compare;
use crate::kernel::flow::Step;
use crate::kernel::sort::partition;
use crate::{Coord, Point, Rect, reached};

/// Calls `visit` with each of the queries at the positions `picked`, and with a subset of the sites that includes that
/// query's `wanted` nearest. Both `picked` and `sites` are rearranged.
pub(super) fn narrow<T: Coord>(
    (queries, picked): (&[Point<T>], &mut [u32]),
    mut sites: &mut [Site],
    wanted: usize,
    visit: &mut dyn FnMut(u32, &[Site]) -> Step,
) -> Step {
    reached("nearest::narrowing");
    let point = |&query: &u32| queries[query as usize].widen();
    if picked.len() > 2 && sites.len() > wanted + 1 {
        let window = picked.iter().map(point).fold(Rect::EMPTY, Rect::including);
        let is_wide = window.xmax - window.xmin > window.ymax - window.ymin;
        let along = |query: &u32| if is_wide { point(query).x } else { point(query).y };
        let middle = picked.len() / 2;
        let centre =
            point(picked.select_nth_unstable_by(middle, |a, b| compare(along(a), along(b))).1);
        sites.select_nth_unstable_by(wanted - 1, |&a, &b| order(centre, a, b));
        let (leaders, others) = sites.split_at_mut(wanted);
        let may_win =
            |&site: &Site| !leaders.iter().all(|&leader| always_wins(leader, site, window));
        let len = wanted + partition(others, may_win);
        sites = &mut sites[..len];
        if sites.len() > wanted + 1 {
            let (low, high) = picked.split_at_mut(middle);
            narrow((queries, low), sites, wanted, visit)?;
            return narrow((queries, high), sites, wanted, visit);
        }
    }
    picked.iter().try_for_each(|&query| visit(query, sites))
}

/// Whether `leader` comes before `site` from every place in a window. The places from which it does are a
/// half-plane, so it is enough to test the corner that most favours `site`.
#[inline]
fn always_wins(leader: Site, site: Site, window: Rect) -> bool {
    let (ours, theirs) = (leader.point, site.point);
    let corner = Point::new(
        if theirs.x > ours.x { window.xmax } else { window.xmin },
        if theirs.y > ours.y { window.ymax } else { window.ymin },
    );
    order(corner, leader, site).is_lt()
}
