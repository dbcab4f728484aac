//! The kept attributes of a layer.
//!
//! They are stored row by row, and only the cells that are not null, because a GeoJSON file may
//! bring a new column in its last feature. A cell is its column and kind, its length, and its text.

use std::collections::HashMap;

use crate::DecimalMark;
use crate::cursor::take_varint;
use crate::error::{Flaw, Result};
use crate::store::{Array, Store};

/// Which attributes to append to results.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keep {
    /// None.
    #[default]
    Nothing,
    /// The columns with these names. Letter case matters only if some column matches exactly.
    Named(Vec<String>),
    /// Every column but one that holds the whole geometry.
    All,
}

/// The type that a file declares for a column. GeoPackage and Shapefile do not enforce it, so a
/// cell that is of another type is kept as it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AttributeType {
    /// `true` or `false`.
    Boolean,
    /// A whole number.
    Integer,
    /// A [`u64`].
    Unsigned,
    /// A binary floating-point number, in the fewest digits that identify it. NaN is null.
    Float,
    /// A number with fixed decimal places.
    Decimal,
    /// Unicode text.
    Text,
    /// A day in ISO 8601.
    Date,
    /// A day and a time in ISO 8601, with or without an offset.
    Timestamp,
    /// Bytes, in hexadecimal.
    Binary,
    /// JSON text: a list or a record.
    Json,
}

/// A value of a binary format.
#[derive(Clone, Copy)]
pub(crate) enum Scalar<'a> {
    Boolean(bool),
    Integer(i64),
    Unsigned(u64),
    Single(f32),
    Double(f64),
    Text(&'a [u8]),
    Binary(&'a [u8]),
}

impl Scalar<'_> {
    /// Appends its text, unless it is null.
    pub(crate) fn write(self, out: &mut String) -> Result<Option<Kind>, Flaw> {
        match self {
            Self::Single(value) if value.is_nan() => return Ok(None),
            Self::Double(value) if value.is_nan() => return Ok(None),
            Self::Boolean(value) => out.push_str(if value { "true" } else { "false" }),
            Self::Integer(value) => out.push_str(itoa::Buffer::new().format(value)),
            Self::Unsigned(value) => out.push_str(itoa::Buffer::new().format(value)),
            Self::Single(value) => out.push_str(zmij::Buffer::new().format(value)),
            Self::Double(value) => out.push_str(zmij::Buffer::new().format(value)),
            Self::Text(text) => out.push_str(str::from_utf8(text).map_err(|_| "is not UTF-8")?),
            Self::Binary(bytes) => {
                let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
                out.extend(digits.filter_map(|digit| char::from_digit(digit.into(), 16)));
            }
        }
        Ok(Some(match self {
            Self::Boolean(_) => Kind::Boolean,
            Self::Text(_) | Self::Binary(_) => Kind::Text,
            _ => Kind::Number,
        }))
    }
}

/// What a cell's text stands for. A null cell has no text and no kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    Number,
    Boolean,
    /// A list or a record.
    Json,
}

const KINDS: [Kind; 4] = [Kind::Text, Kind::Number, Kind::Boolean, Kind::Json];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cell<'a> {
    pub(crate) kind: Kind,
    /// UTF-8.
    pub(crate) text: &'a [u8],
}

#[derive(Debug, Default)]
pub(crate) struct Attributes {
    /// The kept columns, in the file's order.
    pub(crate) names: Vec<String>,
    /// The type of each, if the file declares it.
    pub(crate) types: Vec<Option<AttributeType>>,
    /// Some of the others, for messages.
    pub(crate) others: Vec<String>,
    /// Whether numbers have a decimal comma.
    pub(crate) has_commas: bool,
    cells: Array<u8>,
    /// Where each row ends in `cells`. Empty if nothing is kept.
    ends: Array<u64>,
}

impl Attributes {
    /// The cells of a row that are not null, each with its index in `names`.
    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = (usize, Cell<'_>)> {
        let start = row.checked_sub(1).map_or(0, |before| self.ends[before]);
        let mut rest = &self.cells[start as usize..self.ends[row] as usize];
        std::iter::from_fn(move || {
            let (tag, len) = (take_varint(&mut rest)? as usize, take_varint(&mut rest)? as usize);
            let cell = Cell { kind: KINDS[tag % KINDS.len()], text: rest.split_off(..len)? };
            Some((tag / KINDS.len(), cell))
        })
    }
}

/// Collects [`Attributes`].
pub(crate) struct Collector<'a> {
    keep: &'a Keep,
    done: Attributes,
    known: HashMap<String, Option<usize>>,
    row: Vec<u8>,
    /// The text of the last scalar, kept for its capacity.
    text: String,
    cells: Store<u8>,
    ends: Store<u64>,
}

impl<'a> Collector<'a> {
    /// How many columns that are not kept are remembered, for lookups and for messages.
    const REMEMBERED: usize = 500;

    pub(crate) fn new(keep: &'a Keep, spills: bool) -> Self {
        let (cells, ends) = (Store::new(spills), Store::new(spills));
        let (done, known) = (Attributes::default(), HashMap::new());
        Self { keep, done, known, row: Vec::new(), text: String::new(), cells, ends }
    }

    pub(crate) fn keep(&self) -> &Keep {
        self.keep
    }

    pub(crate) fn keeps(&self) -> bool {
        !matches!(self.keep, Keep::Nothing)
    }

    pub(crate) fn set_decimal_mark(&mut self, mark: DecimalMark) {
        self.done.has_commas = mark == DecimalMark::Comma;
    }

    /// Adds a column, even if there is one of that name, and gives its index if it is kept.
    pub(crate) fn add_column(&mut self, name: &str) -> Option<usize> {
        self.add_typed_column(name, None)
    }

    pub(crate) fn add_typed_column(
        &mut self,
        name: &str,
        declared: Option<AttributeType>,
    ) -> Option<usize> {
        let kept = match self.keep {
            Keep::Nothing => false,
            Keep::Named(names) => names.iter().any(|wanted| same_but_for_case(wanted, name)),
            Keep::All => true,
        };
        let column = kept.then_some(self.done.names.len());
        self.done.types.extend(kept.then_some(declared));
        if kept || self.done.others.len() < Self::REMEMBERED {
            if kept { &mut self.done.names } else { &mut self.done.others }.push(name.to_owned());
            self.known.insert(name.to_owned(), column);
        }
        column
    }

    /// The index of the column of that name, which is added if it is new, if it is kept.
    pub(crate) fn column(&mut self, name: &str) -> Option<usize> {
        self.known.get(name).copied().unwrap_or_else(|| self.add_column(name))
    }

    /// Sets a cell of the current row. The last value for a column stands.
    pub(crate) fn set(&mut self, column: usize, kind: Kind, text: &str) {
        put_number(&mut self.row, column * KINDS.len() + kind as usize);
        put_number(&mut self.row, text.len());
        self.row.extend_from_slice(text.as_bytes());
    }

    pub(crate) fn set_scalar(&mut self, column: usize, value: Scalar<'_>) -> Result<(), Flaw> {
        let mut text = std::mem::take(&mut self.text);
        text.clear();
        if let Some(kind) = value.write(&mut text)? {
            self.set(column, kind, &text);
        }
        self.text = text;
        Ok(())
    }

    /// Forgets the cells of the current row.
    pub(crate) fn restart_row(&mut self) {
        self.row.clear();
    }

    #[inline]
    pub(crate) fn end_row(&mut self) -> Result {
        if self.keeps() {
            self.cells.extend(&self.row)?;
            self.ends.push(self.cells.len() as u64)?;
            self.row.clear();
        }
        Ok(())
    }

    pub(crate) fn finish(self) -> Result<Attributes> {
        Ok(Attributes { cells: self.cells.finish()?, ends: self.ends.finish()?, ..self.done })
    }
}

pub(crate) fn same_but_for_case(a: &str, b: &str) -> bool {
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}

/// Whether text is digits with a sign, marks and an exponent, as any locale writes a number.
pub(crate) fn is_numeral(text: &[u8]) -> bool {
    fn unsigned(text: &[u8]) -> &[u8] {
        text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text)
    }
    let mut pieces = unsigned(text.trim_ascii()).splitn(2, |byte| matches!(byte, b'e' | b'E'));
    let (digits, exponent) = (pieces.next().unwrap_or_default(), pieces.next().map(unsigned));
    digits.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b','))
        && digits.iter().any(u8::is_ascii_digit)
        && exponent.is_none_or(|e| !e.is_empty() && e.iter().all(u8::is_ascii_digit))
}

/// Seven bits a byte, lowest first; the top bit says that more follow.
fn put_number(bytes: &mut Vec<u8>, mut number: usize) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_come_back_with_their_column_and_kind() {
        let mut collector = Collector::new(&Keep::All, true);
        let long = "é".repeat(20_000);
        collector.end_row().unwrap();
        collector.set(300, Kind::Text, &long);
        collector.set(0, Kind::Boolean, "true");
        collector.set(1, Kind::Number, "");
        collector.end_row().unwrap();
        let attributes = collector.finish().unwrap();
        assert_eq!(attributes.row(0).count(), 0);
        let cells: Vec<_> = attributes.row(1).map(|(i, cell)| (i, cell.kind, cell.text)).collect();
        let expected = [
            (300, Kind::Text, long.as_bytes()),
            (0, Kind::Boolean, b"true"),
            (1, Kind::Number, b""),
        ];
        assert_eq!(cells, expected);
    }

    #[test]
    fn numerals_are_told_from_formulas() {
        for text in ["-5", "+5", "-1,5", "-1.5e-3", "-.5", " -1,234.5 "] {
            assert!(is_numeral(text.as_bytes()), "{text}");
        }
        for text in ["", "-", "-1+1", "--1", "-e1", "-1e", "=1", "-inf", "-1 2"] {
            assert!(!is_numeral(text.as_bytes()), "{text}");
        }
    }
}
