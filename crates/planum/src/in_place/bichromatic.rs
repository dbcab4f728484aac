//! The closest pair between two sets (section 3.2).
//!
//! The first set is halved by x. A point of the second set follows the halving down while it is strictly inside the
//! slab. Once it is not, it lies to one side of all the slab's points, which is the case that Algorithm 7 solves in
//! expected linear time. As printed, that algorithm can loop for ever on ties. Here it prunes with open disks, and one
//! last pass with closed disks finds the lowest rows of a tie.

use super::best::Best;
use super::envelope::Envelope;
use super::slabs::{self, Followed, Halves, Slab, by_y};
use super::tools::{select_subset, undo_subset};
use super::{Control, Record, at};
use crate::{Coord, Pair, Point, reached};

/// Offers `best` the closest pair between `a` and `b`. Both must be sorted by y, x and row.
pub(super) fn solve<T: Coord, R: Record<Shape = Point<T>>>(
    a: &mut [R],
    b: &mut [R],
    best: &mut Best,
    control: &mut Control<'_>,
) {
    // Only the lowest row at each place can win, and the envelope's undo needs distinct places.
    let distinct = |points: &mut [R]| {
        let mut last = None;
        select_subset(points, |r| last.replace(at(r)) != Some(at(r)))
    };
    let lens = [distinct(a), distinct(b)];
    slabs::solve(Halves(&mut a[..lens[0]], at), &mut b[..lens[1]], best, control);
    undo(a, lens[0]);
    undo(b, lens[1]);
}

fn undo<T: Coord, R: Record<Shape = Point<T>>>(points: &mut [R], selected: usize) {
    undo_subset(points, selected, |r| by_y(at(r)));
}

#[inline(always)]
fn offer<T: Coord, R: Record<Shape = Point<T>>>(best: &mut Best, a: &R, b: &R) {
    best.offer(at(a), at(b), || Pair { a: a.row(), b: b.row() });
}

impl<T: Coord, R: Record<Shape = Point<T>>> Followed<R> for Best {
    type Order = (f64, f64);

    fn order(&self, follower: &R) -> Self::Order {
        by_y(at(follower))
    }

    fn descends(&self, follower: &R, (low, high): Slab) -> bool {
        (low < at(follower).x) & (at(follower).x < high)
    }

    fn scan(&mut self, a: &[R], b: &[R], control: &mut Control<'_>) -> bool {
        let (mut below, mut budget) = (0, (a.len() + b.len()).saturating_mul(control.patience));
        for p in a {
            below += b[below..].iter().take_while(|&q| at(q).y < at(p).y).count();
            let mut is_offered = |q: &&R| {
                let is_wanted = (at(*q).y - at(p).y).abs() <= self.reach && budget > 0;
                if is_wanted {
                    budget -= 1;
                    offer(self, p, q);
                }
                is_wanted
            };
            b[below..].iter().take_while(&mut is_offered).for_each(drop);
            b[..below].iter().rev().take_while(&mut is_offered).for_each(drop);
            if budget == 0 {
                return false;
            }
        }
        true
    }

    fn settle(&mut self, a: &mut [R], b: &mut [R], (low, high): Slab, control: &mut Control<'_>) {
        for (wall, side) in [(low, -1.0), (high, 1.0)] {
            let reach = self.reach;
            let near = select_subset(b, |r| (0.0..=reach).contains(&((at(r).x - wall) * side)));
            if near > 0 && !self.scan(a, &b[..near], control) {
                separated([a, &mut b[..near]], side, self, control);
            }
            undo(b, near);
        }
    }
}

/// Algorithm 7. The second set lies to the right of the first if `side` is 1, to the left if -1.
fn separated<T: Coord, R: Record<Shape = Point<T>>>(
    [a, b]: [&mut [R]; 2],
    side: f64,
    best: &mut Best,
    control: &mut Control<'_>,
) {
    reached("in_place::separated");
    // The larger set is halved, so the sizes follow from the number of rounds.
    let whole = [a.len(), b.len()];
    let sizes = |rounds: u32| {
        (0..rounds).fold(whole, |[a, b], _| if a >= b { [a / 2, b] } else { [a, b / 2] })
    };
    let mut rounds = 0;
    loop {
        let [a_len, b_len] = sizes(rounds);
        let (a, b) = (&mut a[..a_len], &mut b[..b_len]);
        let (larger, other, side) = if a_len >= b_len {
            let probe = &a[control.rng.usize(..a_len)];
            b.iter().for_each(|q| offer(best, probe, q));
            (a, b, side)
        } else {
            let probe = &b[control.rng.usize(..b_len)];
            a.iter().for_each(|p| offer(best, p, probe));
            (b, a, -side)
        };
        let Some(radius) = best.gap() else { break };
        let envelope = Envelope::new(other, radius, side, larger);
        let mut depth = envelope.walk();
        let survivors = larger.iter().filter(|&r| depth(at(r)).is_lt()).count();
        if survivors == 0 {
            break;
        }
        if let Some(mut padding) = (larger.len() / 2).checked_sub(survivors) {
            let mut depth = envelope.walk();
            select_subset(larger, |r| {
                let survives = depth(at(r)).is_lt();
                let pads = !survives && padding > 0;
                padding -= usize::from(pads);
                survives || pads
            });
            rounds += 1;
        }
    }
    for round in (0..rounds).rev() {
        let [before, after] = [sizes(round), sizes(round + 1)];
        undo(&mut a[..before[0]], after[0]);
        undo(&mut b[..before[1]], after[1]);
    }
    let tied = best.gap().and_then(|radius| {
        let envelope = Envelope::new(b, radius, side, a);
        let mut depth = envelope.walk();
        a.iter().filter(|&r| depth(at(r)).is_le()).min_by_key(|r| r.row())
    });
    tied.into_iter().for_each(|p| b.iter().for_each(|q| offer(best, p, q)));
}
