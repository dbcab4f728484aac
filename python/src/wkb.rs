//! A column of well-known binary, as the flat arrays of `planum/_shapes.py`.

use planum_wkb::Visitor;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::input::Array;

type Fields<'py> = Vec<Bound<'py, PyBytes>>;

/// Vertices, and how many of them each path has, how many paths each part, and how many parts each row.
#[derive(Default)]
struct Column {
    vertices: Vec<[f64; 2]>,
    paths: Vec<i64>,
    parts: Vec<i64>,
    /// The dimension of each part.
    kinds: Vec<u8>,
    rows: Vec<i64>,
    /// The z of each row's last point, or NaN.
    heights: Vec<f64>,
    /// The paths of the part that is being read.
    open_paths: i64,
}

impl Visitor for Column {
    fn point(&mut self, point: [f64; 2], z: Option<f64>) {
        if !point.iter().all(|value| value.is_nan()) {
            self.heights.pop();
            self.heights.push(z.unwrap_or(f64::NAN));
            self.path([point].into_iter());
            self.close(0);
        }
    }

    fn path(&mut self, vertices: impl ExactSizeIterator<Item = [f64; 2]>) {
        self.paths.push(vertices.len() as i64);
        self.vertices.extend(vertices);
        self.open_paths += 1;
    }

    fn end_part(&mut self, is_polygon: bool) {
        self.close(1 + u8::from(is_polygon));
    }
}

impl Column {
    fn close(&mut self, dimension: u8) {
        self.parts.push(std::mem::take(&mut self.open_paths));
        self.kinds.push(dimension);
    }

    /// Adds a row, which is null if it has no bytes or is bad.
    fn add_row(&mut self, bytes: &[u8]) -> Result<(), planum_wkb::Error> {
        let (vertices, paths, parts) = (self.vertices.len(), self.paths.len(), self.parts.len());
        self.heights.push(f64::NAN);
        let added = if bytes.is_empty() { Ok(()) } else { planum_wkb::parse(bytes, self) };
        if added.is_err() {
            self.vertices.truncate(vertices);
            self.paths.truncate(paths);
            self.parts.truncate(parts);
            self.kinds.truncate(parts);
            (self.heights[self.rows.len()], self.open_paths) = (f64::NAN, 0);
        }
        self.rows.push((self.parts.len() - parts) as i64);
        added
    }
}

/// Parses `data[start..end]` for each of `spans`. Gives the fields of a column, its bad rows, and
/// the reason for the first.
#[pyfunction]
pub(crate) fn parse_wkb(
    py: Python<'_>,
    data: Array,
    spans: Array,
) -> PyResult<(Fields<'_>, Vec<usize>, String)> {
    let views = data.view::<u8>().and_then(|data| Ok((data, spans.view::<[i64; 2]>()?)));
    let (data, spans) = views.map_err(|error| PyValueError::new_err(error.to_string()))?;
    let (mut column, mut bad, mut reason) = (Column::default(), Vec::new(), None);
    py.detach(|| {
        column.vertices.reserve(data.len() / 16);
        for (row, &[start, end]) in spans.iter().enumerate() {
            let bytes = data.get(start as usize..end as usize);
            let added = column.add_row(bytes.unwrap_or_default());
            if added.is_err() || bytes.is_none() {
                let outside = || "its offsets lie outside the data".to_owned();
                reason.get_or_insert_with(|| added.err().map_or_else(outside, |e| e.to_string()));
                bad.push(row);
            }
        }
    });
    let fields: [&[u8]; 6] = [
        bytemuck::cast_slice(&column.vertices),
        bytemuck::cast_slice(&column.paths),
        bytemuck::cast_slice(&column.parts),
        &column.kinds,
        bytemuck::cast_slice(&column.rows),
        bytemuck::cast_slice(&column.heights),
    ];
    Ok((fields.map(|field| PyBytes::new(py, field)).into(), bad, reason.unwrap_or_default()))
}
