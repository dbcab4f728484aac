//! The methods for one block, and the exact test of the pairs that they propose.

use core::hint::select_unpredictable;

use super::{balaban, sides};
use crate::blocks::{Block, Item};
use crate::exact::{Meeting, filter_crossing_point, filter_meeting, meeting};
use crate::kernel::attempt::BudgetSpent;
use crate::kernel::flow::Step;
use crate::kernel::parallel::Lock;
use crate::kernel::scratch::Arena;
use crate::kernel::simd::{set_bits, vectorized};
use crate::kernel::sort::scatter;
use crate::overlaps::{Hits, devai_neumann, scan};
use crate::{Point, Segment};

/// Proposals tested at a time: one bit each in a word.
const LANES: usize = 64;
/// A block this large is out of cache, where a scan is too dear to try without a look at a sample.
const LARGE: usize = 1 << 15;

/// The sweep costs about as much as testing this many proposals, for a segment and for a pair.
const SWEEP_PER_SEGMENT: f64 = 40.0;
pub(super) const SWEEP_PER_PAIR: i64 = 4;
/// In the same units, what [`sides`] costs for each n^(4/3): to count, and to list.
const SIDES: [f64; 2] = [8.0, 40.0];

/// Takes a batch of proposed pairs, as two columns of item numbers, and returns how many meet.
pub(super) type Judge<'a> = &'a (dyn Fn(&[u32], &[u32]) -> Step<usize> + Sync);

/// Numbers of pairs, indexed by [`CrossingKind`](crate::CrossingKind).
pub(super) type Counts = [u64; 3];

/// Brings every owned pair that meets before `judge`, once. If `may_count`, some are counted in
/// bulk instead, and returned.
pub(super) fn solve(
    block: Block<'_>,
    judge: Judge<'_>,
    may_count: bool,
    mut arena: Arena<'_>,
) -> Step<Counts> {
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
        // No sample tells how many pairs the sweep can count in bulk, so it gets half of the next best's time.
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

/// Calls `found` with each proposed pair that meets, and returns how many do. If `by_row`, the
/// lower row comes first. `found` also gets the point of a cross, where that came cheaply.
#[inline]
pub(super) fn test(
    block: Block<'_>,
    (a, b): (&[u32], &[u32]),
    by_row: bool,
    mut found: impl FnMut([&Item; 2], Meeting, Option<Point>) -> Step,
) -> Step<usize> {
    let mut items = [[block.item(0); 2]; LANES];
    let (mut ends, mut points) = ([[0.0; LANES]; 8], [[0.0; LANES]; 2]);
    let mut meetings = 0;
    vectorized!(_simd => { for (a, b) in a.chunks(LANES).zip(b.chunks(LANES)) {
        for (lane, (&a, &b)) in (0..LANES).zip(a.iter().zip(b)) {
            let (s, t) = (block.item(a as usize), block.item(b as usize));
            let [s, t] = select_unpredictable(by_row & ({ t.row } < { s.row }), [t, s], [s, t]);
            items[lane] = [s, t];
            for index in 0..4 {
                (ends[index][lane], ends[4 + index][lane]) = ({ s.corners }.0[index], { t.corners }.0[index]);
            }
        }
        // Most proposals fail, unpredictably, so all are sifted in vectors first.
        let (mut possible, mut crosses, mut close) = (0u64, 0u64, 0u64);
        for lane in 0..LANES {
            let segment = |at: usize| Segment::new(ends[at][lane], ends[at + 1][lane], ends[at + 2][lane], ends[at + 3][lane]);
            let (is_apart, is_cross) = filter_meeting(segment(0), segment(4));
            let (point, is_close) = filter_crossing_point(segment(0), segment(4));
            (points[0][lane], points[1][lane]) = (point.x, point.y);
            possible |= u64::from(!is_apart) << lane;
            crosses |= u64::from(is_cross) << lane;
            close |= u64::from(is_cross & is_close) << lane;
        }
        for lane in set_bits(possible & (u64::MAX >> (64 - a.len()))) {
            let [s, t] = items[lane];
            let how = if crosses >> lane & 1 == 1 { Some(Meeting::Cross) } else { meeting(s.segment(), t.segment()) };
            if let Some(how) = how {
                meetings += 1;
                found([s, t], how, (close >> lane & 1 == 1).then_some(Point::new(points[0][lane], points[1][lane])))?;
            }
        }
    }
    Ok(meetings) })
}

/// A [`Judge`] that adds the pairs that meet to `total`.
pub(super) fn counting_judge(
    block: Block<'_>,
    total: &Lock<Counts>,
) -> impl Fn(&[u32], &[u32]) -> Step<usize> + Sync {
    move |a, b| {
        let mut counts = [0; 3];
        let meetings = test(block, (a, b), false, |_, how, _| {
            counts[how.kind() as usize] += 1;
            Ok(())
        });
        total.with(|total| add(total, counts));
        meetings
    }
}

pub(super) fn add(total: &mut Counts, more: Counts) {
    total.iter_mut().zip(more).for_each(|(total, more)| *total += more);
}
