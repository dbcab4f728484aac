//! What lies around each point of a triangulation.

use alloc::vec::Vec;

use super::delaunay::Triangulation;
use crate::kernel::sort::to_offsets;

/// A list of numbers for each row.
pub(crate) struct Stars {
    ends: Vec<u32>,
    members: Vec<u32>,
}

impl Stars {
    /// The points that share an edge with each row that `is_wanted`.
    pub(crate) fn of_neighbours(
        rows: usize,
        mesh: &Triangulation,
        is_wanted: impl Fn(u32) -> bool + Copy,
    ) -> Self {
        let both_ways = mesh.edges().flat_map(|([a, b], _)| [(a, b), (b, a)]);
        Self::new(rows, both_ways.filter(move |&(row, _)| is_wanted(row)))
    }

    /// The triangles at each row.
    pub(crate) fn of_triangles(rows: usize, mesh: &Triangulation) -> Self {
        let triangles = mesh.triangles().iter().zip(0..);
        Self::new(
            rows,
            triangles.flat_map(|(corners, triangle)| corners.map(|row| (row, triangle))),
        )
    }

    /// The later rows that have the same point as each row, in order.
    pub(crate) fn of_repeats(rows: usize, mesh: &Triangulation) -> Self {
        let mut repeats = mesh.repeats.clone();
        repeats.sort_unstable();
        Self::new(rows, repeats.iter().map(|&[first, later]| (first, later)))
    }

    fn new(rows: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut ends = alloc::vec![0; rows + 1];
        pairs.clone().for_each(|(row, _)| ends[row as usize + 1] += 1);
        let mut members = alloc::vec![0; to_offsets(&mut ends) as usize];
        pairs.for_each(|(row, member)| {
            let end = &mut ends[row as usize + 1];
            members[*end as usize] = member;
            *end += 1;
        });
        Self { ends, members }
    }

    pub(crate) fn of(&self, row: u32) -> &[u32] {
        &self.members[self.ends[row as usize] as usize..self.ends[row as usize + 1] as usize]
    }
}
