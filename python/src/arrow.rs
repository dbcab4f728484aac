//! Tables that come from any Arrow library or go to one, through the PyCapsule interface.

use std::collections::HashMap;
use std::ffi::CStr;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi_and_data_type};
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{
    Array, ArrayRef, LargeBinaryArray, LargeStringArray, RecordBatch, RecordBatchIterator,
    RecordBatchOptions, make_array,
};
use arrow_buffer::OffsetBuffer;
use arrow_schema::{ArrowError, DataType, Field, Schema, SchemaRef};
use pyo3::exceptions::{PyOSError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::memory;

const STREAM: &CStr = c"arrow_array_stream";

/// The record batches of one table.
#[pyclass(frozen, module = "planum._native")]
pub(crate) struct Batches {
    pub(crate) schema: SchemaRef,
    pub(crate) batches: Vec<RecordBatch>,
}

pub(crate) fn bytes_of(batch: &RecordBatch) -> usize {
    batch.columns().iter().map(|array| array.to_data().get_slice_memory_size().unwrap_or(0)).sum()
}

fn unreadable(error: ArrowError) -> PyErr {
    PyValueError::new_err(error.to_string())
}

impl Batches {
    /// `None` if there is no batch to give the schema.
    pub(crate) fn of(batches: Vec<RecordBatch>) -> Option<Self> {
        Some(Self { schema: batches.first()?.schema(), batches })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.batches.iter().map(bytes_of).sum()
    }

    /// Structs that are no extension type are the rows of a table. Any other values are one column.
    fn of_chunks(field: Field, chunks: Vec<ArrayRef>) -> PyResult<Self> {
        let (schema, is_table) = match field.data_type() {
            DataType::Struct(fields) if field.extension_type_name().is_none() => {
                let fields = fields.iter().map(|own| Field::clone(own).with_nullable(true));
                (
                    Schema::new_with_metadata(fields.collect::<Vec<_>>(), field.metadata().clone()),
                    true,
                )
            }
            _ => (Schema::new(vec![field.with_name("geometry").with_nullable(true)]), false),
        };
        let schema = Arc::new(schema);
        let batch = |chunk: ArrayRef| {
            let options = RecordBatchOptions::new().with_row_count(Some(chunk.len()));
            let columns = if is_table { chunk.as_struct().flatten().1 } else { vec![chunk] };
            RecordBatch::try_new_with_options(schema.clone(), columns, &options)
        };
        let batches =
            chunks.into_iter().map(batch).collect::<Result<_, _>>().map_err(unreadable)?;
        Ok(Self { schema, batches })
    }
}

fn field_of(schema: &FFI_ArrowSchema) -> PyResult<Field> {
    Field::try_from(schema).map_err(|error| PyTypeError::new_err(error.to_string()))
}

fn pointer<T>(capsule: &Bound<'_, PyAny>, name: &CStr) -> PyResult<*mut T> {
    Ok(capsule.cast::<PyCapsule>()?.pointer_checked(Some(name))?.as_ptr().cast())
}

fn consumed() -> PyErr {
    PyValueError::new_err("the Arrow data has already been consumed")
}

#[allow(unsafe_code, reason = "Arrow's C interface lends arrays without a copy")]
fn import(array: FFI_ArrowArray, field: &Field) -> PyResult<ArrayRef> {
    // SAFETY: Whoever offers the interface promises that its arrays are as its schema says.
    let data = unsafe { from_ffi_and_data_type(array, field.data_type().clone()) };
    data.map(make_array).map_err(unreadable)
}

#[allow(unsafe_code, reason = "as for `import`")]
fn import_array(capsules: &Bound<'_, PyAny>) -> PyResult<Batches> {
    let (schema, array) = capsules.extract()?;
    let pointers = (pointer(&schema, c"arrow_schema")?, pointer(&array, c"arrow_array")?);
    // SAFETY: Capsules of these names hold these structs, and let their reader move them out.
    let (schema, array) =
        unsafe { (FFI_ArrowSchema::from_raw(pointers.0), FFI_ArrowArray::from_raw(pointers.1)) };
    if schema.release().is_none() || array.is_released() {
        return Err(consumed());
    }
    let field = field_of(&schema)?;
    let chunk = import(array, &field)?;
    Batches::of_chunks(field, vec![chunk])
}

/// Arrow's own reader would take only a stream of tables, and not one of a column.
#[allow(unsafe_code, reason = "as for `import`")]
fn import_stream(capsule: &Bound<'_, PyAny>) -> PyResult<Batches> {
    let (py, raw) = (capsule.py(), pointer(capsule, STREAM)?);
    // SAFETY: A capsule of this name holds this struct, and lets its reader move it out.
    let mut stream = unsafe { FFI_ArrowArrayStream::from_raw(raw) };
    let (Some(_), Some(get_schema), Some(get_next)) =
        (stream.release(), stream.get_schema(), stream.get_next())
    else {
        return Err(consumed());
    };
    let check = |stream: &mut FFI_ArrowArrayStream, status| {
        if status == 0 {
            return Ok(());
        }
        // SAFETY: A live stream that has just failed gives null, or text that lasts until its next call.
        let reason = unsafe {
            let text =
                stream.get_last_error().map(|get| get(stream)).filter(|text| !text.is_null());
            text.map_or("no reason given".into(), |text| CStr::from_ptr(text).to_string_lossy())
        };
        Err(PyOSError::new_err(format!("the Arrow stream failed: {reason}")))
    };
    let mut schema = FFI_ArrowSchema::empty();
    // SAFETY: The stream is live, and fills an empty struct.
    let status = unsafe { get_schema(&mut stream, &mut schema) };
    check(&mut stream, status)?;
    let (field, mut chunks) = (field_of(&schema)?, Vec::new());
    loop {
        py.check_signals()?;
        let mut array = FFI_ArrowArray::empty();
        // SAFETY: As above. A database may compute the chunk on threads that need the GIL.
        let status = py.detach(|| unsafe { get_next(&mut stream, &mut array) });
        check(&mut stream, status)?;
        if array.is_released() {
            return Batches::of_chunks(field, chunks);
        }
        chunks.push(import(array, &field)?);
    }
}

#[pymethods]
impl Batches {
    /// All of an object that has `__arrow_c_array__` or `__arrow_c_stream__`.
    #[new]
    fn new(data: Bound<'_, PyAny>) -> PyResult<Self> {
        match data.getattr_opt("__arrow_c_array__")? {
            Some(export) => import_array(&export.call0()?),
            None => import_stream(&data.call_method0("__arrow_c_stream__")?),
        }
    }

    /// One column of WKB, or of WKT if it `is_text`, from all its bytes and the length of each row.
    #[staticmethod]
    fn of_geometries(
        data: Bound<'_, PyAny>,
        lengths: Vec<usize>,
        is_text: bool,
        metadata: String,
    ) -> PyResult<Self> {
        let (offsets, data) =
            (OffsetBuffer::from_lengths(lengths), memory::bytes_of(&data)?.into());
        let column: ArrayRef = match is_text {
            true => Arc::new(LargeStringArray::try_new(offsets, data, None).map_err(unreadable)?),
            false => Arc::new(LargeBinaryArray::try_new(offsets, data, None).map_err(unreadable)?),
        };
        let name = if is_text { "geoarrow.wkt" } else { "geoarrow.wkb" };
        let tags = [("ARROW:extension:name", name), ("ARROW:extension:metadata", &metadata)];
        let tags = HashMap::from(tags.map(|(key, value)| (key.to_owned(), value.to_owned())));
        Self::of_chunks(
            Field::new("", column.data_type().clone(), true).with_metadata(tags),
            vec![column],
        )
    }

    fn __len__(&self) -> usize {
        self.batches.iter().map(RecordBatch::num_rows).sum()
    }

    /// The name and the type of each column.
    fn columns(&self) -> Vec<(String, String)> {
        let about = |field: &Arc<Field>| {
            let extension = field.extension_type_name().map(str::to_owned);
            (field.name().clone(), extension.unwrap_or_else(|| field.data_type().to_string()))
        };
        self.schema.fields().iter().map(about).collect()
    }

    fn schema_capsule<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let schema = FFI_ArrowSchema::try_from(&*self.schema).map_err(unreadable)?;
        PyCapsule::new_with_value(py, schema, c"arrow_schema")
    }

    /// A new stream of all the batches.
    fn stream_capsule<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let reader =
            RecordBatchIterator::new(self.batches.clone().into_iter().map(Ok), self.schema.clone());
        PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(reader)), STREAM)
    }
}
