//! Chooses where to cut a region into strips, from a sample.

use core::ops::Range;

use super::source::{CHUNK, Chunk};
use super::{Corners, Region, Task};
use crate::exact::compare;
use crate::kernel::cuts::Cuts;
use crate::kernel::parallel;
use crate::kernel::scratch::Arena;
use crate::kernel::sort::spread;

/// A strip aims at this many times √n shapes. Smaller strips have shorter scans, and larger ones copy fewer shapes
/// twice.
const STRIP_FACTOR: usize = 4;
/// A region this small is not worth cutting, if it fits.
const MIN_STRIP: usize = 2048;
/// Sampled shapes for each strip: enough to keep a strip within twice its aim.
const SAMPLE_PER_STRIP: usize = 16;
/// There is at most one strip for this many bytes of the workspace. The sample then fits, and the tables leave most of
/// the workspace free.
const BYTES_PER_STRIP: usize = 1024;
const MAX_STRIPS: usize = 4096;

pub(super) struct Plan<'a> {
    /// The coordinate that the cuts compare.
    pub(super) axis: usize,
    /// Whether cuts were made however many shapes cross them, for want of better ones.
    pub(super) forced: bool,
    cuts: Cuts<'a>,
}

impl<'a> Plan<'a> {
    /// `None` if the region is better left whole.
    pub(super) fn new(task: &Task<'_>, arena: &mut Arena<'a>) -> Option<Self> {
        let appetite = task.solver.appetite();
        let capacity = appetite.capacity(arena.len());
        if task.members <= capacity.min(2 * MIN_STRIP) || task.solver.is_uncut() {
            return None;
        }
        let block = appetite.capacity(arena.len() / 2 / parallel::threads());
        let aim = (STRIP_FACTOR * task.members.isqrt()).max(MIN_STRIP).min(block / 2).max(1);
        let strips = task.members.div_ceil(aim).min(arena.len() / BYTES_PER_STRIP).min(MAX_STRIPS);
        if strips < 2 {
            return None;
        }
        let cuts = arena.take::<f64>(strips + 1);
        let mut scratch = arena.lend();
        let sample = Sample::new(task, strips * SAMPLE_PER_STRIP, &mut scratch);
        let len = sample.len();
        let cheap = Rule { starts: len / strips, forced: false };
        let mut rule = cheap;
        let mut axis = sample.better_axis(rule, cuts);
        if sample.cut(axis, rule, cuts).largest > len / 4 * 3 && task.members > capacity {
            // Only stretching gains from cuts that many shapes cross.
            if task.solver.unpaired().is_some() {
                return None;
            }
            rule = Rule {
                starts: cheap.starts.max(len * (capacity * 3 / 7) / task.members),
                forced: true,
            };
            axis = sample.better_axis(rule, cuts);
        }
        let strips = sample.cut(axis, rule, cuts).strips;
        (strips > 1).then(|| Self {
            axis,
            forced: rule.forced,
            cuts: Cuts::new(&mut cuts[..=strips], arena),
        })
    }

    pub(super) fn len(&self) -> usize {
        self.cuts.len()
    }

    /// Calls `visit` with the position of each member of a chunk, and its first and last strip.
    /// The outer strips take all that lies beyond them.
    #[inline(always)]
    pub(super) fn place(&self, chunk: Chunk<'_>, mut visit: impl FnMut(usize, [usize; 2])) {
        // Rounding the whole chunk in vectors is cheaper than rounding its members one by one.
        let (cuts, mut ends, mut cells) = (self.cuts, [[0.0; CHUNK]; 2], [[0; CHUNK]; 2]);
        let [lows, highs] = &mut ends;
        let slots = lows.iter_mut().zip(highs).zip(chunk.shapes);
        if self.axis == 0 {
            slots.for_each(|((low, high), shape)| (*low, *high) = (shape.low(0), shape.high(0)));
        } else {
            slots.for_each(|((low, high), shape)| (*low, *high) = (shape.low(1), shape.high(1)));
        }
        for (cell, &end) in cells.as_flattened_mut().iter_mut().zip(ends.as_flattened()) {
            *cell = cuts.scale.cell(end);
        }
        for index in chunk.members() {
            let first = cuts.find_from(cells[0][index], ends[0][index]);
            visit(index, [first, cuts.find_from(cells[1][index], ends[1][index])]);
        }
    }

    /// The part of `region` that some strips cover.
    pub(super) fn region(&self, mut region: Region, strips: Range<usize>) -> Region {
        region.low[self.axis] = region.low[self.axis].max(self.cuts.start(strips.start));
        region.high[self.axis] = region.high[self.axis].min(self.cuts.start(strips.end));
        region
    }
}

/// When to cut: after at least `starts` sampled shapes have begun in a strip, at a place that at most half as many
/// cross as have begun. If the rule is `forced`, any number may cross.
#[derive(Clone, Copy)]
struct Rule {
    starts: usize,
    forced: bool,
}

/// What a rule makes of a sample.
#[derive(Default)]
struct Outcome {
    strips: usize,
    largest: usize,
    /// The sum of the squared populations: least for many equal strips with few copies.
    crowding: usize,
}

/// The low and the high ends of some shapes, each sorted, on both axes.
struct Sample<'a> {
    lows: [&'a [f64]; 2],
    highs: [&'a [f64]; 2],
    region: Region,
}

impl<'a> Sample<'a> {
    fn new(task: &Task<'_>, size: usize, arena: &mut Arena<'a>) -> Self {
        let rows = task.sources.len();
        let draws = (size as u64 * rows as u64 / task.members as u64).min(rows as u64) as usize;
        let room = size + size / 2;
        let mut columns: [&mut [f64]; 4] = core::array::from_fn(|_| arena.take(room));
        let shapes = (0..draws).map(|draw| task.sources.get(spread(draw, draws, rows)));
        let mut len = 0;
        for shape in shapes.filter(|&shape: &Corners| task.region.meets(shape)).take(room) {
            let ends = [shape.low(0), shape.low(1), shape.high(0), shape.high(1)];
            columns.iter_mut().zip(ends).for_each(|(column, end)| column[len] = end);
            len += 1;
        }
        let [left, bottom, right, top] = columns.map(|column| {
            column[..len].sort_unstable_by(|&a, &b| compare(a, b));
            &column[..len]
        });
        Self { lows: [left, bottom], highs: [right, top], region: task.region }
    }

    fn len(&self) -> usize {
        self.lows[0].len()
    }

    fn better_axis(&self, rule: Rule, cuts: &mut [f64]) -> usize {
        usize::from(self.cut(1, rule, cuts).crowding <= self.cut(0, rule, cuts).crowding)
    }

    /// Writes where each strip ends to `cuts[1..]`.
    fn cut(&self, axis: usize, rule: Rule, cuts: &mut [f64]) -> Outcome {
        let (lows, highs) = (self.lows[axis], self.highs[axis]);
        let most = cuts.len() - 1;
        let mut outcome = Outcome::default();
        let mut close = |outcome: &mut Outcome, at: f64, population: usize| {
            outcome.strips += 1;
            outcome.largest = outcome.largest.max(population);
            outcome.crowding =
                outcome.crowding.saturating_add(population.saturating_mul(population));
            cuts[outcome.strips] = at;
        };
        // How many shapes began, and how many ended, before the strip that is being formed.
        let mut before = (lows.partition_point(|&low| low < self.region.low[axis]), 0);
        let mut ended = 0;
        for begun in before.0 + 1..lows.len() {
            let (at, starts) = (lows[begun], begun - before.0);
            ended += highs[ended..].iter().take_while(|&&high| high < at).count();
            let is_cheap = rule.forced || 2 * (begun - ended) <= starts;
            if starts >= rule.starts
                && is_cheap
                && lows[begun - 1] < at
                && outcome.strips + 1 < most
            {
                // Halfway into the gap is safest from shapes that the sample missed.
                let gap = lows[begun - 1].max(if ended > 0 { highs[ended - 1] } else { f64::MIN });
                close(&mut outcome, gap.midpoint(at).max(gap.next_up()), begun - before.1);
                before = (begun, ended);
            }
        }
        close(&mut outcome, self.region.high[axis], lows.len() - before.1);
        outcome
    }
}
