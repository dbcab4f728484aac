//! How rows leave a [`Builder`] in batches, and how several threads fill one.
//!
//! A reader that can divide its work goes in rounds. In each it decodes some pieces side by side,
//! every piece into a *fork* of the builder, and then appends the forks in order. The batch that the
//! round before has filled is searched and written meanwhile. All of it is fork and join on the
//! current rayon pool, so a thread that runs out of one kind of work takes another.

use std::sync::{Mutex, PoisonError};

use planum::Rect;

use super::builder::Builder;
use crate::Layer;
use crate::error::Result;
use crate::geometry::{Geometry, gap, union};
use crate::layer::{About, FlatBuilder, PartsBuilder, count};

/// The bytes of input that a round gives each thread: enough to hide the wait at the round's end,
/// and few enough that the rounds in flight are small beside the second input.
const ROUND_BYTES: usize = 2 << 20;
/// Rows are wide if so many of their columns are kept.
const WIDE_COLUMNS: usize = 8;
/// A round is cut into so many pieces for each thread, so that all end at about the same time.
const PIECES_PER_THREAD: usize = 4;
/// What a row takes on its way to the output beside its vertices and attributes.
const ROW_BYTES: usize = 16;

/// What whoever takes the batches wants of the next.
#[derive(Clone, Copy)]
pub(crate) struct Demand {
    /// The least size, unless the input ends.
    pub(crate) bytes: usize,
    /// The least number of vertices. A search that indexes the second input anew for each batch needs
    /// so many to make that cheap.
    pub(crate) vertices: usize,
    /// The same, for a batch of nothing but points.
    pub(crate) points: usize,
    /// Rows that lie wholly outside it may be left out.
    pub(crate) window: Option<Rect>,
}

impl Demand {
    /// All the rest.
    pub(crate) const WHOLE: Self = Self { bytes: usize::MAX, vertices: 0, points: 0, window: None };

    /// The usual size, which one round fills.
    pub(crate) fn usual_bytes() -> usize {
        round_bytes() / 2
    }
}

fn round_bytes() -> usize {
    ROUND_BYTES * rayon::current_num_threads().max(2)
}

/// Takes each batch but the last.
pub(crate) type Consumer<'a> = &'a mut (dyn FnMut(Layer) -> Result<Demand> + Send);

pub(super) struct Outlet<'a> {
    /// Only one thread at a time calls it. The lock lets the others share the builder meanwhile.
    consumer: Option<Mutex<Consumer<'a>>>,
    demand: Demand,
}

impl<'a> Outlet<'a> {
    /// For an input that is read whole.
    pub(super) fn closed() -> Self {
        Self { consumer: None, demand: Demand::WHOLE }
    }

    pub(super) fn new(consumer: Consumer<'a>, demand: Demand) -> Self {
        Self { consumer: Some(Mutex::new(consumer)), demand }
    }

    pub(super) fn is_open(&self) -> bool {
        self.consumer.is_some()
    }

    pub(super) fn demand(&self) -> Demand {
        self.demand
    }

    fn consume(&self, batch: Option<Layer>) -> Result<Demand> {
        let Some((batch, consumer)) = batch.zip(self.consumer.as_ref()) else {
            return Ok(self.demand);
        };
        let mut consumer = consumer.lock().unwrap_or_else(PoisonError::into_inner);
        consumer(batch).map_err(crate::Error::placed)
    }

    /// Hands over a batch, and waits until it is done with.
    pub(super) fn send(&mut self, batch: Layer) -> Result {
        self.consume(Some(batch)).map(|demand| self.demand = demand)
    }
}

impl Builder<'_> {
    /// The bytes of input to decode in the next round.
    pub(super) fn round_bytes(&self) -> usize {
        match self.options.memory {
            Some(_) => ROUND_BYTES,
            // Wide rows are few to a round, and each column has a cost for each round.
            None if self.attributes.width() >= WIDE_COLUMNS => 3 * round_bytes(),
            None => round_bytes(),
        }
    }

    /// Into how many forks the next round may go. With none, its rows go straight into this builder.
    /// That is so where memory is bounded, and until the first good row, which settles how later
    /// ones are judged.
    pub(super) fn forks(&self) -> usize {
        let may_fork = self.options.memory.is_none() && self.refusals.has_good_row;
        if may_fork { PIECES_PER_THREAD * rayon::current_num_threads().max(2) } else { 0 }
    }

    /// An empty builder for later rows of the same input.
    pub(super) fn fork(&self) -> Result<Self> {
        Ok(Self {
            // It has no CRS, but must know whether its rows are in degrees.
            about: About {
                has_longitudes: self.about.is_read_in_degrees(),
                ..About::new(String::new(), self.about.shape)
            },
            geometry: Geometry::new(usize::MAX),
            attributes: self.attributes.fork(),
            outlet: Outlet::closed(),
            refusals: self.refusals.fork(),
            flat: FlatBuilder::new(false),
            parts: PartsBuilder::new(false)?,
            rows: 0,
            ..*self
        })
    }

    /// Adds the rows of a fork.
    pub(super) fn append(&mut self, mut fork: Self) -> Result {
        if self.about.shape != fork.about.shape {
            self.generalise()?;
            fork.generalise()?;
        }
        let rows = self.rows..count(self.rows as usize + fork.rows as usize, "rows")?;
        self.rows = rows.end;
        self.about.clues.append(&fork.about.clues);
        self.refusals.append(fork.refusals);
        self.parts.append(fork.parts, rows.start)?;
        self.flat.append(fork.flat, rows)?;
        self.attributes.append(fork.attributes)
    }

    #[inline]
    fn is_full(&self) -> bool {
        let ([points, others], demand) = (self.parts.vertices(), self.outlet.demand);
        let vertices = self.flat.vertices() + points + others;
        let wanted = if others == 0 { demand.points } else { demand.vertices };
        let bytes = 16 * vertices + ROW_BYTES * self.rows as usize + self.attributes.bytes();
        // Wide rows take so long to read and write that fewer of them hide the cost of an index.
        let is_worth_an_index = vertices >= wanted || bytes / 64 >= wanted;
        bytes >= demand.bytes && is_worth_an_index && !self.refusals.is_failing()
    }

    /// Hands over the rows so far, if they are enough for a batch. It is for readers without rounds.
    #[inline]
    pub(super) fn hand_over_if_full(&mut self) -> Result {
        if self.rows.is_multiple_of(1 << 12) {
            self.options.report(None)?;
        }
        if self.is_full() { self.take().and_then(|batch| self.outlet.send(batch)) } else { Ok(()) }
    }

    /// Runs a round's `work`. If the rows so far are enough for a batch, that is handed over meanwhile.
    pub(super) fn round<T: Send>(&mut self, work: impl FnOnce(&Self) -> T + Send) -> Result<T> {
        self.options.report(None)?;
        if self.options.memory.is_some() {
            return Ok(work(self));
        }
        let batch = self.is_full().then(|| self.take()).transpose()?;
        let (demand, done) = rayon::join(|| self.outlet.consume(batch), || work(self));
        self.outlet.demand = demand?;
        Ok(done)
    }

    /// Passes over so many rows unread, if none within these `bounds` could be a result. One good row
    /// is read first, so that an input of the wrong kind is not taken for one without matches.
    pub(super) fn skip_if_outside(&mut self, bounds: Rect, rows: u64) -> Result<bool> {
        let is_outside = |window: Rect| gap(window, bounds) > 0.0;
        if !self.outlet.demand.window.is_some_and(is_outside)
            || !self.refusals.has_good_row
            || self.refusals.is_failing()
        {
            return Ok(false);
        }
        if self.rows > 0 {
            self.take().and_then(|batch| self.outlet.send(batch))?;
        }
        let unread = &mut self.about.clues.unread;
        *unread = Some(unread.map_or(bounds, |before| union(before, bounds)));
        self.first_row += rows;
        Ok(true)
    }
}
