//! `--skip-invalid` for the polygons that only a question can find invalid.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use planum::Fault;

use crate::options::Plan;
use crate::say;

pub struct Skips(bool);

impl Skips {
    pub fn new(plan: &Plan<'_>) -> Self {
        Self(plan.read.skip_invalid)
    }

    /// Gives `ask` a closure for its `skip_invalid` option, if one is wanted, and reports the skips.
    pub fn tell<A>(&self, ask: impl FnOnce(Option<&(dyn Fn(u32, Fault) + Sync)>) -> A) -> A {
        let (skipped, first) = (AtomicU64::new(0), OnceLock::new());
        let skip = |row, fault| {
            skipped.fetch_add(1, Relaxed);
            first.get_or_init(|| (row, fault));
        };
        let answer = ask(if self.0 { Some(&skip) } else { None });
        if let Some((row, fault)) = first.get() {
            let count = skipped.load(Relaxed);
            let polygons = if count == 1 { "polygon" } else { "polygons" };
            say(format_args!(
                "planum: skipped {count} invalid {polygons}; the first is row {row}: {fault}"
            ));
        }
        answer
    }
}
