//! The exact test of the pairs of segments that a method proposes.

use core::hint::select_unpredictable;

use crate::blocks::{Block, Item};
use crate::exact::{Meeting, filter_crossing_point, filter_meeting, meeting};
use crate::kernel::flow::Step;
use crate::kernel::parallel::Lock;
use crate::kernel::simd::{set_bits, vectorized};
use crate::{Point, Segment};

/// Proposals tested at a time: one bit each in a word.
const LANES: usize = 64;

/// Takes a batch of proposed pairs, as two columns of item numbers, and returns how many meet.
pub(super) type Judge<'a> = &'a (dyn Fn(&[u32], &[u32]) -> Step<usize> + Sync);

/// Numbers of pairs, indexed by [`CrossingKind`](crate::CrossingKind).
pub(super) type Counts = [u64; 3];

/// Calls `found` with each proposed pair that meets, and returns how many do. If `by_row`, the
/// lower row comes first. With `POINTS`, `found` also gets the point of a cross, where that came cheaply.
#[inline]
pub(super) fn test<const POINTS: bool>(
    block: Block<'_>,
    (a, b): (&[u32], &[u32]),
    by_row: bool,
    found: impl FnMut([&Item; 2], Meeting, Option<Point>) -> Step,
) -> Step<usize> {
    vectorized!(_simd => test_in_lanes::<POINTS>(block, (a, b), by_row, found))
}

/// Most proposals fail, and no processor could guess which. So the ends of 64 pairs are copied into columns, and
/// sifted in vectors by filters that answer only where rounding cannot mislead them. The few that are left are then
/// visited one by one, and tested exactly unless the filter was sure that they cross. Lanes beyond the last
/// proposal hold earlier ones, and are masked out.
#[inline(always)]
fn test_in_lanes<const POINTS: bool>(
    block: Block<'_>,
    (a, b): (&[u32], &[u32]),
    by_row: bool,
    mut found: impl FnMut([&Item; 2], Meeting, Option<Point>) -> Step,
) -> Step<usize> {
    let mut items = [[block.item(0); 2]; LANES];
    let (mut ends, mut points) = ([[0.0; LANES]; 8], [[0.0; LANES]; 2]);
    let mut meetings = 0;
    for (a, b) in a.chunks(LANES).zip(b.chunks(LANES)) {
        for (lane, (&a, &b)) in (0..LANES).zip(a.iter().zip(b)) {
            let (s, t) = (block.item(a as usize), block.item(b as usize));
            let [s, t] = select_unpredictable(by_row & ({ t.row } < { s.row }), [t, s], [s, t]);
            items[lane] = [s, t];
            for index in 0..4 {
                (ends[index][lane], ends[4 + index][lane]) =
                    ({ s.corners }.0[index], { t.corners }.0[index]);
            }
        }
        let (mut possible, mut crosses, mut close) = (0u64, 0u64, 0u64);
        for lane in 0..LANES {
            let segment = |at: usize| {
                Segment::new(
                    ends[at][lane],
                    ends[at + 1][lane],
                    ends[at + 2][lane],
                    ends[at + 3][lane],
                )
            };
            let (is_apart, is_cross) = filter_meeting(segment(0), segment(4));
            possible |= u64::from(!is_apart) << lane;
            crosses |= u64::from(is_cross) << lane;
            if POINTS {
                let (point, is_close) = filter_crossing_point(segment(0), segment(4));
                (points[0][lane], points[1][lane]) = (point.x, point.y);
                close |= u64::from(is_cross & is_close) << lane;
            }
        }
        for lane in set_bits(possible & (u64::MAX >> (64 - a.len()))) {
            let [s, t] = items[lane];
            let how = if crosses >> lane & 1 == 1 {
                Some(Meeting::Cross)
            } else {
                meeting(s.segment(), t.segment())
            };
            if let Some(how) = how {
                meetings += 1;
                found(
                    [s, t],
                    how,
                    (close >> lane & 1 == 1)
                        .then_some(Point::new(points[0][lane], points[1][lane])),
                )?;
            }
        }
    }
    Ok(meetings)
}

/// A [`Judge`] that adds the pairs that meet to `total`.
pub(super) fn counting_judge(
    block: Block<'_>,
    total: &Lock<Counts>,
) -> impl Fn(&[u32], &[u32]) -> Step<usize> + Sync {
    move |a, b| {
        let mut counts = [0; 3];
        let meetings = test::<false>(block, (a, b), false, |_, how, _| {
            counts[how.kind() as usize] += 1;
            Ok(())
        });
        total.with(|total| add(total, counts));
        meetings
    }
}

pub(super) fn add(total: &mut Counts, more: Counts) {
    total.iter_mut().zip(more).for_each(|(total, more)| *total += more);
}
