//! The geometry of one row, as every format hands it over or takes it.

use planum::{Point, Rect};

use crate::Shape;
use crate::error::{Error, Flaw, Result};

/// How deep geometry collections may nest. It bounds the readers' recursion.
pub(crate) const DEEPEST: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Part {
    Point,
    Line,
    Polygon,
    /// Two ends, from four columns. Where boxes are wanted they are opposite corners.
    Segment,
    /// Its lower left and upper right corners.
    Box,
}

impl Part {
    /// The kind of part in a geometry type of the Simple Features, and whether it has many.
    pub(crate) fn of_type(name: &[u8]) -> Option<(Self, bool)> {
        let many = name.get(..5).is_some_and(|start| start.eq_ignore_ascii_case(b"multi"));
        let name = if many { &name[5..] } else { name };
        [
            ("point", Self::Point),
            ("linestring", Self::Line),
            ("linearring", Self::Line),
            ("polygon", Self::Polygon),
        ]
        .into_iter()
        .find(|(known, _)| name.eq_ignore_ascii_case(known.as_bytes()))
        .map(|(_, part)| (part, many))
    }

    /// What a row of nameless numbers is, and how many of them it uses.
    pub(crate) fn of_width(width: usize, wanted: Shape) -> Result<(Self, usize)> {
        let needed = match (wanted.simple(), width) {
            (Shape::Points | Shape::Boxes | Shape::Geometries, 2 | 3) => {
                return Ok((Self::Point, 2));
            }
            (Shape::PointsWithZ, 2 | 3) => return Ok((Self::Point, width)),
            (Shape::Lines, 4) => return Ok((Self::Segment, 4)),
            (Shape::Boxes | Shape::Rectangles | Shape::Polygons, 4) => return Ok((Self::Box, 4)),
            (Shape::Points | Shape::PointsWithZ, _) => "points need 2 or 3",
            (Shape::Boxes, _) => "boxes need 4, and points 2 or 3",
            (Shape::Rectangles, _) => "boxes need 4",
            (Shape::Lines, _) => "segments need 4",
            (Shape::Polygons, _) => "only boxes, with 4, can serve as polygons",
            _ => "points need 2 or 3, and only a header tells whether 4 are boxes or segments",
        };
        Err(Error::data(format!("it has {width} columns and no names for them; {needed}")))
    }

    /// How many lists lie around each vertex of one part.
    pub(crate) fn depth(self) -> usize {
        match self {
            Self::Point => 0,
            Self::Line | Self::Segment | Self::Box => 1,
            Self::Polygon => 2,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Point => "a point",
            Self::Line => "a line",
            Self::Polygon => "a polygon",
            Self::Segment => "a segment",
            Self::Box => "a box",
        }
    }
}

/// Parts made of paths made of vertices. Empty paths and parts vanish, so a null or empty geometry
/// has no parts. A reader clears and refills one of these for each row.
#[derive(Debug)]
pub(crate) struct Geometry {
    /// The bytes that it may take.
    room: usize,
    pub(crate) vertices: Vec<Point>,
    /// Where each path (a ring, a line, a lone point) ends in `vertices`.
    pub(crate) paths: Vec<usize>,
    /// Each part, and where it ends in `paths`.
    pub(crate) parts: Vec<(Part, usize)>,
    /// The height of the last point that had one.
    pub(crate) z: Option<f64>,
    /// The SRID that it states, as PostGIS writes one.
    pub(crate) srid: Option<u32>,
}

impl Geometry {
    pub(crate) fn new(room: usize) -> Self {
        Self {
            room,
            vertices: Vec::new(),
            paths: Vec::new(),
            parts: Vec::new(),
            z: None,
            srid: None,
        }
    }

    /// Whether it has stopped taking vertices, and so must not be used. Vectors grow by doubling.
    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        2 * (size_of_val(&*self.vertices) + size_of_val(&*self.paths) + size_of_val(&*self.parts))
            >= self.room
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.vertices.clear();
        self.paths.clear();
        self.parts.clear();
        (self.z, self.srid) = (None, None);
    }

    #[inline]
    pub(crate) fn vertex(&mut self, x: f64, y: f64) {
        if !self.is_full() && has_room(&mut self.vertices, &mut self.room) {
            self.vertices.push(Point::new(x, y));
        }
    }

    #[inline]
    pub(crate) fn end_path(&mut self) {
        if self.vertices.len() > self.paths.last().copied().unwrap_or(0)
            && has_room(&mut self.paths, &mut self.room)
        {
            self.paths.push(self.vertices.len());
        }
    }

    #[inline]
    pub(crate) fn end_part(&mut self, part: Part) {
        self.end_path();
        if self.paths.len() > self.parts.last().map_or(0, |&(_, end)| end)
            && has_room(&mut self.parts, &mut self.room)
        {
            self.parts.push((part, self.paths.len()));
        }
    }

    /// Joins the vertices from `start` on to those before them in their path, as the next piece of a
    /// compound curve. The vertex that both pieces have is kept once.
    pub(crate) fn join_at(&mut self, start: usize) {
        let is_later_piece = start > self.paths.last().copied().unwrap_or(0);
        if is_later_piece && self.vertices.get(start) == self.vertices.get(start - 1) {
            self.vertices.remove(start);
        }
    }

    /// Adds a part from its coordinates, x and y in turn. An odd last one is a point's z.
    #[inline]
    pub(crate) fn add(&mut self, part: Part, coordinates: &[f64]) {
        let (pairs, z) = coordinates.as_chunks();
        pairs.iter().for_each(|&[x, y]| self.vertex(x, y));
        self.z = z.first().copied().or(self.z);
        self.end_part(part);
    }

    /// Adds a point of a binary format, in which an empty one is all NaN, and so is a missing z.
    #[inline]
    pub(crate) fn add_point(&mut self, x: f64, y: f64, z: Option<f64>) {
        if !(x.is_nan() && y.is_nan()) {
            self.add(Part::Point, &[x, y]);
            self.z = z.filter(|z| !z.is_nan());
        }
    }

    /// The box that this is, if it is one.
    #[inline]
    pub(crate) fn as_box(&self) -> Option<Rect> {
        match (&*self.parts, &*self.vertices) {
            ([(Part::Box, _)], [low, high]) => Some(Rect::new(low.x, low.y, high.x, high.y)),
            _ => None,
        }
    }

    /// Turns a box into a polygon, anticlockwise from its lower left corner.
    pub(crate) fn outline_box(&mut self) {
        if let Some(Rect { xmin, ymin, xmax, ymax }) = self.as_box() {
            self.clear();
            self.add(Part::Polygon, &[xmin, ymin, xmax, ymin, xmax, ymax, xmin, ymax]);
        }
    }

    /// Each path, and the kind of its part.
    pub(crate) fn paths(&self) -> impl Iterator<Item = (Part, &[Point])> {
        (0..self.paths.len()).map(|path| {
            let start = path.checked_sub(1).map_or(0, |before| self.paths[before]);
            let part = self.parts.partition_point(|&(_, end)| end <= path);
            (self.parts[part].0, &self.vertices[start..self.paths[path]])
        })
    }

    /// Whether this is one ring that holds exactly its own bounds.
    pub(crate) fn is_rectangle(&self) -> bool {
        let (Some(Rect { xmin, ymin, xmax, ymax }), 1) = (self.bounds(), self.paths.len()) else {
            return false;
        };
        let mut edges = self.vertices.iter().zip(self.vertices.iter().cycle().skip(1));
        let along_bottom = |(p, q): &(&Point, &Point)| p.y == ymin && q.y == ymin;
        let turns =
            edges.clone().filter(along_bottom).filter(|(p, q)| (p.x == xmin) != (q.x == xmin));
        let is_enclosed = turns.count() % 2 == 1 || xmin == xmax || ymin == ymax;
        is_enclosed
            && edges.all(|(p, q)| {
                (p.x == q.x && [xmin, xmax].contains(&p.x))
                    || (p.y == q.y && [ymin, ymax].contains(&p.y))
            })
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<(), Flaw> {
        match self.as_box() {
            Some(rect) => rect.check(),
            None => self.vertices.iter().try_for_each(Point::check),
        }
        .map_err(|fault| fault.to_string())
    }

    #[inline]
    pub(crate) fn bounds(&self) -> Option<Rect> {
        bounds(self.vertices.iter().copied())
    }
}

/// Whether `values` can take one more. If the system refuses, there is no `room` from then on.
#[inline]
fn has_room<T>(values: &mut Vec<T>, room: &mut usize) -> bool {
    values.try_reserve(1).map_err(|_| *room = 0).is_ok()
}

#[inline]
pub(crate) fn bounds(vertices: impl Iterator<Item = Point>) -> Option<Rect> {
    // Unlike `min` and `max`, a plain comparison is one instruction. It passes over NaN too.
    let grown = vertices.fold(
        [f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY],
        |b, p| {
            let (least, most) = (
                |a: f64, v: f64| if v < a { v } else { a },
                |a: f64, v: f64| if v > a { v } else { a },
            );
            [least(b[0], p.x), least(b[1], p.y), most(b[2], p.x), most(b[3], p.y)]
        },
    );
    (grown[0] <= grown[2] && grown[1] <= grown[3]).then(|| grown.into())
}

pub(crate) fn union(a: Rect, b: Rect) -> Rect {
    Rect::new(a.xmin.min(b.xmin), a.ymin.min(b.ymin), a.xmax.max(b.xmax), a.ymax.max(b.ymax))
}

/// The wider of the gaps along the two axes. It is positive if the boxes do not meet.
pub(crate) fn gap(a: Rect, b: Rect) -> f64 {
    (a.xmin - b.xmax).max(b.xmin - a.xmax).max(a.ymin - b.ymax).max(b.ymin - a.ymax)
}
