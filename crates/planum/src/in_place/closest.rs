//! The closest pair of one set (section 3.1).
//!
//! Bentley and Shamos's recursion, on points that stay sorted by y. The paper parks the best pair at
//! the front, which breaks the order that the undo needs; here it is held in variables. A part in
//! which few points lie within the best distance of each other in y is scanned instead of divided.

use super::best::Best;
use super::slabs::{Halves, by_y};
use super::tools::{DivideAndConquer, Part, divide_and_conquer, select_subset, sort, undo_subset};
use super::{Control, Record, at, bichromatic, check};
use crate::{ClosestOptions, Coord, Error, Neighbour, Pair, Point, reached};

/// The closest pair of points within `a`, or between `a` and `b`; `None` if there is no pair.
///
/// Takes O(n log n) time within one set, and expected O(n log n) between two. Each slice ends
/// sorted by y, then x, then row.
///
/// ```
/// use planum::{ClosestOptions, Point, in_place};
///
/// let mut wells = [(Point::new(0, 9), 0), (Point::new(5, 5), 1)];
/// let mut farms = [(Point::new(8, 9), 0), (Point::new(20, 0), 1)];
/// let pair = in_place::closest(&mut wells, Some(&mut farms), ClosestOptions::default(), 0)?.unwrap();
/// assert_eq!((pair.a, pair.b, pair.distance), (1, 0, 5.0));
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate.
pub fn closest<T: Coord, R: Record<Shape = Point<T>>>(
    a: &mut [R],
    b: Option<&mut [R]>,
    options: ClosestOptions<'_>,
    seed: u64,
) -> Result<Option<Neighbour>, Error> {
    solve(a, b, Control::new(seed, options.progress))
}

pub(super) fn solve<T: Coord, R: Record<Shape = Point<T>>>(
    a: &mut [R],
    b: Option<&mut [R]>,
    mut control: Control<'_>,
) -> Result<Option<Neighbour>, Error> {
    check(a, b.as_deref(), |point| point.check())?;
    let presort = |points: &mut [R]| sort(points, |r| (at(r).y, at(r).x, r.row()));
    let mut best = Best::NONE;
    presort(a);
    if let Some(b) = b {
        presort(b);
        bichromatic::solve(a, b, &mut best, &mut control);
    } else if a.windows(2).any(|pair| at(&pair[0]) == at(&pair[1])) {
        // Equal points are neighbours, lowest rows first. The recursion's bound needs distinct ones.
        a.windows(2).for_each(|pair| offer(&mut best, &pair[0], &pair[1]));
    } else {
        let len = a.len();
        divide_and_conquer(
            len,
            &mut OneSet { halves: Halves(a, at), best: &mut best, control: &mut control },
        );
    }
    control.outcome().map(|()| best.neighbour())
}

#[inline(always)]
fn offer<T: Coord, R: Record<Shape = Point<T>>>(best: &mut Best, p: &R, q: &R) {
    best.offer(at(p), at(q), || Pair { a: p.row().min(q.row()), b: p.row().max(q.row()) });
}

/// Offers the pairs that are within reach in y. Returns `false` if it gave up because there are more than `budget`.
fn scan<T: Coord, R: Record<Shape = Point<T>>>(
    points: &[R],
    best: &mut Best,
    mut budget: usize,
) -> bool {
    for (index, p) in points.iter().enumerate() {
        for q in points[..index].iter().rev() {
            if at(p).y - at(q).y > best.reach {
                break;
            }
            let Some(left) = budget.checked_sub(1) else { return false };
            budget = left;
            offer(best, p, q);
        }
    }
    true
}

struct OneSet<'a, 'b, R, F> {
    halves: Halves<'a, R, F>,
    best: &'a mut Best,
    control: &'a mut Control<'b>,
}

impl<T: Coord, R: Record<Shape = Point<T>>, F: Fn(&R) -> Point> DivideAndConquer
    for OneSet<'_, '_, R, F>
{
    fn pre(&mut self, part: Part) -> bool {
        let budget = part.len().saturating_mul(self.control.patience);
        let divides = self.control.goes_on(part, self.halves.0.len())
            && !scan(part.of(self.halves.0), self.best, budget);
        if divides {
            reached("in_place::closest_divides");
            self.halves.pre(part, &mut self.control.rng);
        }
        divides
    }

    fn mid(&mut self, part: Part) {
        self.halves.mid(part);
    }

    fn post(&mut self, part: Part) {
        let median = self.halves.slab(part.middle, part.end).0;
        self.halves.post(part);
        if self.control.halt.is_none() {
            // No two points of one half are closer than the best, so each has O(1) others in reach.
            let (points, reach) = (part.of(self.halves.0), self.best.reach);
            let strip = select_subset(points, |r| (at(r).x - median).abs() <= reach);
            scan(&points[..strip], self.best, usize::MAX);
            undo_subset(points, strip, |r| by_y(at(r)));
        }
    }
}
