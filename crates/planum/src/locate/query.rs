//! Looks points up in a [`Grid`], and keeps the results in order across threads.

use core::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{u32x8, u32x16};

use super::Boundary;
use super::axis::find_cells;
use super::grid::{EMPTY, Grid, LISTED, record_of};
use super::ray::Ray;
use super::settle::{Aside, settle};
use crate::kernel::attempt::{BufferFull, attempt};
use crate::kernel::flow::{Outlet, Progress, Step};
use crate::kernel::parallel::{self, Lock};
use crate::kernel::scratch::Arena;
use crate::kernel::simd::{prefetch_early, set_bits, vectorized};
use crate::kernel::tuning::Tuned;
use crate::{Coord, Pair, Point, Polygons, reached};

/// The points that are looked up together, so that their cache misses overlap.
const CHUNK: usize = 256;
/// A *piece* is the points that a thread takes between two deliveries of results. This is its size when one thread
/// works alone. The larger a piece is, the nearer together in memory lie the edges that it reads.
const LONE_PIECE: Tuned<usize> = Tuned { shipped: 1 << 19, small: 1200 };
/// The size of a piece when several threads work. Each then needs room for its results too, which makes 2 MB in all.
const SHARED_PIECE: Tuned<usize> = Tuned { shipped: 3 << 14, small: 600 };
/// Fewer points are not worth a second thread.
const SHARED: Tuned<usize> = Tuned { shipped: 1 << 14, small: 300 };
/// Room for this many results a point, so that a piece seldom has to be finished by one thread.
const RESULTS_PER_POINT: usize = 4;
const MAX_WORKERS: usize = 64;
/// The tests of an edge that each point, each result and each vertex adds to the credit. When lookups need more tests
/// than that, offline point location is the cheaper way.
pub(super) const CREDIT_PER_POINT: Tuned<i64> = Tuned { shipped: 48, small: 2 };
const CREDIT_PER_RESULT: Tuned<i64> = Tuned { shipped: 8, small: 1 };
pub(super) const CREDIT_PER_VERTEX: Tuned<i64> = Tuned { shipped: 16, small: 1 };

pub(super) fn ample_bytes(points: usize) -> usize {
    match parallel::threads().min(MAX_WORKERS) {
        _ if points <= CHUNK => 0,
        workers if workers == 1 || points <= SHARED.get() => {
            Batch::bytes(points.min(LONE_PIECE.get()))
        }
        workers => workers * Batch::worker_bytes(points.div_ceil(workers).min(SHARED_PIECE.get())),
    }
}

/// One thread's scratch for the points that it looks up before it settles any.
struct Batch<'a> {
    /// The word of each point's cell.
    words: &'a mut [u32],
    /// The points whose cell has a list. There is room for a quarter of the points, and a batch ends early when that
    /// room is used up.
    aside: &'a mut [Aside],
    /// Scratch for the order in which the points in `aside` are settled.
    order: &'a mut [u32],
}

impl<'a> Batch<'a> {
    const ASIDE_BYTES: usize = size_of::<Aside>() + size_of::<u32>();
    const CHUNK_BYTES: usize = CHUNK * size_of::<u32>() + CHUNK / 4 * Self::ASIDE_BYTES;

    const fn bytes(points: usize) -> usize {
        points.div_ceil(CHUNK) * Self::CHUNK_BYTES + CHUNK * Self::ASIDE_BYTES
    }

    /// The bytes that each point takes when several threads work, including the room for its results.
    const SHARED_BYTES: usize = Self::CHUNK_BYTES / CHUNK + RESULTS_PER_POINT * size_of::<Pair>();

    const fn worker_bytes(points: usize) -> usize {
        Self::bytes(CHUNK) + points.next_multiple_of(8) * Self::SHARED_BYTES
    }

    /// The `arena` has the bytes for one chunk or more.
    fn new(mut arena: Arena<'a>) -> Self {
        let points = (arena.len() - Self::bytes(0)) / Self::CHUNK_BYTES * CHUNK;
        let aside = points / 4 + CHUNK;
        Self { words: arena.take(points), order: arena.take(aside), aside: arena.take(aside) }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lookup<'a, T> {
    pub(super) grid: &'a Grid<'a>,
    pub(super) polygons: Polygons<'a, T>,
    pub(super) boundary: Boundary,
    pub(super) credit: &'a Credit,
}

/// The budget of a search: how many more edges it may test, and how many tests each further point adds to that.
pub(super) struct Credit {
    pub(super) left: Lock<i64>,
    per_point: i64,
}

impl Credit {
    pub(super) fn new(advance: i64, per_point: i64) -> Self {
        Self { left: Lock::new(advance), per_point }
    }
}

impl<T: Coord> Lookup<'_, T> {
    /// Sends the results of `points` in order, and returns how many points were answered before the credit ran out.
    ///
    /// The work goes in rounds. In each, every thread takes one piece of the points and writes its results to a buffer
    /// of its own, and then the buffers are sent in order. If a buffer fills up, the calling thread searches the rest
    /// of that piece right after sending the buffer, which keeps the order.
    pub(super) fn stream(
        &self,
        points: &[Point<T>],
        progress: Progress<'_>,
        outlet: &Outlet<'_, Pair>,
        mut arena: Arena<'_>,
    ) -> Step<usize> {
        let workers = parallel::threads().min(MAX_WORKERS);
        let spare = arena.share(workers).saturating_sub(Batch::worker_bytes(0));
        let fitting = spare / Batch::SHARED_BYTES;
        let is_shared = workers > 1 && points.len() > SHARED.get() && fitting >= CHUNK / 2;
        let workers = if is_shared { workers } else { 1 };
        let longest = if is_shared { fitting.min(SHARED_PIECE.get()) } else { LONE_PIECE.get() };
        // Rounds of equal size leave no thread idle in the last.
        let rounds = points.len().div_ceil(workers * longest).max(1);
        let piece = points.len().div_ceil(rounds * workers).max(1);
        let room = if is_shared { piece * RESULTS_PER_POINT } else { 0 };
        let buffers = arena.take::<Pair>(workers * room);
        for first in (0..points.len()).step_by(workers * piece) {
            progress.report(first, points.len())?;
            let start = |worker: usize| points.len().min(first + worker * piece);
            let mut states: [(Range<usize>, usize); MAX_WORKERS] =
                core::array::from_fn(|worker| (start(worker)..start(worker + 1), 0));
            if is_shared {
                let tasks = states.iter_mut().zip(buffers.chunks_mut(room));
                parallel::each(tasks, workers, arena.lend(), |((rest, len), buffer), arena| {
                    *len = self.fill(points, rest, buffer, arena)?;
                    Ok(())
                })?;
            }
            for (worker, (rest, len)) in states.into_iter().take(workers).enumerate() {
                outlet.send(&buffers[worker * room..][..len])?;
                let answered = self
                    .search(points, rest.clone(), arena.lend(), &mut |pairs| outlet.send(pairs))?;
                if answered < rest.end {
                    return Ok(answered);
                }
            }
        }
        progress.report(1, 1).map(|()| points.len())
    }

    /// Searches the points numbered `rows`, and writes their results to `buffer` until it is full or the credit runs
    /// out. It advances `rows` past the points whose results are all in the buffer, and returns the number of those
    /// results.
    fn fill(
        &self,
        points: &[Point<T>],
        rows: &mut Range<usize>,
        buffer: &mut [Pair],
        arena: Arena<'_>,
    ) -> Step<usize> {
        let mut len = 0;
        let mut next = rows.end;
        let searched = attempt(|exit| {
            self.search(points, rows.clone(), arena, &mut |pairs| {
                let fitting = pairs.len().min(buffer.len() - len);
                buffer[len..][..fitting].copy_from_slice(&pairs[..fitting]);
                len += fitting;
                let Some(lost) = pairs.get(fitting) else { return Ok(()) };
                (next, len) =
                    (lost.a as usize, buffer[..len].partition_point(|pair| pair.a < lost.a));
                Err(exit.take(BufferFull))
            })
        })?;
        rows.start = searched.unwrap_or(next);
        Ok(len)
    }

    /// Sends the results of the points numbered `rows`. Returns the first of them that it did not answer for want of
    /// credit, or `rows.end` if it answered all.
    fn search(
        &self,
        points: &[Point<T>],
        rows: Range<usize>,
        mut arena: Arena<'_>,
        send: &mut dyn FnMut(&[Pair]) -> Step,
    ) -> Step<usize> {
        if rows.is_empty() {
            return Ok(rows.end);
        }
        let mut spare = [0; Batch::bytes(CHUNK) + 8];
        let has_room = arena.len() >= Batch::bytes(CHUNK);
        let mut batch = Batch::new(if has_room { arena.lend() } else { Arena::new(&mut spare) });
        vectorized!(simd => self.search_batches(simd, points, rows, &mut batch, send))
    }

    /// Each batch goes through three stages: [`look_up`](Self::look_up) finds each point's cell, [`settle`] decides
    /// most of the points whose cell has edges, and [`emit`](Self::emit) decides the rest and sends all in order.
    #[inline(always)]
    fn search_batches<S: Simd>(
        &self,
        simd: S,
        points: &[Point<T>],
        mut rows: Range<usize>,
        batch: &mut Batch<'_>,
        send: &mut dyn FnMut(&[Pair]) -> Step,
    ) -> Step<usize> {
        while !rows.is_empty() {
            let (len, aside) = self.look_up(simd, &points[rows.clone()], batch);
            let before = self.credit.left.with(|left| *left);
            let mut credit = before + self.credit.per_point * len as i64;
            let (layer, words) = ((self.grid, self.polygons.vertices()), &mut batch.words[..len]);
            let aside = &mut batch.aside[..aside];
            settle(simd, layer, (aside, batch.order), &mut credit);
            aside.iter().for_each(|one| words[one.position as usize] = one.word);
            let answered =
                self.emit(simd, (words, &points[rows.clone()]), rows.start, &mut credit, send)?;
            self.credit.left.with(|left| *left += credit - before);
            rows.start += answered;
            if answered < len {
                break;
            }
        }
        Ok(rows.start)
    }

    /// Finds the word of each point's cell, for as many points as the batch has room for, and sets aside the points
    /// whose word has a list. Returns the number of points that it looked up, and the number that it set aside.
    #[inline(always)]
    fn look_up<S: Simd>(
        &self,
        simd: S,
        points: &[Point<T>],
        batch: &mut Batch<'_>,
    ) -> (usize, usize) {
        let Grid { ref axes, words: cells, bounds, .. } = *self.grid;
        let (mut len, mut aside) = (0, 0);
        let points = &points[..points.len().min(batch.words.len())];
        let (mut own, mut next) = (&mut [0; CHUNK], &mut [0; CHUNK]);
        find_cells(axes, &points[..points.len().min(CHUNK)], own);
        for (chunk, words) in points.chunks(CHUNK).zip(batch.words.as_chunks_mut::<CHUNK>().0) {
            if aside + CHUNK > batch.aside.len() {
                break;
            }
            let later = &points[len + chunk.len()..];
            find_cells(axes, &later[..later.len().min(CHUNK)], next);
            // While this chunk's words are read, the cells of the next chunk are prefetched, and so are points that
            // come later still. The processor drops prefetches that come in a burst, so they are spread among the
            // loads. A prefetch never faults, so its address may be past the end. In a short last chunk, the spare
            // entries of `own` are zero or left from earlier, and so are valid cells too.
            for at in (0..CHUNK).step_by(4) {
                prefetch_early(later.as_ptr().wrapping_add(2 * CHUNK + at));
                for at in at..at + 4 {
                    prefetch_early(cells.as_ptr().wrapping_add(next[at] as usize));
                    words[at] = cells[own[at] as usize];
                }
            }
            core::mem::swap(&mut own, &mut next);
            words[chunk.len()..].fill(EMPTY);
            for start in (0..CHUNK).step_by(64) {
                // One bit for each of 64 points says whether its cell has a list. Few do.
                let mut listed = 0;
                for lane in (0..64).step_by(16) {
                    let words = u32x16::from_slice(simd, &words[start + lane..][..16]);
                    listed |= (words.simd_ge(LISTED) & words.simd_ne(EMPTY)).to_bitmask() << lane;
                }
                for at in set_bits(listed).map(|lane| start + lane) {
                    let point = chunk[at].widen();
                    batch.aside[aside] =
                        Aside { point: point.into(), word: words[at], position: (len + at) as u32 };
                    // The outer cells reach beyond all vertices, and may list many edges, so a point out there is
                    // dropped. That takes no branch: it has been written, and the next one overwrites it. The test
                    // at the top of the loop has made sure that there is room for a whole chunk.
                    aside += usize::from(bounds.holds(point));
                    words[at] = if bounds.holds(point) { words[at] } else { EMPTY };
                }
            }
            len += chunk.len();
        }
        (len, aside)
    }

    /// Sends the results of some points in order, and returns how many of the points it answered before the credit ran
    /// out.
    ///
    /// The points without a result are first squeezed out in vectors, so the loop seldom takes a branch that is hard
    /// to guess. `found` is sent when it is half full, and a chunk adds at most a quarter before the next test. So
    /// `len` stays below `ROOM`, and taking the remainder only spares the compiler a check of the bounds.
    #[inline(always)]
    fn emit<S: Simd>(
        &self,
        simd: S,
        (words, points): (&[u32], &[Point<T>]),
        first: usize,
        credit: &mut i64,
        send: &mut dyn FnMut(&[Pair]) -> Step,
    ) -> Step<usize> {
        const ROOM: usize = 4 * CHUNK;
        let (rows, mut found, mut len) = (self.grid.rows, [Pair::default(); ROOM], 0);
        let (mut positions, mut kept) = ([0; CHUNK], [0; CHUNK]);
        for (chunk, start) in words.chunks(CHUNK).zip((0..).step_by(CHUNK)) {
            if len >= ROOM / 2 {
                send(&found[..core::mem::take(&mut len)])?;
            }
            let hits = without_empty(simd, chunk, &mut positions, &mut kept);
            for (&word, &at) in kept[..hits].iter().zip(&positions) {
                let at = start + at as usize;
                let a = (first + at) as u32;
                // A word that points to a list is at least `LISTED`, which is more than the number of parts. So this
                // one check of the bounds also tells a part from a list.
                if let Some(&b) = rows.get(word as usize) {
                    found[len % ROOM] = Pair { a, b };
                    len += 1;
                    continue;
                }
                if *credit < 0 {
                    return send(&found[..len]).map(|()| at);
                }
                self.decide(word, points[at].widen(), credit, |b| {
                    if len >= ROOM / 2 {
                        send(&found[..core::mem::take(&mut len)])?;
                    }
                    found[len] = Pair { a, b };
                    len += 1;
                    Ok(())
                })?;
            }
        }
        send(&found[..len]).map(|()| words.len())
    }

    /// Calls `found` once with each polygon row that holds `point`, whose cell has the list `word`. Unlike `settle`, it
    /// uses exact arithmetic, and so decides every point.
    #[inline(always)]
    fn decide(
        &self,
        mut word: u32,
        point: Point,
        credit: &mut i64,
        mut found: impl FnMut(u32) -> Step,
    ) -> Step {
        reached("locate::decide");
        let (records, corner) = (self.grid.records, self.grid.corner(point));
        let (mut ray, mut last_found) = (Ray::default(), None);
        while let Some(record) = record_of(word).map(|index| records[index]) {
            *credit -= ray.add_record(record, self.polygons.vertices(), corner, point);
            word = record.next;
            if record_of(word).is_none_or(|next| records[next].part() != record.part()) {
                let row = self.grid.rows[record.part() as usize];
                if core::mem::take(&mut ray).holds(self.boundary)
                    && last_found.replace(row) != Some(row)
                {
                    *credit += CREDIT_PER_RESULT.get();
                    found(row)?;
                }
            }
        }
        Ok(())
    }
}

/// Packs the words of a chunk that are not [`EMPTY`] into `kept`, and their positions into
/// `positions`, eight at a time. Returns their number.
///
/// All eight lanes are stored, whatever is kept, and the next store overwrites those that were not. `len` never passes
/// the number of words that have been read, so every store is within the arrays.
#[inline(always)]
fn without_empty<S: Simd>(
    simd: S,
    words: &[u32],
    positions: &mut [u32; CHUNK],
    kept: &mut [u32; CHUNK],
) -> usize {
    let (eights, rest) = words.as_chunks::<8>();
    let (mut lanes, mut len) = (u32x8::simd_from(simd, [0, 1, 2, 3, 4, 5, 6, 7]), 0);
    for eight in eights {
        let eight = u32x8::from_slice(simd, eight);
        let is_kept = eight.simd_ne(EMPTY);
        eight.compress(is_kept).store_slice(&mut kept[len..][..8]);
        lanes.compress(is_kept).store_slice(&mut positions[len..][..8]);
        len += is_kept.to_bitmask().count_ones() as usize;
        lanes += 8;
    }
    for (&word, position) in rest.iter().zip(8 * eights.len() as u32..) {
        (kept[len], positions[len]) = (word, position);
        len += usize::from(word != EMPTY);
    }
    len
}
