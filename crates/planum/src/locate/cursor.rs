//! A cursor goes from each point to the next, and keeps the set of the parts that hold it by toggling
//! those whose edges it crosses. So edges may cross and polygons overlap.
//!
//! The cursor works in the transposed plane, in which x and y are swapped. There a point on an edge counts as moved a
//! little up, and much less to the right, so that it is on no edge. That is the rule by which
//! [`below`](crate::below::descent) breaks ties. Swapping x and y back turns it into the rule of
//! [`Boundary::Once`](super::Boundary::Once), which is the reason for transposing.

use super::grid::EMPTY;
use crate::exact::orient;
use crate::{Point, Segment};

pub(super) fn transposed(point: Point) -> Point {
    Point::new(point.y, point.x)
}

pub(super) struct Cursor<'a> {
    at: Point,
    /// The first `len` entries are the parts that hold the point `at`, in no order.
    holders: &'a mut [u32],
    len: usize,
    /// For each part, its position in `holders`, or [`EMPTY`] if it is not there.
    places: &'a mut [u32],
}

impl<'a> Cursor<'a> {
    /// A cursor with no holders. The caller then toggles the parts that hold `at`. `room` has two numbers for each
    /// part.
    pub(super) fn new(at: Point, room: &'a mut [u32]) -> Self {
        let (holders, places) = room.split_at_mut(room.len() / 2);
        places.fill(EMPTY);
        Self { at, holders, len: 0, places }
    }

    pub(super) fn holders(&self) -> &[u32] {
        &self.holders[..self.len]
    }

    /// Adds a part to the holders, or removes it if it is among them, in constant time.
    pub(super) fn toggle(&mut self, part: u32) {
        let place = core::mem::replace(&mut self.places[part as usize], EMPTY);
        if place == EMPTY {
            (self.places[part as usize], self.holders[self.len]) = (self.len as u32, part);
            self.len += 1;
            return;
        }
        self.len -= 1;
        if place as usize != self.len {
            let moved = self.holders[self.len];
            (self.holders[place as usize], self.places[moved as usize]) = (moved, place);
        }
    }

    /// Goes straight to `target`, and toggles the part of each edge that it crosses. `edges` must include every edge
    /// that the way may cross, each pointing rightward and paired with its part.
    #[inline]
    pub(super) fn go(&mut self, target: Point, edges: impl Iterator<Item = (Segment, u32)>) {
        if self.at == target {
            return;
        }
        let way = Segment::new(self.at.x, self.at.y, target.x, target.y).rightward();
        for (edge, part) in edges {
            if is_left(way, edge.start(), false) != is_left(way, edge.end(), false)
                && is_left(edge, way.start(), true) != is_left(edge, way.end(), true)
            {
                self.toggle(part);
            }
        }
        self.at = target;
    }
}

/// Whether `point` is left of the line of a rightward segment.
///
/// A point on the line is a tie, which is broken by the small move that the module's note describes. The move applies
/// to the cursor and never to an edge: to `point` if `is_point_moved`, and otherwise to `line`.
#[inline(always)]
fn is_left(line: Segment, point: Point, is_point_moved: bool) -> bool {
    let side = orient(line.start(), line.end(), point);
    side.is_gt() || (side.is_eq() && is_point_moved != (line.x1 == line.x2))
}
