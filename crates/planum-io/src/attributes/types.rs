//! The type of each column, for the outputs that have types of their own.
//!
//! A loose column gets the first type, of those that its file's declaration allows, that holds every
//! cell of the input without loss; else it is text. So the type does not depend on which rows are
//! results, but it may depend on the input's last row.

use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, TimeUnit};
use chrono::{DateTime, NaiveDate, NaiveDateTime};
use jiter::Jiter;
use rayon::prelude::*;

use super::{AttributeType, Attributes, Cell, Cells, Form, Header, Kind, arrow};
use crate::error::Error;

/// The digits that a decimal may have.
pub(super) const PRECISION: u8 = 38;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Type {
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

/// A cell as a value of its column's type.
#[derive(Clone, Copy)]
pub(crate) enum Datum<'a> {
    Boolean(bool),
    /// Also a timestamp.
    Integer(i64),
    Unsigned(u64),
    Float(f64),
    /// In units of its last place.
    Decimal(i128),
    /// Counted from 1970.
    Day(i32),
    Json(&'a [u8]),
    /// Text, or binary data.
    Bytes(&'a [u8]),
}

/// What the rows so far have shown of each column's type.
#[derive(Clone, Default)]
pub(crate) struct Evidence(Vec<Candidates>);

/// The types that hold all of a column's cells so far, best first. `None` until it has a cell.
type Candidates = Option<Vec<Type>>;

impl Evidence {
    pub(crate) fn add(&mut self, attributes: &Attributes) {
        let forms = &attributes.header.kept;
        self.0.resize(forms.len(), None);
        self.0.par_iter_mut().zip(forms).enumerate().for_each(|(column, (left, (_, form)))| {
            for array in attributes.chunks.iter().filter_map(|chunk| chunk.array(column)) {
                match form {
                    Form::Loose(declared) => {
                        narrow(left, *declared, Cells::new(array, form), array.len())
                    }
                    Form::Arrow(_) => narrow_at_once(left, array),
                }
            }
        });
    }

    /// The type of a column, if there are no more rows.
    pub(crate) fn type_of(&self, header: &Header, column: usize) -> Type {
        let fits_mark = |kind: &Type| *kind != Type::Float { has_comma: !header.has_commas };
        let declared = match &header.kept[column].1 {
            Form::Loose(declared) => *declared,
            Form::Arrow(field) => arrow::attribute_type(field.data_type()),
        };
        let left =
            self.0.get(column).cloned().flatten().unwrap_or_else(|| candidates(declared, None));
        left.into_iter().find(fits_mark).unwrap_or(Type::Text)
    }

    /// Whether no later row could change what a column is to an output that takes each type as
    /// the type that `taken_as` gives.
    pub(crate) fn is_final(
        &self,
        header: &Header,
        column: usize,
        taken_as: fn(Type) -> Type,
    ) -> bool {
        let left = self.0.get(column).and_then(Option::as_ref);
        let possible = match (&header.kept[column].1, left) {
            (Form::Loose(None), None) => return false,
            (Form::Loose(_), Some(left)) => [left, &[Type::Text][..]].concat(),
            (Form::Loose(declared), None) => {
                [candidates(*declared, None), vec![Type::Text]].concat()
            }
            (Form::Arrow(_), Some(left)) => left.clone(),
            (Form::Arrow(field), None) => {
                [vec![self.type_of(header, column)], plain_types(field.data_type())].concat()
            }
        };
        possible.iter().all(|&kind| taken_as(kind) == taken_as(possible[0]))
    }
}

fn narrow(left: &mut Candidates, declared: Option<AttributeType>, cells: Cells<'_>, len: usize) {
    let (mut text, mut spelling) = (Vec::new(), Vec::new());
    for row in 0..len {
        let Some(cell) = cells.get(row, &mut text) else { continue };
        let left = left.get_or_insert_with(|| candidates(declared, Some(cell)));
        match cell {
            _ if left.is_empty() => return,
            // Every numeric type holds a short whole number, and most cells are such.
            Cell::Spelled(Kind::Bare, digits @ [b'1'..=b'9', ..])
                if digits.len() < 16 && digits.iter().all(u8::is_ascii_digit) =>
            {
                left.retain(|&kind| kind != Type::Boolean);
            }
            _ => left.retain(|kind| kind.holds(cell, &mut spelling)),
        }
    }
}

/// An Arrow column has its type as soon as it has a value, unless it counts nanoseconds: it does
/// with microseconds until a value needs more.
fn narrow_at_once(left: &mut Candidates, array: &ArrayRef) {
    if array.null_count() == array.len() {
        return;
    }
    let left = left.get_or_insert_with(|| plain_types(array.data_type()));
    let is_fine = |(row, tick): (usize, &i64)| tick % 1000 != 0 && array.is_valid(row);
    if left.len() > 1
        && arrow::ticks(array).is_some_and(|(ticks, _)| ticks.iter().enumerate().any(is_fine))
    {
        left.remove(0);
    }
}

/// The types that an Arrow column may get once it has a value.
fn plain_types(data_type: &DataType) -> Vec<Type> {
    use DataType::*;
    match data_type {
        &(Decimal32(_, places)
        | Decimal64(_, places)
        | Decimal128(_, places)
        | Decimal256(_, places)) => {
            vec![Type::Decimal { places: places.cast_unsigned() }]
        }
        Timestamp(unit, zone) => {
            let kind = |in_nanoseconds| Type::Timestamp { is_utc: zone.is_some(), in_nanoseconds };
            [kind(false)]
                .into_iter()
                .chain((*unit == TimeUnit::Nanosecond).then(|| kind(true)))
                .collect()
        }
        _ => {
            vec![*candidates(arrow::attribute_type(data_type), None).first().unwrap_or(&Type::Text)]
        }
    }
}

/// The types that a loose column may get, once its `first` cell is known.
fn candidates(declared: Option<AttributeType>, first: Option<Cell<'_>>) -> Vec<Type> {
    // The decimal mark of a table may show only in its last row, so both are tried.
    let [float, comma] = [false, true].map(|has_comma| Type::Float { has_comma });
    match (declared, first) {
        (None, None) | (Some(AttributeType::Text), _) => vec![],
        // Text that only looks like JSON stays text.
        (None, Some(Cell::Spelled(Kind::Json, _))) | (Some(AttributeType::Json), _) => {
            vec![Type::Json]
        }
        (None, _) => vec![Type::Boolean, Type::Integer, Type::Unsigned, float, comma],
        (Some(AttributeType::Boolean), _) => vec![Type::Boolean],
        (Some(AttributeType::Integer), _) => vec![Type::Integer, Type::Unsigned, float],
        (Some(AttributeType::Unsigned), _) => vec![Type::Unsigned],
        (Some(AttributeType::Float), _) => vec![float],
        (Some(AttributeType::Decimal), Some(Cell::Spelled(_, text))) => {
            let places = text.split(|&byte| byte == b'.').nth(1).map_or(0, <[u8]>::len);
            vec![Type::Decimal { places: places.min(PRECISION.into()) as u8 }]
        }
        (Some(AttributeType::Decimal), _) => vec![Type::Decimal { places: 0 }],
        (Some(AttributeType::Date), _) => vec![Type::Date],
        (Some(AttributeType::Timestamp), _) => {
            [(false, false), (true, false), (false, true), (true, true)]
                .map(|(is_utc, in_nanoseconds)| Type::Timestamp { is_utc, in_nanoseconds })
                .into_iter()
                .chain([Type::Date])
                .collect()
        }
        (Some(AttributeType::Binary), _) => vec![Type::Binary],
    }
}

impl Type {
    fn holds(self, cell: Cell<'_>, spelling: &mut Vec<u8>) -> bool {
        match self.read(cell, spelling) {
            Some(Datum::Json(text)) => {
                let mut json = Jiter::new(text);
                matches!(text.trim_ascii_start(), [b'[' | b'{', ..])
                    && json.next_skip().is_ok()
                    && json.finish().is_ok()
            }
            datum => datum.is_some(),
        }
    }

    /// Each cell was seen to fit its type before the output began.
    #[cold]
    pub(crate) fn misfit() -> Error {
        Error::data("an attribute does not fit its column's type; was the input changed meanwhile?")
    }

    /// `None` if this type does not hold the cell. `spelling` lends room for its text.
    #[inline]
    pub(crate) fn read<'a>(self, cell: Cell<'a>, spelling: &'a mut Vec<u8>) -> Option<Datum<'a>> {
        Some(match (self, cell) {
            (Self::Boolean, Cell::Boolean(value)) => Datum::Boolean(value),
            (Self::Integer, Cell::Integer(value)) => Datum::Integer(value),
            (Self::Unsigned, Cell::Unsigned(value)) => Datum::Unsigned(value),
            (Self::Float { .. }, Cell::Double(value)) => Datum::Float(value),
            (Self::Binary, Cell::Binary(bytes)) => Datum::Bytes(bytes),
            (Self::Binary, Cell::Spelled(Kind::Text, digits)) => {
                let byte = |pair: &[u8]| {
                    Some(
                        (char::from(pair[0]).to_digit(16)? << 4
                            | char::from(*pair.get(1)?).to_digit(16)?)
                            as u8,
                    )
                };
                *spelling = digits.chunks(2).map(byte).collect::<Option<_>>()?;
                Datum::Bytes(spelling)
            }
            (_, Cell::Spelled(kind, text)) => self.parse(kind, text)?,
            _ => {
                spelling.clear();
                self.parse(cell.spell(spelling), spelling)?
            }
        })
    }

    #[inline]
    fn parse(self, kind: Kind, text: &[u8]) -> Option<Datum<'_>> {
        let string = || str::from_utf8(text).ok().map(str::trim);
        Some(match self {
            Self::Text => Datum::Bytes(text),
            Self::Json => Datum::Json(text),
            _ => match (self, kind.resolved(text)) {
                (Self::Boolean, Kind::Boolean) => {
                    Datum::Boolean(text.eq_ignore_ascii_case(b"true"))
                }
                (Self::Integer, Kind::Number) => Datum::Integer(string()?.parse().ok()?),
                (Self::Unsigned, Kind::Number) => Datum::Unsigned(string()?.parse().ok()?),
                (Self::Float { has_comma }, Kind::Number) => {
                    Datum::Float(float(string()?, has_comma)?)
                }
                (Self::Decimal { places }, Kind::Number) => {
                    Datum::Decimal(decimal(string()?, places)?)
                }
                (Self::Date, Kind::Text) => {
                    Datum::Day(string()?.parse::<NaiveDate>().ok()?.to_epoch_days())
                }
                (Self::Timestamp { is_utc, in_nanoseconds }, Kind::Text) => {
                    let time = match (is_utc, string()?) {
                        // A year of five digits is beyond RFC 3339.
                        (true, text) if text.starts_with(['+', '-']) => text.parse().ok()?,
                        (true, text) => DateTime::parse_from_rfc3339(text).ok()?.to_utc(),
                        (false, text) => text.parse::<NaiveDateTime>().ok()?.and_utc(),
                    };
                    Datum::Integer(match in_nanoseconds {
                        true => time.timestamp_nanos_opt()?,
                        false if time.timestamp_subsec_nanos() % 1000 == 0 => {
                            time.timestamp_micros()
                        }
                        false => return None,
                    })
                }
                _ => return None,
            },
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
