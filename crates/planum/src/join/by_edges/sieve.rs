//! The edges that meet, after leaving out the stretches of paths that are far from the other input.
//!
//! Most of a river is nowhere near a border. So [`overlaps`](crate::overlaps) first takes the bounds
//! of short runs of connected edges, and only the edges near another run go on to [`crossings`].
//! Where that would save little, or does not fit, all the edges go there.

use core::ops::Range;

use super::Finds;
use crate::blocks::{self, Corners, Rows, Source, Sources};
use crate::edges::Owned;
use crate::kernel::attempt::{BudgetSpent, attempt};
use crate::kernel::flow::{Outlet, Progress, Step};
use crate::kernel::scratch::Arena;
use crate::kernel::tuning::Tuned;
use crate::overlaps::Lister;
use crate::{Pair, Rect, Segment, crossings, reached};

/// The most edges in a run. Longer runs make fewer boxes, but let more edges through.
const RUN: Tuned<u32> = Tuned { shipped: 16, small: 6 };
/// With fewer edges than this to a run, the boxes cost what they save.
const SHORTEST_MEAN: usize = 4;
const RUN_BYTES: usize = 2 * size_of::<Rect>() + size_of::<[u32; 2]>();
const KEPT_BYTES: usize = size_of::<Segment>() + size_of::<u32>();
/// Edges read at a time.
const CHUNK: usize = 64;

/// Adds the rows whose edges meet to `found`.
pub(super) fn search(
    [a, b]: [&dyn Owned; 2],
    found: &Finds<'_, '_>,
    progress: Progress<'_>,
    mut arena: Arena<'_>,
) -> Step {
    let cross = |sources: Sources<'_>, rows: &(dyn Fn(Pair) -> Pair + Sync), arena: Arena<'_>| {
        crossings::pairs(sources, progress, arena, &|pairs| {
            pairs.iter_mut().for_each(|pair| *pair = rows(*pair));
            found.add(pairs.iter().copied())
        })
    };
    let mut loan = arena.lend();
    let Some([(s, s_rows), (t, t_rows)]) = sift([a, b], progress.part(0, 0, 1), &mut loan)? else {
        let rows =
            |edges: Pair| Pair { a: a.owner(edges.a as usize).0, b: b.owner(edges.b as usize).0 };
        return cross(Sources { a, b: Some(b) }, &rows, arena);
    };
    reached("join::sieve");
    let rows = |edges: Pair| Pair { a: s_rows[edges.a as usize], b: t_rows[edges.b as usize] };
    cross(Sources::new(&Rows(s), Some(&Rows(t))), &rows, loan)
}

/// Edges, and their rows.
type Kept<'a> = (&'a [Segment], &'a [u32]);

/// The edges of each input that are near a run of the other, or `None` if sifting does not fit or would not pay.
fn sift<'a>(
    [a, b]: [&dyn Owned; 2],
    progress: Progress<'_>,
    arena: &mut Arena<'a>,
) -> Step<Option<[Kept<'a>; 2]>> {
    let (room, edges) = (arena.share(4) / RUN_BYTES, a.len() + b.len());
    let Some(s) = Runs::new(a, room, arena) else { return Ok(None) };
    let Some(t) = Runs::new(b, room, arena) else { return Ok(None) };
    let mut credit = edges as i64;
    let marked = attempt(|exit| {
        let mut mark = |pairs: &[Pair]| {
            for (a, b) in pairs.iter().map(|pair| (pair.a as usize, pair.b as usize)) {
                s.windows[a] = s.windows[a].union(t.bounds[b]);
                t.windows[b] = t.windows[b].union(s.bounds[a]);
            }
            credit -= pairs.len() as i64;
            if credit < 0 { Err(exit.take(BudgetSpent)) } else { Ok(()) }
        };
        let lister =
            Lister { outlet: Outlet::to_stage(&mut mark), one_input: false, is_plain: false };
        let boxes = [Rows(s.bounds), Rows(t.bounds)];
        blocks::solve(Sources::new(&boxes[0], Some(&boxes[1])), &lister, progress, arena.lend())
    })?;
    if let Err(BudgetSpent) = marked {
        reached("join::sieve_gave_up");
        return Ok(None);
    }
    let lens = [&s, &t].map(|runs| runs.marked().map(|(span, _)| span.len()).sum::<usize>());
    let is_worthwhile = lens[0] + lens[1] <= (edges / 2).min(arena.share(2) / KEPT_BYTES);
    Ok(is_worthwhile.then(|| [s.keep(a, lens[0], arena), t.keep(b, lens[1], arena)]))
}

struct Runs<'a> {
    bounds: &'a [Rect],
    /// The first edge of each run, and its number of edges.
    spans: &'a [[u32; 2]],
    /// For each run, the bounds of those runs of the other input that it meets.
    windows: &'a mut [Rect],
}

impl<'a> Runs<'a> {
    /// Groups consecutive connected edges into runs. Returns `None` if that makes more runs than `room`, or runs that
    /// are too short to help.
    fn new(source: &dyn Source, room: usize, arena: &mut Arena<'a>) -> Option<Self> {
        let room = room.min(source.len() / SHORTEST_MEAN);
        let (bounds, spans) = (arena.take::<Rect>(room), arena.take::<[u32; 2]>(room));
        let (mut buffer, mut len) = ([Corners::NOWHERE; CHUNK], 0);
        for first in (0..source.len()).step_by(CHUNK) {
            let chunk = source.load(first..source.len().min(first + CHUNK), &mut buffer);
            let mut next = 0;
            while let Some(edge) = chunk.get(next).map(|edge| Segment::from(edge.0)) {
                let (start, mut end) = (next, edge.end());
                next += 1;
                if !edge.x1.is_finite() {
                    continue;
                }
                let mut run = Rect::EMPTY.including(edge.start()).including(end);
                let following = chunk[next..].iter().take(RUN.get() as usize - 1);
                for edge in following.map(|edge| Segment::from(edge.0)) {
                    if edge.start() != end {
                        break;
                    }
                    (run, end, next) = (run.including(edge.end()), edge.end(), next + 1);
                }
                *bounds.get_mut(len)? = run;
                spans[len] = [first + start, next - start].map(|number| number as u32);
                len += 1;
            }
        }
        Some(Self {
            bounds: &bounds[..len],
            spans: &spans[..len],
            windows: arena.filled(len, Rect::EMPTY),
        })
    }

    /// The edges and the window of each run that meets another.
    fn marked(&self) -> impl Iterator<Item = (Range<usize>, Corners)> {
        let all = self.spans.iter().zip(&*self.windows);
        all.filter(|(_, window)| window.xmin <= window.xmax).map(|(&[first, len], &window)| {
            (first as usize..(first + len) as usize, Corners(window.into()))
        })
    }

    /// Copies the edges that meet the windows of their runs. Each edge is written, and counted only if it meets its
    /// window, which needs no branch. That is safe because `room` is the number of all edges in the marked runs.
    fn keep(&self, source: &dyn Owned, room: usize, arena: &mut Arena<'a>) -> Kept<'a> {
        let (edges, rows) = (arena.take::<Segment>(room), arena.take::<u32>(room));
        let (mut buffer, mut len) = ([Corners::NOWHERE; RUN.shipped as usize], 0);
        let (mut row, mut row_end) = (0, 0);
        for (span, window) in self.marked() {
            for (&edge, number) in source.load(span.clone(), &mut buffer).iter().zip(span) {
                if number >= row_end {
                    (row, row_end) = source.owner(number);
                }
                (edges[len], rows[len]) = (edge.0.into(), row);
                len += usize::from(window.meets(edge));
            }
        }
        (&edges[..len], &rows[..len])
    }
}
