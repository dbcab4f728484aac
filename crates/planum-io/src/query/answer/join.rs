//! `join`, with its predicates and its measures.

use std::ops::ControlFlow;

use planum::{Input, JoinOptions, LocateOptions, Pair, Prepared};

use super::Search;
use crate::error::{Error, Result};
use crate::query::indexes::prepare;
use crate::{Measure, Value};

/// The pairs that are measured at a time.
const MEASURED: usize = 1 << 16;

impl<'a> Search<'a> {
    pub(super) fn join(&mut self) -> Result {
        let (query, keys, distances) = (self.query, self.keys()?, self.distances()?);
        let lone_points = || self.layers[0].parts.as_ref()?.lone_points();
        if let Some(locator) = &self.indexes.locator
            && let Some((points, rows)) = lone_points()
        {
            let options = LocateOptions::default().progress(self.progress);
            let done = locator.locate(points, options, |pairs| {
                let Some(rows) = &rows else { return self.send_equal(pairs, keys.as_ref()) };
                let of_rows = |pair: &Pair| Pair { a: rows[pair.a as usize], ..*pair };
                self.send_equal(&pairs.iter().map(of_rows).collect::<Vec<_>>(), keys.as_ref())
            });
            return self.check(done);
        }
        let first = match self.layers {
            [first, _] => Some(self.check(prepare(query, first, Input::First)?)?),
            _ => None,
        };
        let second = self.indexes.prepared.as_ref().ok_or_else(Error::stopped)?;
        let second = self.check(second.as_ref().map_err(|&error| error))?;
        let (a, b) = (first.as_ref().unwrap_or(second), first.is_some().then_some(second));

        // The library's layers end with the last row that is not null.
        let [a_len, b_len] = [a.len(), second.len()];
        let mut options = JoinOptions::default().predicate(query.predicate).progress(self.progress);
        options = match distances {
            Some(distances) => options.within_each(&distances[..a_len]),
            None => options.within(query.max_distance.unwrap_or(0.0)),
        };
        if let Some([of_first, of_second]) = &keys {
            options = options.on(&of_first[..a_len], &of_second[..b_len]);
        }
        let is_mutual = b.is_none() && query.predicate.is_symmetric() && distances.is_none();
        let done = a.join(b, options, |pairs| {
            if is_mutual {
                self.table.note_partners(pairs);
            }
            if query.measures.is_empty() {
                return self.send_pairs(pairs);
            }
            pairs.chunks(MEASURED).try_for_each(|pairs| self.send_measured([a, second], pairs))
        });
        self.check(done)
    }

    /// The distance of each row of this batch, if each has its own.
    fn distances(&self) -> Result<Option<&'a [f64]>> {
        let (Some(all), batch) = (&self.query.max_distances, &self.layers[0]) else {
            return Ok(None);
        };
        let rest = all.get(batch.first_row as usize..).unwrap_or_default();
        let rows = batch.first_row + u64::from(batch.rows);
        if (all.len() as u64) < rows || (self.is_last && all.len() as u64 > rows) {
            let cause = format!("there are {} distances, but not as many rows", all.len());
            return Err(Error::usage(cause).in_file(batch.name()));
        }
        Ok(Some(rest))
    }

    fn send_measured(&mut self, [a, b]: [&Prepared<'_>; 2], pairs: &[Pair]) -> ControlFlow<()> {
        let (measures, relations) = (&self.query.measures, self.check(a.relate(b, pairs)));
        self.send(|table| {
            pairs.iter().zip(relations?).try_for_each(|(pair, relation)| {
                let letters = relation.letters();
                let measured = measures.iter().map(|measure| match measure {
                    Measure::De9im => Value::Text(str::from_utf8(&letters).unwrap_or_default()),
                });
                let rows = [pair.a, pair.b].map(Value::Position);
                table.push(&rows.into_iter().chain(measured).collect::<Vec<_>>())
            })
        })
    }
}
