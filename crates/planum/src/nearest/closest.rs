//! The closest pair.
//!
//! The closest pair of a sample gives an upper bound on the distance. If each point gets a square with that side, the
//! answer is among the pairs whose squares overlap, and [`blocks`] and the box scan find those. Where such pairs are
//! too many, each point of the block searches an [`index`] under the bound of the best pair so far. Between two sets
//! even that can be slow, and then the [`in_place`] recursion finishes the job.

use core::ops::Range;

use super::index::{self, Budget, Index, with_index};
use super::sites::{Numbered, Seeker, Site, Sites};
use crate::blocks::{self, Appetite, Block, Corners, Item, Solver, Source, Sources};
use crate::exact::{Gap, SQUARE_SLACK};
use crate::kernel::attempt::{BudgetSpent, attempt};
use crate::kernel::check::{check_inputs, check_rows};
use crate::kernel::flow::{Step, finish};
use crate::kernel::parallel::{self, Lock};
use crate::kernel::scratch::Arena;
#[cfg(feature = "alloc")]
use crate::kernel::scratch::Buffer;
use crate::kernel::simd::{prefetch_after, vectorized};
use crate::kernel::sort::spread;
use crate::kernel::tuning::Tuned;
use crate::overlaps::{Hits, scan};
use crate::{ClosestOptions, Coord, Error, Input, Neighbour, Point, in_place};

/// Searches that a thread makes before it shares its best pair.
const BATCH: Tuned<usize> = Tuned { shipped: 1 << 16, small: 64 };
/// Enough for the scan, and for an index and the order of the searches.
const APPETITE: Appetite = Appetite { per_item: index::BYTES_PER_SITE + 16, ..scan::APPETITE };
/// A search of the tree may open so many nodes on average. Beyond that, the recursion is faster.
const NODES_PER_SEARCH: isize = 40;
/// One point in this many is sampled. The number of pairs that are then left to test is about the square of this.
const SAMPLE_STRIDE: usize = 128;

/// The closest pair of points within `a`, or between `a` and `b`; `None` if there is no pair.
/// Of equally close pairs it is the one with the lowest `a`, then the lowest `b`.
///
/// Typically takes O(n) time, and O(n) memory. At worst it takes expected O(n log n) between two sets;
/// within one it makes a search for each point, as [`nearest`](crate::nearest) does.
///
/// ```
/// use planum::{ClosestOptions, Point};
///
/// let points = [Point::new(0, 0), Point::new(9, 9), Point::new(3, 4)];
/// let pair = planum::closest(&points, None, ClosestOptions::default())?.unwrap();
/// assert_eq!((pair.a, pair.b, pair.distance), (0, 2, 5.0));
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate.
#[cfg(feature = "alloc")]
pub fn closest<T: Coord>(
    a: &[Point<T>],
    b: Option<&[Point<T>]>,
    options: ClosestOptions<'_>,
) -> Result<Option<Neighbour>, Error> {
    // Room for the whole input as one block. Ordinary inputs touch about a quarter of it.
    let mut buffer =
        Buffer::new(APPETITE.bytes(a.len() + b.map_or(0, <[_]>::len)).saturating_add(1 << 20))?;
    find(a, b, options, buffer.arena())
}

pub(crate) fn find<T: Coord>(
    a: &[Point<T>],
    b: Option<&[Point<T>]>,
    options: ClosestOptions<'_>,
    mut arena: Arena<'_>,
) -> Result<Option<Neighbour>, Error> {
    finish(check_inputs(a, b))?;
    let record = Record::new(b.is_none());
    let room = arena.len().saturating_sub(index::FIXED_BYTES + 16) / APPETITE.per_item;
    let size = |len: usize| (len / SAMPLE_STRIDE).max(2).min(room).min(len);
    let sample = |points| Sample(points, size(<[_]>::len(points)));
    finish(record.improve(sample(a), b.map(sample), arena.lend()))?;
    // If the sample has two equal points, the distance is zero, and the answer is the lowest row that has an equal. No
    // cut can separate a heap of equal points, but that row is often among the first, so those are tried first.
    let is_zero = |couple: &Couple| couple.gap().rough_square() == 0.0;
    if record.best().is_some_and(|couple| is_zero(&couple)) && room < a.len() {
        let (others, size) = (b.unwrap_or(a), room.max(1));
        if b.is_none() {
            finish(record.improve(Numbered(&a[..size], 0), None, arena.lend()))?;
        }
        for first in (if b.is_none() { size } else { 0 }..others.len()).step_by(size) {
            let piece = Numbered(&others[first..others.len().min(first + size)], first);
            finish(options.progress.report(0, 1).and_then(|()| {
                record.improve(Numbered(&a[..size], 0), Some(piece), arena.lend())
            }))?;
        }
        if record.best().is_some_and(|couple| (couple.0.row as usize) < size) {
            crate::reached("nearest::first_equal");
            return Ok(record.answer());
        }
    }
    if let Some(couple) = record.best() {
        let squares = |points| Squares(points, couple.gap().length() * SQUARE_SLACK);
        let (a, b) = (squares(a), b.map(squares));
        finish(blocks::solve(Sources::new(&a, b.as_ref()), &record, options.progress, arena))?;
    }
    Ok(record.answer())
}

/// A sample of the input `.0`, which has `.1` rows spread over it.
#[derive(Clone, Copy)]
struct Sample<'a, T>(&'a [Point<T>], usize);

impl<T: Coord> Sites for Sample<'_, T> {
    fn len(self) -> usize {
        self.1
    }

    fn site(self, index: usize) -> Site {
        Numbered(self.0, 0).site(spread(index, self.1, self.0.len()))
    }
}

/// Squares of side `.1`, each with a point as its lower left corner.
struct Squares<'a, T>(&'a [Point<T>], f64);

impl<T: Coord> Source for Squares<'_, T> {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn check(&self, rows: Range<usize>, input: Input) -> Result<(), Error> {
        check_rows(&self.0[rows.clone()], input, rows.start)
    }

    fn load<'a>(&'a self, rows: Range<usize>, buffer: &'a mut [Corners]) -> &'a [Corners] {
        let points = &self.0[rows];
        prefetch_after(points);
        for (corners, point) in buffer.iter_mut().zip(points) {
            let Point { x, y } = point.widen();
            *corners = Corners([x, y, x + self.1, y + self.1]);
        }
        &buffer[..points.len()]
    }
}

impl Sites for &[Item] {
    fn len(self) -> usize {
        <[Item]>::len(self)
    }

    #[inline(always)]
    fn site(self, index: usize) -> Site {
        Site { point: self[index].segment().start(), row: self[index].row }
    }
}

impl Solver for Record {
    fn appetite(&self) -> Appetite {
        APPETITE
    }

    fn solve(&self, block: Block<'_>, mut arena: Arena<'_>) -> Step {
        // Nothing is closer than equal points, so only lower rows can still win.
        let is_later = |best: Couple| {
            let items =
                block.a.iter().chain(block.b.filter(|_| self.one_input).unwrap_or_default());
            best.gap().rough_square() == 0.0
                && items.clone().all(|item| { item.row } > { best.0.row })
        };
        if self.best().is_some_and(is_later) {
            return Ok(());
        }
        let mut contest = Contest::new(self);
        let mut drain = |a: &[u32], b: &[u32]| {
            for (&a, &b) in a.iter().zip(b) {
                let [query, site] =
                    [a, b].map(|number| core::slice::from_ref(block.item(number as usize)).site(0));
                contest.query = query;
                contest.offer(site);
            }
            Ok(-2 * a.len() as i64)
        };
        let mut hits = Hits::new(&mut drain);
        let is_done =
            scan::pairs(block, |number, _| number as u32, &mut hits, &mut arena.lend())?.is_empty();
        hits.flush()?;
        self.submit(contest.best);
        if is_done { Ok(()) } else { self.improve(block.a, block.b, arena) }
    }
}

/// A pair of sites. The first is the one from the first input, or with one input, the one with the lower row.
#[derive(Clone, Copy)]
pub(crate) struct Couple(pub(crate) Site, pub(crate) Site);

impl Couple {
    #[inline(always)]
    pub(crate) fn gap(self) -> Gap {
        Gap(self.0.point, self.1.point)
    }

    #[inline]
    fn beats(self, other: Option<Self>) -> bool {
        let rows = |couple: Self| (couple.0.row, couple.1.row);
        other.is_none_or(|other| {
            self.gap().compare(other.gap()).then(rows(self).cmp(&rows(other))).is_lt()
        })
    }
}

/// The best pair that any thread has found.
pub(crate) struct Record {
    best: Lock<Option<Couple>>,
    one_input: bool,
}

impl Record {
    pub(crate) fn new(one_input: bool) -> Self {
        Self { best: Lock::new(None), one_input }
    }

    pub(crate) fn best(&self) -> Option<Couple> {
        self.best.with(|best| *best)
    }

    fn submit(&self, found: Option<Couple>) {
        self.best.with(|best| *best = found.filter(|found| found.beats(*best)).or(*best));
    }

    pub(crate) fn answer(&self) -> Option<Neighbour> {
        self.best().map(|couple| Neighbour {
            a: couple.0.row,
            b: couple.1.row,
            distance: couple.gap().length(),
        })
    }

    /// Considers the pairs within `a`, or between `a` and `b`. The arena must have room for an index of `b`, or of `a`
    /// if there is no `b`. With two sets it needs at least 16 bytes more.
    pub(crate) fn improve<S: Sites>(&self, a: S, b: Option<S>, mut arena: Arena<'_>) -> Step {
        let indexed = b.unwrap_or(a);
        if a.len() == 0 || indexed.len() == 0 {
            return Ok(());
        }
        let has_room = arena.len() >= size_of::<Site>() * (a.len() + indexed.len()) + 16;
        if self.search_all(a, b, b.is_some() && has_room, arena.lend())? {
            return Ok(());
        }
        crate::reached("nearest::in_place");
        let [a, b] = [a, indexed].map(|source| {
            let sites = arena.take::<Site>(source.len());
            sites.iter_mut().enumerate().for_each(|(index, site)| *site = source.site(index));
            sites
        });
        let pair = in_place::closest(a, Some(&mut *b), ClosestOptions::default(), 0)?;
        let find =
            |sites: &[Site], row: u32| sites.iter().copied().find(|site| { site.row } == row);
        self.submit(pair.and_then(|pair| Some(Couple(find(a, pair.a)?, find(b, pair.b)?))));
        Ok(())
    }

    /// Searches an index for each point of `a`. If `may_stop` is set, it gives up when that proves too slow, and
    /// returns `false`.
    fn search_all<S: Sites>(
        &self,
        a: S,
        b: Option<S>,
        may_stop: bool,
        mut arena: Arena<'_>,
    ) -> Step<bool> {
        let indexed = b.unwrap_or(a);
        let space = arena.split(index::bytes(indexed.len()));
        let workers = parallel::threads().min(a.len() / BATCH.get()).max(1);
        let len =
            if b.is_some() { BATCH.get().min(arena.share(workers) / 16) } else { BATCH.get() };
        let (workers, len) = if len == 0 { (1, 1) } else { (workers, len) };
        with_index(indexed, space, |index| {
            let batches = (0..a.len()).step_by(len).map(|first| first..a.len().min(first + len));
            let search = |batch: Range<usize>, mut arena: Arena<'_>| {
                if b.is_none() {
                    return self.search(
                        index,
                        may_stop,
                        batch.map(|position| index.site(position)),
                    );
                }
                let queries = Part(a, batch.start, batch.len());
                let order = index.order(queries, &mut arena);
                self.search(
                    index,
                    may_stop,
                    order.iter().map(|&key| queries.site(key as u32 as usize)),
                )
            };
            let searched = attempt(|exit| {
                parallel::each(batches, workers, arena.lend(), |batch, arena| {
                    search(batch, arena).map_err(|why| exit.take(why))
                })
            })?;
            Ok(searched.is_ok())
        })
    }

    #[inline]
    fn search(
        &self,
        index: &Index<'_>,
        may_stop: bool,
        queries: impl Iterator<Item = Site>,
    ) -> Result<(), BudgetSpent> {
        let mut contest = Contest::new(self);
        let budget = Budget::new(index, 1, may_stop.then_some(NODES_PER_SEARCH));
        let searched = vectorized!(simd => contest.search_each(simd, index, queries, budget));
        self.submit(contest.best);
        searched
    }
}

/// A part of the sites `.0`, which starts at position `.1` and has `.2` sites.
#[derive(Clone, Copy)]
struct Part<S>(S, usize, usize);

impl<S: Sites> Sites for Part<S> {
    fn len(self) -> usize {
        self.2
    }

    #[inline(always)]
    fn site(self, index: usize) -> Site {
        self.0.site(self.1 + index)
    }
}

/// One thread's searches, which all share the best pair so far and the bound that it gives.
struct Contest {
    query: Site,
    best: Option<Couple>,
    bound: f64,
    one_input: bool,
}

impl Contest {
    fn new(record: &Record) -> Self {
        let mut contest =
            Self { query: Site::default(), best: None, bound: 0.0, one_input: record.one_input };
        contest.adopt(record.best());
        contest
    }

    #[inline(always)]
    fn search_each<S: fearless_simd::Simd>(
        &mut self,
        simd: S,
        index: &Index<'_>,
        queries: impl Iterator<Item = Site>,
        mut budget: Budget,
    ) -> Result<(), BudgetSpent> {
        let mut previous = None::<Site>;
        for query in queries {
            // Of equal points of the first of two inputs, only the lowest row can win.
            let beats_it = |Site { point, row }| point == { query.point } && row < { query.row };
            if !self.one_input && previous.replace(query).is_some_and(beats_it) {
                continue;
            }
            self.query = query;
            if !budget.spend(index.search(simd, self)) {
                return Err(BudgetSpent);
            }
        }
        Ok(())
    }

    fn adopt(&mut self, best: Option<Couple>) {
        self.best = best;
        self.bound = best.map_or(f64::INFINITY, |best| best.gap().rough_square() * SQUARE_SLACK);
    }

    #[inline(never)]
    fn consider(&mut self, site: Site) -> bool {
        let is_swapped = self.one_input && { site.row } < { self.query.row };
        let couple = if is_swapped { Couple(site, self.query) } else { Couple(self.query, site) };
        let wins = couple.beats(self.best);
        if wins {
            self.adopt(Some(couple));
        }
        wins
    }
}

impl Seeker for Contest {
    #[inline(always)]
    fn origin(&self) -> Point {
        self.query.point
    }

    #[inline(always)]
    fn bound(&self) -> f64 {
        self.bound
    }

    fn limit(&self) -> Option<Gap> {
        self.best.map(Couple::gap)
    }

    #[inline(always)]
    fn offer(&mut self, site: Site) -> bool {
        (self.one_input && { site.row } == { self.query.row }) || self.consider(site)
    }
}
