//! A progress bar that appears only on a terminal, and only once the work has proved long.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Work that ends sooner shows no bar, which would only flicker.
const PATIENCE: Duration = Duration::from_millis(500);
const STEPS: u64 = 1000;

pub struct Progress {
    start: Instant,
    state: Mutex<State>,
}

enum State {
    Waiting,
    /// Dropping the bar clears it.
    Shown(ProgressBar),
    Off,
}

impl Progress {
    pub fn new() -> Self {
        let state = if io::stderr().is_terminal() { State::Waiting } else { State::Off };
        Self { start: Instant::now(), state: Mutex::new(state) }
    }

    pub fn show(&self, stage: &'static str, fraction: f64) {
        // If another thread is drawing, this report can be spared.
        let Ok(mut state) = self.state.try_lock() else { return };
        if matches!(*state, State::Waiting) && self.start.elapsed() >= PATIENCE {
            let style = ProgressStyle::with_template("{prefix} {wide_bar} {percent:>3}%");
            let bar = ProgressBar::new(STEPS).with_finish(ProgressFinish::AndClear);
            let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
            *state = State::Shown(bar.with_style(style).with_prefix(stage));
        }
        if let State::Shown(bar) = &*state {
            bar.set_position(bar.position().max((fraction * STEPS as f64) as u64));
        }
    }

    /// Clears the bar. With `again`, the next stage may show its own.
    pub fn clear(&self, again: bool) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if !matches!(*state, State::Off) {
            *state = if again { State::Waiting } else { State::Off };
        }
    }
}
