//! Copies of a layer with its vertices moved, or with some of its rows made null.

use planum::Point;
use rayon::prelude::*;

use super::{Coordinates, FlatBuilder, Layer, PartsBuilder, Shape};
use crate::error::Result;
use crate::geometry::{Geometry, Part};
use crate::store::{Array, Store};

/// The vertices that all threads move between two writes to a store, and the fewest for one thread.
const ROUND: usize = 1 << 16;
const SHARE: usize = 1 << 9;

impl Layer {
    /// With each vertex where `place` puts it, and `f64` coordinates. It must not hold boxes.
    /// `goes_on` is asked now and then.
    pub(crate) fn moved(
        &self,
        place: &(dyn Fn(Point) -> Point + Sync),
        spills: bool,
        goes_on: &dyn Fn() -> Result,
    ) -> Result<Self> {
        let all = |len: usize, vertex: &(dyn Fn(usize) -> Point + Sync)| -> Result<Array<Point>> {
            let (mut store, mut round) = (Store::new(spills), Vec::new());
            for start in (0..len).step_by(ROUND) {
                let numbers = (start..len.min(start + ROUND)).into_par_iter().with_min_len(SHARE);
                numbers.map(|at| place(vertex(at))).collect_into_vec(&mut round);
                goes_on().and_then(|()| store.extend(&round))?;
            }
            store.finish()
        };
        let mut moved = Self { bounds: Default::default(), ..self.clone() };
        if let Some(parts) = &mut moved.parts {
            for kind in [&mut parts.points, &mut parts.lines, &mut parts.polygons] {
                let vertices = &*kind.vertices;
                kind.vertices = all(vertices.len(), &|at| vertices[at])?;
            }
        }
        let flat = &self.flat.coordinates;
        let vertices = all(flat.len() / 2, &|at| flat.get(at).unwrap_or_default().into())?;
        moved.flat.coordinates =
            Coordinates::F64(Array::view(vertices.into_bytes()).unwrap_or_default());
        Ok(moved)
    }

    /// Fills `geometry` with the shape at a position. The layer must not hold boxes.
    pub(crate) fn trace(&self, position: u32, geometry: &mut Geometry) {
        let (at, flat) = (position as usize, &self.flat.coordinates);
        geometry.clear();
        match (&self.parts, self.about.shape) {
            (Some(parts), _) => parts.each_part(at, |part, paths| {
                for path in paths {
                    path.iter().for_each(|point| geometry.vertex(point.x, point.y));
                    geometry.end_path();
                }
                geometry.end_part(part);
            }),
            (None, Shape::Lines) => {
                geometry.add(Part::Line, &flat.get::<4>(at).unwrap_or_default())
            }
            (None, _) => geometry.add(Part::Point, &flat.get::<2>(at).unwrap_or_default()),
        }
    }

    /// With null rows in place of those that `keeps` declines, which is given each position and its
    /// geometry in order. `shape` is the layer's own, or boxes for the bounds of each row.
    pub(crate) fn sifted(
        &self,
        shape: Shape,
        spills: bool,
        mut keeps: impl FnMut(u32, &Geometry) -> Result<bool>,
    ) -> Result<Self> {
        let shape = shape.general().filter(|_| self.parts.is_some()).unwrap_or(shape.simple());
        let (mut flat, mut parts) = (FlatBuilder::new(spills), PartsBuilder::new(spills)?);
        let has_parts = self.parts.is_some() && shape != Shape::Boxes;
        let (mut geometry, mut position) = (Geometry::new(usize::MAX), 0);
        for row in 0..self.rows {
            geometry.clear();
            if self.row(position) == Some(row) {
                self.trace(position, &mut geometry);
                if geometry.is_full() {
                    return Err(crate::Error::data("out of memory").in_file(self.name()));
                } else if !keeps(position, &geometry)? {
                    geometry.clear();
                }
                position += 1;
            }
            let vertices = &geometry.vertices;
            match shape {
                _ if has_parts => parts.push(&mut geometry, row, shape),
                Shape::Boxes => flat.push(geometry.bounds().map(<[f64; 4]>::from), row),
                Shape::Lines => {
                    flat.push(vertices.first_chunk().map(|[p, q]| [p.x, p.y, q.x, q.y]), row)
                }
                _ => flat.push(vertices.first().map(|p| [p.x, p.y]), row),
            }?;
        }
        let mut sifted = Self {
            flat: flat.finish(false)?,
            parts: has_parts.then(|| parts.finish(self.rows, shape)).transpose()?,
            bounds: Default::default(),
            ..self.clone()
        };
        sifted.about.shape = shape;
        Ok(sifted)
    }
}
