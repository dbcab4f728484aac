//! Files to layers. Each format has a module, which pushes its rows into one [`Builder`].

mod builder;
mod crs;
mod geojson;
mod geometry;
pub(crate) mod mixed;
mod npy;
mod number;
pub(crate) mod numbers;
mod stream;
mod table;
mod text;
mod wkt;

use std::fmt;
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use rayon::prelude::*;

use self::builder::Builder;
use self::stream::{Meter, Stream};
use self::text::Text;
use crate::error::{Error, Result, excerpt};
use crate::{Keep, Layer, Shape};

/// One input, and what is wanted of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Source {
    /// The file; `-` is standard input.
    pub path: PathBuf,
    /// What its rows must be.
    pub shape: Shape,
    /// The columns of a table that hold the geometry: one of WKT, two of a point, or four of a
    /// box or a segment. If there are none, they are found by their names.
    pub columns: Vec<String>,
}

impl Source {
    /// A file whose geometry is found without help.
    pub fn new(path: impl Into<PathBuf>, shape: Shape) -> Self {
        Self { path: path.into(), shape, columns: Vec::new() }
    }

    fn is_stdin(&self) -> bool {
        self.path == Path::new("-")
    }

    fn name(&self) -> String {
        if self.is_stdin() { "standard input".into() } else { self.path.display().to_string() }
    }

    /// In lower case, and from before any `.gz`.
    fn extension(&self) -> String {
        let name = self.path.to_string_lossy().to_lowercase();
        let extension = name.trim_end_matches(".gz").rsplit_once('.').unwrap_or_default().1;
        extension.to_owned()
    }
}

/// What stands before the fraction of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// `1.5`
    Point,
    /// `1,5`
    Comma,
}

/// How to read.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions<'a> {
    /// The attributes to store.
    pub keep: Keep,
    /// Makes a bad row null, and leaves a note, instead of stopping.
    pub skip_invalid: bool,
    /// Accepts inputs with different coordinate reference systems.
    pub ignore_crs: bool,
    /// The code page of text that is not Unicode, such as `windows-1252`. If there is none, it is
    /// guessed, with a note.
    pub encoding: Option<String>,
    /// The decimal mark of a table's coordinates. If there is none, the coordinates must show it.
    pub decimal: Option<DecimalMark>,
    /// A bound on private memory, in bytes, beyond a fixed 24 MiB. Whatever grows with the files then
    /// goes to nameless temporary files that are mapped, and a row too large for it is an error.
    pub memory: Option<usize>,
    /// Is called now and then, from any thread, with the fraction of the files' bytes read.
    pub progress: Option<&'a (dyn Fn(f64) + Sync)>,
}

const TOO_LARGE: &str = "the row is too large for --memory (a row is held whole while it is read)";

impl ReadOptions<'_> {
    /// The memory for one row: its text, its attributes and its geometry.
    fn row_bytes(&self) -> usize {
        self.memory.map_or(usize::MAX, |memory| memory.saturating_add(20 << 20))
    }
}

impl fmt::Debug for ReadOptions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadOptions").field("keep", &self.keep).finish_non_exhaustive()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Npy,
    GeoJson,
    Table,
}

/// The first bytes of formats that are not read, so that they are refused by name.
const UNREAD: [(&[u8], &str); 10] = [
    (b"PAR1", "Parquet"),
    (b"ARROW1", "Arrow"),
    (b"\0\0\x27\x0a", "a shapefile"),
    (b"fgb\x03", "FlatGeobuf"),
    (b"SQLite f", "GeoPackage or SQLite"),
    (b"PK\x03\x04", "a zip archive or a workbook"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
    (b"\xfd7zXZ", "compressed with xz"),
    (b"BZh9", "compressed with bzip2"),
    (b"<?xml", "XML"),
];

/// Reads the inputs of one question, on the current rayon pool: at the same time, unless memory is
/// bounded.
///
/// The layers come in the order of `sources`, and with one [`CoordType`](crate::CoordType): if the
/// files differ, all are widened to `f64`. A `.npy` file may be mapped, and must then not change
/// while its layer lives. Its rows are checked by the question: see [`Error::explain`].
///
/// # Errors
/// If a file cannot be read, is malformed or has a bad row; if the files' coordinate reference
/// systems differ; or if an option applies to none of them.
pub fn read(sources: &[Source], options: &ReadOptions<'_>) -> Result<Vec<Layer>, Error> {
    if sources.iter().filter(|source| source.is_stdin()).count() > 1 {
        return Err(Error::usage("only one input can be standard input"));
    }
    let code_page = options.encoding.as_deref().map(code_page).transpose()?;
    let meter = Meter::new(options.progress);
    let open = |source| Stream::open(source, &meter).map_err(|e| e.in_file(&source.name()));
    let streams = sources.iter().map(open).collect::<Result<Vec<_>>>()?;
    let results: Vec<_> = (streams.into_par_iter().zip(sources))
        .with_min_len(if options.memory.is_some() { sources.len() } else { 1 })
        .map(|(stream, source)| {
            read_one(stream, source, options, code_page).map_err(|e| e.in_file(&source.name()))
        })
        .collect();
    let (mut layers, formats): (Vec<_>, Vec<_>) = results.into_iter().collect::<Result<_>>()?;

    if options.decimal.is_some() && !formats.contains(&Format::Table) {
        return Err(Error::usage("--decimal is for tables, and no input is one"));
    }
    if code_page.is_some() && formats.iter().all(|&format| format == Format::Npy) {
        return Err(Error::usage("--encoding is for text, and no input is text"));
    }
    if !options.ignore_crs {
        crs::check(&layers)?;
    }
    if layers.windows(2).any(|two| two[0].coord_type() != two[1].coord_type()) {
        layers
            .iter_mut()
            .try_for_each(|layer| layer.coordinates.widen(options.memory.is_some()))?;
    }
    Ok(layers)
}

fn code_page(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(label.replace("latin-", "latin").as_bytes()).ok_or_else(
        || {
            let label = excerpt(label);
            Error::usage(format!("unknown encoding {label} (try windows-1252, shift_jis or gbk)"))
        },
    )
}

/// The format is told by content; an extension only stops a damaged file from passing as a table.
fn read_one(
    mut stream: Stream<'_>,
    source: &Source,
    options: &ReadOptions<'_>,
    code_page: Option<&'static Encoding>,
) -> Result<(Layer, Format)> {
    let mut builder = Builder::new(source, options)?;
    let refuse_columns = || match source.columns.is_empty() {
        true => Ok(()),
        false => Err(Error::usage("columns can be named only in a table")),
    };
    let (head, extension) = (stream.unpack()?, source.extension());
    if let Some((_, format)) = UNREAD.iter().find(|(magic, _)| head.starts_with(magic)) {
        let cause = format!("it is {format}; planum reads CSV, GeoJSON and .npy, plain or gzipped");
        return Err(Error::data(cause));
    }
    if head.starts_with(npy::MAGIC) || extension == "npy" {
        refuse_columns()?;
        return Ok((
            npy::read(stream.into_bytes(options.memory.is_some())?, builder)?,
            Format::Npy,
        ));
    }
    let mut text = Text::new(stream, code_page, options.row_bytes() / 4)?;
    let format = if geojson::starts(text.rest()) || matches!(&*extension, "geojson" | "json") {
        refuse_columns()?;
        geojson::read(&mut text, &mut builder)?;
        Format::GeoJson
    } else {
        table::read(&mut text, source, options.decimal, &mut builder)?;
        Format::Table
    };
    if let Some(guess) = text.guess() {
        builder.note(format!("not UTF-8, so read as {guess} (--encoding names another code page)"));
    }
    Ok((builder.finish()?, format))
}
