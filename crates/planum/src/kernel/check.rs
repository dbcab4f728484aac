//! Validation of an input, at the speed of reading it.

use core::ops::Range;

use super::flow::Step;
use super::parallel;
use super::scratch::Arena;
use super::simd::vectorized;
use crate::geom::Shape;
use crate::{Error, Input};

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

#[inline(always)]
fn all_valid<S: Shape>(rows: &[S]) -> bool {
    let mut valid = true;
    for row in rows {
        valid &= row.is_valid();
    }
    valid
}
