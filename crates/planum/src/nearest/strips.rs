//! A first try for `nearest` when the sites do not fit: one vertical strip of them at a time.
//!
//! Results must come in the order of the queries, but a row number takes little room, so the answers of many
//! queries can wait. Each query is searched for in one strip only. The strips overlap, and an answer stands if
//! its distance does not reach beyond the strip.

use super::best::{Best, Rules};
use super::index::{self, Budget, Run, Seeker, Site, Sites, with_index};
use crate::exact::compare;
use crate::kernel::flow::{Progress, Step};
use crate::kernel::scratch::Arena;
use crate::kernel::simd::{set_bits, vectorized};
use crate::{Coord, reached};

/// In an answer, these stand for no further neighbour, and for a query that is still open.
pub(super) const NONE: u32 = u32::MAX - 1;
pub(super) const OPEN: u32 = u32::MAX;
/// The most neighbours that a query may ask for.
pub(super) const MOST_K: usize = 8;
/// The share of a strip's width, on each side, whose queries belong to the strip beside it.
const MARGIN: f64 = 0.06;

/// Fills `answers` with the rows of each query's `k` nearest sites, in no order, or with [`OPEN`].
pub(super) fn answer<T: Coord>(
    [queries, sites]: [Run<'_, T>; 2],
    (rules, k): (&Rules, usize),
    answers: &mut [u32],
    progress: Progress<'_>,
    mut arena: Arena<'_>,
) -> Step {
    reached("nearest::strips");
    answers.fill(OPEN);
    let room =
        (arena.len() - index::FIXED_BYTES - 16) / (size_of::<Site>() + index::BYTES_PER_SITE);
    let (held, most_strips) = (arena.take::<Site>(room), 3 * sites.len() / room + 4);
    // The sites from `low` on are fetched, and the queries from `first` on are answered.
    let (mut low, mut first, mut guess) = (f64::NEG_INFINITY, f64::NEG_INFINITY, f64::INFINITY);
    for strip in 0..most_strips {
        progress.report(strip, most_strips)?;
        let (len, high) = fetch(sites, [low, guess], held);
        let least = held[..len].iter().fold(high, |least, site| least.min(site.point.x));
        let width = high - if low.is_finite() { low } else { least };
        let end = if high.is_finite() { high - MARGIN * width } else { high };
        if len > 0 {
            with_index(&held[..len], arena.lend(), |index| {
                let (mut budget, mut is_within_budget) = (Budget::new(index, k, None), true);
                vectorized!(simd => each_between(queries, [first, end], #[inline(always)] |query| {
                    let mut slots = [Site::default(); MOST_K];
                    let mut best = Best::resume(query, rules, &mut slots[..k], 0);
                    is_within_budget = is_within_budget && budget.spend(index.search(simd, &mut best));
                    let (room, found) = ((query.point.x - low).min(high - query.point.x), best.len);
                    if is_within_budget && room * room > best.bound() {
                        let own = &mut answers[(query.row as usize - queries.1) * k..][..k];
                        own.iter_mut().enumerate().for_each(|(at, row)| *row = if at < found { slots[at].row } else { NONE });
                    }
                    f64::INFINITY
                }));
                Ok(is_within_budget)
            })?;
        }
        // Either that was the last strip, or so many sites share one x that no strip can hold them.
        if high == f64::INFINITY || end <= first || width <= 0.0 {
            break;
        }
        (low, first) = (end - MARGIN * width, end);
        // The next strip is guessed to be as dense as this one, and is aimed a little short of full.
        guess = low + width * 0.95 * room as f64 / len as f64;
    }
    Ok(())
}

/// Fills `held` with the sites from `low` up to about `high`, or with fewer if those do not fit. Returns their
/// number, and the x before which none is missing.
fn fetch<T: Coord>(
    sites: Run<'_, T>,
    [low, mut high]: [f64; 2],
    held: &mut [Site],
) -> (usize, f64) {
    let (mut len, first_high) = (0, high);
    vectorized!(_simd => each_between(sites, [low, first_high], #[inline(always)] |site| {
        held[len] = site;
        len += 1;
        if len == held.len() {
            len = len * 3 / 4;
            high = high.min(held.select_nth_unstable_by(len, |a, b| compare(a.point.x, b.point.x)).1.point.x);
        }
        high
    }));
    // A strip that has got thin may be the last.
    let is_last =
        len < held.len() / 2 && sites.0.iter().all(|point| Into::<f64>::into(point.x) < high);
    (len, if is_last { f64::INFINITY } else { high })
}

/// Visits the points with `low <= x < high`. A visit returns a number above which no more are wanted.
///
/// Few points are in the range, so 64 are tested at a time, in vectors and without a branch.
#[inline(always)]
fn each_between<T: Coord>(
    points: Run<'_, T>,
    [low, mut high]: [f64; 2],
    mut visit: impl FnMut(Site) -> f64,
) {
    for (chunk, first) in points.0.chunks(64).zip((0..).step_by(64)) {
        crate::count_steps(1);
        let mut inside = 0;
        for (lane, point) in (0..64).zip(chunk) {
            let x: f64 = point.x.into();
            inside |= u64::from((low <= x) & (x < high)) << lane;
        }
        for lane in set_bits(inside) {
            high = high.min(visit(points.site(first + lane)));
        }
    }
}
