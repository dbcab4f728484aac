//! The driver of questions that take one polygon at a time, and may find it invalid.

use alloc::vec::Vec;
use core::fmt;

use super::check::{check_len, check_rows};
use super::flow::{Halt, Outlet, Progress, Step};
use super::parallel::{self, Lock};
use super::scratch::Arena;
use crate::{Coord, Fault, Input, Polygons};

/// The rows of one task: enough to pay for taking it, few enough to share a layer among threads.
const TASK_ROWS: usize = 256;
/// The vertices that make it worth waking another thread.
pub(crate) const THREAD_VERTICES: usize = 1 << 17;

/// The callback that is told of each invalid polygon that is skipped. Without one, an invalid polygon is an error.
#[derive(Clone, Copy, Default)]
pub(crate) struct Skipped<'a>(pub(crate) Option<&'a (dyn Fn(u32, Fault) + Sync)>);

impl fmt::Debug for Skipped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "skipped" } else { "refused" })
    }
}

/// The `skip_invalid` method of an options struct with a lifetime `'a` and a field `skipped`.
macro_rules! skip_option {
    () => {
        /// Treats a polygon with a [`Fault::InvalidRing`](crate::Fault::InvalidRing) as null, instead
        /// of failing. `skipped` is called with the row and the fault of each, in row order, before
        /// any result.
        #[must_use]
        pub fn skip_invalid(mut self, skipped: &'a (dyn Fn(u32, crate::Fault) + Sync)) -> Self {
            self.skipped.0 = Some(skipped);
            self
        }
    };
}
pub(crate) use skip_option;

/// Calls `answer` to append the results of each row, with scratch of type `S`, and sends them in row order. Any row may
/// prove to be invalid, and an error must come before all results, so none is sent until every row is done.
pub(crate) fn by_polygon<T: Coord, S: Default, R: Send>(
    polygons: Polygons<'_, T>,
    skipped: Skipped<'_>,
    progress: Progress<'_>,
    outlet: &Outlet<'_, R>,
    answer: impl Fn(&mut S, usize, &mut Vec<R>) -> Result<(), Fault> + Sync,
) -> Step {
    let len = polygons.len();
    check_len(len, Input::First)?;
    let workers = polygons.vertices_of(polygons.all_parts()).len() / THREAD_VERTICES;
    let (tasks, done) = ((0..len).step_by(TASK_ROWS), Lock::new(Vec::new()));
    parallel::each(tasks, workers.min(parallel::threads()), Arena::default(), |start, _| {
        progress.report(start, len)?;
        let (mut scratch, mut results, mut faults) = (S::default(), Vec::new(), Vec::new());
        for row in start..len.min(start + TASK_ROWS) {
            check_rows(polygons.vertices_in(row), Input::First, 0)
                .map_err(|error| error.renumbered(|_| row))?;
            let before = results.len();
            if let Err(fault) = answer(&mut scratch, row, &mut results) {
                skipped.0.ok_or(Halt::Failed(fault.at(Input::First, row)))?;
                results.truncate(before);
                faults.push((row as u32, fault));
            }
        }
        done.with(|done| done.push((start, results, faults)));
        Ok(())
    })?;
    let mut done = done.with(core::mem::take);
    done.sort_unstable_by_key(|&(start, ..)| start);
    if let Some(skipped) = skipped.0 {
        done.iter().flat_map(|(.., faults)| faults).for_each(|&(row, why)| skipped(row, why));
    }
    done.iter().try_for_each(|(_, results, _)| outlet.send(results))
}
