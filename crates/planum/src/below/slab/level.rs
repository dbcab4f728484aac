//! One node of the recursion: its separators, its map, and each point's gap.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::packed::{self, BITS, CHUNK, Rounded};
use super::{Node, Slab, SlabMap, Solver};
use crate::exact::Sloped;
use crate::kernel::simd::vectorized;
use crate::{Point, Segment, reached};

/// From this depth on every sampled segment is a separator. Floats have so wide a range that
/// narrowing it alone might take fifty levels.
const MAX_NARROWING: u32 = 8;
/// Each round of bootstrapping has this many times the separators of its base case.
const GROWTH: usize = 8;
const MAX_SEPARATORS: usize = 1 << 13;
/// Beyond every valid coordinate.
const FAR: f64 = 1e300;

/// The part of its slab that a node's points are in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Frame {
    /// Anywhere (Observation 1).
    Projective,
    /// Away from both walls (Observation 5).
    Centre,
    /// In a narrow slab beside the left wall, 0, or the right one, 1 (Observation 6).
    Lateral(usize),
}

/// What solves the small problem on the rounded points: the paper's Slab0.
enum Base {
    /// Nothing: each point is searched for among the exact separators.
    Unpacked,
    Packed,
    Recursion(Box<Solver>),
}

pub(super) struct Level {
    base: Base,
    /// The paper's b and h.
    fanout: usize,
    bits: u32,
    map: Map,
    /// The numbers of the separators.
    numbers: Vec<usize>,
    /// The separators, between a line below everything and one above.
    lines: Vec<Sloped>,
    rounded: Vec<Rounded>,
}

/// From a trapezoid to the unit square.
#[derive(Clone, Copy, Default)]
struct Map {
    left: f64,
    per_width: f64,
    /// The lowest height at each wall, and the range of the heights.
    floor: [f64; 2],
    range: [f64; 2],
    is_affine: bool,
}

impl Level {
    pub(super) fn new(map: SlabMap, rounds: u8) -> Self {
        let (fanout, bits) = packed::parameters();
        let (base, fanout, bits) = match rounds {
            0 => (Base::Unpacked, fanout, bits),
            1 => (Base::Packed, fanout, bits),
            _ => {
                let inner = Solver::new(map, rounds - 1);
                let fanout = MAX_SEPARATORS.min(inner.level.fanout * GROWTH);
                (Base::Recursion(Box::new(inner)), fanout, BITS)
            }
        };
        let (numbers, lines, rounded) = Default::default();
        Self { base, fanout, bits, map: Map::default(), numbers, lines, rounded }
    }

    /// The part of a slab's width that a lateral slab takes.
    pub(super) fn lateral_share(&self) -> f64 {
        1.0 / f64::from(1 << (self.bits / 2))
    }

    pub(super) fn separators(&self) -> &[usize] {
        &self.numbers
    }

    /// Picks the separators from an even sample of the node's two or more segments.
    pub(super) fn choose(&mut self, slab: Slab<'_>, node: &Node, frame: Frame) {
        let (first, last) = (node.segments.start, node.segments.end - 1);
        let sample = |number: usize| {
            let line = Sloped::new((slab.segment)(number));
            (number, line, node.walls.map(|x| line.height(x)))
        };
        let [(_, lowest, floor), (_, highest, ceiling)] = [first, last].map(sample);
        let noise = lowest.error() + highest.error();
        let range = [0, 1].map(|wall| {
            Some(ceiling[wall] - floor[wall]).filter(|&range| range > noise).unwrap_or(0.0)
        });
        let is_affine = frame != Frame::Projective;
        let range = if is_affine { [range[0].max(range[1]); 2] } else { range };
        let per_width = 1.0 / (node.walls[1] - node.walls[0]).max(f64::MIN_POSITIVE);
        self.map = Map { left: node.walls[0], per_width, floor, range, is_affine };

        let narrows = node.depth < MAX_NARROWING && !matches!(self.base, Base::Unpacked);
        let (cell, near) = (BITS - self.bits, 1 << (BITS - self.bits / 2));
        let is_close = |a: Rounded, b: Rounded| match frame {
            // A wall at which all the segments meet is ignored, or else they would all count as close at every depth.
            Frame::Projective => {
                (0..2).any(|wall| range[wall] > 0.0 && a[wall] >> cell == b[wall] >> cell)
            }
            Frame::Centre => range[0] > 0.0 && (0..2).all(|wall| b[wall] - a[wall] <= near),
            Frame::Lateral(wall) => range[0] > 0.0 && b[wall] - a[wall] <= near,
        };
        let sentinel = |y: f64| Sloped::new(Segment::new(node.walls[0], y, node.walls[1], y));
        self.numbers.clear();
        self.rounded.clear();
        self.lines.clear();
        self.lines.push(sentinel(-FAR));
        let step = (last - first).div_ceil(self.fanout);
        let per_range = range.map(|range| if range > 0.0 { 1.0 / range } else { 0.0 });
        for (number, line, heights) in (first..last).step_by(step).chain([last]).map(sample) {
            let below = self.rounded.last().copied().unwrap_or_default();
            let ends = [0, 1].map(|wall| {
                packed::round((heights[wall] - floor[wall]) * per_range[wall]).max(below[wall])
            });
            // Of the segments that are close to the previous separator, only the highest is kept as the next separator.
            if narrows
                && step > 1
                && matches!(self.rounded[..], [.., anchor, _] if is_close(anchor, ends))
            {
                reached("slab::narrows");
                self.numbers.pop();
                self.rounded.pop();
                self.lines.pop();
            }
            self.numbers.push(number);
            self.rounded.push(ends);
            self.lines.push(line);
        }
        self.lines.push(sentinel(FAR));
    }

    /// Sets each label to the number of separators at or below the point at that index.
    pub(super) fn label(&mut self, point: impl Fn(usize) -> Point, labels: &mut [u16]) {
        match &mut self.base {
            Base::Unpacked => {
                labels
                    .iter_mut()
                    .enumerate()
                    .for_each(|(index, label)| *label = self.search(point(index)));
            }
            Base::Packed => {
                let mut points = [Point::default(); CHUNK];
                for (labels, first) in labels.chunks_mut(CHUNK).zip((0..).step_by(CHUNK)) {
                    points[..labels.len()]
                        .iter_mut()
                        .zip(first..)
                        .for_each(|(slot, index)| *slot = point(index));
                    self.label_chunk(&points, labels);
                }
            }
            Base::Recursion(inner) => {
                reached("slab::bootstraps");
                let (rounded, side) = (&self.rounded, f64::from(1 << BITS));
                let segment = |number: usize| {
                    Segment::new(0.0, rounded[number][0].into(), side, rounded[number][1].into())
                };
                let points: Vec<_> =
                    (0..labels.len()).map(|index| self.map.apply(point(index))).collect();
                let mut guesses = alloc::vec![0; labels.len()];
                inner.count_rounded(
                    Slab { segment: &segment, len: rounded.len(), walls: [0.0, side] },
                    &points,
                    &mut guesses,
                );
                for (index, (label, guess)) in labels.iter_mut().zip(guesses).enumerate() {
                    *label = self.correct(guess as u16, point(index));
                }
            }
        }
    }

    fn label_chunk(&self, points: &[Point; CHUNK], labels: &mut [u16]) {
        vectorized!(simd => self.label_lanes(simd, points, labels));
    }

    /// The points are rounded to 16 bits and tested against all separators in packed registers. That gives only
    /// a guess for each, which [`correct`](Self::correct) makes exact.
    #[inline(always)]
    fn label_lanes<S: fearless_simd::Simd>(
        &self,
        simd: S,
        points: &[Point; CHUNK],
        labels: &mut [u16],
    ) {
        let (mut rounded, mut guesses, map) = ([[0; CHUNK]; 2], [0; CHUNK], self.map);
        let [xs, ys] = &mut rounded;
        for ((x, y), &point) in xs.iter_mut().zip(ys).zip(&points[..labels.len()]) {
            [*x, *y] = map.apply(point);
        }
        packed::count(simd, &self.rounded, &rounded, &mut guesses, labels.len());
        for ((label, &guess), &point) in labels.iter_mut().zip(&guesses).zip(points) {
            *label = self.correct(guess, point);
        }
    }

    /// Confirms a guess by testing the point against the separators on both sides of it, with a bound on the error. If
    /// that fails, the paper searches a window around the guess. Rounded floats promise no such window, so this
    /// searches all the separators, exactly.
    #[inline(always)]
    fn correct(&self, guess: u16, point: Point) -> u16 {
        let [below, above] = [0, 1].map(|side| &self.lines[usize::from(guess) + side]);
        if below.is_surely_below(point) & above.is_surely_above(point) {
            guess
        } else {
            self.search(point)
        }
    }

    #[inline(never)]
    fn search(&self, point: Point) -> u16 {
        self.lines[1..self.lines.len() - 1]
            .partition_point(|line| line.compare_to_point(point).is_le()) as u16
    }
}

impl Solver {
    fn count_rounded(&mut self, slab: Slab<'_>, points: &[Rounded], counts: &mut [u32]) {
        self.count(
            slab,
            |index| Point::new(points[index][0].into(), points[index][1].into()),
            counts,
        );
    }
}

impl Map {
    #[inline(always)]
    fn apply(self, point: Point) -> Rounded {
        let Self { floor, range, .. } = self;
        let across = (point.x - self.left) * self.per_width;
        let height = point.y - (floor[0] + across * (floor[1] - floor[0]));
        let [x, y] = if self.is_affine {
            [across, height * (1.0 / range[0])]
        } else {
            let per_range = 1.0 / (range[0] + across * (range[1] - range[0]));
            [across * range[1] * per_range, height * per_range]
        };
        // A point below the trapezoid must not round onto its floor.
        [packed::round(x), packed::round(y) - i16::from(y < 0.0)]
    }
}
