//! Coordinate reference systems, as far as telling whether two are the same.

use crate::Layer;
use crate::error::{Error, Result, excerpt};

/// Longitude and latitude. Files store x first whatever the authority says, so CRS84 is this too.
pub(super) const WGS84: &str = "EPSG:4326";

/// Turns a short name, an OGC URN or an OGC URL into `AUTHORITY:CODE`.
pub(super) fn normal(name: &str) -> String {
    let name = name.trim().to_uppercase();
    let code = name.rsplit([':', '/', '#']).next().unwrap_or_default();
    match ["EPSG", "ESRI"].into_iter().find(|authority| name.contains(authority)) {
        // WGS 84 with heights is the same in the plane.
        Some("EPSG") if code == "4979" => WGS84.to_owned(),
        _ if matches!(code, "CRS84" | "CRS84H") || name == "CRS:84" => WGS84.to_owned(),
        Some(authority) if code.parse::<u32>().is_ok() => format!("{authority}:{code}"),
        _ => name,
    }
}

/// Knows the classic range of EPSG's geographic systems, and the common later ones.
pub(super) fn is_in_degrees(crs: &str) -> bool {
    let code = crs.strip_prefix("EPSG:").and_then(|code| code.parse::<u32>().ok());
    matches!(code, Some(4120..=4326 | 4490 | 4600..=4646 | 4657..=4765 | 6318 | 6668 | 7844))
}

pub(super) fn check(layers: &[Layer]) -> Result {
    let mut known = layers.iter().filter_map(|layer| Some((layer.name(), layer.crs.as_ref()?)));
    if let Some((a, a_crs)) = known.next()
        && let Some((b, b_crs)) = known.find(|(_, crs)| *crs != a_crs)
    {
        let (a_crs, b_crs) = (excerpt(a_crs), excerpt(b_crs));
        return Err(Error::data(format!(
            "the CRS of {a} is {a_crs}, but that of {b} is {b_crs}; planum does not reproject \
             (--ignore-crs takes the coordinates as they are)"
        )));
    }
    Ok(())
}
