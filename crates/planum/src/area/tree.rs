//! For Bentley's sweep: a segment tree over the columns keeps the length that the open boxes cover, in
//! O(log n) time for each edge.

use core::ops::Range;

use crate::exact::expansion::Wide;
use crate::kernel::scratch::Arena;

pub(super) const NODE_BYTES: usize = size_of::<Node>();

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, packed(4))]
struct Node {
    /// The length of its columns that is covered by boxes counted here or below.
    covered: Wide,
    /// The open boxes that span it but not its parent.
    boxes: i32,
}

/// The open boxes over some columns, whose widths `width` gives.
pub(super) struct Cover<'a, F> {
    /// In preorder.
    nodes: &'a mut [Node],
    width: F,
}

impl<'a, F: Fn(Range<usize>) -> Wide> Cover<'a, F> {
    /// Takes fewer than two nodes for each of one or more columns.
    pub(super) fn new(columns: usize, width: F, arena: &mut Arena<'a>) -> Self {
        Self { nodes: arena.filled(2 * columns - 1, bytemuck::Zeroable::zeroed()), width }
    }

    pub(super) fn covered(&self) -> Wide {
        self.nodes[0].covered
    }

    /// Opens or closes a box.
    pub(super) fn change(&mut self, span: Range<usize>, change: i32) {
        if !span.is_empty() {
            self.update(0, 0..self.nodes.len().div_ceil(2), &span, change);
        }
    }

    fn update(&mut self, node: usize, own: Range<usize>, span: &Range<usize>, change: i32) {
        crate::count_steps(1);
        let middle = own.start.midpoint(own.end);
        let (left, right) = (node + 1, node + 2 * (middle - own.start));
        if span.start <= own.start && own.end <= span.end {
            self.nodes[node].boxes += change;
        } else {
            if span.start < middle {
                self.update(left, own.start..middle, span, change);
            }
            if span.end > middle {
                self.update(right, middle..own.end, span, change);
            }
            if self.nodes[node].boxes > 0 {
                return;
            }
        }
        self.nodes[node].covered = match (self.nodes[node].boxes > 0, own.len()) {
            (true, _) => (self.width)(own),
            (false, 1) => 0.0.into(),
            (false, _) => self.nodes[left].covered + self.nodes[right].covered,
        };
    }
}
