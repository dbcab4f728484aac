//! `--reproject`: puts each batch of the first input into the second's CRS, once it has been read.
//!
//! Vertices move, and edges stay straight between them. An input that is wanted as boxes is read with
//! all its vertices, and gets its bounds here, since a projection turns and bends a box.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use planum::{Point, Rect};

use super::{ReadOptions, together};
use crate::crs::{System, Transform, WGS84};
use crate::doubts::{self, Clues, Extent};
use crate::error::{Error, Result};
use crate::geometry::{Geometry, gap, union};
use crate::refusals::Refusals;
use crate::{Crs, Layer, Shape};

/// Where a vertex goes that cannot be transformed, until its row is taken out.
const NOWHERE: Point = Point { x: f64::NAN, y: f64::NAN };

pub(crate) struct Reprojection {
    /// What the question wants the first input's rows to be.
    shape: Shape,
    /// Whether results are written with the geometry that those rows came with.
    keeps_original: bool,
    /// Made for the first batch. There is no transform if both inputs have one CRS.
    transform: OnceLock<([Crs; 2], Option<Transform>)>,
    tally: Mutex<Tally>,
}

/// What the batches so far have shown.
#[derive(Default)]
struct Tally {
    name: String,
    refusals: Refusals,
    /// Of the moved vertices.
    bounds: Option<Rect>,
    /// Once there has been a vertex: whether it would lie within the second input's bounds with its axes
    /// swapped. If so, those bounds and the warning.
    swapped: Option<Option<(Rect, String)>>,
    /// The warning of an edge that has come to span the antimeridian.
    jump: Option<String>,
}

/// `flag` is the option that would give it one.
fn crs_of(layer: &Layer, flag: &str) -> Result<Crs> {
    let by_names = || Crs::new(WGS84).filter(|_| layer.about.has_longitudes);
    layer.crs().cloned().or_else(by_names).ok_or_else(|| {
        Error::usage(format!("it declares no CRS, and --reproject needs one ({flag} gives it)"))
            .in_file(layer.name())
    })
}

impl Reprojection {
    pub(crate) fn new(shape: Shape, keeps_original: bool, skip_invalid: bool) -> Self {
        let tally = Tally { refusals: Refusals::new(skip_invalid), ..Tally::default() };
        Self { shape, keeps_original, transform: OnceLock::new(), tally: tally.into() }
    }

    /// Says of both inputs what will be true once the first has moved, which is enough to open an output.
    pub(crate) fn label(&self, layers: &mut [Layer]) -> Result<Option<&Transform>> {
        let [first, second] = layers else { return Ok(None) };
        let ([from, to], transform) = match self.transform.get() {
            Some(known) => known,
            None => {
                let (from, to) = (crs_of(first, "--crs")?, crs_of(second, "--crs-b")?);
                let system = |crs, layer: &Layer| {
                    System::new(crs).map_err(|why| Error::data(why).in_file(layer.name()))
                };
                let new = || {
                    Transform::new(system(&from, first)?, system(&to, second)?).map_err(Error::data)
                };
                let transform = (!from.is(&to)).then(new).transpose()?;
                self.transform.get_or_init(|| ([from, to], transform))
            }
        };
        first.about.crs = Some(from.clone());
        first.about.original = self.keeps_original.then(|| Arc::new(first.clone()));
        (first.about.crs, second.about.crs) = (Some(to.clone()), Some(to.clone()));
        first.about.has_longitudes = false;
        Ok(transform.as_ref())
    }

    /// Moves a batch of the first input. Batches must come in order.
    pub(crate) fn apply(&self, layers: &mut [Layer], options: &ReadOptions<'_>) -> Result {
        let (transform, spills) = (self.label(layers)?, options.memory.is_some());
        let [first, second] = layers else { return Ok(()) };
        let place = |point: Point| match transform {
            Some(transform) => transform.apply(point),
            None => point.check().map(|()| point).map_err(|fault| fault.to_string()),
        };
        let has_failed = AtomicBool::new(false);
        let place_or_mark = |point| {
            place(point).inspect_err(|_| has_failed.store(true, Relaxed)).unwrap_or(NOWHERE)
        };
        let moved = first.moved(&place_or_mark, spills, &|| options.report(None))?;
        let has_failed = has_failed.into_inner();

        let mut tally = self.tally.lock().unwrap_or_else(PoisonError::into_inner);
        tally.name = first.name().to_owned();
        let has_edges = moved.parts.as_ref().map_or(self.shape == Shape::Lines, |parts| {
            parts.vertices() > parts.points.vertices.len()
        });
        let may_jump = has_edges
            && second.in_degrees()
            && moved.bounds().is_some_and(|bounds| bounds.xmax - bounds.xmin > 180.0);
        let (mut clues, mut spare) = (Clues::default(), Geometry::new(usize::MAX));
        let is_lost = |geometry: &Geometry| geometry.vertices.iter().any(|point| point.x.is_nan());
        let keeps = |position: u32, geometry: &Geometry| {
            if !is_lost(geometry) {
                clues.add(geometry);
                return Ok(true);
            }
            first.trace(position, &mut spare);
            let flaw = spare.vertices.iter().find_map(|&point| place(point).err());
            let row = first.first_row + u64::from(first.row(position).unwrap_or(position));
            let refused =
                tally.refusals.refuse(flaw.unwrap_or_default(), false, || format!("row {row}"));
            refused.map(|()| false).map_err(|error| error.in_file(first.name()))
        };
        let mut searched = match has_failed || may_jump || self.shape == Shape::Boxes {
            true => moved.sifted(self.shape, spills, keeps)?,
            false => moved.clone(),
        };
        if let Some(original) = searched.about.original.as_mut().filter(|_| has_failed) {
            // Its positions must stay those of the search.
            *original = Arc::new(original.sifted(self.shape, spills, |position, _| {
                moved.trace(position, &mut spare);
                Ok(!is_lost(&spare))
            })?);
        }

        // An edge that spanned the antimeridian as it was read has its warning already.
        if may_jump && first.about.clues.jump.is_none() && tally.jump.is_none() {
            searched.about.clues.jump = clues.jump;
            tally.jump = Extent::of(&searched).and_then(doubts::jumping_edge);
        }
        tally.bounds = tally.bounds.into_iter().chain(searched.bounds()).reduce(union);
        if let (None, Some([x, y])) = (&tally.swapped, first.first_vertex()) {
            let with_warning = |bounds| (bounds, doubts::would_lie_within(first, second));
            tally.swapped = Some(self.bounds_around(Point::new(y, x), second).map(with_warning));
        }
        *first = searched;
        together::widen(layers, options)
    }

    /// The bounds of the second input's lines or polygons, if the first input is in degrees and this
    /// vertex of it would lie within them.
    fn bounds_around(&self, vertex: Point, second: &Layer) -> Option<Rect> {
        let (_, transform) = self.transform.get().filter(|([from, _], _)| from.is_in_degrees())?;
        let Point { x, y } = transform.as_ref().map_or(Some(vertex), |one| one.roughly(vertex))?;
        let bounds = second.bounds().filter(|_| second.about.shape != Shape::Points)?;
        (gap(bounds, Rect::new(x, y, x, y)) <= 0.0).then_some(bounds)
    }

    /// The rows that could not be transformed.
    pub(super) fn refusals(&self) -> Refusals {
        self.tally.lock().unwrap_or_else(PoisonError::into_inner).refusals.clone()
    }

    /// A note on each datum shift that was used.
    pub(super) fn shifts(&self, name: &str) -> Vec<String> {
        let transform = self.transform.get().and_then(|(_, transform)| transform.as_ref());
        let notes = transform.into_iter().flat_map(Transform::notes);
        notes.map(|note| format!("{name}: {note}")).collect()
    }

    /// What the user should know, once all batches have moved.
    pub(crate) fn notes(&self) -> Result<Vec<String>> {
        let tally = self.tally.lock().unwrap_or_else(PoisonError::into_inner);
        let is_far = |other: Rect| {
            let size = (other.xmax - other.xmin).max(other.ymax - other.ymin);
            tally.bounds.is_some_and(|own| gap(own, other) > size)
        };
        let swapped = tally.swapped.clone().flatten().filter(|(other, _)| is_far(*other));
        let warning = swapped.map(|(_, warning)| warning).or(tally.jump.clone());
        let mut notes = self.shifts(&tally.name);
        notes.extend(tally.refusals.finish(&tally.name)?);
        notes.extend(warning.map(|warning| format!("warning: {warning}")));
        Ok(notes)
    }
}
