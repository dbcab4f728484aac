//! The public forms of `locate` that allocate their own memory instead of borrowing a workspace.

use core::fmt;
use core::ops::ControlFlow;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use self_cell::MutBorrow;

use super::expected::Expected;
use super::grid::Grid;
use super::{LocateOptions, build, check_polygons, crowded, query};
use crate::kernel::check::check_inputs;
use crate::kernel::flow::{Outlet, finish, outcome};
use crate::kernel::scratch::Buffer;
use crate::{Coord, Error, Pair, Point, Polygons, Rect};

/// Streams each point, as `a`, with every polygon that holds it, as `b`, in the order of `a` and `b`.
///
/// A row holds a point if one of its parts does by the even-odd rule, so polygons may overlap, wind
/// either way or be invalid.
///
/// Takes O(m) memory for m vertices, and typically O(n + m + k) time for n points and k results.
/// Where that fails, as among long slivers, it takes expected O((n + m + k + c) log²(n + m)) for each
/// batch of a million points or m, where c counts the times that an edge crosses another, or that a
/// vertex or a point lies on one.
///
/// ```
/// use planum::{LocateOptions, Pair, Point, Polygons};
///
/// let triangle = Polygons::new(Point::view(&[0, 0, 4, 0, 0, 4])?, &[0, 3], &[0, 1], &[0, 1])?;
/// let found = planum::collect(|sink| planum::locate(&[Point::new(9, 9), Point::new(2, 2)], triangle, LocateOptions::default(), sink))?;
/// assert_eq!(found, [Pair { a: 1, b: 0 }]);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate.
pub fn locate<T: Coord>(
    points: &[Point<T>],
    polygons: Polygons<'_, T>,
    options: LocateOptions<'_>,
    mut sink: impl FnMut(&[Pair]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    let (expected, bounds) = (Expected::new(points)?, check_polygons(polygons)?);
    Locator::build((polygons, bounds), expected.within(bounds), points.len())?.run(
        points,
        options,
        &Outlet::new(&mut sink),
    )
}

/// Polygons prepared once, for many calls of [`locate`](Self::locate), from any threads.
///
/// ```
/// use planum::{LocateOptions, Locator, Point, Polygons};
///
/// let triangle = Polygons::new(Point::view(&[0, 0, 4, 0, 0, 4])?, &[0, 3], &[0, 1], &[0, 1])?;
/// let locator = Locator::new(triangle)?;
/// for x in 0..9 {
///     let found = planum::collect(|sink| locator.locate(&[Point::new(x, 1)], LocateOptions::default(), sink))?;
///     assert_eq!(found.len(), usize::from(x <= 3));
/// }
/// # Ok::<(), planum::Error>(())
/// ```
pub struct Locator<'a, T = f64> {
    polygons: Polygons<'a, T>,
    grid: OwnedGrid,
    is_crowded: AtomicBool,
}

self_cell::self_cell!(
    struct OwnedGrid {
        owner: MutBorrow<Buffer>,
        #[covariant]
        dependent: Grid,
    }
);

impl<'a, T: Coord> Locator<'a, T> {
    /// Prepares m vertices in O(m) memory, and typically O(m) time.
    ///
    /// # Errors
    /// [`Error::InvalidRow`] for an invalid coordinate, as of [`locate`]'s second input.
    pub fn new(polygons: Polygons<'a, T>) -> Result<Self, Error> {
        let bounds = check_polygons(polygons)?;
        Self::build((polygons, bounds), Expected::unknown(polygons, bounds), usize::MAX)
    }

    /// As [`locate`], with these polygons.
    ///
    /// # Errors
    /// [`Error::InvalidRow`] for an invalid point.
    pub fn locate(
        &self,
        points: &[Point<T>],
        options: LocateOptions<'_>,
        mut sink: impl FnMut(&[Pair]) -> ControlFlow<()> + Send,
    ) -> Result<(), Error> {
        finish(check_inputs(points, None))?;
        self.run(points, options, &Outlet::new(&mut sink))
    }

    /// Whether the points of some call have cost more than a few edges each, as among long slivers.
    /// A call may then cost as much as all the vertices, however few points it has, so it is best to
    /// give each at least as many points as there are vertices.
    ///
    /// The pipeline of `planum-io` sizes its batches by this. It is not a part of the public API.
    #[doc(hidden)]
    pub fn is_crowded(&self) -> bool {
        self.is_crowded.load(Relaxed)
    }

    fn build(
        (polygons, bounds): (Polygons<'a, T>, Rect),
        expected: Expected<'_, T>,
        points: usize,
    ) -> Result<Self, Error> {
        let (parts, cells) = (
            polygons.all_parts(),
            build::cells_for(polygons.vertices_of(polygons.all_parts()).len(), points),
        );
        let buffer = MutBorrow::new(Buffer::new(build::ample_bytes(polygons, cells))?);
        let grid = OwnedGrid::new(buffer, |buffer| {
            build::finest(polygons, (parts, bounds), expected, cells, buffer.borrow_mut().arena())
                .expect("ample room holds a grid of one cell")
        });
        Ok(Self { polygons, grid, is_crowded: AtomicBool::new(false) })
    }

    fn run(
        &self,
        points: &[Point<T>],
        options: LocateOptions<'_>,
        outlet: &Outlet<'_, Pair>,
    ) -> Result<(), Error> {
        let (grid, polygons, LocateOptions { boundary, progress }) =
            (self.grid.borrow_dependent(), self.polygons, options);
        let vertices = polygons.vertices_of(polygons.all_parts()).len();
        let advance = query::CREDIT_PER_VERTEX.get() * vertices as i64;
        let credit = query::Credit::new(advance, query::CREDIT_PER_POINT.get());
        let lookup = query::Lookup { grid, polygons, boundary, credit: &credit };
        let answered = lookup.stream(
            points,
            progress,
            outlet,
            Buffer::new(query::ample_bytes(points.len()))?.arena(),
        );
        if credit.left.with(|left| *left < advance) {
            self.is_crowded.store(true, Relaxed);
        }
        outcome(answered.and_then(|answered| match answered < points.len() {
            true => {
                crowded::stream((grid, polygons), (points, answered), boundary, progress, outlet)
            }
            false => Ok(()),
        }))
    }
}

impl<T: Coord> fmt::Debug for Locator<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Locator").field("rows", &self.polygons.len()).finish_non_exhaustive()
    }
}
