//! A query that runs in the background while Python waits for its results.
//!
//! Each job has a pool of its own. A shared one would be dead in a forked child, and a stream that
//! waits for its reader would hold up every other call.

use std::iter::once;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, SyncSender, channel, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use arrow_array::RecordBatch;
use planum_io::{Error, Event, Output, Query};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::arrow::Batches;
use crate::columns::{Columns, Pieces};
use crate::messages::{exception_naming, warning};

/// The longest that Ctrl-C goes unnoticed.
const POLL: Duration = Duration::from_millis(20);
/// What an iterator gives at a time: enough to pay for taking the GIL, and little enough for the cache.
const BATCH_BYTES: usize = 1 << 20;

/// What a job gives Python. The number of results comes last.
#[derive(IntoPyObject)]
enum Message {
    Table(Batches),
    Columns(Pieces),
    Warning(String),
    Done(u64),
}

type Report = Result<Message, Error>;

/// An iterator of messages. Dropping it cancels the work.
#[pyclass(frozen, module = "planum._native")]
pub(crate) struct Job {
    receiver: Option<Mutex<Receiver<Report>>>,
    cancelled: Arc<AtomicBool>,
    process: u32,
    /// Of its inputs and its output, as messages spell them.
    paths: Vec<String>,
    /// Its inputs are held here too, so that a worker that finishes needs no GIL to let go of them.
    _query: Query,
}

/// Zero threads stand for all cores.
pub(crate) fn pool(threads: usize) -> PyResult<rayon::ThreadPool> {
    // A panic drops a job's sender, which is how the reader learns of it.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).panic_handler(drop);
    pool.build().map_err(|error| PyRuntimeError::new_err(error.to_string()))
}

impl Job {
    /// Results go to the file, if there is one. Otherwise they come all at once, or `in_batches`.
    pub(crate) fn start(
        query: Query,
        file: Option<PathBuf>,
        in_batches: bool,
        as_table: bool,
        threads: usize,
    ) -> PyResult<Self> {
        // A warning may be raised as an error, and no file must then appear. So with a file each
        // message waits until it is taken, and after a warning a blank one waits for Python to return.
        let has_file = file.is_some();
        let (sender, receiver) = sync_channel(if has_file { 0 } else { 2 });
        let named = query.inputs.iter().map(|source| &source.path).chain(&file);
        let paths: Vec<_> = named.map(|path| path.display().to_string()).collect();
        let own_paths = paths.clone();
        let cancelled = Arc::new(AtomicBool::new(false));
        let (lent, stop) = (query.clone(), Arc::clone(&cancelled));
        // The threads outlive the pool until this is done.
        pool(threads)?.spawn(move || {
            let watcher = |event: Event<'_>| {
                if let Event::Note(note) = event {
                    for text in once(warning(note, &own_paths)).chain(has_file.then(String::new)) {
                        let _ = sender.send(Ok(Message::Warning(text)));
                    }
                }
                if stop.load(Relaxed) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            let (leftovers, rest) = channel();
            let most = if in_batches { BATCH_BYTES } else { usize::MAX };
            let held =
                if as_table { Held::Table(Vec::new()) } else { Held::Columns(Columns::default()) };
            let mut outlet = Outlet { sender: sender.clone(), leftovers, held, bytes: 0, most };
            let output = match file {
                Some(path) => Output::file(&path),
                None => Ok(Output::batches(move |batch| outlet.push(batch))),
            };
            let done = output.and_then(|output| lent.write_watched(output, &watcher));
            drop(lent);
            if let Some(rest) = rest.try_iter().next().filter(|_| done.is_ok()) {
                let _ = sender.send(Ok(rest));
            }
            let _ = sender.send(done.map(|summary| Message::Done(summary.rows)));
        });
        let receiver = Some(Mutex::new(receiver));
        Ok(Self { receiver, cancelled, process: std::process::id(), paths, _query: query })
    }

    /// Whether this is a forked child's copy, which has no worker.
    fn is_inherited(&self) -> bool {
        self.process != std::process::id()
    }
}

/// Gathers the query's small record batches, and sends them on when they are enough.
struct Outlet {
    sender: SyncSender<Report>,
    /// Gets those that are still held when the query lets go of its output.
    leftovers: Sender<Message>,
    held: Held,
    bytes: usize,
    most: usize,
}

/// The results so far, for a table or for NumPy's arrays.
enum Held {
    Table(Vec<RecordBatch>),
    Columns(Columns),
}

impl Held {
    /// `None` if no batch has come since the last time.
    fn take(&mut self) -> Option<Message> {
        match self {
            Self::Table(batches) => Batches::of(std::mem::take(batches)).map(Message::Table),
            Self::Columns(columns) => std::mem::take(columns).finish().map(Message::Columns),
        }
    }
}

impl Outlet {
    /// Waits while Python is behind, and breaks if it no longer listens.
    fn push(&mut self, batch: RecordBatch) -> ControlFlow<()> {
        self.bytes += crate::arrow::bytes_of(&batch);
        match &mut self.held {
            Held::Table(batches) => batches.push(batch),
            Held::Columns(columns) => columns.push(&batch),
        }
        if self.bytes < self.most {
            return ControlFlow::Continue(());
        }
        self.bytes = 0;
        let sent = self.held.take().and_then(|full| self.sender.send(Ok(full)).ok());
        sent.map_or(ControlFlow::Break(()), ControlFlow::Continue)
    }
}

impl Drop for Outlet {
    fn drop(&mut self) {
        let _ = self.held.take().map(|rest| self.leftovers.send(rest));
    }
}

#[pymethods]
impl Job {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Message> {
        let Some(receiver) = self.receiver.as_ref().filter(|_| !self.is_inherited()) else {
            return Err(PyRuntimeError::new_err("batches cannot be read after a fork"));
        };
        let receive = || receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(POLL);
        loop {
            py.check_signals()?;
            return match py.detach(receive) {
                Ok(report) => report.map_err(|error| exception_naming(error, &self.paths)),
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => Err(PyRuntimeError::new_err(
                    "the search broke off; was an input changed while it ran?",
                )),
            };
        }
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.cancelled.store(true, Relaxed);
        if self.is_inherited() {
            // The worker may have held the channel's lock at the fork.
            std::mem::forget(self.receiver.take());
        }
    }
}
