//! The distance that `--max-distance` takes.

/// The metres in each unit. Feet and miles are the international ones.
const UNITS: [(&str, f64); 4] = [("km", 1000.0), ("mi", 1609.344), ("ft", 0.3048), ("m", 1.0)];

/// A distance of 0 or more.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Distance {
    /// In metres if it was given with a unit.
    pub value: f64,
    /// Whether it was.
    pub has_unit: bool,
}

/// Parses a distance such as `0.5`, `500m`, `2km`, `30ft` or `1mi`.
pub fn parse_distance(text: &str) -> Result<Distance, &'static str> {
    let with_unit = UNITS
        .iter()
        .find_map(|(unit, metres)| Some((text.strip_suffix(unit)?.trim_end(), *metres)));
    let (number, metres) = with_unit.unwrap_or((text, 1.0));
    let number = number.parse::<f64>().ok().filter(|&number| number >= 0.0);
    let distance =
        number.map(|number| Distance { value: number * metres, has_unit: with_unit.is_some() });
    distance.ok_or("it must be a number, 0 or more, which may end in m, km, ft or mi")
}

#[test]
fn a_unit_gives_metres() {
    for (text, value) in [("500m", 500.0), ("2 km", 2000.0), ("10ft", 3.048), ("1mi", 1609.344)] {
        assert_eq!(parse_distance(text), Ok(Distance { value, has_unit: true }));
    }
    assert_eq!(parse_distance("inf"), Ok(Distance { value: f64::INFINITY, has_unit: false }));
    for text in ["", "m", "-1m", "5mm", "nan", "3yd"] {
        assert!(parse_distance(text).is_err(), "{text}");
    }
}
