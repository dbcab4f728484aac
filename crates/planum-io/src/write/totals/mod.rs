//! A summary: the results are folded as they come, into totals for each row of the second input.
//!
//! At the end the totals become attributes of that input's rows, and are written as any others are.

mod aggregate;
mod class;
mod fold;
mod number;
mod reader;

use planum::Input;
use rayon::prelude::*;

pub use self::aggregate::Aggregate;
use self::fold::Fold;
use super::block::Results;
use super::{Column, Figure, How, Output, Sheet, Summary, Table, TableOptions};
use crate::attributes::Collector;
use crate::error::Result;
use crate::{Keep, Layer, doubts};

pub(super) struct Totals {
    folds: Vec<Fold>,
    /// The name of the first input, for messages.
    name: String,
    /// What is written at the end, and how.
    second: Layer,
    row_column: String,
    options: TableOptions,
    output: Output,
}

impl Totals {
    /// The `columns` of the results start with the rows of the two inputs.
    pub(super) fn new(
        output: Output,
        layers: &[Layer],
        columns: &[Column<'_>],
        options: &TableOptions,
    ) -> Result<Self> {
        let fold = |aggregate| Fold::new(aggregate, layers, columns, options.bounded);
        let (first, mut second) = (&layers[0], layers[layers.len() - 1].clone());
        second.about.crs = doubts::label(&[second.clone(), first.clone()]).cloned();
        let totals = Self {
            folds: options.summary.iter().map(fold).collect::<Result<_>>()?,
            name: first.name().to_owned(),
            second,
            row_column: columns[1].name().unwrap_or_default().to_owned(),
            // With no results, a left join writes each row once.
            options: TableOptions {
                how: How::Left,
                first: false,
                figure: Figure::Row,
                ..options.clone()
            },
            output,
        };
        // What the output would refuse is said before the work begins.
        let layers = [totals.second.clone(), totals.second.clone()];
        let columns = [Column::Row(&totals.row_column, Input::First)];
        Sheet::lay_out(&totals.output, &layers, &columns, &totals.options, None)?;
        Ok(totals)
    }

    /// Whether rows of the first input that can have no match need not be read.
    pub(super) fn is_settled(&self) -> bool {
        self.folds.iter().all(Fold::is_settled)
    }

    pub(super) fn add(&mut self, results: &Results, first: &Layer) -> Result {
        self.each(|fold| fold.add(results, first))
    }

    pub(super) fn end_batch(&mut self, first: &Layer) -> Result {
        self.each(|fold| fold.end_batch(first))
    }

    /// Works on all columns side by side. If several fail, the error is that of the first.
    fn each(&mut self, work: impl Fn(&mut Fold) -> Result + Send + Sync) -> Result {
        self.folds.par_iter_mut().map(work).collect::<Vec<_>>().into_iter().collect()
    }

    pub(super) fn finish(mut self) -> Result<Summary> {
        let (mut out, mut warnings) =
            (Collector::new(&Keep::All, false, self.options.bounded), Vec::new());
        for fold in &mut self.folds {
            let warning = fold.declare(&mut out).map_err(|error| error.in_file(&self.name))?;
            warnings.extend(warning.filter(|warning| !warnings.contains(warning)));
        }
        for row in 0..self.second.rows as usize {
            self.folds
                .iter()
                .enumerate()
                .try_for_each(|(column, fold)| fold.set(row, &mut out, column))?;
            out.end_row()?;
        }
        drop(self.folds);
        let layers = [Layer { attributes: out.take()?, ..self.second.clone() }, self.second];
        let columns = [Column::Row(&self.row_column, Input::First)];
        let mut summary = Table::new(self.output, &layers, &columns, self.options)?.finish()?;
        summary.notes.splice(..0, warnings);
        Ok(summary)
    }
}
