//! `locate` and `below`, and the keys of `--on`.

use std::ops::ControlFlow;

use planum::{BelowOptions, LocateOptions, Pair};

use super::Search;
use crate::Layer;
use crate::error::Result;
use crate::query::keys::NO_KEY;
use crate::store::{Array, Store};

impl Search<'_> {
    /// The key at each position of both inputs, if they must be equal.
    pub(super) fn keys(&self) -> Result<Option<[Array<u32>; 2]>> {
        let Some(keys) = &self.indexes.keys else { return Ok(None) };
        let of_first = match self.layers {
            [_] => keys.of_second.clone(),
            _ => keys.of_first(&self.layers[0], self.is_last)?,
        };
        keys.doubt()
            .filter(|_| self.is_last)
            .into_iter()
            .for_each(|warning| self.session.tell(warning));
        let at_positions = |keys: Array<u32>, layer: &Layer| {
            let Some(rows) = &layer.flat.rows else { return Ok(keys) };
            let mut store = Store::new(self.query.memory.is_some());
            rows.iter().try_for_each(|&row| store.push(keys[row as usize]))?;
            store.finish()
        };
        let second = &self.layers[self.layers.len() - 1];
        Ok(Some([
            at_positions(of_first, &self.layers[0])?,
            at_positions(keys.of_second.clone(), second)?,
        ]))
    }

    /// Sends those of the pairs whose rows have equal `keys`, if there are any.
    pub(super) fn send_equal(
        &mut self,
        pairs: &[Pair],
        keys: Option<&[Array<u32>; 2]>,
    ) -> ControlFlow<()> {
        let Some([of_first, of_second]) = keys else { return self.send_pairs(pairs) };
        let key_of = |a: u32| of_first[a as usize];
        let is_equal =
            |pair: &&Pair| key_of(pair.a) != NO_KEY && key_of(pair.a) == of_second[pair.b as usize];
        self.send_pairs(&pairs.iter().filter(is_equal).copied().collect::<Vec<_>>())
    }

    pub(super) fn locate(&mut self) -> Result {
        let options =
            LocateOptions::default().boundary(self.query.boundary).progress(self.progress);
        let (points, keys) = (self.layers[0].points()?, self.keys()?);
        let Some(locator) = &self.indexes.locator else {
            let polygons = self.layers[1].polygons()?;
            return ask!(self, locate(points, polygons, options; |pairs| self.send_equal(pairs, keys.as_ref())));
        };
        let done = locator.locate(points, options, |pairs| self.send_equal(pairs, keys.as_ref()));
        self.check(done)
    }

    pub(super) fn below(&mut self, layers: &[Layer]) -> Result {
        let (points, segments) = (layers[0].points::<f64>()?, layers[1].lines()?);
        let options = BelowOptions::default().progress(self.progress);
        let done = planum::below(points, segments, options, |pairs| self.send_pairs(pairs));
        self.check(done)
    }
}
