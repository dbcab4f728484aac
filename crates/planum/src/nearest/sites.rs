//! The points that are searched, and the searches that they are offered to.

use crate::exact::Gap;
use crate::{Coord, Point};

/// A point and its row number.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, packed(4))]
pub(crate) struct Site {
    pub(crate) point: Point,
    pub(crate) row: u32,
}

impl crate::in_place::Record for Site {
    type Shape = Point;

    fn shape(&self) -> Point {
        self.point
    }

    fn row(&self) -> u32 {
        self.row
    }
}

/// Any list of sites.
pub(crate) trait Sites: Sync + Copy {
    fn len(self) -> usize;
    fn site(self, index: usize) -> Site;
}

/// Consecutive rows of an input, from the one numbered `.1`.
#[derive(Clone, Copy)]
pub(crate) struct Numbered<'a, T>(pub(crate) &'a [Point<T>], pub(crate) usize);

impl<T: Coord> Sites for Numbered<'_, T> {
    fn len(self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    fn site(self, index: usize) -> Site {
        Site { point: self.0[index].widen(), row: (self.1 + index) as u32 }
    }
}

impl Sites for &[Site] {
    fn len(self) -> usize {
        <[Site]>::len(self)
    }

    #[inline(always)]
    fn site(self, index: usize) -> Site {
        self[index]
    }
}

/// One search: it is offered sites, and narrows as it keeps them.
pub(super) trait Seeker {
    fn origin(&self) -> Point;
    /// A site whose rough squared distance is above this is of no use.
    fn bound(&self) -> f64;
    /// The longest gap at which a site can still be of use, if there is a limit. `bound` is its square, rounded up.
    fn limit(&self) -> Option<Gap>;
    /// Lets the search consider a site. Returns `false` if a site at the same place with a higher row would be of no
    /// use, so that the caller can skip the rest of a heap of equal points.
    fn offer(&mut self, site: Site) -> bool;
}
