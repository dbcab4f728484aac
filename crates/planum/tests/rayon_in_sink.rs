//! A sink runs under a lock, and a thread that waits in rayon runs other jobs meanwhile, planum's
//! among them. No question may deadlock on that, or lose a result.

#![cfg(feature = "rayon")]

use std::ops::ControlFlow;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Barrier};
use std::time::Duration;

use planum::bounded::{self, sweeps};
use planum::{Error, Lines, Point, Polygons, Rect, Segment};
use rayon::prelude::*;

/// No question here takes more than a few seconds, so one that takes this long never ends.
const NEVER: Duration = Duration::from_secs(120);
/// The calls of the sink that use rayon. Later ones only count, which keeps the tests quick.
const BUSY_CALLS: usize = 6;

/// Takes the length of each batch.
type Tally<'a> = &'a mut (dyn FnMut(usize) + Send);

fn sink<R>(tally: Tally<'_>) -> impl FnMut(&[R]) -> ControlFlow<()> + Send {
    |batch| {
        tally(batch.len());
        ControlFlow::Continue(())
    }
}

fn squares(len: i32) -> Vec<Rect<i32>> {
    (0..len).map(|i| Rect::new(i % 200, i / 200, i % 200 + 1, i / 200 + 1)).collect()
}

fn use_rayon(call: usize) {
    match call % 3 {
        // This runs the jobs that are waiting, as a `join` does whose other half is slow.
        0 => while rayon::yield_now() == Some(rayon::Yield::Executed) {},
        1 => {
            let sum = || (0..10_000u64).into_par_iter().sum::<u64>();
            assert_eq!(rayon::join(sum, sum), (49_995_000, 49_995_000));
        }
        _ => {
            let mut pairs = 0;
            let tally = &mut |len| {
                rayon::yield_now();
                pairs += len;
            };
            planum::overlaps(&squares(20_000), None, Default::default(), sink(tally)).unwrap();
            assert_eq!(pairs, 199 * 100 + 200 * 99 + 2 * 199 * 99);
        }
    }
}

/// Asks on three threads, of which none or two are kept busy until the sink has first used rayon.
/// In the second case planum's other workers have not started by then, so the sink picks them up.
fn assert_ends(question: impl Fn(Tally<'_>) -> Result<(), Error> + Send + Sync + 'static) {
    let (finished, wait) = mpsc::channel::<()>();
    let asker = std::thread::spawn(move || {
        let _finished = finished;
        let mut expected = 0;
        question(&mut |len| expected += len).unwrap();
        assert!(expected > 0);
        for busy in [0, 2] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
            let barrier = Arc::new(Barrier::new(busy + 1));
            for barrier in vec![barrier.clone(); busy] {
                pool.spawn(move || {
                    barrier.wait();
                    barrier.wait();
                });
            }
            barrier.wait();
            let (mut calls, mut results) = (0, 0);
            let mut tally = |len| {
                if calls < BUSY_CALLS {
                    use_rayon(calls);
                }
                if calls == 0 {
                    barrier.wait();
                }
                (calls, results) = (calls + 1, results + len);
            };
            pool.install(|| question(&mut tally)).unwrap();
            assert_eq!(results, expected);
        }
    });
    assert_ne!(wait.recv_timeout(NEVER), Err(RecvTimeoutError::Timeout), "a deadlock");
    asker.join().unwrap();
}

fn workspace() -> Vec<u8> {
    vec![0; 1 << 20]
}

#[test]
fn overlaps_end() {
    let boxes = || squares(40_000);
    assert_ends(move |tally| planum::overlaps(&boxes(), None, Default::default(), sink(tally)));
    assert_ends(move |tally| {
        bounded::overlaps(&boxes(), None, Default::default(), &mut workspace(), sink(tally))
    });
}

#[test]
fn crossings_end_among_strips_and_within_one_sweep() {
    let short = |i: i32| Segment::new(i % 200, i / 200, i % 200 + 1, i / 200 + 1);
    let long = |i: i32| Segment::new(-i % 7, i / 2 * 9 - i % 7, 900_000, 900_000 + i / 2 * 9);
    for segment in [short, long] {
        let segments: Vec<_> = (0..34_000).map(segment).collect();
        assert_ends(move |tally| {
            let lines = Lines::from_segments(&segments);
            planum::crossings(lines, None, Default::default(), sink(tally))
        });
    }
    assert_ends(move |tally| {
        let segments: Vec<_> = (0..20_000).map(short).collect();
        let (lines, options) = (Lines::from_segments(&segments), Default::default());
        bounded::crossings(lines, None, options, &mut workspace(), sink(tally))?;
        sweeps::crossings(lines, None, options, &mut workspace(), sink(tally))
    });
}

type Question = fn(&[Point<i32>], Polygons<'_, i32>, Tally<'_>) -> Result<(), Error>;

/// Asks a question about the corners of many squares, and about the squares as polygons.
fn assert_ends_on_squares(question: Question) {
    let corners = |r: Rect<i32>| {
        [[r.xmin, r.ymin], [r.xmax, r.ymin], [r.xmax, r.ymax], [r.xmin, r.ymax]].map(Point::from)
    };
    let points: Vec<_> = squares(18_000).into_iter().flat_map(corners).collect();
    let [rings, rows] = [4, 1].map(|step| (0..=18_000).map(|i| step * i).collect::<Vec<u32>>());
    assert_ends(move |tally| {
        question(&points, Polygons::new(&points, &rings, &rows, &rows)?, tally)
    });
}

#[test]
fn locate_ends() {
    assert_ends_on_squares(|points, polygons, tally| {
        planum::locate(points, polygons, Default::default(), sink(tally))
    });
    assert_ends_on_squares(|points, polygons, tally| {
        bounded::locate(points, polygons, Default::default(), &mut workspace(), sink(tally))
    });
}

#[test]
fn join_ends() {
    assert_ends_on_squares(|points, polygons, tally| {
        planum::join(points.into(), polygons.into(), Default::default(), sink(tally))
    });
    assert_ends_on_squares(|points, _, tally| {
        let points = points[..20_000].into();
        bounded::join(points, points, Default::default(), &mut workspace(), sink(tally))
    });
}

#[test]
fn nearest_ends() {
    assert_ends_on_squares(|points, _, tally| {
        planum::nearest(&points[..20_000], None, Default::default(), sink(tally))
    });
    assert_ends_on_squares(|points, _, tally| {
        bounded::nearest(&points[..20_000], None, Default::default(), &mut workspace(), sink(tally))
    });
}

#[test]
fn point_location_ends() {
    const FLOOR: &[Segment<i32>] = &[Segment::new(-1, -1, 999, 0)];
    assert_ends_on_squares(|points, _, tally| {
        planum::below(points, Lines::from_segments(FLOOR), Default::default(), sink(tally))
    });
    assert_ends_on_squares(|points, _, tally| {
        planum::below_in_slab(points, FLOOR, Default::default(), sink(tally))
    });
}

#[test]
fn questions_about_single_polygons_end() {
    assert_ends_on_squares(|_, polygons, tally| {
        planum::triangulate(polygons, Default::default(), sink(tally))
    });
    assert_ends_on_squares(|_, polygons, tally| {
        planum::slice(polygons, Segment::new(0.0, 0.5, 1.0, 0.7), Default::default(), sink(tally))
    });
}
