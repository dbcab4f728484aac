//! CSV (RFC 4180, in UTF-8, with LF line ends).

use super::Output;
use crate::attributes::{Cell, Kind, is_numeral};
use crate::error::Result;

/// The bytes gathered for one write: enough to hide the call, few enough to stay in cache.
const BATCH: usize = 1 << 17;

/// Each cell is followed by a comma, and `end_row` turns the last into a line end.
#[derive(Debug)]
pub(super) struct Csv {
    output: Output,
    batch: Vec<u8>,
    raw: bool,
}

impl Csv {
    pub(super) fn new(output: Output, raw: bool) -> Self {
        Self { output, batch: Vec::with_capacity(2 * BATCH), raw }
    }

    #[inline]
    pub(super) fn empty(&mut self) {
        self.batch.push(b',');
    }

    #[inline]
    pub(super) fn integer(&mut self, value: impl itoa::Integer) {
        self.plain(itoa::Buffer::new().format(value).as_bytes());
    }

    /// The shortest digits that read back as the same value.
    #[inline]
    pub(super) fn float(&mut self, value: f64) {
        self.plain(zmij::Buffer::new().format(value).as_bytes());
    }

    pub(super) fn text(&mut self, text: &str) {
        self.cell(Cell { kind: Kind::Text, text: text.as_bytes() });
    }

    pub(super) fn cell(&mut self, Cell { kind, text }: Cell<'_>) {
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
    pub(super) fn end_row(&mut self) -> Result {
        if let Some(last) = self.batch.last_mut() {
            *last = b'\n';
        }
        if self.batch.len() >= BATCH {
            self.output.write(&self.batch)?;
            self.batch.clear();
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result {
        self.output.write(&self.batch)?;
        self.output.commit()
    }
}

fn is_formula(text: &[u8]) -> bool {
    let starts = matches!(text, [b'\t' | b'\r', ..])
        || matches!(text.trim_ascii_start(), [b'=' | b'+' | b'-' | b'@', _, ..]);
    starts && !is_numeral(text)
}
