//! Decimal text to the nearest `f64`.

/// Parses all of `text`. NaN and infinity pass, to be refused with the other bad coordinates.
#[inline]
pub(super) fn parse(text: &[u8]) -> Option<f64> {
    fast_float2::parse(text).ok().map(|value| without_underflow(value, text))
}

/// A number too small for `f64` must be refused as out of range, not taken for zero.
#[inline]
pub(super) fn without_underflow(value: f64, text: &[u8]) -> f64 {
    let mut digits = text.iter().take_while(|byte| !matches!(byte, b'e' | b'E'));
    match value == 0.0 && digits.any(|byte| matches!(byte, b'1'..=b'9')) {
        true => f64::MIN_POSITIVE,
        false => value,
    }
}
