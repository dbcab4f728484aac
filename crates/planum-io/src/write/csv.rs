//! CSV (RFC 4180, in UTF-8, with LF line ends).

use planum::Point;

use super::{BATCH, Column, Output, Row, TableOptions, Value, Writer};
use crate::attributes::{Cell, Kind, is_numeral};
use crate::error::Result;

/// Each cell is followed by a comma, and `end_row` turns the last into a line end.
pub(super) struct Csv {
    output: Output,
    batch: Vec<u8>,
    /// Whether each of the result's own columns is written.
    is_named: Vec<bool>,
    raw: bool,
}

impl Writer for Csv {
    fn row(&mut self, row: &Row<'_>) -> Result {
        for (column, value) in row.own().enumerate() {
            match value {
                _ if self.is_named.get(column) == Some(&false) => {}
                Value::Integer(value) => self.plain(itoa::Buffer::new().format(value).as_bytes()),
                Value::Float(value) => self.float(value, b','),
                Value::Text(text) => self.text(text),
                Value::Ring(ring) => self.polygon(ring),
                Value::Position(_) | Value::Empty => self.empty(),
            }
        }
        row.attributes().for_each(|cell| match cell {
            Some(cell) => self.cell(cell),
            None => self.empty(),
        });
        self.end_row();
        if self.batch.len() >= BATCH {
            self.output.write(&self.batch)?;
            self.batch.clear();
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        self.output.write(&self.batch)?;
        self.output.commit().map(|()| Vec::new())
    }
}

impl Csv {
    pub(super) fn new<'k>(
        output: Output,
        columns: &[Column<'_>],
        kept: impl Iterator<Item = &'k str>,
        options: &TableOptions,
    ) -> Self {
        let is_named = columns.iter().map(|column| options.count || column.name().is_some());
        let (batch, raw) = (Vec::with_capacity(2 * BATCH), options.raw);
        let mut csv = Self { output, batch, is_named: is_named.collect(), raw };
        if !options.count && !options.bare {
            columns.iter().filter_map(Column::name).for_each(|name| csv.text(name));
            kept.for_each(|name| csv.text(name));
            csv.end_row();
        }
        csv
    }

    #[inline]
    fn empty(&mut self) {
        self.batch.push(b',');
    }

    /// The shortest digits that read back as the same value.
    #[inline]
    fn float(&mut self, value: f64, then: u8) {
        self.batch.extend_from_slice(zmij::Buffer::new().format(value).as_bytes());
        self.batch.push(then);
    }

    fn polygon(&mut self, ring: &[Point]) {
        let Some(first) = ring.first() else { return self.plain(b"POLYGON EMPTY") };
        self.batch.extend_from_slice(b"\"POLYGON ((");
        for point in ring.strip_suffix(&[*first]).unwrap_or(ring) {
            self.float(point.x, b' ');
            self.float(point.y, b',');
            self.batch.push(b' ');
        }
        self.float(first.x, b' ');
        self.float(first.y, b')');
        self.plain(b")\"");
    }

    fn text(&mut self, text: &str) {
        self.cell(Cell { kind: Kind::Text, text: text.as_bytes() });
    }

    fn cell(&mut self, Cell { kind, text }: Cell<'_>) {
        let neutralise = kind == Kind::Text && !self.raw && is_formula(text);
        // Spreadsheets in many locales also split at semicolons and tabs, which could bare a formula.
        let quote =
            text.iter().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r' | b';' | b'\t'));
        self.batch.extend(quote.then_some(b'"'));
        self.batch.extend(neutralise.then_some(b'\''));
        if !quote {
            return self.plain(text);
        }
        for piece in text.split_inclusive(|&byte| byte == b'"') {
            self.batch.extend_from_slice(piece);
            self.batch.extend(piece.ends_with(b"\"").then_some(b'"'));
        }
        self.plain(b"\"");
    }

    #[inline]
    fn plain(&mut self, text: &[u8]) {
        self.batch.extend_from_slice(text);
        self.empty();
    }

    #[inline]
    fn end_row(&mut self) {
        if let Some(last) = self.batch.last_mut() {
            *last = b'\n';
        }
    }
}

fn is_formula(text: &[u8]) -> bool {
    let starts = matches!(text, [b'\t' | b'\r', ..])
        || matches!(text.trim_ascii_start(), [b'=' | b'+' | b'-' | b'@', _, ..]);
    starts && !is_numeral(text)
}
