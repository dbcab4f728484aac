//! An array of numbers with a row for each shape, from a `.npy` file or lent by NumPy.
//!
//! One that already is what the question wants stays where it lies. Any other is copied row by row
//! to `f64`.

use bytes::Bytes;
use planum::{Coord, Ellipsoid, Point, Rect, Segment};

use super::builder::Builder;
use crate::error::{Error, Flaw, Result};
use crate::geometry::Part;
use crate::layer::{Coordinates, Flat, count};
use crate::store::Array;
use crate::{Layer, Shape};

/// The rows of a batch that stays where it lies. It costs no memory, so it is large.
const VIEWED_ROWS: usize = 1 << 26;

/// Rows of numbers, laid out in any way that NumPy can describe.
#[derive(Clone, Debug)]
pub struct Matrix {
    /// All the bytes from the lowest value to the highest.
    pub values: Bytes,
    /// NumPy's letter for their kind, `f`, `i` or `u`, and the bytes of one.
    pub number: (u8, usize),
    /// Whether their bytes come in that order.
    pub big_endian: bool,
    /// The byte at which the first value of the first row starts.
    pub start: usize,
    /// The bytes from one row to the next, and from one column to the next.
    pub strides: [isize; 2],
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub width: usize,
    /// A byte for each row: 0 if it is sound, 1 if it is null, 2 if the lender had to round it, and 3
    /// if it held something that is no number.
    pub marks: Option<Bytes>,
}

const NULL: u8 = 1;
const ROUNDED: u8 = 2;
const NO_NUMBER: u8 = 3;

impl Matrix {
    /// Rows that follow each other without gaps, in this machine's byte order.
    pub(super) fn plain(values: Bytes, number: (u8, usize), width: usize) -> Self {
        Self {
            rows: values.len() / number.1 / width,
            values,
            number,
            big_endian: cfg!(target_endian = "big"),
            start: 0,
            strides: [width * number.1, number.1].map(usize::cast_signed),
            width,
            marks: None,
        }
    }

    /// Whether it is laid out as by [`plain`](Self::plain).
    pub(super) fn is_plain(&self) -> bool {
        self.big_endian == cfg!(target_endian = "big")
            && self.strides == [self.width * self.number.1, self.number.1].map(usize::cast_signed)
            && self.values.len() == self.rows * self.width * self.number.1
            && self.marks.is_none()
    }

    /// Makes sure that every value lies within the bytes.
    pub(super) fn check(&self) -> Result {
        let reach = |len: usize, stride: isize| (len as i128 - 1) * stride as i128;
        let reaches = [reach(self.rows, self.strides[0]), reach(self.width, self.strides[1])];
        let lowest = self.start as i128 + reaches[0].min(0) + reaches[1].min(0);
        let end = (self.start + self.number.1) as i128 + reaches[0].max(0) + reaches[1].max(0);
        let is_within = lowest >= 0 && end <= self.values.len() as i128;
        let is_sound = matches!(self.number, (b'f', 4 | 8) | (b'i' | b'u', 1 | 2 | 4 | 8))
            && (self.rows == 0 || self.width == 0 || is_within)
            && self.marks.as_ref().is_none_or(|all| all.len() == self.rows);
        if is_sound {
            Ok(())
        } else {
            Err(Error::usage("the array is not as its description says"))
        }
    }

    #[inline]
    fn is_marked(&self, row: usize, mark: u8) -> bool {
        self.marks.as_ref().is_some_and(|all| all[row] == mark)
    }

    /// The values of an array of one column, which may be any finite numbers.
    pub(super) fn column(&self) -> Result<Vec<f64>> {
        self.check()?;
        let value = |row: usize| {
            let is_present = self.width == 1 && !self.is_marked(row, NULL);
            let value = is_present
                .then(|| self.value(row, 0).ok())
                .flatten()
                .filter(|value| value.is_finite());
            value.ok_or_else(|| {
                Error::data("it is not exactly a finite float64").at(format!("row {row}"))
            })
        };
        (0..self.rows).map(value).collect()
    }

    /// `named` is what the columns make, and which they are, if their names tell.
    pub(super) fn read(
        &self,
        named: Option<(Part, Vec<usize>)>,
        mut builder: Builder<'_>,
    ) -> Result<Layer> {
        self.check()?;
        let (part, columns) = match named {
            Some(named) => named,
            None if self.rows == 0 => (Part::Segment, (0..self.width.min(4)).collect()),
            None => Part::of_width(self.width, builder.wanted)
                .map(|(part, used)| (part, (0..used).collect()))?,
        };
        builder.is_fixed_width = part == Part::Segment;
        builder.has_z = Some(builder.wanted.takes_z() && columns.len() == 3);
        let fits = match builder.about.shape {
            Shape::Points | Shape::Geometries => (part, self.width) == (Part::Point, 2),
            Shape::Boxes | Shape::Rectangles => (part, self.width) == (Part::Box, 4),
            shape => (shape, part, self.width) == (Shape::Lines, Part::Segment, 4),
        };
        if fits && self.is_plain() && self.rows > 0 && columns.iter().copied().eq(0..self.width) {
            match self.number {
                (b'f', 8) if let Some(all) = self.view(&builder) => {
                    return self.lend(&all, Coordinates::F64, builder);
                }
                // Only lone points have parts without offsets, and parts are always `f64`.
                _ if builder.about.shape == Shape::Geometries => {}
                (b'f', 4) if let Some(all) = self.view(&builder) => {
                    return self.lend(&all, Coordinates::F32, builder);
                }
                (b'i', 4) if let Some(all) = self.view(&builder) => {
                    return self.lend(&all, Coordinates::I32, builder);
                }
                _ => {}
            }
        }
        for row in 0..self.rows {
            let (mut shape, is_present) = ([0.0; 4], !self.is_marked(row, NULL));
            let mut cells = shape.iter_mut().zip(&columns).filter(|_| is_present);
            let parsed = cells
                .try_for_each(|(slot, &column)| self.value(row, column).map(|value| *slot = value));
            if !(is_present
                && parsed.is_ok()
                && part == Part::Point
                && builder.end_point([shape[0], shape[1]])?)
            {
                builder.geometry.add(part, &shape[..if is_present { columns.len() } else { 0 }]);
                builder.end_shape(parsed, || format!("row {row}"))?;
            }
            builder.hand_over_if_full()?;
        }
        builder.finish()
    }

    /// The values where they lie, unless they are not aligned or some rows must be left out.
    fn view<T: Coord>(&self, builder: &Builder<'_>) -> Option<Array<T>> {
        fn all<S: bytemuck::Pod>(bytes: &[u8], is_good: impl Fn(&S) -> bool) -> bool {
            bytemuck::try_cast_slice(bytes).is_ok_and(|shapes| shapes.iter().all(is_good))
        }
        let is_whole = !builder.options.skip_invalid
            || match builder.about.shape {
                Shape::Points | Shape::Geometries => {
                    all(&self.values, |point: &Point<T>| point.check().is_ok())
                }
                Shape::Lines => all(&self.values, |segment: &Segment<T>| segment.check().is_ok()),
                _ => all(&self.values, |rect: &Rect<T>| rect.check().is_ok()),
            };
        let are_degrees = || {
            all(&self.values, |point: &Point<T>| {
                Ellipsoid::check(Point::new(point.x.into(), point.y.into())).is_ok()
            })
        };
        let needs_degrees = builder.options.checks_degrees && builder.about.is_read_in_degrees();
        Array::view(self.values.clone()).filter(|_| is_whole && (!needs_degrees || are_degrees()))
    }

    /// Hands over the rows as they lie, for the question to check.
    fn lend<T: Coord>(
        &self,
        all: &Array<T>,
        typed: fn(Array<T>) -> Coordinates,
        mut builder: Builder<'_>,
    ) -> Result<Layer> {
        let blank = builder.take()?;
        let mut first = 0_usize;
        loop {
            let demand = builder.outlet.demand();
            let end = self
                .rows
                .min(first.saturating_add(VIEWED_ROWS.max(demand.bytes / 16).max(demand.points)));
            let values = all.slice(first * self.width..end * self.width);
            let mut layer = Layer {
                first_row: first as u64,
                rows: count(end - first, "rows")?,
                ..blank.clone()
            };
            match &mut layer.parts {
                Some(parts) => {
                    parts.points.vertices = Array::view(values.into_bytes()).unwrap_or_default()
                }
                None => layer.flat = Flat { coordinates: typed(values), ..Flat::default() },
            }
            if end == self.rows {
                return Ok(layer);
            }
            builder.outlet.send(layer)?;
            first = end;
        }
    }

    #[inline]
    pub(super) fn value(&self, row: usize, column: usize) -> Result<f64, Flaw> {
        match self.marks.as_ref().map(|all| all[row]) {
            Some(ROUNDED) => return Err("a coordinate has more digits than a float64 holds".into()),
            Some(NO_NUMBER) => return Err("a coordinate is not a number".into()),
            _ => {}
        }
        let (kind, size) = self.number;
        let step = row.cast_signed() * self.strides[0] + column.cast_signed() * self.strides[1];
        let rest = &self.values[self.start.wrapping_add_signed(step)..];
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
