//! Points, boxes and segments.

use bytemuck::{Pod, Zeroable};

use super::coord::{self, Coord};
use crate::{Error, Fault};

/// A point.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Point<T = f64> {
    /// The abscissa.
    pub x: T,
    /// The ordinate.
    pub y: T,
}

/// A closed axis-parallel box.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Rect<T = f64> {
    /// The left edge.
    pub xmin: T,
    /// The bottom edge.
    pub ymin: T,
    /// The right edge.
    pub xmax: T,
    /// The top edge.
    pub ymax: T,
}

/// A closed line segment. Its ends may come in either order, or coincide.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Segment<T = f64> {
    /// The abscissa of the first end.
    pub x1: T,
    /// The ordinate of the first end.
    pub y1: T,
    /// The abscissa of the second end.
    pub x2: T,
    /// The ordinate of the second end.
    pub y2: T,
}

/// What the passes over an input need of its rows.
pub(crate) trait Shape: Pod + Send + Sync {
    /// Whether `fault` finds nothing, without a branch.
    fn is_valid(&self) -> bool;
    fn fault(&self) -> Option<Fault>;
}

macro_rules! shape {
    ($name:ident, $width:literal, [$($field:ident),+] $(, $low:ident <= $high:ident)*) => {
        impl<T: Coord> $name<T> {
            /// The shape with these coordinates, which are not checked.
            #[inline(always)]
            pub const fn new($($field: T),+) -> Self {
                Self { $($field),+ }
            }

            /// Views a flat array, its coordinates in field order, as shapes. Nothing is copied.
            ///
            /// # Errors
            /// [`Error::Layout`] if the last shape is incomplete.
            pub fn view(coordinates: &[T]) -> Result<&[Self], Error> {
                bytemuck::try_cast_slice(coordinates).map_err(|_| {
                    Error::Layout(concat!("the length is not a multiple of ", $width))
                })
            }

            /// Tests the shape as every question does before it starts.
            ///
            /// # Errors
            /// The reason for which a question would refuse it.
            #[inline]
            pub fn check(&self) -> Result<(), Fault> {
                coord::check(&[$(self.$field),+])?;
                $(if self.$low > self.$high {
                    return Err(Fault::Inverted);
                })*
                Ok(())
            }

            #[inline(always)]
            pub(crate) fn widen(&self) -> $name {
                crate::count_steps(1);
                $name { $($field: self.$field.into()),+ }
            }
        }

        impl<T: Coord> Shape for $name<T> {
            #[inline(always)]
            fn is_valid(&self) -> bool {
                $(coord::is_valid(self.$field))&+ $(& (self.$low <= self.$high))*
            }

            fn fault(&self) -> Option<Fault> {
                self.check().err()
            }
        }

        impl<T: Coord> From<[T; $width]> for $name<T> {
            #[inline(always)]
            fn from([$($field),+]: [T; $width]) -> Self {
                Self { $($field),+ }
            }
        }

        impl<T: Coord> From<$name<T>> for [T; $width] {
            #[inline(always)]
            fn from(shape: $name<T>) -> Self {
                [$(shape.$field),+]
            }
        }

        // SAFETY: every field is a `T`, for which zero bytes are a value.
        #[allow(unsafe_code, reason = "mapped files are viewed as shapes")]
        unsafe impl<T: Coord> Zeroable for $name<T> {}
        // SAFETY: a `repr(C)` struct of one `Pod` type has no padding and no invalid bit pattern.
        #[allow(unsafe_code, reason = "mapped files are viewed as shapes")]
        unsafe impl<T: Coord> Pod for $name<T> {}
    };
}

shape!(Point, 2, [x, y]);
shape!(Rect, 4, [xmin, ymin, xmax, ymax], xmin <= xmax, ymin <= ymax);
shape!(Segment, 4, [x1, y1, x2, y2]);

/// A point in space.
impl<T: Coord> Shape for [T; 3] {
    #[inline(always)]
    fn is_valid(&self) -> bool {
        self.iter().fold(true, |all, &value| all & coord::is_valid(value))
    }

    fn fault(&self) -> Option<Fault> {
        coord::check(self).err()
    }
}

/// The smallest box around some points; inverted if there are none.
#[inline]
pub(crate) fn bounds<T: Coord>(points: &[Point<T>]) -> Rect {
    let around =
        |all: Rect, &Point { x, y }: &Point<T>| all.including(Point::new(x.into(), y.into()));
    points.iter().fold(Rect::EMPTY, around)
}

/// The least and the greatest of some numbers; inverted if there are none.
#[inline]
pub(crate) fn bounds_of(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], value| {
        [if value < low { value } else { low }, if value > high { value } else { high }]
    })
}

impl Rect {
    pub(crate) const EMPTY: Self =
        Self::new(f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY);

    #[inline(always)]
    pub(crate) fn including(self, Point { x, y }: Point) -> Self {
        let (lesser, greater) = (
            |a: f64, b: f64| if a < b { a } else { b },
            |a: f64, b: f64| if a > b { a } else { b },
        );
        Self::new(
            lesser(self.xmin, x),
            lesser(self.ymin, y),
            greater(self.xmax, x),
            greater(self.ymax, y),
        )
    }

    /// What is in both. It is inverted if they do not meet.
    pub(crate) fn common(self, other: Self) -> Self {
        let Self { xmin, ymin, xmax, ymax } = other;
        Self::new(
            self.xmin.max(xmin),
            self.ymin.max(ymin),
            self.xmax.min(xmax),
            self.ymax.min(ymax),
        )
    }

    /// The smallest box around both. `other` is not empty.
    #[inline(always)]
    pub(crate) fn union(self, other: Self) -> Self {
        self.including(Point::new(other.xmin, other.ymin))
            .including(Point::new(other.xmax, other.ymax))
    }

    #[inline(always)]
    pub(crate) fn meets(self, other: Self) -> bool {
        (self.xmin <= other.xmax)
            & (other.xmin <= self.xmax)
            & (self.ymin <= other.ymax)
            & (other.ymin <= self.ymax)
    }

    #[inline(always)]
    pub(crate) fn covers(self, other: Self) -> bool {
        self.holds(Point::new(other.xmin, other.ymin))
            & self.holds(Point::new(other.xmax, other.ymax))
    }

    #[inline(always)]
    pub(crate) fn shifted(self, across: f64) -> Self {
        Self { xmin: self.xmin + across, xmax: self.xmax + across, ..self }
    }

    /// The longer side.
    #[inline(always)]
    pub(crate) fn size(self) -> f64 {
        (self.xmax - self.xmin).max(self.ymax - self.ymin)
    }

    /// The squared distance between two boxes, within four roundings.
    #[inline(always)]
    pub(crate) fn rough_square(self, other: Self) -> f64 {
        let greater = |a: f64, b: f64| if a > b { a } else { b };
        let dx = greater(greater(self.xmin - other.xmax, other.xmin - self.xmax), 0.0);
        let dy = greater(greater(self.ymin - other.ymax, other.ymin - self.ymax), 0.0);
        dx * dx + dy * dy
    }

    #[inline(always)]
    pub(crate) fn holds(self, Point { x, y }: Point) -> bool {
        (self.xmin <= x) & (x <= self.xmax) & (self.ymin <= y) & (y <= self.ymax)
    }
}

impl Point {
    #[inline(always)]
    pub(crate) fn with_unsigned_zeros(self) -> Self {
        Self::new(self.x + 0.0, self.y + 0.0)
    }

    /// By x and then y.
    #[inline(always)]
    pub(crate) fn compare(self, other: Self) -> core::cmp::Ordering {
        other.precedes(self).cmp(&self.precedes(other))
    }

    /// Whether it is the lesser, by x and then y.
    #[inline(always)]
    pub(crate) fn precedes(self, other: Self) -> bool {
        (self.x < other.x) | ((self.x == other.x) & (self.y < other.y))
    }
}

impl Segment {
    #[inline(always)]
    pub(crate) fn start(self) -> Point {
        Point::new(self.x1, self.y1)
    }

    #[inline(always)]
    pub(crate) fn end(self) -> Point {
        Point::new(self.x2, self.y2)
    }

    #[inline(always)]
    pub(crate) fn between(from: Point, to: Point) -> Self {
        Self::new(from.x, from.y, to.x, to.y)
    }

    #[inline(always)]
    pub(crate) fn reversed(self) -> Self {
        Self::between(self.end(), self.start())
    }

    #[inline(always)]
    pub(crate) fn bounds(self) -> Rect {
        Rect::new(self.x1, self.y1, self.x1, self.y1).including(self.end())
    }

    /// The same segment from its lesser end.
    #[inline(always)]
    pub(crate) fn rightward(self) -> Self {
        if self.end().precedes(self.start()) { self.reversed() } else { self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_view_shares_the_callers_memory() {
        let flat = [0, 1, 2, 3, 4, 5];
        let points = Point::view(&flat).unwrap();
        assert_eq!(points[2], Point::new(4, 5));
        assert_eq!(points.as_ptr().cast(), flat.as_ptr());
        assert!(matches!(Rect::view(&flat), Err(Error::Layout(_))));
    }

    #[test]
    fn the_range_ends_where_it_is_stated_to() {
        for value in [0.0, -0.0, 1e-45, -1e45, f32::MAX.into(), f32::from_bits(1).into()] {
            assert_eq!(Point::new(value, 0.0).check(), Ok(()));
        }
        for value in [0.9e-45, -1.1e45, f64::MIN_POSITIVE] {
            assert_eq!(Point::new(0.0, value).check(), Err(Fault::OutOfRange));
        }
        for value in [f64::NAN, f64::NEG_INFINITY] {
            assert_eq!(Rect::new(0.0, 0.0, value, 1.0).check(), Err(Fault::NotFinite));
        }
        assert_eq!(Rect::new(0, 1, 0, 0).check(), Err(Fault::Inverted));
    }
}
