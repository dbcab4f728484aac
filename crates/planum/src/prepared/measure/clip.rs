//! Cuts polygons down to what matters inside one window, so that their union can be measured there.

use alloc::vec;
use alloc::vec::Vec;

use crate::exact::{Reach, compare, meeting, orient};
use crate::geom::bounds;
use crate::kernel::flow::{Progress, Step};
use crate::kernel::sort::spread;
use crate::kernel::tuning::Tuned;
use crate::prepared::Scratch;
use crate::prepared::meter::Meter;
use crate::prepared::outline::{Index, Outline};
use crate::prepared::outlines::RUN;
use crate::prepared::walk::{Cover, Location, Span, Visitor};
use crate::{Coord, Error, Geometries, Point, Polygons, Rect, Segment, reached};

/// The place where a window is cut is chosen from a sample of about this many edges.
pub(super) const SAMPLE: usize = 64;
/// Parts are said to *pile up* where each is near more others than this. A walk would spend its time on their meetings.
const MOST_NEIGHBOURS: Tuned<usize> = Tuned { shipped: 12, small: 2 };

/// A copy of some polygons that covers the same area within a window, but has few vertices outside it.
pub(super) struct Clip {
    vertices: Vec<Point>,
    rings: Vec<u32>,
    parts: Vec<u32>,
    /// Whether the vertices did not all fit, so that the copy is unusable. The edges are counted and sampled all the
    /// same.
    pub(super) is_cut_short: bool,
    /// The number of edges that may meet the window. `sample` has some of them.
    pub(super) edges: usize,
    pub(super) sample: Vec<Segment>,
    /// The one row that all the parts make.
    rows: [u32; 2],
}

impl Clip {
    /// Clips `polygons` to a window, keeping at most `room` vertices. The sample gets one edge in every `stride`.
    /// Returns `None` if one polygon covers the whole window.
    pub(super) fn of<T: Coord>(
        polygons: Polygons<'_, T>,
        window: Rect,
        room: usize,
        stride: usize,
    ) -> Option<Self> {
        let (vertices, sample) = (Vec::new(), Vec::new());
        let mut clip = Self {
            vertices,
            rings: vec![0],
            parts: vec![0],
            is_cut_short: false,
            edges: 0,
            sample,
            rows: [0; 2],
        };
        for part in polygons.all_parts() {
            let (edges_before, rings_before, mut is_odd) = (clip.edges, clip.rings.len(), false);
            for ring in polygons.rings(part).map(|ring| &polygons.vertices()[ring]) {
                crate::count_steps(ring.len());
                if !bounds(ring).meets(window) {
                    continue;
                }
                let has_edges = clip.add_ring(ring, window, room, stride);
                // A ring that has no edge in the window holds all of it, or none.
                let holds_all = !has_edges && holds(ring, Point::new(window.xmin, window.ymin));
                is_odd ^= holds_all;
                clip.keep_rings(clip.rings.len() - usize::from(!has_edges && !holds_all));
            }
            match clip.edges > edges_before {
                true if clip.is_cut_short => clip.keep_rings(rings_before),
                true => clip.parts.push(clip.rings.len() as u32 - 1),
                false if is_odd => return None,
                false => clip.keep_rings(rings_before),
            }
        }
        clip.rows[1] = clip.parts.len() as u32 - 1;
        Some(clip)
    }

    /// The clipped polygons, as one row. The clip must not have been cut short.
    pub(super) fn polygons(&self) -> Result<Polygons<'_>, Error> {
        Polygons::new(&self.vertices, &self.rings, &self.parts, &self.rows)
    }

    fn part_bounds(&self, part: usize) -> Rect {
        let [start, end] =
            [part, part + 1].map(|part| self.rings[self.parts[part] as usize] as usize);
        bounds(&self.vertices[start..end])
    }

    /// Whether the bounds of a typical part meet those of many others, judged from a sample.
    pub(super) fn is_piled_up(&self) -> bool {
        const DRAWS: usize = 16;
        let parts = self.parts.len() - 1;
        if parts <= MOST_NEIGHBOURS.get() {
            return false;
        }
        let draws = parts.min(DRAWS);
        let sample: Vec<_> =
            (0..draws).map(|draw| self.part_bounds(spread(draw, draws, parts))).collect();
        let neighbours = |&own: &Rect| sample.iter().filter(|other| other.meets(own)).count() - 1;
        sample.iter().map(neighbours).sum::<usize>() * parts > MOST_NEIGHBOURS.get() * draws * draws
    }

    /// Whether its edges are mostly long and seldom meet, and few parts lie on each other, as among slivers that run
    /// side by side. Each half of the window would then have most of the edges, and one walk is cheaper.
    pub(super) fn has_long_edges_apart(&self, window: Rect) -> bool {
        let (sample, most) = (&self.sample[..], MOST_NEIGHBOURS.get());
        let is_long = |edge: &&Segment| 4.0 * edge.bounds().common(window).size() > window.size();
        if 4 * sample.iter().filter(is_long).count() <= sample.len() {
            return false;
        }
        let later =
            |at: usize| sample[at + 1..].iter().filter(move |&&t| meeting(sample[at], t).is_some());
        let meetings = (0..sample.len()).flat_map(later).count();
        let depth_beside = |edge: &Segment| {
            let Rect { xmin, ymin, xmax, ymax } = edge.bounds().common(window);
            let place = Point::new(xmin.midpoint(xmax), ymin.midpoint(ymax));
            let holds_place =
                |ring: &[u32; 2]| holds(&self.vertices[ring[0] as usize..ring[1] as usize], place);
            self.rings.array_windows().filter(|ring| holds_place(ring)).count()
        };
        // A few edges of any sample meet by chance, since they are neighbours.
        2 * meetings.saturating_sub(2) * self.edges <= most * sample.len() * sample.len()
            && sample.iter().step_by(sample.len() / 4 + 1).all(|edge| depth_beside(edge) <= most)
    }

    /// Where parts pile up, leaves out those that add nothing to the window, because the largest part covers
    /// what they have there.
    pub(super) fn without_covered(
        self,
        window: Rect,
        room: usize,
        progress: Progress<'_>,
    ) -> Step<Self> {
        if self.is_cut_short || !self.is_piled_up() {
            return Ok(self);
        }
        let poll = || progress.report(0, 1);
        let meter = &mut Meter::new(&poll);
        let all: Vec<_> = (0..self.parts.len() - 1).map(|part| self.part_bounds(part)).collect();
        let size = |Rect { xmin, ymin, xmax, ymax }: Rect| (xmax - xmin) * (ymax - ymin);
        let by_size = |a: &Rect, b: &Rect| {
            compare(size(a.common(window)), size(b.common(window)))
                .then(compare(size(*a), size(*b)))
        };
        let Some(largest) = (0..all.len()).max_by(|&a, &b| by_size(&all[a], &all[b])) else {
            return Ok(self);
        };
        let each_alone: Vec<_> = (0..=all.len() as u32).collect();
        let rows =
            Geometries::from(Polygons::new(&self.vertices, &self.rings, &self.parts, &each_alone)?);
        let ([mut of_largest, mut of_part], mut paths) = (<[Index; 2]>::default(), Vec::new());
        of_largest.build((&rows, largest), RUN.get(), &mut paths);
        let cover = of_largest.outline(rows.vertices_in(largest..largest + 1), room);
        let (mut scratch, mut parts, mut rings, mut vertices) =
            (Scratch::default(), vec![0], vec![0], Vec::new());
        for (part, bounds) in all.iter().enumerate() {
            if part != largest && all[largest].covers(bounds.common(window)) {
                of_part.build((&rows, part), RUN.get(), &mut paths);
                let own = of_part.outline(rows.vertices_in(part..part + 1), room);
                if is_covered([own, cover], window, &mut scratch, meter)? {
                    reached("union::dropped");
                    continue;
                }
            }
            for ring in
                self.rings[self.parts[part] as usize..=self.parts[part + 1] as usize].windows(2)
            {
                vertices.extend_from_slice(&self.vertices[ring[0] as usize..ring[1] as usize]);
                rings.push(vertices.len() as u32);
            }
            parts.push(rings.len() as u32 - 1);
        }
        let rows = [0, parts.len() as u32 - 1];
        let left = Polygons::new(&vertices, &rings, &parts, &rows)?;
        Ok(Self::of(left, window, usize::MAX, vertices.len() / SAMPLE / 2 + 1).unwrap_or(self))
    }

    /// Drops the latest rings and their vertices, so that `rings` has only this many offsets left.
    fn keep_rings(&mut self, offsets: usize) {
        self.rings.truncate(offsets);
        self.vertices.truncate(self.rings[offsets - 1] as usize);
    }

    /// Copies a ring and closes it. Says whether any of its edges may meet the window.
    ///
    /// A vertex is left out if it and both its neighbours lie beyond the same side of the window. The
    /// triangle that this cuts off lies there too, so nothing changes inside.
    fn add_ring<T: Coord>(
        &mut self,
        ring: &[Point<T>],
        window: Rect,
        room: usize,
        stride: usize,
    ) -> bool {
        let beyond = |Point { x, y }: Point| {
            let sides = [x < window.xmin, x > window.xmax, y < window.ymin, y > window.ymax];
            sides.into_iter().fold(0, |bits, is_beyond| bits << 1 | u8::from(is_beyond))
        };
        let (first, edges_before) = (ring[0].widen(), self.edges);
        // The vertex in question, the sides that it is beyond, and those of the last one that stayed.
        let (mut vertex, mut sides, mut kept_sides) = (first, beyond(first), 0);
        for next in ring.iter().map(Point::widen).chain([first]) {
            if next == vertex {
                continue;
            }
            let (edge, next_sides) = (Segment::between(vertex, next), beyond(next));
            if kept_sides & sides & next_sides == 0 {
                self.push(vertex, room);
                kept_sides = sides;
            }
            let has_end_inside = sides == 0 || next_sides == 0;
            if has_end_inside || (sides & next_sides == 0 && Reach::NONE.may_pass(edge, window)) {
                self.sample.extend((self.edges == self.sample.len() * stride).then_some(edge));
                self.edges += 1;
            }
            (vertex, sides) = (next, next_sides);
        }
        self.push(first, room);
        self.rings.push(self.vertices.len() as u32);
        self.edges > edges_before
    }

    #[inline(always)]
    fn push(&mut self, vertex: Point, room: usize) {
        match self.vertices.len() < room {
            true => self.vertices.push(vertex),
            false => self.is_cut_short = true,
        }
    }
}

/// Whether a ring holds a point that is on none of its edges, by the even-odd rule.
fn holds<T: Coord>(ring: &[Point<T>], point: Point) -> bool {
    let edges = ring.iter().zip(ring.iter().cycle().skip(1)).map(|(p, q)| (p.widen(), q.widen()));
    let passing = edges.filter(|(from, to)| (from.y < point.y) != (to.y < point.y));
    passing.filter(|&(from, to)| orient(from, to, point).is_gt() == (from.y < to.y)).count() % 2
        == 1
}

/// Whether, within a window, the second row covers all the area of the first. A `true` is certain, but a `false` is
/// not.
fn is_covered(
    rows: [Outline<'_>; 2],
    window: Rect,
    scratch: &mut Scratch,
    meter: &mut Meter<'_>,
) -> Step<bool> {
    let mut rest = Uncovered { window, is_seen: false };
    scratch.walker.walk(rows, 0, &mut rest, meter)?;
    scratch.walker.walk(rows, 1, &mut rest, meter)?;
    // If the uncovered part has no border in the window, it holds all of the window or none.
    let [in_first, in_second] = rows.map(|row| {
        row.cast_ray(Point::new(window.xmin, window.ymin), &mut scratch.holders);
        scratch.holders.any()
    });
    Ok(!rest.is_seen && (in_second || !in_first))
}

/// Looks in a window for a piece that has area of the first row beside it, and none of the second.
struct Uncovered {
    window: Rect,
    is_seen: bool,
}

impl Visitor for Uncovered {
    const MEASURES: bool = true;

    fn wants(&self, walked: usize, other: Option<Location>) -> bool {
        let useless = if walked == 0 { Location::Interior } else { Location::Exterior };
        !self.is_seen && other != Some(useless)
    }

    fn piece(&mut self, [first, second]: [Cover; 2], span: Span) {
        let is_uncovered = (0..2).any(|face| first.faces[face] && !second.faces[face]);
        self.is_seen |= is_uncovered && span.may_meet(self.window);
    }
}
