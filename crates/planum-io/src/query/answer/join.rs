//! `join`, with its predicates and its measures.

use std::ops::ControlFlow;

use planum::{JoinOptions, LocateOptions, Pair, Prepared};

use super::{MEASURED, Search};
use crate::error::{Error, Result};
use crate::{Measure, Value};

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
        let (units, progress) = (self.units, self.progress);
        let scaled = distances
            .filter(|_| units.scale() != 1.0)
            .map(|all| all.iter().map(|&one| units.limit(one)).collect::<Vec<_>>());
        let distances = scaled.as_deref().or(distances);
        self.with_prepared(|search, a, b| {
            // The library's layers end with the last row that is not null.
            let other = b.unwrap_or(a);
            let mut options = JoinOptions::default().predicate(query.predicate).progress(progress);
            options = match (distances, query.max_distance) {
                (Some(distances), _) => options.within_each(&distances[..a.len()]),
                (None, Some(distance)) => options.within(units.limit(distance)),
                (None, None) => options,
            };
            if let Some([of_first, of_second]) = &keys {
                options = options.on(&of_first[..a.len()], &of_second[..other.len()]);
            }
            let is_mutual = b.is_none() && query.predicate.is_symmetric() && distances.is_none();
            a.join(b, options, |pairs| {
                if is_mutual {
                    search.table.note_partners(pairs);
                }
                if query.measures.is_empty() {
                    return search.send_pairs(pairs);
                }
                pairs.chunks(MEASURED).try_for_each(|pairs| search.send_measured([a, other], pairs))
            })
        })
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
        Ok(Some(&rest[..batch.rows as usize]))
    }

    fn send_measured(&mut self, [a, b]: [&Prepared<'_>; 2], pairs: &[Pair]) -> ControlFlow<()> {
        let (measures, scale) = (&self.query.measures, self.units.scale());
        let is_wanted = |measure| if measures.contains(&measure) { pairs } else { &[] };
        let relations = self.check(a.relate(b, is_wanted(Measure::De9im)));
        let links = self.check(a.links(b, is_wanted(Measure::Distance)));
        self.send(|table| {
            let (matrices, links): (Vec<_>, _) =
                (relations?.iter().map(|one| one.letters()).collect(), links?);
            let mut cells = Vec::new();
            pairs.iter().enumerate().try_for_each(|(at, pair)| {
                cells.clear();
                cells.extend([pair.a, pair.b].map(Value::Position));
                cells.extend(measures.iter().map(|measure| match measure {
                    Measure::De9im => {
                        Value::Text(str::from_utf8(&matrices[at]).unwrap_or_default())
                    }
                    Measure::Distance => {
                        links[at].map_or(Value::Empty, |link| Value::Float(link.distance * scale))
                    }
                }));
                table.push(&cells)
            })
        })
    }
}
