//! Rows of any geometry as flat arrays, in the one form that Python can cut and join with NumPy.

use bytes::Bytes;
use planum::Point;

use super::{Matrix, owned};
use crate::error::{Error, Result};
use crate::geometry::Part;
use crate::layer::Paths;
use crate::read::builder::Builder;
use crate::store::Array;
use crate::{Layer, Shape};

/// Rows of parts, parts of paths, and paths of vertices. No path or part is empty, and the offsets
/// of each level are `u32` that run from 0 to the end of what they cut.
#[derive(Clone, Debug)]
pub struct Ragged {
    /// Two columns.
    pub vertices: Matrix,
    /// Cut the vertices.
    pub paths: Bytes,
    /// Cut the paths.
    pub parts: Bytes,
    /// A byte for each part: 0 for a point, 1 for a line, 2 for a polygon.
    pub kinds: Bytes,
    /// Cut the parts.
    pub rows: Bytes,
}

impl Ragged {
    /// The rows of a layer that are not null, and their numbers.
    pub(super) fn of(layer: &Layer) -> (Self, Vec<u32>) {
        // If all parts are of one kind, their vertices are in order already, and are not copied.
        let in_order = layer.parts.as_ref().and_then(|all| {
            all.kinds().into_iter().find(|kind| kind.vertices.len() == all.vertices())
        });
        let (mut copied, mut kinds, mut numbers) = (Vec::<Point>::new(), Vec::new(), Vec::new());
        let [mut paths, mut parts, mut rows] = [vec![0], vec![0], vec![0]];
        for (row, all) in (0..layer.rows).zip(layer.parts.iter().cycle()) {
            all.each_part(row as usize, |part, its_paths| {
                for path in its_paths {
                    if in_order.is_none() {
                        copied.extend(path);
                    }
                    paths.push(paths[paths.len() - 1] + path.len() as u32);
                }
                parts.push(paths.len() as u32 - 1);
                kinds.push(part.depth() as u8);
            });
            if rows.last() != Some(&(kinds.len() as u32)) {
                rows.push(kinds.len() as u32);
                numbers.push(row);
            }
        }
        let [paths, parts, rows] = [paths, parts, rows].map(owned);
        let vertices = in_order.map_or_else(|| copied.into(), |kind| kind.vertices.clone());
        let vertices = Matrix::plain(vertices.into_bytes(), (b'f', 8), 2);
        (Self { vertices, paths, parts, kinds: owned(kinds), rows }, numbers)
    }

    /// The offsets, if they are sound, and the vertices if they can stay where they lie.
    fn view(&self) -> Option<Paths> {
        let [paths, parts, rows] =
            [&self.paths, &self.parts, &self.rows].map(|all| Array::<u32>::view(all.clone()));
        let Matrix { values, number, rows: vertices, width, .. } = &self.vertices;
        let is_plain = self.vertices.is_plain() && *number == (b'f', 8);
        let all = Paths {
            vertices: Array::view(values.clone()).filter(|_| is_plain).unwrap_or_default(),
            paths: paths?,
            parts: parts?,
            rows: rows?,
        };
        let cuts = |offsets: &[u32], len: usize| {
            offsets.first() == Some(&0) && offsets.last() == Some(&(len as u32))
        };
        let is_sound = *width == 2
            && cuts(&all.paths, *vertices)
            && cuts(&all.parts, all.paths.len() - 1)
            && cuts(&all.rows, all.parts.len() - 1)
            && [&all.paths, &all.parts].iter().all(|offsets| offsets.is_sorted_by(|a, b| a < b))
            && all.rows.is_sorted()
            && self.kinds.len() == all.parts.len() - 1;
        is_sound.then_some(all)
    }

    pub(super) fn read(&self, mut builder: Builder<'_>) -> Result<Layer> {
        self.vertices.check()?;
        let all =
            self.view().ok_or_else(|| Error::usage("the offsets do not fit what they cut"))?;
        let span = |offsets: &[u32], at: usize| offsets[at] as usize..offsets[at + 1] as usize;
        let are_all = |kind: Part| self.kinds.iter().all(|&own| usize::from(own) == kind.depth());
        let are_lines = || {
            let is_line = |[start, end]: &[u32; 2]| end - start > 1;
            are_all(Part::Line)
                && all.parts.len() == all.paths.len()
                && all.paths.array_windows().all(is_line)
        };
        // Rows that already are what the question wants stay where they lie, for it to check.
        if builder.about.shape == Shape::Points && !are_all(Part::Point) {
            builder.generalise()?;
        }
        let stays = match builder.about.shape {
            Shape::Polygons | Shape::Geometries if are_all(Part::Polygon) => Some(Part::Polygon),
            Shape::Lines | Shape::Geometries if are_lines() => Some(Part::Line),
            _ => None,
        };
        if let Some(kind) = stays
            && all.vertices.len() == self.vertices.rows
            && (!builder.options.skip_invalid || all.vertices.iter().all(|p| p.check().is_ok()))
        {
            let mut layer = Layer { rows: all.rows.len() as u32 - 1, ..builder.finish()? };
            if let Some(parts) = &mut layer.parts {
                *(if kind == Part::Line { &mut parts.lines } else { &mut parts.polygons }) = all;
            }
            return Ok(layer);
        }
        for row in 0..all.rows.len() - 1 {
            let parsed = span(&all.rows, row).try_for_each(|part| {
                let kind =
                    [Part::Point, Part::Line, Part::Polygon][usize::from(self.kinds[part].min(2))];
                for path in span(&all.parts, part) {
                    for at in span(&all.paths, path) {
                        let (x, y) = (self.vertices.value(at, 0)?, self.vertices.value(at, 1)?);
                        builder.geometry.vertex(x, y);
                    }
                    builder.geometry.end_path();
                }
                builder.geometry.end_part(kind);
                Ok(())
            });
            builder.end_shape(parsed, || format!("row {row}"))?;
            builder.hand_over_if_full()?;
        }
        builder.finish()
    }
}
