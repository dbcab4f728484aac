//! The command `join`.

use std::path::PathBuf;

use planum_io::{Error, Question};

use crate::options::{
    Attributes, Budget, Common, First, Metres, On, Order, Second, Summarise, Unmatched,
};
use crate::{Distance, parse_distance};

/// Find the geometries that intersect, lie within a distance or satisfy a predicate
///
/// Writes the columns a,b, always in that order. Touching counts, and polygons are solid. With one
/// input no row matches itself, and if the predicate is symmetric, each pair comes once, with a < b.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum join rivers.geojson countries.geojson --keep name
  planum join wells.csv pipes.geojson --max-distance 250m --how anti
  planum join buildings.parquet districts.shp --predicate within --on year
  planum join plots.parquet districts.shp --largest area --measure area --metres
  planum join roads.gpkg counties.shp --summary sum:length --metres -o map.svg
  planum join counties.geojson --predicate touches --measure de9im")]
pub struct Join {
    /// Points, lines, polygons, or collections of them
    a: PathBuf,
    /// The geometries to pair them with [default: the other rows of A]
    b: Option<PathBuf>,
    /// Pair the geometries for which "a P b" holds
    #[arg(long, value_enum, value_name = "P", default_value_t = Predicate::Intersects)]
    predicate: Predicate,
    /// Pair geometries that are at most D apart; a unit, as in 500m, 2km, 30ft or 1mi, implies --metres
    #[arg(long, value_name = "D", value_parser = parse_distance, allow_negative_numbers = true)]
    max_distance: Option<Distance>,
    /// Another name for --max-distance
    #[arg(long, value_name = "D", value_parser = parse_distance, allow_negative_numbers = true)]
    #[arg(conflicts_with = "max_distance")]
    within: Option<Distance>,
    /// Append these columns after a,b
    #[arg(long, value_enum, value_name = "M,...", value_delimiter = ',')]
    measure: Vec<Measure>,
    /// Give each row of A only the match that has the most area or length in common with it
    #[arg(long, value_enum, value_name = "M")]
    largest: Option<Largest>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    second: Second,
    #[command(flatten)]
    unmatched: Unmatched,
    #[command(flatten)]
    first: First,
    #[command(flatten)]
    on: On,
    #[command(flatten)]
    summarise: Summarise,
    #[command(flatten)]
    metres: Metres,
    #[command(flatten)]
    order: Order,
    #[command(flatten)]
    attributes: Attributes,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Predicate {
    /// They share a point
    Intersects,
    /// No point of a is outside b, and their interiors meet
    Within,
    /// b is within a
    Contains,
    /// No point of b is outside a
    Covers,
    /// No point of a is outside b
    #[value(alias = "covered_by")]
    CoveredBy,
    /// All of b is in the interior of a
    #[value(alias = "contains_properly")]
    ContainsProperly,
    /// They share a point, but their interiors do not
    Touches,
    /// Their interiors meet, and the one of lower dimension leaves the other; lines only in points
    Crosses,
    /// They and their common interior have one dimension, and each leaves the other
    Overlaps,
    /// They have the same points
    Equals,
    /// Their interiors meet
    Interiors,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Measure {
    /// The nine letters of the DE-9IM matrix
    De9im,
    /// The distance between their closest places
    Distance,
    /// The area that they have in common
    Area,
    /// The length of the lines of either in or on the other, or of the border between two polygons
    Length,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Largest {
    Area,
    Length,
}

impl Join {
    pub fn run(&self) -> Result<(), Error> {
        let mut query = self.common.query(
            Question::Join,
            &self.a,
            self.b.as_deref(),
            &[
                &self.budget,
                &self.second,
                &self.order,
                &self.attributes,
                &self.unmatched,
                &self.first,
                &self.on,
                &self.summarise,
                &self.metres,
                &self.max_distance.or(self.within),
            ],
        );
        query.measures = self
            .measure
            .iter()
            .map(|measure| match measure {
                Measure::De9im => planum_io::Measure::De9im,
                Measure::Distance => planum_io::Measure::Distance,
                Measure::Area => planum_io::Measure::Area,
                Measure::Length => planum_io::Measure::Length,
            })
            .collect();
        query.largest = self.largest.map(|measure| match measure {
            Largest::Area => planum_io::Measure::Area,
            Largest::Length => planum_io::Measure::Length,
        });
        query.predicate = match self.predicate {
            Predicate::Intersects => planum::Predicate::Intersects,
            Predicate::Within => planum::Predicate::Within,
            Predicate::Contains => planum::Predicate::Contains,
            Predicate::Covers => planum::Predicate::Covers,
            Predicate::CoveredBy => planum::Predicate::CoveredBy,
            Predicate::ContainsProperly => planum::Predicate::ContainsProperly,
            Predicate::Touches => planum::Predicate::Touches,
            Predicate::Crosses => planum::Predicate::Crosses,
            Predicate::Overlaps => planum::Predicate::Overlaps,
            Predicate::Equals => planum::Predicate::Equals,
            Predicate::Interiors => planum::Predicate::Interiors,
        };
        self.common.run(query)
    }
}
