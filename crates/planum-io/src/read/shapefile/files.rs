//! Finds the files of a shapefile, in a folder or in a zip archive.

use std::fs::File;
use std::io::{Cursor, ErrorKind};

use bytes::Bytes;
use zip::ZipArchive;

use crate::Source;
use crate::error::{Error, Result, excerpt};
use crate::read::guard::guarded;
use crate::read::stream::Stream;

/// A `.prj` or `.cpg` file holds a line of text.
const LONGEST_TEXT: usize = 1 << 20;

pub(in crate::read) struct Files {
    pub(super) shp: Bytes,
    pub(super) shx: Option<Bytes>,
    pub(super) dbf: Option<Bytes>,
    pub(super) prj: Option<Bytes>,
    pub(super) cpg: Option<Bytes>,
}

impl Files {
    pub(in crate::read) fn beside(shp: Bytes, source: &Source, spills: bool) -> Result<Self> {
        let path = &source.path;
        let is_gzipped = path.extension().is_some_and(|last| last.eq_ignore_ascii_case("gz"));
        let path = if is_gzipped { &path.with_extension("") } else { path };
        Self::new(shp, |extension| {
            let spellings = [extension.into(), extension.to_uppercase(), format!("{extension}.gz")];
            for extension in spellings.iter().filter(|_| !source.is_stdin()) {
                match File::open(path.with_extension(extension)) {
                    Err(error) if error.kind() == ErrorKind::NotFound => {}
                    file => {
                        let mut stream = Stream::of_file(file?)?;
                        stream.unpack()?;
                        return stream.into_bytes(spills).map(Some);
                    }
                }
            }
            Ok(None)
        })
    }

    pub(in crate::read) fn unzip(zip: &[u8], source: &Source, spills: bool) -> Result<Self> {
        let mut archive = guarded(|| ZipArchive::new(Cursor::new(zip)))?;
        let entries = 0..archive.len();
        let name = |at| Ok(archive.by_index_raw(at)?.name()?.into_owned());
        let names = guarded(|| entries.map(name).collect::<zip::result::ZipResult<Vec<_>>>())?;
        let stems: Vec<_> = (names.iter().filter_map(|name| name.rsplit_once('.')))
            .filter(|(stem, last)| {
                last.eq_ignore_ascii_case("shp") && !file(stem).starts_with("._")
            })
            .map(|(stem, _)| stem)
            .collect();
        if stems.is_empty() {
            return Err(Error::data("it is a workbook, or a zip archive without a shapefile"));
        }
        let mut layers: Vec<_> = stems.iter().map(|stem| file(stem)).collect();
        if layers.iter().collect::<std::collections::HashSet<_>>().len() < layers.len() {
            layers.clone_from(&stems);
        }
        let stem = stems[source.choose_layer(&layers)?];
        let mut unzip = |extension: &str| {
            let wanted = format!("{stem}.{extension}");
            let at = (names.iter().position(|name| *name == wanted))
                .or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(&wanted)));
            let Some(at) = at else { return Ok(None) };
            let entry = archive.by_index(at).map_err(Error::data)?;
            Stream::new(entry).into_bytes(spills).map(Some)
        };
        let shp = unzip("shp").map_err(|error| error.at(excerpt(format!("{stem}.shp"))))?;
        Self::new(shp.unwrap_or_default(), unzip)
    }

    fn new(shp: Bytes, mut find: impl FnMut(&str) -> Result<Option<Bytes>>) -> Result<Self> {
        let mut find = |extension: &str, longest: usize| {
            let file = find(extension).and_then(|file| match file {
                Some(file) if file.len() > longest => Err(Error::data("it is over 1 MiB")),
                file => Ok(file),
            });
            file.map_err(|error| error.at(format!("its .{extension} file")))
        };
        Ok(Self {
            shp,
            shx: find("shx", usize::MAX)?,
            dbf: find("dbf", usize::MAX)?,
            prj: find("prj", LONGEST_TEXT)?,
            cpg: find("cpg", LONGEST_TEXT)?,
        })
    }
}

/// A path in an archive, without its folders.
fn file(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}
