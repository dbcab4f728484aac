//! Puts the sites that were kept for a query in order, and finds those for which it had no slots.

use super::NearestOptions;
use super::best::{Best, Rules, order};
use super::output::Output;
use super::sites::{Numbered, Seeker, Site, Sites};
use crate::exact::{Gap, SQUARE_SLACK};
use crate::kernel::flow::{Outlet, Step};
use crate::kernel::scratch::Arena;
use crate::{Coord, Neighbour, Point, reached};

/// What one call of `nearest` asks, and where its results go.
pub(super) struct PointNeighbours<'a, 'b, T> {
    pub(super) queries: &'a [Point<T>],
    pub(super) sites: &'a [Point<T>],
    pub(super) options: NearestOptions<'a>,
    pub(super) rules: Rules,
    pub(super) outlet: Outlet<'b, Neighbour>,
}

/// Searches an index of all the sites for ties.
pub(super) type Seek<'a> = &'a mut (dyn FnMut(&mut Ties<'_>) + 'a);

pub(super) struct Delivery<'a, 'b, 's, T> {
    job: &'a PointNeighbours<'a, 'b, T>,
    seek: Option<Seek<'s>>,
    scratch: Arena<'a>,
    output: Output<'a, 'b>,
}

impl<'a, 'b, 's, T: Coord> Delivery<'a, 'b, 's, T> {
    pub(super) fn new(
        job: &'a PointNeighbours<'a, 'b, T>,
        seek: Option<Seek<'s>>,
        scratch: Arena<'a>,
    ) -> Self {
        Self { job, seek, scratch, output: Output::new(&job.outlet) }
    }

    /// Sends all the neighbours of a query, whose nearest sites are the first `count` of its `slots`.
    #[inline(always)]
    pub(super) fn send(&mut self, query: Site, slots: &mut [Site], count: usize) -> Step {
        if count == 1 && self.job.options.k == 1 && !self.job.options.ties {
            self.output.push(query, slots[0])
        } else {
            self.send_in_order(query, slots, count)
        }
    }

    /// Sends what is still held back.
    pub(super) fn finish(mut self) -> Step {
        self.output.flush()
    }

    fn send_in_order(&mut self, query: Site, slots: &mut [Site], mut count: usize) -> Step {
        let PointNeighbours { sites, options, .. } = self.job;
        let mut wanted = sites.len().min(options.k as usize);
        loop {
            let found = &mut slots[..count];
            found.sort_unstable_by(|&a, &b| order(query.point, a, b));
            let mut taken = wanted.min(count);
            if options.ties && taken == wanted {
                let gap = |site: &Site| Gap(query.point, site.point);
                let is_tie = |site: &&Site| gap(site).compare(gap(&found[wanted - 1])).is_eq();
                taken += found[taken..].iter().take_while(is_tie).count();
            }
            found[..taken].iter().try_for_each(|&site| self.output.push(query, site))?;
            wanted = wanted.saturating_sub(taken);
            if taken < slots.len() || (wanted == 0 && !options.ties) {
                return Ok(());
            } else if wanted == 0 {
                return self.further_ties(query, slots[taken - 1]);
            }
            count = self.next_page(query, slots[taken - 1], slots);
        }
    }

    /// For a k whose slots do not fit: refills `slots` with the sites after `last`, in one pass.
    fn next_page(&self, query: Site, last: Site, slots: &mut [Site]) -> usize {
        reached("nearest::next_page");
        let mut best = Best::resume(query, &self.job.rules, slots, 0);
        best.after = Some(last);
        for row in 0..self.job.sites.len() {
            best.offer(Numbered(self.job.sites, 0).site(row));
        }
        best.len
    }

    /// Sends the sites that are as far as `last` and have higher rows.
    fn further_ties(&mut self, query: Site, last: Site) -> Step {
        let (all, output) = (Numbered(self.job.sites, 0), &mut self.output);
        let mut arena = self.scratch.lend();
        let rows = arena.take::<u32>(arena.len() / size_of::<u32>());
        let mut ties = Ties { query, last, one_input: self.job.rules.one_input, rows, len: 0 };
        if let Some(seek) = &mut self.seek {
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

/// Collects the rows that are exactly as far as `last` and come after it. When `rows` is full, `len` goes on counting,
/// which shows that some were lost.
pub(super) struct Ties<'a> {
    query: Site,
    last: Site,
    one_input: bool,
    rows: &'a mut [u32],
    len: usize,
}

impl Ties<'_> {
    /// The row of the query.
    pub(super) fn row(&self) -> u32 {
        self.query.row
    }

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
