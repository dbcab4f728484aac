//! Keys, by which only some rows of two inputs can match. `u32::MAX` stands for a null.

use crate::{Error, Pair};

/// `lens` are the numbers of rows in the inputs.
pub(crate) fn check_keys(keys: Option<[&[u32]; 2]>, lens: [usize; 2]) -> Result<(), Error> {
    let fit = keys.is_none_or(|keys| keys.map(<[u32]>::len) == lens);
    fit.then_some(())
        .ok_or(Error::InvalidOption("there must be one key for each row of both inputs"))
}

#[inline(always)]
pub(crate) fn have_equal_keys(keys: Option<[&[u32]; 2]>, pair: Pair) -> bool {
    keys.is_none_or(|[a, b]| {
        a[pair.a as usize] == b[pair.b as usize] && a[pair.a as usize] != u32::MAX
    })
}
