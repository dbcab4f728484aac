//! The rows of one input, or of one batch of it, as flat arrays.

mod flat;
mod moved;
mod parts;

use std::any::Any;
use std::sync::{Arc, OnceLock};

use arrow_array::RecordBatch;
use planum::{Coord, Geometries, Input, Lines, Point, Polygons, Rect, Segment};

pub(crate) use self::flat::{Coordinates, Flat, FlatBuilder};
pub(crate) use self::parts::{Parts, PartsBuilder, Paths, count};
use crate::Crs;
use crate::attributes::Attributes;
use crate::doubts::Clues;
use crate::error::{Error, Result, excerpt};
use crate::geometry::bounds;
use crate::refusals::Refusals;
use crate::store::Array;

/// What a question wants the rows of an input to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// One point a row.
    Points,
    /// As [`Points`](Self::Points), and their heights if they have any: see [`Layer::z`].
    PointsWithZ,
    /// The bounds of any geometry.
    Boxes,
    /// Boxes, and polygons that are axis-parallel rectangles.
    Rectangles,
    /// Segments, lines, and the rings of polygons.
    Lines,
    /// Polygons, multipolygons and boxes.
    Polygons,
    /// Any mix of points, lines and polygons.
    Geometries,
    /// As [`Points`](Self::Points) if no row is anything else, and else as [`Geometries`](Self::Geometries).
    #[doc(hidden)]
    PointsOrGeometries,
    /// As [`PointsWithZ`](Self::PointsWithZ) if no row is anything else, and else as
    /// [`Geometries`](Self::Geometries).
    #[doc(hidden)]
    PointsWithZOrGeometries,
    /// As [`Rectangles`](Self::Rectangles) if no row is any other polygon, and else as
    /// [`Polygons`](Self::Polygons).
    #[doc(hidden)]
    RectanglesOrPolygons,
}

impl Shape {
    /// What the rows are taken for, until one needs the [`general`](Self::general) shape.
    pub(crate) fn simple(self) -> Self {
        match self {
            Self::PointsOrGeometries => Self::Points,
            Self::PointsWithZOrGeometries => Self::PointsWithZ,
            Self::RectanglesOrPolygons => Self::Rectangles,
            shape => shape,
        }
    }

    /// What all rows become once one is not [`simple`](Self::simple). It is `None` if that is an error.
    pub(crate) fn general(self) -> Option<Self> {
        match self {
            Self::PointsOrGeometries | Self::PointsWithZOrGeometries => Some(Self::Geometries),
            Self::RectanglesOrPolygons => Some(Self::Polygons),
            _ => None,
        }
    }

    pub(crate) fn takes_z(self) -> bool {
        self.simple() == Self::PointsWithZ
    }
}

/// The type of a layer's coordinates. Only a mapped `.npy` file has another than `f64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CoordType {
    /// [`f64`]
    F64,
    /// [`f32`]
    F32,
    /// [`i32`]
    I32,
}

/// The shapes and kept attributes of one input.
#[derive(Clone, Debug)]
pub struct Layer {
    pub(crate) about: About,
    /// Points, boxes or plain segments. It is empty if the rows have parts.
    pub(crate) flat: Flat,
    pub(crate) parts: Option<Parts>,
    pub(crate) attributes: Attributes,
    /// The rows of the input that came in earlier batches.
    pub(crate) first_row: u64,
    /// The number of rows, null ones included.
    pub(crate) rows: u32,
    /// Worked out when they are first needed.
    pub(crate) bounds: OnceLock<Option<Rect>>,
}

// Arrow's arrays are trait objects, which hides that nothing in a layer ever changes.
impl std::panic::UnwindSafe for Layer {}
impl std::panic::RefUnwindSafe for Layer {}

/// What is known of an input as a whole, as far as it has been read.
#[derive(Clone, Debug)]
pub(crate) struct About {
    pub(crate) name: String,
    pub(crate) shape: Shape,
    pub(crate) crs: Option<Crs>,
    /// What the user has said that it is.
    pub(crate) given_crs: Option<Crs>,
    /// The rows as they came, at the same positions, if they were reprojected only for the search.
    pub(crate) original: Option<Arc<Layer>>,
    /// Whether its columns are named like longitude and latitude.
    pub(crate) has_longitudes: bool,
    /// Whether later rows may still bring a column or a CRS, as those of GeoJSON may.
    pub(crate) is_provisional: bool,
    /// Whether the options for decimal marks and for code pages apply to its format.
    pub(crate) has_decimal_mark: bool,
    pub(crate) has_code_page: bool,
    /// Whether the user has said that the coordinates are right, whatever their CRS.
    pub(crate) ignores_crs: bool,
    pub(crate) clues: Clues,
    /// The rows that were skipped, once all are read.
    pub(crate) refusals: Refusals,
    pub(crate) notes: Vec<String>,
}

impl About {
    pub(crate) fn new(name: String, shape: Shape) -> Self {
        Self {
            name,
            shape,
            crs: None,
            given_crs: None,
            original: None,
            has_longitudes: false,
            is_provisional: false,
            has_decimal_mark: false,
            has_code_page: false,
            ignores_crs: false,
            clues: Clues::default(),
            refusals: Refusals::default(),
            notes: Vec::new(),
        }
    }

    /// Gives it the user's CRS, unless the file or its rows state another.
    pub(crate) fn take_given_crs(&mut self) -> Result {
        let Some(given) = &self.given_crs else { return Ok(()) };
        let srids = self.clues.srids.iter().flatten();
        let of_rows = srids.filter_map(|srid| Crs::given(&srid.to_string()));
        if let Some(own) = self.crs.clone().into_iter().chain(of_rows).find(|own| !own.is(given)) {
            return Err(Error::usage(format!(
                "it declares the CRS {}, and not {} (--crs, or for a second input --crs-b, is for an \
                 input that declares none)",
                excerpt(own.label()),
                given.label_beside(&own)
            )));
        }
        // The user's word outweighs the names of the columns.
        self.has_longitudes &= given.is_in_degrees();
        self.crs.get_or_insert_with(|| given.clone());
        Ok(())
    }

    pub(crate) fn in_degrees(&self) -> bool {
        self.has_longitudes || self.crs.as_ref().is_some_and(Crs::is_in_degrees)
    }

    /// As [`in_degrees`](Self::in_degrees), while it is being read and has not yet taken the user's CRS.
    pub(crate) fn is_read_in_degrees(&self) -> bool {
        self.given_crs.as_ref().map_or(self.in_degrees(), Crs::is_in_degrees)
    }
}

impl Layer {
    /// The type to ask for the shapes in. It is the same for all layers of one [`read`](crate::read).
    pub fn coord_type(&self) -> CoordType {
        match self.flat.coordinates {
            Coordinates::F64(_) => CoordType::F64,
            Coordinates::F32(_) => CoordType::F32,
            Coordinates::I32(_) => CoordType::I32,
        }
    }

    /// What the user should know of how the file was read: skipped rows, a guessed encoding.
    pub fn notes(&self) -> &[String] {
        &self.about.notes
    }

    /// The coordinate reference system, if the file declares one or its [`Source`](crate::Source) does.
    pub fn crs(&self) -> Option<&Crs> {
        self.about.crs.as_ref()
    }

    /// Whether the coordinates are longitude and latitude, by the CRS or by the columns' names.
    pub fn in_degrees(&self) -> bool {
        self.about.in_degrees()
    }

    /// The points, without the null rows.
    ///
    /// # Errors
    /// If the layer was read as another [`Shape`], or `T` is not its [`CoordType`].
    pub fn points<T: Coord>(&self) -> Result<&[Point<T>], Error> {
        Point::view(self.flat(Shape::Points)?).map_err(Error::data)
    }

    /// The height of each point, if the layer was read as [`Shape::PointsWithZ`] and has a `z`
    /// column, three nameless columns, or points with Z. Each is a valid coordinate.
    pub fn z(&self) -> Option<&[f64]> {
        self.flat.z.as_deref()
    }

    /// The boxes, without the null rows.
    ///
    /// # Errors
    /// As for [`points`](Self::points).
    pub fn boxes<T: Coord>(&self) -> Result<&[Rect<T>], Error> {
        let shape =
            if self.about.shape == Shape::Rectangles { Shape::Rectangles } else { Shape::Boxes };
        Rect::view(self.flat(shape)?).map_err(Error::data)
    }

    /// The lines; rings are closed.
    ///
    /// # Errors
    /// As for [`points`](Self::points).
    pub fn lines<T: Coord>(&self) -> Result<Lines<'_, T>, Error> {
        let segments = Segment::view(self.flat(Shape::Lines)?);
        match &self.parts {
            None => segments.map(Lines::from_segments),
            Some(Parts { lines, .. }) => {
                // The type has been seen to be `f64`, so this cast changes nothing.
                let vertices = Point::view(bytemuck::cast_slice(&lines.vertices));
                vertices.and_then(|vertices| Lines::new(vertices, &lines.paths, &lines.rows))
            }
        }
        .map_err(Error::data)
    }

    /// The polygons, whose coordinates are always `f64`. A null row has no parts.
    ///
    /// # Errors
    /// If the layer was read as another [`Shape`].
    pub fn polygons(&self) -> Result<Polygons<'_>, Error> {
        self.parts(Shape::Polygons)?.polygons()
    }

    /// The geometries, whose coordinates are always `f64`. Null rows after the last other one are
    /// left out.
    ///
    /// # Errors
    /// If the layer was read as another [`Shape`].
    pub fn geometries(&self) -> Result<Geometries<'_>, Error> {
        self.parts(Shape::Geometries)?.geometries()
    }

    /// As [`geometries`](Self::geometries), or the points of a layer that has only those, in `f64`.
    pub(crate) fn any_geometries(&self) -> Result<Geometries<'_>> {
        if self.parts.is_some() { self.geometries() } else { self.points().map(Into::into) }
    }

    /// The same rectangles or polygons, as [`Shape::Geometries`].
    pub(crate) fn as_geometries(&self, spills: bool) -> Result<Self> {
        let mut layer = Self { flat: FlatBuilder::new(false).finish(false)?, ..self.clone() };
        layer.about.shape = Shape::Geometries;
        if layer.parts.is_none() {
            let mut parts = PartsBuilder::new(spills)?;
            parts.push_flat(&self.flat, self.about.shape)?;
            layer.parts = Some(parts.finish(self.rows, Shape::Geometries)?);
        }
        Ok(layer)
    }

    /// The row number of the shape at a position, if there is one. They differ where null points,
    /// boxes or segments have been left out.
    #[inline]
    pub fn row(&self, position: u32) -> Option<u32> {
        match &self.flat.rows {
            None => (position < self.rows).then_some(position),
            Some(rows) => rows.get(position as usize).copied(),
        }
    }

    /// The kept attributes of these rows, in this order. A column of Parquet or Arrow has its own
    /// type, and any other the type that Parquet output would give it.
    ///
    /// # Errors
    /// If there is no such row.
    pub fn attributes(&self, rows: &[u32]) -> Result<RecordBatch, Error> {
        if let Some(row) = rows.iter().find(|&&row| row >= self.rows) {
            return Err(Error::usage(format!("it has no row {row}")).in_file(self.name()));
        }
        self.attributes.batch(rows)
    }

    fn parts(&self, shape: Shape) -> Result<&Parts> {
        self.parts.as_ref().filter(|_| shape == self.about.shape).ok_or_else(|| self.misread())
    }

    fn flat<T: Coord>(&self, shape: Shape) -> Result<&[T]> {
        let array: &dyn Any = match &self.flat.coordinates {
            Coordinates::F64(array) => array,
            Coordinates::F32(array) => array,
            Coordinates::I32(array) => array,
        };
        match array.downcast_ref::<Array<T>>() {
            Some(array) if shape == self.about.shape => Ok(array),
            _ => Err(self.misread()),
        }
    }

    fn misread(&self) -> Error {
        let cause = format!("was read as {:?} of {:?}", self.about.shape, self.coord_type());
        Error::usage(cause).in_file(self.name())
    }

    /// The layer that holds a question's input. A lone layer is both the first and the second.
    pub(crate) fn of(layers: &[Self], input: Input) -> Option<&Self> {
        match input {
            Input::First => layers.first(),
            Input::Second => layers.last(),
        }
    }

    /// The layer whose geometry and CRS go into results.
    #[inline]
    pub(crate) fn as_written(&self) -> &Self {
        self.about.original.as_deref().unwrap_or(self)
    }

    pub(crate) fn name(&self) -> &str {
        &self.about.name
    }

    fn column_names(&self) -> impl Iterator<Item = &String> {
        let header = &self.attributes.header;
        header.columns().map(|(name, _)| name).chain(&header.others)
    }

    /// Whether it has no rows and names no columns, so that it may be taken to have any.
    pub(crate) fn is_blank(&self) -> bool {
        self.rows == 0 && self.first_row == 0 && self.column_names().next().is_none()
    }

    /// Says which columns it has, for a message.
    pub(crate) fn list_columns(&self) -> String {
        let names: Vec<_> =
            self.column_names().map(|name| name.escape_debug().to_string()).collect();
        let names = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
        format!("{} has {names}", self.name())
    }

    /// The number of positions.
    pub(crate) fn len(&self) -> usize {
        self.flat.rows.as_ref().map_or(self.rows as usize, |rows| rows.len())
    }

    pub(crate) fn vertices(&self) -> usize {
        self.parts.as_ref().map_or(self.flat.coordinates.len() / 2, Parts::vertices)
    }

    pub(crate) fn first_vertex(&self) -> Option<[f64; 2]> {
        let of_parts = self
            .parts
            .iter()
            .flat_map(Parts::kinds)
            .find_map(|kind| kind.vertices.first().copied());
        of_parts.map(Into::into).or_else(|| self.flat.coordinates.get(0))
    }

    /// The bounds of the vertices, or `None` if there is none. The rows of an array are not checked
    /// until the question is asked, so invalid ones are passed over.
    pub(crate) fn bounds(&self) -> Option<Rect> {
        fn of<T: Coord>(values: &[T]) -> Option<Rect> {
            let pairs = values.as_chunks().0.iter();
            let vertices = pairs.map(|&[x, y]| Point::new(x.into(), y.into()));
            let quick = bounds(vertices.clone())?;
            quick
                .check()
                .map_or_else(|_| bounds(vertices.filter(|p| p.check().is_ok())), |()| Some(quick))
        }
        *self.bounds.get_or_init(|| match (&self.parts, &self.flat.coordinates) {
            (Some(parts), _) => {
                let kinds =
                    parts.kinds().map(|kind| of::<f64>(bytemuck::cast_slice(&kind.vertices)));
                kinds.into_iter().flatten().reduce(crate::geometry::union)
            }
            (None, Coordinates::F64(values)) => of(values),
            (None, Coordinates::F32(values)) => of(values),
            (None, Coordinates::I32(values)) => of(values),
        })
    }

    /// The position of a row, unless it was left out.
    #[inline]
    pub(crate) fn position(&self, row: u32) -> Option<u32> {
        let find = |rows: &Array<u32>| rows.binary_search(&row).ok().map(|at| at as u32);
        self.flat.rows.as_ref().map_or(Some(row), find)
    }
}
