//! One row as short runs of edges under a tree of bounds.

use alloc::vec::Vec;
use core::any::TypeId;
use core::ops::Range;

use super::bands::{Envelope, side_by_side};
use super::tree::{FAN, Node, Tree};
use crate::exact::{Reach, orient};
use crate::geom::{Owner, bounds};
use crate::kernel::curve::{Keyed, sort_along_curve};
use crate::kernel::simd::baseline;
use crate::{Coord, Geometries, Point, Rect, Segment, reached};

/// Consecutive edges of one path. A point is a path with one edge of length zero.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    /// Its first vertex. An edge has the number of the vertex at which it starts.
    pub(crate) first: usize,
    len: u16,
    pub(crate) owner: Owner,
    /// The number of runs of its path that come before it.
    earlier: u32,
    pub(crate) ends_path: bool,
}

impl Run {
    #[inline(always)]
    pub(crate) fn starts_path(self) -> bool {
        self.earlier == 0
    }

    #[inline(always)]
    pub(crate) fn edges(self) -> Range<usize> {
        self.first..self.first + usize::from(self.len)
    }
}

/// The data that an [`Outline`] needs besides the caller's arrays.
#[derive(Default)]
pub(super) struct Index {
    /// A copy of the row's vertices. It is empty if the caller's can be used as they are, which needs them to be all
    /// lines or all polygons, in `f64`, with closed rings.
    copy: Vec<Point>,
    runs: Vec<Run>,
    tree: Tree,
    dimension: u8,
    has_line: bool,
}

/// A path's owner, and its vertices in an [`Outline`].
type Path = (Owner, Range<usize>);

/// Whether a path needs its first vertex again to have all its edges.
fn is_open<T: Coord>(owner: Owner, path: &[Point<T>]) -> bool {
    path.len() == 1 || (owner.is_polygon() && path.first() != path.last())
}

/// The vertices of a row, if they are of one kind and in `f64`.
#[inline(always)]
fn borrowed<T: Coord>(kinds: [&[Point<T>]; 3]) -> Option<&[Point]> {
    match kinds {
        _ if TypeId::of::<T>() != TypeId::of::<f64>() => None,
        [[], all, []] | [[], [], all] => Some(bytemuck::cast_slice(all)),
        _ => None,
    }
}

impl Index {
    /// An upper bound on the bytes that [`build`](Self::build) takes for a row.
    pub(super) fn bytes<T: Coord>(rows: &Geometries<'_, T>, row: usize, run_len: usize) -> usize {
        let (mut paths, mut is_copied) = (0, borrowed(rows.vertices_in(row..row + 1)).is_none());
        rows.each_path(row, |owner, path| {
            (paths, is_copied) = (paths + 1, is_copied || is_open(owner, path));
        });
        let vertices = rows.size_of(row..row + 1) + paths;
        let runs = vertices / run_len + paths;
        let for_path = size_of::<(Path, Path, Envelope)>();
        let for_copy = if is_copied { vertices * size_of::<Point>() } else { 0 };
        size_of::<Self>()
            + for_copy
            + paths * for_path
            + runs * size_of::<Run>()
            + Tree::bytes(runs)
    }

    /// Replaces the contents by the index of one row, reusing the allocations. `paths` is scratch.
    pub(super) fn build<T: Coord>(
        &mut self,
        (rows, row): (&Geometries<'_, T>, usize),
        run_len: usize,
        paths: &mut Vec<Path>,
    ) {
        let (mut vertices, mut len) = (borrowed(rows.vertices_in(row..row + 1)), 0);
        paths.clear();
        rows.each_path(row, |owner, path| {
            let (start, is_open) = (len, is_open(owner, path));
            len += path.len() + usize::from(is_open);
            paths.push((owner, start..len));
            vertices = vertices.filter(|_| !is_open);
        });
        self.copy.clear();
        if vertices.is_none() {
            self.copy.reserve(len);
            rows.each_path(row, |owner, path| {
                self.copy.extend(path.iter().map(Point::widen));
                self.copy.extend(is_open(owner, path).then(|| path[0].widen()));
            });
        }
        let copy = core::mem::take(&mut self.copy);
        self.arrange(vertices.unwrap_or(&copy), run_len, paths);
        self.copy = copy;
    }

    /// Makes the runs and their tree, with the paths in an order that keeps neighbours together.
    fn arrange(&mut self, vertices: &[Point], run_len: usize, paths: &mut Vec<Path>) {
        if paths.len() > FAN {
            reached("outline::sorted_paths");
            let starts: Vec<_> = paths.iter().map(|(_, path)| vertices[path.start]).collect();
            *paths = along_curve(&starts).map(|path| paths[path as usize].clone()).collect();
            // Sorting has brought equal points together, and only one of them needs to be kept.
            let point =
                |(owner, path): &Path| (*owner == Owner::POINT).then(|| vertices[path.start]);
            paths.dedup_by(|path, before| point(path).is_some() && point(path) == point(before));
        }
        self.plant(vertices, run_len, paths);
        if !self.tree.lies_deep(self.runs.len()) {
            return;
        }
        let envelope = |of: &[Point]| Envelope::around(of.iter().copied(), bounds(of));
        if paths.len() > FAN {
            let order =
                side_by_side(paths.iter().map(|(_, path)| envelope(&vertices[path.clone()])));
            *paths = order.into_iter().map(|path| paths[path as usize].clone()).collect();
            self.plant(vertices, run_len, paths);
        }
        reached("outline::bands");
        let edges = |item: Node| self.runs[item.index].edges();
        self.tree.add_bands(&|item| envelope(&vertices[edges(item).start..=edges(item).end]).band);
    }

    /// Cuts the paths, in their present order, into runs of at most `run_len` edges, and builds the tree over those.
    fn plant(&mut self, vertices: &[Point], run_len: usize, paths: &[Path]) {
        let runs = vertices.len() / run_len + paths.len();
        self.runs.clear();
        self.runs.reserve(runs);
        self.tree.clear(runs);
        (self.dimension, self.has_line) = (0, paths.iter().any(|(owner, _)| *owner == Owner::LINE));
        for (owner, path) in paths.iter().cloned() {
            for (first, earlier) in (path.start..path.end - 1).step_by(run_len).zip(0..) {
                let last = (first + run_len).min(path.end - 1);
                let bounds = bounds(&vertices[first..=last]);
                let (len, ends_path) = ((last - first) as u16, last == path.end - 1);
                self.runs.push(Run { first, len, owner, earlier, ends_path });
                self.tree.push(bounds);
                let dimension = if owner.is_polygon() { 2 } else { u8::from(bounds.size() > 0.0) };
                self.dimension = self.dimension.max(dimension);
            }
        }
        crate::count_steps(self.runs.len());
        self.tree.finish();
    }

    /// The outline of the row for which this index was built. `kinds` are that row's vertices of each kind.
    #[inline(always)]
    pub(super) fn outline<'a, T: Coord>(
        &'a self,
        kinds: [&'a [Point<T>]; 3],
        room: usize,
    ) -> Outline<'a> {
        let Self { copy, runs, tree, dimension, has_line } = self;
        let vertices = if copy.is_empty() { borrowed(kinds).unwrap_or(copy) } else { copy };
        Outline { vertices, runs, tree, dimension: *dimension, has_line: *has_line, room }
    }
}

/// The numbers of some points, in an order that keeps neighbours together.
pub(super) fn along_curve(points: &[Point]) -> impl Iterator<Item = u32> + use<> {
    let mut items: Vec<_> = (0..points.len() as u32).map(Keyed::from).collect();
    sort_along_curve(&mut items, &mut alloc::vec![Keyed::default(); points.len()], points);
    items.into_iter().map(|item| item.id)
}

/// A row of any geometry, ready for questions about the edges in some part of the plane.
#[derive(Clone, Copy)]
pub(crate) struct Outline<'a> {
    pub(crate) vertices: &'a [Point],
    /// The items of the tree. The runs of one path follow each other.
    pub(crate) runs: &'a [Run],
    pub(crate) tree: &'a Tree,
    /// 2 with a polygon, else 1 with a line that has a length, else 0.
    pub(crate) dimension: u8,
    /// Whether it has a line, even one without a length.
    pub(crate) has_line: bool,
    /// The bytes that all threads together may take to compare it with others.
    pub(crate) room: usize,
}

impl Outline<'_> {
    /// A null row, with the same room.
    pub(crate) fn emptied(self) -> Self {
        static NO_TREE: Tree = Tree::EMPTY;
        Self { vertices: &[], runs: &[], tree: &NO_TREE, dimension: 0, has_line: false, ..self }
    }

    #[inline(always)]
    pub(crate) fn bounds(&self) -> Rect {
        self.tree.root().bounds
    }

    #[inline(always)]
    pub(crate) fn edge(&self, number: usize) -> Segment {
        Segment::between(self.vertices[number], self.vertices[number + 1])
    }

    /// The runs that may meet a window, each with its bounds. Those bounds do meet the window.
    #[inline(always)]
    pub(crate) fn runs_in(&self, window: Rect) -> impl Iterator<Item = (Run, Rect)> {
        self.runs_near(Envelope::of_box(window))
    }

    /// The runs that may meet a shape with this envelope, with their bounds.
    #[inline(always)]
    pub(crate) fn runs_near(&self, shape: Envelope) -> impl Iterator<Item = (Run, Rect)> {
        self.tree.items(baseline(), shape).map(|item| (self.runs[item.index], item.bounds))
    }

    /// Whether it is sure that no edge meets a window.
    pub(crate) fn is_clear_of(&self, window: Rect) -> bool {
        let may_meet =
            |edge: Segment| edge.bounds().meets(window) && Reach::NONE.may_pass(edge, window);
        !self.runs_in(window).any(|(run, _)| run.edges().any(|edge| may_meet(self.edge(edge))))
    }

    /// Finds the polygons that hold a point by the even-odd rule, once it is moved a little to the
    /// right and much less down. Returns the number of nodes that it looked at.
    pub(crate) fn cast_ray(&self, point: Point, holders: &mut Holders) -> usize {
        holders.0.clear();
        if self.dimension < 2 || !self.bounds().holds(point) {
            return 0;
        }
        self.cast_below(self.tree.root(), point, holders)
    }

    /// Counts the crossings of the ray with the edges below a node whose box it meets.
    ///
    /// If the point is outside the node's envelope, which is convex, then a path inside the envelope has the same
    /// parity of crossings as the straight line between its ends. So whole rings count for nothing, and only the first
    /// and the last path of the node, which may be incomplete, are looked at.
    fn cast_below(&self, node: Node, point: Point, holders: &mut Holders) -> usize {
        crate::count_steps(1);
        let crosses = |from: usize, to: usize| {
            let (from, to) = (self.vertices[from], self.vertices[to]);
            let is_to_the_right = || match orient(from, to, point) {
                side if from.y < to.y => side.is_gt(),
                side => side.is_lt(),
            };
            (from.y < point.y) != (to.y < point.y)
                && (node.bounds.xmin > point.x || is_to_the_right())
        };
        let mut count = |run: Run, is_odd: bool| {
            if is_odd {
                holders.toggle(run.owner);
            }
        };
        let is_outside = node.bounds.xmin > point.x
            || (self.tree.has_bands()
                && Envelope::of_box(Rect::EMPTY.including(point)).gap_to(&self.tree.band(node))
                    > 0.0);
        if is_outside {
            let [from, to] = [node.items().start, node.items().end.min(self.runs.len()) - 1];
            let (first, last) = (self.runs[from], self.runs[to]);
            // A ring ends where it starts.
            let start_of_path = |run: usize| self.runs[run - self.runs[run].earlier as usize].first;
            if last.earlier as usize >= to - from {
                count(first, crosses(first.first, last.edges().end));
            } else {
                count(first, crosses(first.first, start_of_path(from)));
                count(last, crosses(start_of_path(to), last.edges().end));
            }
        } else if node.height == 0 {
            let run = self.runs[node.index];
            count(run, run.edges().fold(false, |is_odd, edge| is_odd ^ crosses(edge, edge + 1)));
        } else {
            let children = self.tree.children(node, Rect::new(point.x, point.y, f64::MAX, point.y));
            return 1 + children.map(|child| self.cast_below(child, point, holders)).sum::<usize>();
        }
        1
    }
}

/// The polygons of one row that hold some place. The row covers it if there are any.
#[derive(Default)]
pub(crate) struct Holders(Vec<Owner>);

impl Holders {
    /// Records a step across an edge of this owner: a polygon is added, or removed if it is there. Points and lines are
    /// ignored.
    #[inline]
    pub(crate) fn toggle(&mut self, owner: Owner) {
        match self.0.iter().rposition(|&holder| holder == owner) {
            Some(position) => _ = self.0.swap_remove(position),
            None if owner.is_polygon() => self.0.push(owner),
            None => {}
        }
    }

    #[inline(always)]
    pub(crate) fn any(&self) -> bool {
        !self.0.is_empty()
    }
}
