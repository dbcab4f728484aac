//! A zip archive: which of its files is the input, and the bytes of that file.

use std::collections::HashMap;
use std::io::{self, Cursor};

use zip::result::ZipResult;
use zip::{CompressionMethod, ZipArchive};

use super::Source;
use super::guard::guarded;
use super::source::extension_of;
use super::stream::{Counted, MOST_RATIO, Stream, check_expansion};
use super::text::CHUNK;
use crate::attributes::same_but_for_case;
use crate::error::{Error, Result};

/// A `.dbf` file pads each cell to its column's width, so a real one can expand further than other files.
const MOST_DBF_RATIO: u64 = 1000;

const METHODS: [CompressionMethod; 3] =
    [CompressionMethod::STORE, CompressionMethod::DEFLATE, CompressionMethod::DEFLATE64];

/// The main file of a KMZ archive.
const MAIN_KML: &str = "doc.kml";

/// How likely a file is to be the input, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Shapefile,
    Data,
    /// It is a table in a transit feed or a gazetteer, and elsewhere mostly a note to the reader.
    Text,
}

struct Candidate<'a> {
    path: &'a str,
    /// What `--layer` calls it.
    label: &'a str,
    rank: Rank,
    has_layers: bool,
}

impl<'a> Candidate<'a> {
    fn new(path: &'a str) -> Option<Self> {
        let (name, extension) = (file_name(path), path.rsplit_once('.')?.1.to_lowercase());
        let rank = match &*extension {
            // macOS keeps each file's resources in another of such a name.
            _ if name.starts_with("._") => return None,
            "shp" => Rank::Shapefile,
            "csv" | "tsv" | "wkt" | "json" | "geojson" | "geojsonl" | "geojsons" | "ndjson"
            | "jsonl" | "kml" | "gpkg" | "fgb" | "parquet" | "geoparquet" | "arrow" | "arrows"
            | "feather" | "npy" => Rank::Data,
            "txt" => Rank::Text,
            _ => return None,
        };
        let label = if rank == Rank::Shapefile { stem(name) } else { name };
        Some(Self { path, label, rank, has_layers: matches!(&*extension, "gpkg" | "kml") })
    }
}

pub(super) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    len: u64,
    paths: Vec<String>,
}

impl<'a> Archive<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Result<Self> {
        let mut zip = guarded(|| ZipArchive::new(Cursor::new(bytes)))?;
        let entries = 0..zip.len();
        let path = |at| Ok(zip.by_index_raw(at)?.name()?.into_owned());
        let paths = guarded(|| entries.map(path).collect::<ZipResult<Vec<_>>>())?;
        Ok(Self { zip, len: bytes.len() as u64, paths })
    }

    /// The path of the file that `source` means, and the layer that it names within that file.
    pub(super) fn choose(&mut self, source: &Source) -> Result<(String, Option<String>)> {
        let has_index = self.has_index();
        let mut all = self.candidates();
        if has_index
            && all.iter().any(|one| one.path != MAIN_KML && extension_of(one.path) == "kml")
        {
            all.retain(|one| one.path != MAIN_KML);
        }
        let Some(best) = all.iter().map(|one| one.rank).min() else {
            return Err(Error::data(
                "it is a workbook, or a zip archive with no file in a format that planum reads",
            ));
        };
        let up_to = |rank: Rank| all.iter().filter(|one| one.rank <= rank).collect::<Vec<_>>();
        let found = |one: &Candidate<'_>, layer: Option<&str>| {
            Ok((one.path.to_owned(), layer.map(str::to_owned)))
        };
        match (source.layer.as_deref(), &up_to(best)[..]) {
            (None, [only]) => return found(only, None),
            (None, _) => {}
            (Some(wanted), likeliest) => {
                let exact = all.iter().find(|one| one.label == wanted || one.path == wanted);
                let similar = || all.iter().find(|one| same_but_for_case(one.label, wanted));
                let by_stem = all.iter().filter(|one| same_but_for_case(stem(one.label), wanted));
                let within =
                    |one: &Candidate<'_>| wanted.strip_prefix(one.label)?.strip_prefix('/');
                if let Some(one) = exact.or_else(similar) {
                    return found(one, None);
                } else if let Some(one) = all.iter().find(|one| within(one).is_some()) {
                    return found(one, within(one));
                } else if let [only @ Candidate { has_layers: true, .. }] = likeliest {
                    return found(only, Some(wanted));
                } else if let [one] = by_stem.collect::<Vec<_>>()[..] {
                    return found(one, None);
                }
            }
        }
        let listed = up_to(best.max(Rank::Data));
        Err(source.no_layer_among(&listed.iter().map(|one| one.label).collect::<Vec<_>>()))
    }

    /// Whether the main KML file only links to others, as in a KMZ archive that GDAL writes.
    fn has_index(&mut self) -> bool {
        let Ok(Some(mut file)) = self.open(MAIN_KML) else { return false };
        let mut text = Vec::new();
        let is_whole = file.append(&mut text, CHUNK).is_ok_and(|has_more| !has_more);
        let has = |word: &[u8]| memchr::memmem::find(&text, word).is_some();
        is_whole && has(b"NetworkLink") && !has(b"Placemark")
    }

    /// The shapefiles come first. Files of one name in several folders are called by their paths.
    fn candidates(&self) -> Vec<Candidate<'_>> {
        let mut all: Vec<_> = self.paths.iter().filter_map(|path| Candidate::new(path)).collect();
        all.sort_by_key(|one| one.rank);
        for kind in all.chunk_by_mut(|one, other| one.rank == other.rank) {
            let by_label: HashMap<_, _> = kind.iter().map(|one| (one.label, one.path)).collect();
            if by_label.len() < kind.len() {
                for one in kind {
                    one.label = if one.rank == Rank::Shapefile { stem(one.path) } else { one.path };
                }
            }
        }
        all
    }

    /// The file of this path, in any letter case, if there is one.
    pub(super) fn open(&mut self, path: &str) -> Result<Option<Stream<'_>>> {
        let at = (self.paths.iter().position(|own| own == path))
            .or_else(|| self.paths.iter().position(|own| own.eq_ignore_ascii_case(path)));
        let Some(at) = at else { return Ok(None) };
        let file = self.zip.by_index(at).map_err(Error::data)?;
        if !METHODS.contains(&file.compression()) {
            return Err(Error::data(
                "it is compressed by another method than deflate (unpack it first)",
            ));
        }
        let most_ratio = if extension_of(path) == "dbf" { MOST_DBF_RATIO } else { MOST_RATIO };
        check_expansion(file.compressed_size().min(self.len), file.size(), most_ratio)?;
        let as_declared = Counted::new(file, |file, expanded| match expanded <= file.size() {
            true => Ok(()),
            false => Err(io::Error::other("a file is longer than the archive says")),
        });
        Ok(Some(Stream::unpacking("zip", as_declared)))
    }
}

/// A path without its folders.
fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// A path without its extension.
pub(super) fn stem(path: &str) -> &str {
    path.rsplit_once('.').map_or(path, |(stem, _)| stem)
}
