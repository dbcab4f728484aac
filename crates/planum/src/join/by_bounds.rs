//! The pairs of rows that match, from the pairs whose bounds meet.
//!
//! Its time follows the rows that can match, and each pair ends at its first evidence. But bounds can
//! mislead, as those of long diagonals do, so the search for rows that meet has a budget.

use alloc::vec::Vec;
use core::ops::Range;

use fearless_simd::Simd;

use super::prepared::Job;
use crate::exact::Reach;
use crate::kernel::attempt::{BudgetSpent, Exit, attempt};
use crate::kernel::flow::Step;
use crate::kernel::parallel::{self, Lock};
use crate::kernel::simd::vectorized;
use crate::kernel::tuning::Tuned;
use crate::prepared::Scratch;
use crate::prepared::gap::are_within;
use crate::prepared::meter::{GRANT, Meter};
use crate::prepared::outlines::Spare;
use crate::prepared::rounds::{Placed, RowSearch, Task};
use crate::prepared::row_tree::RowTree;
use crate::{Coord, Pair, Rect};

/// The steps that cost about what a search of all edges would, for each vertex and each pair that meets.
const CREDIT_PER_VERTEX: Tuned<i64> = Tuned { shipped: 16, small: 3 };
const CREDIT_PER_MEETING: Tuned<i64> = Tuned { shipped: 256, small: 8 };
/// What it costs to fetch or make two outlines.
const STEPS_PER_PAIR: usize = 4;

/// Sends the pairs of the first input's `rows`. Those that the budget did not reach are left there.
pub(super) fn list<T: Coord>(
    job: &Job<'_, '_, '_, T>,
    rows: &mut Range<usize>,
    send: &mut dyn FnMut(&[Pair]) -> Step,
) -> Step {
    let vertices: usize = job.inputs().iter().map(|all| all.size_of(0..all.len())).sum();
    // Each thread holds a grant, which a small input would not cover.
    let credit =
        CREDIT_PER_VERTEX.get() * vertices as i64 + GRANT.get() * parallel::threads() as i64;
    let (Ok(()) | Err(BudgetSpent)) = attempt(|exit| {
        let search = Search { job, others: job.b.row_tree(), credit: Lock::new(credit), exit };
        job.a.each_row(rows, &search, job.options.progress, send)
    })?;
    Ok(())
}

struct Search<'a, 'b, 'c, T> {
    job: &'a Job<'a, 'b, 'c, T>,
    others: &'a RowTree,
    credit: Lock<i64>,
    exit: &'a Exit<BudgetSpent>,
}

impl<T: Coord> RowSearch for Search<'_, '_, '_, T> {
    type Result = Pair;

    #[inline(always)]
    fn may_have_results(&self, (a, bounds): Placed) -> bool {
        self.others.may_meet(self.job.options.reach_of(a).unwrap_or(Reach::NONE).around(bounds))
    }

    fn work(&self, task: &mut Task<'_, Pair>) -> Step {
        let Self { job, credit, exit, .. } = self;
        let poll = || job.options.progress.report(0, 1);
        let renew = || {
            let left = credit.with(|credit| core::mem::replace(credit, *credit - GRANT.get()));
            if left < 0 { Err(exit.take(BudgetSpent)) } else { poll() }
        };
        let (mut budgeted, mut free) = (Meter::new(&renew), Meter::new(&poll));
        let (mut candidates, mut scratch) = (Vec::new(), Scratch::default());
        let [ours, theirs] = &mut <[Spare; 2]>::default();
        while let Some(a) = vectorized!(simd => self.next_candidates(simd, task, &mut candidates)) {
            let (outline, reach) = (job.a.outlines.get(a, ours)?, job.options.reach_of(a));
            candidates.sort_unstable();
            for b in candidates.drain(..) {
                budgeted.spend(STEPS_PER_PAIR)?;
                let rows = [outline, job.b.outlines.get(b, theirs)?];
                if are_within(rows, reach, &mut scratch.holders, &mut budgeted)? {
                    budgeted.left += CREDIT_PER_MEETING.get();
                    if job.options.predicate.holds(rows, &mut scratch.walker, &mut free)? {
                        task.results.push(Pair { a, b });
                    }
                }
            }
        }
        credit.with(|credit| *credit += budgeted.left);
        Ok(())
    }

    fn row_of(pair: &Pair) -> u32 {
        pair.a
    }
}

impl<T: Coord> Search<'_, '_, '_, T> {
    /// Goes on to the next row that has any candidates, and finds them.
    #[inline(always)]
    fn next_candidates<S: Simd>(
        &self,
        simd: S,
        task: &mut Task<'_, Pair>,
        candidates: &mut Vec<u32>,
    ) -> Option<u32> {
        let Self { job, others, .. } = self;
        let [is_inner, is_outer] = job.options.predicate.nesting();
        loop {
            let (a, bounds) = task.next_row(job.a)?;
            let reach = job.options.reach_of(a).unwrap_or(Reach::NONE);
            let may_match = |other: Rect| {
                reach.may_span(bounds.rough_square(other))
                    & (!is_inner | other.covers(bounds))
                    & (!is_outer | bounds.covers(other))
            };
            for item in others.tree.items(simd, reach.around(bounds)) {
                let b = others.rows[item.index];
                if may_match(item.bounds) && job.admits(Pair { a, b }) {
                    candidates.push(b);
                }
            }
            if !candidates.is_empty() {
                return Some(a);
            }
        }
    }
}
