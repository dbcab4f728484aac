//! NumPy's `.npy` arrays, versions 1 to 3.

use bytes::Bytes;

use super::array::Matrix;
use crate::error::{Error, Result, excerpt};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

pub(super) fn parse(bytes: &Bytes) -> Result<Matrix> {
    let damaged = || Error::data("it is not a .npy file, or its header is damaged");
    let (text, start) = dictionary(bytes).ok_or_else(damaged)?;
    let field = |key: &str| {
        let (_, rest) = text.split_once(&format!("'{key}':")).ok_or_else(damaged)?;
        Ok::<_, Error>(rest)
    };
    let descr = field("descr")?;
    let descr = descr.strip_prefix('\'').and_then(|d| d.split('\'').next()).unwrap_or(descr);
    let (big_endian, number) = match *descr.as_bytes() {
        [order @ (b'<' | b'>' | b'|'), kind @ (b'i' | b'u'), size @ (b'1' | b'2')]
        | [order @ (b'<' | b'>'), kind @ (b'f' | b'i' | b'u'), size @ (b'4' | b'8')] => {
            (order == b'>', (kind, usize::from(size - b'0')))
        }
        _ => {
            let cause = format!("its dtype is {}, not f8, f4 or an integer", excerpt(descr));
            return Err(Error::data(cause + " (save array.astype('f8'))"));
        }
    };
    let order = field("fortran_order")?;
    let by_column = order.starts_with("True");
    if !by_column && !order.starts_with("False") {
        return Err(damaged());
    }
    let shape = field("shape")?.strip_prefix('(').and_then(|rest| rest.split_once(')'));
    let sizes = shape.ok_or_else(damaged)?.0.split_terminator(',');
    let sizes = sizes.map(|size| size.trim_end_matches('L').parse().map_err(|_| damaged()));
    let (rows, width) = match *sizes.collect::<Result<Vec<usize>>>()? {
        [rows] => (rows, 1),
        [rows, width] => (rows, width),
        ref sizes => {
            return Err(Error::data(format!("it has {} dimensions, not 2", sizes.len())));
        }
    };
    let found = bytes.len() - start;
    if rows.checked_mul(width).and_then(|len| len.checked_mul(number.1)) != Some(found) {
        return Err(Error::data(format!(
            "its {found} bytes of data are not the {rows} x {width} values of {descr} that its \
                 header promises; is it cut short, or several arrays?"
        )));
    }
    Ok(Matrix {
        values: bytes.slice(start..),
        number,
        big_endian,
        start: 0,
        strides: if by_column { [1, rows] } else { [width, 1] }
            .map(|step| step.wrapping_mul(number.1).cast_signed()),
        rows,
        width,
        marks: None,
    })
}

/// The header's Python dictionary, without spaces and with one kind of quote, and where it ends.
fn dictionary(bytes: &[u8]) -> Option<(String, usize)> {
    let (start, len): (usize, usize) = match *bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, ..] => (10, u16::from_le_bytes([a, b]).into()),
        [2 | 3, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d]).try_into().ok()?),
        _ => return None,
    };
    let text = String::from_utf8_lossy(bytes[start..].get(..len)?);
    Some((text.replace(' ', "").replace('"', "'"), start + len))
}
