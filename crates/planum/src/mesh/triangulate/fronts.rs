//! What is left to triangulate behind the sweep line.
//!
//! Between two edges that bound the inside, what is left is one chain of vertices, a *front*. It runs from the lower
//! edge's left end to the upper's, bulges to the right and has no ear. A new vertex joins one of its ends and cuts off
//! the triangles that it sees. No monotone pieces are ever stored.

use alloc::vec::Vec;

use crate::Point;
use crate::exact::orient;

pub(super) const LOW: usize = 0;
pub(super) const HIGH: usize = 1;

pub(super) type Emit<'a> = dyn FnMut([u32; 3]) + 'a;

/// A chain, by its nodes.
#[derive(Clone, Copy, Default)]
pub(super) struct Front {
    ends: [u32; 2],
    rightmost: u32,
}

#[derive(Clone, Copy)]
struct Node {
    point: Point,
    id: u32,
    /// The nodes below and above; beyond a front's ends they mean nothing.
    links: [u32; 2],
}

#[derive(Default)]
pub(super) struct Fronts {
    nodes: Vec<Node>,
    free: Vec<u32>,
}

impl Fronts {
    pub(super) fn clear(&mut self) {
        self.nodes.clear();
        self.free.clear();
    }

    #[inline(always)]
    fn add(&mut self, node: Node) -> u32 {
        let Some(handle) = self.free.pop() else {
            self.nodes.push(node);
            return self.nodes.len() as u32 - 1;
        };
        self.nodes[handle as usize] = node;
        handle
    }

    /// A front of one vertex.
    #[inline(always)]
    pub(super) fn open(&mut self, (point, id): (Point, u32)) -> Front {
        let node = self.add(Node { point, id, links: [0; 2] });
        Front { ends: [node; 2], rightmost: node }
    }

    /// Adds a vertex at the `LOW` or the `HIGH` end.
    #[inline(always)]
    pub(super) fn extend<const END: usize>(
        &mut self,
        mut front: Front,
        (point, id): (Point, u32),
        emit: &mut Emit<'_>,
    ) -> Front {
        let mut last = front.ends[END];
        while last != front.ends[1 - END] {
            let near = self.nodes[last as usize];
            let far = self.nodes[near.links[1 - END] as usize];
            let (lower, upper) = if END == LOW { (near, far) } else { (far, near) };
            if orient(lower.point, point, upper.point).is_le() {
                break;
            }
            emit([lower.id, id, upper.id]);
            self.free.push(last);
            last = near.links[1 - END];
        }
        let node = self.add(Node { point, id, links: [last; 2] });
        self.nodes[last as usize].links[END] = node;
        (front.ends[END], front.rightmost) = (node, node);
        front
    }

    /// Ends a front at the vertex where its edges meet, which sees all of it.
    #[inline(always)]
    pub(super) fn close(&mut self, front: Front, vertex: (Point, u32), emit: &mut Emit<'_>) {
        let rest = self.extend::<LOW>(front, vertex, emit);
        self.free.extend(rest.ends);
    }

    /// Splits a front into the parts below and above its rightmost vertex. Both parts include that vertex.
    #[inline(always)]
    pub(super) fn split(&mut self, Front { ends: [low, high], rightmost }: Front) -> [Front; 2] {
        let node = self.nodes[rightmost as usize];
        let copy = self.add(node);
        if high != rightmost {
            self.nodes[node.links[HIGH] as usize].links[LOW] = copy;
        }
        let high = if high == rightmost { copy } else { high };
        [Front { ends: [low, rightmost], rightmost }, Front { ends: [copy, high], rightmost: copy }]
    }

    /// Joins two fronts that have just been extended to the same vertex.
    #[inline(always)]
    pub(super) fn join(&mut self, lower: Front, upper: Front) -> Front {
        let (shared, next) = (lower.ends[HIGH], self.nodes[upper.ends[LOW] as usize].links[HIGH]);
        self.nodes[shared as usize].links[HIGH] = next;
        self.nodes[next as usize].links[LOW] = shared;
        self.free.push(upper.ends[LOW]);
        Front { ends: [lower.ends[LOW], upper.ends[HIGH]], rightmost: shared }
    }
}
