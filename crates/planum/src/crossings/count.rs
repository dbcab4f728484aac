//! Counts the pairs that meet. Axis-parallel segments are their own boxes, so those are counted as overlapping boxes.

use core::ops::ControlFlow;

use super::input::count_joints;
use super::judge::{self, Counts};
use super::{CrossingOptions, balaban, block};
use crate::blocks::{
    self, Appetite, Block, Corners, Mapped, Region, Solver, Source, Sources, each_item_in,
};
use crate::kernel::flow::{Progress, Step, finish};
use crate::kernel::parallel::Lock;
use crate::kernel::scratch::Arena;
use crate::kernel::sort::spread;
use crate::overlaps::count_boxes;
use crate::{Coord, CrossingKind, Error, Lines, reached};

/// Counting the axis-parallel segments apart from the others pays if they have this many pairs for each segment.
const WORTH_SPLITTING: u64 = 8;

pub(crate) fn tally<T: Coord>(
    a: Lines<'_, T>,
    b: Option<Lines<'_, T>>,
    options: CrossingOptions<'_>,
    arena: Arena<'_>,
) -> Result<u64, Error> {
    let sources = Sources::new(&a, b.as_ref());
    let pairs = finish(
        sources.check().and_then(|()| CrossingCount { sources, options, arena, joins: 0 }.total()),
    )?;
    Ok(pairs - if b.is_none() && options.wants(CrossingKind::Touch) { count_joints(a) } else { 0 })
}

/// A filter that keeps some segments, and may also shorten them.
type Choice = fn(Corners) -> Option<Corners>;

const AXIS_PARALLEL: Choice = |s| is_axis_parallel(s).then_some(s);
const SLANTED: Choice = |s| (!is_axis_parallel(s)).then_some(s);

fn is_axis_parallel(Corners([x1, y1, x2, y2]): Corners) -> bool {
    (x1 == x2) | (y1 == y2)
}

/// A segment along `AXIS` without its upper end, and without its lower end too if `OPEN`.
fn trimmed<const AXIS: usize, const OPEN: bool>(segment: Corners) -> Option<Corners> {
    let low = if OPEN { segment.low(AXIS).next_up() } else { segment.low(AXIS) };
    let (high, mut corners) = (segment.high(AXIS).next_down(), segment.0);
    (corners[AXIS], corners[AXIS + 2]) = (low, high);
    (low <= high && corners[1 - AXIS] == corners[3 - AXIS]).then_some(Corners(corners))
}

struct CrossingCount<'a> {
    sources: Sources<'a>,
    options: CrossingOptions<'a>,
    arena: Arena<'a>,
    joins: usize,
}

impl<'a> CrossingCount<'a> {
    fn total(&mut self) -> Step<u64> {
        if !self.options.is_uncut && self.has_axis_parallel() {
            let has_slanted = self.has_slanted();
            let meetings = match has_slanted {
                true => self.within(AXIS_PARALLEL, false)?,
                false => count_boxes(self.sources, self.next_progress(), self.arena.lend())?,
            };
            if meetings >= WORTH_SPLITTING * self.sources.len() as u64 {
                reached("crossings::axis_parallel");
                let slanted = match has_slanted {
                    true => {
                        self.within(SLANTED, true)? + self.between(SLANTED, AXIS_PARALLEL, true)?
                    }
                    false => 0,
                };
                return Ok(slanted + self.axis_parallel(meetings)?);
            }
        }
        count_segments(self.sources, self.options, self.next_progress(), self.arena.lend())
    }

    /// Whether a sample has any axis-parallel segment. It can miss about √n of them, which have only O(n) pairs.
    fn has_axis_parallel(&self) -> bool {
        let len = self.sources.len();
        let draws = len.min(len.isqrt() + 64);
        let mut sample = (0..draws).map(|draw| self.sources.get(spread(draw, draws, len)));
        sample.any(|segment| segment.0[0].is_finite() && is_axis_parallel(segment))
    }

    fn has_slanted(&self) -> bool {
        let mut is_found = false;
        for source in [Some(self.sources.a), self.sources.b].into_iter().flatten() {
            each_item_in(&Mapped(source, SLANTED), &Region::PLANE, |_| {
                is_found = true;
                ControlFlow::Break(())
            });
        }
        is_found
    }

    /// Of all `meetings` of axis-parallel segments, those of the kind wanted.
    fn axis_parallel(&mut self, meetings: u64) -> Step<u64> {
        let crosses = |job: &mut Self| job.between(trimmed::<0, true>, trimmed::<1, true>, false);
        let overlaps = |job: &mut Self| -> Step<u64> {
            Ok(job.within(trimmed::<0, false>, false)? + job.within(trimmed::<1, false>, false)?)
        };
        match self.options.kind {
            None => Ok(meetings),
            Some(CrossingKind::Cross) => crosses(self),
            Some(CrossingKind::Overlap) => overlaps(self),
            Some(CrossingKind::Touch) => Ok(meetings - crosses(self)? - overlaps(self)?),
        }
    }

    /// Counts the pairs in which both segments are chosen. Unless `exact`, it counts those whose boxes meet.
    fn within(&mut self, choice: Choice, exact: bool) -> Step<u64> {
        self.join((self.sources.a, choice), self.sources.b.map(|b| (b, choice)), exact)
    }

    /// Counts the pairs that have one segment from each of two choices. No segment may be in both choices.
    fn between(&mut self, one: Choice, other: Choice, exact: bool) -> Step<u64> {
        let Sources { a, b } = self.sources;
        let mirrored = b.map_or(Ok(0), |b| self.join((a, other), Some((b, one)), exact))?;
        Ok(mirrored + self.join((a, one), Some((b.unwrap_or(a), other)), exact)?)
    }

    fn join(
        &mut self,
        a: (&dyn Source, Choice),
        b: Option<(&dyn Source, Choice)>,
        exact: bool,
    ) -> Step<u64> {
        let (a, b) = (Mapped(a.0, a.1), b.map(|b| Mapped(b.0, b.1)));
        let (sources, progress) = (Sources::new(&a, b.as_ref()), self.next_progress());
        if exact {
            count_segments(sources, self.options, progress, self.arena.lend())
        } else {
            count_boxes(sources, progress, self.arena.lend())
        }
    }

    /// How many joins there will be is not known, so each takes half of what is left.
    fn next_progress(&mut self) -> Progress<'a> {
        let whole = 2 << self.joins;
        self.joins += 1;
        self.options.progress.part(whole - 2, whole - 1, whole)
    }
}

fn count_segments(
    sources: Sources<'_>,
    options: CrossingOptions<'_>,
    progress: Progress<'_>,
    arena: Arena<'_>,
) -> Step<u64> {
    let solver = Counter { counts: Lock::new([0; 3]), is_uncut: options.is_uncut };
    blocks::solve(sources, &solver, progress, arena)?;
    let counts = solver.counts.with(|counts| *counts);
    Ok(options.kind.map_or(counts.iter().sum(), |kind| counts[kind as usize]))
}

struct Counter {
    counts: Lock<Counts>,
    is_uncut: bool,
}

impl Solver for Counter {
    fn appetite(&self) -> Appetite {
        balaban::appetite(1)
    }

    fn is_uncut(&self) -> bool {
        self.is_uncut
    }

    fn solve(&self, block: Block<'_>, arena: Arena<'_>) -> Step {
        let counted =
            block::solve(block, &judge::counting_judge(block, &self.counts), true, arena)?;
        self.counts.with(|counts| judge::add(counts, counted));
        Ok(())
    }
}
