//! Plain geometry types, laid out so that a caller's own arrays can be viewed as them.

mod coord;
mod geometries;
mod lines;
mod polygons;
mod shapes;

pub use coord::Coord;
pub(crate) use coord::{LARGEST, SMALLEST};
pub use geometries::Geometries;
pub(crate) use geometries::Owner;
pub use lines::{Edge, Lines};
pub(crate) use lines::{Layout, Paths};
pub use polygons::Polygons;
pub(crate) use polygons::check_offsets;
pub use shapes::{Point, Rect, Segment};
pub(crate) use shapes::{Shape, bounds, bounds_of};

/// Two row numbers. The order is by `a`, then `b`.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    bytemuck::Pod,
    bytemuck::Zeroable,
)]
#[repr(C)]
pub struct Pair {
    /// The row of the first input; with one input, the lower row.
    pub a: u32,
    /// The row of the second input; with one input, the higher row.
    pub b: u32,
}
