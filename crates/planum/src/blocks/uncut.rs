//! A region that is not cut: one block if it fits, and otherwise [`stretch`]ed.
//!
//! Two shapes that are both visitors on one axis are never a pair that the region owns. So only the shapes that start
//! in the region are held, a batch at a time, while the others stream past. Most of the others are long, and can be
//! dealt with by their range across that axis alone. One that meets the range of no held shape is dropped. And when
//! boxes are counted, one that spans all the held shapes meets exactly those whose ranges it meets.

use core::cell::Cell;
use core::ops::Range;

use super::ranges::Ranges;
use super::source::{Source, gather};
use super::{Appetite, Block, Item, Region, TINY, Task};
use crate::geom::bounds_of;
use crate::kernel::flow::Step;
use crate::kernel::scratch::Arena;
use crate::kernel::stretch::{Batches, stretch};
use crate::reached;

pub(super) fn solve(task: &Task<'_>, axis: usize, mut arena: Arena<'_>) -> Step {
    let capacity = task.solver.appetite().capacity(arena.len());
    let (sources, region) = (task.sources, &task.region);
    if task.members <= capacity {
        let items = arena.take::<Item>(task.members);
        let all = |source: &dyn Source, batch: &mut [Item]| {
            gather(source, &mut (0..source.len()), region, &|_| true, batch)
        };
        let split = all(sources.a, items);
        let len = split + sources.b.map_or(0, |b| all(b, &mut items[split..]));
        return task
            .solve_block(Block::split(&items[..len], sources.b.map(|_| split), *region), arena);
    }
    if let Some(solver) = task.solver.unpaired() {
        return solver.solve_region(sources, *region, task.progress, arena);
    }
    reached("blocks::stretch");
    // Only the shapes that are held need a range.
    let appetite = task.solver.appetite();
    let (per_item, fixed) =
        (appetite.per_item + most_held(Ranges::BYTES_EACH), appetite.fixed + Ranges::FIXED_BYTES);
    let beside_ranges = Appetite { per_item, fixed }.capacity(arena.len());
    let has_visitors = region.low[axis].is_finite();
    let ranges = (has_visitors && beside_ranges > TINY)
        .then(|| Ranges::new(most_held(beside_ranges), &mut arena));
    let capacity = if ranges.is_some() { beside_ranges } else { capacity };
    let items = arena.take(capacity);
    let mut batches =
        Stream { task, axis, side: 0, items, held: 0, window: *region, ranges, later: 0, arena };
    let sides = sources.iter().count();
    sources.iter().enumerate().try_for_each(|(side, source)| {
        batches.side = side;
        stretch(source.len(), task.progress.part(side, side + 1, sides), &mut batches)
    })
}

/// How many of the `shapes` that fit may be held. It is more than half, so that a strip which is a little larger than
/// was planned still needs only one pass.
fn most_held(shapes: usize) -> usize {
    shapes * 5 / 8
}

struct Stream<'a> {
    task: &'a Task<'a>,
    axis: usize,
    /// The input whose batches are held.
    side: usize,
    /// The batch held, and after it the one streaming past.
    items: &'a mut [Item],
    held: usize,
    /// Only shapes that meet this can meet a held one in the region.
    window: Region,
    /// The ranges of the held shapes across the axis. They are of no use without visitors, and the smallest
    /// workspaces have no room for them.
    ranges: Option<Ranges<'a>>,
    /// Shapes that start in the region and come before this row have been held already.
    later: usize,
    arena: Arena<'a>,
}

impl<'a> Stream<'a> {
    fn source(&self, side: usize) -> &'a dyn Source {
        self.task.sources.b.filter(|_| side == 1).unwrap_or(self.task.sources.a)
    }
}

impl Batches for Stream<'_> {
    fn hold(&mut self, rows: &mut Range<usize>) -> Step<Range<usize>> {
        let (Task { region, sources, .. }, axis, most) =
            (*self.task, self.axis, most_held(self.items.len()));
        let (source, other) = (self.source(self.side), self.source(1 - self.side));
        self.held = gather(
            source,
            rows,
            &region,
            &|item| region.starts(item.corners, axis),
            &mut self.items[..most],
        );
        if let Some(ranges) = &mut self.ranges {
            ranges.fill(&self.items[..self.held], axis);
        }
        self.window = around(&self.items[..self.held], region);
        self.later = if sources.b.is_none() { rows.start } else { self.side * other.len() };
        if sources.b.is_none() {
            let block = Block::new(&self.items[..self.held], None, region);
            self.task.solve_block(block, self.arena.lend())?;
        }
        Ok(0..if self.held == 0 { 0 } else { other.len() })
    }

    fn meet(&mut self, rows: &mut Range<usize>) -> Step {
        let (region, other) = (self.task.region, self.source(1 - self.side));
        let (held, batch) = self.items.split_at_mut(self.held);
        let (axis, ranges, total, counted) =
            (self.axis, &self.ranges, self.task.solver.total(), Cell::new(0));
        let is_wanted = |Item { corners, row }: Item| {
            let is_visitor = !region.starts(corners, axis);
            if !is_visitor && (row as usize) < self.later {
                return false;
            }
            let Some(ranges) = ranges else { return true };
            let meeting = ranges.meeting(corners, axis);
            // The region owns all of a shape's pairs with the held ones if the shape starts in it across the axis.
            let is_counted = total.is_some()
                & is_visitor
                & (corners.high(axis) >= ranges.last_start)
                & region.starts(corners, 1 - axis);
            counted.set(counted.get() + if is_counted { meeting as u64 } else { 0 });
            (meeting > 0) & !is_counted
        };
        let len = gather(other, rows, &self.window, &is_wanted, batch);
        if let Some(total) = total.filter(|_| counted.get() > 0) {
            reached("blocks::spanning_counted");
            total.with(|total| *total += counted.get());
        }
        let (a, b) = if self.side == 0 { (&*held, &batch[..len]) } else { (&batch[..len], &*held) };
        let block = Block::new(a, Some(b), region);
        self.task.solve_block(block, self.arena.lend())
    }
}

/// The part of a region that the bounds of some shapes cover.
fn around(shapes: &[Item], mut region: Region) -> Region {
    for axis in 0..2 {
        let ends = shapes.iter().flat_map(|item| [item.corners.low(axis), item.corners.high(axis)]);
        let [low, high] = bounds_of(ends);
        (region.low[axis], region.high[axis]) =
            (region.low[axis].max(low), region.high[axis].min(high.next_up()));
    }
    region
}
