//! Arrays that another language lends. This is how the Python package hands over what NumPy holds.
//! It is not a part of the public API, and may change in any release.

mod partitions;
mod ragged;

use arrow_schema::Schema;
use bytes::Bytes;

pub use self::partitions::judge;
pub use self::ragged::Ragged;
pub use super::array::Matrix;
use super::builder::Builder;
use super::columnar::Plan;
use super::format::Format;
use super::header::{self, Columns};
use super::source::Held;
use super::{Meter, ReadOptions, open};
use crate::error::{Error, Result};
use crate::layer::Coordinates;
use crate::store::Array;
use crate::{Crs, Layer, Query, Shape, Source};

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
            Rows::Matrix(matrix, names) => match header::among_names(names, &[], source)? {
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

/// What the rows of the query's first and second input must be.
///
/// # Errors
/// If its options do not fit its question.
pub fn shapes(query: &Query) -> Result<[Shape; 2], Error> {
    query.check().map(|()| query.shapes())
}

/// Looks for the geometry of a table, as reading it would.
///
/// # Errors
/// If there is none, or there are several.
pub fn find_geometry(schema: &Schema, source: &Source) -> Result<(), Error> {
    Plan::new(schema, Vec::new(), source).map(drop).map_err(|error| error.in_file(&source.name()))
}

/// Which columns of a frame with these names hold the geometry, so that only those need be lent, and
/// whether that is a guess. One column holds whole geometries. `None` if the names do not tell.
///
/// Unlike a file, a frame prefers coordinates to whole geometries. Programs rely on that.
///
/// # Errors
/// If they tell of several, or `source` names columns that there are not.
pub fn geometry_columns(
    names: &[String],
    source: &Source,
) -> Result<Option<(Vec<usize>, bool)>, Error> {
    let mut asked = source.clone();
    let first_choices = match source.shape {
        _ if !source.columns.is_empty() => vec![],
        Shape::Geometries | Shape::PointsOrGeometries => vec![Shape::Points],
        Shape::PointsWithZOrGeometries => vec![Shape::PointsWithZ],
        Shape::Boxes => vec![Shape::Rectangles, Shape::Points],
        shape => vec![shape],
    };
    let blanked = |name: &String| if header::is_wkt(name) { String::new() } else { name.clone() };
    let others: Vec<_> = names.iter().map(blanked).collect();
    let coordinates = first_choices.into_iter().find_map(|shape| {
        asked.shape = shape;
        Some(header::find(&others, &asked)?.map(|columns| (columns, None)))
    });
    let found = match coordinates.or_else(|| header::find_or_guess(names, &[], source)) {
        _ if !source.columns.is_empty() => header::among_names(names, &[], source),
        Some(found) => found,
        None => return Ok(None),
    };
    let is_guess = match &found {
        Ok((_, note)) => note.is_some(),
        Err(_) => source.columns.is_empty() && header::find(names, source).is_none(),
    };
    // A pair that is guessed does not outweigh a frame that is just as wide as a box, or as a point with z.
    match (found, source.shape.simple(), names.len()) {
        (Ok((Columns::Whole(column), _)), ..) => Ok(Some((vec![column], false))),
        (_, Shape::Boxes, 4) if is_guess => Ok(None),
        (Ok((Columns::Coordinates(_, pair), _)), Shape::PointsWithZ, 3)
            if is_guess && pair == [0, 1] =>
        {
            Ok(None)
        }
        (Ok((Columns::Coordinates(_, columns), _)), ..) => Ok(Some((columns, is_guess))),
        (Err(error), ..) => Err(error.in_file(&source.name())),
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
    /// The number of rows that were skipped as bad.
    pub skipped: u64,
    /// For [`judge`].
    pub survey: String,
}

impl Shapes {
    /// Reads one partition of an input. If it `checks`, bad rows are skipped and there is a survey.
    /// If not, an array that can stay where it lies is not even looked at. `onto` is the name and a
    /// survey of an input into whose CRS the rows are to be reprojected. If distances are to be in
    /// `metres`, a row in degrees is bad unless it is on the globe.
    ///
    /// # Errors
    /// If it cannot be read.
    pub fn read(
        source: &Source,
        checks: bool,
        metres: bool,
        onto: Option<(&str, &str)>,
    ) -> Result<Self, Error> {
        let (options, meter) = (
            ReadOptions { skip_invalid: checks, checks_degrees: metres, ..ReadOptions::default() },
            Meter::new(None),
        );
        let sources = [Source { is_reprojected: onto.is_some(), ..source.clone() }];
        let layer = open(&sources, &options, &meter)?.remove(0).whole()?;
        let layer = &match onto {
            Some(onto) => partitions::reprojected(layer, source.shape, onto, &options)?,
            None => layer,
        };
        let matrix =
            |values, number, width| Rows::Matrix(Matrix::plain(values, number, width), Vec::new());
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
        let survey = if checks { partitions::survey(layer) } else { String::new() };
        Ok(Self { rows, numbers, len: layer.rows, skipped: layer.about.refusals.count, survey })
    }
}

fn owned<T: bytemuck::Pod + Send>(values: Vec<T>) -> Bytes {
    Array::from(values).into_bytes()
}
