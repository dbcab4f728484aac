//! What `join` measures of its pairs: the columns that it appends, and each row's largest match.

use std::ops::ControlFlow;

use planum::{Pair, Prepared};

use super::{MEASURED, Search};
use crate::error::Result;
use crate::{Measure, Value};

/// The first input and the second.
type Rows<'a> = [&'a Prepared<'a>; 2];

/// The values of one measure, for some pairs.
enum Values {
    Letters(Vec<[u8; 9]>),
    /// NaN stands for none.
    Numbers(Vec<f64>),
}

/// Chooses each row's largest match, from pairs that come in order and in any number of pieces.
pub(super) struct Largest {
    measure: Measure,
    /// The best so far of the latest row, whose matches may go on in the next piece.
    last: Option<Pair>,
}

impl Largest {
    pub(super) fn new(measure: Measure) -> Self {
        Self { measure, last: None }
    }

    /// The choice that is left when there are no more pairs.
    pub(super) fn into_last(self) -> Option<Pair> {
        self.last
    }

    /// The choices of the rows that have no matches after these. A row with one match needs no measuring.
    fn choose(&mut self, rows: Rows<'_>, pairs: &[Pair]) -> Result<Vec<Pair>, planum::Error> {
        let pairs: Vec<_> = self.last.iter().chain(pairs).copied().collect();
        let by_row = || pairs.chunk_by(|one, next| one.a == next.a);
        let rivals: Vec<_> = by_row().filter(|all| all.len() > 1).flatten().copied().collect();
        let mut sizes = numbers(self.measure, rows, &rivals)?.into_iter();
        let best = |matches: &[Pair]| {
            let measured = matches.iter().filter(|_| matches.len() > 1).zip(&mut sizes);
            let best = measured.reduce(|best, next| if next.1 > best.1 { next } else { best });
            best.map_or(matches[0], |(&pair, _)| pair)
        };
        let mut chosen: Vec<_> = by_row().map(best).collect();
        self.last = chosen.pop();
        Ok(chosen)
    }
}

/// A measure that is a number, in the library's units.
fn numbers(measure: Measure, [a, b]: Rows<'_>, pairs: &[Pair]) -> Result<Vec<f64>, planum::Error> {
    match measure {
        Measure::Area => a.common_areas(b, pairs),
        Measure::Length => a.common_lengths(b, pairs),
        Measure::Share => {
            let by_row = || pairs.chunk_by(|one, next| one.a == next.a);
            let own: Vec<_> = by_row().map(|all| Pair { a: all[0].a, b: all[0].a }).collect();
            let wholes = (by_row().zip(a.common_areas(a, &own)?))
                .flat_map(|(all, whole)| std::iter::repeat_n(whole, all.len()));
            let parts = a.common_areas(b, pairs)?;
            Ok(parts.iter().zip(wholes).map(|(part, whole)| part.min(whole) / whole).collect())
        }
        Measure::Distance | Measure::De9im => {
            let links = a.links(b, pairs)?;
            Ok(links.iter().map(|link| link.map_or(f64::NAN, |link| link.distance)).collect())
        }
    }
}

impl Search<'_> {
    pub(super) fn send_largest(
        &mut self,
        rows: Rows<'_>,
        pairs: &[Pair],
        largest: &mut Largest,
    ) -> ControlFlow<()> {
        pairs.chunks(MEASURED).try_for_each(|pairs| match self.check(largest.choose(rows, pairs)) {
            Ok(chosen) => self.send_measured(rows, &chosen),
            Err(error) => self.send(|_| Err(error)),
        })
    }

    /// Writes pairs with their measures, if they have any.
    pub(super) fn send_measured(&mut self, rows: Rows<'_>, pairs: &[Pair]) -> ControlFlow<()> {
        let measures = self.session.measures();
        if measures.is_empty() {
            return self.send_pairs(pairs);
        }
        pairs.chunks(MEASURED).try_for_each(|pairs| {
            let columns = measures.iter().map(|&measure| self.values(measure, rows, pairs));
            let columns = self.check(columns.collect::<Result<Vec<_>, _>>());
            self.send(|table| {
                let (columns, mut cells) = (columns?, Vec::new());
                pairs.iter().enumerate().try_for_each(|(at, pair)| {
                    cells.clear();
                    cells.extend([pair.a, pair.b].map(Value::Position));
                    cells.extend(columns.iter().map(|values| match values {
                        Values::Letters(all) => {
                            Value::Text(str::from_utf8(&all[at]).unwrap_or_default())
                        }
                        Values::Numbers(all) if all[at].is_nan() => Value::Empty,
                        Values::Numbers(all) => Value::Float(all[at]),
                    }));
                    table.push(&cells)
                })
            })
        })
    }

    /// One measure of each pair, in the units that were asked for.
    fn values(
        &self,
        measure: Measure,
        rows: Rows<'_>,
        pairs: &[Pair],
    ) -> Result<Values, planum::Error> {
        let scale = match measure {
            Measure::De9im => {
                let relations = rows[0].relate(rows[1], pairs)?;
                return Ok(Values::Letters(relations.iter().map(|one| one.letters()).collect()));
            }
            Measure::Share => 1.0,
            Measure::Distance | Measure::Length => self.units.scale(),
            Measure::Area => self.units.scale() * self.units.scale(),
        };
        Ok(Values::Numbers(numbers(measure, rows, pairs)?.iter().map(|one| one * scale).collect()))
    }
}
