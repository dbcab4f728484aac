//! The area of boxes that do not fit the workspace (Elmasry and Kammer, sections 8 and 9).
//!
//! A sweep upward cuts the plane into strips. A sweep along each strip measures what the boxes that
//! span it cover, and cuts it into cells whose corners fit. A sweep up each cell then runs Bentley's
//! algorithm on the width that is left. Edges are ordered by coordinate and number, so there are
//! no ties, and all three sweeps read the input through navigation piles.

use core::ops::Range;

use super::tree::{Cover, NODE_BYTES};
use crate::blocks::{Region, Source};
use crate::exact::expansion::Wide;
use crate::kernel::flow::{Progress, Step};
use crate::kernel::pile::{Event, events};
use crate::kernel::scratch::Arena;
use crate::reached;

const FIRST: Event = (f64::NEG_INFINITY, 0);
const LAST: Event = (f64::INFINITY, 0);

/// Boxes clipped to a window. Box `i` has the edges `2i` and `2i + 1` on each axis.
#[derive(Clone, Copy)]
pub(crate) struct Edges<'a> {
    pub(crate) boxes: &'a dyn Source,
    pub(crate) window: Region,
}

/// The low and the high edge of a box on both axes.
type Sides = [[Event; 2]; 2];

/// The edges after `.0`, up to and including `.1`.
#[derive(Clone, Copy)]
struct Span(Event, Event);

impl Span {
    fn holds(self, edge: Event) -> bool {
        self.0 < edge && edge <= self.1
    }

    fn is_met_by(self, [low, high]: [Event; 2]) -> bool {
        low <= self.1 && high > self.0
    }

    fn is_spanned_by(self, [low, high]: [Event; 2]) -> bool {
        low <= self.0 && high > self.1
    }
}

/// An edge between two columns of a cell.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Border {
    x: f64,
    edge: u64,
    /// The width of the cell up to here that boxes spanning the strip cover.
    spanned: Wide,
}

impl Edges<'_> {
    /// `None` if the box has no area in the window.
    #[inline]
    fn sides(self, edge: usize) -> Option<Sides> {
        crate::count_steps(1);
        let (corners, low) = (self.boxes.get(edge / 2), edge & !1);
        let clip = |axis: usize| {
            [
                (corners.low(axis).max(self.window.low[axis]), low),
                (corners.high(axis).min(self.window.high[axis]), low + 1),
            ]
        };
        Some([clip(0), clip(1)]).filter(|sides| sides.iter().all(|[low, high]| low.0 < high.0))
    }

    /// The edges on `axis` that are `wanted`, in order.
    fn sweep(
        self,
        axis: usize,
        wanted: impl Fn(Sides, Event) -> bool,
        arena: Arena<'_>,
    ) -> impl Iterator<Item = Event> {
        let coordinate = move |edge: usize| {
            let sides = self.sides(edge)?;
            Some(sides[axis][edge % 2]).filter(|&event| wanted(sides, event)).map(|event| event.0)
        };
        events(2 * self.boxes.len(), coordinate, arena)
    }

    /// The area that the boxes cover, of which there are at most `members`. If `sorted` lists all the vertical edges in
    /// order, each strip is one cell, and the sweep along it needs no pile.
    pub(crate) fn measure(
        self,
        members: usize,
        sorted: Option<&[u32]>,
        progress: Progress<'_>,
        mut arena: Arena<'_>,
    ) -> Step<Wide> {
        reached("area::multi_scan");
        let pile_bytes = arena.share(8);
        let mut upward = self.sweep(1, |_, _| true, arena.split(pile_bytes));
        let mut along = arena.split(pile_bytes);
        let borders = arena.take::<Border>(
            ((arena.len() - pile_bytes) / (size_of::<Border>() + 2 * NODE_BYTES))
                .min(2 * members + 2),
        );
        let corners = borders.len() - 1;
        let strips = if sorted.is_some() {
            4 * members / (corners - 1)
        } else {
            (2 * members / corners).isqrt()
        } + 1;
        let (mut area, mut bottom) = (Wide::from(0.0), upward.next().unwrap_or(FIRST));
        for done in 0.. {
            progress.report(done, strips)?;
            let Some(top) = upward.by_ref().take((2 * members).div_ceil(strips)).last() else {
                break;
            };
            let strip = Span(core::mem::replace(&mut bottom, top), top);
            let meets = |sides: Sides| strip.is_met_by(sides[1]);
            area = area
                + match sorted {
                    None => self.strip(
                        strip,
                        self.sweep(0, |sides, _| meets(sides), along.lend()),
                        borders,
                        arena.lend(),
                    ),
                    Some(order) => {
                        let edges = order.iter().map(|&edge| edge as usize);
                        let edges = edges.filter_map(|edge| {
                            Some(self.sides(edge).filter(|&sides| meets(sides))?[0][edge % 2])
                        });
                        self.strip(strip, edges, borders, arena.lend())
                    }
                };
        }
        Ok(area)
    }

    /// The area that is covered in one strip. `edges` are the vertical edges of the boxes that meet the strip, in
    /// order.
    fn strip(
        self,
        strip: Span,
        edges: impl Iterator<Item = Event>,
        borders: &mut [Border],
        mut arena: Arena<'_>,
    ) -> Wide {
        let (mut area, mut spanned) = (Wide::from(0.0), Wide::from(0.0));
        let (mut depth, mut x, mut len, mut cell) = (0i64, 0.0, 0, Span(FIRST, LAST));
        let mut edges = edges.peekable();
        while let Some(edge) = edges.next() {
            if depth > 0 {
                spanned = spanned + Wide::difference(edge.0, x);
            }
            x = edge.0;
            let spans = self.sides(edge.1).is_some_and(|sides| strip.is_spanned_by(sides[1]));
            depth += i64::from(spans) * if edge.1 % 2 == 0 { 1 } else { -1 };
            let is_last = edges.peek().is_none();
            if spans && len > 0 && !is_last {
                continue;
            }
            borders[len] = Border { x, edge: edge.1 as u64, spanned };
            len += 1;
            if len == 1 {
                cell.0 = edge;
            } else if len == borders.len() || is_last {
                cell.1 = edge;
                area = area + self.cell(strip, cell, &borders[..len], arena.lend());
                (spanned, cell.0) = (0.0.into(), edge);
                (borders[0], len) = (Border { spanned, ..borders[len - 1] }, 1);
            }
        }
        area
    }

    /// The area that is covered in one cell of a strip, whose columns lie between `borders`.
    fn cell(self, strip: Span, cell: Span, borders: &[Border], mut arena: Arena<'_>) -> Wide {
        let columns = borders.len() - 1;
        let free_width = |columns: Range<usize>| {
            let (left, right) = (borders[columns.start], borders[columns.end]);
            Wide::difference(right.x, left.x) - (right.spanned - left.spanned)
        };
        let mut cover = Cover::new(columns, free_width, &mut arena);
        // A box that spans the cell from side to side counts at the root alone.
        let is_local = |sides: Sides| {
            cell.is_met_by(sides[0]) && strip.is_met_by(sides[1]) && !strip.is_spanned_by(sides[1])
        };
        let columns_of = |sides: Sides| {
            let [left, right] = sides[0].map(|edge| {
                borders
                    .partition_point(|border| (border.x, border.edge as usize) < edge)
                    .min(columns)
            });
            left..right
        };
        // The sweep starts with the boxes that enter the strip from below.
        for sides in (0..self.boxes.len()).filter_map(|row| self.sides(2 * row)) {
            if is_local(sides) && sides[1][0] <= strip.0 {
                cover.change(columns_of(sides), 1);
            }
        }
        let (mut area, mut y) =
            (borders[columns].spanned * Wide::difference(strip.1.0, strip.0.0), strip.0.0);
        for edge in self.sweep(1, |sides, edge| strip.holds(edge) && is_local(sides), arena) {
            area = area + cover.covered() * Wide::difference(edge.0, y);
            y = edge.0;
            cover.change(
                self.sides(edge.1).map_or(0..0, columns_of),
                if edge.1 % 2 == 0 { 1 } else { -1 },
            );
        }
        area + cover.covered() * Wide::difference(strip.1.0, y)
    }
}
