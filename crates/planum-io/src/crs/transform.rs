//! Moves points from one system to another: back to degrees, across datums, and into the projection.
//!
//! The mathematics is that of `proj-core`. This file decides which systems to trust it with.

use planum::Point;
use proj_core::{AxisOrder, CrsDef, GeographicCrsDef, ProjectionMethod};

use super::shifts::Shifts;
use super::{Crs, epsg_number};
use crate::error::{Flaw, excerpt};

/// The least magnitude of a coordinate that is not 0.
const TINY: f64 = 1e-45;

/// Names in the EPSG dataset, and those by which `proj-wkt` knows the same things.
const SYNONYMS: [(&str, &str); 3] = [
    ("Easting at false origin", "False easting"),
    ("Northing at false origin", "False northing"),
    ("Lambert Conic Conformal (2SP)", "Lambert_Conformal_Conic_2SP"),
];

/// A system that points can be moved into and out of.
pub(crate) struct System {
    label: String,
    /// Longitude and latitude on its datum.
    degrees: CrsDef,
    /// From those and back to them, if it is projected.
    projection: Option<[proj_core::Transform; 2]>,
    /// Whether the way back is a short series, which misses by centimetres far from the origin.
    is_rough: bool,
}

impl System {
    /// Fails with the reason why the system is refused.
    pub(crate) fn new(crs: &Crs) -> Result<Self, String> {
        let label = excerpt(crs.label());
        let refuse = |why: &str| format!("--reproject cannot handle the CRS {label}: {why}");
        let is_in_other_angles = |unit: f64| (unit.to_degrees() - 1.0).abs() > 1e-8;
        for essence in &crs.essences {
            if !essence.is_from_greenwich {
                return Err(refuse("its longitudes do not count from Greenwich"));
            } else if essence.is_mirrored {
                return Err(refuse("one of its axes points west"));
            } else if essence.is_geographic() && is_in_other_angles(essence.unit) {
                return Err(refuse("its coordinates are neither degrees nor projected"));
            }
        }
        let own = definition(crs).ok_or_else(|| refuse("its projection or datum is unknown"))?;
        let base = own.base_geographic_crs_epsg().unwrap_or(0);
        let degrees = CrsDef::Geographic(GeographicCrsDef::new(base, own.datum().clone(), ""));
        let Some(projected) = own.as_projected() else {
            return Ok(Self { label, degrees, projection: None, is_rough: false });
        };
        // The first two differ from PROJ by more than a centimetre, and PROJ lacks the third.
        if let ProjectionMethod::EquidistantCylindrical { .. }
        | ProjectionMethod::LabordeObliqueMercator { .. }
        | ProjectionMethod::PolarStereographicVariantC { .. } = projected.method()
        {
            return Err(refuse("its projection is not known to be right to a centimetre"));
        }
        let between = |from, to| {
            proj_core::Transform::from_crs_defs(from, to)
                .map_err(|_| refuse("its projection or datum is unknown"))
        };
        let projection = Some([between(&degrees, &own)?, between(&own, &degrees)?]);
        let is_rough = matches!(projected.method(), ProjectionMethod::CassiniSoldner { .. });
        Ok(Self { label, degrees, projection, is_rough })
    }

    fn project(&self, degrees: (f64, f64)) -> Option<(f64, f64)> {
        self.projection.as_ref().map_or(Some(degrees), |[forth, _]| forth.convert(degrees).ok())
    }

    fn unproject(&self, (x, y): (f64, f64)) -> Option<(f64, f64)> {
        let Some([_, back]) = &self.projection else { return Some((x, y)) };
        let degrees = back.convert((x, y)).ok()?;
        if !self.is_rough {
            return Some(degrees);
        }
        // The second try aims as far to one side as the first has landed to the other.
        let landed = self.project(degrees)?;
        back.convert((x + (x - landed.0), y + (y - landed.1))).ok()
    }
}

/// The horizontal part, with x first: by its code, else by its own words, else by those that planum
/// would write for it.
fn definition(crs: &Crs) -> Option<CrsDef> {
    // An extension holds what GDAL's WKT cannot say, such as the sphere of Web Mercator.
    if crs.code().and_then(epsg_number).is_none() && crs.definition.contains("EXTENSION[") {
        return None;
    }
    let read = |crs: &Crs| {
        // A definition that planum cannot read has escaped the checks of `System::new`.
        crs.essences.first()?;
        let code = crs.code().and_then(epsg_number).and_then(|code| code.try_into().ok());
        let whole = code.and_then(proj_core::lookup_epsg).or_else(|| parse(crs))?;
        whole
            .horizontal_crs()
            .filter(|flat| !flat.is_geocentric() && !flat.datum().declares_shift())
    };
    let flat = read(crs).or_else(|| read(&Crs::new(&crs.projjson()?.to_string())?))?;
    Some(flat.with_axis_order(AxisOrder::EastNorth))
}

/// `proj-wkt` takes a parameter whose name it does not know for 0. So its reading counts only if,
/// written out again, it says what the definition does.
fn parse(crs: &Crs) -> Option<CrsDef> {
    let text = SYNONYMS.iter().fold(crs.definition.clone(), |text, (a, b)| text.replace(a, b));
    let parsed = proj_wkt::parse_crs(&text).ok()?.horizontal_crs()?;
    let again = super::wkt::parse(&proj_wkt::to_wkt(&parsed).ok()?)?.essence?;
    // It writes few datums by their names, so both get one name.
    let [own, again] = [crs.essences.first()?.clone(), again].map(|mut essence| {
        essence.name_datum("common");
        essence
    });
    own.is(&again).then_some(parsed)
}

/// The way from one system to another. Each point is moved without regard to any other.
pub(crate) struct Transform {
    from: System,
    shifts: Shifts,
    to: System,
}

impl Transform {
    /// Fails with the reason why the datums cannot be bridged.
    pub(crate) fn new(from: System, to: System) -> Result<Self, String> {
        let shifts = Shifts::between(&from.degrees, &to.degrees).ok_or_else(|| {
            format!(
                "--reproject has no datum shift from {} to {}: there is none, or it needs a grid",
                from.label, to.label
            )
        })?;
        Ok(Self { from, shifts, to })
    }

    pub(crate) fn apply(&self, point: Point) -> Result<Point, Flaw> {
        point.check().map_err(|fault| fault.to_string())?;
        let (Self { from, shifts, to }, Point { x, y }) = (self, point);
        let outside = |system: &System| {
            format!("({x}, {y}) cannot be reprojected, as it lies outside {}", system.label)
        };
        if from.projection.is_none() && (x.abs() > 360.0 || y.abs() > 90.0) {
            return Err(format!("({x}, {y}) is not a longitude and a latitude"));
        }
        let degrees = from.unproject((x, y)).and_then(|degrees| shifts.apply(degrees));
        let (x, y) =
            to.project(degrees.ok_or_else(|| outside(from))?).ok_or_else(|| outside(to))?;
        let [x, y] = [x, y].map(|value| if value.abs() < TINY { 0.0 } else { value });
        let moved = Point::new(x, y);
        moved.check().map(|()| moved).map_err(|_| outside(to))
    }

    /// Where a longitude and a latitude would go without a datum shift. It leaves no note.
    pub(crate) fn roughly(&self, Point { x, y }: Point) -> Option<Point> {
        self.to.project((x, y)).map(|(x, y)| Point::new(x, y))
    }

    /// A note on each datum shift that a point has taken so far.
    pub(crate) fn notes(&self) -> impl Iterator<Item = String> {
        self.shifts.notes()
    }
}
