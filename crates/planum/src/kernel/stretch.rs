//! Stretching (Elmasry and Kammer, section 2): a problem about pairs that is too large for the
//! workspace is solved for each batch alone, and for each batch against every later one. Unlike
//! solving unions of two batches, that meets no pair twice.

use core::ops::Range;

use super::flow::{Progress, Step};

pub(crate) trait Batches {
    /// Takes a batch off the front of `rows`, and holds it. Returns the rows to set against it.
    fn hold(&mut self, rows: &mut Range<usize>) -> Step<Range<usize>>;
    /// Takes a batch off the front of `rows`, and solves the pairs between it and the one held.
    fn meet(&mut self, rows: &mut Range<usize>) -> Step;
}

pub(crate) fn stretch(len: usize, progress: Progress<'_>, batches: &mut impl Batches) -> Step {
    let mut unheld = 0..len;
    while !unheld.is_empty() {
        let first = unheld.start;
        let mut others = batches.hold(&mut unheld)?;
        let (progress, total) = (progress.part(first, unheld.start, len), others.len());
        while !others.is_empty() {
            batches.meet(&mut others)?;
            progress.report(total - others.len(), total)?;
        }
    }
    Ok(())
}

/// Stretches a method that reads its rows in place, `size` at a time. `solve` gets each batch with
/// itself, and then with each later one.
pub(crate) fn stretch_rows(
    len: usize,
    size: usize,
    progress: Progress<'_>,
    solve: impl FnMut(Range<usize>, Range<usize>) -> Step,
) -> Step {
    struct Rows<F> {
        size: usize,
        held: Range<usize>,
        solve: F,
    }

    impl<F> Rows<F> {
        fn take(&self, rows: &mut Range<usize>) -> Range<usize> {
            let batch = rows.start..rows.end.min(rows.start.saturating_add(self.size));
            rows.start = batch.end;
            batch
        }
    }

    impl<F: FnMut(Range<usize>, Range<usize>) -> Step> Batches for Rows<F> {
        fn hold(&mut self, rows: &mut Range<usize>) -> Step<Range<usize>> {
            self.held = self.take(rows);
            Ok(self.held.start..rows.end)
        }

        fn meet(&mut self, rows: &mut Range<usize>) -> Step {
            let batch = self.take(rows);
            (self.solve)(self.held.clone(), batch)
        }
    }

    stretch(len, progress, &mut Rows { size, held: 0..0, solve })
}
