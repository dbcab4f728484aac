//! Sorts a ring's crossings, and tests that its arcs nest.
//!
//! A sort by rounded keys is faster than Jordan sorting at every size measured, so it goes first.
//! If it leaves many crossings too close to call, exact comparisons become the cost, and Jordan
//! sorting, which needs fewer, takes over.

use alloc::vec::Vec;
use core::cmp::Reverse;

use super::mark::{Line, Mark, are_apart};
use crate::jordan::{Curve, sort_by};
use crate::reached;

/// Settling a cluster of 2^d crossings by exact comparisons costs each of them about d. Jordan
/// sorting costs the same at any size, and breaks even at this d.
const BREAK_EVEN: usize = 2;

#[derive(Default)]
pub(super) struct RingSorter {
    keyed: Vec<(f64, u32)>,
    order: Vec<u32>,
    /// The rank of each crossing along the line. Crossings of edges that overlap have equal ranks.
    ranks: Vec<u32>,
    /// The ranks at which the open arcs end, the innermost last.
    open: Vec<u32>,
}

impl RingSorter {
    /// The order of `marks` along the line, or `None` if two of the ring's arcs cross.
    pub(super) fn sort(&mut self, marks: &[Mark], line: Line) -> Option<&[u32]> {
        let compare = |a: u32, b: u32| line.compare_moved(&marks[a as usize], &marks[b as usize]);
        self.keyed.clear();
        self.keyed.extend(marks.iter().map(|mark| mark.key).zip(0..));
        self.keyed.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

        let too_close = |a: &(f64, u32), b: &(f64, u32)| !are_apart(a.0, b.0);
        let clusters = self.keyed.chunk_by(too_close).map(<[_]>::len);
        let cost: usize = clusters.map(|len| len * len.ilog2() as usize).sum();
        // If Jordan sorting refuses the sequence, that is not final, since a ring may retrace an edge without crossing
        // itself.
        if cost > BREAK_EVEN * marks.len()
            && let Ok(order) = sort_by(marks, Curve::Closed, |a, b| line.compare_moved(a, b))
        {
            reached("slice::jordan_sort");
            self.order = order;
            return Some(&self.order);
        }

        self.order.clear();
        self.ranks.resize(marks.len(), 0);
        for cluster in self.keyed.chunk_by_mut(too_close) {
            cluster.sort_unstable_by(|a, b| compare(a.1, b.1));
            for equal in cluster.chunk_by(|a, b| compare(a.1, b.1).is_eq()) {
                let rank = self.order.len() as u32;
                for &(_, index) in equal {
                    self.ranks[index as usize] = rank;
                    self.order.push(index);
                }
            }
        }
        (self.arcs_nest(0) && self.arcs_nest(1)).then_some(&self.order)
    }

    /// Whether no two arcs on one side of the line have ends that strictly alternate.
    fn arcs_nest(&mut self, side: usize) -> bool {
        let Self { order, ranks, open, .. } = self;
        let len = ranks.len();
        let partner =
            |index: usize| if index % 2 == side { index + 1 } else { index + len - 1 } % len;
        open.clear();
        order.chunk_by(|&a, &b| ranks[a as usize] == ranks[b as usize]).all(|equal| {
            let rank = ranks[equal[0] as usize];
            while open.pop_if(|end| *end == rank).is_some() {}
            let (outer, limit) = (open.len(), open.last().copied().unwrap_or(u32::MAX));
            let ends = equal.iter().map(|&index| ranks[partner(index as usize)]);
            open.extend(ends.filter(|&end| end > rank));
            open[outer..].sort_unstable_by_key(|&end| Reverse(end));
            open.get(outer).is_none_or(|&end| end <= limit)
        })
    }
}
