//! `nearest` and `closest`. Points in the plane have searches of their own, which are the fastest.

use std::ops::ControlFlow;

use planum::{ClosestOptions, Coord, Link, NearestOptions, Neighbour, Pair, Prepared};

use super::Search;
use crate::error::{Error, Result};
use crate::query::indexes::are_plain_points;
use crate::store::Store;
use crate::{CoordType, Layer, Value};

impl Search<'_> {
    pub(super) fn nearest(&mut self) -> Result {
        if are_plain_points(self.query, self.layers, self.units) {
            return by_type!(self.nearest_points);
        }
        let (options, keys) = (self.nearest_options(), self.keys()?);
        self.with_prepared(|search, a, b| {
            let other = b.unwrap_or(a);
            let options = keys
                .as_ref()
                .map_or(options, |[of_a, of_b]| options.on(&of_a[..a.len()], &of_b[..other.len()]));
            a.nearest(b, options, |found| search.send_with_links([a, other], found))
        })
    }

    fn nearest_points<T: Coord>(&mut self) -> Result {
        let ((a, b), options) = (self.inputs(Layer::points::<T>)?, self.nearest_options());
        ask!(self, nearest(a, b, options; |found| self.send_neighbours(found)))
    }

    fn closest_in_space(&mut self) -> Result {
        let triples = |layer: &Layer| {
            let Some(heights) = layer.z().or((layer.len() == 0).then_some(&[])) else {
                return Err(Error::data("--3d needs points with z, and these have none")
                    .in_file(layer.name()));
            };
            let mut store = Store::new(self.query.memory.is_some());
            for (at, &z) in heights.iter().enumerate() {
                let [x, y] = layer.flat.coordinates.get(at).unwrap_or_default();
                store.push([x, y, z])?;
            }
            store.finish()
        };
        let inputs = self.layers.iter().map(triples).collect::<Result<Vec<_>>>()?;
        let (a, b) = (&*inputs[0], inputs.get(1).map(|points| &**points));
        let options = ClosestOptions::default().progress(self.progress);
        let pair = ask!(self, closest_in_space(a, b, options))?;
        let _ = self.send_neighbours(pair.as_slice());
        Ok(())
    }

    pub(super) fn closest(&mut self) -> Result {
        if self.query.use_z {
            return self.closest_in_space();
        } else if are_plain_points(self.query, self.layers, self.units) {
            return by_type!(self.closest_points);
        } else if self.query.in_place {
            return Err(Error::usage(
                "--in-place measures only in the plane, and not in degrees with --metres",
            ));
        }
        let options = ClosestOptions::default().progress(self.progress);
        self.with_prepared(|search, a, b| {
            let _ = search.send_with_links([a, b.unwrap_or(a)], a.closest(b, options)?.as_slice());
            Ok(())
        })
    }

    /// With an empty link, a result's geometry is the segment between its two points.
    #[inline]
    pub(super) fn send_neighbours(&mut self, found: &[Neighbour]) -> ControlFlow<()> {
        let scale = self.units.scale();
        let cells = move |one: &Neighbour| {
            [Value::Position(one.a), Value::Position(one.b), Value::Float(one.distance * scale)]
        };
        if !self.table.has_geometry() {
            return self.send_each(found, cells);
        }
        self.send_each(found, |one| {
            let [a, b, distance] = cells(one);
            [a, b, distance, Value::Empty]
        })
    }

    fn send_with_links(
        &mut self,
        [a, b]: [&Prepared<'_>; 2],
        found: &[Neighbour],
    ) -> ControlFlow<()> {
        if !self.table.has_geometry() || self.layers.iter().all(|layer| layer.parts.is_none()) {
            return self.send_neighbours(found);
        }
        let scale = self.units.scale();
        found.chunks(super::MEASURED).try_for_each(|found| {
            let pairs: Vec<_> = found.iter().map(|one| Pair { a: one.a, b: one.b }).collect();
            let links = self.check(a.links(b, &pairs));
            self.send(|table| {
                found.iter().zip(links?.into_iter().flatten()).try_for_each(
                    |(one, Link { segment, .. })| {
                        let ends =
                            [[segment.x1, segment.y1].into(), [segment.x2, segment.y2].into()];
                        let [a, b] = [one.a, one.b].map(Value::Position);
                        table.push(&[a, b, Value::Float(one.distance * scale), Value::Ring(&ends)])
                    },
                )
            })
        })
    }
}

impl<'a> Search<'a> {
    fn nearest_options(&self) -> NearestOptions<'a> {
        let distance = self.units.limit(self.query.max_distance.unwrap_or(f64::INFINITY));
        NearestOptions::default()
            .k(self.query.k)
            .ties(self.query.ties)
            .max_distance(distance)
            .progress(self.progress)
    }
}
