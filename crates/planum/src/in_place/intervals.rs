//! Pairs of intervals that meet, from lists that are sorted by their starts, in O(n + k) time.

use core::ops::ControlFlow;

use super::Control;
use crate::Rect;

/// A closed range: its start and its end.
pub(super) type Interval<K> = (K, K);

pub(super) fn by_y<R>(view: &impl Fn(&R) -> Rect) -> impl Fn(&R) -> Interval<f64> {
    |item| (view(item).ymin, view(item).ymax)
}

/// A visitor that gives up when it has seen more pairs than the patience allows.
pub(super) fn within_patience<R>(
    len: usize,
    control: &Control<'_>,
) -> impl FnMut(&R, &R) -> ControlFlow<()> + use<R> {
    let mut budget = len.saturating_mul(2 * control.patience);
    move |_, _| {
        budget.checked_sub(1).map_or(ControlFlow::Break(()), |left| {
            budget = left;
            ControlFlow::Continue(())
        })
    }
}

/// Visits the pairs whose intervals meet between two lists.
#[inline]
pub(super) fn merge<R, K: PartialOrd>(
    mut a: &[R],
    mut b: &[R],
    interval: impl Fn(&R) -> Interval<K>,
    mut visit: impl FnMut(&R, &R) -> ControlFlow<()>,
) -> ControlFlow<()> {
    while let ([p, a_rest @ ..], [q, b_rest @ ..]) = (a, b) {
        let ((p_start, p_end), (q_start, q_end)) = (interval(p), interval(q));
        if p_start <= q_start {
            b.iter().take_while(|q| interval(q).0 <= p_end).try_for_each(|q| visit(p, q))?;
            a = a_rest;
        } else {
            a.iter().take_while(|p| interval(p).0 <= q_end).try_for_each(|p| visit(p, q))?;
            b = b_rest;
        }
    }
    ControlFlow::Continue(())
}

/// As [`merge`], within one list.
#[inline]
pub(super) fn sweep<R, K: PartialOrd>(
    mut items: &[R],
    interval: impl Fn(&R) -> Interval<K>,
    mut visit: impl FnMut(&R, &R) -> ControlFlow<()>,
) -> ControlFlow<()> {
    while let [p, rest @ ..] = items {
        let end = interval(p).1;
        rest.iter().take_while(|q| interval(q).0 <= end).try_for_each(|q| visit(p, q))?;
        items = rest;
    }
    ControlFlow::Continue(())
}
