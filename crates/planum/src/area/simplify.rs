//! The area of boxes that do not fit the workspace, by the simplification of Elmasry and Kammer's section 8.
//!
//! A window is halved until the boxes that have a corner in it, the *cornered* boxes, fit. Any other box there spans
//! the window one way, so those cover whole columns or whole rows of it. The columns and rows are shrunk by what is so
//! covered, and Bentley's sweep measures the few cornered boxes in what is left.
//!
//! With room for r of n boxes there are O(n/r) windows, and a line meets O(√(n/r)) of them. The spanning boxes
//! are merged a bufferful at a time, and need no navigation pile. That makes O((n/r)^(3/2)) passes at worst.

use core::ops::{ControlFlow, Range};

use super::tree::{Cover, NODE_BYTES};
use crate::blocks::{Corners, Item, Region, Source, each_item_in};
use crate::exact::compare;
use crate::exact::expansion::Wide;
use crate::kernel::flow::{Progress, Step};
use crate::kernel::scratch::Arena;
use crate::kernel::sort::sorted_ids;
use crate::reached;

/// The bytes for a cornered box: itself, two borders on each axis, two events and four nodes.
const BOX_BYTES: usize = size_of::<Corners>() + 4 * (8 + size_of::<Wide>()) + 8 + 4 * NODE_BYTES;
/// The bytes for the window's own borders, which take as much as a box, and for padding.
const FIXED_BYTES: usize = BOX_BYTES + 32;

/// The area that `boxes` cover in a window. It is first cut across `axis`, if it must be cut.
pub(super) fn measure(
    boxes: &dyn Source,
    window: Region,
    axis: usize,
    progress: Progress<'_>,
    mut arena: Arena<'_>,
) -> Step<Wide> {
    reached("area::simplify");
    progress.report(0, 1)?;
    let mut scratch = arena.lend();
    let held = scratch.take::<Corners>((scratch.len() - FIXED_BYTES) / BOX_BYTES / 2 * 2);
    // Whenever the buffer is full, every second box in it is dropped and half as many are taken from then on, which
    // keeps an even sample.
    let (mut len, mut seen, mut stride) = (0, 0, 1);
    each_clipped(boxes, window, |clipped| {
        if !spans(clipped, window, 0) && !spans(clipped, window, 1) {
            if seen % stride == 0 && len == held.len() {
                (len, stride) = (len / 2, 2 * stride);
                (0..len).for_each(|index| held[index] = held[2 * index]);
            }
            if seen % stride == 0 {
                held[len] = clipped;
                len += 1;
            }
            seen += 1;
        }
    });
    if stride == 1 {
        return Ok(measure_simplified(boxes, window, &held[..len], scratch));
    }
    // A box that does not span the window has an edge strictly inside it, so each half has fewer.
    let inner_edge = |corners: &Corners| {
        if corners.low(axis) > window.low[axis] { corners.low(axis) } else { corners.high(axis) }
    };
    let (_, median, _) =
        held[..len].select_nth_unstable_by(len / 2, |a, b| compare(inner_edge(a), inner_edge(b)));
    let (mut low, mut high) = (window, window);
    (low.high[axis], high.low[axis]) = (inner_edge(median), inner_edge(median));
    let first = measure(boxes, low, 1 - axis, progress.part(0, 1, 2), arena.lend())?;
    Ok(first + measure(boxes, high, 1 - axis, progress.part(1, 2, 2), arena)?)
}

/// Visits the part of each box that is in the window, if that has area.
#[inline(always)]
fn each_clipped(boxes: &dyn Source, window: Region, mut visit: impl FnMut(Corners)) {
    each_item_in(boxes, &window, |Item { corners, .. }| {
        let [xmin, ymin] = [0, 1].map(|axis| corners.0[axis].max(window.low[axis]));
        let [xmax, ymax] = [0, 1].map(|axis| corners.0[2 + axis].min(window.high[axis]));
        if xmin < xmax && ymin < ymax {
            visit(Corners([xmin, ymin, xmax, ymax]));
        }
        ControlFlow::Continue(())
    });
}

#[inline(always)]
fn spans(clipped: Corners, window: Region, axis: usize) -> bool {
    clipped.0[axis] == window.low[axis] && clipped.0[2 + axis] == window.high[axis]
}

fn measure_simplified(
    boxes: &dyn Source,
    window: Region,
    cornered: &[Corners],
    mut arena: Arena<'_>,
) -> Wide {
    let [columns, rows] = [0, 1].map(|axis| Axis::new(boxes, window, axis, cornered, &mut arena));
    // Only a window with finite sides can be spanned, so no infinite length is ever multiplied.
    let mut area = Wide::from(0.0);
    if columns.spanned.high > 0.0 {
        area = columns.spanned * Wide::difference(window.high[1], window.low[1]);
    }
    if rows.spanned.high > 0.0 {
        area = area
            + rows.spanned * (Wide::difference(window.high[0], window.low[0]) - columns.spanned);
    }
    if cornered.is_empty() {
        return area;
    }
    let height = |event: u32| cornered[event as usize / 2].0[1 + 2 * (event as usize % 2)];
    let events = sorted_ids(2 * cornered.len(), height, &mut arena);
    let mut cover = Cover::new(columns.borders.len() - 1, |span| columns.free(span), &mut arena);
    let mut row = 0;
    for &event in &*events {
        if height(event) > rows.borders[row] {
            area = area + cover.covered() * rows.free(row..row + 1);
            row += 1;
        }
        let Corners([xmin, _, xmax, _]) = cornered[event as usize / 2];
        cover.change(columns.rank(xmin)..columns.rank(xmax), if event % 2 == 0 { 1 } else { -1 });
    }
    area
}

/// The edges of the cornered boxes along one axis, and how much of it the spanning boxes cover.
struct Axis<'a> {
    borders: &'a [f64],
    /// The length that is covered before each border, and in all.
    spanned_before: &'a [Wide],
    spanned: Wide,
}

impl<'a> Axis<'a> {
    fn new(
        boxes: &dyn Source,
        window: Region,
        axis: usize,
        cornered: &[Corners],
        arena: &mut Arena<'a>,
    ) -> Self {
        let borders = arena.take::<f64>(2 * cornered.len());
        let edges = cornered.iter().flat_map(|corners| [corners.0[axis], corners.0[2 + axis]]);
        borders.iter_mut().zip(edges).for_each(|(border, edge)| *border = edge);
        borders.sort_unstable_by(|&a, &b| compare(a, b));
        let mut len = 0;
        for index in 0..borders.len() {
            borders[len] = borders[index];
            len += usize::from(len == 0 || borders[len] > borders[len - 1]);
        }
        let (borders, spanned_before) = (&borders[..len], arena.take::<Wide>(len));
        let (mut spanned, mut done) = (Wide::from(0.0), 0);
        each_spanned_range(boxes, window, axis, arena.lend(), |[low, high]| {
            while let Some(&border) = borders.get(done).filter(|&&border| border < high) {
                spanned_before[done] = spanned + Wide::difference(border.max(low), low);
                done += 1;
            }
            spanned = spanned + Wide::difference(high, low);
        });
        spanned_before[done..].fill(spanned);
        Self { borders, spanned_before, spanned }
    }

    fn rank(&self, edge: f64) -> usize {
        self.borders.partition_point(|&border| border < edge)
    }

    /// The length between two borders that no spanning box covers.
    fn free(&self, Range { start, end }: Range<usize>) -> Wide {
        Wide::difference(self.borders[end], self.borders[start])
            - (self.spanned_before[end] - self.spanned_before[start])
    }
}

/// Visits the union of the ranges on `axis` of those boxes that span the window on the other axis. It comes as disjoint
/// ranges, in order.
///
/// A pass keeps the first ranges that fit, and the next pass begins where it had to stop.
fn each_spanned_range(
    boxes: &dyn Source,
    mut window: Region,
    axis: usize,
    mut arena: Arena<'_>,
    mut visit: impl FnMut([f64; 2]),
) {
    let (ranges, end) = (arena.take::<[f64; 2]>(arena.len() / 16), window.high[axis]);
    while window.low[axis] < end {
        let (mut len, mut stop) = (0, end);
        each_clipped(boxes, window, |clipped| {
            if spans(clipped, window, 1 - axis) && clipped.0[axis] < stop {
                ranges[len] = [clipped.0[axis], clipped.0[2 + axis]];
                len += 1;
                if len == ranges.len() {
                    len = merge(ranges);
                    if len > ranges.len() * 2 / 3 {
                        reached("area::more_passes");
                        len = ranges.len() * 2 / 3;
                        stop = stop.min(ranges[len][0]);
                    }
                }
            }
        });
        len = merge(&mut ranges[..len]);
        ranges[..len].iter().for_each(|&[low, high]| visit([low.min(stop), high.min(stop)]));
        window.low[axis] = stop;
    }
}

/// Sorts ranges and unites those that meet. Returns how many are left, at the front.
fn merge(ranges: &mut [[f64; 2]]) -> usize {
    ranges.sort_unstable_by(|a, b| compare(a[0], b[0]));
    let mut len = 0;
    for index in 0..ranges.len() {
        if len > 0 && ranges[index][0] <= ranges[len - 1][1] {
            ranges[len - 1][1] = ranges[len - 1][1].max(ranges[index][1]);
        } else {
            ranges[len] = ranges[index];
            len += 1;
        }
    }
    len
}
