//! The rule that the inputs of one question share a coordinate reference system.

use crate::Layer;
use crate::error::{Error, Result, excerpt};

pub(super) fn check(layers: &[Layer]) -> Result {
    let mut known = layers.iter().filter_map(|layer| Some((layer.name(), layer.crs()?)));
    if let Some((a, a_crs)) = known.next()
        && let Some((b, b_crs)) = known.find(|(_, crs)| !crs.is(a_crs))
    {
        let (a_crs, b_crs) = (excerpt(a_crs.label()), excerpt(b_crs.label()));
        return Err(Error::data(format!(
            "the CRS of {a} is {a_crs}, but that of {b} is {b_crs}; planum does not reproject \
             (--ignore-crs takes the coordinates as they are)"
        )));
    }
    Ok(())
}
