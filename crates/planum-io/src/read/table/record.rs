//! Splits delimited text into cells (RFC 4180, with any line ending).
//!
//! The `csv` crate is not used because it never fails: a quote left open silently swallows the
//! rows after it.

use std::borrow::Cow;
use std::ops::Range;

use crate::attributes::Prefix;

/// As a delimiter: any run of spaces and tabs.
pub(super) const SPACES: u8 = b' ';
/// As a delimiter: none, so that a line is one cell.
pub(super) const UNDIVIDED: u8 = b'\n';

/// Four times what a spreadsheet has. One more is kept, to show that there are too many.
pub(super) const MOST_CELLS: usize = 1 << 16;

#[derive(Clone, Debug)]
pub(super) struct Cell {
    span: Range<usize>,
    pub(super) quoted: bool,
}

impl Cell {
    /// What is between the delimiters or quotes, without padding.
    #[inline]
    pub(super) fn trimmed<'a>(&self, text: &'a [u8]) -> &'a [u8] {
        text[self.span.clone()].trim_ascii()
    }

    /// The cell's bytes, unless a doubled quote among them stands for one.
    #[inline]
    pub(super) fn verbatim<'a>(&self, text: &'a [u8]) -> Option<Prefix<'a>> {
        let cell = Prefix { of: &text[self.span.start..], len: self.span.len() };
        (!self.quoted || !cell.text().contains(&b'"')).then_some(cell)
    }

    /// The cell's value, if it is UTF-8.
    pub(super) fn value<'a>(&self, text: &'a [u8]) -> Option<Cow<'a, str>> {
        let value = str::from_utf8(&text[self.span.clone()]).ok()?;
        let escaped = self.quoted && value.contains('"');
        Some(if escaped { value.replace("\"\"", "\"").into() } else { value.into() })
    }
}

#[derive(Debug, PartialEq)]
pub(super) enum Split {
    /// The record and its line end are this long. A blank line has no cells.
    Record(usize),
    /// More text is needed, or at the end of the input there is no record.
    Short,
    OpenQuote,
}

/// Finds the cells of the first record. `ended` says that `text` is all there is.
#[inline]
pub(super) fn split(text: &[u8], ended: bool, delimiter: u8, cells: &mut Vec<Cell>) -> Split {
    let is_padding = |byte| byte == b' ' || (byte == b'\t' && delimiter != b'\t');
    let after_padding = |at| at + text[at..].iter().take_while(|&&byte| is_padding(byte)).count();
    cells.clear();
    if let Some(len) = split_plain(text, delimiter, cells) {
        return Split::Record(len);
    }
    cells.clear();
    let mut at = 0;
    loop {
        let start = after_padding(at);
        let mut cell = None;
        if text.get(start) == Some(&b'"') {
            let Some(close) = closing_quote(text, start + 1) else {
                return if ended { Split::OpenQuote } else { Split::Short };
            };
            let next = after_padding(close + 1);
            if delimiter == SPACES && next > close + 1 {
                cell = Some((start + 1..close, next - 1));
            } else if text.get(next).is_none_or(|byte| [delimiter, b'\n', b'\r'].contains(byte)) {
                cell = Some((start + 1..close, next));
            } else if memchr::memchr2(b'\n', b'\r', &text[start..close]).is_some() {
                return Split::OpenQuote;
            }
            // Otherwise the quotes are part of the text, as in `"Big" Apple`.
        }
        let quoted = cell.is_some();
        let (span, end) = cell.unwrap_or_else(|| {
            let end = start + cell_len(&text[start..], delimiter);
            (if delimiter == SPACES { start } else { at }..end, end)
        });
        let last = text.get(end).is_none_or(|byte| matches!(byte, b'\n' | b'\r'));
        let is_cell = quoted || start < end || !last || (delimiter != SPACES && !cells.is_empty());
        if is_cell && cells.len() <= MOST_CELLS {
            cells.push(Cell { span, quoted });
        }
        if last {
            return match text[end..] {
                [] | [b'\r'] if !ended => Split::Short,
                [] if end == 0 => Split::Short,
                [] => Split::Record(end),
                [b'\r', b'\n', ..] => Split::Record(end + 2),
                _ => Split::Record(end + 1),
            };
        }
        at = end + 1;
    }
}

/// A shortcut for a record of several short cells and no quotes, which ends in LF or CR LF. It looks
/// at eight bytes at a time, and takes the delimiters among them from one mask.
#[inline]
fn split_plain(text: &[u8], delimiter: u8, cells: &mut Vec<Cell>) -> Option<usize> {
    const LOW_BITS: u64 = u64::from_ne_bytes([0x7f; 8]);
    if matches!(delimiter, SPACES | UNDIVIDED) {
        return None;
    }
    let mut start = 0;
    for (chunk, at) in text.as_chunks().0.iter().zip((0..MOST_CELLS).step_by(8)) {
        // The top bit of each byte that is this one.
        let places_of = |byte: u8| {
            let differences = u64::from_le_bytes(*chunk) ^ u64::from_ne_bytes([byte; 8]);
            !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS)
        };
        let first_of = |places: u64| at + places.trailing_zeros() as usize / 8;
        let stops = places_of(b'\n') | places_of(b'\r') | places_of(b'"');
        let mut delimiters = places_of(delimiter) & !stops & stops.wrapping_sub(1);
        while delimiters != 0 {
            cells.push(Cell { span: start..first_of(delimiters), quoted: false });
            (start, delimiters) = (first_of(delimiters) + 1, delimiters & (delimiters - 1));
        }
        if stops != 0 {
            let end = first_of(stops);
            cells.push(Cell { span: start..end, quoted: false });
            return match text[end..] {
                [b'\n', ..] if cells.len() > 1 => Some(end + 1),
                [b'\r', b'\n', ..] if cells.len() > 1 => Some(end + 2),
                _ => None,
            };
        }
    }
    None
}

#[inline]
fn cell_len(text: &[u8], delimiter: u8) -> usize {
    match delimiter {
        SPACES => text.iter().position(|byte| b" \t\n\r".contains(byte)),
        _ => memchr::memchr3(delimiter, b'\n', b'\r', text),
    }
    .unwrap_or(text.len())
}

fn closing_quote(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr::memchr(b'"', &text[at..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(text: &str, delimiter: u8) -> Vec<String> {
        let mut cells = Vec::new();
        assert_eq!(split(text.as_bytes(), true, delimiter, &mut cells), Split::Record(text.len()));
        cells.iter().map(|cell| cell.value(text.as_bytes()).unwrap().into_owned()).collect()
    }

    #[test]
    fn any_cells_survive_quoting_and_no_prefix_passes_for_the_record() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let mut cell = || -> String {
                (0..rng.usize(..4))
                    .map(|_| rng.choice(['a', ' ', ',', '"', '\r', '\n']).unwrap())
                    .collect()
            };
            let cells = [cell(), cell(), cell()];
            let written = cells.clone().map(|cell| match cell.contains([',', '"', '\r', '\n']) {
                true => format!("\"{}\"", cell.replace('"', "\"\"")),
                false => cell,
            });
            let text = written.join(",") + rng.choice(["\n", "\r\n", "\r"]).unwrap();
            assert_eq!(values(&text, b','), cells);
            for cut in 0..text.len() {
                assert_eq!(split(&text.as_bytes()[..cut], false, b',', &mut vec![]), Split::Short);
            }
        }
    }

    #[test]
    fn the_shortcut_splits_as_the_standard_library_does() {
        let (mut rng, mut taken) = (fastrand::Rng::with_seed(2), 0);
        for _ in 0..5000 {
            let line: String = (0..rng.usize(..30))
                .map(|_| rng.choice("a ,-\u{b}¬\0".chars().collect::<Vec<_>>()).unwrap())
                .collect();
            let end = rng.choice(["\n", "\r\n"]).unwrap();
            let (text, mut cells) = (format!("{line}{end},\",next,row"), Vec::new());
            let len = split_plain(text.as_bytes(), b',', &mut cells);
            assert_eq!(len, line.contains(',').then_some(line.len() + end.len()));
            if len.is_some() {
                assert!(cells.iter().map(|cell| &text[cell.span.clone()]).eq(line.split(',')));
                taken += 1;
            }
        }
        assert!(taken > 1000);
    }

    #[test]
    fn loose_forms_are_read_as_meant() {
        assert_eq!(
            values("1, \"a,b\" ,\"Big\" Apple,5\"", b','),
            ["1", "a,b", "\"Big\" Apple", "5\""]
        );
        assert_eq!(values("  1 \t\"a b\"  2 \n", SPACES), ["1", "a b", "2"]);
        assert_eq!(values("\t\n", b'\t'), ["", ""]);
        assert!(values(" \t\r\n", b',').is_empty());
    }

    #[test]
    fn a_stray_quote_does_not_swallow_rows() {
        for text in ["1,\"a\n2,b\n", "1,\"a\n2,\"b\"\n"] {
            assert_eq!(split(text.as_bytes(), true, b',', &mut vec![]), Split::OpenQuote);
        }
    }
}
