//! Reads an input without asking a question, for `sjoin` and Dask, which divide its rows themselves.

use planum_io::lent::{Matrix, Ragged, Rows, Shapes};
use pyo3::prelude::*;

use crate::input::Input;
use crate::job::pool;
use crate::memory::Memory;
use crate::messages::exception;

/// The rows that are neither null nor bad.
#[derive(IntoPyObject)]
pub(crate) struct Partition {
    /// Their coordinates, or their vertices.
    values: Memory,
    width: usize,
    /// The paths, parts, kinds and rows, unless all rows have one width.
    levels: Option<[Memory; 4]>,
    /// Their numbers, if any row was left out.
    numbers: Option<Memory>,
    length: u32,
    skipped: u64,
    survey: String,
}

/// If it `checks`, bad rows are left out and noted in the survey. If not, an array is left unchecked
/// and has no survey. `onto` is the name and a survey of an input into whose CRS the rows are to go.
#[pyfunction]
#[pyo3(signature = (input, checks, metres = false, onto = None))]
pub(crate) fn read(
    py: Python<'_>,
    input: Input,
    checks: bool,
    metres: bool,
    onto: Option<(String, String)>,
) -> PyResult<Partition> {
    let pool = pool(1)?;
    let onto = onto.as_ref().map(|(name, survey)| (&**name, &**survey));
    let read = || pool.install(|| Shapes::read(&input.source, checks, metres, onto));
    let Shapes { rows, numbers, len, skipped, survey } = py.detach(read).map_err(exception)?;
    let offsets = |bytes| Memory::new(bytes, (b'u', 4));
    let (Matrix { values, number, width, .. }, levels) = match rows {
        Rows::Matrix(matrix, _) => (matrix, None),
        Rows::Ragged(Ragged { vertices, paths, parts, kinds, rows }) => (
            vertices,
            Some([offsets(paths), offsets(parts), Memory::new(kinds, (b'u', 1)), offsets(rows)]),
        ),
    };
    let (values, numbers) = (Memory::new(values, number), numbers.map(offsets));
    Ok(Partition { values, width, levels, numbers, length: len, skipped, survey })
}
