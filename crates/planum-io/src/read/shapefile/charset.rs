//! The code page of a `.dbf` file.

use std::borrow::Cow;

use encoding_rs::Encoding;
use oem_cp::code_table::DECODING_TABLE_CP_MAP;
use oem_cp::code_table_type::TableType;

use crate::error::{Flaw, excerpt};
use crate::read::builder::Builder;
use crate::read::text::{CHUNK, guess_code_page, is_mostly_utf8};

/// The language byte for "the system's code page", which writers put whatever they wrote.
const ANSI: u8 = 0x57;

#[derive(Clone, Copy)]
pub(super) enum Charset {
    Web(&'static Encoding),
    /// One of the code pages of DOS that the web has dropped.
    Dos(u16, &'static TableType),
}

impl Charset {
    pub(super) const UTF_8: Self = Self::Web(encoding_rs::UTF_8);

    /// By the user's word, else the `.cpg` file, else the language byte, else the text.
    pub(super) fn choose<'a>(
        given: Option<&'static Encoding>,
        cpg: Option<&[u8]>,
        language: u8,
        texts: impl Iterator<Item = &'a [u8]>,
        builder: &mut Builder<'_>,
    ) -> Self {
        let cpg = cpg.map(|cpg| cpg.strip_prefix(b"\xef\xbb\xbf").unwrap_or(cpg).trim_ascii());
        let name = String::from_utf8_lossy(cpg.unwrap_or_default());
        if let (None, Some(charset)) = (given, Self::named(&name)) {
            return charset;
        }
        // These name the code pages of a machine that is not this one.
        let [is_system, is_ansi, is_oem] =
            ["system", "ansi", "oem"].map(|word| name.eq_ignore_ascii_case(word));
        if given.is_none() && !(name.is_empty() || is_system || is_ansi || is_oem) {
            builder.note(format!(
                "its .cpg file names the unknown code page {}, and is ignored (--encoding names one)",
                excerpt(&*name)
            ));
        }
        if let (None, Some(charset)) = (given, Self::of_language(language)) {
            return charset;
        }
        let texts = texts.filter(|text| !text.is_ascii());
        let sample: Vec<_> =
            texts.flat_map(|t| t.iter().chain(b"\n")).take(CHUNK).copied().collect();
        if sample.is_empty() || is_mostly_utf8(&sample) {
            return Self::UTF_8;
        }
        // The guess knows no western code page of DOS.
        if let (None, true, Some(western)) = (given, is_oem, Self::numbered(850)) {
            builder.note_guess("code page 850");
            return western;
        }
        let western = (language == ANSI).then_some(encoding_rs::WINDOWS_1252);
        Self::Web(given.or(western).unwrap_or_else(|| {
            let guess = guess_code_page(&sample, true);
            builder.note_guess(guess.name());
            guess
        }))
    }

    /// ESRI writes `1252`, `ANSI 1252`, `OEM 850` and `88591`, and others `Big-5` for `Big5`.
    fn named(name: &str) -> Option<Self> {
        let digits: String = name.chars().filter(char::is_ascii_digit).collect();
        let iso = digits.strip_prefix("8859").map(|part| format!("iso-8859-{part}"));
        let known = |name: &str| Encoding::for_label_no_replacement(name.as_bytes());
        let label = known(iso.as_deref().unwrap_or(name))
            .or_else(|| known(&name.replace(['-', '_', ' '], "")))
            .or_else(|| known(&name.replace(['_', ' '], "-")));
        match name.strip_prefix("LDID/") {
            Some(_) if digits.parse() == Ok(ANSI) => Self::numbered(1252),
            Some(_) => Self::of_language(digits.parse().ok()?),
            None => label.map(Self::Web).or_else(|| Self::numbered(digits.parse().ok()?)),
        }
    }

    fn numbered(page: u16) -> Option<Self> {
        let dos = || DECODING_TABLE_CP_MAP.get(&page).map(|table| Self::Dos(page, table));
        codepage::to_encoding_no_replacement(page).map(Self::Web).or_else(dos)
    }

    /// dBase's language drivers.
    fn of_language(byte: u8) -> Option<Self> {
        Self::numbered(match byte {
            0x01 | 0x09 | 0x0b | 0x0d | 0x0f | 0x11 | 0x15 | 0x18 | 0x19 | 0x1b => 437,
            0x02 | 0x0a | 0x0e | 0x10 | 0x12 | 0x14 | 0x16 | 0x1a | 0x1d | 0x25 | 0x37 => 850,
            0x03 | 0x58 | 0x59 => 1252,
            0x04 => 10000,
            0x08 | 0x17 | 0x66 => 865,
            0x13 | 0x7b => 932,
            0x1c | 0x6c => 863,
            0x1f | 0x22 | 0x23 | 0x40 | 0x64 | 0x87 => 852,
            0x24 => 860,
            0x26 | 0x65 => 866,
            0x4d | 0x7a => 936,
            0x4e | 0x79 => 949,
            0x4f | 0x78 => 950,
            0x50 | 0x7c => 874,
            0x67 => 861,
            0x6a | 0x86 => 737,
            0x6b | 0x88 => 857,
            0x7d => 1255,
            0x7e => 1256,
            0xc8 => 1250,
            0xc9 => 1251,
            0xca => 1254,
            0xcb => 1253,
            0xcc => 1257,
            _ => return None,
        })
    }

    pub(super) fn decode(self, text: &[u8]) -> Result<Cow<'_, str>, Flaw> {
        let invalid = |name: &str| format!("is not valid {name} (--encoding names a code page)");
        match self {
            Self::Dos(page, table) => table
                .decode_string_checked(text)
                .map(Cow::Owned)
                .ok_or_else(|| invalid(&format!("CP{page}"))),
            Self::Web(encoding) => match str::from_utf8(text) {
                // Writers cut a value at its field's width, even within a character.
                Err(cut) if encoding == encoding_rs::UTF_8 && cut.error_len().is_none() => {
                    Ok(String::from_utf8_lossy(text))
                }
                _ => encoding
                    .decode_without_bom_handling_and_without_replacement(text)
                    .ok_or_else(|| invalid(encoding.name())),
            },
        }
    }
}
