//! The k nearest sites seen so far.

use core::cmp::Ordering;

use fearless_simd::Simd;

use super::index::Index;
use super::sites::{Seeker, Site};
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
        // No two distinct valid points are nearer than 1e-70 or farther apart than 1e50. So a distance outside that
        // range can be replaced by zero or by no limit, which keeps its square from underflowing or overflowing.
        let distance = if max_distance < 1e-70 { 0.0 } else { max_distance };
        Self {
            limit: (distance < 1e50).then_some(Gap(Point::default(), Point::new(distance, 0.0))),
            one_input,
        }
    }

    /// The [bound](Seeker::bound) of a search from `origin`. `worst` is the farthest site that it has kept, if its
    /// slots are full.
    #[inline(always)]
    pub(super) fn bound(&self, origin: Point, worst: Option<Site>) -> f64 {
        let limit = worst.map(|worst| Gap(origin, worst.point)).or(self.limit);
        limit.map_or(f64::INFINITY, |limit| limit.rough_square() * SQUARE_SLACK)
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

/// One query's search, which keeps the nearest sites that it has been offered.
pub(super) struct Best<'a> {
    query: Site,
    rules: &'a Rules,
    /// Only sites after this one in [`order`] are wanted.
    pub(super) after: Option<Site>,
    /// `slots[..len]` is a heap with the last in [`order`] on top.
    slots: &'a mut [Site],
    pub(super) len: usize,
    bound: f64,
    /// Whether the search began with some sites in its slots. Those may be offered again, and must not be kept twice.
    is_resumed: bool,
}

impl<'a> Best<'a> {
    #[inline(always)]
    pub(super) fn resume(query: Site, rules: &'a Rules, slots: &'a mut [Site], len: usize) -> Self {
        let mut best =
            Self { query, rules, after: None, slots, len, bound: 0.0, is_resumed: len > 0 };
        best.lower_bound();
        best
    }

    /// Searches an index for nearer sites, and returns the steps that this took.
    #[inline(always)]
    pub(super) fn search<S: Simd>(&mut self, simd: S, index: &Index<'_>) -> usize {
        if self.slots.len() == 1
            && let Some(site) = index.glance(simd, self.query, self.rules.one_input)
        {
            self.offer(site);
            return 3;
        }
        index.search(simd, self)
    }

    #[inline(always)]
    fn worst(&self) -> Option<Site> {
        (self.len == self.slots.len()).then(|| self.slots[0])
    }

    #[inline(always)]
    fn lower_bound(&mut self) {
        self.bound = self.rules.bound(self.query.point, self.worst());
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
        let is_of_no_use = match self.worst() {
            Some(worst) => !is_before(site, worst),
            None => self.rules.is_too_far(Gap(origin, site.point)),
        };
        if is_of_no_use {
            return false;
        } else if self.is_resumed
            && self.slots[..self.len].iter().any(|kept| { kept.row } == { site.row })
        {
            return true;
        }
        // The site takes the place of the worst at the top of the heap and sinks, or a new place and rises.
        let mut hole = self.len;
        if self.worst().is_some() {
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
        } else {
            self.len += 1;
            while hole > 0 && is_before(self.slots[(hole - 1) / 2], site) {
                (self.slots[hole], hole) = (self.slots[(hole - 1) / 2], (hole - 1) / 2);
            }
        }
        self.slots[hole] = site;
        self.lower_bound();
        true
    }
}
