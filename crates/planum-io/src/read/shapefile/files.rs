//! Finds the files of a shapefile, in a folder or in a zip archive.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

use bytes::Bytes;

use crate::error::{Error, Result, excerpt};
use crate::read::archive::{Archive, stem};
use crate::read::source::PACKED;
use crate::read::stream::Stream;
use crate::{ReadOptions, Source};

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
    pub(in crate::read) fn beside(
        shp: Bytes,
        source: &Source,
        options: &ReadOptions<'_>,
    ) -> Result<Self> {
        let path = &source.path;
        let is_packed = PACKED
            .iter()
            .any(|packed| path.extension().is_some_and(|last| last.eq_ignore_ascii_case(packed)));
        let path = if is_packed { &path.with_extension("") } else { path };
        Self::new(shp, |extension| {
            let Some(file) = companion(path, extension).filter(|_| !source.is_stdin()) else {
                return Ok(None);
            };
            let mut stream = Stream::of_file(file?)?;
            stream.unpack(options.row_bytes() / 2)?;
            stream.into_bytes(options.memory.is_some()).map(Some)
        })
    }

    pub(in crate::read) fn in_archive(
        archive: &mut Archive<'_>,
        shp: &str,
        spills: bool,
    ) -> Result<Self> {
        let mut unzip = |extension: &str| {
            let file = archive.open(&format!("{}.{extension}", stem(shp)))?;
            file.map(|file| file.into_bytes(spills)).transpose()
        };
        let shp = unzip("shp").map_err(|error| error.at(excerpt(shp)))?;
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

/// Opens the file beside `shp` that has this extension, in any letter case and perhaps compressed.
fn companion(shp: &Path, extension: &str) -> Option<std::io::Result<File>> {
    // Each bit of `capitals` stands for a letter. Those with none and with all come first.
    let spelled = |capitals: usize| -> String {
        let cased = |(at, letter): (usize, char)| match capitals >> at & 1 {
            1 => letter.to_ascii_uppercase(),
            _ => letter,
        };
        extension.chars().enumerate().map(cased).collect()
    };
    let plain = [0, 7, 1, 2, 3, 4, 5, 6].map(spelled);
    let packed =
        PACKED.iter().flat_map(|last| plain.iter().map(move |own| format!("{own}.{last}")));
    let mut files =
        plain.iter().cloned().chain(packed).map(|own| File::open(shp.with_extension(own)));
    files.find(|file| !file.as_ref().is_err_and(|error| error.kind() == ErrorKind::NotFound))
}
