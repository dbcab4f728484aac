//! The topology of a closed surface of triangles, with no arithmetic.
//!
//! Triangle `t` has the corners `3t`, `3t + 1` and `3t + 2`, anticlockwise. A corner also names the
//! edge that it faces.

use crate::{Error, Input};

/// With this many vertices, and one at infinity, the corners can still be numbered in a `u32`.
const MOST_VERTICES: u32 = 700_000_000;

pub(super) fn check_size(points: usize) -> Result<(), Error> {
    let error = Error::TooManyRows { input: Input::First, limit: MOST_VERTICES };
    if points <= MOST_VERTICES as usize { Ok(()) } else { Err(error) }
}

pub(super) struct Surface<'a> {
    /// The vertex at each corner.
    pub(super) vertices: &'a mut [u32],
    /// For each corner, the other corner that faces the same edge.
    pub(super) across: &'a mut [u32],
    /// Scratch, one word a vertex.
    pub(super) links: &'a mut [u32],
}

/// An edge of a hole in the surface, with the hole on its left.
#[derive(Clone, Copy, Default)]
pub(super) struct Rim {
    pub(super) from: u32,
    pub(super) to: u32,
    /// The corner that faces it from the right.
    pub(super) outer: u32,
}

/// The other two corners of a triangle, in order after this one.
#[inline(always)]
pub(super) fn others(corner: u32) -> [u32; 2] {
    let first = corner / 3 * 3;
    // This is a table of two bits an entry, which holds 1, 2, 0, 1. It saves taking remainders.
    let turns = 0b00_10_01 | 0b01 << 6;
    let turns = turns >> (2 * (corner - first));
    [first + (turns & 3), first + (turns >> 2 & 3)]
}

impl Surface<'_> {
    /// Makes the first four triangles. Seen from outside, the first three vertices are anticlockwise.
    pub(super) fn start(&mut self, [a, b, c, d]: [u32; 4]) {
        self.vertices[..3].copy_from_slice(&[a, b, c]);
        let rim =
            [(c, b, 0), (a, c, 1), (b, a, 2)].map(|(from, to, outer)| Rim { from, to, outer });
        self.fan(d, &rim, &[3, 6, 9]);
    }

    #[inline(always)]
    pub(super) fn triangle(&self, first: u32) -> [u32; 3] {
        *self.vertices[first as usize..].first_chunk().expect("a whole triangle")
    }

    /// The edges of a triangle, as those of a hole.
    #[inline(always)]
    pub(super) fn sides(&self, first: u32) -> [Rim; 3] {
        let ([a, b, c], outer) = (self.triangle(first), &self.across[first as usize..][..3]);
        [(b, c, outer[0]), (c, a, outer[1]), (a, b, outer[2])].map(|(from, to, outer)| Rim {
            from,
            to,
            outer,
        })
    }

    /// The two edges that replace `edge` when the triangle beyond it joins the hole.
    #[inline(always)]
    pub(super) fn beyond(&self, edge: Rim) -> [Rim; 2] {
        let apex = self.vertices[edge.outer as usize];
        let [first, second] = others(edge.outer).map(|corner| self.across[corner as usize]);
        [
            Rim { from: edge.from, to: apex, outer: first },
            Rim { from: apex, to: edge.to, outer: second },
        ]
    }

    /// Closes a hole with a triangle from `apex` to each edge, stored at the first corners in `slots`.
    #[inline(always)]
    pub(super) fn fan(&mut self, apex: u32, rim: &[Rim], slots: &[u32]) {
        for (edge, &first) in rim.iter().zip(slots) {
            self.vertices[first as usize..][..3].copy_from_slice(&[apex, edge.from, edge.to]);
            self.across[edge.outer as usize] = first;
            self.links[edge.from as usize] = first;
        }
        for (edge, &first) in rim.iter().zip(slots) {
            let next = self.links[edge.to as usize];
            self.across[first as usize..][..2].copy_from_slice(&[edge.outer, next + 2]);
            self.across[next as usize + 2] = first + 1;
        }
    }
}
