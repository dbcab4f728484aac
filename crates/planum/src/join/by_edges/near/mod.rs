//! The rows whose edges come within a distance.
//!
//! Detailed outlines have quadratically many pairs of edges within a long distance, and one is
//! enough. So consecutive edges of a row are bundled into runs no larger than the distance.
//! [`overlaps`](crate::overlaps) proposes pairs of runs, and a descent through two trees of bounds
//! looks for one pair of edges. Where most proposals fail, [`halving`] makes better ones.

mod halving;
mod runs;

use core::ops::Range;

use runs::{EDGE_BYTES, Node, Runs, halves};

use super::Finds;
use crate::blocks::{self, Appetite, Block, Corners, Item, Solver, Source, Sources};
use crate::edges::Owned;
use crate::exact::Reach;
use crate::kernel::flow::{Progress, Step};
use crate::kernel::parallel::Lock;
use crate::kernel::scratch::Arena;
use crate::kernel::sort::scatter;
use crate::overlaps::{BATCH, Hits, scan};
use crate::{Error, Input, Pair, Rect};

/// A block remembers this many pairs of rows that it has found, so that it can pass over their other runs.
const KNOWN: usize = 256;
/// Each proposed pair of runs that proves to be within reach earns the scan enough credit for this many that do not.
const REWARD: i64 = 4;

/// The bytes in which all the edges can be held at once.
pub(super) fn ample_bytes(edges: usize) -> usize {
    (edges + 4).saturating_mul(2 * EDGE_BYTES)
}

/// Adds the rows whose edges are within reach to `found`. It sets as many edges of `a` as fit against as many of `b` at
/// a time. Returns `true` if it may have missed edges that cross, which the caller must then search for.
pub(super) fn search(
    [a, b]: [[&dyn Owned; 3]; 2],
    reach: Reach,
    found: &Finds<'_, '_>,
    progress: Progress<'_>,
    mut arena: Arena<'_>,
) -> Step<bool> {
    let [a_len, b_len] = [a, b].map(|kinds| kinds.iter().map(|edges| edges.len()).sum::<usize>());
    let room = (arena.share(2) / EDGE_BYTES - 2).min(1 << 31);
    let a_room = a_len.min((room / 2).max(room.saturating_sub(b_len)));
    let mut held = Runs::new(a_room, &mut arena);
    let mut passing = Runs::new(b_len.min(room - a_room), &mut arena);
    let everywhere = Corners([f64::MIN, f64::MIN, f64::MAX, f64::MAX]);
    let (mut a_next, has_halved) = (0, Lock::new(false));
    while a_next < a_len {
        let (a_first, mut b_next) = (a_next, 0);
        a_next = held.fill(a, a_first, everywhere, reach);
        let bounds = (0..held.len as u32).map(|run| held.root(run).bounds).reduce(Rect::union);
        let Some(window) = bounds.map(|bounds| Corners(reach.around(bounds).into())) else { break };
        while b_next < b_len {
            let b_first = b_next;
            b_next = passing.fill(b, b_first, window, reach);
            let progress = progress.part(a_first, a_next, a_len).part(b_first, b_next, b_len);
            let (a, b) = (Boxes(&held, Some(reach)), Boxes(&passing, None));
            let solver =
                NearRuns { runs: [&held, &passing], reach, found, has_halved: &has_halved };
            blocks::solve(Sources::new(&a, Some(&b)), &solver, progress, arena.lend())?;
        }
    }
    Ok(has_halved.with(|has| *has))
}

/// The bounds of runs, widened by a reach if there is one.
struct Boxes<'a>(&'a Runs<'a>, Option<Reach>);

impl Source for Boxes<'_> {
    fn len(&self) -> usize {
        self.0.len
    }

    /// Runs are made of checked edges.
    fn check(&self, _: Range<usize>, _: Input) -> Result<(), Error> {
        Ok(())
    }

    fn load<'a>(&'a self, runs: Range<usize>, buffer: &'a mut [Corners]) -> &'a [Corners] {
        for (slot, run) in buffer.iter_mut().zip(runs.clone()) {
            let bounds = self.0.root(run as u32).bounds;
            *slot = Corners(self.1.map_or(bounds, |reach| reach.around(bounds)).into());
        }
        &buffer[..runs.len()]
    }
}

struct NearRuns<'a, 'b> {
    runs: [&'a Runs<'a>; 2],
    reach: Reach,
    found: &'a Finds<'a, 'b>,
    has_halved: &'a Lock<bool>,
}

impl NearRuns<'_, '_> {
    /// Whether an edge of `s`, from the runs of `side`, is within reach of one of `t`.
    fn are_near(&self, side: usize, s: &Node, t: &Node) -> bool {
        let (ours, theirs) = (self.runs[side], self.runs[1 - side]);
        match (s.edges.len(), t.edges.len()) {
            (1, 1) => self.reach.joins(ours.edges[s.edges.start], theirs.edges[t.edges.start]),
            (1, _) => self.descend(1 - side, t, s),
            (_, 2..) if t.bounds.size() > s.bounds.size() => self.descend(1 - side, t, s),
            _ => self.descend(side, s, t),
        }
    }

    /// Tries the halves of `s`, the nearer first.
    fn descend(&self, side: usize, s: &Node, t: &Node) -> bool {
        let halves = halves(s.edges.clone()).map(|half| self.runs[side].node(half));
        let gaps = halves.each_ref().map(|half| half.bounds.rough_square(t.bounds));
        let nearer = usize::from(gaps[1] < gaps[0]);
        [nearer, 1 - nearer]
            .into_iter()
            .any(|half| self.reach.may_span(gaps[half]) && self.are_near(side, &halves[half], t))
    }
}

impl Solver for NearRuns<'_, '_> {
    fn appetite(&self) -> Appetite {
        scan::APPETITE
    }

    fn solve(&self, block: Block<'_>, mut arena: Arena<'_>) -> Step {
        let [held, passing] = self.runs;
        // No row has this number.
        let mut known = [Pair { a: u32::MAX, b: u32::MAX }; KNOWN];
        let mut batch = [Pair::default(); BATCH];
        let mut drain = |a: &[u32], b: &[u32]| {
            block.poll()?;
            let (mut len, mut credit) = (0, 0);
            for (&s, &t) in a.iter().zip(b) {
                let pair = Pair { a: held.rows[s as usize], b: passing.rows[t as usize] };
                let seed = pair.a.wrapping_mul(0x9e37_79b9) ^ pair.b;
                let slot = &mut known[scatter(seed as usize, KNOWN)];
                if *slot != pair && self.are_near(0, &held.root(s), &passing.root(t)) {
                    (*slot, batch[len], len) = (pair, pair, len + 1);
                }
                credit += if *slot == pair { REWARD } else { -1 };
            }
            self.found.add(batch[..len].iter().copied()).map(|()| credit)
        };
        let mut hits = Hits::new(&mut drain);
        let rest = scan::pairs(block, |_, item: &Item| item.row, &mut hits, &mut arena)?;
        if !rest.is_empty() {
            self.has_halved.with(|has| *has = true);
            halving::propose(block, rest, (self.runs, self.reach), &mut hits, arena)?;
        }
        hits.flush()
    }
}
