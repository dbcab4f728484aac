//! The k nearest sites seen so far.

use core::cmp::Ordering;

use super::index::{Seeker, Site};
use crate::Point;
use crate::exact::{Gap, SQUARE_SLACK};

/// What makes a site eligible, for all searches of a run.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    /// A gap as long as the greatest distance allowed.
    limit: Option<Gap>,
    /// Whether a query's own row is no neighbour.
    pub(super) one_input: bool,
}

impl Rules {
    /// `max_distance` is not negative.
    pub(super) fn new(max_distance: f64, one_input: bool) -> Self {
        // No two valid points are apart by less than the first or more than the second, whose
        // squares could underflow and overflow.
        let distance = if max_distance < 1e-70 { 0.0 } else { max_distance };
        Self {
            limit: (distance < 1e50).then_some(Gap(Point::default(), Point::new(distance, 0.0))),
            one_input,
        }
    }

    #[inline(always)]
    pub(super) fn is_too_far(&self, gap: Gap) -> bool {
        self.limit.is_some_and(|limit| gap.compare(limit).is_gt())
    }
}

/// By distance from `origin`, then by row.
#[inline(always)]
pub(super) fn order(origin: Point, a: Site, b: Site) -> Ordering {
    Gap(origin, a.point).compare(Gap(origin, b.point)).then({ a.row }.cmp(&{ b.row }))
}

pub(super) struct Best<'a> {
    query: Site,
    rules: &'a Rules,
    /// Only sites after this one in [`order`] are wanted.
    pub(super) after: Option<Site>,
    /// `slots[..len]` is a heap with the last in [`order`] on top.
    slots: &'a mut [Site],
    pub(super) len: usize,
    bound: f64,
}

impl<'a> Best<'a> {
    #[inline(always)]
    pub(super) fn resume(query: Site, rules: &'a Rules, slots: &'a mut [Site], len: usize) -> Self {
        let bound = rules.limit.map_or(f64::INFINITY, |limit| limit.rough_square() * SQUARE_SLACK);
        let mut best = Self { query, rules, after: None, slots, len, bound };
        best.narrow();
        best
    }

    #[inline(always)]
    fn worst(&self) -> Option<Site> {
        (self.len == self.slots.len()).then(|| self.slots[0])
    }

    #[inline(always)]
    fn narrow(&mut self) {
        if let Some(worst) = self.worst() {
            self.bound = Gap(self.query.point, worst.point).rough_square() * SQUARE_SLACK;
        }
    }
}

impl Seeker for Best<'_> {
    #[inline(always)]
    fn origin(&self) -> Point {
        self.query.point
    }

    #[inline(always)]
    fn bound(&self) -> f64 {
        self.bound
    }

    fn limit(&self) -> Option<Gap> {
        self.worst().map(|worst| Gap(self.origin(), worst.point)).or(self.rules.limit)
    }

    #[inline]
    fn offer(&mut self, site: Site) -> bool {
        let origin = self.origin();
        let is_before = |a: Site, b: Site| order(origin, a, b).is_lt();
        if (self.rules.one_input && { site.row } == { self.query.row })
            || self.after.is_some_and(|after| !is_before(after, site))
        {
            return true;
        }
        let mut hole = self.len;
        if let Some(worst) = self.worst() {
            if !is_before(site, worst) {
                return false;
            }
            hole = 0;
            while 2 * hole + 1 < self.len {
                let left = 2 * hole + 1;
                let child = left
                    + usize::from(
                        left + 1 < self.len && is_before(self.slots[left], self.slots[left + 1]),
                    );
                if is_before(self.slots[child], site) {
                    break;
                }
                (self.slots[hole], hole) = (self.slots[child], child);
            }
        } else if self.rules.is_too_far(Gap(origin, site.point)) {
            return false;
        } else {
            self.len += 1;
            while hole > 0 && is_before(self.slots[(hole - 1) / 2], site) {
                (self.slots[hole], hole) = (self.slots[(hole - 1) / 2], (hole - 1) / 2);
            }
        }
        self.slots[hole] = site;
        self.narrow();
        true
    }
}
