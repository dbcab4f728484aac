//! Where a grid cuts one axis: evenly if that suits the points, and else at quantiles of the vertices.

use crate::exact::compare;
use crate::kernel::cuts::Cuts;
use crate::kernel::scratch::{Arena, bytes_for};
use crate::kernel::sort::{Scale, spread};
use crate::{Coord, Point, reached};

/// Vertices sampled for each cut at a quantile.
pub(super) const SAMPLE_PER_CUT: usize = 4;
/// The points, and the vertices, that are sampled to choose between the two kinds of cuts.
const CHOICE_SAMPLE: usize = 512;
/// A point's interval is found faster among even cuts. So they are chosen unless the average point would share its
/// interval with more than this many times the vertices that it would share it with between quantiles.
const MOST_BUNCHING: usize = 2;
/// The sample may miss a few points that lie among a crowd of vertices, and each such point would test the whole crowd.
/// So no even interval may hold more than this many times its fair share of the vertices.
const MOST_CROWDING: usize = 32;

/// The cuts that divide one axis into the grid's columns, or into its rows.
#[derive(Clone, Copy)]
pub(super) struct Axis<'a> {
    pub(super) cuts: Cuts<'a>,
    /// If the cuts are even, this finds the same intervals as `cuts` does, by arithmetic and with no table.
    pub(super) even: Option<Scale>,
}

impl Axis<'_> {
    pub(super) const fn bytes(side: usize) -> usize {
        bytes_for::<f64>(side + 1) + Cuts::bytes(side)
    }

    #[inline(always)]
    pub(super) fn find(&self, value: f64) -> usize {
        match self.even {
            Some(scale) => scale.cell(value) as usize,
            None => self.cuts.find(value),
        }
    }
}

fn sample<T: Coord>(points: &[Point<T>], axis: usize, len: usize) -> impl Iterator<Item = f64> {
    (0..len)
        .map(move |draw| <[f64; 2]>::from(points[spread(draw, len, points.len())].widen())[axis])
}

/// A scale of `side` even intervals over the range from `low` to `high`, or `None` if cuts at quantiles are better.
/// They are better if the `vertices` crowd into one interval, or if the `points` lie where the vertices bunch.
pub(super) fn even_scale<T: Coord>(
    [points, vertices]: [&[Point<T>]; 2],
    axis: usize,
    [low, high]: [f64; 2],
    side: usize,
) -> Option<Scale> {
    let has_room = side >= 4 && high - low > 1e-9 * (low.abs() + high.abs());
    // The outer intervals hold only what lies beyond the range.
    let width = has_room.then(|| (high - low) / (side as f64 - 2.5))?;
    let origin = low - 0.75 * width;
    let scale = Scale::new(origin, origin + side as f64 * width, side);

    let draws = |all: &[Point<T>]| all.len().min(CHOICE_SAMPLE).min(2 * side);
    let mut intervals = [0; CHOICE_SAMPLE];
    let intervals = &mut intervals[..draws(vertices)];
    for (interval, value) in intervals.iter_mut().zip(sample(vertices, axis, draws(vertices))) {
        *interval = scale.cell(value);
    }
    intervals.sort_unstable();
    let inner = intervals.chunk_by(u32::eq).filter(|run| (1..side as u32 - 1).contains(&run[0]));
    // A few draws may fall together by chance.
    if inner.map(<[u32]>::len).any(|len| len > 4 + MOST_CROWDING * intervals.len() / side) {
        return None;
    }
    // `shared` counts the pairs of a sampled point and a sampled vertex that are in one interval. When the vertices
    // stand in for the points, both samples are the same, and a draw must not be paired with itself.
    let (mut inside, mut shared, itself) = (0, 0, usize::from(core::ptr::eq(points, vertices)));
    for value in sample(points, axis, draws(points)).filter(|value| (low..=high).contains(value)) {
        let below = |limit: u32| intervals.partition_point(|&interval| interval < limit);
        inside += 1;
        shared += below(scale.cell(value) + 1) - below(scale.cell(value)) - itself;
    }
    (shared as u64 * side as u64 <= (MOST_BUNCHING * inside * intervals.len()) as u64)
        .then_some(scale)
}

/// Makes the cuts of one axis. Beyond [`Axis::bytes`], it borrows room for the sample from `arena`.
pub(super) fn cut<'a, T: Coord>(
    vertices: &[Point<T>],
    (axis, even): (usize, Option<Scale>),
    side: usize,
    arena: &mut Arena<'a>,
) -> Axis<'a> {
    let ends = arena.take::<f64>(side + 1);
    if let Some(scale) = even {
        reached("locate::even_cuts");
        (1..side).for_each(|cut| ends[cut] = scale.start(cut as u32));
    } else if side > 1 {
        reached("locate::quantile_cuts");
        let mut scratch = arena.lend();
        let len = vertices.len().min(side * SAMPLE_PER_CUT);
        let sorted = scratch.take::<f64>(len);
        sorted.iter_mut().zip(sample(vertices, axis, len)).for_each(|(slot, value)| *slot = value);
        sorted.sort_unstable_by(|&a, &b| compare(a, b));
        // Between the quantiles, the cuts are even. The outer cells hold what lies beyond the sample.
        for (cut, end) in ends[1..side].iter_mut().enumerate() {
            let position = (cut * len.saturating_sub(1)) as f64 / (side - 2).max(1) as f64;
            let at = |index: usize| sorted.get(index).or(sorted.last()).copied().unwrap_or(0.0);
            let (low, high) = (at(position as usize), at(position as usize + 1));
            *end = (low + (high - low) * (position - (position as usize) as f64)).min(high);
        }
    }
    Axis { cuts: Cuts::new(ends, arena), even }
}

/// Borrows again the axis that [`cut`] has made. `arena` must start at the same bytes as it did for that call.
pub(super) fn reopen<'a>(even: Option<Scale>, side: usize, arena: &mut Arena<'a>) -> Axis<'a> {
    Axis { cuts: Cuts::reopen(side, arena), even }
}

/// A cell's column in the low 16 bits, and its row in the high 16 bits.
pub(super) type PackedCell = u32;

/// Finds the places of many points at once. On even axes it is one pass of vector arithmetic.
#[inline(always)]
pub(super) fn place_all<T: Coord>(
    [columns, rows]: &[Axis<'_>; 2],
    points: &[Point<T>],
    places: &mut [PackedCell],
) {
    let (across, up) =
        (columns.even.unwrap_or(columns.cuts.scale), rows.even.unwrap_or(rows.cuts.scale));
    if columns.even.is_some() && rows.even.is_some() {
        for (place, point) in places.iter_mut().zip(points) {
            *place = up.cell(point.y.into()) << 16 | across.cell(point.x.into());
        }
        return;
    }
    // With cuts at quantiles, the arithmetic still has a loop of its own, so that it can be vectorised. Its result is
    // where the search among the cuts starts.
    for (places, points) in places.chunks_mut(64).zip(points.chunks(64)) {
        let mut rounded = [[0; 2]; 64];
        for (rounded, point) in rounded.iter_mut().zip(points) {
            *rounded = [across.cell(point.x.into()), up.cell(point.y.into())];
        }
        let find = |axis: &Axis<'_>, rounded: u32, value: T| match axis.even {
            Some(_) => rounded,
            None => axis.cuts.find_from(rounded, value.into()) as u32,
        };
        for ((place, [x, y]), point) in places.iter_mut().zip(rounded).zip(points) {
            *place = find(rows, y, point.y) << 16 | find(columns, x, point.x);
        }
    }
}

/// The position of a cell among the words of a grid with so many columns.
#[inline(always)]
pub(super) fn index(place: PackedCell, side: u32) -> u32 {
    (place >> 16) * side + (place & 0xffff)
}

/// Finds the positions of many points' cells among a grid's words.
#[inline(always)]
pub(super) fn find_cells<T: Coord>(axes: &[Axis<'_>; 2], points: &[Point<T>], cells: &mut [u32]) {
    let side = axes[0].cuts.len() as u32;
    place_all(axes, points, cells);
    cells[..points.len()].iter_mut().for_each(|cell| *cell = index(*cell, side));
}
