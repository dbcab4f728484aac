//! Builds a [`Grid`] in borrowed scratch, as fine as fits.

use core::ops::Range;

use super::grid::{EMPTY, Grid, LISTED, Record};
use crate::exact::{ROUNDING, compare};
use crate::geom::bounds;
use crate::kernel::cuts::Cuts;
use crate::kernel::scratch::{Arena, bytes_for};
use crate::kernel::sort::spread;
use crate::{Coord, Point, Polygons, reached};

/// Vertices sampled for each cut.
const SAMPLE_PER_CUT: usize = 4;
/// Room for a record, and for the crossing of a row that it may stand for.
const RECORD_BYTES: usize = size_of::<Record>() + size_of::<u32>();
const MAX_SIDE: usize = 1 << 14;

/// A cell costs less to build than a point to look up, and a few for each vertex leave most
/// cells free of edges.
pub(super) fn cells_for(vertices: usize, points: usize) -> usize {
    points.min(vertices.saturating_mul(256)).min(vertices.saturating_mul(2).saturating_add(1 << 19))
}

/// Enough for ordinary polygons on so many cells, and for any on one. Most is never touched.
pub(super) fn ample_bytes<T: Coord>(polygons: Polygons<'_, T>, cells: usize) -> usize {
    let parts = polygons.all_parts();
    let records = 4 * polygons.vertices_of(parts.clone()).len() + cells;
    table_bytes(side_for(cells)) + bytes_for::<u32>(parts.len()) + RECORD_BYTES * records + 64
}

fn side_for(cells: usize) -> usize {
    cells.isqrt().clamp(1, MAX_SIDE)
}

/// The cuts and the words of a grid. The sample for the cuts fits in the place of the words.
fn table_bytes(side: usize) -> usize {
    2 * (bytes_for::<f64>(side + 1) + Cuts::bytes(side))
        + bytes_for::<u32>(side * side.max(2 * SAMPLE_PER_CUT))
}

/// A grid over `parts` of at most `cells`, made coarser until it fits; `None` if one cell does not.
pub(super) fn finest<'a, T: Coord>(
    polygons: Polygons<'_, T>,
    parts: Range<usize>,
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
    let (tables, records) = loop {
        let tables = table_bytes(side);
        let mut trial = arena.lend();
        let (cuts, words) = lay_out(polygons, parts.clone(), side, &mut trial.split(tables));
        words.fill(EMPTY);
        let room = (trial.len().saturating_sub(8) / RECORD_BYTES).min((EMPTY - LISTED) as usize);
        let mut builder = Builder {
            cuts,
            words,
            records: trial.take(room),
            len: 0,
            crossings: trial.take(room),
            crossed: 0,
            part: 0,
        };
        // Lists grow at the front, so the parts go last to first.
        if parts
            .clone()
            .rev()
            .try_for_each(|part| builder.add_part(polygons, part, (part - parts.start) as u32))
            .is_some()
        {
            break (tables, builder.len);
        }
        reached("locate::coarsen");
        side = Some(side / 2).filter(|&side| side > 0)?;
    };
    // The same again, now for keeps; the words and records lie where they were written.
    let mut tables = arena.split(tables);
    let cuts = [0, 1].map(|_| Cuts::reopen(side, &mut tables));
    let bounds = bounds(&polygons.vertices()[polygons.vertices_of(parts)]);
    Some(Grid { bounds, cuts, words: tables.take(side * side), records: arena.take(records), rows })
}

/// Cuts at quantiles of the vertices, and room for the words.
fn lay_out<'a, T: Coord>(
    polygons: Polygons<'_, T>,
    parts: Range<usize>,
    side: usize,
    arena: &mut Arena<'a>,
) -> ([Cuts<'a>; 2], &'a mut [u32]) {
    let vertices = &polygons.vertices()[polygons.vertices_of(parts)];
    let cuts = [0, 1].map(|axis| {
        let ends = arena.take::<f64>(side + 1);
        let mut scratch = arena.lend();
        let sample = scratch.take::<f64>(if side > 1 {
            vertices.len().min(side * SAMPLE_PER_CUT)
        } else {
            0
        });
        let len = sample.len();
        for (draw, value) in sample.iter_mut().enumerate() {
            *value = <[f64; 2]>::from(vertices[spread(draw, len, vertices.len())].widen())[axis];
        }
        sample.sort_unstable_by(|&a, &b| compare(a, b));
        // Between the quantiles, the cuts are even. The outer cells hold what lies beyond the sample.
        for (cut, end) in ends[1..side].iter_mut().enumerate() {
            let position = (cut * len.saturating_sub(1)) as f64 / (side - 2).max(1) as f64;
            let at = |index: usize| sample.get(index).or(sample.last()).copied().unwrap_or(0.0);
            let (low, high) = (at(position as usize), at(position as usize + 1));
            *end = (low + (high - low) * (position - (position as usize) as f64)).min(high);
        }
        Cuts::new(ends, arena)
    });
    (cuts, arena.take(side * side))
}

/// Its methods give `None` when there is no more room.
struct Builder<'a> {
    cuts: [Cuts<'a>; 2],
    words: &'a mut [u32],
    records: &'a mut [Record],
    len: usize,
    /// For each edge of this part through the bottom of a row, the first cell that it touches there.
    crossings: &'a mut [u32],
    crossed: usize,
    part: u32,
}

impl Builder<'_> {
    fn add_part<T: Coord>(
        &mut self,
        polygons: Polygons<'_, T>,
        part: usize,
        number: u32,
    ) -> Option<()> {
        (self.part, self.crossed) = (number, 0);
        polygons.rings(part).try_for_each(|ring| self.add_ring(polygons.vertices(), ring))?;
        // A ring crosses each row's bottom an even number of times, so the pairs stay within rows.
        let crossings = core::mem::take(&mut self.crossings);
        crossings[..self.crossed].sort_unstable();
        for &[from, to] in crossings[..self.crossed].as_chunks().0 {
            for cell in from as usize..to as usize {
                if self.words[cell] == EMPTY {
                    self.words[cell] = number;
                } else {
                    self.push(cell, 0, 0)?;
                }
            }
        }
        self.crossings = crossings;
        Some(())
    }

    fn add_ring<T: Coord>(&mut self, vertices: &[Point<T>], ring: Range<usize>) -> Option<()> {
        let Some(last) = ring.clone().last() else { return Some(()) };
        let at = |vertex: usize| vertices[vertex].widen();
        let mut cell = self.cell(at(ring.start));
        let (mut first, mut next) = (ring.start, ring.start + 1);
        // The edges from `first` to the vertex before `next` touch `cell`, and are not yet listed there.
        loop {
            let [(left, right), (bottom, top)] = [0, 1].map(|axis| {
                (self.cuts[axis].start(cell[axis]), self.cuts[axis].start(cell[axis] + 1))
            });
            let stays = |p: &Point| (left <= p.x) & (p.x < right) & (bottom <= p.y) & (p.y < top);
            next += vertices[next..ring.end].iter().map(Point::widen).take_while(stays).count();
            if next == ring.end {
                break;
            }
            let target = self.cell(at(next));
            self.push(self.index(cell), first, next)?;
            self.add_edge([(next - 1, at(next - 1), cell), (next, at(next), target)], true)?;
            (cell, first, next) = (target, next - 1, next + 1);
        }
        if first < last {
            self.push(self.index(cell), first, last)?;
        }
        if ring.len() == 1 {
            // A lone vertex is a boundary all the same.
            return self.push(self.index(cell), last, usize::MAX);
        }
        if at(last) != at(ring.start) {
            self.add_edge(
                [(last, at(last), cell), (ring.start, at(ring.start), self.cell(at(ring.start)))],
                false,
            )?;
        }
        Some(())
    }

    /// Lists an edge in every cell that it may touch, but for those of its ends if `skip_ends`.
    #[inline]
    fn add_edge(&mut self, ends: [(usize, Point, [usize; 2]); 2], skip_ends: bool) -> Option<()> {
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
                    + (high.x - low.x) * ((self.cuts[1].start(row + 1) - low.y) / (high.y - low.y));
                let error = 8.0 * ROUNDING * (low.x.abs() + high.x.abs());
                (
                    self.cuts[0].find(x - error).max(limits.0),
                    self.cuts[0].find(x + error).min(limits.1),
                )
            };
            let columns = entry.0.min(exit.0)..=entry.1.max(exit.1);
            if row > low_cell[1] {
                *self.crossings.get_mut(self.crossed)? = self.index([*columns.start(), row]) as u32;
                self.crossed += 1;
            }
            for cell in columns.map(|column| [column, row]) {
                if !(skip_ends && (cell == low_cell || cell == high_cell)) {
                    self.push(self.index(cell), first, last)?;
                }
            }
            entry = exit;
        }
        Some(())
    }

    #[inline(always)]
    fn cell(&self, point: Point) -> [usize; 2] {
        [self.cuts[0].find(point.x), self.cuts[1].find(point.y)]
    }

    #[inline(always)]
    fn index(&self, [column, row]: [usize; 2]) -> usize {
        row * self.cuts[0].len() + column
    }

    #[inline(always)]
    fn push(&mut self, cell: usize, first: usize, last: usize) -> Option<()> {
        crate::count_steps(1);
        let mut next = self.words[cell];
        if next < LISTED {
            next = self.store(Record { next: EMPTY, part: next, first: 0, last: 0 })?;
        }
        self.words[cell] =
            self.store(Record { next, part: self.part, first: first as u32, last: last as u32 })?;
        Some(())
    }

    #[inline(always)]
    fn store(&mut self, record: Record) -> Option<u32> {
        *self.records.get_mut(self.len)? = record;
        self.len += 1;
        Some(LISTED + self.len as u32 - 1)
    }
}
