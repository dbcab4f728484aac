//! Memory that passes between NumPy and Rust without a copy.

use bytes::Bytes;
use planum_io::lent::Matrix;
use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// The bytes from the lowest value of a Python object's array to its highest.
///
/// Dropping it takes the GIL, so no thread may wait for that while it holds the GIL.
struct Span {
    buffer: PyUntypedBuffer,
    /// How many of them lie before the first value, as some do if a stride is negative.
    before: usize,
    len: usize,
}

impl Span {
    fn of(array: &Bound<'_, PyAny>) -> PyResult<Self> {
        let buffer = PyUntypedBuffer::get(array)?;
        if buffer.len_bytes() == 0 || buffer.suboffsets().is_some() {
            return Ok(Self { buffer, before: 0, len: 0 });
        }
        let reaches = || {
            let axes = buffer.shape().iter().zip(buffer.strides());
            axes.map(|(&len, &stride)| (len - 1).cast_signed() * stride)
        };
        let before = reaches().map(|reach| reach.min(0).unsigned_abs()).sum();
        let len = reaches().map(isize::unsigned_abs).sum::<usize>() + buffer.item_size();
        Ok(Self { buffer, before, len })
    }
}

impl AsRef<[u8]> for Span {
    #[allow(unsafe_code, reason = "the array may be a mapped file that is larger than memory")]
    fn as_ref(&self) -> &[u8] {
        if self.len == 0 {
            return &[];
        }
        // SAFETY: A strided array lies within one allocation, which the buffer protocol keeps in place
        // until `self` is dropped. The user is told not to write to it during a call.
        unsafe {
            std::slice::from_raw_parts(
                self.buffer.buf_ptr().cast::<u8>().sub(self.before),
                self.len,
            )
        }
    }
}

/// The bytes of a contiguous array.
pub(crate) fn bytes_of(array: &Bound<'_, PyAny>) -> PyResult<Bytes> {
    let span = Span::of(array)?;
    match span.buffer.is_c_contiguous() {
        true => Ok(Bytes::from_owner(span)),
        false => Err(PyValueError::new_err("the array is not contiguous")),
    }
}

/// Python's `Matrix`, without its labels.
pub(crate) fn matrix_of(matrix: &Bound<'_, PyAny>) -> PyResult<Matrix> {
    let (values, marks) = (matrix.getattr("values")?, matrix.getattr("marks")?);
    // Such as "<f8". Unlike NumPy's letters, it means the same on every platform.
    let dtype: String = values.getattr("dtype")?.getattr("str")?.extract()?;
    let span = Span::of(&values)?;
    let (&[rows, width], &[down, across], &[order, kind, _]) =
        (span.buffer.shape(), span.buffer.strides(), dtype.as_bytes())
    else {
        return Err(PyValueError::new_err("the array is not a table of plain numbers"));
    };
    Ok(Matrix {
        number: (kind, span.buffer.item_size()),
        big_endian: order == b'>',
        start: span.before,
        strides: [down, across],
        rows,
        width,
        marks: (!marks.is_none()).then(|| bytes_of(&marks)).transpose()?,
        values: Bytes::from_owner(span),
    })
}

/// Values that `numpy.asarray` views, and may not change.
#[pyclass(frozen, module = "planum._native")]
pub(crate) struct Memory {
    bytes: Bytes,
    /// NumPy's letter for their kind, and the bytes of one.
    number: (u8, usize),
}

impl Memory {
    pub(crate) fn new(bytes: impl AsRef<[u8]> + Send + 'static, number: (u8, usize)) -> Self {
        Self { bytes: Bytes::from_owner(bytes), number }
    }
}

#[pymethods]
impl Memory {
    #[getter]
    fn __array_interface__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (about, (kind, size)) = (PyDict::new(py), self.number);
        let order = if cfg!(target_endian = "big") { '>' } else { '<' };
        about.set_item("version", 3)?;
        about.set_item("typestr", format!("{order}{}{size}", char::from(kind)))?;
        about.set_item("shape", (self.bytes.len() / size,))?;
        about.set_item("data", (self.bytes.as_ptr().expose_provenance(), true))?;
        Ok(about)
    }
}
