//! The paper's building blocks, for any element type. Each takes O(1) words and does not recurse.
//!
//! An order is given as a function from an item to its key. Keys must be totally ordered: with a NaN
//! among them the result is unspecified, but the slice still holds the same items.

mod hull;
mod select;
mod sort;
mod subset;
#[cfg(test)]
mod tests;
mod traversal;

pub use hull::{hull_scan, undo_hull_scan};
pub(super) use select::select_with;
pub use select::{select, select_deterministic};
pub(super) use sort::partition_at;
pub use sort::sort;
pub(super) use subset::{BACK, FRONT, select_at, undo_at};
pub use subset::{select_subset, undo_subset};
pub use traversal::{DivideAndConquer, Part, divide_and_conquer};
