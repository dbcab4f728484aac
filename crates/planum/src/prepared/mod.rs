//! One prepared form of a layer, for predicates, distances and measures.
//!
//! A [`row_tree`] finds the rows that can matter, and each of those becomes an [`outline`]: runs
//! of edges under a [`tree`] of their own. Between two outlines, [`gap`] finds how far apart they are in a
//! [`metric`], [`walk`] how they meet, and [`measure`] by how much. [`rounds`] shares such work among threads.

pub(crate) mod ahead;
pub(crate) mod bands;
pub(crate) mod gap;
mod measure;
pub(crate) mod meter;
pub(crate) mod metric;
pub(crate) mod outline;
pub(crate) mod outlines;
pub(crate) mod rounds;
pub(crate) mod row_tree;
pub(crate) mod tree;
pub(crate) mod walk;

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use once_cell::race::{OnceBool, OnceBox};

use self::bands::Envelope;
use self::outline::Holders;
use self::outlines::Outlines;
use self::rounds::Placed;
use self::row_tree::RowTree;
use self::walk::Walker;
use crate::geom::bounds;
use crate::kernel::flow::finish;
use crate::{Coord, Error, Geometries, Input, Point, Rect};

/// The children of a node in a [`tree`].
pub(crate) const FAN: usize = 8;

/// Rows of any geometry, prepared for many questions, from any threads.
///
/// Its indexes are made when they are first needed, and that of a row only if the row may match.
/// They take O(n) memory for n vertices, which is typically a third of the coordinates' own.
///
/// ```
/// use planum::{JoinOptions, Lines, Pair, Predicate, Prepared, Segment};
///
/// let roads = [Segment::new(0, 0, 4, 0), Segment::new(2, -1, 2, 1), Segment::new(4, 0, 4, 4)];
/// let roads = Prepared::new(Lines::from_segments(&roads).into())?;
/// let pairs = planum::collect(|sink| roads.join(None, JoinOptions::default().predicate(Predicate::Touches), sink))?;
/// assert_eq!(pairs, [Pair { a: 0, b: 2 }]);
/// assert_eq!(roads.relate(&roads, &pairs)?[0].to_string(), "FF1F00102");
/// # Ok::<(), planum::Error>(())
/// ```
pub struct Prepared<'a, T = f64> {
    pub(crate) outlines: Outlines<'a, T>,
    row_tree: OnceBox<RowTree>,
    /// The answer of the method `lies_deep`, once it is known.
    lies_deep: OnceBool,
    /// The bytes in which a search has to work, if they are limited.
    pub(crate) workspace: Option<usize>,
    pub(crate) was_searched_whole: AtomicBool,
    #[cfg(feature = "ellipsoid")]
    pub(crate) ellipsoid: Option<metric::ellipsoid::Globe>,
}

/// What one thread needs to compare two outlines.
#[derive(Default)]
pub(crate) struct Scratch {
    pub(crate) holders: Holders,
    pub(crate) walker: Walker,
}

impl<'a, T: Coord> Prepared<'a, T> {
    /// Checks the coordinates, in O(n) time.
    ///
    /// # Errors
    /// [`Error::InvalidRow`] for an invalid coordinate, as of a first input.
    pub fn new(rows: Geometries<'a, T>) -> Result<Self, Error> {
        Self::checked(rows, Input::First, None)
    }

    /// As [`new`](Self::new), but it keeps at most about `bytes`, and a question that is asked of it
    /// takes as many again. The answers are the same, and come more slowly.
    ///
    /// A question fails with [`Error::WorkspaceTooSmall`] if it needs the index of a row that alone
    /// does not fit, such as one with very many rings, if very many edges meet one edge, or if one row has very many
    /// neighbours. A plain `join` needs no such index.
    ///
    /// # Errors
    /// As for `new`.
    pub fn with_memory(rows: Geometries<'a, T>, bytes: usize) -> Result<Self, Error> {
        Self::checked(rows, Input::First, Some(bytes))
    }

    /// Takes x as longitude and y as latitude, in degrees, and measures all distances on this ellipsoid.
    /// Both inputs of a question need the same.
    ///
    /// Edges stay straight in longitude and latitude. Distances are right across the antimeridian and at
    /// the poles, to a millionth of their value or a millimetre on Earth, whichever is more. Rows are
    /// chosen by those rounded distances. Lengths and areas are on the ellipsoid too. Predicates stay
    /// those of the plane.
    ///
    /// # Errors
    /// [`Error::InvalidRow`] for a vertex that [`Ellipsoid::check`](crate::Ellipsoid::check) refuses, as
    /// of a first input.
    #[cfg(feature = "ellipsoid")]
    pub fn on_ellipsoid(mut self, ellipsoid: crate::Ellipsoid) -> Result<Self, Error> {
        let mut checked = Ok(());
        self.each_bounds(0..self.len(), |(row, Rect { xmin, ymin, xmax, ymax })| {
            let corners = [Point::new(xmin, ymin), Point::new(xmax, ymax)];
            let own = corners.into_iter().try_for_each(crate::Ellipsoid::check);
            checked = checked.and(own.map_err(|fault| fault.at(Input::First, row as usize)));
        });
        self.ellipsoid = Some(metric::ellipsoid::Globe::new(ellipsoid));
        // A tree that was made for the plane may be in an order that suits only bands, which do not hold on an ellipsoid.
        self.row_tree = OnceBox::new();
        checked.map(|()| self)
    }

    pub(crate) fn is_on_ellipsoid(&self) -> bool {
        #[cfg(feature = "ellipsoid")]
        return self.ellipsoid.is_some();
        #[cfg(not(feature = "ellipsoid"))]
        false
    }

    pub(crate) fn check_metric(&self, _other: &Prepared<'_, T>) -> Result<(), Error> {
        #[cfg(feature = "ellipsoid")]
        if self.ellipsoid.as_ref().map(|own| own.shape)
            != _other.ellipsoid.as_ref().map(|own| own.shape)
        {
            return Err(Error::InvalidOption("the inputs are not on the same ellipsoid"));
        }
        Ok(())
    }

    /// The number of rows, null ones included.
    pub fn len(&self) -> usize {
        self.rows().len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether some question has had to go through all the edges of this layer, as its second input. It is then best to
    /// give each question a first input with at least as many vertices as this layer has.
    ///
    /// The pipeline of `planum-io` sizes its batches by this. It is not a part of the public API.
    #[doc(hidden)]
    pub fn was_searched_whole(&self) -> bool {
        self.was_searched_whole.load(Relaxed)
    }

    pub(crate) fn checked(
        rows: Geometries<'a, T>,
        input: Input,
        memory: Option<usize>,
    ) -> Result<Self, Error> {
        finish(crate::edges::check_geometries(rows, input))?;
        Ok(Self {
            outlines: Outlines::new(rows, memory),
            row_tree: OnceBox::new(),
            lies_deep: OnceBool::new(),
            workspace: memory,
            was_searched_whole: AtomicBool::new(false),
            #[cfg(feature = "ellipsoid")]
            ellipsoid: None,
        })
    }

    #[inline(always)]
    pub(crate) fn rows(&self) -> &Geometries<'a, T> {
        &self.outlines.rows
    }

    /// The mean number of vertices in a row.
    pub(crate) fn mean_size(&self) -> f64 {
        self.rows().size_of(0..self.rows().len()) as f64 / self.rows().len().max(1) as f64
    }

    /// Calls `visit` with the number and the bounds of each of `rows` that is not null.
    #[inline(always)]
    fn each_bounds(&self, rows: Range<usize>, mut visit: impl FnMut(Placed)) {
        if let ([points, [], []], None) =
            (self.rows().vertices_in(rows.clone()), self.rows().point_rows)
        {
            let of_point =
                |(point, row): (&Point<T>, _)| (row as u32, Rect::EMPTY.including(point.widen()));
            return points.iter().zip(rows).map(of_point).for_each(visit);
        }
        for row in rows {
            let kinds = self.rows().vertices_in(row..row + 1).into_iter();
            if let Some(all) = kinds.filter(|kind| !kind.is_empty()).map(bounds).reduce(Rect::union)
            {
                visit((row as u32, all));
            }
        }
    }

    fn tree_of(&self, rows: Range<usize>, keys: Option<&[u32]>) -> RowTree {
        let mut placed = Vec::with_capacity(rows.len());
        self.each_bounds(rows, |row| placed.push(row));
        let envelope_of: &dyn Fn(Placed) -> Envelope = &|row| self.envelope(row);
        RowTree::new(&placed, keys, Some(envelope_of).filter(|_| !self.is_on_ellipsoid()))
    }

    /// Whether the boxes of the rows overlap so much that they mislead a search.
    pub(crate) fn lies_deep(&self) -> bool {
        self.lies_deep.get_or_init(|| {
            let of_row = |row: usize| {
                let mut own = Rect::EMPTY;
                self.each_bounds(row..row + 1, |(_, bounds)| own = bounds);
                own
            };
            !self.rows().are_lone_points() && bands::lie_deep(self.len(), of_row)
        })
    }

    fn envelope(&self, (row, bounds): Placed) -> Envelope {
        let kinds = self.rows().vertices_in(row as usize..row as usize + 1);
        Envelope::around(kinds.into_iter().flatten().map(Point::widen), bounds)
    }

    /// Whether a few of a row's vertices lie along a diagonal of its box.
    fn is_thin(&self, (row, bounds): Placed) -> bool {
        let kinds = self.rows().vertices_in(row as usize..row as usize + 1);
        let few = kinds.into_iter().flat_map(|all| all.iter().step_by(all.len() / 8 + 1));
        Envelope::around(few.map(Point::widen), bounds).is_thin()
    }

    fn row_tree(&self) -> &RowTree {
        self.row_tree.get_or_init(|| Box::new(self.tree_of(0..self.len(), None)))
    }
}

impl<T: Coord> fmt::Debug for Prepared<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prepared").field("rows", &self.rows().len()).finish_non_exhaustive()
    }
}
