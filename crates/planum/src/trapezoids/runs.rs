//! Merges overlapping edges on one line into *runs*, so that the sweep never holds two segments at one place.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;

use crate::exact::{Sloped, orient};
use crate::{Edge, Segment};

/// From `x` on, results name this `edge` for the run. It is the edge with the lowest number that covers the run there.
pub(super) struct Name {
    pub(super) x: f64,
    pub(super) run: u32,
    pub(super) edge: u32,
}

/// The runs, which are the maximal chains of overlapping edges, and the names of those that are not vertical, sorted by
/// x.
pub(super) fn runs(edges: &[Edge]) -> (Vec<Sloped>, Vec<Name>) {
    let solid =
        edges.iter().zip(0..).filter(|(edge, _)| edge.segment.start() != edge.segment.end());
    let mut pieces: Vec<(Sloped, u32)> =
        solid.map(|(edge, id)| (Sloped::new(edge.segment), id)).collect();
    let by_line = |s: &Sloped, t: &Sloped| {
        s.compare_slopes(t).then_with(|| orient(t.ends.start(), t.ends.end(), s.ends.start()))
    };
    pieces.sort_unstable_by(|(s, _), (t, _)| {
        by_line(s, t).then(s.ends.start().compare(t.ends.start()))
    });
    let (mut runs, mut names, mut rest) = (Vec::new(), Vec::new(), &pieces[..]);
    while let [(first, _), others @ ..] = rest {
        let mut end = first.ends.end();
        let mut overlaps = |next: &Sloped| {
            let overlaps = next.ends.start().precedes(end) && by_line(first, next).is_eq();
            if overlaps && end.precedes(next.ends.end()) {
                end = next.ends.end();
            }
            overlaps
        };
        let chain;
        (chain, rest) =
            rest.split_at(1 + others.iter().take_while(|(next, _)| overlaps(next)).count());
        if !first.is_vertical() {
            name(chain, runs.len() as u32, &mut names);
        }
        runs.push(Sloped::new(Segment::new(first.ends.x1, first.ends.y1, end.x, end.y)));
    }
    names.sort_by(|a, b| crate::exact::compare(a.x, b.x));
    (runs, names)
}

/// Follows a chain, which is sorted by its left ends, and notes each x at which its lowest-numbered edge changes.
fn name(chain: &[(Sloped, u32)], run: u32, names: &mut Vec<Name>) {
    let (mut open, mut next, mut x) = (BinaryHeap::new(), 0, chain[0].0.ends.x1);
    loop {
        while let Some((_, edge)) = chain.get(next).filter(|(piece, _)| piece.ends.x1 <= x) {
            open.push((Reverse(*edge), next));
            next += 1;
        }
        while open.peek().is_some_and(|&(_, piece)| chain[piece].0.ends.x2 <= x) {
            open.pop();
        }
        let Some(&(Reverse(edge), piece)) = open.peek() else { return };
        names.push(Name { x, run, edge });
        x = chain[piece]
            .0
            .ends
            .x2
            .min(chain.get(next).map_or(f64::INFINITY, |(piece, _)| piece.ends.x1));
    }
}
