//! What every query does around its question: reading, opening the output, notes and timing.

use std::ops::ControlFlow;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Instant;

use super::answer::{self, Times};
use super::indexes::Indexes;
use super::{Event, Measure, Query, Question, Units, Watcher, stream};
use crate::attributes::Evidence;
use crate::error::{Error, Result};
use crate::read::Reprojection;
use crate::write::Sheet;
use crate::{
    Figure, Keep, Layer, Numbers, Output, ReadOptions, Source, Summary, Table, TableOptions, Value,
    read,
};

/// One run of a query.
pub(super) struct Session<'a> {
    pub(super) query: &'a Query,
    pub(super) sources: Vec<Source>,
    pub(super) read: ReadOptions<'a>,
    pub(super) table: TableOptions,
    pub(super) watcher: Watcher<'a>,
    pub(super) reprojection: Option<Reprojection>,
    /// Those that each pair gets. They are known once the output is open.
    measures: OnceLock<Vec<Measure>>,
    notes: Mutex<Vec<String>>,
    times: Mutex<Times>,
}

pub(super) fn run(query: &Query, output: Output, watcher: Watcher<'_>) -> Result<Summary> {
    let start = Instant::now();
    let with_shape = |(source, shape): (&Source, _)| {
        let mut source = source.clone();
        source.shape = shape;
        source
    };
    // A picture, and a geometry that is made of both inputs, are in the CRS of the search.
    let keeps_original = query.columns(&[], &[], true).1 == Figure::Row
        && !output.is_picture()
        && query.summary.is_empty();
    let mut session = Session {
        query,
        sources: query.inputs.iter().zip(query.shapes()).map(with_shape).collect(),
        read: ReadOptions {
            keep: query.attributes(&query.keep, query.inputs.len() == 1),
            summarised: query.attributes(&Keep::Nothing, true),
            skip_invalid: query.skip_invalid,
            ignore_crs: query.ignore_crs || query.reproject,
            encoding: query.encoding.clone(),
            decimal: query.decimal,
            memory: query.memory,
            progress: Some(&|fraction| _ = watcher(Event::Reading(fraction))),
            keeps_types: output.keeps_types(query.types),
            checks_degrees: query.metres,
            wraps: query.wraps(),
            is_stopped: Some(&|| watcher(Event::Reading(0.0)) == ControlFlow::Break(())),
        },
        table: TableOptions {
            how: query.how,
            keep: query.keep.clone(),
            count: query.count,
            bare: query.question == Question::Area,
            raw: query.raw,
            bounded: query.memory.is_some(),
            first: query.first,
            types: query.types,
            summary: query.summary.clone(),
            ..TableOptions::default()
        },
        watcher,
        reprojection: (query.reproject)
            .then(|| Reprojection::new(query.shapes()[0], keeps_original, query.skip_invalid)),
        measures: OnceLock::new(),
        notes: Mutex::default(),
        times: Mutex::default(),
    };
    session.sources[0].is_reprojected = query.reproject;
    session.sources[0].is_summarised = !query.summary.is_empty() && query.inputs.len() == 2;
    let summary = match query.question {
        Question::Jordan => session.sort_numbers(output),
        _ if stream::applies(&session, &output) => stream::run(&session, output),
        _ => session.gather(output),
    }?;
    let Times { searching, writing } =
        session.times.into_inner().unwrap_or_else(PoisonError::into_inner);
    let notes = session.notes.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok(Summary {
        notes,
        reading: start.elapsed().saturating_sub(searching + writing),
        searching,
        writing,
        ..summary
    })
}

impl Session<'_> {
    /// Reads all inputs whole, as one batch.
    fn gather(&self, output: Output) -> Result<Summary> {
        let mut layers = read(&self.sources, &self.read)?;
        let _ = (self.watcher)(Event::Loaded);
        layers.iter().flat_map(Layer::notes).for_each(|note| self.tell(note));
        self.reproject(&mut layers)?;
        let sheet = self.open(output, &layers, None)?;
        let mut indexes = Indexes::new(self, &layers[layers.len() - 1]);
        self.finish(self.answer(sheet, &layers, &mut indexes, true)?, &layers)
    }

    /// `jordan` alone takes numbers, and not shapes.
    fn sort_numbers(&self, output: Output) -> Result<Summary> {
        let numbers = Numbers::of(&self.sources[0])?;
        numbers.note.iter().for_each(|note| self.tell(note));
        let mut table = Table::on(self.open(output, &[], None)?, &[]);
        let order = self
            .timed(|times| &mut times.searching, || answer::jordan(&numbers, self.query.closed))?;
        let cells =
            |&row: &u32| [Value::Integer(row.into()), Value::Float(numbers.values[row as usize])];
        self.timed(
            |times| &mut times.writing,
            || order.iter().try_for_each(|row| table.push(&cells(row))),
        )?;
        self.finish(table.into_sheet()?, &[])
    }

    /// Puts a batch of the first input into the second's CRS, if that is asked for.
    pub(super) fn reproject(&self, layers: &mut [Layer]) -> Result {
        self.reprojection.iter().try_for_each(|one| one.apply(layers, &self.read))
    }

    pub(super) fn measures(&self) -> &[Measure] {
        self.measures.get().unwrap_or(&self.query.measures)
    }

    /// Whether pairs are measured, for their columns or to choose among them.
    pub(super) fn is_measured(&self) -> bool {
        !self.measures().is_empty() || self.query.largest.is_some()
    }

    pub(super) fn tell(&self, note: &str) {
        let _ = (self.watcher)(Event::Note(note));
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).push(note.to_owned());
    }

    fn timed<T>(
        &self,
        clock: fn(&mut Times) -> &mut std::time::Duration,
        work: impl FnOnce() -> T,
    ) -> T {
        let start = Instant::now();
        let done = work();
        *clock(&mut self.times.lock().unwrap_or_else(PoisonError::into_inner)) += start.elapsed();
        done
    }

    /// `evidence` is that of the whole first input, if `layers` has only a batch of it.
    pub(super) fn open(
        &self,
        output: Output,
        layers: &[Layer],
        evidence: Option<&Evidence>,
    ) -> Result<Sheet> {
        Units::of(self.query, layers)?;
        let (measures, notes) = self.query.needed_measures(layers.first());
        let (measures, has_pairs) =
            (self.measures.get_or_init(|| measures), self.query.summary.is_empty());
        let (columns, figure) =
            self.query.columns(layers, measures, has_pairs && output.has_geometry());
        let options = TableOptions { figure, ..self.table.clone() };
        let sheet = self.timed(
            |times| &mut times.writing,
            || match has_pairs {
                true => Sheet::new(output, layers, &columns, &options, evidence),
                false => Sheet::summarising(output, layers, &columns, &options),
            },
        )?;
        notes.iter().for_each(|note| self.tell(note));
        self.query.mind_degrees(layers, measures).iter().for_each(|warning| self.tell(warning));
        Ok(sheet)
    }

    /// Searches one batch and writes its results.
    pub(super) fn answer(
        &self,
        sheet: Sheet,
        layers: &[Layer],
        indexes: &mut Indexes<'_>,
        is_last: bool,
    ) -> Result<Sheet> {
        let (sheet, spent) =
            answer::batch(self, Table::on(sheet, layers), layers, indexes, is_last)?;
        let mut times = self.times.lock().unwrap_or_else(PoisonError::into_inner);
        (times.searching, times.writing) =
            (times.searching + spent.searching, times.writing + spent.writing);
        Ok(sheet)
    }

    pub(super) fn finish(&self, sheet: Sheet, layers: &[Layer]) -> Result<Summary> {
        if let Some(reprojection) = &self.reprojection {
            reprojection.notes()?.iter().for_each(|note| self.tell(note));
        }
        // A file must not appear after the watcher has said to stop.
        (self.watcher)(Event::Writing).continue_value().ok_or_else(Error::stopped)?;
        let summary = self.timed(|times| &mut times.writing, || sheet.finish(layers))?;
        summary.notes.iter().for_each(|note| self.tell(note));
        Ok(summary)
    }
}
