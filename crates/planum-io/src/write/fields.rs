//! The fields of a file whose columns have types, and where the values of each come from.

use arrow_array::ArrayRef;
use arrow_schema::{DataType, Field};

use super::inventory::Inventory;
use super::layout::{Kept, Layout};
use super::{Block, Column};
use crate::attributes::Picks;
use crate::error::{Result, excerpt};

pub(super) const GEOMETRY: &str = "geometry";

/// Where the values of a field come from.
#[derive(Clone, Copy)]
pub(super) enum Origin<'a> {
    Own(usize),
    /// With the place of its side among the layout's.
    Kept(usize, &'a Kept),
    Geometry,
}

/// Each field of a file, in order. A ring is only in the geometry, which comes last.
pub(super) fn fields(layout: &Layout) -> impl Iterator<Item = (Field, Origin<'_>)> {
    let own = layout.named().filter_map(|(column, name)| {
        let data_type = match layout.own[column].kind {
            Column::Row(..) | Column::Integer(_) => DataType::Int64,
            Column::Float(_) => DataType::Float64,
            Column::Text(_) => DataType::Utf8,
            Column::Ring(_) => return None,
        };
        Some((Field::new(name, data_type, true), Origin::Own(column)))
    });
    let kept = layout.sides.iter().enumerate().flat_map(|(at, side)| {
        side.columns.iter().map(move |kept| (kept.target.field(&kept.name), Origin::Kept(at, kept)))
    });
    let geometry = || (Field::new(GEOMETRY, DataType::Binary, true), Origin::Geometry);
    own.chain(kept).chain(layout.has_geometry.then(geometry))
}

impl Origin<'_> {
    /// A block's values. `picks` are those of the block, `adapt` makes a kept column fit the format,
    /// and `inventory` takes note of the geometry.
    pub(super) fn array(
        self,
        block: &Block<'_>,
        picks: &[Picks<'_>],
        adapt: impl FnOnce(&ArrayRef) -> Result<ArrayRef>,
        inventory: &mut Inventory,
    ) -> Result<ArrayRef> {
        match self {
            Self::Own(column) => block.array(column),
            Self::Kept(side, kept) => {
                adapt(&kept.target.convert(&picks[side].column(kept.index)?)?)
                    .map_err(|error| error.at(format!("column {}", excerpt(&kept.name))))
            }
            Self::Geometry => inventory.encode(block, |_| ()),
        }
    }
}
