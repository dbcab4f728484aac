//! A GeoPackage 1.2 with one table, and its spatial index.
//!
//! SQLite needs a file that it can seek in, so the database is built in a private temporary file and
//! copied to the output when it is complete. A user's names are always quoted, and values are always bound.

mod catalog;
mod rtree;

use std::io::Read;
use std::path::Path;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, Field};
use planum::Rect;
use rayon::prelude::*;
use rusqlite::Connection;
use rusqlite::types::ValueRef;

use self::catalog::Catalog;
use self::rtree::Entries;
use super::fields::{Origin, fields};
use super::inventory::Inventory;
use super::layout::Layout;
use super::{Block, Output, Writer};
use crate::attributes::recast::unpack;
use crate::attributes::{Cell, Cells, Kind};
use crate::error::{Error, Result, excerpt};
use crate::sql::quoted;
use crate::store::cannot_spill;
use crate::{Crs, Layer};

/// The column that numbers the features from 1.
pub(super) const KEY: &str = "fid";

pub(super) struct GeoPackage {
    output: Output,
    database: Connection,
    /// The database's file, which on Unix has no name any more.
    file: std::fs::File,
    _name: tempfile::TempPath,
    catalog: Catalog,
    /// All but the key and the geometry.
    fields: Vec<Field>,
    insert: String,
    /// `None` if the results have no geometry.
    geometry: Option<(Inventory, Entries)>,
    /// For each field, whether a decimal in it has lost digits.
    is_rounded: Vec<bool>,
}

/// A block, ready to be inserted.
struct Rows {
    len: usize,
    /// One for each field, and then the geometry as WKB.
    arrays: Vec<ArrayRef>,
    /// Of each geometry that is not null.
    bounds: Vec<Rect>,
    inventory: Inventory,
}

impl GeoPackage {
    pub(super) fn new(output: Output, layout: &Layout, crs: Option<&Crs>) -> Result<Self> {
        let fields = fields(layout).filter(|(_, origin)| !matches!(origin, Origin::Geometry));
        let fields: Vec<_> = fields.map(|(field, _)| field).collect();
        if let Some(field) = fields.iter().find(|field| field.name().contains('\0')) {
            let name = excerpt(field.name());
            return Err(Error::data(format!("GeoPackage cannot hold the NUL in the name {name}")));
        }
        let stem = Path::new(&output.name).file_stem().unwrap_or_default().to_string_lossy();
        let catalog = Catalog::new(&stem, crs);
        let (file, mut name) = tempfile::NamedTempFile::new().map_err(cannot_spill)?.into_parts();
        let database = Connection::open(&name).map_err(cause)?;
        catalog.begin(&database, &fields, layout.has_geometry).map_err(cause)?;
        // Without a journal SQLite never opens the name again, and without a name a kill leaves nothing.
        let is_removed = std::fs::remove_file(&name).is_ok();
        name.disable_cleanup(is_removed);
        let marks = ",?".repeat(fields.len() + usize::from(layout.has_geometry));
        let entries = Entries::new(layout.is_bounded)?;
        Ok(Self {
            output,
            database,
            file,
            _name: name,
            insert: format!("INSERT INTO {} VALUES (NULL{marks})", quoted(&catalog.table)),
            catalog,
            geometry: layout.has_geometry.then(|| (Inventory::default(), entries)),
            is_rounded: vec![false; fields.len()],
            fields,
        })
    }

    fn insert(&mut self, rows: &Rows) -> Result {
        let mut statement = self.database.prepare(&self.insert).map_err(cause)?;
        let (mut text, mut blob, mut bounds) = (Vec::new(), Vec::new(), rows.bounds.iter());
        let mut padded = Vec::new();
        if let Some((inventory, entries)) = &mut self.geometry {
            *inventory = inventory.and(rows.inventory);
            entries.reserve(rows.bounds.len())?;
        }
        for row in 0..rows.len {
            let wkb = rows.arrays.get(self.fields.len()).filter(|wkb| wkb.is_valid(row));
            let shape =
                wkb.and_then(|wkb| Some((wkb.as_binary::<i32>().value(row), *bounds.next()?)));
            if self.geometry.is_some() {
                let value =
                    shape.map(|(wkb, bounds)| wrap(wkb, bounds, self.catalog.srs_id, &mut blob));
                statement.raw_bind_parameter(1, value).map_err(cause)?;
            }
            for (at, (array, field)) in rows.arrays.iter().zip(&self.fields).enumerate() {
                let cell = match (Cells::Arrow(array).get(row, &mut text), field.data_type()) {
                    (Some(Cell::Spelled(kind, time)), DataType::Timestamp(..)) => {
                        Some(Cell::Spelled(kind, with_fraction(time, &mut padded)))
                    }
                    (cell, _) => cell,
                };
                let value = cell
                    .map_or(Ok(ValueRef::Null), |cell| stored(cell, &mut self.is_rounded[at]))
                    .map_err(|error| error.at(format!("column {}", excerpt(field.name()))))?;
                let at = at + usize::from(self.geometry.is_some());
                statement.raw_bind_parameter(at + 1, value).map_err(cause)?;
            }
            statement.raw_execute().map_err(cause)?;
            if let (Some((_, entries)), Some((_, bounds))) = (&mut self.geometry, shape) {
                entries.push(self.database.last_insert_rowid(), bounds);
            }
        }
        Ok(())
    }
}

impl Rows {
    fn new(block: &Block<'_>) -> Result<Self> {
        let (picks, mut inventory, mut bounds) = (block.picks(), Inventory::default(), Vec::new());
        let arrays = fields(block.layout).map(|(field, origin)| match origin {
            Origin::Geometry => inventory.encode(block, |own| bounds.push(own)),
            _ => origin.array(
                block,
                &picks,
                |array| unpack(array, field.data_type()),
                &mut inventory,
            ),
        });
        Ok(Self {
            len: block.rows.len(),
            arrays: arrays.collect::<Result<_>>()?,
            bounds,
            inventory,
        })
    }
}

/// The type that a column is declared with.
fn declared(data_type: &DataType) -> &'static str {
    match data_type {
        DataType::Boolean => "BOOLEAN",
        DataType::Int64 | DataType::UInt64 => "INTEGER",
        DataType::Float64 | DataType::Decimal128(..) => "REAL",
        DataType::Date32 => "DATE",
        DataType::Timestamp(..) => "DATETIME",
        DataType::Binary => "BLOB",
        _ => "TEXT",
    }
}

/// A cell as SQLite stores it. Dates and times are already spelled as ISO 8601 has them.
fn stored<'a>(cell: Cell<'a>, is_rounded: &mut bool) -> Result<ValueRef<'a>> {
    Ok(match cell {
        Cell::Boolean(value) => ValueRef::Integer(value.into()),
        Cell::Integer(value) => ValueRef::Integer(value),
        Cell::Unsigned(value) => ValueRef::Integer(value.try_into().map_err(|_| {
            Error::data(format!(
                "{value} is too large for GeoPackage's integers (Parquet holds it)"
            ))
        })?),
        Cell::Single(value) => ValueRef::Real(value.into()),
        Cell::Double(value) => ValueRef::Real(value),
        Cell::Binary(bytes) => ValueRef::Blob(bytes),
        Cell::Spelled(Kind::Number, decimal) => {
            let digits = String::from_utf8_lossy(decimal).replace(['-', '.'], "");
            *is_rounded |= digits.trim_matches('0').len() > f64::DIGITS as usize;
            ValueRef::Real(fast_float2::parse(decimal).map_err(Error::data)?)
        }
        Cell::Spelled(_, text) => ValueRef::Text(text),
    })
}

/// The standard wants milliseconds even in a whole second, and GDAL warns of a time without them.
fn with_fraction<'a>(time: &'a [u8], padded: &'a mut Vec<u8>) -> &'a [u8] {
    if time.contains(&b'.') {
        return time;
    }
    let (seconds, zone) = time.split_at(time.len() - usize::from(time.ends_with(b"Z")));
    padded.clear();
    padded.extend([seconds, b".000", zone].into_iter().flatten());
    padded
}

/// Puts GeoPackage's header before a geometry: little-endian, and with an envelope unless it is a point.
fn wrap<'a>(wkb: &[u8], bounds: Rect, srs_id: i32, blob: &'a mut Vec<u8>) -> &'a [u8] {
    let has_envelope = bounds.xmin < bounds.xmax || bounds.ymin < bounds.ymax;
    blob.clear();
    blob.extend([b'G', b'P', 0, 1 | u8::from(has_envelope) << 1]);
    blob.extend(srs_id.to_le_bytes());
    if has_envelope {
        let envelope = [bounds.xmin, bounds.xmax, bounds.ymin, bounds.ymax];
        blob.extend(envelope.map(f64::to_le_bytes).as_flattened());
    }
    blob.extend(wkb);
    blob
}

impl Writer for GeoPackage {
    fn write(&mut self, blocks: &[Block<'_>]) -> Result {
        let all: Vec<_> = blocks.par_iter().map(Rows::new).collect();
        all.into_iter().try_for_each(|rows| self.insert(&rows?))
    }

    fn finish(mut self: Box<Self>, _: &[Layer]) -> Result<Vec<String>> {
        let mut notes = Vec::new();
        if let Some((inventory, entries)) = self.geometry {
            self.catalog.describe_geometry(&self.database, &inventory).map_err(cause)?;
            entries.pack(&self.database, &self.catalog.table)?;
            notes.extend(self.catalog.note);
        }
        self.database.execute_batch("COMMIT").map_err(cause)?;
        drop(self.database);
        let mut buffer = vec![0; 1 << 18];
        while let len @ 1.. = self.file.read(&mut buffer)? {
            self.output.write(&buffer[..len])?;
        }
        let rounded = self.fields.iter().zip(self.is_rounded).filter(|(_, is_rounded)| *is_rounded);
        notes.extend(rounded.map(|(field, _)| {
            let name = excerpt(field.name());
            format!("the decimals in {name} have over 15 digits, and are rounded to floats (Parquet keeps them)")
        }));
        self.output.commit().map(|()| notes)
    }
}

fn cause(error: rusqlite::Error) -> Error {
    use rusqlite::ErrorCode::{DiskFull, SystemIoFailure};
    match error {
        _ if matches!(error.sqlite_error_code(), Some(DiskFull | SystemIoFailure)) => {
            cannot_spill(std::io::Error::other(error))
        }
        // This one would repeat its whole statement.
        rusqlite::Error::SqlInputError { msg, .. } => Error::data(msg),
        _ => Error::data(error),
    }
}
