//! The questions: what each wants of its inputs, and which columns its results have.

use std::ops::RangeInclusive;

use planum::Input;

use super::Query;
use crate::{Column, Figure, Layer, Shape};

/// What a [`Query`] asks. Each is the function of that name in [`planum`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Question {
    /// The bounding boxes that meet, within one input or between two.
    Overlaps,
    /// Every polygon of the second input that holds each point of the first.
    Locate,
    /// The segments that meet, within one input or between two.
    Crossings,
    /// The geometries that intersect, lie within a distance or satisfy a predicate, within one input
    /// or between two.
    Join,
    /// The closest pair of geometries, within one input or between two.
    Closest,
    /// Each geometry's nearest rows of a second input, or its nearest other rows.
    Nearest,
    /// The area that at least one box or polygon covers.
    Area,
    /// The segment of the second input at or immediately below each point of the first.
    Below,
    /// The vertical decomposition of segments.
    Trapezoids,
    /// The order of a Jordan sequence.
    Jordan,
    /// The pieces of a line inside each polygon.
    Slice,
    /// The triangles of points whose circles are empty.
    Delaunay,
    /// The part of the plane that is nearest to each point.
    Voronoi,
    /// The shortest tree that connects all points.
    Mst,
    /// The largest empty circle with its centre in the points' convex hull.
    EmptyCircle,
    /// The convex hull of any geometries, or of points in space.
    Hull,
    /// Triangles that tile each polygon.
    Triangulate,
}

/// A column that `join` can append to each pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// The nine letters of the rows' [`Relation`](planum::Relation).
    De9im,
    /// The distance between their closest places.
    Distance,
    /// The area that they have in common.
    Area,
    /// The length of either's lines in or on the other, and of the border that their polygons share.
    Length,
    /// The part of the first row's area that lies in the second. Dask sends it between its tasks. It is
    /// not a part of the public API.
    #[doc(hidden)]
    Share,
}

impl Measure {
    /// The name of its column.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::De9im => "de9im",
            Self::Distance => "distance",
            Self::Area => "area",
            Self::Length => "length",
            Self::Share => "_share",
        }
    }

    fn column(self) -> Column<'static> {
        if self == Self::De9im { Column::Text(self.name()) } else { Column::Float(self.name()) }
    }
}

impl Question {
    /// That of its command.
    pub(super) fn name(self) -> String {
        if self == Self::EmptyCircle {
            "empty-circle".into()
        } else {
            format!("{self:?}").to_lowercase()
        }
    }

    /// How many inputs it takes.
    pub(super) fn inputs(self) -> RangeInclusive<usize> {
        match self {
            Self::Locate | Self::Below => 2..=2,
            Self::Overlaps | Self::Crossings | Self::Join | Self::Closest | Self::Nearest => 1..=2,
            _ => 1..=1,
        }
    }
}

impl Query {
    /// What the rows of the first and the second input must be.
    pub(crate) fn shapes(&self) -> [Shape; 2] {
        use Question::*;
        match self.question {
            Overlaps => [Shape::Boxes; 2],
            Locate => [Shape::Points, Shape::Polygons],
            Crossings | Trapezoids => [Shape::Lines; 2],
            Join => [Shape::Geometries; 2],
            Area => [Shape::RectanglesOrPolygons; 2],
            Below => [Shape::Points, Shape::Lines],
            Slice | Triangulate => [Shape::Polygons; 2],
            Hull if !self.force_2d => [Shape::PointsWithZOrGeometries; 2],
            Closest if self.use_z => [Shape::PointsWithZ; 2],
            Closest if self.in_place => [Shape::Points; 2],
            Closest | Nearest | Hull => [Shape::PointsOrGeometries; 2],
            Jordan | Delaunay | Voronoi | Mst | EmptyCircle => [Shape::Points; 2],
        }
    }

    /// The measures that each pair needs: those that were asked for, and those that the summary reads. Also
    /// gives a note for each name that a column of the first input has taken from a measure.
    pub(super) fn needed_measures(&self, first: Option<&Layer>) -> (Vec<Measure>, Vec<String>) {
        let (mut measures, mut notes) = (self.measures.clone(), Vec::new());
        for measure in [Measure::Distance, Measure::Area, Measure::Length] {
            let name = measure.name();
            let is_named =
                self.question == Question::Join && self.operands().any(|one| one == name);
            match first.filter(|first| first.attributes.header.find(name).is_some()) {
                _ if !is_named || measures.contains(&measure) => {}
                None => measures.push(measure),
                Some(first) => notes.push(format!(
                    "{}: the summary reads its column {name}; with --measure {name}, it reads that measure of each pair",
                    first.name()
                )),
            }
        }
        measures.extend(
            (self.has_share() && !measures.contains(&Measure::Share)).then_some(Measure::Share),
        );
        (measures, notes)
    }

    /// The columns of a result, and how they make its geometry.
    pub(super) fn columns(
        &self,
        layers: &[Layer],
        measures: &[Measure],
        has_geometry: bool,
    ) -> (Vec<Column<'static>>, Figure) {
        use Question::*;
        let (first, second) =
            (|name| Column::Row(name, Input::First), |name| Column::Row(name, Input::Second));
        let floats = |names: &'static str| names.split(' ').map(Column::Float).collect::<Vec<_>>();
        let pair = || vec![first("a"), second("b")];
        let has_z = layers.first().is_some_and(|layer| layer.z().is_some());
        match self.question {
            Overlaps => (pair(), Figure::Overlap),
            Locate => (vec![first("point"), second("polygon")], Figure::Row),
            Join => {
                let measures = measures.iter().map(|measure| measure.column());
                (pair().into_iter().chain(measures).collect(), Figure::Row)
            }
            Below => (vec![first("point"), second("segment")], Figure::Row),
            Crossings => {
                let meeting = vec![
                    Column::Integer("a_segment"),
                    Column::Integer("b_segment"),
                    Column::Text("kind"),
                ];
                ([pair(), meeting, floats("x y x2 y2")].concat(), Figure::Through(5..9))
            }
            Closest | Nearest if has_geometry => {
                ([pair(), floats("distance"), vec![Column::Ring(None)]].concat(), Figure::Link)
            }
            Closest | Nearest | Mst => {
                ([pair(), floats("distance")].concat(), Figure::Through(0..2))
            }
            Area => (floats("area"), Figure::None),
            Trapezoids => {
                let sides = vec![first("bottom"), second("top")];
                (
                    [sides, floats("xmin xmax"), vec![Column::Ring(None)]].concat(),
                    Figure::Through(4..5),
                )
            }
            Jordan => (
                vec![Column::Integer("row"), Column::Float("value")],
                Figure::Arcs { closed: self.closed },
            ),
            Slice => {
                ([vec![first("polygon")], floats("x1 y1 x2 y2")].concat(), Figure::Through(1..5))
            }
            Triangulate => (
                [vec![first("polygon")], floats("x1 y1 x2 y2 x3 y3")].concat(),
                Figure::Through(1..7),
            ),
            Voronoi => (vec![first("point"), Column::Ring(Some("wkt"))], Figure::Through(1..2)),
            EmptyCircle => (floats("x y radius"), Figure::Through(0..3)),
            Hull if layers.first().is_some_and(|layer| layer.parts.is_some()) => {
                ([vec![first("row")], floats("x y")].concat(), Figure::Corners)
            }
            Hull if !has_z => (vec![first("point")], Figure::Outline),
            Delaunay | Hull => ([pair(), vec![first("c")]].concat(), Figure::Through(0..3)),
        }
    }

    /// A warning, if the answer has a distance or an area and the coordinates are in degrees.
    pub(crate) fn mind_degrees(&self, layers: &[Layer], measures: &[Measure]) -> Option<String> {
        let has = |measure| measures.contains(&measure);
        let consequence = match self.question {
            _ if self.metres || !layers.iter().any(Layer::in_degrees) => return None,
            Question::Closest if self.use_z => {
                "are the horizontal distances; project them into the unit of z"
            }
            Question::Closest | Question::Nearest => {
                "are the distances, and the nearest in degrees may not be the nearest on the ground; --metres measures there"
            }
            Question::Join
                if has(Measure::Distance) || self.reach().is_some_and(|reach| reach > 0.0) =>
            {
                "are the distances; --metres measures on the ground"
            }
            Question::Join if has(Measure::Area) => {
                "the areas are in square degrees; --metres measures on the ground"
            }
            Question::Join if has(Measure::Length) => {
                "are the lengths; --metres measures on the ground"
            }
            Question::Mst => "are the distances; project them for metres",
            Question::Area => "the area is in square degrees; --metres measures on the ground",
            Question::EmptyCircle => "is the radius; project them for metres",
            _ => return None,
        };
        Some(format!("warning: the coordinates are in degrees, and so {consequence}"))
    }
}
