//! The questions that join the points of one input.

use planum::{MeshOptions, Point, VoronoiOptions};

use super::{Search, neighbour};
use crate::error::Result;
use crate::{Layer, Value};

impl<'a> Search<'a> {
    fn mesh(&self) -> MeshOptions<'a> {
        MeshOptions::default().progress(self.progress)
    }

    pub(super) fn delaunay(&mut self, layers: &[Layer]) -> Result {
        let mesh = self.check(planum::delaunay(layers[0].points::<f64>()?, self.mesh()))?;
        self.write(mesh.triangles(), |corners| corners.map(Value::Position))
    }

    pub(super) fn mst(&mut self, layers: &[Layer]) -> Result {
        let tree = self.check(planum::mst(layers[0].points::<f64>()?, self.mesh()))?;
        self.write(&tree, neighbour)
    }

    pub(super) fn empty_circle(&mut self, layers: &[Layer]) -> Result {
        let circle = self.check(planum::empty_circle(layers[0].points::<f64>()?, self.mesh()))?;
        self.write(circle.as_slice(), |circle| {
            [circle.centre.x, circle.centre.y, circle.radius].map(Value::Float)
        })
    }

    pub(super) fn voronoi(&mut self, layers: &[Layer]) -> Result {
        let options = VoronoiOptions::default().progress(self.progress);
        let options = self.query.clip.map_or(options, |clip| options.clip(clip));
        let done = planum::voronoi(layers[0].points::<f64>()?, options, |cells| {
            self.send_each(cells, |cell| [Value::Position(cell.point), Value::Ring(cell.ring)])
        });
        self.check(done)
    }

    pub(super) fn hull(&mut self, layers: &[Layer]) -> Result {
        if let Some(parts) = &layers[0].parts {
            let (mut vertices, mut rows) = (Vec::new(), Vec::new());
            for row in 0..layers[0].rows {
                parts.each_part(row as usize, |_, paths| {
                    paths.for_each(|path| vertices.extend(path))
                });
                rows.resize(vertices.len(), row);
            }
            let corners = planum::hull(&vertices, self.mesh()).map_err(|error| match error {
                planum::Error::InvalidRow { input, row, fault } => {
                    planum::Error::InvalidRow { input, row: rows[row as usize], fault }
                }
                other => other,
            });
            return self.write(&self.check(corners)?, |&corner| {
                let Point { x, y } = vertices[corner as usize];
                [Value::Position(rows[corner as usize]), Value::Float(x), Value::Float(y)]
            });
        }
        let points = layers[0].points::<f64>()?;
        let Some(heights) = layers[0].z() else {
            let corners = self.check(planum::hull(points, self.mesh()))?;
            return self.write(&corners, |&corner| [Value::Position(corner)]);
        };
        let lifted = |(point, &z): (&Point, &f64)| [point.x, point.y, z];
        let points: Vec<_> = points.iter().zip(heights).map(lifted).collect();
        let faces = self.check(planum::hull_3d(&points, self.mesh()))?;
        self.write(&faces, |corners| corners.map(Value::Position))
    }
}
