//! One column of a batch, in the form that Arrow stores it.

use arrow_array::builder::{
    ArrayBuilder, BinaryBuilder, BooleanBuilder, Decimal128Builder, Float64Builder, Int64Builder,
};
use arrow_array::{Array, ArrayRef, make_array};
use arrow_schema::{ArrowError, DataType, TimeUnit};

use crate::write::types::{Datum, PRECISION, Type};

pub(super) enum Cells {
    Bits(BooleanBuilder),
    Words(Int64Builder),
    Floats(Float64Builder),
    Decimals(Decimal128Builder),
    Bytes(BinaryBuilder),
}

pub(super) fn data_type(kind: Type) -> DataType {
    match kind {
        Type::Boolean => DataType::Boolean,
        Type::Integer => DataType::Int64,
        Type::Unsigned => DataType::UInt64,
        Type::Float { .. } => DataType::Float64,
        Type::Decimal { places } => DataType::Decimal128(PRECISION, places.cast_signed()),
        Type::Date => DataType::Date64,
        Type::Timestamp { is_utc, in_nanoseconds } => DataType::Timestamp(
            if in_nanoseconds { TimeUnit::Nanosecond } else { TimeUnit::Microsecond },
            is_utc.then(|| "UTC".into()),
        ),
        Type::Binary => DataType::Binary,
        Type::Json | Type::Text => DataType::Utf8,
    }
}

impl Cells {
    pub(super) fn new(kind: &Type) -> Self {
        match kind {
            Type::Boolean => Self::Bits(BooleanBuilder::new()),
            Type::Integer | Type::Unsigned | Type::Date | Type::Timestamp { .. } => {
                Self::Words(Int64Builder::new())
            }
            Type::Float { .. } => Self::Floats(Float64Builder::new()),
            Type::Decimal { .. } => Self::Decimals(Decimal128Builder::new()),
            Type::Binary | Type::Json | Type::Text => Self::Bytes(BinaryBuilder::new()),
        }
    }

    /// Gives about the bytes that it took, or `None` if it is of another type or over 1 GiB.
    #[inline]
    pub(super) fn push(&mut self, datum: Datum<'_>) -> Option<usize> {
        match (self, datum) {
            (Self::Bits(cells), Datum::Boolean(value)) => cells.append_value(value),
            (Self::Words(cells), Datum::Integer(value)) => cells.append_value(value),
            (Self::Words(cells), Datum::Unsigned(value)) => cells.append_value(value.cast_signed()),
            (Self::Floats(cells), Datum::Float(value)) => cells.append_value(value),
            (Self::Decimals(cells), Datum::Decimal(value)) => cells.append_value(value),
            (Self::Bytes(cells), Datum::Text(text) | Datum::Json(text))
                if text.len() <= 1 << 30 =>
            {
                cells.append_value(text);
                return Some(8 + text.len());
            }
            (Self::Bytes(cells), Datum::Binary(digits)) if digits.len() <= 1 << 31 => {
                let byte = |pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
                cells.append_value(digits.chunks(2).map(byte).collect::<Option<Vec<_>>>()?);
                return Some(8 + digits.len());
            }
            (Self::Bits(cells), Datum::Null) => cells.append_null(),
            (Self::Words(cells), Datum::Null) => cells.append_null(),
            (Self::Floats(cells), Datum::Null) => cells.append_null(),
            (Self::Decimals(cells), Datum::Null) => cells.append_null(),
            (Self::Bytes(cells), Datum::Null) => cells.append_null(),
            _ => return None,
        }
        Some(8)
    }

    pub(super) fn take(&mut self, data_type: &DataType) -> Result<ArrayRef, ArrowError> {
        let cells: &mut dyn ArrayBuilder = match self {
            Self::Bits(cells) => cells,
            Self::Words(cells) => cells,
            Self::Floats(cells) => cells,
            Self::Decimals(cells) => cells,
            Self::Bytes(cells) => cells,
        };
        let array = cells.finish();
        if array.data_type() == data_type {
            return Ok(array);
        }
        array.to_data().into_builder().data_type(data_type.clone()).build().map(make_array)
    }
}
