//! What must hold between the inputs of one question.

use planum::Rect;

use crate::doubts::{self, Extent};
use crate::error::{Error, Result, excerpt};
use crate::geometry::union;
use crate::{Layer, ReadOptions};

/// Refuses an option that applies to none of them, and different coordinate reference systems.
pub(crate) fn check(layers: &[Layer], options: &ReadOptions<'_>) -> Result {
    if options.decimal.is_some() && !layers.iter().any(|layer| layer.about.has_decimal_mark) {
        return Err(Error::usage("--decimal is for tables, and no input is one"));
    }
    if options.encoding.is_some() && !layers.iter().any(|layer| layer.about.has_code_page) {
        return Err(Error::usage("--encoding is for text and shapefiles, and no input is either"));
    }
    one_crs(layers, options, "--reproject converts the first input, and ")
}

/// `advice` starts the list of ways out.
pub(super) fn one_crs(layers: &[Layer], options: &ReadOptions<'_>, advice: &str) -> Result {
    let mut known = layers.iter().filter_map(|layer| Some((layer.name(), layer.crs()?)));
    if let Some((a, a_crs)) = known.next().filter(|_| !options.ignore_crs)
        && let Some((b, b_crs)) = known.find(|(_, crs)| !crs.is(a_crs))
    {
        let (a_crs, b_crs) = (excerpt(a_crs.label()), b_crs.label_beside(a_crs));
        return Err(Error::data(format!(
            "the CRS of {a} is {a_crs}, but that of {b} is {b_crs} ({advice}\
             --ignore-crs takes the coordinates as they are)"
        )));
    }
    Ok(())
}

/// Gives all of them one type of coordinate.
pub(crate) fn widen(layers: &mut [Layer], options: &ReadOptions<'_>) -> Result {
    let differ = layers.windows(2).any(|two| two[0].coord_type() != two[1].coord_type());
    let mut narrow = layers.iter_mut().filter(|_| differ);
    narrow.try_for_each(|layer| layer.flat.coordinates.widen(options.memory.is_some()))
}

/// A warning, if there is a sign that rows will fail to match. `earlier` are the bounds of the first
/// input's earlier batches.
pub(crate) fn doubt(
    layers: &[Layer],
    earlier: Option<Rect>,
    options: &ReadOptions<'_>,
) -> Option<String> {
    let extent = |(at, layer): (usize, &'_ Layer)| {
        let all = [layer.bounds(), layer.about.clues.unread, earlier.filter(|_| at == 0)];
        all.into_iter().flatten().reduce(union)
    };
    let layers = Some(layers).filter(|layers| doubts::may_arise(layers))?;
    let extents = layers
        .iter()
        .enumerate()
        .filter_map(|one| Some(Extent { layer: one.1, bounds: extent(one)? }));
    doubts::find(&extents.collect::<Vec<_>>(), options.ignore_crs, options.wraps)
}
