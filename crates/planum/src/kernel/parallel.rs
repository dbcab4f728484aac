//! The one doorway to the thread pool. Nothing here allocates.

use core::ops::Range;

use super::flow::{Halt, Step};
use super::scratch::Arena;
use crate::reached;

/// How many tasks can run at once.
pub(crate) fn threads() -> usize {
    #[cfg(feature = "rayon")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "rayon"))]
    1
}

/// Runs both closures, on two threads if there are two.
pub(crate) fn join<A: Send, B: Send>(
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    #[cfg(feature = "rayon")]
    if threads() > 1 {
        return rayon::join(a, b);
    }
    (a(), b())
}

/// Runs `work` on every task. `workers` threads take the tasks in order, and each lends its tasks
/// an equal share of `arena`. After a halt no task starts, and the earliest task's halt is returned.
#[cfg_attr(test, track_caller)]
pub(crate) fn each<T>(
    tasks: impl Iterator<Item = T> + Send,
    workers: usize,
    arena: Arena<'_>,
    work: impl Fn(T, Arena<'_>) -> Step + Sync,
) -> Step {
    each_sending(None, tasks, workers, arena, work)
}

/// As [`each`], for tasks that call the caller's sink under the lock `sink`.
///
/// A sink may use rayon, and a thread that waits in rayon runs any other job meanwhile. If that job
/// were one of these workers, it would wait for the sink's lock while the sink waits for it. That can only happen to a
/// worker that starts during a call of the sink. So a worker starts only once it has seen the lock free, and otherwise
/// leaves the tasks to the others. The first worker is not a job that can be picked up in this way, so it always works.
#[cfg_attr(test, track_caller)]
pub(crate) fn each_sending<T>(
    sink: SinkLock<'_>,
    tasks: impl Iterator<Item = T> + Send,
    workers: usize,
    arena: Arena<'_>,
    work: impl Fn(T, Arena<'_>) -> Step + Sync,
) -> Step {
    // Tests see which files have shared their work among threads.
    #[cfg(test)]
    if workers > 1 {
        reached(core::panic::Location::caller().file());
    }
    let queue = Lock::new((tasks.enumerate(), None::<(usize, Halt)>));
    let next = || queue.with(|(tasks, halt)| if halt.is_some() { None } else { tasks.next() });
    spread(0..workers.max(1), arena, &|worker, mut arena| {
        if worker > 0 && sink.is_some_and(|lock| !lock.is_soon_free()) {
            return reached("parallel::worker_left");
        }
        while let Some((index, task)) = next() {
            if let Err(halt) = work(task, arena.lend()) {
                queue.with(|(_, earliest)| {
                    if earliest.is_none_or(|(other, _)| index < other) {
                        *earliest = Some((index, halt));
                    }
                });
            }
        }
    });
    queue.with(|(_, halt)| halt.map_or(Ok(()), |(_, halt)| Err(halt)))
}

fn spread(workers: Range<usize>, mut arena: Arena<'_>, work: &(dyn Fn(usize, Arena<'_>) + Sync)) {
    if workers.len() == 1 {
        return work(workers.start, arena);
    }
    let (half, Range { start, end }) = (workers.len() / 2, workers);
    let first = arena.split(arena.share(end - start) * half);
    join(|| spread(start..start + half, first, work), || spread(start + half..end, arena, work));
}

/// The lock under which tasks call the caller's sink, if they do.
pub(crate) type SinkLock<'a> = Option<&'a dyn AnyLock>;

/// A [`Lock`], whatever it guards.
pub(crate) trait AnyLock: Sync {
    /// Whether the lock is free now or within a moment. It may be held by the thread that asks.
    fn is_soon_free(&self) -> bool;
}

impl<T: Send> AnyLock for Lock<T> {
    fn is_soon_free(&self) -> bool {
        #[cfg(feature = "rayon")]
        {
            use std::time::{Duration, Instant};
            /// This outlasts an ordinary call of a sink. A longer wait loses fewer workers to a slow
            /// sink, and holds up a sink that uses rayon for longer.
            const MOMENT: Duration = Duration::from_millis(2);
            let mut since = None;
            while let Err(std::sync::TryLockError::WouldBlock) = self.0.try_lock() {
                if since.get_or_insert_with(Instant::now).elapsed() > MOMENT {
                    return false;
                }
                std::thread::yield_now();
            }
        }
        true
    }
}

/// A mutex that also exists without `std`.
pub(crate) struct Lock<T>(
    #[cfg(feature = "std")] std::sync::Mutex<T>,
    #[cfg(not(feature = "std"))] spin::mutex::SpinMutex<T>,
);

impl<T> Lock<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(value.into())
    }

    pub(crate) fn with<R>(&self, access: impl FnOnce(&mut T) -> R) -> R {
        // A poisoned lock means that the caller's closure panicked, and that panic is on its way up.
        #[cfg(feature = "std")]
        let mut guard = self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        #[cfg(not(feature = "std"))]
        let mut guard = self.0.lock();
        access(&mut guard)
    }
}
