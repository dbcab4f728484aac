//! Each question's call into the library, for one batch.

/// Calls a generic method with the inputs' type of coordinate.
macro_rules! by_type {
    ($search:ident.$method:ident) => {
        match $search.layers[0].coord_type() {
            CoordType::F64 => $search.$method::<f64>(),
            CoordType::F32 => $search.$method::<f32>(),
            CoordType::I32 => $search.$method::<i32>(),
        }
    };
}

/// Asks a question, by its namesake in `bounded` if there is a budget. The sink comes after a `;`.
macro_rules! ask {
    ($search:ident, $question:ident($($argument:expr),* $(; $sink:expr)?)) => {{
        let answer = match $search.query.memory.map(super::workspace).transpose()? {
            None => planum::$question($($argument),* $(, $sink)?),
            Some(mut workspace) => planum::bounded::$question($($argument),*, &mut workspace $(, $sink)?),
        };
        $search.check(answer)
    }};
}

mod join;
mod matches;
mod measures;
mod meshes;
mod neighbours;
mod pairs;
mod shapes;

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use memmap2::MmapMut;
use planum::{Input, Neighbour, Pair, Prepared};

pub(super) use self::shapes::jordan;
use super::indexes::{Indexes, SHARES, prepare};
use super::run::Session;
use super::{Event, Query, Question, Units};
use crate::error::{Error, Result};
use crate::write::Sheet;
use crate::{CoordType, Layer, Table, Value};

/// The pairs that are measured at a time.
const MEASURED: usize = 1 << 16;

#[derive(Clone, Copy, Default)]
pub(super) struct Times {
    pub(super) searching: Duration,
    pub(super) writing: Duration,
}

/// What a question has while it is answered for one batch.
struct Search<'a> {
    session: &'a Session<'a>,
    query: &'a Query,
    /// The inputs, in argument order, all with one type of coordinate.
    layers: &'a [Layer],
    /// Whether the first input ends with this batch.
    is_last: bool,
    indexes: &'a Indexes<'a>,
    units: Units,
    /// For the question's `progress` option.
    progress: &'a (dyn Fn(f64) -> ControlFlow<()> + Sync),
    table: Table<'a>,
    writing: Duration,
    /// Why the sink broke off.
    failure: Option<Error>,
}

/// Writes the results of a batch to `table`, and gives its output back for the next.
pub(super) fn batch(
    session: &Session<'_>,
    table: Table<'_>,
    layers: &[Layer],
    indexes: &mut Indexes<'_>,
    is_last: bool,
) -> Result<(Sheet, Times)> {
    let (start, query) = (Instant::now(), session.query);
    let is_whole = is_last && layers[0].first_row == 0;
    let units = Units::of(query, layers)?;
    indexes.get_ready(layers, units, is_whole)?;
    let progress = |fraction| {
        (session.watcher)(if is_whole { Event::Searching(fraction) } else { Event::Reading(0.0) })
    };
    let mut search = Search {
        session,
        query,
        layers,
        is_last,
        indexes,
        units,
        progress: &progress,
        table,
        writing: Duration::ZERO,
        failure: None,
    };
    match query.question {
        Question::Overlaps => by_type!(search.overlaps),
        Question::Locate => search.locate(),
        Question::Crossings => by_type!(search.crossings),
        Question::Join => search.join(),
        Question::Closest => search.closest(),
        Question::Nearest => search.nearest(),
        Question::Area => by_type!(search.area),
        Question::Below => search.widened(Search::below),
        Question::Trapezoids => search.widened(Search::trapezoids),
        Question::Slice => search.slice(),
        Question::Triangulate => search.triangulate(),
        Question::Delaunay => search.widened(Search::delaunay),
        Question::Voronoi => search.widened(Search::voronoi),
        Question::Mst => search.widened(Search::mst),
        Question::EmptyCircle => search.widened(Search::empty_circle),
        Question::Hull => search.widened(Search::hull),
        Question::Jordan => Err(Error::usage("jordan takes numbers, and not shapes")),
    }?;
    let searching = start.elapsed().saturating_sub(search.writing);
    let _ = (session.watcher)(Event::Writing);
    let sheet = search.failure.map_or_else(|| search.table.into_sheet(), Err)?;
    Ok((sheet, Times { searching, writing: start.elapsed().saturating_sub(searching) }))
}

impl<'a> Search<'a> {
    /// Answers with `f64` copies of narrower coordinates. A question that takes many times the
    /// memory of its input gains nothing from being compiled for each type.
    fn widened(&mut self, answer: fn(&mut Self, &[Layer]) -> Result) -> Result {
        let mut layers = self.layers.to_vec();
        layers.iter_mut().try_for_each(|layer| layer.flat.coordinates.widen(false))?;
        answer(self, &layers)
    }

    /// Asks a question of the first input and of the second, if there is one, in their prepared form.
    fn with_prepared(
        &mut self,
        ask: impl FnOnce(&mut Self, &Prepared<'_>, Option<&Prepared<'_>>) -> Result<(), planum::Error>,
    ) -> Result {
        let Self { session, query, indexes, units, .. } = *self;
        let mut layers = self.layers.to_vec();
        layers
            .iter_mut()
            .try_for_each(|layer| layer.flat.coordinates.widen(query.memory.is_some()))?;
        let first = self.check(prepare(session, (&layers[0], Input::First), units)?)?;
        let own = layers.get(1).filter(|_| indexes.prepared.is_none());
        let own = own.map(|layer| prepare(session, (layer, Input::Second), units)).transpose()?;
        let second = indexes.prepared.as_ref().or(own.as_ref());
        let second =
            self.check(second.map(|one| one.as_ref().map_err(|&error| error)).transpose())?;
        let done = ask(self, &first, second);
        self.check(done)
    }

    /// The first input's shapes, and the second's if there is one.
    fn inputs<S>(&self, shapes: fn(&'a Layer) -> Result<S>) -> Result<(S, Option<S>)> {
        Ok((shapes(&self.layers[0])?, self.layers.get(1).map(shapes).transpose()?))
    }

    /// Lets `write` add results, as a question's sink. A failure stops the question and then the query.
    #[inline]
    fn send(&mut self, write: impl FnOnce(&mut Table<'a>) -> Result) -> ControlFlow<()> {
        if self.failure.is_none() {
            let _ = (self.session.watcher)(Event::Writing);
            let start = Instant::now();
            self.failure = write(&mut self.table).err();
            self.writing += start.elapsed();
        }
        if self.failure.is_some() {
            ControlFlow::Break(())
        } else {
            (self.progress)(0.0).map_break(|()| self.failure = Some(Error::stopped()))
        }
    }

    fn send_pairs(&mut self, pairs: &[Pair]) -> ControlFlow<()> {
        self.send(|table| table.push_pairs(pairs))
    }

    #[inline]
    fn send_each<'r, 'v, R, const COLUMNS: usize>(
        &mut self,
        results: &'r [R],
        values: impl Fn(&'r R) -> [Value<'v>; COLUMNS],
    ) -> ControlFlow<()> {
        self.send(|table| table.push_each(results, values))
    }

    /// Writes all the results at once.
    fn write<R, const COLUMNS: usize>(
        &mut self,
        results: &[R],
        values: impl Fn(&R) -> [Value<'static>; COLUMNS],
    ) -> Result {
        let _ = self.send_each(results, values);
        self.failure.take().map_or(Ok(()), Err)
    }

    /// Words a question's error in terms of the inputs.
    fn check<T>(&self, answer: Result<T, planum::Error>) -> Result<T> {
        answer.map_err(|error| match error {
            planum::Error::Cancelled => Error::stopped(),
            planum::Error::WorkspaceTooSmall { minimum } if self.query.memory >= Some(planum::bounded::MIN_WORKSPACE) => {
                let mebibytes = (SHARES * minimum).div_ceil(1 << 20);
                Error::data(format!(
                    "a row has too many parts or neighbours, or an edge too many others on it, for --memory; try {mebibytes}M, or fewer --threads"
                ))
            }
            _ => Error::explain(error, self.layers),
        })
    }
}

fn neighbour(found: &Neighbour) -> [Value<'static>; 3] {
    [Value::Position(found.a), Value::Position(found.b), Value::Float(found.distance)]
}

/// The memory that a budget allows. Pages that are never touched cost nothing. If the system will
/// not promise so many, fewer give the same answer.
fn workspace(bytes: usize) -> Result<MmapMut> {
    let workspace = match MmapMut::map_anon(bytes) {
        Err(_) if bytes >= 8 << 10 => return workspace(bytes / 2),
        mapped => mapped?,
    };
    // Huge pages are only faster.
    #[cfg(target_os = "linux")]
    let _ = workspace.advise(memmap2::Advice::HugePage);
    Ok(workspace)
}
