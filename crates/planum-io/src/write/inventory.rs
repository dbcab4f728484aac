//! The geometry column as WKB, and the inventory of it that a file's metadata needs.

use std::sync::Arc;

use arrow_array::{ArrayRef, BinaryArray};
use arrow_buffer::{NullBufferBuilder, OffsetBuffer};
use planum::Rect;
use serde_json::{Value, json};

use super::fields::GEOMETRY;
use super::sketch::{Kind, Sketch};
use super::{Block, wkb};
use crate::Crs;
use crate::error::{Error, Result, excerpt};
use crate::geometry::{bounds, union};

/// Which kinds some geometries are of, and how far they reach.
#[derive(Clone, Copy, Default)]
pub(super) struct Inventory {
    /// Whether each kind has come, without heights and with them.
    pub(super) kinds: [[bool; 2]; Kind::NAMES.len()],
    pub(super) bounds: Option<Rect>,
}

impl Inventory {
    pub(super) fn and(mut self, other: Self) -> Self {
        let both = self.kinds.as_flattened_mut().iter_mut().zip(other.kinds.as_flattened());
        both.for_each(|(ours, theirs)| *ours |= theirs);
        Self { bounds: self.bounds.into_iter().chain(other.bounds).reduce(union), ..self }
    }

    /// The geometry of each of a block's results, which it also takes note of. `each` gets the
    /// bounds of every one that is not null.
    pub(super) fn encode(
        &mut self,
        block: &Block<'_>,
        mut each: impl FnMut(Rect),
    ) -> Result<ArrayRef> {
        /// A point takes so many bytes.
        const LEAST: usize = 21;
        let (len, mut sketch) = (block.rows.len(), Sketch::new(block.layout.is_bounded));
        let (mut bytes, mut ends, mut nulls) =
            (Vec::with_capacity(LEAST * len), vec![0], NullBufferBuilder::new(len));
        let mut corners = Vec::with_capacity(len);
        for at in block.rows.clone() {
            let start = bytes.len();
            if let Some(point) = block.layout.figure.lone_point(block, at) {
                self.kinds[0][0] = true;
                corners.push(point);
                each(Rect::new(point.x, point.y, point.x, point.y));
                wkb::write_point(point, &mut bytes);
            } else if let Some(kind) =
                block.layout.figure.trace(block, at, &mut sketch).map(|()| sketch.kind())?
            {
                self.kinds[kind.index()][usize::from(sketch.heights().is_some())] = true;
                let own = bounds(sketch.vertices().iter().copied());
                own.into_iter().for_each(&mut each);
                self.bounds = self.bounds.into_iter().chain(own).reduce(union);
                wkb::write(&sketch, kind, &mut bytes);
            }
            if bytes.len() - start > 1 << 30 {
                return Err(Error::data("a geometry is over 1 GiB as WKB"));
            }
            nulls.append(bytes.len() > start);
            ends.push(bytes.len() as i32);
        }
        self.bounds = self.bounds.into_iter().chain(bounds(corners.into_iter())).reduce(union);
        Ok(Arc::new(BinaryArray::try_new(
            OffsetBuffer::new(ends.into()),
            bytes.into(),
            nulls.finish(),
        )?))
    }

    /// GeoParquet's metadata. Also gives a note, if the CRS is lost.
    pub(super) fn metadata(&self, declared: Option<&Crs>) -> (String, Option<String>) {
        let mut kinds = Vec::new();
        for (name, [flat, high]) in Kind::NAMES.into_iter().zip(self.kinds) {
            kinds.extend(flat.then(|| name.to_owned()));
            kinds.extend(high.then(|| format!("{name} Z")));
        }
        let crs = declared.and_then(Crs::projjson);
        let note = declared.filter(|_| crs.is_none()).map(|crs| {
            format!(
                "the CRS {} is written as unknown, since GeoParquet needs PROJJSON and it is not \
                 in the EPSG dataset (GeoJSON keeps it)",
                excerpt(crs.label())
            )
        });
        let mut column = json!({"encoding": "WKB", "geometry_types": kinds, "crs": crs});
        // With heights the box would need six numbers, and it may be left out.
        if let Some(bounds) = self.bounds.filter(|_| self.kinds.iter().all(|&[_, high]| !high)) {
            column["bbox"] = Value::from(<[f64; 4]>::from(bounds).to_vec());
        }
        let about =
            json!({"version": "1.1.0", "primary_column": GEOMETRY, "columns": {GEOMETRY: column}});
        (about.to_string(), note)
    }
}
