//! Looks points up in a [`Grid`], and keeps the results in order across threads.

use core::ops::Range;

use super::Boundary;
use super::grid::{EMPTY, Grid, LISTED, Record, record_of};
use super::ray::Ray;
use crate::kernel::attempt::{BufferFull, attempt};
use crate::kernel::flow::{Outlet, Progress, Step};
use crate::kernel::parallel::{self, Lock};
use crate::kernel::scratch::Arena;
use crate::kernel::simd::{prefetch, prefetch_after, vectorized};
use crate::kernel::tuning::Tuned;
use crate::{Coord, Pair, Point, Polygons};

/// Points whose cache misses overlap.
const CHUNK: usize = 512;
/// The records of a list that are fetched ahead.
const WARM_RECORDS: usize = 16;
/// Points that a thread takes between two deliveries.
const PIECE: Tuned<usize> = Tuned { shipped: 1 << 16, small: 300 };
/// Room for this many results a point, so that a piece seldom has to be finished by one thread.
const RESULTS_PER_POINT: usize = 4;
const MAX_WORKERS: usize = 64;
/// The edges that lookups may test, for each point, each result and each vertex, before offline point
/// location is the cheaper way.
const CREDIT_PER_POINT: Tuned<i64> = Tuned { shipped: 48, small: 2 };
const CREDIT_PER_RESULT: Tuned<i64> = Tuned { shipped: 8, small: 1 };
pub(super) const CREDIT_PER_VERTEX: Tuned<i64> = Tuned { shipped: 16, small: 1 };

pub(super) fn ample_bytes(points: usize) -> usize {
    if points <= PIECE.get() {
        0
    } else {
        parallel::threads().min(MAX_WORKERS) * PIECE.get() * RESULTS_PER_POINT * size_of::<Pair>()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lookup<'a, T> {
    pub(super) grid: &'a Grid<'a>,
    pub(super) polygons: Polygons<'a, T>,
    pub(super) boundary: Boundary,
    /// How many more edges may be tested, if there is a limit.
    pub(super) credit: Option<&'a Lock<i64>>,
}

impl<T: Coord> Lookup<'_, T> {
    /// Threads fill a buffer each, in rounds. One that runs out of room leaves the rest of its
    /// piece to be streamed in its turn. Returns how many points were answered before the credit ran out.
    pub(super) fn stream(
        &self,
        points: &[Point<T>],
        progress: Progress<'_>,
        outlet: &Outlet<'_, Pair>,
        mut arena: Arena<'_>,
    ) -> Step<usize> {
        let workers = parallel::threads().min(MAX_WORKERS);
        let room = if workers > 1 {
            (arena.share(workers) / size_of::<Pair>()).min(PIECE.get() * RESULTS_PER_POINT)
        } else {
            0
        };
        let piece = if room < CHUNK { PIECE.get() } else { room / RESULTS_PER_POINT };
        let buffers = arena.take::<Pair>(workers * room);
        for first in (0..points.len()).step_by(workers * piece) {
            progress.report(first, points.len())?;
            let start = |worker: usize| points.len().min(first + worker * piece);
            let mut states: [(Range<usize>, usize); MAX_WORKERS] =
                core::array::from_fn(|worker| (start(worker)..start(worker + 1), 0));
            if room >= CHUNK {
                let tasks = states.iter_mut().zip(buffers.chunks_mut(room));
                parallel::each(tasks, workers, Arena::default(), |((rest, len), buffer), _| {
                    *len = self.fill(points, rest, buffer)?;
                    Ok(())
                })?;
            }
            for (worker, (rest, len)) in states.into_iter().take(workers).enumerate() {
                outlet.send(&buffers[worker * room..][..len])?;
                let answered =
                    self.search(points, rest.clone(), &mut |pairs| outlet.send(pairs))?;
                if answered < rest.end {
                    return Ok(answered);
                }
            }
        }
        progress.report(1, 1).map(|()| points.len())
    }

    /// Writes the results of as many of `rows` as fit, takes those off `rows`, and returns how many
    /// results they have.
    fn fill(
        &self,
        points: &[Point<T>],
        rows: &mut Range<usize>,
        buffer: &mut [Pair],
    ) -> Step<usize> {
        let mut len = 0;
        let mut next = rows.end;
        let searched = attempt(|exit| {
            self.search(points, rows.clone(), &mut |pairs| {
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

    /// Returns the first of `rows` that it did not answer for want of credit, or their end.
    fn search(
        &self,
        points: &[Point<T>],
        rows: Range<usize>,
        send: &mut dyn FnMut(&[Pair]) -> Step,
    ) -> Step<usize> {
        let mut found = [Pair::default(); 2 * CHUNK];
        let mut cells = [0; CHUNK];
        vectorized!(_simd => {
            for (chunk, first) in points[rows.clone()].chunks(CHUNK).zip(rows.clone().step_by(CHUNK)) {
                let before = self.credit.map_or(i64::MAX / 2, |credit| credit.with(|credit| *credit));
                let (mut credit, words) = (before + CREDIT_PER_POINT.get() * chunk.len() as i64, &mut cells[..chunk.len()]);
                self.look_up(chunk, words);
                self.settle(words, chunk, &mut credit);
                let answered = self.emit((words, chunk), first, &mut found, &mut credit, send)?;
                self.credit.inspect(|shared| shared.with(|shared| *shared += credit - before));
                if answered < chunk.len() {
                    return Ok(first + answered);
                }
            }
            Ok(rows.end)
        })
    }

    /// Finds the word of each point's cell.
    #[inline(always)]
    fn look_up(&self, points: &[Point<T>], cells: &mut [u32]) {
        let Grid { cuts: [columns, rows], words, .. } = *self.grid;
        let mut rounded = [[0; 2]; CHUNK];
        prefetch_after(points);
        for (rounded, point) in rounded.iter_mut().zip(points) {
            *rounded = [columns.scale.cell(point.x.into()), rows.scale.cell(point.y.into())];
        }
        for ((cell, rounded), point) in cells.iter_mut().zip(&rounded).zip(points) {
            let index = rows.find_from(rounded[1], point.y.into()) * columns.len()
                + columns.find_from(rounded[0], point.x.into());
            prefetch(words.as_ptr().wrapping_add(index));
            *cell = index as u32;
        }
        cells.iter_mut().for_each(|cell| *cell = words[*cell as usize]);
    }

    /// Sends the results of a chunk of points, and returns how many of them the credit paid for.
    #[inline(always)]
    fn emit(
        &self,
        (words, points): (&[u32], &[Point<T>]),
        first: usize,
        found: &mut [Pair; 2 * CHUNK],
        credit: &mut i64,
        send: &mut dyn FnMut(&[Pair]) -> Step,
    ) -> Step<usize> {
        let (rows, mut len) = (self.grid.rows, 0);
        for ((&word, point), a) in words.iter().zip(points).zip(first as u32..) {
            if record_of(word).is_none() {
                let b =
                    rows.get((word as usize).min(rows.len().wrapping_sub(1))).copied().unwrap_or(0);
                found[len % (2 * CHUNK)] = Pair { a, b };
                len += usize::from(word < LISTED);
                continue;
            }
            if *credit < 0 {
                return send(&found[..len]).map(|()| a as usize - first);
            }
            self.decide(word, point.widen(), credit, |part| -> Step {
                if len >= CHUNK {
                    send(&found[..core::mem::take(&mut len)])?;
                }
                found[len] = Pair { a, b: rows[part as usize] };
                len += 1;
                Ok(())
            })?;
        }
        send(&found[..len]).map(|()| points.len())
    }

    /// Replaces each list among the `words` of `points` by the one part that holds the point, or
    /// by none, so that only points in several rows are left with a list.
    #[inline(always)]
    fn settle(&self, words: &mut [u32], points: &[Point<T>], credit: &mut i64) {
        let (mut listed, mut heads, mut len) = ([0; CHUNK], [0; CHUNK], 0);
        for (index, &word) in words.iter().enumerate() {
            (listed[len % CHUNK], heads[len % CHUNK]) = (index as u16, word);
            len += usize::from(record_of(word).is_some());
        }
        self.warm(&mut heads[..len]);
        for index in listed[..len].iter().map(|&index| usize::from(index)) {
            if *credit < 0 {
                return;
            }
            let mut holder = EMPTY;
            let is_alone = self.decide(words[index], points[index].widen(), credit, |part| {
                if core::mem::replace(&mut holder, part) == EMPTY {
                    Ok(())
                } else {
                    Err(BufferFull)
                }
            });
            if is_alone.is_ok() {
                words[index] = holder;
            }
        }
    }

    /// Fetches the records of many lists, and their vertices, a record of each at a time.
    #[inline(always)]
    fn warm(&self, heads: &mut [u32]) {
        let (records, vertices) = (self.grid.records, self.polygons.vertices().as_ptr());
        let fetch = |word: u32| {
            prefetch(records.as_ptr().wrapping_add(
                word.wrapping_sub(LISTED) as usize % records.len().next_power_of_two(),
            ))
        };
        heads.iter().for_each(|&head| fetch(head));
        let mut len = heads.len();
        for _ in 0..WARM_RECORDS {
            let mut left = 0;
            for index in 0..len {
                let Record { next, first, last, .. } = records[(heads[index] - LISTED) as usize];
                fetch(next);
                for vertex in [first, first.midpoint(last), last] {
                    prefetch(vertices.wrapping_add(vertex as usize));
                }
                heads[left] = next;
                left += usize::from(next != EMPTY);
            }
            len = left;
        }
    }

    /// Calls `found` with a part of each row that holds a point whose cell has the list `word`.
    #[inline(always)]
    fn decide<E>(
        &self,
        mut word: u32,
        point: Point,
        credit: &mut i64,
        mut found: impl FnMut(u32) -> Result<(), E>,
    ) -> Result<(), E> {
        if !self.grid.bounds.holds(point) {
            return Ok(());
        }
        let Grid { cuts: [columns, rows], records, .. } = self.grid;
        let (column, row) = (columns.find(point.x), rows.find(point.y));
        let (right, bottom) = (columns.start(column + 1), rows.start(row));
        let at = |vertex: u32| self.polygons.vertices()[vertex as usize].widen();
        // Where a run ends right of the cell, a chain of untested edges ends too.
        let ends_chain = |end: Point| (end.x >= right) & (end.y >= bottom) & (end.y <= point.y);
        let (mut ray, mut last_found) = (Ray::default(), None);
        while let Some(index) = record_of(word) {
            let Record { next, part, first, last } = records[index];
            crate::count_steps(1);
            *credit -= 1;
            if first == last {
                ray.is_odd ^= true;
            } else if last == u32::MAX {
                ray.add_edge(at(first), at(first), point);
            } else {
                let mut from = at(first);
                ray.is_odd ^= ends_chain(from) ^ ends_chain(at(last));
                for to in (if first < last { first + 1 } else { last }..last + 1).map(at) {
                    ray.add_edge(from, to, point);
                    (from, *credit) = (to, *credit - 1);
                }
            }
            word = next;
            if record_of(next).is_none_or(|next| records[next].part != part) {
                let row = self.grid.rows[part as usize];
                if core::mem::take(&mut ray).holds(self.boundary)
                    && last_found.replace(row) != Some(row)
                {
                    *credit += CREDIT_PER_RESULT.get();
                    found(part)?;
                }
            }
        }
        Ok(())
    }
}
