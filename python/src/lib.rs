//! The compiled half of the Python package: flat arrays in, batches of packed records out.
//!
//! `planum/_native.pyi` describes it to Python, which does all other conversion.

mod input;
mod job;
mod outlet;
mod questions;
mod wkb;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{input::find_invalid, job::Job, wkb::parse_wkb};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
