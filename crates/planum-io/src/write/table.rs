//! The rows of a result: positions become row numbers, gaps are filled, attributes follow.

use planum::Input;

use super::Output;
use super::csv::Csv;
use super::kept::{self, Kept};
use crate::error::{Error, Result};
use crate::{Keep, Layer};

/// A column of a result, with its name.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Column<'a> {
    /// Row numbers of an input, given as [`Value::Position`]. The first such column of each input
    /// brings that input's kept attributes. A lone layer is both inputs.
    Row(&'a str, Input),
    /// Anything else.
    Value(&'a str),
}

/// A cell of a result.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Value<'a> {
    /// An index into a layer's shapes, as questions report it.
    Position(u32),
    /// A whole number.
    Integer(u64),
    /// A coordinate or a measure.
    Float(f64),
    /// A word or other text.
    Text(&'a str),
    /// Nothing.
    Empty,
}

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

/// How to write a [`Table`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TableOptions {
    /// Unless it is [`How::Inner`], the first column must be a [`Column::Row`] that never decreases.
    pub how: How,
    /// The attributes to append, of those that the layers were read with.
    pub keep: Keep,
    /// Writes only the number of rows.
    pub count: bool,
    /// Writes no header, for an answer that is one number.
    pub bare: bool,
    /// Leaves text as it is, even if a spreadsheet would run it as a formula.
    pub raw: bool,
}

/// Writes results as they come. A file is left as it was unless the table is finished.
#[derive(Debug)]
pub struct Table<'a> {
    csv: Csv,
    /// For each column of row numbers, their layer.
    layers: Vec<Option<&'a Layer>>,
    /// The attributes to append, each with the column whose row they are of.
    kept: Vec<(usize, Kept<'a>)>,
    how: How,
    count: bool,
    /// The first row of the first column's layer that may still have no result.
    unmatched: u32,
    written: u64,
}

impl<'a> Table<'a> {
    /// Starts a table of results about `layers`.
    ///
    /// # Errors
    /// If a column to keep is in no layer, or `options.how` does not fit the columns.
    pub fn new(
        output: Output,
        layers: &'a [Layer],
        columns: &[Column<'_>],
        options: TableOptions,
    ) -> Result<Self, Error> {
        let TableOptions { how, keep, count, bare, raw } = options;
        let (names, inputs): (Vec<_>, Vec<_>) = (columns.iter())
            .map(|column| match *column {
                Column::Row(name, input) => (name, Some(input)),
                Column::Value(name) => (name, None),
            })
            .unzip();
        let layers: Vec<_> = inputs.iter().map(|&input| Layer::of(layers, input?)).collect();
        if how != How::Inner && layers.first().is_none_or(Option::is_none) {
            return Err(Error::usage("--how needs results that start with a row number"));
        }
        let (owners, sides): (Vec<_>, Vec<_>) = [Input::First, Input::Second]
            .into_iter()
            .filter(|_| keep != Keep::Nothing)
            .filter_map(|input| inputs.iter().position(|&other| other == Some(input)))
            .filter_map(|column| Some((column, layers[column]?)))
            .unzip();
        let kept = kept::select(&sides, &keep, &names)?;
        let mut csv = Csv::new(output, raw);
        if !count && !bare {
            names.into_iter().chain(kept.iter().flat_map(Kept::names)).for_each(|n| csv.text(n));
            csv.end_row()?;
        }
        let kept = owners.into_iter().zip(kept).collect();
        Ok(Self { csv, layers, kept, how, count, unmatched: 0, written: 0 })
    }

    /// Adds a result: one value for each column.
    ///
    /// # Errors
    /// If writing fails, or the values do not fit the columns.
    #[inline]
    pub fn push(&mut self, values: &[Value<'_>]) -> Result<(), Error> {
        if values.len() != self.layers.len() {
            return Err(misfit());
        }
        if self.how != How::Inner {
            let row = self.row(0, values[0])?.filter(|row| row + 1 >= self.unmatched);
            let row = row.ok_or_else(misfit)?;
            self.fill(row)?;
            self.unmatched = row + 1;
            if self.how == How::Anti {
                return Ok(());
            }
        }
        self.written += 1;
        if self.count {
            return Ok(());
        }
        for (column, &value) in values.iter().enumerate() {
            match value {
                Value::Position(_) => {
                    let row = self.row(column, value)?.ok_or_else(misfit)?;
                    self.csv.integer(row);
                }
                Value::Integer(value) => self.csv.integer(value),
                Value::Float(value) => self.csv.float(value),
                Value::Text(text) => self.csv.text(text),
                Value::Empty => self.csv.empty(),
            }
        }
        for side in 0..self.kept.len() {
            let column = self.kept[side].0;
            self.append(side, self.row(column, values[column])?);
        }
        self.csv.end_row()
    }

    /// Adds results that were only counted.
    ///
    /// # Errors
    /// Unless this is a table that only counts, with [`How::Inner`].
    pub fn push_count(&mut self, results: u64) -> Result<(), Error> {
        if !self.count || self.how != How::Inner {
            return Err(misfit());
        }
        self.written += results;
        Ok(())
    }

    /// Completes the output and gives its number of rows.
    ///
    /// # Errors
    /// If writing fails.
    pub fn finish(mut self) -> Result<u64, Error> {
        if self.how != How::Inner {
            self.fill(self.layers[0].map_or(0, |layer| layer.rows))?;
        }
        if self.count {
            self.csv.integer(self.written);
            self.csv.end_row()?;
        }
        self.csv.finish().map(|()| self.written)
    }

    /// The row number that a value stands for, if it is a position.
    #[inline]
    fn row(&self, column: usize, value: Value<'_>) -> Result<Option<u32>> {
        let Value::Position(position) = value else { return Ok(None) };
        self.layers[column].and_then(|layer| layer.row(position)).map(Some).ok_or_else(misfit)
    }

    /// Writes the rows before `end` that had no result.
    fn fill(&mut self, end: u32) -> Result {
        self.written += u64::from(end.saturating_sub(self.unmatched));
        if self.count {
            return Ok(());
        }
        for row in self.unmatched..end {
            self.csv.integer(row);
            (1..self.layers.len()).for_each(|_| self.csv.empty());
            for side in 0..self.kept.len() {
                self.append(side, (self.kept[side].0 == 0).then_some(row));
            }
            self.csv.end_row()?;
        }
        Ok(())
    }

    fn append(&mut self, side: usize, row: Option<u32>) {
        for cell in self.kept[side].1.row(row) {
            match cell {
                Some(cell) => self.csv.cell(cell),
                None => self.csv.empty(),
            }
        }
    }
}

#[cold]
fn misfit() -> Error {
    Error::usage("a result does not fit the table's columns, order or options")
}
