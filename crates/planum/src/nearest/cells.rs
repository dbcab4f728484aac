//! `nearest` when the sites do not fit the workspace: one cell of the plane at a time.
//!
//! Results must come in the order of the queries, but a row number takes little room, so the answers of many queries
//! can wait. The plane is halved into cells of about equally many sites, and the work has two *turns*. In the first,
//! each query is compared with the sites in and just around its own cell. If a nearer site could still lie beyond
//! those, the query stays *open*, and in the second turn it is compared with the sites of the other cells that are near
//! enough. The sites of a cell are copied into the workspace in *loads*, each as large as fits.

use core::ops::Range;

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::best::{Best, Rules};
use super::index::{self, Budget, Index, QUERIES_PER_WORKER, with_index};
use super::narrowing::narrow;
use super::sites::{Numbered, Seeker, Site, Sites};
use crate::blocks::Region;
use crate::exact::{compare, sqrt};
use crate::kernel::attempt::{BudgetSpent, attempt};
use crate::kernel::flow::{Progress, Step};
use crate::kernel::parallel;
use crate::kernel::scratch::{Arena, bytes_for};
use crate::kernel::simd::{coordinates, prefetch, prefetch_after, set_bits, vectorized};
use crate::kernel::sort::spread;
use crate::kernel::tuning::Tuned;
use crate::{Coord, Point, Rect, reached};

/// In an answer, this stands for no further neighbour.
const NONE: u32 = u32::MAX;
/// One search costs about as much as passing over so many sites that are not wanted.
const SITES_PER_SEARCH: usize = 192;
/// So many sites are sampled for each cell.
const SAMPLE_PER_CELL: usize = 32;
/// A search of the tree may open so many nodes on average. Beyond that, narrowing is faster.
const NODES_PER_SEARCH: Tuned<isize> = Tuned { shipped: 16, small: 0 };
/// One pass over all the sites picks the row numbers for this many neighbouring cells. Row numbers take little room,
/// and passes are costly.
const GROUP: usize = 4;
/// A site is prefetched this many turns of a loop before it is needed.
const AHEAD: usize = 32;
/// The queries that are picked out at a time.
const BATCH: usize = 256;

/// The rows of the nearest sites of some consecutive queries.
pub(super) struct Answers<'a, T> {
    pub(super) queries: Numbered<'a, T>,
    pub(super) sites: &'a [Point<T>],
    pub(super) rules: &'a Rules,
    /// The most sites in an answer.
    pub(super) width: usize,
    /// For each query, `width` numbers. They are in the order of the heap of [`Best`], and end with [`NONE`].
    pub(super) rows: &'a mut [u32],
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Cell {
    own: Region,
    /// The cell with a margin around it, which mostly holds the answers of the cell's queries.
    widened: Region,
    /// Bounds that hold all of the cell's sites, once the first turn is over.
    bounds: Rect,
}

impl Cell {
    /// The region whose sites the cell needs in a turn, or `None` if it needs none.
    fn region(&self, turn: Turn) -> Option<Region> {
        match turn {
            Turn::Home => Some(self.widened),
            Turn::Away => (self.bounds != Rect::EMPTY).then_some(self.own),
        }
    }

    fn include(&mut self, load: &[Site]) {
        let Region { low: [xmin, ymin], high: [xmax, ymax] } = self.own;
        let bounds = load.iter().fold(self.bounds, |all, site| all.including(site.point));
        let own = bounds.common(Rect::new(xmin, ymin, xmax, ymax));
        self.bounds = if own.xmin <= own.xmax && own.ymin <= own.ymax { own } else { Rect::EMPTY };
    }

    /// Whether a query lies outside the cell but may have a neighbour in it, given the query's
    /// [`reach`](Answers::reach).
    #[inline(always)]
    fn is_away_and_within(&self, (point, bound): (Point, f64)) -> bool {
        let square = self.bounds.rough_square(Rect::new(point.x, point.y, point.x, point.y));
        square <= bound && !self.own.holds(point)
    }
}

/// Which queries meet a cell's sites.
#[derive(Clone, Copy, PartialEq)]
enum Turn {
    /// The first turn, for the queries in the cell.
    Home,
    /// The second turn, for the open queries outside the cell that may have a neighbour in it.
    Away,
}

impl<'a, T: Coord> Answers<'a, T> {
    /// Fills `rows`. The arena has room for `width` sites, and for 256 bytes and a bit for each query beside them.
    pub(super) fn find(&mut self, progress: Progress<'_>, mut arena: Arena<'_>) -> Step {
        reached("nearest::cells");
        self.rows.fill(NONE);
        let (queries, sites) = (self.queries.len(), self.sites);
        let open = arena.filled::<u64>(queries.div_ceil(64), u64::MAX);
        let affordable = arena.len() / 8 / bytes_for::<Site>(self.width);
        let workers =
            parallel::threads().min(queries / QUERIES_PER_WORKER.get()).min(affordable).max(1);
        let slots = arena.take::<Site>(workers * self.width);
        let cells = arena.take::<Cell>(self.number_of_cells(arena.len()));
        self.cut(cells, arena.lend());
        let room = capacity(arena.len());
        let (held, pool) = (arena.take::<Site>(room), arena.take::<u32>(GROUP * room));
        let (mut search, groups) =
            (CellSearch { answers: self, open, slots }, cells.len().div_ceil(GROUP));
        for (number, turn) in [Turn::Home, Turn::Away].into_iter().enumerate() {
            if turn == Turn::Away {
                search.review(cells, arena.lend());
            }
            for (done, group) in cells.chunks_mut(GROUP).enumerate() {
                let progress = progress.part(number, number + 1, 2).part(done, done + 1, groups);
                let regions = group.iter().filter_map(|cell| cell.region(turn));
                let Some(around) = regions.reduce(Region::union) else { continue };
                let mut unread = 0..sites.len();
                while !unread.is_empty() {
                    let len =
                        vectorized!(simd => pick_inside(simd, sites, &mut unread, &around, pool));
                    for cell in &mut *group {
                        let (Some(region), mut rows) = (cell.region(turn), &pool[..len]) else {
                            continue;
                        };
                        while !rows.is_empty() {
                            progress.report(0, 1)?;
                            let load = fetch(sites, &mut rows, &region, held);
                            cell.include(load);
                            search.meet(load, (cell, turn), progress, arena.lend())?;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Copies the sites of a query's answer to `slots`, and returns their number.
    #[inline(always)]
    pub(super) fn copy_to(&self, query: usize, slots: &mut [Site]) -> usize {
        let rows = self.rows[query * self.width..][..self.width].iter();
        let sites = rows.take_while(|&&row| row != NONE).map(|&row| self.site(row));
        slots.iter_mut().zip(sites).map(|(slot, site)| *slot = site).count()
    }

    /// Asks for the memory of a query's first site, if there is such a query.
    #[inline(always)]
    pub(super) fn prefetch(&self, query: usize) {
        if let Some(&row) = self.rows.get(query * self.width) {
            prefetch(self.sites.as_ptr().wrapping_add(row as usize));
        }
    }

    /// A query's point, and the [bound](Seeker::bound) that its answer so far gives.
    #[inline(always)]
    fn reach(&self, query: usize) -> (Point, f64) {
        let (point, rows) =
            (self.queries.site(query).point, &self.rows[query * self.width..][..self.width]);
        let worst = (rows[rows.len() - 1] != NONE).then(|| self.site(rows[0]));
        (point, self.rules.bound(point, worst))
    }

    #[inline(always)]
    fn site(&self, row: u32) -> Site {
        Numbered(self.sites, 0).site(row as usize)
    }

    /// The number of cells to cut the plane into. Each group of cells costs a pass over all sites, and each load costs
    /// a search for each query of its cell. The number makes those two costs equal, unless fewer cells already give
    /// each cell a single load.
    fn number_of_cells(&self, bytes: usize) -> usize {
        let load = capacity(bytes);
        let balanced =
            ((GROUP * SITES_PER_SEARCH).saturating_mul(self.queries.len()) / load).isqrt();
        let affordable = bytes / 2 / bytes_for::<Point>(SAMPLE_PER_CELL);
        balanced.min(self.sites.len().div_ceil(load) * 3 / 2).min(affordable).max(1)
    }

    fn cut(&self, cells: &mut [Cell], mut arena: Arena<'_>) {
        let len = self.sites.len();
        let sample = arena.take::<Point>(len.min(SAMPLE_PER_CELL * (cells.len() - 1)));
        let draws = sample.len();
        for (draw, point) in sample.iter_mut().enumerate() {
            *point = self.sites[spread(draw, draws, len)].widen();
        }
        // Three times the distance to the last neighbour, if a cell's sites were spread evenly.
        let margin = 3.0 * sqrt((self.width * cells.len()) as f64 / len as f64);
        halve(cells, Region::PLANE, sample, margin.min(0.125));
    }

    /// Splits the answers into parts of `len` consecutive queries each.
    fn chunks(&mut self, len: usize) -> impl Iterator<Item = Answers<'_, T>> {
        let Self { queries: Numbered(points, first), sites, rules, width, .. } = *self;
        let runs = points.chunks(len).zip((first..).step_by(len));
        runs.zip(self.rows.chunks_mut(len * width)).map(move |((points, first), rows)| Answers {
            queries: Numbered(points, first),
            sites,
            rules,
            width,
            rows,
        })
    }
}

/// The sites that can be held and indexed in so many bytes.
fn capacity(bytes: usize) -> usize {
    (bytes - index::FIXED_BYTES - 24) / (size_of::<(Site, [u32; GROUP])>() + index::BYTES_PER_SITE)
}

/// Divides a region among `cells`, so that each gets an equal share of the sample. `margin` is a share of a
/// cell's size.
fn halve(cells: &mut [Cell], region: Region, sample: &mut [Point], margin: f64) {
    let along = |point: &Point, axis: usize| [point.x, point.y][axis];
    // Twice the distance between the quartiles, which a few far sites do not change.
    let [width, height] = [0, 1].map(|axis| {
        sample.sort_unstable_by(|p, q| compare(along(p, axis), along(q, axis)));
        let at = |rank: usize| sample.get(rank).map_or(0.0, |point| along(point, axis));
        2.0 * (at(sample.len() * 3 / 4) - at(sample.len() / 4))
    });
    if let [cell] = cells {
        let margin = margin * width.max(height);
        let widened = Region {
            low: region.low.map(|low| low - margin),
            high: region.high.map(|high| high + margin),
        };
        *cell = Cell { own: region, widened, bounds: Rect::EMPTY };
        return;
    }
    // The cells of a group stay together.
    let half = cells.len() / 2;
    let middle = if cells.len() > GROUP { half.next_multiple_of(GROUP) } else { half };
    let axis = usize::from(height > width);
    let rank = sample.len() * middle / cells.len();
    sample.sort_unstable_by(|p, q| compare(along(p, axis), along(q, axis)));
    let at = sample.get(rank).map_or(region.low[axis], |point| along(point, axis));
    let (mut low, mut high) = (region, region);
    (low.high[axis], high.low[axis]) = (at, at);
    let samples = sample.split_at_mut(sample.partition_point(|point| along(point, axis) < at));
    let cells = cells.split_at_mut(middle);
    halve(cells.0, low, samples.0, margin);
    halve(cells.1, high, samples.1, margin);
}

/// Fills `held` with the next of `rows` whose sites are in a region, and takes those that it has read off `rows`.
///
/// Each site is written, and kept only if it is inside. With no branch on that, the scattered loads overlap.
fn fetch<'a, T: Coord>(
    sites: &[Point<T>],
    rows: &mut &[u32],
    region: &Region,
    held: &'a mut [Site],
) -> &'a mut [Site] {
    let mut len = 0;
    while len < held.len()
        && let Some(&row) = rows.split_off_first()
    {
        prefetch(sites.as_ptr().wrapping_add(rows.get(AHEAD).map_or(0, |&later| later as usize)));
        held[len] = Numbered(sites, 0).site(row as usize);
        len += usize::from(region.holds(held[len].point));
    }
    &mut held[..len]
}

/// Fills `picked` with the next positions of points in a region, takes those that it has read off `unread`,
/// and returns their number.
///
/// Few points are in the region, so 32 are tested without a branch. Their coordinates are compared as they lie, x and
/// y in turn, which gives two bits for each point. It is inside if both are set.
#[inline(always)]
fn pick_inside<S: Simd, T: Coord>(
    simd: S,
    points: &[Point<T>],
    unread: &mut Range<usize>,
    region: &Region,
    picked: &mut [u32],
) -> usize {
    let low = f64x8::from_slice(simd, [region.low; 4].as_flattened());
    let high = f64x8::from_slice(simd, [region.high; 4].as_flattened());
    let mut len = 0;
    while unread.start < unread.end {
        crate::count_steps(1);
        let (first, mut within) = (unread.start, 0);
        let chunk = &points[first..unread.end.min(first + 32)];
        prefetch_after(chunk);
        if let Some(whole) = chunk.as_array::<32>() {
            for (number, four) in whole.as_chunks::<4>().0.iter().enumerate() {
                let values = coordinates(simd, four);
                within |= (values.simd_ge(low) & values.simd_lt(high)).to_bitmask() << (8 * number);
            }
        } else {
            for (number, point) in chunk.iter().enumerate() {
                within |= (3 * u64::from(region.holds(point.widen()))) << (2 * number);
            }
        }
        for bit in set_bits(within & within >> 1 & 0x5555_5555_5555_5555) {
            let Some(slot) = picked.get_mut(len) else {
                unread.start = first + bit / 2;
                return len;
            };
            *slot = (first + bit / 2) as u32;
            len += 1;
        }
        unread.start += chunk.len();
    }
    len
}

/// The state of some queries while they meet the cells.
struct CellSearch<'a, 'b, T> {
    answers: &'a mut Answers<'b, T>,
    /// A bit for each query whose answer may lie beyond the margin of its own cell.
    open: &'a mut [u64],
    /// Room for the sites of one answer, for each thread.
    slots: &'a mut [Site],
}

impl<T: Coord> CellSearch<'_, '_, T> {
    /// After the first turn, closes the queries that reach the sites of no other cell. The cells that no query
    /// reaches get empty bounds.
    fn review(&mut self, cells: &mut [Cell], mut arena: Arena<'_>) {
        let is_reached = arena.filled::<u8>(cells.len(), 0);
        for (word, first) in self.open.iter_mut().zip((0..).step_by(64)) {
            let queries =
                set_bits(*word).take_while(|bit| first + bit < self.answers.queries.len());
            for bit in queries {
                self.answers.prefetch(first + bit + 16);
                let (reach, mut is_open) = (self.answers.reach(first + bit), false);
                for (cell, is_reached) in cells.iter().zip(&mut *is_reached) {
                    if cell.is_away_and_within(reach) {
                        (*is_reached, is_open) = (1, true);
                    }
                }
                *word &= !(u64::from(!is_open) << bit);
            }
        }
        for (cell, _) in
            cells.iter_mut().zip(is_reached).filter(|(_, is_reached)| **is_reached == 0)
        {
            cell.bounds = Rect::EMPTY;
        }
    }

    /// Brings the answers of the queries whose turn it is up to date with a load of a cell's sites.
    fn meet(
        &mut self,
        load: &mut [Site],
        (cell, turn): (&Cell, Turn),
        progress: Progress<'_>,
        mut arena: Arena<'_>,
    ) -> Step {
        if load.is_empty()
            || with_index(&*load, arena.lend(), |index| self.share_out(index, (cell, turn)))?
        {
            return Ok(());
        }
        let picked = arena.take::<u32>(arena.len() / size_of::<u32>());
        let Answers { queries, rules, width, .. } = *self.answers;
        let mut unread = 0..queries.len();
        while !unread.is_empty() {
            let (mut visited, len) = (0_usize, self.pick(&mut unread, (cell, turn), picked));
            // One of the nearest sites may be the query itself.
            let wanted = width + usize::from(rules.one_input);
            narrow((queries.0, &mut picked[..len]), load, wanted, &mut |query, sites| {
                self.update(query as usize, (cell, turn), |best| {
                    sites.iter().for_each(|&site| _ = best.offer(site));
                });
                visited += 1;
                if visited % BATCH == 1 { progress.report(0, 1) } else { Ok(()) }
            })?;
        }
        Ok(())
    }

    /// Gives each thread a part of the queries to search an index for. Returns `false` if that proved too slow.
    fn share_out(&mut self, index: &Index<'_>, visit: (&Cell, Turn)) -> Step<bool> {
        let width = self.answers.width;
        let workers = self.slots.len() / width;
        let words = self.open.len().div_ceil(workers);
        let states = self.open.chunks_mut(words).zip(self.slots.chunks_mut(width));
        let parts = self.answers.chunks(64 * words).zip(states);
        let searched = attempt(|exit| {
            parallel::each(parts, workers, Arena::default(), |(mut answers, (open, slots)), _| {
                let mut part = CellSearch { answers: &mut answers, open, slots };
                vectorized!(simd => part.search_index(simd, index, visit))
                    .map_err(|why| exit.take(why))
            })
        })?;
        Ok(searched.is_ok())
    }

    #[inline(always)]
    fn search_index<S: Simd>(
        &mut self,
        simd: S,
        index: &Index<'_>,
        visit: (&Cell, Turn),
    ) -> Result<(), BudgetSpent> {
        let Answers { queries, width, .. } = *self.answers;
        let mut budget = Budget::new(index, width, Some(NODES_PER_SEARCH.get()));
        let (mut picked, mut unread) = ([0; BATCH], 0..queries.len());
        while !unread.is_empty() {
            let len = self.pick(&mut unread, visit, &mut picked);
            picked[..len].iter().for_each(|&query| self.answers.prefetch(query as usize));
            for &query in &picked[..len] {
                let steps = self.update(
                    query as usize,
                    visit,
                    #[inline(always)]
                    |best| best.search(simd, index),
                );
                if !budget.spend(steps) {
                    return Err(BudgetSpent);
                }
            }
        }
        Ok(())
    }

    /// As [`pick_inside`], for the queries whose turn it is to meet a cell.
    fn pick(
        &mut self,
        unread: &mut Range<usize>,
        (cell, turn): (&Cell, Turn),
        picked: &mut [u32],
    ) -> usize {
        let answers = &*self.answers;
        if turn == Turn::Home {
            return vectorized!(simd => pick_inside(simd, answers.queries.0, unread, &cell.own, picked));
        }
        let mut len = 0;
        while len < picked.len() && unread.start < unread.end {
            let rest_of_word = self.open[unread.start / 64] >> (unread.start % 64);
            let query = unread.start + rest_of_word.trailing_zeros() as usize;
            if rest_of_word == 0 || query >= unread.end {
                unread.start = (unread.start + 1).next_multiple_of(64);
                continue;
            }
            (picked[len], unread.start) = (query as u32, query + 1);
            len += usize::from(cell.is_away_and_within(answers.reach(query)));
        }
        len
    }

    /// Lets `offer` improve one query's answer. In the first turn, it also closes the query if no nearer site can lie
    /// beyond the margin of its cell.
    #[inline(always)]
    fn update<R>(
        &mut self,
        query: usize,
        (cell, turn): (&Cell, Turn),
        offer: impl FnOnce(&mut Best<'_>) -> R,
    ) -> R {
        let Answers { queries, rules, width, .. } = *self.answers;
        let slots = &mut self.slots[..width];
        let len = self.answers.copy_to(query, slots);
        let mut best = Best::resume(queries.site(query), rules, slots, len);
        let result = offer(&mut best);
        if turn == Turn::Away {
            reached("nearest::other_cell");
        } else {
            let (Point { x, y }, Region { low, high }) = (best.origin(), cell.widened);
            let reach = (x - low[0]).min(high[0] - x).min((y - low[1]).min(high[1] - y));
            self.open[query / 64] &= !(u64::from(reach * reach > best.bound()) << (query % 64));
        }
        let (len, rows) = (best.len, &mut self.answers.rows[query * width..]);
        rows.iter_mut().zip(&slots[..len]).for_each(|(row, site)| *row = site.row);
        result
    }
}
