//! What decides the coordinates of a place, apart from how a dialect spells it.

/// The horizontal part of a system. Lengths are in metres.
#[derive(Clone, Debug, Default)]
pub(super) struct Essence {
    /// The datum's name and the geographic system's. Dialects agree on one or the other.
    datum: Vec<String>,
    /// The ellipsoid's semi-major axis.
    pub(super) radius: f64,
    pub(super) is_from_greenwich: bool,
    /// Of the coordinates: in radians if they are geographic.
    pub(super) unit: f64,
    projection: Option<String>,
    /// Each by its role, since dialects swap standard parallels and leave defaults out.
    parameters: Vec<(&'static str, f64)>,
}

/// Words in the names of projections, and the family that each shows. The first match counts.
const PROJECTIONS: [(&str, &str); 22] = [
    ("pseudomercator", "web"),
    ("auxiliarysphere", "web"),
    ("southorient", "southern"),
    ("gausskruger", "transverse"),
    ("transversemercator", "transverse"),
    ("obliquemercator", "oblique"),
    ("skeworthomorphic", "oblique"),
    ("mercator", "mercator"),
    ("conformalconic", "lambert"),
    ("conicconformal", "lambert"),
    ("albers", "albers"),
    ("doublestereographic", "double"),
    ("obliquestereographic", "double"),
    ("stereographic", "stereographic"),
    ("cassini", "cassini"),
    ("krovak", "krovak"),
    ("polyconic", "polyconic"),
    ("azimuthalequalarea", "azimuthal"),
    ("cylindricalequalarea", "cylindrical"),
    ("equidistantcylindrical", "plate"),
    ("equirectangular", "plate"),
    ("platecarree", "plate"),
];

/// The same for parameters. The names of easting and northing may mention an origin or a centre.
const ROLES: [(&str, &str); 7] = [
    ("easting", "x"),
    ("northing", "y"),
    ("scale", "scale"),
    ("longitude", "longitude"),
    ("meridian", "longitude"),
    ("latitude", "latitude"),
    ("parallel", "latitude"),
];

const ABBREVIATIONS: [(&str, &str); 4] = [
    ("worldgeodeticsystem", "wgs"),
    ("northamerican", "nad"),
    ("europeanterrestrialreferencesystem", "etrs"),
    ("european", "ed"),
];

impl Essence {
    pub(super) fn name_datum(&mut self, name: &str) {
        let name = name.to_lowercase();
        let words = name.split(|c: char| !c.is_alphanumeric());
        let name: String =
            words.filter(|w| !matches!(*w, "d" | "gcs" | "datum" | "ensemble")).collect();
        // Years come with and without their century.
        let name = name.replacen("19", "", 1);
        let name = ABBREVIATIONS.iter().fold(name, |name, (long, short)| name.replace(long, short));
        if !matches!(&*name, "" | "unknown" | "unnamed") {
            self.datum.push(name);
        }
    }

    pub(super) fn project(&mut self, method: &str) {
        let method = plain(method);
        self.projection = Some(classify(&method, &PROJECTIONS).map_or(method, str::to_owned));
    }

    /// `metres` is the size of the value's unit, if the value is a length.
    pub(super) fn parameter(&mut self, name: &str, value: f64, metres: f64) {
        let role = classify(&plain(name), &ROLES).unwrap_or("angle");
        let value = if matches!(role, "x" | "y") { value * metres } else { value };
        if value != if role == "scale" { 1.0 } else { 0.0 } {
            self.parameters.push((role, value));
        }
    }

    pub(super) fn is_geographic(&self) -> bool {
        self.projection.is_none()
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        // Dialects print 9 to 17 digits; the two kinds of foot differ in the sixth.
        let near = |a: f64, b: f64| (a - b).abs() <= 1e-8 * a.abs().max(b.abs());
        let covers = |a: &Self, b: &Self| {
            let has = |&(role, x): &_| a.parameters.iter().any(|&(r, y)| r == role && near(x, y));
            b.parameters.iter().all(has)
        };
        self.datum.iter().any(|name| other.datum.contains(name))
            && near(self.radius, other.radius)
            && self.is_from_greenwich == other.is_from_greenwich
            && near(self.unit, other.unit)
            && self.projection == other.projection
            && covers(self, other)
            && covers(other, self)
    }
}

fn plain(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

fn classify(name: &str, table: &[(&str, &'static str)]) -> Option<&'static str> {
    table.iter().find(|(word, _)| name.contains(word)).map(|&(_, class)| class)
}
