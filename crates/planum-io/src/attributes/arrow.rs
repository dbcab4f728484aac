//! Arrow's values as cells.

use std::io::Write;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{
    Array, ArrayRef, PrimitiveArray, downcast_dictionary_array, downcast_temporal_array,
};
use arrow_schema::{DataType, FieldRef, TimeUnit};
use chrono::{Datelike, NaiveDateTime, Timelike};

use super::period::Period;
use super::types::PRECISION;
use super::{AttributeType, Cell, Form, Kind};
use crate::error::Flaw;

/// How a column is held for an output without Arrow's types. One that such an output can only
/// spell out, as a list, is loose.
pub(super) fn form(field: &FieldRef) -> Result<Form, Flaw> {
    use DataType::*;
    if let Some(period) = Period::of(field) {
        return Ok(period.map(|_| Form::Loose(Some(AttributeType::Text)))?);
    }
    let data_type = field.data_type();
    let declared = attribute_type(data_type).ok_or_else(|| format!("is of type {data_type}"))?;
    let is_plain = match data_type {
        Dictionary(_, values) => values.is_string(),
        Decimal32(digits, places)
        | Decimal64(digits, places)
        | Decimal128(digits, places)
        | Decimal256(digits, places) => *digits <= PRECISION && *places >= 0,
        Time32(_) | Time64(_) | Duration(_) => false,
        _ => !data_type.is_nested(),
    };
    Ok(if is_plain { Form::Arrow(field.clone()) } else { Form::Loose(Some(declared)) })
}

/// `None` if such values cannot be spelled.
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

/// The stored numbers of an array of timestamps, and how many of them make a second.
pub(crate) fn ticks(array: &dyn Array) -> Option<(&[i64], i64)> {
    let DataType::Timestamp(unit, _) = array.data_type() else { return None };
    Some(match unit {
        TimeUnit::Second => (array.as_primitive::<TimestampSecondType>().values(), 1),
        TimeUnit::Millisecond => (array.as_primitive::<TimestampMillisecondType>().values(), 1000),
        TimeUnit::Microsecond => {
            (array.as_primitive::<TimestampMicrosecondType>().values(), 1_000_000)
        }
        TimeUnit::Nanosecond => {
            (array.as_primitive::<TimestampNanosecondType>().values(), 1_000_000_000)
        }
    })
}

/// Whether the array holds no date or time beyond the calendar. It may say no though it does not.
pub(super) fn is_surely_in_range(array: &dyn Array) -> bool {
    /// The calendar reaches 262,000 years either way, and this is 250,000.
    const SECONDS: u64 = 250_000 * 365 * 86_400;
    let within = |values: &[i64], per_second: i64| {
        let limit = SECONDS.saturating_mul(per_second.unsigned_abs());
        values.iter().fold(true, |all, value| all & (value.unsigned_abs() <= limit))
    };
    match array.data_type() {
        DataType::Date32 => {
            let days = array.as_primitive::<Date32Type>().values().iter();
            days.fold(true, |all, day| all & (u64::from(day.unsigned_abs()) <= SECONDS / 86_400))
        }
        DataType::Date64 => within(array.as_primitive::<Date64Type>().values(), 1000),
        _ => ticks(array).is_none_or(|(values, per_second)| within(values, per_second)),
    }
}

/// Adds about the bytes of each row's value to its size.
pub(super) fn add_sizes(array: &dyn Array, sizes: &mut [u32]) {
    fn add(sizes: &mut [u32], lengths: impl Iterator<Item = usize>) {
        let grow = |(size, len): (&mut u32, usize)| {
            *size = size.saturating_add(len.min(1 << 31) as u32 + 4)
        };
        sizes.iter_mut().zip(lengths).for_each(grow);
    }
    let rows = 0..array.len();
    match array.data_type() {
        DataType::Utf8View => add(sizes, array.as_string_view().lengths().map(|len| len as usize)),
        DataType::BinaryView => {
            add(sizes, array.as_binary_view().lengths().map(|len| len as usize))
        }
        kind if let Some(width) = kind.primitive_width() => add(sizes, rows.map(|_| width)),
        kind if kind.is_nested() => {
            let mean = array.to_data().get_slice_memory_size().unwrap_or(0) / array.len().max(1);
            add(sizes, rows.map(|_| mean));
        }
        _ => add(sizes, rows.map(|row| bytes(array, row).len())),
    }
}

/// The bytes of binary or text; none for other types.
pub(crate) fn bytes(array: &dyn Array, row: usize) -> &[u8] {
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

/// The array of a list's items, and those that one row has.
pub(crate) fn items(list: &dyn Array, row: usize) -> Option<(&ArrayRef, Range<usize>)> {
    fn span(offsets: &[impl Copy + Into<i64>], row: usize) -> Range<usize> {
        let at = |row: usize| offsets.get(row).map_or(0, |&offset| offset.into() as usize);
        at(row)..at(row + 1)
    }
    match list.as_list_opt::<i32>() {
        Some(list) => Some((list.values(), span(list.value_offsets(), row))),
        None => list.as_list_opt::<i64>().map(|l| (l.values(), span(l.value_offsets(), row))),
    }
}

/// Where the value of a dictionary's row is.
fn entry(array: &dyn Array, row: usize) -> Option<(&dyn Array, usize)> {
    downcast_dictionary_array! {
        array => Some((array.values(), array.key(row)?)),
        _ => None,
    }
}

/// `None` for null. Decimals, times and nested values are spelled into `text`.
pub(super) fn cell<'a>(
    array: &'a dyn Array,
    row: usize,
    text: &'a mut Vec<u8>,
) -> Result<Option<Cell<'a>>, Flaw> {
    use DataType::*;
    fn at<T: ArrowPrimitiveType>(array: &dyn Array, row: usize) -> T::Native {
        array.as_primitive::<T>().value(row)
    }
    fn slowly<'a, T: DecimalType>(
        array: &dyn Array,
        row: usize,
        text: &'a mut Vec<u8>,
    ) -> Cell<'a> {
        text.extend(array.as_primitive::<T>().value_as_string(row).bytes());
        Cell::Spelled(Kind::Number, text)
    }
    if array.is_null(row) {
        return Ok(None);
    }
    text.clear();
    let cell = match array.data_type() {
        Null => return Ok(None),
        Boolean => Cell::Boolean(array.as_boolean().value(row)),
        Int8 => Cell::Integer(at::<Int8Type>(array, row).into()),
        Int16 => Cell::Integer(at::<Int16Type>(array, row).into()),
        Int32 => Cell::Integer(at::<Int32Type>(array, row).into()),
        Int64 => Cell::Integer(at::<Int64Type>(array, row)),
        UInt8 => Cell::Integer(at::<UInt8Type>(array, row).into()),
        UInt16 => Cell::Integer(at::<UInt16Type>(array, row).into()),
        UInt32 => Cell::Integer(at::<UInt32Type>(array, row).into()),
        UInt64 => Cell::Unsigned(at::<UInt64Type>(array, row)),
        Float16 => Cell::Single(at::<Float16Type>(array, row).into()),
        Float32 => Cell::Single(at::<Float32Type>(array, row)),
        Float64 => Cell::Double(at::<Float64Type>(array, row)),
        &Decimal128(_, places @ 0..) => {
            decimal(at::<Decimal128Type>(array, row), places as usize, text)
        }
        Decimal32(..) => slowly::<Decimal32Type>(array, row, text),
        Decimal64(..) => slowly::<Decimal64Type>(array, row, text),
        Decimal128(..) => slowly::<Decimal128Type>(array, row, text),
        Decimal256(..) => slowly::<Decimal256Type>(array, row, text),
        Utf8 | LargeUtf8 | Utf8View => Cell::Spelled(Kind::Text, bytes(array, row)),
        Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => Cell::Binary(bytes(array, row)),
        Dictionary(..) => {
            return entry(array, row).map_or(Ok(None), |(all, at)| cell(all, at, text));
        }
        nested if nested.is_nested() => {
            json(array, row, text)?;
            Cell::Spelled(Kind::Text, text)
        }
        _ => {
            time(array, row, text).ok_or("is a date or time out of range")?;
            Cell::Spelled(Kind::Text, text)
        }
    };
    Ok(cell.unless_nan())
}

/// Appends a value's text, unless it is null.
pub(crate) fn spell(
    array: &dyn Array,
    row: usize,
    out: &mut Vec<u8>,
) -> Result<Option<Kind>, Flaw> {
    Ok(cell(array, row, &mut Vec::new())?.map(|cell| cell.spell(out)))
}

/// Spells so many units of the last of so many places.
pub(crate) fn decimal(units: i128, places: usize, text: &mut Vec<u8>) -> Cell<'_> {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(units.unsigned_abs()).as_bytes();
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(places));
    text.extend((units < 0).then_some(b'-'));
    text.extend(if whole.is_empty() { b"0" } else { whole });
    text.extend((places > 0).then_some(b'.'));
    text.extend(std::iter::repeat_n(b'0', places - fraction.len()));
    text.extend(fraction);
    Cell::Spelled(Kind::Number, text)
}

/// In ISO 8601. A timestamp with a zone is given in UTC.
fn time(array: &dyn Array, row: usize, out: &mut Vec<u8>) -> Option<()> {
    fn text<T: ArrowTemporalType>(
        array: &PrimitiveArray<T>,
        row: usize,
        out: &mut Vec<u8>,
    ) -> Option<()>
    where
        i64: From<T::Native>,
    {
        match array.data_type() {
            DataType::Timestamp(_, zone) => timestamp(array.value_as_datetime(row)?, out)
                .map(|()| out.extend(zone.is_some().then_some(b'Z'))),
            DataType::Date32 | DataType::Date64 => write!(out, "{}", array.value_as_date(row)?),
            DataType::Duration(_) => write!(out, "{}", array.value_as_duration(row)?),
            _ => write!(out, "{}", array.value_as_time(row)?),
        }
        .ok()
    }
    match array.data_type() {
        DataType::Duration(TimeUnit::Second) => {
            text(array.as_primitive::<DurationSecondType>(), row, out)
        }
        DataType::Duration(TimeUnit::Millisecond) => {
            text(array.as_primitive::<DurationMillisecondType>(), row, out)
        }
        DataType::Duration(TimeUnit::Microsecond) => {
            text(array.as_primitive::<DurationMicrosecondType>(), row, out)
        }
        DataType::Duration(TimeUnit::Nanosecond) => {
            text(array.as_primitive::<DurationNanosecondType>(), row, out)
        }
        _ => downcast_temporal_array! {
            array => text(array, row, out),
            _ => None,
        },
    }
}

/// Whole seconds in a year of four digits are the common case, and need no formatter.
fn timestamp(time: NaiveDateTime, out: &mut Vec<u8>) -> std::io::Result<()> {
    let (year @ 0..10_000, 0) = (time.year(), time.nanosecond()) else {
        return write!(out, "{time:?}");
    };
    let pairs = [
        year as u32 / 100,
        year as u32 % 100,
        time.month(),
        time.day(),
        time.hour(),
        time.minute(),
        time.second(),
    ];
    let mut text = *b"0000-00-00T00:00:00";
    for (at, pair) in [0, 2, 5, 8, 11, 14, 17].into_iter().zip(pairs) {
        (text[at], text[at + 1]) = (b'0' + (pair / 10) as u8, b'0' + (pair % 10) as u8);
    }
    out.write_all(&text)
}

/// A map is a list of its entries, since its keys need not be text.
fn json(array: &dyn Array, row: usize, out: &mut Vec<u8>) -> Result<(), Flaw> {
    /// No real value is longer, but a list of nulls can claim any length at no cost.
    const LONGEST: usize = 1 << 26;
    let quote =
        |text: &str, out: &mut Vec<u8>| serde_json::to_writer(out, text).map_err(|e| e.to_string());
    let member = |array: &dyn Array, row: usize, out: &mut Vec<u8>| {
        let start = out.len();
        match spell(array, row, out)? {
            _ if out.len() > LONGEST => return Err("is over 64 MiB as JSON".to_owned()),
            None => out.extend(b"null"),
            Some(Kind::Text) if !array.data_type().is_nested() => {
                quote(&String::from_utf8_lossy(&out.split_off(start)), out)?;
            }
            Some(_) => {}
        }
        Ok(())
    };
    if let Some(record) = array.as_struct_opt() {
        out.push(b'{');
        for (at, (field, column)) in record.fields().iter().zip(record.columns()).enumerate() {
            out.extend((at > 0).then_some(b','));
            quote(field.name(), out)?;
            out.push(b':');
            member(column, row, out)?;
        }
        out.push(b'}');
        return Ok(());
    }
    let list = (items(array, row).map(|(all, span)| all.slice(span.start, span.len())))
        .or_else(|| array.as_fixed_size_list_opt().map(|list| list.value(row)))
        .or_else(|| array.as_map_opt().map(|map| std::sync::Arc::new(map.value(row)) as _))
        .ok_or("is of a type that cannot be kept")?;
    out.push(b'[');
    for at in 0..list.len() {
        out.extend((at > 0).then_some(b','));
        member(&list, at, out)?;
    }
    out.push(b']');
    Ok(())
}
