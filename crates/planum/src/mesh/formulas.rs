//! Where bisectors meet each other and a line.

use crate::Point;
use crate::exact::fraction::{Fraction, Number};

/// A point that is equally far from several of the input.
#[derive(Clone, Copy)]
pub(super) enum Centre {
    /// That of the circle through three points.
    Of([Point; 3]),
    /// Where the bisector of `sites` meets the `line` through two points.
    On { sites: [Point; 2], line: [Point; 2] },
}

impl Centre {
    /// One of the points that it is equally far from.
    pub(super) fn site(self) -> Point {
        let (Self::Of([site, ..]) | Self::On { sites: [site, _], .. }) = self;
        site
    }

    /// The vector from the `site` to the centre, as the numerators of its two coordinates and their common denominator.
    #[inline(always)]
    pub(super) fn offset<N: Number>(self) -> ([N; 2], N) {
        match self {
            Self::Of([a, b, c]) => {
                let (b, c) = (N::run(a, b), N::run(a, c));
                let (b_square, c_square, area) = (N::dot(&b, &b), N::dot(&c, &c), N::cross(&b, &c));
                let x = b_square.times(&c[1]).minus(&c_square.times(&b[1]));
                let y = c_square.times(&b[0]).minus(&b_square.times(&c[0]));
                ([x, y], area.plus(&area))
            }
            Self::On { sites, line } => {
                let [share, whole] = Share { sites, line }.terms::<N>();
                let (start, run) = (N::run(sites[0], line[0]), N::run(line[0], line[1]));
                ([0, 1].map(|axis| start[axis].times(&whole).plus(&run[axis].times(&share))), whole)
            }
        }
    }

    /// A coordinate, measured from `origin`.
    pub(super) fn along(self, axis: usize, origin: Point) -> Ordinate {
        Ordinate { centre: self, axis, origin }
    }

    /// Each coordinate within 1 ulp.
    pub(super) fn point(self) -> Point {
        [0, 1].map(|axis| self.along(axis, Point::default()).value()).into()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Ordinate {
    centre: Centre,
    axis: usize,
    origin: Point,
}

impl Fraction for Ordinate {
    #[inline(always)]
    fn terms<N: Number>(&self) -> [N; 2] {
        let (offset, whole) = self.centre.offset::<N>();
        let site = &N::run(self.origin, self.centre.site())[self.axis];
        [site.times(&whole).plus(&offset[self.axis]), whole]
    }
}

/// How far along `line` the bisector of `sites` meets it: 0 at the line's first point and 1 at its second. The
/// numerator is negative if that first point is nearer to the second site, and the denominator is positive if the line
/// heads towards that site's side.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub(super) sites: [Point; 2],
    pub(super) line: [Point; 2],
}

impl Fraction for Share {
    #[inline(always)]
    fn terms<N: Number>(&self) -> [N; 2] {
        let Self { sites, line } = *self;
        let (apart, start) = (N::run(sites[0], sites[1]), N::run(sites[0], line[0]));
        let (behind, heading) = (N::dot(&apart, &start), N::dot(&apart, &N::run(line[0], line[1])));
        [N::dot(&apart, &apart).minus(&behind.plus(&behind)), heading.plus(&heading)]
    }
}

/// The scalar product of two vectors, each given by its first point and its second.
#[derive(Clone, Copy)]
pub(super) struct Dot(pub(super) [Point; 2], pub(super) [Point; 2]);

impl Fraction for Dot {
    #[inline(always)]
    fn terms<N: Number>(&self) -> [N; 2] {
        let [a, b] = [self.0, self.1].map(|[from, to]| N::run(from, to));
        [N::dot(&a, &b), N::of(1.0)]
    }
}
