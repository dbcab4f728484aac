//! Bentley and Ottmann's sweep, with exact abscissas. Each gap between two neighbours on the sweep
//! line is an open trapezoid, which a wall or a change of neighbours closes.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Ordering;

use super::Trapezoid;
use super::runs::runs;
use crate::exact::{Abscissa, Meeting, Sloped, meeting};
use crate::kernel::flow::{Progress, Step};
use crate::kernel::ordered::{HEAD, Ordered};
use crate::{Edge, Point, Segment};

pub(super) enum Event {
    Closed(Trapezoid),
    /// Some segment crosses this one, which is an edge or a chain of overlapping ones.
    Crossed(Segment),
}

/// A run on the sweep line, and the gap above it.
#[derive(Clone, Copy)]
struct OpenCell {
    floor: u32,
    xmin: f64,
    /// The number of the sweep's stop at `xmin`.
    opened: u64,
}

/// Two neighbouring runs that cross ahead of the sweep, the lower first. The order is reversed, so that the heap gives
/// the leftmost crossing first.
struct Swap(Abscissa, [u32; 2]);

impl Ord for Swap {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.compare(&self.0)
    }
}

impl PartialOrd for Swap {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Swap {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Swap {}

struct Sweep<'a> {
    edges: &'a [Edge],
    runs: &'a [Sloped],
    line: Ordered<OpenCell>,
    /// For each run, its place on the line or [`HEAD`], and the edge that names it.
    places: Vec<u32>,
    names: Vec<u32>,
    swaps: BinaryHeap<Swap>,
    /// Scratch for the runs through one point.
    bundle: Vec<u32>,
    /// Where the line is: exactly, as it is reported, and by the number of the stop.
    at: Abscissa,
    x: f64,
    stop: u64,
    report: &'a mut dyn FnMut(Event) -> Step,
}

pub(super) fn sweep(
    edges: &[Edge],
    progress: Progress<'_>,
    report: &mut dyn FnMut(Event) -> Step,
) -> Step {
    let (runs, names) = runs(edges);
    let ends = edges
        .iter()
        .flat_map(|edge| [edge.segment.start(), edge.segment.end()])
        .map(|end| [end; 2]);
    let upright =
        runs.iter().filter(|run| run.is_vertical()).map(|run| [run.ends.start(), run.ends.end()]);
    let mut walls: Vec<_> = ends.chain(upright).collect();
    walls.sort_unstable_by(|a, b| a[0].compare(b[0]).then(a[1].compare(b[1])));
    walls.dedup();
    let by_end = |end: fn(Segment) -> Point| {
        let sloping = runs.iter().zip(0..).filter(|(run, _)| !run.is_vertical());
        let mut sorted: Vec<(Point, u32)> = sloping.map(|(run, id)| (end(run.ends), id)).collect();
        sorted.sort_unstable_by(|a, b| a.0.compare(b.0));
        sorted.into_iter().peekable()
    };
    let (mut starts, mut ends, mut names) =
        (by_end(Segment::start), by_end(Segment::end), names.into_iter().peekable());
    let x = f64::NEG_INFINITY;
    let mut sweep = Sweep {
        edges,
        runs: &runs,
        line: Ordered::new(OpenCell { floor: 0, xmin: x, opened: 0 }),
        places: alloc::vec![HEAD; runs.len()],
        names: alloc::vec![0; runs.len()],
        swaps: BinaryHeap::new(),
        bundle: Vec::new(),
        at: Abscissa::of(x),
        x,
        stop: 0,
        report,
    };
    let mut done = 0;
    for column in walls.chunk_by(|a, b| a[0].x == b[0].x) {
        if done >> 12 != (done + column.len()) >> 12 {
            progress.report(done, walls.len())?;
        }
        done += column.len();
        let x = column[0][0].x;
        sweep.advance(x)?;
        column.iter().try_for_each(|&wall| sweep.raise_wall(wall))?;
        while let Some((_, run)) = ends.next_if(|(end, _)| end.x == x) {
            sweep.remove(run)?;
        }
        // Segments that cross where a third one ended have only now become neighbours.
        sweep.advance(x)?;
        while let Some((_, run)) = starts.next_if(|(start, _)| start.x == x) {
            sweep.insert(run, x)?;
        }
        while let Some(name) = names.next_if(|name| name.x == x) {
            sweep.names[name.run as usize] = name.edge;
        }
    }
    sweep.advance(f64::INFINITY)?;
    sweep.close(HEAD)
}

impl Sweep<'_> {
    fn run(&self, place: u32) -> &Sloped {
        &self.runs[self.line[place].floor as usize]
    }

    /// Moves to `x`, through every crossing up to it.
    fn advance(&mut self, x: f64) -> Step {
        let target = Abscissa::of(x);
        while self.swaps.peek().is_some_and(|swap| swap.0.compare(&target).is_le())
            && let Some(Swap(at, runs)) = self.swaps.pop()
        {
            let [lower, upper] = runs.map(|run| self.places[run as usize]);
            if lower == HEAD || upper == HEAD || self.line.after(lower) != upper {
                continue;
            }
            self.stop_at(if at.compare(&target).is_eq() { target } else { at }, x);
            self.cross(lower, at)?;
        }
        self.stop_at(target, x);
        Ok(())
    }

    /// Finds all the neighbours that cross the run in `place` at the point `at`, closes the gaps among them, and puts
    /// them in the order that they have after that point.
    fn cross(&mut self, place: u32, at: Abscissa) -> Step {
        let ends = self.run(place).ends;
        let joins = |other: u32| {
            other != HEAD
                && matches!(meeting(ends, self.run(other).ends), Some(Meeting::Cross))
                && Abscissa::of_crossing(ends, self.run(other).ends).compare(&at).is_eq()
        };
        let (mut under, mut over) =
            (self.line.before(place), self.line.after(self.line.after(place)));
        while joins(under) {
            under = self.line.before(under);
        }
        while joins(over) {
            over = self.line.after(over);
        }
        let (mut bundle, mut place) = (core::mem::take(&mut self.bundle), under);
        self.close(under)?;
        while self.line.after(place) != over {
            place = self.line.after(place);
            bundle.push(self.line[place].floor);
            self.close(place)?;
        }
        bundle.sort_by(|&a, &b| self.runs[a as usize].compare_slopes(&self.runs[b as usize]));
        place = under;
        for run in bundle.drain(..) {
            place = self.line.after(place);
            (self.line[place].floor, self.places[run as usize]) = (run, place);
        }
        self.bundle = bundle;
        self.watch(under)?;
        self.watch(place)
    }

    /// Moves the line to `at`, if that is ahead of it. The reported x is rounded, and is clamped so that it never goes
    /// backward or past `limit`.
    fn stop_at(&mut self, at: Abscissa, limit: f64) {
        if self.at.compare(&at).is_lt() {
            (self.at, self.x, self.stop) =
                (at, at.rough.max(self.x).min(limit) + 0.0, self.stop + 1);
        }
    }

    /// Ends the trapezoid above a place, unless it has no width, and begins another.
    fn close(&mut self, place: u32) -> Step {
        let OpenCell { xmin, opened, .. } = self.line[place];
        (self.line[place].xmin, self.line[place].opened) = (self.x, self.stop);
        if opened == self.stop {
            return Ok(());
        }
        let edge = |place: u32| {
            (place != HEAD)
                .then(|| self.edges[self.names[self.line[place].floor as usize] as usize])
        };
        let (bottom, top) = (edge(place), edge(self.line.after(place)));
        (self.report)(Event::Closed(Trapezoid { bottom, top, xmin, xmax: self.x }))
    }

    /// Closes every gap that a point, or a vertical segment, touches.
    fn raise_wall(&mut self, [low, high]: [Point; 2]) -> Step {
        let mut place =
            self.line.last_where(|gap| self.runs[gap.floor as usize].compare_to_point(low).is_lt());
        loop {
            self.close(place)?;
            place = self.line.after(place);
            if place == HEAD || self.run(place).compare_to_point(high).is_gt() {
                return Ok(());
            }
            let ends = self.run(place).ends;
            if low != high
                && matches!(
                    meeting(ends, Segment::new(low.x, low.y, high.x, high.y)),
                    Some(Meeting::Cross)
                )
            {
                (self.report)(Event::Crossed(ends))?;
            }
        }
    }

    fn remove(&mut self, run: u32) -> Step {
        let place = core::mem::replace(&mut self.places[run as usize], HEAD);
        let under = self.line.before(place);
        self.line.remove(place);
        self.watch(under)
    }

    fn insert(&mut self, run: u32, x: f64) -> Step {
        let new = &self.runs[run as usize];
        let under =
            self.line.last_where(|gap| self.runs[gap.floor as usize].compare_after(new, x).is_lt());
        let place =
            self.line.insert_after(under, OpenCell { floor: run, xmin: self.x, opened: self.stop });
        self.places[run as usize] = place;
        self.watch(under)?;
        self.watch(place)
    }

    /// Schedules the crossing of a run with the one above it, if they have yet to cross.
    fn watch(&mut self, lower: u32) -> Step {
        let upper = self.line.after(lower);
        if lower == HEAD || upper == HEAD {
            return Ok(());
        }
        let (s, t) = (*self.run(lower), *self.run(upper));
        if matches!(meeting(s.ends, t.ends), Some(Meeting::Cross)) && s.compare_slopes(&t).is_gt() {
            self.swaps.push(Swap(
                Abscissa::of_crossing(s.ends, t.ends),
                [lower, upper].map(|place| self.line[place].floor),
            ));
            return (self.report)(Event::Crossed(s.ends));
        }
        Ok(())
    }
}
