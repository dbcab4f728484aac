//! The edges that meet, after leaving out the stretches of paths that are far from the other input.
//!
//! Most of a river is nowhere near a border. So [`overlaps`](crate::overlaps) first takes the bounds
//! of short runs of connected edges, and only the runs that meet another go on to [`crossings`].
//! Where that would save little, or does not fit, all edges do.

use core::ops::ControlFlow;

use crate::blocks::{self, Corners, Rows, Source, Sources};
use crate::kernel::flow::{Halt, Outlet, Progress, Step};
use crate::kernel::reached;
use crate::kernel::scratch::Arena;
use crate::overlaps::Lister;
use crate::{Pair, Rect, Segment, crossings};

/// Longer runs make fewer boxes, and keep more edges.
const RUN: u32 = if cfg!(test) { 6 } else { 16 };
/// With fewer edges than this to a run, the boxes cost what they save.
const SHORTEST_MEAN: usize = 4;
const RUN_BYTES: usize = size_of::<Rect>() + size_of::<[u32; 2]>() + size_of::<u8>();
const KEPT_BYTES: usize = size_of::<Segment>() + size_of::<u32>();
/// Edges read at a time.
const CHUNK: usize = 64;

/// As [`crossings::pairs`].
pub(super) fn pairs(
    [a, b]: [&dyn Source; 2],
    progress: Progress<'_>,
    mut arena: Arena<'_>,
    found: &(dyn Fn(&mut [Pair]) -> Step + Sync),
) -> Step {
    let mut loan = arena.lend();
    let Some([(s, s_numbers), (t, t_numbers)]) = sift([a, b], progress.part(0, 0, 1), &mut loan)?
    else {
        return crossings::pairs(Sources { a, b: Some(b) }, progress, arena, found);
    };
    reached("join::sieve");
    crossings::pairs(Sources::new(&Rows(s), Some(&Rows(t))), progress, loan, &|pairs| {
        for Pair { a, b } in pairs.iter_mut() {
            (*a, *b) = (s_numbers[*a as usize], t_numbers[*b as usize]);
        }
        found(pairs)
    })
}

/// Edges, and their numbers in their source.
type Kept<'a> = (&'a [Segment], &'a [u32]);

fn sift<'a>(
    [a, b]: [&dyn Source; 2],
    progress: Progress<'_>,
    arena: &mut Arena<'a>,
) -> Step<Option<[Kept<'a>; 2]>> {
    let (room, edges) = (arena.share(4) / RUN_BYTES, a.len() + b.len());
    let Some(s) = Runs::new(a, room, arena) else { return Ok(None) };
    let Some(t) = Runs::new(b, room, arena) else { return Ok(None) };
    let mut credit = edges as i64;
    let mut mark = |pairs: &[Pair]| {
        for pair in pairs {
            (s.marks[pair.a as usize], t.marks[pair.b as usize]) = (1, 1);
        }
        credit -= pairs.len() as i64;
        if credit < 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let lister = Lister { outlet: Outlet::new(&mut mark), one_input: false, is_plain: false };
    let boxes = [Rows(s.bounds), Rows(t.bounds)];
    match blocks::solve(Sources::new(&boxes[0], Some(&boxes[1])), &lister, progress, arena.lend()) {
        Err(Halt::Enough) => {
            reached("join::sieve_gave_up");
            return Ok(None);
        }
        done => done?,
    }
    let lens = [&s, &t].map(|runs| runs.marked().map(|[_, len]| len as usize).sum::<usize>());
    let is_worthwhile = lens[0] + lens[1] <= (edges / 2).min(arena.share(2) / KEPT_BYTES);
    Ok(is_worthwhile.then(|| [s.keep(a, lens[0], arena), t.keep(b, lens[1], arena)]))
}

struct Runs<'a> {
    bounds: &'a [Rect],
    /// The first edge of each, and its number of edges.
    spans: &'a [[u32; 2]],
    marks: &'a mut [u8],
}

impl<'a> Runs<'a> {
    /// `None` if there are too many.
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
                let following = chunk[next..].iter().take(RUN as usize - 1);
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
        Some(Self { bounds: &bounds[..len], spans: &spans[..len], marks: arena.filled(len, 0) })
    }

    fn marked(&self) -> impl Iterator<Item = [u32; 2]> {
        self.spans.iter().zip(&*self.marks).filter(|&(_, &mark)| mark != 0).map(|(&span, _)| span)
    }

    /// Copies the `len` edges of the marked runs.
    fn keep(&self, source: &dyn Source, len: usize, arena: &mut Arena<'a>) -> Kept<'a> {
        let (edges, numbers) = (arena.take::<Segment>(len), arena.take::<u32>(len));
        let mut slots = edges.iter_mut().zip(numbers.iter_mut());
        let mut buffer = [Corners::NOWHERE; RUN as usize];
        for [first, len] in self.marked() {
            let run = source.load(first as usize..(first + len) as usize, &mut buffer);
            for ((edge, number), slot) in run.iter().zip(first..).zip(&mut slots) {
                (*slot.0, *slot.1) = (edge.0.into(), number);
            }
        }
        (edges, numbers)
    }
}
