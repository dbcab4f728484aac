//! What becomes of the rows that a question cannot use.

use crate::error::{Error, Flaw, Result};

/// So many rows of the wrong kind, with none of the right kind, show that the input is wrong.
const WRONG_KIND_ROWS: u64 = 10_000;
const WRONG_INPUT: &str = "is it the right input, and are the inputs in the right order?";

/// The bad rows of an input so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Refusals {
    skip_invalid: bool,
    /// Whether some row had a geometry that the question can use.
    pub(crate) has_good_row: bool,
    pub(crate) count: u64,
    /// The place of the first, and what is wrong with it.
    pub(crate) first: Option<(String, Flaw)>,
    /// Whether that one was sound, but of another kind than the question takes.
    pub(crate) is_wrong_kind: bool,
}

impl Refusals {
    pub(crate) fn new(skip_invalid: bool) -> Self {
        Self { skip_invalid, ..Self::default() }
    }

    /// For later rows that are read apart, and then [appended](Self::append).
    pub(crate) fn fork(&self) -> Self {
        Self { has_good_row: self.has_good_row, ..Self::new(self.skip_invalid) }
    }

    pub(crate) fn append(&mut self, later: Self) {
        self.count += later.count;
        self.first = self.first.take().or(later.first);
    }

    /// Whether a bad row will end the reading, as soon as the right advice is known.
    #[inline]
    pub(crate) fn is_failing(&self) -> bool {
        self.count > 0 && !self.skip_invalid
    }

    #[inline]
    pub(crate) fn accept(&mut self) -> Result {
        self.has_good_row = true;
        if self.is_failing() { self.fail(false) } else { Ok(()) }
    }

    pub(crate) fn refuse(
        &mut self,
        flaw: Flaw,
        is_wrong_kind: bool,
        place: impl FnOnce() -> String,
    ) -> Result {
        if self.first.is_none() {
            (self.first, self.is_wrong_kind) = (Some((place(), flaw)), is_wrong_kind);
        }
        self.count += 1;
        self.fail(self.count >= WRONG_KIND_ROWS)
    }

    fn is_wrong_input(&self) -> bool {
        self.is_wrong_kind && !self.has_good_row
    }

    /// Fails at a bad row, unless such are skipped. While no row is of the right kind it waits
    /// until it has `seen_enough`, since skipping would then be bad advice.
    #[cold]
    fn fail(&self, seen_enough: bool) -> Result {
        match self.first.as_ref().filter(|_| !self.skip_invalid) {
            Some((place, flaw)) if !self.is_wrong_input() => {
                Err(Error::bad_row(flaw, place.clone()))
            }
            Some((place, flaw)) if seen_enough => {
                Err(Error::data(format!("{flaw} ({WRONG_INPUT})")).at(place.clone()))
            }
            _ => Ok(()),
        }
    }

    /// The note on the rows that were skipped in the input of this name.
    pub(crate) fn finish(&self, name: &str) -> Result<Option<String>> {
        self.fail(true)?;
        Ok(self.first.as_ref().map(|(place, flaw)| match self.count {
            _ if self.is_wrong_input() => {
                format!("warning: {name}: every row was skipped, the first at {place}: {flaw} ({WRONG_INPUT})")
            }
            1 => format!("{name}: skipped 1 invalid row, at {place}: {flaw}"),
            count => format!("{name}: skipped {count} invalid rows, the first at {place}: {flaw}"),
        }))
    }
}
