//! All k pairs that meet among n segments, in expected O(n log n + k) time and O(n) space (Balaban,
//! "An optimal algorithm for finding segments intersections").
//!
//! The abscissas of the ends are the walls. A pair belongs to the strip between two walls, closed
//! on the left, that holds its leftmost common point. A strip is halved until no wall is inside it
//! ([`recursion`]), and then solved directly ([`slab`]). Segments are ordered as they are just left
//! of a wall, so that meeting on a wall is no special case, and no crossing is ever constructed.
//!
//! Strips are independent once the segments at their left wall are sorted, so each thread takes one.

mod recursion;
mod slab;

use core::cmp::Ordering;
use core::ops::Range;

use super::judge::{Counts, Judge, add, counting_judge};
use crate::Segment;
use crate::blocks::{Appetite, Block, SECOND_SET};
use crate::exact::Sloped;
use crate::kernel::attempt::{BudgetSpent, Exit, attempt};
use crate::kernel::flow::Step;
use crate::kernel::parallel::{self, Lock};
use crate::kernel::scratch::Arena;
use crate::kernel::simd::prefetch;
use crate::kernel::sort::{sort_ids, sorted_ids};
use crate::kernel::tuning::Tuned;
use crate::overlaps::{Hits, scan};
use crate::reached;

/// How many segments ahead the loops fetch what they will read.
const AHEAD: usize = 12;
/// Pairs visited, or segments carried through slabs, between two chances to cancel.
const POLL: Tuned<u64> = Tuned { shipped: 1 << 12, small: 64 };
/// A thread needs this many segments to repay the sorting at its left wall.
const SEGMENTS_PER_WORKER: Tuned<usize> = Tuned { shipped: 8192, small: 20 };

/// What a thread needs: the list, the staircases, places in them, and room to sort.
fn worker_appetite() -> Appetite {
    Appetite { per_item: 4 + recursion::bytes_per_segment() + 8 + 16, fixed: 2560 }
}

/// The scratch with which this many `workers` can sweep one block. They share the item numbers, the segments, their
/// classes, and two walls for each segment.
pub(super) fn appetite(workers: usize) -> Appetite {
    let Appetite { per_item, fixed } = worker_appetite();
    Appetite {
        per_item: 4 + size_of::<Sloped>() + 1 + 24 + workers * per_item,
        fixed: 128 + workers * fixed,
    }
}

/// The scratch with which up to eight threads can sweep one block.
pub(super) fn parallel_appetite() -> Appetite {
    appetite(parallel::threads().min(8))
}

/// Passes the owned pairs that meet among the items `numbers` to `judge`.
pub(super) fn list(
    block: Block<'_>,
    numbers: &mut [u32],
    judge: Judge<'_>,
    arena: Arena<'_>,
) -> Step {
    run(block, numbers, judge, None, arena).map(drop)
}

/// Counts the pairs that `list` would find. It gives up if more than `most` of them would have to be visited one by
/// one.
pub(super) fn count(
    block: Block<'_>,
    numbers: &mut [u32],
    most: u64,
    arena: Arena<'_>,
) -> Step<Result<Counts, BudgetSpent>> {
    let visited = Lock::new([0; 3]);
    attempt(|exit| {
        let mut counts =
            run(block, numbers, &counting_judge(block, &visited), Some((most, exit)), arena)?;
        visited.with(|visited| add(&mut counts, *visited));
        Ok(counts)
    })
}

fn run(
    block: Block<'_>,
    numbers: &mut [u32],
    judge: Judge<'_>,
    budget: Option<(u64, &Exit<BudgetSpent>)>,
    mut arena: Arena<'_>,
) -> Step<Counts> {
    reached("crossings::balaban");
    let mut arena = arena.lend();
    let scene = Scene::new(block, numbers, &mut arena);
    let (len, slabs) = (scene.segments.len(), scene.walls.len() - 1);
    let Appetite { per_item, fixed } = worker_appetite();
    let affordable = arena.len() / (per_item * len + fixed);
    let workers =
        parallel::threads().min(affordable).min(len / SEGMENTS_PER_WORKER.get()).clamp(1, slabs);
    let total = Lock::new([0; 3]);
    let strips =
        (0..workers).map(|worker| slabs * worker / workers..slabs * (worker + 1) / workers);
    parallel::each_sending(block.sink_lock, strips, workers, arena, |strip, mut arena| {
        let mut drain = |a: &[u32], b: &[u32]| judge(a, b).map(|_| 0);
        let mut sweep = Sweep {
            scene: &scene,
            list: arena.take(len),
            len: 0,
            places: arena.take(len),
            hits: Hits::new(&mut drain),
            bulk: budget.map(|_| [0; 3]),
            visits_left: budget.map_or(u64::MAX, |(most, _)| most),
            exit: budget.map(|(_, exit)| exit),
            arena: Arena::default(),
        };
        let stairs = arena.take(recursion::most_steps(len));
        sweep.arena = arena;
        sweep.enter(scene.walls[strip.start]);
        sweep.solve(strip, &[], stairs)?;
        total.with(|total| add(total, sweep.bulk.unwrap_or_default()));
        sweep.hits.flush()
    })?;
    Ok(total.with(|total| *total))
}

/// The segments, numbered in the order of their left ends, and the walls.
struct Scene<'a> {
    segments: &'a [Sloped],
    /// The item number of each segment.
    numbers: &'a [u32],
    /// The [class](Block::class) of each segment.
    classes: &'a [u8],
    block: Block<'a>,
    /// Ascending, and infinity last.
    walls: &'a [f64],
    /// The first segment that begins at each wall or right of it.
    firsts: &'a [u32],
}

const CLASSES: usize = 8;

impl<'a> Scene<'a> {
    fn new(block: Block<'a>, numbers: &'a mut [u32], arena: &mut Arena<'a>) -> Self {
        let len = numbers.len();
        let (segments, classes) = (arena.take::<Sloped>(len), arena.take::<u8>(len));
        let (walls, firsts) = (arena.take::<f64>(2 * len + 1), arena.take::<u32>(2 * len + 1));
        let mut scratch = arena.lend();
        let item = |number: u32| block.item(number as usize);
        // The sweep is cheapest when segments span many slabs, so x and y are swapped if the segments are longer in y
        // for their spread.
        let [x, y] = scan::crowding(block);
        let segment = |number: u32| {
            let Segment { x1, y1, x2, y2 } = item(number).segment();
            if y > x { Segment::new(y1, x1, y2, x2) } else { Segment::new(x1, y1, x2, y2) }
                .rightward()
        };
        let left = |number: u32| segment(number).x1;
        sort_ids(numbers, left, scratch.lend());
        for run in numbers.chunk_by_mut(|&a, &b| left(a) == left(b)).filter(|run| run.len() > 1) {
            sort_ids(run, |number| segment(number).y1, scratch.lend());
        }
        for (id, &number) in numbers.iter().enumerate() {
            segments[id] = Sloped::new(segment(number));
            classes[id] = block.class(number as usize);
        }

        let by_right = sorted_ids(len, |id| segments[id as usize].ends.x2, &mut scratch);
        let rights = scratch.take::<f64>(len);
        rights
            .iter_mut()
            .zip(&*by_right)
            .for_each(|(right, &id)| *right = segments[id as usize].ends.x2);
        let (mut count, mut begun, mut ended) = (0, 0, 0);
        while ended < len {
            let wall =
                segments.get(begun).map_or(rights[ended], |next| next.ends.x1.min(rights[ended]));
            (walls[count], firsts[count]) = (wall, begun as u32);
            begun += segments[begun..].iter().take_while(|next| next.ends.x1 == wall).count();
            ended += rights[ended..].iter().take_while(|&&right| right == wall).count();
            count += 1;
        }
        (walls[count], firsts[count]) = (f64::INFINITY, len as u32);
        Self { segments, numbers, classes, block, walls: &walls[..=count], firsts }
    }

    #[inline(always)]
    fn at(&self, id: u32) -> &'a Sloped {
        &self.segments[id as usize]
    }

    /// The segments that begin in a strip.
    fn beginning(&self, strip: &Range<usize>) -> Range<u32> {
        self.firsts[strip.start]..self.firsts[strip.end]
    }

    #[inline(always)]
    fn named(&self, id: u32) -> Named<'a> {
        (id, self.at(id))
    }

    #[inline(always)]
    fn prefetch(&self, id: Option<&u32>) {
        if let Some(&id) = id {
            let segment = self.segments.as_ptr().wrapping_add(id as usize);
            prefetch(segment);
            prefetch(segment.wrapping_byte_add(size_of::<Sloped>() - 1));
        }
    }

    /// Sorts `items`, each of which stands for the segment `id`, into [`order`].
    fn sort(&self, items: &mut [u32], id: impl Fn(u32) -> u32, wall: f64, arena: Arena<'_>) {
        if items.len() > 256 {
            sort_ids(items, |item| self.at(id(item)).height(wall), arena);
        }
        items.sort_unstable_by(|&a, &b| order(self.named(id(a)), self.named(id(b)), wall));
    }
}

/// A segment and its number.
type Named<'a> = (u32, &'a Sloped);

/// The order just left of a wall, of segments that come from the left and reach it.
#[inline(always)]
fn order((a, s): Named<'_>, (b, t): Named<'_>, wall: f64) -> Ordering {
    s.compare_at(t, wall).then_with(|| t.compare_slopes(s).then(a.cmp(&b)))
}

/// One thread's state.
struct Sweep<'a> {
    scene: &'a Scene<'a>,
    /// `list[..len]` are the segments that reach the current wall from the left and are in no staircase, lowest first.
    list: &'a mut [u32],
    len: usize,
    /// For each segment, about where its left end is in the staircase around the strip last solved.
    places: &'a mut [u32],
    hits: Hits<'a>,
    /// Present when counting: the pairs that were counted without a visit.
    bulk: Option<Counts>,
    visits_left: u64,
    /// Present when counting: the way out once no visits are left.
    exit: Option<&'a Exit<BudgetSpent>>,
    arena: Arena<'a>,
}

impl Sweep<'_> {
    /// Fills the list with the segments that reach a wall from the left, in order.
    fn enter(&mut self, wall: f64) {
        let reaching = self
            .scene
            .segments
            .iter()
            .zip(0..)
            .filter(|(s, _)| s.ends.x1 < wall && wall <= s.ends.x2);
        for (_, id) in reaching {
            self.list[self.len] = id;
            self.len += 1;
        }
        self.scene.sort(&mut self.list[..self.len], |id| id, wall, self.arena.lend());
    }

    #[inline]
    fn report(&mut self, a: u32, b: u32) -> Step {
        if self.visits_left == 0
            && let Some(exit) = self.exit
        {
            reached("crossings::count_gave_up");
            return Err(exit.take(BudgetSpent));
        }
        self.visits_left -= 1;
        if self.visits_left.is_multiple_of(POLL.get()) {
            self.scene.block.poll()?;
        }
        let Scene { numbers, classes, .. } = self.scene;
        let (a, b) = (a as usize, b as usize);
        if !self.scene.block.wants(classes[a], classes[b]) {
            return Ok(());
        }
        self.hits.push(usize::from(classes[a] & SECOND_SET != 0), numbers[a], numbers[b])
    }

    /// Merges `count` new segments, given from the top down, into the list. `is_above` says whether a segment of the
    /// list is above a new one. The merge fills the list from its new end, so it needs no scratch.
    #[inline(always)]
    fn merge<'s>(
        &mut self,
        descending: impl Iterator<Item = Named<'s>>,
        count: usize,
        is_above: impl Fn(Named<'_>, Named<'_>) -> bool,
    ) {
        let (mut old, mut next) = (self.len, self.len + count);
        self.len = next;
        for new in descending {
            while old > 0 && is_above(self.scene.named(self.list[old - 1]), new) {
                (old, next) = (old - 1, next - 1);
                self.list[next] = self.list[old];
                self.scene.prefetch(self.list.get(old.wrapping_sub(AHEAD)));
            }
            next -= 1;
            self.list[next] = new.0;
        }
    }
}
