//! The largest empty circle with its centre in the convex hull.
//!
//! Inside the hull the centre cannot move without coming nearer to a point, so it is that of a
//! Delaunay triangle that holds it: one with no obtuse angle. On the hull it is where an edge passes
//! from one Voronoi cell to the next. A point whose cell meets an edge sees it under 90° or more, so
//! four edges at most visit each cell.

use core::cmp::Ordering;

use super::MeshOptions;
use super::delaunay::triangulation;
use super::formulas::{Centre, Dot, Share};
use super::stars::Stars;
use crate::exact::fraction::{Big, Fraction, Number};
use crate::exact::{Gap, SQUARE_SLACK, compare, sqrt};
use crate::kernel::flow::finish;
use crate::{Coord, Error, Point};

/// The result of [`empty_circle`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Circle {
    /// Each coordinate within 2 ulp.
    pub centre: Point,
    /// Within 2 ulp.
    pub radius: f64,
}

/// The largest circle that has no point inside and its centre in the points' convex hull, unless
/// there are no points. Of equal ones it is that with the least centre, by x and then y.
///
/// It takes O(n) time and space beyond [`delaunay`](crate::delaunay()).
///
/// ```
/// use planum::{MeshOptions, Point};
///
/// let corners = Point::view(&[0, 0, 8, 0, 8, 6, 0, 6])?;
/// let circle = planum::empty_circle(corners, MeshOptions::default())?.unwrap();
/// assert_eq!((circle.centre, circle.radius), (Point::new(4.0, 3.0), 5.0));
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// As for [`delaunay`](crate::delaunay()).
pub fn empty_circle<T: Coord>(
    points: &[Point<T>],
    options: MeshOptions<'_>,
) -> Result<Option<Circle>, Error> {
    let mesh = finish(triangulation(points, options.progress.part(0, 1, 2)))?;
    let (at, mut best) = (|row: u32| points[row as usize].widen(), None::<Candidate>);

    let neighbours = Stars::of_neighbours(points.len(), &mesh, |_| true);
    for ([mut row, end], _) in mesh.edges().filter(|&(_, is_on_hull)| is_on_hull) {
        let line = [at(row), at(end)];
        while row != end {
            let onward = neighbours
                .of(row)
                .iter()
                .filter(|&&next| Dot([at(row), at(next)], line).sign().is_gt());
            let exits =
                onward.map(|&next| (next, Share { sites: [at(row), at(next)], line }.worked()));
            let Some((next, exit)) = exits.min_by(|a, b| a.1.compare(&b.1)) else { break };
            Candidate::new(Centre::On { sites: exit.formula.sites, line }).challenge(&mut best);
            row = next;
        }
    }
    finish(options.progress.report(3, 4))?;
    for [a, b, c] in mesh.triangles().iter().map(|rows| rows.map(at)) {
        // With no obtuse angle, the radius is at most the longest side over the root of 3.
        let longest = sides([a, b, c]).iter().fold(0.0, |most, side| side.rough_square().max(most));
        let is_obtuse = |[at, p, q]: [Point; 3]| Dot([at, p], [at, q]).sign().is_lt();
        if best.is_none_or(|best| longest > 2.99 * best.square)
            && ![[a, b, c], [b, c, a], [c, a, b]].into_iter().any(is_obtuse)
        {
            Candidate::new(Centre::Of([a, b, c])).challenge(&mut best);
        }
    }
    let lone =
        || points.first().map(|_| Circle { centre: at(0).with_unsigned_zeros(), radius: 0.0 });
    Ok(best.map(Candidate::circle).or_else(lone))
}

#[derive(Clone, Copy)]
struct Candidate {
    centre: Centre,
    /// The squared radius, within six roundings.
    square: f64,
}

impl Candidate {
    fn new(centre: Centre) -> Self {
        let [dx, dy] = [0, 1].map(|axis| centre.along(axis, centre.site()).value());
        Self { centre, square: dx * dx + dy * dy }
    }

    fn challenge(self, best: &mut Option<Self>) {
        let is_lesser = |other: Self| {
            let order = |axis| {
                let [theirs, own] =
                    [other, self].map(|c| c.centre.along(axis, Point::default()).worked());
                theirs.compare(&own)
            };
            order(0).then_with(|| order(1))
        };
        if best.is_none_or(|best| self.compare(best).then_with(|| is_lesser(best)).is_gt()) {
            *best = Some(self);
        }
    }

    fn compare(self, other: Self) -> Ordering {
        if self.square > other.square * SQUARE_SLACK || other.square > self.square * SQUARE_SLACK {
            return compare(self.square, other.square);
        }
        // Ties on a lattice are mostly between congruent triangles.
        if let (Centre::Of(a), Centre::Of(b)) = (self.centre, other.centre) {
            let [mut a, mut b] = [a, b].map(sides);
            [&mut a, &mut b]
                .into_iter()
                .for_each(|sides| sides.sort_unstable_by(|p, q| p.compare(*q)));
            if a.iter().zip(b).all(|(p, q)| p.compare(q).is_eq()) {
                return Ordering::Equal;
            }
        }
        Big::compare(&self.exact_square(), &other.exact_square())
    }

    fn exact_square(self) -> [Big; 2] {
        let (offset, whole) = self.centre.offset::<Big>();
        [Big::dot(&offset, &offset), whole.times(&whole)]
    }

    fn circle(self) -> Circle {
        let [above, below] = self.exact_square();
        Circle { centre: self.centre.point(), radius: sqrt(above.over(&below)) }
    }
}

fn sides([a, b, c]: [Point; 3]) -> [Gap; 3] {
    [Gap(a, b), Gap(b, c), Gap(c, a)]
}
