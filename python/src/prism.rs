//! The slab problem in space, which takes plain arrays and so needs no query.

use std::ops::ControlFlow;

use planum::{Error, Input};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::job::pool;
use crate::memory::{Memory, bytes_of};
use crate::options::Keyword;

/// The arrays are aligned rows of three `float64`. The result has two `uint32` for each pair.
#[pyfunction]
pub(crate) fn below_in_prism(
    py: Python<'_>,
    points: &Bound<'_, PyAny>,
    triangle: [[f64; 2]; 3],
    planes: &Bound<'_, PyAny>,
    threads: Bound<'_, PyAny>,
) -> PyResult<Memory> {
    let pool = pool(Keyword("threads".into(), threads).threads()?.unwrap_or(0) as usize)?;
    let (points, planes) = (bytes_of(points)?, bytes_of(planes)?);
    let [points, planes] =
        [&points, &planes].map(|bytes| bytemuck::try_cast_slice(bytes).unwrap_or_default());
    let mut found = Vec::new();
    let keep = |pairs: &[planum::Pair]| {
        found.extend(pairs.iter().flat_map(|pair| [pair.a, pair.b]).flat_map(u32::to_ne_bytes));
        ControlFlow::Continue(())
    };
    let done = py.detach(|| {
        pool.install(|| {
            planum::below_in_prism::<f64>(points, triangle.map(Into::into), planes, keep)
        })
    });
    done.map_err(|error| {
        PyValueError::new_err(match error {
            Error::InvalidRow { input: Input::First, row, fault } => {
                format!("points, row {row}: {fault}")
            }
            Error::InvalidRow { row, fault, .. } => format!("planes, row {row}: {fault}"),
            other => other.to_string(),
        })
    })?;
    Ok(Memory::new(found, (b'u', 4)))
}
