//! What `--metres` makes of the inputs' coordinates.

use planum::Ellipsoid;

use super::Query;
use crate::Layer;
use crate::error::{Error, Result, excerpt};

/// How distances are measured.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Units {
    /// In the plane. A unit of the coordinates is so many units of distance.
    Plane(f64),
    /// In metres between longitudes and latitudes.
    Ellipsoid(Ellipsoid),
}

impl Units {
    pub(super) const OF_COORDINATES: Self = Self::Plane(1.0);

    /// Those of the last input. The CRSs have been seen to agree, as far as they are declared.
    pub(crate) fn of(query: &Query, layers: &[Layer]) -> Result<Self> {
        let Some(last) = layers.last().filter(|_| query.metres) else {
            return Ok(Self::OF_COORDINATES);
        };
        let declaring = layers.iter().rfind(|layer| layer.crs().is_some()).unwrap_or(last);
        let all = layers
            .iter()
            .zip(["--crs", "--crs-b"])
            .map(|(layer, flag)| Self::in_metres(layer, flag));
        let (all, units) = (all.collect::<Result<Vec<_>>>()?, Self::in_metres(declaring, "--crs")?);
        for (layer, own) in layers.iter().zip(all) {
            if matches!(own, Self::Plane(_)) != matches!(units, Self::Plane(_)) {
                let (one, other) = (layer.name(), declaring.name());
                return Err(Error::data(format!(
                    "only one of {one} and {other} is in degrees, so --metres needs --reproject too"
                )));
            }
        }
        Ok(units)
    }

    /// `flag` is the option that would give the layer a CRS.
    fn in_metres(layer: &Layer, flag: &str) -> Result<Self> {
        let refusal = match layer.crs() {
            Some(crs) if let Some(units) = crs.units() => return Ok(units),
            Some(crs) => {
                format!("--metres does not know the units of its CRS, {}", excerpt(crs.label()))
            }
            None if layer.in_degrees() => return Ok(Self::Ellipsoid(Ellipsoid::WGS84)),
            None => format!("it declares no CRS, and --metres needs one ({flag} gives it)"),
        };
        Err(Error::data(refusal).in_file(layer.name()))
    }

    /// The greatest of the library's distances that is reported as at most `distance`.
    pub(super) fn limit(self, distance: f64) -> f64 {
        let quotient = distance / self.scale();
        let near = [quotient.next_up(), quotient, quotient.next_down()];
        let is_within = |near: &f64| distance > 0.0 && near * self.scale() <= distance;
        near.into_iter().find(is_within).unwrap_or(quotient)
    }

    /// The units of distance in one of the library's.
    pub(super) fn scale(self) -> f64 {
        if let Self::Plane(scale) = self { scale } else { 1.0 }
    }
}
