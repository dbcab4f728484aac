//! What a cell of text may hold in place of a geometry or a coordinate: WKT, WKB in hexadecimal, or
//! a word for null.

use super::{wkb, wkt};
use crate::error::Flaw;
use crate::geometry::Geometry;

/// Whether it is empty, or is how R, a database or a spreadsheet writes a missing value.
#[inline]
pub(super) fn is_null(text: &[u8]) -> bool {
    matches!(text, b"" | b"NA" | br"\N" | b"NULL" | b"null" | b"None" | b"N/A" | b"#N/A" | b"<NA>")
}

pub(super) fn parse_geometry(text: &[u8], geometry: &mut Geometry) -> Result<(), Flaw> {
    match hex_digits(text) {
        _ if is_null(text) => Ok(()),
        Some(digits) => wkb::parse(&decoded(digits)?, geometry),
        None => wkt::parse(text, geometry),
    }
}

/// Whether it is one whole geometry. Its start would not tell, since a checksum may start as WKB does,
/// and a line that was split at the wrong delimiter as WKT does.
pub(super) fn is_geometry(text: &[u8]) -> bool {
    let is_curved = |flaw| flaw == planum_wkb::Error::Curved.to_string();
    (hex_digits(text).is_some() || wkt::starts(text))
        && parse_geometry(text, &mut Geometry::new(usize::MAX)).err().is_none_or(is_curved)
}

/// The digits without their prefix, if the text starts with WKB's byte order.
fn hex_digits(text: &[u8]) -> Option<&[u8]> {
    let prefixes = [&br"\x"[..], br"\\x", b"0x"];
    let digits = prefixes.iter().find_map(|prefix| text.strip_prefix(*prefix)).unwrap_or(text);
    matches!(digits, [b'0', b'0' | b'1', _, _, _, _, _, _, _, _, ..]).then_some(digits)
}

fn decoded(digits: &[u8]) -> Result<Vec<u8>, Flaw> {
    // With no branch, both loops become vector code. A letter's low bits count from 1, and its bit 6 is set.
    let are_digits = digits.iter().fold(true, |all, digit| all & digit.is_ascii_hexdigit());
    let value = |digit: u8| (digit & 15) + 9 * (digit >> 6);
    match digits.as_chunks() {
        (pairs, []) if are_digits => {
            Ok(pairs.iter().map(|&[high, low]| value(high) << 4 | value(low)).collect())
        }
        _ => Err("the geometry starts as hexadecimal WKB, but is not pairs of such digits".into()),
    }
}
