//! CSV (RFC 4180, in UTF-8, with LF line ends).

use planum::Point;

use super::layout::Layout;
use super::text::Spelling;
use super::{Block, TableOptions, Value};
use crate::attributes::{Cell, Cells, Kind, is_numeral};
use crate::error::Result;

/// Each cell is followed by a comma, and the last comma of a row is turned into a line end.
pub(super) struct Csv {
    /// Empty if there is no header.
    names: Vec<String>,
    raw: bool,
}

impl Spelling for Csv {
    const BETWEEN: &[u8] = b"";
    const END: &[u8] = b"";

    fn start(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.names.iter().for_each(|name| self.cell(Kind::Text, name.as_bytes(), &mut out));
        end_row(&mut out);
        out
    }

    fn spell(&self, block: &Block<'_>, out: &mut Vec<u8>) -> Result {
        let (attributes, mut text) = (block.attributes()?, Vec::new());
        // One pass over a whole column shows that none of its cells needs quotes.
        let cells = attributes.iter().map(|(kept, array)| Cells::new(array, &kept.target.form));
        let cells: Vec<_> = cells
            .map(|cells| (cells, cells.stored().is_some_and(|all| !needs_quotes(all))))
            .collect();
        let named: Vec<_> = block.layout.named().map(|(column, _)| column).collect();
        for (row, at) in block.rows.clone().enumerate() {
            for &column in &named {
                match block.value(column, at) {
                    Value::Integer(value) => {
                        plain(itoa::Buffer::new().format(value).as_bytes(), out)
                    }
                    Value::Float(value) => float(value, b',', out),
                    Value::Text(text) => self.cell(Kind::Text, text.as_bytes(), out),
                    Value::Ring(ring) => polygon(ring, out),
                    Value::Position(_) | Value::Empty => out.push(b','),
                }
            }
            for &(cells, is_unquoted) in &cells {
                if let Some(text) =
                    cells.spelled(row).filter(|text| is_unquoted && !is_formula(text.text()))
                {
                    text.append_to(out);
                    out.push(b',');
                    continue;
                }
                match cells.get(row, &mut text) {
                    Some(Cell::Spelled(kind, text)) => self.cell(kind, text, out),
                    // No number needs quotes, and none is a formula.
                    other => {
                        other.map(|cell| cell.spell(out));
                        out.push(b',');
                    }
                }
            }
            end_row(out);
        }
        Ok(())
    }
}

impl Csv {
    pub(super) fn new(layout: &Layout, options: &TableOptions) -> Self {
        let names =
            layout.named().map(|(_, name)| name).chain(layout.kept().map(|kept| &*kept.name));
        Self {
            names: names.filter(|_| !options.bare).map(str::to_owned).collect(),
            raw: options.raw,
        }
    }

    #[inline]
    fn cell(&self, kind: Kind, text: &[u8], out: &mut Vec<u8>) {
        let neutralise = matches!(kind, Kind::Text | Kind::Bare) && !self.raw && is_formula(text);
        let quote = needs_quotes(text);
        if !quote && !neutralise {
            return plain(text, out);
        }
        out.extend(quote.then_some(b'"'));
        out.extend(neutralise.then_some(b'\''));
        for piece in text.split_inclusive(|&byte| byte == b'"') {
            out.extend_from_slice(piece);
            out.extend(piece.ends_with(b"\"").then_some(b'"'));
        }
        plain(if quote { b"\"" } else { b"" }, out);
    }
}

/// The shortest digits that read back as the same value.
#[inline]
fn float(value: f64, then: u8, out: &mut Vec<u8>) {
    out.extend_from_slice(zmij::Buffer::new().format(value).as_bytes());
    out.push(then);
}

fn polygon(ring: &[Point], out: &mut Vec<u8>) {
    let Some(first) = ring.first() else { return plain(b"POLYGON EMPTY", out) };
    out.extend_from_slice(b"\"POLYGON ((");
    for point in ring.strip_suffix(&[*first]).unwrap_or(ring) {
        float(point.x, b' ', out);
        float(point.y, b',', out);
        out.push(b' ');
    }
    float(first.x, b' ', out);
    float(first.y, b')', out);
    plain(b")\"", out);
}

#[inline]
fn plain(text: &[u8], out: &mut Vec<u8>) {
    out.extend_from_slice(text);
    out.push(b',');
}

#[inline]
fn end_row(out: &mut [u8]) {
    if let Some(last) = out.last_mut() {
        *last = b'\n';
    }
}

/// Spreadsheets in many locales also split at semicolons and tabs, which could bare a formula.
#[inline]
fn needs_quotes(text: &[u8]) -> bool {
    // With no branch after each byte, this becomes vector code.
    let is_special =
        |byte: u8| b",\";\n\r\t".iter().fold(false, |any, &special| any | (byte == special));
    text.iter().fold(false, |any, &byte| any | is_special(byte))
}

#[inline]
fn is_formula(text: &[u8]) -> bool {
    let starts = matches!(text, [b'\t' | b'\r', ..])
        || matches!(text.trim_ascii_start(), [b'=' | b'+' | b'-' | b'@', _, ..]);
    starts && !is_numeral(text)
}
