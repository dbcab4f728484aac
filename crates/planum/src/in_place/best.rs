//! The closest pair so far.

use crate::exact::{Gap, SQUARE_SLACK, sqrt};
use crate::{Neighbour, Pair, Point};

pub(super) struct Best {
    found: Option<(Gap, Pair)>,
    /// A pair whose rough square is greater cannot win.
    square: f64,
    /// A pair that is farther apart than this along an axis cannot win either.
    pub(super) reach: f64,
}

impl Best {
    pub(super) const NONE: Self = Self { found: None, square: f64::INFINITY, reach: f64::INFINITY };

    #[inline(always)]
    pub(super) fn offer(&mut self, p: Point, q: Point, rows: impl FnOnce() -> Pair) {
        if Gap(p, q).rough_square() <= self.square {
            self.weigh(Gap(p, q), rows());
        }
    }

    #[inline(never)]
    fn weigh(&mut self, gap: Gap, rows: Pair) {
        if self.found.is_none_or(|(best, its)| gap.compare(best).then(rows.cmp(&its)).is_lt()) {
            self.found = Some((gap, rows));
            self.square = gap.rough_square() * SQUARE_SLACK;
            self.reach = sqrt(self.square);
        }
    }

    pub(super) fn gap(&self) -> Option<Gap> {
        self.found.map(|(gap, _)| gap)
    }

    pub(super) fn neighbour(&self) -> Option<Neighbour> {
        self.found.map(|(gap, Pair { a, b })| Neighbour { a, b, distance: gap.length() })
    }
}
