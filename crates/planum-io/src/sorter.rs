//! Puts results in order, through a temporary file if memory is bounded.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::ControlFlow;

use bytemuck::Pod;

use crate::error::Error;
use crate::store::{Array, Store};

/// The bytes sorted at a time when memory is bounded. The sort may take as many again.
const RUN_BYTES: usize = 4 << 20;
/// Merged results handed over at a time.
const BATCH: usize = 1024;

/// Collects results, and gives them back in ascending order.
#[derive(Debug)]
pub struct Sorter<R> {
    sort: fn(&mut [R]),
    run_len: usize,
    run: Vec<R>,
    /// Sorted runs, all full but the last.
    runs: Store<u8>,
}

impl<R: Pod + Ord> Sorter<R> {
    /// `sort` sorts a slice. If `bounded`, about 8 MiB of memory are used, and a temporary file as
    /// large as the results.
    pub fn new(sort: fn(&mut [R]), bounded: bool) -> Self {
        let run_len = if bounded { RUN_BYTES / size_of::<R>().max(1) } else { usize::MAX };
        Self { sort, run_len, run: Vec::new(), runs: Store::new(bounded) }
    }

    /// Adds a result.
    ///
    /// # Errors
    /// If memory or the temporary disk is full.
    #[inline]
    pub fn push(&mut self, result: R) -> Result<(), Error> {
        if self.run.len() == self.run_len {
            self.close_run()?;
        }
        let hint = "out of memory for sorting the results (--memory sorts them on disk)";
        self.run.try_reserve(1).map_err(|_| Error::data(hint))?;
        self.run.push(result);
        Ok(())
    }

    fn close_run(&mut self) -> Result<(), Error> {
        (self.sort)(&mut self.run);
        self.runs.extend(bytemuck::cast_slice(&self.run))?;
        self.run.clear();
        Ok(())
    }

    /// Streams all results to `sink`, until it breaks.
    ///
    /// # Errors
    /// If the temporary disk is full.
    pub fn finish(mut self, mut sink: impl FnMut(&[R]) -> ControlFlow<()>) -> Result<(), Error> {
        if self.runs.len() == 0 {
            (self.sort)(&mut self.run);
            let _ = sink(&self.run);
            return Ok(());
        }
        self.close_run()?;
        let all = Array::<R>::view(self.runs.finish()?.into_bytes());
        let all = all.ok_or_else(|| Error::data("a temporary file was changed"))?;
        let firsts = (0..all.len()).step_by(self.run_len);
        let mut heads: BinaryHeap<_> = firsts.map(|first| Reverse((all[first], first))).collect();
        let merged = std::iter::from_fn(|| {
            let mut head = heads.peek_mut()?;
            let Reverse((least, index)) = *head;
            match all.get(index + 1).filter(|_| (index + 1) % self.run_len != 0) {
                Some(&next) => *head = Reverse((next, index + 1)),
                None => drop(PeekMut::pop(head)),
            }
            Some(least)
        });
        let (mut merged, mut batch) = (merged.fuse(), self.run);
        loop {
            batch.extend(merged.by_ref().take(BATCH));
            if batch.is_empty() || sink(&batch).is_break() {
                return Ok(());
            }
            batch.clear();
        }
    }
}

#[test]
fn runs_on_disk_are_merged_into_one_order() {
    let mut rng = fastrand::Rng::with_seed(1);
    for len in [0, 5, RUN_BYTES / 512, 3 * RUN_BYTES / 512 + 1] {
        let mut results: Vec<_> = (0..len).map(|_| [rng.u64(0..999); 64]).collect();
        let (mut sorter, mut sorted) = (Sorter::new(<[_]>::sort_unstable, true), Vec::new());
        results.iter().for_each(|&result| sorter.push(result).unwrap());
        let keep = |batch: &[[u64; 64]]| {
            sorted.extend_from_slice(batch);
            ControlFlow::Continue(())
        };
        sorter.finish(keep).unwrap();
        results.sort();
        assert!(sorted == results);
    }
}
