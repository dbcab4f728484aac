//! Fills the DE-9IM matrix of two rows by walking along the paths of each.
//!
//! Each piece of an edge that the walk reports shows an entry of dimension 1, the faces on its two sides show entries
//! of dimension 2, and each node between pieces shows one of dimension 0. For a predicate, the walk skips whatever
//! cannot change the verdict, and stops as soon as the verdict is known.

use super::relation::{Cells, Mask, Predicate, cells};
use crate::kernel::flow::Step;
use crate::prepared::meter::Meter;
use crate::prepared::outline::Outline;
use crate::prepared::walk::{Cover, Location, Span, Visitor, Walker};

const LOCATIONS: [Location; 3] = [Location::Interior, Location::Boundary, Location::Exterior];

/// The cells which say that location `a` of the first row and location `b` of the second share at least this dimension.
const fn cells_at([a, b]: [Location; 2], dimension: usize) -> Cells {
    cells(3 * a as usize + b as usize, dimension)
}

impl Predicate {
    /// Whether the predicate holds for two rows that are known to meet.
    #[inline]
    pub(super) fn holds(
        self,
        rows: [Outline<'_>; 2],
        walker: &mut Walker,
        meter: &mut Meter<'_>,
    ) -> Step<bool> {
        match self.mask(rows.map(|row| row.dimension)) {
            _ if self == Self::Intersects => Ok(true),
            // Simple Features wants equal rows to be of one kind, and a line stays a line however short.
            _ if self == Self::Equals
                && rows[0].dimension == 0
                && rows[0].has_line != rows[1].has_line =>
            {
                Ok(false)
            }
            Some(mask) => Ok(mask.fits(relate(rows, Some(mask), walker, meter)?)),
            None => Ok(false),
        }
    }

    /// Whether the predicate holds between a point and a polygon that has the point in its interior. All such pairs
    /// have the same matrix, so no walk is needed. `side` is 0 if the point is the first row, and 1 if it is the
    /// second.
    pub(super) fn holds_for_inner_point(self, side: usize) -> bool {
        let [interior, boundary, exterior] = LOCATIONS;
        let entries =
            [([interior, interior], 0), ([exterior, interior], 2), ([exterior, boundary], 1)];
        let of_entry =
            |(at, dimension): ([Location; 2], _)| cells_at([at[side], at[1 - side]], dimension);
        let found = entries.into_iter().map(of_entry).sum();
        self.mask([[0, 2], [2, 0]][side]).is_some_and(|mask| mask.fits(found))
    }
}

/// The cells of the matrix of two rows. With a mask, it finds only enough of them to decide whether the mask fits.
pub(super) fn relate(
    rows: [Outline<'_>; 2],
    mask: Option<Mask>,
    walker: &mut Walker,
    meter: &mut Meter<'_>,
) -> Step<Cells> {
    let mut matrix = Matrix {
        found: cells_at([Location::Exterior; 2], 2),
        mask: mask.unwrap_or(Mask { needed: Cells::MAX, forbidden: 0 }),
        possible: POSSIBLE[usize::from(rows[0].dimension)][usize::from(rows[1].dimension)],
    };
    for walked in (0..2).filter(|&walked| !rows[walked].runs.is_empty()) {
        if walker.walk(rows, walked, &mut matrix, meter)? {
            // The other row has no edge within the bounds of the walked one. After the first walk, that means that the
            // second row's paths are all outside the first row.
            matrix.possible[1][Location::Interior as usize] = 0;
        }
    }
    Ok(matrix.found)
}

/// The visitor that collects the cells. If the whole matrix is wanted, its mask has every cell as needed.
struct Matrix {
    found: Cells,
    mask: Mask,
    possible: Possible,
}

/// The cells that a walk could possibly add. The first index is the row that is walked, and the second is the location
/// in the other row of the stretch that is walked. A stretch is skipped if none of its possible cells matters.
type Possible = [[Cells; 3]; 2];

/// The possible cells for each pair of dimensions, indexed by that of the first row and then that of the second.
const POSSIBLE: [[Possible; 3]; 3] = {
    use Location::{Exterior, Interior};
    // A constant has no `for` loop, so one number counts through the dimensions and the entries.
    let (mut all, mut case) = ([[[[0; 3]; 2]; 3]; 3], 0);
    while case < 9 * 9 {
        let (dimensions, entry) = ([case / 27, case / 9 % 3], case % 9);
        let (in_a, in_b) = (LOCATIONS[entry / 3], LOCATIONS[entry % 3]);
        let (a_has_area, b_has_area) = (dimensions[0] == 2, dimensions[1] == 2);
        if let (Some(a), Some(b)) = (highest(in_a, dimensions[0]), highest(in_b, dimensions[1])) {
            let possible = &mut all[dimensions[0]][dimensions[1]];
            let cells = cells(entry, if a < b { a } else { b });
            // A walk sees its own row's exterior only in the faces beside its edges.
            if !matches!(in_a, Exterior) || a_has_area || b_has_area {
                possible[0][in_b as usize] |= cells;
            }
            // The first walk has seen all that is on the paths of `a`, so the second can add only what is off those
            // paths.
            let is_off_paths = matches!(in_a, Exterior) || (matches!(in_a, Interior) && a_has_area);
            if is_off_paths && (!matches!(in_b, Exterior) || b_has_area) {
                possible[1][in_a as usize] |= cells;
            }
        }
        case += 1;
    }
    all
};

/// The highest dimension that the interior, boundary or exterior of a row of this `dimension` can have. It is `None`
/// for the boundary of points, which is empty.
const fn highest(location: Location, dimension: usize) -> Option<usize> {
    match location {
        Location::Interior => Some(dimension),
        Location::Boundary => dimension.checked_sub(1),
        Location::Exterior => Some(2),
    }
}

impl Visitor for Matrix {
    #[inline]
    fn wants(&self, walked: usize, other: Option<Location>) -> bool {
        let (Mask { needed, forbidden }, by_location) = (self.mask, self.possible[walked]);
        let anywhere = by_location[0] | by_location[1] | by_location[2];
        let possible = other.map_or(anywhere, |location| by_location[location as usize]);
        // One forbidden cell ends the walk. Until then, a stretch matters if it could add a forbidden cell, or a needed
        // one that is still missing.
        self.found & forbidden == 0 && possible & (forbidden | needed & !self.found) != 0
    }

    #[inline]
    fn piece(&mut self, [a, b]: [Cover; 2], _: Span) {
        self.found |= cells_at([a.location(), b.location()], 1);
        for face in [0, 1] {
            self.found |= cells_at([a.faces[face], b.faces[face]].map(Location::of_face), 2);
        }
    }

    #[inline]
    fn node(&mut self, locations: [Location; 2]) {
        self.found |= cells_at(locations, 0);
    }
}
