//! The envelope of equal disks, as seen from one side (section 3.2.1).
//!
//! It is not the convex hull of the centres, as the paper suggests, but the same scan finds it with
//! another rule. Of two disks, the higher is in front from some height upward. A disk is popped if
//! there is no height at which it is in front of both its neighbours. Only heights that are valid
//! coordinates matter, so a bisection of at most 128 steps decides that exactly.

use core::cmp::Ordering;

use super::slabs::by_y;
use super::tools::{hull_scan, undo_hull_scan};
use super::{Record, at};
use crate::exact::expansion::{Exact, Total, Wide};
use crate::exact::{Gap, ROUNDING, compare, sqrt};
use crate::geom::SMALLEST;
use crate::{Coord, Point, reached};

/// The disks that can be seen from one side, gathered at the front of `centres`. Dropping the envelope restores the
/// order of the centres.
pub(super) struct Envelope<'a, R> {
    centres: &'a mut [R],
    len: usize,
    disks: Disks,
    at: fn(&R) -> Point,
}

impl<'a, R> Envelope<'a, R> {
    /// `centres` and `viewers` are sorted by y and then x, and are not empty. The centres are
    /// distinct, and lie to the right of the viewers if `side` is 1, to the left if -1.
    pub(super) fn new<T: Coord>(centres: &'a mut [R], radius: Gap, side: f64, viewers: &[R]) -> Self
    where
        R: Record<Shape = Point<T>>,
    {
        let disks = Disks { radius, side };
        let heights = [0, viewers.len() - 1].map(|end| at(&viewers[end]).y);
        let len = hull_scan(centres, |a, b, c| disks.is_hidden([at(a), at(b), at(c)], heights));
        Self { centres, len, disks, at }
    }

    /// Returns a test for viewers, which must be called for them from the bottom up. It gives `Less` if the viewer is
    /// inside a disk, `Equal` if it is only on a rim, and `Greater` otherwise.
    pub(super) fn walk(&self) -> impl FnMut(Point) -> Ordering {
        let (mut index, centre) = (0, |index: usize| (self.at)(&self.centres[index]));
        move |viewer| {
            while index + 1 < self.len
                && self.disks.overtakes(centre(index), centre(index + 1), viewer.y)
            {
                index += 1;
            }
            Gap(viewer, centre(index)).compare(self.disks.radius)
        }
    }
}

impl<R> Drop for Envelope<'_, R> {
    fn drop(&mut self) {
        undo_hull_scan(self.centres, self.len, |r| by_y((self.at)(r)));
    }
}

#[derive(Clone, Copy)]
struct Disks {
    radius: Gap,
    side: f64,
}

impl Disks {
    /// Whether at no height in the range `b` is in front of both the lower `a` and the higher `c`.
    fn is_hidden(self, [a, b, c]: [Point; 3], [bottom, top]: [f64; 2]) -> bool {
        let (mut low, mut high) = (number_of(bottom), number_of(top));
        let (mut guess, mut is_by_value) = (number_of(b.y), false);
        let mut is_first = true;
        while low <= high {
            let number = guess.clamp(low, high);
            let y = height_of(number);
            match (self.overtakes(a, b, y), self.overtakes(b, c, y)) {
                (true, false) => return false,
                (false, true) => return true,
                (true, true) => high = number - 1,
                (false, false) => low = number + 1,
            }
            // Often both disks overtake outside the range, and its far end shows that at once.
            if core::mem::take(&mut is_first) {
                guess = if high < number { low } else { high };
                continue;
            }
            // The bisection alternates between two midpoints. That of the heights is quick on ordinary data, and that
            // of their numbers bounds the steps.
            is_by_value = !is_by_value;
            guess = match is_by_value {
                true => number_of(height_of(low).midpoint(height_of(high))),
                false => low.midpoint(high),
            };
        }
        true
    }

    /// Whether at height `y` the disk about `b` is in front of that about the lower `a`. At a height that neither disk
    /// reaches, `b` counts as in front if `y` is at or above its centre.
    fn overtakes(self, a: Point, b: Point, y: f64) -> bool {
        let (a_x, b_x) = (a.x * self.side, b.x * self.side);
        if a.y == b.y {
            return b_x < a_x;
        }
        let rises = [a, b].map(|centre| Gap(Point::new(0.0, centre.y), Point::new(0.0, y)));
        match rises.map(|rise| rise.compare(self.radius).is_le()) {
            [false, false] => return y >= b.y,
            [a_reaches, b_reaches] if a_reaches != b_reaches => return b_reaches,
            _ => {}
        }
        let square = self.radius.rough_square();
        let slack = 16.0 * ROUNDING * square;
        let [a_half, b_half] = rises.map(|rise| sqrt((square - rise.rough_square()).max(slack)));
        let lead = (a_x - b_x) + (b_half - a_half);
        let error = 2.0 * (slack / a_half + slack / b_half) + 4.0 * ROUNDING * (a_x - b_x).abs();
        if lead.abs() > error {
            return lead > 0.0;
        }
        reached("in_place::exact_disks");
        let rises = [a, b].map(|centre| Wide::difference(y, centre.y));
        match a_x <= b_x {
            true => self.compare_chords(Wide::difference(b_x, a_x), rises).is_le(),
            false => self.compare_chords(Wide::difference(a_x, b_x), [rises[1], rises[0]]).is_ge(),
        }
    }

    /// Compares `shift` plus the half chord at the height `first` above a centre with the half chord at the height
    /// `second`.
    #[inline(never)]
    fn compare_chords(self, shift: Wide, [first, second]: [Wide; 2]) -> Ordering {
        if let Some(order) = self.filter_chords(shift, [first, second]) {
            return order;
        }
        let squares = |terms: &[(Wide, Wide)]| {
            terms.iter().fold(Exact::<24>::ZERO, |sum, (p, q)| sum.plus(&p.terms(), &q.terms()))
        };
        // After squaring both sides, the comparison is of twice the shift times the first half chord with `rest`.
        let rest = squares(&[(first, first), (second, -second), (shift, -shift)]);
        if rest.sign().is_lt() {
            return Ordering::Greater;
        }
        let [dx, dy] = self.radius.run();
        let (chord, double) = (squares(&[(dx, dx), (dy, dy), (first, -first)]), shift + shift);
        let mut total = Total::ZERO;
        total.add_product(squares(&[(double, double)]).terms(), chord.terms(), 1.0);
        total.add_product(rest.terms(), rest.terms(), -1.0);
        total.sign()
    }

    /// As `compare_chords`, or `None` if 106 bits cannot tell. Both heights must be within the radius.
    fn filter_chords(self, shift: Wide, [first, second]: [Wide; 2]) -> Option<Ordering> {
        let (square, double) = (self.radius.wide_square(), shift + shift);
        let rest = first * first - second * second - shift * shift;
        let error = 1024.0 * ROUNDING * ROUNDING * (square.high + shift.high * shift.high);
        if rest.high <= error {
            return (rest.high < -error).then_some(Ordering::Greater);
        }
        let lead = (double * double * (square - first * first) - rest * rest).high;
        (lead.abs() > error * (double.high * double.high + 4.0 * rest.high))
            .then(|| compare(lead, 0.0))
    }
}

/// Numbers the valid coordinates consecutively, with 0 for zero and anything smaller than is valid.
fn number_of(y: f64) -> i64 {
    let number = (y.abs().to_bits() + 1).saturating_sub(SMALLEST.to_bits()) as i64;
    if y < 0.0 { -number } else { number }
}

fn height_of(number: i64) -> f64 {
    f64::from_bits(number.unsigned_abs() + SMALLEST.to_bits() - 1) * number.signum() as f64
}

#[test]
fn chords_that_tie_are_equal_however_their_squares_round() {
    // Each pair is a rise and its half chord in a circle of radius 65.
    let legs = [[16, 63], [25, 60], [33, 56], [39, 52], [52, 39], [63, 16]];
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let (unit, low) = (rng.u64(1 << 44..1 << 45) as f64, rng.usize(..5));
        let [[rise, chord], [low_rise, low_chord]] = [legs[rng.usize(low + 1..6)], legs[low]]
            .map(|pair| pair.map(|leg| f64::from(leg) * unit));
        let radius = Gap(Point::default(), Point::new(65.0 * unit, 0.0));
        let shift = low_chord - chord;
        let orders = [shift.next_down(), shift, shift.next_up()].map(|shift| {
            Disks { radius, side: 1.0 }.compare_chords(shift.into(), [rise.into(), low_rise.into()])
        });
        assert_eq!(orders, [Ordering::Less, Ordering::Equal, Ordering::Greater]);
    }
}
