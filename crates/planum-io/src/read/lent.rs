//! Arrays that another language lends. This is how the Python package hands over what NumPy holds.
//! It is not a part of the public API, and may change in any release.

use bytes::Bytes;
use planum::Point;

pub use super::array::Matrix;
use super::builder::Builder;
use super::format::Format;
use super::header::{self, Columns};
use super::source::Held;
use crate::error::{Error, Result};
use crate::geometry::Part;
use crate::layer::{Coordinates, Paths};
use crate::store::Array;
use crate::{Crs, Layer, Shape, Source};

/// Rows in memory, and the definition or the name of their CRS.
#[derive(Debug)]
pub struct Lent {
    /// The rows.
    pub rows: Rows,
    /// PROJJSON, WKT, or a name such as `EPSG:4326`.
    pub crs: Option<String>,
}

/// The forms in which rows are lent.
#[derive(Debug)]
pub enum Rows {
    /// Numbers, and the names of their columns if they have any.
    Matrix(Matrix, Vec<String>),
    /// Rows of any geometry.
    Ragged(Ragged),
}

/// Rows of parts, parts of paths, and paths of vertices. No path or part is empty, and the offsets
/// of each level are `u32` that run from 0 to the end of what they cut.
#[derive(Clone, Debug, Default)]
pub struct Ragged {
    /// Pairs of `f64`.
    pub vertices: Bytes,
    /// Cut the vertices.
    pub paths: Bytes,
    /// Cut the paths.
    pub parts: Bytes,
    /// A byte for each part: 0 for a point, 1 for a line, 2 for a polygon.
    pub kinds: Bytes,
    /// Cut the parts.
    pub rows: Bytes,
}

impl Lent {
    /// Messages call it `name`.
    pub fn into_source(self, name: &str) -> Source {
        Source::holding(name, Held::Lent(self))
    }

    pub(super) fn read(&self, source: &Source, mut builder: Builder<'_>) -> Result<Layer> {
        builder.about.crs = self.crs.as_deref().and_then(Crs::new);
        let has_names = matches!(&self.rows, Rows::Matrix(_, names) if !names.is_empty());
        if has_names { Format::Arrow } else { Format::Npy }.start(source, &mut builder)?;
        match &self.rows {
            Rows::Ragged(ragged) => ragged.read(builder),
            Rows::Matrix(matrix, _) if !has_names => matrix.read(None, builder),
            Rows::Matrix(matrix, names) => match header::among_names(names, source)? {
                (Columns::Coordinates(part, columns), note) if names.len() == matrix.width => {
                    note.into_iter().for_each(|note| builder.note(note));
                    builder.set_coordinates(part, &columns, names);
                    matrix.read(Some((part, columns)), builder)
                }
                _ => Err(Error::data("its columns of numbers hold no geometry")),
            },
        }
    }
}

/// Which of the columns with these names hold the geometry, so that only those need be lent. One
/// column holds whole geometries. `None` if the names do not tell.
///
/// # Errors
/// If they tell of several, or `source` names columns that there are not.
pub fn geometry_columns(names: &[String], source: &Source) -> Result<Option<Vec<usize>>, Error> {
    match header::among_names(names, source) {
        Ok((Columns::Whole(column), _)) => Ok(Some(vec![column])),
        Ok((Columns::Coordinates(_, columns), _)) => Ok(Some(columns)),
        Err(_) if source.columns.is_empty() && header::find_or_guess(names, source).is_none() => {
            Ok(None)
        }
        Err(error) => Err(error.in_file(&source.name())),
    }
}

/// The shapes of a layer, for a caller that divides them among processes.
#[derive(Debug)]
pub struct Shapes {
    /// The rows that are not null: points, points with z, boxes or segments as a matrix, and any
    /// others as ragged rows. A line is a line there, though it came from a ring.
    pub rows: Rows,
    /// The number of each of those, as `u32`, unless no row is null.
    pub numbers: Option<Bytes>,
    /// The number of rows, null ones included.
    pub len: u32,
}

impl From<&Layer> for Shapes {
    fn from(layer: &Layer) -> Self {
        let matrix = |values: Bytes, number: (u8, usize), width: usize| {
            let (big_endian, rows) = (cfg!(target_endian = "big"), values.len() / number.1 / width);
            Rows::Matrix(
                Matrix { values, number, big_endian, by_column: false, rows, width, present: None },
                Vec::new(),
            )
        };
        let width = if layer.about.shape == Shape::Points { 2 } else { 4 };
        let kept = layer.flat.rows.clone().map(Array::into_bytes);
        let (rows, numbers) = match (&layer.parts, layer.flat.coordinates.clone()) {
            (Some(parts), _)
                if layer.about.shape == Shape::Geometries
                    && let Some((points, numbers)) = parts.lone_points() =>
            {
                let numbers = numbers.or((points.len() < layer.rows as usize)
                    .then(|| (0..points.len() as u32).collect()));
                (
                    matrix(parts.points.vertices.clone().into_bytes(), (b'f', 8), 2),
                    numbers.map(owned),
                )
            }
            (Some(_), _) => {
                let (ragged, numbers) = Ragged::of(layer);
                (
                    Rows::Ragged(ragged),
                    (numbers.len() < layer.rows as usize).then(|| owned(numbers)),
                )
            }
            (None, Coordinates::F64(all)) if let Some(z) = layer.z() => {
                let lifted = all.as_chunks().0.iter().zip(z).map(|(&[x, y], &z)| [x, y, z]);
                (matrix(owned(lifted.collect()), (b'f', 8), 3), kept)
            }
            (None, Coordinates::F64(all)) => (matrix(all.into_bytes(), (b'f', 8), width), kept),
            (None, Coordinates::F32(all)) => (matrix(all.into_bytes(), (b'f', 4), width), kept),
            (None, Coordinates::I32(all)) => (matrix(all.into_bytes(), (b'i', 4), width), kept),
        };
        Self { rows, numbers, len: layer.rows }
    }
}

fn owned<T: bytemuck::Pod + Send>(values: Vec<T>) -> Bytes {
    Array::from(values).into_bytes()
}

impl Ragged {
    /// The rows of a layer that are not null, and their numbers.
    fn of(layer: &Layer) -> (Self, Vec<u32>) {
        let (mut vertices, mut kinds, mut numbers) = (Vec::<Point>::new(), Vec::new(), Vec::new());
        let [mut paths, mut parts, mut rows] = [vec![0], vec![0], vec![0]];
        for (row, all) in (0..layer.rows).zip(layer.parts.iter().cycle()) {
            all.each_part(row as usize, |part, its_paths| {
                for path in its_paths {
                    vertices.extend(path);
                    paths.push(vertices.len() as u32);
                }
                parts.push(paths.len() as u32 - 1);
                kinds.push(part.depth() as u8);
            });
            if rows.last() != Some(&(kinds.len() as u32)) {
                rows.push(kinds.len() as u32);
                numbers.push(row);
            }
        }
        let [paths, parts, rows] = [paths, parts, rows].map(owned);
        (Self { vertices: owned(vertices), paths, parts, kinds: owned(kinds), rows }, numbers)
    }

    fn view(&self) -> Option<Paths> {
        let [paths, parts, rows] =
            [&self.paths, &self.parts, &self.rows].map(|all| Array::<u32>::view(all.clone()));
        let all = Paths {
            vertices: Array::<Point>::view(self.vertices.clone())?,
            paths: paths?,
            parts: parts?,
            rows: rows?,
        };
        let cuts = |offsets: &[u32], len: usize| {
            offsets.first() == Some(&0) && offsets.last() == Some(&(len as u32))
        };
        let is_sound = cuts(&all.paths, all.vertices.len())
            && cuts(&all.parts, all.paths.len() - 1)
            && cuts(&all.rows, all.parts.len() - 1)
            && [&all.paths, &all.parts].iter().all(|offsets| offsets.is_sorted_by(|a, b| a < b))
            && all.rows.is_sorted()
            && self.kinds.len() == all.parts.len() - 1;
        is_sound.then_some(all)
    }

    fn read(&self, mut builder: Builder<'_>) -> Result<Layer> {
        let all =
            self.view().ok_or_else(|| Error::usage("the offsets do not fit what they cut"))?;
        let span = |offsets: &[u32], at: usize| offsets[at] as usize..offsets[at + 1] as usize;
        let are_all = |kind: Part| self.kinds.iter().all(|&own| usize::from(own) == kind.depth());
        let are_lines = || {
            let is_line = |[start, end]: &[u32; 2]| end - start > 1;
            are_all(Part::Line)
                && all.parts.len() == all.paths.len()
                && all.paths.array_windows().all(is_line)
        };
        // Rows that already are what the question wants stay where they lie.
        let stays = match builder.wanted {
            Shape::Polygons | Shape::Geometries if are_all(Part::Polygon) => Some(Part::Polygon),
            Shape::Lines | Shape::Geometries if are_lines() => Some(Part::Line),
            _ => None,
        };
        if let Some(kind) =
            stays.filter(|_| all.vertices.iter().all(|vertex| vertex.check().is_ok()))
        {
            let mut layer = Layer { rows: all.rows.len() as u32 - 1, ..builder.finish()? };
            if let Some(parts) = &mut layer.parts {
                *(if kind == Part::Line { &mut parts.lines } else { &mut parts.polygons }) = all;
            }
            return Ok(layer);
        }
        for row in 0..all.rows.len() - 1 {
            for part in span(&all.rows, row) {
                let kind =
                    [Part::Point, Part::Line, Part::Polygon][usize::from(self.kinds[part].min(2))];
                for path in span(&all.parts, part) {
                    all.vertices[span(&all.paths, path)]
                        .iter()
                        .for_each(|p| builder.geometry.vertex(p.x, p.y));
                    builder.geometry.end_path();
                }
                builder.geometry.end_part(kind);
            }
            builder.end_shape(Ok(()), || format!("row {row}"))?;
            builder.hand_over_if_full()?;
        }
        builder.finish()
    }
}
