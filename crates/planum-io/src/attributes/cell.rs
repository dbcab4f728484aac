//! One value of an attribute, and how a loose column holds it: a byte for its kind, then the value.
//! A null cell has no bytes.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, BinaryArray};

use super::{Form, arrow};
use crate::error::Flaw;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell<'a> {
    Boolean(bool),
    Integer(i64),
    Unsigned(u64),
    Single(f32),
    Double(f64),
    Binary(&'a [u8]),
    /// UTF-8, as its file has it.
    Spelled(Kind, &'a [u8]),
}

/// What a cell's text stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Text,
    Number,
    Boolean,
    /// A list or a record.
    Json,
    /// A cell of a table without quotes. Only an output with types needs to know what it is.
    Bare,
}

const KINDS: [Kind; 5] = [Kind::Text, Kind::Number, Kind::Boolean, Kind::Json, Kind::Bare];

impl Kind {
    /// What a bare cell is. A leading zero makes it text, as in a postal code.
    #[inline]
    pub(crate) fn resolved(self, text: &[u8]) -> Self {
        match text {
            _ if self != Self::Bare => self,
            [b'0', b'0'..=b'9', ..] => Self::Text,
            b"true" | b"false" | b"True" | b"False" | b"TRUE" | b"FALSE" => Self::Boolean,
            _ if is_numeral(text) => Self::Number,
            _ => Self::Text,
        }
    }
}

impl<'a> Cell<'a> {
    /// Refuses text that is not UTF-8, in the column of this name.
    pub(crate) fn checked(self, name: &str) -> Result<Self, Flaw> {
        match self {
            Self::Spelled(_, text) if str::from_utf8(text).is_err() => {
                Err(format!("{} is not UTF-8", name.escape_debug()))
            }
            _ => Ok(self),
        }
    }

    /// NaN is null.
    #[inline]
    pub(crate) fn unless_nan(self) -> Option<Self> {
        match self {
            Self::Single(value) if value.is_nan() => None,
            Self::Double(value) if value.is_nan() => None,
            _ => Some(self),
        }
    }

    /// Appends its text: a float in the fewest digits that identify it, and bytes in hexadecimal.
    pub(crate) fn spell(self, out: &mut Vec<u8>) -> Kind {
        match self {
            Self::Boolean(value) => out.extend(if value { "true" } else { "false" }.as_bytes()),
            Self::Integer(value) => out.extend(itoa::Buffer::new().format(value).as_bytes()),
            Self::Unsigned(value) => out.extend(itoa::Buffer::new().format(value).as_bytes()),
            Self::Single(value) => out.extend(zmij::Buffer::new().format(value).as_bytes()),
            Self::Double(value) => out.extend(zmij::Buffer::new().format(value).as_bytes()),
            Self::Spelled(_, text) => out.extend(text),
            Self::Binary(bytes) => {
                let digit = |digit: u8| b"0123456789abcdef"[usize::from(digit)];
                out.extend(bytes.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]));
            }
        }
        match self {
            Self::Spelled(kind, _) => kind,
            Self::Boolean(_) => Kind::Boolean,
            Self::Binary(_) => Kind::Text,
            _ => Kind::Number,
        }
    }

    #[inline]
    pub(super) fn store(self, out: &mut Vec<u8>) {
        let mut put = |tag: u8, bytes: &[u8]| {
            out.push(tag);
            out.extend_from_slice(bytes);
        };
        match self {
            Self::Spelled(kind, text) => put(kind as u8, text),
            Self::Boolean(value) => put(5, &[value.into()]),
            Self::Integer(value) => put(6, &value.to_ne_bytes()),
            Self::Unsigned(value) => put(7, &value.to_ne_bytes()),
            Self::Single(value) => put(8, &value.to_ne_bytes()),
            Self::Double(value) => put(9, &value.to_ne_bytes()),
            Self::Binary(bytes) => put(10, bytes),
        }
    }

    #[inline]
    pub(super) fn load(stored: &'a [u8]) -> Option<Self> {
        let (&tag, value) = stored.split_first()?;
        Some(match tag {
            ..5 => Self::Spelled(KINDS[usize::from(tag)], value),
            5 => Self::Boolean(value != [0]),
            6 => Self::Integer(i64::from_ne_bytes(*value.first_chunk()?)),
            7 => Self::Unsigned(u64::from_ne_bytes(*value.first_chunk()?)),
            8 => Self::Single(f32::from_ne_bytes(*value.first_chunk()?)),
            9 => Self::Double(f64::from_ne_bytes(*value.first_chunk()?)),
            _ => Self::Binary(value),
        })
    }
}

/// A cell's text, as the start of a longer one.
#[derive(Clone, Copy)]
pub(crate) struct Prefix<'a> {
    pub(crate) of: &'a [u8],
    pub(crate) len: usize,
}

impl<'a> Prefix<'a> {
    #[inline]
    pub(crate) fn text(self) -> &'a [u8] {
        &self.of[..self.len]
    }

    /// Most cells are short. Copying a fixed length and dropping the excess takes neither a call nor
    /// a branch on their length.
    #[inline]
    pub(crate) fn append_to(self, out: &mut Vec<u8>) {
        match self.of.first_chunk::<32>() {
            Some(chunk) if self.len <= chunk.len() => {
                let end = out.len() + self.len;
                out.extend_from_slice(chunk);
                out.truncate(end);
            }
            _ => out.extend_from_slice(self.text()),
        }
    }
}

/// An array of either form, to be read cell by cell.
#[derive(Clone, Copy)]
pub(crate) enum Cells<'a> {
    Loose(&'a BinaryArray),
    Arrow(&'a dyn Array),
}

impl<'a> Cells<'a> {
    pub(crate) fn new(array: &'a ArrayRef, form: &Form) -> Self {
        match (form, array.as_binary_opt()) {
            (Form::Loose(_), Some(cells)) => Self::Loose(cells),
            _ => Self::Arrow(array),
        }
    }

    /// `None` for null. `text` lends room to the values that are only known by their spelling.
    ///
    /// A value that cannot be spelled has made its row a bad one when it was read, and is null too.
    #[inline]
    pub(crate) fn get<'t>(self, row: usize, text: &'t mut Vec<u8>) -> Option<Cell<'t>>
    where
        'a: 't,
    {
        match self {
            Self::Loose(cells) => Cell::load(cells.value(row)),
            Self::Arrow(array) => arrow::cell(array, row, text).ok()?,
        }
    }

    /// All cells of a loose column as they are stored, for a question about every one at once.
    pub(crate) fn stored(self) -> Option<&'a [u8]> {
        let Self::Loose(cells) = self else { return None };
        let offsets = cells.offsets();
        Some(&cells.value_data()[offsets[0] as usize..offsets[cells.len()] as usize])
    }

    /// A shortcut to what [`get`](Self::get) finds, for a loose cell that is held as its text.
    #[inline]
    pub(crate) fn spelled(self, row: usize) -> Option<Prefix<'a>> {
        let Self::Loose(cells) = self else { return None };
        let [start, end] = [row, row + 1].map(|at| cells.offsets()[at] as usize);
        let (&tag, of) = cells.value_data()[start..].split_first()?;
        (start < end && usize::from(tag) < KINDS.len()).then(|| Prefix { of, len: end - start - 1 })
    }
}

/// Whether text is digits with a sign, marks and an exponent, as any locale writes a number.
pub(crate) fn is_numeral(text: &[u8]) -> bool {
    fn unsigned(text: &[u8]) -> &[u8] {
        text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text)
    }
    let text = unsigned(text.trim_ascii());
    let len = text.iter().take_while(|byte| matches!(byte, b'0'..=b'9' | b'.' | b',')).count();
    let is_exponent = |e: &[u8]| !e.is_empty() && e.iter().all(u8::is_ascii_digit);
    text[..len].iter().any(u8::is_ascii_digit)
        && match &text[len..] {
            [b'e' | b'E', exponent @ ..] => is_exponent(unsigned(exponent)),
            rest => rest.is_empty(),
        }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_cell_comes_back_as_it_was_stored() {
        let numbers =
            [Cell::Integer(-5), Cell::Unsigned(u64::MAX), Cell::Single(0.1), Cell::Double(0.1)];
        let others = [Cell::Boolean(false), Cell::Boolean(true), Cell::Binary(b"")];
        for cell in
            KINDS.map(|kind| Cell::Spelled(kind, b"")).into_iter().chain(numbers).chain(others)
        {
            let mut stored = Vec::new();
            cell.store(&mut stored);
            assert_eq!(Cell::load(&stored), Some(cell));
        }
        assert_eq!(Cell::load(&[]), None);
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
