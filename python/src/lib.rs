//! The compiled half of the Python package: keywords to a [`planum_io::Query`], Python's objects to
//! its inputs, and its results back. It holds no geometry and no format.
//!
//! `planum/_native.pyi` describes it to Python.

mod arrow;
mod columns;
mod input;
mod job;
mod memory;
mod messages;
mod options;
mod partitions;
mod prism;
mod query;

#[pyo3::pymodule]
mod _native {
    use std::io::Write;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        arrow::Batches, input::geometry_columns, job::Job, memory::Memory, partitions::read,
        prism::below_in_prism, query::Query,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `planum` command, and gives its exit status.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
        let status = py.detach(|| planum_cli::run(arguments));
        // A program in Rust does this as it ends.
        let _ = std::io::stdout().flush();
        status
    }
}
