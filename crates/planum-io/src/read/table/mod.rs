//! Delimited text, with the geometry in coordinate columns, or whole in one.
//!
//! Several threads parse one file by guessing where records start. Each takes a piece from such a
//! guess, and its rows count only if the piece before it ended exactly there, and learned nothing
//! new about decimal marks. So a wrong guess costs time, and never changes a row.

mod decimal;
mod layout;
mod record;

use std::ops::Range;

use rayon::prelude::*;

use self::decimal::Decimals;
use self::layout::Layout;
use self::record::{Cell, Split, split};
use super::builder::Builder;
use super::header::Columns;
use super::text::Text;
use super::{DecimalMark, Source, cell};
use crate::attributes::{Collector, Keep, Kind};
use crate::error::{Error, Flaw, Result, excerpt};
use crate::geometry::Part;

pub(super) fn read(text: &mut Text<'_>, source: &Source, builder: &mut Builder<'_>) -> Result {
    // Blank lines may fill the first window.
    while text.rest().trim_ascii_start().is_empty() && !text.ended() {
        text.read_more()?;
    }
    let layout = layout::find(text, source)?;
    if layout.titles > 0 {
        builder.note(format!("ignored {} line(s) above the header", layout.titles));
    }
    layout.note.iter().for_each(|note| builder.note(note.clone()));
    if let Columns::Coordinates(part, columns) = &layout.columns {
        builder.set_coordinates(*part, columns, &layout.names);
    }
    text.consume(layout.start);
    let mut state = State {
        decimals: Decimals::new(builder.options.decimal, layout.delimiter),
        is_total: None,
    };
    let table = Table::new(layout, &mut builder.attributes);

    let first =
        table.parse(Window::of(text, &text.lines()), 0..text.rest().len(), &mut state, builder)?;
    text.consume(first);
    while !(text.ended() && text.rest().is_empty()) {
        let len = match builder.forks() {
            0 => {
                builder.hand_over_if_full()?;
                read_on(text, 0)?;
                table.parse(
                    Window::of(text, &text.lines()),
                    0..text.rest().len(),
                    &mut state,
                    builder,
                )?
            }
            _ => table.parse_in_forks(text, &mut state, builder)?,
        };
        text.consume(len);
    }
    if state.is_total == Some(true) {
        builder.note("its last row looks like a total, but is read as data".into());
    }
    builder.attributes.set_commas(state.decimals.mark() == DecimalMark::Comma);
    state.decimals.check(true)
}

/// Makes the window longer, and at least `len` bytes long, unless the input has ended.
fn read_on(text: &mut Text<'_>, len: usize) -> Result {
    if text.ended() { Ok(()) } else { text.read_more().and_then(|()| text.read_ahead(len)) }
}

/// The text that has been read and not yet consumed.
#[derive(Clone, Copy)]
struct Window<'a> {
    text: &'a [u8],
    ended: bool,
    /// Names the line on which an offset lies.
    line: &'a (dyn Fn(usize) -> String + Sync),
}

impl<'a> Window<'a> {
    fn of(text: &'a Text<'_>, line: &'a (dyn Fn(usize) -> String + Sync)) -> Self {
        Self { text: text.rest(), ended: text.ended(), line }
    }

    /// Cuts it into about so many pieces, at line ends before which the quotes are in pairs.
    fn pieces(self, count: usize) -> Vec<Range<usize>> {
        /// A stray quote would hide every line end, so after so many lines any will do.
        const MOST_LINES: usize = 100;
        let quotes = |span: Range<usize>| memchr::memchr_iter(b'"', &self.text[span]).count();
        let (mut pieces, mut start, len) = (Vec::new(), 0, self.text.len());
        while start < len {
            let mut end = len.min(start + len.div_ceil(count));
            let mut open = quotes(start..end);
            for _ in 0..MOST_LINES {
                let line =
                    memchr::memchr2(b'\n', b'\r', &self.text[end..]).map_or(len, |at| end + at + 1);
                let line = line + usize::from(self.text[line - 1..].starts_with(b"\r\n"));
                open += quotes(std::mem::replace(&mut end, line)..line);
                if open.is_multiple_of(2) {
                    break;
                }
            }
            pieces.push(std::mem::replace(&mut start, end)..end);
        }
        pieces
    }
}

/// What the rows so far have shown.
#[derive(Clone)]
struct State {
    decimals: Decimals,
    /// Whether the last one looks like a total.
    is_total: Option<bool>,
}

struct Table {
    layout: Layout,
    /// The cells that a row must have: all but those under empty names at the header's end.
    needed: usize,
    /// Each kept column's place in the table and among the attributes.
    kept: Vec<(usize, usize)>,
}

impl Table {
    fn new(layout: Layout, attributes: &mut Collector<'_>) -> Self {
        let named = layout.names.iter().rposition(|name| !name.is_empty());
        let needed = named.map_or(layout.width, |last| last + 1);
        let all = *attributes.keep() == Keep::All;
        let kept = (layout.names.iter().take(needed).enumerate())
            .filter(|&(at, _)| !(all && layout.columns == Columns::Whole(at)))
            .filter_map(|(at, name)| Some((at, attributes.add_column(name, None)?)))
            .collect();
        Self { layout, needed, kept }
    }

    /// Reads and parses a round of text. Gives the bytes of it that are done with.
    fn parse_in_forks(
        &self,
        text: &mut Text<'_>,
        state: &mut State,
        builder: &mut Builder<'_>,
    ) -> Result<usize> {
        let before = State { is_total: None, ..state.clone() };
        let pieces = builder.round(|builder| -> Result<Vec<_>> {
            read_on(text, builder.round_bytes())?;
            let line = text.lines();
            let window = Window::of(text, &line);
            let parse = |span: Range<usize>| {
                let (mut state, mut fork) = (before.clone(), builder.fork()?);
                let end = self.parse(window, span, &mut state, &mut fork)?;
                Ok::<_, Error>((end, state, fork))
            };
            let spans = window.pieces(builder.forks()).into_par_iter().with_max_len(1);
            Ok(spans.map(|span| (span.start, parse(span))).collect())
        })??;
        let mut done = 0;
        for (start, parsed) in pieces {
            if start != done || state.decimals != before.decimals {
                break;
            }
            let (end, after, fork) = parsed?;
            (done, *state) = (end, State { is_total: after.is_total.or(state.is_total), ..after });
            builder.append(fork)?;
        }
        Ok(done)
    }

    /// Parses the whole records that start within `span`, and gives the place where they end.
    fn parse(
        &self,
        window: Window<'_>,
        span: Range<usize>,
        state: &mut State,
        builder: &mut Builder<'_>,
    ) -> Result<usize> {
        // Checking all the text at once is much faster than checking each kept cell.
        let utf8_end = match str::from_utf8(&window.text[span.clone()]).err() {
            _ if self.kept.is_empty() => 0,
            error => span.start + error.map_or(span.len(), |error| error.valid_up_to()),
        };
        let (mut at, mut cells) = (span.start, Vec::new());
        while at < span.end {
            let (record, place) = (&window.text[at..], move || (window.line)(at));
            let len = match split(record, window.ended, self.layout.delimiter, &mut cells) {
                Split::Record(len) => len,
                Split::Short => break,
                Split::OpenQuote => {
                    let cause = "a quote opens a cell and is not closed at its end (within a quoted \
                                 cell, write a quote twice)";
                    return Err(Error::data(cause).at(place()));
                }
            };
            at += len;
            let Some(first) = cells.first() else { continue };
            state.is_total = Some(names_a_total(first.trimmed(record)));
            let kept = self.attributes(record, &cells, at <= utf8_end, &mut builder.attributes);
            let shape = self.shape(record, &cells, &mut state.decimals, place);
            state.decimals.check(false)?;
            if let (Ok(Shape::Coordinates(Part::Point, [x, y, ..], 2)), Ok(())) = (&shape, &kept)
                && builder.end_point([*x, *y])?
            {
                builder.attributes.end_row()?;
                continue;
            }
            let parsed = shape.and_then(|shape| match shape {
                Shape::Null => Ok(()),
                Shape::Whole(text) => cell::parse_geometry(text, &mut builder.geometry),
                Shape::Coordinates(part, values, len) => {
                    builder.geometry.add(part, &values[..len]);
                    Ok(())
                }
            });
            builder.end_row(parsed.and(kept), place)?;
        }
        Ok(at)
    }

    #[inline]
    fn shape<'t>(
        &self,
        record: &'t [u8],
        cells: &[Cell],
        decimals: &mut Decimals,
        place: impl Fn() -> String + Copy,
    ) -> Result<Shape<'t>, Flaw> {
        let (width, is_empty) = (self.layout.width, |cell: &Cell| cell.trimmed(record).is_empty());
        if cells.len() > record::MOST_CELLS {
            return Err(format!("the row has more than {} cells", record::MOST_CELLS));
        }
        // A missing or extra cell may have shifted the coordinates.
        if cells.len() < self.needed || !cells.iter().skip(width).all(is_empty) {
            return match cells.iter().all(is_empty) {
                true => Ok(Shape::Null),
                false => Err(format!("the row has {} cell(s), not {width}", cells.len())),
            };
        }
        let cell = |column: usize| cells.get(column).map_or(&[][..], |cell| cell.trimmed(record));
        Ok(match &self.layout.columns {
            Columns::Whole(column) => Shape::Whole(cell(*column)),
            Columns::Coordinates(_, columns) if columns.iter().all(|&c| cell::is_null(cell(c))) => {
                Shape::Null
            }
            Columns::Coordinates(part, columns) => {
                let mut values = [0.0; 4];
                for (value, &column) in values.iter_mut().zip(columns) {
                    *value = decimals.parse(cell(column), place).map_err(|why| {
                        format!("{} is {}, {why}", self.layout.name(column), excerpt(cell(column)))
                    })?;
                }
                Shape::Coordinates(*part, values, columns.len())
            }
        })
    }

    #[inline]
    fn attributes(
        &self,
        record: &[u8],
        cells: &[Cell],
        is_utf8: bool,
        out: &mut Collector<'_>,
    ) -> Result<(), Flaw> {
        // A program that quotes even coordinates means nothing by its quotes.
        let quotes_all = match &self.layout.columns {
            Columns::Coordinates(_, at) => cells.get(at[0]).is_some_and(|cell| cell.quoted),
            Columns::Whole(_) => false,
        };
        let mut outcome = Ok(());
        for &(at, column) in &self.kept {
            let Some(cell) = cells.get(at) else { break };
            // Quotes make a cell text, even an empty one.
            let kind = if cell.quoted && !quotes_all { Kind::Text } else { Kind::Bare };
            let is_set = |len: usize| kind == Kind::Text || len > 0;
            if let Some(text) = cell.verbatim(record).filter(|_| is_utf8 && !self.layout.padded) {
                if is_set(text.len) {
                    out.set_prefix(column, kind, text);
                }
            } else if let Some(value) = cell.value(record) {
                let text = if self.layout.padded && !cell.quoted { value.trim() } else { &value };
                if is_set(text.len()) {
                    out.set_text(column, kind, text);
                }
            } else {
                let name = self.layout.name(at);
                outcome = Err(format!("{name} is not UTF-8, unlike the text before it"));
            }
        }
        outcome
    }
}

/// A row's geometry, as its cells have it.
enum Shape<'a> {
    Null,
    Whole(&'a [u8]),
    /// With how many of the numbers are used.
    Coordinates(Part, [f64; 4], usize),
}

impl Layout {
    fn name(&self, column: usize) -> String {
        match self.names.get(column) {
            Some(name) => name.escape_debug().to_string(),
            None => format!("column {}", column + 1),
        }
    }
}

/// It could be a name as well, so such a row is only pointed out.
#[inline]
fn names_a_total(cell: &[u8]) -> bool {
    let is = |word: &str| cell.eq_ignore_ascii_case(word.as_bytes());
    cell.first().is_some_and(u8::is_ascii_alphabetic)
        && ["total", "totals", "grand total", "sum"].into_iter().any(is)
}
