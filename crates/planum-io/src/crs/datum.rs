//! The names of datums, reduced to what dialects agree on.

const ABBREVIATIONS: &[(&str, &str)] = &[
    ("worldgeodeticsystem", "wgs"),
    ("northamerican", "nad"),
    ("europeanterrestrialreferencesystem", "etrs"),
    ("european", "ed"),
];

/// ESRI's name and EPSG's, where reducing them leaves a difference. Small islands are left out.
const ALIASES: &[(&str, &str)] = &[
    ("australian66", "agd66"),
    ("australian84", "agd84"),
    ("bogota", "bogota75"),
    ("corregoalegre", "corregoalegre7072"),
    ("dealulpiscului33", "dealulpiscului30"),
    ("etrf2000pl", "etrs89"),
    ("fortdesaix", "martinique38"),
    ("hutzushan", "hutzushan50"),
    ("israel", "israel93"),
    ("karbala79polservice", "karbala79"),
    ("kertau", "kertau68"),
    ("magna", "magnasirgas"),
    ("mexicanof93", "mexicoitrf92"),
    ("nad27definition1976", "nad2776"),
    ("nepalnagarkot", "nepal81"),
    ("newzealand49", "nzgd49"),
    ("pdo93", "psd93"),
    ("provisionalsamerican56", "psad56"),
    ("pulkovo42adj1958", "pulkovo4258"),
    ("pulkovo42adj1983", "pulkovo4283"),
    ("rgnc9193", "rgnc93"),
    ("sainteanne", "guadeloupe48"),
    ("sirgas", "sirgas95"),
    ("swisstrf95", "chtrs95"),
];

/// The reduced name, and any other that it stands for. A placeholder has none.
pub(super) fn keys(name: &str) -> impl Iterator<Item = String> {
    let name = name.to_lowercase();
    let words = name.split(|c: char| !c.is_alphanumeric());
    let name: String =
        words.filter(|w| !matches!(*w, "d" | "gcs" | "datum" | "ensemble")).collect();
    // Years come with and without their century.
    let name = name.replacen("19", "", 1);
    let name = ABBREVIATIONS.iter().fold(name, |name, (long, short)| name.replace(long, short));
    let alias = ALIASES.iter().find(|(esri, _)| *esri == name).map(|(_, epsg)| (*epsg).to_owned());
    let is_placeholder =
        ["unknown", "unnamed", "notspecified"].iter().any(|word| name.starts_with(word));
    // PROJ puts a datum's shift into the placeholder, and then that does tell datums apart.
    let is_named = !name.is_empty() && (!is_placeholder || name.contains("using"));
    is_named.then_some(name).into_iter().chain(alias)
}
