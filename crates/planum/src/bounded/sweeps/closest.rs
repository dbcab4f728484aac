//! Section 4. Vertical strips that fit the workspace give a distance δ. Any closer pair has both
//! points within δ of a separator, and among those points, in order of height, it is at most eight
//! places apart for each strip.

use core::ops::Range;

use crate::exact::{SQUARE_SLACK, compare};
use crate::kernel::check::check_inputs;
use crate::kernel::flow::{Step, finish};
use crate::kernel::pile::{Pile, events};
use crate::kernel::scratch::Arena;
use crate::kernel::stretch::stretch_rows;
use crate::nearest::closest::Record;
use crate::nearest::index;
use crate::nearest::sites::{Numbered, Site, Sites};
use crate::{ClosestOptions, Coord, Error, Neighbour, Point, reached};

/// Section 4: the closest pair within one input, in O(n²/s + n log s) time beside the default
/// method's work on one strip at a time. Below about √n words it is stretched.
///
/// ```
/// use planum::{ClosestOptions, Point, bounded::sweeps};
///
/// let squares: Vec<_> = (0..100).map(|i| Point::new(i * i, 0)).collect();
/// let pair = sweeps::closest(&squares, ClosestOptions::default(), &mut [0; 4096])?.unwrap();
/// assert_eq!((pair.a, pair.b), (0, 1));
/// # Ok::<(), planum::Error>(())
/// ```
pub fn closest<T: Coord>(
    points: &[Point<T>],
    options: ClosestOptions<'_>,
    workspace: &mut [u8],
) -> Result<Option<Neighbour>, Error> {
    let mut arena = super::arena(workspace)?;
    finish(check_inputs(points, None))?;
    let pile = arena.split(arena.share(8));
    // Each site also takes one byte for the separators, which is more than they need.
    let room = ((arena.len() - index::FIXED_BYTES - 24)
        / (size_of::<Site>() + index::BYTES_PER_SITE + 1))
        .min(2 * points.len() + 2);
    let strips = (room / 16).max(1);
    let mut sweep = Sweep {
        record: Record::new(true),
        separators: arena.take(strips),
        sites: arena.take(room),
        pile,
        arena,
    };
    let batch =
        if points.len() <= strips * (room - 1) { points.len() } else { strips * (room - 1) / 2 };
    finish(stretch_rows(points.len(), batch, options.progress, |one, other| {
        let other = if other == one { 0..0 } else { other };
        sweep.solve(Union(Numbered(points, 0), [one.start, one.len()], [other.start, other.len()]))
    }))?;
    Ok(sweep.record.answer())
}

/// The sites of two batches together. Each batch is given as its first row and its length.
#[derive(Clone, Copy)]
struct Union<S>(S, [usize; 2], [usize; 2]);

impl<S: Sites> Sites for Union<S> {
    fn len(self) -> usize {
        self.1[1] + self.2[1]
    }

    #[inline]
    fn site(self, index: usize) -> Site {
        self.0
            .site(index.checked_sub(self.1[1]).map_or(self.1[0] + index, |index| self.2[0] + index))
    }
}

struct Sweep<'a> {
    record: Record,
    separators: &'a mut [f64],
    sites: &'a mut [Site],
    pile: Arena<'a>,
    arena: Arena<'a>,
}

impl Sweep<'_> {
    fn solve(&mut self, all: impl Sites) -> Step {
        let Self { record, separators, sites, pile, arena } = self;
        let lexical = |p: &Point, q: &Point| compare(p.x, q.x).then(compare(p.y, q.y));
        let rightward =
            Pile::new(all.len(), |index| Some(all.site(index).point), lexical, pile.lend());
        let mut count = 0;
        // Strips share a point, so that equal points, which are neighbours in this order, are seen.
        in_windows(rightward.map(|(_, index)| all.site(index)), sites, 1, |strip| {
            separators[count] = strip[strip.len() - 1].point.x;
            count += 1;
            record.improve(strip, None, arena.lend())
        })?;
        let (separators, strips) = (&separators[..count - 1], count);
        let reach = record.best().map_or(0.0, |couple| couple.gap().length() * SQUARE_SLACK);
        if separators.is_empty() || reach == 0.0 {
            return Ok(());
        }
        reached("sweeps::candidates");
        let height = |index: usize| {
            let Point { x, y } = all.site(index).point;
            let next =
                separators.get(separators.partition_point(|&separator| separator < x - reach));
            next.is_some_and(|&separator| separator <= x + reach).then_some(y)
        };
        let upward = events(all.len(), height, pile.lend()).map(|(_, index)| all.site(index));
        in_windows(upward, sites, 8 * strips, |window| record.improve(window, None, arena.lend()))
    }
}

/// Fills `buffer` again and again from `sites`, keeping `shared` of them from one time to the next.
fn in_windows(
    sites: impl Iterator<Item = Site>,
    buffer: &mut [Site],
    shared: usize,
    mut solve: impl FnMut(&[Site]) -> Step,
) -> Step {
    let mut len = 0;
    for site in sites {
        if len == buffer.len() {
            solve(buffer)?;
            let kept: Range<usize> = len - shared..len;
            buffer.copy_within(kept, 0);
            len = shared;
        }
        buffer[len] = site;
        len += 1;
    }
    solve(&buffer[..len])
}
