//! Where an input is, and what is wanted of it.

use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

use super::lent::Lent;
use crate::attributes::same_but_for_case;
use crate::error::{Error, Result, excerpt};
use crate::{Crs, Shape};

/// One input, and what is wanted of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Source {
    /// The file, or a folder or a glob of Parquet files; `-` is standard input.
    pub path: PathBuf,
    /// What its rows must be. A [`Query`](crate::Query) sets this itself.
    pub shape: Shape,
    /// The columns of a table that hold the geometry: one of whole geometries, two of a point, or
    /// four of a box or a segment. If there are none, they are found by metadata or by their names.
    pub columns: Vec<String>,
    /// The layer of a GeoPackage or the file of a zip archive, which is needed if there are several; or
    /// the folder of a KML file.
    pub layer: Option<String>,
    /// The CRS of an input that declares none: a code such as `EPSG:4326`, WKT or PROJJSON. It is an
    /// error if the input declares another.
    pub crs: Option<String>,
    /// Whether its rows will be reprojected, so that all their vertices are needed.
    pub(crate) is_reprojected: bool,
    /// Whether its rows only go into a summary, and none of its attributes is written.
    pub(crate) is_summarised: bool,
    /// The rows, if they are in memory. The path is then only a name for messages.
    pub(super) held: Option<Arc<AssertUnwindSafe<Held>>>,
}

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "there is one for an input, behind a pointer")]
pub(super) enum Held {
    Arrow(SchemaRef, Vec<RecordBatch>),
    Lent(Lent),
}

impl<P: Into<PathBuf>> From<P> for Source {
    fn from(path: P) -> Self {
        Self::new(path, Shape::Geometries)
    }
}

impl Source {
    /// A file whose geometry is found without help.
    pub fn new(path: impl Into<PathBuf>, shape: Shape) -> Self {
        Self {
            path: path.into(),
            shape,
            columns: Vec::new(),
            layer: None,
            crs: None,
            is_reprojected: false,
            is_summarised: false,
            held: None,
        }
    }

    /// A table in memory, which is read as an Arrow file of it would be. Messages call it `name`.
    pub fn from_batches(name: &str, schema: SchemaRef, batches: Vec<RecordBatch>) -> Self {
        Self::holding(name, Held::Arrow(schema, batches))
    }

    pub(super) fn holding(name: &str, held: Held) -> Self {
        Self { held: Some(Arc::new(AssertUnwindSafe(held))), ..name.into() }
    }

    /// Which of a file's layers to read.
    pub(super) fn choose_layer(&self, names: &[&str]) -> Result<usize> {
        let position = |wanted: &str| {
            let similar = || names.iter().position(|name| same_but_for_case(name, wanted));
            names.iter().position(|name| *name == wanted).or_else(similar)
        };
        match (self.layer.as_deref(), names.len()) {
            (_, 0) => Err(Error::data("it has no layer of features")),
            (None, 1) => Ok(0),
            (wanted, _) => wanted.and_then(position).ok_or_else(|| self.no_layer_among(names)),
        }
    }

    /// The error for a source that names none of these layers.
    pub(super) fn no_layer_among(&self, names: &[&str]) -> Error {
        const MOST_LISTED: usize = 200;
        let problem = match &self.layer {
            None => format!("it has {} layers", names.len()),
            Some(wanted) => format!("it has no layer {}", excerpt(wanted)),
        };
        let (listed, rest) = names.split_at(names.len().min(MOST_LISTED));
        let more = if rest.is_empty() { "" } else { ", or of the others" };
        Error::usage(format!(
            "{problem}; --layer, or for a second input --layer-b, names one of {listed:?}{more}"
        ))
    }

    pub(super) fn given_crs(&self) -> Result<Option<Crs>> {
        let parse = |text: &String| {
            Crs::given(text).ok_or_else(|| {
                Error::usage(format!(
                    "unknown CRS {} (give a code of the EPSG dataset such as EPSG:4326, WKT or PROJJSON)",
                    excerpt(text)
                ))
            })
        };
        self.crs.as_ref().map(parse).transpose()
    }

    pub(super) fn is_stdin(&self) -> bool {
        self.held.is_none() && self.path == Path::new("-")
    }

    pub(crate) fn is_in_memory(&self) -> bool {
        self.held.is_some()
    }

    /// Whether it can be read only once, and only as fast as another program writes it.
    pub(crate) fn is_pipe(&self) -> bool {
        let is_special = |about: std::fs::Metadata| !about.is_file() && !about.is_dir();
        // Opening a descriptor by such a name may share its position with the first reading.
        let is_descriptor =
            ["/dev/stdin", "/dev/fd"].iter().any(|name| self.path.starts_with(name));
        self.is_stdin()
            || (self.held.is_none()
                && (is_descriptor || self.path.metadata().is_ok_and(is_special)))
    }

    pub(super) fn name(&self) -> String {
        if self.is_stdin() { "standard input".into() } else { self.path.display().to_string() }
    }

    pub(super) fn extension(&self) -> String {
        extension_of(&self.path.to_string_lossy())
    }
}

/// The extensions that compression adds to a name.
pub(super) const PACKED: [&str; 3] = ["gz", "zst", "zstd"];

/// In lower case, and from before any that compression has added.
pub(super) fn extension_of(name: &str) -> String {
    let name = name.to_lowercase();
    let extensions = name.split_once('.').unwrap_or_default().1;
    extensions.rsplit('.').find(|last| !PACKED.contains(last)).unwrap_or_default().to_owned()
}
