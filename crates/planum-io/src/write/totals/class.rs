//! What the values of a summarised column are, which decides the type of their summary.

use arrow_schema::DataType;
use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime};

use super::number::Number;
use crate::attributes::{AttributeType, Cell, Collector, Form, Kind, Period, decimal};

const NANOS: i128 = 1_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Class {
    Integer,
    Decimal {
        places: u8,
    },
    Float,
    /// A date or a timestamp is held as the number of nanoseconds since 1970.
    Date,
    Timestamp {
        is_utc: bool,
    },
    Text,
    /// Values with no order that a summary knows: truths, bytes, durations and lists.
    Other,
}

impl Class {
    /// What a column is before its first value. A loose one may turn out to be something wider.
    pub(super) fn of(form: &Form) -> Self {
        match form {
            Form::Arrow(field) if Period::of(field).is_some() => Self::Other,
            Form::Arrow(field) => Self::of_arrow(field.data_type()),
            Form::Loose(None | Some(AttributeType::Integer | AttributeType::Unsigned)) => {
                Self::Integer
            }
            Form::Loose(Some(AttributeType::Decimal)) => Self::Decimal { places: 0 },
            Form::Loose(Some(AttributeType::Float)) => Self::Float,
            Form::Loose(Some(AttributeType::Date | AttributeType::Timestamp)) => Self::Date,
            Form::Loose(Some(AttributeType::Text)) => Self::Text,
            Form::Loose(_) => Self::Other,
        }
    }

    fn of_arrow(data_type: &DataType) -> Self {
        use DataType::*;
        match *data_type {
            Dictionary(_, ref values) => Self::of_arrow(values),
            Decimal32(_, places)
            | Decimal64(_, places)
            | Decimal128(_, places)
            | Decimal256(_, places) => Self::Decimal { places: places.max(0).cast_unsigned() },
            Float16 | Float32 | Float64 => Self::Float,
            Date32 | Date64 => Self::Date,
            Timestamp(_, ref zone) => Self::Timestamp { is_utc: zone.is_some() },
            // The spelling of a time of day has its order.
            Utf8 | LargeUtf8 | Utf8View | Time32(_) | Time64(_) => Self::Text,
            _ if data_type.is_integer() || data_type.is_null() => Self::Integer,
            _ => Self::Other,
        }
    }

    pub(super) fn is_numeric(self) -> bool {
        matches!(self, Self::Integer | Self::Decimal { .. } | Self::Float)
    }

    pub(super) fn is_time(self) -> bool {
        matches!(self, Self::Date | Self::Timestamp { .. })
    }

    /// Makes a numeric class hold this number too.
    #[inline]
    pub(super) fn widen(&mut self, number: Number) {
        match (*self, number) {
            (Self::Decimal { places }, Number::Exact { .. }) => {
                *self = Self::Decimal { places: places.max(number.places()) }
            }
            (Self::Integer, Number::Exact { places: 0, .. }) => {}
            _ => *self = Self::Float,
        }
    }

    /// Reads a date or a timestamp, and makes a class of times hold it too. Local times have no order
    /// among those in UTC.
    pub(super) fn read_time(&mut self, text: &[u8]) -> Option<Number> {
        let text = str::from_utf8(text).ok()?.trim();
        // Tables often have a space where ISO 8601 has a T.
        let text =
            if text.as_bytes().get(10) == Some(&b' ') { &text.replacen(' ', "T", 1) } else { text };
        let (time, class) = if let Ok(day) = text.parse::<NaiveDate>() {
            (day.and_time(NaiveTime::MIN).and_utc(), *self)
        } else if let Ok(time) = text.parse::<NaiveDateTime>() {
            (time.and_utc(), Self::Timestamp { is_utc: false })
        } else {
            (text.parse().ok()?, Self::Timestamp { is_utc: true })
        };
        *self = (*self == Self::Date || *self == class).then_some(class)?;
        Some(Number::whole(
            i128::from(time.timestamp()) * NANOS + i128::from(time.timestamp_subsec_nanos()),
        ))
    }

    /// The type that an output column of such values declares.
    pub(super) fn declared(self) -> AttributeType {
        match self {
            Self::Integer => AttributeType::Integer,
            Self::Decimal { .. } => AttributeType::Decimal,
            Self::Float => AttributeType::Float,
            Self::Date => AttributeType::Date,
            Self::Timestamp { .. } => AttributeType::Timestamp,
            Self::Text | Self::Other => AttributeType::Text,
        }
    }

    /// Sets a cell of such a column. It gives `None` if the class cannot hold the number.
    pub(super) fn set(self, number: Number, out: &mut Collector<'_>, column: usize) -> Option<()> {
        let time = || {
            let nanos = number.units_of(0)?;
            let seconds = nanos.div_euclid(NANOS).try_into().ok()?;
            DateTime::from_timestamp(seconds, nanos.rem_euclid(NANOS) as u32)
                .map(|time| time.naive_utc())
        };
        match self {
            Self::Integer => out.set(column, Cell::Integer(number.units_of(0)?.try_into().ok()?)),
            Self::Decimal { places } => {
                out.set(column, decimal(number.units_of(places)?, places.into(), &mut Vec::new()))
            }
            Self::Date => out.set_text(column, Kind::Text, &time()?.date().to_string()),
            Self::Timestamp { is_utc } => {
                let text = format!("{:?}{}", time()?, if is_utc { "Z" } else { "" });
                out.set_text(column, Kind::Text, &text);
            }
            _ => out.set(column, Cell::Double(number.rounded())),
        }
        Some(())
    }
}
