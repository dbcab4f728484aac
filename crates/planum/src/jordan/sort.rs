//! Hoffmann, Mehlhorn, Rosenstiehl and Tarjan's sort.
//!
//! The arcs on each side of the line nest, and so form the paper's upper and lower trees. A
//! *family*, an arc with its children, bounds one region of that side. The region meets the line in
//! gaps, and its list holds the right end of each: the children's left ends, then the parent's right
//! end. An arc that leaves one gap must land in a gap of the same family, or it crosses a child or
//! the parent. A finger search finds that gap, and the gaps passed over are split out as the new
//! arc's family. Both cost the logarithm of the smaller part, which sums to O(n).
//!
//! Unlike in the paper, the first point is listed on the lower side too, where it divides a gap but
//! no region, so it needs no exception. The parent is tested as well as the children.

use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Ordering;

use super::forest::MAX_ITEMS;
use super::{Forest, Item, Place};

/// Every point is an item on both sides, and so is infinity.
const MAX_POINTS: usize = MAX_ITEMS / 2 - 1;

/// Whether a curve returns to its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Curve {
    /// It runs from the first point to the last.
    Open,
    /// One more arc joins the last point to the first.
    Closed,
}

/// Why a sequence was not sorted. Rows are positions in the sequence, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SortError {
    /// Two arcs cross. No arc before `later` crosses another.
    #[error(
        "the arc from row {} to row {} crosses the arc from row {} to row {}",
        .earlier[0], .earlier[1], .later[0], .later[1]
    )]
    Crossing {
        /// The rows at which one arc starts and ends.
        earlier: [u32; 2],
        /// The same for an arc further along the curve, on the same side of the line.
        later: [u32; 2],
    },
    /// The curve passes twice through one point.
    #[error("rows {earlier} and {later} are equal")]
    Repeated {
        /// The first visit.
        earlier: u32,
        /// The second.
        later: u32,
    },
    /// A closed curve has an odd number of points.
    #[error("a closed curve crosses a line an even number of times, and this count is odd")]
    OddLength,
    /// There are 2²⁹ points or more.
    #[error("there are more than {MAX_POINTS} rows")]
    TooLong,
}

/// The rows of a Jordan sequence in increasing order, in O(n) time, comparisons and space.
///
/// `points` are where a curve that does not cross itself crosses a line, in order along the curve,
/// and `compare` orders two of them along the line. The line may be any other simple curve, so this
/// also turns the order of two curves' crossings along one into their order along the other.
///
/// If `compare` is not a total order, the answer is unspecified, but there is no panic.
///
/// # Errors
/// The first reason, along the curve, why `points` are no Jordan sequence.
///
/// ```
/// use planum::jordan::{Curve, SortError, sort_by};
///
/// assert_eq!(sort_by(&[10, 40, 30, 20], Curve::Closed, i32::cmp), Ok(vec![0, 3, 2, 1]));
/// assert_eq!(
///     sort_by(&[10, 30, 20, 40], Curve::Open, i32::cmp),
///     Err(SortError::Crossing { earlier: [0, 1], later: [2, 3] })
/// );
/// ```
pub fn sort_by<T>(
    points: &[T],
    curve: Curve,
    mut compare: impl FnMut(&T, &T) -> Ordering,
) -> Result<Vec<u32>, SortError> {
    if points.len() > MAX_POINTS {
        return Err(SortError::TooLong);
    }
    if points.is_empty() {
        return Ok(Vec::new());
    }
    let len = points.len() as u32;
    let compare = |a: u32, b: u32| compare(&points[a as usize], &points[b as usize]);
    let mut sorter = Sorter::new(len, compare).ok_or(SortError::TooLong)?;
    for to in 1..len {
        let landing = sorter.land(to - 1, to)?;
        sorter.add(to - 1, to, landing).ok_or(SortError::TooLong)?;
    }
    if curve == Curve::Closed {
        if len % 2 == 1 {
            return Err(SortError::OddLength);
        }
        // The closing arc must reach the first point, which is in the lower lists already.
        match sorter.land(len - 1, 0) {
            Ok(_) | Err(SortError::Repeated { .. }) => {}
            Err(error) => return Err(error),
        }
    }
    let mut row = len;
    let next = |_| {
        row = sorter.points[row as usize].next;
        row
    };
    Ok((0..len).map(next).collect())
}

#[derive(Clone, Copy)]
struct Listed {
    /// Neighbours in the sorted ring of the points so far.
    previous: u32,
    next: u32,
    /// The gap that ends here, above the line and below it.
    gaps: [Item; 2],
}

struct Landing {
    /// The gap in which an arc ends, not counting the arc's own start as a point.
    gap: Item,
    /// The next point along the line.
    next: u32,
    is_rightward: bool,
}

struct Sorter<F> {
    families: Forest<u32>,
    points: Vec<Listed>,
    /// The row after the last stands for both ends of the line.
    infinity: u32,
    compare: F,
}

impl<F: FnMut(u32, u32) -> Ordering> Sorter<F> {
    /// The state after the first point.
    fn new(len: u32, compare: F) -> Option<Self> {
        let mut families = Forest::with_capacity(2 * len as usize + 2);
        let gaps = [families.new_list(len)?, families.new_list(len)?];
        let mut points = vec![Listed { previous: 0, next: 0, gaps }; len as usize + 1];
        let gaps = [gaps[0], families.insert_before(gaps[1], 0)?];
        points[0] = Listed { previous: len, next: len, gaps };
        Some(Self { families, points, infinity: len, compare })
    }

    /// Where the arc between two rows ends, unless it crosses another or ends on a point.
    #[inline]
    fn land(&mut self, from: u32, to: u32) -> Result<Landing, SortError> {
        let (side, infinity) = (from % 2, self.infinity);
        let repeated = |earlier| SortError::Repeated { earlier, later: to };
        let crossing = |end: u32| {
            let start = if end % 2 == side { end } else { end.saturating_sub(1) };
            SortError::Crossing { earlier: [start, start + 1], later: [from, to] }
        };
        let is_rightward = match (self.compare)(from, to) {
            Ordering::Equal => return Err(repeated(from)),
            order => order.is_lt(),
        };
        let beyond = self.points[from as usize].next;
        let finger = self.points[beyond as usize].gaps[side as usize];
        let place = self.families.search(finger, |&row| match row {
            _ if row == infinity || (row == beyond && !is_rightward) => Ordering::Greater,
            _ => (self.compare)(row, to),
        });
        let place = place.ok_or(SortError::TooLong)?;
        let (Place::At(gap) | Place::Before(gap) | Place::After(gap)) = place;
        let end = self.families.get(gap).ok_or(SortError::TooLong)?;
        let next = match place {
            Place::At(_) => return Err(repeated(end)),
            Place::After(_) => return Err(crossing(end)),
            Place::Before(_) if end == beyond && !is_rightward => from,
            Place::Before(_) => end,
        };
        let start = self.points[next as usize].previous;
        match if start == infinity || start == from {
            Ordering::Less
        } else {
            (self.compare)(start, to)
        } {
            Ordering::Less => Ok(Landing { gap, next, is_rightward }),
            Ordering::Equal => Err(repeated(start)),
            Ordering::Greater => Err(crossing(start)),
        }
    }

    /// Adds an arc to its tree, and its end to the sorted ring.
    #[inline]
    fn add(&mut self, from: u32, to: u32, landing: Landing) -> Option<()> {
        let (side, Landing { gap, next, is_rightward }) = (from as usize % 2, landing);
        let origin = self.points[self.points[from as usize].next as usize].gaps[side];
        let [(left, left_gap), (right, right_gap)] =
            if is_rightward { [(from, origin), (to, gap)] } else { [(to, gap), (from, origin)] };
        self.points[left as usize].gaps[side] = self.families.insert_before(left_gap, left)?;
        self.points[right as usize].gaps[side] = if left_gap == right_gap {
            self.families.new_list(right)?
        } else {
            let last = self.families.insert_before(right_gap, right)?;
            self.families.split_out(left_gap, last)?;
            last
        };
        let previous = core::mem::replace(&mut self.points[next as usize].previous, to);
        self.points[previous as usize].next = to;
        let point = &mut self.points[to as usize];
        (point.previous, point.next) = (previous, next);
        Some(())
    }
}
