//! All pairs of segments that meet.
//!
//! The plane is cut into [`blocks`], and in each a box filter proposes pairs for an exact test.
//! Long diagonals defeat any box filter; where the proposals outgrow the results, the rest of the
//! block goes to [`balaban`]'s output-sensitive algorithm. Where that would visit many pairs that are
//! not to be listed, as for a count, it goes to [`sides`]. A small block in which many pairs cross, a *tangle*, is
//! counted by [`all_pairs`].

mod all_pairs;
mod balaban;
mod block;
mod count;
mod input;
mod judge;
mod list;
mod pairs;
mod sides;
#[cfg(test)]
pub(crate) mod tests;

use core::ops::ControlFlow;

pub(crate) use count::tally;
pub(crate) use list::list;
pub(crate) use pairs::pairs;

use crate::blocks::Source;
use crate::kernel::flow::{Progress, progress_option};
#[cfg(feature = "alloc")]
use crate::kernel::scratch::Buffer;
use crate::{Coord, CrossingKind, Error, Lines, Point};

/// Two segments that meet, and where.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Crossing {
    /// The row of the first input; with one input, the lower row.
    pub a: u32,
    /// The row of the second input; with one input, the higher row, or `a` if a line meets itself.
    pub b: u32,
    /// The segment's number in row `a`.
    pub a_segment: u32,
    /// The segment's number in row `b`; above `a_segment` if a line meets itself.
    pub b_segment: u32,
    /// How they meet.
    pub kind: CrossingKind,
    /// The common point, or an overlap's lesser end by x and then y. That of a cross is within
    /// 2 ulp; the others are exact.
    pub from: Point,
    /// An overlap's other end; otherwise the same as `from`.
    pub to: Point,
}

/// Options of [`crossings`] and [`count_crossings`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct CrossingOptions<'a> {
    kind: Option<CrossingKind>,
    is_uncut: bool,
    pub(crate) progress: Progress<'a>,
}

impl<'a> CrossingOptions<'a> {
    /// Only crossings of this kind. By default, all.
    #[must_use]
    pub fn kind(mut self, kind: CrossingKind) -> Self {
        self.kind = Some(kind);
        self
    }

    progress_option!();

    /// Leaves the plane whole, so that a workspace too small for it is stretched.
    pub(crate) fn uncut(self) -> Self {
        Self { is_uncut: true, ..self }
    }

    pub(crate) fn wants(&self, kind: CrossingKind) -> bool {
        self.kind.is_none_or(|wanted| wanted == kind)
    }
}

/// Streams the pairs of segments that meet, within `a` or between `a` and `b`, in no particular order.
///
/// The plain joint between consecutive segments of a path, or between the last and the first of a
/// closed one, is not a result. A repeated vertex makes a segment of length zero like any other.
///
/// Takes O(n) memory and expected O(n log n + k) time, for n segments of which k pairs meet. That k
/// includes the kinds not asked for, and counts two long segments once for each strip of the plane in
/// which the box filter fails around them. It includes the pairs within each of two inputs too, but if those
/// are many, they are passed over in about n^(4/3) log n time.
///
/// ```
/// use planum::{CrossingKind, CrossingOptions, Lines, Point, Segment};
///
/// let segments = [Segment::new(0, 0, 4, 4), Segment::new(0, 3, 3, 0)];
/// let found = planum::collect(|sink| planum::crossings(Lines::from_segments(&segments), None, CrossingOptions::default(), sink))?;
/// assert_eq!((found[0].kind, found[0].from), (CrossingKind::Cross, Point::new(1.5, 1.5)));
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate.
#[cfg(feature = "alloc")]
pub fn crossings<T: Coord>(
    a: Lines<'_, T>,
    b: Option<Lines<'_, T>>,
    options: CrossingOptions<'_>,
    mut sink: impl FnMut(&[Crossing]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    list(a, b, options, workspace(a, b)?.arena(), &mut sink)
}

/// The number of pairs that [`crossings`] finds, within the same bounds.
///
/// Pairs are counted without being visited, in O(n log n) time, among horizontal and vertical
/// segments, where many share an end, and in each vertical or horizontal slab that holds no end. Any other
/// crosses take about n^(4/3) time, however many they are, beside the pairs that touch or overlap.
///
/// ```
/// use planum::{CrossingOptions, Lines, Segment};
///
/// let n = 100_000;
/// let pencil: Vec<_> = (0..n).map(|i| Segment::new(0, i, 9, n - i)).collect();
/// let count = planum::count_crossings(Lines::from_segments(&pencil), None, CrossingOptions::default())?;
/// assert_eq!(count, 4_999_950_000);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// As for [`crossings`].
#[cfg(feature = "alloc")]
pub fn count_crossings<T: Coord>(
    a: Lines<'_, T>,
    b: Option<Lines<'_, T>>,
    options: CrossingOptions<'_>,
) -> Result<u64, Error> {
    tally(a, b, options, workspace(a, b)?.arena())
}

#[cfg(feature = "alloc")]
fn workspace<T: Coord>(a: Lines<'_, T>, b: Option<Lines<'_, T>>) -> Result<Buffer, Error> {
    Buffer::new(ample_bytes(Source::len(&a) + b.as_ref().map_or(0, Source::len)))
}

/// Room to sweep the whole input at once. Ordinary inputs touch about a tenth of it.
#[cfg(feature = "alloc")]
pub(crate) fn ample_bytes(segments: usize) -> usize {
    balaban::parallel_appetite().bytes(segments).saturating_add(1 << 20)
}
