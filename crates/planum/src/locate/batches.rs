//! Locating in a workspace. If a useful grid of all the polygons fits, that one grid is used. Otherwise each batch of
//! points is searched against a few parts at a time. Each such group of parts gets a grid of its own, until the grids
//! prove more costly than [`divided`].

use core::ops::Range;

use super::build::{cells_for, finest};
use super::expected::Expected;
use super::grid::Grid;
use super::query::{CREDIT_PER_POINT, Credit, Lookup};
use super::{Boundary, LocateOptions, check_polygons, divided};
use crate::geom::bounds;
use crate::kernel::attempt::{BufferFull, attempt};
use crate::kernel::batches::{Outcome, in_batches};
use crate::kernel::flow::{Outlet, Progress, Sink, Step, outcome};
use crate::kernel::scratch::Arena;
use crate::kernel::tuning::Tuned;
use crate::{Coord, Error, Pair, Point, Polygons, Rect, reached};

/// With more vertices than this to a cell, finer grids of fewer parts are faster.
const VERTICES_PER_CELL: Tuned<usize> = Tuned { shipped: 256, small: 4 };
/// What [`divided`] costs for each vertex in each batch, counted in the grid's tests of an edge.
const DIVIDING_PER_VERTEX: Tuned<i64> = Tuned { shipped: 128, small: 1 };

pub(crate) fn list<T: Coord>(
    points: &[Point<T>],
    polygons: Polygons<'_, T>,
    options: LocateOptions<'_>,
    arena: Arena<'_>,
    sink: Sink<'_, Pair>,
) -> Result<(), Error> {
    let (expected, bounds) = (Expected::new(points)?, check_polygons(polygons)?);
    let job = BoundedLocate {
        polygons,
        expected: expected.within(bounds),
        boundary: options.boundary,
        outlet: Outlet::new(sink),
    };
    outcome(job.run(bounds, options.progress, arena))
}

struct BoundedLocate<'a, 'b, T> {
    polygons: Polygons<'a, T>,
    expected: Expected<'a, T>,
    boundary: Boundary,
    outlet: Outlet<'b, Pair>,
}

impl<T: Coord> BoundedLocate<'_, '_, T> {
    fn run(&self, bounds: Rect, progress: Progress<'_>, mut arena: Arena<'_>) -> Step {
        let Self { polygons, boundary, expected: Expected { points, .. }, .. } = *self;
        let mut buffers = arena.split(arena.share(8));
        let room = arena.share(2) / size_of::<Pair>();
        let (mut rows, size) = (0..points.len(), room * 3 / 4);
        let dividing =
            DIVIDING_PER_VERTEX.get() * polygons.vertices_of(polygons.all_parts()).len() as i64;
        let mut is_crowded = false;
        if let Some(grid) =
            self.useful_grid((polygons.all_parts(), bounds), points.len(), arena.lend())
        {
            let credit = &Credit::new(dividing, CREDIT_PER_POINT.get() + dividing / size as i64);
            let lookup = Lookup { grid: &grid, polygons, boundary, credit };
            rows.start = lookup.stream(points, progress, &self.outlet, buffers.lend())?;
            // Any points that are still left are those for which the credit ran out.
            is_crowded = true;
        }
        let pairs = arena.take::<Pair>(room);
        in_batches(&mut rows, [size, room], |rows| {
            reached("locate::batches");
            let (first, batch) = (rows.start, &points[rows]);
            let (mut len, mut last_sent) = (0, None);
            // If the parts of one polygon row are in several grids, a pair may be found more than once. It is sent only
            // once.
            let mut deliver = |pairs: &mut [Pair]| {
                pairs.sort_unstable();
                let mut kept = 0;
                for index in 0..pairs.len() {
                    let pair = Pair { a: pairs[index].a + first as u32, ..pairs[index] };
                    pairs[kept] = pair;
                    kept += usize::from(last_sent.replace(pair) != Some(pair));
                }
                self.outlet.send(&pairs[..kept])
            };
            let progress = progress.part(first, first + batch.len(), points.len());
            let searched = attempt(|exit| {
                let mut keep = |found: &[Pair]| {
                    for &pair in found {
                        // The results of a lone point come in order, so they need not all be held.
                        if len == pairs.len() && batch.len() == 1 {
                            deliver(&mut pairs[..core::mem::take(&mut len)])?;
                        }
                        *pairs.get_mut(len).ok_or_else(|| exit.take(BufferFull))? = pair;
                        len += 1;
                    }
                    Ok(())
                };
                self.search(
                    batch,
                    (&mut is_crowded, dividing),
                    &Outlet::to_stage(&mut keep),
                    progress,
                    buffers.lend(),
                    arena.lend(),
                )
            })?;
            if let Err(BufferFull) = searched {
                reached("locate::smaller_batch");
                return Ok(Outcome::OVERFLOWED);
            }
            deliver(&mut pairs[..len]).map(|()| Outcome::Sent { used: len, room })
        })
    }

    /// A grid over `parts`, or `None` if none fits, or if the one that fits is too coarse to be worth using. A single
    /// part cannot be split into smaller groups, so for it any grid will do.
    fn useful_grid<'a>(
        &self,
        (parts, bounds): (Range<usize>, Rect),
        points: usize,
        arena: Arena<'a>,
    ) -> Option<Grid<'a>> {
        let vertices = self.polygons.vertices_of(parts.clone()).len();
        let cells = cells_for(vertices, points);
        let fewest =
            if parts.len() > 1 { (vertices / VERTICES_PER_CELL.get()).min(cells / 16) } else { 0 };
        finest(self.polygons, (parts, bounds), self.expected, cells, arena)
            .filter(|grid| grid.words.len() >= fewest)
    }

    /// Finds the parts that hold each of `points`, and sends the pairs in no order and perhaps more than once.
    ///
    /// It takes as many consecutive parts at a time as give a useful grid. `dividing` is what the other method would
    /// cost for this batch. When the grids have spent that much credit, `is_crowded` is set, and from then on
    /// [`divided`] takes as many parts at a time as fit.
    fn search(
        &self,
        points: &[Point<T>],
        (is_crowded, dividing): (&mut bool, i64),
        outlet: &Outlet<'_, Pair>,
        progress: Progress<'_>,
        mut buffers: Arena<'_>,
        mut arena: Arena<'_>,
    ) -> Step {
        let Self { polygons, boundary, .. } = *self;
        let (all, mut first) = (polygons.all_parts(), polygons.all_parts().start);
        let mut run = (arena.len() / 128).max(1);
        let [limited, endless] =
            [dividing, i64::MAX / 2].map(|advance| Credit::new(advance, CREDIT_PER_POINT.get()));
        let take_large_part = |part: usize, arena: Arena<'_>| {
            let watched = (boundary, progress.part(part - all.start, part - all.start, all.len()));
            divided::search_large_part(points, (polygons, part), watched, outlet, arena)
        };
        while first < all.end {
            progress.report(first - all.start, all.len())?;
            // Dividing gains nothing for a lone point, whose results must also come in order.
            let may_divide = points.len() > 1;
            if *is_crowded && may_divide {
                let fitting =
                    divided::parts_that_fit(polygons, first..all.end, points.len(), arena.len());
                if fitting > 0 {
                    let parts = (polygons, first..first + fitting);
                    divided::search(points, parts, boundary, outlet, arena.lend())?;
                } else {
                    take_large_part(first, arena.lend())?;
                }
                first += fitting.max(1);
                continue;
            }
            let parts = first..all.end.min(first + run);
            let bounds = bounds(&polygons.vertices()[polygons.vertices_of(parts.clone())]);
            match self.useful_grid((parts.clone(), bounds), points.len(), arena.lend()) {
                Some(grid) => {
                    let credit = if may_divide { &limited } else { &endless };
                    let lookup = Lookup { grid: &grid, polygons, boundary, credit };
                    if lookup.stream(points, Progress::default(), outlet, buffers.lend())?
                        < points.len()
                    {
                        // These parts are searched again. What that finds twice is sent only once.
                        *is_crowded = true;
                        continue;
                    }
                }
                // The part has more rings than the workspace has records.
                None if parts.len() == 1 => take_large_part(first, arena.lend())?,
                None => {
                    run = parts.len() / 2;
                    continue;
                }
            }
            (first, run) = (parts.end, run + run / 8 + 1);
        }
        Ok(())
    }
}
