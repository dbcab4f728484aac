//! Reads a column of the first input for a summary, a run of rows at a time.
//!
//! Unless the column's type says all, every row is read, matched or not, so that its class and its errors
//! do not depend on the geometry.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef};
use arrow_schema::DataType;

use super::class::Class;
use super::number::Number;
use crate::Layer;
use crate::attributes::{Cell, Cells, Form, Kind, ticks};
use crate::error::{Error, Result, excerpt};

/// The rows that are decoded at a time. They stay in the cache while their matches are folded.
const RUN: u32 = 1024;

/// A value that is no number: its row in the whole input, and the start of its text.
type Misfit = (u64, String);

pub(super) struct Reader {
    /// The column's name and its index among the attributes.
    name: String,
    column: usize,
    form: Form,
    class: Class,
    /// Whether the values are only compared, so that dates and text will do.
    compares: bool,
    /// The first misfit if the decimal mark is a point, and if it is a comma. A table may show its mark
    /// only in its last row.
    misfits: [Option<Misfit>; 2],
    has_commas: bool,
    /// Whether any value has been a number or a time.
    has_numbers: bool,
    /// The rows of this batch that have been decoded, and those of them that are still here.
    decoded: u32,
    run: std::ops::Range<u32>,
    numbers: Vec<Option<Number>>,
    /// Where the text of each row is in `bytes`, if the column may have to be compared as text.
    texts: Vec<Option<std::ops::Range<usize>>>,
    bytes: Vec<u8>,
}

impl Reader {
    pub(super) fn new(layer: &Layer, column: usize, compares: bool) -> Self {
        let (name, form) = layer.attributes.header.kept[column].clone();
        Self {
            class: Class::of(&form),
            name,
            column,
            form,
            compares,
            misfits: [None, None],
            has_commas: false,
            has_numbers: false,
            decoded: 0,
            run: 0..0,
            numbers: Vec::new(),
            texts: Vec::new(),
            bytes: Vec::new(),
        }
    }

    /// Whether its type says that no row can be an error or change its class.
    pub(super) fn is_settled(&self) -> bool {
        matches!(self.form, Form::Arrow(_))
            && (self.class.is_numeric() || (self.compares && self.class != Class::Other))
    }

    pub(super) fn may_be_text(&self) -> bool {
        self.compares && (self.class == Class::Text || matches!(self.form, Form::Loose(_)))
    }

    /// A row's number, if it has one. Rows are asked for in rising order.
    #[inline]
    pub(super) fn number(&mut self, layer: &Layer, row: u32) -> Result<Option<Number>> {
        while !self.run.contains(&row) {
            self.decode(layer, if self.is_settled() { row } else { row.min(self.decoded) })?;
        }
        Ok(self.numbers[(row - self.run.start) as usize])
    }

    /// The text of the row whose number was asked for last.
    #[inline]
    pub(super) fn text(&self, row: u32) -> Option<&[u8]> {
        Some(&self.bytes[self.texts.get((row - self.run.start) as usize)?.clone()?])
    }

    /// Looks at the rows after the last match, and gets ready for the next batch.
    pub(super) fn end_batch(&mut self, layer: &Layer) -> Result {
        while self.decoded < layer.rows && !self.is_settled() {
            self.decode(layer, self.decoded)?;
        }
        (self.decoded, self.run, self.has_commas) = (0, 0..0, layer.attributes.header.has_commas);
        Ok(())
    }

    /// The class of the whole column, and a warning if numbers had to be compared as text.
    pub(super) fn verdict(&self) -> Result<(Class, Option<String>)> {
        match &self.misfits[usize::from(self.has_commas)] {
            None => Ok((self.class, None)),
            Some(_) if !self.compares => Err(self.refusal()),
            Some((row, text)) => {
                let name = excerpt(&self.name);
                let warning =
                    format!("warning: {name} is compared as text, since row {row} has {text}");
                Ok((Class::Text, self.has_numbers.then_some(warning)))
            }
        }
    }

    fn refusal(&self) -> Error {
        let [by_mark, by_other] =
            [self.has_commas, !self.has_commas].map(|at| &self.misfits[usize::from(at)]);
        let (row, text) = by_mark.clone().unwrap_or_default();
        let hint = match by_other {
            Some((other, _)) if *other == row => "",
            _ => " (--decimal says which mark the numbers have)",
        };
        let name = excerpt(&self.name);
        Error::data(format!("the summary needs numbers, but {name} is {text}{hint}"))
            .at(format!("row {row}"))
    }

    fn decode(&mut self, layer: &Layer, start: u32) -> Result {
        let run = start..layer.rows.min(start.saturating_add(RUN));
        let array = layer.attributes.pick(run.clone().map(Some)).column(Some(self.column))?;
        (self.decoded, self.run) = (self.decoded.max(run.end), run);
        self.numbers.clear();
        self.texts.clear();
        self.bytes.clear();
        if self.is_settled() && self.decode_at_once(&array) {
            return Ok(());
        }
        let (cells, mut spelling) = (Cells::new(&array, &self.form), Vec::new());
        for at in 0..array.len() {
            let row = layer.first_row + u64::from(start) + at as u64;
            let cell = cells.get(at, &mut spelling).filter(|&cell| !is_blank(cell, layer));
            let number = cell.map(|cell| self.read(cell, row, layer)).transpose();
            self.numbers.push(number.map_err(|error| error.in_file(layer.name()))?.flatten());
            if self.may_be_text() {
                let start = self.bytes.len();
                self.texts.push(
                    cell.map(|cell| cell.spell(&mut self.bytes)).map(|_| start..self.bytes.len()),
                );
            }
        }
        Ok(())
    }

    /// Decodes an array of one of the common types in one tight loop, and says whether it was such.
    fn decode_at_once(&mut self, array: &ArrayRef) -> bool {
        fn each<T: ArrowPrimitiveType>(
            array: &ArrayRef,
            out: &mut Vec<Option<Number>>,
            number: impl Fn(T::Native) -> Option<Number>,
        ) {
            out.extend(array.as_primitive::<T>().values().iter().map(|&value| number(value)));
        }
        let out = &mut self.numbers;
        match *array.data_type() {
            DataType::Int32 => each::<Int32Type>(array, out, |value| Some(Number::whole(value))),
            DataType::Int64 => each::<Int64Type>(array, out, |value| Some(Number::whole(value))),
            DataType::Float64 => each::<Float64Type>(array, out, Number::float),
            DataType::Decimal128(_, places @ 0..) => each::<Decimal128Type>(array, out, |units| {
                Some(Number::Exact { units, places: places.cast_unsigned() })
            }),
            _ if let Some((ticks, per_second)) = ticks(array) => {
                let nanos = i128::from(1_000_000_000 / per_second);
                out.extend(ticks.iter().map(|&tick| Some(Number::whole(i128::from(tick) * nanos))));
            }
            _ => return false,
        }
        if let Some(nulls) = array.nulls() {
            out.iter_mut()
                .zip(nulls)
                .filter(|(_, is_valid)| !is_valid)
                .for_each(|(number, _)| *number = None);
        }
        true
    }

    /// The number that a cell stands for. If it is none, that is noted, or is an error.
    fn read(&mut self, cell: Cell<'_>, row: u64, layer: &Layer) -> Result<Option<Number>> {
        let is_table = layer.about.has_decimal_mark;
        // A column that declares no type holds times if its first value is one.
        if let (Form::Loose(None), Cell::Spelled(Kind::Text | Kind::Bare, text)) =
            (&self.form, cell)
            && (self.compares && !self.has_numbers && self.misfits[0].is_none())
            && (self.class.is_numeric() && Class::read_time(&mut Class::Date, text).is_some())
        {
            self.class = Class::Date;
        }
        let found = match cell {
            Cell::Spelled(Kind::Text | Kind::Bare, text)
                if self.class.is_time() && self.compares =>
            {
                self.class.read_time(text).map(|time| (time, None))
            }
            _ if !self.class.is_numeric() => None,
            Cell::Integer(value) => Some((Number::whole(value), None)),
            Cell::Unsigned(value) => Some((Number::whole(value), None)),
            Cell::Single(value) => Some((Number::Float(value.into()), None)),
            Cell::Double(value) => Some((Number::Float(value), None)),
            // Some programs put every cell of a table in quotes, so those do not make it text.
            Cell::Spelled(kind, text) if is_table || kind == Kind::Number => {
                match text.trim_ascii() {
                    // The least of some postal codes must keep its leading zero.
                    [b'0', b'0'..=b'9', ..] if is_table && self.compares => None,
                    text => Number::parse(text),
                }
            }
            _ => None,
        };
        for (misfit, mark) in self.misfits.iter_mut().zip(*b".,") {
            if misfit.is_none() && found.is_none_or(|(_, own)| own.is_some_and(|own| own != mark)) {
                let mut text = Vec::new();
                cell.spell(&mut text);
                *misfit = Some((row, excerpt(text)));
            }
        }
        let is_unordered = self.class == Class::Other
            || matches!(cell, Cell::Binary(_) | Cell::Spelled(Kind::Json, _));
        match found {
            Some((number, _)) if self.class.is_numeric() => self.class.widen(number),
            None if !self.compares => {
                self.has_commas = layer.attributes.header.has_commas;
                return Err(self.refusal());
            }
            None if is_unordered => {
                let cause = format!(
                    "min and max need numbers, dates or text, but {} is none of them",
                    excerpt(&self.name)
                );
                return Err(Error::data(cause).at(format!("row {row}")));
            }
            _ => {}
        }
        self.has_numbers |= found.is_some();
        Ok(found.map(|(number, _)| number))
    }
}

/// Whether a cell of a table stands for null. Text may well be "Nan", so only the usual spellings count.
fn is_blank(cell: Cell<'_>, layer: &Layer) -> bool {
    let Cell::Spelled(_, text) = cell else { return false };
    layer.about.has_decimal_mark && matches!(text.trim_ascii(), b"" | b"nan" | b"NaN" | b"NAN")
}
