//! A question's own columns, gathered for NumPy while the search goes on.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type, UInt64Type};
use arrow_array::{Array, ArrowPrimitiveType, Int64Array, RecordBatch};
use arrow_buffer::{ArrowNativeType, Buffer};

use crate::memory::Memory;

/// The name of each column, and its pieces. A missing row is -1, and a crossing's kind is its number.
/// A DE-9IM matrix is nine bytes, which are zeros if it is missing.
/// A polygon is the number of its vertices, whose coordinates follow as a column of their own.
pub(crate) type Pieces = Vec<(String, Vec<Memory>)>;

#[derive(Default)]
pub(crate) struct Columns(Vec<Column>);

struct Column {
    name: String,
    /// Its integers, for as long as they fit. They then take half the memory until NumPy widens them
    /// into the result, and their batches are freed while they are still in the cache.
    narrow: Option<Vec<i32>>,
    /// What comes after those.
    rest: Vec<Memory>,
}

impl Columns {
    pub(crate) fn push(&mut self, batch: &RecordBatch) {
        let mut arrays = Vec::<(&str, &dyn Array)>::new();
        for (field, array) in batch.schema_ref().fields().iter().zip(batch.columns()) {
            arrays.push((field.name(), array));
            arrays.extend(coordinates(array).map(|all| ("vertices", all)));
        }
        for (at, (name, array)) in arrays.into_iter().enumerate() {
            if at == self.0.len() {
                self.0.push(Column { name: name.to_owned(), narrow: None, rest: Vec::new() });
            }
            self.0[at].push(array);
        }
    }

    /// `None` if there has been no batch.
    pub(crate) fn finish(self) -> Option<Pieces> {
        let pieces = |Column { name, narrow, rest }| {
            (name, narrow.map(|narrow| owned(narrow, b'i')).into_iter().chain(rest).collect())
        };
        (!self.0.is_empty()).then(|| self.0.into_iter().map(pieces).collect())
    }
}

impl Column {
    fn push(&mut self, array: &dyn Array) {
        let fits =
            |all: &&Int64Array| all.values().iter().fold(0, |bits, one| bits | one) >> 31 == 0;
        let Some(all) = array.as_primitive_opt().filter(|all| self.rest.is_empty() && fits(all))
        else {
            if let Some(matrices) = array.as_string_opt::<i32>().filter(|_| self.name == "de9im") {
                let letters =
                    matrices.iter().flat_map(|one| one.map_or(&[0; 9][..], str::as_bytes));
                return self.rest.push(owned(letters.copied().collect(), b'u'));
            }
            let null = match &*self.name {
                "xmin" => f64::NEG_INFINITY,
                "xmax" => f64::INFINITY,
                _ => f64::NAN,
            };
            return self.rest.extend(piece(array, null));
        };
        let (narrow, values) = (self.narrow.get_or_insert_default(), all.values().iter());
        match all.nulls() {
            None => narrow.extend(values.map(|&value| value as i32)),
            // A missing row gets all its bits set, which takes no branch.
            Some(nulls) => narrow.extend(
                values.enumerate().map(|(at, &value)| value as i32 | -i32::from(nulls.is_null(at))),
            ),
        }
    }
}

fn owned<T: ArrowNativeType>(values: Vec<T>, kind: u8) -> Memory {
    Memory::new(bytes::Bytes::from(Buffer::from_vec(values)), (kind, size_of::<T>()))
}

/// Those of the vertices, if it is a column of polygons.
fn coordinates(array: &dyn Array) -> Option<&dyn Array> {
    let rings = array.as_list_opt::<i32>()?.values().as_list_opt::<i32>()?;
    Some(rings.values().as_fixed_size_list_opt()?.values())
}

/// `null` stands for a missing float.
fn piece(array: &dyn Array, null: f64) -> Option<Memory> {
    if let Some(kinds) = array.as_string_opt::<i32>() {
        let number = |kind| ["cross", "touch"].iter().take_while(|&&own| Some(own) != kind).count();
        return Some(owned(kinds.iter().map(|kind| number(kind) as i8).collect(), b'i'));
    }
    if let Some(polygons) = array.as_list_opt::<i32>() {
        let rings = polygons.values().as_list_opt::<i32>()?.offsets();
        let size = |&[from, to]: &[i32; 2]| rings[to as usize] - rings[from as usize];
        return Some(owned(polygons.offsets().array_windows().map(size).collect(), b'i'));
    }
    numbers::<Int64Type>(array, b'i', -1)
        .or_else(|| numbers::<Float64Type>(array, b'f', null))
        .or_else(|| numbers::<UInt64Type>(array, b'u', 0))
}

fn numbers<T: ArrowPrimitiveType>(array: &dyn Array, kind: u8, null: T::Native) -> Option<Memory> {
    let array = array.as_primitive_opt::<T>()?;
    Some(match array.null_count() {
        0 => Memory::new(bytes::Bytes::from(array.values().inner().clone()), (kind, 8)),
        _ => owned(array.iter().map(|value| value.unwrap_or(null)).collect(), kind),
    })
}
