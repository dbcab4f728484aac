//! PROJJSON for a projection that the EPSG dataset does not have, on a datum that it does.

use serde_json::{Value, json};

use super::Essence;

/// The role and the name of each parameter.
type Parameters = &'static [(&'static str, &'static str)];

const SCALED: Parameters = &[
    ("scale", "Scale factor at natural origin"),
    ("latitude", "Latitude of natural origin"),
    ("longitude", "Longitude of natural origin"),
    ("x", "False easting"),
    ("y", "False northing"),
];
const CENTRED: Parameters = SCALED.split_at(1).1;
const GLOBAL: Parameters = SCALED.split_at(2).1;
const CONIC: Parameters = &[
    ("latitude", "Latitude of false origin"),
    ("longitude", "Longitude of false origin"),
    ("parallel", "Latitude of 1st standard parallel"),
    ("parallel", "Latitude of 2nd standard parallel"),
    ("x", "Easting at false origin"),
    ("y", "Northing at false origin"),
];

const METHODS: &[(&str, &str, Parameters)] = &[
    ("transverse", "Transverse Mercator", SCALED),
    ("conformalconic", "Lambert Conic Conformal (2SP)", CONIC),
    ("equalareaconic", "Albers Equal Area", CONIC),
    ("azimuthal", "Lambert Azimuthal Equal Area", CENTRED),
    ("azimuthalequidistant", "Azimuthal Equidistant", CENTRED),
    ("equalearth", "Equal Earth", GLOBAL),
    ("mollweide", "Mollweide", GLOBAL),
    ("robinson", "Robinson", GLOBAL),
    ("sinusoidal", "Sinusoidal", GLOBAL),
];

/// `None` unless the result says all that `essence` does.
pub(super) fn projected(name: &str, essence: &Essence) -> Option<Value> {
    let &(_, method, wanted) =
        METHODS.iter().find(|m| essence.projection.as_deref() == Some(m.0))?;
    // An essence has no parameter that is zero, so which parallel is missing cannot be told.
    if wanted == CONIC && essence.values("parallel").count() != 2 {
        return None;
    }
    let parameter = |(at, &(role, name)): (usize, &(&str, &str))| {
        let earlier = wanted[..at].iter().filter(|other| other.0 == role).count();
        let (default, unit) = match role {
            "scale" => (1.0, "unity"),
            "x" | "y" => (0.0, "metre"),
            _ => (0.0, "degree"),
        };
        let value = essence.values(role).nth(earlier).unwrap_or(default);
        json!({"name": name, "value": value, "unit": unit})
    };
    let unit = match essence.unit {
        1.0 => json!("metre"),
        metres => json!({"type": "LinearUnit", "name": "unknown", "conversion_factor": metres}),
    };
    let axis = |(name, letter, direction)| json!({"name": name, "abbreviation": letter, "direction": direction, "unit": unit});
    let axes = [("Easting", "E", "east"), ("Northing", "N", "north")].map(axis);
    let parameters: Vec<_> = wanted.iter().enumerate().map(parameter).collect();
    let system = json!({
        "type": "ProjectedCRS",
        "name": name,
        "base_crs": super::search(&[essence.base()])?,
        "conversion": {"name": "unknown", "method": {"name": method}, "parameters": parameters},
        "coordinate_system": {"subtype": "Cartesian", "axis": axes},
    });
    super::projjson::essence(&system).is_some_and(|own| own.is(essence)).then_some(system)
}
