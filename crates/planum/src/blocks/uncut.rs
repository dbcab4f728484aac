//! A region that is not cut: one block if it fits, and otherwise [`stretch`]ed.
//!
//! Two visitors on one axis never make a pair of the region, so only batches of shapes that start
//! in it are held while the others stream past.

use core::ops::Range;

use super::source::{Source, gather};
use super::{Block, Item, Task};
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
    let mut batches =
        Stream { task, axis, side: 0, items: arena.take(capacity), held: 0, later: 0, arena };
    let sides = sources.iter().count();
    sources.iter().enumerate().try_for_each(|(side, source)| {
        batches.side = side;
        stretch(source.len(), task.progress.part(side, side + 1, sides), &mut batches)
    })
}

struct Stream<'a> {
    task: &'a Task<'a>,
    axis: usize,
    /// The input whose batches are held.
    side: usize,
    /// The batch held, and after it the one streaming past.
    items: &'a mut [Item],
    held: usize,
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
        let (Task { region, sources, .. }, axis, half) =
            (*self.task, self.axis, self.items.len() / 2);
        let (source, other) = (self.source(self.side), self.source(1 - self.side));
        self.held = gather(
            source,
            rows,
            &region,
            &|item| region.starts(item.corners, axis),
            &mut self.items[..half],
        );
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
        let is_new =
            |item: Item| item.row as usize >= self.later || !region.starts(item.corners, self.axis);
        let len = gather(other, rows, &region, &is_new, batch);
        let (a, b) = if self.side == 0 { (&*held, &batch[..len]) } else { (&batch[..len], &*held) };
        let block = Block::new(a, Some(b), region);
        self.task.solve_block(block, self.arena.lend())
    }
}
