//! Inputs to layers, whole or in batches. Each format has a module, which pushes its rows into one
//! [`Builder`].

mod array;
mod arrow;
mod batches;
mod builder;
mod columnar;
mod flatgeobuf;
mod format;
mod geojson;
mod geopackage;
pub(crate) mod guard;
mod header;
pub mod lent;
mod npy;
mod number;
pub(crate) mod numbers;
mod parquet;
mod refusals;
mod reproject;
mod shapefile;
mod source;
mod stream;
mod table;
mod text;
pub(crate) mod together;
mod wkb;
mod wkt;

use std::fmt;

use encoding_rs::Encoding;
use rayon::prelude::*;

use self::batches::Outlet;
pub(crate) use self::batches::{Consumer, Demand};
use self::builder::Builder;
use self::format::Format;
use self::parquet::Dataset;
pub(crate) use self::refusals::Refusals;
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
    let Some(format) = Format::of_binary(&stream.unpack()?, &source.extension())? else {
        read_text(stream, source, &mut builder)?;
        return builder.finish();
    };
    format.start(source, &mut builder)?;
    let (spills, out) = (builder.options.memory.is_some(), &mut builder);
    let path = stream.is_plain_file().then_some(&*source.path);
    let bytes = stream.into_bytes(spills)?;
    match format {
        Format::Npy => return npy::parse(&bytes)?.read(None, builder),
        Format::Parquet => parquet::read(&Dataset::of_one(bytes, path), source, out),
        Format::Arrow => arrow::read(&bytes, source, out),
        Format::FlatGeobuf => flatgeobuf::read(&bytes, out),
        Format::GeoPackage => geopackage::read(&bytes, path, source, out),
        Format::Zip => shapefile::read(&Files::unzip(&bytes, source, spills)?, out),
        _ => shapefile::read(&Files::beside(bytes, source, spills)?, out),
    }?;
    builder.finish()
}

fn read_text(stream: Stream<'_>, source: &Source, builder: &mut Builder<'_>) -> Result {
    let mut text =
        Text::new(stream, builder.options.code_page()?, builder.options.row_bytes() / 4)?;
    let is_json =
        geojson::starts(text.rest()) || matches!(&*source.extension(), "geojson" | "json");
    if is_json { Format::GeoJson } else { Format::Table }.start(source, builder)?;
    match is_json {
        true => geojson::read(&mut text, builder)?,
        false => table::read(&mut text, source, builder)?,
    }
    if let Some(guess) = text.guess() {
        builder.note_guess(guess);
    }
    Ok(())
}
