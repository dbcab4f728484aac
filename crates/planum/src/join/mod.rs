//! The pairs of rows of any geometry that stand in some relation, or come within a distance.
//!
//! Every predicate implies that the two rows meet, so the pairs that meet are found first. [`by_bounds`] finds them
//! among the pairs whose bounds meet. If that runs out of budget or does not suit the inputs or the memory,
//! [`by_edges`] searches all the edges at once. For each pair that meets, [`relate`] then fills the DE-9IM matrix until
//! it is clear whether the matrix fits the predicate's mask, which [`relation`] defines. [`layers`] puts these steps
//! together.

#[cfg(feature = "alloc")]
mod by_bounds;
mod by_edges;
#[cfg(feature = "alloc")]
mod layers;
#[cfg(feature = "alloc")]
mod relate;
mod relation;
#[cfg(test)]
pub(crate) mod tests;

use core::ops::ControlFlow;

pub use self::relation::{Predicate, Relation};
use crate::edges::check_geometries;
use crate::exact::Reach;
use crate::kernel::flow::{Outlet, Progress, Sink, finish, outcome, progress_option};
use crate::kernel::keys::check_keys;
use crate::kernel::scratch::Arena;
use crate::{Coord, Error, Geometries, Input, Pair};

/// Options of [`join`].
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct JoinOptions<'a> {
    predicate: Predicate,
    distance: Option<f64>,
    distances: Option<&'a [f64]>,
    keys: Option<[&'a [u32]; 2]>,
    progress: Progress<'a>,
}

impl<'a> JoinOptions<'a> {
    /// Joins the rows for which this predicate holds. Only the default predicate can be combined with a distance.
    #[must_use]
    pub fn predicate(mut self, predicate: Predicate) -> Self {
        self.predicate = predicate;
        self
    }

    /// Joins rows that are at most this far apart, compared exactly. By default it is zero: they
    /// must intersect.
    #[must_use]
    pub fn within(mut self, distance: f64) -> Self {
        (self.distance, self.distances) = (Some(distance), None);
        self
    }

    /// As [`within`](Self::within), with a distance for each row of `a`.
    #[must_use]
    pub fn within_each(mut self, distances: &'a [f64]) -> Self {
        (self.distance, self.distances) = (None, Some(distances));
        self
    }

    /// Joins only rows whose keys are equal. Each row of `a` and of `b` has one, and `u32::MAX`
    /// stands for a null, which equals nothing.
    #[must_use]
    pub fn on(mut self, a: &'a [u32], b: &'a [u32]) -> Self {
        self.keys = Some([a, b]);
        self
    }

    progress_option!();

    /// Checks that the options fit each other and the inputs. `lens` are the numbers of rows in the inputs.
    fn check(&self, lens: [usize; 2]) -> Result<(), Error> {
        let mut distances = self.distances.unwrap_or_default().iter().chain(&self.distance);
        Err(Error::InvalidOption(
            if distances.any(|distance| distance.is_nan() || *distance < 0.0) {
                "the distance is negative or NaN"
            } else if self.distances.is_some_and(|distances| distances.len() != lens[0]) {
                "there must be one distance for each row of the first input"
            } else if self.predicate != Predicate::Intersects
                && (self.distance > Some(0.0) || self.distances.is_some())
            {
                "only the predicate `intersects` goes with a distance"
            } else {
                return check_keys(self.keys, lens);
            },
        ))
    }

    #[inline(always)]
    fn distance_of(&self, row: u32) -> f64 {
        self.distances.map_or(self.distance.unwrap_or(0.0), |distances| distances[row as usize])
    }

    fn longest_distance(&self) -> f64 {
        self.distances.unwrap_or_default().iter().copied().chain(self.distance).fold(0.0, f64::max)
    }

    /// Whether rows are joined by how far apart they are, even if that must be zero.
    fn has_distance(&self) -> bool {
        self.predicate == Predicate::Intersects
            && (self.distance.is_some() || self.distances.is_some())
    }
}

/// Streams the pairs of a row of `a` and a row of `b` that share a point, in the order of `a` and `b`.
/// The options can ask for another [`Predicate`], or for rows [`within`](JoinOptions::within) a
/// distance. To join a layer to itself, or to several others, see [`Prepared`](crate::Prepared).
///
/// Polygons are closed and solid, and each part follows the even-odd rule.
///
/// Takes O(n) memory for n vertices. Beyond reading them, it typically works only on the pairs of rows
/// whose bounds meet, and on each only until it is decided.
///
/// Where most such pairs fail, as among long diagonals, the rows that meet are found in the time of
/// [`crossings`](crate::crossings()) on all edges, and of [`locate`](crate::locate()) on one vertex of
/// each path, for each batch of about n results. With a distance, each long diagonal edge may add O(√n)
/// among evenly spread vertices, and O(n) at worst. A predicate adds at most the time of
/// [`relate`](crate::Prepared::relate) for each pair that meets. A pair that is ruled out by its keys,
/// or because the bounds of one row would have to hold the other's, costs O(1) if its bounds meet.
///
/// ```
/// use planum::{JoinOptions, Lines, Pair, Point, Segment};
///
/// let (wells, pipes) = (Point::view(&[9, 9, 2, 3])?, [Segment::new(0, 0, 5, 0)]);
/// let options = JoinOptions::default().within(3.0);
/// let pairs = planum::collect(|sink| planum::join(wells.into(), Lines::from_segments(&pipes).into(), options, sink))?;
/// assert_eq!(pairs, [Pair { a: 1, b: 0 }]);
/// # Ok::<(), planum::Error>(())
/// ```
///
/// # Errors
/// [`Error::InvalidRow`] for an invalid coordinate, and [`Error::InvalidOption`] for a distance that
/// is negative or NaN, or for options that do not fit each other or the inputs.
#[cfg(feature = "alloc")]
pub fn join<T: Coord>(
    a: Geometries<'_, T>,
    b: Geometries<'_, T>,
    options: JoinOptions<'_>,
    sink: impl FnMut(&[Pair]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    options.check([a.len(), b.len()])?;
    let a = crate::Prepared::checked(a, Input::First, None)?;
    a.join(Some(&crate::Prepared::checked(b, Input::Second, None)?), options, sink)
}

/// Joins in a workspace, with no other memory.
pub(crate) fn list<T: Coord>(
    inputs: [Geometries<'_, T>; 2],
    options: JoinOptions<'_>,
    arena: Arena<'_>,
    sink: Sink<'_, Pair>,
) -> Result<(), Error> {
    options.check(inputs.map(|input| input.len()))?;
    let JoinOptions {
        predicate: Predicate::Intersects,
        distance,
        distances: None,
        keys: None,
        progress,
    } = options
    else {
        return Err(Error::InvalidOption("a join in a workspace takes no option but one distance"));
    };
    finish(
        check_geometries(inputs[0], Input::First)
            .and_then(|()| check_geometries(inputs[1], Input::Second)),
    )?;
    let reach = Reach::new(distance.unwrap_or(0.0));
    let search = by_edges::EdgeJoin { inputs, first_row: 0, reach, progress };
    outcome(search.list_in(arena, Outlet::new(sink)))
}
