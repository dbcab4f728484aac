//! Work on many rows or pairs, on all threads, in an order that keeps what they need in the cache.
//! The results come out in the order of the input all the same.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::ahead::fetch_ahead;
use super::meter::Meter;
use super::outline::{Outline, along_curve};
use super::outlines::Spare;
use super::{Prepared, Scratch};
use crate::kernel::attempt::{BufferFull, attempt};
use crate::kernel::flow::{Progress, Step};
use crate::kernel::parallel::{self, Lock};
use crate::kernel::scratch::Arena;
use crate::kernel::sort::radix_sort;
use crate::kernel::tuning::Tuned;
use crate::{Coord, Error, Pair, Point, Rect, reached};

/// The rows of a round. More of them lie closer together, and take more memory.
const MOST_ROWS: Tuned<usize> = Tuned { shipped: 1 << 17, small: 25 };
/// A round with more results starts again with fewer rows.
const MOST_RESULTS: Tuned<usize> = Tuned { shipped: 1 << 20, small: 60 };

/// A row with its bounds.
pub(crate) type Placed = (u32, Rect);

/// Rows that lie near each other, and their results.
pub(crate) struct Task<'a, R> {
    rows: &'a [Placed],
    done: usize,
    /// Those of one row follow each other.
    pub(crate) results: Vec<R>,
    room: usize,
}

impl<R> Task<'_, R> {
    /// The row to work on next, unless the task is done or has too many results.
    #[inline(always)]
    pub(crate) fn next_row(&mut self) -> Option<Placed> {
        let next = self.rows.get(self.done).filter(|_| self.results.len() <= self.room)?;
        self.done += 1;
        Some(*next)
    }
}

/// What is to be found for each row of a layer.
pub(crate) trait RowSearch: Sync {
    type Result: Copy + Send;

    /// A quick test, which passes at least the rows that have results.
    fn may_have_results(&self, row: Placed) -> bool;

    fn work(&self, task: &mut Task<'_, Self::Result>) -> Step;

    fn row_of(result: &Self::Result) -> u32;
}

/// Cuts `len` items into tasks, so small that items of unequal cost even out among the threads.
fn in_tasks(len: usize, work: &(dyn Fn(Range<usize>) -> Step + Sync)) -> Step {
    let threads = parallel::threads();
    let size = len.div_ceil(32 * threads).clamp(1, 2048);
    let tasks = (0..len).step_by(size).map(|start| start..len.min(start + size));
    parallel::each(tasks, threads.min(len), Arena::default(), |task, _| work(task))
}

/// Sorts stably.
fn sort_by<R: Copy>(items: &mut [R], keys: usize, key: impl Fn(&R) -> u32) {
    if !items.is_sorted_by_key(&key) {
        radix_sort(items, &mut items.to_vec(), keys.next_power_of_two().ilog2(), key);
    }
}

/// Gives a result for a pair of rows.
pub(crate) type Judge<'a, R> =
    dyn Fn(Pair, [Outline<'_>; 2], &mut Scratch, &mut Meter<'_>) -> Step<R> + Sync + 'a;

impl<T: Coord> Prepared<'_, T> {
    /// Searches for each of `rows`, a round at a time, and within a round along a curve. A row leaves
    /// `rows` when its results have gone out, so after a halt the others are left there.
    pub(crate) fn each_row<S: RowSearch>(
        &self,
        rows: &mut Range<usize>,
        search: &S,
        progress: Progress<'_>,
        send: &mut dyn FnMut(&[S::Result]) -> Step,
    ) -> Step {
        let mut size = MOST_ROWS.get();
        while rows.start < rows.end {
            let round = rows.start..rows.end.min(rows.start + size);
            let progress = progress.part(round.start, round.end, rows.end);
            progress.report(0, 1)?;
            let placed = self.place(round.clone(), search)?;
            let room = if round.len() == 1 { usize::MAX } else { MOST_RESULTS.get() };
            let all = Lock::new((Vec::new(), 0));
            let searched = attempt(|exit| {
                in_tasks(placed.len(), &|items| {
                    progress.report(items.start, placed.len())?;
                    let mut task =
                        Task { rows: &placed[items], done: 0, results: Vec::new(), room };
                    search.work(&mut task)?;
                    all.with(|(results, done)| {
                        results.append(&mut task.results);
                        *done += task.done;
                        if results.len() <= room { Ok(()) } else { Err(exit.take(BufferFull)) }
                    })
                })
            })?;
            let (mut results, done) = all.with(core::mem::take);
            if let Err(BufferFull) = searched {
                reached("rounds::full");
                size = (round.len() as f64 * done as f64 / placed.len() as f64 / 2.0).max(1.0)
                    as usize;
                continue;
            }
            sort_by(&mut results, round.len(), |result| S::row_of(result) - round.start as u32);
            send(&results)?;
            rows.start = round.end;
            if results.len() <= MOST_RESULTS.get() / 4 {
                size = MOST_ROWS.get().min(2 * size);
            }
        }
        Ok(())
    }

    /// Those of `rows` that may have results, along a curve.
    fn place(&self, rows: Range<usize>, search: &impl RowSearch) -> Step<Vec<Placed>> {
        let all = Lock::new(Vec::new());
        in_tasks(rows.len(), &|items| {
            let mut placed = Vec::with_capacity(items.len());
            self.each_bounds(rows.start + items.start..rows.start + items.end, |row| {
                placed.extend(search.may_have_results(row).then_some(row));
            });
            all.with(|all| all.append(&mut placed));
            Ok(())
        })?;
        Ok(sorted_along_curve(&all.with(core::mem::take)).collect())
    }

    /// What `judge` gives for each pair of a row of this and a row of `other`.
    pub(crate) fn each_pair<R: Copy + Send>(
        &self,
        other: &Prepared<'_, T>,
        pairs: &[Pair],
        progress: Progress<'_>,
        judge: &Judge<'_, R>,
    ) -> Step<Vec<R>> {
        let [len, other_len] = [self.rows().len(), other.rows().len()];
        if pairs.iter().any(|pair| pair.a as usize >= len || pair.b as usize >= other_len) {
            return Err(
                Error::InvalidOption("a pair names a row that its input does not have").into()
            );
        }
        let mut all = Vec::with_capacity(pairs.len());
        for pairs in pairs.chunks(MOST_ROWS.get()) {
            // The pairs of one large row come together, so that it is fetched once.
            let mut order: Vec<_> = (0..pairs.len() as u32).collect();
            if other.mean_size() > self.mean_size() {
                sort_by(&mut order, other_len, |&at| pairs[at as usize].b);
            }
            let found = Lock::new(vec![None; pairs.len()]);
            in_tasks(pairs.len(), &|items| {
                let poll = || progress.report(0, 1);
                let (order, mut meter) = (&order[items], Meter::new(&poll));
                let pairs: Vec<_> = order.iter().map(|&at| pairs[at as usize]).collect();
                let (mut results, mut scratch) =
                    (Vec::with_capacity(pairs.len()), Scratch::default());
                self.with_outlines(other, &pairs, &mut Default::default(), &mut |pair, rows| {
                    results.push(judge(pair, rows, &mut scratch, &mut meter)?);
                    Ok(())
                })?;
                let placed = order.iter().zip(results);
                found.with(|found| {
                    placed.for_each(|(&at, result)| found[at as usize] = Some(result))
                });
                Ok(())
            })?;
            all.extend(found.with(core::mem::take).into_iter().flatten());
        }
        Ok(all)
    }

    /// Visits each pair of a row of this and a row of `other`, in turn.
    pub(crate) fn with_outlines(
        &self,
        other: &Prepared<'_, T>,
        pairs: &[Pair],
        [ours, theirs]: &mut [Spare; 2],
        visit: &mut dyn FnMut(Pair, [Outline<'_>; 2]) -> Step,
    ) -> Step {
        let mut upcoming = pairs;
        for of_row in pairs.chunk_by(|first, second| first.a == second.a) {
            let outline = self.outlines.get(of_row[0].a, ours)?;
            for &pair in of_row {
                fetch_ahead(self.rows(), |turns| upcoming.get(turns).map(|pair| pair.a));
                fetch_ahead(other.rows(), |turns| upcoming.get(turns).map(|pair| pair.b));
                visit(pair, [outline, other.outlines.get(pair.b, theirs)?])?;
                upcoming = &upcoming[1..];
            }
        }
        Ok(())
    }
}

pub(super) fn sorted_along_curve(rows: &[Placed]) -> impl Iterator<Item = Placed> {
    let middle = |(_, all): &Placed| Point::new(all.xmin + all.xmax, all.ymin + all.ymax);
    along_curve(&rows.iter().map(middle).collect::<Vec<_>>()).map(|at| rows[at as usize])
}
