//! Machinery that knows nothing of any one question.

pub(crate) mod attempt;
pub(crate) mod batches;
#[cfg(feature = "alloc")]
pub(crate) mod by_polygon;
pub(crate) mod check;
#[cfg(feature = "alloc")]
pub(crate) mod curve;
pub(crate) mod cuts;
pub(crate) mod flow;
pub(crate) mod keys;
#[cfg(feature = "alloc")]
pub(crate) mod ordered;
pub(crate) mod parallel;
pub(crate) mod pile;
pub(crate) mod rank_counts;
pub(crate) mod scratch;
#[cfg(feature = "alloc")]
pub(crate) mod sets;
pub(crate) mod simd;
pub(crate) mod sort;
pub(crate) mod stretch;
pub(crate) mod tuning;
