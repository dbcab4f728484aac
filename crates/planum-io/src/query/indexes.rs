//! What is made of the second input once, and serves all batches of the first.

use planum::{Input, Locator, Predicate, Prepared};

use super::keys::Keys;
use super::run::Session;
use super::{Query, Question, Units};
use crate::error::{Error, Result};
use crate::{CoordType, Layer};

/// A search that goes through all of the second input for each batch gets batches of so many times its
/// vertices, so that this is a small part of the work.
const VERTICES_PER_INDEXED: usize = 4;
/// A question that needs an index of its rows shares a budget among those of both inputs and its search.
pub(super) const SHARES: usize = 3;
/// So much for each comes out of the budget's fixed allowance.
const LEAST_SHARE: usize = 2 << 20;

pub(super) struct Indexes<'a> {
    session: &'a Session<'a>,
    /// With one input, it is the first too.
    second: &'a Layer,
    /// Its polygons, once a second batch of points has shown that this pays.
    pub(super) locator: Option<Locator<'a>>,
    /// Its rows, if they serve several batches. A bad row of the first input is reported before one of the second.
    pub(super) prepared: Option<Result<Prepared<'a>, planum::Error>>,
    pub(super) keys: Option<Keys<'a>>,
}

/// Whether `nearest` or `closest` can use the searches for points in the plane.
pub(super) fn are_plain_points(query: &Query, layers: &[Layer], units: Units) -> bool {
    query.on.is_empty()
        && matches!(units, Units::Plane(_))
        && layers.iter().all(|layer| layer.parts.is_none())
}

/// The layer's coordinates are `f64`.
pub(super) fn prepare<'a>(
    session: &Session<'_>,
    (layer, input): (&'a Layer, Input),
    units: Units,
) -> Result<Result<Prepared<'a>, planum::Error>> {
    let (query, rows) = (session.query, layer.any_geometries()?);
    let is_plain = (query.question, query.predicate) == (Question::Join, Predicate::Intersects)
        && !session.is_measured()
        && query.max_distances.is_none()
        && matches!(units, Units::Plane(_));
    let mut prepared = match query.memory {
        Some(bytes) if is_plain => Prepared::with_memory(rows, bytes),
        Some(bytes) => Prepared::with_memory(rows, LEAST_SHARE.max(bytes / SHARES)),
        None => Prepared::new(rows),
    };
    if let Units::Ellipsoid(ellipsoid) = units {
        prepared = prepared.and_then(|prepared| prepared.on_ellipsoid(ellipsoid));
    }
    Ok(prepared.map_err(|error| match error {
        planum::Error::InvalidRow { row, fault, .. } => {
            planum::Error::InvalidRow { input, row, fault }
        }
        other => other,
    }))
}

impl<'a> Indexes<'a> {
    pub(super) fn new(session: &'a Session<'a>, second: &'a Layer) -> Self {
        Self { session, second, locator: None, prepared: None, keys: None }
    }

    /// Makes what a batch needs. `is_whole` says that there is no other.
    pub(super) fn get_ready(&mut self, layers: &[Layer], units: Units, is_whole: bool) -> Result {
        let (query, parts) = (self.session.query, layers[0].parts.as_ref());
        let has_only_points =
            parts.is_none_or(|parts| parts.vertices() == parts.points.vertices.len());
        if let Some(parts) = &self.second.parts
            && (self.locator.is_none() && !is_whole && layers[0].rows > 0)
            && (has_only_points && self.takes_locator())
        {
            let locator = Locator::new(parts.polygons()?);
            self.locator = Some(locator.map_err(|error| Error::explain(error, layers))?);
        }
        if !query.on.is_empty() && self.keys.is_none() {
            self.keys = Some(Keys::new(&query.on, layers, query.memory)?);
        }
        let needs_prepared = match query.question {
            Question::Nearest => !are_plain_points(query, layers, units),
            question => question == Question::Join,
        };
        if needs_prepared
            && self.prepared.is_none()
            && !is_whole
            && self.second.coord_type() == CoordType::F64
        {
            self.prepared = Some(prepare(self.session, (self.second, Input::Second), units)?);
        }
        Ok(())
    }

    /// Whether the question, for a batch of nothing but points, is which polygons hold them.
    fn takes_locator(&self) -> bool {
        let (query, parts) = (self.session.query, self.second.parts.as_ref());
        matches!(query.question, Question::Locate | Question::Join)
            && matches!(query.predicate, Predicate::Intersects | Predicate::CoveredBy)
            && query.reach().is_none_or(|distance| distance == 0.0 && !query.metres)
            && !self.session.is_measured()
            && parts.is_some_and(|parts| parts.vertices() == parts.polygons.vertices.len())
    }

    /// The fewest vertices that the next batch should have: if it is not only points, and if it is.
    pub(super) fn batch_sizes(&self) -> [usize; 2] {
        let indexed = VERTICES_PER_INDEXED * self.second.vertices();
        let is_searched_whole = match &self.prepared {
            Some(Ok(prepared)) => prepared.was_searched_whole(),
            _ => self.session.query.question != Question::Join,
        };
        let for_points = match self.takes_locator() {
            true => self.locator.as_ref().is_some_and(Locator::is_crowded),
            false => is_searched_whole,
        };
        [is_searched_whole, for_points].map(|is_costly| if is_costly { indexed } else { 0 })
    }
}
