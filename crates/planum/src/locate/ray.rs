//! The even-odd rule, by a ray to the right.

use super::Boundary;
use super::grid::{Record, ends_chain};
use crate::exact::orient;
use crate::{Coord, Point};

/// What the edges of one part that have been added so far say about a point.
#[derive(Clone, Copy, Default)]
pub(super) struct Ray {
    /// Whether the ray crosses an odd number of the edges, once the point is moved a little to the right and much less
    /// up.
    pub(super) is_odd: bool,
    pub(super) is_on_boundary: bool,
}

impl Ray {
    #[inline(always)]
    pub(super) fn add_edge(&mut self, from: Point, to: Point, point: Point) {
        if ((from.y > point.y) & (to.y > point.y)) | ((from.y < point.y) & (to.y < point.y)) {
            return;
        }
        let side = orient(from, to, point);
        if side.is_eq() {
            self.is_on_boundary |= from.x.min(to.x) <= point.x && point.x <= from.x.max(to.x);
        } else {
            let rises = from.y <= point.y;
            self.is_odd ^= (rises != (to.y <= point.y)) & (rises == side.is_gt());
        }
    }

    /// Adds a record's edges, the ends of its run and its odd constant, for a point in the cell with this lower right
    /// `corner`. Returns the cost in credit: one for the record, and one for each edge of its run.
    #[inline]
    pub(super) fn add_record<T: Coord>(
        &mut self,
        record: Record,
        vertices: &[Point<T>],
        corner: Point,
        point: Point,
    ) -> i64 {
        let (Record { first, last, .. }, at) =
            (record, |vertex: u32| vertices[vertex as usize].widen());
        crate::count_steps(1);
        self.is_odd ^= record.is_odd();
        if last == u32::MAX {
            self.add_edge(at(first), at(first), point);
        } else if first != last {
            let (mut from, rest) =
                (at(first), if first < last { first + 1 } else { last }..last + 1);
            self.is_odd ^= ends_chain(from, corner, point) ^ ends_chain(at(last), corner, point);
            rest.clone()
                .map(at)
                .for_each(|to| self.add_edge(core::mem::replace(&mut from, to), to, point));
            return 1 + rest.len() as i64;
        }
        1
    }

    #[inline(always)]
    pub(super) fn holds(self, boundary: Boundary) -> bool {
        match boundary {
            Boundary::Include => self.is_odd | self.is_on_boundary,
            Boundary::Exclude => self.is_odd & !self.is_on_boundary,
            Boundary::Once => self.is_odd,
        }
    }
}
