//! One row as short runs of edges under a tree of bounds.

use alloc::vec::Vec;
use core::any::TypeId;
use core::ops::Range;

use super::tree::{FAN, Tree};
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
    pub(crate) starts_path: bool,
    pub(crate) ends_path: bool,
}

impl Run {
    #[inline(always)]
    pub(crate) fn edges(self) -> Range<usize> {
        self.first..self.first + usize::from(self.len)
    }
}

/// What an [`Outline`] has beside the caller's arrays.
#[derive(Default)]
pub(super) struct Index {
    /// The vertices, unless the caller's will do: those of one kind, in `f64`, with closed rings.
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
    /// At least what [`build`](Self::build) takes for a row.
    pub(super) fn bytes<T: Coord>(rows: &Geometries<'_, T>, row: usize, run_len: usize) -> usize {
        let (mut paths, mut is_copied) = (0, borrowed(rows.vertices_in(row..row + 1)).is_none());
        rows.each_path(row, |owner, path| {
            (paths, is_copied) = (paths + 1, is_copied || is_open(owner, path));
        });
        let vertices = rows.size_of(row..row + 1) + paths;
        let runs = vertices / run_len + paths;
        let for_path = size_of::<(Path, Point, [Keyed; 2])>();
        let for_copy = if is_copied { vertices * size_of::<Point>() } else { 0 };
        size_of::<Self>()
            + for_copy
            + paths * for_path
            + runs * size_of::<Run>()
            + Tree::bytes(runs)
    }

    /// Makes it that of a row. `paths` is scratch.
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
        self.plant(vertices, run_len, paths);
    }

    fn plant(&mut self, vertices: Option<&[Point]>, run_len: usize, paths: &mut Vec<Path>) {
        let vertices = vertices.unwrap_or(&self.copy);
        if paths.len() > FAN {
            reached("outline::sorted_paths");
            let starts: Vec<_> = paths.iter().map(|(_, path)| vertices[path.start]).collect();
            *paths = along_curve(&starts).map(|path| paths[path as usize].clone()).collect();
            // Equal points have come together, and one says all that many would.
            let point =
                |(owner, path): &Path| (*owner == Owner::POINT).then(|| vertices[path.start]);
            paths.dedup_by(|path, before| point(path).is_some() && point(path) == point(before));
        }
        let runs = vertices.len() / run_len + paths.len();
        self.runs.clear();
        self.runs.reserve(runs);
        self.tree.clear(runs);
        (self.dimension, self.has_line) = (0, paths.iter().any(|(owner, _)| *owner == Owner::LINE));
        for (owner, path) in paths.iter().cloned() {
            for first in (path.start..path.end - 1).step_by(run_len) {
                let last = (first + run_len).min(path.end - 1);
                let bounds = bounds(&vertices[first..=last]);
                let (starts_path, ends_path) = (first == path.start, last == path.end - 1);
                let len = (last - first) as u16;
                self.runs.push(Run { first, len, owner, starts_path, ends_path });
                self.tree.push(bounds);
                let dimension = if owner.is_polygon() { 2 } else { u8::from(bounds.size() > 0.0) };
                self.dimension = self.dimension.max(dimension);
            }
        }
        crate::count_steps(self.runs.len());
        self.tree.finish();
    }

    /// The row for which it was built, which has these vertices of each kind.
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
    /// The items of the tree. Those of one path follow each other.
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

    /// The runs whose bounds meet a window, with those bounds.
    #[inline(always)]
    pub(crate) fn runs_in(&self, window: Rect) -> impl Iterator<Item = (Run, Rect)> {
        self.tree.items(baseline(), window).map(|item| (self.runs[item.index], item.bounds))
    }

    /// Whether it is sure that no edge meets a window.
    pub(crate) fn is_clear_of(&self, window: Rect) -> bool {
        let may_meet =
            |edge: Segment| edge.bounds().meets(window) && Reach::NONE.may_pass(edge, window);
        !self.runs_in(window).any(|(run, _)| run.edges().any(|edge| may_meet(self.edge(edge))))
    }

    /// Finds the polygons that hold a point by the even-odd rule, once it is moved a little to the
    /// right and much less down. Returns the number of runs that it looked at.
    pub(crate) fn cast_ray(&self, point: Point, holders: &mut Holders) -> usize {
        holders.0.clear();
        if self.dimension < 2 || !self.bounds().holds(point) {
            return 0;
        }
        let mut steps = 0;
        for (run, bounds) in self.runs_in(Rect::new(point.x, point.y, f64::MAX, point.y)) {
            let is_below = |vertex: usize| self.vertices[vertex].y < point.y;
            // A run wholly to the right crosses the ray an odd number of times if its ends do.
            let is_odd = if bounds.xmin > point.x {
                is_below(run.first) != is_below(run.edges().end)
            } else {
                let passing = run.edges().filter(|&edge| is_below(edge) != is_below(edge + 1));
                passing.map(|edge| self.edge(edge)).fold(false, |is_odd, edge| {
                    let side = orient(edge.start(), edge.end(), point);
                    is_odd ^ if edge.y1 < edge.y2 { side.is_gt() } else { side.is_lt() }
                })
            };
            if is_odd {
                holders.toggle(run.owner);
            }
            steps += 1;
        }
        steps
    }
}

/// The polygons of one row that hold some place. The row covers it if there are any.
#[derive(Default)]
pub(crate) struct Holders(Vec<Owner>);

impl Holders {
    /// Steps over an edge of this owner.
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
