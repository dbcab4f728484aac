//! A column of well-known binary, as the flat arrays of `planum/_shapes.py`.
//!
//! Members of collections are counted, not recursed into, so no nesting can exhaust the stack, and
//! no count is trusted before its bytes are seen.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::input::Array;

type Parsed<T = ()> = Result<T, &'static str>;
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
}

struct Reader<'a> {
    bytes: &'a [u8],
    is_little_endian: bool,
}

impl<'a> Reader<'a> {
    fn take(&mut self, len: usize) -> Parsed<&'a [u8]> {
        self.bytes.split_off(..len).ok_or("the WKB is cut short")
    }

    fn integer(&mut self) -> Parsed<u32> {
        let value: u32 = bytemuck::pod_read_unaligned(self.take(4)?);
        Ok(if self.is_little_endian { u32::from_le(value) } else { u32::from_be(value) })
    }

    fn double(&self, vertex: &[u8], axis: usize) -> f64 {
        let bits: u64 = bytemuck::pod_read_unaligned(&vertex[8 * axis..][..8]);
        f64::from_bits(if self.is_little_endian { u64::from_le(bits) } else { u64::from_be(bits) })
    }

    /// The type, whether it has z, and the bytes of a vertex; as ISO or as PostGIS marks them.
    fn header(&mut self) -> Parsed<(u32, bool, usize)> {
        self.is_little_endian = match self.take(1)? {
            [order @ (0 | 1)] => *order == 1,
            _ => return Err("the bytes are not WKB"),
        };
        let tag = self.integer()?;
        let [has_z, has_m, has_srid] = [31, 30, 29].map(|bit| tag >> bit & 1 == 1);
        self.take(if has_srid { 4 } else { 0 })?;
        let code = tag << 3 >> 3;
        let (has_z, has_m) = (has_z || matches!(code / 1000, 1 | 3), has_m || code >= 2000);
        let kind = if code < 4000 { code % 1000 } else { 0 };
        Ok((kind, has_z, 8 * (2 + usize::from(has_z) + usize::from(has_m))))
    }
}

impl Column {
    /// Adds the parts of one geometry, and returns its height.
    fn add(&mut self, bytes: &[u8]) -> Parsed<f64> {
        let mut reader = Reader { bytes, is_little_endian: true };
        let (mut expected, mut height) = (u64::from(!bytes.is_empty()), f64::NAN);
        while expected > 0 {
            expected -= 1;
            let (kind, has_z, stride) = reader.header()?;
            let (dimension, paths) = match kind {
                1 => {
                    let vertex = reader.take(stride)?;
                    let point = [0, 1].map(|axis| reader.double(vertex, axis));
                    if point.iter().all(|value| value.is_nan()) {
                        continue;
                    }
                    height = if has_z { reader.double(vertex, 2) } else { f64::NAN };
                    self.vertices.push(point);
                    self.paths.push(1);
                    (0, 1)
                }
                2 => (1, 1),
                3 | 17 => (2, reader.integer()?),
                4..=7 | 15 | 16 => {
                    expected += u64::from(reader.integer()?);
                    continue;
                }
                _ => return Err("the WKB is of a curved or unknown type"),
            };
            for _ in (0..paths).filter(|_| dimension > 0) {
                let count = reader.integer()?;
                let path = reader.take(stride.saturating_mul(count as usize))?.chunks_exact(stride);
                self.vertices.extend(path.map(|at| [reader.double(at, 0), reader.double(at, 1)]));
                self.paths.push(count.into());
            }
            self.parts.push(paths.into());
            self.kinds.push(dimension);
        }
        if reader.bytes.is_empty() { Ok(height) } else { Err("the WKB has bytes after its end") }
    }

    /// Adds a row, which is null if it is bad.
    fn add_row(&mut self, bytes: &[u8]) -> Parsed {
        let (vertices, paths, parts) = (self.vertices.len(), self.paths.len(), self.parts.len());
        let added = self.add(bytes);
        if added.is_err() {
            self.vertices.truncate(vertices);
            self.paths.truncate(paths);
            self.parts.truncate(parts);
            self.kinds.truncate(parts);
        }
        self.rows.push((self.parts.len() - parts) as i64);
        self.heights.push(added.unwrap_or(f64::NAN));
        added.map(drop)
    }
}

/// Parses `data[start..end]` for each of `spans`. Gives the fields of a column, its bad rows, and
/// the reason for the first.
#[pyfunction]
pub(crate) fn parse_wkb(
    py: Python<'_>,
    data: Array,
    spans: Array,
) -> PyResult<(Fields<'_>, Vec<usize>, &'static str)> {
    let views = data.view::<u8>().and_then(|data| Ok((data, spans.view::<[i64; 2]>()?)));
    let (data, spans) = views.map_err(|error| PyValueError::new_err(error.to_string()))?;
    let (mut column, mut bad, mut reason) = (Column::default(), Vec::new(), None);
    py.detach(|| {
        column.vertices.reserve(data.len() / 16);
        for (row, &[start, end]) in spans.iter().enumerate() {
            let bytes = data.get(start as usize..end as usize);
            let added = column.add_row(bytes.unwrap_or_default());
            if let Err(flaw) = added.and(bytes.ok_or("its offsets lie outside the data")) {
                reason.get_or_insert(flaw);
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
