//! Tells formats apart by their first bytes, and says which options each takes.

use super::builder::Builder;
use super::{Source, arrow, npy, shapefile};
use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    Table,
    GeoJson,
    Kml,
    Npy,
    Parquet,
    Arrow,
    Shapefile,
    Zip,
    FlatGeobuf,
    GeoPackage,
}

/// Each binary format's first bytes and extensions.
const BINARY: [(&[u8], &[&str], Format); 9] = [
    (npy::MAGIC, &["npy"], Format::Npy),
    (b"PAR1", &["parquet", "geoparquet"], Format::Parquet),
    (arrow::FILE_MAGIC, &["arrow", "feather"], Format::Arrow),
    (arrow::STREAM_MAGIC, &["arrows"], Format::Arrow),
    (shapefile::MAGIC, &["shp"], Format::Shapefile),
    (b"PK\x03\x04", &["zip", "shz", "kmz"], Format::Zip),
    // An archive of no files starts with its end.
    (b"PK\x05\x06", &[], Format::Zip),
    (b"fgb\x03", &["fgb"], Format::FlatGeobuf),
    (b"SQLite f", &["gpkg"], Format::GeoPackage),
];

/// The first bytes of formats that are not read, so that they are refused by name.
const UNREAD: [(&[u8], &str); 4] = [
    (b"PARE", "encrypted Parquet"),
    (b"FEA1", "Feather 1"),
    (b"\xfd7zXZ", "compressed with xz"),
    (b"BZh9", "compressed with bzip2"),
];

impl Format {
    /// `None` for text. An extension only stops a damaged file from passing as a table.
    pub(super) fn of_binary(head: &[u8], extension: &str) -> Result<Option<Self>> {
        if let Some((_, format)) = UNREAD.iter().find(|(magic, _)| head.starts_with(magic)) {
            return Err(Error::data(format!("it is {format}, which planum does not read")));
        }
        if matches!(extension, "shx" | "dbf" | "prj" | "cpg") {
            return Err(Error::data("it is a companion of a shapefile; name the .shp file"));
        }
        let is_binary = BINARY.iter().any(|(_, known, _)| known.contains(&extension));
        match BINARY.iter().find(|(magic, ..)| head.starts_with(magic)) {
            Some(&(.., format)) => Ok(Some(format)),
            None if head.is_empty() && is_binary => {
                Err(Error::data("it has no bytes (a failed export may leave such a file)"))
            }
            None if extension == "npy" => Ok(Some(Self::Npy)),
            None if is_binary => {
                Err(Error::damaged(format!("it does not start as a .{extension} file does")))
            }
            None => Ok(None),
        }
    }

    /// Tells the builder of the format, and refuses what `source` asks for that it does not have.
    pub(super) fn start(self, source: &Source, builder: &mut Builder<'_>) -> Result {
        builder.about.is_provisional = matches!(self, Self::GeoJson | Self::Kml);
        builder.about.has_decimal_mark = self == Self::Table;
        builder.about.has_code_page =
            matches!(self, Self::Table | Self::GeoJson | Self::Kml | Self::Shapefile);
        if !source.columns.is_empty() && !matches!(self, Self::Table | Self::Parquet | Self::Arrow)
        {
            return Err(Error::usage("columns can be named only in a table"));
        }
        if source.layer.is_some() && !matches!(self, Self::GeoPackage | Self::Kml) {
            return Err(Error::usage(
                "a layer can be named only in a GeoPackage, KML or a zip archive",
            ));
        }
        Ok(())
    }
}
