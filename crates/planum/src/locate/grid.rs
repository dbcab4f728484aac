//! What a cell knows.
//!
//! A point is inside a part if a ray to the right crosses an odd number of its edges. The edges that
//! touch the point's cell are tested. For an edge wholly right of the cell, crossing is the parity
//! of its two ends' being at or below the ray, and over a chain of such edges these terms cancel,
//! but for the chain's ends. An end below the cell's row always counts and one above it never does,
//! which gives the cell a constant. An end within the row is also the end of a tested edge, which
//! accounts for it. So the grid needs no reference point, and no predicate to be built.

use super::axis::Axis;
use crate::{Point, Rect};

/// A cell that meets no part, and the end of a list.
pub(super) const EMPTY: u32 = u32::MAX;
/// From here on, a cell's word less this is the first record of its list. Below, it is the one
/// part that holds the whole cell, counted from the grid's first.
pub(super) const LISTED: u32 = 1 << 31;

pub(super) struct Grid<'a> {
    /// Of all vertices: the outer cells reach farther.
    pub(super) bounds: Rect,
    /// The columns and the rows.
    pub(super) axes: [Axis<'a>; 2],
    /// One for each cell, row after row.
    pub(super) words: &'a [u32],
    pub(super) records: &'a [Record],
    /// The polygon row of each part.
    pub(super) rows: &'a [u32],
}

impl Grid<'_> {
    pub(super) fn word(&self, point: Point) -> u32 {
        let [columns, rows] = &self.axes;
        self.words[rows.find(point.y) * columns.cuts.len() + columns.find(point.x)]
    }

    /// The lower right corner of a point's cell.
    #[inline(always)]
    pub(super) fn corner(&self, point: Point) -> Point {
        let [columns, rows] = &self.axes;
        Point::new(
            columns.cuts.start(columns.find(point.x) + 1),
            rows.cuts.start(rows.find(point.y)),
        )
    }
}

/// Whether the end of a run is also that of a chain of untested edges, and counts for the parity: it
/// is right of the cell with this `corner`, within its row, and not above the point.
#[inline(always)]
pub(super) fn ends_chain(end: Point, corner: Point, point: Point) -> bool {
    (end.x >= corner.x) & (end.y >= corner.y) & (end.y <= point.y)
}

/// Marks the one record of a part in a cell that carries an odd constant.
pub(super) const ODD: u32 = 1 << 31;

/// Some terms of a part's parity in a cell. A list has the parts in ascending order.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Record {
    /// A word, like a cell's: [`EMPTY`], or [`LISTED`] and more.
    pub(super) next: u32,
    /// With [`ODD`], if that applies.
    pub(super) marked_part: u32,
    /// The run of edges from vertex `first` up to vertex `last`; or if `last` is lower, the one
    /// edge that closes a ring; or if they are equal, no edge; or if `last` is `u32::MAX`, a
    /// ring of one vertex.
    pub(super) first: u32,
    pub(super) last: u32,
}

impl Record {
    #[inline(always)]
    pub(super) fn part(self) -> u32 {
        self.marked_part & !ODD
    }

    #[inline(always)]
    pub(super) fn is_odd(self) -> bool {
        self.marked_part >= ODD
    }
}

#[inline(always)]
pub(super) fn record_of(word: u32) -> Option<usize> {
    (LISTED..EMPTY).contains(&word).then(|| (word - LISTED) as usize)
}
