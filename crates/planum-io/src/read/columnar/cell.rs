//! Arrow's values as attributes.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, PrimitiveArray, downcast_dictionary_array, downcast_temporal_array};
use arrow_schema::DataType;

use super::native::items;
use crate::AttributeType;
use crate::attributes::{Kind, Scalar};
use crate::error::Flaw;

/// `None` if such values cannot be kept.
pub(super) fn attribute_type(data_type: &DataType) -> Option<AttributeType> {
    use DataType::*;
    Some(match data_type {
        Boolean => AttributeType::Boolean,
        UInt64 => AttributeType::Unsigned,
        Int8 | Int16 | Int32 | Int64 | UInt8 | UInt16 | UInt32 => AttributeType::Integer,
        Float16 | Float32 | Float64 => AttributeType::Float,
        Decimal32(..) | Decimal64(..) | Decimal128(..) | Decimal256(..) => AttributeType::Decimal,
        Null | Utf8 | LargeUtf8 | Utf8View => AttributeType::Text,
        Time32(_) | Time64(_) | Duration(_) => AttributeType::Text,
        Date32 | Date64 => AttributeType::Date,
        Timestamp(..) => AttributeType::Timestamp,
        Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => AttributeType::Binary,
        Dictionary(_, values) => attribute_type(values)?,
        List(item) | LargeList(item) | FixedSizeList(item, _) | Map(item, _) => {
            attribute_type(item.data_type()).and(Some(AttributeType::Json))?
        }
        Struct(fields) if fields.iter().all(|f| attribute_type(f.data_type()).is_some()) => {
            AttributeType::Json
        }
        _ => return None,
    })
}

/// The bytes of binary or text; none for other types.
pub(super) fn bytes(array: &dyn Array, row: usize) -> &[u8] {
    match array.data_type() {
        DataType::Binary => array.as_binary::<i32>().value(row),
        DataType::LargeBinary => array.as_binary::<i64>().value(row),
        DataType::BinaryView => array.as_binary_view().value(row),
        DataType::FixedSizeBinary(_) => array.as_fixed_size_binary().value(row),
        DataType::Utf8 => array.as_string::<i32>().value(row).as_bytes(),
        DataType::LargeUtf8 => array.as_string::<i64>().value(row).as_bytes(),
        DataType::Utf8View => array.as_string_view().value(row).as_bytes(),
        _ => entry(array, row).map_or(&[], |(values, key)| bytes(values, key)),
    }
}

/// Where the value of a dictionary's row is.
fn entry(array: &dyn Array, row: usize) -> Option<(&dyn Array, usize)> {
    downcast_dictionary_array! {
        array => Some((array.values(), array.key(row)?)),
        _ => None,
    }
}

/// Appends a value's text, unless it is null.
pub(super) fn write(array: &dyn Array, row: usize, out: &mut String) -> Result<Option<Kind>, Flaw> {
    use DataType::*;
    fn at<T: ArrowPrimitiveType>(array: &dyn Array, row: usize) -> T::Native {
        array.as_primitive::<T>().value(row)
    }
    fn decimal<T: DecimalType>(array: &dyn Array, row: usize, out: &mut String) -> Option<Kind> {
        out.push_str(&array.as_primitive::<T>().value_as_string(row));
        Some(Kind::Number)
    }
    if array.is_null(row) {
        return Ok(None);
    }
    let scalar = match array.data_type() {
        Null => return Ok(None),
        Boolean => Scalar::Boolean(array.as_boolean().value(row)),
        Int8 => Scalar::Integer(at::<Int8Type>(array, row).into()),
        Int16 => Scalar::Integer(at::<Int16Type>(array, row).into()),
        Int32 => Scalar::Integer(at::<Int32Type>(array, row).into()),
        Int64 => Scalar::Integer(at::<Int64Type>(array, row)),
        UInt8 => Scalar::Integer(at::<UInt8Type>(array, row).into()),
        UInt16 => Scalar::Integer(at::<UInt16Type>(array, row).into()),
        UInt32 => Scalar::Integer(at::<UInt32Type>(array, row).into()),
        UInt64 => Scalar::Unsigned(at::<UInt64Type>(array, row)),
        Float16 => Scalar::Single(at::<Float16Type>(array, row).into()),
        Float32 => Scalar::Single(at::<Float32Type>(array, row)),
        Float64 => Scalar::Double(at::<Float64Type>(array, row)),
        Decimal32(..) => return Ok(decimal::<Decimal32Type>(array, row, out)),
        Decimal64(..) => return Ok(decimal::<Decimal64Type>(array, row, out)),
        Decimal128(..) => return Ok(decimal::<Decimal128Type>(array, row, out)),
        Decimal256(..) => return Ok(decimal::<Decimal256Type>(array, row, out)),
        Utf8 | LargeUtf8 | Utf8View => Scalar::Text(bytes(array, row)),
        Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => Scalar::Binary(bytes(array, row)),
        Dictionary(..) => {
            return entry(array, row).map_or(Ok(None), |(all, at)| write(all, at, out));
        }
        nested if nested.is_nested() => return json(array, row, out).map(|()| Some(Kind::Text)),
        _ => {
            out.push_str(&time(array, row).ok_or("is a date or time out of range")?);
            return Ok(Some(Kind::Text));
        }
    };
    scalar.write(out)
}

/// In ISO 8601. A timestamp with a zone is given in UTC.
fn time(array: &dyn Array, row: usize) -> Option<String> {
    fn text<T: ArrowTemporalType>(array: &PrimitiveArray<T>, row: usize) -> Option<String>
    where
        i64: From<T::Native>,
    {
        Some(match array.data_type() {
            DataType::Timestamp(_, None) => format!("{:?}", array.value_as_datetime(row)?),
            DataType::Timestamp(..) => format!("{:?}Z", array.value_as_datetime(row)?),
            DataType::Date32 | DataType::Date64 => array.value_as_date(row)?.to_string(),
            DataType::Duration(_) => array.value_as_duration(row)?.to_string(),
            _ => array.value_as_time(row)?.to_string(),
        })
    }
    let duration = (array.as_primitive_opt::<DurationSecondType>().map(|a| text(a, row)))
        .or_else(|| array.as_primitive_opt::<DurationMillisecondType>().map(|a| text(a, row)))
        .or_else(|| array.as_primitive_opt::<DurationMicrosecondType>().map(|a| text(a, row)))
        .or_else(|| array.as_primitive_opt::<DurationNanosecondType>().map(|a| text(a, row)));
    downcast_temporal_array! {
        array => text(array, row),
        _ => duration?,
    }
}

/// A map is a list of its entries, since its keys need not be text.
fn json(array: &dyn Array, row: usize, out: &mut String) -> Result<(), Flaw> {
    /// No real value is longer, but a list of nulls can claim any length at no cost.
    const LONGEST: usize = 1 << 26;
    let quoted = |text: &str| serde_json::Value::from(text).to_string();
    let member = |array: &dyn Array, row: usize, out: &mut String| {
        let start = out.len();
        match write(array, row, out)? {
            _ if out.len() > LONGEST => return Err("is over 64 MiB as JSON".to_owned()),
            None => out.push_str("null"),
            Some(Kind::Text) if !array.data_type().is_nested() => {
                let text = quoted(&out.split_off(start));
                out.push_str(&text);
            }
            Some(_) => {}
        }
        Ok(())
    };
    if let Some(record) = array.as_struct_opt() {
        out.push('{');
        for (at, (field, column)) in record.fields().iter().zip(record.columns()).enumerate() {
            out.extend([if at > 0 { "," } else { "" }, &quoted(field.name()), ":"]);
            member(column, row, out)?;
        }
        out.push('}');
        return Ok(());
    }
    let list = (items(array, row).map(|(all, span)| all.slice(span.start, span.len())))
        .or_else(|| array.as_fixed_size_list_opt().map(|list| list.value(row)))
        .or_else(|| array.as_map_opt().map(|map| std::sync::Arc::new(map.value(row)) as _))
        .ok_or("is of a type that cannot be kept")?;
    out.push('[');
    for at in 0..list.len() {
        out.push_str(if at > 0 { "," } else { "" });
        member(&list, at, out)?;
    }
    out.push(']');
    Ok(())
}
