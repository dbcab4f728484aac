//! Gathers the results that a question streams.

use alloc::vec::Vec;
use core::ops::ControlFlow;

use crate::{Cell, Error, Point};

/// All the results of a question, in the order in which it streams them.
///
/// `question` gets a sink, and passes it on as the last argument of any function that streams results.
///
/// ```
/// use planum::{Pair, Rect, collect, overlaps};
///
/// let boxes = [Rect::new(0, 0, 2, 2), Rect::new(1, 1, 3, 3)];
/// let pairs = collect(|sink| overlaps(&boxes, None, Default::default(), sink))?;
/// assert_eq!(pairs, [Pair { a: 0, b: 1 }]);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// Those of the question.
pub fn collect<R: Clone + Send>(
    question: impl FnOnce(&mut (dyn FnMut(&[R]) -> ControlFlow<()> + Send)) -> Result<(), Error>,
) -> Result<Vec<R>, Error> {
    let mut results = Vec::new();
    question(&mut |batch| {
        results.extend_from_slice(batch);
        ControlFlow::Continue(())
    })?;
    Ok(results)
}

/// As [`collect`], for [`voronoi`](crate::voronoi()), whose cells only borrow their rings. It gives each cell's
/// [`point`](Cell::point) and [`ring`](Cell::ring).
///
/// # Errors
/// Those of the question.
pub fn collect_cells(
    question: impl FnOnce(&mut (dyn FnMut(&[Cell<'_>]) -> ControlFlow<()> + Send)) -> Result<(), Error>,
) -> Result<Vec<(u32, Vec<Point>)>, Error> {
    let mut cells = Vec::new();
    question(&mut |batch| {
        cells.extend(batch.iter().map(|cell| (cell.point, cell.ring.to_vec())));
        ControlFlow::Continue(())
    })?;
    Ok(cells)
}
