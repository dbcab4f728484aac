//! The values of `geo-types`, and whatever implements `geo-traits`, as planum's flat arrays.

use alloc::vec::Vec;
use core::ops::Range;

use geo_traits::{
    CoordTrait, GeometryCollectionTrait, GeometryTrait, GeometryType, LineStringTrait, LineTrait,
    MultiLineStringTrait, MultiPointTrait, MultiPolygonTrait, PointTrait, PolygonTrait, RectTrait,
    TriangleTrait,
};
use geo_types::CoordNum;

use crate::kernel::check::check_len;
use crate::{Coord, Error, Fault, Geometries, Input, Lines, Point, Polygons, Rect, Segment};

/// Owned rows of any [`GeometryTrait`] values, which it lends in the form that each question takes.
///
/// Z and M values are ignored, and an empty geometry is a null row. Rectangles and triangles are
/// polygons, and a line of one vertex has a segment of length zero. Errors call the buffer
/// [`Input::First`].
///
/// ```
/// use geo_types::{line_string, polygon};
/// use planum::{GeometryBuffer, JoinOptions, Pair};
///
/// let roads = [
///     line_string![(x: 8.0, y: 8.0), (x: 9.0, y: 9.0)],
///     line_string![(x: 1.0, y: 1.0), (x: 9.0, y: 1.0)],
/// ];
/// let parks = [polygon![(x: 0.0, y: 0.0), (x: 4.0, y: 0.0), (x: 0.0, y: 4.0)]];
/// let (roads, parks) = (GeometryBuffer::collect(&roads)?, GeometryBuffer::collect(&parks)?);
///
/// let pairs = planum::collect(|sink| planum::join(roads.geometries(), parks.geometries(), JoinOptions::default(), sink))?;
/// assert_eq!(pairs, [Pair { a: 1, b: 0 }]);
/// assert_eq!(planum::count_crossings(roads.lines()?, Some(parks.lines()?), Default::default())?, 1);
/// # Ok::<(), planum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GeometryBuffer<T = f64> {
    /// The vertices of points, of lines and of polygons. Rings are closed.
    vertices: [Vec<Point<T>>; 3],
    /// Indexed by the constants below.
    offsets: [Vec<u32>; 7],
}

const POINTS: usize = 0;
const LINES: usize = 1;
const POLYGONS: usize = 2;
// Those three also name the offsets that cut points, paths and parts into rows.
const PATHS: usize = 3;
const RINGS: usize = 4;
const PARTS: usize = 5;
/// Cuts the rings into rows.
const OUTLINES: usize = 6;

impl<T> Default for GeometryBuffer<T> {
    fn default() -> Self {
        Self { vertices: Default::default(), offsets: core::array::from_fn(|_| alloc::vec![0]) }
    }
}

impl<T: Coord> GeometryBuffer<T> {
    /// One row for each geometry.
    ///
    /// # Errors
    /// As for [`push`](Self::push).
    pub fn collect(all: impl IntoIterator<Item: GeometryTrait<T = T>>) -> Result<Self, Error> {
        let mut buffer = Self::default();
        all.into_iter().try_for_each(|geometry| buffer.push(&geometry)).map(|()| buffer)
    }

    /// Adds a row.
    ///
    /// # Errors
    /// [`Error::InvalidRow`] for an invalid coordinate or an inverted rectangle, and
    /// [`Error::TooManyRows`] if a `u32` cannot count the rows or vertices. Nothing is added then.
    pub fn push(&mut self, geometry: &impl GeometryTrait<T = T>) -> Result<(), Error> {
        let before =
            (self.vertices.each_ref().map(Vec::len), self.offsets.each_ref().map(Vec::len));
        let added = self.add(geometry).map_err(|fault| fault.at(Input::First, self.len()));
        // `push_null` closes a row, and whatever has just been added becomes that row.
        added.and_then(|()| self.push_null()).inspect_err(|_| {
            self.vertices.iter_mut().zip(before.0).for_each(|(array, len)| array.truncate(len));
            self.offsets.iter_mut().zip(before.1).for_each(|(array, len)| array.truncate(len));
        })
    }

    /// Adds a row that matches nothing.
    ///
    /// # Errors
    /// [`Error::TooManyRows`] if a `u32` cannot count the rows.
    pub fn push_null(&mut self) -> Result<(), Error> {
        let longest = self.vertices.iter().map(Vec::len).fold(self.len() + 1, usize::max);
        check_len(longest, Input::First)?;
        self.offsets[POINTS].push(self.vertices[POINTS].len() as u32);
        for (rows, items) in [(LINES, PATHS), (POLYGONS, PARTS), (OUTLINES, RINGS)] {
            self.offsets[rows].push(self.offsets[items].len() as u32 - 1);
        }
        Ok(())
    }

    /// The number of rows, null ones included.
    pub fn len(&self) -> usize {
        self.offsets[POINTS].len() - 1
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// All rows, whatever their kinds.
    pub fn geometries(&self) -> Geometries<'_, T> {
        let (lines, polygons) = (self.paths(LINES, PATHS, LINES), self.parts());
        Geometries::new(&self.vertices[POINTS], &self.offsets[POINTS], lines, polygons)
            .expect(SOUND)
    }

    /// The rows that are not null. [`points`](Self::points) and [`boxes`](Self::boxes) leave the
    /// others out, so this turns a position in those into a row number.
    pub fn rows(&self) -> Vec<u32> {
        let is_present = |&row: &usize| (0..3).any(|kind| !self.span(kind, row).is_empty());
        (0..self.len()).filter(is_present).map(|row| row as u32).collect()
    }

    /// The point of each of [`rows`](Self::rows).
    ///
    /// # Errors
    /// [`Fault::WrongKind`] for the first row that is neither null nor one point.
    pub fn points(&self) -> Result<&[Point<T>], Error> {
        self.at_most([1, 0, 0]).map(|()| &*self.vertices[POINTS])
    }

    /// The bounds of each of [`rows`](Self::rows).
    pub fn boxes(&self) -> Vec<Rect<T>> {
        let bounds = |row: usize| {
            let vertices = (0..3).flat_map(|kind| &self.vertices[kind][self.span(kind, row)]);
            vertices.map(|p| Rect::new(p.x, p.y, p.x, p.y)).reduce(|all, next| {
                let lesser = |a: T, b: T| if b < a { b } else { a };
                let greater = |a: T, b: T| if b > a { b } else { a };
                let (xmin, ymin) = (lesser(all.xmin, next.xmin), lesser(all.ymin, next.ymin));
                Rect::new(xmin, ymin, greater(all.xmax, next.xmax), greater(all.ymax, next.ymax))
            })
        };
        (0..self.len()).filter_map(bounds).collect()
    }

    /// The lines, or if there are none, the rings of the polygons.
    ///
    /// # Errors
    /// [`Fault::WrongKind`] for the first row with a point, or among lines, with a polygon.
    pub fn lines(&self) -> Result<Lines<'_, T>, Error> {
        if self.vertices[LINES].is_empty() {
            self.at_most([0, 0, usize::MAX]).map(|()| self.paths(POLYGONS, RINGS, OUTLINES))
        } else {
            self.at_most([0, usize::MAX, 0]).map(|()| self.paths(LINES, PATHS, LINES))
        }
    }

    /// The polygons.
    ///
    /// # Errors
    /// [`Fault::WrongKind`] for the first row with a point or a line.
    pub fn polygons(&self) -> Result<Polygons<'_, T>, Error> {
        self.at_most([0, 0, usize::MAX]).map(|()| self.parts())
    }

    fn paths(&self, kind: usize, paths: usize, rows: usize) -> Lines<'_, T> {
        Lines::new(&self.vertices[kind], &self.offsets[paths], &self.offsets[rows]).expect(SOUND)
    }

    fn parts(&self) -> Polygons<'_, T> {
        let [rings, parts, rows] = [RINGS, PARTS, POLYGONS].map(|level| &*self.offsets[level]);
        Polygons::new(&self.vertices[POLYGONS], rings, parts, rows).expect(SOUND)
    }

    /// A row's vertices of one kind.
    fn span(&self, kind: usize, row: usize) -> Range<usize> {
        let levels = [&[POINTS][..], &[LINES, PATHS], &[OUTLINES, RINGS]][kind];
        let first =
            |row| levels.iter().fold(row, |item, &level| self.offsets[level][item] as usize);
        first(row)..first(row + 1)
    }

    /// Checks that no row has more vertices of a kind than `limits` allows.
    fn at_most(&self, limits: [usize; 3]) -> Result<(), Error> {
        let is_wrong = |&row: &usize| (0..3).any(|kind| self.span(kind, row).len() > limits[kind]);
        (0..self.len())
            .find(is_wrong)
            .map_or(Ok(()), |row| Err(Fault::WrongKind.at(Input::First, row)))
    }

    fn add(&mut self, geometry: &impl GeometryTrait<T = T>) -> Result<(), Fault> {
        match geometry.as_type() {
            GeometryType::Point(point) => self.add_point(point),
            GeometryType::MultiPoint(all) => all.points().try_for_each(|one| self.add_point(&one)),
            GeometryType::Line(line) => self.add_path(LINES, line.coords().map(vertex)),
            GeometryType::LineString(line) => self.add_path(LINES, line.coords().map(vertex)),
            GeometryType::MultiLineString(all) => all
                .line_strings()
                .try_for_each(|line| self.add_path(LINES, line.coords().map(vertex))),
            GeometryType::Polygon(polygon) => self.add_polygon(polygon),
            GeometryType::MultiPolygon(all) => {
                all.polygons().try_for_each(|one| self.add_polygon(&one))
            }
            GeometryType::Triangle(triangle) => {
                self.add_path(POLYGONS, triangle.coords().map(vertex)).map(|()| self.end_part())
            }
            GeometryType::Rect(rect) => {
                let (low, high) = (vertex(rect.min()), vertex(rect.max()));
                Rect::new(low.x, low.y, high.x, high.y).check()?;
                let corners = [low, Point::new(high.x, low.y), high, Point::new(low.x, high.y)];
                self.add_path(POLYGONS, corners).map(|()| self.end_part())
            }
            GeometryType::GeometryCollection(all) => {
                all.geometries().try_for_each(|one| self.add(&one))
            }
        }
    }

    fn add_point(&mut self, point: &impl PointTrait<T = T>) -> Result<(), Fault> {
        let point = point.coord().map(vertex);
        self.vertices[POINTS].extend(point);
        point.iter().try_for_each(Point::check)
    }

    fn add_polygon(&mut self, polygon: &impl PolygonTrait<T = T>) -> Result<(), Fault> {
        let mut rings = polygon.exterior().into_iter().chain(polygon.interiors());
        rings.try_for_each(|ring| self.add_path(POLYGONS, ring.coords().map(vertex)))?;
        self.end_part();
        Ok(())
    }

    /// Empty paths and parts vanish, so there are no more of them than vertices.
    fn add_path(
        &mut self,
        kind: usize,
        path: impl IntoIterator<Item = Point<T>>,
    ) -> Result<(), Fault> {
        let vertices = &mut self.vertices[kind];
        let start = vertices.len();
        vertices.extend(path);
        vertices[start..].iter().try_for_each(Point::check)?;
        match vertices[start..] {
            [] => return Ok(()),
            [first, .., last] if kind == LINES || first == last => {}
            [first, ..] => vertices.push(first),
        }
        self.offsets[if kind == LINES { PATHS } else { RINGS }].push(vertices.len() as u32);
        Ok(())
    }

    fn end_part(&mut self) {
        let rings = self.offsets[RINGS].len() as u32 - 1;
        if self.offsets[PARTS].last() != Some(&rings) {
            self.offsets[PARTS].push(rings);
        }
    }
}

const SOUND: &str = "the buffer keeps its offsets in order";

fn vertex<T: Coord>(coord: impl CoordTrait<T = T>) -> Point<T> {
    Point::new(coord.x(), coord.y())
}

impl<T: Coord + CoordNum> From<geo_types::Coord<T>> for Point<T> {
    fn from(coord: geo_types::Coord<T>) -> Self {
        Self::new(coord.x, coord.y)
    }
}

impl<T: Coord + CoordNum> From<geo_types::Point<T>> for Point<T> {
    fn from(point: geo_types::Point<T>) -> Self {
        point.0.into()
    }
}

impl<T: Coord + CoordNum> From<geo_types::Rect<T>> for Rect<T> {
    fn from(rect: geo_types::Rect<T>) -> Self {
        Self::new(rect.min().x, rect.min().y, rect.max().x, rect.max().y)
    }
}

impl<T: Coord + CoordNum> From<geo_types::Line<T>> for Segment<T> {
    fn from(line: geo_types::Line<T>) -> Self {
        Self::new(line.start.x, line.start.y, line.end.x, line.end.y)
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use geo_types::{Geometry, GeometryCollection, Line, MultiPoint, Triangle, wkt};

    use super::*;
    use crate::testing::appending_to;
    use crate::{JoinOptions, Pair};

    fn wrong_kind(row: u32) -> Error {
        Error::InvalidRow { input: Input::First, row, fault: Fault::WrongKind }
    }

    #[test]
    fn every_type_keeps_its_row_and_its_place() {
        let nested =
            GeometryCollection(vec![wkt!(POINT(91 1)).into(), wkt!(LINESTRING(95 5)).into()]);
        let all: [Geometry<i32>; 11] = [
            wkt!(POINT(1 1)).into(),
            wkt!(MULTIPOINT(15 5, 11 1)).into(),
            Line::new((20, 0), (22, 2)).into(),
            wkt!(LINESTRING(30 5, 30 0, 32 2)).into(),
            wkt!(MULTILINESTRING((45 5, 46 6), (40 1, 42 1))).into(),
            wkt!(POLYGON((50 0, 59 0, 59 9, 50 9), (53 3, 57 3, 57 7, 53 7))).into(),
            wkt!(MULTIPOLYGON(((65 5, 66 5, 65 6)), ((60 0, 64 0, 60 4)))).into(),
            geo_types::Rect::new((70, 0), (72, 2)).into(),
            Triangle::from([(80, 0), (84, 0), (80, 4)]).into(),
            Geometry::GeometryCollection(GeometryCollection(vec![Geometry::GeometryCollection(
                nested,
            )])),
            MultiPoint(vec![]).into(),
        ];
        let buffer = GeometryBuffer::collect(&all).unwrap();
        let mut probes: Vec<_> = (0..11).map(|row| Point::new(10 * row + 1, 1)).collect();
        probes.extend([Point::new(55, 5), Point::new(31, 3)]);
        let mut pairs = Vec::new();
        let options = JoinOptions::default();
        crate::join(probes[..].into(), buffer.geometries(), options, appending_to(&mut pairs))
            .unwrap();
        assert_eq!(pairs, (0..10).map(|row| Pair { a: row, b: row }).collect::<Vec<_>>());

        assert_eq!((buffer.len(), buffer.rows()), (11, (0..10).collect()));
        let boxes = buffer.boxes();
        assert_eq!(
            (boxes.len(), boxes[6], boxes[9]),
            (10, [60, 0, 66, 6].into(), [91, 1, 95, 5].into())
        );
        assert_eq!(buffer.points().unwrap_err(), wrong_kind(1));
        assert_eq!(buffer.lines().unwrap_err(), wrong_kind(0));
        assert_eq!(GeometryBuffer::collect(&all[2..]).unwrap().lines().unwrap_err(), wrong_kind(3));
        assert_eq!(
            GeometryBuffer::collect(&all[5..]).unwrap().polygons().unwrap_err(),
            wrong_kind(4)
        );

        let polygons = GeometryBuffer::collect(&all[5..9]).unwrap();
        let rows: Vec<_> = polygons.lines().unwrap().edges().map(|edge| edge.row).collect();
        assert_eq!(rows, [vec![0; 8], vec![1; 6], vec![2; 4], vec![3; 3]].concat());
        assert_eq!(polygons.polygons().unwrap().len(), 4);
    }

    #[test]
    fn a_bad_row_is_named_and_leaves_nothing_behind() {
        let mut buffer = GeometryBuffer::default();
        buffer.push_null().unwrap();
        let bad = GeometryCollection(vec![
            wkt!(POLYGON((0.0 0.0, 1.0 0.0, 0.0 1.0))).into(),
            geo_types::Point::new(f64::NAN, 0.0).into(),
        ]);
        assert_eq!(buffer.push(&bad), Err(Fault::NotFinite.at(Input::First, 1)));
        buffer.push(&wkt!(POINT(3.0 4.0))).unwrap();
        assert_eq!((buffer.points(), buffer.rows()), (Ok(&[Point::new(3.0, 4.0)][..]), vec![1]));
    }

    #[test]
    fn plain_shapes_convert() {
        assert_eq!(Point::from(geo_types::Point::new(1, 2)), Point::new(1, 2));
        assert_eq!(Rect::from(geo_types::Rect::new((3, 2), (1, 4))), Rect::new(1, 2, 3, 4));
        assert_eq!(Segment::from(Line::new((3, 2), (1, 4))), Segment::new(3, 2, 1, 4));
    }
}
