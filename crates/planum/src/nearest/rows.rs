//! The nearest rows of any geometry, in any metric: down the tree of rows, the nearest bounds first.

use alloc::vec::Vec;
use core::ops::{ControlFlow, Range};

use super::NearestOptions;
use crate::kernel::flow::{Outlet, Progress, Step, finish, outcome};
use crate::kernel::keys::have_equal_keys;
use crate::kernel::parallel::{Lock, threads};
use crate::prepared::bands::Envelope;
use crate::prepared::gap::{Nearest, least_gap};
use crate::prepared::meter::Meter;
use crate::prepared::metric::{Limit, Metric, with_metric};
use crate::prepared::outline::{Holders, Outline};
use crate::prepared::outlines::Spares;
use crate::prepared::rounds::{Others, Placed, RowSearch, Task};
use crate::prepared::row_tree::RowTree;
use crate::prepared::tree::Node;
use crate::{ClosestOptions, Coord, Error, Neighbour, Pair, Prepared, Rect, Segment, reached};

/// Up to this many neighbours of the previous row are tried first, as *hints*. They are usually near this row too, and
/// so keep the search small from its start.
const MOST_HINTS: usize = 16;

/// The shortest way between two rows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// From a point of `a` to a point of `b`. If several are as short, it is one of them.
    pub segment: Segment,
    /// It is 0 if the rows meet, or if a polygon of one holds the other.
    pub distance: f64,
}

impl<T: Coord> Prepared<'_, T> {
    /// As [`nearest`](crate::nearest()), for rows of any geometry, with these as `a`.
    ///
    /// Two rows are as far apart as their closest places, and a polygon is solid. A search typically
    /// takes O(log n) time for each neighbour, and about √n among long lines in all directions. It takes more
    /// for each edge that is nearly as near as the k-th neighbour, and so O(n) from the centre of a circle. On an
    /// ellipsoid it also takes more for each edge whose box is that near, as that of a long diagonal may be.
    ///
    /// ```
    /// use planum::{Lines, NearestOptions, Point, Prepared, Segment};
    ///
    /// let roads = [Segment::new(48, 9, 52, 9), Segment::new(0, 0, 100, 0)];
    /// let roads = Prepared::new(Lines::from_segments(&roads).into())?;
    /// let all = planum::collect(|sink| Prepared::new(Point::view(&[50, 3])?.into())?.nearest(Some(&roads), NearestOptions::default(), sink))?;
    /// let found: Vec<_> = all.iter().map(|neighbour| (neighbour.b, neighbour.distance)).collect();
    /// assert_eq!(found, [(1, 3.0)]);
    /// # Ok::<(), planum::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidOption`] if the options do not fit the inputs, or if the inputs have different metrics.
    pub fn nearest(
        &self,
        b: Option<&Prepared<'_, T>>,
        options: NearestOptions<'_>,
        mut sink: impl FnMut(&[Neighbour]) -> ControlFlow<()> + Send,
    ) -> Result<(), Error> {
        let (outlet, other) = (Outlet::new(&mut sink), b.unwrap_or(self));
        options.check([self.len(), other.len()])?;
        self.check_metric(other)?;
        outcome(with_metric!(self, metric => {
            let job = RowNeighbours { metric, layers: [self, other], is_alone: b.is_none(), options, closest: None };
            job.run(&mut |found| outlet.send(found))
        }))
    }

    /// As [`closest`](crate::closest()), for rows of any geometry, with these as `a`.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] if the inputs have different metrics.
    pub fn closest(
        &self,
        b: Option<&Prepared<'_, T>>,
        options: ClosestOptions<'_>,
    ) -> Result<Option<Neighbour>, Error> {
        let other = b.unwrap_or(self);
        self.check_metric(other)?;
        let options = NearestOptions { progress: options.progress, ..NearestOptions::default() };
        finish(with_metric!(self, metric => {
            let closest = Lock::new(None);
            let job = RowNeighbours { metric, layers: [self, other], is_alone: b.is_none(), options, closest: Some(&closest) };
            job.run(&mut |_| Ok(())).map(|()| {
                let found = closest.with(Option::take);
                found.map(|(gap, Pair { a, b })| Neighbour { a, b, distance: metric.distance(&gap) })
            })
        }))
    }

    /// The shortest way between the two rows of each pair, unless one is null. A pair's `a` is one of
    /// these rows. In the plane, distances and coordinates are within 2 ulp.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] if a pair names a row that does not exist, or the inputs have different
    /// metrics.
    pub fn links(&self, b: &Prepared<'_, T>, pairs: &[Pair]) -> Result<Vec<Option<Link>>, Error> {
        self.check_metric(b)?;
        finish(with_metric!(self, metric => {
            self.each_pair(b, pairs, Progress::default(), &|_, rows, scratch, meter| {
                let gap = least_gap((metric, metric.limit(f64::INFINITY)), rows, &mut scratch.holders, meter)?;
                Ok(gap.map(|gap| Link { segment: metric.segment(&gap), distance: metric.distance(&gap) }))
            })
        }))
    }
}

/// The closest pair so far, if there has been any.
type Closest<M> = Option<(<M as Metric>::Gap, Pair)>;

struct RowNeighbours<'a, M: Metric, T> {
    metric: &'a M,
    layers: [&'a Prepared<'a, T>; 2],
    is_alone: bool,
    options: NearestOptions<'a>,
    /// For `closest`: the best pair so far, whose distance limits all searches.
    closest: Option<&'a Lock<Closest<M>>>,
}

impl<M: Metric, T: Coord> RowNeighbours<'_, M, T> {
    fn run(&self, send: &mut dyn FnMut(&[Neighbour]) -> Step) -> Step {
        let ([a, b], NearestOptions { k, keys, progress, .. }) = (self.layers, self.options);
        let others = Others::new(b, keys.map(|[_, of_b]| of_b));
        a.each_row(&mut (0..if k == 0 { 0 } else { a.len() }), &others, self, progress, send)
    }

    /// The limit at which a row's search starts; `None` if it cannot find a closer pair.
    fn limit_of(&self, a: u32, closest: Closest<M>) -> Option<Limit> {
        let distance =
            closest.map_or(self.options.max_distance, |(gap, _)| self.metric.ceiling(&gap));
        closest
            .is_none_or(|(_, pair)| distance > 0.0 || a <= pair.a)
            .then(|| self.metric.limit(distance))
    }

    fn closer(&self, one: Closest<M>, other: Closest<M>) -> Closest<M> {
        one.into_iter()
            .chain(other)
            .min_by(|p, q| self.metric.compare(&p.0, &q.0).then(p.1.cmp(&q.1)))
    }
}

impl<M: Metric, T: Coord> RowSearch for RowNeighbours<'_, M, T> {
    type Result = Neighbour;
    const REVISES: bool = true;

    fn may_have_results(&self, (_, bounds): Placed, others: &RowTree) -> bool {
        let distance = self.options.max_distance;
        distance == f64::INFINITY
            || others.may_reach(self.metric, bounds, self.metric.limit(distance))
    }

    fn work(&self, task: &mut Task<'_, Neighbour>) -> Step {
        let (metric, others, poll) =
            (self.metric, task.others, || self.options.progress.report(0, 1));
        let (mut ours, mut theirs, mut holders) = <(Spares, Spares, Holders)>::default();
        let (mut best, mut hints, mut meter) = (Vec::new(), Vec::new(), Meter::new(&poll));
        let mut closest = self.closest.and_then(|closest| closest.with(|closest| *closest));
        let mut previous = None;
        while let Some((a, bounds)) = task.next_row() {
            task.fetch_ahead(self.layers[0]);
            let Some(limit) = self.limit_of(a, closest) else { continue };
            if let Some(before) = previous.replace(a)
                && let Some(own) = hints.iter_mut().find(|b| self.is_alone && **b == a)
            {
                // A row is not its own neighbour. But if it was a neighbour of the previous row, that row is near it,
                // and takes its place as a hint.
                *own = before;
            }
            let mut search = NeighbourSearch {
                job: self,
                a,
                outline: self.layers[0].outlines.get(a, &mut ours)?,
                envelope: Envelope {
                    bounds,
                    band: others.band_of::<M, T>(self.layers[0], (a, bounds)),
                },
                others,
                items: others.items_with(self.options.keys.map(|[of_a, _]| of_a[a as usize])),
                hints: &[],
                limit,
                best: &mut best,
                next_tidy: self.options.k as usize,
                spares: &mut theirs,
                holders: &mut holders,
                meter: &mut meter,
            };
            // If `b` is in pieces, the neighbours from earlier pieces are tried again, and this tree does not have
            // them. Otherwise the hints are tried. This tree has those too, so the search must skip them.
            match task.earlier_results(a, Self::row_of) {
                Some(earlier) => {
                    earlier.iter().try_for_each(|neighbour| search.try_row(neighbour.b, None))?
                }
                None => {
                    hints.iter().try_for_each(|&b| search.try_row(b, None))?;
                    search.hints = &hints;
                }
            }
            let root = others.tree.root();
            if metric.floor(root.bounds, bounds) <= search.limit.floor {
                search.descend(root)?;
            }
            search.tidy();
            hints.clear();
            hints.extend(best.iter().take(MOST_HINTS).map(|&(_, b)| b));
            for (gap, b) in best.drain(..) {
                match self.closest {
                    Some(_) => closest = self.closer(closest, Some((gap, Pair { a, b }))),
                    None => task.results.push(Neighbour { a, b, distance: metric.distance(&gap) }),
                }
            }
        }
        self.closest.inspect(|all| all.with(|all| *all = self.closer(*all, closest)));
        Ok(())
    }

    fn row_of(neighbour: &Neighbour) -> u32 {
        neighbour.a
    }
}

/// The search for one row's neighbours.
struct NeighbourSearch<'a, 'b, M: Metric, T> {
    job: &'a RowNeighbours<'a, M, T>,
    a: u32,
    outline: Outline<'a>,
    envelope: Envelope,
    others: &'a RowTree,
    /// The items of the tree that have the row's key.
    items: Range<usize>,
    /// The rows that have been tried already.
    hints: &'a [u32],
    limit: Limit,
    best: &'a mut Vec<(M::Gap, u32)>,
    /// When `best` has this many rows, it is sorted and cut down, and the limit is lowered.
    next_tidy: usize,
    spares: &'a mut Spares,
    holders: &'a mut Holders,
    meter: &'a mut Meter<'b>,
}

impl<M: Metric, T: Coord> NeighbourSearch<'_, '_, M, T> {
    fn descend(&mut self, node: Node) -> Step {
        let RowNeighbours { metric, ref options, .. } = *self.job;
        let items = node.items();
        let items = items.start.max(self.items.start)..items.end.min(self.items.end);
        if items.is_empty()
            || !metric.may_be_within([node.bounds, self.outline.bounds()], self.limit)
        {
            return Ok(());
        } else if node.height == 0 {
            return self.try_item(node.index, node.bounds);
        } else if node.bounds.size() == 0.0 && !options.ties {
            // Equal points are in the order of their rows, so the first win. One may be this row itself.
            reached("nearest::equal_points");
            let mut first = items.take((options.k as usize).saturating_add(1));
            return first.try_for_each(|item| self.try_item(item, node.bounds));
        }
        self.meter.spend(1)?;
        let group = self.others.tree.group(node);
        let floors = self.others.tree.floors(metric, node, &self.envelope);
        let mut nearest = Nearest::new(floors, self.limit);
        while let Some(lane) = nearest.next(self.limit) {
            self.descend(node.child(group, lane))?;
        }
        Ok(())
    }

    fn try_item(&mut self, item: usize, bounds: Rect) -> Step {
        let b = self.others.rows[item];
        if self.hints.contains(&b) { Ok(()) } else { self.try_row(b, Some(bounds)) }
    }

    fn try_row(&mut self, b: u32, bounds: Option<Rect>) -> Step {
        let RowNeighbours { metric, layers, is_alone, ref options, closest } = *self.job;
        let is_left_out = is_alone && (b == self.a || (b < self.a && closest.is_some()));
        // Once all k are at distance 0, only lower rows can win.
        let is_too_late = !options.ties
            && self.limit.distance == 0.0
            && self.best.len() == options.k as usize
            && self.best.iter().all(|(gap, own)| *own < b && metric.ceiling(gap) == 0.0);
        if is_left_out || is_too_late || !have_equal_keys(options.keys, Pair { a: self.a, b }) {
            return Ok(());
        }
        // The bounds of a point are all that there is to know of it.
        let dot = |all: Rect| (all.size() == 0.0).then(|| Segment::from(<[f64; 4]>::from(all)));
        let gap = match (dot(self.outline.bounds()), bounds.and_then(dot)) {
            (Some(s), Some(t)) => metric.gap(s, t, self.limit),
            _ => {
                let rows = [self.outline, layers[1].outlines.get(b, self.spares)?];
                least_gap((metric, self.limit), rows, self.holders, self.meter)?
            }
        };
        let limit = || metric.limit(options.max_distance);
        if let Some(gap) = gap
            .filter(|gap| options.max_distance == f64::INFINITY || metric.is_within(gap, limit()))
        {
            self.check_room()?;
            self.best.push((gap, b));
            if self.best.len() >= self.next_tidy {
                self.tidy();
            }
        }
        Ok(())
    }

    /// Fails if `best` is about to double beyond the memory that is allowed. All of a row's neighbours have to be held
    /// until they are in order.
    fn check_room(&self) -> Result<(), Error> {
        let (len, bytes) = (self.best.len(), 2 * threads() * size_of::<(M::Gap, u32)>());
        if len < self.best.capacity() || len * bytes <= self.outline.room {
            return Ok(());
        }
        let wanted = self.job.layers[1].len().min(self.job.options.k as usize);
        Err(Error::WorkspaceTooSmall { minimum: len.max(wanted).saturating_mul(bytes) })
    }

    /// Sorts the best rows, drops those that are not wanted, and lowers the limit to the k-th.
    fn tidy(&mut self) {
        let (metric, NearestOptions { k, ties, .. }) = (self.job.metric, self.job.options);
        self.best.sort_unstable_by(|p, q| metric.compare(&p.0, &q.0).then(p.1.cmp(&q.1)));
        if let Some(&(last, _)) = self.best.get(k as usize - 1) {
            let is_tie = |(gap, _): &&(M::Gap, u32)| ties && metric.compare(gap, &last).is_eq();
            self.best
                .truncate(k as usize + self.best[k as usize..].iter().take_while(is_tie).count());
            self.limit = metric.limit(metric.ceiling(&last).min(self.limit.distance));
            self.next_tidy = self.best.len() + 1 + self.best.len() / 8;
        }
    }
}
