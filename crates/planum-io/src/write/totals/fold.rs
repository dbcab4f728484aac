//! One column of a summary, while the matches are folded into it.

use std::cmp::Ordering;

use bytemuck::{Pod, Zeroable};

use super::Aggregate;
use super::class::Class;
use super::number::{Number, Total};
use super::reader::Reader;
use crate::attributes::{Cell, Collector, Kind};
use crate::error::{Error, Result, excerpt};
use crate::store::Ledger;
use crate::write::block::{Results, Tag};
use crate::{Column, Layer, Measure};

/// Where the value of a match comes from.
enum Operand {
    /// A count needs none, and an empty input has none.
    Nothing,
    /// This column of the results.
    Measure(usize),
    Attribute(Box<Reader>),
}

/// What is known so far of each row of the second input.
enum State {
    Counts(Ledger<u64>),
    /// With the column of the results that weights each value, if one does.
    Sums(Ledger<Total>, Option<usize>),
    /// The value that comes first in this order, as a total of one number and as text. Only the last row
    /// of a loose column tells which of the two is the answer.
    Extremes(Ordering, Ledger<Total>, Texts),
}

pub(super) struct Fold {
    aggregate: Aggregate,
    operand: Operand,
    state: State,
    /// The first row that had a value to share, but no area to share it by.
    unshared: Option<u64>,
    /// The class of its output column, once all matches are in.
    class: Class,
}

impl Fold {
    /// `columns` are those of the results, and the totals go to files if it `spills`.
    pub(super) fn new(
        aggregate: &Aggregate,
        layers: &[Layer],
        columns: &[Column<'_>],
        spills: bool,
    ) -> Result<Self> {
        let (first, rows) = (&layers[0], layers[layers.len() - 1].rows as usize);
        let measure = |name: &str| {
            columns.iter().position(|column| matches!(column, Column::Float(own) if *own == name))
        };
        let order = match aggregate {
            Aggregate::Min(_) => Some(Ordering::Less),
            Aggregate::Max(_) => Some(Ordering::Greater),
            _ => None,
        };
        let weights = measure(Measure::Share.name());
        let operand = match aggregate.operand() {
            Some(name) if let Some(column) = measure(name).filter(|&at| Some(at) != weights) => {
                Operand::Measure(column)
            }
            Some(name) if let Some(column) = first.attributes.header.find(name) => {
                Operand::Attribute(Reader::new(first, column, order.is_some()).into())
            }
            Some(name) if !first.is_blank() => {
                let (name, columns) = (excerpt(name), first.list_columns());
                return Err(Error::usage(format!(
                    "there is no column {name} to summarise: {columns}"
                )));
            }
            _ => Operand::Nothing,
        };
        let state = match (aggregate, order) {
            (Aggregate::Count, _) => State::Counts(Ledger::new(rows, spills)?),
            (_, Some(order)) => {
                let has_texts =
                    matches!(&operand, Operand::Attribute(reader) if reader.may_be_text());
                let texts = Texts::new(if has_texts { rows } else { 0 }, spills)?;
                State::Extremes(order, Ledger::new(rows, spills)?, texts)
            }
            (Aggregate::Share(_), _) => State::Sums(Ledger::new(rows, spills)?, weights),
            _ => State::Sums(Ledger::new(rows, spills)?, None),
        };
        Ok(Self {
            aggregate: aggregate.clone(),
            operand,
            state,
            unshared: None,
            class: Class::Integer,
        })
    }

    /// Whether rows that can have no match need not be read.
    pub(super) fn is_settled(&self) -> bool {
        !matches!(&self.operand, Operand::Attribute(reader) if !reader.is_settled())
    }

    /// Takes results in their order, which is the same at every thread count, and so is every float sum.
    pub(super) fn add(&mut self, results: &Results, first: &Layer) -> Result {
        let [a, b] = [0, 1].map(|column| &results.columns[column].words);
        let matches = a.iter().zip(b).map(|(&a, &b)| (a as u32, b as usize)).enumerate();
        let measure = |column: usize, at: usize| {
            let cells = &results.columns[column];
            (cells.tags[at] == Tag::Float).then(|| f64::from_bits(cells.words[at]))
        };
        let number = |operand: &mut Operand, at: usize, row: u32| match operand {
            Operand::Nothing => Ok(None),
            Operand::Measure(column) => Ok(measure(*column, at).map(Number::Float)),
            Operand::Attribute(reader) => reader.number(first, row),
        };
        match &mut self.state {
            State::Counts(counts) => {
                let counts = &mut **counts;
                b.iter().for_each(|&b| counts[b as usize] += 1);
            }
            State::Sums(totals, weights) => {
                let totals = &mut **totals;
                for (at, (a, b)) in matches {
                    let Some(number) = number(&mut self.operand, at, a)? else { continue };
                    match weights.map(|column| measure(column, at)) {
                        None => totals[b].add(number),
                        Some(Some(0.0)) => {}
                        Some(Some(weight)) => {
                            totals[b].add(Number::Float(weight * number.rounded()))
                        }
                        Some(None) => {
                            _ = self.unshared.get_or_insert(first.first_row + u64::from(a))
                        }
                    }
                }
            }
            State::Extremes(order, best, texts) => {
                let best = &mut **best;
                for (at, (a, b)) in matches {
                    if let Some(number) = number(&mut self.operand, at, a)?
                        && (best[b].count == 0
                            || best[b].sum().is_some_and(|best| number.compare(best) == *order))
                    {
                        best[b] = Total::of(number);
                    }
                    if let Operand::Attribute(reader) = &self.operand
                        && let Some(text) = reader.text(a)
                        && texts.get(b).is_none_or(|best| text.cmp(best) == *order)
                    {
                        texts.set(b, text)?;
                    }
                }
            }
        }
        Ok(())
    }

    pub(super) fn end_batch(&mut self, first: &Layer) -> Result {
        let Operand::Attribute(reader) = &mut self.operand else { return Ok(()) };
        reader.end_batch(first)
    }

    /// Adds its column to `out` once all matches are in, and gives what the user should know of it.
    pub(super) fn declare(&mut self, out: &mut Collector<'_>) -> Result<Option<String>> {
        let (class, warning) = match &self.operand {
            Operand::Nothing => (Class::Integer, None),
            Operand::Measure(_) => (Class::Float, None),
            Operand::Attribute(reader) => reader.verdict()?,
        };
        let fits = |total: &Total| {
            total
                .sum()
                .and_then(|sum| sum.units_of(0))
                .is_some_and(|sum| i64::try_from(sum).is_ok())
        };
        self.class = match (&self.aggregate, class, &self.state) {
            (Aggregate::Mean(_) | Aggregate::Share(_), ..) => Class::Float,
            // Such a column has had no value, or it would have been refused.
            (Aggregate::Sum(_), ..) if !class.is_numeric() => Class::Integer,
            (_, Class::Integer, State::Sums(totals, _) | State::Extremes(_, totals, _))
                if !totals.iter().all(fits) =>
            {
                Class::Decimal { places: 0 }
            }
            _ => class,
        };
        out.add_column(&self.aggregate.heading(), Some(self.class.declared()));
        Ok(warning.or(self.unshared.map(|row| {
            format!(
                "warning: {} leaves out the rows that have no area; the first is row {row}",
                self.aggregate
            )
        })))
    }

    /// Sets the cell of a row of the second input.
    pub(super) fn set(&self, row: usize, out: &mut Collector<'_>, column: usize) -> Result {
        let number = match &self.state {
            State::Counts(counts) => Some(Number::whole(counts[row])),
            State::Sums(totals, _) if matches!(self.aggregate, Aggregate::Mean(_)) => totals[row]
                .sum()
                .and_then(|sum| Number::float(sum.rounded() / totals[row].count as f64)),
            State::Sums(totals, _) => totals[row].sum(),
            State::Extremes(.., texts) if self.class == Class::Text => {
                texts
                    .get(row)
                    .into_iter()
                    .for_each(|text| out.set(column, Cell::Spelled(Kind::Text, text)));
                None
            }
            State::Extremes(_, best, _) => best[row].sum().filter(|_| best[row].count > 0),
        };
        number.map_or(Some(()), |number| self.class.set(number, out, column)).ok_or_else(|| {
            let flaw = if self.class.is_time() {
                "is a date out of range"
            } else {
                "has more than 38 digits"
            };
            Error::data(format!("{} {flaw} for row {row} of the second input", self.aggregate))
        })
    }
}

/// One text for each row, which may be replaced any number of times.
struct Texts {
    slots: Ledger<Slot>,
    bytes: Ledger<u8>,
    used: usize,
}

/// The room of one row's text. A row without text has none.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Slot {
    start: usize,
    len: usize,
    room: usize,
}

impl Texts {
    fn new(rows: usize, spills: bool) -> Result<Self> {
        Ok(Self { slots: Ledger::new(rows, spills)?, bytes: Ledger::new(0, spills)?, used: 0 })
    }

    fn get(&self, row: usize) -> Option<&[u8]> {
        let slot = self.slots.get(row).filter(|slot| slot.room > 0)?;
        Some(&self.bytes[slot.start..][..slot.len])
    }

    /// A text that outgrows its room gets at least twice as much, so little is ever left unused.
    fn set(&mut self, row: usize, text: &[u8]) -> Result {
        let slot = &mut self.slots[row];
        if slot.room < text.len().max(1) {
            (slot.start, slot.room) = (self.used, text.len().max(8).next_power_of_two());
            self.used += slot.room;
            self.bytes.grow(self.used.next_power_of_two())?;
        }
        slot.len = text.len();
        self.bytes[slot.start..][..slot.len].copy_from_slice(text);
        Ok(())
    }
}
