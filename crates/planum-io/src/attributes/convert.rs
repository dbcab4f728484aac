//! Kept columns as the arrays that an output with types takes.

use std::sync::Arc;

use arrow_array::builder::BinaryBuilder;
use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::*;
use arrow_schema::{DataType, Field, TimeUnit};

use super::recast::unpack;
use super::types::PRECISION;
use super::{Cells, Datum, Form, Type, arrow};
use crate::error::{Error, Result};

/// What a kept column becomes in the output.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub(crate) form: Form,
    /// `None` if it stays the Arrow array that it is.
    pub(crate) kind: Option<Type>,
}

impl Target {
    /// A column of Arrow keeps its type, and a loose one gets `kind`.
    pub(crate) fn native(form: &Form, kind: Type) -> Self {
        Self { form: form.clone(), kind: matches!(form, Form::Loose(_)).then_some(kind) }
    }

    pub(crate) fn field(&self, name: &str) -> Field {
        match (&self.form, self.kind) {
            (Form::Arrow(field), None) => Field::clone(field).with_name(name).with_nullable(true),
            (_, kind) => Field::new(name, kind.unwrap_or(Type::Text).data_type(), true),
        }
    }

    /// The values in the type of the [`field`](Self::field), though text and bytes may be laid out
    /// in another way.
    pub(crate) fn convert(&self, array: &ArrayRef) -> Result<ArrayRef> {
        match (self.kind, &self.form) {
            _ if *array.data_type() == DataType::Null => {
                Ok(new_null_array(self.field("").data_type(), array.len()))
            }
            (None, _) => Ok(array.clone()),
            (Some(kind), Form::Arrow(_)) if let Some(array) = at_once(array, kind) => Ok(array),
            (Some(kind), form) => cell_by_cell(Cells::new(array, form), array.len(), kind),
        }
    }

    /// As [`convert`](Self::convert), with the layout of the field too.
    pub(crate) fn exactly(&self, array: &ArrayRef) -> Result<ArrayRef> {
        unpack(&self.convert(array)?, self.field("").data_type())
    }
}

impl Type {
    pub(crate) fn data_type(self) -> DataType {
        match self {
            Self::Boolean => DataType::Boolean,
            Self::Integer => DataType::Int64,
            Self::Unsigned => DataType::UInt64,
            Self::Float { .. } => DataType::Float64,
            Self::Decimal { places } => DataType::Decimal128(PRECISION, places.cast_signed()),
            Self::Date => DataType::Date32,
            Self::Timestamp { is_utc, in_nanoseconds } => DataType::Timestamp(
                if in_nanoseconds { TimeUnit::Nanosecond } else { TimeUnit::Microsecond },
                is_utc.then(|| "UTC".into()),
            ),
            Self::Binary => DataType::Binary,
            Self::Json | Self::Text => DataType::Utf8,
        }
    }
}

/// The common types need no more than a new label, or one pass over their numbers.
fn at_once(array: &ArrayRef, kind: Type) -> Option<ArrayRef> {
    use DataType::*;
    fn widened<T: ArrowPrimitiveType<Native: Into<i64>>>(array: &ArrayRef) -> ArrayRef {
        Arc::new(array.as_primitive::<T>().unary::<_, Int64Type>(Into::into))
    }
    Some(match array.data_type() {
        _ if !arrow::is_surely_in_range(array) => return None,
        Float64 if array.as_primitive::<Float64Type>().values().iter().any(|v| v.is_nan()) => {
            return None;
        }
        Boolean | Int64 | UInt64 | Float64 | Date32 | Dictionary(..) => array.clone(),
        Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView => array.clone(),
        Int8 => widened::<Int8Type>(array),
        Int16 => widened::<Int16Type>(array),
        Int32 => widened::<Int32Type>(array),
        Decimal128(..) => Arc::new(
            array.as_primitive::<Decimal128Type>().clone().with_data_type(kind.data_type()),
        ),
        Timestamp(..) => {
            let (ticks, per_second) = arrow::ticks(array)?;
            let ticks = ticks.iter().copied();
            let scaled = match kind {
                Type::Timestamp { in_nanoseconds: true, .. } => ticks.collect(),
                _ if per_second > 1_000_000 => ticks.map(|tick| tick / 1000).collect(),
                _ => ticks.map(|tick| tick * (1_000_000 / per_second)).collect(),
            };
            timestamps(Int64Array::new(scaled, array.nulls().cloned()), kind)
        }
        _ => return None,
    })
}

fn timestamps(ticks: Int64Array, kind: Type) -> ArrayRef {
    match kind.data_type() {
        wanted @ DataType::Timestamp(TimeUnit::Nanosecond, _) => {
            Arc::new(ticks.reinterpret_cast::<TimestampNanosecondType>().with_data_type(wanted))
        }
        wanted => {
            Arc::new(ticks.reinterpret_cast::<TimestampMicrosecondType>().with_data_type(wanted))
        }
    }
}

fn cell_by_cell(cells: Cells<'_>, len: usize, kind: Type) -> Result<ArrayRef> {
    /// Gives `take` the value of each row, or `None` for null.
    fn visit(
        cells: Cells<'_>,
        len: usize,
        kind: Type,
        mut take: impl FnMut(Option<Datum<'_>>),
    ) -> Result {
        let (mut text, mut spelling) = (Vec::new(), Vec::new());
        for row in 0..len {
            let cell = cells.get(row, &mut text);
            take(
                cell.map(|cell| kind.read(cell, &mut spelling).ok_or_else(Type::misfit))
                    .transpose()?,
            );
        }
        Ok(())
    }
    macro_rules! collect {
        ($array:ty, $variant:ident) => {{
            let mut array = <$array>::builder(len);
            visit(cells, len, kind, |datum| match datum {
                Some(Datum::$variant(value)) => array.append_value(value),
                _ => array.append_null(),
            })?;
            array.finish()
        }};
    }
    Ok(match kind {
        Type::Boolean => Arc::new(collect!(BooleanArray, Boolean)),
        Type::Integer => Arc::new(collect!(Int64Array, Integer)),
        Type::Unsigned => Arc::new(collect!(UInt64Array, Unsigned)),
        Type::Float { .. } => Arc::new(collect!(Float64Array, Float)),
        Type::Decimal { .. } => {
            Arc::new(collect!(Decimal128Array, Decimal).with_data_type(kind.data_type()))
        }
        Type::Date => Arc::new(collect!(Date32Array, Day)),
        Type::Timestamp { .. } => timestamps(collect!(Int64Array, Integer), kind),
        Type::Binary | Type::Json | Type::Text => {
            let (mut array, mut fits) = (BinaryBuilder::with_capacity(len, 0), true);
            visit(cells, len, kind, |datum| match datum {
                Some(Datum::Bytes(bytes) | Datum::Json(bytes)) if bytes.len() > 1 << 30 => {
                    fits = false
                }
                Some(Datum::Bytes(bytes) | Datum::Json(bytes)) => array.append_value(bytes),
                _ => array.append_null(),
            })?;
            match kind {
                _ if !fits => return Err(Error::data("an attribute is over 1 GiB")),
                Type::Binary => Arc::new(array.finish()),
                _ => Arc::new(StringArray::try_from_binary(array.finish())?),
            }
        }
    })
}
