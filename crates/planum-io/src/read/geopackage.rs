//! One table of features in a GeoPackage, in the order of its row ids.

use std::io::Read;
use std::path::Path;

use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, MAIN_DB, OpenFlags, OptionalExtension};

use super::builder::Builder;
use super::{Source, TOO_LARGE, wkb};
use crate::attributes::{Cell, Kind};
use crate::error::{Error, Flaw, Result, excerpt};
use crate::geometry::Geometry;
use crate::sql::{logs, quoted};
use crate::{AttributeType, Crs};

/// `path` is where `bytes` lie as a plain file, if they do.
pub(super) fn read(
    bytes: &[u8],
    path: Option<&Path>,
    source: &Source,
    builder: &mut Builder<'_>,
) -> Result {
    let room = builder.options.row_bytes() / 4;
    let (database, size) = open(bytes, path, room)?;
    // No stored value is longer than its file, whatever a damaged cell claims.
    let longest = i32::try_from(room.min(size).max(1 << 16)).unwrap_or(i32::MAX);
    database.set_limit(Limit::SQLITE_LIMIT_LENGTH, longest)?;
    let (table, geometry, crs) = layer(&database, source)?;
    builder.about.crs = crs;

    let (mut selected, mut kept) = (vec![quoted(&geometry)], Vec::new());
    let mut columns = database.prepare("SELECT name, type FROM pragma_table_xinfo(?1)")?;
    let columns = columns.query_map([&table], |row| <(String, String)>::try_from(row))?;
    for column in columns {
        let (name, declared) = column?;
        let kind = attribute_type(&declared);
        if !name.eq_ignore_ascii_case(&geometry)
            && let Some(column) = builder.attributes.add_column(&name, kind)
        {
            selected.push(quoted(&name));
            kept.push((name, kind, column));
        }
    }
    // Without its table's name, a column that is missing would be taken for a string.
    let query = format!("SELECT t.{} FROM {} t NOT INDEXED", selected.join(", t."), quoted(&table));
    let mut query = database.prepare(&query)?;
    let mut rows = query.query([])?;
    loop {
        let at = builder.row();
        let place = || format!("row {at}");
        let row = match rows.next() {
            Ok(Some(_)) if at as usize > size => Err(Error::damaged("its pages form a loop")),
            Ok(Some(row)) => Ok(row),
            Ok(None) => return Ok(()),
            Err(e) if room < size && e.sqlite_error_code() == Some(rusqlite::ErrorCode::TooBig) => {
                Err(Error::data(TOO_LARGE))
            }
            Err(error) => Err(error.into()),
        };
        let row = row.map_err(|error| error.at(place()))?;
        let mut parsed = shape(row.get_ref(0)?, &mut builder.geometry);
        for (at, (name, kind, column)) in kept.iter().enumerate() {
            let value = match row.get_ref(at + 1)? {
                ValueRef::Null => continue,
                ValueRef::Integer(value @ (0 | 1)) if *kind == Some(AttributeType::Boolean) => {
                    Cell::Boolean(value == 1)
                }
                ValueRef::Integer(value) => Cell::Integer(value),
                ValueRef::Real(value) => Cell::Double(value),
                ValueRef::Text(text) => Cell::Spelled(Kind::Text, text),
                ValueRef::Blob(bytes) => Cell::Binary(bytes),
            };
            parsed =
                parsed.and(value.checked(name).map(|cell| builder.attributes.set(*column, cell)));
        }
        builder.end_row(parsed, place)?;
        builder.hand_over_if_full()?;
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(rusqlite::ErrorCode::DatabaseBusy) => Self::data("another program has locked it"),
            _ => Self::damaged(error),
        }
    }
}

/// Also gives the bytes that the database has, with its log.
fn open(bytes: &[u8], path: Option<&Path>, room: usize) -> Result<(Connection, usize)> {
    // SQLite would fill a partial page with zeros. A size of 1 stands for 65536.
    let page = bytes.get(16..18).map(|size| usize::from(size[0]) << 8 | usize::from(size[1]) << 16);
    if !page.is_some_and(|page| bytes.len().is_multiple_of(page)) {
        return Err(Error::damaged("it is not a whole number of pages"));
    }
    let Some(path) = path else {
        Error::unless_it_fits(
            "a GeoPackage that is piped, compressed or in an archive",
            bytes.len(),
            room,
        )?;
        let mut database = Connection::open_in_memory()?;
        // These two bytes would ask for a write-ahead log, which a copy in memory cannot have.
        let unlogged = bytes[..18].chain(&[1, 1][..]).chain(&bytes[20..]);
        database.deserialize_read_exact(MAIN_DB, unlogged, bytes.len(), true)?;
        return Ok((database, bytes.len()));
    };
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    // Unless an editor's changes wait in a log, nothing is locked and no file is made.
    let log: usize = logs(&path).map(|(_, len)| len).sum();
    let name = path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("%{byte:02x}"));
    let uri = format!("file:{}?immutable={}", name.collect::<String>(), u8::from(log == 0));
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    Ok((Connection::open_with_flags(uri, flags)?, bytes.len() + log))
}

/// The chosen table, its geometry column and its CRS.
fn layer(database: &Connection, source: &Source) -> Result<(String, String, Option<Crs>)> {
    // A view is a program, which might never end.
    let is_table = |name: &str| {
        let query = "SELECT 1 FROM sqlite_schema WHERE rootpage > 0 AND type = 'table' \
                     AND name = ?1 COLLATE NOCASE";
        database.prepare(query)?.exists([name])
    };
    if !is_table("gpkg_geometry_columns")? || !is_table("gpkg_spatial_ref_sys")? {
        return Err(Error::data("it is an SQLite database, but not a GeoPackage with features"));
    }
    let mut query =
        database.prepare("SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns")?;
    let layers = query.query_map([], |row| <(String, String, i64)>::try_from(row))?;
    let mut layers = layers.take(1 << 16).collect::<Result<Vec<_>, _>>()?;
    let names: Vec<_> = layers.iter().map(|(name, ..)| &**name).collect();
    let (table, column, srs) = layers.swap_remove(source.choose_layer(&names)?);
    if !is_table(&table)? {
        return Err(Error::data(format!("layer {} is a view, or missing", excerpt(table))));
    }
    let query = "SELECT definition, organization, organization_coordsys_id \
                 FROM gpkg_spatial_ref_sys WHERE srs_id = ?1 AND srs_id > 0";
    let crs = database.query_row(query, [srs], |row| <(String, String, i64)>::try_from(row));
    let crs = crs.optional()?.and_then(|(definition, authority, code)| {
        let is_coded = ["EPSG", "ESRI"].contains(&&*authority.to_uppercase());
        let definition = if definition == "undefined" { "" } else { &definition };
        Crs::with_code(definition, is_coded.then(|| format!("{authority}:{code}")))
    });
    Ok((table, column, crs))
}

fn attribute_type(declared: &str) -> Option<AttributeType> {
    Some(match declared.to_uppercase().split('(').next()?.trim() {
        "BOOLEAN" => AttributeType::Boolean,
        "TINYINT" | "SMALLINT" | "MEDIUMINT" | "INT" | "INTEGER" | "BIGINT" => {
            AttributeType::Integer
        }
        "FLOAT" | "DOUBLE" | "REAL" => AttributeType::Float,
        "TEXT" | "VARCHAR" => AttributeType::Text,
        "DATE" => AttributeType::Date,
        "DATETIME" => AttributeType::Timestamp,
        "BLOB" => AttributeType::Binary,
        _ => return None,
    })
}

/// A header, an envelope of the size that its flags give, and WKB.
fn shape(value: ValueRef<'_>, geometry: &mut Geometry) -> Result<(), Flaw> {
    let wkb = match value {
        ValueRef::Null => return Ok(()),
        ValueRef::Blob([b'G', b'P', _, flags @ ..0x20, _, _, _, _, rest @ ..]) => {
            [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7)).and_then(|&len| rest.get(len..))
        }
        _ => None,
    };
    wkb::parse(wkb.ok_or("the geometry is not in GeoPackage's standard form")?, geometry)
}
