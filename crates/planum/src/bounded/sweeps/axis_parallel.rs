//! Sections 5 to 7. Strips of equally many ends, both ways, make a grid. A horizontal segment meets
//! a vertical one in a vertical strip in which it ends; or else in a horizontal strip in which the
//! other ends; or else both span a cell. Ends are ordered by rank, and segments are truncated by
//! strip number, so that ties at a separator count once.

use core::ops::{ControlFlow, Range};

use crate::blocks::{Block, Corners, Item, Region, Solver};
use crate::bounded::RankSelect;
use crate::exact::compare;
use crate::kernel::check::check_inputs;
use crate::kernel::flow::{Outlet, Progress, Step, finish, outcome};
use crate::kernel::pile::Pile;
use crate::kernel::scratch::Arena;
use crate::kernel::stretch::stretch_rows;
use crate::overlaps::{Lister, count_block, scan};
use crate::{Coord, Error, Fault, Input, Pair, Segment, reached};

/// Section 5: the number of pairs of a horizontal and a vertical segment that meet, without listing
/// them, in O((n²/s) log^(3/2) s + n log s) time.
///
/// A segment of length zero is vertical. Pairs along one line are not counted, and any other
/// segment is an [`Error::InvalidRow`].
///
/// ```
/// use planum::{Segment, bounded::sweeps};
///
/// let lattice: Vec<_> = (0..50).flat_map(|i| [Segment::new(0, i, 49, i), Segment::new(i, 0, i, 49)]).collect();
/// assert_eq!(sweeps::count_orthogonal(&lattice, &mut [0; 4096])?, 2500);
/// # Ok::<(), planum::Error>(())
/// ```
pub fn count_orthogonal<T: Coord>(
    segments: &[Segment<T>],
    workspace: &mut [u8],
) -> Result<u64, Error> {
    let mut pairs = 0;
    finish(run(segments, &mut Goal::Count(&mut pairs), super::arena(workspace)?))?;
    Ok(pairs)
}

/// Sections 6 and 7: streams the pairs that [`count_orthogonal`] counts, with `a < b`, by the
/// batching technique, in O((n²/s) log² s + n log s) time and a [`select`](RankSelect::select) for each.
pub fn orthogonal<T: Coord>(
    segments: &[Segment<T>],
    workspace: &mut [u8],
    mut sink: impl FnMut(&[Pair]) -> ControlFlow<()> + Send,
) -> Result<(), Error> {
    let lister = Lister { outlet: Outlet::new(&mut sink), one_input: true, is_plain: false };
    outcome(run(segments, &mut Goal::List(&lister), super::arena(workspace)?))
}

enum Goal<'a, 'b> {
    Count(&'a mut u64),
    List(&'a Lister<'b>),
}

fn run<T: Coord>(segments: &[Segment<T>], goal: &mut Goal<'_, '_>, mut arena: Arena<'_>) -> Step {
    check_inputs(segments, None)?;
    if let Some(row) = segments.iter().position(|s| s.x1 != s.x2 && s.y1 != s.y2) {
        return Err(Fault::NotAxisParallel.at(Input::First, row).into());
    }
    // An eighth for the separators, an eighth for the pile, and the rest for a strip or the cells.
    let (share, rest) = (arena.share(8), arena.len() - 2 * arena.share(8));
    let strip = scan::APPETITE.capacity(rest);
    let cells = match goal {
        Goal::Count(_) => (rest / 8).isqrt() - 1,
        Goal::List(_) => (rest - 4 * strip - 64) * 6 / strip,
    };
    let strips = cells.min(share / (2 * size_of::<Key>()));
    // The horizontals of one batch and the verticals of another have three ends a row on each axis.
    let batch =
        if 2 * segments.len() <= strips * strip { segments.len() } else { strips * strip / 3 };
    stretch_rows(segments.len(), batch, Progress::default(), |one, other| {
        let both_ways = [[one.clone(), other.clone()], [other.clone(), one.clone()]];
        both_ways.into_iter().take(1 + usize::from(one != other)).try_for_each(|rows| {
            let mut arena = arena.lend();
            let separators = [arena.take(strips), arena.take(strips)];
            Grid { segments, rows, strip, separators, strips: [0; 2] }.solve(
                goal,
                arena.split(share),
                arena,
            )
        })
    })
}

/// An end's place in the order on an axis.
#[derive(Clone, Copy, PartialEq, PartialOrd, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Key {
    coordinate: f64,
    /// At one coordinate: low ends (0), then segments across the axis (1), then high ends (2).
    role: u32,
    row: u32,
}

struct Grid<'a, T> {
    segments: &'a [Segment<T>],
    /// The rows from which the horizontals, and the verticals, are taken.
    rows: [Range<usize>; 2],
    /// The ends in a strip.
    strip: usize,
    /// The last end of each strip on each axis.
    separators: [&'a mut [Key]; 2],
    strips: [usize; 2],
}

impl<T: Coord> Grid<'_, T> {
    /// The segment of a row, if it runs along `axis`.
    #[inline]
    fn along(&self, axis: usize, row: usize) -> Option<Item> {
        let segment = self.segments[row].widen();
        (usize::from(segment.x1 == segment.x2) == axis)
            .then_some(Item { corners: Corners(segment.into()), row: row as u32 })
    }

    fn all_along(&self, axis: usize) -> impl Iterator<Item = Item> {
        self.rows[axis].clone().filter_map(move |row| self.along(axis, row))
    }

    /// The strip on `axis` of one of an item's ends.
    fn strip_of(&self, axis: usize, item: Item, role: u32) -> usize {
        let key = key(axis, item, role);
        self.separators[axis][..self.strips[axis]].partition_point(|&separator| separator < key)
    }

    /// The strips that a segment along `axis` spans.
    fn spanned(&self, axis: usize, item: Item) -> Range<usize> {
        self.strip_of(axis, item, 0) + 1..self.strip_of(axis, item, 2)
    }

    fn solve(mut self, goal: &mut Goal<'_, '_>, mut pile: Arena<'_>, mut arena: Arena<'_>) -> Step {
        for axis in 0..2 {
            let separators = core::mem::take(&mut self.separators[axis]);
            self.strips[axis] =
                self.solve_strips(axis, separators, goal, pile.lend(), arena.lend())?;
            self.separators[axis] = separators;
        }
        if self.strips.iter().any(|&strips| strips < 3) {
            return Ok(());
        }
        reached("sweeps::cells");
        match goal {
            Goal::Count(pairs) => **pairs += self.count_cells(arena),
            Goal::List(lister) => self.list_cells(&lister.outlet, arena)?,
        }
        Ok(())
    }

    /// Cuts one axis into strips and solves each; returns how many there are.
    fn solve_strips(
        &self,
        axis: usize,
        separators: &mut [Key],
        goal: &mut Goal<'_, '_>,
        pile: Arena<'_>,
        mut arena: Arena<'_>,
    ) -> Step<usize> {
        let (long, across) = (&self.rows[axis], &self.rows[1 - axis]);
        let end = |index: usize| match index.checked_sub(2 * long.len()) {
            None => {
                Some(key(axis, self.along(axis, long.start + index / 2)?, index as u32 % 2 * 2))
            }
            Some(index) => Some(key(axis, self.along(1 - axis, across.start + index)?, 1)),
        };
        let order = |a: &Key, b: &Key| {
            compare(a.coordinate, b.coordinate).then((a.role, a.row).cmp(&(b.role, b.row)))
        };
        let mut ends = Pile::new(2 * long.len() + across.len(), end, order, pile)
            .map(|(key, _)| key)
            .peekable();
        let items = arena.take::<Item>(self.strip);
        let mut strips = 0;
        while let Some(&first) = ends.peek() {
            // The segments along the axis fill the strip from the front, the others from the back.
            let (mut front, mut back) = (0, items.len());
            for end in ends.by_ref().take(self.strip) {
                separators[strips] = end;
                let runs_along = if end.role == 1 { 1 - axis } else { axis };
                let Some(item) = self.along(runs_along, end.row as usize) else { continue };
                let is_repeat = end.role == 2 && key(axis, item, 0) >= first;
                let Some(item) =
                    if axis == 0 { Some(item) } else { self.truncated(item, runs_along) }
                        .filter(|_| !is_repeat)
                else {
                    continue;
                };
                if end.role == 1 {
                    back -= 1;
                    items[back] = item;
                } else {
                    items[front] = item;
                    front += 1;
                }
            }
            strips += 1;
            let block = Block::new(&items[..front], Some(&items[back..]), Region::PLANE);
            match goal {
                _ if !block.has_pairs() => {}
                Goal::Count(pairs) => **pairs += count_block(block, arena.lend())?,
                Goal::List(lister) => lister.solve(block, arena.lend())?,
            }
        }
        Ok(strips)
    }

    /// The item with its x replaced by the numbers of vertical strips. A horizontal segment keeps only the strips that
    /// it spans, and gives `None` if it spans none.
    fn truncated(&self, item: Item, runs_along: usize) -> Option<Item> {
        let strips = if runs_along == 0 {
            self.spanned(0, item)
        } else {
            self.strip_of(0, item, 1)..self.strip_of(0, item, 1) + 1
        };
        let corners = Corners([
            strips.start as f64,
            item.corners.low(1),
            strips.last()? as f64,
            item.corners.high(1),
        ]);
        Some(Item { corners, ..item })
    }

    /// The sum over the cells of the product of the horizontals and the verticals that span them.
    fn count_cells(&self, mut arena: Arena<'_>) -> u64 {
        let spanning = [0, 1].map(|axis| {
            // Each line of cells holds first where segments enter and leave, and then the sums.
            let len = self.strips[axis];
            let cells = arena.filled::<u32>(self.strips[1 - axis] * len, 0);
            for item in self.all_along(axis) {
                let (line, spanned) =
                    (self.strip_of(1 - axis, item, 1) * len, self.spanned(axis, item));
                if !spanned.is_empty() {
                    cells[line + spanned.start] = cells[line + spanned.start].wrapping_add(1);
                    cells[line + spanned.end] = cells[line + spanned.end].wrapping_sub(1);
                }
            }
            (1..cells.len())
                .for_each(|cell| cells[cell] = cells[cell].wrapping_add(cells[cell - 1]));
            cells
        });
        let [columns, rows] = self.strips;
        let cells = (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column)));
        cells
            .map(|(row, column)| {
                u64::from(spanning[0][row * columns + column])
                    * u64::from(spanning[1][column * rows + row])
            })
            .sum()
    }

    /// The batching technique: the sweep line stops once for each vertical strip, and holds for each
    /// of its cells one bit for each of its verticals.
    fn list_cells(&self, outlet: &Outlet<'_, Pair>, mut arena: Arena<'_>) -> Step {
        let verticals = arena.take::<u32>(self.strip);
        let words = arena.take::<u64>((self.strips[1] * self.strip).div_ceil(64));
        let directory = arena.take::<u8>(RankSelect::workspace_bytes(words.len()));
        for column in 1..self.strips[0] - 1 {
            words.fill(0);
            let is_inside = |&item: &Item| {
                (self.separators[0][column - 1]..=self.separators[0][column])
                    .contains(&key(0, item, 1))
            };
            let inside = self
                .all_along(1)
                .filter(is_inside)
                .filter(|&item| self.strip_of(0, item, 1) == column);
            for (slot, item) in inside.enumerate() {
                verticals[slot] = item.row;
                for bit in self.spanned(1, item).map(|row| row * self.strip + slot) {
                    words[bit / 64] |= 1 << (bit % 64);
                }
            }
            let bits = RankSelect::new(words, directory)?;
            let spans = |&item: &Item| {
                key(0, item, 0) <= self.separators[0][column - 1]
                    && key(0, item, 2) > self.separators[0][column]
            };
            for item in self.all_along(0).filter(spans) {
                let cell = self.strip_of(1, item, 1) * self.strip;
                for bit in (bits.rank(cell)..bits.rank(cell + self.strip))
                    .filter_map(|rank| bits.select(rank))
                {
                    let (a, b) = (item.row, verticals[bit - cell]);
                    outlet.send(&[Pair { a: a.min(b), b: a.max(b) }])?;
                }
            }
        }
        Ok(())
    }
}

#[inline]
fn key(axis: usize, item: Item, role: u32) -> Key {
    let coordinate = if role == 2 { item.corners.high(axis) } else { item.corners.low(axis) };
    Key { coordinate, role, row: item.row }
}
