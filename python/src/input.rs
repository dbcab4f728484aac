//! What `planum/_inputs.py` has made of an argument, as an input of a query.

use std::path::PathBuf;

use arrow_schema::{FieldRef, Schema};
use planum_io::Source;
use planum_io::lent::{self, Lent, Ragged, Rows};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::arrow::Batches;
use crate::memory::{bytes_of, matrix_of};
use crate::messages::{exception, type_error};
use crate::query::{SHAPES, named};

pub(crate) struct Input {
    pub(crate) source: Source,
    /// About how large it is. Any file counts as large.
    pub(crate) bytes: usize,
}

impl FromPyObject<'_, '_> for Input {
    type Error = PyErr;

    fn extract(input: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let (rows, wanted) = (input.getattr("rows")?, wanted(&input.getattr("wish")?)?);
        let name = wanted.path.to_string_lossy();
        let table = rows.cast::<Batches>().ok().map(Bound::get);
        let (mut source, bytes) = if let Some(table) = table {
            (
                Source::from_batches(&name, table.schema.clone(), table.batches.clone()),
                table.bytes(),
            )
        } else if rows.is_instance_of::<PyString>() {
            (rows.extract::<PathBuf>()?.into(), usize::MAX)
        } else {
            let rows = lent_rows(&rows)?;
            let (Rows::Matrix(numbers, _) | Rows::Ragged(Ragged { vertices: numbers, .. })) = &rows;
            let bytes = numbers.rows.saturating_mul(numbers.width * numbers.number.1);
            (Lent { rows, crs: input.getattr("crs")?.extract()? }.into_source(&name), bytes)
        };
        (source.shape, source.columns, source.layer) = (wanted.shape, wanted.columns, wanted.layer);
        source.crs = wanted.crs;
        if let Some(table) = table.filter(|_| source.columns.is_empty()) {
            if prefers_its_geometry_column(&table.schema) {
                source.columns = vec!["geometry".to_owned()];
                return Ok(Self { source, bytes });
            }
            // Like any other object that holds no geometry, it has the wrong type.
            lent::find_geometry(&table.schema, &source).map_err(type_error)?;
        }
        Ok(Self { source, bytes })
    }
}

/// Unlike a file, a table takes WKB that is called `geometry` before any coordinates beside it, unless
/// its metadata declares one column.
fn prefers_its_geometry_column(table: &Schema) -> bool {
    let is_tagged = |field: &&FieldRef| {
        field
            .extension_type_name()
            .is_some_and(|name| name.starts_with("geoarrow.") || name.starts_with("ogc."))
    };
    let mut named = table.fields().iter().filter(|field| field.name() == "geometry");
    !table.metadata().contains_key("geo")
        && table.fields().iter().filter(is_tagged).count() != 1
        && named.next().is_some_and(|field| is_tagged(&field) || field.data_type().is_binary())
        && named.next().is_none()
}

/// Python's `Wish`, as a source that has a name but no rows.
fn wanted(wish: &Bound<'_, PyAny>) -> PyResult<Source> {
    let shape = named(&SHAPES, wish.getattr("shape")?.extract()?)?;
    let mut source = Source::new(wish.getattr("name")?.extract::<String>()?, shape);
    source.columns = wish.getattr("columns")?.extract()?;
    source.layer = wish.getattr("layer")?.extract()?;
    source.crs = wish.getattr("crs")?.extract()?;
    Ok(source)
}

/// Python's `Matrix` or `Ragged`.
fn lent_rows(rows: &Bound<'_, PyAny>) -> PyResult<Rows> {
    let Some(vertices) = rows.getattr_opt("vertices")? else {
        return Ok(Rows::Matrix(matrix_of(rows)?, rows.getattr("labels")?.extract()?));
    };
    let level = |name| bytes_of(&rows.getattr(name)?);
    Ok(Rows::Ragged(Ragged {
        vertices: matrix_of(&vertices)?,
        paths: level("paths")?,
        parts: level("parts")?,
        kinds: level("kinds")?,
        rows: level("rows")?,
    }))
}

/// Which columns of a frame hold the geometry, if its labels tell, and whether that is a guess.
#[pyfunction]
pub(crate) fn geometry_columns(
    labels: Vec<String>,
    wish: Bound<'_, PyAny>,
) -> PyResult<Option<(Vec<usize>, bool)>> {
    lent::geometry_columns(&labels, &wanted(&wish)?).map_err(exception)
}
