//! One result, as every format gets it.

use planum::{Input, Point};

use super::kept::Kept;
use crate::Layer;
use crate::attributes::Cell;
use crate::error::Error;

/// A column of a result, with its name. Any cell may also be [`Value::Empty`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Column<'a> {
    /// Row numbers of an input, given as [`Value::Position`]. The first such column of each input
    /// brings that input's kept attributes. A lone layer is both inputs.
    Row(&'a str, Input),
    /// Of [`Value::Integer`].
    Integer(&'a str),
    /// Of [`Value::Float`].
    Float(&'a str),
    /// Of [`Value::Text`].
    Text(&'a str),
    /// Of [`Value::Ring`]. CSV has it as WKT if it has a name; the other formats have it only in
    /// the [`Figure`](crate::Figure).
    Ring(Option<&'a str>),
}

impl<'a> Column<'a> {
    pub(super) fn name(&self) -> Option<&'a str> {
        match *self {
            Self::Row(name, _) | Self::Integer(name) | Self::Float(name) | Self::Text(name) => {
                Some(name)
            }
            Self::Ring(name) => name,
        }
    }
}

/// A cell of a result.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Value<'a> {
    /// An index into a layer's shapes, as questions report it.
    Position(u32),
    /// A whole number.
    Integer(u64),
    /// A coordinate or a measure.
    Float(f64),
    /// A word or other text.
    Text(&'a str),
    /// A polygon without holes. Its first vertex need not be repeated.
    Ring(&'a [Point]),
    /// Nothing.
    Empty,
}

pub(super) struct Row<'a> {
    /// As they were pushed. A null row without a result has no position, but has a number.
    pub(super) values: &'a [Value<'a>],
    /// For each column, the row number that it stands for.
    pub(super) numbers: &'a [Option<u32>],
    /// For each column of row numbers, their layer.
    pub(super) layers: &'a [Option<&'a Layer>],
    pub(super) kept: &'a [Kept<'a>],
}

impl<'a> Row<'a> {
    /// The result's own cells, with row numbers for positions.
    #[inline]
    pub(super) fn own(&self) -> impl Iterator<Item = Value<'a>> {
        (self.values.iter().zip(self.numbers))
            .map(|(&value, number)| number.map_or(value, |number| Value::Integer(number.into())))
    }

    #[inline]
    pub(super) fn attributes(&self) -> impl Iterator<Item = Option<Cell<'a>>> {
        self.kept.iter().flat_map(Kept::cells)
    }

    /// The shape that a column names, if it names one.
    #[inline]
    pub(super) fn shape(&self, column: usize) -> Option<(&'a Layer, usize)> {
        let Value::Position(position) = *self.values.get(column)? else { return None };
        Some((self.layers[column]?, position as usize))
    }
}

#[cold]
pub(super) fn misfit() -> Error {
    Error::usage("a result does not fit the table's columns, order or options")
}
