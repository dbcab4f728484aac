//! Questions answered inside the caller's own array, after Bose, Maheshwari, Morin, Morrison, Smid
//! and Vahrenhold.
//!
//! Nothing here allocates or recurses: each function takes O(1) words of stack, and runs on the
//! calling thread. The answers are those of the namesakes at the top level, with each
//! [`Record::row`] in the place of a position.
//!
//! The slices are rearranged. When a function returns, also after an early stop or a cancellation,
//! they hold the same records in the order that it documents. After [`Error::InvalidRow`] they are
//! untouched. `seed` drives the random choices; it changes the time, never the answer.
//!
//! The building blocks are public in [`tools`].

mod best;
mod bichromatic;
mod closest;
mod crossings;
mod envelope;
mod intervals;
mod overlaps;
mod slabs;
mod stab;
#[cfg(test)]
mod tests;
pub mod tools;

use core::ops::ControlFlow;

pub use closest::closest;
pub use crossings::crossings;
use fastrand::Rng;
pub use overlaps::overlaps;
use tools::Part;

use crate::kernel::flow::{Halt, Progress, Step, outcome};
use crate::{Coord, Error, Fault, Input, Point};

/// An element of the caller's array: a shape, a number for it, and whatever else travels with them.
///
/// ```
/// use planum::{ClosestOptions, Point, in_place};
///
/// struct Drone { at: [f32; 2], tag: u8, battery: u8 }
///
/// impl in_place::Record for Drone {
///     type Shape = Point<f32>;
///     fn shape(&self) -> Point<f32> { self.at.into() }
///     fn row(&self) -> u32 { self.tag.into() }
/// }
///
/// let mut swarm = [([0.0, 9.0], 7), ([4.0, 0.0], 8), ([0.0, 3.0], 9)]
///     .map(|(at, tag)| Drone { at, tag, battery: 100 });
/// let pair = in_place::closest(&mut swarm, None, ClosestOptions::default(), 0)?.unwrap();
/// assert_eq!((pair.a, pair.b, pair.distance), (8, 9, 5.0));
/// # Ok::<(), planum::Error>(())
/// ```
pub trait Record {
    /// A [`Point`], [`Rect`](crate::Rect) or [`Segment`](crate::Segment).
    type Shape;

    /// The record's shape. It must be the same every time that it is asked for.
    fn shape(&self) -> Self::Shape;

    /// The number by which results and errors name the record, and by which ties are broken.
    fn row(&self) -> u32;
}

impl<S: Copy> Record for (S, u32) {
    type Shape = S;

    fn shape(&self) -> S {
        self.0
    }

    fn row(&self) -> u32 {
        self.1
    }
}

/// The *patience*: a plain scan of a subproblem may take this many steps for each record, before the subproblem is
/// divided instead. A higher value saves levels of division, but wastes more on each level where the scan gives up.
const PATIENCE: usize = 8;

/// What one call carries through its subproblems.
struct Control<'a> {
    rng: Rng,
    patience: usize,
    progress: Progress<'a>,
    halt: Option<Halt>,
}

impl<'a> Control<'a> {
    fn new(seed: u64, progress: Progress<'a>) -> Self {
        Self { rng: Rng::with_seed(seed), patience: PATIENCE, progress, halt: None }
    }

    /// Whether to work on `part` of `len` records. After a halt the traversal only restores order.
    fn goes_on(&mut self, part: Part, len: usize) -> bool {
        if self.halt.is_none() && (part.len() == len || part.len() >= 1 << 10) {
            self.halt = self.progress.report(part.start, len).err();
        }
        self.halt.is_none()
    }

    /// Runs a pass that reports results, unless the caller has had enough.
    fn pass(&mut self, pass: impl FnOnce() -> ControlFlow<()>) {
        if self.halt.is_none() && pass().is_break() {
            self.halt = Some(Halt::Enough);
        }
    }

    fn outcome(&self) -> Result<(), Error> {
        outcome(self.halt.map_or(Step::Ok(()), Err))
    }
}

/// Where a record of a point is.
#[inline(always)]
fn at<T: Coord, R: Record<Shape = Point<T>>>(record: &R) -> Point {
    record.shape().widen()
}

/// Names the lowest row in which `check` finds a fault.
fn check<R: Record>(
    a: &[R],
    b: Option<&[R]>,
    check: impl Fn(R::Shape) -> Result<(), Fault>,
) -> Result<(), Error> {
    for (records, input) in [(a, Input::First), (b.unwrap_or_default(), Input::Second)] {
        let faults = records.iter().filter_map(|r| Some((check(r.shape()).err()?, r.row())));
        if let Some((fault, row)) = faults.min_by_key(|&(_, row)| row) {
            return Err(fault.at(input, row as usize));
        }
    }
    Ok(())
}
