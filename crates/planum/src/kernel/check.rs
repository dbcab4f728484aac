//! Validation of an input, at the speed of reading it.

use super::simd::vectorized;
use crate::geom::Shape;
use crate::{Error, Input};

pub(crate) fn check_len(rows: usize, input: Input) -> Result<(), Error> {
    u32::try_from(rows).map(drop).map_err(|_| Error::TooManyRows { input })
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
