//! Python's arrays, viewed as the library's shapes.

use bytemuck::Pod;
use planum::{Coord, Error, Fault, Geometries, Lines, Point, Polygons, Rect, Segment};
use pyo3::buffer::PyUntypedBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Contiguous memory that a Python object lends for as long as this lives.
pub(crate) struct Array(PyUntypedBuffer);

impl FromPyObject<'_, '_> for Array {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let buffer = PyUntypedBuffer::get(&object)?;
        if !buffer.is_c_contiguous() {
            return Err(PyValueError::new_err("the array is not contiguous"));
        }
        Ok(Self(buffer))
    }
}

impl Array {
    #[allow(unsafe_code, reason = "the array may be a mapped file that is larger than memory")]
    pub(crate) fn view<T: Pod>(&self) -> Result<&[T], Error> {
        if self.0.len_bytes() == 0 {
            return Ok(&[]);
        }
        // SAFETY: The buffer protocol keeps these contiguous bytes in place until `self` is dropped.
        // As with any mapped file, the user is told not to write to them during a call.
        let bytes: &[u8] =
            unsafe { std::slice::from_raw_parts(self.0.buf_ptr().cast(), self.0.len_bytes()) };
        bytemuck::try_cast_slice(bytes).map_err(|_| Error::Layout("an array is not aligned"))
    }
}

/// One argument of a question.
#[derive(FromPyObject)]
pub(crate) struct Input {
    /// What errors call it.
    pub(crate) name: String,
    /// The number of rows, null ones included.
    pub(crate) length: u32,
    /// The arguments of the shape's constructor in the library.
    arrays: Vec<Array>,
    /// The row at each position, if null rows were left out.
    rows: Option<Array>,
}

const MISCOUNTED: Error = Error::Layout("the number of arrays does not fit the shape");

impl Input {
    /// Turns positions into rows.
    pub(crate) fn numbering(&self) -> Result<impl Fn(u32) -> u32 + Sync + Copy, Error> {
        let rows = self.rows.as_ref().map_or(Ok(&[][..]), Array::view::<u32>)?;
        Ok(move |position| rows.get(position as usize).copied().unwrap_or(position))
    }

    /// Rows of a fixed width.
    pub(crate) fn table<S: Pod>(&self) -> Result<&[S], Error> {
        let [table] = &self.arrays[..] else { return Err(MISCOUNTED) };
        table.view()
    }

    pub(crate) fn points<T: Coord>(&self) -> Result<&[Point<T>], Error> {
        Point::view(self.table()?)
    }

    pub(crate) fn boxes<T: Coord>(&self) -> Result<&[Rect<T>], Error> {
        Rect::view(self.table()?)
    }

    pub(crate) fn segments<T: Coord>(&self) -> Result<&[Segment<T>], Error> {
        Segment::view(self.table()?)
    }

    pub(crate) fn lines<T: Coord>(&self) -> Result<Lines<'_, T>, Error> {
        self.segments().map(Lines::from_segments).or_else(|_| lines(&self.arrays))
    }

    pub(crate) fn polygons(&self) -> Result<Polygons<'_>, Error> {
        polygons(&self.arrays)
    }

    pub(crate) fn geometries(&self) -> Result<Geometries<'_>, Error> {
        let [points, rows, others @ ..] = &self.arrays[..] else {
            return self.points().map(Geometries::from);
        };
        let (paths, rings) = others.split_at_checked(3).ok_or(MISCOUNTED)?;
        Geometries::new(Point::view(points.view()?)?, rows.view()?, lines(paths)?, polygons(rings)?)
    }
}

fn lines<T: Coord>(arrays: &[Array]) -> Result<Lines<'_, T>, Error> {
    let [vertices, paths, rows] = arrays else { return Err(MISCOUNTED) };
    Lines::new(Point::view(vertices.view()?)?, paths.view()?, rows.view()?)
}

fn polygons(arrays: &[Array]) -> Result<Polygons<'_>, Error> {
    let [vertices, rings, parts, rows] = arrays else { return Err(MISCOUNTED) };
    Polygons::new(Point::view(vertices.view()?)?, rings.view()?, parts.view()?, rows.view()?)
}

/// The rows of `width` doubles that a question would refuse, and the reason for the first.
#[pyfunction]
pub(crate) fn find_invalid(
    py: Python<'_>,
    table: Array,
    width: std::num::NonZeroUsize,
    are_boxes: bool,
) -> PyResult<(Vec<usize>, String)> {
    let values: &[f64] = table.view().map_err(|error| PyValueError::new_err(error.to_string()))?;
    let check = |row: &[f64]| match *row {
        [x, y] => Point::new(x, y).check(),
        [xmin, ymin, xmax, ymax] if are_boxes => Rect::new(xmin, ymin, xmax, ymax).check(),
        _ => row.iter().try_for_each(|&value| Point::new(value, 0.0).check()),
    };
    let mut first: Option<Fault> = None;
    let rows = py.detach(|| {
        let faults = values.chunks_exact(width.get()).map(|row| check(row).err()).enumerate();
        faults.filter_map(|(row, fault)| Some(row).zip(fault)).fold(Vec::new(), |mut rows, bad| {
            first.get_or_insert(bad.1);
            rows.push(bad.0);
            rows
        })
    });
    Ok((rows, first.map(|fault| fault.to_string()).unwrap_or_default()))
}
