//! Validation of an input, at the speed of reading it.

use core::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8};

use super::flow::{Step, finish};
use super::parallel::{self, Lock};
use super::scratch::Arena;
use super::simd::{coordinates, prefetch, vectorized};
use crate::geom::{LARGEST, SMALLEST, Shape};
use crate::{Coord, Error, Input, Point, Rect};

pub(crate) fn check_len(rows: usize, input: Input) -> Result<(), Error> {
    u32::try_from(rows).map(drop).map_err(|_| Error::TooManyRows { input, limit: u32::MAX })
}

/// Validates a whole input on all threads; `check` does it for a range of rows.
pub(crate) fn check_in_parts(
    len: usize,
    input: Input,
    check: impl Fn(Range<usize>) -> Result<(), Error> + Sync,
) -> Step {
    const ROWS: usize = 1 << 16;
    check_len(len, input)?;
    let workers = parallel::threads().min(len / ROWS);
    parallel::each((0..len).step_by(ROWS), workers, Arena::default(), |start, _| {
        Ok(check(start..len.min(start + ROWS))?)
    })
}

pub(crate) fn check_inputs<S: Shape>(a: &[S], b: Option<&[S]>) -> Step {
    let inputs = [(a, Input::First), (b.unwrap_or_default(), Input::Second)];
    inputs.into_iter().try_for_each(|(shapes, input)| {
        check_in_parts(shapes.len(), input, |rows| {
            check_rows(&shapes[rows.clone()], input, rows.start)
        })
    })
}

/// Validates points on all threads, and finds their bounds in the same pass. An error is passed through `explain`,
/// which can renumber its row.
pub(crate) fn check_points<T: Coord>(
    points: &[Point<T>],
    input: Input,
    explain: impl Fn(Error) -> Error + Sync,
) -> Result<Rect, Error> {
    let all = Lock::new(Rect::EMPTY);
    finish(check_in_parts(points.len(), input, |rows| {
        let part = &points[rows.clone()];
        match vectorized!(simd => bounds_if_valid(simd, part)) {
            Some(bounds) => all.with(|all| *all = all.union(bounds)),
            None => check_rows(part, input, rows.start).map_err(&explain)?,
        }
        Ok(())
    }))?;
    Ok(all.with(|all| *all))
}

/// The bounds of `points`, or `None` if any is invalid. Each lane sees one axis of every fourth point. The four
/// quarters of the slice are read in turn, which keeps more cache misses in flight than reading straight through would.
#[inline(always)]
fn bounds_if_valid<S: Simd, T: Coord>(simd: S, points: &[Point<T>]) -> Option<Rect> {
    let (mut low, mut are_valid) = (f64x8::splat(simd, f64::INFINITY), true);
    let mut high = -low;
    let (fours, _) = points.as_chunks::<4>();
    let (quarter, mut lanes_valid) = (fours.len() / 4, mask64x8::splat(simd, true));
    for at in 0..quarter {
        for place in 0..4 {
            let four = &fours[place * quarter + at];
            prefetch(four.as_ptr().wrapping_add(64));
            let values = coordinates(simd, four);
            let sizes = values.abs();
            lanes_valid &= sizes.simd_le(LARGEST) & (sizes.simd_ge(SMALLEST) | sizes.simd_eq(0.0));
            (low, high) = (low.min(values), high.max(values));
        }
    }
    let mut bounds = Rect::EMPTY;
    for lane in (0..8).step_by(2).filter(|_| quarter > 0) {
        bounds = bounds.union(Rect::new(low[lane], low[lane + 1], high[lane], high[lane + 1]));
    }
    for point in &points[16 * quarter..] {
        (bounds, are_valid) = (bounds.including(point.widen()), are_valid & point.is_valid());
    }
    (are_valid && lanes_valid.all_true()).then_some(bounds)
}

/// Names the first invalid one of `rows`, whose numbers start at `first_row`.
pub(crate) fn check_rows<S: Shape>(
    rows: &[S],
    input: Input,
    first_row: usize,
) -> Result<(), Error> {
    if vectorized!(_simd => all_valid(rows)) {
        return Ok(());
    }
    let mut faults = rows.iter().zip(first_row..);
    faults.find_map(|(shape, row)| Some(shape.fault()?.at(input, row))).map_or(Ok(()), Err)
}

/// The loop has no early exit, so that it can be vectorised.
#[inline(always)]
fn all_valid<S: Shape>(rows: &[S]) -> bool {
    let mut valid = true;
    for row in rows {
        valid &= row.is_valid();
    }
    valid
}
