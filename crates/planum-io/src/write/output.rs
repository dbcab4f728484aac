//! Where results go. A file appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use arrow_array::RecordBatch;

use super::Types;
use super::destination::Destination;
use crate::error::{Error, Result};

/// Standard output, a closure, or a file that takes its name when it is complete.
#[derive(Debug)]
pub struct Output {
    pub(super) name: String,
    pub(super) format: Format,
    target: Target,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    Csv,
    GeoJson,
    Parquet,
    Arrow,
    GeoPackage,
    Svg,
    /// Arrow's record batches, for a closure.
    Batches,
}

impl Format {
    fn of(path: &Path) -> Option<Self> {
        Some(match &*path.extension()?.to_str()?.to_lowercase() {
            "csv" => Self::Csv,
            "geojson" | "json" => Self::GeoJson,
            "parquet" | "geoparquet" => Self::Parquet,
            "arrow" | "feather" => Self::Arrow,
            "gpkg" => Self::GeoPackage,
            "svg" => Self::Svg,
            _ => return None,
        })
    }
}

#[derive(Debug)]
enum Target {
    Stdout,
    Closure(Closure),
    /// A device or a pipe, which cannot be replaced.
    Special(File),
    File(Destination),
}

/// The lock is never contended. It keeps an output shareable, whatever the closure holds.
struct Closure(Mutex<Box<dyn FnMut(RecordBatch) -> ControlFlow<()> + Send>>);

impl std::fmt::Debug for Closure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a closure")
    }
}

impl Output {
    /// CSV on standard output.
    pub fn stdout() -> Self {
        Self { name: "standard output".into(), format: Format::Csv, target: Target::Stdout }
    }

    /// A file, in the format that its extension names. What is at `path` is not touched yet.
    ///
    /// # Errors
    /// If the extension is not `.csv`, `.geojson`, `.parquet`, `.arrow`, `.gpkg` or `.svg`, or the
    /// file's folder cannot be written to, or another program is editing the GeoPackage.
    pub fn file(path: &Path) -> Result<Self, Error> {
        let name = path.display().to_string();
        let target = Target::open(path).map_err(|error| error.in_file(&name))?;
        Ok(Self { name, format: Format::of(path).unwrap_or(Format::Csv), target })
    }

    /// Arrow's record batches, in order, with the columns that CSV would have. A kept column of
    /// Parquet or Arrow has its own type. There is at least one batch, unless results are only counted.
    ///
    /// If `sink` breaks, the work ends with an error of the kind [`Closed`](crate::ErrorKind::Closed).
    pub fn batches(sink: impl FnMut(RecordBatch) -> ControlFlow<()> + Send + 'static) -> Self {
        let target = Target::Closure(Closure(Mutex::new(Box::new(sink))));
        Self { name: "the results".into(), format: Format::Batches, target }
    }

    /// Whether its columns have types, which must be known before its first row.
    pub(crate) fn has_types(&self) -> bool {
        !matches!(self.format, Format::Csv | Format::Svg)
    }

    /// Whether it takes every Arrow array as it is.
    pub(crate) fn keeps_types(&self, types: Types) -> bool {
        match self.format {
            Format::Batches => true,
            Format::Parquet | Format::Arrow => types == Types::Native,
            _ => false,
        }
    }

    pub(crate) fn has_geometry(&self) -> bool {
        !matches!(self.format, Format::Csv | Format::Batches)
    }

    /// Whether it draws the inputs, and so needs all their rows at once.
    pub(crate) fn is_picture(&self) -> bool {
        self.format == Format::Svg
    }

    pub(super) fn send(&mut self, batch: RecordBatch) -> Result {
        let Target::Closure(Closure(sink)) = &mut self.target else { return Ok(()) };
        sink.get_mut().unwrap_or_else(PoisonError::into_inner)(batch)
            .continue_value()
            .ok_or_else(Error::stopped)
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> Result {
        let written = match &mut self.target {
            Target::Stdout => io::stdout().write_all(bytes),
            Target::Closure(_) => Ok(()),
            Target::Special(file) => file.write_all(bytes),
            Target::File(destination) => destination.file().write_all(bytes),
        };
        written.map_err(|error| Error::from(error).in_file(&self.name))
    }

    pub(super) fn commit(self) -> Result {
        let committed = match self.target {
            Target::Stdout => io::stdout().flush(),
            Target::Special(_) | Target::Closure(_) => Ok(()),
            Target::File(destination) => destination.commit(),
        };
        committed.map_err(|error| Error::from(error).in_file(&self.name))
    }
}

impl Target {
    fn open(path: &Path) -> Result<Self> {
        if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
            return Ok(Self::Special(File::options().write(true).open(path)?));
        }
        if Format::of(path).is_none() {
            return Err(Error::usage(
                "the extension names the format: .csv, .geojson, .parquet, .arrow, .gpkg or .svg",
            ));
        }
        if Format::of(path) == Some(Format::GeoPackage)
            && let Some((log, _)) = crate::sql::logs(path).next()
        {
            return Err(Error::data(format!(
                "changes to it wait in {log:?}, and would damage a new file (close the program that \
                 edits it, or else delete that log)"
            )));
        }
        Ok(Self::File(Destination::open(path)?))
    }
}

/// An output for the crates that write to any [`io::Write`].
pub(super) struct Bytes(pub(super) Output);

impl Write for Bytes {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
