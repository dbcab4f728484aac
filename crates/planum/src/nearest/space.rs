//! The closest pair in any fixed dimension (Elmasry and Kammer, section 4).
//!
//! In memory it is the divide and conquer of Bentley and Shamos: halve the points, solve each half, and then
//! set against each other only those that are nearer to the cut than the best pair is long. The points stay
//! where they are, and only their row numbers are moved.
//!
//! If the row numbers do not fit, space is cut into boxes that overlap by the best distance so far, and a pass over the
//! input fetches the rows of each box. A box that no cut makes smaller is [stretched](crate::kernel::stretch).

use core::cmp::Ordering;
use core::ops::Range;

use crate::exact::expansion::{Total, Wide};
use crate::exact::{ROUNDING, compare, rough_order, sqrt};
use crate::kernel::check::check_in_parts;
use crate::kernel::flow::{Progress, Step, finish};
use crate::kernel::parallel;
use crate::kernel::scratch::Arena;
use crate::kernel::sort::{divide, spread};
use crate::kernel::stretch::{Batches, stretch};
use crate::kernel::tuning::Tuned;
use crate::{ClosestOptions, Coord, Error, Input, Neighbour, Point, reached};

/// So many pairs are tested one by one.
const FEW_PAIRS: Tuned<usize> = Tuned { shipped: 48, small: 2 };
/// Fewer points are not worth another thread, nor a report of progress.
const MANY: Tuned<usize> = Tuned { shipped: 1 << 13, small: 32 };
/// So many points choose the axis of a cut.
const SAMPLE: usize = 16;

/// As [`closest`](crate::closest), for points with any number `D` of coordinates.
///
/// It takes O(n) memory, and typically O(n log n) time. Between two sets whose points are all about equally far
/// apart, such as two spheres around one centre, it takes longer, and no better worst case than O(n²) is proved.
///
/// ```
/// let points = [[0, 0, 0], [0, 0, 9], [1, 2, 2]];
/// let pair = planum::closest_in_space(&points, None, Default::default())?.unwrap();
/// assert_eq!((pair.a, pair.b, pair.distance), (0, 2, 3.0));
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate.
#[cfg(feature = "alloc")]
pub fn closest_in_space<T: Coord, const D: usize>(
    a: &[[T; D]],
    b: Option<&[[T; D]]>,
    options: ClosestOptions<'_>,
) -> Result<Option<Neighbour>, Error> {
    let rows = a.len() + b.map_or(0, <[_]>::len);
    find(a, b, options, crate::kernel::scratch::Buffer::new(4 * rows + 64)?.arena())
}

pub(crate) fn find<T: Coord, const D: usize>(
    a: &[[T; D]],
    b: Option<&[[T; D]]>,
    options: ClosestOptions<'_>,
    mut arena: Arena<'_>,
) -> Result<Option<Neighbour>, Error> {
    const { assert!(D > 0, "a point needs a coordinate") };
    for (points, input) in [(a, Input::First), (b.unwrap_or_default(), Input::Second)] {
        let check = |row: usize| {
            points[row].iter().try_for_each(|&value| {
                Point::new(value, value).check().map_err(|fault| fault.at(input, row))
            })
        };
        finish(check_in_parts(points.len(), input, |mut rows| rows.try_for_each(check)))?;
    }
    let mut search = PairSearch { inputs: [a, b.unwrap_or(a)], one_input: b.is_none(), best: None };
    let all = Bounds { low: [f64::NEG_INFINITY; D], high: [f64::INFINITY; D] };
    finish(search.region(all, usize::MAX, arena.take(arena.len() / 4), options.progress))?;
    Ok(search.best.map(|BestPair { rows: [a, b], run, .. }| {
        let square = run.into_iter().fold(Wide::from(0.0), |sum, side| sum + side * side);
        Neighbour { a, b, distance: sqrt(square.high) }
    }))
}

/// A closed box.
#[derive(Clone, Copy)]
struct Bounds<const D: usize> {
    low: [f64; D],
    high: [f64; D],
}

impl<const D: usize> Bounds<D> {
    fn of(points: impl Iterator<Item = [f64; D]>) -> Self {
        let mut bounds = Self { low: [f64::INFINITY; D], high: [f64::NEG_INFINITY; D] };
        for point in points {
            for (axis, value) in point.into_iter().enumerate() {
                (bounds.low[axis], bounds.high[axis]) =
                    (bounds.low[axis].min(value), bounds.high[axis].max(value));
            }
        }
        bounds
    }

    /// Its longest axis, and its length along that.
    fn longest(&self) -> (usize, f64) {
        let sides = (0..D).map(|axis| (axis, self.high[axis] - self.low[axis]));
        sides.fold((0, 0.0), |longest, side| if side.1 > longest.1 { side } else { longest })
    }

    #[inline]
    fn holds(&self, point: [f64; D]) -> bool {
        (0..D).fold(true, |all, axis| {
            all & (self.low[axis] <= point[axis]) & (point[axis] <= self.high[axis])
        })
    }

    #[inline]
    fn nearest_to(&self, point: [f64; D]) -> [f64; D] {
        core::array::from_fn(|axis| point[axis].max(self.low[axis]).min(self.high[axis]))
    }
}

/// The squared distance, within D + 2 roundings.
#[inline]
fn rough_square<const D: usize>(p: [f64; D], q: [f64; D]) -> f64 {
    crate::count_steps(1);
    (0..D).map(|axis| (p[axis] - q[axis]) * (p[axis] - q[axis])).sum()
}

/// The best pair so far.
#[derive(Clone, Copy)]
struct BestPair<const D: usize> {
    rows: [u32; 2],
    /// From one point to the other, exactly.
    run: [Wide; D],
    square: f64,
}

impl<const D: usize> BestPair<D> {
    /// If one rough square exceeds another times this, so does the true one.
    const SLACK: f64 = 1.0 + 4.0 * (D as f64 + 2.0) * ROUNDING;

    fn new(rows: [u32; 2], p: [f64; D], q: [f64; D]) -> Self {
        let run = core::array::from_fn(|axis| Wide::difference(p[axis], q[axis]));
        Self { rows, run, square: rough_square(p, q) }
    }

    fn order(&self, other: &Self) -> Ordering {
        if self.square > other.square * Self::SLACK || other.square > self.square * Self::SLACK {
            return compare(self.square, other.square);
        }
        let mut total = Total::ZERO;
        for (run, sign) in [(self.run, 1.0), (other.run, -1.0)] {
            run.iter().for_each(|side| total.add_product(&side.terms(), &side.terms(), sign));
        }
        total.sign().then(self.rows.cmp(&other.rows))
    }
}

#[derive(Clone, Copy)]
struct PairSearch<'a, T, const D: usize> {
    /// With one input, both are that one.
    inputs: [&'a [[T; D]]; 2],
    one_input: bool,
    best: Option<BestPair<D>>,
}

impl<T: Coord, const D: usize> PairSearch<'_, T, D> {
    #[inline]
    fn point(&self, side: usize, row: u32) -> [f64; D] {
        self.inputs[side][row as usize].map(Into::into)
    }

    fn bounds(&self, side: usize, rows: &[u32]) -> Bounds<D> {
        Bounds::of(rows.iter().map(|&row| self.point(side, row)))
    }

    /// A pair whose rough square is above this is of no use.
    #[inline]
    fn bound(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.square * BestPair::<D>::SLACK)
    }

    #[inline]
    fn consider(&mut self, a: u32, b: u32) {
        let (p, q) = (self.point(0, a), self.point(1, b));
        if rough_square(p, q) <= self.bound() {
            let rows = if self.one_input { [a.min(b), a.max(b)] } else { [a, b] };
            self.submit(Some(BestPair::new(rows, p, q)));
        }
    }

    #[inline(never)]
    fn submit(&mut self, found: Option<BestPair<D>>) {
        self.best = self.best.into_iter().chain(found).min_by(BestPair::order);
    }

    /// Divides rows at their median along an axis, and returns the median with the two halves.
    fn halve<'r>(
        &self,
        side: usize,
        rows: &'r mut [u32],
        axis: usize,
    ) -> (f64, [&'r mut [u32]; 2]) {
        let along = |row: u32| -> f64 { self.inputs[side][row as usize][axis].into() };
        let middle = rows.len() / 2;
        let median =
            along(*rows.select_nth_unstable_by(middle, |&a, &b| compare(along(a), along(b))).1);
        (median, rows.split_at_mut(middle).into())
    }

    /// Considers the pairs among some rows of the one input.
    fn within(&mut self, rows: &mut [u32], progress: Progress<'_>) -> Step {
        let len = rows.len();
        if len * len.saturating_sub(1) <= 2 * FEW_PAIRS.get() {
            (1..len).for_each(|later| {
                rows[..later].iter().for_each(|&row| self.consider(row, rows[later]))
            });
            return Ok(());
        }
        let draws = len.min(SAMPLE);
        let of_sample =
            Bounds::of((0..draws).map(|draw| self.point(0, rows[spread(draw, draws, len)])))
                .longest();
        let (axis, length) =
            if of_sample.1 > 0.0 { of_sample } else { self.bounds(0, rows).longest() };
        if length == 0.0 {
            let (&mut [lowest], &mut second, _) = rows.select_nth_unstable(1) else {
                return Ok(());
            };
            self.consider(lowest, second);
            return Ok(());
        }
        let (median, [low, high]) = self.halve(0, rows, axis);
        if len >= MANY.get() {
            progress.report(0, 1)?;
            let mut other = *self;
            let done = parallel::join(
                || self.within(low, progress.part(0, 1, 2)),
                || other.within(high, progress.part(1, 2, 2)),
            );
            self.submit(other.best);
            done.0.and(done.1)?;
        } else {
            self.within(low, progress)?;
            self.within(high, progress)?;
        }
        let (reach, points) = (sqrt(self.bound()), self.inputs[0]);
        let is_near =
            |&row: &u32| (Into::<f64>::into(points[row as usize][axis]) - median).abs() <= reach;
        self.between([divide(low, is_near).0, divide(high, is_near).0], progress.part(1, 1, 1))
    }

    /// Considers the pairs of a row of the first input and one of the second.
    fn between(&mut self, [a, b]: [&mut [u32]; 2], progress: Progress<'_>) -> Step {
        if a.len().saturating_mul(b.len()) <= FEW_PAIRS.get() {
            a.iter().for_each(|&a| b.iter().for_each(|&b| self.consider(a, b)));
            return Ok(());
        } else if a.len() + b.len() >= MANY.get() {
            progress.report(0, 1)?;
        }
        let is_near = |side: usize, row: u32, other: &Bounds<D>| {
            rough_square(self.point(side, row), other.nearest_to(self.point(side, row)))
                <= self.bound()
        };
        let around_b = self.bounds(1, b);
        let (a, _) = divide(a, |&row| is_near(0, row, &around_b));
        if a.is_empty() {
            return Ok(());
        }
        let around_a = self.bounds(0, a);
        let (b, _) = divide(b, |&row| is_near(1, row, &around_a));
        if b.is_empty() {
            return Ok(());
        }
        let around = [around_a, self.bounds(1, b)];
        let longest = around.each_ref().map(Bounds::longest);
        // Usually the set with the longer bounds is halved. But a set may be a *speck*, far smaller than the best
        // distance. Seen from a speck, bounds tell little about the other set. So then the speck is halved, and the
        // other set is narrowed down to the rows that can be nearest to it.
        let shorter = usize::from(longest[1].1 < longest[0].1);
        let is_speck = 16.0 * longest[shorter].1 * longest[shorter].1 <= self.bound()
            && (self.best.is_some() || longest[shorter].1 == 0.0);
        let side = if is_speck { shorter } else { 1 - shorter };
        let (cut, mut whole) = if side == 0 { (a, b) } else { (b, a) };
        if is_speck {
            whole = self.narrowed(1 - side, whole, self.point(side, cut[0]), &around[side]);
        }
        let (axis, length) = longest[side];
        if length == 0.0 {
            // The side is a heap of equal points, and one row of the other is left.
            let lowest = cut.iter().copied().fold(u32::MAX, u32::min);
            let [a, b] = if side == 0 { [lowest, whole[0]] } else { [whole[0], lowest] };
            self.consider(a, b);
            return Ok(());
        }
        let (median, mut halves) = self.halve(side, cut, axis);
        // The nearer half goes first, since its best pair may rule out the other.
        if around[1 - side].low[axis].midpoint(around[1 - side].high[axis]) > median {
            halves.reverse();
        }
        halves.into_iter().try_for_each(|half| {
            self.between(if side == 0 { [half, whole] } else { [whole, half] }, progress)
        })
    }

    /// Keeps those of `rows` that may be the nearest to some place in `window`. The row that is nearest to `place` is
    /// the leader. Another row stays only if it beats the leader from the corner of the window that favours it most.
    fn narrowed<'r>(
        &self,
        side: usize,
        rows: &'r mut [u32],
        place: [f64; D],
        window: &Bounds<D>,
    ) -> &'r mut [u32] {
        reached("space::narrowed");
        let order = |from: [f64; D], one: u32, other: u32| {
            let [p, q] = [one, other].map(|row| self.point(side, row));
            crate::count_steps(1);
            rough_order(from, p, q).unwrap_or_else(|| {
                BestPair::new([one, 0], from, p).order(&BestPair::new([other, 0], from, q))
            })
        };
        let Some(leader) = rows.iter().copied().min_by(|&p, &q| order(place, p, q)) else {
            return rows;
        };
        let may_win = |&row: &u32| {
            let (ours, theirs) = (self.point(side, row), self.point(side, leader));
            let corner = core::array::from_fn(|axis| {
                if ours[axis] > theirs[axis] { window.high[axis] } else { window.low[axis] }
            });
            order(corner, row, leader).is_le()
        };
        divide(rows, may_win).0
    }

    fn solve(&mut self, [a, b]: [&mut [u32]; 2], progress: Progress<'_>) -> Step {
        if self.one_input { self.within(a, progress) } else { self.between([a, b], progress) }
    }

    /// The rows of an input that lie in a box.
    fn members(
        &self,
        side: usize,
        rows: Range<usize>,
        bounds: Bounds<D>,
    ) -> impl Iterator<Item = u32> + use<'_, T, D> {
        crate::count_steps(rows.len());
        let points =
            if self.one_input && side == 1 { &[] } else { &self.inputs[side][rows.clone()] };
        let numbered = points.iter().zip(rows.start as u32..);
        numbered.filter(move |(point, _)| bounds.holds(point.map(Into::into))).map(|(_, row)| row)
    }

    /// Considers the pairs in a box. `outer` is the number of points in the box that it was cut from.
    fn region(
        &mut self,
        bounds: Bounds<D>,
        outer: usize,
        room: &mut [u32],
        progress: Progress<'_>,
    ) -> Step {
        progress.report(0, 1)?;
        let all = |side: usize| self.members(side, 0..self.inputs[side].len(), bounds);
        let counts = [0, 1].map(|side| all(side).count());
        let members = counts[0] + counts[1];
        if counts[0] == 0 || (!self.one_input && counts[1] == 0) {
            return Ok(());
        }
        // If the box's rows do not all fit, a sample of them gives a bound on the distance, and a place to cut.
        let most = if members <= room.len() {
            usize::MAX
        } else {
            (room.len() / 2).min(members / 32 + SAMPLE)
        };
        let len = fill(room, all(0).step_by(counts[0].div_ceil(most)));
        let (a, rest) = room.split_at_mut(len);
        let len = fill(rest, all(1).step_by(counts[1].div_ceil(most).max(1)));
        let b = &mut rest[..len];
        self.solve([a, b], if most == usize::MAX { progress } else { progress.part(0, 0, 1) })?;
        if most == usize::MAX {
            return Ok(());
        } else if members > outer / 8 * 7 {
            reached("space::stretch");
            let len = self.inputs[0].len();
            return stretch(len, progress, &mut Stream { search: self, bounds, room, held: 0 });
        }
        reached("space::cut");
        let (side, sample) = if counts[1] > counts[0] { (1, b) } else { (0, a) };
        let (axis, _) = self.bounds(side, sample).longest();
        let (mut low, mut high, median) = (bounds, bounds, self.halve(side, sample, axis).0);
        (low.high[axis], high.low[axis]) =
            ((median + sqrt(self.bound())).next_up().min(bounds.high[axis]), median);
        self.region(low, members, room, progress.part(0, 1, 2))?;
        self.region(high, members, room, progress.part(1, 2, 2))
    }
}

/// Returns how many of the rows there was room for.
fn fill(room: &mut [u32], rows: impl Iterator<Item = u32>) -> usize {
    room.iter_mut().zip(rows).map(|(slot, row)| *slot = row).count()
}

/// The rows of a box, a batch at a time.
struct Stream<'a, 'b, T, const D: usize> {
    search: &'a mut PairSearch<'b, T, D>,
    bounds: Bounds<D>,
    /// The batch that is held, and after it the one that streams past.
    room: &'a mut [u32],
    held: usize,
}

impl<T: Coord, const D: usize> Stream<'_, '_, T, D> {
    /// Fills a part of the room with the next members, and takes the rows that it has read off `rows`.
    fn take(&mut self, side: usize, rows: &mut Range<usize>, part: Range<usize>) -> usize {
        let batch = &mut self.room[part];
        let len = fill(batch, self.search.members(side, rows.clone(), self.bounds));
        rows.start = if len == batch.len() { batch[len - 1] as usize + 1 } else { rows.end };
        len
    }
}

impl<T: Coord, const D: usize> Batches for Stream<'_, '_, T, D> {
    fn hold(&mut self, rows: &mut Range<usize>) -> Step<Range<usize>> {
        self.held = self.take(0, rows, 0..self.room.len() / 2);
        if !self.search.one_input {
            return Ok(0..self.search.inputs[1].len());
        }
        self.search.within(&mut self.room[..self.held], Progress::default()).map(|()| rows.clone())
    }

    fn meet(&mut self, rows: &mut Range<usize>) -> Step {
        let len = self.take(usize::from(!self.search.one_input), rows, self.held..self.room.len());
        let (held, batch) = self.room.split_at_mut(self.held);
        self.search.between([held, &mut batch[..len]], Progress::default())
    }
}

#[cfg(test)]
mod tests {
    use std::vec;
    use std::vec::Vec;

    use fastrand::Rng;
    use num_rational::BigRational;

    use super::*;
    use crate::testing::{Grid, assert_reached, traced};

    /// Every pair, in exact fractions where floats leave any doubt.
    fn brute<const D: usize>(a: &[[f64; D]], b: Option<&[[f64; D]]>) -> Option<[u32; 2]> {
        let others = b.unwrap_or(a);
        let pairs = (0..a.len())
            .flat_map(|i| (if b.is_some() { 0 } else { i + 1 }..others.len()).map(move |j| (i, j)));
        let least = pairs.clone().map(|(i, j)| rough_square(a[i], others[j])).reduce(f64::min)?;
        let exact = |&(i, j): &(usize, usize)| -> BigRational {
            let fraction = |value| BigRational::from_float(value).unwrap();
            (0..D).map(|axis| (fraction(a[i][axis]) - fraction(others[j][axis])).pow(2)).sum()
        };
        let mut close = pairs.filter(|&(i, j)| rough_square(a[i], others[j]) <= least * 1.000_001);
        let best = if least == 0.0 { close.next() } else { close.min_by_key(exact) };
        best.map(|(i, j)| [i as u32, j as u32])
    }

    fn assert_agrees<const D: usize>(rng: &mut Rng) {
        let (grid, most, flat) =
            (Grid::random(rng), rng.choice([3, 30, 400]).unwrap(), rng.usize(0..2 * D));
        let [a, b] = [0, 1].map(|_| -> Vec<[f64; D]> {
            (0..rng.usize(0..=most))
                .map(|_| {
                    core::array::from_fn(|axis| if axis == flat { 0.0 } else { grid.pick(rng) })
                })
                .collect()
        });
        let b = rng.bool().then_some(&b[..]);
        let found = closest_in_space(&a, b, Default::default()).unwrap();
        assert_eq!(found.map(|pair| [pair.a, pair.b]), brute(&a, b));
        let mut workspace = vec![0xa5; 64 << rng.usize(0..5)];
        assert_eq!(find(&a, b, Default::default(), Arena::new(&mut workspace)), Ok(found));
    }

    #[test]
    fn every_dimension_and_workspace_agrees_with_brute_force() {
        let paths = traced(2, || {
            let mut rng = Rng::with_seed(3);
            for _ in 0..100 {
                assert_agrees::<1>(&mut rng);
                assert_agrees::<3>(&mut rng);
                assert_agrees::<5>(&mut rng);
            }
        });
        assert_reached(&paths, &["space::cut", "space::stretch", "space::narrowed"]);
    }

    #[test]
    fn a_bad_coordinate_is_named() {
        let found = closest_in_space(
            &[[0.0; 4]],
            Some(&[[1.0; 4], [1.0, 1.0, 1.0, f64::NAN]]),
            Default::default(),
        );
        assert_eq!(found, Err(crate::Fault::NotFinite.at(Input::Second, 1)));
    }
}
