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
use crate::prepared::rounds::{Placed, RowSearch, Task};
use crate::prepared::row_tree::RowTree;
use crate::{Coord, Pair};

/// The steps that cost about what a search of all edges would, for each vertex and each pair that meets.
const CREDIT_PER_VERTEX: Tuned<i64> = Tuned { shipped: 16, small: 3 };
const CREDIT_PER_MEETING: Tuned<i64> = Tuned { shipped: 256, small: 8 };
/// What it costs to fetch or make two outlines.
const STEPS_PER_PAIR: usize = 4;
/// About so many pairs are found before they are tested, so that their rows can be fetched ahead.
const CANDIDATES: usize = 512;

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
        let mut spares = Default::default();
        while vectorized!(simd => self.find_candidates(simd, task, &mut candidates)) {
            job.a.with_outlines(job.b, &candidates, &mut spares, &mut |pair, rows| {
                budgeted.spend(STEPS_PER_PAIR)?;
                if are_within(
                    rows,
                    job.options.reach_of(pair.a),
                    &mut scratch.holders,
                    &mut budgeted,
                )? {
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

impl<T: Coord> Search<'_, '_, '_, T> {
    /// Finds the candidates of the next rows, in order for each, and says whether there are any.
    #[inline(always)]
    fn find_candidates<S: Simd>(
        &self,
        simd: S,
        task: &mut Task<'_, Pair>,
        found: &mut Vec<Pair>,
    ) -> bool {
        let Self { job, others, .. } = self;
        let [is_inner, is_outer] = job.options.predicate.nesting();
        found.clear();
        while found.len() < CANDIDATES
            && let Some((a, bounds)) = task.next_row()
        {
            let (reach, start) = (job.options.reach_of(a).unwrap_or(Reach::NONE), found.len());
            for item in others.tree.items(simd, reach.around(bounds)) {
                let pair = Pair { a, b: others.rows[item.index] };
                let may_match = reach.may_span(bounds.rough_square(item.bounds))
                    & (!is_inner | item.bounds.covers(bounds))
                    & (!is_outer | bounds.covers(item.bounds));
                if may_match && job.admits(pair) {
                    found.push(pair);
                }
            }
            found[start..].sort_unstable_by_key(|pair| pair.b);
        }
        !found.is_empty()
    }
}
