//! A list of numbers, one a line.

use planum::Point;

use super::lent::{Lent, Rows};
use super::number;
use super::source::Held;
use super::stream::{Meter, Stream};
use super::text::Text;
use crate::Source;
use crate::error::{Error, Result, excerpt};

/// The numbers of a text file that has one a line.
#[derive(Debug)]
#[non_exhaustive]
pub struct Numbers {
    /// In the file's order. Blank lines are not rows.
    pub values: Vec<f64>,
    name: String,
    /// What the user should know of the file.
    pub(crate) note: Option<String>,
}

impl Numbers {
    /// Reads a file, plain or compressed; `-` is standard input.
    ///
    /// # Errors
    /// If it cannot be read, or a line is neither blank nor one valid coordinate.
    pub fn read(path: &std::path::Path) -> Result<Self, Error> {
        Self::of(&path.into())
    }

    /// Reads a file, or a lent array of one column.
    pub(crate) fn of(source: &Source) -> Result<Self> {
        let name = source.name();
        let (values, is_empty) = values(source).map_err(|error| error.in_file(&name))?;
        Ok(Self { values, note: is_empty.then(|| format!("{name}: {}", super::EMPTY_FILE)), name })
    }

    /// Reads one number as a line is read.
    ///
    /// # Errors
    /// Unless it is a valid coordinate.
    pub fn parse(text: &str) -> Result<f64, Error> {
        parse(text.as_bytes().trim_ascii())
    }

    /// An error about these numbers, which names their file.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::data(cause).in_file(&self.name)
    }
}

/// Also says whether the file has no bytes.
fn values(source: &Source) -> Result<(Vec<f64>, bool)> {
    match source.held.as_deref().map(|held| &held.0) {
        Some(Held::Lent(Lent { rows: Rows::Matrix(matrix, _), .. })) => {
            return Ok((matrix.column()?, false));
        }
        Some(_) => return Err(Error::usage("it must be a list of numbers")),
        None => {}
    }
    let meter = Meter::new(None);
    let mut stream = Stream::open(source, &meter)?;
    let is_empty = stream.unpack(usize::MAX)?.is_empty();
    let mut text = Text::new(stream, Some(encoding_rs::UTF_8), usize::MAX)?;
    let mut values = Vec::new();
    while !(text.ended() && text.rest().is_empty()) {
        let rest = text.rest();
        let len = match memchr::memchr2(b'\n', b'\r', rest) {
            Some(end) => end + 1,
            None if text.ended() => rest.len(),
            None => {
                text.read_more()?;
                continue;
            }
        };
        let line = rest[..len].trim_ascii();
        if !line.is_empty() {
            values.push(parse(line).map_err(|error| error.at(text.line(0)))?);
        }
        text.consume(len);
    }
    Ok((values, is_empty))
}

fn parse(text: &[u8]) -> Result<f64> {
    let bad = |cause: &str| Error::data(format!("{}: {cause}", excerpt(text)));
    let value = number::parse(text).ok_or_else(|| bad("not one number"))?;
    Point::new(value, 0.0).check().map_err(|fault| bad(&fault.to_string()))?;
    Ok(value)
}
