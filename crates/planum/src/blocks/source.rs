//! Vectorised passes over inputs of any coordinate type.

use core::ops::{ControlFlow, Range};

use bytemuck::{Pod, Zeroable};

use super::{Item, Region};
use crate::geom::Shape;
use crate::kernel::check::{check_len, check_rows};
use crate::kernel::flow::Step;
use crate::kernel::parallel;
use crate::kernel::scratch::Arena;
use crate::kernel::simd::vectorized;
use crate::{Error, Input};

/// Rows read at a time: one bit each in a word.
const CHUNK: usize = 64;
/// Rows that one thread validates at a time.
const CHECK_ROWS: usize = 1 << 16;

/// Two opposite corners, `[x, y, x, y]`, of a shape's bounds: a box, or the ends of a segment.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Corners(pub(crate) [f64; 4]);

impl Corners {
    /// A shape that meets no region.
    pub(crate) const NOWHERE: Self = Self([f64::INFINITY; 4]);

    #[inline(always)]
    pub(crate) fn low(self, axis: usize) -> f64 {
        let (a, b) = self.ends(axis);
        if a < b { a } else { b }
    }

    #[inline(always)]
    pub(crate) fn high(self, axis: usize) -> f64 {
        let (a, b) = self.ends(axis);
        if a > b { a } else { b }
    }

    #[inline(always)]
    fn ends(self, axis: usize) -> (f64, f64) {
        if axis == 0 { (self.0[0], self.0[2]) } else { (self.0[1], self.0[3]) }
    }

    #[inline(always)]
    pub(crate) fn meets(self, other: Self) -> bool {
        (0..2).all(|axis| self.low(axis) <= other.high(axis) && other.low(axis) <= self.high(axis))
    }
}

pub(crate) trait Source: Sync {
    fn len(&self) -> usize;
    fn check(&self, rows: Range<usize>, input: Input) -> Result<(), Error>;
    /// The shapes of `rows`, in `buffer` unless they are stored as corners already.
    fn load<'a>(&'a self, rows: Range<usize>, buffer: &'a mut [Corners]) -> &'a [Corners];
}

/// A slice of shapes and the way to their corners.
pub(crate) struct Rows<'a, S, F> {
    shapes: &'a [S],
    corners: F,
    verbatim: bool,
}

impl<'a, S: Shape, F: Fn(&S) -> Corners + Sync> Rows<'a, S, F> {
    /// `only_widens` promises that `corners` changes no value, so that four `f64` need no copy.
    pub(crate) fn new(shapes: &'a [S], corners: F, only_widens: bool) -> Self {
        Self { shapes, corners, verbatim: only_widens && size_of::<S>() == size_of::<Corners>() }
    }
}

impl<S: Shape, F: Fn(&S) -> Corners + Sync> Source for Rows<'_, S, F> {
    fn len(&self) -> usize {
        self.shapes.len()
    }

    fn check(&self, rows: Range<usize>, input: Input) -> Result<(), Error> {
        check_rows(&self.shapes[rows.clone()], input, rows.start)
    }

    fn load<'a>(&'a self, rows: Range<usize>, buffer: &'a mut [Corners]) -> &'a [Corners] {
        let shapes = &self.shapes[rows];
        if self.verbatim {
            return bytemuck::cast_slice(shapes);
        }
        buffer.iter_mut().zip(shapes).for_each(|(corners, shape)| *corners = (self.corners)(shape));
        &buffer[..shapes.len()]
    }
}

/// The one or two inputs of a join.
#[derive(Clone, Copy)]
pub(crate) struct Sources<'a> {
    pub(crate) a: &'a dyn Source,
    pub(crate) b: Option<&'a dyn Source>,
}

impl<'a> Sources<'a> {
    pub(crate) fn new<S: Source>(a: &'a S, b: Option<&'a S>) -> Self {
        Self { a, b: b.map(|b| b as &dyn Source) }
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = &'a dyn Source> + Clone {
        core::iter::once(self.a).chain(self.b)
    }

    pub(crate) fn len(self) -> usize {
        self.iter().map(Source::len).sum()
    }

    /// Rows are numbered through the first input, then the second.
    pub(crate) fn get(self, row: usize) -> Corners {
        let (source, row) = match self.b {
            Some(b) if row >= self.a.len() => (b, row - self.a.len()),
            _ => (self.a, row),
        };
        source.load(row..row + 1, &mut [Corners::NOWHERE])[0]
    }

    pub(crate) fn check(self) -> Step {
        for (source, input) in self.iter().zip([Input::First, Input::Second]) {
            let len = source.len();
            check_len(len, input)?;
            let workers = parallel::threads().min(len / CHECK_ROWS);
            parallel::each((0..len).step_by(CHECK_ROWS), workers, Arena::default(), |start, _| {
                Ok(source.check(start..len.min(start + CHECK_ROWS), input)?)
            })?;
        }
        Ok(())
    }
}

/// Calls `visit`, in order, with each of `rows` that meets `region`, until it breaks.
#[inline]
pub(super) fn pass(
    source: &dyn Source,
    rows: Range<usize>,
    region: &Region,
    mut visit: impl FnMut(Item) -> ControlFlow<()>,
) {
    let mut buffer = [Corners::NOWHERE; CHUNK];
    vectorized!(_simd => {
        for start in rows.clone().step_by(CHUNK) {
            let shapes = source.load(start..rows.end.min(start + CHUNK), &mut buffer);
            let mut members = members(shapes, region);
            while members != 0 {
                let index = members.trailing_zeros() as usize;
                members &= members - 1;
                if visit(Item { corners: shapes[index], row: (start + index) as u32 }).is_break() {
                    return;
                }
            }
        }
    });
}

#[inline(always)]
fn members(shapes: &[Corners], region: &Region) -> u64 {
    let mut bits = 0;
    for (index, &shape) in shapes.iter().enumerate() {
        bits |= u64::from(region.meets(shape)) << (index % CHUNK);
    }
    bits
}

/// Fills `batch` with the next `wanted` shapes that meet `region`, and takes the rows read off `rows`.
pub(super) fn gather(
    source: &dyn Source,
    rows: &mut Range<usize>,
    region: &Region,
    wanted: &dyn Fn(Item) -> bool,
    batch: &mut [Item],
) -> usize {
    let mut len = 0;
    let unread = rows.clone();
    rows.start = rows.end;
    pass(source, unread, region, |item| {
        if wanted(item) {
            let Some(slot) = batch.get_mut(len) else {
                rows.start = item.row as usize;
                return ControlFlow::Break(());
            };
            *slot = item;
            len += 1;
        }
        ControlFlow::Continue(())
    });
    len
}
