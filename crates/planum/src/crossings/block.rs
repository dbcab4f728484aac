//! Chooses among the methods for one block.

use super::judge::{Counts, Judge};
use super::{all_pairs, balaban, sides};
use crate::blocks::{Block, Item};
use crate::exact::meeting;
use crate::kernel::attempt::BudgetSpent;
use crate::kernel::flow::Step;
use crate::kernel::scratch::Arena;
use crate::kernel::sort::scatter;
use crate::overlaps::{Hits, devai_neumann, scan};

/// A block this large does not fit the cache. A failed scan would then be costly, so a sample is looked at first.
const LARGE: usize = 1 << 15;

/// The sweep costs about as much as testing this many proposals for each segment, and the next constant for each pair.
/// A *proposal* is a pair whose boxes meet, and which so needs an exact test.
const SWEEP_PER_SEGMENT: f64 = 40.0;
pub(super) const SWEEP_PER_PAIR: i64 = 4;
/// In the same units, what [`sides`] costs for each n^(4/3): to count, and to list.
const SIDES: [f64; 2] = [8.0, 40.0];

/// Passes every owned pair that meets to `judge`, once. If `may_count`, some pairs may be counted in bulk instead, and
/// their numbers are returned.
pub(super) fn solve(
    block: Block<'_>,
    judge: Judge<'_>,
    may_count: bool,
    mut arena: Arena<'_>,
) -> Step<Counts> {
    if may_count && let Some(counts) = all_pairs::count(block) {
        return Ok(counts);
    }
    let reward = if may_count { 0 } else { SWEEP_PER_PAIR };
    let mut drain = |a: &[u32], b: &[u32]| {
        block.poll()?;
        Ok(reward * judge(a, b)? as i64 - a.len() as i64)
    };
    let mut hits = Hits::new(&mut drain);
    let number = |number: usize, _: &Item| number as u32;
    let is_hopeless = block.len() >= LARGE
        && Estimate::new(block, block.len(), |index| index, 256).cheapest(may_count)
            != Method::Boxes;
    let rest = if is_hopeless {
        arena.numbered(block.len())
    } else {
        scan::pairs(block, number, &mut hits, &mut arena)?
    };
    hits.flush()?;
    if rest.is_empty() {
        return Ok([0; 3]);
    }
    let estimate =
        Estimate::new(block, rest.len(), |index| rest[index] as usize, rest.len().div_ceil(4));
    let mut method = estimate.cheapest(may_count);
    if may_count && method == Method::Sweep {
        // No sample tells how many pairs the sweep can count in bulk. So it is tried, with half the time that the next
        // best method would take.
        let (next_best, cost) = estimate.without_sweep(may_count);
        match balaban::count(block, rest, cost as u64 / (2 * SWEEP_PER_PAIR as u64), arena.lend())?
        {
            Ok(counts) => return Ok(counts),
            Err(BudgetSpent) => method = next_best,
        }
    }
    match method {
        Method::Sides if may_count => return sides::count(block, rest, arena),
        Method::Sides => sides::list(block, rest, judge, arena)?,
        Method::Sweep => balaban::list(block, rest, judge, arena)?,
        Method::Boxes => devai_neumann::report(block, rest, number, &mut hits, arena)?,
    }
    hits.flush().map(|()| [0; 3])
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// Tests all the pairs whose boxes meet.
    Boxes,
    Sweep,
    Sides,
}

/// What a sample of pairs tells of some items.
struct Estimate {
    len: f64,
    /// The pairs that a box filter would propose, and those of them that meet.
    proposals: f64,
    results: f64,
    /// The pairs that a sweep would visit, which include those of one set and those that another region owns.
    visits: f64,
}

impl Estimate {
    fn new(
        block: Block<'_>,
        len: usize,
        number: impl Fn(usize) -> usize,
        most_draws: usize,
    ) -> Self {
        let (mut draws, [mut proposals, mut results, mut visits]) = (0, [0_u32; 3]);
        while draws < most_draws && proposals.min(visits) < 256 {
            let [a, b] = [0, 1].map(|end| number(scatter(2 * draws + end, len)));
            draws += 1;
            let (s, t) = (block.item(a).corners, block.item(b).corners);
            if a != b && s.meets(t) {
                let is_wanted = block.wants(block.class(a), block.class(b));
                let do_meet = meeting(s.0.into(), t.0.into()).is_some();
                proposals += u32::from(is_wanted);
                results += u32::from(is_wanted && do_meet);
                visits += u32::from(do_meet);
            }
        }
        let len = len as f64;
        let [proposals, results, visits] = [proposals, results, visits]
            .map(|count| f64::from(count) * len * len / 2.0 / draws as f64);
        Self { len, proposals, results, visits }
    }

    fn cheapest(&self, may_count: bool) -> Method {
        let visits = if may_count { 0.0 } else { self.visits };
        let (other, cost) = self.without_sweep(may_count);
        if SWEEP_PER_SEGMENT * self.len + SWEEP_PER_PAIR as f64 * visits < cost {
            Method::Sweep
        } else {
            other
        }
    }

    /// The cheaper of the other two methods, and its cost in tests of a proposal.
    fn without_sweep(&self, may_count: bool) -> (Method, f64) {
        let listed = if may_count { 0.0 } else { self.results };
        let sides = SIDES[usize::from(!may_count)] * self.len * libm::cbrt(self.len) + listed;
        if sides < self.proposals {
            (Method::Sides, sides)
        } else {
            (Method::Boxes, self.proposals)
        }
    }
}
