//! `bounded` and `in_place` allocate nothing, and keep to their stated stacks. The allocator counts for the whole
//! process, so this file holds one test.

use std::alloc::System;
use std::ops::ControlFlow;

use planum::bounded::{self, MAX_STACK, MIN_WORKSPACE, sweeps};
use planum::{Lines, Point, Polygons, Rect, Segment, in_place};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

fn count<R>(total: &mut u64) -> impl FnMut(&[R]) -> ControlFlow<()> + Send {
    |batch| {
        *total += batch.len() as u64;
        ControlFlow::Continue(())
    }
}

/// Asks every question, and returns a number for each answer.
fn answers(
    coordinates: &[i32],
    offsets: &[Vec<u32>; 2],
    edges: &[u32],
    workspace: &mut [u8],
) -> Result<[u64; 18], planum::Error> {
    let (boxes, segments, points) =
        (Rect::view(coordinates)?, Segment::view(coordinates)?, Point::view(coordinates)?);
    let (lines, polygons) = (
        Lines::from_segments(segments),
        Polygons::new(points, &offsets[0], &offsets[1], &offsets[1])?,
    );
    let (upright, few) = (&segments[..segments.len() / 8], &boxes[..edges.len() / 2]);
    let mut found = [0; 18];
    bounded::overlaps(boxes, None, Default::default(), workspace, count(&mut found[0]))?;
    found[1] = bounded::count_overlaps(boxes, Some(boxes), Default::default(), workspace)?;
    bounded::crossings(lines, None, Default::default(), workspace, count(&mut found[2]))?;
    found[3] = bounded::count_crossings(lines, None, Default::default(), workspace)?;
    bounded::locate(points, polygons, Default::default(), workspace, count(&mut found[4]))?;
    bounded::nearest(points, None, Default::default(), workspace, count(&mut found[5]))?;
    found[6] = bounded::closest(points, None, Default::default(), workspace)?.unwrap().b.into();
    found[7] = bounded::area(boxes, Default::default(), workspace)?.exact().unwrap();
    found[8] = bounded::sorted(coordinates, Ord::cmp, workspace)?.nth(99).unwrap() as u64;
    found[9] = sweeps::count_crossings(lines, None, Default::default(), workspace)?;
    found[10] = sweeps::closest(points, Default::default(), workspace)?.unwrap().b.into();
    sweeps::orthogonal(upright, workspace, count(&mut found[11]))?;
    found[12] = sweeps::count_orthogonal(upright, workspace)?;
    found[13] = sweeps::area(few, Default::default(), workspace)?.exact().unwrap();
    found[14] = sweeps::area_of_sorted(few, edges, Default::default(), workspace)?.exact().unwrap();
    // This calls `locate` on several threads, which is the deepest that a stack gets.
    let few = Polygons::new(points, &offsets[0], &offsets[1], &offsets[1][..=20])?;
    bounded::join(points.into(), few.into(), Default::default(), workspace, count(&mut found[15]))?;
    for (total, distance) in found[16..].iter_mut().zip([0.0, 40.0]) {
        let (a, options) =
            (Lines::from_segments(upright), planum::JoinOptions::default().within(distance));
        bounded::join(a.into(), few.into(), options, workspace, count(total))?;
    }
    Ok(found)
}

#[test]
fn no_question_allocates() {
    in_a_workspace();
    in_place();
}

/// The inputs are lattices, on which the scans give up and the recursions run deep.
fn in_place() {
    let cells = || (0..90_000).map(|row| (row % 300 * 2, row / 300 * 2)).zip(0..);
    let mut red: Vec<_> = cells().map(|((x, y), row)| (Point::new(x, y), row)).collect();
    let mut blue: Vec<_> =
        cells().map(|((x, y), row)| (Point::new(x + 5000, y + 1), row)).collect();
    let mut boxes: Vec<_> =
        cells().map(|((x, y), row)| (Rect::new(x, y, x + 2, y + 1), row)).collect();
    let spoke = |((x, y), row)| (Segment::new(x, y, x + x / 2 % 2 * 2, y + 1 - x / 2 % 2), row);
    let mut segments: Vec<_> = cells().map(spoke).collect();
    let work = move || {
        let region = Region::new(ALLOCATOR);
        let one = in_place::closest(&mut red, None, Default::default(), 1).unwrap().unwrap();
        let two =
            in_place::closest(&mut red, Some(&mut blue), Default::default(), 1).unwrap().unwrap();
        let (mut overlaps, mut crossings) = (0, 0);
        in_place::overlaps(&mut boxes, None, Default::default(), 1, count(&mut overlaps)).unwrap();
        in_place::crossings(&mut segments, None, Default::default(), 1, count(&mut crossings))
            .unwrap();
        let median = in_place::tools::select_deterministic(&mut red, 45_000, |r| r.0.x, |r| r.1);
        (region.change().allocations, (one.a, one.b), (two.a, two.b), overlaps, crossings, median)
    };
    // The least that threads can have.
    let found =
        std::thread::Builder::new().stack_size(16 << 10).spawn(work).unwrap().join().unwrap();
    assert_eq!(found, (0, (0, 1), (299, 0), 299 * 300, 149 * 300, Some(300)));
}

fn in_a_workspace() {
    let mut rng = fastrand::Rng::with_seed(1);
    let pool =
        rayon::ThreadPoolBuilder::new().num_threads(2).stack_size(MAX_STACK).build().unwrap();
    for (rows, budgets) in [(1000, [MIN_WORKSPACE, 9000]), (12_000, [100_000, 8 << 20])] {
        // Axis-parallel segments, then long diagonals, which reach the fallbacks, then short ones.
        let shapes = (0..rows).flat_map(|row| {
            let (x, y, size) = (rng.i32(0..9000), rng.i32(0..9000), rng.i32(1..99));
            match 8 * row / rows {
                0 => [x, y, x + row % 2 * size * 9, y + (1 - row % 2) * size * 9],
                1 | 2 => [20_000 + x, row + x, 40_000 + y, row + 20_000 + y],
                _ => [x, y, x + size, y + 30],
            }
        });
        let coordinates: Vec<i32> = shapes.collect();
        let offsets =
            [(0..=rows as u32 / 8).map(|ring| 4 * ring).collect(), (0..=rows as u32 / 8).collect()];
        let mut edges: Vec<u32> = (0..rows as u32).collect();
        edges.sort_by_key(|&edge| coordinates[2 * edge as usize]);
        let mut workspace = vec![0; budgets[1]];
        pool.install(|| {
            // This also lets rayon set up what it allocates once for each thread.
            let expected = answers(&coordinates, &offsets, &edges, &mut workspace).unwrap();
            assert!(expected.iter().all(|&answer| answer > 0));
            let region = Region::new(ALLOCATOR);
            let found = budgets
                .map(|bytes| answers(&coordinates, &offsets, &edges, &mut workspace[..bytes]));
            let change = region.change();
            assert_eq!((change.allocations, change.reallocations), (0, 0));
            assert_eq!(found, [Ok(expected); 2]);
        });
    }
}
