//! The slab problem in space: for each point over a triangle, how many of some ordered planes lie at or below it.
//!
//! It is the recursion of [`slab`](super::slab) with one more coordinate. A node picks separators, maps the
//! prism between its lowest and its highest plane to a unit prism, and counts the separators under its rounded
//! points in [`packed`] registers. Two exact tests confirm each guess.

use alloc::vec::Vec;
use core::ops::{ControlFlow, Range};

use fearless_simd::Simd;

use super::deliver;
use super::slab::packed::{self, BITS, CHUNK};
use crate::exact::space::{Triple, orient_3d};
use crate::exact::{ROUNDING, orient};
use crate::kernel::check::check_inputs;
use crate::kernel::flow::finish;
use crate::kernel::parallel;
use crate::kernel::scratch::{Arena, Buffer, bytes_for};
use crate::kernel::simd::vectorized;
use crate::kernel::sort::to_offsets;
use crate::kernel::tuning::Tuned;
use crate::{Coord, Error, Fault, Input, Pair, Point, reached};

/// For fewer points, choosing separators costs more than a binary search for each.
const FEW_POINTS: Tuned<usize> = Tuned { shipped: 24, small: 3 };
/// From this depth on every sampled plane is a separator, as in the plane.
const MAX_NARROWING: u32 = 8;
/// Beyond every valid height.
const FAR: f64 = 1e300;

/// Streams each point `[x, y, z]` that has a plane at or below it, as `a`, with the highest such plane, as `b`,
/// in the order of `a`. This is Chan and Pătraşcu's slab problem in space.
///
/// A plane is its heights at the three corners of `triangle`, which must hold the x and y of all the points.
/// The planes come lowest first, and may touch but not cross. Of several at one height the last wins.
///
/// Takes O(n) memory and O(m + n log m) time for n points and m planes.
///
/// ```
/// use planum::{Pair, Point};
///
/// // Three boreholes have found the bases of granite, shale and sand at these heights.
/// let boreholes = [Point::new(0, 0), Point::new(900, 0), Point::new(0, 600)];
/// let bases = [[-300, -280, -310], [-120, -60, -150], [-20, -60, -10]];
/// let samples = [[300, 200, -110], [300, 200, -111], [10, 10, -5], [10, 10, -400]];
/// let layers = planum::collect(|sink| planum::below_in_prism(&samples, boreholes, &bases, sink))?;
/// assert_eq!(layers, [Pair { a: 0, b: 1 }, Pair { a: 1, b: 0 }, Pair { a: 2, b: 2 }]);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate, a point outside the triangle, or a plane that is below the
/// one before it. [`Error::InvalidOption`] unless the triangle has valid corners and some area.
pub fn below_in_prism<T: Coord>(
    points: &[[T; 3]],
    triangle: [Point<T>; 3],
    planes: &[[T; 3]],
    mut sink: impl FnMut(&[Pair]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    finish(check_inputs(points, Some(planes)))?;
    let triangle = Triangle::new(triangle.each_ref().map(Point::widen))?;
    let is_below = |[lower, upper]: &[[T; 3]; 2]| {
        (0..3).any(|corner| Into::<f64>::into(upper[corner]) < lower[corner].into())
    };
    if let Some(row) = planes.array_windows().position(is_below) {
        return Err(Fault::PlaneOutOfOrder.at(Input::Second, row + 1));
    }
    let mut counts = alloc::vec![0; points.len()];
    let share = points.len().div_ceil(parallel::threads()).max(1 << 14);
    let tasks = points.chunks(share).zip(counts.chunks_mut(share)).zip((0..).step_by(share));
    finish(parallel::each(
        tasks,
        points.len().div_ceil(share),
        Arena::default(),
        |((points, counts), first), _| {
            let len = points.len();
            let mut buffer = Buffer::new(2 * bytes_for::<Probe>(len) + bytes_for::<u16>(len))?;
            let mut arena = buffer.arena();
            let (probes, spare, labels) =
                (arena.take::<Probe>(len), arena.take(len), arena.take(len));
            for (id, (probe, point)) in probes.iter_mut().zip(points).enumerate() {
                let outside = || Fault::OutsideTriangle.at(Input::First, first + id);
                *probe = triangle.probe(point.map(Into::into), id).ok_or_else(outside)?;
            }
            let (point, heights) =
                (|id: usize| points[id].map(Into::into), |row: usize| planes[row].map(Into::into));
            let mut prism =
                Prism { triangle: &triangle, point: &point, heights: &heights, labels, counts };
            prism.solve(0..planes.len(), 0, probes, spare);
            Ok(())
        },
    ))?;
    deliver(&counts, |number| number, &mut sink)
}

struct Triangle {
    corners: [Point; 3],
    is_anticlockwise: bool,
    /// From the first corner to each of the others, over twice the signed area.
    sides: [Point; 2],
    /// A bound on the error of a point's weights. For a sliver it is so large that every test falls back to exact
    /// arithmetic.
    error: f64,
}

/// A point on its way down: the weights of the second and the third corner, its height and its number.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Probe {
    weights: [f64; 2],
    z: f64,
    id: u64,
}

impl Triangle {
    fn new(corners @ [a, b, c]: [Point; 3]) -> Result<Self, Error> {
        if corners.iter().any(|corner| corner.check().is_err()) || orient(a, b, c).is_eq() {
            return Err(Error::InvalidOption("the triangle needs valid corners and some area"));
        }
        let [u, v] = [b, c].map(|corner| Point::new(corner.x - a.x, corner.y - a.y));
        let (area, size) =
            (u.x * v.y - u.y * v.x, (u.x.abs() + v.x.abs()) * (u.y.abs() + v.y.abs()));
        let error = 32.0 * ROUNDING * size / area.abs();
        let (area, error) = if error < 0.01 { (area, error) } else { (size, f64::INFINITY) };
        let sides = [u, v].map(|side| Point::new(side.x / area, side.y / area));
        Ok(Self { corners, is_anticlockwise: orient(a, b, c).is_gt(), sides, error })
    }

    /// `None` for a point that is not over the triangle.
    #[inline]
    fn probe(&self, [x, y, z]: Triple, id: usize) -> Option<Probe> {
        let (Self { corners, sides: [u, v], .. }, point) = (self, Point::new(x, y));
        let (dx, dy) = (x - corners[0].x, y - corners[0].y);
        let weights = [dx * v.y - dy * v.x, dy * u.x - dx * u.y];
        let is_surely_inside = (weights[0] > self.error)
            & (weights[1] > self.error)
            & (weights[0] + weights[1] < 1.0 - 3.0 * self.error);
        let is_beyond = |side: usize| {
            let turn = orient(corners[side], corners[(side + 1) % 3], point);
            turn.is_ne() && turn.is_gt() != self.is_anticlockwise
        };
        (is_surely_inside || !(0..3).any(is_beyond)).then_some(Probe { weights, z, id: id as u64 })
    }
}

/// A plane, prepared for rough tests.
#[derive(Clone, Copy)]
struct Plane {
    /// Its height at the first corner, and how much higher it is at the others.
    base: f64,
    rises: [f64; 2],
    /// A bound on the error of `clearance`, where that is small.
    error: f64,
}

impl Plane {
    fn new([base, second, third]: Triple, triangle: &Triangle) -> Self {
        let rises = [second - base, third - base];
        let rise = (rises[0].abs() + rises[1].abs()).max(f64::MIN_POSITIVE);
        Self {
            base,
            rises,
            error: rise * (triangle.error + 8.0 * ROUNDING) + 4.0 * ROUNDING * base.abs(),
        }
    }

    /// Roughly, how far a point is above it.
    #[inline(always)]
    fn clearance(&self, Probe { weights, z, .. }: Probe) -> f64 {
        crate::count_steps(1);
        z - (self.base + weights[0] * self.rises[0] + weights[1] * self.rises[1])
    }
}

/// One node's separators.
struct Separators {
    rows: Vec<usize>,
    rounded: Vec<[i16; 3]>,
    /// With one plane below everything first, and one above everything last.
    planes: Vec<Plane>,
    /// The node's lowest plane, and how far its highest is above that at each corner.
    floor: Plane,
    range: Triple,
}

struct Prism<'a> {
    triangle: &'a Triangle,
    /// A point by its number, and a plane's heights by its row.
    point: &'a dyn Fn(usize) -> Triple,
    heights: &'a dyn Fn(usize) -> Triple,
    labels: &'a mut [u16],
    counts: &'a mut [u32],
}

impl Prism<'_> {
    /// Answers points that are above all planes before `rows`, and below all those after.
    fn solve(&mut self, rows: Range<usize>, depth: u32, probes: &mut [Probe], spare: &mut [Probe]) {
        if probes.len() < FEW_POINTS.get() || rows.len() < 2 {
            for &probe in &*probes {
                let count = rows.start + self.search(rows.len(), |index| rows.start + index, probe);
                self.counts[probe.id as usize] = count as u32;
            }
            return;
        }
        let (separators, labels) = (self.choose(&rows, depth), core::mem::take(&mut self.labels));
        for (probes, labels) in probes.chunks(CHUNK).zip(labels.chunks_mut(CHUNK)) {
            vectorized!(simd => self.label(simd, &separators, probes, labels));
        }
        self.labels = labels;
        let (separators, labelled) = (separators.rows, probes.iter().zip(&*self.labels));
        if separators.len() == rows.len() {
            return labelled.for_each(|(probe, &label)| {
                self.counts[probe.id as usize] = rows.start as u32 + u32::from(label)
            });
        }
        let mut ends = alloc::vec![0; separators.len() + 1];
        labelled.clone().for_each(|(_, &label)| ends[usize::from(label)] += 1);
        to_offsets(&mut ends);
        for (&probe, &label) in labelled {
            let end = &mut ends[usize::from(label)];
            spare[*end as usize] = probe;
            *end += 1;
        }
        let (mut start, mut low) = (0, rows.start);
        for (end, high) in
            ends.into_iter().map(|end| end as usize).zip(separators.into_iter().chain([rows.end]))
        {
            self.solve(low..high, depth + 1, &mut spare[start..end], &mut probes[..end - start]);
            (start, low) = (end, high + 1);
        }
    }

    /// Picks the separators from an even sample of two or more planes.
    fn choose(&self, rows: &Range<usize>, depth: u32) -> Separators {
        let ((fanout, bits), last) = (packed::parameters(), rows.end - 1);
        let [lowest, highest] = [rows.start, last].map(self.heights);
        let range = [0, 1, 2].map(|corner| highest[corner] - lowest[corner]);
        let per_range = range.map(|range| if range > 0.0 { 1.0 / range } else { 0.0 });
        let sentinel = |base: f64| Plane { base, rises: [0.0; 2], error: 0.0 };
        let (floor, step) =
            (Plane::new(lowest, self.triangle), (last - rows.start).div_ceil(fanout));
        let mut chosen = Separators {
            rows: Vec::new(),
            rounded: Vec::new(),
            planes: alloc::vec![sentinel(-FAR)],
            floor,
            range,
        };
        for row in (rows.start..last).step_by(step).chain([last]) {
            let heights = (self.heights)(row);
            let rounded = [0, 1, 2].map(|corner| {
                packed::round((heights[corner] - lowest[corner]) * per_range[corner])
            });
            // A corner at which all the planes meet is ignored, or else they would all count as close at every depth.
            let is_close = |other: [i16; 3]| {
                (0..3).any(|corner| {
                    range[corner] > 0.0 && (other[corner] ^ rounded[corner]) >> (BITS - bits) == 0
                })
            };
            // Of the planes that are close to the previous separator, only the highest is kept as the next separator.
            if depth < MAX_NARROWING
                && step > 1
                && matches!(chosen.rounded[..], [.., anchor, _] if is_close(anchor))
            {
                reached("prism::narrows");
                _ = (chosen.rows.pop(), chosen.rounded.pop(), chosen.planes.pop());
            }
            chosen.rows.push(row);
            chosen.rounded.push(rounded);
            chosen.planes.push(Plane::new(heights, self.triangle));
        }
        chosen.planes.push(sentinel(FAR));
        chosen
    }

    /// Sets the label of each of at most [`CHUNK`] points to the number of separators at or below it.
    ///
    /// The points are rounded to 16 bits and tested against all separators in packed registers. That gives only a
    /// guess, which stands if `f64` is sure of the planes on both sides of it. Otherwise an exact search decides.
    #[inline(always)]
    fn label<S: Simd>(
        &self,
        simd: S,
        separators: &Separators,
        probes: &[Probe],
        labels: &mut [u16],
    ) {
        let Separators { rows, rounded, planes, floor, range } = separators;
        let (mut points, mut guesses) = ([[0; CHUNK]; 3], [0; CHUNK]);
        // Weighting each corner by its range is a projective map, so planes stay planes.
        for (lane, &probe) in (0..CHUNK).zip(probes) {
            let [second, third] = probe.weights;
            let per_range =
                1.0 / ((1.0 - second - third) * range[0] + second * range[1] + third * range[2]);
            let height = floor.clearance(probe) * per_range;
            points[0][lane] = packed::round(second * range[1] * per_range);
            points[1][lane] = packed::round(third * range[2] * per_range);
            points[2][lane] = packed::round(height) - i16::from(height < 0.0);
        }
        packed::count(simd, rounded, &points, &mut guesses, probes.len());
        for ((label, &guess), &probe) in labels.iter_mut().zip(&guesses).zip(probes) {
            let [below, above] = [0, 1].map(|side| &planes[usize::from(guess) + side]);
            let is_right =
                (below.clearance(probe) > below.error) & (above.clearance(probe) < -above.error);
            *label = if is_right {
                guess
            } else {
                self.search(rows.len(), |index| rows[index], probe) as u16
            };
        }
    }

    /// How many of `len` ordered planes, whose rows `row` gives, are at or below a point.
    #[inline(never)]
    fn search(&self, len: usize, row: impl Fn(usize) -> usize, probe: Probe) -> usize {
        let (mut start, mut end) = (0, len);
        while start < end {
            let middle = start.midpoint(end);
            if self.is_under((self.heights)(row(middle)), probe) {
                start = middle + 1
            } else {
                end = middle
            }
        }
        start
    }

    #[inline]
    fn is_under(&self, heights: Triple, probe: Probe) -> bool {
        let plane = Plane::new(heights, self.triangle);
        if plane.clearance(probe).abs() > plane.error {
            return plane.clearance(probe) > 0.0;
        }
        reached("prism::exact");
        let corner =
            |at: usize| [self.triangle.corners[at].x, self.triangle.corners[at].y, heights[at]];
        let side = orient_3d([0, 1, 2].map(corner), (self.point)(probe.id as usize));
        side.is_eq() || side.is_gt() == self.triangle.is_anticlockwise
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::testing::{Grid, assert_reached, everywhere, gathered};

    #[test]
    fn every_instruction_set_agrees_with_testing_every_plane() {
        let paths = everywhere(|| {
            let mut rng = Rng::with_seed(4);
            for round in 0..60 {
                let grid = Grid::random(&mut rng);
                let triangle = [0; 3].map(|_| Point::new(grid.pick(&mut rng), grid.pick(&mut rng)));
                let turn = orient(triangle[0], triangle[1], triangle[2]);
                if turn.is_eq() {
                    assert!(matches!(
                        below_in_prism(&[], triangle, &[], |_| ControlFlow::Continue(())),
                        Err(Error::InvalidOption(_))
                    ));
                    continue;
                }
                let len = rng.usize(0..=[3, 40, 700][round % 3]);
                let columns = [0; 3].map(|_| {
                    let mut heights: Vec<_> = (0..len).map(|_| grid.pick(&mut rng)).collect();
                    heights.sort_by(f64::total_cmp);
                    heights
                });
                let planes: Vec<_> =
                    (0..len).map(|row| columns.each_ref().map(|column| column[row])).collect();
                let is_inside = |&[x, y, _]: &Triple| {
                    (0..3).all(|side| {
                        orient(triangle[side], triangle[(side + 1) % 3], Point::new(x, y))
                            != turn.reverse()
                    })
                };
                let points: Vec<_> = (0..900)
                    .map(|_| [0; 3].map(|_| grid.pick(&mut rng)))
                    .filter(is_inside)
                    .collect();
                let highest = |(&point, a): (&Triple, u32)| {
                    let corners = |heights: &Triple| {
                        [0, 1, 2].map(|at| [triangle[at].x, triangle[at].y, heights[at]])
                    };
                    let b = planes
                        .iter()
                        .rposition(|plane| orient_3d(corners(plane), point) != turn.reverse())?;
                    Some(Pair { a, b: b as u32 })
                };
                let expected: Vec<_> = points.iter().zip(0..).filter_map(highest).collect();
                assert!(
                    gathered(|sink| below_in_prism(&points, triangle, &planes, sink)) == expected,
                    "round {round}"
                );
            }
        });
        assert_reached(&paths, &["prism::narrows", "prism::exact"]);
    }

    #[test]
    fn a_point_outside_and_a_plane_out_of_order_are_named() {
        let ask = |points: &[[i32; 3]], planes: &[[i32; 3]]| {
            below_in_prism(points, [[0, 0], [4, 0], [0, 4]].map(Point::from), planes, |_| {
                ControlFlow::Continue(())
            })
        };
        assert_eq!(
            ask(&[[2, 2, 0], [2, 3, 0]], &[]),
            Err(Fault::OutsideTriangle.at(Input::First, 1))
        );
        assert_eq!(
            ask(&[], &[[0, 0, 1], [1, 1, 0]]),
            Err(Fault::PlaneOutOfOrder.at(Input::Second, 1))
        );
    }
}
