//! The closest pair: a search for each point, all under the bound of the best pair so far.

use super::index::{self, Budget, Index, Run, Seeker, Site, Sites, with_index};
use super::{ClosestOptions, Neighbour};
use crate::exact::{Gap, SQUARE_SLACK};
use crate::kernel::check::check_inputs;
use crate::kernel::flow::{Halt, Progress, Step, finish};
use crate::kernel::parallel::{self, Lock};
use crate::kernel::scratch::{Arena, Buffer};
use crate::kernel::simd::vectorized;
use crate::{Coord, Error, Point};

/// Searches that a thread makes before it shares its best pair.
const BATCH: usize = if cfg!(test) { 64 } else { 1 << 16 };

/// The closest pair of points within `a`, or between `a` and `b`; `None` if there is no pair.
/// Of equally close pairs it is the one with the lowest `a`, then the lowest `b`.
///
/// It makes one search for each point, as [`nearest`](crate::nearest) does, and has its bounds.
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
pub fn closest<T: Coord>(
    a: &[Point<T>],
    b: Option<&[Point<T>]>,
    options: ClosestOptions<'_>,
) -> Result<Option<Neighbour>, Error> {
    let record = Record::new(b.is_none());
    let mut buffer = Buffer::new(
        index::bytes(b.unwrap_or(a).len()) + 16 * BATCH.min(a.len()) * parallel::threads(),
    );
    let sites = b.map(|b| Run(b, 0));
    finish(
        check_inputs(a, b)
            .and_then(|()| record.improve(Run(a, 0), sites, options.progress, buffer.arena())),
    )?;
    Ok(record.answer())
}

/// A pair of sites, the first input's or the lower row's first.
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

    pub(crate) fn answer(&self) -> Option<Neighbour> {
        self.best().map(|couple| Neighbour {
            a: couple.0.row,
            b: couple.1.row,
            distance: couple.gap().length(),
        })
    }

    /// Considers the pairs within `a`, or between `a` and `b`. The arena has room for an index of
    /// the last of them, and for two sets 16 bytes more at least.
    pub(crate) fn improve<S: Sites>(
        &self,
        a: S,
        b: Option<S>,
        progress: Progress<'_>,
        mut arena: Arena<'_>,
    ) -> Step {
        let indexed = b.unwrap_or(a);
        if a.len() == 0 || indexed.len() == 0 {
            return Ok(());
        }
        let space = arena.split(index::bytes(indexed.len()));
        let workers = parallel::threads().min(a.len() / BATCH).max(1);
        let len = if b.is_some() { BATCH.min(arena.share(workers) / 16) } else { BATCH };
        let (workers, len) = if len == 0 { (1, 1) } else { (workers, len) };
        with_index(indexed, space, |index| {
            let batches = (0..a.len()).step_by(len).map(|first| first..a.len().min(first + len));
            let result = parallel::each(batches, workers, arena.lend(), |batch, mut arena| {
                progress.report(batch.start, a.len())?;
                if b.is_none() {
                    return self.search(index, batch.map(|position| index.site(position)));
                }
                let queries = Part(a, batch.start, batch.len());
                self.search(
                    index,
                    index
                        .order(queries, &mut arena)
                        .iter()
                        .map(|&key| queries.site(key as u32 as usize)),
                )
            });
            if result == Err(Halt::Enough) { Ok(false) } else { result.map(|()| true) }
        })
    }

    #[inline]
    fn search(&self, index: &Index<'_>, queries: impl Iterator<Item = Site>) -> Step {
        let mut contest = Contest {
            query: Site::default(),
            best: None,
            bound: f64::INFINITY,
            one_input: self.one_input,
        };
        contest.adopt(self.best());
        let mut budget = Budget::new(index, 1);
        let finished = vectorized!(simd => {
            for query in queries {
                contest.query = query;
                if !budget.spend(index.search(simd, &mut contest)) {
                    return false;
                }
            }
            true
        });
        self.best.with(|best| *best = contest.best.filter(|found| found.beats(*best)).or(*best));
        if finished { Ok(()) } else { Err(Halt::Enough) }
    }
}

/// `.2` sites from position `.1`.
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

/// One thread's searches.
struct Contest {
    query: Site,
    best: Option<Couple>,
    bound: f64,
    one_input: bool,
}

impl Contest {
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

    fn is_beyond(&self, point: Point) -> bool {
        self.best.is_some_and(|best| Gap(self.origin(), point).compare(best.gap()).is_gt())
    }

    #[inline(always)]
    fn offer(&mut self, site: Site) -> bool {
        (self.one_input && { site.row } == { self.query.row }) || self.consider(site)
    }
}
