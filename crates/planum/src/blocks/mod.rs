//! Cuts a join of one or two inputs into blocks that fit a workspace, and mostly a cache.
//!
//! A *region* is a rectangle of the plane, and a *block* is the shapes that meet it. A pair of shapes is *owned* by the
//! region that holds the lower left corner of the overlap of their bounds, so it is found only once. A shape that
//! begins before a region on some axis is a *visitor* on that axis.
//!
//! The plane is cut into strips where a sample shows that few shapes cross. Passes over the input copy as many strips
//! at a time as the workspace holds, and a [`Solver`] finds the pairs that each strip owns. A strip that is too large
//! is cut again, maybe the other way. One that cannot be cut is stretched ([`uncut`]): solved for each pair of batches
//! of its shapes.
//!
//! With room for r of n shapes, that makes O((n/r)²) blocks at worst. Nothing here allocates. The functions that take
//! no workspace run this same code, with r a fixed share of n.

mod plan;
mod ranges;
mod source;
mod strips;
mod uncut;

use bytemuck::{Pod, Zeroable};
pub(crate) use source::{Corners, Mapped, Rows, Source, Sources, each_item_in};

use crate::kernel::flow::{Progress, Step};
use crate::kernel::parallel::{Lock, SinkLock};
use crate::kernel::scratch::{Arena, bytes_for};
use crate::kernel::tuning::Tuned;
use crate::reached;
use plan::Plan;

/// A block of at most this many items is solved pair by pair, without scratch.
pub(crate) const TINY: usize = 16;
/// A block of at most this many items never polls for cancellation. It is soon done, even if all its pairs are tested.
const WATCHED: Tuned<usize> = Tuned { shipped: 4096, small: TINY };
/// Cutting stops once it has multiplied the shapes by this much.
const MAX_GROWTH: f64 = 4.0;

/// The bit of a [class](Block::class) that marks the second set.
pub(crate) const SECOND_SET: u8 = 4;

/// A shape and its row number.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed(4))]
pub(crate) struct Item {
    pub(crate) corners: Corners,
    pub(crate) row: u32,
}

impl Item {
    #[inline(always)]
    pub(crate) fn segment(&self) -> crate::Segment {
        { self.corners }.0.into()
    }
}

/// The points with `low <= p < high` on both axes.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Region {
    pub(crate) low: [f64; 2],
    pub(crate) high: [f64; 2],
}

impl Region {
    pub(crate) const PLANE: Self = Self { low: [f64::NEG_INFINITY; 2], high: [f64::INFINITY; 2] };

    #[inline(always)]
    pub(crate) fn meets(&self, shape: Corners) -> bool {
        (shape.low(0) < self.high[0])
            & (shape.low(1) < self.high[1])
            & (shape.high(0) >= self.low[0])
            & (shape.high(1) >= self.low[1])
    }

    #[inline(always)]
    pub(crate) fn holds(&self, crate::Point { x, y }: crate::Point) -> bool {
        self.meets(Corners([x, y, x, y]))
    }

    /// The smallest region that holds both.
    pub(crate) fn union(self, other: Self) -> Self {
        Self {
            low: [0, 1].map(|axis| self.low[axis].min(other.low[axis])),
            high: [0, 1].map(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    /// Whether a shape that meets the region begins in it on `axis`. Otherwise it is a visitor.
    #[inline(always)]
    pub(crate) fn starts(&self, shape: Corners, axis: usize) -> bool {
        shape.low(axis) >= self.low[axis]
    }

    /// Whether the pair belongs here, given that the shapes meet the region and each other.
    #[inline(always)]
    pub(crate) fn owns(&self, a: Corners, b: Corners) -> bool {
        (self.starts(a, 0) | self.starts(b, 0)) & (self.starts(a, 1) | self.starts(b, 1))
    }
}

/// Shapes that meet a region. The pairs wanted are those that the region owns: between `a` and
/// `b`, or within `a` if there is no `b`. Even one input can give blocks of two sets.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub(crate) a: &'a [Item],
    pub(crate) b: Option<&'a [Item]>,
    pub(crate) region: Region,
    pub(crate) progress: Progress<'a>,
    /// For a solver that shares the block among threads.
    pub(crate) sink_lock: SinkLock<'a>,
}

impl<'a> Block<'a> {
    pub(crate) fn new(a: &'a [Item], b: Option<&'a [Item]>, region: Region) -> Self {
        Self { a, b, region, progress: Progress::default(), sink_lock: None }
    }

    /// The block whose first `split` items are the first set.
    fn split(items: &'a [Item], split: Option<usize>, region: Region) -> Self {
        let (a, b) = items.split_at(split.unwrap_or(items.len()));
        Self::new(a, split.map(|_| b), region)
    }

    /// Lets the caller cancel, for work on pairs that may long have no result to send.
    #[inline]
    pub(crate) fn poll(&self) -> Step {
        if self.len() > WATCHED.get() { self.progress.report(0, 1) } else { Ok(()) }
    }

    pub(crate) fn len(&self) -> usize {
        self.a.len() + self.b.map_or(0, <[Item]>::len)
    }

    /// Items are numbered through `a`, then `b`.
    #[inline(always)]
    pub(crate) fn item(&self, index: usize) -> &'a Item {
        self.a.get(index).unwrap_or_else(|| &self.b.unwrap_or_default()[index - self.a.len()])
    }

    /// Three bits, which say whether an item is a visitor in x, in y, and of the second set.
    #[inline(always)]
    pub(crate) fn class(&self, index: usize) -> u8 {
        let visits = |axis| u8::from(!self.region.starts(self.item(index).corners, axis));
        visits(0) | visits(1) << 1 | (u8::from(index >= self.a.len()) * SECOND_SET)
    }

    /// Whether a pair of items of these [classes](Self::class) is a result of the block, if they meet. They must not
    /// both be visitors on the same axis, and in a block of two sets they must be from different sets.
    #[inline(always)]
    pub(crate) fn wants(&self, one: u8, other: u8) -> bool {
        one & other & !SECOND_SET == 0 && (self.b.is_none() || (one ^ other) & SECOND_SET != 0)
    }

    pub(crate) fn has_pairs(&self) -> bool {
        self.b.map_or(self.a.len() > 1, |b| !self.a.is_empty() && !b.is_empty())
    }

    /// The numbers of all pairs that the region owns and whose bounds meet, found one by one.
    pub(crate) fn naive_pairs(self) -> impl Iterator<Item = (usize, usize)> {
        let partners = move |i| if self.b.is_some() { self.a.len() } else { i + 1 }..self.len();
        let pairs = (0..self.a.len()).flat_map(move |i| partners(i).map(move |j| (i, j)));
        pairs.filter(move |&(i, j)| {
            let (a, b) = (self.item(i).corners, self.item(j).corners);
            a.meets(b) && self.region.owns(a, b)
        })
    }
}

/// The scratch that a [`Solver`] needs for a block of more than [`TINY`] items.
#[derive(Clone, Copy)]
pub(crate) struct Appetite {
    pub(crate) per_item: usize,
    pub(crate) fixed: usize,
}

impl Appetite {
    /// The bytes for a block of `items` and its scratch.
    pub(crate) const fn bytes(self, items: usize) -> usize {
        let scratch = if items > TINY { items * self.per_item + self.fixed } else { 0 };
        bytes_for::<Item>(items) + bytes_for::<u8>(scratch)
    }

    /// The most items for which `bytes` are enough.
    pub(crate) fn capacity(self, bytes: usize) -> usize {
        let usable = bytes.saturating_sub(self.fixed + 16);
        let items = usable / (size_of::<Item>() + self.per_item);
        // Edges are ranked in `u32`, two an item.
        items.clamp(TINY.min(bytes / 8 * 8 / size_of::<Item>()), 1 << 30)
    }
}

/// What a question does with each block.
pub(crate) trait Solver: Sync {
    fn appetite(&self) -> Appetite;
    /// A solver whose job is not about pairs cannot be stretched. It returns its own way to solve a region that is too
    /// large.
    fn unpaired(&self) -> Option<&dyn Unpaired> {
        None
    }
    /// Whether to leave the plane whole, and so only stretch.
    fn is_uncut(&self) -> bool {
        false
    }
    /// A solver that calls the caller's sink must name its lock here.
    fn sink_lock(&self) -> SinkLock<'_> {
        None
    }
    /// A solver that only counts the pairs whose bounds meet returns its total here, so that some pairs can be added to
    /// it without being put in a block.
    fn total(&self) -> Option<&Lock<u64>> {
        None
    }
    fn solve(&self, block: Block<'_>, arena: Arena<'_>) -> Step;
    /// Called if many shapes would cross every cut, so that the solver can do the whole job in another way. Returns
    /// whether it has done so.
    fn solve_without_cuts(&self, _: Sources<'_>, _: Progress<'_>, _: Arena<'_>) -> Step<bool> {
        Ok(false)
    }
}

pub(crate) trait Unpaired {
    /// Solves a region that has too many shapes for the arena.
    fn solve_region(
        &self,
        sources: Sources<'_>,
        region: Region,
        progress: Progress<'_>,
        arena: Arena<'_>,
    ) -> Step;
}

/// Gives `solver` blocks of the checked inputs, in which each pair is owned exactly once.
/// The arena has room for two items at least.
pub(crate) fn solve(
    sources: Sources<'_>,
    solver: &dyn Solver,
    progress: Progress<'_>,
    arena: Arena<'_>,
) -> Step {
    let task = Task {
        sources,
        solver,
        region: Region::PLANE,
        members: sources.len(),
        growth: 1.0,
        progress,
    };
    task.cover(arena)?;
    progress.report(1, 1)
}

/// The work in one region.
#[derive(Clone, Copy)]
struct Task<'a> {
    sources: Sources<'a>,
    solver: &'a dyn Solver,
    region: Region,
    /// At least the number of shapes that meet the region.
    members: usize,
    /// The factor by which the cuts around the region multiplied the shapes.
    growth: f64,
    progress: Progress<'a>,
}

impl Task<'_> {
    /// Solves the region: in strips if a plan for them is found, and otherwise uncut.
    fn cover(self, mut arena: Arena<'_>) -> Step {
        let is_whole =
            self.region.low == Region::PLANE.low && self.region.high == Region::PLANE.high;
        match Plan::new(&self, &mut arena) {
            Some(plan)
                if plan.forced
                    && is_whole
                    && self.solver.solve_without_cuts(
                        self.sources,
                        self.progress,
                        arena.lend(),
                    )? =>
            {
                Ok(())
            }
            Some(plan) => strips::solve(&self, &plan, arena),
            None => uncut::solve(&self, 0, arena),
        }
    }

    /// Solves a strip of `parent` that is too large to be a block.
    fn descend(self, parent: &Self, plan: &Plan<'_>, arena: Arena<'_>) -> Step {
        let shrank = self.members <= parent.members / 4 * 3;
        if shrank && !plan.forced && self.growth <= MAX_GROWTH {
            reached("blocks::cut_again");
            self.cover(arena)
        } else {
            uncut::solve(&self, plan.axis, arena)
        }
    }

    fn solve_block(&self, block: Block<'_>, arena: Arena<'_>) -> Step {
        let has_work =
            if self.solver.unpaired().is_none() { block.has_pairs() } else { block.len() > 0 };
        let block = Block { progress: self.progress, sink_lock: self.solver.sink_lock(), ..block };
        if has_work { self.solver.solve(block, arena) } else { Ok(()) }
    }
}
