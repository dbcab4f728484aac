//! What can go wrong.

use core::fmt;

/// Why a question got no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A row cannot be used. It is the lowest such row of the first input that has one.
    #[error("{input}, row {row}: {fault}")]
    InvalidRow {
        /// The argument that holds the row.
        input: Input,
        /// Its position, from 0.
        row: u32,
        /// What is wrong with it.
        fault: Fault,
    },
    /// Two segments cross, which the question does not allow.
    #[error("{input}: segment {a_segment} of row {a} crosses segment {b_segment} of row {b}")]
    SegmentsCross {
        /// The argument that holds them.
        input: Input,
        /// The lower row.
        a: u32,
        /// The segment's number in that row.
        a_segment: u32,
        /// The higher row, or the same.
        b: u32,
        /// The segment's number in that row.
        b_segment: u32,
    },
    /// An input has more rows than the question can number.
    #[error("{input} has more than {limit} rows")]
    TooManyRows {
        /// The argument that is too long.
        input: Input,
        /// The most that it may have.
        limit: u32,
    },
    /// Points in space lie in one plane, so no closed mesh bounds them.
    #[error("the points lie in one plane, so their hull has no volume")]
    NoVolume,
    /// Flat arrays do not describe the shapes that they are viewed as.
    #[error("malformed arrays: {0}")]
    Layout(&'static str),
    /// An option has a value that means nothing.
    #[error("invalid option: {0}")]
    InvalidOption(&'static str),
    /// The workspace that the caller lent is too small.
    #[error("the workspace is too small: it needs at least {minimum} bytes")]
    WorkspaceTooSmall {
        /// The smallest size that works, in bytes.
        minimum: usize,
    },
    /// The system refused a question's main buffer. If a smaller allocation is refused, it fails as that of a `Vec`
    /// does.
    #[error("out of memory: the system will not lend {bytes} bytes")]
    OutOfMemory {
        /// The size that was asked for.
        bytes: usize,
    },
    /// The caller's progress closure asked to stop.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    /// The same error, with the number of the item that it names replaced by the row that `row_of` gives for it.
    pub(crate) fn renumbered(self, row_of: impl FnOnce(usize) -> usize) -> Self {
        match self {
            Self::InvalidRow { input, row, fault } => fault.at(input, row_of(row as usize)),
            other => other,
        }
    }
}

/// One of a question's inputs, in argument order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    /// The first, or only, input.
    First,
    /// The second input.
    Second,
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::First => "the first input",
            Self::Second => "the second input",
        })
    }
}

/// What is wrong with a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// A coordinate is NaN or infinite.
    #[error("a coordinate is NaN or infinite")]
    NotFinite,
    /// A coordinate is outside the range that [`Coord`](crate::Coord) states.
    #[error("a coordinate is out of range (it must be 0, or from 1e-45 to 1e45 in magnitude)")]
    OutOfRange,
    /// A box's minimum is above its maximum.
    #[error("the box is inverted (a minimum is above its maximum)")]
    Inverted,
    /// The method takes only horizontal and vertical segments.
    #[error("the segment is neither horizontal nor vertical")]
    NotAxisParallel,
    /// A point is outside the slab, or a segment does not run across it.
    #[error("it is not within, or across, the range of x that all the segments share")]
    OutsideSlab,
    /// A segment of a slab is below the one before it, at one wall or both.
    #[error("the segment is below the one before it")]
    OutOfOrder,
    /// The row is not the kind of geometry that was asked for.
    #[error("it is not the kind of geometry that was asked for")]
    WrongKind,
    /// A polygon is not valid, which the question needs.
    #[error("ring {ring} {defect}{}", Near(*vertex))]
    InvalidRing {
        /// Its position among the rings of all the row's parts, from 0.
        ring: u32,
        /// The position in the ring of a vertex at the place, or of an end of the edge there.
        vertex: Option<u32>,
        /// What is wrong with it.
        defect: Defect,
    },
    /// The question needs a longitude and a latitude.
    #[error(
        "a vertex is not in degrees (longitudes are from -720 to 720, and latitudes from -90 to 90)"
    )]
    NotInDegrees,
    /// A point is not over the triangle of a prism.
    #[error("the point is outside the triangle")]
    OutsideTriangle,
    /// A plane of a prism is below the one before it, at one corner or more.
    #[error("the plane is below the one before it")]
    PlaneOutOfOrder,
}

/// What is wrong with a ring. A polygon may have several defects, of which one is named.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Defect {
    /// It has fewer than three distinct vertices.
    #[error("has fewer than three distinct vertices")]
    NoArea,
    /// It crosses or touches itself.
    #[error("crosses or touches itself")]
    MeetsItself,
    /// It crosses another ring.
    #[error("crosses another ring")]
    CrossesRing,
    /// It runs along itself or another ring.
    #[error("runs along itself or another ring")]
    SharesEdge,
    /// It has the inside on the wrong side: as a hole outside its shell or in another hole has, or a
    /// part inside another, or a ring that has crossed one.
    #[error(
        "is on the wrong side of a ring (a hole outside its shell, or parts or holes that overlap)"
    )]
    Misplaced,
    /// With the rings that it touches, it cuts its part in two.
    #[error("touches other rings so as to cut the polygon in two")]
    Disconnects,
}

struct Near(Option<u32>);

impl fmt::Display for Near {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.map_or(Ok(()), |vertex| write!(f, ", near its vertex {vertex}"))
    }
}

impl Fault {
    pub(crate) fn at(self, input: Input, row: usize) -> Error {
        Error::InvalidRow { input, row: row as u32, fault: self }
    }
}
