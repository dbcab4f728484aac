//! The tables in which a GeoPackage describes itself. The standard prescribes their columns.

use arrow_schema::Field;
use rusqlite::{Connection, Result, params};

use super::{KEY, declared};
use crate::Crs;
use crate::crs::WGS84;
use crate::error::excerpt;
use crate::sql::quoted;
use crate::write::fields::GEOMETRY;
use crate::write::inventory::Inventory;
use crate::write::sketch::Kind;

/// The application's number spells `GPKG`. The file is private until it is complete, so it needs no journal.
const BEGIN: &str = "
    PRAGMA application_id = 0x47504B47; PRAGMA user_version = 10200;
    PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA locking_mode = EXCLUSIVE;
    BEGIN;
    CREATE TABLE gpkg_spatial_ref_sys (
        srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
        organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
    CREATE TABLE gpkg_contents (
        table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
        description TEXT DEFAULT '',
        last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
        min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE,
        srs_id INTEGER REFERENCES gpkg_spatial_ref_sys (srs_id));
    CREATE TABLE gpkg_geometry_columns (
        table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents (table_name),
        column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL,
        srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys (srs_id),
        z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));
    CREATE TABLE gpkg_extensions (
        table_name TEXT, column_name TEXT, extension_name TEXT NOT NULL, definition TEXT NOT NULL,
        scope TEXT NOT NULL, UNIQUE (table_name, column_name, extension_name));
    INSERT INTO gpkg_spatial_ref_sys VALUES
        ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL),
        ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL);";

/// GDAL takes this entry for no system at all, and the standard's two undefined ones for systems.
const UNKNOWN_ID: i32 = 99_999;
const UNKNOWN_NAME: &str = "Undefined SRS";
const UNKNOWN_WKT: &str = r#"LOCAL_CS["Undefined SRS",LOCAL_DATUM["unknown",32767],UNIT["unknown",0],AXIS["Easting",EAST],AXIS["Northing",NORTH]]"#;
/// For a system that has no code.
const CUSTOM_ID: i32 = 100_000;

pub(super) struct Catalog {
    pub(super) table: String,
    pub(super) srs_id: i32,
    /// `None` if it is unknown, or cannot be written.
    crs: Option<Crs>,
    /// It says so if the CRS is lost.
    pub(super) note: Option<String>,
}

impl Catalog {
    /// The table is named after its file, unless that name is reserved.
    pub(super) fn new(stem: &str, given: Option<&Crs>) -> Self {
        let lower = stem.to_lowercase();
        let is_reserved = ["gpkg", "sqlite_", "rtree"].iter().any(|start| lower.starts_with(start));
        // GDAL looks up an EPSG code, but takes any other system from its WKT.
        let is_writable =
            |crs: &Crs| matches!(coded(crs), Some(("EPSG", _))) || crs.wkt().is_some();
        let crs = given.map(Crs::identified).filter(is_writable);
        let note = given.filter(|_| crs.is_none()).map(|lost| {
            format!(
                "the CRS {} is written as unknown, since GeoPackage needs an EPSG code or WKT (GeoJSON keeps it)",
                excerpt(lost.label())
            )
        });
        Self {
            table: if is_reserved { "results" } else { stem }.to_owned(),
            srs_id: crs
                .as_ref()
                .map_or(UNKNOWN_ID, |crs| coded(crs).map_or(CUSTOM_ID, |(_, code)| code)),
            crs,
            note,
        }
    }

    /// Makes all tables, and leaves a transaction open.
    pub(super) fn begin(
        &self,
        database: &Connection,
        fields: &[Field],
        has_geometry: bool,
    ) -> Result<()> {
        database.execute_batch(BEGIN)?;
        let add = "INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES (?1, ?2, ?3, ?4, ?5, NULL)";
        if self.crs.is_none() && has_geometry {
            database
                .execute(add, params![UNKNOWN_NAME, UNKNOWN_ID, "GDAL", UNKNOWN_ID, UNKNOWN_WKT])?;
        }
        for crs in Crs::new(WGS84).iter().chain(&self.crs) {
            let (authority, id) = coded(crs).unwrap_or(("NONE", CUSTOM_ID));
            let wkt = crs.wkt().unwrap_or_else(|| "undefined".to_owned());
            database.execute(add, params![crs.label(), id, authority, id, wkt])?;
        }
        let column =
            |field: &Field| format!(", {} {}", quoted(field.name()), declared(field.data_type()));
        let geometry = if has_geometry { format!(", {GEOMETRY} GEOMETRY") } else { String::new() };
        let (table, columns) = (quoted(&self.table), fields.iter().map(column).collect::<String>());
        let create = format!("CREATE TABLE {table} ({}{geometry}{columns})", key_column());
        database.execute(&create, [])?;
        let (kind, srs_id) =
            if has_geometry { ("features", self.srs_id) } else { ("attributes", 0) };
        let add = "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) VALUES (?1, ?2, ?1, ?3)";
        database.execute(add, params![self.table, kind, srs_id]).map(drop)
    }

    /// Records the type and the extent of the geometries, which are known only after the last.
    pub(super) fn describe_geometry(
        &self,
        database: &Connection,
        inventory: &Inventory,
    ) -> Result<()> {
        let kinds = Kind::NAMES.into_iter().zip(inventory.kinds);
        let names: Vec<_> = kinds.filter(|(_, came)| came.contains(&true)).collect();
        let name =
            if let [(name, _)] = names[..] { name.to_uppercase() } else { "GEOMETRY".to_owned() };
        let has_heights = inventory.kinds.iter().any(|&[_, high]| high);
        database.execute(
            "INSERT INTO gpkg_geometry_columns VALUES (?1, ?2, ?3, ?4, ?5, 0)",
            params![self.table, GEOMETRY, name, self.srs_id, has_heights],
        )?;
        if let Some(bounds) = inventory.bounds {
            let set = "UPDATE gpkg_contents SET min_x = ?1, min_y = ?2, max_x = ?3, max_y = ?4";
            database.execute(set, <[f64; 4]>::from(bounds))?;
        }
        // The column must be declared with that type too. SQLite has no statement that changes a
        // type, but its manual allows editing the declaration if no stored value changes.
        let start = |kind: &str| {
            format!("CREATE TABLE {} ({}, {GEOMETRY} {kind}", quoted(&self.table), key_column())
        };
        database.pragma_update(None, "writable_schema", true)?;
        database.execute(
            "UPDATE sqlite_schema SET sql = ?1 || substr(sql, length(?2) + 1) WHERE name = ?3",
            params![start(&name), start("GEOMETRY"), self.table],
        )?;
        database.pragma_update(None, "writable_schema", false)
    }
}

fn key_column() -> String {
    format!("{KEY} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL")
}

/// The authority and the number of a system that has a code.
fn coded(crs: &Crs) -> Option<(&str, i32)> {
    let (authority, number) = crs.code()?.split_once(':')?;
    Some((authority, number.parse().ok().filter(|&number| number > 0)?))
}
