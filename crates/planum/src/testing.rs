//! What the tests of every question share: each instruction set and thread count, a record of the
//! paths taken and the steps made, and inputs that force ties.

use core::cell::{Cell, RefCell};
use core::ops::ControlFlow;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};
use std::vec::Vec;

use fastrand::Rng;
use fearless_simd::Level;

use crate::kernel::flow::Sink;
use crate::{Error, Point, Polygons, Rect};

type Marks = Arc<Mutex<BTreeSet<&'static str>>>;

std::thread_local! {
    static SETTING: RefCell<Option<(Level, Marks)>> = const { RefCell::new(None) };
    static IS_SHIPPED: Cell<bool> = const { Cell::new(false) };
    static STEPS: Cell<usize> = const { Cell::new(0) };
}

/// Whether tuning values are those that are shipped, and not the small ones.
#[inline]
pub(crate) fn is_shipped() -> bool {
    IS_SHIPPED.get()
}

#[inline]
pub(crate) fn add_steps(steps: usize) {
    STEPS.set(STEPS.get().wrapping_add(steps));
}

/// The steps that `work` makes on this thread.
pub(crate) fn steps_of(work: impl FnOnce()) -> usize {
    let before = STEPS.get();
    work();
    STEPS.get().wrapping_sub(before)
}

pub(crate) fn forced_level() -> Option<Level> {
    SETTING.with_borrow(|setting| setting.as_ref().map(|(level, _)| *level))
}

pub(crate) fn mark(path: &'static str) {
    SETTING.with_borrow(|setting| {
        if let Some((_, marks)) = setting {
            marks.lock().unwrap().insert(path);
        }
    });
}

/// The paths that the current test has `reached` so far.
pub(crate) fn marks() -> BTreeSet<&'static str> {
    SETTING.with_borrow(|setting| setting.as_ref().unwrap().1.lock().unwrap().clone())
}

/// Runs `test` on a pool of its own, and returns the paths that it `reached`.
pub(crate) fn traced(threads: usize, test: impl FnOnce() + Send) -> BTreeSet<&'static str> {
    traced_at(crate::kernel::simd::level(), false, threads, test)
}

/// As [`traced`], with the tuning values that are shipped.
pub(crate) fn shipped(threads: usize, test: impl FnOnce() + Send) -> BTreeSet<&'static str> {
    traced_at(crate::kernel::simd::level(), true, threads, test)
}

fn traced_at(
    level: Level,
    is_shipped: bool,
    threads: usize,
    test: impl FnOnce() + Send,
) -> BTreeSet<&'static str> {
    let marks = Marks::default();
    let shared = marks.clone();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).start_handler(move |_| {
        SETTING.set(Some((level, shared.clone())));
        IS_SHIPPED.set(is_shipped);
    });
    pool.build().unwrap().install(test);
    marks.lock().unwrap().clone()
}

/// Runs `test` on every instruction set of this processor, on one to three threads in turn, and
/// checks that each set's code really ran. Returns the paths reached on all of them.
/// One more run has the shipped tuning values.
pub(crate) fn everywhere(test: impl Fn() + Sync) -> BTreeSet<&'static str> {
    shipped(2, &test);
    let best = crate::kernel::simd::level();
    #[cfg(target_arch = "x86_64")]
    let levels = [
        (best.as_avx512().map(Level::Avx512), "Avx512"),
        (best.as_avx2().map(Level::Avx2), "Avx2"),
        (best.as_sse2().map(Level::Sse2), "Sse2"),
    ];
    #[cfg(not(target_arch = "x86_64"))]
    let levels = [(Some(best), ""); 3];
    let present = levels.into_iter().filter_map(|(level, name)| Some((level?, name)));
    let runs = present.enumerate().map(|(turn, (level, name))| {
        let marks = traced_at(level, false, 1 + turn % 3, &test);
        assert!(marks.iter().any(|mark| mark.ends_with(name)), "{name} code did not run");
        marks
    });
    runs.reduce(|common, marks| &common & &marks).unwrap()
}

/// A sink that keeps everything.
pub(crate) fn appending_to<R: Clone + Send>(
    into: &mut Vec<R>,
) -> impl FnMut(&[R]) -> ControlFlow<()> + Send {
    |batch| {
        into.extend_from_slice(batch);
        ControlFlow::Continue(())
    }
}

/// All results of a question that must not fail.
pub(crate) fn gathered<R: Clone + Send>(
    question: impl FnOnce(Sink<'_, R>) -> Result<(), Error>,
) -> Vec<R> {
    crate::collect(question).unwrap()
}

#[track_caller]
pub(crate) fn assert_reached(paths: &BTreeSet<&str>, wanted: &[&str]) {
    for wanted in wanted {
        assert!(paths.iter().any(|path| path.ends_with(wanted)), "no {wanted} in {paths:?}");
    }
}

/// A grid of few values, so that ties are the rule, at one of several scales and offsets.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    pub(crate) size: i32,
    step: f64,
    origin: f64,
}

impl Grid {
    pub(crate) fn random(rng: &mut Rng) -> Self {
        let size = rng.choice([2, 3, 5, 9, 30, 1000]).unwrap();
        let frames = [
            (1.0, 0.0),
            (1.0, -2.0),
            (0.1, 0.0),
            (1e-40, 0.0),
            (1e37, -3e37),
            (f64::EPSILON, 1.0),
            (1.0, 2e9),
        ];
        let (step, origin) = rng.choice(frames).unwrap();
        Self { size, step, origin }
    }

    pub(crate) fn at(self, index: i32) -> f64 {
        self.origin + self.step * f64::from(index)
    }

    pub(crate) fn pick(self, rng: &mut Rng) -> f64 {
        self.at(rng.i32(0..self.size))
    }
}

pub(crate) fn random_boxes(rng: &mut Rng, grid: Grid, most: usize) -> Vec<Rect> {
    let reach = [0, 1].map(|_| rng.choice([0, 1, grid.size / 20, grid.size]).unwrap());
    let boxes = (0..rng.usize(0..=most)).map(|_| {
        let [x, y] = [0, 1].map(|_| rng.i32(0..grid.size));
        let [width, height] = reach.map(|reach| rng.i32(0..=reach));
        Rect::new(grid.at(x), grid.at(y), grid.at(x + width), grid.at(y + height))
    });
    boxes.collect()
}

/// The arrays behind [`Polygons`].
#[derive(Debug)]
pub(crate) struct Layer {
    pub(crate) vertices: Vec<Point>,
    offsets: [Vec<u32>; 3],
}

impl Layer {
    /// From rows of parts of rings.
    pub(crate) fn new(rows: impl Iterator<Item = Vec<Vec<Vec<Point>>>>) -> Self {
        let (mut vertices, [mut rings, mut parts, mut ends]) =
            (Vec::new(), [0; 3].map(|_| std::vec![0]));
        for row in rows {
            for part in row {
                for ring in part {
                    vertices.extend(ring);
                    rings.push(vertices.len() as u32);
                }
                parts.push(rings.len() as u32 - 1);
            }
            ends.push(parts.len() as u32 - 1);
        }
        Self { vertices, offsets: [rings, parts, ends] }
    }

    pub(crate) fn view(&self) -> Polygons<'_> {
        let [rings, parts, rows] = &self.offsets;
        Polygons::new(&self.vertices, rings, parts, rows).unwrap()
    }
}
