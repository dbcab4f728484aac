//! Builds a [`Grid`] in borrowed scratch, as fine as fits.

use core::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use super::axis::{self, Axis, PackedCell, SAMPLE_PER_CUT, place_all};
use super::expected::Expected;
use super::grid::{EMPTY, Grid, LISTED, ODD, Record, record_of};
use crate::exact::ROUNDING;
use crate::kernel::scratch::{Arena, bytes_for};
use crate::kernel::simd::{prefetch, prefetch_after, set_bits, vectorized};
use crate::{Coord, Point, Polygons, Rect, reached};

/// Room for a record, and for the crossing of a row that it may stand for.
const RECORD_BYTES: usize = size_of::<Record>() + size_of::<u32>();
/// A grid's side is the square root of its number of cells.
const MAX_SIDE: usize = 1 << 14;
/// A grid has at most so many times its side in columns, or in rows.
const MOST_STRETCH: usize = 2;

/// The number of cells that a grid should have.
///
/// Building a cell costs less than looking up a point, so there is about one cell for each point. A few cells for each
/// vertex already leave most cells free of edges, which sets the upper limits. If the points are few, they get more
/// than one cell each, or else each of them would test many edges.
pub(super) fn cells_for(vertices: usize, points: usize) -> usize {
    let balanced = points.saturating_mul(vertices).isqrt() / 2;
    points
        .max(balanced)
        .min(vertices.saturating_mul(256))
        .min(vertices.saturating_mul(2).saturating_add(1 << 19))
}

/// The bytes that are enough for a grid of this many `cells` over ordinary polygons, and for a grid of one cell over
/// any polygons. Most of these bytes are never touched.
pub(super) fn ample_bytes<T: Coord>(polygons: Polygons<'_, T>, cells: usize) -> usize {
    let parts = polygons.all_parts();
    let records = 4 * polygons.vertices_of(parts.clone()).len() + cells;
    table_bytes(side_for(cells)) + bytes_for::<u32>(parts.len()) + RECORD_BYTES * records + 64
}

fn side_for(cells: usize) -> usize {
    cells.isqrt().clamp(1, MAX_SIDE)
}

/// The numbers of columns and rows that make the cells over `bounds` nearly square, so that the
/// fewest of them meet an edge.
fn shape_for(side: usize, bounds: Rect) -> [usize; 2] {
    let (width, height) = (bounds.xmax - bounds.xmin, bounds.ymax - bounds.ymin);
    if width <= 0.0 || height <= 0.0 {
        return [side; 2];
    }
    let stretch = libm::sqrt(width.max(height) / width.min(height)).min(MOST_STRETCH as f64);
    let long = ((side as f64 * stretch) as usize).min(side * side);
    if width > height { [long, side * side / long] } else { [side * side / long, long] }
}

/// The bytes for the cuts and the words of a grid. The sample from which the cuts are made is needed only before the
/// words are written, so it uses their bytes.
fn table_bytes(side: usize) -> usize {
    Axis::bytes(MOST_STRETCH * side)
        + Axis::bytes(side)
        + bytes_for::<u32>(side * side.max(2 * SAMPLE_PER_CUT))
}

/// Builds a grid of at most this many `cells` over `parts`, and makes it coarser until it fits in `arena`. Returns
/// `None` if even a grid of one cell does not fit. `bounds` must hold the vertices of those parts.
pub(super) fn finest<'a, T: Coord>(
    polygons: Polygons<'_, T>,
    (parts, bounds): (Range<usize>, Rect),
    expected: Expected<'_, T>,
    cells: usize,
    mut arena: Arena<'a>,
) -> Option<Grid<'a>> {
    if bytes_for::<u32>(parts.len()) + table_bytes(1) > arena.len()
        || parts.len() >= LISTED as usize
    {
        return None;
    }
    let rows = arena.take::<u32>(parts.len());
    polygons.rows_of(parts.clone()).zip(rows.iter_mut()).for_each(|(row, slot)| *slot = row);
    let mut side = side_for(cells);
    while side > 1 && table_bytes(side) > arena.len() / 2 {
        side = side * 3 / 4;
    }
    let vertices = &polygons.vertices()[polygons.vertices_of(parts.clone())];
    // Only where there are both points and polygons do the cells matter.
    let common = bounds.common(expected.bounds);
    let ranges = [[common.xmin, common.xmax], [common.ymin, common.ymax]];
    let (shape, evens, records) = loop {
        let mut trial = arena.lend();
        let mut tables = trial.split(table_bytes(side));
        let (shape, samples) = (shape_for(side, common), [expected.points, vertices]);
        let evens = [0, 1].map(|axis| axis::even_scale(samples, axis, ranges[axis], shape[axis]));
        let axes =
            [0, 1].map(|axis| axis::cut(vertices, (axis, evens[axis]), shape[axis], &mut tables));
        let room = (trial.len().saturating_sub(8) / RECORD_BYTES).min((EMPTY - LISTED) as usize);
        let mut builder = Builder {
            axes,
            words: tables.filled(shape[0] * shape[1], EMPTY),
            records: trial.take(room),
            len: 0,
            crossings: trial.take(room),
            crossed: 0,
            part: 0,
        };
        if vectorized!(simd => builder.add_parts(simd, polygons, parts.clone())).is_some() {
            break (shape, evens, builder.len);
        }
        reached("locate::coarsen");
        side = Some(side / 2).filter(|&side| side > 0)?;
    };
    // The grid was built in a loan from the arena. The loan has ended, but its bytes are still there. Taking slices at
    // the same positions borrows them again for the lifetime `'a`. Nothing is rebuilt.
    let mut tables = arena.split(table_bytes(side));
    let axes = [0, 1].map(|axis| axis::reopen(evens[axis], shape[axis], &mut tables));
    let words = tables.take(shape[0] * shape[1]);
    Some(Grid { bounds, axes, words, records: arena.take(records), rows })
}

/// Fills the cells of a grid, one part at a time. Its methods give `None` when there is no more room.
struct Builder<'a> {
    axes: [Axis<'a>; 2],
    words: &'a mut [u32],
    records: &'a mut [Record],
    /// The number of `records` in use.
    len: usize,
    /// One entry for each time that an edge of the current part crosses the bottom line of a row of cells: the leftmost
    /// cell of that row which the edge may touch. The entries are usually few, so they fill the slice from its end,
    /// where a buffer has small pages and touching it costs little memory.
    crossings: &'a mut [u32],
    /// The number of `crossings` in use.
    crossed: usize,
    /// The current part, counted from the grid's first.
    part: u32,
}

impl Builder<'_> {
    #[inline(always)]
    fn add_parts<S: Simd, T: Coord>(
        &mut self,
        simd: S,
        polygons: Polygons<'_, T>,
        parts: Range<usize>,
    ) -> Option<()> {
        // A record is put at the front of its list, so taking the parts last to first leaves each list in ascending
        // order.
        for part in parts.clone().rev() {
            (self.part, self.crossed) = ((part - parts.start) as u32, 0);
            let first = self.len;
            for ring in polygons.rings(part) {
                self.add_ring(simd, polygons.vertices(), ring)?;
            }
            for record in first..self.len {
                self.link(record)?;
            }
            self.fill_part()?;
        }
        Some(())
    }

    /// Gives the current part the odd constant in each cell that has an odd number of the part's crossings to its
    /// right.
    ///
    /// Once the crossings are sorted, those are the cells from the first crossing up to the second, from the third up
    /// to the fourth, and so on. If no edge of the part touches such a cell, the part holds all of it.
    #[inline(always)]
    fn fill_part(&mut self) -> Option<()> {
        // A ring crosses each row's bottom an even number of times, so the pairs stay within rows.
        let crossings = core::mem::take(&mut self.crossings);
        let first = crossings.len() - self.crossed;
        crossings[first..].sort_unstable();
        for &[from, to] in crossings[first..].as_chunks().0 {
            for cell in from as usize..to as usize {
                match record_of(self.words[cell]) {
                    None if self.words[cell] == EMPTY => self.words[cell] = self.part,
                    Some(head) if self.records[head].part() == self.part => {
                        self.records[head].marked_part |= ODD
                    }
                    _ => {
                        self.push(cell, self.part | ODD, 0, 0)?;
                        self.link(self.len - 1)?;
                    }
                }
            }
        }
        self.crossings = crossings;
        Some(())
    }

    /// Adds a record for each run of a ring's edges that touches a cell, and notes the ring's crossings.
    ///
    /// Most vertices lie in the same cell as the vertex before them. A vector pass compares the cells of 64 vertices
    /// with those of their predecessors, and only the few that differ take any further work.
    #[inline(always)]
    fn add_ring<S: Simd, T: Coord>(
        &mut self,
        simd: S,
        vertices: &[Point<T>],
        ring: Range<usize>,
    ) -> Option<()> {
        const BLOCK: usize = 64;
        let Some(last) = ring.clone().last() else { return Some(()) };
        let at = |vertex: usize| vertices[vertex].widen();
        let [column, row] = self.cell(at(ring.start));
        let start = (row << 16 | column) as PackedCell;
        // The edges from `first` on touch the cell at `place`, and are not yet listed there.
        let (mut first, mut place) = (ring.start, start);
        let mut places = [start; 1 + BLOCK];
        for (block, base) in
            vertices[ring.start + 1..ring.end].chunks(BLOCK).zip((ring.start + 1..).step_by(BLOCK))
        {
            prefetch_after(block);
            places[0] = place;
            place_all(&self.axes, block, &mut places[1..]);
            let mut changes = 0;
            for lane in (0..BLOCK).step_by(16) {
                let before = u32x16::from_slice(simd, &places[lane..][..16]);
                let after = u32x16::from_slice(simd, &places[lane + 1..][..16]);
                changes |= before.simd_ne(after).to_bitmask() << lane;
            }
            for offset in set_bits(changes & u64::MAX >> (BLOCK - block.len())) {
                let (next, target) = (base + offset, places[offset + 1]);
                self.push(self.index_of(place), self.part, first, next)?;
                // An edge that ends in a cell next to the one in which it starts touches no third cell. It crosses the
                // bottom of a row only if the step is up or down. To avoid a branch, the crossing is always written,
                // but it is counted only for such a step. Otherwise the next one overwrites it.
                let step = place.abs_diff(target);
                if (step == 1) | (step == 1 << 16) {
                    *self.next_crossing()? = self.index_of(place.max(target)) as u32;
                    self.crossed += (step >> 16) as usize;
                } else {
                    self.add_edge(
                        [(next - 1, at(next - 1), place), (next, at(next), target)],
                        true,
                    )?;
                }
                (first, place) = (next - 1, target);
            }
        }
        if first < last {
            self.push(self.index_of(place), self.part, first, last)?;
        }
        if ring.len() == 1 {
            // A ring of one vertex has no edge, but a point on that vertex is still on the boundary.
            return self.push(self.index_of(place), self.part, last, usize::MAX);
        }
        if at(last) != at(ring.start) {
            self.add_edge([(last, at(last), place), (ring.start, at(ring.start), start)], false)?;
        }
        Some(())
    }

    /// Lists an edge in every cell that it may touch, and notes its crossings. With `skip_ends`, it leaves out the
    /// cells of the edge's two ends, where the caller lists it as part of a run.
    ///
    /// The x at which the edge passes from row to row is rounded, so it is widened by its error. That may list the edge
    /// in a cell that it misses, which costs a test but changes no answer.
    #[inline(never)]
    fn add_edge(&mut self, ends: [(usize, Point, PackedCell); 2], skip_ends: bool) -> Option<()> {
        let ends = ends.map(|(vertex, point, place)| {
            (vertex, point, [place as usize & 0xffff, place as usize >> 16])
        });
        let [(first, ..), (last, ..)] = ends;
        let [(_, low, low_cell), (_, high, high_cell)] =
            if ends[0].1.y <= ends[1].1.y { ends } else { [ends[1], ends[0]] };
        let limits = (low_cell[0].min(high_cell[0]), low_cell[0].max(high_cell[0]));
        // The columns in which the edge may enter the row, and leave it.
        let mut entry = (low_cell[0], low_cell[0]);
        for row in low_cell[1]..=high_cell[1] {
            let exit = if row == high_cell[1] || limits.0 == limits.1 {
                (high_cell[0], high_cell[0])
            } else {
                let x = low.x
                    + (high.x - low.x)
                        * ((self.axes[1].cuts.start(row + 1) - low.y) / (high.y - low.y));
                let error = 8.0 * ROUNDING * (low.x.abs() + high.x.abs());
                (
                    self.axes[0].find(x - error).max(limits.0),
                    self.axes[0].find(x + error).min(limits.1),
                )
            };
            let columns = entry.0.min(exit.0)..=entry.1.max(exit.1);
            if row > low_cell[1] {
                *self.next_crossing()? = self.index([*columns.start(), row]) as u32;
                self.crossed += 1;
            }
            for cell in columns.map(|column| [column, row]) {
                if !(skip_ends && (cell == low_cell || cell == high_cell)) {
                    self.push(self.index(cell), self.part, first, last)?;
                }
            }
            entry = exit;
        }
        Some(())
    }

    #[inline(always)]
    fn next_crossing(&mut self) -> Option<&mut u32> {
        self.crossings.iter_mut().nth_back(self.crossed)
    }

    #[inline(always)]
    fn cell(&self, point: Point) -> [usize; 2] {
        [self.axes[0].find(point.x), self.axes[1].find(point.y)]
    }

    #[inline(always)]
    fn index(&self, [column, row]: [usize; 2]) -> usize {
        row * self.axes[0].cuts.len() + column
    }

    #[inline(always)]
    fn index_of(&self, place: PackedCell) -> usize {
        axis::index(place, self.axes[0].cuts.len() as u32) as usize
    }

    /// Adds a record that is in no list yet, so that the cell's word has time to arrive from memory.
    /// Until it is linked, its `next` is its cell.
    #[inline(always)]
    fn push(&mut self, cell: usize, marked_part: u32, first: usize, last: usize) -> Option<()> {
        crate::count_steps(1);
        prefetch(self.words.as_ptr().wrapping_add(cell));
        *self.records.get_mut(self.len)? =
            Record { next: cell as u32, marked_part, first: first as u32, last: last as u32 };
        self.len += 1;
        Some(())
    }

    /// Puts a record at the front of its cell's list.
    #[inline(always)]
    fn link(&mut self, record: usize) -> Option<()> {
        let cell = self.records[record].next as usize;
        let mut next = core::mem::replace(&mut self.words[cell], LISTED + record as u32);
        if next < LISTED {
            // The part that holds the whole cell becomes a record of no edges.
            *self.records.get_mut(self.len)? =
                Record { next: EMPTY, marked_part: next | ODD, first: 0, last: 0 };
            next = LISTED + self.len as u32;
            self.len += 1;
        }
        self.records[record].next = next;
        Some(())
    }
}
