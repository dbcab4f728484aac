//! The shortcut for boxes that every cut would cross, such as the sides of concentric squares.
//!
//! The boxes are sorted along a curve by their centres, and packed into leaves under a tree of bounds. Each leaf
//! is then tested against the leaves that it meets. A dry run counts those first, and if they are many, the
//! shortcut is given up before it has reported anything.

use core::ops::{ControlFlow, Range};

use super::hits::{Drain, Hits};
use crate::blocks::{Corners, Region, Source, Sources, each_item_in};
use crate::kernel::flow::{Progress, Step};
use crate::kernel::parallel::{self, SinkLock};
use crate::kernel::scratch::Arena;
use crate::kernel::simd::{set_bits, vectorized};
use crate::kernel::sort::{Scale, radix_sort, spread_bits};
use crate::kernel::tuning::Tuned;
use crate::{Point, Rect, reached};

/// The boxes of a leaf, and the children of a node.
const FAN: usize = 16;
/// Each leaf may meet so many others on average. Beyond that, the recursion is faster.
const LEAVES_MET: Tuned<usize> = Tuned { shipped: 24, small: 2 };
/// A row, and a sort key with a spare copy, rounded up.
const BYTES_PER_BOX: usize = 21;
/// The leaves that a thread takes at a time.
const TASK: Tuned<usize> = Tuned { shipped: 1024, small: 2 };

/// Finds all the pairs of rows that meet, on all threads. For each task, `work` is given a function that finds the
/// task's pairs, and must call it with the drain that is to take them.
/// Returns `false`, with nothing done, if there is too little room or the tree does not suit the boxes.
pub(super) fn solve(
    sources: Sources<'_>,
    (progress, sink_lock): (Progress<'_>, SinkLock<'_>),
    mut arena: Arena<'_>,
    work: impl Fn(&dyn Fn(Drain<'_>) -> Step) -> Step + Sync,
) -> Step<bool> {
    if arena.len() < BYTES_PER_BOX * sources.len() + 1024 {
        return Ok(false);
    }
    let mut arena = arena.lend();
    let first = Tree::new(sources.a, &mut arena);
    let second = sources.b.map_or(first, |b| Tree::new(b, &mut arena));
    // Within one input, each two leaves meet once.
    let others = |leaf: usize| if sources.b.is_some() { 0 } else { leaf };
    let mut left = (LEAVES_MET.get() * (first.leaves() + second.leaves()) / 2) as isize;
    let mut spend = |_| {
        left -= 1;
        if left < 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    if (0..first.leaves())
        .any(|leaf| second.each_leaf(first.bounds[leaf], others(leaf), &mut spend).is_break())
    {
        reached("overlaps::centres_gave_up");
        return Ok(false);
    }
    reached("overlaps::by_centres");
    let tasks = (0..first.leaves())
        .step_by(TASK.get())
        .map(|start| start..first.leaves().min(start + TASK.get()));
    let workers = parallel::threads().min(tasks.len());
    parallel::each_sending(sink_lock, tasks, workers, Arena::default(), |leaves, _| {
        progress.report(leaves.start, first.leaves())?;
        work(&|drain| {
            let mut hits = Hits::new(drain);
            for leaf in leaves.clone() {
                let own = first.leaf(leaf);
                let mut test = |other: usize| {
                    let is_same = sources.b.is_none() && other == leaf;
                    let other = if is_same { own } else { second.leaf(other) };
                    let tested = vectorized!(_simd => own.test(&other, is_same, &mut hits));
                    tested.map_or_else(ControlFlow::Break, ControlFlow::Continue)
                };
                second
                    .each_leaf(first.bounds[leaf], others(leaf), &mut test)
                    .break_value()
                    .map_or(Ok(()), Err)?;
            }
            hits.flush()
        })
    })?;
    Ok(true)
}

#[derive(Clone, Copy)]
struct Tree<'a> {
    source: &'a dyn Source,
    /// The rows, in the order of the leaves.
    rows: &'a [u32],
    /// The bounds of the leaves, and then those of each level above, up to a level of one node.
    bounds: &'a [Rect],
}

impl<'a> Tree<'a> {
    /// It takes [`BYTES_PER_BOX`] from the arena for each box while the tree is built, and keeps less than 7 of them.
    fn new(source: &'a dyn Source, arena: &mut Arena<'a>) -> Self {
        let rows = arena.take::<u32>(source.len());
        let mut scratch = arena.lend();
        let (keys, mut len) = (scratch.take::<[u32; 2]>(source.len()), 0);
        each_item_in(source, &Region::PLANE, |item| {
            keys[len] = [0, item.row];
            len += 1;
            ControlFlow::Continue(())
        });
        arrange(source, &mut keys[..len], scratch.take(len));
        rows.iter_mut().zip(&keys[..len]).for_each(|(row, [_, own])| *row = *own);

        let bounds = arena.take::<Rect>(levels(len.div_ceil(FAN)).last().map_or(0, |top| top.end));
        for (leaf, rows) in bounds.iter_mut().zip(rows[..len].chunks(FAN)) {
            *leaf = boxes(source, rows).fold(Rect::EMPTY, Rect::union);
        }
        for level in levels(len.div_ceil(FAN)) {
            let (done, above) = bounds.split_at_mut(level.end);
            for (parent, children) in above.iter_mut().zip(done[level].chunks(FAN)) {
                *parent = children.iter().copied().fold(Rect::EMPTY, Rect::union);
            }
        }
        Self { source, rows: &rows[..len], bounds }
    }

    fn leaves(self) -> usize {
        self.rows.len().div_ceil(FAN)
    }

    /// Visits the leaves from `first` on that meet a window.
    fn each_leaf<B>(
        self,
        window: Rect,
        first: usize,
        visit: &mut impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let mut all: [Range<usize>; 9] = Default::default();
        let height =
            all.iter_mut().zip(levels(self.leaves())).map(|(slot, level)| *slot = level).count();
        self.descend(&all[..height], 0, (window, first), visit)
    }

    /// As `each_leaf`, below the node `parent`, whose children are on the last of these `levels`.
    fn descend<B>(
        self,
        levels: &[Range<usize>],
        parent: usize,
        (window, first): (Rect, usize),
        visit: &mut impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let Some((level, below)) = levels.split_last() else { return ControlFlow::Continue(()) };
        let nodes = (FAN * parent).max(first >> (FAN.ilog2() as usize * below.len()))
            ..level.len().min(FAN * (parent + 1));
        crate::count_steps(1);
        nodes.filter(|node| self.bounds[level.start + node].meets(window)).try_for_each(|node| {
            match below {
                [] => visit(node),
                _ => self.descend(below, node, (window, first), visit),
            }
        })
    }

    fn leaf(self, number: usize) -> Leaf<'a> {
        let rows = &self.rows[FAN * number..self.rows.len().min(FAN * (number + 1))];
        let mut sides = <[f64; 4]>::from(Rect::EMPTY).map(|side| [side; FAN]);
        for (lane, bounds) in (0..FAN).zip(boxes(self.source, rows).map(<[f64; 4]>::from)) {
            (0..4).for_each(|side| sides[side][lane] = bounds[side]);
        }
        Leaf { rows, sides }
    }
}

/// Sorts pairs of a key and a row along a Z curve over the rows' centres, and each crowded cell again over its own.
fn arrange(source: &dyn Source, keys: &mut [[u32; 2]], spare: &mut [[u32; 2]]) {
    let bounds = |row: u32| bounds_of(source.get(row as usize));
    let centre = |Rect { xmin, ymin, xmax, ymax }: Rect| Point::new(xmin + xmax, ymin + ymax);
    let all = keys.iter().fold(Rect::EMPTY, |all, &[_, row]| all.including(centre(bounds(row))));
    let [across, up] = [(all.xmin, all.xmax), (all.ymin, all.ymax)]
        .map(|(low, high)| Scale::new(low, high, 1 << 15));
    for [key, row] in &mut *keys {
        let own @ Rect { xmin, ymin, xmax, ymax } = bounds(*row);
        let Point { x, y } = centre(own);
        // A wide box and a tall one are kept apart, since their common bounds would be large both ways.
        *key = u32::from(xmax - xmin > ymax - ymin) << 30
            | spread_bits(up.cell(y)) << 1
            | spread_bits(across.cell(x));
    }
    radix_sort(keys, spare, 31, |[key, _]| *key);
    let len = keys.len();
    for run in
        keys.chunk_by_mut(|a, b| a[0] == b[0]).filter(|run| 4 * FAN < run.len() && run.len() < len)
    {
        arrange(source, run, &mut spare[..run.len()]);
    }
}

/// The bounds of a leaf's rows.
#[inline]
fn boxes(source: &dyn Source, rows: &[u32]) -> impl Iterator<Item = Rect> {
    let mut shapes = [Corners::NOWHERE; FAN];
    source.get_each(rows, &mut shapes);
    shapes.into_iter().take(rows.len()).map(bounds_of)
}

/// The corners of a segment may come in either order.
#[inline(always)]
fn bounds_of(corners: Corners) -> Rect {
    Rect::new(corners.low(0), corners.low(1), corners.high(0), corners.high(1))
}

/// Where each level is among the bounds of a tree with so many leaves.
fn levels(leaves: usize) -> impl Iterator<Item = Range<usize>> {
    let above = |level: &Range<usize>| {
        (level.len() > 1).then(|| level.end..level.end + level.len().div_ceil(FAN))
    };
    core::iter::successors((leaves > 0).then_some(0..leaves), above)
}

/// A leaf's boxes side by side, so that one box is tested against them all in vectors.
#[derive(Clone, Copy)]
struct Leaf<'a> {
    rows: &'a [u32],
    sides: [[f64; FAN]; 4],
}

impl Leaf<'_> {
    /// Each box is tested against all of the other leaf's without a branch, for one bit each. Unused lanes hold an
    /// empty box, which meets nothing.
    #[inline(always)]
    fn test(&self, other: &Self, is_same: bool, hits: &mut Hits<'_>) -> Step {
        crate::count_steps(self.rows.len());
        let [xmin, ymin, xmax, ymax] = &other.sides;
        for (own, &row) in (0..FAN).zip(self.rows) {
            let mut meeting = 0;
            for lane in 0..FAN {
                let across =
                    (xmin[lane] <= self.sides[2][own]) & (xmax[lane] >= self.sides[0][own]);
                let up = (ymin[lane] <= self.sides[3][own]) & (ymax[lane] >= self.sides[1][own]);
                meeting |= u64::from(across & up) << lane;
            }
            for lane in set_bits(if is_same { meeting & ((1 << own) - 1) } else { meeting }) {
                hits.push(0, row, other.rows[lane])?;
            }
        }
        Ok(())
    }
}
