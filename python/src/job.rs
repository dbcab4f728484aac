//! A question that runs in the background while Python waits for its batches.
//!
//! Each job has a pool of its own. A shared one would be dead in a forked child, and a stream that
//! waits for its reader would hold up every other call.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyString};

use crate::input::Input;
use crate::outlet::{Message, Outlet};
use crate::questions::{Asking, Options};

/// The longest that Ctrl-C goes unnoticed.
const POLL: Duration = Duration::from_millis(20);

/// An iterator of batches of packed records, and of warnings. Dropping it cancels the work.
#[pyclass(frozen, module = "planum._native")]
pub(crate) struct Job {
    receiver: Option<Mutex<Receiver<Message>>>,
    cancelled: Arc<AtomicBool>,
    process: u32,
    /// Held here too, so that the worker needs no GIL to let go of them.
    _inputs: Arc<Vec<Input>>,
}

#[pymethods]
impl Job {
    #[new]
    fn new(question: String, inputs: Vec<Input>, options: Options) -> PyResult<Self> {
        let workspace = options.memory.map(memmap2::MmapMut::map_anon).transpose();
        let mut workspace = workspace.map_err(|error| {
            PyMemoryError::new_err(format!("the system will not lend so much memory: {error}"))
        })?;
        // A panic drops the sender, which is how the reader learns of it.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(options.threads).panic_handler(drop);
        let pool = pool.build().map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
        let (sender, receiver) = sync_channel(2);
        let (inputs, cancelled) = (Arc::new(inputs), Arc::new(AtomicBool::new(false)));
        let (lent, stop) = (Arc::clone(&inputs), Arc::clone(&cancelled));
        // The threads outlive `pool` until this is done.
        pool.spawn(move || {
            let watcher = |_| match stop.load(Relaxed) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            };
            let mut outlet = Outlet::new(sender, Arc::clone(&stop), options.count);
            let (outlet, workspace) = (&mut outlet, workspace.as_deref_mut());
            let asking =
                Asking { inputs: &lent, options: &options, watcher: &watcher, workspace, outlet };
            let end = match asking.answer(&question) {
                Ok(()) => {
                    outlet.finish();
                    Message::Done
                }
                Err(reason) => Message::Refused(reason),
            };
            drop(lent);
            let _ = outlet.send(end);
        });
        let receiver = Some(Mutex::new(receiver));
        Ok(Self { receiver, cancelled, process: std::process::id(), _inputs: inputs })
    }

    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let Some(receiver) = self.receiver.as_ref().filter(|_| !self.is_inherited()) else {
            return Err(PyRuntimeError::new_err("batches cannot be read after a fork"));
        };
        let receive = || match receiver.lock() {
            Ok(receiver) => receiver.recv_timeout(POLL),
            Err(_) => Err(RecvTimeoutError::Disconnected),
        };
        loop {
            py.check_signals()?;
            return match py.detach(receive) {
                Ok(Message::Records(bytes)) => Ok(Some(PyByteArray::new(py, &bytes).into_any())),
                Ok(Message::Warning(text)) => Ok(Some(PyString::new(py, &text).into_any())),
                Ok(Message::Refused(reason)) => Err(PyValueError::new_err(reason)),
                Ok(Message::Done) => Ok(None),
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => Err(PyRuntimeError::new_err(
                    "the search broke off; was an input changed while it ran?",
                )),
            };
        }
    }
}

impl Job {
    /// Whether this is a forked child's copy, which has no worker.
    fn is_inherited(&self) -> bool {
        self.process != std::process::id()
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
