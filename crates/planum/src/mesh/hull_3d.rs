//! The convex hull in space, by insertion.
//!
//! Seen from a [`Hub`] inside it, the hull is a triangulation of all directions, in which a walk
//! finds the face that a point is above or under. So there are no lists of conflicts, and a round
//! need be no longer than it takes to keep the walks short: the memory follows the hull's size.

use alloc::vec::Vec;

use super::MeshOptions;
use super::order::{GROWTH, STEPS_PER_POINT, is_landmark, shuffled};
use super::surface::{Rim, Surface, check_size, others};
use crate::below::tags_below;
use crate::exact::space::{Hub, Triple, is_on_line, on_grid, orient_3d};
use crate::kernel::check::check_inputs;
use crate::kernel::curve::{Keyed, sort_along_curve};
use crate::kernel::flow::{Progress, Step, finish};
use crate::{Coord, Error, Point, reached};

/// In the first corner of a triangle, marks it as free.
const FREE: u32 = u32::MAX;
/// A round may always have this many points, which still fit the cache.
const ROUND: usize = 1 << 15;
/// The first tetrahedron is chosen from this many points, greedily, to be large.
const SAMPLE: usize = 32;

/// The faces of the convex hull of points `[x, y, z]`: a closed mesh of triangles that are
/// anticlockwise from outside.
///
/// Its vertices are the corners alone, not points inside a flat face or an edge. Of equal points the
/// first row is used.
///
/// It takes one thread, and space in proportion to the hulls of random samples. Making the faces takes
/// expected O(n) time. Finding each point takes O(1) steps among evenly spread corners. Where it takes
/// many, as on a cone, the points are located together as by [`below`](crate::below()).
///
/// ```
/// use planum::MeshOptions;
///
/// let points = [[0, 0, 0], [9, 0, 0], [0, 9, 0], [1, 1, 1], [0, 0, 9]];
/// let faces = planum::hull_3d(&points, MeshOptions::default())?;
/// assert!(faces.len() == 4 && !faces.as_flattened().contains(&3));
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::NoVolume`] if there are points, and all lie in one plane. Otherwise as for
/// [`delaunay`](crate::delaunay()).
pub fn hull_3d<T: Coord>(
    points: &[[T; 3]],
    options: MeshOptions<'_>,
) -> Result<Vec<[u32; 3]>, Error> {
    check_size(points.len())?;
    finish(check_inputs(points, None))?;
    if points.is_empty() {
        return Ok(Vec::new());
    }
    finish(faces(points.len(), &|row| points[row as usize].map(Into::into), options.progress))
}

fn faces(len: usize, at: &impl Fn(u32) -> Triple, progress: Progress<'_>) -> Step<Vec<[u32; 3]>> {
    let mut hull = Hull::of(shuffled(len).map(|row| (at(row), row)), len, progress)?;
    // A point stays a vertex when later points extend a flat face around it. If that has happened, the hull is built
    // again from its true corners.
    if let Some(corners) = hull.corners_if_fewer() {
        reached("hull_3d::corners_only");
        let corners = shuffled(corners.len()).map(|index| corners[index as usize]);
        hull = Hull::of(corners.clone(), corners.count(), progress.part(1, 1, 1))?;
    }
    Ok(hull
        .triangles()
        .map(|(vertices, _)| vertices.map(|vertex| hull.points[vertex as usize].1))
        .collect())
}

/// A point and its row.
type Site = (Triple, u32);

struct Hull {
    hub: Hub,
    /// Every point that has been a vertex.
    points: Vec<Site>,
    vertices: Vec<u32>,
    across: Vec<u32>,
    links: Vec<u32>,
    /// The first corners of the triangles that are free, and of the one at the latest point.
    free: Vec<u32>,
    latest: u32,
    queue: Vec<Rim>,
    rim: Vec<Rim>,
}

impl Hull {
    fn of(
        mut sites: impl Iterator<Item = Site> + Clone,
        len: usize,
        progress: Progress<'_>,
    ) -> Step<Self> {
        let first = tetrahedron(sites.clone()).ok_or(Error::NoVolume)?;
        let mut hull = Self {
            hub: Hub::new(first.map(|(point, _)| point)),
            points: first.into(),
            vertices: alloc::vec![0; 12],
            across: alloc::vec![0; 12],
            links: alloc::vec![0; 4],
            free: Vec::new(),
            latest: 0,
            queue: Vec::new(),
            rim: Vec::new(),
        };
        hull.surface().start([0, 1, 2, 3]);
        let (mut round, mut bearings) = (Vec::new(), Vec::<Point>::new());
        let (mut order, mut spare, mut done) = (Vec::new(), Vec::new(), 0);
        let mut locates = false;
        while done < len {
            let mut most = (GROWTH * done).clamp(SAMPLE, ROUND.max(hull.vertices.len() / 3));
            // Each round that is located costs a pass over the faces, so there are fewer and longer ones.
            if locates {
                most = if len - done <= 4 * most { len } else { 3 * most };
            }
            round.clear();
            round.extend(sites.by_ref().take(most));
            bearings.clear();
            bearings.extend(round.iter().map(|&(point, _)| hull.hub.bearing(point)));
            order.clear();
            order.extend((0..round.len() as u32).map(Keyed::from));
            spare.resize(round.len(), Keyed::default());
            sort_along_curve(&mut order, &mut spare, &bearings);
            // The walks may take about as long as locating the round would, which is a 48th of their
            // usual budget for each vertex. Once they have overrun, every later round is located at once.
            let mut steps_left = if locates {
                -1
            } else {
                STEPS_PER_POINT.get() * hull.vertices.len() as isize / 48
            };
            let mut rest = order.iter().map(|item| item.id as usize);
            while steps_left >= 0
                && let Some(id) = rest.next()
            {
                if rest.len() % ROUND == 0 {
                    progress.report(done + round.len() - rest.len(), len)?;
                }
                steps_left += STEPS_PER_POINT.get() - hull.add(round[id]);
            }
            if rest.len() > 0 {
                locates = true;
                let progress =
                    progress.part(done + round.len() - rest.len(), done + round.len(), len);
                hull.locate_and_add(rest.map(|id| (round[id], bearings[id])), progress)?;
            }
            done += round.len();
        }
        Ok(hull)
    }

    fn surface(&mut self) -> Surface<'_> {
        Surface { vertices: &mut self.vertices, across: &mut self.across, links: &mut self.links }
    }

    #[inline(always)]
    fn face(&self, first: u32) -> [Triple; 3] {
        let vertices = &self.vertices[first as usize..][..3];
        [0, 1, 2].map(|corner| self.points[vertices[corner] as usize].0)
    }

    /// Starts the walk to each site, which comes with its bearing, at an edge that is near it now.
    fn locate_and_add(
        &mut self,
        sites: impl Iterator<Item = (Site, Point)> + Clone,
        progress: Progress<'_>,
    ) -> Step {
        reached("hull_3d::located");
        let corners = self.triangles().flat_map(|(_, first)| first..first + 3);
        let edges = corners
            .filter(|&corner| corner < self.across[corner as usize] && is_landmark(corner))
            .flat_map(|corner| {
                let ends =
                    others(corner).map(|end| self.points[self.vertices[end as usize] as usize].0);
                self.hub.bearings_along(ends).map(move |piece| (piece, corner / 3 * 3))
            });
        let bearings = sites.clone().map(|(_, bearing)| on_grid(bearing));
        let starts = tags_below(bearings, edges, progress.part(0, 1, 2))?;
        // The walks from one edge follow each other, and so find their faces in the cache.
        let mut walks: Vec<_> = starts.into_iter().zip(sites.map(|(site, _)| site)).collect();
        walks.sort_by_key(|&(start, _)| start);
        for (turn, &(start, site)) in walks.iter().enumerate() {
            if turn % ROUND == 0 {
                progress.part(1, 2, 2).report(turn, walks.len())?;
            }
            self.latest =
                start.filter(|&first| self.vertices[first as usize] != FREE).unwrap_or(self.latest);
            self.add(site);
        }
        Ok(())
    }

    /// Walks to the face in the direction of a point, and inserts the point if it is above that face. Returns the steps
    /// of the walk.
    fn add(&mut self, (point, row): Site) -> isize {
        let mut steps = 0;
        while let Some(side) = self.hub.exit(self.face(self.latest), point) {
            steps += 1;
            self.latest = self.across[self.latest as usize + side] / 3 * 3;
        }
        let side = orient_3d(self.face(self.latest), point);
        if side.is_gt() {
            self.insert((point, row));
        } else if side.is_eq() {
            for &vertex in &self.vertices[self.latest as usize..][..3] {
                let (other, first_row) = &mut self.points[vertex as usize];
                *first_row = if *other == point { row.min(*first_row) } else { *first_row };
            }
        }
        steps
    }

    /// Replaces the faces that a point is above, of which the latest is one, by a fan.
    fn insert(&mut self, site: Site) {
        let (latest, mut rim) = (self.latest, core::mem::take(&mut self.rim));
        let sides = self.surface().sides(latest);
        self.queue.extend(sides);
        self.release(latest);
        while let Some(edge) = self.queue.pop() {
            let first = edge.outer / 3 * 3;
            if self.vertices[first as usize] == FREE {
                continue;
            }
            if orient_3d(self.face(first), site.0).is_gt() {
                let next = self.surface().beyond(edge);
                self.queue.extend(next);
                self.release(first);
            } else {
                rim.push(edge);
            }
        }
        while self.free.len() < rim.len() {
            self.free.push(self.vertices.len() as u32);
            self.vertices.extend([FREE; 3]);
            self.across.extend([0; 3]);
        }
        let (apex, mut free) = (self.points.len() as u32, core::mem::take(&mut self.free));
        let unused = free.len() - rim.len();
        self.points.push(site);
        self.links.push(0);
        self.surface().fan(apex, &rim, &free[unused..]);
        self.latest = free[unused];
        free.truncate(unused);
        rim.clear();
        (self.free, self.rim) = (free, rim);
    }

    fn release(&mut self, first: u32) {
        self.vertices[first as usize] = FREE;
        self.free.push(first);
    }

    /// The vertices and the first corner of each triangle that is in use.
    fn triangles(&self) -> impl Iterator<Item = ([u32; 3], u32)> {
        let triangles = self.vertices.as_chunks().0.iter().copied().zip((0..).step_by(3));
        triangles.filter(|(vertices, _)| vertices[0] != FREE)
    }

    /// The true corners of the hull, or `None` if every vertex is one. A true corner has three or more edges whose two
    /// faces are not in one plane.
    fn corners_if_fewer(&mut self) -> Option<Vec<Site>> {
        let mut folds = core::mem::take(&mut self.links);
        folds.fill(0);
        let vertex = |corner: u32| self.vertices[corner as usize] as usize;
        for corner in self.triangles().flat_map(|(_, first)| first..first + 3) {
            let other = self.across[corner as usize];
            if corner < other
                && orient_3d(self.face(corner / 3 * 3), self.points[vertex(other)].0).is_ne()
            {
                others(corner).into_iter().for_each(|end| folds[vertex(end)] += 1);
            }
        }
        let corners = self.points.iter().zip(folds).filter(|&(_, folds)| folds >= 3);
        let is_fewer = corners.clone().count() < self.triangles().count() / 2 + 2;
        is_fewer.then(|| corners.map(|(&site, _)| site).collect())
    }
}

/// Four sites, of which the last is under the triangle of the others.
fn tetrahedron(sites: impl Iterator<Item = Site> + Clone) -> Option<[Site; 4]> {
    // The one of the first few that is best by a rough measure, or else any that exactly fits.
    let choose = |chosen: &[Site], fits: &dyn Fn(Triple) -> bool| {
        let size = |&(point, _): &Site| {
            crate::exact::space::rough_size(chosen.iter().map(|site| site.0), point)
        };
        let best = sites.clone().take(SAMPLE).max_by(|a, b| size(a).total_cmp(&size(b)));
        best.into_iter().chain(sites.clone()).find(|&(point, _)| fits(point))
    };
    let a = sites.clone().next()?;
    let b = choose(&[a], &|point| point != a.0)?;
    let c = choose(&[a, b], &|point| !is_on_line(a.0, b.0, point))?;
    let side = |point| orient_3d([a.0, b.0, c.0], point);
    let d = choose(&[a, b, c], &|point| side(point).is_ne())?;
    Some(if side(d.0).is_lt() { [a, b, c, d] } else { [a, c, b, d] })
}

#[test]
fn a_lattice_is_hulled_again_from_its_corners() {
    let lattice: Vec<_> = (0..512).map(|n| [n >> 6, n >> 3 & 7, n & 7]).collect();
    let marks = crate::testing::traced(1, || {
        assert_eq!(hull_3d(&lattice, MeshOptions::default()).unwrap().len(), 12)
    });
    assert!(marks.contains("hull_3d::corners_only") && marks.contains("exact::big_sign"));
}
