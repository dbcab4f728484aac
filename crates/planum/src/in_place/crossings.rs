//! Horizontal and vertical segments that meet.
//!
//! The paper pairs horizontals with verticals. Two segments on one line are intervals, which a scan
//! along that line pairs.

use core::ops::ControlFlow;

use super::intervals::{merge, sweep};
use super::stab::{order, stab};
use super::tools::sort;
use super::{Control, Record, check};
use crate::exact::{Meeting, meeting};
use crate::kernel::sort::divide;
use crate::{Coord, Crossing, CrossingOptions, Error, Fault, Point, Rect, Segment};

/// Streams the pairs of axis-parallel segments that meet, within `a` or between `a` and `b`, one
/// at a time and in no particular order.
///
/// Takes O(n log n + k) time, where k includes the kinds not asked for. Each slice ends with its
/// horizontal and zero-length segments, and then its vertical ones; both runs are sorted by least y,
/// least x, greatest x and row.
///
/// ```
/// use core::ops::ControlFlow;
/// use planum::{CrossingOptions, Point, Segment, in_place};
///
/// let mut wires = [(Segment::new(2, 0, 2, 5), 0), (Segment::new(0, 3, 4, 3), 1)];
/// let mut short = None;
/// in_place::crossings(&mut wires, None, CrossingOptions::default(), 0, |batch| {
///     short = Some(batch[0].from);
///     ControlFlow::Break(())
/// })?;
/// assert_eq!(short, Some(Point::new(2.0, 3.0)));
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate, or a segment that is not axis-parallel.
pub fn crossings<T: Coord, R: Record<Shape = Segment<T>>>(
    a: &mut [R],
    b: Option<&mut [R]>,
    options: CrossingOptions<'_>,
    seed: u64,
    mut sink: impl FnMut(&[Crossing]) -> ControlFlow<()>,
) -> Result<(), Error> {
    solve(a, b, options, Control::new(seed, options.progress), &mut sink)
}

pub(super) fn solve<T: Coord, R: Record<Shape = Segment<T>>>(
    a: &mut [R],
    b: Option<&mut [R]>,
    options: CrossingOptions<'_>,
    mut control: Control<'_>,
    sink: &mut dyn FnMut(&[Crossing]) -> ControlFlow<()>,
) -> Result<(), Error> {
    check(a, b.as_deref(), |s| {
        s.check()?;
        (s.x1 == s.x2 || s.y1 == s.y2).then_some(()).ok_or(Fault::NotAxisParallel)
    })?;
    let one_input = b.is_none();
    let report = &mut |p: &R, q: &R| match describe(p, q, one_input) {
        Some(crossing) if options.wants(crossing.kind) => sink(&[crossing]),
        _ => ControlFlow::Continue(()),
    };
    let along_row = |r: &R| ((view(r).ymin, view(r).xmin), (view(r).ymin, view(r).xmax));
    let along_column = |r: &R| ((view(r).xmin, view(r).ymin), (view(r).xmin, view(r).ymax));
    let presort = |records: &mut [R]| sort(records, |r| (order(view(r)), r.row()));
    let [[a_flat, a_upright], [b_flat, b_upright]] = [a, b.unwrap_or_default()].map(|records| {
        let (flat, upright) = divide(records, |r| view(r).ymin == view(r).ymax);
        presort(flat);
        sort(upright, |r| along_column(r).0);
        [flat, upright]
    });
    if one_input {
        control.pass(|| sweep(a_flat, along_row, &mut *report));
        control.pass(|| sweep(a_upright, along_column, &mut *report));
        presort(a_upright);
        stab([a_upright, a_flat], view, false, report, &mut control);
    } else {
        control.pass(|| merge(a_flat, b_flat, along_row, &mut *report));
        control.pass(|| merge(a_upright, b_upright, along_column, &mut *report));
        presort(a_upright);
        presort(b_upright);
        let progress = control.progress;
        control.progress = progress.part(0, 1, 2);
        stab([a_upright, b_flat], view, false, report, &mut control);
        control.progress = progress.part(1, 2, 2);
        stab([b_upright, a_flat], view, false, &mut |q, p| report(p, q), &mut control);
    }
    control.outcome()
}

#[inline(always)]
fn view<T: Coord, R: Record<Shape = Segment<T>>>(record: &R) -> Rect {
    let Segment { x1, y1, x2, y2 } = record.shape().widen();
    Rect::new(x1, y1, x1, y1).including(Point::new(x2, y2))
}

fn describe<T: Coord, R: Record<Shape = Segment<T>>>(
    p: &R,
    q: &R,
    one_input: bool,
) -> Option<Crossing> {
    let (p, q) = if one_input && q.row() < p.row() { (q, p) } else { (p, q) };
    let how = meeting(p.shape().widen(), q.shape().widen())?;
    let (from, to) = match how {
        Meeting::Cross => {
            let point = Point::new(view(p).xmin.max(view(q).xmin), view(p).ymin.max(view(q).ymin));
            (point, point)
        }
        Meeting::Touch(point) => (point, point),
        Meeting::Overlap(from, to) => (from, to),
    };
    let [from, to] = [from, to].map(Point::with_unsigned_zeros);
    Some(Crossing {
        a: p.row(),
        b: q.row(),
        a_segment: 0,
        b_segment: 0,
        kind: how.kind(),
        from,
        to,
    })
}
