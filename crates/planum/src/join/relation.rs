//! How two rows lie to each other, and the predicates that are masks on that.

use core::fmt::{self, Write};

/// The DE-9IM matrix of two rows: the dimension of what the interior, the boundary and the exterior of
/// the first have in common with those of the second. It is displayed as its nine letters, such as
/// `212101212`.
///
/// A row is the union of its parts. Its boundary is that of the area which its polygons cover, each by
/// the even-odd rule, with any pieces of rings that have no area on either side. Outside that area, it
/// also has the places where an odd number of its lines end.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Relation(pub(super) Cells);

/// A matrix, or a part of one, as 27 bits called *cells*. The nine entries are numbered row after row, and the bit
/// `9 * dimension + entry` says that the entry has at least that dimension. So findings are combined by a bitwise or.
pub(super) type Cells = u32;

/// The cells which say that an entry, from 0 to 8, has this dimension and all lower ones. The octal constant has the
/// bits 0, 9 and 18, which are the three cells of entry 0.
pub(super) const fn cells(entry: usize, dimension: usize) -> Cells {
    (0o1001001 >> (9 * (2 - dimension))) << entry
}

impl Relation {
    /// The nine letters in ASCII, row after row of the matrix. Each is `F`, `0`, `1` or `2`.
    pub fn letters(self) -> [u8; 9] {
        core::array::from_fn(|entry| b"F012"[(self.0 & cells(entry, 2)).count_ones() as usize])
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.letters().into_iter().try_for_each(|letter| f.write_char(letter.into()))
    }
}

impl fmt::Debug for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Relation({self})")
    }
}

/// What must hold between `a` and `b`, as Simple Features defines it. [`Relation`] says what the
/// interior and the boundary of a row are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Predicate {
    /// They share a point.
    #[default]
    Intersects,
    /// No point of `a` is outside `b`, and their interiors meet.
    Within,
    /// `b` is within `a`.
    Contains,
    /// No point of `b` is outside `a`.
    Covers,
    /// No point of `a` is outside `b`.
    CoveredBy,
    /// All of `b` is in the interior of `a`.
    ContainsProperly,
    /// They share a point, but their interiors do not.
    Touches,
    /// Their interiors meet, and the row of lower dimension leaves the other. Lines cross if their
    /// interiors meet only in points.
    Crosses,
    /// They and their common interior have one dimension, and each leaves the other.
    Overlaps,
    /// They have the same points. But a line of length zero does not equal a point.
    Equals,
    /// Their interiors meet.
    Interiors,
}

impl Predicate {
    /// The predicate's mask for two rows of these dimensions, or `None` if the predicate cannot hold for such rows. The
    /// masks assume that the rows share a point, so some are simpler than the patterns of Simple Features.
    pub(super) fn mask(self, dimensions: [u8; 2]) -> Option<Mask> {
        macro_rules! mask {
            ($pattern:literal) => {
                const { Mask::of($pattern) }
            };
        }
        Some(match (self, dimensions) {
            (Self::Intersects, _) => mask!(b"*********"),
            (Self::Within, _) => mask!(b"T*F**F***"),
            (Self::Contains, _) => mask!(b"T*****FF*"),
            (Self::Covers, _) => mask!(b"******FF*"),
            (Self::CoveredBy, _) => mask!(b"**F**F***"),
            (Self::ContainsProperly, _) => mask!(b"T**FF*FF*"),
            (Self::Touches, _) => mask!(b"F********"),
            (Self::Crosses, [a, b]) if a < b => mask!(b"T*T******"),
            (Self::Crosses, [a, b]) if a > b => mask!(b"T*****T**"),
            (Self::Crosses, [1, 1]) => mask!(b"0********"),
            (Self::Overlaps, [1, 1]) => mask!(b"1*T***T**"),
            (Self::Overlaps, [a, b]) if a == b => mask!(b"T*T***T**"),
            (Self::Crosses | Self::Overlaps, _) => return None,
            (Self::Equals, _) => mask!(b"T*F**FFF*"),
            (Self::Interiors, _) => mask!(b"T********"),
        })
    }

    /// Whether all of `a` must lie in `b`, and whether all of `b` must lie in `a`.
    pub(super) fn nesting(self) -> [bool; 2] {
        let forbidden = self.mask([2, 2]).map_or(0, |mask| mask.forbidden);
        // Entry 2 is the interior of `a` against the exterior of `b`, and entry 6 is the reverse.
        [2, 6].map(|entry| forbidden & cells(entry, 0) != 0)
    }

    /// Whether it holds for `b` and `a` whenever it does for `a` and `b`.
    pub fn is_symmetric(self) -> bool {
        self.nesting()[0] == self.nesting()[1]
    }
}

/// A pattern for a [`Relation`]: the cells that it must have, and those that it must not have. A walk only ever adds
/// cells, so the first forbidden cell that it finds decides the pair.
#[derive(Clone, Copy)]
pub(super) struct Mask {
    pub(super) needed: Cells,
    pub(super) forbidden: Cells,
}

impl Mask {
    /// Reads a pattern of DE-9IM, in which `T` is any dimension, `F` is empty, `*` is anything, and a digit is exactly
    /// that dimension.
    const fn of(pattern: &[u8; 9]) -> Self {
        let (mut mask, mut entry) = (Self { needed: 0, forbidden: 0 }, 0);
        while entry < 9 {
            match pattern[entry] {
                b'*' => {}
                b'T' => mask.needed |= cells(entry, 0),
                b'F' => mask.forbidden |= cells(entry, 2),
                digit => {
                    let exactly = cells(entry, (digit - b'0') as usize);
                    mask.needed |= exactly;
                    mask.forbidden |= cells(entry, 2) & !exactly;
                }
            }
            entry += 1;
        }
        mask
    }

    pub(super) fn fits(self, found: Cells) -> bool {
        found & self.needed == self.needed && found & self.forbidden == 0
    }
}
