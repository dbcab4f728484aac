//! Copies the strips of a plan into the workspace, as many at a time as fit, and solves them.
//!
//! Each thread passes over its own range of rows (a lane) and writes to its own part of the store,
//! so a strip lies in one piece for each lane until a worker joins them in its cache.

use core::ops::{ControlFlow, Range};

use super::plan::Plan;
use super::source::{Source, pass};
use super::{Block, Item, Task};
use crate::kernel::flow::Step;
use crate::kernel::parallel;
use crate::kernel::scratch::Arena;
use crate::kernel::simd::prefetch;
use crate::kernel::sort::to_offsets;
use crate::reached;

/// A thread needs this much of the workspace to be worth waking.
const BYTES_PER_WORKER: usize = 32 << 10;
/// Beyond this many items, however much room there is, a second pass is cheaper than fresh memory
/// for all, and a strip with a good part of them is worth cutting again.
const LARGE: usize = 1 << 16;
/// Memory is prefetched this many items ahead of each strip's write position. There are too many such positions for the
/// processor to follow by itself.
const WRITE_AHEAD: usize = 4;

pub(super) fn solve(task: &Task<'_>, plan: &Plan<'_>, mut arena: Arena<'_>) -> Step {
    reached(if plan.forced { "blocks::forced_strips" } else { "blocks::strips" });
    // The two tables of each worker's lanes stay within an eighth of the workspace.
    let affordable = arena.len() / BYTES_PER_WORKER.max(128 * plan.len());
    let lanes = Lanes { task, plan, workers: parallel::threads().min(affordable).max(1) };
    let counts = arena.filled(lanes.len() * plan.len(), 0);
    lanes.count(counts)?;
    let strips = Strips { lanes, counts };
    let population = |strip| strips.population(strip);
    let total: usize = (0..plan.len()).map(population).sum();

    let ends = arena.take::<u32>(strips.counts.len());
    let appetite = task.solver.appetite();
    let capacity =
        appetite.capacity(arena.len() / 2 / lanes.workers / 8 * 8).min((total / 8).max(LARGE));
    let largest = (0..plan.len()).map(population).filter(|&len| len <= capacity).max().unwrap_or(0);
    let scratch = lanes.workers * appetite.bytes(largest);
    let room = ((arena.len() - scratch) / size_of::<Item>()).min(u32::MAX as usize);
    // Equal fills touch the least fresh memory for the same number of passes.
    let fills = total.div_ceil(room).max(1 + usize::from(total > LARGE));
    let room = room.min(total.div_ceil(fills) + largest);

    let (mut next, mut done) = (0, 0);
    while next < plan.len() {
        let (first, mut len) = (next, 0);
        while next < plan.len() && population(next) <= capacity && len + population(next) <= room {
            len += population(next);
            next += 1;
        }
        let is_oversized = next == first;
        if is_oversized {
            len = population(first);
            next += 1;
        }
        let part = Task {
            region: plan.region(task.region, first..next),
            members: len,
            growth: task.growth * total as f64 / task.members as f64,
            progress: task.progress.part(done, done + len, total),
            ..*task
        };
        let mut arena = arena.lend();
        if is_oversized {
            part.descend(task, plan, arena)?;
        } else {
            let scratch = arena.split(scratch);
            let store = arena.take(len);
            strips.fill(&part, first..next, store, ends)?;
            strips.solve_stored(&part, first..next, store, ends, scratch)?;
        }
        done += len;
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct Lanes<'a> {
    task: &'a Task<'a>,
    plan: &'a Plan<'a>,
    workers: usize,
}

impl<'a> Lanes<'a> {
    fn len(self) -> usize {
        self.iter().count()
    }

    /// The lanes of the first input, then of the second.
    fn iter(self) -> impl Iterator<Item = (&'a dyn Source, Range<usize>)> {
        self.task.sources.iter().flat_map(move |source| {
            let start =
                move |lane: usize| (source.len().div_ceil(self.workers) * lane).min(source.len());
            (0..self.workers).map(move |lane| (source, start(lane)..start(lane + 1)))
        })
    }

    /// Adds up each lane's shapes in each strip.
    fn count(self, counts: &mut [u32]) -> Step {
        let plan = self.plan;
        let lanes = self.iter().zip(counts.chunks_mut(plan.len()));
        parallel::each(lanes, self.workers, Arena::default(), |((source, rows), counts), _| {
            // Each shape adds one at its first strip and takes one off after its last, and a running sum then gives the
            // counts. So a shape that spans many strips costs no more than any other.
            pass(
                source,
                rows,
                &self.task.region,
                #[inline(always)]
                |chunk| {
                    plan.place(chunk, |_, [first, last]| {
                        counts[first] = counts[first].wrapping_add(1);
                        if let Some(past) = counts.get_mut(last + 1) {
                            *past = past.wrapping_sub(1);
                        }
                    });
                    ControlFlow::Continue(())
                },
            );
            (1..counts.len())
                .for_each(|strip| counts[strip] = counts[strip].wrapping_add(counts[strip - 1]));
            Ok(())
        })
    }
}

struct Strips<'a> {
    lanes: Lanes<'a>,
    /// By lane, then by strip.
    counts: &'a [u32],
}

impl Strips<'_> {
    fn population(&self, strip: usize) -> usize {
        self.counts.chunks(self.lanes.plan.len()).map(|lane| lane[strip] as usize).sum()
    }

    /// Copies a group of strips to `store`, and leaves in `ends` where each piece ends.
    fn fill(
        &self,
        part: &Task<'_>,
        group: Range<usize>,
        store: &mut [Item],
        ends: &mut [u32],
    ) -> Step {
        let plan = self.lanes.plan;
        let (mut rest, mut taken) = (store, 0);
        let shares = self.counts.chunks(plan.len()).zip(ends.chunks_mut(plan.len())).map(
            |(counts, ends)| {
                let next = &mut ends[group.clone()];
                next.copy_from_slice(&counts[group.clone()]);
                let (base, len) = (taken, to_offsets(next));
                let store;
                (store, rest) = core::mem::take(&mut rest).split_at_mut(len as usize);
                taken += len;
                (store, next, base)
            },
        );
        let lanes = self.lanes.iter().zip(shares);
        parallel::each(
            lanes,
            self.lanes.workers,
            Arena::default(),
            |((source, rows), (store, next, base)), _| {
                pass(
                    source,
                    rows,
                    &part.region,
                    #[inline(always)]
                    |chunk| {
                        plan.place(chunk, |index, [first, last]| {
                            let strips = first.saturating_sub(group.start)
                                ..(last + 1 - group.start).min(next.len());
                            for next in &mut next[strips] {
                                store[*next as usize] = chunk.item(index);
                                prefetch(store.as_ptr().wrapping_add(*next as usize + WRITE_AHEAD));
                                *next += 1;
                            }
                        });
                        ControlFlow::Continue(())
                    },
                );
                next.iter_mut().for_each(|end| *end += base);
                Ok(())
            },
        )
    }

    fn solve_stored(
        &self,
        part: &Task<'_>,
        group: Range<usize>,
        store: &[Item],
        ends: &[u32],
        scratch: Arena<'_>,
    ) -> Step {
        let Lanes { plan, workers, .. } = self.lanes;
        let sink_lock = part.solver.sink_lock();
        parallel::each_sending(sink_lock, group.clone(), workers, scratch, |strip, mut arena| {
            let done = strip - group.start;
            let part = Task { progress: part.progress.part(done, done + 1, group.len()), ..*part };
            part.progress.report(0, 1)?;
            let items = arena.take::<Item>(self.population(strip));
            let (mut len, mut split) = (0, None);
            for (lane, piece) in (strip..ends.len()).step_by(plan.len()).enumerate() {
                if lane == workers {
                    split = Some(len);
                }
                let (end, count) = (ends[piece] as usize, self.counts[piece] as usize);
                items[len..len + count].copy_from_slice(&store[end - count..end]);
                len += count;
            }
            part.solve_block(
                Block::split(items, split, plan.region(part.region, strip..strip + 1)),
                arena,
            )
        })
    }
}
