//! Work on consecutive rows whose results must all be held before they go out.
//!
//! How many results the rows have is not known beforehand. So a batch whose results overflow their buffer is
//! given up and tried again with fewer rows, and one that leaves most of the buffer free is followed by a larger one.

use core::ops::Range;

use super::flow::Step;

/// What became of a batch.
pub(crate) enum Outcome {
    /// Its results have gone out. They took `used` of the buffer's `room`.
    Sent { used: usize, room: usize },
    /// Nothing has gone out. The buffer was full after about this share of the work.
    Overflowed { share: f64 },
}

impl Outcome {
    /// For work that cannot tell how far it had got.
    pub(crate) const OVERFLOWED: Self = Self::Overflowed { share: 0.5 };
}

/// Gives `work` one batch of `rows` after another, at first of `size` rows and never of more than `most`.
/// A batch of one row must not overflow.
///
/// `rows` is advanced as results go out, so after a halt it holds the rows that are still to be done.
pub(crate) fn in_batches(
    rows: &mut Range<usize>,
    [mut size, most]: [usize; 2],
    mut work: impl FnMut(Range<usize>) -> Step<Outcome>,
) -> Step {
    while rows.start < rows.end {
        let batch = rows.start..rows.start + size.min(rows.len());
        match work(batch.clone())? {
            Outcome::Sent { used, room } => {
                rows.start = batch.end;
                if used < room / 3 {
                    size = most.min(size.saturating_mul(2));
                }
            }
            Outcome::Overflowed { share } => size = (batch.len() as f64 * share / 2.0) as usize,
        }
        size = size.max(1);
    }
    Ok(())
}

#[test]
fn every_row_goes_out_once_and_in_order_however_many_results_it_has() {
    let results_of = |row: usize| [0, 1, 9][row / 50 % 3];
    let (mut sent, mut sizes) = (std::vec::Vec::new(), std::vec::Vec::new());
    let step = in_batches(&mut (0..400), [64, 128], |batch| {
        let used = batch.clone().map(results_of).sum();
        if used > 10 {
            return Ok(Outcome::OVERFLOWED);
        }
        sizes.push(batch.len());
        sent.extend(batch);
        Ok(Outcome::Sent { used, room: 10 })
    });
    assert!(step.is_ok() && sent.into_iter().eq(0..400));
    assert!(sizes.contains(&1) && sizes.iter().any(|&size| size >= 16));
}
