//! How results and progress reach the caller, and how the caller stops the work.

use core::fmt;
use core::ops::ControlFlow;

use super::attempt::Taken;
use super::parallel::{Lock, SinkLock};
use crate::Error;

/// Why work ends before it is done.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Halt {
    /// The caller has all the results that it wants.
    Enough,
    /// The work is on its way back to the [`attempt`](super::attempt::attempt) that it gave up.
    GaveUp(Taken),
    Failed(Error),
}

/// The result of any work that can be halted. It has nothing to do with the steps that budgets count.
pub(crate) type Step<T = ()> = Result<T, Halt>;

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// What the caller is told of a finished or halted run.
pub(crate) fn outcome(step: Step) -> Result<(), Error> {
    match step {
        Ok(()) | Err(Halt::Enough) => Ok(()),
        Err(Halt::Failed(error)) => Err(error),
        Err(Halt::GaveUp(_)) => unreachable!("an attempt catches the halt of its own exit"),
    }
}

/// The value of a run that has no sink, and so is never halted by one.
pub(crate) fn finish<T: Default>(step: Step<T>) -> Result<T, Error> {
    step.or_else(|halt| outcome(Err(halt)).map(|()| T::default()))
}

pub(crate) type Sink<'a, R> = &'a mut (dyn FnMut(&[R]) -> ControlFlow<()> + Send);

/// Where all threads send their results, one thread at a time. Once it has halted, it passes nothing on.
pub(crate) struct Outlet<'a, R>(Lock<Receiver<'a, R>>);

enum Receiver<'a, R> {
    Caller(Sink<'a, R>),
    Stage(&'a mut (dyn FnMut(&[R]) -> Step + Send)),
    Halted(Halt),
}

impl<'a, R> Outlet<'a, R> {
    /// An outlet to the caller's sink, whose `Break` means that the caller has enough.
    pub(crate) fn new(sink: Sink<'a, R>) -> Self {
        Self(Lock::new(Receiver::Caller(sink)))
    }

    /// An outlet to a later stage of the same question, which says itself why it halts.
    pub(crate) fn to_stage(stage: &'a mut (dyn FnMut(&[R]) -> Step + Send)) -> Self {
        Self(Lock::new(Receiver::Stage(stage)))
    }

    pub(crate) fn sink_lock(&self) -> SinkLock<'_> {
        Some(&self.0)
    }

    pub(crate) fn send(&self, batch: &[R]) -> Step {
        if batch.is_empty() {
            return Ok(());
        }
        self.0.with(|receiver| {
            let step = match receiver {
                Receiver::Caller(sink) => sink(batch).continue_value().ok_or(Halt::Enough),
                Receiver::Stage(stage) => stage(batch),
                Receiver::Halted(halt) => Err(*halt),
            };
            step.inspect_err(|&halt| *receiver = Receiver::Halted(halt))
        })
    }
}

/// The caller's progress closure, seen from a task that makes up `start..start + share` of the job.
#[derive(Clone, Copy)]
pub(crate) struct Progress<'a> {
    watcher: Option<&'a (dyn Fn(f64) -> ControlFlow<()> + Sync)>,
    start: f64,
    share: f64,
}

impl<'a> Progress<'a> {
    pub(crate) fn new(watcher: &'a (dyn Fn(f64) -> ControlFlow<()> + Sync)) -> Self {
        Self { watcher: Some(watcher), ..Self::default() }
    }

    /// The view of the subtask that covers `from..to` of this task's `total` units.
    pub(crate) fn part(self, from: usize, to: usize, total: usize) -> Self {
        let unit = self.share / total.max(1) as f64;
        Self { start: self.start + unit * from as f64, share: unit * (to - from) as f64, ..self }
    }

    /// Says that `done` of this task's `total` units are done, and gives the caller a chance to cancel.
    pub(crate) fn report(self, done: usize, total: usize) -> Step {
        let fraction = self.part(done, done, total).start.min(1.0);
        match self.watcher.map(|watcher| watcher(fraction)) {
            Some(ControlFlow::Break(())) => Err(Error::Cancelled.into()),
            _ => Ok(()),
        }
    }
}

impl Default for Progress<'_> {
    fn default() -> Self {
        Self { watcher: None, start: 0.0, share: 1.0 }
    }
}

impl fmt::Debug for Progress<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.watcher.is_some() { "watched" } else { "unwatched" })
    }
}

/// The `progress` method of an options struct with a lifetime `'a` and a field of that name.
macro_rules! progress_option {
    () => {
        /// Calls `watcher` now and then, from any thread, with an estimate of the fraction done.
        /// If it returns `Break`, the question ends with [`Error::Cancelled`](crate::Error::Cancelled).
        #[must_use]
        pub fn progress(
            mut self,
            watcher: &'a (dyn Fn(f64) -> core::ops::ControlFlow<()> + Sync),
        ) -> Self {
            self.progress = $crate::kernel::flow::Progress::new(watcher);
            self
        }
    };
}
pub(crate) use progress_option;
