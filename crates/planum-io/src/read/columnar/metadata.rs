//! What GeoParquet's and GeoArrow's metadata say of the geometry columns.

use arrow_schema::Schema;
use serde_json::Value;

use crate::Crs;
use crate::crs::WGS84;
use crate::error::{Error, Result, excerpt};

/// A column that the file says holds geometry.
#[derive(Clone, Default)]
pub(in crate::read) struct Declared {
    pub(in crate::read) column: usize,
    /// Such as `WKB` or `multipolygon`.
    pub(in crate::read) encoding: String,
    pub(in crate::read) crs: Option<Crs>,
    pub(in crate::read) is_spherical: bool,
    /// The paths of the columns that only repeat its bounds: xmin, ymin, xmax and ymax.
    pub(in crate::read) covering: Option<[Vec<String>; 4]>,
    pub(in crate::read) is_primary: bool,
}

/// The primary column comes first.
pub(super) fn declared(schema: &Schema) -> Result<Vec<Declared>> {
    let mut declared = Vec::new();
    if let Some(geo) = schema.metadata().get("geo") {
        let geo = json(geo)?;
        for (name, about) in geo["columns"].as_object().into_iter().flatten() {
            // A tool that drops a column often leaves its metadata behind.
            let Ok(column) = schema.index_of(name) else { continue };
            let is_primary = geo["primary_column"] == **name;
            let encoding = about["encoding"].as_str().unwrap_or_default();
            let described =
                Declared { is_primary, ..describe(schema, column, encoding, about, Some(WGS84)) };
            declared.insert(if is_primary { 0 } else { declared.len() }, described);
        }
    }
    for (column, field) in schema.fields().iter().enumerate() {
        let name = field.extension_type_name().unwrap_or_default();
        if let Some(encoding) = name.strip_prefix("geoarrow.").or(name.strip_prefix("ogc.")) {
            let about = field.extension_type_metadata().filter(|about| !about.is_empty());
            declared.push(describe(schema, column, encoding, &json(about.unwrap_or("{}"))?, None));
        }
    }
    Ok(declared)
}

fn json(text: &str) -> Result<Value> {
    serde_json::from_str(text).map_err(|error| {
        Error::damaged(format!("the geometry's metadata {} is not JSON: {error}", excerpt(text)))
    })
}

/// `projjson:KEY` stands for the definition under that key of the file's metadata.
pub(in crate::read) fn named_crs(schema: &Schema, name: &str) -> Option<Crs> {
    let stored = name.strip_prefix("projjson:").and_then(|key| schema.metadata().get(key));
    Crs::new(stored.map_or(name, |definition| definition))
}

fn describe(
    schema: &Schema,
    column: usize,
    encoding: &str,
    about: &Value,
    default_crs: Option<&str>,
) -> Declared {
    let crs = match about.get("crs") {
        None => default_crs.and_then(Crs::new),
        Some(Value::Null) => None,
        Some(Value::String(code)) if about["crs_type"] == "srid" => {
            Crs::new(&format!("srid:{code}"))
        }
        Some(Value::String(name)) => named_crs(schema, name),
        Some(projjson) => Crs::new(&projjson.to_string()),
    };
    let path = |side: &str| -> Vec<String> {
        serde_json::from_value(about["covering"]["bbox"][side].clone()).unwrap_or_default()
    };
    Declared {
        column,
        encoding: encoding.to_owned(),
        crs,
        is_spherical: about["edges"].as_str().is_some_and(|edges| edges != "planar"),
        covering: Some(["xmin", "ymin", "xmax", "ymax"].map(path))
            .filter(|paths| !paths[0].is_empty()),
        is_primary: false,
    }
}
