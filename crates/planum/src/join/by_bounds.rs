//! Finds the pairs of rows that match, by testing each pair whose bounds meet.
//!
//! The time depends on the rows that can match, not on all the edges, and the test of a pair stops as soon as its
//! answer is known. But bounds can mislead: those of long diagonals meet although the rows do not. Bands (see
//! `prepared::bands`) help with such rows, and the search has a budget in case they do not help enough.

use alloc::vec::Vec;
use core::ops::Range;

use fearless_simd::Simd;

use super::layers::LayerJoin;
use crate::kernel::attempt::{BudgetSpent, Exit, attempt};
use crate::kernel::flow::Step;
use crate::kernel::parallel::{self, Lock};
use crate::kernel::simd::vectorized;
use crate::kernel::tuning::Tuned;
use crate::prepared::Scratch;
use crate::prepared::bands::Envelope;
use crate::prepared::gap::are_within;
use crate::prepared::meter::{GRANT, Meter};
use crate::prepared::metric::{Limit, Metric};
use crate::prepared::rounds::{Others, Placed, RowSearch, Task};
use crate::prepared::row_tree::RowTree;
use crate::prepared::tree::Node;
use crate::{Coord, Pair};

/// The budget, in steps, for each vertex and for each pair that meets. It is about what a search of all edges would
/// cost.
const CREDIT_PER_VERTEX: Tuned<i64> = Tuned { shipped: 16, small: 3 };
const CREDIT_PER_MEETING: Tuned<i64> = Tuned { shipped: 256, small: 8 };
/// The steps that it costs to fetch or make the outlines of a pair.
const STEPS_PER_PAIR: usize = 4;
/// About so many pairs are found before they are tested, so that their rows can be fetched ahead.
const CANDIDATES: usize = 512;

/// Sends the matching pairs of the first input's `rows`, and advances `rows` past those that it has finished. If it
/// `has_budget`, it may stop early, and `rows` is then what is left for another search.
pub(super) fn list<M: Metric, T: Coord>(
    job: &LayerJoin<'_, '_, '_, T>,
    metric: &M,
    has_budget: bool,
    rows: &mut Range<usize>,
    send: &mut dyn FnMut(&[Pair]) -> Step,
) -> Step {
    let vertices: usize = job.inputs().iter().map(|all| all.size_of(0..all.len())).sum();
    // Each thread draws a whole grant of steps at a time. The credit of a small input would not cover those grants, so
    // they are added.
    let credit =
        CREDIT_PER_VERTEX.get() * vertices as i64 + GRANT.get() * parallel::threads() as i64;
    let (Ok(()) | Err(BudgetSpent)) = attempt(|exit| {
        let credit = Lock::new(if has_budget { credit } else { i64::MAX / 2 });
        let search = BoundsSearch { job, metric, credit, exit };
        job.a.each_row(rows, &Others::new(job.b, None), &search, job.options.progress, send)
    })?;
    Ok(())
}

struct BoundsSearch<'a, 'b, 'c, M, T> {
    job: &'a LayerJoin<'a, 'b, 'c, T>,
    metric: &'a M,
    credit: Lock<i64>,
    exit: &'a Exit<BudgetSpent>,
}

impl<M: Metric, T: Coord> RowSearch for BoundsSearch<'_, '_, '_, M, T> {
    type Result = Pair;
    const REVISES: bool = false;

    #[inline(always)]
    fn may_have_results(&self, (a, bounds): Placed, others: &RowTree) -> bool {
        others.may_reach(self.metric, bounds, self.limit_of(a))
    }

    fn work(&self, task: &mut Task<'_, Pair>) -> Step {
        let Self { job, credit, exit, .. } = self;
        let poll = || job.options.progress.report(0, 1);
        let renew = || {
            let left = credit.with(|credit| core::mem::replace(credit, *credit - GRANT.get()));
            if left < 0 { Err(exit.take(BudgetSpent)) } else { poll() }
        };
        // Only finding the pairs that meet is charged to the budget. The predicate is free, because the search of all
        // edges would have to test it too.
        let (mut budgeted, mut free) = (Meter::new(&renew), Meter::new(&poll));
        let (mut candidates, mut scratch) = (Vec::new(), Scratch::default());
        let mut spares = Default::default();
        while vectorized!(simd => self.find_candidates(simd, task, &mut candidates, &mut budgeted))?
        {
            job.a.with_outlines(job.b, &candidates, &mut spares, &mut |pair, rows| {
                budgeted.spend(STEPS_PER_PAIR)?;
                let reach = (self.metric, self.limit_of(pair.a));
                if are_within(reach, rows, &mut scratch.holders, &mut budgeted)? {
                    budgeted.left += CREDIT_PER_MEETING.get();
                    let holds =
                        job.options.predicate.holds(rows, &mut scratch.walker, &mut free)?;
                    task.results.extend(holds.then_some(pair));
                }
                Ok(())
            })?;
        }
        credit.with(|credit| *credit += budgeted.left);
        Ok(())
    }

    fn row_of(pair: &Pair) -> u32 {
        pair.a
    }
}

impl<M: Metric, T: Coord> BoundsSearch<'_, '_, '_, M, T> {
    #[inline(always)]
    fn limit_of(&self, row: u32) -> Limit {
        self.metric.limit(self.job.options.distance_of(row))
    }

    /// Fills `found` with the candidate pairs of the task's next rows, and returns whether there are any. The pairs of
    /// one row follow each other, in the order of `b`.
    #[inline(always)]
    fn find_candidates<S: Simd>(
        &self,
        simd: S,
        task: &mut Task<'_, Pair>,
        found: &mut Vec<Pair>,
        meter: &mut Meter<'_>,
    ) -> Step<bool> {
        let (&Self { job, metric, .. }, RowTree { tree, rows, .. }) = (self, task.others);
        let [is_inner, is_outer] = job.options.predicate.nesting();
        found.clear();
        while found.len() < CANDIDATES
            && let Some((a, bounds)) = task.next_row()
        {
            let (limit, start) = (self.limit_of(a), found.len());
            let mut consider = |item: Node| {
                let pair = Pair { a, b: rows[item.index] };
                let may_match = (metric.floor(item.bounds, bounds) <= limit.floor)
                    & (!is_inner | item.bounds.covers(bounds))
                    & (!is_outer | bounds.covers(item.bounds));
                if may_match && job.admits(pair) {
                    found.push(pair);
                }
            };
            let window = metric.around(bounds, limit);
            let band = task.others.band_of::<M, T>(job.a, (a, bounds)).widened(limit.distance);
            for shift in metric.shifts(window, tree.root().bounds) {
                let mut items = tree.items(simd, Envelope { bounds: window.shifted(shift), band });
                for item in &mut items {
                    consider(item);
                }
                meter.spend(items.banded)?;
            }
            found[start..].sort_unstable_by_key(|pair| pair.b);
        }
        // On an ellipsoid the window is also tried whole turns to the east and west, so a row may be found more than
        // once.
        found.dedup();
        Ok(!found.is_empty())
    }
}
