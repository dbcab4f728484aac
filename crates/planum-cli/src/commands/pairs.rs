//! The commands that have all three memory models: `overlaps`, `crossings` and `closest`.

use std::path::PathBuf;

use planum::CrossingKind;
use planum_io::{Error, Question};

use crate::options::{Attributes, Budget, Common, InPlace, Metres, Order, Second};

/// Find the bounding boxes that meet, within one input or between two
///
/// Writes the columns a,b. Touching counts. With one input each pair comes once, with a < b.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum overlaps boxes.csv --count
  planum overlaps parcels.geojson zones.geojson --sorted --keep id -o pairs.csv")]
pub struct Overlaps {
    /// Boxes, or any geometries, whose bounds are taken
    a: PathBuf,
    /// A second input, to pair the first with
    b: Option<PathBuf>,
    /// Only boxes that share positive area
    #[arg(long)]
    interiors: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    model: InPlace,
    #[command(flatten)]
    second: Second,
    #[command(flatten)]
    order: Order,
    #[command(flatten)]
    attributes: Attributes,
}

impl Overlaps {
    pub fn run(&self) -> Result<(), Error> {
        let mut query = self.common.query(
            Question::Overlaps,
            &self.a,
            self.b.as_deref(),
            &[&self.budget, &self.model, &self.second, &self.order, &self.attributes],
        );
        query.interiors = self.interiors;
        self.common.run(query)
    }
}

/// Find the segments that meet, within one input or between two
///
/// Writes the columns a,b,a_segment,b_segment,kind,x,y,x2,y2. The plain joint between consecutive
/// segments of a line is not a result.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum crossings rivers.geojson railroads.geojson --keep name
  planum crossings tracks.npy --kind cross --count")]
pub struct Crossings {
    /// Segments, lines or polygons, whose rings are taken
    a: PathBuf,
    /// A second input, to pair the first with
    b: Option<PathBuf>,
    /// Only meetings of this kind
    #[arg(long, value_enum)]
    kind: Option<Kind>,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    model: InPlace,
    #[command(flatten)]
    second: Second,
    #[command(flatten)]
    order: Order,
    #[command(flatten)]
    attributes: Attributes,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// In one point, inside both segments
    Cross,
    /// In any other single point
    Touch,
    /// Along a piece, from x,y to x2,y2
    Overlap,
}

impl Crossings {
    pub fn run(&self) -> Result<(), Error> {
        let mut query = self.common.query(
            Question::Crossings,
            &self.a,
            self.b.as_deref(),
            &[&self.budget, &self.model, &self.second, &self.order, &self.attributes],
        );
        query.kind = self.kind.map(|kind| match kind {
            Kind::Cross => CrossingKind::Cross,
            Kind::Touch => CrossingKind::Touch,
            Kind::Overlap => CrossingKind::Overlap,
        });
        self.common.run(query)
    }
}

/// Find the closest pair of geometries, within one input or between two
///
/// Writes the columns a,b,distance, and no row if there is no pair. Ties go to the lowest rows.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum closest towers.csv --keep name
  planum closest wells.csv springs.csv")]
pub struct Closest {
    /// Points, lines or polygons
    a: PathBuf,
    /// A second input, to pair the first with
    b: Option<PathBuf>,
    /// Measure in space, between points that have z
    #[arg(long = "3d")]
    use_z: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    budget: Budget,
    #[command(flatten)]
    model: InPlace,
    #[command(flatten)]
    second: Second,
    #[command(flatten)]
    order: Order,
    #[command(flatten)]
    attributes: Attributes,
    #[command(flatten)]
    metres: Metres,
}

impl Closest {
    pub fn run(&self) -> Result<(), Error> {
        let mut query = self.common.query(
            Question::Closest,
            &self.a,
            self.b.as_deref(),
            &[&self.budget, &self.model, &self.second, &self.order, &self.attributes, &self.metres],
        );
        query.use_z = self.use_z;
        self.common.run(query)
    }
}
