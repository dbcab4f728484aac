//! `join`, with its predicates and its distances.

use planum::{JoinOptions, LocateOptions, Pair};

use super::Search;
use super::measures::Largest;
use crate::error::{Error, Result};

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
            // A row that chooses among its matches or sums them must see them all, so within one input each
            // pair is then found in both orders.
            let both_orders = b.is_none() && (query.largest.is_some() || !query.summary.is_empty());
            let is_mutual = b.is_none()
                && !both_orders
                && query.predicate.is_symmetric()
                && distances.is_none();
            let (rows, mut largest) = ([a, other], query.largest.map(Largest::new));
            let mut others = Vec::new();
            a.join(b.or(both_orders.then_some(a)), options, |pairs| {
                if is_mutual {
                    search.table.note_partners(pairs);
                }
                others.clear();
                if both_orders {
                    others.extend(pairs.iter().filter(|pair| pair.a != pair.b));
                }
                let pairs = if both_orders { &others } else { pairs };
                match &mut largest {
                    Some(largest) => search.send_largest(rows, pairs, largest),
                    None => search.send_measured(rows, pairs),
                }
            })?;
            let last = largest.and_then(Largest::into_last);
            let _ = search.send_measured(rows, last.as_slice());
            Ok(())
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
}
