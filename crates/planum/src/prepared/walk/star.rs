//! The edges through one node, as rays from it, and what each row covers between them.
//!
//! Only directions are compared, so the node itself need not be known as a point.

use alloc::vec::Vec;
use core::cmp::Ordering;

use super::{Cover, Location};
use crate::exact::{Place, turn};
use crate::geom::Owner;
use crate::prepared::outline::{Holders, Outline};
use crate::{Point, Rect, Segment, reached};

/// An edge of either row near the walker.
#[derive(Clone, Copy)]
pub(super) struct Contact {
    pub(super) edge: Segment,
    pub(super) bounds: Rect,
    /// The row that has the edge: 0 or 1.
    pub(super) side: u8,
    /// The edge's number in that row.
    pub(super) number: usize,
    pub(super) owner: Owner,
    /// Whether its start, and its end, is an end of its path.
    pub(super) ends_path: [bool; 2],
}

impl Contact {
    /// The directions in which the edge leaves a node that lies on it: two from a node inside it, one from an end, and
    /// none if it has no length.
    #[inline(always)]
    fn rays(&self, node: Place) -> impl Iterator<Item = Segment> {
        let [is_start, is_end] =
            [self.edge.start(), self.edge.end()].map(|end| node.vertex() == Some(end));
        let first = if is_end { self.edge.reversed() } else { self.edge };
        let count = 2 - usize::from(is_start) - usize::from(is_end);
        (0..count).map(move |turn| if turn == 0 { first } else { first.reversed() })
    }
}

#[derive(Default)]
pub(super) struct Star {
    /// The contacts that go through the node, as positions in the walker's list `near`.
    pub(super) through: Vec<u32>,
    /// The direction from the node back to where the walker came from. The walker stands just clockwise of that
    /// direction.
    back: Segment,
    /// For each row, the polygons that hold the walker.
    holders: [Holders; 2],
    /// For each row, whether the piece on which the walker came is on its boundary.
    came_on_boundary: [bool; 2],
    rays: Vec<(Segment, Owner)>,
}

impl Star {
    /// Puts the walker down beside a vertex, and returns the steps that this took. A ray is cast from just right of the
    /// vertex and a little below, which is where the walker would stand if it had come from the right.
    pub(super) fn start(&mut self, rows: [Outline<'_>; 2], vertex: Point) -> usize {
        (self.back, self.came_on_boundary) = (Segment::new(0.0, 0.0, 1.0, 0.0), [false; 2]);
        rows.iter().zip(&mut self.holders).map(|(row, holders)| row.cast_ray(vertex, holders)).sum()
    }

    pub(super) fn is_covered(&self, side: usize) -> bool {
        self.holders[side].any()
    }

    /// Of the edges that run along the piece ahead, the row and the number of the least. A piece is measured only when
    /// that edge is the one being walked, and so only once.
    pub(super) fn first_along(&self, near: &[Contact]) -> Option<(usize, usize)> {
        let contacts = self.through.iter().map(|&number| &near[number as usize]);
        contacts.map(|contact| (usize::from(contact.side), contact.number)).min()
    }

    /// Where the node is in each row. If several parts of a row are at the node, its polygons decide before its lines,
    /// and its lines before its points.
    #[inline]
    pub(super) fn locations(&mut self, near: &[Contact], node: Place) -> [Location; 2] {
        [0, 1].map(|side| match self.came_on_boundary[side] {
            true => Location::Boundary,
            false => self.location(near, node, side),
        })
    }

    fn location(&mut self, near: &[Contact], node: Place, side: usize) -> Location {
        let (mut is_on_path, mut is_on_ring, mut is_odd_end) = (false, false, false);
        self.rays.clear();
        let contacts = self.through.iter().map(|&number| &near[number as usize]);
        for contact in contacts.filter(|contact| usize::from(contact.side) == side) {
            is_on_path = true;
            if contact.owner.is_polygon() {
                is_on_ring = true;
                self.rays.extend(contact.rays(node).map(|ray| (ray, contact.owner)));
            } else {
                let [is_first, is_last] = contact.ends_path;
                is_odd_end ^= is_first && node.vertex() == Some(contact.edge.start());
                is_odd_end ^= is_last && node.vertex() == Some(contact.edge.end());
            }
        }
        if self.is_covered(side) {
            if self.stays_covered(side) { Location::Interior } else { Location::Boundary }
        } else if is_on_ring || is_odd_end {
            Location::Boundary
        } else {
            Location::of_face(is_on_path)
        }
    }

    /// Whether the row `side` covers every sector between the `rays` around the node. It goes round once, toggling at
    /// each ray, and a full turn leaves the holders as they were.
    fn stays_covered(&mut self, side: usize) -> bool {
        let (back, holders, mut stays) = (self.back, &mut self.holders[side], true);
        self.rays.sort_unstable_by(|a, b| clockwise(back, a.0, b.0));
        for rays in self.rays.chunk_by(|a, b| clockwise(back, a.0, b.0).is_eq()) {
            reached("star::round");
            rays.iter().for_each(|&(_, owner)| holders.toggle(owner));
            stays &= holders.any();
        }
        stays
    }

    /// Takes the walker clockwise round the node until it is on the left of `ahead`, toggling the owner of each ray
    /// that it steps over. Returns what each row has at the piece ahead. Afterwards `through` has only the contacts
    /// that run along that piece, since they go through the next node too.
    pub(super) fn leave(&mut self, near: &[Contact], node: Place, ahead: Segment) -> [Cover; 2] {
        let Self { through, holders, back, .. } = self;
        let mut staying = 0;
        for at in 0..through.len() {
            let (contact, mut runs_along) = (&near[through[at] as usize], false);
            for ray in contact.rays(node) {
                match clockwise(*back, ray, ahead) {
                    Ordering::Less => holders[usize::from(contact.side)].toggle(contact.owner),
                    Ordering::Equal => runs_along = true,
                    Ordering::Greater => {}
                }
            }
            through[staying] = through[at];
            staying += usize::from(runs_along);
        }
        through.truncate(staying);
        // Stepping over the contacts that run along the piece leads to its right face, and stepping over them again
        // leads back to its left.
        let mut covers = [Cover::default(); 2];
        for face in [1, 0] {
            for contact in through.iter().map(|&number| &near[number as usize]) {
                let side = usize::from(contact.side);
                holders[side].toggle(contact.owner);
                covers[side].has_ring |= contact.owner.is_polygon();
                covers[side].has_line |= contact.owner == Owner::LINE;
            }
            covers.iter_mut().zip(&*holders).for_each(|(cover, all)| cover.faces[face] = all.any());
        }
        self.back = ahead.reversed();
        self.came_on_boundary = covers.map(|cover| cover.location() == Location::Boundary);
        covers
    }
}

/// The order of two directions, going clockwise from `back`, which itself comes last.
#[inline(always)]
fn clockwise(back: Segment, first: Segment, second: Segment) -> Ordering {
    if first == second {
        return Ordering::Equal;
    }
    if first == back && turn(back, second).is_ne() {
        return Ordering::Greater;
    }
    let is_rightward = |ray: Segment| ray.start().precedes(ray.end());
    // Clockwise from `back`, the sectors are the open half-plane to its right (0), the opposite direction (1), the open
    // half-plane to its left (2), and `back` itself (3).
    let sector = |ray: Segment| match ray {
        _ if ray == back => 3,
        _ if ray == back.reversed() => 1,
        _ => match turn(back, ray) {
            Ordering::Less => 0,
            Ordering::Greater => 2,
            Ordering::Equal => 1 + 2 * u8::from(is_rightward(ray) == is_rightward(back)),
        },
    };
    match (sector(first), sector(second)) {
        (0, 0) | (2, 2) => turn(first, second),
        (first, second) => first.cmp(&second),
    }
}
