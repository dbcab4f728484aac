//! The even-odd rule, by a ray to the right.

use super::Boundary;
use crate::Point;
use crate::exact::orient;

/// What some edges of one part say of a point.
#[derive(Clone, Copy, Default)]
pub(super) struct Ray {
    /// For the point moved a little to the right, and much less up.
    pub(super) is_odd: bool,
    on_boundary: bool,
}

impl Ray {
    #[inline(always)]
    pub(super) fn add_edge(&mut self, from: Point, to: Point, point: Point) {
        if ((from.y > point.y) & (to.y > point.y)) | ((from.y < point.y) & (to.y < point.y)) {
            return;
        }
        let side = orient(from, to, point);
        if side.is_eq() {
            self.on_boundary |= from.x.min(to.x) <= point.x && point.x <= from.x.max(to.x);
        } else {
            let rises = from.y <= point.y;
            self.is_odd ^= (rises != (to.y <= point.y)) & (rises == side.is_gt());
        }
    }

    #[inline(always)]
    pub(super) fn holds(self, boundary: Boundary) -> bool {
        match boundary {
            Boundary::Include => self.is_odd | self.on_boundary,
            Boundary::Exclude => self.is_odd & !self.on_boundary,
            Boundary::Once => self.is_odd,
        }
    }
}
