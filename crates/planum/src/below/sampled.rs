//! The reduction of point location to slabs by random sampling.
//!
//! A sample of the points gives the walls, and a sample of the segments says how many walls they can afford
//! to cross. Each slab gets its points and a copy of the segments that enter it, which then fit the cache.
//! The [`descent`](super::descent) finishes each slab. Where segments are long there are few slabs, and its
//! segment tree does nearly all the work.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

use super::Highest;
use super::descent::descend;
use super::slab::Query;
use crate::exact::{Sloped, compare};
use crate::kernel::flow::{Progress, Step};
use crate::kernel::parallel;
use crate::kernel::scratch::{Arena, Buffer, bytes_for};
use crate::kernel::sort::{spread, to_offsets};
use crate::kernel::tuning::Tuned;
use crate::{Coord, Point, Segment, reached};

/// A slab should hold about so many points and segments together.
const SLAB_SIZE: Tuned<usize> = Tuned { shipped: 1 << 12, small: 40 };
/// Each slab is a place to which rows are written, and the cache can serve only so many.
const MOST_SLABS: usize = 1 << 10;
/// The walls may cut the segments into so many pieces each, on average.
const MOST_PIECES: usize = 2;

/// For each point, one more than the number of the highest of the rightward `segments` under it, or 0.
pub(super) fn highest<T: Coord>(
    points: &[Point<T>],
    segments: &[Segment],
    progress: Progress<'_>,
) -> Step<Vec<u32>> {
    if points.is_empty() || segments.is_empty() {
        return Ok(vec![0; points.len()]);
    }
    let walls = Walls::new(points, segments);
    let slabs = walls.0.len() + 1;
    let (mut point_ends, mut segment_ends) = (vec![0; slabs], vec![0_usize; slabs]);
    let homes: Vec<_> = points.iter().map(|point| walls.slab_of(point.x.into()) as u16).collect();
    homes.iter().for_each(|&slab| point_ends[usize::from(slab)] += 1);
    let spans: Vec<_> = segments.iter().map(|segment| walls.span_of(segment)).collect();
    spans.iter().cloned().flatten().for_each(|slab| segment_ends[usize::from(slab)] += 1);
    to_offsets(&mut point_ends);
    let pieces =
        segment_ends.iter_mut().fold(0, |start, count| start + core::mem::replace(count, start));

    // Both sorts are stable, so the lower number still wins among a slab's segments.
    let mut buffer = Buffer::new(bytes_for::<Query>(points.len()) + bytes_for::<u32>(pieces))?;
    let mut arena = buffer.arena();
    let (queries, numbers) = (arena.take::<Query>(points.len()), arena.take::<u32>(pieces));
    for (id, (point, slab)) in points.iter().zip(homes).enumerate() {
        let end = &mut point_ends[usize::from(slab)];
        queries[*end as usize] = Query::new(point.widen(), id);
        *end += 1;
    }
    for (span, number) in spans.into_iter().zip(0..) {
        for end in &mut segment_ends[usize::from(*span.start())..=usize::from(*span.end())] {
            numbers[*end] = number;
            *end += 1;
        }
    }

    let (mut rest, mut starts) = (&mut *queries, (0, 0));
    let tasks = point_ends.into_iter().zip(segment_ends).filter_map(|(point_end, segment_end)| {
        let (point_start, segment_start) =
            core::mem::replace(&mut starts, (point_end as usize, segment_end));
        let progress = progress.part(point_start, starts.0, points.len());
        let own = rest.split_off_mut(..starts.0 - point_start).filter(|own| !own.is_empty())?;
        Some((own, &numbers[segment_start..segment_end], progress))
    });
    parallel::each(
        tasks,
        parallel::threads().min(slabs),
        Arena::default(),
        |(queries, numbers, progress), _| {
            progress.report(0, 1)?;
            let own: Vec<_> =
                numbers.iter().map(|&number| Sloped::new(segments[number as usize])).collect();
            descend(&own, queries, &mut Highest::<false>(&own), progress)?;
            for Query { answer, .. } in queries.iter_mut().filter(|query| query.answer > 0) {
                *answer = numbers[*answer as usize - 1] + 1;
            }
            Ok(())
        },
    )?;
    let mut counts = vec![0; points.len()];
    queries.iter().for_each(|query| counts[query.id as usize] = query.answer);
    Ok(counts)
}

/// The x coordinates of the walls between slabs, in ascending order. A slab includes its left wall.
struct Walls(Vec<f64>);

impl Walls {
    fn new<T: Coord>(points: &[Point<T>], segments: &[Segment]) -> Self {
        let sample = |len: usize, most: usize| {
            (0..len.min(most)).map(move |draw| spread(draw, len.min(most), len))
        };
        let wanted = ((points.len() + segments.len()) / SLAB_SIZE.get()).clamp(1, MOST_SLABS);
        let mut xs: Vec<f64> =
            sample(points.len(), 8 * wanted).map(|row| points[row].x.into()).collect();
        xs.sort_unstable_by(|&a, &b| compare(a, b));
        let mut walls = Self(xs.into_iter().step_by(8).skip(1).collect());
        walls.0.dedup();
        let pieces = |walls: &Self| {
            sample(segments.len(), 256)
                .map(|row| walls.span_of(&segments[row]).len())
                .sum::<usize>()
        };
        // Even if the segments are long, about one slab is kept for each thread, since each thread would read them
        // anyway.
        while walls.0.len() >= parallel::threads()
            && pieces(&walls) > MOST_PIECES * segments.len().min(256)
        {
            reached("below::fewer_slabs");
            walls.0 = walls.0.into_iter().skip(1).step_by(2).collect();
        }
        walls
    }

    #[inline]
    fn slab_of(&self, x: f64) -> usize {
        self.0.partition_point(|&wall| wall <= x)
    }

    fn span_of(&self, segment: &Segment) -> RangeInclusive<u16> {
        self.slab_of(segment.x1) as u16..=self.slab_of(segment.x2.next_down()) as u16
    }
}
