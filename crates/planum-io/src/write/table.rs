//! The rows of a result: positions become row numbers, gaps are filled, attributes follow.

use std::fmt;
use std::time::Duration;

use planum::Pair;

use super::block::Tag;
use super::value::misfit;
use super::{Aggregate, Column, Figure, Output, Sheet, Value};
use crate::error::{Error, Result};
use crate::{Keep, Layer};

/// What becomes of the rows of the first input, by whether they have a result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum How {
    /// Only results are written.
    #[default]
    Inner,
    /// A row without a result is written too, with the other columns empty.
    Left,
    /// Only the rows without a result are written.
    Anti,
}

/// Which types the kept columns get in a Parquet or Arrow file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Types {
    /// A few that every reader knows: integers of 64 bits, doubles, and JSON text for a list.
    #[default]
    Common,
    /// A column of Parquet or Arrow keeps its own, whatever that is.
    Native,
}

/// How to write a [`Table`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TableOptions {
    /// Unless it is [`How::Inner`], the first column must be a [`Column::Row`] that never decreases.
    pub how: How,
    /// The attributes to append, of those that the layers were read with.
    pub keep: Keep,
    /// The geometry of each result. Its CRS is the first that a layer has.
    pub figure: Figure,
    /// Writes only the number of rows. It is for CSV.
    pub count: bool,
    /// The answer is one number, about all of the first input. CSV has no header, a picture has the
    /// number as its caption, and other formats are refused.
    pub bare: bool,
    /// Leaves text in CSV as it is, even if a spreadsheet would run it as a formula.
    pub raw: bool,
    /// Holds about 20 MiB at most, and fails where a format would need more.
    pub bounded: bool,
    /// Takes only the first result of each row of the first column.
    pub(crate) first: bool,
    /// The layers must have been read for the same.
    pub(crate) types: Types,
    /// The columns of a summary. The sheet that finally writes it has two layers with the same rows: the
    /// first has these columns as its attributes, and the second has those to keep.
    pub(crate) summary: Vec<Aggregate>,
}

/// What a finished [`Table`] or [`Query`](crate::Query) has done.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// The number of rows, written or counted.
    pub rows: u64,
    /// What the user should know: that rows were skipped, a picture is thinned, or a CRS lost.
    pub notes: Vec<String>,
    /// The time that a query spent on nothing but reading.
    pub reading: Duration,
    /// The time that it spent searching. The next batch may be read meanwhile.
    pub searching: Duration,
    /// The time that it spent writing. Other threads may search and read meanwhile.
    pub writing: Duration,
}

/// Writes results as they come. A file is left as it was unless the table is finished.
pub struct Table<'a> {
    sheet: Sheet,
    layers: &'a [Layer],
    /// The first row of the first column's layer that may still have no result.
    unmatched: u32,
    /// A bit for each row that has a result, though not in its first column.
    partners: Vec<u64>,
}

impl<'a> Table<'a> {
    /// Starts a table of results about `layers`.
    ///
    /// # Errors
    /// If a column to keep is in no layer, or the options do not fit the columns or the format.
    pub fn new(
        output: Output,
        layers: &'a [Layer],
        columns: &[Column<'_>],
        options: TableOptions,
    ) -> Result<Self, Error> {
        Sheet::new(output, layers, columns, &options, None).map(|sheet| Self::on(sheet, layers))
    }

    /// Goes on with an output, for the next batch of the first input.
    pub(crate) fn on(sheet: Sheet, layers: &'a [Layer]) -> Self {
        Self { sheet, layers, unmatched: 0, partners: Vec::new() }
    }

    /// Whether the [`Figure`] is written. If not, a nameless [`Column::Ring`] may be left empty.
    pub fn has_geometry(&self) -> bool {
        self.sheet.layout.has_geometry
    }

    /// Adds a result: one value for each column.
    ///
    /// # Errors
    /// If writing fails, or the values do not fit the columns.
    #[inline]
    pub fn push(&mut self, values: &[Value<'_>]) -> Result<(), Error> {
        let mut fitting =
            values.iter().enumerate().map(|(column, &value)| self.with_row(column, value));
        if values.len() != self.sheet.layout.own.len() || !fitting.all(|value| value.is_some()) {
            return Err(misfit());
        }
        if !self.admit(values.first().and_then(|&value| self.with_row(0, value)))? {
            return Ok(());
        }
        for (column, &value) in values.iter().enumerate() {
            self.sheet.results.push(column, self.with_row(column, value).unwrap_or(Value::Empty));
        }
        self.sheet.results.len += 1;
        self.sheet.write_if_full(self.layers)
    }

    /// As [`push`](Self::push), for many results. Each column's layer is looked up once, and since
    /// the columns are known when it is compiled, no branch depends on the kind of a value.
    #[inline]
    pub(crate) fn push_each<'r, 'v, R, const COLUMNS: usize>(
        &mut self,
        results: &'r [R],
        values: impl Fn(&'r R) -> [Value<'v>; COLUMNS],
    ) -> Result {
        if COLUMNS != self.sheet.layout.own.len() {
            return Err(misfit());
        }
        let layers: [_; COLUMNS] = std::array::from_fn(|column| self.layer(column));
        for result in results {
            let mut cells = values(result);
            for (cell, layer) in cells.iter_mut().zip(layers) {
                if let Value::Position(position) = cell {
                    *position = layer.and_then(|layer| layer.row(*position)).ok_or_else(misfit)?;
                }
            }
            if self.admit(cells.first().copied())? {
                for (column, cell) in cells.into_iter().enumerate() {
                    self.sheet.results.push(column, cell);
                }
                self.sheet.results.len += 1;
                self.sheet.write_if_full(self.layers)?;
            }
        }
        Ok(())
    }

    /// Counts a result unless `how` or `first` leaves it out, and says whether it is to be written.
    /// `leading` is its first value, with a row in place of a position.
    #[inline(always)]
    fn admit(&mut self, leading: Option<Value<'_>>) -> Result<bool> {
        if self.sheet.how != How::Inner || self.sheet.first {
            let Some(Value::Position(row)) = leading else { return Err(misfit()) };
            if !self.reach(row)? {
                return Ok(false);
            }
        }
        self.sheet.rows += 1;
        Ok(!self.sheet.only_counts())
    }

    /// As [`push`](Self::push), for a question's results that are nothing but two positions.
    pub(crate) fn push_pairs(&mut self, pairs: &[Pair]) -> Result {
        let (Some(first), Some(second), How::Inner, false) =
            (self.layers.first(), self.layers.last(), self.sheet.how, self.sheet.first)
        else {
            return self.push_each(pairs, |pair| [pair.a, pair.b].map(Value::Position));
        };
        self.sheet.rows += pairs.len() as u64;
        if self.sheet.only_counts() {
            return Ok(());
        }
        // Whole columns are copied at once, in loops that the compiler can vectorise.
        pairs.chunks(self.sheet.most_results / 4).try_for_each(|pairs| {
            let results = &mut self.sheet.results;
            results.len += pairs.len();
            for (side, (column, layer)) in
                results.columns.iter_mut().zip([first, second]).enumerate()
            {
                let positions = pairs.iter().map(|pair| if side == 0 { pair.a } else { pair.b });
                column.tags.resize(results.len, Tag::Row);
                match layer.flat.rows.as_deref() {
                    None => column.words.extend(positions.map(u64::from)),
                    Some(rows) => {
                        column.words.extend(positions.map(|at| u64::from(rows[at as usize])))
                    }
                }
            }
            self.sheet.write_if_full(self.layers)
        })
    }

    /// For results within one layer that stand for both of their orders: the `b` of each has a match too.
    pub(crate) fn note_partners(&mut self, pairs: &[Pair]) {
        if self.sheet.how != How::Inner {
            self.partners.resize(self.layers[0].rows.div_ceil(64) as usize, 0);
            pairs.iter().for_each(|pair| self.partners[pair.b as usize / 64] |= 1 << (pair.b % 64));
        }
    }

    /// Adds results that were only counted.
    ///
    /// # Errors
    /// Unless this is a table that only counts, with [`How::Inner`].
    pub fn push_count(&mut self, results: u64) -> Result<(), Error> {
        if !self.sheet.only_counts() || self.sheet.how != How::Inner {
            return Err(misfit());
        }
        self.sheet.rows += results;
        Ok(())
    }

    /// Completes the output.
    ///
    /// # Errors
    /// If writing fails.
    pub fn finish(self) -> Result<Summary, Error> {
        let layers = self.layers;
        self.into_sheet()?.finish(layers)
    }

    /// Writes all that is left of these layers' results.
    pub(crate) fn into_sheet(mut self) -> Result<Sheet> {
        self.fill(self.layer(0).map_or(0, |layer| layer.rows))?;
        self.sheet.end_batch(self.layers).map(|()| self.sheet)
    }

    #[inline]
    fn layer(&self, column: usize) -> Option<&'a Layer> {
        Layer::of(self.layers, self.sheet.layout.own.get(column)?.input?)
    }

    /// The value with its row in place of a position, or `None` if there is no such position.
    #[inline]
    fn with_row<'v>(&self, column: usize, value: Value<'v>) -> Option<Value<'v>> {
        let Value::Position(position) = value else { return Some(value) };
        self.layer(column)?.row(position).map(Value::Position)
    }

    /// Notes that `row` has a result, and says whether that is to be written.
    #[inline]
    fn reach(&mut self, row: u32) -> Result<bool> {
        if row + 1 < self.unmatched {
            return Err(misfit());
        }
        let is_first = row >= self.unmatched;
        if row > self.unmatched {
            self.fill(row)?;
        }
        self.unmatched = row + 1;
        Ok(self.sheet.how != How::Anti && (is_first || !self.sheet.first))
    }

    /// Writes the rows before `end` that had no result, if such are wanted.
    fn fill(&mut self, end: u32) -> Result {
        let rows = if self.sheet.how == How::Inner { 0..0 } else { self.unmatched..end };
        let is_lone = |row: &u32| {
            self.partners.get(*row as usize / 64).is_none_or(|bits| bits >> (row % 64) & 1 == 0)
        };
        if self.sheet.only_counts() {
            self.sheet.rows += rows.filter(is_lone).count() as u64;
            return Ok(());
        }
        for row in rows.filter(is_lone) {
            self.sheet.rows += 1;
            let results = &mut self.sheet.results;
            results.columns[0].push(Tag::Row, row.into());
            results.columns[1..].iter_mut().for_each(|column| column.push(Tag::Empty, 0));
            results.len += 1;
            self.sheet.write_if_full(self.layers)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Table<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table").field("rows", &self.sheet.rows).finish_non_exhaustive()
    }
}
