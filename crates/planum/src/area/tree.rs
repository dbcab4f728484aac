//! Bentley's sweep: a segment tree over the columns keeps the length that the open boxes cover, in
//! O(log n) time for each edge.

use core::ops::Range;

use super::columns::Columns;
use crate::exact::expansion::Wide;
use crate::kernel::reached;
use crate::kernel::scratch::Arena;
use crate::kernel::sort::sorted_ids;

pub(super) const NODE_BYTES: usize = size_of::<Node>();

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, packed(4))]
struct Node {
    /// The length of its columns that is covered by boxes counted here or below.
    covered: Wide,
    /// The open boxes that span it but not its parent.
    boxes: i32,
}

pub(super) fn measure(columns: &Columns<'_>, mut arena: Arena<'_>) -> Wide {
    reached("area::tree");
    let events = sorted_ids(2 * columns.boxes(), |id| columns.height(id), &mut arena);
    let all = 0..columns.borders.len() - 1;
    let nodes = arena.filled::<Node>(2 * all.len() - 1, bytemuck::Zeroable::zeroed());
    let (mut area, mut height) = (Wide::from(0.0), 0.0);
    for &id in &*events {
        let (span, next) = (columns.span(id as usize / 2), columns.height(id));
        area = area + nodes[0].covered * Wide::difference(next, height);
        height = next;
        // A box without height may close before it opens, but both happen at one height.
        if !span.is_empty() {
            update(nodes, columns.borders, all.clone(), &span, if id % 2 == 0 { 1 } else { -1 });
        }
    }
    area
}

/// `nodes` are the subtree over the columns `own`, in preorder.
fn update(
    nodes: &mut [Node],
    borders: &[f64],
    own: Range<usize>,
    span: &Range<usize>,
    change: i32,
) {
    let middle = own.start.midpoint(own.end);
    let right = 2 * (middle - own.start);
    if span.start <= own.start && own.end <= span.end {
        nodes[0].boxes += change;
    } else {
        if span.start < middle {
            update(&mut nodes[1..], borders, own.start..middle, span, change);
        }
        if span.end > middle {
            update(&mut nodes[right..], borders, middle..own.end, span, change);
        }
        if nodes[0].boxes > 0 {
            return;
        }
    }
    nodes[0].covered = match (nodes[0].boxes > 0, own.len()) {
        (true, _) => Wide::difference(borders[own.end], borders[own.start]),
        (false, 1) => 0.0.into(),
        (false, _) => nodes[1].covered + nodes[right].covered,
    };
}
