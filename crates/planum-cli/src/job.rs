//! What every command does around its question: threads, reading, writing, timing.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::Path;
use std::time::{Duration, Instant};

use memmap2::MmapMut;
use planum_io::{
    Column, Error, Figure, Layer, Output, ReadOptions, Sorter, Summary, Table, TableOptions, Value,
};

use crate::options::{Basics, Plan};
use crate::progress::Progress;
use crate::{fail, heap, say, workspace};

/// Where a search puts its results.
pub type Sink<'a, R> = &'a mut (dyn FnMut(&mut Job<'_>, &[R]) -> ControlFlow<()> + Send);

/// What a command has while it answers.
pub struct Job<'a> {
    /// The inputs, in argument order, all with one coordinate type.
    pub layers: &'a [Layer],
    /// For the question's `progress` option.
    pub watcher: &'a (dyn Fn(f64) -> ControlFlow<()> + Sync),
    /// With `--memory`, until a question takes it.
    pub workspace: Option<MmapMut>,
    table: Table<'a>,
    /// The bar, while it shares a terminal with the results and must make way for them.
    in_the_way: Option<&'a Progress>,
    writing: Duration,
    failure: Option<Error>,
}

impl<'a> Job<'a> {
    /// The first input's shapes, and the second's if there is one.
    pub fn inputs<S>(
        &self,
        shapes: fn(&'a Layer) -> Result<S, Error>,
    ) -> Result<(S, Option<S>), Error> {
        Ok((shapes(&self.layers[0])?, self.layers.get(1).map(shapes).transpose()?))
    }

    /// Writes a batch, as a question's sink. A failure stops the question and then the command.
    pub fn write<'r, 'v, R, const COLUMNS: usize>(
        &mut self,
        batch: &'r [R],
        values: impl Fn(&'r R) -> [Value<'v>; COLUMNS],
    ) -> ControlFlow<()> {
        if let Some(progress) = self.in_the_way.take() {
            progress.clear(false);
        }
        if self.failure.is_some() {
            return ControlFlow::Break(());
        }
        let start = Instant::now();
        let written = batch.iter().try_for_each(|result| self.table.push(&values(result)));
        self.writing += start.elapsed();
        self.stop_on(written)
    }

    /// Writes all the results at once.
    pub fn write_list<R, const COLUMNS: usize>(
        &mut self,
        results: &[R],
        values: impl Fn(&R) -> [Value<'static>; COLUMNS],
    ) -> Result<(), Error> {
        let _ = self.write(results, values);
        self.failure.take().map_or(Ok(()), Err)
    }

    /// Writes what `search` gives to its sink, in order if there is a `sort`. Row numbers increase
    /// with positions, so that is their order too. Sorting keeps to the budget, if there is one.
    pub fn write_all<R: bytemuck::Pod + Ord + Send, const COLUMNS: usize>(
        &mut self,
        sort: Option<fn(&mut [R])>,
        search: impl FnOnce(&mut Self, Sink<'_, R>) -> Result<(), Error>,
        values: impl Fn(&R) -> [Value<'static>; COLUMNS] + Sync,
    ) -> Result<(), Error> {
        let Some(sort) = sort else {
            return search(self, &mut |job, batch| job.write(batch, &values));
        };
        let mut sorter = Sorter::new(sort, self.workspace.is_some());
        search(self, &mut |job, batch| {
            job.stop_on(batch.iter().try_for_each(|&result| sorter.push(result)))
        })?;
        sorter.finish(|batch| self.write(batch, &values))
    }

    fn stop_on(&mut self, step: Result<(), Error>) -> ControlFlow<()> {
        self.failure = self.failure.take().or(step.err());
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Whether the results' geometry is written.
    pub fn has_geometry(&self) -> bool {
        self.table.has_geometry()
    }

    /// Records results that the question counted without listing them.
    pub fn count(&mut self, results: u64) -> Result<(), Error> {
        self.table.push_count(results)
    }

    /// Warns if distances or areas will be in degrees.
    pub fn mind_degrees(&self, measure: &str) {
        if self.layers.iter().any(Layer::in_degrees) {
            say(format_args!(
                "planum: warning: the coordinates are in degrees, and so {measure}; project them for metres"
            ));
        }
    }

    /// Words a question's error in terms of the files.
    pub fn check<T>(&self, answer: Result<T, planum::Error>) -> Result<T, Error> {
        answer.map_err(|error| Error::explain(error, self.layers))
    }
}

impl Plan<'_> {
    /// Reads the inputs, lets `answer` write results with these columns, and completes the output.
    pub fn run(
        self,
        columns: &[Column<'_>],
        answer: impl FnOnce(&mut Job<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let figure = self.table.figure.clone();
        self.run_with(|_| (columns, figure), answer)
    }

    /// As [`run`](Self::run), for results whose columns and geometry depend on the inputs.
    pub fn run_with<'c>(
        self,
        layout: impl FnOnce(&[Layer]) -> (&'c [Column<'c>], Figure),
        answer: impl FnOnce(&mut Job<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let memory = self.read.memory;
        let read = |progress: &Progress| {
            let reading = |fraction| progress.show("reading", fraction);
            let mut options: ReadOptions<'_> = self.read;
            options.progress = Some(&reading);
            Ok((planum_io::read(&self.sources, &options)?, ()))
        };
        self.common.basics.run(layout, self.table, memory, read, |job, ()| answer(job))
    }
}

impl Basics {
    /// As [`Plan::run`], for any way to `read`: it gives layers, and whatever else `answer` needs.
    pub fn run<'c, T>(
        &self,
        layout: impl FnOnce(&[Layer]) -> (&'c [Column<'c>], Figure),
        mut table: TableOptions,
        memory: Option<usize>,
        read: impl FnOnce(&Progress) -> Result<(Vec<Layer>, T), Error>,
        answer: impl FnOnce(&mut Job<'_>, T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        start_threads(self.threads, memory.is_some());
        let file = self.output.as_deref().filter(|&path| path != Path::new("-"));
        let output = file.map_or_else(|| Ok(Output::stdout()), Output::file)?;
        let progress = Progress::new();
        let tell = |note: &String| say(format_args!("planum: {note}"));

        let start = Instant::now();
        let (layers, other) = heap::tidily(|| read(&progress))?;
        let read = start.elapsed();
        progress.clear(true);
        layers.iter().flat_map(Layer::notes).for_each(tell);

        let on_screen = file.is_none() && !self.count && io::stdout().is_terminal();
        let columns;
        (table.count, (columns, table.figure)) = (self.count, layout(&layers));
        let start = Instant::now();
        let mut job = Job {
            layers: &layers,
            watcher: &|fraction| {
                progress.show("searching", fraction);
                ControlFlow::Continue(())
            },
            workspace: memory.map(workspace::reserve).transpose()?,
            table: Table::new(output, &layers, columns, table)?,
            in_the_way: on_screen.then_some(&progress),
            writing: start.elapsed(),
            failure: None,
        };
        answer(&mut job, other)?;
        let compute = start.elapsed().saturating_sub(job.writing);
        progress.clear(false);
        let Summary { rows: results, notes, .. } =
            job.failure.map_or_else(|| job.table.finish(), Err)?;
        notes.iter().for_each(tell);

        if self.stats {
            let [read, compute, write] =
                [read, compute, start.elapsed() - compute].map(|time| time.as_secs_f64());
            say(format_args!(
                r#"{{"read_s":{read:.6},"compute_s":{compute:.6},"write_s":{write:.6},"results":{results}}}"#
            ));
        }
        Ok(())
    }
}

/// The main thread is one of the pool, so `--threads 1` starts no other.
fn start_threads(threads: Option<u16>, is_bounded: bool) {
    let mut pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from));
    if is_bounded {
        // Stacks count as private memory, and these come to 4 MiB at most.
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        pool = pool
            .num_threads(threads.map_or_else(cores, usize::from).min(16))
            .stack_size(2 * planum::bounded::MAX_STACK);
    }
    if let Err(error) = pool.use_current_thread().build_global() {
        fail(format_args!("cannot start threads: {error} (--threads asks for fewer)"), 1);
    }
}
