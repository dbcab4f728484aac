//! The type of each column, for the formats that have types.
//!
//! An attribute is stored as text. Its column gets the first type, of those that its file's
//! declaration allows, that holds every cell of the input without loss; else it is text. So the
//! type does not depend on which rows are results.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime};
use jiter::Jiter;

use super::kept::Kept;
use super::row::{Column, Row, Value};
use crate::attributes::{Cell, Kind};
use crate::{AttributeType, Layer};

/// The digits that a decimal may have.
pub(super) const PRECISION: u8 = 38;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Type {
    Boolean,
    Integer,
    Unsigned,
    Float { has_comma: bool },
    Decimal { places: u8 },
    Date,
    Timestamp { is_utc: bool, in_nanoseconds: bool },
    Binary,
    Json,
    Text,
}

#[derive(Clone, Copy)]
pub(super) enum Datum<'a> {
    Null,
    Boolean(bool),
    /// Also a date, in milliseconds, or a timestamp.
    Integer(i64),
    Unsigned(u64),
    Float(f64),
    /// In units of its last place.
    Decimal(i128),
    /// Bytes, in hexadecimal.
    Binary(&'a [u8]),
    Json(&'a [u8]),
    Text(&'a [u8]),
}

/// The columns of a result, apart from its geometry.
pub(super) struct Fields {
    pub(super) names: Vec<String>,
    pub(super) types: Vec<Type>,
    /// Which of the result's own columns are among them.
    own: Vec<usize>,
}

impl Fields {
    pub(super) fn new(columns: &[Column<'_>], kept: &[Kept<'_>]) -> Self {
        let mut fields = Self { names: Vec::new(), types: Vec::new(), own: Vec::new() };
        for (at, column) in columns.iter().enumerate() {
            let (name, kind) = match *column {
                Column::Row(name, _) | Column::Integer(name) => (name, Type::Integer),
                Column::Float(name) => (name, Type::Float { has_comma: false }),
                Column::Text(name) => (name, Type::Text),
                Column::Ring(_) => continue,
            };
            fields.own.push(at);
            fields.names.push(name.to_owned());
            fields.types.push(kind);
        }
        for side in kept {
            let types = infer(side.layer);
            fields.names.extend(side.names().map(str::to_owned));
            fields.types.extend(side.indices().map(|at| at.map_or(Type::Text, |at| types[at])));
        }
        fields
    }

    /// Calls `each` with every field's index and value.
    #[inline]
    pub(super) fn visit<'a>(&self, row: &Row<'a>, mut each: impl FnMut(usize, Datum<'a>)) {
        for (at, &column) in self.own.iter().enumerate() {
            let datum = match row.values[column] {
                _ if let Some(number) = row.numbers[column] => Datum::Integer(number.into()),
                Value::Integer(n) => n.try_into().map_or(Datum::Unsigned(n), Datum::Integer),
                Value::Float(value) => Datum::Float(value),
                Value::Text(text) => Datum::Text(text.as_bytes()),
                Value::Position(_) | Value::Ring(_) | Value::Empty => Datum::Null,
            };
            each(at, datum);
        }
        for (at, cell) in (self.own.len()..).zip(row.attributes()) {
            each(at, cell.and_then(|cell| self.types[at].parse(cell)).unwrap_or(Datum::Null));
        }
    }
}

/// The type of each of a layer's kept attributes.
fn infer(layer: &Layer) -> Vec<Type> {
    let attributes = &layer.attributes;
    let candidates = |column: usize, first: Option<Cell<'_>>| {
        candidates(attributes.types[column], attributes.has_commas, first)
    };
    let mut left: Vec<Option<Vec<Type>>> = vec![None; attributes.types.len()];
    if attributes.types.iter().any(|&declared| declared != Some(AttributeType::Text)) {
        for (column, cell) in (0..layer.rows as usize).flat_map(|row| attributes.row(row)) {
            let left = left[column].get_or_insert_with(|| candidates(column, Some(cell)));
            left.retain(|kind| kind.holds(cell));
        }
    }
    let first = |(column, left): (usize, Option<Vec<Type>>)| {
        left.unwrap_or_else(|| candidates(column, None)).first().copied().unwrap_or(Type::Text)
    };
    left.into_iter().enumerate().map(first).collect()
}

fn candidates(
    declared: Option<AttributeType>,
    has_comma: bool,
    first: Option<Cell<'_>>,
) -> Vec<Type> {
    let float = Type::Float { has_comma };
    match declared {
        None if first.is_none() => vec![],
        None => vec![Type::Boolean, Type::Integer, Type::Unsigned, float, Type::Json],
        Some(AttributeType::Boolean) => vec![Type::Boolean],
        Some(AttributeType::Integer) => vec![Type::Integer, Type::Unsigned, float],
        Some(AttributeType::Unsigned) => vec![Type::Unsigned],
        Some(AttributeType::Float) => vec![float],
        Some(AttributeType::Decimal) => {
            let fraction = first.and_then(|cell| cell.text.split(|&byte| byte == b'.').nth(1));
            let places = fraction.map_or(0, <[u8]>::len).min(PRECISION.into()) as u8;
            vec![Type::Decimal { places }]
        }
        Some(AttributeType::Date) => vec![Type::Date],
        Some(AttributeType::Timestamp) => {
            [(false, false), (true, false), (false, true), (true, true)]
                .map(|(is_utc, in_nanoseconds)| Type::Timestamp { is_utc, in_nanoseconds })
                .into_iter()
                .chain([Type::Date])
                .collect()
        }
        Some(AttributeType::Binary) => vec![Type::Binary],
        Some(AttributeType::Json) => vec![Type::Json],
        Some(AttributeType::Text) => vec![],
    }
    .into_iter()
    // Text that only looks like JSON stays text.
    .filter(|&kind| {
        kind != Type::Json
            || declared.is_some()
            || first.is_some_and(|cell| cell.kind == Kind::Json)
    })
    .collect()
}

impl Type {
    fn holds(self, cell: Cell<'_>) -> bool {
        match self.parse(cell) {
            Some(Datum::Json(text)) => {
                let mut json = Jiter::new(text);
                matches!(text.trim_ascii_start(), [b'[' | b'{', ..])
                    && json.next_skip().is_ok()
                    && json.finish().is_ok()
            }
            Some(Datum::Binary(digits)) => {
                digits.len() % 2 == 0 && digits.iter().all(u8::is_ascii_hexdigit)
            }
            datum => datum.is_some(),
        }
    }

    #[inline]
    fn parse(self, Cell { kind, text }: Cell<'_>) -> Option<Datum<'_>> {
        let string = || str::from_utf8(text).ok().map(str::trim);
        Some(match (self, kind) {
            (Self::Text, _) => Datum::Text(text),
            (Self::Json, _) => Datum::Json(text),
            (Self::Binary, Kind::Text) => Datum::Binary(text),
            (Self::Boolean, Kind::Boolean) => Datum::Boolean(text.eq_ignore_ascii_case(b"true")),
            (Self::Integer, Kind::Number) => Datum::Integer(string()?.parse().ok()?),
            (Self::Unsigned, Kind::Number) => Datum::Unsigned(string()?.parse().ok()?),
            (Self::Float { has_comma }, Kind::Number) => Datum::Float(float(string()?, has_comma)?),
            (Self::Decimal { places }, Kind::Number) => Datum::Decimal(decimal(string()?, places)?),
            (Self::Date, Kind::Text) => {
                let day: NaiveDate = string()?.parse().ok()?;
                Datum::Integer(day.and_time(NaiveTime::MIN).and_utc().timestamp_millis())
            }
            (Self::Timestamp { is_utc, in_nanoseconds }, Kind::Text) => {
                let time = match is_utc {
                    true => DateTime::parse_from_rfc3339(string()?).ok()?.to_utc(),
                    false => string()?.parse::<NaiveDateTime>().ok()?.and_utc(),
                };
                Datum::Integer(match in_nanoseconds {
                    true => time.timestamp_nanos_opt()?,
                    false if time.timestamp_subsec_nanos() % 1000 == 0 => time.timestamp_micros(),
                    false => return None,
                })
            }
            _ => return None,
        })
    }
}

/// Refuses a whole number that would be rounded, which is likely an identifier, and any number
/// beyond the range, like the code `12E345`.
fn float(text: &str, has_comma: bool) -> Option<f64> {
    let value: f64 = match has_comma {
        true if text.contains('.') => return None,
        true => text.replace(',', ".").parse().ok()?,
        false => text.parse().ok()?,
    };
    let digits = text.trim_start_matches(['-', '+']).as_bytes();
    let is_rounded = digits.iter().all(u8::is_ascii_digit) && text.parse() != Ok(value as i128);
    let overflows = value.is_infinite() && digits.iter().any(u8::is_ascii_digit);
    (!is_rounded && !overflows).then_some(value)
}

fn decimal(text: &str, places: u8) -> Option<i128> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let mut digits = whole.trim_start_matches('-').chars().chain(fraction.chars());
    let units = digits.try_fold(0_i128, |sum, digit| {
        sum.checked_mul(10)?.checked_add(digit.to_digit(10)?.into())
    })?;
    (fraction.len() == usize::from(places) && units < 10_i128.pow(PRECISION.into()))
        .then_some(if whole.starts_with('-') { -units } else { units })
}
