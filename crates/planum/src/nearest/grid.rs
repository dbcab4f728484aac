//! The shortcut: sites in the order of the cells of a uniform grid, row after row, so that a
//! stretch of cells is one run of memory.
//!
//! It is built in two steps that each stay in the cache: into bands of rows, then within each band.

use core::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8, u32x8};

use super::sites::{Seeker, Site, Sites};
use crate::Point;
use crate::exact::{SQUARE_SLACK, sqrt};
use crate::kernel::parallel;
use crate::kernel::scratch::{Arena, bytes_for};
use crate::kernel::simd::{prefetch, set_bits, vectorized};
use crate::kernel::sort::{Scale, bulk, scatter, to_offsets};
use crate::kernel::tuning::Tuned;

const LANES: usize = 8;
/// With this many sites to a cell, three cells mostly fit one vector and hold the nearest.
const SITES_PER_CELL: f64 = 1.15;
/// The most bands. While they are filled, each has a write position, and the cache follows this many well.
const BANDS: usize = 256;
/// Fewer sites go straight to a tree.
const MIN_SITES: usize = 64;
/// With more sites to a cell than this, a tree is faster.
const MAX_CROWDING: usize = 48;
/// Sites whose cells are computed in one go.
const CHUNK: usize = 64;
/// A thread needs this many sites to be worth waking.
const SITES_PER_WORKER: Tuned<usize> = Tuned { shipped: 1 << 14, small: 64 };

pub(super) struct Grid<'a> {
    shape: Shape,
    /// Padded with a vector of points at infinity.
    points: &'a [Point],
    rows: &'a [u32],
    /// Cell `i` is `starts[i]..starts[i + 1]`.
    starts: &'a [u32],
}

/// How the plane is divided into cells.
#[derive(Clone, Copy)]
struct Shape {
    scales: [Scale; 2],
    size: [usize; 2],
    /// A band is `1 << band_bits` rows of cells.
    band_bits: u32,
}

/// The part of the points and rows that one band, or one thread in it, fills.
type Piece<'a> = (&'a mut [Point], &'a mut [u32]);

impl<'a> Grid<'a> {
    /// `None` if the sites are too few, or too crowded.
    pub(super) fn new(sites: impl Sites, mut arena: Arena<'a>) -> Option<Self> {
        let len = Some(sites.len()).filter(|&len| len >= MIN_SITES)?;
        let shape = Some(Shape::new(sites))
            .filter(|shape| shape.crowding(sites, arena.lend()) <= MAX_CROWDING)?;
        let points = arena.take::<Point>(len + LANES);
        let rows = arena.take::<u32>(len + LANES);
        let starts = arena.take::<u32>(shape.size[0] * shape.size[1] + 1);
        points[len..].fill(Point::new(f64::INFINITY, f64::INFINITY));

        let workers = parallel::threads().min(len / SITES_PER_WORKER.get()).clamp(1, 8);
        let lane = |lane: usize| {
            len.div_ceil(workers) * lane..(len.div_ceil(workers) * (lane + 1)).min(len)
        };
        let mut counts = [[0u32; BANDS]; 8];
        let tasks = counts.iter_mut().take(workers).enumerate();
        parallel::each(tasks, workers, Arena::default(), |(index, counts), _| {
            vectorized!(_simd => shape.for_bands(sites, lane(index), |_, band| counts[band] += 1));
            Ok(())
        })
        .ok()?;
        let sizes: [usize; BANDS] =
            core::array::from_fn(|band| counts.iter().map(|lane| lane[band] as usize).sum());
        let scratch =
            sizes.iter().max().map(|&most| bytes_for::<Site>(most) + bytes_for::<u32>(most))?;
        let sorters = Some(workers.min(arena.len() / scratch)).filter(|&sorters| sorters > 0)?;

        let mut unclaimed = pieces((points, rows), &sizes);
        let lanes = counts.iter().take(workers).enumerate().map(|(index, counts)| {
            let own: [Piece<'_>; BANDS] =
                core::array::from_fn(|band| split_off(&mut unclaimed[band], counts[band] as usize));
            (lane(index), own)
        });
        parallel::each(lanes, workers, Arena::default(), |(range, mut own), _| {
            let place = |index, band: usize| {
                let (site, (point, row)) = (sites.site(index), split_off(&mut own[band], 1));
                (point[0], row[0]) = (site.point, site.row);
                prefetch(point.as_ptr().wrapping_add(8));
                prefetch(row.as_ptr().wrapping_add(16));
            };
            vectorized!(_simd => shape.for_bands(sites, range, place));
            Ok(())
        })
        .ok()?;

        starts[0] = 0;
        let (mut rest, mut first) = ((&mut *points, &mut *rows), 0);
        let bands = starts[1..].chunks_mut(shape.size[0] << shape.band_bits).zip(sizes).map(
            |(ends, size)| {
                first += size;
                (split_off(&mut rest, size), ends, first - size)
            },
        );
        parallel::each(
            bands,
            sorters,
            arena.split(sorters * scratch),
            |(piece, ends, first), arena| {
                shape.sort_band(piece, ends, first as u32, arena);
                Ok(())
            },
        )
        .ok()?;
        Some(Self { shape, points, rows, starts })
    }

    pub(super) fn len(&self) -> usize {
        self.points.len() - LANES
    }

    #[inline(always)]
    pub(super) fn site(&self, position: usize) -> Site {
        Site { point: self.points[position], row: self.rows[position] }
    }

    /// The scales, the cells in a row, and all cells.
    pub(super) fn layout(&self) -> ([Scale; 2], usize, usize) {
        (self.shape.scales, self.shape.size[0], self.starts.len())
    }

    /// Searches a window of cells that grows until it holds all within the seeker's bound. Returns
    /// the vectors read.
    #[inline(always)]
    pub(super) fn search<S: Simd>(&self, simd: S, seeker: &mut impl Seeker) -> usize {
        let origin = seeker.origin();
        let home = self.shape.cell(origin);
        let (mut searched, mut steps, mut growth): ([Range<usize>; 2], _, _) = ([0..0, 0..0], 0, 1);
        loop {
            let needed = self.shape.cells_within(origin, seeker.bound());
            let window = [0, 1].map(|axis| {
                needed[axis].start.max(home[axis].saturating_sub(growth))
                    ..needed[axis].end.min(home[axis] + growth + 1)
            });
            for row in window[1].clone() {
                if searched[1].contains(&row) {
                    steps += self.scan(simd, row, window[0].start..searched[0].start, seeker);
                    steps += self.scan(simd, row, searched[0].end..window[0].end, seeker);
                } else {
                    steps += self.scan(simd, row, window[0].clone(), seeker);
                }
            }
            if window == needed {
                return steps;
            }
            // The bound only shrinks, so a cell that the window has let go is never needed again.
            (searched, growth) = (window, 2 * growth);
        }
    }

    #[inline(always)]
    fn scan<S: Simd>(
        &self,
        simd: S,
        row: usize,
        columns: Range<usize>,
        seeker: &mut impl Seeker,
    ) -> usize {
        if columns.is_empty() {
            return 0;
        }
        let Range { start: mut first, end } = self.positions(row, columns);
        let mut steps = 0;
        loop {
            crate::count_steps(1);
            let near =
                self.squares(simd, first, seeker.origin()).simd_le(seeker.bound()).to_bitmask();
            for lane in set_bits(near & ((1 << (end - first).min(LANES)) - 1)) {
                seeker.offer(self.site(first + lane));
                steps += 1;
            }
            (first, steps) = (first + LANES, steps + 1);
            if first >= end {
                return steps;
            }
        }
    }

    /// The site nearest to `origin` but for the row `skip`, if one look at the nine cells around it
    /// leaves no doubt. It is the common case, and has no branch that is hard to predict.
    #[inline(always)]
    pub(super) fn glance<S: Simd>(
        &self,
        simd: S,
        origin: Point,
        skip: Option<u32>,
    ) -> Option<Site> {
        let ([x, y], [width, height]) = (self.shape.cell(origin), self.shape.size);
        if x == 0 || y == 0 || x + 1 >= width || y + 1 >= height {
            return None;
        }
        let (mut firsts, mut fits) = ([0; 3], true);
        let mut squares = [f64x8::splat(simd, f64::INFINITY); 3];
        for row in 0..3 {
            // Lanes past the cells hold other sites, which do no harm.
            let positions = self.positions(y + row - 1, x - 1..x + 2);
            (firsts[row], fits) = (positions.start, fits & (positions.len() <= LANES));
            prefetch(self.rows.as_ptr().wrapping_add(positions.start + 32));
            prefetch(self.points.as_ptr().wrapping_add(positions.start + 32));
            let all = self.squares(simd, positions.start, origin);
            squares[row] = match skip {
                None => all,
                Some(skip) => {
                    let rows = u32x8::from_slice(
                        simd,
                        &self.rows[positions.start..positions.start + LANES],
                    );
                    mask64x8::from_bitmask(simd, rows.simd_eq(skip).to_bitmask())
                        .select(squares[row], all)
                }
            };
        }
        let bound = squares[0].min(squares[1]).min(squares[2]).reduce_min() * SQUARE_SLACK;
        let near = squares[0].simd_le(bound).to_bitmask()
            | squares[1].simd_le(bound).to_bitmask() << LANES
            | squares[2].simd_le(bound).to_bitmask() << (2 * LANES);
        let [columns, rows] = self.shape.cells_within(origin, bound);
        let is_inside = (columns.start + 1 >= x)
            & (columns.end <= x + 2)
            & (rows.start + 1 >= y)
            & (rows.end <= y + 2);
        let lane = near.trailing_zeros() as usize;
        (fits & is_inside & near.is_power_of_two())
            .then(|| self.site(firsts[lane / LANES] + lane % LANES))
    }

    #[inline(always)]
    fn positions(&self, row: usize, columns: Range<usize>) -> Range<usize> {
        let first = row * self.shape.size[0];
        self.starts[first + columns.start] as usize..self.starts[first + columns.end] as usize
    }

    /// The rough squared distances to eight sites.
    #[inline(always)]
    fn squares<S: Simd>(&self, simd: S, first: usize, origin: Point) -> f64x8<S> {
        let (front, back) =
            bytemuck::cast_slice(&self.points[first..first + LANES]).split_at(LANES);
        let (x, y) = f64x8::from_slice(simd, front).deinterleave(f64x8::from_slice(simd, back));
        let (dx, dy) = (x - origin.x, y - origin.y);
        dx * dx + dy * dy
    }
}

impl Shape {
    /// Square cells over the bulk of the sites.
    fn new(sites: impl Sites) -> Self {
        let (len, at) = (sites.len(), |index| sites.site(index).point);
        let ranges = [bulk::<256>(len, |index| at(index).x), bulk::<256>(len, |index| at(index).y)];
        let [width, height] = ranges.map(|(low, high)| high - low);
        let cells = (len as f64 / SITES_PER_CELL) as usize;
        let columns = (sqrt(cells as f64 * width / height) as usize).clamp(1, cells);
        let size = [columns, cells / columns];
        let scales = [0, 1].map(|axis| Scale::new(ranges[axis].0, ranges[axis].1, size[axis]));
        Self { scales, size, band_bits: size[1].div_ceil(BANDS).next_power_of_two().ilog2() }
    }

    /// Estimates how many sites share a cell with the average site, from how often two sites of a sample share one.
    fn crowding(&self, sites: impl Sites, mut arena: Arena<'_>) -> usize {
        let cells = arena.take::<u32>(2 * sites.len().isqrt());
        for (draw, cell) in cells.iter_mut().enumerate() {
            let [x, y] = self.cell(sites.site(scatter(draw, sites.len())).point);
            *cell = (y * self.size[0] + x) as u32;
        }
        cells.sort_unstable();
        // There are four times as many ordered pairs of draws as there are sites.
        let pairs = cells.chunk_by(u32::eq).map(|equal| equal.len() * (equal.len() - 1));
        pairs.sum::<usize>() / 4
    }

    #[inline(always)]
    fn cell(&self, point: Point) -> [usize; 2] {
        [self.scales[0].cell(point.x) as usize, self.scales[1].cell(point.y) as usize]
    }

    /// The columns and rows that hold every site within a bound. Rounding is monotone, so a site
    /// beyond a rounded end is beyond the true one.
    #[inline(always)]
    fn cells_within(&self, origin: Point, bound: f64) -> [Range<usize>; 2] {
        let reach = sqrt(bound) * SQUARE_SLACK;
        let low = self.cell(Point::new(origin.x - reach, origin.y - reach));
        let high = self.cell(Point::new(origin.x + reach, origin.y + reach));
        [low[0]..high[0] + 1, low[1]..high[1] + 1]
    }

    /// Visits each site in a range with its band. The bands of a chunk are worked out first, in a loop that has no
    /// other effect and so is vectorised.
    #[inline(always)]
    fn for_bands(
        &self,
        sites: impl Sites,
        range: Range<usize>,
        mut visit: impl FnMut(usize, usize),
    ) {
        let mut bands = [0; CHUNK];
        for first in range.clone().step_by(CHUNK) {
            let bands = &mut bands[..CHUNK.min(range.end - first)];
            for (index, band) in bands.iter_mut().enumerate() {
                *band =
                    self.scales[1].cell({ sites.site(first + index).point }.y) >> self.band_bits;
            }
            for (index, &band) in bands.iter().enumerate() {
                visit(first + index, band as usize % BANDS);
            }
        }
    }

    /// Sorts a band that starts at position `first` by cell, and writes where each cell ends.
    fn sort_band(
        &self,
        (points, rows): Piece<'_>,
        ends: &mut [u32],
        first: u32,
        mut arena: Arena<'_>,
    ) {
        let (copies, cells) = (arena.take::<Site>(points.len()), arena.take::<u32>(points.len()));
        vectorized!(_simd => self.cells_in_band(points, cells));
        ends.fill(0);
        for ((copy, &cell), (&point, &row)) in
            copies.iter_mut().zip(&*cells).zip(points.iter().zip(&*rows))
        {
            *copy = Site { point, row };
            ends[cell as usize] += 1;
        }
        to_offsets(ends);
        for (copy, &cell) in copies.iter().zip(&*cells) {
            let next = &mut ends[cell as usize];
            (points[*next as usize], rows[*next as usize]) = (copy.point, copy.row);
            *next += 1;
        }
        ends.iter_mut().for_each(|end| *end += first);
    }

    /// The number of each point's cell, counted from the start of its band.
    #[inline(always)]
    fn cells_in_band(&self, points: &[Point], cells: &mut [u32]) {
        let (width, mask) = (self.size[0] as u32, (1 << self.band_bits) - 1);
        for (cell, point) in cells.iter_mut().zip(points) {
            *cell = (self.scales[1].cell(point.y) & mask) * width + self.scales[0].cell(point.x);
        }
    }
}

fn pieces<'a>(mut whole: Piece<'a>, sizes: &[usize; BANDS]) -> [Piece<'a>; BANDS] {
    core::array::from_fn(|band| split_off(&mut whole, sizes[band]))
}

#[inline(always)]
fn split_off<'a>(piece: &mut Piece<'a>, len: usize) -> Piece<'a> {
    let (points, rows) = core::mem::take(piece);
    let (points, rows) = (points.split_at_mut(len), rows.split_at_mut(len));
    *piece = (points.1, rows.1);
    (points.0, rows.0)
}
