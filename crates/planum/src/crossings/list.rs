//! Turns the pairs that meet into results.

use super::input::is_joint;
use super::{Crossing, CrossingOptions, balaban, block, judge};
use crate::blocks::{self, Appetite, Block, Item, Solver, Sources};
use crate::exact::{Meeting, crossing_point};
use crate::geom::Paths;
use crate::kernel::flow::{Outlet, Sink, Step, outcome};
use crate::kernel::parallel::SinkLock;
use crate::kernel::scratch::Arena;
use crate::{Coord, Error, Lines, Point};

/// Results in a batch, which lives on the stack.
const BATCH: usize = 64;

pub(crate) fn list<T: Coord>(
    a: Lines<'_, T>,
    b: Option<Lines<'_, T>>,
    options: CrossingOptions<'_>,
    arena: Arena<'_>,
    sink: Sink<'_, Crossing>,
) -> Result<(), Error> {
    let paths = [a.paths(), b.unwrap_or(a).paths()];
    let solver = Lister { outlet: Outlet::new(sink), paths, one_input: b.is_none(), options };
    let sources = Sources::new(&a, b.as_ref());
    outcome(sources.check().and_then(|()| blocks::solve(sources, &solver, options.progress, arena)))
}

struct Lister<'a, 'b> {
    outlet: Outlet<'a, Crossing>,
    paths: [Option<Paths<'b>>; 2],
    one_input: bool,
    options: CrossingOptions<'b>,
}

impl Solver for Lister<'_, '_> {
    fn appetite(&self) -> Appetite {
        balaban::appetite(1)
    }

    fn is_uncut(&self) -> bool {
        self.options.is_uncut
    }

    fn sink_lock(&self) -> SinkLock<'_> {
        self.outlet.sink_lock()
    }

    fn solve(&self, block: Block<'_>, arena: Arena<'_>) -> Step {
        let judge = |a: &[u32], b: &[u32]| {
            let (mut batch, mut len) = ([Crossing::default(); BATCH], 0);
            let meetings = judge::test::<true>(
                block,
                (a, b),
                self.one_input,
                #[inline(always)]
                |items, how, point| {
                    if let Some(crossing) = self.describe(items, how, point) {
                        batch[len] = crossing;
                        len = (len + 1) % BATCH;
                        if len == 0 {
                            self.outlet.send(&batch)?;
                        }
                    }
                    Ok(())
                },
            )?;
            self.outlet.send(&batch[..len]).map(|()| meetings)
        };
        block::solve(block, &judge, false, arena).map(drop)
    }
}

impl Lister<'_, '_> {
    /// `None` if the meeting is not a result.
    #[inline(always)]
    fn describe(&self, [s, t]: [&Item; 2], how: Meeting, cross: Option<Point>) -> Option<Crossing> {
        let kind = Some(how.kind()).filter(|&kind| self.options.wants(kind))?;
        let (s, t) = ((s.row as usize, s.segment()), (t.row as usize, t.segment()));
        let (from, to) = match how {
            Meeting::Cross => {
                let point = cross.unwrap_or_else(|| crossing_point(s.1, t.1));
                (point, point)
            }
            Meeting::Touch(_)
                if self.one_input && self.paths[0].is_some_and(|paths| is_joint(paths, s, t)) =>
            {
                return None;
            }
            Meeting::Touch(point) => (point, point),
            Meeting::Overlap(from, to) => (from, to),
        };
        let name = |side: usize, index: usize| {
            self.paths[side].map_or((index as u32, 0), |paths| paths.name(index))
        };
        let ((a, a_segment), (b, b_segment)) = (name(0, s.0), name(1, t.0));

        Some(Crossing {
            a,
            b,
            a_segment,
            b_segment,
            kind,
            from: from.with_unsigned_zeros(),
            to: to.with_unsigned_zeros(),
        })
    }
}
