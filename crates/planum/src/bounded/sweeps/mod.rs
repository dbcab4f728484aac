//! The methods of Elmasry and Kammer, "Space-Efficient Plane-Sweep Algorithms", by name.
//!
//! Bounds are for n rows, k results and a workspace of s bits. The functions of
//! [`bounded`](super) are usually much faster. These are for study, and for when the bound
//! matters more than the constant.
//!
//! # Errors
//! Each function has the errors of its namesake in [`bounded`](super).

mod axis_parallel;
mod closest;

use core::ops::ControlFlow;

pub use axis_parallel::{count_orthogonal, orthogonal};
pub use closest::closest;

use super::arena;
use crate::area::{Edges, is_integral};
use crate::blocks::{Region, Rows};
use crate::kernel::check::check_inputs;
use crate::kernel::flow::finish;
use crate::{Area, AreaOptions, Coord, Crossing, CrossingOptions, Error, Lines, Rect};

/// Section 3: [`crossings`](crate::crossings()) by stretching alone, batch against batch.
///
/// A pair of batches is solved as the default solves a block, where the paper cites Chazelle. That
/// takes O((n²/s) log² s + k) time as long as few segments meet within each batch. Otherwise it has about
/// the time of Lemma 3.1, (n²/s^(2/3)) log² s + k, without its proof.
pub fn crossings<T: Coord>(
    a: Lines<'_, T>,
    b: Option<Lines<'_, T>>,
    options: CrossingOptions<'_>,
    workspace: &mut [u8],
    sink: impl FnMut(&[Crossing]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    super::crossings(a, b, options.uncut(), workspace, sink)
}

/// Section 3: the number of [`crossings`], within the same bounds.
pub fn count_crossings<T: Coord>(
    a: Lines<'_, T>,
    b: Option<Lines<'_, T>>,
    options: CrossingOptions<'_>,
    workspace: &mut [u8],
) -> Result<u64, Error> {
    super::count_crossings(a, b, options.uncut(), workspace)
}

/// Section 8: the area of boxes whose vertical edges are given in order, in
/// O((n²/s) log n + n log s) time.
///
/// `edges` lists `2 * row` for each left edge and `2 * row + 1` for each right edge, by x and then
/// by that number; anything else is an [`Error::Layout`].
///
/// ```
/// use planum::{AreaOptions, Rect, bounded::sweeps};
///
/// let boxes = [Rect::new(1, 1, 3, 3), Rect::new(0, 0, 2, 2)];
/// let area = sweeps::area_of_sorted(&boxes, &[2, 0, 3, 1], AreaOptions::default(), &mut [0; 1024])?;
/// assert_eq!(area.exact(), Some(7));
/// # Ok::<(), planum::Error>(())
/// ```
pub fn area_of_sorted<T: Coord>(
    boxes: &[Rect<T>],
    edges: &[u32],
    options: AreaOptions<'_>,
    workspace: &mut [u8],
) -> Result<Area, Error> {
    measure(boxes, Some(edges), options, workspace)
}

/// Section 9: the area of boxes in any order, by multi-scanning, in
/// O((n²/s + n log s) √((n/s) log n)) time.
pub fn area<T: Coord>(
    boxes: &[Rect<T>],
    options: AreaOptions<'_>,
    workspace: &mut [u8],
) -> Result<Area, Error> {
    measure(boxes, None, options, workspace)
}

fn measure<T: Coord>(
    boxes: &[Rect<T>],
    sorted: Option<&[u32]>,
    options: AreaOptions<'_>,
    workspace: &mut [u8],
) -> Result<Area, Error> {
    let arena = arena(workspace)?;
    finish(check_inputs(boxes, None))?;
    if let Some(edges) = sorted {
        let event = |&edge: &u32| {
            boxes
                .get(edge as usize / 2)
                .map(|b| (if edge % 2 == 0 { b.xmin } else { b.xmax }, edge))
        };
        let ascends = edges.iter().map(event).is_sorted_by(|a, b| a < b);
        if edges.len() != 2 * boxes.len()
            || !ascends
            || edges.first().is_some_and(|edge| event(edge).is_none())
        {
            return Err(Error::Layout("the edges are not all vertical edges, in order"));
        }
    }
    let edges = Edges { boxes: &Rows(boxes), window: Region::PLANE };
    let sum = edges.measure(boxes.len().max(1), sorted, options.progress, arena);
    finish(sum.map(|sum| Area::new(sum, is_integral(boxes))))
}
