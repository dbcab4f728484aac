//! The columns and the cells of a result, as a question gives them.

use planum::{Input, Point};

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

#[cold]
pub(super) fn misfit() -> Error {
    Error::usage("a result does not fit the table's columns, order or options")
}
