//! The area and the length that two rows have in common, and the area of a whole layer.
//!
//! No overlay is built. By Green's theorem, the area of a region is a sum with one term for each
//! piece of its boundary, and the pieces may come in any order. A [`walk`](super::walk) along both rows
//! decides exactly which pieces those are. Only their ends are rounded, to about 106 bits.

mod clip;
mod union;

use alloc::vec::Vec;

use super::meter::Meter;
use super::metric::{Metric, with_metric};
use super::outline::Outline;
use super::walk::{Cover, Location, Span, Visitor};
use super::{Prepared, Scratch};
use crate::exact::expansion::Wide;
use crate::exact::{WidePoint, is_surely_right};
use crate::kernel::flow::{Progress, Step, finish};
use crate::{Coord, Error, Pair, Point, reached};

impl<T: Coord> Prepared<'_, T> {
    /// The area that the two rows of each pair have in common. A pair's `a` is one of these rows. Paired
    /// with itself, a row gives its own area.
    ///
    /// What counts is decided exactly, so rows that only touch give exactly zero. In the plane, the error
    /// is at most 1 ulp plus 10⁻²³ · k · d · m, where the common part has k edges, the rows' common
    /// bounds have the diagonal d, and m is the larger of its coordinates and of the shorter of any two
    /// edges that cross. On an ellipsoid, it is at most a millionth of the area, or the common part's
    /// perimeter times 10 nm on Earth.
    ///
    /// A pair takes the time of [`relate`](Self::relate).
    ///
    /// ```
    /// use planum::{Pair, Point, Polygons, Prepared};
    ///
    /// let vertices = Point::view(&[0, 0, 4, 0, 0, 4, 0, 0, 4, 0, 4, 4])?;
    /// let triangles = Prepared::new(Polygons::new(vertices, &[0, 3, 6], &[0, 1, 2], &[0, 1, 2])?.into())?;
    /// let pairs = [Pair { a: 0, b: 1 }, Pair { a: 0, b: 0 }];
    /// assert_eq!(triangles.common_areas(&triangles, &pairs)?, [4.0, 8.0]);
    /// assert_eq!(triangles.common_lengths(&triangles, &pairs[..1])?, [4.0]);
    /// assert_eq!(triangles.area(Default::default())?, 12.0);
    /// # Ok::<(), planum::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidOption`] if a pair names a row that does not exist, or the inputs have different
    /// metrics.
    pub fn common_areas(&self, b: &Prepared<'_, T>, pairs: &[Pair]) -> Result<Vec<f64>, Error> {
        self.check_metric(b)?;
        let is_one_layer = core::ptr::addr_eq(self, b);
        finish(with_metric!(self, metric => {
            self.each_pair(b, pairs, Progress::default(), &|pair, rows, scratch, meter| {
                let area = match is_one_layer && pair.a == pair.b {
                    true => own_area(metric, rows[0], scratch, meter)?,
                    false => common_area(metric, rows, scratch, meter)?,
                };
                Ok(area.high.max(0.0))
            })
        }))
    }

    /// As [`common_areas`](Self::common_areas), the length of each row's lines that lie in or on the other
    /// row, and of the border that their polygons share. A stretch counts once, however often it is drawn.
    ///
    /// In the plane, the error is at most 1 ulp plus 10⁻²³ · k · m. On an ellipsoid, it is at most a
    /// millionth of the length, or 10 nm on Earth for each edge.
    ///
    /// # Errors
    /// As for `common_areas`.
    pub fn common_lengths(&self, b: &Prepared<'_, T>, pairs: &[Pair]) -> Result<Vec<f64>, Error> {
        self.check_metric(b)?;
        finish(with_metric!(self, metric => {
            self.each_pair(b, pairs, Progress::default(), &|_, rows, scratch, meter| {
                let mut length = Length { metric, rows, sum: 0.0.into() };
                if rows.iter().all(|row| row.dimension > 0) {
                    scratch.walker.walk(rows, 0, &mut length, meter)?;
                    scratch.walker.walk(rows, 1, &mut length, meter)?;
                }
                Ok(length.sum.high)
            })
        }))
    }
}

fn common_area(
    metric: &impl Metric,
    rows: [Outline<'_>; 2],
    scratch: &mut Scratch,
    meter: &mut Meter<'_>,
) -> Step<Wide> {
    let [a, b] = rows;
    if a.dimension < 2 || b.dimension < 2 || !a.bounds().meets(b.bounds()) {
        return Ok(0.0.into());
    }
    let [inner, outer] = if b.bounds().covers(a.bounds()) { [a, b] } else { [b, a] };
    if outer.bounds().covers(inner.bounds()) && outer.is_clear_of(inner.bounds()) {
        reached("measure::nested");
        meter.spend(outer.cast_ray(inner.vertices[0], &mut scratch.holders))?;
        let is_inside = scratch.holders.any();
        return if is_inside { own_area(metric, inner, scratch, meter) } else { Ok(0.0.into()) };
    }
    let origin = a.bounds().common(b.bounds()).xmin;
    let mut area = Area { metric, origin, is_alone: false, sum: 0.0.into() };
    scratch.walker.walk(rows, 0, &mut area, meter)?;
    scratch.walker.walk(rows, 1, &mut area, meter)?;
    Ok(area.sum)
}

fn own_area(
    metric: &impl Metric,
    row: Outline<'_>,
    scratch: &mut Scratch,
    meter: &mut Meter<'_>,
) -> Step<Wide> {
    let mut area = Area { metric, origin: row.bounds().xmin, is_alone: true, sum: 0.0.into() };
    if row.dimension < 2 {
        return Ok(area.sum);
    } else if !is_star_shaped(row) {
        return scratch.walker.walk([row, row.emptied()], 0, &mut area, meter).map(|_| area.sum);
    }
    reached("measure::star_shaped");
    for &[from, to] in row.vertices.array_windows() {
        area.sum = area.sum + metric.area_beside([from, to].map(WidePoint::from), area.origin);
    }
    meter.spend(row.vertices.len())?;
    Ok(if area.sum.high < 0.0 { -area.sum } else { area.sum })
}

/// Whether a row is one ring that goes once round the middle of its bounds and never turns back. It
/// then cannot cross itself, and its area needs no walk. Most plots and cells have this shape.
fn is_star_shaped(row: Outline<'_>) -> bool {
    let bounds = row.bounds();
    let middle = Point::new(bounds.xmin.midpoint(bounds.xmax), bounds.ymin.midpoint(bounds.ymax));
    let (mut turns, mut rises) = ([true; 2], 0);
    if row.runs.iter().skip(1).any(|run| run.starts_path()) || middle.check().is_err() {
        return false;
    }
    for &[from, to] in row.vertices.array_windows() {
        turns[0] &= is_surely_right(from, to, middle);
        turns[1] &= is_surely_right(to, from, middle);
        rises += usize::from((from.y < middle.y) & (to.y >= middle.y));
    }
    (turns[0] || turns[1]) && rises == 1
}

/// Adds up the pieces that have the common part on one side only.
struct Area<'a, M> {
    metric: &'a M,
    /// An x near the rows. Terms that are taken from there are small, and so lose few digits.
    origin: f64,
    /// Whether the second row is to be taken as the whole plane.
    is_alone: bool,
    sum: Wide,
}

impl<M: Metric> Visitor for Area<'_, M> {
    const MEASURES: bool = true;

    #[inline]
    fn wants(&self, _: usize, other: Option<Location>) -> bool {
        self.is_alone || other != Some(Location::Exterior)
    }

    #[inline]
    fn piece(&mut self, [a, b]: [Cover; 2], span: Span) {
        let [left, right] = [0, 1].map(|face| a.faces[face] && (b.faces[face] || self.is_alone));
        if left != right {
            let term = self.metric.area_beside(span.ends(), self.origin);
            self.sum = self.sum + if left { term } else { -term };
        }
    }
}

struct Length<'a, M> {
    metric: &'a M,
    rows: [Outline<'a>; 2],
    sum: Wide,
}

impl<M: Metric> Visitor for Length<'_, M> {
    const MEASURES: bool = true;

    #[inline]
    fn wants(&self, walked: usize, other: Option<Location>) -> bool {
        let has_line = self.rows[walked].has_line;
        match other {
            // The first walk has seen all that is on the paths of the first row.
            None => walked == 0 || (has_line && self.rows[0].dimension == 2),
            Some(location) => has_line && location == Location::Interior,
        }
    }

    #[inline]
    fn piece(&mut self, [a, b]: [Cover; 2], span: Span) {
        let is_line_on =
            |own: Cover, other: Cover| own.has_line && other.location() != Location::Exterior;
        let is_border = [a.location(), b.location()] == [Location::Boundary; 2];
        if is_border || is_line_on(a, b) || is_line_on(b, a) {
            self.sum = self.sum + self.metric.length(span.ends());
        }
    }
}
