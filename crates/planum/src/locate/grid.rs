//! The layout of the grid, and why a cell can answer for its points from a few edges.
//!
//! Each cell has one `u32`, its *word*. The word says that no part meets the cell, or names the one part that holds all
//! of it, or points to a linked list of *records*. A record is a run of consecutive edges of one part that touch the
//! cell.
//!
//! A point is inside a part if a ray to the right crosses an odd number of its edges. The edges that touch the point's
//! cell are tested. Of the others, only those that pass to the right of the cell matter. Such an edge crosses the ray
//! if exactly one of its two ends is at or below the ray, so each such end can be counted in place of the edge. Over a
//! chain of such edges these terms cancel, but for the chain's two ends. An end below the cell's row always counts and
//! one above it never does, wherever in the cell the point is. That gives the part a constant in the cell, and if it is
//! odd, one record carries this *odd constant* as a mark. An end within the row is also the end of a tested edge, which
//! accounts for it (see `ends_chain`).
//!
//! So the parity is the sum of three terms: the tested edges, the ends of their runs, and the constant. The grid needs
//! no reference point, and building it needs no exact predicate.

use super::axis::Axis;
use crate::{Point, Rect};

/// The word of a cell that meets no part. It also marks the end of a list.
pub(super) const EMPTY: u32 = u32::MAX;
/// A word from `LISTED` up to, but not including, `EMPTY` points to a list, whose first record has the index
/// `word - LISTED`. A word below `LISTED` is the number of the one part that holds the whole cell, counted from the
/// grid's first part.
pub(super) const LISTED: u32 = 1 << 31;

pub(super) struct Grid<'a> {
    /// The bounds of all the vertices. The outer cells reach beyond them.
    pub(super) bounds: Rect,
    /// The cuts between the columns of cells, and those between the rows of cells.
    pub(super) axes: [Axis<'a>; 2],
    /// One word for each cell, with the cells of each row together.
    pub(super) words: &'a [u32],
    pub(super) records: &'a [Record],
    /// For each part, the row of the input that it belongs to. These are not rows of cells.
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

/// One link of a cell's list: a run of edges of one part, the part's odd constant, or both. A list has its parts in
/// ascending order, so the records of one part follow each other.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Record {
    /// The rest of the list, written like a cell's word: [`EMPTY`], or [`LISTED`] plus the index of the next record.
    pub(super) next: u32,
    /// The number of the part, with the bit [`ODD`] set if this record carries the odd constant.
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

/// The index of the first record of a word's list, or `None` if the word has no list.
#[inline(always)]
pub(super) fn record_of(word: u32) -> Option<usize> {
    (LISTED..EMPTY).contains(&word).then(|| (word - LISTED) as usize)
}
