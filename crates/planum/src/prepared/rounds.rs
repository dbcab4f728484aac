//! Work on many rows or pairs, on all threads, in an order that keeps what they need in the cache.
//! The results come out in the order of the input all the same.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use super::ahead::fetch_ahead;
use super::meter::Meter;
use super::outline::{self, Outline};
use super::outlines::Spares;
use super::row_tree::RowTree;
use super::{Prepared, Scratch};
use crate::kernel::attempt::attempt;
use crate::kernel::batches::{Outcome, in_batches};
use crate::kernel::flow::{Progress, Step};
use crate::kernel::parallel::{self, Lock};
use crate::kernel::scratch::Arena;
use crate::kernel::sort::radix_sort;
use crate::kernel::tuning::Tuned;
use crate::{Coord, Error, Pair, Point, Rect, reached};

/// The most rows in a *round*, which is the rows that are searched before any of their results are sent. The rows of a
/// larger round lie closer together, but take more memory.
const MOST_ROWS: Tuned<usize> = Tuned { shipped: 1 << 17, small: 25 };
/// A round with more results starts again with fewer rows.
const MOST_RESULTS: Tuned<usize> = Tuned { shipped: 1 << 20, small: 60 };

/// About the bytes that each row of a round takes.
const ROW_BYTES: usize = 128;

/// A row with its bounds.
pub(crate) type Placed = (u32, Rect);

/// The rows of the second input, among which a search looks. They are under one tree, or if that would not fit, they
/// are taken in *pieces* of consecutive rows, with a tree for each piece in turn.
pub(crate) struct Others<'a, T> {
    layer: &'a Prepared<'a, T>,
    keys: Option<&'a [u32]>,
    /// The rows in a piece.
    piece: usize,
    /// The one tree, if the rows have keys. Without keys, the layer's own tree is used.
    keyed: Option<RowTree>,
}

impl<'a, T: Coord> Others<'a, T> {
    pub(crate) fn new(layer: &'a Prepared<'a, T>, keys: Option<&'a [u32]>) -> Self {
        let piece = layer.workspace.map_or(usize::MAX, |bytes| bytes / 2 / RowTree::ROW_BYTES + 1);
        let keyed =
            keys.filter(|_| piece >= layer.len()).map(|_| layer.tree_of(0..layer.len(), keys));
        if keys.is_some() {
            layer.was_searched_whole.store(true, Relaxed);
        }
        Self { layer, keys, piece, keyed }
    }

    fn has_pieces(&self) -> bool {
        self.piece < self.layer.len()
    }

    fn each_tree(&self, mut visit: impl FnMut(&RowTree) -> Step) -> Step {
        let (Self { layer, keys, piece, keyed }, len) = (self, self.layer.len());
        if !self.has_pieces() {
            return visit(keyed.as_ref().unwrap_or_else(|| layer.row_tree()));
        }
        reached("rounds::pieces");
        let pieces = (0..len).step_by(*piece).map(|start| start..len.min(start + piece));
        pieces.map(|rows| layer.tree_of(rows, *keys)).try_for_each(|tree| visit(&tree))
    }
}

/// One thread's unit of work: some rows that lie near each other, and their results.
pub(crate) struct Task<'a, R> {
    rows: &'a [Placed],
    done: usize,
    pub(crate) others: &'a RowTree,
    /// If the search has `REVISES` set, the results from the earlier pieces of the other layer, in the order of the
    /// rows.
    earlier: Option<&'a [R]>,
    /// The results so far. Those of one row follow each other.
    pub(crate) results: Vec<R>,
    room: usize,
}

impl<'a, R> Task<'a, R> {
    /// The row to work on next, unless the task is done or has too many results.
    #[inline(always)]
    pub(crate) fn next_row(&mut self) -> Option<Placed> {
        let next = self.rows.get(self.done).filter(|_| self.results.len() <= self.room)?;
        self.done += 1;
        Some(*next)
    }

    #[inline(always)]
    pub(crate) fn fetch_ahead<T: Coord>(&self, layer: &Prepared<'_, T>) {
        fetch_ahead(layer.rows(), |turns| self.rows.get(self.done + turns).map(|(row, _)| *row));
    }

    /// The results that a row got from earlier pieces of the other layer. It is `None` unless that layer is in pieces
    /// and the search revises its results.
    pub(crate) fn earlier_results(&self, row: u32, row_of: fn(&R) -> u32) -> Option<&'a [R]> {
        let all = self.earlier?;
        let rest = &all[all.partition_point(|result| row_of(result) < row)..];
        Some(&rest[..rest.partition_point(|result| row_of(result) == row)])
    }
}

/// What is to be found for each row of a layer.
pub(crate) trait RowSearch: Sync {
    type Result: Copy + Send + Sync;
    /// Whether the results from a piece of the other layer replace the earlier ones, or add to them.
    const REVISES: bool;

    /// A quick test, which passes at least the rows that have results among these others.
    fn may_have_results(&self, row: Placed, others: &RowTree) -> bool;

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

/// Sorts stably by a key that is less than `keys`.
fn sort_by<R: Copy>(items: &mut [R], keys: usize, key: impl Fn(&R) -> u32) {
    if !items.is_sorted_by_key(&key) {
        radix_sort(items, &mut items.to_vec(), keys.next_power_of_two().ilog2(), key);
    }
}

/// Gives a result for a pair of rows.
pub(crate) type Comparison<'a, R> =
    dyn Fn(Pair, [Outline<'_>; 2], &mut Scratch, &mut Meter<'_>) -> Step<R> + Sync + 'a;

impl<T: Coord> Prepared<'_, T> {
    /// Runs `search` for each of `rows`, and sends the results in the order of the rows. It works a round at a time,
    /// and takes the rows of a round along a space-filling curve. `rows` is advanced as results are sent, so after a
    /// halt it holds the rows that are still to be done.
    pub(crate) fn each_row<S: RowSearch>(
        &self,
        rows: &mut Range<usize>,
        others: &Others<'_, T>,
        search: &S,
        progress: Progress<'_>,
        send: &mut dyn FnMut(&[S::Result]) -> Step,
    ) -> Step {
        let bytes = self.workspace.unwrap_or(usize::MAX);
        let most_rows = MOST_ROWS.get().min(bytes / 2 / ROW_BYTES + 1);
        let most_results = MOST_RESULTS.get().min(bytes / 8 / size_of::<S::Result>());
        let total = rows.end;
        in_batches(rows, [most_rows; 2], |round| {
            let progress = progress.part(round.start, round.end, total);
            let room = if round.len() == 1 { usize::MAX } else { most_results };
            let mut results = Vec::new();
            let searched = attempt(|exit| {
                others.each_tree(|tree| {
                    let earlier =
                        (S::REVISES && others.has_pieces()).then(|| core::mem::take(&mut results));
                    let earlier = earlier.as_deref();
                    let is_wanted = |row| earlier.is_some() || search.may_have_results(row, tree);
                    let (placed, all) =
                        (self.place(round.clone(), is_wanted)?, Lock::new((&mut results, 0)));
                    progress.report(0, 1)?;
                    in_tasks(placed.len(), &|items| {
                        progress.report(items.start, placed.len())?;
                        let rows = &placed[items];
                        let mut task = Task {
                            rows,
                            done: 0,
                            others: tree,
                            earlier,
                            results: Vec::new(),
                            room,
                        };
                        search.work(&mut task)?;
                        all.with(|(results, done)| {
                            results.append(&mut task.results);
                            *done += task.done;
                            let share = *done as f64 / placed.len() as f64;
                            if results.len() <= room {
                                Ok(())
                            } else {
                                Err(exit.take(Outcome::Overflowed { share }))
                            }
                        })
                    })?;
                    sort_by(&mut results, round.len(), |result| {
                        S::row_of(result) - round.start as u32
                    });
                    Ok(())
                })
            })?;
            if let Err(overflowed) = searched {
                reached("rounds::full");
                return Ok(overflowed);
            }
            send(&results).map(|()| Outcome::Sent { used: results.len(), room: most_results })
        })
    }

    /// The wanted ones among `rows`, with their bounds, in order along a space-filling curve.
    fn place(
        &self,
        rows: Range<usize>,
        is_wanted: impl Fn(Placed) -> bool + Sync,
    ) -> Step<Vec<Placed>> {
        let all = Lock::new(Vec::new());
        in_tasks(rows.len(), &|items| {
            let mut placed = Vec::with_capacity(items.len());
            self.each_bounds(rows.start + items.start..rows.start + items.end, |row| {
                placed.extend(is_wanted(row).then_some(row));
            });
            all.with(|all| all.append(&mut placed));
            Ok(())
        })?;
        let all = all.with(core::mem::take);
        Ok(along_curve(&all).into_iter().map(|at| all[at as usize]).collect())
    }

    /// Calls `compare` on all threads for each pair of a row of this layer and a row of `other`. Returns the results in
    /// the order of the pairs.
    pub(crate) fn each_pair<R: Copy + Send>(
        &self,
        other: &Prepared<'_, T>,
        pairs: &[Pair],
        progress: Progress<'_>,
        compare: &Comparison<'_, R>,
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
                    results.push(compare(pair, rows, &mut scratch, &mut meter)?);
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

    /// Calls `visit` with the outlines of each pair of a row of this layer and a row of `other`, in turn.
    pub(crate) fn with_outlines(
        &self,
        other: &Prepared<'_, T>,
        pairs: &[Pair],
        [ours, theirs]: &mut [Spares; 2],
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

/// The positions of some rows, in an order that keeps neighbours together.
pub(super) fn along_curve(rows: &[Placed]) -> Vec<u32> {
    let middle = |(_, all): &Placed| Point::new(all.xmin + all.xmax, all.ymin + all.ymax);
    outline::along_curve(&rows.iter().map(middle).collect::<Vec<_>>()).collect()
}
