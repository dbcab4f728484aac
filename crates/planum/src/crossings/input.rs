//! Lines as a source of segments. A path's segment is known by its first vertex.

use core::ops::Range;

use crate::blocks::{Corners, Rows, Source};
use crate::exact::{Meeting, meeting};
use crate::geom::{Layout, Paths};
use crate::kernel::check::check_rows;
use crate::{Coord, Error, Input, Lines, Point, Segment};

impl<T: Coord> Source for Lines<'_, T> {
    fn len(&self) -> usize {
        match self.0 {
            Layout::Segments(segments) => segments.len(),
            Layout::Paths(vertices, _) => vertices.len(),
        }
    }

    fn check(&self, rows: Range<usize>, input: Input) -> Result<(), Error> {
        match self.0 {
            Layout::Segments(segments) => Rows(segments).check(rows, input),
            Layout::Paths(vertices, paths) => {
                check_rows(&vertices[rows.clone()], input, rows.start)
                    .map_err(|error| error.renumbered(|vertex| paths.name(vertex).0 as usize))
            }
        }
    }

    fn load<'a>(&'a self, rows: Range<usize>, buffer: &'a mut [Corners]) -> &'a [Corners] {
        let (vertices, paths) = match self.0 {
            Layout::Segments(segments) => return Rows(segments).corners(rows, buffer),
            Layout::Paths(vertices, paths) => (vertices, paths),
        };
        for (corners, ends) in buffer.iter_mut().zip(vertices[rows.start..].windows(2)) {
            *corners = Corners(between(ends[0], ends[1]).into());
        }
        let lasts =
            (paths.path_of(rows.start)..paths.len()).map(|path| paths.vertices(path).end - 1);
        lasts
            .take_while(|&last| last < rows.end)
            .for_each(|last| buffer[last - rows.start] = Corners::NOWHERE);
        &buffer[..rows.len()]
    }
}

fn between<T: Coord>(from: Point<T>, to: Point<T>) -> Segment {
    Segment::new(from.x, from.y, to.x, to.y).widen()
}

/// Whether two touching segments of one input, the lower numbered first, follow each other in a path.
#[inline]
pub(super) fn is_joint(
    paths: Paths<'_>,
    (a, s): (usize, Segment),
    (b, t): (usize, Segment),
) -> bool {
    b == a + 1 || (s.start() == t.end() && paths.vertices(paths.path_of(a)) == (a..b + 2))
}

/// The number of touches that are joints.
pub(super) fn count_joints<T: Coord>(lines: Lines<'_, T>) -> u64 {
    let Layout::Paths(vertices, paths) = lines.0 else { return 0 };
    let touch = |s, t| u64::from(matches!(meeting(s, t), Some(Meeting::Touch(_))));
    let joints = (0..paths.len()).map(|path| {
        let path = &vertices[paths.vertices(path)];
        let segment = |index: usize| between(path[index], path[index + 1]);
        let last = path.len() - 2;
        let is_ring = last > 1 && path[0] == path[last + 1];
        let closing = if is_ring { touch(segment(0), segment(last)) } else { 0 };
        closing + (0..last).map(|index| touch(segment(index), segment(index + 1))).sum::<u64>()
    });
    joints.sum()
}
