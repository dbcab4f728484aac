//! The k nearest sites of each query, in the order of the queries.
//!
//! If an index of all the sites fits the workspace, the queries search it in rounds of consecutive rows, one batch
//! for each thread. If it does not fit, or if its searches prove slow, [`cells`] finds the answers.

use core::ops::{ControlFlow, Range};

use fearless_simd::Simd;

use super::NearestOptions;
use super::best::{Best, Rules};
use super::cells::Answers;
use super::delivery::{Delivery, PointNeighbours, Seek, Ties};
use super::index::{self, Budget, Index, QUERIES_PER_WORKER, with_index};
use super::sites::{Numbered, Site, Sites};
use super::tree::LANES;
use crate::exact::Gap;
use crate::kernel::attempt::{BudgetSpent, Exit, attempt};
use crate::kernel::check::check_inputs;
use crate::kernel::flow::{Outlet, Sink, Step, outcome};
use crate::kernel::parallel;
use crate::kernel::scratch::Arena;
#[cfg(feature = "alloc")]
use crate::kernel::scratch::Buffer;
use crate::kernel::simd::{prefetch, vectorized};
use crate::kernel::tuning::Tuned;
use crate::{Coord, Error, Neighbour, Point, reached};

/// A round holds about one in this many of the queries. Each round passes once through the index.
const ROUNDS: usize = 4;
/// Searches ahead of the current one whose memory is fetched.
const AHEAD: usize = 24;
/// A search of the tree may open so many nodes on average. Beyond that, the next method is faster.
const NODES_PER_SEARCH: Tuned<isize> = Tuned { shipped: 160, small: 0 };
/// Set in a query's count of sites once it has been searched for.
const SEARCHED: u32 = 1 << 31;

/// Streams, for each point of `a`, its nearest points of `b`, or else its nearest other rows of `a`,
/// in the order of `a`, distance and `b`.
///
/// Building the index takes O(n log n) time and O(n) memory. A search typically takes
/// O(log n + k log k). Where searches take much longer, as from the centre of a circle of points, the rest
/// of `a` is located in the Voronoi diagram of `b`.
///
/// ```
/// use planum::{NearestOptions, Point};
///
/// let wells = [Point::new(9, 9), Point::new(3, 4), Point::new(0, 1)];
/// let all = planum::collect(|sink| planum::nearest(&[Point::new(0, 0)], Some(&wells), NearestOptions::default().k(2), sink))?;
/// let found: Vec<_> = all.iter().map(|neighbour| (neighbour.b, neighbour.distance)).collect();
/// assert_eq!(found, [(2, 1.0), (1, 5.0)]);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate, and [`Error::InvalidOption`] for a greatest
/// distance that is negative or NaN.
#[cfg(feature = "alloc")]
pub fn nearest<T: Coord>(
    a: &[Point<T>],
    b: Option<&[Point<T>]>,
    options: NearestOptions<'_>,
    mut sink: impl FnMut(&[Neighbour]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    let sites = b.unwrap_or(a).len();
    let round = (a.len() / ROUNDS).max(1 << 14) * query_bytes(1);
    let one_each =
        query_bytes(sites.min(options.k as usize).saturating_add(1)) * parallel::threads();
    let mut buffer =
        Buffer::new(index::bytes(sites) + round.max(one_each).max(index::bytes(sites) / 7))?;
    list(a, b, options, (buffer.arena(), true), &mut sink)
}

/// The bytes for a query's slots, its count, and its place in the order of searches.
const fn query_bytes(slots: usize) -> usize {
    slots * size_of::<Site>() + 4 + 16
}

/// Runs `nearest` in an arena. `may_allocate` says whether it may also take memory beyond that.
pub(crate) fn list<T: Coord>(
    a: &[Point<T>],
    b: Option<&[Point<T>]>,
    options: NearestOptions<'_>,
    (arena, may_allocate): (Arena<'_>, bool),
    sink: Sink<'_, Neighbour>,
) -> Result<(), Error> {
    if options.keys.is_some() {
        return Err(Error::InvalidOption("only the nearest rows of a prepared layer take keys"));
    }
    options.check([a.len(), b.unwrap_or(a).len()])?;
    let rules = Rules::new(options.max_distance, b.is_none());
    let job = PointNeighbours {
        queries: a,
        sites: b.unwrap_or(a),
        options,
        rules,
        outlet: Outlet::new(sink),
    };
    outcome(check_inputs(a, b).and_then(|()| job.run(arena, may_allocate)))
}

/// The state of consecutive queries.
struct Round<'a> {
    rows: Range<usize>,
    /// Slots for each query.
    width: usize,
    slots: &'a mut [Site],
    counts: &'a mut [u32],
    scratch: Arena<'a>,
}

/// One thread's part of a [`Round`].
struct Batch<'a, T> {
    queries: Numbered<'a, T>,
    width: usize,
    slots: &'a mut [Site],
    counts: &'a mut [u32],
}

impl<T: Coord> PointNeighbours<'_, '_, T> {
    fn run(&self, mut arena: Arena<'_>, may_allocate: bool) -> Step {
        if self.queries.is_empty() || self.sites.is_empty() || self.options.k == 0 {
            return Ok(());
        }
        let fits = index::bytes(self.sites.len()) <= arena.len() - arena.len() / 9;
        let done = if fits { self.answer_by_index(arena.lend(), may_allocate)? } else { 0 };
        self.answer_by_cells(done, arena)
    }

    /// The number of sites to keep for each query, which is at most `room`. If ties are wanted, `spare` more than k are
    /// kept, which show whether there are any.
    fn width(&self, spare: usize, room: usize) -> usize {
        let wanted = self.sites.len().min(self.options.k as usize);
        (wanted + spare * usize::from(self.options.ties)).min(room).min(SEARCHED as usize - 1)
    }

    /// Sends the results of the queries from `first` on.
    fn answer_by_cells(&self, first: usize, mut arena: Arena<'_>) -> Step {
        let (total, rules) = (self.queries.len(), &self.rules);
        // There is no index to find more ties in, so a query that fills the spare slots costs a pass.
        let width = self.width(8, arena.len() / 6 / size_of::<Site>());
        let waiting = (arena.len() / 2 / (size_of::<u32>() * width)).min(total);
        let rows = arena.take::<u32>(waiting * width);
        for first in (first..total).step_by(waiting) {
            let end = total.min(first + waiting);
            let (queries, rows) =
                (Numbered(&self.queries[first..end], first), &mut rows[..(end - first) * width]);
            let mut answers = Answers { queries, sites: self.sites, rules, width, rows };
            answers.find(self.options.progress.part(first, end, total), arena.lend())?;
            let mut arena = arena.lend();
            let slots = arena.take::<Site>(width);
            let mut delivery = Delivery::new(self, None, arena);
            for query in 0..queries.len() {
                answers.prefetch(query + AHEAD);
                let count = answers.copy_to(query, slots);
                delivery.send(queries.site(query), slots, count)?;
            }
            delivery.finish()?;
        }
        Ok(())
    }

    /// Sends the results of the first queries, and returns their number. That is all of them, unless the
    /// searches prove slow.
    fn answer_by_index(&self, mut arena: Arena<'_>, may_allocate: bool) -> Step<usize> {
        let space = arena.split(index::bytes(self.sites.len()));
        let room = arena.len() - 32;
        let width = self.width(1, (room - query_bytes(0)) / size_of::<Site>());
        let len = self.queries.len().min(room / query_bytes(width));
        let (slots, counts) = (arena.take(len * width), arena.filled(len, 0));
        let mut round = Round { rows: 0..len, width, slots, counts, scratch: arena };
        let is_done = with_index(Numbered(self.sites, 0), space, |index| {
            let mut seek = |ties: &mut Ties<'_>| _ = vectorized!(simd => index.search(simd, ties));
            while !round.rows.is_empty() {
                if !self.search(index, &mut round)? {
                    return Ok(false);
                }
                self.deliver(&mut seek, &mut round)?;
            }
            Ok(true)
        })?;
        if !is_done && may_allocate {
            #[cfg(feature = "alloc")]
            self.go_on_in_diagram(&mut round)?;
        }
        Ok(round.rows.start)
    }

    /// Answers this round's queries that are not yet [`SEARCHED`], and all later ones, unless the walks in the
    /// diagram prove slow too.
    #[cfg(feature = "alloc")]
    fn go_on_in_diagram(&self, round: &mut Round<'_>) -> Step {
        let first = round.rows.start;
        let progress = self.options.progress.part(first, first, self.queries.len());
        let (mut diagram, starts) =
            super::diagram::Diagram::new(self.sites, &self.queries[first..], progress)?;
        let mut budget = Budget::of_walks(self.sites.len(), round.width);
        while !round.rows.is_empty() {
            let states = round.slots.chunks_mut(round.width).zip(&mut *round.counts);
            for (row, (slots, count)) in
                round.rows.clone().zip(states).filter(|(_, (_, count))| **count < SEARCHED)
            {
                if row % (1 << 12) == 0 {
                    self.options.progress.report(row, self.queries.len())?;
                }
                let mut best =
                    Best::resume(Numbered(self.queries, 0).site(row), &self.rules, slots, 0);
                if !budget.spend(diagram.search(starts[row - first], &mut best)) {
                    reached("nearest::diagram_gave_up");
                    return Ok(());
                }
                *count = SEARCHED | best.len as u32;
            }
            let mut seek =
                |ties: &mut Ties<'_>| _ = diagram.search(starts[ties.row() as usize - first], ties);
            self.deliver(&mut seek, round)?;
        }
        Ok(())
    }

    /// Searches for the round's queries that are not yet [`SEARCHED`]. Returns `false` if the budget ran out.
    fn search(&self, index: &Index<'_>, round: &mut Round<'_>) -> Step<bool> {
        let Round { ref rows, width, .. } = *round;
        let workers = parallel::threads().min(rows.len() / QUERIES_PER_WORKER.get()).max(1);
        let len = rows.len().div_ceil(workers);
        let (mut scratch, queries) = (round.scratch.lend(), &self.queries[rows.clone()]);
        let states = round.slots.chunks_mut(len * width).zip(round.counts.chunks_mut(len));
        let batches = queries.chunks(len).zip(rows.clone().step_by(len)).zip(states).map(
            |((points, first), (slots, counts))| {
                let batch = Batch { queries: Numbered(points, first), width, slots, counts };
                (batch, scratch.split(16 * points.len()))
            },
        );
        let searched = attempt(|exit| {
            parallel::each(batches, workers, Arena::default(), |(mut batch, mut arena), _| {
                let order = index.order(batch.queries, &mut arena);
                vectorized!(simd => self.search_batch(simd, index, order, &mut batch, exit))
            })
        })?;
        Ok(searched.is_ok())
    }

    /// Searches for a batch of queries in the `order` that the index has given them.
    ///
    /// In that order each search finds the index in the cache, but the queries and their slots are scattered. So
    /// those are asked for some turns ahead.
    #[inline(always)]
    fn search_batch<S: Simd>(
        &self,
        simd: S,
        index: &Index<'_>,
        order: &[u64],
        Batch { queries, width, slots, counts }: &mut Batch<'_, T>,
        exit: &Exit<BudgetSpent>,
    ) -> Step {
        let (queries, width, position_of) = (*queries, *width, |key: &u64| *key as u32 as usize);
        let mut budget = Budget::new(index, width, Some(NODES_PER_SEARCH.get()));
        let (mut previous, mut glanced, mut next_glance) = (None, [None; LANES], 0);
        for (turn, key) in order.iter().enumerate() {
            if let Some(later) = order.get(turn + AHEAD).map(position_of) {
                prefetch(queries.0.as_ptr().wrapping_add(later));
                prefetch(counts.as_ptr().wrapping_add(later));
                prefetch(slots.as_ptr().wrapping_add(later * width));
            }
            if turn % (1 << 14) == 0 {
                self.options.progress.report(queries.1, self.queries.len())?;
            }
            if let (Index::Tree(tree), 1, 0) = (index, width, turn % LANES) {
                let mut next = [Site::default(); LANES];
                for (lane, query) in next.iter_mut().enumerate() {
                    *query = queries.site(position_of(order.get(turn + lane).unwrap_or(key)));
                }
                glanced = [None; LANES];
                if turn >= next_glance {
                    match tree.glance(simd, next, self.rules.one_input) {
                        Some(found) => glanced = found,
                        // The next queries lie near these, so their glances would be wasted too.
                        None => next_glance = turn + 8 * LANES,
                    }
                }
            }
            let position = position_of(key);
            // Equal points of the first of two inputs have the same neighbours.
            if let Some(before) = previous.replace(position)
                && !self.rules.one_input
                && queries.0[before] == queries.0[position]
            {
                slots.copy_within(before * width..(before + 1) * width, position * width);
                counts[position] = counts[before];
                continue;
            }
            let state = (&mut slots[position * width..][..width], &mut counts[position]);
            let query = (queries.site(position), glanced[turn % LANES]);
            if !budget.spend(self.search_one(simd, index, query, state)) {
                reached(if matches!(index, Index::Grid(_)) {
                    "nearest::grid_gave_up"
                } else {
                    "nearest::tree_gave_up"
                });
                return Err(exit.take(BudgetSpent));
            }
        }
        Ok(())
    }

    /// Fills one query's slots and count, and returns the steps that it took. `glanced` is the nearest site, if a
    /// glance at the tree has found it already.
    #[inline(always)]
    fn search_one<S: Simd>(
        &self,
        simd: S,
        index: &Index<'_>,
        (query, glanced): (Site, Option<Site>),
        (slots, count): (&mut [Site], &mut u32),
    ) -> usize {
        if *count >= SEARCHED {
            return 0;
        }
        if slots.len() == 1
            && let Some(site) = glanced.or(index.glance(simd, query, self.rules.one_input))
        {
            let is_near = !self.rules.is_too_far(Gap(query.point, site.point));
            (slots[0], *count) = (site, SEARCHED | u32::from(is_near));
            return 3;
        }
        let mut best = Best::resume(query, &self.rules, slots, 0);
        let steps = index.search(simd, &mut best);
        *count = SEARCHED | best.len as u32;
        steps
    }

    /// Sends the round's results, and moves it on to the next queries. Its rows are empty if there are none.
    fn deliver(&self, seek: Seek<'_>, round: &mut Round<'_>) -> Step {
        let mut delivery = Delivery::new(self, Some(seek), round.scratch.lend());
        let states = round.slots.chunks_mut(round.width).zip(&*round.counts);
        for (row, (slots, &count)) in round.rows.clone().zip(states) {
            delivery.send(
                Numbered(self.queries, 0).site(row),
                slots,
                (count & !SEARCHED) as usize,
            )?;
        }
        delivery.finish()?;
        round.rows = round.rows.end..self.queries.len().min(round.rows.end + round.counts.len());
        round.counts.fill(0);
        self.options.progress.report(round.rows.start, self.queries.len())
    }
}
