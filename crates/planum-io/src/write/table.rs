//! The rows of a result: positions become row numbers, gaps are filled, attributes follow.

use std::fmt;

use planum::Input;

use super::csv::Csv;
use super::geojson::GeoJson;
use super::kept::{self, Kept};
use super::output::Format;
use super::parquet::{GEOMETRY, Parquet};
use super::row::{Column, Row, Value, misfit};
use super::svg::{Arcs, Svg};
use super::types::Fields;
use super::{Figure, Output, Writer};
use crate::error::{Error, Result};
use crate::{Keep, Layer, doubts};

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
}

/// What a finished [`Table`] has written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The number of rows, written or counted.
    pub rows: u64,
    /// What the user should know: that a picture is thinned, or a CRS lost.
    pub notes: Vec<String>,
}

/// Writes results as they come. A file is left as it was unless the table is finished.
pub struct Table<'a> {
    writer: Box<dyn Writer + 'a>,
    name: String,
    has_geometry: bool,
    /// For each column of row numbers, their layer.
    layers: Vec<Option<&'a Layer>>,
    /// The row numbers of the current result.
    numbers: Vec<Option<u32>>,
    /// The values of a row without a result, kept for their capacity.
    blank: Vec<Value<'static>>,
    /// The attributes to append, and for each side the column whose row they are of.
    kept: Vec<Kept<'a>>,
    owners: Vec<usize>,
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
    /// If a column to keep is in no layer, or the options do not fit the columns or the format.
    pub fn new(
        output: Output,
        layers: &'a [Layer],
        columns: &[Column<'_>],
        options: TableOptions,
    ) -> Result<Self, Error> {
        let input = |column: &Column<'_>| match *column {
            Column::Row(_, input) => Some(input),
            _ => None,
        };
        let inputs: Vec<_> = columns.iter().map(input).collect();
        let by_column: Vec<_> = inputs.iter().map(|&input| Layer::of(layers, input?)).collect();
        if options.how != How::Inner && by_column.first().is_none_or(Option::is_none) {
            return Err(Error::usage("--how needs results that start with a row number"));
        }
        if options.keep != Keep::Nothing && inputs.iter().flatten().count() > 2 {
            return Err(Error::usage("--keep needs results that name one row or two"));
        }
        let (owners, sides): (Vec<_>, Vec<_>) = [Input::First, Input::Second]
            .into_iter()
            .filter(|_| options.keep != Keep::Nothing)
            .filter_map(|input| inputs.iter().position(|&other| other == Some(input)))
            .filter_map(|column| Some((column, by_column[column]?)))
            .unzip();
        let has_geometry = output.format != Format::Csv && options.figure.has_geometry();
        let taken = columns.iter().filter_map(Column::name).chain(has_geometry.then_some(GEOMETRY));
        let kept = kept::select(&sides, &options.keep, &taken.collect::<Vec<_>>())?;
        let name = output.name.clone();
        Ok(Self {
            writer: writer(output, layers, columns, &kept, &options).map_err(|e| e.or_in(&name))?,
            name,
            has_geometry,
            layers: by_column,
            numbers: vec![None; columns.len()],
            blank: Vec::new(),
            kept,
            owners,
            how: options.how,
            count: options.count,
            unmatched: 0,
            written: 0,
        })
    }

    /// Whether the [`Figure`] is written. If not, a nameless [`Column::Ring`] may be left empty.
    pub fn has_geometry(&self) -> bool {
        self.has_geometry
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
            self.numbers[column] = self.row(column, value)?;
        }
        self.write(values)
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

    /// Completes the output.
    ///
    /// # Errors
    /// If writing fails.
    pub fn finish(mut self) -> Result<Summary, Error> {
        if self.how != How::Inner {
            self.fill(self.layers[0].map_or(0, |layer| layer.rows))?;
        }
        if self.count {
            let values = &[Value::Integer(self.written)];
            self.writer.row(&Row { values, numbers: &[None], layers: &[None], kept: &[] })?;
        }
        let notes = self.writer.finish().map_err(|error| error.or_in(&self.name))?;
        let notes = notes.iter().map(|note| format!("{}: {note}", self.name)).collect();
        Ok(Summary { rows: self.written, notes })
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
        let mut values = std::mem::take(&mut self.blank);
        values.resize(self.layers.len(), Value::Empty);
        for row in self.unmatched..end {
            let position = self.layers[0].and_then(|layer| layer.position(row));
            values[0] = position.map_or(Value::Empty, Value::Position);
            self.numbers.fill(None);
            self.numbers[0] = Some(row);
            self.write(&values)?;
        }
        self.blank = values;
        Ok(())
    }

    #[inline]
    fn write(&mut self, values: &[Value<'_>]) -> Result {
        for (side, &column) in self.kept.iter_mut().zip(&self.owners) {
            side.load(self.numbers[column]);
        }
        let row = Row { values, numbers: &self.numbers, layers: &self.layers, kept: &self.kept };
        self.writer.row(&row).map_err(|error| error.or_in(&self.name))
    }
}

impl fmt::Debug for Table<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table").field("output", &self.name).finish_non_exhaustive()
    }
}

fn writer<'a>(
    output: Output,
    layers: &'a [Layer],
    columns: &[Column<'_>],
    kept: &[Kept<'_>],
    options: &TableOptions,
) -> Result<Box<dyn Writer + 'a>> {
    let is_false_label = |a: &Layer, b: &Layer| {
        a.extent().zip(b.extent()).is_some_and(|(a, b)| doubts::contradicts(a, b))
    };
    let crs = layers.iter().find_map(Layer::crs).filter(|_| {
        output.format == Format::Csv || !matches!(layers, [a, b] if is_false_label(a, b))
    });
    let figure = options.figure.clone();
    let (names, fields) = (kept.iter().flat_map(Kept::names), || Fields::new(columns, kept));
    let refuse = |cause: &str| Err(Error::usage(cause));
    Ok(match output.format {
        Format::Csv => Box::new(Csv::new(output, columns, names, options)),
        _ if options.count => return refuse("--count gives one number, which only .csv takes"),
        _ if options.raw => return refuse("--raw is for CSV; other formats never change text"),
        Format::Svg if let Figure::Arcs { closed } = figure => Box::new(Arcs::new(output, closed)),
        Format::Svg => {
            Box::new(Svg::new(output, layers, columns, names.map(str::to_owned), options))
        }
        _ if options.bare => return refuse("the answer is one number, for .csv or .svg"),
        Format::Parquet => Box::new(Parquet::new(output, fields(), figure, crs, options.bounded)?),
        Format::GeoJson if figure.has_geometry() => {
            Box::new(GeoJson::new(output, fields(), figure, crs, options.bounded))
        }
        Format::GeoJson => {
            return refuse("the results have no geometry; use .csv, .parquet or .svg");
        }
    })
}
