//! The methods for one block, and the exact test of the pairs that they propose.

use super::balaban;
use crate::blocks::{Block, Item, TINY};
use crate::exact::{Meeting, filter_meeting, meeting};
use crate::kernel::flow::Step;
use crate::kernel::parallel::Lock;
use crate::kernel::scratch::Arena;
use crate::kernel::simd::vectorized;
use crate::kernel::sort::{scatter, spread};
use crate::overlaps::{BATCH, Hits, devai_neumann, scan};

/// The sweep costs about as much as testing this many proposals, for a segment and for a pair.
const SWEEP_PER_SEGMENT: f64 = 40.0;
pub(super) const SWEEP_PER_PAIR: i64 = 4;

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
    let mut drain = |a: &[u32], b: &[u32]| Ok(reward * judge(a, b)? as i64 - a.len() as i64);
    let mut hits = Hits::new(&mut drain);
    let number = |number: usize, _: &Item| number as u32;
    if block.len() <= TINY {
        block.naive_pairs().try_for_each(|(a, b)| hits.push(0, a as u32, b as u32))?;
        return hits.flush().map(|()| [0; 3]);
    }
    let rest = scan::scan(block, number, &mut hits, &mut arena)?;
    if !rest.is_empty() {
        let (proposals, pairs) = estimate(block, rest);
        let saving = (proposals - SWEEP_PER_SEGMENT * rest.len() as f64) / SWEEP_PER_PAIR as f64;
        if saving > pairs && !may_count {
            hits.flush()?;
            return balaban::list(block, rest, judge, arena).map(|()| [0; 3]);
        }
        if saving > 0.0
            && may_count
            && let Some(counts) = balaban::count(block, rest, proposals as u64, arena.lend())?
        {
            return hits.flush().map(|()| counts);
        }
        devai_neumann::report(block, rest, number, &mut hits, arena)?;
    }
    hits.flush().map(|()| [0; 3])
}

/// From a sample: how many pairs a box filter would propose, and how many a sweep would visit,
/// which include those of one set and those that another region owns.
fn estimate(block: Block<'_>, numbers: &[u32]) -> (f64, f64) {
    let (len, draws) = (numbers.len(), numbers.len().div_ceil(4));
    let (mut proposals, mut pairs) = (0u32, 0u32);
    for draw in 0..draws {
        let [a, b] = [spread(draw, draws, len), scatter(len + draw, len)]
            .map(|index| numbers[index] as usize);
        let (s, t) = (block.item(a).corners, block.item(b).corners);
        if a != b && s.meets(t) {
            let is_across = block.b.is_none() || (a < block.a.len()) != (b < block.a.len());
            proposals += u32::from(is_across && block.region.owns(s, t));
            pairs += u32::from(meeting(s.0.into(), t.0.into()).is_some());
        }
    }
    let scale = len as f64 * len as f64 / 2.0 / draws as f64;
    (f64::from(proposals) * scale, f64::from(pairs) * scale)
}

/// Calls `found` with the items of each proposed pair that meets, and returns how many do.
#[inline]
pub(super) fn test(
    block: Block<'_>,
    (a, b): (&[u32], &[u32]),
    mut found: impl FnMut([&Item; 2], Meeting) -> Step,
) -> Step<usize> {
    let items = |index: usize| [block.item(a[index] as usize), block.item(b[index] as usize)];
    vectorized!(_simd => {
        // Most proposals fail, unpredictably, so they are sifted first without a branch.
        let (mut survivors, mut len) = ([(0u16, false); BATCH], 0);
        for index in 0..a.len().min(b.len()) {
            let [s, t] = items(index);
            let (apart, cross) = filter_meeting(s.segment(), t.segment());
            survivors[len % BATCH] = (index as u16, cross);
            len += usize::from(!apart);
        }
        let mut meetings = 0;
        for &(index, cross) in &survivors[..len] {
            let [s, t] = items(index.into());
            if let Some(how) = if cross { Some(Meeting::Cross) } else { meeting(s.segment(), t.segment()) } {
                meetings += 1;
                found([s, t], how)?;
            }
        }
        Ok(meetings)
    })
}

/// A [`Judge`] that adds the pairs that meet to `total`.
pub(super) fn counting_judge(
    block: Block<'_>,
    total: &Lock<Counts>,
) -> impl Fn(&[u32], &[u32]) -> Step<usize> + Sync {
    move |a, b| {
        let mut counts = [0; 3];
        let meetings = test(block, (a, b), |_, how| {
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
