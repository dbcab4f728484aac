//! What decides the coordinates of a place, apart from how a dialect spells it.

/// The horizontal part of a system. Lengths are in metres.
#[derive(Clone, Debug, Default)]
pub(super) struct Essence {
    /// The datum's name and the geographic system's. Dialects agree on one or the other.
    datum: Vec<String>,
    /// The ellipsoid's semi-major axis.
    pub(super) radius: f64,
    /// One over the ellipsoid's flattening, or 0 for a sphere.
    pub(super) roundness: f64,
    pub(super) is_from_greenwich: bool,
    /// Whether it gives a shift from its datum to another.
    pub(super) is_shifted: bool,
    /// Of the coordinates: in radians if they are geographic.
    pub(super) unit: f64,
    /// Whether an axis points west.
    pub(super) is_mirrored: bool,
    pub(super) projection: Option<String>,
    /// Each by its role, since dialects swap standard parallels and leave defaults out.
    parameters: Vec<(&'static str, f64)>,
}

/// Words in the names of projections, and the family that each shows. The first match counts.
const PROJECTIONS: &[(&str, &str)] = &[
    ("pseudomercator", "web"),
    ("auxiliarysphere", "web"),
    ("southorient", "southern"),
    ("gausskruger", "transverse"),
    ("transversemercator", "transverse"),
    ("laborde", "laborde"),
    // Hotine's variant B counts from the centre of its line, and A from where that meets the equator.
    ("obliquemercatorvariantb", "obliquecentre"),
    ("azimuthcenter", "obliquecentre"),
    ("twopointcenter", "obliquecentre"),
    ("skeworthomorphiccenter", "obliquecentre"),
    ("hotine", "oblique"),
    ("skeworthomorphic", "oblique"),
    ("obliquemercator", "obliquecentre"),
    ("mercator", "mercator"),
    ("conformalconic", "conformalconic"),
    ("conicconformal", "conformalconic"),
    ("albers", "equalareaconic"),
    ("doublestereographic", "double"),
    ("obliquestereographic", "double"),
    ("stereographicvariantc", "polarshifted"),
    ("polarstereographic", "polar"),
    ("stereographicnorthpole", "polar"),
    ("stereographicsouthpole", "polar"),
    ("stereographic", "stereographic"),
    ("cassini", "cassini"),
    ("krovak", "krovak"),
    ("polyconic", "polyconic"),
    ("azimuthalequalarea", "azimuthal"),
    ("cylindricalequalarea", "cylindrical"),
    ("behrmann", "cylindrical"),
    ("equidistantcylindrical", "plate"),
    ("equirectangular", "plate"),
    ("platecarree", "plate"),
];

/// The same for parameters. The names of easting and northing may mention an origin or a centre.
const ROLES: &[(&str, &str)] = &[
    ("easting", "x"),
    ("northing", "y"),
    ("scale", "scale"),
    ("longitude", "longitude"),
    ("meridian", "longitude"),
    ("parallel", "parallel"),
    ("latitude", "latitude"),
];

impl Essence {
    pub(super) fn name_datum(&mut self, name: &str) {
        self.datum.extend(super::datum::keys(name));
    }

    pub(super) fn project(&mut self, method: &str) {
        let method = plain(method);
        self.is_mirrored |= method.contains("southorient");
        self.projection = Some(classify(&method, PROJECTIONS).map_or(method, str::to_owned));
    }

    /// `metres` is the size of the value's unit, if the value is a length.
    pub(super) fn parameter(&mut self, name: &str, value: f64, metres: f64) {
        let (name, family) = (plain(name), self.projection.as_deref().unwrap_or_default());
        let is_of_second_point = name.contains("2ndpoint") || name.contains("point2");
        let (role, value) = match (classify(&name, ROLES), family) {
            // ESRI turns Krovak's south and west into east and north by three parameters.
            (_, "krovak") if name.starts_with(['x', 'y']) => {
                self.is_mirrored |= name == "xscale" && value > 0.0;
                return;
            }
            (Some(role @ ("x" | "y")), _) => (role, value * metres),
            // Only these have both an origin and parallels; elsewhere dialects mix the two up.
            (Some("parallel"), _) if !family.contains("conic") && family != "plate" => {
                ("latitude", value)
            }
            // Dialects number the two points of a line in words or in digits.
            (Some("longitude"), _) if is_of_second_point => ("second longitude", value),
            (Some("latitude"), _) if is_of_second_point => ("second latitude", value),
            (Some(role), _) => (role, value),
            (None, "oblique" | "obliquecentre") if !name.contains("azimuth") => {
                ("skew", value.rem_euclid(360.0))
            }
            (None, "krovak") => ("angle", value),
            (None, _) => ("angle", value.rem_euclid(360.0)),
        };
        if (role, family, value.abs()) == ("latitude", "stereographic", 90.0) {
            self.projection = Some("polar".to_owned());
        }
        if value != if role == "scale" { 1.0 } else { 0.0 } {
            self.parameters.push((role, value));
        }
    }

    pub(super) fn values(&self, role: &str) -> impl Iterator<Item = f64> {
        self.parameters.iter().filter(move |one| one.0 == role).map(|one| one.1)
    }

    /// Whether it has this parameter. A cone without parallels touches at its origin, and an oblique
    /// grid without a skew of its own is turned by its azimuth.
    fn has(&self, (role, value): (&str, f64)) -> bool {
        let is_cone = self.projection.as_ref().is_some_and(|family| family.contains("conic"));
        let role = match role {
            _ if self.values(role).next().is_some() => role,
            "parallel" if is_cone => "latitude",
            "skew" => "angle",
            _ => role,
        };
        self.values(role).any(|own| is_near(own, value))
    }

    /// The system that it projects, if that is in degrees.
    pub(super) fn base(&self) -> Self {
        let Self { radius, roundness, is_from_greenwich, .. } = *self;
        let (datum, unit) = (self.datum.clone(), 1.0_f64.to_radians());
        Self { datum, radius, roundness, is_from_greenwich, unit, ..Self::default() }
    }

    pub(super) fn is_geographic(&self) -> bool {
        self.projection.is_none()
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        let covers = |a: &Self, b: &Self| b.parameters.iter().all(|&parameter| a.has(parameter));
        // A datum without a name, as that of MODIS, is known by its ellipsoid alone.
        let is_nameless =
            |one: &Self| one.datum.is_empty() && one.is_from_greenwich && !one.is_shifted;
        let are_nameless = is_nameless(self) && is_nameless(other);
        (self.datum.iter().any(|name| other.datum.contains(name))
            || (are_nameless && is_near(self.roundness, other.roundness)))
            && is_near(self.radius, other.radius)
            && is_near(self.unit, other.unit)
            && (self.is_from_greenwich, self.is_mirrored, &self.projection)
                == (other.is_from_greenwich, other.is_mirrored, &other.projection)
            && covers(self, other)
            && covers(other, self)
    }
}

/// Dialects print 9 to 17 digits; the two kinds of foot differ in the sixth.
fn is_near(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-8 * a.abs().max(b.abs())
}

fn plain(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

fn classify(name: &str, table: &[(&str, &'static str)]) -> Option<&'static str> {
    table.iter().find(|(word, _)| name.contains(word)).map(|&(_, class)| class)
}
