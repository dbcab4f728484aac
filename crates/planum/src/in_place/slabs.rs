//! Halving by x while the order by y is kept: the frame of Algorithms 6, 10 and 11.
//!
//! One list is halved. The items of a second list, the *followers*, may go down with it: each node selects, as a
//! prefix, the followers that its halves need. The length of the parent's prefix is not stored. A node's rule depends
//! only on its slab and implies its parent's, so the parent finds the length by applying its rule again. This takes the
//! place of Appendix B's sentinels.

use fastrand::Rng;

use super::Control;
use super::tools::{
    BACK, DivideAndConquer, FRONT, Part, divide_and_conquer, select_at, select_subset, select_with,
    undo_at, undo_subset,
};
use crate::Point;
use crate::exact::compare;
use crate::geom::bounds_of;

/// A list that is sorted by y and then x, seen through the position of each item.
pub(super) struct Halves<'a, R, F>(pub(super) &'a mut [R], pub(super) F);

/// The least and greatest x of some items.
pub(super) type Slab = (f64, f64);

impl<R, F: Fn(&R) -> Point> Halves<'_, R, F> {
    pub(super) fn slab(&self, start: usize, end: usize) -> Slab {
        bounds_of(self.0[start..end].iter().map(|item| self.1(item).x)).into()
    }

    /// Gathers the left half at the front.
    pub(super) fn pre(&mut self, part: Part, rng: &mut Rng) {
        let (at, left) = (&self.1, part.middle - part.start);
        let median = select_with(part.of(self.0), left - 1, |r| at(r).x, |r| by_y(at(r)), rng);
        self.gather::<FRONT>(part, left, median);
    }

    /// Puts the left half back, and gathers the right half at the back.
    pub(super) fn mid(&mut self, part: Part) {
        let median = self.slab(part.start, part.middle).1;
        undo_at::<FRONT, R, _>(part.of(self.0), part.middle - part.start, |r| by_y(self.1(r)));
        self.gather::<BACK>(part, part.end - part.middle, median);
    }

    /// Puts the right half back.
    pub(super) fn post(&mut self, part: Part) {
        undo_at::<BACK, R, _>(part.of(self.0), part.end - part.middle, |r| by_y(self.1(r)));
    }

    /// Selects `len` items: those beyond `median`, and the outermost of those at it.
    fn gather<const END: bool>(&mut self, part: Part, len: usize, median: f64) {
        let (items, at) = (part.of(self.0), &self.1);
        let is_beyond = |x: f64| if END == FRONT { x < median } else { x > median };
        let mut quota = len - items.iter().filter(|item| is_beyond(at(item).x)).count();
        select_at::<END, R>(items, |items, index| {
            let x = at(&items[index]).x;
            let fills = compare(x, median).is_eq() & (quota > 0);
            quota -= usize::from(fills);
            is_beyond(x) | fills
        });
    }
}

#[inline(always)]
pub(super) fn by_y(point: Point) -> (f64, f64) {
    (point.y, point.x)
}

/// A question between a list that is halved and its followers.
pub(super) trait Followed<R> {
    type Order: PartialOrd;

    /// What the followers are sorted by. Those that tie in it are treated alike.
    fn order(&self, follower: &R) -> Self::Order;

    /// Whether the halves of a slab need the follower. None is needed if the slab has no width.
    fn descends(&self, follower: &R, slab: Slab) -> bool;

    /// Answers for all the followers, if a plain scan can within the patience.
    fn scan(&mut self, items: &[R], followers: &[R], control: &mut Control<'_>) -> bool;

    /// Answers for the followers that do not descend, and leaves both lists as they were.
    fn settle(
        &mut self,
        items: &mut [R],
        followers: &mut [R],
        slab: Slab,
        control: &mut Control<'_>,
    );
}

pub(super) fn solve<R>(
    halves: Halves<'_, R, impl Fn(&R) -> Point>,
    followers: &mut [R],
    question: &mut impl Followed<R>,
    control: &mut Control<'_>,
) {
    let (len, prefix) = (halves.0.len(), followers.len());
    let mut descent = Descent { halves, followers, prefix, question, control };
    divide_and_conquer(len, &mut descent);
    undo_subset(descent.followers, descent.prefix, |r| descent.question.order(r));
}

struct Descent<'a, 'b, R, F, Q> {
    halves: Halves<'a, R, F>,
    followers: &'a mut [R],
    /// The number of followers that the last node to finish or divide had selected.
    prefix: usize,
    question: &'a mut Q,
    control: &'a mut Control<'b>,
}

impl<R, F: Fn(&R) -> Point, Q: Followed<R>> Descent<'_, '_, R, F, Q> {
    /// Undoes a half's selection of followers.
    fn recover(&mut self, part: Part) {
        let (slab, of_half) = (self.halves.slab(part.start, part.end), self.prefix);
        let rest = self.followers[of_half..].iter();
        self.prefix += rest.take_while(|r| self.question.descends(r, slab)).count();
        undo_subset(&mut self.followers[..self.prefix], of_half, |r| self.question.order(r));
    }
}

impl<R, F: Fn(&R) -> Point, Q: Followed<R>> DivideAndConquer for Descent<'_, '_, R, F, Q> {
    fn pre(&mut self, part: Part) -> bool {
        let followers = &mut self.followers[..self.prefix];
        if followers.is_empty()
            || !self.control.goes_on(part, self.halves.0.len())
            || self.question.scan(part.of(self.halves.0), followers, self.control)
        {
            return false;
        }
        let slab = self.halves.slab(part.start, part.end);
        self.question.settle(part.of(self.halves.0), followers, slab, self.control);
        self.prefix = select_subset(followers, |r| self.question.descends(r, slab));
        if self.prefix > 0 {
            self.halves.pre(part, &mut self.control.rng);
        }
        self.prefix > 0
    }

    fn mid(&mut self, part: Part) {
        self.recover(part);
        self.halves.mid(part);
    }

    fn post(&mut self, part: Part) {
        self.recover(part);
        self.halves.post(part);
    }
}
