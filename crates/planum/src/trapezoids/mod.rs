//! The vertical decomposition of segments.
//!
//! Crossings have no exact coordinates, so they cannot be located as points in slabs. A [`sweep`]
//! orders them exactly instead. Stopped at its first crossing, it also tells that there is none.

mod runs;
mod sweep;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;
use core::ops::ControlFlow;

use sweep::{Event, sweep};

use crate::blocks::Source;
use crate::exact::{Meeting, meeting};
use crate::kernel::check::check_in_parts;
use crate::kernel::flow::{Halt, Outlet, Progress, finish, outcome, progress_option};
use crate::{
    Coord, CrossingKind, CrossingOptions, Edge, Error, Input, Lines, Segment, crossings, reached,
};

/// A cell of the vertical decomposition.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trapezoid {
    /// The segment under it, unless it is unbounded below. Of several that overlap, the first.
    pub bottom: Option<Edge>,
    /// The segment over it, likewise.
    pub top: Option<Edge>,
    /// Its left wall, or minus infinity. One through a crossing is within 2 ulp.
    pub xmin: f64,
    /// Its right wall, or infinity.
    pub xmax: f64,
}

/// Options of [`trapezoids`](crate::trapezoids()).
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct TrapezoidOptions<'a> {
    progress: Progress<'a>,
}

impl<'a> TrapezoidOptions<'a> {
    progress_option!();
}

/// Streams the cells of positive area into which the segments cut the plane, together with a wall
/// up and down from each end and each crossing to the next segment. They come in the order of `xmax`.
///
/// Takes expected O((m + k) log m) time and O(m + k) memory for m segments and k cells, on one thread.
///
/// ```
/// use planum::{Lines, Segment, TrapezoidOptions};
///
/// let cross = [Segment::new(0, 0, 2, 2), Segment::new(0, 2, 2, 0)];
/// let all = planum::collect(|sink| planum::trapezoids(Lines::from_segments(&cross), TrapezoidOptions::default(), sink))?;
/// let bounded: Vec<_> = all.iter().filter_map(|t| Some((t.bottom?.row, t.top?.row, t.xmin, t.xmax))).collect();
/// assert_eq!(bounded, [(0, 1, 0.0, 1.0), (1, 0, 1.0, 2.0)]);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate.
pub fn trapezoids<T: Coord>(
    segments: Lines<'_, T>,
    options: TrapezoidOptions<'_>,
    mut sink: impl FnMut(&[Trapezoid]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    const BATCH: usize = 256;
    check(segments, Input::First)?;
    let (outlet, mut batch) = (Outlet::new(&mut sink), Vec::with_capacity(BATCH));
    let swept = sweep(&edges(segments), options.progress, &mut |event| {
        if let Event::Closed(trapezoid) = event {
            if batch.len() == BATCH {
                outlet.send(&batch)?;
                batch.clear();
            }
            batch.push(trapezoid);
        }
        Ok(())
    });
    outcome(swept.and_then(|()| outlet.send(&batch)))
}

fn check<T: Coord>(lines: Lines<'_, T>, input: Input) -> Result<(), Error> {
    finish(check_in_parts(Source::len(&lines), input, |rows| lines.check(rows, input)))
}

fn edges<T: Coord>(lines: Lines<'_, T>) -> Vec<Edge> {
    lines
        .edges()
        .map(|Edge { segment, row, number, next }| Edge {
            segment: segment.widen(),
            row,
            number,
            next,
        })
        .collect()
}

/// Checks the coordinates, and that no two segments cross, in expected O(m log m) time. The pair that
/// it names is the same on every run.
pub(crate) fn refuse_crossings<T: Coord>(lines: Lines<'_, T>, input: Input) -> Result<(), Error> {
    check(lines, input)?;
    // Listing all meetings is faster than the sweep, unless there are many.
    let (mut budget, mut is_clean) = (8 * Source::len(&lines), true);
    crossings(lines, None, CrossingOptions::default(), |batch| {
        budget = budget.saturating_sub(batch.len());
        is_clean = budget > 0 && batch.iter().all(|found| found.kind != CrossingKind::Cross);
        if is_clean { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    if is_clean {
        return Ok(());
    }
    reached("trapezoids::sweep_for_crossings");
    let edges = edges(lines);
    let crossing = |other: Segment| {
        edges.iter().find(|edge| matches!(meeting(edge.segment, other), Some(Meeting::Cross)))
    };
    outcome(sweep(&edges, Progress::default(), &mut |event| {
        if let Event::Crossed(run) = event
            && let Some(one) = crossing(run)
            && let Some(other) = crossing(one.segment)
        {
            let [a, b] = [one, other].map(|edge| (edge.row, edge.number));
            let [(a, a_segment), (b, b_segment)] = [a.min(b), a.max(b)];
            return Err(Halt::Failed(Error::SegmentsCross { input, a, a_segment, b, b_segment }));
        }
        Ok(())
    }))
}
