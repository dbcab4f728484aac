//! NumPy's `.npy` arrays, versions 1 to 3.
//!
//! An array that already is what the question wants stays where it is mapped. Any other is copied
//! row by row to `f64`.

use planum::{Coord, Point, Rect, Segment};

use super::builder::{Builder, count};
use crate::error::{Error, Flaw, Result, excerpt};
use crate::geometry::Part;
use crate::layer::Coordinates;
use crate::store::Array;
use crate::{Layer, Shape};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

struct Header {
    /// Where the values start.
    start: usize,
    /// `f`, `i` or `u`, and the bytes of one value.
    number: (u8, usize),
    big_endian: bool,
    by_column: bool,
    rows: usize,
    width: usize,
}

pub(super) fn read(mut bytes: Array<u8>, mut builder: Builder<'_>) -> Result<Layer> {
    let header = Header::parse(&bytes)?;
    let (rows, width) = (count(header.rows, "rows")?, header.width);
    builder.has_z = Some(builder.wanted == Shape::PointsWithZ && width == 3);
    if rows == 0 {
        return builder.finish();
    }
    builder.is_fixed_width = true;
    let (part, used) = Part::of_width(width, builder.wanted)?;
    if matches!(
        (builder.shape, width),
        (Shape::Points, 2) | (Shape::Boxes | Shape::Rectangles | Shape::Lines, 4)
    ) && header.big_endian == cfg!(target_endian = "big")
        && !header.by_column
    {
        let viewed = match header.number {
            (b'f', 8) => view(bytes, &header, &builder).map(Coordinates::F64),
            (b'f', 4) => view(bytes, &header, &builder).map(Coordinates::F32),
            (b'i', 4) => view(bytes, &header, &builder).map(Coordinates::I32),
            _ => Err(bytes),
        };
        match viewed {
            Ok(coordinates) => return Ok(Layer { coordinates, rows, ..builder.finish()? }),
            Err(unused) => bytes = unused,
        }
    }
    let values = &bytes[header.start..];
    for row in 0..header.rows {
        let mut shape = [0.0; 4];
        let parsed = (0..used).try_for_each(|column| {
            header.value(values, row, column).map(|value| shape[column] = value)
        });
        builder.geometry.add(part, &shape[..used]);
        builder.end_row(parsed, || format!("row {row}"))?;
    }
    builder.finish()
}

/// The values where they lie, unless they are not mapped or some rows must be left out.
fn view<T: Coord>(
    bytes: Array<u8>,
    header: &Header,
    builder: &Builder<'_>,
) -> Result<Array<T>, Array<u8>> {
    fn all<S: bytemuck::Pod>(bytes: &[u8], is_good: impl Fn(&S) -> bool) -> bool {
        bytemuck::try_cast_slice(bytes).is_ok_and(|shapes| shapes.iter().all(is_good))
    }
    let values = &bytes[header.start..];
    let whole = !builder.skip_invalid
        || match builder.shape {
            Shape::Points => all(values, |point: &Point<T>| point.check().is_ok()),
            Shape::Lines => all(values, |segment: &Segment<T>| segment.check().is_ok()),
            _ => all(values, |rect: &Rect<T>| rect.check().is_ok()),
        };
    if whole { bytes.cast(header.start) } else { Err(bytes) }
}

impl Header {
    fn parse(bytes: &[u8]) -> Result<Self> {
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
        Ok(Self { start, number, big_endian, by_column, rows, width })
    }

    #[inline]
    fn value(&self, values: &[u8], row: usize, column: usize) -> Result<f64, Flaw> {
        let (kind, size) = self.number;
        let index =
            if self.by_column { column * self.rows + row } else { row * self.width + column };
        let rest = &values[index * size..];
        // Eight bytes load at once; those of the next values are shifted out.
        let word = rest
            .first_chunk()
            .copied()
            .unwrap_or_else(|| std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0)));
        let spare = 64 - 8 * size;
        let high = match self.big_endian {
            true => u64::from_be_bytes(word),
            false => u64::from_le_bytes(word) << spare,
        };
        let (negative, magnitude) = match (kind, size) {
            (b'f', 8) => return Ok(f64::from_bits(high)),
            (b'f', _) => return Ok(f32::from_bits((high >> 32) as u32).into()),
            (b'i', _) => (high.cast_signed() < 0, (high.cast_signed() >> spare).unsigned_abs()),
            _ => (false, high >> spare),
        };
        if magnitude.leading_zeros() + magnitude.trailing_zeros() + f64::MANTISSA_DIGITS < 64 {
            let sign = if negative { "-" } else { "" };
            return Err(format!("the integer {sign}{magnitude} has no exact 64-bit float"));
        }
        Ok(if negative { -(magnitude as f64) } else { magnitude as f64 })
    }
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
