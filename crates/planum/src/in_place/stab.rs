//! The left edges of one list of boxes that meet the boxes of another (section 4, Algorithm 11).
//!
//! The edges are halved by x. A box that spans a slab meets just those edges in it whose y-ranges
//! it meets, which one merge finds; a box that ends inside the slab goes on to its halves. In the
//! paper both lists are segments, which is the case of boxes without width and without height.

use core::ops::ControlFlow;

use super::Control;
use super::intervals::{by_y, merge, within_patience};
use super::slabs::{self, Followed, Halves, Slab};
use super::tools::{select_subset, undo_subset};
use crate::{Point, Rect, reached};

/// What both lists are sorted by.
#[inline(always)]
pub(super) fn order(rect: Rect) -> (f64, f64, f64) {
    (rect.ymin, rect.xmin, rect.xmax)
}

pub(super) type Report<'a, R> = &'a mut dyn FnMut(&R, &R) -> ControlFlow<()>;

/// Reports each edge and box that meet, in O(n log n + k) time, and leaves both lists as they were.
/// If `is_strict`, an edge in line with a box's own left edge does not meet it.
pub(super) fn stab<R>(
    [edges, boxes]: [&mut [R]; 2],
    view: impl Fn(&R) -> Rect + Copy,
    is_strict: bool,
    report: Report<'_, R>,
    control: &mut Control<'_>,
) {
    let corner = |edge: &R| Point::new(view(edge).xmin, view(edge).ymin);
    slabs::solve(Halves(edges, corner), boxes, &mut Stab { view, is_strict, report }, control);
}

struct Stab<'a, R, V> {
    view: V,
    is_strict: bool,
    report: Report<'a, R>,
}

impl<R, V: Fn(&R) -> Rect> Stab<'_, R, V> {
    #[inline(always)]
    fn covers(&self, item: &R, start: f64, end: f64) -> bool {
        covers((self.view)(item), self.is_strict, start, end)
    }

    fn report_all(&mut self, edges: &[R], boxes: &[R], control: &mut Control<'_>) {
        let Self { view, is_strict, report } = self;
        let visit = |edge: &R, item: &R| match view(edge).xmin {
            x if covers(view(item), *is_strict, x, x) => report(edge, item),
            _ => ControlFlow::Continue(()),
        };
        control.pass(|| merge(edges, boxes, by_y(view), visit));
    }
}

/// Whether the box starts by `start` and ends no sooner than `end`.
#[inline(always)]
fn covers(Rect { xmin, xmax, .. }: Rect, is_strict: bool, start: f64, end: f64) -> bool {
    ((xmin < start) | (!is_strict & (xmin == start))) & (end <= xmax)
}

impl<R, V: Fn(&R) -> Rect> Followed<R> for Stab<'_, R, V> {
    type Order = (f64, f64, f64);

    fn order(&self, item: &R) -> Self::Order {
        order((self.view)(item))
    }

    fn descends(&self, item: &R, (low, high): Slab) -> bool {
        self.covers(item, high, low) & !self.covers(item, low, high)
    }

    fn scan(&mut self, edges: &[R], boxes: &[R], control: &mut Control<'_>) -> bool {
        let fits = merge(
            edges,
            boxes,
            by_y(&self.view),
            within_patience(edges.len() + boxes.len(), control),
        )
        .is_continue();
        if fits {
            self.report_all(edges, boxes, control);
        }
        fits
    }

    fn settle(
        &mut self,
        edges: &mut [R],
        boxes: &mut [R],
        (low, high): Slab,
        control: &mut Control<'_>,
    ) {
        reached("in_place::stab_divides");
        let spanning = select_subset(boxes, |item| self.covers(item, low, high));
        self.report_all(edges, &boxes[..spanning], control);
        undo_subset(boxes, spanning, |item| self.order(item));
    }
}
