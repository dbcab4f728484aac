//! Inputs to layers, whole or in batches. Each format has a module, which pushes its rows into one
//! [`Builder`].

mod archive;
mod array;
mod arrow;
mod batches;
mod builder;
mod cell;
mod columnar;
mod flatgeobuf;
mod format;
mod geojson;
mod geopackage;
pub(crate) mod guard;
mod header;
mod kml;
pub mod lent;
mod npy;
mod number;
pub(crate) mod numbers;
mod parquet;
mod reproject;
mod shapefile;
mod source;
mod stream;
mod table;
mod text;
pub(crate) mod together;
mod validate;
mod wkb;
mod wkt;

use std::fmt;

use encoding_rs::Encoding;
use rayon::prelude::*;

use self::archive::Archive;
use self::batches::Outlet;
pub(crate) use self::batches::{Consumer, Demand};
use self::builder::Builder;
use self::format::Format;
use self::parquet::Dataset;
pub(crate) use self::reproject::Reprojection;
use self::shapefile::Files;
use self::source::Held;
pub use self::source::Source;
pub(crate) use self::stream::Meter;
use self::stream::Stream;
use self::text::Text;
use crate::error::{Error, Result, excerpt};
use crate::{Keep, Layer};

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
    /// Whether the output can hold any Arrow array, so that none need be spelled out.
    pub(crate) keeps_types: bool,
    /// The attributes of a source that is only summarised, in place of `keep`.
    pub(crate) summarised: Keep,
    /// Whether coordinates in degrees must be places on an ellipsoid.
    pub(crate) checks_degrees: bool,
    /// Whether the question takes a longitude to be the same after a whole turn.
    pub(crate) wraps: bool,
    /// Is asked now and then whether to give up.
    pub(crate) is_stopped: Option<&'a (dyn Fn() -> bool + Sync)>,
}

const TOO_LARGE: &str =
    "the row is too large for --memory, or for the system (a row is held whole while it is read)";

const EMPTY_FILE: &str = "it has no bytes, and so no rows (a failed export may leave such a file)";

impl ReadOptions<'_> {
    /// The memory for one row: its text, its attributes and its geometry.
    fn row_bytes(&self) -> usize {
        self.memory.map_or(usize::MAX, |memory| memory.saturating_add(20 << 20))
    }

    fn code_page(&self) -> Result<Option<&'static Encoding>> {
        let Some(label) = &self.encoding else { return Ok(None) };
        let known = Encoding::for_label_no_replacement(label.replace("latin-", "latin").as_bytes());
        known.map(Some).ok_or_else(|| {
            let label = excerpt(label);
            Error::usage(format!("unknown encoding {label} (try windows-1252, shift_jis or gbk)"))
        })
    }

    /// Tells how far a reader has come, if it knows, and fails if it is to give up.
    fn report(&self, fraction: Option<f64>) -> Result {
        self.progress.zip(fraction).into_iter().for_each(|(progress, fraction)| progress(fraction));
        if self.is_stopped.is_some_and(|is_stopped| is_stopped()) {
            Err(Error::stopped())
        } else {
            Ok(())
        }
    }
}

impl fmt::Debug for ReadOptions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadOptions").field("keep", &self.keep).finish_non_exhaustive()
    }
}

/// Reads the inputs of one question whole, on the current rayon pool: at the same time, unless memory
/// is bounded.
///
/// The layers come in the order of `sources`, and with one [`CoordType`](crate::CoordType): if the
/// files differ, all are widened to `f64`. Binary files are mapped, and must not change while they
/// are read; a `.npy` or Arrow file not while its layer lives. The rows of a `.npy` file are checked
/// by the question: see [`Error::explain`].
///
/// A decoder's panic on a damaged file becomes an error. To keep it quiet, the first binary file
/// installs a panic hook, which hands every other panic to the hook that it found.
///
/// # Errors
/// If a file cannot be read, is malformed or has a bad row; if the files' coordinate reference
/// systems differ; or if an option applies to none of them.
pub fn read(sources: &[Source], options: &ReadOptions<'_>) -> Result<Vec<Layer>, Error> {
    let meter = Meter::new(options.progress);
    let results: Vec<_> = (open(sources, options, &meter)?.into_par_iter())
        .with_min_len(if options.memory.is_some() { sources.len() } else { 1 })
        .map(Opened::whole)
        .collect();
    let mut layers = results.into_iter().collect::<Result<Vec<_>>>()?;
    together::check(&layers, options)?;
    together::widen(&mut layers, options)?;
    if let Some(warning) = together::doubt(&layers, None, options) {
        layers[0].about.notes.push(warning);
    }
    Ok(layers)
}

/// An input that has been found, and not yet read.
pub(crate) struct Opened<'a> {
    source: &'a Source,
    options: &'a ReadOptions<'a>,
    origin: Origin<'a>,
}

enum Origin<'a> {
    Bytes(Stream<'a>),
    Files(Dataset),
    Memory(&'a Held),
}

/// Finds all inputs before any is read, so that a wrong name fails at once.
pub(crate) fn open<'a>(
    sources: &'a [Source],
    options: &'a ReadOptions<'a>,
    meter: &'a Meter<'a>,
) -> Result<Vec<Opened<'a>>> {
    if sources.iter().filter(|source| source.is_stdin()).count() > 1 {
        return Err(Error::usage("only one input can be standard input"));
    }
    options.code_page()?;
    let origin = |source: &'a Source| match &source.held {
        Some(held) => Ok(Origin::Memory(held)),
        None if !source.is_stdin()
            && let Some(files) = Dataset::find(&source.path)? =>
        {
            Ok(Origin::Files(files))
        }
        None => Stream::open(source, meter).map(Origin::Bytes),
    };
    let open = |source| {
        Ok(Opened { source, options, origin: origin(source).map_err(|e| e.or_in(&source.name()))? })
    };
    sources.iter().map(open).collect()
}

impl<'a> Opened<'a> {
    pub(crate) fn whole(self) -> Result<Layer> {
        self.into_outlet(Outlet::closed())
    }

    /// Gives `consumer` every batch but the last, which it returns.
    pub(crate) fn in_batches(self, demand: Demand, consumer: Consumer<'_>) -> Result<Layer> {
        // The cast shortens the closure's lifetime to that of the builder.
        self.into_outlet(Outlet::new(consumer as _, demand))
    }

    fn into_outlet<'b>(self, outlet: Outlet<'b>) -> Result<Layer>
    where
        'a: 'b,
    {
        let Self { source, options, origin } = self;
        let read = || {
            let mut builder = Builder::new(source, options, outlet)?;
            match origin {
                Origin::Bytes(stream) => return read_bytes(stream, source, builder),
                Origin::Memory(Held::Lent(lent)) => return lent.read(source, builder),
                Origin::Memory(Held::Arrow(schema, batches)) => {
                    Format::Arrow.start(source, &mut builder)?;
                    let plan =
                        columnar::Plan::new(schema, Vec::new(), source)?.start(&mut builder)?;
                    batches.iter().try_for_each(|batch| {
                        plan.push_whole(&plan.project(batch)?, &mut builder)
                    })?;
                }
                Origin::Files(files) => {
                    Format::Parquet.start(source, &mut builder)?;
                    parquet::read(&files, source, &mut builder)?;
                }
            }
            builder.finish()
        };
        read().map_err(|error| error.or_in(&source.name()))
    }
}

fn read_bytes(mut stream: Stream<'_>, source: &Source, mut builder: Builder<'_>) -> Result<Layer> {
    let (spills, room) = (builder.options.memory.is_some(), builder.options.row_bytes() / 2);
    let head = stream.unpack(room)?;
    let Some(format) = Format::of_binary(&head, &source.extension())? else {
        if head.is_empty() {
            builder.note(EMPTY_FILE.into());
        }
        read_text(stream, source, &mut builder)?;
        return builder.finish();
    };
    if format == Format::Zip && stream.is_in_archive() {
        return Err(Error::data("it is an archive within an archive, which planum does not read"));
    } else if format == Format::Zip {
        return read_archive(Archive::new(&stream.into_bytes(spills)?)?, source, builder);
    }
    format.start(source, &mut builder)?;
    let (path, out) = (stream.is_plain_file().then_some(&*source.path), &mut builder);
    let bytes = stream.into_bytes(spills)?;
    match format {
        Format::Npy => return npy::parse(&bytes)?.read(None, builder),
        Format::Parquet => parquet::read(&Dataset::of_one(bytes, path), source, out),
        Format::Arrow => arrow::read(&bytes, source, out),
        Format::FlatGeobuf => flatgeobuf::read(&bytes, out),
        Format::GeoPackage => geopackage::read(&bytes, path, source, out),
        _ => shapefile::read(&Files::beside(bytes, source, out.options)?, out),
    }?;
    builder.finish()
}

/// Reads the chosen file of an archive as if it were the input.
fn read_archive(
    mut archive: Archive<'_>,
    source: &Source,
    mut builder: Builder<'_>,
) -> Result<Layer> {
    let (path, layer) = archive.choose(source)?;
    let inner =
        Source { path: source.path.join(path.trim_start_matches('/')), layer, ..source.clone() };
    if inner.extension() == "shp" {
        Format::Shapefile.start(&inner, &mut builder)?;
        let files = Files::in_archive(&mut archive, &path, builder.options.memory.is_some())?;
        return shapefile::read(&files, &mut builder).and_then(|()| builder.finish());
    }
    let stream =
        archive.open(&path).and_then(|file| file.ok_or_else(|| Error::damaged("it is gone")));
    let layer = stream.and_then(|stream| read_bytes(stream, &inner, builder));
    layer.map_err(|error| error.or_in(&format!("{}, {}", source.name(), excerpt(&path))))
}

fn read_text(stream: Stream<'_>, source: &Source, builder: &mut Builder<'_>) -> Result {
    let mut text =
        Text::new(stream, builder.options.code_page()?, builder.options.row_bytes() / 4)?;
    let format = match &*source.extension() {
        extension if kml::starts(text.rest(), extension) => Format::Kml,
        "geojson" | "json" => Format::GeoJson,
        _ if geojson::starts(text.rest()) => Format::GeoJson,
        _ => Format::Table,
    };
    format.start(source, builder)?;
    match format {
        Format::Kml => kml::read(&mut text, source, builder)?,
        Format::GeoJson => geojson::read(&mut text, builder)?,
        _ => table::read(&mut text, source, builder)?,
    }
    if let Some(guess) = text.guess() {
        builder.note_guess(guess);
    }
    Ok(())
}
