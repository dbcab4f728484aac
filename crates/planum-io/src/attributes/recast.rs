//! The same values in another of Arrow's types, at any depth of nesting.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::*;
use arrow_schema::{DataType, Field, FieldRef, TimeUnit};

use crate::error::{Error, Result};

/// The field with each type that is not nested replaced by what `leaf` gives, in the order of a
/// Parquet schema's leaves.
pub(crate) fn with_leaves(field: &Field, leaf: &mut dyn FnMut(&DataType) -> DataType) -> Field {
    let data_type = with_children(field.data_type(), &mut |child| with_leaves(child, leaf));
    field.clone().with_data_type(data_type.unwrap_or_else(|| leaf(field.data_type())))
}

/// `None` unless it is a list, a map or a record.
fn with_children(nested: &DataType, change: &mut dyn FnMut(&Field) -> Field) -> Option<DataType> {
    use DataType::*;
    let mut child = |field: &FieldRef| Arc::new(change(field));
    Some(match nested {
        List(item) => List(child(item)),
        LargeList(item) => LargeList(child(item)),
        ListView(item) => ListView(child(item)),
        LargeListView(item) => LargeListView(child(item)),
        FixedSizeList(item, len) => FixedSizeList(child(item), *len),
        Map(entries, is_sorted) => Map(child(entries), *is_sorted),
        Struct(fields) => Struct(fields.iter().map(child).collect()),
        _ => return None,
    })
}

/// Gives every dictionary 32-bit keys. Each batch of an input may have a dictionary of its own, and
/// narrower keys could not name the values of several.
pub(crate) fn with_wide_keys(field: &Field) -> Field {
    with_leaves(field, &mut |leaf| match leaf {
        DataType::Dictionary(keys, values) if keys.primitive_width() < Some(4) => {
            DataType::Dictionary(DataType::Int32.into(), values.clone())
        }
        _ => leaf.clone(),
    })
}

/// Evens out what writers choose freely, so that files with the same data have the same types: the
/// width of keys, the name of a list's items, and whether a member may be null.
pub(crate) fn evened(field: &Field) -> Field {
    let data_type = match field.data_type() {
        DataType::List(item) => DataType::List(evened(item).with_name("item").into()),
        DataType::LargeList(item) => DataType::LargeList(evened(item).with_name("item").into()),
        // A map's entries and keys must not be null.
        DataType::Map(..) => return with_wide_keys(field).with_nullable(true),
        other => with_children(other, &mut evened).unwrap_or_else(|| other.clone()),
    };
    with_wide_keys(&field.clone().with_data_type(data_type).with_nullable(true))
}

/// Parquet has no unit of seconds, and counts dates in days. Its encoder would write bare integers.
pub(crate) fn with_parquet_units(field: &Field) -> Field {
    fn unit(leaf: &DataType) -> DataType {
        use DataType::*;
        match leaf {
            Timestamp(TimeUnit::Second, zone) => Timestamp(TimeUnit::Millisecond, zone.clone()),
            Time32(TimeUnit::Second) => Time32(TimeUnit::Millisecond),
            Date64 => Date32,
            Dictionary(keys, values) => Dictionary(keys.clone(), unit(values).into()),
            _ => leaf.clone(),
        }
    }
    with_leaves(field, &mut unit)
}

/// The array in the type that one of the functions above has made of its own. Text and bytes stay
/// laid out as they are.
pub(crate) fn recast(array: &ArrayRef, wanted: &DataType) -> Result<ArrayRef> {
    use DataType::*;
    let too_far = || Error::data("a date or time is out of range");
    Ok(match (array.data_type(), wanted) {
        (own, _) if own == wanted => array.clone(),
        (Dictionary(..), Dictionary(keys, values)) if **keys == Int32 => {
            let own = array.as_any_dictionary();
            let keys = match own.values().len() {
                0 => vec![0; own.len()],
                _ => own.normalized_keys().into_iter().map(|key| key as i32).collect(),
            };
            let keys = Int32Array::new(keys.into(), own.keys().nulls().cloned());
            Arc::new(DictionaryArray::try_new(keys, recast(own.values(), values)?)?)
        }
        (Dictionary(..), Dictionary(_, values)) => {
            let own = array.as_any_dictionary();
            own.with_values(recast(own.values(), values)?)
        }
        (Timestamp(TimeUnit::Second, zone), Timestamp(..)) => {
            let seconds = array.as_primitive::<TimestampSecondType>();
            let finer = seconds.try_unary(|tick| tick.checked_mul(1000).ok_or_else(too_far))?;
            Arc::new(TimestampMillisecondArray::with_timezone_opt(finer, zone.clone()))
        }
        (Time32(TimeUnit::Second), Time32(_)) => {
            let finer = |tick: i32| tick.checked_mul(1000).ok_or_else(too_far);
            let seconds = array.as_primitive::<Time32SecondType>();
            Arc::new(seconds.try_unary::<_, Time32MillisecondType, _>(finer)?)
        }
        (Date64, Date32) => {
            let day = |tick: i64| i32::try_from(tick.div_euclid(86_400_000)).map_err(|_| too_far());
            Arc::new(array.as_primitive::<Date64Type>().try_unary::<_, Date32Type, _>(day)?)
        }
        _ => change_children(array, wanted, recast)?,
    })
}

/// Replaces each dictionary by the type of its values, and each view by plain text or bytes.
pub(crate) fn with_unpacked_leaves(field: &Field) -> Field {
    fn plain(leaf: &DataType) -> DataType {
        match leaf {
            DataType::Dictionary(_, values) => {
                with_unpacked_leaves(&Field::new("", DataType::clone(values), true))
                    .data_type()
                    .clone()
            }
            DataType::Utf8View => DataType::Utf8,
            DataType::BinaryView => DataType::Binary,
            _ => leaf.clone(),
        }
    }
    with_leaves(field, &mut plain)
}

/// The array with its dictionaries, text and bytes laid out as `wanted` has them.
pub(crate) fn unpack(array: &ArrayRef, wanted: &DataType) -> Result<ArrayRef> {
    use DataType::*;
    Ok(match (array.data_type(), wanted) {
        (own, _) if own == wanted => array.clone(),
        (Dictionary(..), Dictionary(..)) => array.clone(),
        (Dictionary(..), _) => {
            let own = array.as_any_dictionary();
            unpack(&arrow_select::take::take(own.values(), own.keys(), None)?, wanted)?
        }
        (Utf8View, Utf8) => Arc::new(StringArray::from_iter(array.as_string_view())),
        (Utf8View, LargeUtf8) => Arc::new(LargeStringArray::from_iter(array.as_string_view())),
        (BinaryView, Binary) => Arc::new(BinaryArray::from_iter(array.as_binary_view())),
        (BinaryView, LargeBinary) => Arc::new(LargeBinaryArray::from_iter(array.as_binary_view())),
        (LargeUtf8, Utf8) => Arc::new(StringArray::from_iter(array.as_string::<i64>())),
        (LargeBinary, Binary) => Arc::new(BinaryArray::from_iter(array.as_binary::<i64>())),
        _ => change_children(array, wanted, unpack)?,
    })
}

/// Brings the members of a list, a map or a record to the types that they have in `wanted`.
fn change_children(
    array: &ArrayRef,
    wanted: &DataType,
    change: fn(&ArrayRef, &DataType) -> Result<ArrayRef>,
) -> Result<ArrayRef> {
    let mut types = Vec::new();
    let mut note = |child: &Field| {
        types.push(child.data_type().clone());
        child.clone()
    };
    if with_children(wanted, &mut note).is_none() {
        return Ok(array.clone());
    }
    let data = array.to_data();
    let children = data.child_data().iter().map(|child| make_array(child.clone())).zip(&types);
    let children = children.map(|(child, wanted)| Ok(change(&child, wanted)?.into_data()));
    let children = children.collect::<Result<_>>()?;
    Ok(make_array(data.into_builder().data_type(wanted.clone()).child_data(children).build()?))
}
