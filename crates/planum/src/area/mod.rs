//! Klee's measure: the area of a union of boxes.
//!
//! The plane is cut into [`blocks`], each of which clips its boxes and cuts its region into
//! [`columns`] at their edges. Sums carry 106 bits, which makes them exact for integers.

mod columns;
mod multi_scan;
mod simplify;
#[cfg(test)]
pub(crate) mod tests;
mod tree;

use core::fmt;

pub(crate) use multi_scan::Edges;

use crate::blocks::{self, Appetite, Block, Region, Rows, Solver, Sources, Unpaired};
use crate::exact::expansion::Wide;
use crate::kernel::flow::{Progress, Step, finish, progress_option};
use crate::kernel::parallel::Lock;
use crate::kernel::scratch::Arena;
#[cfg(feature = "alloc")]
use crate::kernel::scratch::Buffer;
use crate::kernel::simd::vectorized;
use crate::{Coord, Error, Rect};

/// The answer of [`area`]. It prints as an integer when it is one by [`exact`](Self::exact).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Area {
    value: f64,
    exact: Option<u64>,
}

impl Area {
    /// The area, within 1 ulp.
    pub fn value(self) -> f64 {
        self.value
    }

    /// The exact area, if every coordinate is an integer in the range of `i32`, whatever its type.
    pub fn exact(self) -> Option<u64> {
        self.exact
    }

    pub(crate) fn new(sum: Wide, is_integral: bool) -> Self {
        let exact = is_integral.then(|| (sum.high as i128 + sum.low as i128) as u64);
        Self { value: sum.high, exact }
    }
}

impl fmt::Display for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.exact {
            Some(exact) => exact.fmt(f),
            None => fmt::Debug::fmt(&self.value, f),
        }
    }
}

/// Options of [`area`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct AreaOptions<'a> {
    pub(crate) progress: Progress<'a>,
}

impl<'a> AreaOptions<'a> {
    progress_option!();
}

/// The area that at least one box covers, in O(n log n) time and O(n) memory.
///
/// ```
/// use planum::{AreaOptions, Rect};
///
/// let boxes = [Rect::new(0, 0, 2, 2), Rect::new(1, 1, 3, 3)];
/// assert_eq!(planum::area(&boxes, AreaOptions::default())?.exact(), Some(7));
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an inverted box or an invalid coordinate.
#[cfg(feature = "alloc")]
pub fn area<T: Coord>(boxes: &[Rect<T>], options: AreaOptions<'_>) -> Result<Area, Error> {
    // Room for the whole input as one block. Ordinary inputs touch about a tenth of it.
    let mut buffer = Buffer::new(columns::APPETITE.bytes(boxes.len()).saturating_add(1 << 20))?;
    measure(boxes, options, buffer.arena())
}

pub(crate) fn measure<T: Coord>(
    boxes: &[Rect<T>],
    options: AreaOptions<'_>,
    arena: Arena<'_>,
) -> Result<Area, Error> {
    let rows = Rows(boxes);
    let sources = Sources::new(&rows, None);
    let solver = Measurer { sum: Lock::new(0.0.into()), is_integral: is_integral(boxes) };
    finish(
        sources.check().and_then(|()| blocks::solve(sources, &solver, options.progress, arena)),
    )?;
    Ok(Area::new(solver.sum.with(|sum| *sum), solver.is_integral))
}

pub(crate) fn is_integral<T: Coord>(boxes: &[Rect<T>]) -> bool {
    vectorized!(_simd => are_integers::<T>(bytemuck::cast_slice(boxes)))
}

/// Whether all the values would fit an `i32`. Within a chunk no branch depends on a value, so the loop is vectorised.
#[inline(always)]
fn are_integers<T: Coord>(values: &[T]) -> bool {
    for chunk in values.chunks(1024) {
        let mut all = true;
        for value in chunk.iter().map(|&value| Into::<f64>::into(value)) {
            all &= (value == (value + ROUNDER) - ROUNDER)
                & (f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&value);
        }
        if !all {
            return false;
        }
    }
    true
}

/// Adding this and taking it away again rounds to an integer.
const ROUNDER: f64 = (3u64 << 51) as f64;

struct Measurer {
    sum: Lock<Wide>,
    is_integral: bool,
}

impl Measurer {
    fn add(&self, area: Wide) {
        self.sum.with(|sum| *sum = *sum + area);
    }

    /// The region in which a block is measured. If the boxes are integral, its borders are rounded up to integers,
    /// which keeps the sums exact. Each box that has area in the rounded region also meets the original one.
    fn window(&self, region: Region) -> Region {
        let snap = |border: f64| if self.is_integral { libm::ceil(border) } else { border };
        Region { low: region.low.map(snap), high: region.high.map(snap) }
    }
}

impl Solver for Measurer {
    fn appetite(&self) -> Appetite {
        columns::APPETITE
    }

    fn unpaired(&self) -> Option<&dyn Unpaired> {
        Some(self)
    }

    fn solve(&self, block: Block<'_>, arena: Arena<'_>) -> Step {
        self.add(columns::measure(Block { region: self.window(block.region), ..block }, arena));
        Ok(())
    }
}

impl Unpaired for Measurer {
    fn solve_region(
        &self,
        sources: Sources<'_>,
        region: Region,
        progress: Progress<'_>,
        arena: Arena<'_>,
    ) -> Step {
        self.add(simplify::measure(sources.a, self.window(region), 0, progress, arena)?);
        Ok(())
    }
}
