//! The one doorway to the thread pool. Nothing here allocates.

use super::flow::{Halt, Step};
use super::scratch::Arena;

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
pub(crate) fn each<T>(
    tasks: impl Iterator<Item = T> + Send,
    workers: usize,
    arena: Arena<'_>,
    work: impl Fn(T, Arena<'_>) -> Step + Sync,
) -> Step {
    let queue = Lock::new((tasks.enumerate(), None::<(usize, Halt)>));
    let next = || queue.with(|(tasks, halt)| if halt.is_some() { None } else { tasks.next() });
    spread(workers.max(1), arena, &|mut arena| {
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

fn spread(workers: usize, mut arena: Arena<'_>, worker: &(dyn Fn(Arena<'_>) + Sync)) {
    if workers == 1 {
        return worker(arena);
    }
    let half = workers / 2;
    let first = arena.split(arena.share(workers) * half);
    join(|| spread(half, first, worker), || spread(workers - half, arena, worker));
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
