//! A table's coordinates, with a decimal point or a decimal comma.
//!
//! `1,234` could be either side of a thousand. It is read as a decimal, and the file is refused
//! unless another of its coordinates, such as `1,5`, proves that right. So is `1.234` between
//! semicolons, which are the delimiter of locales that group thousands with a point.

use crate::DecimalMark;
use crate::error::{Error, Flaw, Result, excerpt};
use crate::read::number;

/// What the coordinates so far have shown.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Decimals {
    /// The mark that they use.
    mark: Option<u8>,
    /// The first with that mark, and its place, as long as each could be a thousands separator.
    doubt: Option<(String, String)>,
    contradicted: bool,
    semicolons: bool,
}

impl Decimals {
    pub(super) fn new(mark: Option<DecimalMark>, delimiter: u8) -> Self {
        let mark = mark.map(|mark| if mark == DecimalMark::Comma { b',' } else { b'.' });
        Self { mark, semicolons: delimiter == b';', ..Self::default() }
    }

    /// The mark of the table's other numbers: that of its coordinates, else that of its locale.
    pub(super) fn mark(&self) -> DecimalMark {
        let is_comma = self.mark.map_or(self.semicolons, |mark| mark == b',');
        if is_comma { DecimalMark::Comma } else { DecimalMark::Point }
    }

    /// The error completes "x is …, ".
    #[inline]
    pub(super) fn parse(&mut self, text: &[u8], place: impl Fn() -> String) -> Result<f64, Flaw> {
        if let Some(value) = small_integer(text) {
            return Ok(value);
        }
        if self.mark == Some(b'.')
            && self.doubt.is_none()
            && let Some(value) = number::parse(text)
        {
            return Ok(value);
        }
        self.parse_marked(text, &place)
    }

    fn parse_marked(&mut self, text: &[u8], place: &dyn Fn() -> String) -> Result<f64, Flaw> {
        let value = loosely(text).ok_or("not a number")?;
        let Some(&mark) = text.iter().find(|byte| b".,".contains(byte)) else { return Ok(value) };
        match self.mark {
            Some(known) if known != mark => {
                self.contradicted |= self.doubt.is_some();
                return Err(format!("but the decimal mark here is \"{}\"", char::from(known)));
            }
            _ if !could_be_thousands(text) => self.doubt = None,
            None => self.doubt = Some((excerpt(text), place())),
            Some(_) => {}
        }
        self.mark = Some(mark);
        Ok(value)
    }

    /// Fails if earlier rows may have been misread. Once `ended`, no proof can come.
    #[inline]
    pub(super) fn check(&self, ended: bool) -> Result {
        match &self.doubt {
            Some((text, place))
                if self.contradicted || (ended && (self.semicolons || self.mark == Some(b','))) =>
            {
                let cause = format!(
                    "{text} could be a decimal or in thousands (remove thousands separators, or \
                     give --decimal point or --decimal comma)"
                );
                Err(Error::data(cause).at(place.clone()))
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn is_number(text: &[u8]) -> bool {
    loosely(text).is_some()
}

/// Up to 15 digits, which `f64` holds exactly.
#[inline]
fn small_integer(text: &[u8]) -> Option<f64> {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    if !(1..=15).contains(&digits.len()) {
        return None;
    }
    let next =
        |sum: i64, byte: &u8| byte.is_ascii_digit().then(|| sum * 10 + i64::from(byte - b'0'));
    let size = digits.iter().try_fold(0, next)?;
    Some(if digits.len() < text.len() { -size } else { size } as f64)
}

/// Also takes a decimal comma, a typographic minus and no-break spaces around the number.
fn loosely(text: &[u8]) -> Option<f64> {
    number::parse(text).or_else(|| {
        let text = str::from_utf8(text).ok()?.trim().replace(',', ".").replace('−', "-");
        number::parse(text.as_bytes())
    })
}

fn could_be_thousands(text: &[u8]) -> bool {
    let [high @ .., b'.' | b',', a, b, c] = text else { return false };
    let high = &high[high.iter().take_while(|byte| !byte.is_ascii_digit()).count()..];
    matches!(high, [b'1'..=b'9', more @ ..] if more.len() < 3)
        && [a, b, c].into_iter().all(u8::is_ascii_digit)
}
