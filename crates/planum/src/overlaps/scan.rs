//! The shortcut: bucket a block along one axis, and test each box against the boxes that begin
//! within its extent, eight at a time.
//!
//! That is quadratic when many boxes share an extent without meeting, so the scan has a budget of
//! O(n) steps plus what its results earn. When that is spent it stops and says what is left.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use super::hits::{Hits, LANES};
use crate::blocks::{Appetite, Block, Corners, Item, TINY};
use crate::kernel::flow::Step;
use crate::kernel::scratch::Arena;
use crate::kernel::simd::vectorized;
use crate::kernel::sort::{Scale, spread, to_offsets};
use crate::reached;

/// The scratch of a scan. Each item takes five columns, a bucket number and a bucket, and the fixed part pads two sets.
pub(crate) const APPETITE: Appetite = Appetite { per_item: 44, fixed: 1024 };
/// The budget that each box adds, in scan steps. It is about a third of what the fallbacks cost for a box.
const STEPS_PER_BOX: i64 = 48;
/// The steps that a large block may take before it has earned any.
const ADVANCE: i64 = 100_000;

/// Reports the owned pairs of boxes that meet, under the tags that `tag` gives to item numbers.
///
/// If the budget runs out, it returns the numbers of the items that are left. The pairs among those are exactly the
/// ones that it has not reported. If the scan finished, the list is empty. The list stays in `arena`, and the rest of
/// the scratch is given back.
pub(crate) fn pairs<'a>(
    block: Block<'_>,
    tag: impl Fn(usize, &Item) -> u32,
    hits: &mut Hits<'_>,
    arena: &mut Arena<'a>,
) -> Step<&'a mut [u32]> {
    if block.len() <= TINY {
        let tag = |number| tag(number, block.item(number));
        block.naive_pairs().try_for_each(|(a, b)| hits.push(0, tag(a), tag(b)))?;
        return Ok(&mut []);
    }
    let numbers = arena.take::<u32>(block.len());
    let mut arena = arena.lend();
    let axis = better_axis(block);
    let begin = |index| block.item(index).corners.low(axis).max(block.region.low[axis]);
    // Both sets have a bucket array, so each gets half the room.
    let cells = block.len() >> usize::from(block.b.is_some());
    let layout = Layout { axis, scale: Scale::around(block.len(), begin, cells), cells, block };
    let (mut sets, done) =
        vectorized!(simd => scan(simd, &layout, &tag, numbers, hits, &mut arena));
    let Some(done) = done? else {
        return Ok(&mut []);
    };
    reached("overlaps::scan_gave_up");
    // The items that were not retired are the last in bucket order. Replaying the counting sort backwards finds each
    // item's position in that order.
    let mut first = numbers.len();
    for index in (0..numbers.len()).rev() {
        let side = usize::from(index >= block.a.len());
        if let Some(set) = &mut sets[side] {
            let position = &mut set.ends[numbers[index] as usize];
            *position -= 1;
            if *position as usize >= done[side] {
                first -= 1;
                numbers[first] = index as u32;
            }
        }
    }
    Ok(&mut numbers[first..])
}

/// Puts each set in bucket order and sweeps them. `buckets` gets each item's bucket.
#[inline(always)]
fn scan<'a, S: Simd>(
    simd: S,
    layout: &Layout<'_>,
    tag: &impl Fn(usize, &Item) -> u32,
    buckets: &mut [u32],
    hits: &mut Hits<'_>,
    arena: &mut Arena<'a>,
) -> ([Option<Columns<'a>>; 2], Step<Option<[usize; 2]>>) {
    let block = layout.block;
    let (buckets_a, buckets_b) = buckets.split_at_mut(block.a.len());
    let a = Columns::new(layout, block.a, 0, tag, buckets_a, arena);
    #[allow(clippy::manual_map, reason = "a closure would not be compiled for the instruction set")]
    let b = match block.b {
        Some(b) => Some(Columns::new(layout, b, block.a.len(), tag, buckets_b, arena)),
        None => None,
    };
    let done = sweep(simd, layout, &a, b.as_ref(), hits);
    ([Some(a), b], done)
}

/// The axis on which the boxes are shorter for their spread.
pub(crate) fn better_axis(block: Block<'_>) -> usize {
    let [x, y] = crowding(block);
    usize::from(y < x)
}

/// How long the boxes are for their spread on each axis, judged by a sample.
pub(crate) fn crowding(block: Block<'_>) -> [f64; 2] {
    const SAMPLE: usize = 32;
    let sample: [_; SAMPLE] =
        core::array::from_fn(|i| block.item(spread(i, SAMPLE, block.len())).corners);
    let crowding = |axis: usize| {
        let mut lows = sample.map(|shape| shape.low(axis).max(block.region.low[axis]));
        lows.sort_unstable_by(f64::total_cmp);
        let width = lows[SAMPLE * 7 / 8] - lows[SAMPLE / 8];
        let share = |shape: &Corners| ((shape.high(axis) - shape.low(axis)) / width).min(1.0);
        // A width of zero gives NaN or infinity, and `min` makes both 1.
        sample.iter().map(share).sum::<f64>()
    };
    [0, 1].map(crowding)
}

struct Layout<'a> {
    block: Block<'a>,
    axis: usize,
    scale: Scale,
    cells: usize,
}

/// One set in bucket order. Bucket 0 holds the visitors along the scan's axis.
struct Columns<'a> {
    len: usize,
    /// The extent along the scan, and across it.
    begin: &'a [f64],
    end: &'a [f64],
    low: &'a [f64],
    high: &'a [f64],
    tags: &'a [u32],
    /// Where each bucket ends.
    ends: &'a mut [u32],
}

impl<'a> Columns<'a> {
    #[inline(always)]
    fn new(
        layout: &Layout<'_>,
        items: &[Item],
        first_number: usize,
        tag: &impl Fn(usize, &Item) -> u32,
        buckets: &mut [u32],
        arena: &mut Arena<'a>,
    ) -> Self {
        let Layout { axis, scale, block: Block { region, .. }, .. } = *layout;
        let len = items.len();
        let ends = arena.filled::<u32>(layout.cells + 1, 0);
        for (bucket, item) in buckets.iter_mut().zip(items) {
            let begin = item.corners.low(axis);
            *bucket = (scale.cell(begin) + 1) * u32::from(begin >= region.low[axis]);
        }
        buckets.iter().for_each(|&bucket| ends[bucket as usize] += 1);
        to_offsets(ends);
        let [begin, end, low, high] =
            core::array::from_fn(|_| &mut arena.take::<f64>(len + LANES)[..len + LANES]);
        let tags = &mut arena.take::<u32>(len + LANES)[..len + LANES];
        // No box reaches the padding, so a vector may run past the last one.
        begin[len..].fill(f64::INFINITY);
        // Only the item numbers are scattered. The columns are then written in order, which is faster.
        for (&bucket, number) in buckets.iter().zip(0..) {
            let next = &mut ends[bucket as usize];
            tags[*next as usize] = number;
            *next += 1;
        }
        for position in 0..len {
            let number = tags[position] as usize;
            let (item, corners) = (&items[number], items[number].corners);
            (begin[position], end[position]) = (corners.low(axis), corners.high(axis));
            (low[position], high[position]) = (corners.low(1 - axis), corners.high(1 - axis));
            tags[position] = tag(first_number + number, item);
        }
        Self { len, begin, end, low, high, tags, ends }
    }
}

/// Retires one box after another by testing it against those not yet retired. If the budget ends
/// first, returns how many of each set are retired.
#[inline(always)]
fn sweep<S: Simd>(
    simd: S,
    layout: &Layout<'_>,
    a: &Columns<'_>,
    b: Option<&Columns<'_>>,
    hits: &mut Hits<'_>,
) -> Step<Option<[usize; 2]>> {
    // Most of the budget is paid out box by box, so that a hopeless scan ends early.
    let len = layout.block.len() as i64;
    let mut budget = (STEPS_PER_BOX * len / 4).min(ADVANCE + len / 2) - hits.credit;
    let Some(b) = b else {
        for index in 0..a.len {
            if budget + hits.credit < 0 {
                return Ok(Some([index, 0]));
            }
            budget += STEPS_PER_BOX - retire(simd, layout, (a, index, 0), (a, index + 1), hits)?;
        }
        return Ok(None);
    };
    let (sets, mut done) = ([a, b], [0, 0]);
    while done[0] < a.len && done[1] < b.len {
        if budget + hits.credit < 0 {
            return Ok(Some(done));
        }
        let side = usize::from(b.begin[done[1]] < a.begin[done[0]]);
        budget += STEPS_PER_BOX
            - retire(
                simd,
                layout,
                (sets[side], done[side], side),
                (sets[1 - side], done[1 - side]),
                hits,
            )?;
        done[side] += 1;
    }
    Ok(None)
}

/// Tests one box against `others` from position `first` on, and returns the steps that it took.
#[inline(always)]
fn retire<S: Simd>(
    simd: S,
    layout: &Layout<'_>,
    (own, index, side): (&Columns<'_>, usize, usize),
    (others, first): (&Columns<'_>, usize),
    hits: &mut Hits<'_>,
) -> Step<i64> {
    let (begin, end, low, high) =
        (own.begin[index], own.end[index], own.low[index], own.high[index]);
    let tag = own.tags[index];
    // Two visitors on the same axis make no pair of this block. Along the scan, the visitors are in bucket 0, so a
    // visitor skips that bucket. Across the scan, a visitor tests that the other box begins in the region, in place of
    // testing that it ends at or above `low`. The first implies the second, so no extra test is needed.
    let first =
        if index < own.ends[0] as usize { first.max(others.ends[0] as usize) } else { first };
    let border = layout.block.region.low[1 - layout.axis];
    let (reach, floor) =
        core::hint::select_unpredictable(low < border, (others.low, border), (others.high, low));
    let last = others.ends[layout.scale.cell(end) as usize + 1] as usize;
    // With one length for all columns, a step needs only one check of its bounds.
    let len = others.tags.len();
    let (begins, ends, lows, reach) =
        (&others.begin[..len], &others.end[..len], &others.low[..len], &reach[..len]);
    let (mut position, mut steps) = (first, 0);
    // Eight boxes are tested on all four sides at once, with no branch. The last vector may run past `last`. That is
    // safe, because what lies there, whether later boxes or padding, begins beyond `end` and fails.
    loop {
        let lanes = position..position + LANES;
        let meets = f64x8::from_slice(simd, &begins[lanes.clone()]).simd_le(end)
            & f64x8::from_slice(simd, &ends[lanes.clone()]).simd_ge(begin)
            & f64x8::from_slice(simd, &lows[lanes.clone()]).simd_le(high)
            & f64x8::from_slice(simd, &reach[lanes.clone()]).simd_ge(floor);
        hits.push_lanes(simd, side, tag, &others.tags[lanes], meets.to_bitmask())?;
        position += LANES;
        steps += 1;
        if position >= last {
            return Ok(steps);
        }
    }
}
