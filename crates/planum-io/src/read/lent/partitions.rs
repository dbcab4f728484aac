//! The errors and warnings of a query whose inputs were read in partitions, by several processes.
//!
//! Each partition is read with its bad rows skipped, and leaves a small survey. The surveys of an
//! input make a layer that has no rows, but all that the usual rules look at.

use planum::Rect;
use serde_json::json;

use crate::doubts::Clues;
use crate::error::{Error, Result};
use crate::geometry::union;
use crate::query::Units;
use crate::read::batches::Outlet;
use crate::read::builder::Builder;
use crate::read::{Reprojection, together};
use crate::{Crs, Layer, Query, ReadOptions, Shape, Source};

/// What [`judge`] must know of a partition, as text that can travel between processes.
pub(super) fn survey(layer: &Layer) -> String {
    let (about, refusals) = (&layer.about, &layer.about.refusals);
    // The last note tells of the skipped rows, which are counted anew for the whole input.
    let notes = &about.notes[..about.notes.len() - usize::from(refusals.count > 0)];
    json!([
        [layer.rows, layer.crs().map(Crs::definition), about.has_longitudes, notes],
        [
            layer.bounds().map(<[f64; 4]>::from),
            about.clues.axes,
            about.clues.srids,
            about.clues.jump
        ],
        [refusals.count, refusals.first, refusals.is_wrong_kind],
    ])
    .to_string()
}

/// The three lists of a [`survey`].
type Survey = (
    (u64, Option<String>, bool, Vec<String>),
    (Option<[f64; 4]>, Option<[String; 2]>, [Option<u32>; 2], Option<[f64; 2]>),
    (u64, Option<(String, String)>, bool),
);

/// The notes that the query would give, from the surveys of each of its inputs' partitions.
///
/// # Errors
/// If a row is bad and is not to be skipped, or any two partitions have different CRSs.
pub fn judge(query: &Query, surveys: &[Vec<String>]) -> Result<Vec<String>, Error> {
    let options = ReadOptions {
        skip_invalid: query.skip_invalid,
        ignore_crs: query.ignore_crs,
        wraps: query.wraps(),
        ..ReadOptions::default()
    };
    let inputs = query.inputs.iter().zip(query.shapes()).zip(surveys);
    let layers = inputs
        .map(|((source, shape), surveys)| whole(&source.name(), shape, surveys, &options))
        .collect::<Result<Vec<_>>>()?;
    together::check(&layers, &options)?;
    Units::of(query, &layers)?;
    let notes = layers.iter().flat_map(Layer::notes).cloned();
    Ok(notes
        .chain(together::doubt(&layers, None, &options))
        .chain(query.mind_degrees(&layers, &query.measures))
        .collect())
}

/// A partition in the CRS of another input, of which `onto` is the name and a survey.
pub(super) fn reprojected(
    layer: Layer,
    shape: Shape,
    (name, survey): (&str, &str),
    options: &ReadOptions<'_>,
) -> Result<Layer> {
    let skips = ReadOptions { skip_invalid: true, ..ReadOptions::default() };
    let mut layers = [layer, whole(name, shape, &[survey.to_owned()], &skips)?];
    let reprojection = Reprojection::new(shape, false, options.skip_invalid);
    reprojection.apply(&mut layers, options)?;
    let [mut layer, _] = layers;
    let about = &mut layer.about;
    about.notes.truncate(about.notes.len() - usize::from(about.refusals.count > 0));
    about.notes.extend(reprojection.shifts(&about.name));
    // An array that stayed where it lay has no record of refusals to add to.
    match about.refusals.count {
        0 => about.refusals = reprojection.refusals(),
        _ => about.refusals.append(reprojection.refusals()),
    }
    about.notes.extend(about.refusals.finish(&about.name)?);
    Ok(layer)
}

/// A layer without rows that stands for all the partitions of an input.
fn whole(name: &str, shape: Shape, surveys: &[String], options: &ReadOptions<'_>) -> Result<Layer> {
    let builder = |name: String| Builder::new(&Source::new(name, shape), options, Outlet::closed());
    let (mut whole, mut all_bounds, mut start) = (builder(name.into())?, None, 0);
    let (mut definitions, mut systems) = (Vec::new(), Vec::new());
    for (at, text) in surveys.iter().enumerate() {
        let (
            (rows, crs, has_longitudes, notes),
            (bounds, axes, srids, jump),
            (count, first, is_wrong_kind),
        ): Survey = serde_json::from_str(text).map_err(Error::usage)?;
        if let Some(definition) = crs.filter(|crs| !definitions.contains(crs)) {
            let mut partition = builder(format!("partition {at} of {name}"))?;
            partition.about.crs = Crs::new(&definition);
            whole.about.crs = whole.about.crs.or_else(|| partition.about.crs.clone());
            systems.push(partition.finish()?);
            definitions.push(definition);
        }
        let about = &mut whole.about;
        about.has_longitudes |= has_longitudes;
        about.clues.axes = about.clues.axes.take().or(axes);
        about.clues.append(&Clues { srids, jump, ..Clues::default() });
        for note in notes {
            if !about.notes.contains(&note) {
                about.notes.push(note);
            }
        }
        if let (None, Some((place, flaw))) = (&whole.refusals.first, first) {
            let row = place.strip_prefix("row ").and_then(|row| row.parse::<u64>().ok());
            let place = row.map_or(place, |row| format!("row {}", start + row));
            (whole.refusals.first, whole.refusals.is_wrong_kind) =
                (Some((place, flaw)), is_wrong_kind);
        }
        whole.refusals.count += count;
        whole.refusals.has_good_row |= bounds.is_some();
        all_bounds = all_bounds.into_iter().chain(bounds.map(Rect::from)).reduce(union);
        start += rows;
    }
    together::one_crs(&systems, options, "")?;
    Ok(Layer { bounds: all_bounds.into(), ..whole.finish().map_err(|error| error.in_file(name))? })
}
