//! Locating where the grid's cells are crowded, by offline point location.
//!
//! "Offline" means that a whole batch of points is located together, with no index built beforehand. The
//! [`descent`](crate::below::descent) sorts the points into convex cells of its own, which are not those of the grid,
//! and visits those cells one after another. A [`Cursor`] follows it from point to point, and so knows which parts hold
//! each point.

use alloc::vec::Vec;
use core::ops::Range;

use super::Boundary;
use super::cursor::{Cursor, transposed};
use super::grid::{EMPTY, Grid, record_of};
use crate::below::descent::{Visitor, descend, in_strips};
use crate::below::slab::Query;
use crate::exact::Sloped;
use crate::kernel::attempt::{BufferFull, Exit, attempt};
use crate::kernel::batches::{Outcome, in_batches};
use crate::kernel::flow::{Outlet, Progress, Step};
use crate::kernel::parallel::Lock;
use crate::kernel::sort::scatter;
use crate::kernel::tuning::Tuned;
use crate::{Coord, Pair, Point, Polygons, Segment, reached};

/// A batch has this many points, or one for each edge if that is more, so that it repays a pass over the edges.
const BATCH: Tuned<usize> = Tuned { shipped: 1 << 20, small: 100 };
/// A batch is split if it has more finds than this for each point of a full batch.
const FINDS_PER_POINT: usize = 4;

/// The edges of all parts, with x and y swapped as the cursor needs them. An edge of length zero stands for its vertex.
struct Edges {
    segments: Vec<Sloped>,
    /// The part of each segment, counted from the grid's first part.
    parts: Vec<u32>,
}

/// One result, packed so that sorting orders the results by point and then by part. The high 32 bits are the point, the
/// next 31 are the part, and the lowest is 1 for "inside" and 0 for "on the boundary".
type Find = u64;

fn find(point: u32, part: u32, is_inside: bool) -> Find {
    u64::from(point) << 32 | u64::from(part) << 1 | u64::from(is_inside)
}

/// Sends the results of the points from `first` on. The grid still answers for each point whose cell has no list.
pub(super) fn stream<T: Coord>(
    (grid, polygons): (&Grid<'_>, Polygons<'_, T>),
    (points, first): (&[Point<T>], usize),
    boundary: Boundary,
    progress: Progress<'_>,
    outlet: &Outlet<'_, Pair>,
) -> Step {
    reached("locate::crowded");
    let edges = Edges::new(polygons);
    let largest = BATCH.get().min(points.len()).max(edges.parts.len());
    let room = largest * FINDS_PER_POINT;
    in_batches(&mut (first..points.len()), [largest; 2], |Range { start: first, end }| {
        let (mut plain, mut queries) = (Vec::new(), Vec::new());
        for (point, id) in points[first..end].iter().map(Point::widen).zip(first..) {
            match grid.word(point) {
                EMPTY => {}
                word if record_of(word).is_some() => {
                    queries.push(Query::new(transposed(point), id))
                }
                part => plain.push(find(id as u32, part, true)),
            }
        }
        let finds = Lock::new(plain);
        let searched = attempt(|exit| {
            in_strips(&mut queries, progress.part(first, end, points.len()), |strip, progress| {
                let found =
                    edges.search(strip, grid.rows.len(), boundary, (room, exit), progress)?;
                finds.with(|finds| finds.extend(found));
                Ok(())
            })
        })?;
        if let Err(BufferFull) = searched {
            reached("locate::crowded_smaller_batch");
            return Ok(Outcome::OVERFLOWED);
        }
        let finds = finds.with(core::mem::take);
        let used = finds.len();
        deliver(finds, grid.rows, boundary, outlet).map(|()| Outcome::Sent { used, room })
    })
}

/// Applies the rule for boundaries to `finds`, and sends them as pairs of a point and a polygon row, in order.
fn deliver(
    mut finds: Vec<Find>,
    rows: &[u32],
    boundary: Boundary,
    outlet: &Outlet<'_, Pair>,
) -> Step {
    finds.sort_unstable();
    // A point may have been found both on a part's boundary and inside it. The boundary sorts first, so it wins.
    finds.dedup_by_key(|find| *find >> 1);
    finds.retain(|find| find & 1 == 1 || boundary == Boundary::Include);
    let pair = |find: Find| Pair { a: (find >> 32) as u32, b: rows[(find as u32 >> 1) as usize] };
    let mut pairs: Vec<_> = finds.into_iter().map(pair).collect();
    pairs.dedup();
    pairs.chunks(1 << 12).try_for_each(|batch| outlet.send(batch))
}

impl Edges {
    fn new<T: Coord>(polygons: Polygons<'_, T>) -> Self {
        let (mut segments, mut parts) = (Vec::new(), Vec::new());
        for (part, number) in polygons.all_parts().zip(0..) {
            for ring in polygons.rings(part).map(|ring| &polygons.vertices()[ring]) {
                let ends = ring.iter().zip(ring.iter().cycle().skip(1));
                let edges = ends.filter(|(from, to)| {
                    from != to || ring.first() == ring.get(1).or(ring.first())
                });
                segments.extend(edges.map(|(from, to)| {
                    Sloped::new(Segment::new(from.y, from.x, to.y, to.x).widen())
                }));
                parts.resize(segments.len(), number);
            }
        }
        Self { segments, parts }
    }

    /// Returns the finds of `queries`. It takes the `exit` if there are more of them than `room`, which cannot happen
    /// for a single point.
    fn search(
        &self,
        queries: &mut [Query],
        parts: usize,
        boundary: Boundary,
        (room, exit): (usize, &Exit<BufferFull>),
        progress: Progress<'_>,
    ) -> Step<Vec<Find>> {
        let (at, minds_boundary) = (queries[0].point, boundary != Boundary::Once);
        let mut room_of_cursor = alloc::vec![0; 2 * parts];
        let mut cursor = Cursor::new(at, &mut room_of_cursor);
        for (segment, &part) in self.segments.iter().zip(&self.parts) {
            if segment.is_under(at) {
                cursor.toggle(part);
            }
        }
        let mut finder =
            Finder { edges: self, cursor, minds_boundary, finds: Vec::new(), room, exit };
        if minds_boundary {
            finder.find_ends(queries)?;
        }
        descend(&self.segments, queries, &mut finder, progress).map(|()| finder.finds)
    }
}

/// Collects the finds while the descent visits the points.
struct Finder<'a> {
    edges: &'a Edges,
    cursor: Cursor<'a>,
    minds_boundary: bool,
    finds: Vec<Find>,
    room: usize,
    exit: &'a Exit<BufferFull>,
}

impl Finder<'_> {
    fn has_room(&self) -> Step {
        if self.finds.len() <= self.room { Ok(()) } else { Err(self.exit.take(BufferFull)) }
    }

    /// Finds the points on vertices and on vertical edges, which the descent does not.
    fn find_ends(&mut self, queries: &[Query]) -> Step {
        let Edges { segments, parts } = self.edges;
        // Only points that may share their x with a vertex are sorted. A table of hashes rules out most others, and a
        // collision only lets a needless point through. Adding zero makes -0.0 and 0.0 hash alike.
        let mut is_taken = alloc::vec![false; 16 * segments.len() + 1];
        let len = is_taken.len();
        let slot = |x: f64| {
            scatter(((x + 0.0).to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33) as usize, len)
        };
        segments.iter().flat_map(|s| [s.ends.x1, s.ends.x2]).for_each(|x| is_taken[slot(x)] = true);
        let mut sorted: Vec<_> =
            queries.iter().filter(|query| is_taken[slot(query.point.x)]).collect();
        sorted.sort_unstable_by(|p, q| p.point.compare(q.point));
        for (segment, &part) in segments.iter().zip(parts) {
            let (start, end) = (segment.ends.start(), segment.ends.end());
            let pieces =
                if segment.is_vertical() { &[[start, end]][..] } else { &[[start; 2], [end; 2]] };
            for &[low, high] in pieces {
                let from = &sorted[sorted.partition_point(|query| query.point.precedes(low))..];
                let on = from.iter().take_while(|query| !high.precedes(query.point));
                self.finds.extend(on.map(|query| find(query.id, part, false)));
                self.has_room()?;
            }
        }
        Ok(())
    }
}

impl Visitor for Finder<'_> {
    const ALLOWS_CROSSINGS: bool = true;

    fn approach(&mut self, target: Point, near: impl Iterator<Item = u32>) {
        let Edges { segments, parts } = self.edges;
        self.cursor.go(target, near.map(|id| (segments[id as usize].ends, parts[id as usize])));
    }

    fn floors(&mut self, queries: &[Query], floors: &[u32]) -> Step {
        let Edges { segments, parts } = self.edges;
        for query in if self.minds_boundary { queries } else { &[] } {
            let on = floors
                .iter()
                .rev()
                .take_while(|&&id| segments[id as usize].compare_to_point(query.point).is_eq());
            self.finds.extend(on.map(|&id| find(query.id, parts[id as usize], false)));
            self.has_room()?;
        }
        Ok(())
    }

    fn leaf(&mut self, queries: &mut [Query], inside: &[u32], _: Option<u32>) -> Step {
        let Edges { segments, parts } = self.edges;
        for &mut Query { point, id, .. } in queries {
            self.approach(point, inside.iter().copied());
            self.finds.extend(self.cursor.holders().iter().map(|&part| find(id, part, true)));
            for &edge in if self.minds_boundary { inside } else { &[] } {
                let segment = &segments[edge as usize];
                if segment.covers(point.x) && segment.compare_to_point(point).is_eq() {
                    self.finds.push(find(id, parts[edge as usize], false));
                }
            }
            self.has_room()?;
        }
        Ok(())
    }
}
