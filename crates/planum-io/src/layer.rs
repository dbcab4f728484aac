//! One input, as flat arrays.

use std::any::Any;

use planum::{Coord, Geometries, Input, Lines, Point, Polygons, Rect, Segment};

use crate::Crs;
use crate::attributes::Attributes;
use crate::doubts::{Clues, Extent};
use crate::error::{Error, Result};
use crate::geometry::bounds;
use crate::read::mixed::Mixed;
use crate::store::{Array, Store};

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

#[derive(Debug)]
pub(crate) enum Coordinates {
    F64(Array<f64>),
    F32(Array<f32>),
    I32(Array<i32>),
}

impl Coordinates {
    /// The `at`-th group of `N`.
    #[inline]
    pub(crate) fn get<const N: usize>(&self, at: usize) -> Option<[f64; N]> {
        fn widened<T: Coord, const N: usize>(values: &[T], at: usize) -> Option<[f64; N]> {
            values.as_chunks().0.get(at).map(|group: &[T; N]| group.map(Into::into))
        }
        match self {
            Self::F64(values) => widened(values, at),
            Self::F32(values) => widened(values, at),
            Self::I32(values) => widened(values, at),
        }
    }

    pub(crate) fn widen(&mut self, spills: bool) -> Result {
        fn widened<T: Coord>(values: &[T], spills: bool) -> Result<Coordinates> {
            let mut store = Store::new(spills);
            values.iter().try_for_each(|&value| store.push(value.into()))?;
            store.finish().map(Coordinates::F64)
        }
        *self = match self {
            Self::F64(_) => return Ok(()),
            Self::F32(values) => widened(values, spills)?,
            Self::I32(values) => widened(values, spills)?,
        };
        Ok(())
    }
}

/// The shapes and kept attributes of one input.
#[derive(Debug)]
pub struct Layer {
    pub(crate) name: String,
    pub(crate) shape: Shape,
    pub(crate) coordinates: Coordinates,
    /// The ring, part and row offsets of polygons. Lines have no parts, and plain segments no rings.
    pub(crate) offsets: [Array<u32>; 3],
    /// For [`Shape::Geometries`], in place of the coordinates and offsets.
    pub(crate) mixed: Option<Mixed>,
    pub(crate) z: Option<Array<f64>>,
    /// The number of rows, null ones included.
    pub(crate) rows: u32,
    /// The row at each position, if any row was left out. It increases.
    pub(crate) row_map: Option<Array<u32>>,
    pub(crate) attributes: Attributes,
    pub(crate) crs: Option<Crs>,
    pub(crate) in_degrees: bool,
    pub(crate) clues: Clues,
    pub(crate) notes: Vec<String>,
}

impl Layer {
    /// The type to ask for the shapes in. It is the same for all layers of one [`read`](crate::read).
    pub fn coord_type(&self) -> CoordType {
        match self.coordinates {
            Coordinates::F64(_) => CoordType::F64,
            Coordinates::F32(_) => CoordType::F32,
            Coordinates::I32(_) => CoordType::I32,
        }
    }

    /// What the user should know of how the file was read: skipped rows, a guessed encoding.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The coordinate reference system, if the file declares one.
    pub fn crs(&self) -> Option<&Crs> {
        self.crs.as_ref()
    }

    /// Whether the coordinates are longitude and latitude, by the CRS or by the columns' names.
    pub fn in_degrees(&self) -> bool {
        self.in_degrees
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
        self.z.as_deref()
    }

    /// The boxes, without the null rows.
    ///
    /// # Errors
    /// As for [`points`](Self::points).
    pub fn boxes<T: Coord>(&self) -> Result<&[Rect<T>], Error> {
        let shape = if self.shape == Shape::Rectangles { self.shape } else { Shape::Boxes };
        Rect::view(self.flat(shape)?).map_err(Error::data)
    }

    /// The lines; rings are closed.
    ///
    /// # Errors
    /// As for [`points`](Self::points).
    pub fn lines<T: Coord>(&self) -> Result<Lines<'_, T>, Error> {
        let (flat, [paths, _, rows]) = (self.flat(Shape::Lines)?, &self.offsets);
        match paths.len() {
            1 => Segment::view(flat).map(Lines::from_segments),
            _ => Point::view(flat).and_then(|vertices| Lines::new(vertices, paths, rows)),
        }
        .map_err(Error::data)
    }

    /// The polygons, whose coordinates are always `f64`. A null row has no parts.
    ///
    /// # Errors
    /// If the layer was read as another [`Shape`].
    pub fn polygons(&self) -> Result<Polygons<'_>, Error> {
        let [rings, parts, rows] = &self.offsets;
        Point::view(self.flat(Shape::Polygons)?)
            .and_then(|vertices| Polygons::new(vertices, rings, parts, rows))
            .map_err(Error::data)
    }

    /// The geometries, whose coordinates are always `f64`. Null rows after the last other one are
    /// left out.
    ///
    /// # Errors
    /// If the layer was read as another [`Shape`].
    pub fn geometries(&self) -> Result<Geometries<'_>, Error> {
        self.mixed.as_ref().ok_or_else(|| self.misread())?.view()
    }

    fn flat<T: Coord>(&self, shape: Shape) -> Result<&[T]> {
        let array: &dyn Any = match &self.coordinates {
            Coordinates::F64(array) => array,
            Coordinates::F32(array) => array,
            Coordinates::I32(array) => array,
        };
        match array.downcast_ref::<Array<T>>() {
            Some(array) if shape == self.shape => Ok(array),
            _ => Err(self.misread()),
        }
    }

    fn misread(&self) -> Error {
        let cause = format!("was read as {:?} of {:?}", self.shape, self.coord_type());
        Error::usage(cause).in_file(&self.name)
    }

    /// The layer that holds a question's input. A lone layer is both the first and the second.
    pub(crate) fn of(layers: &[Self], input: Input) -> Option<&Self> {
        match input {
            Input::First => layers.first(),
            Input::Second => layers.last(),
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The number of positions.
    pub(crate) fn len(&self) -> usize {
        self.row_map.as_ref().map_or(self.rows as usize, |map| map.len())
    }

    /// Every shape is stored as pairs of x and y, and this is one of all those pairs.
    #[inline]
    pub(crate) fn vertex(&self, at: usize) -> Option<Point> {
        match &self.mixed {
            Some(mixed) => mixed.vertex(at),
            None => self.coordinates.get(at).map(|[x, y]| Point::new(x, y)),
        }
    }

    /// `None` if it has no vertices.
    pub(crate) fn extent(&self) -> Option<Extent<'_>> {
        Some(Extent { layer: self, bounds: bounds((0..).map_while(|at| self.vertex(at)))? })
    }

    /// The position of a row, unless it was left out.
    pub(crate) fn position(&self, row: u32) -> Option<u32> {
        let find = |map: &Array<u32>| map.binary_search(&row).ok().map(|at| at as u32);
        self.row_map.as_ref().map_or(Some(row), find)
    }

    /// The row number of the shape at a position, if there is one.
    #[inline]
    pub(crate) fn row(&self, position: u32) -> Option<u32> {
        match &self.row_map {
            None => (position < self.rows).then_some(position),
            Some(map) => map.get(position as usize).copied(),
        }
    }
}
