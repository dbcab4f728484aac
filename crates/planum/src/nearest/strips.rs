//! `nearest` when the sites do not fit: one vertical strip of them at a time.
//!
//! Results must come in the order of the queries, but a row number takes little room, so the answers of many
//! queries can wait. Each query is searched for in one strip only. The strips overlap, and an answer stands if
//! its distance does not reach beyond the strip. The queries that remain open meet all sites, piece by piece.

use super::best::{Best, Rules};
use super::index::{self, Budget, Run, Seeker, Site, Sites, with_index};
use crate::exact::compare;
use crate::kernel::flow::{Progress, Step};
use crate::kernel::scratch::Arena;
use crate::kernel::simd::{set_bits, vectorized};
use crate::{Coord, reached};

/// In an answer, this stands for no further neighbour.
pub(super) const NONE: u32 = u32::MAX;
/// The most neighbours that a query may ask for.
pub(super) const MOST_K: usize = 8;
/// The share of a strip's width, on each side, whose queries belong to the strip beside it.
const MARGIN: f64 = 0.06;
/// At most one in so many queries may remain open. More are better served by the caller, which sorts them.
const QUERIES_PER_OPEN: usize = 4;

/// Fills `answers` with the rows of each query's `k` nearest sites, in no order. Gives up, and returns
/// `false`, if the strips leave many queries open, as they do where the sites are dense along x alone.
pub(super) fn answer<T: Coord>(
    [queries, sites]: [Run<'_, T>; 2],
    (rules, k): (&Rules, usize),
    answers: &mut [u32],
    progress: Progress<'_>,
    mut arena: Arena<'_>,
) -> Step<bool> {
    reached("nearest::strips");
    answers.fill(NONE);
    let open = arena.take::<u64>(queries.len().div_ceil(64));
    open.fill(0);
    (0..queries.len()).for_each(|at| open[at / 64] |= 1 << (at % 64));
    let room =
        (arena.len() - index::FIXED_BYTES - 16) / (size_of::<Site>() + index::BYTES_PER_SITE);
    let mut job = Job { queries, sites, rules, k, answers, open, room };
    job.search_strips(progress.part(0, 1, 2), arena.lend())?;
    let open: usize = job.open.iter().map(|word| word.count_ones() as usize).sum();
    if open > queries.len() / QUERIES_PER_OPEN {
        reached("nearest::strips_gave_up");
        return Ok(false);
    } else if open > 0 {
        job.search_pieces(progress.part(1, 2, 2), arena)?;
    }
    Ok(true)
}

struct Job<'a, T> {
    queries: Run<'a, T>,
    sites: Run<'a, T>,
    rules: &'a Rules,
    k: usize,
    answers: &'a mut [u32],
    /// A bit for each query that no strip has answered.
    open: &'a mut [u64],
    /// The number of sites that can be held and indexed.
    room: usize,
}

impl<T: Coord> Job<'_, T> {
    fn search_strips(&mut self, progress: Progress<'_>, mut arena: Arena<'_>) -> Step {
        let Self { queries, sites, rules, k, room, .. } = *self;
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
                        let (reach, found) = ((query.point.x - low).min(high - query.point.x), best.len);
                        if is_within_budget && reach * reach > best.bound() {
                            let at = query.row as usize - queries.1;
                            self.store(at, &slots[..found]);
                            self.open[at / 64] &= !(1 << (at % 64));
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

    fn search_pieces(&mut self, progress: Progress<'_>, mut arena: Arena<'_>) -> Step {
        let Self { queries, sites, rules, k, room, .. } = *self;
        reached("nearest::open_after_strips");
        for (piece, first) in sites.0.chunks(room).zip((0..).step_by(room)) {
            progress.report(first, sites.len())?;
            with_index(Run(piece, first), arena.lend(), |index| {
                let mut budget = Budget::new(index, k, None);
                for word in 0..self.open.len() {
                    for at in set_bits(self.open[word]).map(|bit| 64 * word + bit) {
                        let mut slots = [Site::default(); MOST_K];
                        let mut best = Best::resume(queries.site(at), rules, &mut slots[..k], 0);
                        // An index that gave up may have left rows of this piece, which are found again.
                        for &row in self.answers[at * k..][..k]
                            .iter()
                            .filter(|&&row| (row as usize) < first)
                        {
                            best.offer(sites.site(row as usize));
                        }
                        if !budget.spend(vectorized!(simd => index.search(simd, &mut best))) {
                            return Ok(false);
                        }
                        let found = best.len;
                        self.store(at, &slots[..found]);
                    }
                }
                Ok(true)
            })?;
        }
        Ok(())
    }

    #[inline(always)]
    fn store(&mut self, query: usize, found: &[Site]) {
        for (at, row) in self.answers[query * self.k..][..self.k].iter_mut().enumerate() {
            *row = found.get(at).map_or(NONE, |site| site.row);
        }
    }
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
