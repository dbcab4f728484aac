//! The kept attributes of a layer.
//!
//! They are stored row by row, and only the cells that are not null, because a GeoJSON file may
//! bring a new column in its last feature. A cell is its column and kind, its length, and its text.

use std::collections::HashMap;

use crate::error::Result;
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
    /// Every column but one that holds the geometry as text.
    All,
}

/// What a cell's text stands for. A null cell has no text and no kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    Number,
    Boolean,
}

const KINDS: [Kind; 3] = [Kind::Text, Kind::Number, Kind::Boolean];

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
    /// Some of the others, for messages.
    pub(crate) others: Vec<String>,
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
            let (tag, len) = (take_number(&mut rest)?, take_number(&mut rest)?);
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
    cells: Store<u8>,
    ends: Store<u64>,
}

impl<'a> Collector<'a> {
    /// How many columns that are not kept are remembered, for lookups and for messages.
    const REMEMBERED: usize = 500;

    pub(crate) fn new(keep: &'a Keep, spills: bool) -> Self {
        let (cells, ends) = (Store::new(spills), Store::new(spills));
        Self { keep, done: Attributes::default(), known: HashMap::new(), row: vec![], cells, ends }
    }

    pub(crate) fn keep(&self) -> &Keep {
        self.keep
    }

    /// Adds a column, even if there is one of that name, and gives its index if it is kept.
    pub(crate) fn add_column(&mut self, name: &str) -> Option<usize> {
        let kept = match self.keep {
            Keep::Nothing => false,
            Keep::Named(names) => names.iter().any(|wanted| same_but_for_case(wanted, name)),
            Keep::All => true,
        };
        let column = kept.then_some(self.done.names.len());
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

    /// Forgets the cells of the current row.
    pub(crate) fn restart_row(&mut self) {
        self.row.clear();
    }

    #[inline]
    pub(crate) fn end_row(&mut self) -> Result {
        if !matches!(self.keep, Keep::Nothing) {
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

fn take_number(bytes: &mut &[u8]) -> Option<usize> {
    let digits = bytes.split_off(..=bytes.iter().position(|&byte| byte < 0x80)?)?;
    Some(digits.iter().rfold(0, |number, &byte| number << 7 | usize::from(byte & 0x7f)))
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
