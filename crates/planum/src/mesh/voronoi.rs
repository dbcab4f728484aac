//! Voronoi cells, clipped to a box.
//!
//! A cell's corners are the centres of the circles of its triangles that are in the box, and the ends of its stretch of
//! each *wall*, which is a side of the box. Both are decided exactly and then rounded. Rounding can fold a short edge
//! over, so the ring is the convex hull of the rounded corners.

use alloc::vec::Vec;
use core::cmp::Ordering;
use core::ops::ControlFlow;

use super::delaunay::{Triangulation, triangulation};
use super::formulas::{Centre, Share};
use super::hull::corners;
use super::stars::Stars;
use crate::exact::compare;
use crate::exact::fraction::{Fraction, Worked};
use crate::geom::{LARGEST, SMALLEST, bounds};
use crate::kernel::flow::{Outlet, Progress, Step, outcome, progress_option};
use crate::{Coord, Error, Point, Rect};

/// The rows of one batch of results.
const BATCH: usize = 256;

/// The part of the box that is no farther from one point than from any other.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cell<'a> {
    /// The first row of the point.
    pub point: u32,
    /// A convex polygon, anticlockwise, whose first corner is not repeated. It holds its point if the
    /// box does. It is empty if the cell has no area in the box.
    pub ring: &'a [Point],
}

/// Options of [`voronoi`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct VoronoiOptions<'a> {
    clip: Option<Rect>,
    progress: Progress<'a>,
}

impl<'a> VoronoiOptions<'a> {
    /// The box that the cells fill. The default is the points' bounds, padded all round by a tenth
    /// of their longer side, or by 1 around a lone point.
    #[must_use]
    pub fn clip(mut self, clip: Rect) -> Self {
        self.clip = Some(clip);
        self
    }

    progress_option!();
}

/// Streams one cell for each distinct point, in row order.
///
/// Corners are within 2 ulp, and one that rounding puts inside its ring is left out. A cell that is
/// thinner than that is widened to stay a valid polygon, unless its point is outside the box.
///
/// It takes O(n) space, and O(n log n) time beyond that of [`delaunay`](crate::delaunay()).
///
/// ```
/// use planum::{Point, Rect, VoronoiOptions};
///
/// let options = VoronoiOptions::default().clip(Rect::new(0.0, 0.0, 4.0, 2.0));
/// let cells = planum::collect_cells(|sink| planum::voronoi(Point::view(&[1, 1, 2, 1])?, options, sink))?;
/// assert_eq!(cells[0].1, Point::view(&[0.0, 0.0, 1.5, 0.0, 1.5, 2.0, 0.0, 2.0])?);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// As for [`delaunay`](crate::delaunay()), and [`Error::InvalidOption`] unless the box is valid and
/// has area.
pub fn voronoi<T: Coord>(
    points: &[Point<T>],
    options: VoronoiOptions<'_>,
    mut sink: impl FnMut(&[Cell<'_>]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    if options.clip.is_some_and(|c| c.check().is_err() || c.xmin == c.xmax || c.ymin == c.ymax) {
        return Err(Error::InvalidOption("the box to clip to needs valid corners and some area"));
    }
    let mesh = triangulation(points, options.progress.part(0, 1, 3));
    outcome(mesh.and_then(|mesh| cells(points, &mesh, options, &mut sink)))
}

/// Streams the cells of points whose triangulation is known.
pub(crate) fn cells<T: Coord>(
    points: &[Point<T>],
    mesh: &Triangulation,
    options: VoronoiOptions<'_>,
    sink: &mut (dyn FnMut(&[Cell<'_>]) -> ControlFlow<()> + Send),
) -> Step {
    let (len, at) = (points.len(), |row: u32| points[row as usize].widen().with_unsigned_zeros());
    let clip = options.clip.unwrap_or_else(|| padded(bounds(points)));
    let centres: Vec<_> =
        mesh.triangles().iter().map(|rows| centre_in(clip, rows.map(at))).collect();

    let (mut is_cut, mut is_repeat) =
        (alloc::vec![len == mesh.repeats.len() + 1; len], alloc::vec![false; len]);
    let on_hull = mesh.edges().filter(|&(_, is_on_hull)| is_on_hull).flat_map(|(ends, _)| ends);
    let outside = mesh.triangles().iter().zip(&centres).filter(|(_, centre)| centre.is_none());
    on_hull.chain(outside.flat_map(|(&rows, _)| rows)).for_each(|row| is_cut[row as usize] = true);
    mesh.repeats.iter().for_each(|&[_, row]| is_repeat[row as usize] = true);
    let triangles = Stars::of_triangles(len, mesh);
    let neighbours = Stars::of_neighbours(len, mesh, |row| is_cut[row as usize]);

    let (mut found, mut ring, mut rings, mut ends) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for start in (0..len).step_by(BATCH) {
        options.progress.part(1, 3, 3).report(start, len)?;
        for row in (start..len.min(start + BATCH)).filter(|&row| !is_repeat[row]) {
            let (point, site) = (row as u32, at(row as u32));
            found.clear();
            found.extend(
                triangles.of(point).iter().filter_map(|&triangle| centres[triangle as usize]),
            );
            if is_cut[row] {
                let others = neighbours.of(point).iter().map(|&other| at(other));
                found.extend(
                    walls(clip)
                        .into_iter()
                        .filter_map(|wall| stretch(wall, site, others.clone()))
                        .flatten(),
                );
            }
            outline(&mut found, site, clip, &mut ring);
            ends.push((point, rings.len()..rings.len() + ring.len()));
            rings.extend_from_slice(&ring);
        }
        let cells: Vec<_> =
            ends.drain(..).map(|(point, span)| Cell { point, ring: &rings[span] }).collect();
        Outlet::new(&mut |cells| sink(cells)).send(&cells)?;
        rings.clear();
    }
    Ok(())
}

/// A valid box with area, a little larger than this one.
pub(crate) fn padded(Rect { xmin, ymin, xmax, ymax }: Rect) -> Rect {
    let side = (xmax - xmin).max(ymax - ymin);
    let least = [xmin, ymin, xmax, ymax]
        .iter()
        .fold(2.0 * SMALLEST, |least, end| (end.abs() * 1e-14).max(least));
    let pad = least.max(if side > 0.0 { side / 10.0 } else { 1.0 });
    let valid = |end: f64| if end.abs() < SMALLEST { 0.0 } else { end.clamp(-LARGEST, LARGEST) };
    [xmin - pad, ymin - pad, xmax + pad, ymax + pad].map(valid).into()
}

fn centre_in(clip: Rect, triangle: [Point; 3]) -> Option<Point> {
    let within = |axis, low: f64, high: f64| {
        let ordinate = Centre::Of(triangle).along(axis, Point::default()).worked();
        let is_within =
            ordinate.compare(&low.worked()).is_ge() && ordinate.compare(&high.worked()).is_le();
        is_within.then_some(ordinate.value.clamp(low, high))
    };
    Some(Point::new(within(0, clip.xmin, clip.xmax)?, within(1, clip.ymin, clip.ymax)?))
}

/// Each wall from its lesser end, with the axis that it runs along.
fn walls(Rect { xmin, ymin, xmax, ymax }: Rect) -> [([Point; 2], usize); 4] {
    let [a, b, c, d] = [[xmin, ymin], [xmax, ymin], [xmin, ymax], [xmax, ymax]].map(Point::from);
    [([a, b], 0), ([c, d], 0), ([a, c], 1), ([b, d], 1)]
}

/// The ends of the part of a wall that is no farther from `site` than from any of `others`.
fn stretch(
    (line, axis): ([Point; 2], usize),
    site: Point,
    others: impl Iterator<Item = Point>,
) -> Option<[Point; 2]> {
    let along = |point: Point| <[f64; 2]>::from(point)[axis];
    // The bisectors that cut the most off each end.
    let mut cuts: [Option<Worked<Share>>; 2] = [None; 2];
    for other in others {
        let loses = |line| Share { sites: [site, other], line }.sign().is_lt();
        match [loses(line), loses([line[1], line[0]])] {
            [true, true] => return None,
            [false, false] => continue,
            [_, is_far_end] => {
                let share = Share { sites: [site, other], line }.worked();
                let further: Ordering = compare(along(site), along(other));
                let cut = &mut cuts[usize::from(is_far_end)];
                if cut.is_none_or(|cut| share.compare(&cut) == further) {
                    *cut = Some(share);
                }
            }
        }
    }
    if let [Some(from), Some(to)] = cuts
        && from.compare(&to).is_gt()
    {
        return None;
    }
    Some([0, 1].map(|end| {
        let mut point = <[f64; 2]>::from(line[end]);
        if let Some(Worked { formula: Share { sites, .. }, .. }) = cuts[end] {
            let value = Centre::On { sites, line }.along(axis, Point::default()).value();
            point[axis] = value.clamp(along(line[0]), along(line[1]));
        }
        point.into()
    }))
}

/// Fills `ring` with a valid polygon around the rounded corners in `found`, or with nothing.
fn outline(found: &mut Vec<Point>, site: Point, clip: Rect, ring: &mut Vec<Point>) {
    found.extend(clip.holds(site).then_some(site));
    corners(found, |&point| point, ring);
    if ring.len() < 3 && clip.holds(site) {
        let step =
            |value: f64| (value.abs().next_up() - value.abs()).max(SMALLEST * f64::EPSILON / 4.0);
        let (dx, dy, Point { x, y }) = (step(site.x), step(site.y), site);
        let around = [[x - dx, y], [x + dx, y], [x, y - dy], [x, y + dy]].map(Point::from);
        found.extend(around.into_iter().filter(|&point| clip.holds(point)));
        corners(found, |&point| point, ring);
    }
    if ring.len() < 3 {
        ring.clear();
    }
}
