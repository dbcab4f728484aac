//! The pairs of rows that intersect, or come within a distance, from all their edges at once. It needs
//! no more memory than it is lent, and no bounds can mislead it, but it pays for every edge.
//!
//! Two rows meet if their [`edges`](crate::edges) do, or else if a polygon of one holds a whole point, line or ring of
//! the other, which a test of one vertex shows. [`sieve`] answers the first question for all rows at once, or [`near`]
//! does if there is a distance, and [`locate`](crate::locate) answers the second. Many edges and vertices may give the
//! same pair of rows, so the pairs are gathered in [`found`], which drops repeats, before they go out. When that is
//! full, the search starts again on fewer rows.

mod found;
mod near;
mod sieve;

use core::ops::{ControlFlow, Range};

use found::{Finds, Found};

use crate::blocks::Source;
use crate::edges::{Edges, Kind, Owned};
use crate::exact::Reach;
use crate::kernel::attempt::{BufferFull, attempt};
use crate::kernel::batches::{Outcome, in_batches};
use crate::kernel::flow::{Outlet, Progress, Sink, Step};
use crate::kernel::parallel::Lock;
use crate::kernel::scratch::Arena;
#[cfg(feature = "alloc")]
use crate::kernel::scratch::Buffer;
use crate::overlaps::BATCH;
use crate::{Coord, Error, Geometries, LocateOptions, Pair, Point, Polygons, crossings, reached};

/// A function that runs `locate`, either in the arena that it is given or in memory of its own.
pub(crate) type Locate<'a, T> = &'a (
        dyn Fn(
    &[Point<T>],
    Polygons<'_, T>,
    LocateOptions<'_>,
    Arena<'_>,
    Sink<'_, Pair>,
) -> Result<(), Error>
            + Sync
    );

/// The pairs that are asked for.
#[derive(Clone, Copy)]
pub(crate) struct EdgeJoin<'a, T> {
    pub(crate) inputs: [Geometries<'a, T>; 2],
    /// The rows of the first input before this are left out.
    pub(crate) first_row: usize,
    pub(crate) reach: Option<Reach>,
    pub(crate) progress: Progress<'a>,
}

impl<T: Coord> EdgeJoin<'_, T> {
    /// Searches in a workspace.
    pub(crate) fn list_in(self, mut arena: Arena<'_>, outlet: Outlet<'_, Pair>) -> Step {
        let held = arena.split(arena.share(4));
        let locate: Locate<'_, T> = &|points, polygons, options, arena, sink| {
            crate::locate::list(points, polygons, options, arena, sink)
        };
        self.run(locate, [held, arena], outlet)
    }

    /// Searches in O(n) memory of its own. `boundary` says whether a polygon holds the points on its edges.
    #[cfg(feature = "alloc")]
    pub(super) fn list(self, boundary: crate::Boundary, outlet: Outlet<'_, Pair>) -> Step {
        /// There is room for two different pairs for each edge. Each takes four slots: its own, one for a repeat, and
        /// as many again for sorting.
        const HELD_PER_EDGE: usize = 8 * size_of::<Pair>();
        let edges: usize = self.inputs.iter().map(|all| all.size_of(0..all.len())).sum();
        let mut held = Buffer::up_to((edges + 1024).saturating_mul(HELD_PER_EDGE))?;
        let mut scratch =
            Buffer::up_to(crossings::ample_bytes(edges).max(near::ample_bytes(edges)))?;
        let locate: Locate<'_, T> = &|points, polygons, options, _, sink| {
            crate::locate(points, polygons, options.boundary(boundary), sink)
        };
        self.run(locate, [held.arena(), scratch.arena()], outlet)
    }

    /// The first arena holds results, and the second is scratch.
    fn run(
        self,
        locate: Locate<'_, T>,
        [held, arena]: [Arena<'_>; 2],
        outlet: Outlet<'_, Pair>,
    ) -> Step {
        let (Self { inputs, first_row, reach, progress }, found) = (self, Found::new(held));
        EdgeSearch { inputs, reach, locate, found: Lock::new(found), outlet }
            .run(first_row, progress, arena)
    }
}

fn count<T: Coord>(kinds: &[Edges<'_, T>]) -> usize {
    kinds.iter().map(Source::len).sum()
}

struct EdgeSearch<'a, 'b, 'c, T> {
    inputs: [Geometries<'a, T>; 2],
    reach: Option<Reach>,
    locate: Locate<'a, T>,
    found: Lock<Found<'b>>,
    outlet: Outlet<'c, Pair>,
}

impl<T: Coord> EdgeSearch<'_, '_, '_, T> {
    /// Sends all the pairs. The caller has validated the inputs.
    fn run(&self, first_row: usize, progress: Progress<'_>, arena: Arena<'_>) -> Step {
        let rows = [first_row..self.inputs[0].len(), 0..self.inputs[1].len()];
        let [_, b] = self.edges(&rows);
        if self.reach.is_none()
            && first_row + count(&b[..2]) == 0
            && self.inputs[0].are_lone_points()
        {
            return self.stream_points(progress, arena);
        }
        self.send_pairs(rows, 0, progress, arena)?;
        progress.report(1, 1)
    }

    fn edges(&self, rows: &[Range<usize>; 2]) -> [[Edges<'_, T>; 3]; 2] {
        [0, 1].map(|side| Edges::of(self.inputs[side], rows[side].clone()))
    }

    /// Between lone points and polygons, `locate` gives each pair once and in order already.
    fn stream_points(&self, progress: Progress<'_>, arena: Arena<'_>) -> Step {
        reached("join::stream_points");
        let ([a, b], mut row) = (self.inputs, 0);
        let mut send = |pairs: &[Pair]| {
            let Some(rows) = a.point_rows else { return self.outlet.send(pairs) };
            let mut batch = [Pair::default(); BATCH];
            pairs.chunks(BATCH).try_for_each(|pairs| {
                for (slot, pair) in batch.iter_mut().zip(pairs) {
                    row +=
                        rows[row + 1..].iter().take_while(|&&end| end - rows[0] <= pair.a).count();
                    *slot = Pair { a: row as u32, ..*pair };
                }
                self.outlet.send(&batch[..pairs.len()])
            })
        };
        self.locate(a.points, b.polygons, progress, arena, &mut send)
    }

    /// Sends the pairs among `rows`. It takes the rows of the input `side` in batches, each small enough that its pairs
    /// fit.
    fn send_pairs(
        &self,
        mut rows: [Range<usize>; 2],
        side: usize,
        progress: Progress<'_>,
        mut arena: Arena<'_>,
    ) -> Step {
        let (mut unsent, found) = (rows[side].clone(), &self.found);
        let (size, len) = (unsent.len(), unsent.end);
        in_batches(&mut unsent, [size; 2], |batch| {
            let (progress, is_lone) =
                (progress.part(batch.start, batch.end, len), batch.len() == 1);
            rows[side] = batch;
            match attempt(|exit| {
                self.search(&rows, &Finds { found, exit }, progress, arena.lend())
            })? {
                Ok(()) => found.with(|found| {
                    let (room, pairs) = (found.capacity(), found.sorted());
                    self.outlet.send(pairs).map(|()| Outcome::Sent { used: pairs.len(), room })
                }),
                // A single pair always fits, so this batch is one row of `a` that has too many pairs. It is set against
                // the rows of `b` in batches.
                Err(BufferFull) if is_lone => {
                    reached("join::lone_row");
                    self.send_pairs(rows.clone(), 1, progress, arena.lend())?;
                    Ok(Outcome::Sent { used: 1, room: 1 })
                }
                Err(BufferFull) => {
                    reached("join::smaller_batch");
                    Ok(Outcome::OVERFLOWED)
                }
            }
        })
    }

    /// Gathers the pairs among `rows` in `finds`.
    fn search(
        &self,
        rows: &[Range<usize>; 2],
        finds: &Finds<'_, '_>,
        progress: Progress<'_>,
        mut arena: Arena<'_>,
    ) -> Step {
        self.found.with(Found::clear);
        progress.report(0, 1)?;
        let kinds = self.edges(rows);
        for side in [0, 1].into_iter().filter(|side| kinds[1 - side][2].len() > 0) {
            let progress = progress.part(side, side + 1, 4);
            self.find_inside(
                &kinds[side],
                side,
                rows[1 - side].clone(),
                finds,
                progress,
                arena.lend(),
            )?;
        }
        let mut progress = progress.part(2, 4, 4);
        if let Some(reach) = self.reach {
            let kinds =
                kinds.each_ref().map(|kinds| kinds.each_ref().map(|kind| kind as &dyn Owned));
            if !near::search(kinds, reach, finds, progress, arena.lend())? {
                return Ok(());
            }
            progress = progress.part(1, 1, 1);
        }
        // The points on rings were found by `locate`.
        let are_wanted = |(s, t): &(&Edges<'_, T>, &Edges<'_, T>)| {
            let both = [s.kind, t.kind];
            s.len().min(t.len()) > 0
                && !(both.contains(&Kind::Points) && both.contains(&Kind::Rings))
        };
        let tasks =
            kinds[0].iter().flat_map(|s| kinds[1].iter().map(move |t| (s, t))).filter(are_wanted);
        let total = tasks.clone().count();
        tasks.enumerate().try_for_each(|(task, (s, t))| {
            let progress = progress.part(task, task + 1, total);
            sieve::search([s, t], finds, progress, arena.lend())
        })
    }

    /// Finds the polygons, among `rows` of the other input, that hold a path of the input `side`. One vertex of each
    /// path in `kinds`, its *probe*, is located.
    fn find_inside(
        &self,
        kinds: &[Edges<'_, T>; 3],
        side: usize,
        rows: Range<usize>,
        finds: &Finds<'_, '_>,
        progress: Progress<'_>,
        mut arena: Arena<'_>,
    ) -> Step {
        let (polygons, most) = (self.inputs[1 - side].polygons.only(rows.clone()), count(kinds));
        let room = most.min(arena.share(4) / (size_of::<Point<T>>() + size_of::<u32>()));
        let (probes, owners) = (arena.take::<Point<T>>(room), arena.take::<u32>(room));
        let (mut len, mut done) = (0, 0);
        let mut locate = |probes: &[Point<T>], owners: &[u32]| {
            let progress = progress.part(done, done + probes.len(), most);
            done += probes.len();
            let of_rows = |pair: &Pair| {
                let (a, b) = (owners[pair.a as usize], rows.start as u32 + pair.b);
                if side == 0 { Pair { a, b } } else { Pair { a: b, b: a } }
            };
            self.locate(probes, polygons, progress, arena.lend(), &mut |pairs| {
                finds.add(pairs.iter().map(of_rows))
            })
        };
        for kind in kinds {
            kind.try_probes(|probe, row| {
                if len == room {
                    locate(probes, owners)?;
                    len = 0;
                }
                (probes[len], owners[len], len) = (probe, row, len + 1);
                Ok(())
            })?;
        }
        locate(&probes[..len], &owners[..len])
    }

    fn locate(
        &self,
        points: &[Point<T>],
        polygons: Polygons<'_, T>,
        progress: Progress<'_>,
        arena: Arena<'_>,
        send: &mut (dyn FnMut(&[Pair]) -> Step + Send),
    ) -> Step {
        let (mut options, mut sent) = (LocateOptions::default(), Ok(()));
        options.progress = progress;
        (self.locate)(points, polygons, options, arena, &mut |pairs| {
            sent = send(pairs);
            if sent.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        sent
    }
}
