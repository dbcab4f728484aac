//! Files to layers. Each format has a module, which pushes its rows into one [`Builder`].

mod arrow;
mod builder;
mod columnar;
mod crs;
mod flatgeobuf;
mod format;
mod geojson;
mod geopackage;
mod guard;
pub(crate) mod mixed;
mod npy;
mod number;
pub(crate) mod numbers;
mod parquet;
mod shapefile;
mod stream;
mod table;
mod text;
mod wkb;
mod wkt;

use std::fmt;
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use rayon::prelude::*;

use self::builder::Builder;
use self::format::Format;
use self::shapefile::Files;
use self::stream::{Meter, Stream};
use self::text::Text;
use crate::attributes::same_but_for_case;
use crate::error::{Error, Result, excerpt};
use crate::{Keep, Layer, Shape, doubts};

/// One input, and what is wanted of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Source {
    /// The file; `-` is standard input.
    pub path: PathBuf,
    /// What its rows must be.
    pub shape: Shape,
    /// The columns of a table that hold the geometry: one of whole geometries, two of a point, or
    /// four of a box or a segment. If there are none, they are found by metadata or by their names.
    pub columns: Vec<String>,
    /// The layer of a GeoPackage, or the shapefile of a zip archive. It is needed if there are several.
    pub layer: Option<String>,
}

impl Source {
    /// A file whose geometry is found without help.
    pub fn new(path: impl Into<PathBuf>, shape: Shape) -> Self {
        Self { path: path.into(), shape, columns: Vec::new(), layer: None }
    }

    /// Which of a file's layers to read.
    fn choose_layer(&self, names: &[&str]) -> Result<usize> {
        let position = |wanted: &str| {
            let similar = || names.iter().position(|name| same_but_for_case(name, wanted));
            names.iter().position(|name| *name == wanted).or_else(similar)
        };
        let problem = match (self.layer.as_deref(), names.len()) {
            (_, 0) => return Err(Error::data("it has no layer of features")),
            (None, 1) => return Ok(0),
            (None, len) => format!("it has {len} layers"),
            (Some(wanted), _) if let Some(at) = position(wanted) => return Ok(at),
            (Some(wanted), _) => format!("it has no layer {}", excerpt(wanted)),
        };
        Err(Error::usage(format!(
            "{problem}; --layer, or for a second input --layer-b, names one of {names:?}"
        )))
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

const TOO_LARGE: &str =
    "the row is too large for --memory, or for the system (a row is held whole while it is read)";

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

/// Reads the inputs of one question, on the current rayon pool: at the same time, unless memory is
/// bounded.
///
/// The layers come in the order of `sources`, and with one [`CoordType`](crate::CoordType): if the
/// files differ, all are widened to `f64`. Binary files are mapped, and must not change while they
/// are read; a `.npy` file not while its layer lives. Its rows are checked by the question: see
/// [`Error::explain`].
///
/// A decoder's panic on a damaged file becomes an error. To keep it quiet, the first binary file
/// installs a panic hook, which hands every other panic to the hook that it found.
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
    if code_page.is_some() && !formats.iter().any(|format| format.has_code_page()) {
        return Err(Error::usage("--encoding is for text and shapefiles, and no input is either"));
    }
    if !options.ignore_crs {
        crs::check(&layers)?;
    }
    if doubts::may_arise(&layers.iter().collect::<Vec<_>>()) {
        let extents: Vec<_> = layers.iter().filter_map(Layer::extent).collect();
        let warning = doubts::find(&extents, options.ignore_crs);
        layers[0].notes.extend(warning.map(|warning| format!("warning: {warning}")));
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

fn read_one(
    mut stream: Stream<'_>,
    source: &Source,
    options: &ReadOptions<'_>,
    code_page: Option<&'static Encoding>,
) -> Result<(Layer, Format)> {
    let (mut builder, spills) = (Builder::new(source, options)?, options.memory.is_some());
    let Some(format) = Format::of_binary(&stream.unpack()?, &source.extension())? else {
        let format = read_text(stream, source, options, code_page, &mut builder)?;
        return Ok((builder.finish()?, format));
    };
    format.check(source)?;
    let path = stream.is_plain_file().then_some(&*source.path);
    let bytes = stream.into_bytes(spills)?;
    if format == Format::Npy {
        return Ok((npy::read(bytes, builder)?, format));
    }
    let out = &mut builder;
    match format {
        Format::Parquet => parquet::read(&bytes.into_shared(), path, source, options, out),
        Format::Arrow => arrow::read(&bytes.into_shared(), source, options, out),
        Format::FlatGeobuf => flatgeobuf::read(&bytes, out),
        Format::GeoPackage => geopackage::read(&bytes, path, source, options, out),
        Format::Zip => {
            shapefile::read(&Files::unzip(&bytes, source, spills)?, options, code_page, out)
        }
        _ => shapefile::read(&Files::beside(bytes, source, spills)?, options, code_page, out),
    }?;
    Ok((builder.finish()?, format))
}

fn read_text(
    stream: Stream<'_>,
    source: &Source,
    options: &ReadOptions<'_>,
    code_page: Option<&'static Encoding>,
    builder: &mut Builder<'_>,
) -> Result<Format> {
    let mut text = Text::new(stream, code_page, options.row_bytes() / 4)?;
    let is_json =
        geojson::starts(text.rest()) || matches!(&*source.extension(), "geojson" | "json");
    let format = if is_json { Format::GeoJson } else { Format::Table };
    format.check(source)?;
    match is_json {
        true => geojson::read(&mut text, builder)?,
        false => table::read(&mut text, source, options.decimal, builder)?,
    }
    if let Some(guess) = text.guess() {
        builder.note_guess(guess);
    }
    Ok(format)
}
