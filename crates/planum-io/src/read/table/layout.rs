//! Works out a table's delimiter, header and geometry from its first lines.
//!
//! A delimiter is right if it reveals a header with the geometry's columns, or a first row of
//! nothing but numbers, or failing those a column of geometries. So nothing is guessed from how often a character occurs.

use super::decimal;
use super::record::{Cell, SPACES, Split, UNDIVIDED, split};
use crate::Source;
use crate::error::{Error, Result, excerpt};
use crate::geometry::Part;
use crate::read::header::{self, Columns};
use crate::read::text::Text;
use crate::read::{cell, wkt};

/// In order of preference: `1,5;2,5` is two numbers.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', SPACES];
/// How many lines of titles and comments may stand above a header.
const LONGEST_TITLE: usize = 100;

pub(super) struct Layout {
    pub(super) delimiter: u8,
    /// Empty if there is no header.
    pub(super) names: Vec<String>,
    /// Whether the header has spaces around its names, so that the cells have them too.
    pub(super) padded: bool,
    pub(super) width: usize,
    pub(super) columns: Columns,
    /// The lines above the header that are neither blank nor comments.
    pub(super) titles: usize,
    /// Where the rows start.
    pub(super) start: usize,
    /// What the user should know, if the columns had to be guessed.
    pub(super) note: Option<String>,
}

/// A record near the start of the file.
struct Line {
    cells: Vec<String>,
    comment: bool,
    span: (usize, usize),
}

pub(super) fn find(text: &Text<'_>, source: &Source) -> Result<Layout> {
    header::check_named(source)?;
    let body = text.rest().trim_ascii_start();
    let first = body.strip_prefix(b"\"").unwrap_or(body);
    if body.is_empty() || (source.columns.is_empty() && wkt::starts(first)) {
        return Ok(Layout::bare(UNDIVIDED, 1, Columns::Whole(0), 0));
    }
    let candidate = |delimiter: u8, guesses: bool| {
        let lines = lines(text, delimiter, guesses);
        let bare = || match guesses {
            _ if !source.columns.is_empty() => None,
            true => bare_geometries(&lines, delimiter),
            false => bare_numbers(&lines, delimiter, source),
        };
        let (at, layout) = with_header(&lines, delimiter, source, guesses).or_else(bare)?;
        // A title can look like a header by chance, but then the next line seldom agrees with it.
        let next = lines[at + 1..].iter().find(|line| !line.comment);
        let disagrees = next.is_some_and(|next| next.cells.len() != lines[at].cells.len());
        let start = lines[at].span.0;
        let rank = (delimiter == SPACES, disagrees, start);
        Some((rank, layout.map_err(|error| error.at(text.line(start)))))
    };
    let best = |guesses: bool| {
        let candidates = DELIMITERS.iter().filter_map(|&delimiter| candidate(delimiter, guesses));
        candidates.min_by_key(|(rank, _)| *rank).map(|(_, layout)| layout)
    };
    best(false).or_else(|| best(true)).unwrap_or_else(|| {
        let first = body.split(|byte| b"\r\n".contains(byte)).next().unwrap_or_default();
        let cause = format!(
            "found no header with {}; the file starts {} (--columns, or for a second input \
             --columns-b, names the geometry's columns in a header)",
            header::wanted(source),
            excerpt(first)
        );
        Err(Error::data(cause).at(text.line(text.rest().len() - body.len())))
    })
}

/// The first lines that are not blank, up to the second that looks like data. A guess gets more, since
/// the first rows may be null.
fn lines(text: &Text<'_>, delimiter: u8, guesses: bool) -> Vec<Line> {
    let (mut lines, mut cells, mut start) = (Vec::<Line>::new(), Vec::new(), 0);
    let mut has_enough = false;
    while lines.len() < LONGEST_TITLE + 2 && !has_enough {
        // NumPy writes its header as a comment.
        let rest = &text.rest()[start..];
        let mark = if rest.starts_with(b"# ") { 2 } else { 0 };
        let comment = rest.starts_with(b"#");
        let rest = &rest[mark..];
        let Split::Record(len) = split(rest, text.ended(), delimiter, &mut cells) else { break };
        let value = |cell: &Cell| {
            let lossy = || String::from_utf8_lossy(cell.trimmed(rest));
            cell.value(rest).unwrap_or_else(lossy).into_owned()
        };
        let span = (start, start + mark + len);
        if !cells.is_empty() {
            // This is asked once for each line, and not again for each of the blank lines after it.
            has_enough = !guesses && lines.last().is_some_and(Line::is_data);
            lines.push(Line { cells: cells.iter().map(value).collect(), comment, span });
        }
        start = span.1;
    }
    lines
}

type Found = Option<(usize, Result<Layout>)>;

fn with_header(lines: &[Line], delimiter: u8, source: &Source, guesses: bool) -> Found {
    for (at, line) in lines.iter().enumerate() {
        let names: Vec<_> = line.cells.iter().map(|name| name.trim().to_owned()).collect();
        // A comment in prose may well mention x and y.
        let next = lines.get(at + 1).filter(|_| line.comment);
        let is_prose = next.is_some_and(|next| next.comment || next.cells.len() != names.len());
        let found = match guesses {
            true => {
                let is_likely = |&column: &usize| match first_value(&lines[at + 1..], column) {
                    Some(text) => cell::is_geometry(text),
                    None => header::is_wkb(&names[column]),
                };
                let likely: Vec<_> = (0..names.len()).filter(is_likely).collect();
                // A null above a column of geometries is no name, but the first row's value.
                let is_null = |&column: &usize| cell::is_null(names[column].as_bytes());
                let is_row = line.is_data() || (!line.comment && likely.iter().any(is_null));
                if is_row {
                    return None;
                }
                header::guess(&names, &likely, source)
            }
            false => header::find(&names, source).map(|columns| Ok((columns?, None))),
        };
        if let Some(columns) = found.filter(|_| !is_prose) {
            let layout = |(columns, note)| Layout {
                note,
                padded: names != line.cells,
                titles: lines[..at].iter().filter(|line| !line.comment).count(),
                names,
                ..Layout::bare(delimiter, line.cells.len(), columns, line.span.1)
            };
            return Some((at, columns.map(layout)));
        }
        if line.is_data() {
            break;
        }
    }
    None
}

/// The first cell of a column that is not null.
fn first_value(lines: &[Line], column: usize) -> Option<&[u8]> {
    let cells = lines.iter().filter(|line| !line.comment).filter_map(|line| line.cells.get(column));
    cells.map(|cell| cell.trim().as_bytes()).find(|text| !cell::is_null(text))
}

/// Only comments may precede a table without a header: any other line could be a header that
/// gives the numbers another meaning.
fn bare_numbers(lines: &[Line], delimiter: u8, source: &Source) -> Found {
    let first = lines.iter().position(|line| !line.comment)?;
    let at = (first..lines.len()).find(|&at| lines[at].filled().next().is_some())?;
    let cells = lines[at].cells.iter().map(|cell| cell.trim().as_bytes());
    let width = cells.clone().rposition(|cell| !cell.is_empty())? + 1;
    // A word for null beside the numbers may stand for a geometry, and then they are no coordinates.
    if width < 2 || !cells.filter(|cell| !cell.is_empty()).all(decimal::is_number) {
        return None;
    }
    let columns = Part::of_width(width, source.shape)
        .map(|(part, used)| Columns::Coordinates(part, (0..used).collect()));
    Some((at, columns.map(|columns| Layout::bare(delimiter, width, columns, lines[first].span.0))))
}

/// A table without a header that has one column of geometries, as a database copies it out.
fn bare_geometries(lines: &[Line], delimiter: u8) -> Found {
    let at = lines.iter().position(|line| !line.comment)?;
    let width = lines[at].cells.len();
    let is_likely = |&column: &usize| first_value(lines, column).is_some_and(cell::is_geometry);
    let [column] = (0..width).filter(is_likely).collect::<Vec<_>>()[..] else { return None };
    let note = (width > 1)
        .then(|| format!("found no header, and took column {} as the geometry", column + 1));
    let layout = Layout::bare(delimiter, width, Columns::Whole(column), lines[at].span.0);
    Some((at, Ok(Layout { note, ..layout })))
}

impl Layout {
    fn bare(delimiter: u8, width: usize, columns: Columns, start: usize) -> Self {
        Self {
            delimiter,
            names: Vec::new(),
            padded: false,
            width,
            columns,
            titles: 0,
            start,
            note: None,
        }
    }
}

impl Line {
    fn filled(&self) -> impl Iterator<Item = &[u8]> {
        self.cells.iter().map(|cell| cell.trim().as_bytes()).filter(|text| !cell::is_null(text))
    }

    fn is_data(&self) -> bool {
        let numbers = self.filled().filter(|cell| decimal::is_number(cell)).count();
        !self.comment
            && (numbers >= 2
                || self.filled().any(|text| wkt::starts(text) || cell::is_geometry(text)))
    }
}
