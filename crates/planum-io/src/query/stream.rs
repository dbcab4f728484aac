//! Streams the first input in batches against the second, which is read whole.
//!
//! The output must know its columns and their types before its first row, and those of some inputs
//! depend on their last. Batches are then held until it can open. If they grow too many, they are
//! only looked at, and the input is read a second time.

use planum::Rect;

use super::Question;
use super::indexes::Indexes;
use super::run::Session;
use crate::attributes::Evidence;
use crate::error::{Error, Result};
use crate::geometry::union;
use crate::read::{Demand, Meter, open, together};
use crate::write::Sheet;
use crate::{Event, How, Keep, Layer, Output, Summary, doubts};

/// What may be held of the first input while the output cannot open.
const HELD_BYTES: usize = 64 << 20;

/// Under a budget, reading and searching each need all of it, so they take turns. Two pipes may have
/// one writer, who waits until both are read.
pub(super) fn applies(session: &Session<'_>, output: &Output) -> bool {
    matches!(
        session.query.question,
        Question::Locate | Question::Join | Question::Nearest | Question::Below
    ) && matches!(&session.sources[..], [first, second] if !(first.is_pipe() && second.is_pipe()))
        && session.query.memory.is_none()
        && !(output.is_picture() && session.query.summary.is_empty())
}

pub(super) fn run(session: &Session<'_>, output: Output) -> Result<Summary> {
    let meter = Meter::new(session.read.progress);
    let mut inputs = open(&session.sources, &session.read, &meter)?;
    let (second, first) = (inputs.remove(1).whole()?, inputs.remove(0));
    let _ = (session.watcher)(Event::Loaded);
    // The clones that go with each batch then have the bounds too. Only files have rows to skip.
    let window = if session.sources[0].is_in_memory() { None } else { window(session, &second) };
    let state = State::Waiting { output, evidence: Evidence::default(), held: Held::Nothing };
    let indexes = Indexes::new(session, &second);
    let mut stream = Stream { session, second: &second, window, indexes, bounds: None, state };
    let mut last = first.in_batches(stream.demand(), &mut |batch| stream.take(batch))?;
    if stream.end_first_pass(&last)? {
        let meter = Meter::new(session.read.progress);
        let again = open(&session.sources[..1], &session.read, &meter)?.remove(0);
        last = again.in_batches(stream.demand(), &mut |batch| stream.take(batch))?;
    }
    stream.answer(last, true)?;
    let State::Open(sheet) = stream.state else { return Err(Error::stopped()) };
    session.finish(*sheet, &[])
}

/// A box outside which no row of the first input can be a result, if there is one.
fn window(session: &Session<'_>, second: &Layer) -> Option<Rect> {
    let (Rect { xmin, ymin, xmax, ymax }, query) = (second.bounds()?, session.query);
    let reach = match query.question {
        _ if query.how != How::Inner || query.metres || query.reproject => return None,
        Question::Below => return Some(Rect::new(xmin, ymin, xmax, f64::INFINITY)),
        Question::Nearest => query.reach()?,
        _ => query.reach().unwrap_or(0.0),
    };
    let [xmin, ymin] = [xmin, ymin].map(|least| (least - reach).next_down());
    let [xmax, ymax] = [xmax, ymax].map(|most| (most + reach).next_up());
    Some(Rect::new(xmin, ymin, xmax, ymax))
}

struct Stream<'a> {
    session: &'a Session<'a>,
    second: &'a Layer,
    window: Option<Rect>,
    indexes: Indexes<'a>,
    /// Of the first input so far, for warnings.
    bounds: Option<Rect>,
    state: State,
}

enum State {
    Waiting {
        output: Output,
        evidence: Evidence,
        held: Held,
    },
    Open(Box<Sheet>),
    /// While a batch is answered, and after that has failed.
    Busy,
}

/// The batches that have come while the output could not open.
enum Held {
    Nothing,
    /// The next batch is asked to be large, in the hope that it is the last.
    First(Box<Layer>),
    /// It was not. Batches are only looked at, and the input will be read again.
    TooMany,
}

impl Stream<'_> {
    fn demand(&self) -> Demand {
        let [vertices, points] = self.indexes.batch_sizes();
        let usual = Demand { bytes: Demand::usual_bytes(), vertices, points, window: self.window };
        // A column's type must not depend on which rows are read, so none is passed over.
        let unskipped = Demand { window: None, ..usual };
        let (output, held) = match &self.state {
            State::Waiting { output, held, .. } => (output, held),
            State::Open(sheet) if !sheet.may_skip_rows() => return unskipped,
            _ => return usual,
        };
        let needs_types = match &self.session.query.summary[..] {
            [] => output.has_types() && self.session.table.keep != Keep::Nothing,
            _ => self.session.query.operands().next().is_some(),
        };
        match held {
            Held::Nothing if needs_types => unskipped,
            Held::Nothing => usual,
            Held::First(_) if self.session.sources[0].is_pipe() => Demand::WHOLE,
            Held::First(_) => Demand { bytes: HELD_BYTES, ..unskipped },
            Held::TooMany => Demand { vertices: 0, points: 0, ..unskipped },
        }
    }

    /// Takes a batch that is not the last.
    fn take(&mut self, batch: Layer) -> Result<Demand> {
        match &mut self.state {
            State::Waiting { output, evidence, held } => {
                if output.has_types() {
                    evidence.add(&batch.attributes);
                }
                // GeoJSON may name its CRS after its last row.
                let awaits_crs = self.session.query.reproject
                    && (batch.about.is_provisional && batch.crs().is_none());
                let can_open =
                    !awaits_crs && Sheet::can_open(output, &self.session.table, &batch, evidence);
                match held {
                    Held::Nothing | Held::First(_) if can_open => {
                        self.open(&batch).and_then(|()| self.answer(batch, false))?
                    }
                    Held::Nothing => *held = Held::First(batch.into()),
                    _ => *held = Held::TooMany,
                }
            }
            _ => self.answer(batch, false)?,
        }
        Ok(self.demand())
    }

    /// Opens the output, if that is still to do, and says whether the input must be read again.
    fn end_first_pass(&mut self, last: &Layer) -> Result<bool> {
        let layers = [last.clone(), self.second.clone()];
        together::check(&layers, &self.session.read)?;
        layers.iter().flat_map(Layer::notes).for_each(|note| self.session.tell(note));
        let State::Waiting { output, evidence, held } = &mut self.state else { return Ok(false) };
        if output.has_types() {
            evidence.add(&last.attributes);
        }
        let must_read_again = matches!(held, Held::TooMany);
        self.open(last).map(|()| must_read_again)
    }

    /// Opens the output for what is known at this batch, and answers the one that was held.
    fn open(&mut self, latest: &Layer) -> Result {
        let State::Waiting { output, evidence, held } =
            std::mem::replace(&mut self.state, State::Busy)
        else {
            return Ok(());
        };
        let mut layers = [latest.clone(), self.second.clone()];
        together::check(&layers, &self.session.read)?;
        self.session.reprojection.iter().try_for_each(|one| one.label(&mut layers).map(drop))?;
        self.state = State::Open(self.session.open(output, &layers, Some(&evidence))?.into());
        if let Held::First(batch) = held { self.answer(*batch, false) } else { Ok(()) }
    }

    fn answer(&mut self, batch: Layer, is_last: bool) -> Result {
        let State::Open(sheet) = std::mem::replace(&mut self.state, State::Busy) else {
            return Err(Error::stopped());
        };
        let options = &self.session.read;
        let mut layers = [batch, self.second.clone()];
        if is_last {
            together::doubt(&layers, self.bounds, options)
                .iter()
                .for_each(|warning| self.session.tell(warning));
        } else if doubts::may_arise(&layers) {
            self.bounds = self.bounds.into_iter().chain(layers[0].bounds()).reduce(union);
        }
        self.session.reproject(&mut layers)?;
        together::widen(&mut layers, options)?;
        self.state =
            State::Open(self.session.answer(*sheet, &layers, &mut self.indexes, is_last)?.into());
        Ok(())
    }
}
