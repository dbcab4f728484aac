//! Delimited text, with the geometry in coordinate columns or as WKT.

mod decimal;
pub(super) mod header;
mod layout;
mod record;

use self::decimal::Decimals;
use self::header::Columns;
use self::layout::Layout;
use self::record::{Cell, Split, split};
use super::builder::Builder;
use super::text::Text;
use super::{DecimalMark, Source, wkt};
use crate::attributes::{Collector, Keep, Kind, is_numeral};
use crate::error::{Error, Flaw, Result, excerpt};
use crate::geometry::{Geometry, Part};

pub(super) fn read(
    text: &mut Text<'_>,
    source: &Source,
    mark: Option<DecimalMark>,
    builder: &mut Builder<'_>,
) -> Result {
    // Blank lines may fill the first window.
    while text.rest().trim_ascii_start().is_empty() && !text.ended() {
        text.read_more()?;
    }
    let layout = layout::find(text, source)?;
    if layout.titles > 0 {
        builder.note(format!("ignored {} line(s) above the header", layout.titles));
    }
    if let Columns::Coordinates(part, columns) = &layout.columns {
        builder.is_fixed_width = *part == Part::Segment;
        builder.has_z = Some(columns.len() == 3);
        builder.in_degrees =
            layout.names.get(columns[0]).is_some_and(|name| header::is_longitude(name));
        let names = [0, 1].map(|axis| layout.names.get(columns[axis]).cloned());
        if let (Part::Point, [Some(x), Some(y)]) = (part, names) {
            builder.clues.axes = Some([x, y]);
        }
    }
    text.consume(layout.start);
    let decimals = Decimals::new(mark, layout.delimiter);
    let mut rows = Rows::new(layout, decimals, &mut builder.attributes);
    let mut is_total = false;
    loop {
        match split(text.rest(), text.ended(), rows.layout.delimiter, &mut rows.cells) {
            Split::Record(len) => {
                if !rows.cells.is_empty() {
                    is_total = names_a_total(rows.cells[0].trimmed(text.rest()));
                    let kept = rows.attributes(text.rest(), &mut builder.attributes);
                    let parsed = rows.geometry(text, &mut builder.geometry).and(kept);
                    rows.decimals.check(false)?;
                    builder.end_row(parsed, || text.line(0))?;
                }
                text.consume(len);
            }
            Split::Short if text.ended() => {
                if is_total {
                    builder.note("its last row looks like a total, but is read as data".into());
                }
                builder.attributes.set_decimal_mark(rows.decimals.mark());
                return rows.decimals.check(true);
            }
            Split::Short => text.read_more()?,
            Split::OpenQuote => {
                let cause = "a quote opens a cell and is not closed at its end (within a quoted \
                             cell, write a quote twice)";
                return Err(Error::data(cause).at(text.line(0)));
            }
        }
    }
}

struct Rows {
    layout: Layout,
    decimals: Decimals,
    /// The cells that a row must have: all but those under empty names at the header's end.
    needed: usize,
    /// Each kept column's place in the table and among the attributes.
    kept: Vec<(usize, usize)>,
    /// Of the current row.
    cells: Vec<Cell>,
}

impl Rows {
    fn new(layout: Layout, decimals: Decimals, attributes: &mut Collector<'_>) -> Self {
        let named = layout.names.iter().rposition(|name| !name.is_empty());
        let needed = named.map_or(layout.width, |last| last + 1);
        let all = *attributes.keep() == Keep::All;
        let kept = (layout.names.iter().take(needed).enumerate())
            .filter(|&(at, _)| !(all && layout.columns == Columns::Wkt(at)))
            .filter_map(|(at, name)| Some((at, attributes.add_column(name)?)))
            .collect();
        Self { layout, decimals, needed, kept, cells: Vec::new() }
    }

    #[inline]
    fn geometry(&mut self, text: &Text<'_>, geometry: &mut Geometry) -> Result<(), Flaw> {
        let (record, cells, width) = (text.rest(), &self.cells, self.layout.width);
        let is_empty = |cell: &Cell| cell.trimmed(record).is_empty();
        if cells.len() > record::MOST_CELLS {
            return Err(format!("the row has more than {} cells", record::MOST_CELLS));
        }
        // A missing or extra cell may have shifted the coordinates.
        if cells.len() < self.needed || !cells.iter().skip(width).all(is_empty) {
            return match cells.iter().all(is_empty) {
                true => Ok(()),
                false => Err(format!("the row has {} cell(s), not {width}", cells.len())),
            };
        }
        let cell = |column: usize| cells.get(column).map_or(&[][..], |cell| cell.trimmed(record));
        match &self.layout.columns {
            Columns::Wkt(column) if cell(*column).is_empty() => Ok(()),
            Columns::Wkt(column) => wkt::parse(cell(*column), geometry),
            Columns::Coordinates(_, columns) if columns.iter().all(|&c| cell(c).is_empty()) => {
                Ok(())
            }
            Columns::Coordinates(part, columns) => {
                let mut values = [0.0; 4];
                for (value, &column) in values.iter_mut().zip(columns) {
                    *value = self.decimals.parse(cell(column), || text.line(0)).map_err(|why| {
                        format!("{} is {}, {why}", self.layout.name(column), excerpt(cell(column)))
                    })?;
                }
                geometry.add(*part, &values[..columns.len()]);
                Ok(())
            }
        }
    }

    #[inline]
    fn attributes(&self, record: &[u8], out: &mut Collector<'_>) -> Result<(), Flaw> {
        // A program that quotes even coordinates means nothing by its quotes.
        let quotes_all = match &self.layout.columns {
            Columns::Coordinates(_, at) => self.cells.get(at[0]).is_some_and(|cell| cell.quoted),
            Columns::Wkt(_) => false,
        };
        let mut outcome = Ok(());
        for &(at, column) in &self.kept {
            let Some(cell) = self.cells.get(at) else { break };
            let Some(value) = cell.value(record) else {
                let name = self.layout.name(at);
                outcome = Err(format!("{name} is not UTF-8, unlike the text before it"));
                continue;
            };
            let value = if self.layout.padded && !cell.quoted { value.trim() } else { &value };
            if let Some(kind) = kind(value, cell.quoted && !quotes_all) {
                out.set(column, kind, value);
            }
        }
        outcome
    }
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

/// Quotes make a cell text, and so does a leading zero, as in a postal code.
fn kind(value: &str, quoted: bool) -> Option<Kind> {
    Some(match value.as_bytes() {
        _ if quoted => Kind::Text,
        [] => return None,
        [b'0', b'0'..=b'9', ..] => Kind::Text,
        b"true" | b"false" | b"True" | b"False" | b"TRUE" | b"FALSE" => Kind::Boolean,
        bytes if is_numeral(bytes) => Kind::Number,
        _ => Kind::Text,
    })
}
