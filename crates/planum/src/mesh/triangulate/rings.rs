//! One polygon, made ready for the sweep.

use alloc::vec::Vec;

use crate::exact::orient;
use crate::kernel::scratch::Arena;
use crate::kernel::sort::sort_ids;
use crate::{Coord, Defect, Fault, Point, Polygons};

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub(super) point: Point,
    /// Its position in the input.
    pub(super) id: u32,
    pub(super) ring: u32,
    /// The vertices before and after it, going round with the inside on the left.
    pub(super) neighbours: [u32; 2],
}

#[derive(Clone, Copy)]
pub(super) struct Ring {
    pub(super) part: u32,
    /// The position in the input of its first vertex.
    start: u32,
}

#[derive(Default)]
pub(super) struct Rings {
    /// The vertices of all rings, without those that repeat the one before.
    pub(super) vertices: Vec<Vertex>,
    pub(super) rings: Vec<Ring>,
    /// The vertices by x, y and position.
    pub(super) order: Vec<u32>,
    scratch: Vec<u8>,
}

impl Rings {
    pub(super) fn load<T: Coord>(
        &mut self,
        polygons: Polygons<'_, T>,
        row: usize,
    ) -> Result<(), Fault> {
        self.vertices.clear();
        self.vertices.reserve(polygons.vertices_in(row).len());
        self.rings.clear();
        for part in polygons.parts(row) {
            for (index, ids) in polygons.rings(part).enumerate() {
                let (first, ring) = (self.vertices.len(), self.rings.len() as u32);
                self.rings.push(Ring { part: part as u32, start: ids.start as u32 });
                for (point, id) in
                    polygons.vertices()[ids.clone()].iter().map(Point::widen).zip(ids)
                {
                    if self.vertices[first..].last().is_none_or(|last| last.point != point) {
                        self.vertices.push(Vertex {
                            point,
                            id: id as u32,
                            ring,
                            neighbours: [0; 2],
                        });
                    }
                }
                self.close(first, index > 0)?;
            }
        }
        self.sort();
        Ok(())
    }

    /// Links the vertices from `first` on into a ring.
    fn close(&mut self, first: usize, is_hole: bool) -> Result<(), Fault> {
        if let [start, .., end] = &self.vertices[first..]
            && start.point == end.point
        {
            self.vertices.pop();
        }
        let ring = &mut self.vertices[first..];
        let len = ring.len();
        if let 1 | 2 = len {
            return Err(self.fault(first as u32, Defect::NoArea));
        }
        let around = |index: usize| {
            [index.checked_sub(1).unwrap_or(len - 1), if index + 1 < len { index + 1 } else { 0 }]
        };
        let least = (0..len).reduce(|least, next| {
            if ring[next].point.precedes(ring[least].point) { next } else { least }
        });
        let is_reversed = least.is_some_and(|least| {
            let [before, after] = around(least);
            orient(ring[before].point, ring[least].point, ring[after].point).is_gt() == is_hole
        });
        for (index, vertex) in ring.iter_mut().enumerate() {
            let [before, after] = around(index).map(|other| (first + other) as u32);
            vertex.neighbours = if is_reversed { [after, before] } else { [before, after] };
        }
        Ok(())
    }

    fn sort(&mut self) {
        let at = |vertex: u32| self.vertices[vertex as usize].point;
        self.order.clear();
        self.order.extend(0..self.vertices.len() as u32);
        self.scratch.resize(self.scratch.len().max(16 * self.vertices.len() + 32), 0);
        sort_ids(&mut self.order, |vertex| at(vertex).x, Arena::new(&mut self.scratch));
        for column in
            self.order.chunk_by_mut(|&a, &b| at(a).x == at(b).x).filter(|column| column.len() > 1)
        {
            column.sort_unstable_by(|&a, &b| at(a).compare(at(b)).then(a.cmp(&b)));
        }
    }

    #[cold]
    pub(super) fn fault(&self, vertex: u32, defect: Defect) -> Fault {
        let Vertex { id, ring, .. } = self.vertices[vertex as usize];
        Fault::InvalidRing { ring, vertex: Some(id - self.rings[ring as usize].start), defect }
    }
}
