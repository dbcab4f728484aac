//! Which segments meet, for questions that do not ask where.

use super::{balaban, block, judge};
use crate::Pair;
use crate::blocks::{self, Appetite, Block, Solver, Sources};
use crate::kernel::flow::{Progress, Step};
use crate::kernel::scratch::Arena;

/// Proposals judged at a time. Their results live on the stack.
const BATCH: usize = 128;

/// Gives `found` the positions of the segments of two checked sources that meet. It is called from
/// many threads at once.
pub(crate) fn pairs(
    sources: Sources<'_>,
    progress: Progress<'_>,
    arena: Arena<'_>,
    found: &(dyn Fn(&mut [Pair]) -> Step + Sync),
) -> Step {
    blocks::solve(sources, &Finder(found), progress, arena)
}

struct Finder<'a>(&'a (dyn Fn(&mut [Pair]) -> Step + Sync));

impl Solver for Finder<'_> {
    fn appetite(&self) -> Appetite {
        balaban::appetite(1)
    }

    fn solve(&self, block: Block<'_>, arena: Arena<'_>) -> Step {
        let judge = |a: &[u32], b: &[u32]| {
            let mut batch = [Pair::default(); BATCH];
            a.chunks(BATCH).zip(b.chunks(BATCH)).try_fold(0, |meetings, proposals| {
                let mut len = 0;
                judge::test::<false>(block, proposals, false, |[s, t], _, _| {
                    batch[len] = Pair { a: s.row, b: t.row };
                    len += 1;
                    Ok(())
                })?;
                self.0(&mut batch[..len]).map(|()| meetings + len)
            })
        };
        block::solve(block, &judge, false, arena).map(drop)
    }
}
