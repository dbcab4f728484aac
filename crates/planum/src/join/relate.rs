//! Fills the DE-9IM matrix of two rows from a walk along each, until a mask on it is decided.

use super::relation::{Cells, Mask, Predicate, cells};
use crate::kernel::flow::Step;
use crate::prepared::meter::Meter;
use crate::prepared::outline::Outline;
use crate::prepared::walk::{Cover, Location, Span, Visitor, Walker};

const LOCATIONS: [Location; 3] = [Location::Interior, Location::Boundary, Location::Exterior];

const fn cells_at([a, b]: [Location; 2], dimension: usize) -> Cells {
    cells(3 * a as usize + b as usize, dimension)
}

impl Predicate {
    /// Whether it holds for two rows that are known to meet.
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

    /// Whether it holds for a point in the interior of a polygon, if the point is on this side.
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

/// All cells of the matrix, or with a mask, as many as decide whether it fits.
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
            // The second row's paths are then all outside the first.
            matrix.possible[1][Location::Interior as usize] = 0;
        }
    }
    Ok(matrix.found)
}

struct Matrix {
    found: Cells,
    mask: Mask,
    possible: Possible,
}

/// For the walk of each row, the cells that it can add at each location in the other row.
type Possible = [[Cells; 3]; 2];

/// By the dimensions of the two rows.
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
            // The first walk has seen all that is on the paths of `a`.
            let is_off_paths = matches!(in_a, Exterior) || (matches!(in_a, Interior) && a_has_area);
            if is_off_paths && (!matches!(in_b, Exterior) || b_has_area) {
                possible[1][in_a as usize] |= cells;
            }
        }
        case += 1;
    }
    all
};

/// The highest dimension of a location in a row of this dimension, if it can have any.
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
