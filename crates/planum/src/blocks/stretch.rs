//! Stretching (Elmasry and Kammer, section 2): a region too full for the workspace is solved in
//! batches of rows, each batch alone and then against every later one, so no pair is seen twice.
//!
//! Two visitors on one axis never make a pair of this region, so only batches of shapes that start
//! in it are held while the others stream past.

use super::source::{Source, gather};
use super::{Block, Item, Task};
use crate::kernel::flow::Step;
use crate::kernel::reached;
use crate::kernel::scratch::Arena;

pub(super) fn solve(task: &Task<'_>, axis: usize, mut arena: Arena<'_>) -> Step {
    let capacity = task.solver.appetite().capacity(arena.len());
    let items = arena.take::<Item>(capacity.min(task.members));
    let (a, region) = (task.sources.a, &task.region);
    if task.members <= capacity {
        let all = |source: &dyn Source, batch: &mut [Item]| {
            gather(source, &mut (0..source.len()), region, &|_| true, batch)
        };
        let split = all(a, items);
        let len = split + task.sources.b.map_or(0, |b| all(b, &mut items[split..]));
        return task
            .solve_block(Block::new(&items[..len], task.sources.b.map(|_| split), *region), arena);
    }
    reached("blocks::stretch");
    let starts = |item: Item| region.starts(item.corners, axis);
    let mut done = 0;
    for (side, source) in task.sources.iter().enumerate() {
        let mut unheld = 0..source.len();
        while !unheld.is_empty() {
            let first = unheld.start;
            let len = gather(source, &mut unheld, region, &starts, &mut items[..capacity / 2]);
            let (held, batch) = items.split_at_mut(len);
            let progress =
                task.progress.part(done, done + unheld.start - first, task.sources.len());
            done += unheld.start - first;
            let (other, later) = match task.sources.b {
                None => {
                    task.solve_block(Block { a: held, b: None, region: *region }, arena.lend())?;
                    (a, unheld.start)
                }
                Some(b) if side == 0 => (b, 0),
                Some(_) => (a, a.len()),
            };
            let is_new = |item: Item| item.row as usize >= later || !starts(item);
            let mut unread = 0..if held.is_empty() { 0 } else { other.len() };
            while !unread.is_empty() {
                let len = gather(other, &mut unread, region, &is_new, batch);
                let (a, b) =
                    if side == 0 { (&*held, &batch[..len]) } else { (&batch[..len], &*held) };
                task.solve_block(Block { a, b: Some(b), region: *region }, arena.lend())?;
                progress.report(unread.start, unread.end)?;
            }
        }
    }
    Ok(())
}
