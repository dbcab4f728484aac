//! The sweep, by x and then y, with the edges that it meets in order.
//!
//! Each edge knows on which side the inside should be. The rings nest correctly if and only if, going up the sweep
//! line, edges open and close the inside of one part in turn. No edges cross if and only if no two neighbours on the
//! line do (Shamos and Hoey). An edge that passes through a vertex ends there and starts again, so every event is the
//! same: some edges end at a point, and some start.

use alloc::vec::Vec;

use super::fronts::{Emit, Front, Fronts, HIGH, LOW};
use super::rings::Rings;
use crate::exact::orient;
use crate::kernel::ordered::{HEAD, Ordered};
use crate::kernel::sets::Sets;
use crate::{Defect, Fault, Point};

#[derive(Clone, Copy, Default)]
struct Edge {
    from: Point,
    to: Point,
    /// The vertex at `to`.
    target: u32,
    part: u32,
    /// Whether the inside is above the edge. If so, `front` is what is left to triangulate there.
    opens: bool,
    front: Front,
}

pub(super) struct Sweep {
    status: Ordered<Edge>,
    /// For each vertex, an edge that ends at it, or [`HEAD`] if none is in the status.
    arrivals: Vec<u32>,
    fronts: Fronts,
    /// The edges that start at the event.
    leaving: Vec<Edge>,
    /// A vertex for each time that a ring passes through the event.
    passing: Vec<u32>,
    /// Sets of rings, in which two rings of one part are united where they touch.
    touching: Sets,
}

impl Default for Sweep {
    fn default() -> Self {
        let (status, fronts, touching) =
            (Ordered::new(Edge::default()), Fronts::default(), Sets::default());
        Self {
            status,
            arrivals: Vec::new(),
            fronts,
            leaving: Vec::new(),
            passing: Vec::new(),
            touching,
        }
    }
}

impl Sweep {
    pub(super) fn run(&mut self, rings: &Rings, emit: &mut Emit<'_>) -> Result<(), Fault> {
        self.status.clear();
        self.fronts.clear();
        self.arrivals.clear();
        self.arrivals.resize(rings.vertices.len(), HEAD);
        self.touching = Sets::new(rings.rings.len());
        let at = |vertex: u32| rings.vertices[vertex as usize].point;
        rings
            .order
            .chunk_by(|&a, &b| at(a) == at(b))
            .try_for_each(|event| self.pass(rings, event, emit))
    }

    /// Moves the sweep past one point. `event` lists the vertices that are at that point.
    #[inline(always)]
    fn pass(&mut self, rings: &Rings, event: &[u32], emit: &mut Emit<'_>) -> Result<(), Fault> {
        let first = &rings.vertices[event[0] as usize];
        let (point, vertex) = (first.point, (first.point, first.id));
        let [below, above] = self.around(point, self.arrivals[event[0] as usize]);
        self.gather(rings, event, [below, above])?;

        // The front above the highest edge that ends here, or else above the point.
        let (mut upper, mut handle) = (Front::default(), self.status.after(below));
        if self.status[below].opens {
            let mut front = self.status[below].front;
            if handle == above {
                [front, upper] = self.fronts.split(front);
                upper = self.fronts.extend::<LOW>(upper, vertex, emit);
            }
            self.status[below].front = self.fronts.extend::<HIGH>(front, vertex, emit);
        }
        while handle != above {
            let (Edge { opens, front, .. }, next) =
                (self.status[handle], self.status.after(handle));
            if opens && next == above {
                upper = self.fronts.extend::<LOW>(front, vertex, emit);
            } else if opens {
                self.fronts.close(front, vertex, emit);
            }
            handle = next;
        }

        let mut last = below;
        for (index, &(mut edge)) in self.leaving.iter().enumerate() {
            if edge.opens {
                edge.front =
                    if index + 1 == self.leaving.len() { upper } else { self.fronts.open(vertex) };
            }
            let (before, next) = (last, self.status.after(last));
            last = if next == above { self.status.insert_after(before, edge) } else { next };
            self.status[last] = edge;
            self.arrivals[edge.target as usize] = last;
            check(rings, &self.status, before, last)?;
        }
        while let next = self.status.after(last)
            && next != above
        {
            self.status.remove(next);
        }
        check(rings, &self.status, last, above)?;
        if self.leaving.is_empty() && self.status[below].opens {
            self.status[below].front = self.fronts.join(self.status[below].front, upper);
        }
        Ok(())
    }

    /// The nearest edges strictly below and above a point. The edges between those two pass through the point. `known`
    /// is one such edge, which saves a search, or [`HEAD`] if none is known.
    #[inline(always)]
    fn around(&self, point: Point, known: u32) -> [u32; 2] {
        let side = |edge: &Edge| orient(edge.from, edge.to, point);
        let holds = |handle| {
            handle != HEAD
                && (self.status[handle].to == point || side(&self.status[handle]).is_eq())
        };
        let (mut below, mut above);
        if known == HEAD {
            below = self.status.last_where(|edge| side(edge).is_gt());
            above = self.status.after(below);
        } else {
            (below, above) = (self.status.before(known), self.status.after(known));
            while holds(below) {
                below = self.status.before(below);
            }
        }
        while holds(above) {
            above = self.status.after(above);
        }
        [below, above]
    }

    /// Lists the edges that start at an event, from the lowest.
    #[inline(always)]
    fn gather(
        &mut self,
        rings: &Rings,
        event: &[u32],
        [below, above]: [u32; 2],
    ) -> Result<(), Fault> {
        let from = rings.vertices[event[0] as usize].point;
        self.leaving.clear();
        self.passing.clear();
        for vertex in event.iter().map(|&vertex| &rings.vertices[vertex as usize]) {
            let part = rings.rings[vertex.ring as usize].part;
            for (target, opens) in vertex.neighbours.into_iter().zip([false, true]) {
                let to = rings.vertices[target as usize].point;
                if from.precedes(to) {
                    self.leaving.push(Edge {
                        from,
                        to,
                        target,
                        part,
                        opens,
                        front: Front::default(),
                    });
                }
            }
        }
        let mut handle = self.status.after(below);
        while handle != above {
            if self.status[handle].to != from {
                self.leaving.push(Edge { from, ..self.status[handle] });
                self.passing.push(self.status[handle].target);
            }
            handle = self.status.after(handle);
        }
        let turn = |a: &Edge, b: &Edge| orient(from, b.to, a.to);
        match &mut self.leaving[..] {
            [] | [_] => {}
            [a, b] if turn(a, b).is_gt() => core::mem::swap(a, b),
            [_, _] => {}
            many => many.sort_unstable_by(turn),
        }
        if let Some([edge, _]) = self.leaving.array_windows().find(|[a, b]| turn(a, b).is_eq()) {
            return Err(rings.fault(edge.target, Defect::SharesEdge));
        }
        if event.len() + self.passing.len() > 1 { self.touch(rings, event) } else { Ok(()) }
    }

    /// Refuses a ring that passes a point twice, and rings of a part that already touch elsewhere.
    #[cold]
    fn touch(&mut self, rings: &Rings, event: &[u32]) -> Result<(), Fault> {
        self.passing.extend(event);
        self.passing.sort_unstable();
        for &[a, b] in self.passing.array_windows() {
            let [one, other] = [a, b].map(|vertex| rings.vertices[vertex as usize].ring);
            let is_same_part = rings.rings[one as usize].part == rings.rings[other as usize].part;
            if is_same_part && !self.touching.join(one, other) {
                let defect = if one == other { Defect::MeetsItself } else { Defect::Disconnects };
                return Err(rings.fault(b, defect));
            }
        }
        Ok(())
    }
}

/// Tests two edges that have become neighbours; either may be [`HEAD`].
#[inline(always)]
fn check(rings: &Rings, status: &Ordered<Edge>, below: u32, above: u32) -> Result<(), Fault> {
    let (lower, upper) = (&status[below], &status[above]);
    let ring = |edge: &Edge| rings.vertices[edge.target as usize].ring;
    if below != HEAD && above != HEAD {
        let [from, to, end] = if lower.to.precedes(upper.to) {
            [upper.from, upper.to, lower.to]
        } else {
            [lower.to, lower.from, upper.to]
        };
        if to != end && from != end && orient(from, to, end).is_gt() {
            let defect =
                if ring(lower) == ring(upper) { Defect::MeetsItself } else { Defect::CrossesRing };
            return Err(rings.fault(upper.target, defect));
        }
    }
    let closes = above != HEAD && !upper.opens;
    if lower.opens == closes && (!closes || lower.part == upper.part) {
        return Ok(());
    }
    // Of the two edges, the one that started later is named as the fault.
    let is_upper = above != HEAD && (below == HEAD || !upper.from.precedes(lower.from));
    Err(rings.fault(if is_upper { upper.target } else { lower.target }, Defect::Misplaced))
}
