//! Vectorised passes over inputs of any coordinate type.

use core::ops::{ControlFlow, Range};

use bytemuck::{Pod, Zeroable};

use super::{Item, Region};
use crate::geom::Shape;
use crate::kernel::check::{check_in_parts, check_rows};
use crate::kernel::flow::Step;
use crate::kernel::simd::{prefetch_after, set_bits, vectorized};
use crate::{Coord, Error, Input, Rect, Segment};

/// Rows read at a time: one bit each in a word.
pub(super) const CHUNK: usize = 64;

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

    /// The shapes of scattered rows. One call for them all lets the processor wait for several at once.
    fn get_each(&self, rows: &[u32], shapes: &mut [Corners]) {
        shapes.iter_mut().zip(rows).for_each(|(shape, &row)| *shape = self.get(row as usize));
    }

    #[inline]
    fn get(&self, row: usize) -> Corners {
        self.load(row..row + 1, &mut [Corners::NOWHERE])[0]
    }
}

/// Boxes or segments.
pub(crate) struct Rows<'a, S>(pub(crate) &'a [S]);

/// A shape of four coordinates, in the order of [`Corners`].
pub(crate) trait Cornered: Shape {
    fn corners(&self) -> Corners;
}

impl<T: Coord> Cornered for Rect<T> {
    fn corners(&self) -> Corners {
        Corners(self.widen().into())
    }
}

impl<T: Coord> Cornered for Segment<T> {
    fn corners(&self) -> Corners {
        Corners(self.widen().into())
    }
}

impl<'a, S: Cornered> Rows<'a, S> {
    pub(crate) fn corners(&self, rows: Range<usize>, buffer: &'a mut [Corners]) -> &'a [Corners] {
        let shapes = &self.0[rows];
        prefetch_after(shapes);
        if size_of::<S>() == size_of::<Corners>() {
            return bytemuck::cast_slice(shapes);
        }
        buffer.iter_mut().zip(shapes).for_each(|(corners, shape)| *corners = shape.corners());
        &buffer[..shapes.len()]
    }
}

impl<S: Cornered> Source for Rows<'_, S> {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn check(&self, rows: Range<usize>, input: Input) -> Result<(), Error> {
        check_rows(&self.0[rows.clone()], input, rows.start)
    }

    fn load<'a>(&'a self, rows: Range<usize>, buffer: &'a mut [Corners]) -> &'a [Corners] {
        self.corners(rows, buffer)
    }
}

/// Another source with its shapes changed or left out.
pub(crate) struct Mapped<'a, F>(pub(crate) &'a dyn Source, pub(crate) F);

impl<F: Fn(Corners) -> Option<Corners> + Sync> Source for Mapped<'_, F> {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn check(&self, rows: Range<usize>, input: Input) -> Result<(), Error> {
        self.0.check(rows, input)
    }

    fn load<'a>(&'a self, rows: Range<usize>, buffer: &'a mut [Corners]) -> &'a [Corners] {
        let mut unchanged = [Corners::NOWHERE; CHUNK];
        for (slot, &shape) in
            buffer.iter_mut().zip(self.0.load(rows.clone(), &mut unchanged[..rows.len()]))
        {
            *slot = Some(shape)
                .filter(|shape| shape.0[0].is_finite())
                .and_then(&self.1)
                .unwrap_or(Corners::NOWHERE);
        }
        &buffer[..rows.len()]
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
        source.get(row)
    }

    pub(crate) fn check(self) -> Step {
        let mut inputs = self.iter().zip([Input::First, Input::Second]);
        inputs.try_for_each(|(source, input)| {
            check_in_parts(source.len(), input, |rows| source.check(rows, input))
        })
    }
}

/// Consecutive rows of a source, and which of them meet a region.
#[derive(Clone, Copy)]
pub(super) struct Chunk<'a> {
    pub(super) shapes: &'a [Corners],
    pub(super) first_row: usize,
    members: u64,
}

impl Chunk<'_> {
    #[inline(always)]
    pub(super) fn item(&self, index: usize) -> Item {
        Item { corners: self.shapes[index], row: (self.first_row + index) as u32 }
    }

    /// The positions of the shapes that meet the region.
    #[inline(always)]
    pub(super) fn members(&self) -> impl Iterator<Item = usize> + use<> {
        set_bits(self.members)
    }
}

/// Calls `visit` on the chunks of `rows`, in order, until it breaks.
#[inline]
pub(super) fn pass(
    source: &dyn Source,
    rows: Range<usize>,
    region: &Region,
    visit: impl FnMut(Chunk<'_>) -> ControlFlow<()>,
) {
    vectorized!(_simd => pass_in_chunks(source, rows, region, visit));
}

/// The shapes of a chunk are tested without a branch, each for one bit of a word, so the loop is vectorised.
#[inline(always)]
fn pass_in_chunks(
    source: &dyn Source,
    rows: Range<usize>,
    region: &Region,
    mut visit: impl FnMut(Chunk<'_>) -> ControlFlow<()>,
) {
    let mut buffer = [Corners::NOWHERE; CHUNK];
    for first_row in rows.clone().step_by(CHUNK) {
        let shapes = source.load(first_row..rows.end.min(first_row + CHUNK), &mut buffer);
        crate::count_steps(shapes.len());
        let mut members = 0;
        for (index, &shape) in shapes.iter().enumerate() {
            members |= u64::from(region.meets(shape)) << (index % CHUNK);
        }
        if members != 0 && visit(Chunk { shapes, first_row, members }).is_break() {
            return;
        }
    }
}

/// Visits the shapes that meet `region`, until `visit` breaks.
#[inline(always)]
pub(crate) fn each_item_in(
    source: &dyn Source,
    region: &Region,
    mut visit: impl FnMut(Item) -> ControlFlow<()>,
) {
    pass(source, 0..source.len(), region, |chunk| {
        chunk.members().try_for_each(|index| visit(chunk.item(index)))
    });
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
    pass(source, unread, region, |chunk| {
        for item in chunk.members().map(|index| chunk.item(index)).filter(|&item| wanted(item)) {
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
