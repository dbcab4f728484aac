//! Joins of prepared layers. This module chooses the search that finds the pairs of rows that meet. After a search of
//! all edges, it also tests those pairs against the predicate, the keys and each row's own distance.

use alloc::vec::Vec;
use core::ops::ControlFlow;
use core::sync::atomic::Ordering::Relaxed;

use super::by_edges::EdgeJoin;
use super::relate::relate;
use super::{JoinOptions, Predicate, Relation, by_bounds};
use crate::exact::Reach;
use crate::kernel::attempt::{BufferFull, attempt};
use crate::kernel::flow::{Outlet, Progress, Step, finish, outcome};
use crate::kernel::keys::have_equal_keys;
use crate::kernel::scratch::{Buffer, LEAST_BYTES};
use crate::kernel::tuning::Tuned;
use crate::prepared::gap::are_within;
use crate::prepared::metric::plane::Plane;
use crate::prepared::metric::{Metric, with_metric};
use crate::prepared::rounds::Comparison;
use crate::{Boundary, Coord, Error, Geometries, Pair, Prepared, reached};

/// This many pairs that meet are gathered before they are tested, so that the tests can be shared among all threads.
const HELD: Tuned<usize> = Tuned { shipped: 1 << 16, small: 20 };

impl<T: Coord> Prepared<'_, T> {
    /// As [`join`](crate::join()), with these rows as `a`.
    ///
    /// Without `b`, they are joined to each other. No row then matches itself, and if the predicate
    /// is symmetric, each pair comes once, with `a < b`.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] if the options do not fit each other or the inputs, or if the inputs have different
    /// metrics.
    pub fn join(
        &self,
        b: Option<&Prepared<'_, T>>,
        options: JoinOptions<'_>,
        mut sink: impl FnMut(&[Pair]) -> ControlFlow<()> + Send,
    ) -> Result<(), Error> {
        let outlet = Outlet::new(&mut sink);
        outcome(match b {
            Some(b) => LayerJoin { a: self, b, is_self_join: false, options }.run(&outlet),
            None => LayerJoin { a: self, b: self, is_self_join: true, options }.run(&outlet),
        })
    }

    /// How the two rows of each pair lie to each other. A pair's `a` is one of these rows.
    ///
    /// A pair typically takes time in proportion to the edges of each row that are near the other's,
    /// and at worst to the square of their vertices together.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] if a pair names a row that does not exist.
    pub fn relate(&self, b: &Prepared<'_, T>, pairs: &[Pair]) -> Result<Vec<Relation>, Error> {
        finish(self.each_pair(b, pairs, Progress::default(), &|_, rows, scratch, meter| {
            relate(rows, None, &mut scratch.walker, meter).map(Relation)
        }))
    }
}

pub(super) struct LayerJoin<'a, 'b, 'c, T> {
    pub(super) a: &'a Prepared<'b, T>,
    pub(super) b: &'a Prepared<'c, T>,
    is_self_join: bool,
    pub(super) options: JoinOptions<'a>,
}

impl<T: Coord> LayerJoin<'_, '_, '_, T> {
    pub(super) fn inputs(&self) -> [Geometries<'_, T>; 2] {
        [*self.a.rows(), *self.b.rows()]
    }

    /// Whether a pair passes the tests that need no geometry: its keys must be equal, and a self-join leaves out a row
    /// paired with itself and, if the question is symmetric, the second of two mirrored pairs.
    #[inline(always)]
    pub(super) fn admits(&self, pair: Pair) -> bool {
        let is_symmetric =
            || self.options.predicate.is_symmetric() && self.options.distances.is_none();
        (!self.is_self_join || pair.a < pair.b || (pair.a > pair.b && !is_symmetric()))
            && have_equal_keys(self.options.keys, pair)
    }

    fn run(&self, outlet: &Outlet<'_, Pair>) -> Step {
        self.options.check(self.inputs().map(|input| input.len()))?;
        self.a.check_metric(self.b)?;
        let mut rows = 0..self.a.rows().len();
        let send = &mut |pairs: &[Pair]| outlet.send(pairs);
        if self.a.is_on_ellipsoid() && self.options.has_distance() {
            // The search of all edges knows only the plane, so there is nothing to hand over to.
            with_metric!(self.a, metric => by_bounds::list(self, metric, false, &mut rows, send))?;
        } else if self.workspace().is_none() && !self.suits_all_edges() {
            by_bounds::list(self, &Plane, true, &mut rows, send)?;
        }
        // These are the rows that the search by bounds did not finish, or all rows if it was not used.
        if !rows.is_empty() {
            self.list_by_edges(rows.start, outlet)?;
        }
        self.options.progress.report(1, 1)
    }

    fn workspace(&self) -> Option<usize> {
        self.a.workspace.into_iter().chain(self.b.workspace).min()
    }

    /// Whether to go straight to the search of all edges, without trying the search by bounds.
    ///
    /// That is best for points against polygons, where the search of all edges comes down to `locate`, which is faster
    /// than any tree. It is also best if the rows are single edges, since their bounds then save nothing. But with a
    /// distance, the search of all edges is slow among long diagonals. So if the boxes overlap heavily, the trees are
    /// tried first, because their bands cope with such rows.
    fn suits_all_edges(&self) -> bool {
        self.side_of_points().is_some()
            || (self.a.mean_size().max(self.b.mean_size()) <= 2.0
                && self.options.distances.is_none()
                && self.options.keys.is_none()
                && !(self.options.longest_distance() > 0.0
                    && (self.a.lies_deep() || self.b.lies_deep())))
    }

    /// Which input has only points, if the other has only polygons and there is no distance.
    fn side_of_points(&self) -> Option<usize> {
        match self.inputs().map(|input| input.vertices_in(0..input.len())) {
            _ if self.options.longest_distance() > 0.0 => None,
            [[_, [], []], [[], [], _]] => Some(0),
            [[[], [], _], [_, [], []]] => Some(1),
            _ => None,
        }
    }

    /// Joins the rows of `a` from `first_row` on by a search of all edges, and tests the pairs that it finds.
    fn list_by_edges(&self, first_row: usize, outlet: &Outlet<'_, Pair>) -> Step {
        reached("join::by_edges");
        self.b.was_searched_whole.store(true, Relaxed);
        let (inputs, progress) = (self.inputs(), self.options.progress);
        let reach = Reach::new(self.options.longest_distance());
        let search = EdgeJoin { inputs, first_row, reach, progress };
        let (inner, mut held) = (self.inner_points(search)?, Vec::new());
        let mut take = |pairs: &[Pair]| {
            for pairs in pairs.chunks(HELD.get()) {
                held.extend(pairs.iter().filter(|&&pair| self.admits(pair)));
                if held.len() >= HELD.get() || !self.has_more_to_test() {
                    self.send_matches(&mut held, &inner, outlet)?;
                }
            }
            Ok(())
        };
        let stage = Outlet::to_stage(&mut take);
        match self.workspace().map(|bytes| Buffer::up_to(bytes.max(LEAST_BYTES))).transpose()? {
            Some(mut workspace) => search.list_in(workspace.arena(), stage),
            None => search.list(Boundary::Include, stage),
        }?;
        self.send_matches(&mut held, &inner, outlet)
    }

    /// Whether a pair that the search of all edges has found may still fail. It may fail the predicate, or it may fail
    /// its row's own distance, since the search uses the longest distance for all rows.
    fn has_more_to_test(&self) -> bool {
        self.options.predicate != Predicate::Intersects || self.options.distances.is_some()
    }

    /// In a join of single points with polygons, finds the pairs whose point is in the interior of the polygon. Nearly
    /// all pairs that meet are of this kind, and a second `locate` that excludes boundaries costs much less than a walk
    /// for each. The list may be empty or cut short, which is safe: a pair that is not in it gets the full test.
    fn inner_points(&self, search: EdgeJoin<'_, T>) -> Step<InnerPoints> {
        let mut inner = InnerPoints { pairs: Vec::new(), are_matches: false };
        if let Some(side) = self.side_of_points()
            && self.has_more_to_test()
            && self.workspace().is_none()
            && search.inputs[side].are_lone_points()
        {
            reached("join::inner_points");
            inner.are_matches = self.options.predicate.holds_for_inner_point(side);
            let search = EdgeJoin { progress: search.progress.part(0, 0, 1), ..search };
            let (Ok(()) | Err(BufferFull)) = attempt(|exit| {
                let mut keep = |pairs: &[Pair]| {
                    inner.pairs.extend_from_slice(pairs);
                    let is_full = inner.pairs.len() > 2 * search.inputs[side].len();
                    if is_full { Err(exit.take(BufferFull)) } else { Ok(()) }
                };
                search.list(Boundary::Exclude, Outlet::to_stage(&mut keep))
            })?;
        }
        Ok(inner)
    }

    /// Sends those pairs of `held` that match, and empties it. The rows of each pair in it are known to meet.
    fn send_matches(
        &self,
        held: &mut Vec<Pair>,
        inner: &InnerPoints,
        outlet: &Outlet<'_, Pair>,
    ) -> Step {
        let JoinOptions { predicate, distances, progress, .. } = self.options;
        if self.has_more_to_test() {
            let mut is_inner = inner.finder(held);
            let open: Vec<_> = held.iter().copied().filter(|&pair| !is_inner(pair)).collect();
            let compare: &Comparison<'_, bool> = &|pair, rows, scratch, meter| match distances {
                Some(_) => are_within(
                    (&Plane, Plane.limit(self.options.distance_of(pair.a))),
                    rows,
                    &mut scratch.holders,
                    meter,
                ),
                None => predicate.holds(rows, &mut scratch.walker, meter),
            };
            let verdicts = self.a.each_pair(self.b, &open, progress.part(0, 0, 1), compare)?;
            let mut verdicts = open.iter().zip(verdicts).peekable();
            held.retain(|pair| {
                verdicts
                    .next_if(|(open, _)| *open == pair)
                    .map_or(inner.are_matches, |(_, holds)| holds)
            });
        }
        outlet.send(held).map(|()| held.clear())
    }
}

/// Sorted pairs of a point and a polygon that has it in its interior.
struct InnerPoints {
    pairs: Vec<Pair>,
    /// Whether the predicate holds for these pairs. The answer is the same for all of them.
    are_matches: bool,
}

impl InnerPoints {
    /// Returns a test of whether a pair is in this list. The test must be called with pairs from `sorted`, in their
    /// order, because it only moves forward through the list.
    fn finder(&self, sorted: &[Pair]) -> impl FnMut(Pair) -> bool + use<'_> {
        let start = self.pairs.partition_point(|pair| Some(pair) < sorted.first());
        let mut rest = self.pairs[start..].iter().peekable();
        move |pair| {
            while rest.next_if(|&&own| own < pair).is_some() {}
            rest.peek() == Some(&&pair)
        }
    }
}
