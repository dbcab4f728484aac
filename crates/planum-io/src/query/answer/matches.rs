//! The questions that find each row's partners in row order, and so can take that input in batches.

use planum::{BelowOptions, Coord, JoinOptions, LocateOptions, NearestOptions, Pair};

use super::{Search, neighbour};
use crate::Layer;
use crate::error::Result;

impl Search<'_> {
    pub(super) fn locate(&mut self) -> Result {
        let options =
            LocateOptions::default().boundary(self.query.boundary).progress(self.progress);
        let points = self.layers[0].points()?;
        let Some(locator) = self.locator else {
            let polygons = self.layers[1].polygons()?;
            return ask!(self, locate(points, polygons, options; |pairs| self.send_pairs(pairs)));
        };
        let done = locator.locate(points, options, |pairs| self.send_pairs(pairs));
        self.check(done)
    }

    pub(super) fn join(&mut self) -> Result {
        let lone_points = || self.layers[0].parts.as_ref()?.lone_points();
        if let Some(locator) = self.locator
            && let Some((points, rows)) = lone_points()
        {
            let done =
                locator.locate(points, LocateOptions::default().progress(self.progress), |pairs| {
                    let Some(rows) = &rows else { return self.send_pairs(pairs) };
                    let of_rows = |pair: &Pair| Pair { a: rows[pair.a as usize], ..*pair };
                    self.send_pairs(&pairs.iter().map(of_rows).collect::<Vec<_>>())
                });
            return self.check(done);
        }
        let (a, b) = (self.layers[0].geometries()?, self.layers[1].geometries()?);
        let options = JoinOptions::default()
            .within(self.query.max_distance.unwrap_or(0.0))
            .progress(self.progress);
        ask!(self, join(a, b, options; |pairs| self.send_pairs(pairs)))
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
