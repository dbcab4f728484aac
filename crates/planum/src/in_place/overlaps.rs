//! Boxes that meet, which is beyond the paper.
//!
//! Two boxes meet if the later left edge meets the other box, so two sets take two calls of
//! [`stab`]. One set is halved by its left edges, and each division is a problem between two sets.

use core::ops::ControlFlow;

use super::intervals::{by_y, sweep, within_patience};
use super::stab::{Report, order, stab};
use super::tools::{DivideAndConquer, Part, divide_and_conquer, partition_at, sort};
use super::{Control, Record, check};
use crate::kernel::sort::partition;
use crate::{Coord, Error, OverlapOptions, Pair, Rect, reached};

/// Streams the pairs of boxes that meet, within `a` or between `a` and `b`, one at a time and in no
/// particular order.
///
/// Takes O(n log n + k) time between two sets, and O(n log² n + k) within one. Like the rest of the
/// module it takes O(1) words of stack. Each slice ends sorted by `ymin`, `xmin`, `xmax` and row.
///
/// ```
/// use planum::{OverlapOptions, Pair, Rect, in_place};
///
/// let mut bodies = [(Rect::new(1, 1, 3, 3), 10), (Rect::new(7, 0, 8, 9), 11), (Rect::new(0, 0, 1, 1), 12)];
/// let contacts = planum::collect(|sink| in_place::overlaps(&mut bodies, None, OverlapOptions::default(), 0, sink))?;
/// assert_eq!(contacts, [Pair { a: 10, b: 12 }]);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an inverted box or an invalid coordinate.
pub fn overlaps<T: Coord, R: Record<Shape = Rect<T>>>(
    a: &mut [R],
    b: Option<&mut [R]>,
    options: OverlapOptions<'_>,
    seed: u64,
    mut sink: impl FnMut(&[Pair]) -> ControlFlow<()>,
) -> Result<(), Error> {
    solve(a, b, options.interiors, Control::new(seed, options.progress), &mut sink)
}

pub(super) fn solve<T: Coord, R: Record<Shape = Rect<T>>>(
    a: &mut [R],
    b: Option<&mut [R]>,
    interiors: bool,
    mut control: Control<'_>,
    sink: &mut dyn FnMut(&[Pair]) -> ControlFlow<()>,
) -> Result<(), Error> {
    check(a, b.as_deref(), |rect| rect.check())?;
    // Boxes share area just if they meet once their upper and right edges are taken away.
    let view = |record: &R| {
        let rect = record.shape().widen();
        if interiors {
            Rect { xmax: rect.xmax.next_down(), ymax: rect.ymax.next_down(), ..rect }
        } else {
            rect
        }
    };
    let is_solid = |r: &R| view(r).xmin <= view(r).xmax && view(r).ymin <= view(r).ymax;
    let (one_input, b) = (b.is_none(), b.unwrap_or_default());
    let [a_solid, b_solid] = [&mut *a, &mut *b].map(|boxes| {
        let solid = if interiors { partition(boxes, is_solid) } else { boxes.len() };
        &mut boxes[..solid]
    });
    if one_input {
        let report =
            &mut |p: &R, q: &R| sink(&[Pair { a: p.row().min(q.row()), b: p.row().max(q.row()) }]);
        divide_and_conquer(
            a_solid.len(),
            &mut OneSet { boxes: a_solid, view, report, control: &mut control },
        );
    } else {
        presort(a_solid, view);
        presort(b_solid, view);
        let (progress, mut report) =
            (control.progress, |p: &R, q: &R| sink(&[Pair { a: p.row(), b: q.row() }]));
        control.progress = progress.part(0, 1, 2);
        stab([a_solid, b_solid], view, false, &mut report, &mut control);
        control.progress = progress.part(1, 2, 2);
        stab([b_solid, a_solid], view, true, &mut |q, p| report(p, q), &mut control);
    }
    presort(a, view);
    presort(b, view);
    control.outcome()
}

fn presort<R: Record>(boxes: &mut [R], view: impl Fn(&R) -> Rect) {
    sort(boxes, |r| (order(view(r)), r.row()));
}

struct OneSet<'a, 'b, R, V> {
    boxes: &'a mut [R],
    view: V,
    report: Report<'a, R>,
    control: &'a mut Control<'b>,
}

impl<R: Record, V: Fn(&R) -> Rect + Copy> OneSet<'_, '_, R, V> {
    /// Sweeps the whole part along y, if few pairs meet along that axis. Returns whether it did.
    fn scan(&mut self, part: Part) -> bool {
        let (boxes, view) = (part.of(self.boxes), self.view);
        // A sample tells whether sorting is worth a try.
        let sample = by_y(&view)(&boxes[self.control.rng.usize(..boxes.len())]);
        let beside = boxes.iter().filter(|r| (sample.0..=sample.1).contains(&view(r).ymin)).count();
        if beside > 2 * self.control.patience {
            return false;
        }
        presort(boxes, view);
        let fits =
            sweep(boxes, by_y(&view), within_patience(boxes.len(), self.control)).is_continue();
        let visit =
            |p: &R, q: &R| match (view(p).xmin <= view(q).xmax) & (view(q).xmin <= view(p).xmax) {
                true => (self.report)(p, q),
                false => ControlFlow::Continue(()),
            };
        if fits {
            self.control.pass(|| sweep(boxes, by_y(&view), visit));
        }
        fits
    }
}

impl<R: Record, V: Fn(&R) -> Rect + Copy> DivideAndConquer for OneSet<'_, '_, R, V> {
    fn pre(&mut self, part: Part) -> bool {
        if part.len() < 2 || !self.control.goes_on(part, self.boxes.len()) || self.scan(part) {
            return false;
        }
        reached("in_place::overlaps_divides");
        let (boxes, view) = (part.of(self.boxes), self.view);
        partition_at(boxes, part.middle - part.start, &|r| view(r).xmin);
        let (left, right) = boxes.split_at_mut(part.middle - part.start);
        let first = right.iter().map(|r| view(r).xmin).fold(f64::INFINITY, f64::min);
        let last = left.iter().map(|r| view(r).xmax).fold(f64::NEG_INFINITY, f64::max);
        let lens = [
            partition(right, |r| view(r).xmin <= last),
            partition(left, |r| view(r).xmax >= first),
        ];
        let (edges, reaching) = (&mut right[..lens[0]], &mut left[..lens[1]]);
        presort(edges, view);
        presort(reaching, view);
        let progress = core::mem::take(&mut self.control.progress);
        stab([edges, reaching], view, false, self.report, self.control);
        self.control.progress = progress;
        true
    }
}
