//! How two rows meet: a walk along the paths of one, which tells what each row covers on the way.
//!
//! The edges of both rows cut an edge into *pieces*. The places between pieces are *nodes*, which are not to be
//! confused with the type `Node` of an outline's tree. The edges near the walker, of either row, are its *contacts*.
//! Here a `side` is one of the two rows, 0 or 1.
//!
//! The walker goes just to the left of its path, and knows which polygons of each row hold it. It learns that by
//! casting a ray at the start. From then on it only toggles a polygon whenever it steps over one of that polygon's
//! edges, as it goes round the [`star`] of edges at each node. Its own row is treated like the other, so rings may
//! cross themselves and parts may overlap. Stretches that the [`Visitor`] has no use for are passed over, whole
//! branches of the tree at a time.

mod star;

use alloc::vec::Vec;
use core::cmp::Ordering;

use self::star::{Contact, Star};
use super::bands::Envelope;
use super::meter::Meter;
use super::outline::{Holders, Outline, Run};
use super::tree::Node;
use crate::exact::{Place, Reach, WidePoint, filter_meeting, orient};
use crate::geom::Owner;
use crate::kernel::flow::Step;
use crate::kernel::parallel;
use crate::kernel::simd::set_bits;
use crate::kernel::tuning::Tuned;
use crate::{Error, Point, Rect, Segment, reached};

/// The edges of a run share one list of contacts, unless it would be longer than this.
const MOST_SHARED: Tuned<usize> = Tuned { shipped: 256, small: 12 };
/// The bytes that one contact may take, with its stops and rays, in lists that double as they grow.
const CONTACT_BYTES: usize = 512;

/// Where a place is, with respect to a row. The order is that of a DE-9IM matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Location {
    Interior,
    Boundary,
    Exterior,
}

impl Location {
    /// The location of a place that is on none of a row's paths. It depends only on whether the row's polygons cover
    /// it.
    pub(crate) fn of_face(is_covered: bool) -> Self {
        if is_covered { Self::Interior } else { Self::Exterior }
    }
}

/// What one row has at a piece of an edge.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cover {
    /// Whether its polygons cover the left of the piece, and the right.
    pub(crate) faces: [bool; 2],
    /// Whether an edge of one of the row's rings runs along the piece.
    pub(crate) has_ring: bool,
    /// Whether an edge of one of the row's lines runs along the piece.
    pub(crate) has_line: bool,
}

impl Cover {
    /// Where the piece is with respect to the row. A ring with area on both sides is in the interior.
    pub(crate) fn location(self) -> Location {
        match self.faces {
            [true, true] => Location::Interior,
            _ if self.has_ring => Location::Boundary,
            _ => Location::of_face(self.has_line),
        }
    }
}

/// Where a piece lies.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    edge: Segment,
    places: [Place; 2],
}

impl Span {
    #[inline(always)]
    pub(crate) fn ends(self) -> [WidePoint; 2] {
        self.places.map(|place| place.position(self.edge))
    }

    /// Whether the piece may meet a window. A `false` is certain, but a `true` is not.
    pub(crate) fn may_meet(self, window: Rect) -> bool {
        let [from, to] = self.ends().map(|end| Point::new(end.x.high, end.y.high));
        let Rect { xmin, ymin, xmax, ymax } = Segment::between(from, to).bounds();
        // This is far more than the error of a crossing.
        let slack = 1e-14 * <[f64; 4]>::from(self.edge).map(f64::abs).iter().sum::<f64>();
        let bounds = Rect::new(xmin - slack, ymin - slack, xmax + slack, ymax + slack);
        bounds.meets(window) && Reach::NONE.may_pass(self.edge, window)
    }
}

/// Takes what a walk finds. Arrays of two are in the order of the rows, whichever is walked.
pub(crate) trait Visitor {
    /// A visitor that measures gets no nodes. It gets each piece only once in the walks of both rows,
    /// however many edges run along it.
    const MEASURES: bool = false;

    /// Whether the visitor has any use for a stretch of the row `walked`. `other` is the stretch's location in the
    /// other row if it lies wholly in the interior or wholly in the exterior, and `None` if it may lie anywhere.
    fn wants(&self, walked: usize, other: Option<Location>) -> bool;

    fn piece(&mut self, covers: [Cover; 2], span: Span);

    fn node(&mut self, _locations: [Location; 2]) {}
}

/// One thread's scratch for walks.
#[derive(Default)]
pub(crate) struct Walker {
    /// The contacts: the edges of both rows that are within the bounds of the present run, or near the present edge.
    near: Vec<Contact>,
    /// The places inside the present edge where contacts meet it. Each has the position in `near` of the contact that
    /// arrives there, or `None` if a contact only stops running along the edge there.
    stops: Vec<(Place, Option<u32>)>,
    star: Star,
    holders: Holders,
}

impl Walker {
    /// Walks the paths of the row `walked`, which is 0 or 1. The second row's walk may leave out the edges that the
    /// first row has too.
    ///
    /// Returns `true` if it found that the other row has no edge within the bounds of the walked row.
    pub(crate) fn walk(
        &mut self,
        rows: [Outline<'_>; 2],
        walked: usize,
        visitor: &mut impl Visitor,
        meter: &mut Meter<'_>,
    ) -> Step<bool> {
        let mut walk =
            Walk { walker: self, rows, walked, visitor, meter, next_edge: None, known: None };
        let root = rows[walked].tree.root();
        if !walk.visitor.wants(walked, None) {
            return Ok(false);
        }
        let clear = walk.clear_bounds(root);
        walk.visit(root, clear).map(|()| clear.is_some())
    }
}

struct Walk<'a, 'b, V> {
    walker: &'a mut Walker,
    rows: [Outline<'a>; 2],
    walked: usize,
    visitor: &'a mut V,
    meter: &'a mut Meter<'b>,
    /// The edge at whose start the walker stands, if it walked all of the run before. A run that begins with this edge
    /// can go on from the present star, and needs no new ray.
    next_edge: Option<usize>,
    /// The last point or box whose location in the other row was found, with that location. Any box that meets it, and
    /// in which the other row has no edge, has the same location. That saves a ray.
    known: Option<(Rect, Location)>,
}

impl<V: Visitor> Walk<'_, '_, V> {
    /// The bounds of a node, if no edge of the other row is in them.
    fn clear_bounds(&self, node: Node) -> Option<Rect> {
        self.rows[1 - self.walked].is_clear_of(node.bounds).then_some(node.bounds)
    }

    /// Walks the runs below a node of the walked row's tree. `clear` is a box around the node in which the other row
    /// has no edge, if one is known.
    fn visit(&mut self, node: Node, clear: Option<Rect>) -> Step {
        let (own, other) = (self.rows[self.walked], self.rows[1 - self.walked]);
        self.meter.spend(1)?;
        if clear.is_some_and(|bounds| !self.is_wanted_in(bounds)) {
            return Ok(());
        } else if node.height == 0 {
            return self.walk_run(own.runs[node.index], node.bounds, clear.is_some());
        }
        let wants_outside = self.visitor.wants(self.walked, Some(Location::Exterior));
        let window = if wants_outside { node.bounds } else { other.bounds() };
        for child in own.tree.children(node, window) {
            if self.visitor.wants(self.walked, None) {
                self.visit(child, clear.or_else(|| self.clear_bounds(child)))?;
            }
        }
        Ok(())
    }

    /// Whether the visitor has a use for what lies in `bounds`, in which the other row has no edge. Such a box is
    /// wholly inside that row or wholly outside it, so one ray decides for all of it.
    fn is_wanted_in(&mut self, bounds: Rect) -> bool {
        let wants = |location| self.visitor.wants(self.walked, Some(location));
        let (inside, outside) = (wants(Location::Interior), wants(Location::Exterior));
        if inside == outside {
            return inside;
        }
        let location = match self.known {
            Some((place, location)) if place.meets(bounds) => location,
            _ => {
                let (other, holders) = (self.rows[1 - self.walked], &mut self.walker.holders);
                other.cast_ray(Point::new(bounds.xmin, bounds.ymin), holders);
                Location::of_face(holders.any())
            }
        };
        self.known = Some((bounds, location));
        inside == (location == Location::Interior)
    }

    /// Gathers the contacts of one run, and walks its edges. `is_clear` says that the other row has no edge in its
    /// `bounds`.
    fn walk_run(&mut self, run: Run, bounds: Rect, is_clear: bool) -> Step {
        let (own, other) = (self.rows[self.walked], 1 - self.walked);
        // The edges of a run mostly share one list of contacts. If that would be long, each gets its own.
        let most = MOST_SHARED.get();
        self.walker.near.clear();
        let mut is_shared = is_clear || self.gather(other, run, (bounds, None), most);
        // So far the contacts are all from the other row. If they include every edge of this run, the first walk has
        // already been along all of it.
        if is_shared && self.walked == 1 && run.edges().all(|edge| self.is_near(own.edge(edge))) {
            reached("walk::shared_run");
            return Ok(());
        }
        is_shared = is_shared && self.gather(self.walked, run, (bounds, None), most);
        if self.next_edge.take() != Some(run.first) {
            self.meter.spend(self.walker.star.start(self.rows, own.vertices[run.first]))?;
        }
        for (number, edge) in run.edges().map(|number| (number, own.edge(number))) {
            if !is_shared {
                self.gather_along(run, edge)?;
            }
            self.meter.spend(self.walker.near.len())?;
            self.walk_edge(number, edge);
            let location = Location::of_face(self.walker.star.is_covered(other));
            self.known = Some((Rect::EMPTY.including(edge.end()), location));
            if !self.visitor.wants(self.walked, is_clear.then_some(location)) {
                return Ok(());
            }
        }
        // An edge reports no node at its end, so the end of a line is walked as an edge of length zero.
        if run.ends_path && run.owner == Owner::LINE && !V::MEASURES {
            let end = own.vertices[run.edges().end];
            self.walk_edge(run.edges().end, Segment::between(end, end));
        }
        self.next_edge = Some(run.edges().end);
        Ok(())
    }

    /// Whether an edge is among the contacts, in either direction.
    fn is_near(&self, edge: Segment) -> bool {
        self.walker
            .near
            .iter()
            .any(|contact| (contact.edge == edge) | (contact.edge == edge.reversed()))
    }

    /// Replaces the contacts by those that may meet one edge of a run. It fails if they do not fit in the memory.
    fn gather_along(&mut self, run: Run, edge: Segment) -> Step {
        reached("walk::lone_edge");
        self.walker.near.clear();
        let room = self.rows[0].room.min(self.rows[1].room);
        let most = room / parallel::threads() / CONTACT_BYTES;
        let fits = (0..2).all(|side| self.gather(side, run, (edge.bounds(), Some(edge)), most));
        if fits { Ok(()) } else { Err(Error::WorkspaceTooSmall { minimum: 4 * room }.into()) }
    }

    /// Adds to the contacts the edges of the row `side` whose bounds meet `window`. If an edge `along` is given, it
    /// leaves out those that surely miss that edge. Returns `false`, with the list unfinished, if there would be more
    /// than `most` contacts.
    fn gather(
        &mut self,
        side: usize,
        walked: Run,
        (window, along): (Rect, Option<Segment>),
        most: usize,
    ) -> bool {
        let row = self.rows[side];
        // Where a row without area meets itself, only the ends of its lines change a location.
        let takes_all = V::MEASURES || side != self.walked || row.dimension == 2;
        let matters = |run: Run| {
            takes_all
                || run.first == walked.first
                || (run.owner == Owner::LINE && (run.starts_path() || run.ends_path))
        };
        let envelope = along.map_or(Envelope::of_box(window), Envelope::of_edge);
        for (passed, (run, _)) in row.runs_near(envelope).enumerate() {
            // Sharing is also given up if very many runs meet the box, even if none of them matters: passing over them
            // takes time too.
            if along.is_none() && passed > most {
                return false;
            } else if !matters(run) {
                continue;
            }
            for number in run.edges() {
                let edge = row.edge(number);
                if edge.bounds().meets(window)
                    && along.is_none_or(|along| !filter_meeting(along, edge).0)
                {
                    if self.walker.near.len() == most {
                        return false;
                    }
                    let is_first = run.starts_path() && number == run.first;
                    let is_last = run.ends_path && number + 1 == run.edges().end;
                    self.walker.near.push(Contact {
                        edge,
                        bounds: edge.bounds(),
                        side: side as u8,
                        number,
                        owner: run.owner,
                        ends_path: [is_first, is_last],
                    });
                }
            }
        }
        true
    }

    /// Visits the node at an edge's start, and then all its pieces and the nodes between them.
    fn walk_edge(&mut self, own_number: usize, edge: Segment) {
        let Walker { near, stops, star, .. } = &mut *self.walker;
        let bounds = edge.bounds();
        star.through.clear();
        stops.clear();
        // The bounds of 64 contacts are tested into a mask with no branch, since no processor could guess the outcomes.
        // Only the contacts whose bits are set get the exact test.
        let meeting = near.chunks(64).zip((0..).step_by(64)).flat_map(|(contacts, first)| {
            let bit =
                |bits: u64, contact: &Contact| bits << 1 | u64::from(contact.bounds.meets(bounds));
            set_bits(contacts.iter().rfold(0, bit)).map(move |bit| first + bit as u32)
        });
        for number in meeting {
            each_meeting(edge, near[number as usize].edge, |place, joins| match place {
                Place::Vertex(point) if point == edge.start() => {
                    star.through.extend(joins.then_some(number))
                }
                Place::Vertex(point) if point == edge.end() => {}
                _ => stops.push((place, joins.then_some(number))),
            });
        }
        let (visitor, own) = (&mut *self.visitor, (self.walked, own_number));
        let mut from = Place::Vertex(edge.start());
        if !V::MEASURES {
            visitor.node(star.locations(near, from));
        }
        if edge.start() == edge.end() {
            return;
        }
        stops.sort_unstable_by(|(first, _), (second, _)| first.compare(*second, edge));
        let mut nodes =
            stops.chunk_by(|(first, _), (second, _)| first.compare(*second, edge).is_eq());
        loop {
            let stops = nodes.next().unwrap_or_default();
            // A node is a vertex if any of its stops is one.
            let mut places = stops.iter().map(|(place, _)| *place);
            let to = places.clone().find(|place| place.vertex().is_some()).or(places.next());
            let covers = star.leave(near, from, edge);
            if !V::MEASURES || star.first_along(near) == Some(own) {
                let places = [from, to.unwrap_or(Place::Vertex(edge.end()))];
                visitor.piece(covers, Span { edge, places });
            }
            let Some(to) = to else { return };
            star.through.extend(stops.iter().filter_map(|(_, joining)| *joining));
            if !V::MEASURES {
                visitor.node(star.locations(near, to));
            }
            from = to;
        }
    }
}

/// Calls `found` with the first place along `edge` at which `other` meets it, and `true`. If both lie on one line, it
/// then calls `found` with the place where `other` ends, if that is on `edge`, and `false`. A meeting only at the end
/// of `edge` may be left out, since that node belongs to the next edge. The bounds of the two edges must meet.
#[inline(always)]
fn each_meeting(edge: Segment, other: Segment, mut found: impl FnMut(Place, bool)) {
    let (start, end) = (edge.start(), edge.end());
    let side_of = |point: Point| match point == start || point == end {
        true => Ordering::Equal,
        false => orient(start, end, point),
    };
    let seen_from_other = |point: Point| orient(other.start(), other.end(), point);
    if start == end {
        if seen_from_other(start).is_eq() {
            found(Place::Vertex(start), true);
        }
        return;
    }
    let mut at_vertex = |point: Point, joins: bool| {
        if edge.bounds().holds(point) {
            found(Place::Vertex(point), joins);
        }
    };
    match (side_of(other.start()), side_of(other.end())) {
        (Ordering::Equal, Ordering::Equal) => {
            let other = other.rightward();
            let other = if start.precedes(end) { other } else { other.reversed() };
            at_vertex(if edge.bounds().holds(other.start()) { other.start() } else { start }, true);
            at_vertex(other.end(), false);
        }
        (Ordering::Equal, _) => at_vertex(other.start(), true),
        (_, Ordering::Equal) => at_vertex(other.end(), true),
        (first, second) if first == second => {}
        _ => match (seen_from_other(start), seen_from_other(end)) {
            (Ordering::Equal, _) => found(Place::Vertex(start), true),
            (Ordering::Greater, Ordering::Less) => found(Place::Crossing(other), true),
            (Ordering::Less, Ordering::Greater) => found(Place::Crossing(other.reversed()), true),
            _ => {}
        },
    }
}
