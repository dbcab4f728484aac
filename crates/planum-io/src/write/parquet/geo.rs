//! The geometry column, and GeoParquet's metadata about it.

use planum::Rect;
use serde_json::{Value, json};

use super::GEOMETRY;
use super::cells::Cells;
use crate::Crs;
use crate::error::{Error, Result, excerpt};
use crate::write::sketch::{Kind, Sketch};
use crate::write::types::{Datum, Type};
use crate::write::{Figure, Row, wkb};

pub(super) struct Geo {
    pub(super) cells: Cells,
    figure: Figure,
    sketch: Sketch,
    wkb: Vec<u8>,
    crs: Option<Crs>,
    /// Whether each kind has come, without heights and with them.
    kinds: [[bool; 2]; Kind::NAMES.len()],
    bounds: Rect,
}

impl Geo {
    pub(super) fn new(figure: Figure, crs: Option<&Crs>, is_bounded: bool) -> Self {
        Self {
            cells: Cells::new(&Type::Binary),
            figure,
            sketch: Sketch::new(is_bounded),
            wkb: Vec::new(),
            crs: crs.cloned(),
            kinds: Default::default(),
            bounds: Rect::new(f64::MAX, f64::MAX, f64::MIN, f64::MIN),
        }
    }

    /// Gives the bytes that it took.
    #[inline]
    pub(super) fn push(&mut self, row: &Row<'_>) -> Result<usize> {
        self.figure.trace(row, &mut self.sketch)?;
        let mut datum = Datum::Null;
        if let Some(kind) = self.sketch.kind() {
            self.kinds[kind.index()][usize::from(self.sketch.heights().is_some())] = true;
            self.bounds = self.sketch.vertices().iter().fold(self.bounds, |b, p| {
                Rect::new(b.xmin.min(p.x), b.ymin.min(p.y), b.xmax.max(p.x), b.ymax.max(p.y))
            });
            self.wkb.clear();
            wkb::write(&self.sketch, kind, &mut self.wkb);
            datum = Datum::Text(&self.wkb);
        }
        self.cells.push(datum).ok_or_else(|| Error::data("a geometry is over 1 GiB as WKB"))
    }

    /// Also gives a note, if the CRS is lost.
    pub(super) fn metadata(&self) -> (String, Option<String>) {
        let mut kinds = Vec::new();
        for (name, [flat, high]) in Kind::NAMES.into_iter().zip(self.kinds) {
            kinds.extend(flat.then(|| name.to_owned()));
            kinds.extend(high.then(|| format!("{name} Z")));
        }
        let crs = self.crs.as_ref().and_then(Crs::projjson);
        let note = self.crs.as_ref().filter(|_| crs.is_none()).map(|crs| {
            format!(
                "the CRS {} is written as unknown, since GeoParquet needs PROJJSON and it is not \
                 in the EPSG dataset (GeoJSON keeps it)",
                excerpt(crs.label())
            )
        });
        let mut column = json!({"encoding": "WKB", "geometry_types": kinds, "crs": crs});
        // With heights the box would need six numbers, and it may be left out.
        if !kinds.is_empty() && self.kinds.iter().all(|&[_, high]| !high) {
            column["bbox"] = Value::from(<[f64; 4]>::from(self.bounds).to_vec());
        }
        let about =
            json!({"version": "1.1.0", "primary_column": GEOMETRY, "columns": {GEOMETRY: column}});
        (about.to_string(), note)
    }
}
