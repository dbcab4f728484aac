//! The questions that find each row's partners in row order, and so can take that input in batches.

use std::ops::ControlFlow;

use planum::{BelowOptions, Coord, LocateOptions, NearestOptions, Pair};

use super::{Search, neighbour};
use crate::Layer;
use crate::error::Result;
use crate::query::keys::NO_KEY;
use crate::store::Array;

impl Search<'_> {
    /// The key of each row of both inputs, if they must be equal.
    pub(super) fn keys(&self) -> Result<Option<[Array<u32>; 2]>> {
        let Some(keys) = &self.indexes.keys else { return Ok(None) };
        let of_first = match self.layers {
            [_] => keys.of_second.clone(),
            _ => keys.of_first(&self.layers[0], self.is_last)?,
        };
        Ok(Some([of_first, keys.of_second.clone()]))
    }

    /// Sends those of the pairs whose rows have equal `keys`, if there are any.
    pub(super) fn send_equal(
        &mut self,
        pairs: &[Pair],
        keys: Option<&[Array<u32>; 2]>,
    ) -> ControlFlow<()> {
        let Some([of_first, of_second]) = keys else { return self.send_pairs(pairs) };
        let key_of = |a: u32| self.layers[0].row(a).map_or(NO_KEY, |row| of_first[row as usize]);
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

    pub(super) fn nearest<T: Coord>(&mut self) -> Result {
        let (a, b) = self.inputs(Layer::points::<T>)?;
        let options =
            NearestOptions::default().k(self.query.k).ties(self.query.ties).progress(self.progress);
        let options = options.max_distance(self.query.max_distance.unwrap_or(f64::INFINITY));
        ask!(self, nearest(a, b, options; |found| self.send_each(found, neighbour)))
    }

    pub(super) fn below(&mut self, layers: &[Layer]) -> Result {
        let (points, segments) = (layers[0].points::<f64>()?, layers[1].lines()?);
        let options = BelowOptions::default().progress(self.progress);
        let done = planum::below(points, segments, options, |pairs| self.send_pairs(pairs));
        self.check(done)
    }
}
