//! Neighbours on their way to the sink. Their distances are worked out in vectors, a batch at a time.

use super::sites::Site;
use crate::exact::Gap;
use crate::kernel::flow::{Outlet, Step};
use crate::kernel::simd::vectorized;
use crate::{Neighbour, Point};

/// Results in a batch, which lives on the stack.
const BATCH: usize = 128;

pub(super) struct Output<'a, 'b> {
    batch: [Neighbour; BATCH],
    /// The coordinates of the queries and of the sites.
    ends: [[f64; BATCH]; 4],
    len: usize,
    outlet: &'a Outlet<'b, Neighbour>,
}

impl<'a, 'b> Output<'a, 'b> {
    pub(super) fn new(outlet: &'a Outlet<'b, Neighbour>) -> Self {
        Self { batch: [Neighbour::default(); _], ends: [[0.0; _]; _], len: 0, outlet }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, query: Site, site: Site) -> Step {
        let (at, from, to) = (self.len % BATCH, query.point, site.point);
        (self.batch[at].a, self.batch[at].b) = (query.row, site.row);
        let values = [from.x, from.y, to.x, to.y];
        self.ends.iter_mut().zip(values).for_each(|(column, value)| column[at] = value);
        self.len += 1;
        if self.len == BATCH { self.flush() } else { Ok(()) }
    }

    pub(super) fn flush(&mut self) -> Step {
        let len = core::mem::take(&mut self.len);
        vectorized!(_simd => find_lengths(&mut self.ends, len));
        self.batch
            .iter_mut()
            .zip(&self.ends[0])
            .for_each(|(found, &length)| found.distance = length);
        self.outlet.send(&self.batch[..len])
    }
}

/// Writes the lengths of the first `len` gaps over the first column. With each coordinate in a column of its own, the
/// loop is vectorised.
#[inline(always)]
fn find_lengths([x1, y1, x2, y2]: &mut [[f64; BATCH]; 4], len: usize) {
    for at in 0..len.min(BATCH) {
        x1[at] = Gap(Point::new(x1[at], y1[at]), Point::new(x2[at], y2[at])).length();
    }
}
