//! What every command does around its query: threads, the output, the progress bar and the notes.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::Path;

use planum_io::{Error, Event, Output, Query, Summary};

use crate::options::Basics;
use crate::progress::Progress;
use crate::{heap, say};

impl Basics {
    pub fn run(&self, mut query: Query) -> Result<(), Error> {
        query.count = self.count;
        start_threads(self.threads, query.memory.is_some())?;
        heap::tune(query.memory.is_some());
        let file = self.output.as_deref().filter(|&path| path != Path::new("-"));
        let output = file.map_or_else(|| Ok(Output::stdout()), Output::file)?;
        // The bar must make way for results on the same terminal.
        let (progress, on_screen) = (Progress::new(), file.is_none() && io::stdout().is_terminal());
        let done = query.write_watched(output, &|event| {
            match event {
                Event::Reading(fraction) => progress.show("reading", fraction),
                Event::Searching(fraction) => progress.show("searching", fraction),
                Event::Loaded => {
                    heap::trim();
                    progress.clear(true);
                }
                Event::Writing if on_screen => progress.clear(false),
                Event::Note(note) => {
                    progress.clear(true);
                    say(format_args!("planum: {note}"));
                }
                _ => {}
            }
            ControlFlow::Continue(())
        });
        drop(progress);
        let Summary { rows, reading, searching, writing, .. } = done?;
        if self.stats {
            let [read, compute, write] =
                [reading, searching, writing].map(|time| time.as_secs_f64());
            say(format_args!(
                r#"{{"read_s":{read:.6},"compute_s":{compute:.6},"write_s":{write:.6},"results":{rows}}}"#
            ));
        }
        Ok(())
    }
}

/// The main thread is one of the pool, so `--threads 1` starts no other.
fn start_threads(threads: Option<u16>, is_bounded: bool) -> io::Result<()> {
    let mut pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from));
    if is_bounded {
        // Stacks count as private memory, and these come to 4 MiB at most.
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        pool = pool
            .num_threads(threads.map_or_else(cores, usize::from).min(16))
            .stack_size(2 * planum::bounded::MAX_STACK);
    }
    let refused = |error| {
        io::Error::other(format!("cannot start threads: {error} (--threads asks for fewer)"))
    };
    pool.use_current_thread().build_global().map_err(refused)
}
