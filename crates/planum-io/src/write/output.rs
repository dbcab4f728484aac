//! Where results go. A file appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use arrow_array::RecordBatch;
use tempfile::{Builder, NamedTempFile};

use super::Types;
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
    /// A file with no name yet, so that it is gone however the process ends.
    #[cfg(target_os = "linux")]
    Unnamed(File, PathBuf),
    /// A hidden file beside the destination, which only a kill leaves behind.
    Hidden(NamedTempFile, PathBuf),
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
    /// If the extension is not `.csv`, `.geojson`, `.parquet` or `.svg`, or the file's folder cannot be written to.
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
        self.format == Format::Batches || (self.format == Format::Parquet && types == Types::Native)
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
            #[cfg(target_os = "linux")]
            Target::Unnamed(file, _) => file.write_all(bytes),
            Target::Hidden(file, _) => file.as_file().write_all(bytes),
        };
        written.map_err(|error| Error::from(error).in_file(&self.name))
    }

    pub(super) fn commit(self) -> Result {
        let committed = match self.target {
            Target::Stdout => io::stdout().flush(),
            Target::Special(_) | Target::Closure(_) => Ok(()),
            #[cfg(target_os = "linux")]
            Target::Unnamed(file, path) => unnamed::name(&file, &path),
            Target::Hidden(file, path) => replace(file, &path),
        };
        committed.map_err(|error| Error::from(error).in_file(&self.name))
    }
}

impl Target {
    fn open(path: &Path) -> Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return Ok(Self::Special(File::options().write(true).open(path)?));
        }
        if Format::of(path).is_none() {
            return Err(Error::usage(
                "the extension names the format: .csv, .geojson, .parquet or .svg",
            ));
        }
        if existing.is_some() {
            // Renaming would replace even a file that is protected from writing.
            File::options().write(true).open(path)?;
        }
        // A symbolic link stays, and the file behind it is replaced.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        #[cfg(target_os = "linux")]
        if let Some(file) = unnamed::create(&path) {
            return Ok(Self::Unnamed(file, path));
        }
        Ok(Self::Hidden(beside(&path, |name| File::create_new(name))?, path))
    }
}

fn beside<F>(
    path: &Path,
    make: impl FnMut(&Path) -> io::Result<F>,
) -> io::Result<NamedTempFile<F>> {
    Builder::new().prefix(".planum-").make_in(path.parent().unwrap_or(path), make)
}

fn replace<F>(file: NamedTempFile<F>, path: &Path) -> io::Result<()> {
    if let Ok(old) = fs::metadata(path) {
        fs::set_permissions(file.path(), old.permissions())?;
    }
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    use super::*;

    /// `None` if the file system has no such files, or there is no way to name one later.
    pub(super) fn create(path: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(open(path.parent()?, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    /// A link cannot replace a file, so the link is made beside it and renamed.
    pub(super) fn name(file: &File, path: &Path) -> io::Result<()> {
        let link = |name: &Path| Ok(linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?);
        replace(beside(path, link)?, path)
    }

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_portable_fallback_is_all_or_nothing_too() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.csv");
        fs::write(&path, "old").unwrap();
        for (commit, expected) in [(false, "old"), (true, "new")] {
            let file = beside(&path, |name| File::create_new(name)).unwrap();
            let mut output = Output {
                name: "out".into(),
                format: Format::Csv,
                target: Target::Hidden(file, path.clone()),
            };
            output.write(b"new").unwrap();
            if commit {
                output.commit().unwrap();
            } else {
                drop(output);
            }
            assert_eq!(fs::read_to_string(&path).unwrap(), expected);
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        }
    }
}
