//! The geometry of some rows of Arrow, in any of its encodings.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef};
use arrow_buffer::NullBuffer;
use rayon::prelude::*;

use super::Decoded;
use super::native::{Layout, Native};
use crate::attributes::{bytes, spell};
use crate::error::{Error, Flaw, Result, excerpt};
use crate::geometry::{Geometry, Part};
use crate::read::builder::Builder;
use crate::read::{cell, number, wkb};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Wkb,
    Wkt,
    Native(Layout),
    /// A column for each coordinate.
    Coordinates(Part),
}

pub(super) struct Shapes<'a> {
    encoding: Encoding,
    /// Each with its name.
    columns: Vec<(&'a str, &'a ArrayRef)>,
    nulls: Option<NullBuffer>,
    native: Option<Native<'a>>,
    decoded: &'a Decoded,
}

impl<'a> Shapes<'a> {
    pub(super) fn new(
        encoding: Encoding,
        columns: Vec<(&'a str, &'a ArrayRef)>,
        decoded: &'a Decoded,
    ) -> Result<Self> {
        let native = match encoding {
            Encoding::Native(layout) => {
                Some(Native::new(columns[0].1, layout).map_err(Error::data)?)
            }
            _ => None,
        };
        Ok(Self { encoding, nulls: columns[0].1.logical_nulls(), columns, native, decoded })
    }

    /// Adds `rows` to the builder. `flaws` are those of the attributes, in the order of their rows.
    pub(super) fn read(
        &self,
        rows: Range<usize>,
        flaws: &[(usize, Flaw)],
        builder: &mut Builder<'_>,
    ) -> Result {
        let column = self.columns[0].1;
        let is_null = |row: usize| self.nulls.as_ref().is_some_and(|nulls| nulls.is_null(row));
        match (self.encoding, &self.native) {
            (_, Some(native)) => {
                let whole = |row, out: &mut Geometry| {
                    if is_null(row) { Ok(()) } else { native.read(row, out) }
                };
                self.each(rows, flaws, builder, |row| native.point(row), whole)
            }
            (Encoding::Coordinates(part), _) => {
                let doubles = |at: usize| self.columns[at].1.as_primitive_opt::<Float64Type>();
                let plain = doubles(0).zip(doubles(1)).filter(|_| part == Part::Point);
                let point = |row| {
                    let (x, y) = plain.filter(|(x, y)| x.is_valid(row) && y.is_valid(row))?;
                    Some([x.value(row), y.value(row)])
                };
                self.each(rows, flaws, builder, point, |row, out| self.coordinates(row, part, out))
            }
            (encoding, _) => {
                let views = column.as_binary_view_opt();
                let bytes = |row| match views {
                    _ if is_null(row) => &[][..],
                    Some(views) => views.value(row),
                    None => bytes(column, row),
                };
                let whole = |row, out: &mut Geometry| match bytes(row) {
                    [] => Ok(()),
                    bytes if encoding == Encoding::Wkb => wkb::parse(bytes, out),
                    text => cell::parse_geometry(text, out),
                };
                self.each(rows, flaws, builder, |row| wkb::point(bytes(row)), whole)
            }
        }
    }

    /// As [`read`](Self::read), side by side into forks of the builder, which come in order.
    pub(super) fn read_in_forks<'b>(
        &self,
        rows: Range<usize>,
        flaws: &[(usize, Flaw)],
        builder: &Builder<'b>,
    ) -> Vec<Result<Builder<'b>>> {
        let step = rows.len().div_ceil(builder.forks().max(1)).max(1);
        let read = |start: usize| {
            let mut fork = builder.fork()?;
            self.read(start..rows.end.min(start + step), flaws, &mut fork).map(|()| fork)
        };
        rows.clone().into_par_iter().step_by(step).map(read).collect()
    }

    fn place(&self, row: usize) -> String {
        let row = self.decoded.first_row + row as u64;
        self.decoded
            .file
            .as_ref()
            .map_or_else(|| format!("row {row}"), |file| format!("{file}, row {row}"))
    }

    /// `point` is a shortcut to what `whole` would find, for the rows where it has one.
    fn each(
        &self,
        rows: Range<usize>,
        flaws: &[(usize, Flaw)],
        builder: &mut Builder<'_>,
        point: impl Fn(usize) -> Option<[f64; 2]>,
        whole: impl Fn(usize, &mut Geometry) -> Result<(), Flaw>,
    ) -> Result {
        for row in rows {
            let flaw = flaws.binary_search_by_key(&row, |&(row, _)| row).ok();
            if let (None, Some(point)) = (flaw, point(row))
                && builder.end_point(point)?
            {
                continue;
            }
            let parsed = whole(row, &mut builder.geometry)
                .and(flaw.map_or(Ok(()), |at| Err(flaws[at].1.clone())));
            builder.end_shape(parsed, || self.place(row))?;
        }
        Ok(())
    }

    fn coordinates(&self, row: usize, part: Part, geometry: &mut Geometry) -> Result<(), Flaw> {
        let (mut values, mut found, mut null) = ([0.0; 4], 0, None);
        for &(name, column) in &self.columns {
            match number(column, row) {
                Ok(Some(value)) => (values[found], found) = (value, found + 1),
                Ok(None) => null = Some(name),
                Err(flaw) => return Err(format!("{} {flaw}", name.escape_debug())),
            }
        }
        match null {
            None => geometry.add(part, &values[..found]),
            Some(name) if found > 0 => return Err(format!("{} is null", name.escape_debug())),
            Some(_) => {}
        }
        Ok(())
    }
}

/// Floats and integers as they are; decimals and text become the nearest `f64`.
fn number(column: &ArrayRef, row: usize) -> Result<Option<f64>, Flaw> {
    if let Some(values) = column.as_primitive_opt::<Float64Type>() {
        return Ok(values.is_valid(row).then(|| values.value(row)));
    }
    if let Some(values) = column.as_primitive_opt::<Float32Type>() {
        return Ok(values.is_valid(row).then(|| values.value(row).into()));
    }
    let mut text = Vec::new();
    spell(column, row, &mut text)?;
    let text = String::from_utf8_lossy(&text);
    let digits = text.trim().as_bytes();
    let is_integer = column.data_type().is_integer();
    match fast_float2::parse::<f64, _>(digits) {
        _ if cell::is_null(digits) => Ok(None),
        Ok(value) if is_integer && text.parse() != Ok(value as i128) => {
            Err(format!("is {text}, which has no exact 64-bit float"))
        }
        Ok(value) => Ok(Some(number::without_underflow(value, digits))),
        Err(_) => Err(format!("is {}, not a number", excerpt(digits))),
    }
}
