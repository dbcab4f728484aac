//! Results on their way from the library's sink to Python.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::SyncSender;

use bytemuck::Pod;

/// The size of a batch: enough to pay for taking the GIL, and small enough to stay in the cache.
const BATCH_BYTES: usize = 1 << 20;

/// Stands for the partner of a row that has none.
pub(crate) const NOBODY: u32 = u32::MAX;

pub(crate) enum Message {
    Records(Vec<u8>),
    Warning(String),
    Refused(String),
    Done,
}

/// Packs records into batches, or only counts them.
pub(crate) struct Outlet {
    sender: SyncSender<Message>,
    cancelled: Arc<AtomicBool>,
    pending: Vec<u8>,
    pub(crate) count: Option<u64>,
}

impl Outlet {
    pub(crate) fn new(
        sender: SyncSender<Message>,
        cancelled: Arc<AtomicBool>,
        counts: bool,
    ) -> Self {
        Self { sender, cancelled, pending: Vec::new(), count: counts.then_some(0) }
    }

    /// Waits while Python is behind, and breaks if it no longer listens.
    pub(crate) fn send(&self, message: Message) -> ControlFlow<()> {
        self.sender.send(message).map_or(ControlFlow::Break(()), ControlFlow::Continue)
    }

    #[inline]
    pub(crate) fn push(&mut self, record: impl Pod) -> ControlFlow<()> {
        match &mut self.count {
            Some(_) if self.cancelled.load(Relaxed) => return ControlFlow::Break(()),
            Some(count) => *count += 1,
            None => self.pending.extend_from_slice(bytemuck::bytes_of(&record)),
        }
        if self.pending.len() < BATCH_BYTES {
            return ControlFlow::Continue(());
        }
        let next = Vec::with_capacity(self.pending.len());
        let full = std::mem::replace(&mut self.pending, next);
        self.send(Message::Records(full))
    }

    pub(crate) fn push_all<R, P: Pod>(
        &mut self,
        results: &[R],
        record: impl Fn(&R) -> P,
    ) -> ControlFlow<()> {
        results.iter().try_for_each(|result| self.push(record(result)))
    }

    /// Sends what is left, or the count.
    pub(crate) fn finish(&mut self) {
        let rest = match self.count {
            Some(count) => count.to_ne_bytes().to_vec(),
            None => std::mem::take(&mut self.pending),
        };
        if !rest.is_empty() {
            let _ = self.send(Message::Records(rest));
        }
    }
}

/// Applies the option `how` to results that come in the order of their first row.
pub(crate) struct Unmatched<'a, F> {
    outlet: &'a mut Outlet,
    /// Makes the record of a row without a match.
    lone: F,
    keeps_matches: bool,
    /// The first row that has not been seen, if rows without a match are wanted.
    next: Option<u32>,
}

impl<'a, P: Pod, F: Fn(u32) -> P> Unmatched<'a, F> {
    pub(crate) fn new(outlet: &'a mut Outlet, how: &str, lone: F) -> Self {
        Self { outlet, lone, keeps_matches: how != "anti", next: (how != "inner").then_some(0) }
    }

    #[inline]
    pub(crate) fn push(&mut self, row: u32, record: P) -> ControlFlow<()> {
        self.reach(row)?;
        if self.keeps_matches { self.outlet.push(record) } else { ControlFlow::Continue(()) }
    }

    /// Notes that no row between the last and this one has a match.
    #[inline]
    pub(crate) fn reach(&mut self, row: u32) -> ControlFlow<()> {
        let Some(next) = &mut self.next else { return ControlFlow::Continue(()) };
        let first = std::mem::replace(next, row.saturating_add(1));
        (first..row).try_for_each(|row| self.outlet.push((self.lone)(row)))
    }
}
