//! The k nearest sites of each query, in the order of the queries.
//!
//! Queries are taken in rounds of consecutive rows, one batch for each thread. A round meets the
//! sites in as many pieces as the workspace forces; usually that is one, whose index all rounds share.
//! Where it is many, [`strips`] finds the answers with far less work.

use core::ops::{ControlFlow, Range};

use super::best::{Best, Rules, order};
use super::index::{self, Budget, Index, Run, Seeker, Site, Sites, with_index};
use super::output::Output;
use super::strips;
use super::tree::LANES;
use super::{NearestOptions, Neighbour};
use crate::exact::{Gap, SQUARE_SLACK};
use crate::kernel::attempt::{BudgetSpent, attempt};
use crate::kernel::check::check_inputs;
use crate::kernel::flow::{Outlet, Sink, Step, outcome};
use crate::kernel::parallel;
use crate::kernel::scratch::Arena;
#[cfg(feature = "alloc")]
use crate::kernel::scratch::Buffer;
use crate::kernel::simd::{prefetch, vectorized};
use crate::kernel::tuning::Tuned;
use crate::{Coord, Error, Point, reached};

/// A round holds about this share of the queries: it passes once through the index.
const ROUNDS: usize = 4;
/// A thread needs this many queries to be worth waking.
const QUERIES_PER_WORKER: Tuned<usize> = Tuned { shipped: 2048, small: 16 };
/// Searches ahead of the current one whose memory is fetched.
const AHEAD: usize = 24;
/// The Voronoi diagram costs about so many times as much as a plain search.
const DIAGRAM_COST: Tuned<isize> = Tuned { shipped: 4, small: 0 };
/// Strips are tried if there are at most so many sites for each query whose answer can wait.
const SITES_PER_WAITING: usize = 32;
/// Set in a query's count of sites once the current piece has been searched for it.
const SEARCHED: u32 = 1 << 31;

/// Streams, for each point of `a`, its nearest points of `b`, or else its nearest other rows of `a`,
/// in the order of `a`, distance and `b`.
///
/// Building the index takes O(n log n) time and O(n) memory. A search typically takes
/// O(log n + k log k). Where searches take much longer, as from the centre of a circle of points, the rest
/// of `a` is located in the Voronoi diagram of `b`.
///
/// ```
/// use core::ops::ControlFlow;
/// use planum::{NearestOptions, Point};
///
/// let wells = [Point::new(9, 9), Point::new(3, 4), Point::new(0, 1)];
/// let mut found = Vec::new();
/// planum::nearest(&[Point::new(0, 0)], Some(&wells), NearestOptions::default().k(2), |batch| {
///     found.extend(batch.iter().map(|neighbour| (neighbour.b, neighbour.distance)));
///     ControlFlow::Continue(())
/// })?;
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

/// A query's slots, its count, and its place in the order of searches.
const fn query_bytes(slots: usize) -> usize {
    slots * size_of::<Site>() + 4 + 16
}

/// The arena comes with whether more memory may be allocated.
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
    let job = Job {
        queries: a,
        sites: b.unwrap_or(a),
        options,
        rules,
        may_allocate,
        outlet: Outlet::new(sink),
    };
    outcome(check_inputs(a, b).and_then(|()| job.run(arena)))
}

struct Job<'a, 'b, T> {
    queries: &'a [Point<T>],
    sites: &'a [Point<T>],
    options: NearestOptions<'a>,
    rules: Rules,
    may_allocate: bool,
    outlet: Outlet<'b, Neighbour>,
}

/// The state of consecutive queries.
struct Round<'a> {
    rows: Range<usize>,
    /// Where the last round ends.
    end: usize,
    /// Slots for each query.
    width: usize,
    slots: &'a mut [Site],
    counts: &'a mut [u32],
    scratch: Arena<'a>,
}

impl Round<'_> {
    /// Moves on to the next queries; `rows` is empty if there are none.
    fn advance(&mut self) {
        self.rows = self.rows.end..self.end.min(self.rows.end + self.counts.len());
        self.counts.fill(0);
    }
}

impl<T: Coord> Job<'_, '_, T> {
    fn run(&self, mut arena: Arena<'_>) -> Step {
        let (queries, sites, k) = (self.queries.len(), self.sites.len(), self.options.k as usize);
        if queries == 0 || sites == 0 || k == 0 {
            return Ok(());
        }
        // Each round of strips reads all sites once for each strip, which pays only if the rounds are few.
        let waiting = arena.len() / 2 / (4 * k);
        let suits_strips =
            k <= strips::MOST_K && !self.options.ties && sites < strips::NONE as usize;
        if self.fits(&arena) || !suits_strips || sites > SITES_PER_WAITING * waiting.min(queries) {
            return self.answer(0..queries, &[], arena);
        }
        let mut done = 0;
        for first in (0..queries).step_by(waiting) {
            let rows = first..queries.min(first + waiting);
            let mut arena = arena.lend();
            let answers = arena.take::<u32>(rows.len() * k);
            let inputs = [Run(&self.queries[rows.clone()], first), Run(self.sites, 0)];
            let progress = self.options.progress.part(rows.start, rows.end, queries);
            if !strips::answer(inputs, (&self.rules, k), answers, progress, arena.lend())? {
                break;
            }
            self.answer(rows.clone(), answers, arena)?;
            done = rows.end;
        }
        if done < queries { self.answer(done..queries, &[], arena) } else { Ok(()) }
    }

    /// Whether an index of all the sites leaves enough room for a round.
    fn fits(&self, arena: &Arena<'_>) -> bool {
        index::bytes(self.sites.len()) <= arena.len() - arena.len() / 9
    }

    /// Sends the results of some queries. `known` is empty, or has what [`strips`] has found for them.
    fn answer(&self, rows: Range<usize>, known: &[u32], mut arena: Arena<'_>) -> Step {
        let (queries, sites, k) = (self.queries.len(), self.sites.len(), self.options.k as usize);
        let fits = self.fits(&arena);
        let piece = if fits {
            sites
        } else {
            (arena.len() / 2 - index::FIXED_BYTES) / index::BYTES_PER_SITE
        };
        let mut space = arena.split(index::bytes(piece));
        // Spare slots show whether there are ties. Without an index, more of them cost a pass each.
        let spare = usize::from(self.options.ties) * if fits { 1 } else { 8 };
        let room = arena.len() - 32;
        let width = (k.min(sites) + spare)
            .min((room - query_bytes(0)) / size_of::<Site>())
            .min(SEARCHED as usize - 1);
        let len = rows.len().min(room / query_bytes(width));
        let mut round = Round {
            rows: rows.start..rows.start,
            end: rows.end,
            width,
            slots: arena.take(len * width),
            counts: arena.take(len),
            scratch: arena,
        };
        round.advance();
        if fits {
            let after_tree = self.may_allocate.then_some(DIAGRAM_COST.get());
            let _is_done = with_index(Run(self.sites, 0), space, |index| {
                let mut seek =
                    |ties: &mut Ties<'_>| _ = vectorized!(simd => index.search(simd, ties));
                while !round.rows.is_empty() {
                    if !self.search(index, after_tree, &mut round)? {
                        return Ok(false);
                    }
                    self.deliver(Some(&mut seek), &mut round)?;
                }
                Ok(true)
            })?;
            #[cfg(feature = "alloc")]
            if !_is_done {
                return self.finish_in_diagram(&mut round);
            }
            return Ok(());
        }
        reached("nearest::pieces");
        while !round.rows.is_empty() {
            let progress = self.options.progress.part(round.rows.start, round.rows.end, queries);
            if known.is_empty() || round.width != k {
                for first in (0..sites).step_by(piece) {
                    progress.report(first, sites)?;
                    let run = Run(&self.sites[first..sites.min(first + piece)], first);
                    with_index(run, space.lend(), |index| self.search(index, None, &mut round))?;
                    round.counts.iter_mut().for_each(|count| *count &= !SEARCHED);
                }
            } else {
                self.take_known(&known[(round.rows.start - rows.start) * k..], &mut round);
            }
            self.deliver(None, &mut round)?;
        }
        Ok(())
    }

    /// Fills the round with the sites whose rows are `known`.
    fn take_known(&self, known: &[u32], round: &mut Round<'_>) {
        let states = round.slots.chunks_mut(round.width).zip(&mut *round.counts);
        for (rows, (slots, count)) in known.chunks(round.width).zip(states) {
            for (&row, slot) in rows.iter().take_while(|&&row| row != strips::NONE).zip(slots) {
                *slot = Run(self.sites, 0).site(row as usize);
                *count += 1;
            }
        }
    }

    /// Answers this round's queries that are not yet [`SEARCHED`], and all later ones.
    #[cfg(feature = "alloc")]
    fn finish_in_diagram(&self, round: &mut Round<'_>) -> Step {
        let first = round.rows.start;
        let progress = self.options.progress.part(first, first, self.queries.len());
        let (mut diagram, starts) =
            super::diagram::Diagram::new(self.sites, &self.queries[first..], progress)?;
        while !round.rows.is_empty() {
            let states = round.slots.chunks_mut(round.width).zip(&mut *round.counts);
            for (row, (slots, count)) in
                round.rows.clone().zip(states).filter(|(_, (_, count))| **count < SEARCHED)
            {
                if row % (1 << 12) == 0 {
                    self.options.progress.report(row, self.queries.len())?;
                }
                let mut best = Best::resume(Run(self.queries, 0).site(row), &self.rules, slots, 0);
                diagram.search(starts[row - first], &mut best);
                *count = SEARCHED | best.len as u32;
            }
            let mut seek =
                |ties: &mut Ties<'_>| diagram.search(starts[ties.query.row as usize - first], ties);
            self.deliver(Some(&mut seek), round)?;
        }
        Ok(())
    }

    /// Searches for the round's queries that are not yet [`SEARCHED`]; `false` if the budget ran out.
    fn search(
        &self,
        index: &Index<'_>,
        after_tree: Option<isize>,
        round: &mut Round<'_>,
    ) -> Step<bool> {
        let Round { ref rows, width, .. } = *round;
        let workers = parallel::threads().min(rows.len() / QUERIES_PER_WORKER.get()).max(1);
        let len = rows.len().div_ceil(workers);
        let (mut scratch, queries) = (round.scratch.lend(), &self.queries[rows.clone()]);
        let states = round.slots.chunks_mut(len * width).zip(round.counts.chunks_mut(len));
        let batches = queries
            .chunks(len)
            .zip(rows.clone().step_by(len))
            .map(|(points, first)| (Run(points, first), scratch.split(16 * points.len())));
        let searched = attempt(|exit| {
            parallel::each(
                batches.zip(states),
                workers,
                Arena::default(),
                |((queries, mut arena), (slots, counts)), _| {
                    let (order, mut budget) =
                        (index.order(queries, &mut arena), Budget::new(index, width, after_tree));
                    let (mut previous, mut glanced) = (None, [None; LANES]);
                    vectorized!(simd => {
                        for (turn, &key) in order.iter().enumerate() {
                            if let Some(later) = order.get(turn + AHEAD).map(|&key| key as u32 as usize) {
                                prefetch(queries.0.as_ptr().wrapping_add(later));
                                prefetch(counts.as_ptr().wrapping_add(later));
                                prefetch(slots.as_ptr().wrapping_add(later * width));
                            }
                            if turn % (1 << 14) == 0 {
                                self.options.progress.report(rows.start, self.queries.len())?;
                            }
                            if let (Index::Tree(tree), 1, 0) = (index, width, turn % LANES) {
                                let mut next = [Site::default(); LANES];
                                for (lane, query) in next.iter_mut().enumerate() {
                                    *query = queries.site(*order.get(turn + lane).unwrap_or(&key) as u32 as usize);
                                }
                                // A query that has a site from an earlier piece has a better start.
                                glanced = match counts[key as u32 as usize] {
                                    0 => tree.glance(simd, next, self.rules.one_input),
                                    _ => [None; LANES],
                                };
                            }
                            let position = key as u32 as usize;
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
                                reached("nearest::grid_gave_up");
                                return Err(exit.take(BudgetSpent));
                            }
                        }
                        Ok(())
                    })
                },
            )
        })?;
        Ok(searched.is_ok())
    }

    /// Brings one query's slots and count up to date, and returns the steps that it took. A tree has
    /// been `glanced` at already.
    #[inline(always)]
    fn search_one<S: fearless_simd::Simd>(
        &self,
        simd: S,
        index: &Index<'_>,
        (query, glanced): (Site, Option<Site>),
        (slots, count): (&mut [Site], &mut u32),
    ) -> usize {
        if (slots.len(), *count) == (1, 0)
            && let Some(site) = match index {
                Index::Grid(grid) => {
                    grid.glance(simd, query.point, self.rules.one_input.then_some(query.row))
                }
                Index::Tree(_) => glanced,
            }
        {
            let is_near = !self.rules.is_too_far(Gap(query.point, site.point));
            (slots[0], *count) = (site, SEARCHED | u32::from(is_near));
            return 3;
        }
        if *count >= SEARCHED {
            return 0;
        }
        let mut best = Best::resume(query, &self.rules, slots, *count as usize);
        let steps = index.search(simd, &mut best);
        *count = SEARCHED | best.len as u32;
        steps
    }

    /// Sends the round's results and starts the next round.
    fn deliver(&self, mut seek: Option<Seek<'_>>, round: &mut Round<'_>) -> Step {
        let mut output = Output::new(&self.outlet);
        let states = round.slots.chunks_mut(round.width).zip(&*round.counts);
        for (row, (slots, &count)) in round.rows.clone().zip(states) {
            let query = Run(self.queries, 0).site(row);
            if count == SEARCHED | 1 && self.options.k == 1 && !self.options.ties {
                output.push(query, slots[0])?;
                continue;
            }
            let (mut count, mut wanted) =
                ((count & !SEARCHED) as usize, self.sites.len().min(self.options.k as usize));
            loop {
                let found = &mut slots[..count];
                found.sort_unstable_by(|&a, &b| order(query.point, a, b));
                let mut taken = wanted.min(count);
                if self.options.ties && taken == wanted {
                    let gap = |site: &Site| Gap(query.point, site.point);
                    taken += found[taken..]
                        .iter()
                        .take_while(|site| gap(site).compare(gap(&found[wanted - 1])).is_eq())
                        .count();
                }
                found[..taken].iter().try_for_each(|&site| output.push(query, site))?;
                wanted = wanted.saturating_sub(taken);
                if taken < round.width || (wanted == 0 && !self.options.ties) {
                    break;
                }
                let last = slots[taken - 1];
                if wanted == 0 {
                    self.further_ties(
                        seek.as_mut(),
                        query,
                        last,
                        round.scratch.lend(),
                        &mut output,
                    )?;
                    break;
                }
                count = self.next_page(query, last, slots);
            }
        }
        round.advance();
        output.flush()?;
        self.options.progress.report(round.rows.start, self.queries.len())
    }

    /// For a k whose slots do not fit: refills `slots` with the sites after `last`, in one pass.
    fn next_page(&self, query: Site, last: Site, slots: &mut [Site]) -> usize {
        reached("nearest::next_page");
        let mut best = Best::resume(query, &self.rules, slots, 0);
        best.after = Some(last);
        for row in 0..self.sites.len() {
            best.offer(Run(self.sites, 0).site(row));
        }
        best.len
    }

    /// Sends the sites that are as far as `last` and have higher rows.
    fn further_ties(
        &self,
        seek: Option<&mut Seek<'_>>,
        query: Site,
        last: Site,
        mut arena: Arena<'_>,
        output: &mut Output<'_, '_>,
    ) -> Step {
        let all = Run(self.sites, 0);
        let rows = arena.take::<u32>(arena.len() / size_of::<u32>());
        let mut ties = Ties { query, last, one_input: self.rules.one_input, rows, len: 0 };
        if let Some(seek) = seek {
            seek(&mut ties);
            if let Some(rows) = ties.rows.get_mut(..ties.len) {
                rows.sort_unstable();
                return rows.iter().try_for_each(|&row| output.push(query, all.site(row as usize)));
            }
        }
        reached("nearest::ties_by_pass");
        let later = (last.row as usize..all.len()).map(|row| all.site(row));
        later.filter(|&site| ties.is_tie(site)).try_for_each(|site| output.push(query, site))
    }
}

/// Searches an index of all the sites for ties.
type Seek<'a> = &'a mut dyn FnMut(&mut Ties<'_>);

/// Collects the rows that tie with `last` and come after it. `len` counts on when `rows` is full.
struct Ties<'a> {
    query: Site,
    last: Site,
    one_input: bool,
    rows: &'a mut [u32],
    len: usize,
}

impl Ties<'_> {
    fn gap(&self, point: Point) -> Gap {
        Gap(self.query.point, point)
    }

    fn is_tie(&self, Site { point, row }: Site) -> bool {
        row > self.last.row
            && !(self.one_input && row == self.query.row)
            && self.gap(point).compare(self.gap(self.last.point)).is_eq()
    }
}

impl Seeker for Ties<'_> {
    fn origin(&self) -> Point {
        self.query.point
    }

    fn bound(&self) -> f64 {
        self.gap(self.last.point).rough_square() * SQUARE_SLACK
    }

    fn limit(&self) -> Option<Gap> {
        Some(self.gap(self.last.point))
    }

    fn offer(&mut self, site: Site) -> bool {
        if self.is_tie(site) {
            if let Some(slot) = self.rows.get_mut(self.len) {
                *slot = site.row;
            }
            self.len += 1;
        }
        true
    }
}
