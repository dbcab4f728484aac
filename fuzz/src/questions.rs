//! Each question, in each of its memory models, against brute force in integers. The first byte
//! chooses the question, the second where the input is split in two, and each other is a point of a
//! 16 by 16 grid.

#![no_main]

/// The validators of the meshes' own tests.
#[allow(dead_code, unused_imports)]
#[path = "../../crates/planum/tests/mesh/main.rs"]
mod mesh;
mod rows;
mod twins;

use std::ops::ControlFlow;

use planum::jordan::{Curve, sort_by};
use planum::{Boundary, Error, Lines, Pair, Point, Polygons, Rect, Segment, bounded, in_place};
use twins::{Spot, pairs};

/// All that a question gives its sink, in order, as keys.
#[macro_export]
macro_rules! all {
    ($key:expr, $question:path, $($argument:expr),*) => {{
        let mut found = Vec::new();
        let done = $question($($argument),*, |batch| {
            found.extend(batch.iter().map($key));
            ControlFlow::Continue(())
        });
        found.sort();
        done.map(|()| found)
    }};
}

fn rows(pair: &Pair) -> (u32, u32) {
    (pair.a, pair.b)
}

fn records<S: Copy>(shapes: &[S]) -> Vec<(S, u32)> {
    shapes.iter().copied().zip(0..).collect()
}

/// One input, or two.
fn halves<S>(shapes: &[S], split: u8) -> (&[S], Option<&[S]>) {
    shapes.split_at_checked(split.into()).map_or((shapes, None), |(a, b)| (a, Some(b)))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let &[question, split, ref cells @ ..] = bytes else { return };
    let spots: Vec<_> =
        cells.iter().map(|cell| Point::new(i32::from(cell >> 4), i32::from(cell & 15))).collect();
    let segments: Vec<_> =
        spots.as_chunks().0.iter().map(|[p, q]| Segment::new(p.x, p.y, q.x, q.y)).collect();
    let mut workspace = vec![0; bounded::MIN_WORKSPACE << (question >> 6)];
    match question % 16 {
        0 => boxes(&segments, split, &mut workspace),
        1 => crossings(&segments, split, &mut workspace),
        2 => neighbours(&spots, split, &mut workspace),
        3 => polygons(&spots, split, &mut workspace),
        4 => below(&segments),
        5 => jordan(&cells[..cells.len().min(24)]),
        6 | 7 => meshes(&spots, split),
        8 => prism(cells, split),
        9 => space(cells, split, &mut workspace),
        10..13 => rows::meetings(cells),
        _ => rows::distances(cells, split, &mut workspace),
    }
});

fn boxes(corners: &[Segment<i32>], split: u8, workspace: &mut [u8]) {
    let boxes: Vec<_> = corners
        .iter()
        .map(|s| Rect::new(s.x1.min(s.x2), s.y1.min(s.y2), s.x1.max(s.x2), s.y1.max(s.y2)))
        .collect();
    let ((a, b), options) = (halves(&boxes, split), Default::default());
    let meet = |p: &Rect<i32>, q: &Rect<i32>| {
        p.xmin <= q.xmax && q.xmin <= p.xmax && p.ymin <= q.ymax && q.ymin <= p.ymax
    };
    let twin = Ok(pairs(a, b, meet));
    assert_eq!(all!(rows, planum::overlaps, a, b, options), twin);
    assert_eq!(all!(rows, planum::overlaps_by_recursion, a, b, options), twin);
    assert_eq!(all!(rows, bounded::overlaps, a, b, options, workspace), twin);
    assert_eq!(
        all!(rows, in_place::overlaps, &mut records(a), b.map(records).as_deref_mut(), options, 1),
        twin
    );
    let count = twin.map(|pairs| pairs.len() as u64);
    assert_eq!(planum::count_overlaps(a, b, options), count);
    assert_eq!(bounded::count_overlaps(a, b, options, workspace), count);

    let is_covered = |p: &Spot| {
        a.iter().any(|r| (r.xmin..r.xmax).contains(&p.x) && (r.ymin..r.ymax).contains(&p.y))
    };
    let (twin, options) = (twins::grid().filter(is_covered).count() as u64, Default::default());
    for area in [
        planum::area(a, options),
        bounded::area(a, options, workspace),
        bounded::sweeps::area(a, options, workspace),
    ] {
        assert_eq!(area.unwrap().exact(), Some(twin));
    }
}

fn crossings(segments: &[Segment<i32>], split: u8, workspace: &mut [u8]) {
    let ((a, b), options) = (halves(segments, split), Default::default());
    let (twin, key) = (Ok(pairs(a, b, twins::meet)), |found: &planum::Crossing| (found.a, found.b));
    let (s, t) = (Lines::from_segments(a), b.map(Lines::from_segments));
    assert_eq!(all!(key, planum::crossings, s, t, options), twin);
    assert_eq!(all!(key, bounded::crossings, s, t, options, workspace), twin);
    let count = twin.clone().map(|pairs| pairs.len() as u64);
    assert_eq!(planum::count_crossings(s, t, options), count);
    assert_eq!(bounded::count_crossings(s, t, options, workspace), count);
    if let Some(t) = t {
        assert_eq!(all!(rows, planum::join, s.into(), t.into(), Default::default()), twin);
    }
    let level = |s: &Segment<i32>| {
        if s.x1 % 2 == 0 { Segment { y2: s.y1, ..*s } } else { Segment { x2: s.x1, ..*s } }
    };
    let level: Vec<_> = segments.iter().map(level).collect();
    let (a, b) = halves(&level, split);
    let found =
        all!(key, in_place::crossings, &mut records(a), b.map(records).as_deref_mut(), options, 1);
    assert_eq!(found, Ok(pairs(a, b, twins::meet)));
}

fn neighbours(spots: &[Spot], split: u8, workspace: &mut [u8]) {
    let ((a, b), options) = (halves(spots, split), Default::default());
    let sites = b.unwrap_or(a);
    let square = |&(i, j): &(u32, u32)| {
        let (p, q) = (a[i as usize], sites[j as usize]);
        (p.x - q.x).pow(2) + (p.y - q.y).pow(2)
    };
    let (twin, key) =
        (pairs(a, b, |_, _| true).into_iter().min_by_key(square), |found: &planum::Neighbour| {
            (found.a, found.b)
        });
    let in_place = in_place::closest(&mut records(a), b.map(records).as_deref_mut(), options, 1);
    for found in
        [planum::closest(a, b, options), bounded::closest(a, b, options, workspace), in_place]
    {
        assert_eq!(found.unwrap().as_ref().map(key), twin);
    }
    let others =
        |i| (0..sites.len() as u32).filter(move |&j| b.is_some() || i != j).map(move |j| (i, j));
    let twin = Ok((0..a.len() as u32).filter_map(|i| others(i).min_by_key(square)).collect());
    assert_eq!(all!(key, planum::nearest, a, b, Default::default()), twin);
    assert_eq!(all!(key, bounded::nearest, a, b, Default::default(), workspace), twin);
}

fn polygons(vertices: &[Spot], split: u8, workspace: &mut [u8]) {
    // A ring of 99 vertices is larger than the smallest workspaces.
    let rings: Vec<_> =
        vertices.chunks([3, 4, 5, 6, 7, 8, 10, 99][usize::from(split % 8)]).collect();
    let ends: Vec<_> = (0..=rings.len()).map(|end| rings[..end].concat().len() as u32).collect();
    let (each, grid) = (Vec::from_iter(0..=rings.len() as u32), Vec::from_iter(twins::grid()));
    let layer = Polygons::new(vertices, &ends, &each, &each).unwrap();
    for (boundary, on_edge) in [(Boundary::Include, true), (Boundary::Exclude, false)] {
        let options = planum::LocateOptions::default().boundary(boundary);
        let cases = (0..).zip(&grid).flat_map(|(a, &point)| {
            (0..).zip(&rings).map(move |(b, ring)| (a, b, twins::holds(ring, point)))
        });
        let twin = Ok(cases
            .filter(|(.., holds)| holds.unwrap_or(on_edge))
            .map(|(a, b, _)| (a, b))
            .collect());
        assert_eq!(all!(rows, planum::locate, &grid, layer, options), twin);
        assert_eq!(all!(rows, bounded::locate, &grid, layer, options, workspace), twin);
    }
    // A point of the line that is strictly inside is on a piece, and one outside is on none.
    let y = i32::from(split >> 4);
    let key = |piece: &planum::Piece| {
        (
            piece.polygon,
            (piece.segment.x1 - 1e-9).ceil() as i32,
            (piece.segment.x2 + 1e-9).floor() as i32,
        )
    };
    let Ok(pieces) = all!(
        key,
        planum::slice,
        layer,
        Segment::new(0.0, y.into(), 1.0, y.into()),
        Default::default()
    ) else {
        return;
    };
    for ((row, ring), x) in (0..).zip(&rings).flat_map(|ring| (0..16).map(move |x| (ring, x))) {
        let is_on_piece =
            pieces.iter().any(|&(polygon, from, to)| polygon == row && (from..=to).contains(&x));
        assert!(twins::holds(ring, Point::new(x, y)).is_none_or(|holds| holds == is_on_piece));
    }
}

fn below(segments: &[Segment<i32>]) {
    let (lines, grid) = (Lines::from_segments(segments), Vec::from_iter(twins::grid()));
    let found = all!(rows, planum::below, &grid, lines, Default::default());
    if pairs(segments, None, twins::cross).is_empty() {
        let twin = (0..)
            .zip(&grid)
            .filter_map(|(row, &point)| Some((row, twins::below(segments, point)?)));
        assert_eq!(found, Ok(twin.collect()));
    } else {
        assert!(matches!(found, Err(Error::SegmentsCross { .. })));
    }
    // Each vertical line through no vertex meets one cell that is open above.
    let key =
        |cell: &planum::Trapezoid| cell.top.is_none() && cell.xmin < 7.123 && 7.123 < cell.xmax;
    let cells = all!(key, planum::trapezoids, lines, Default::default()).unwrap();
    assert_eq!(cells.iter().filter(|&&is_met| is_met).count(), 1);
}

/// Each plane rises a little from the one before, at each of the corners (0,0), (32,0) and (0,32).
fn prism(cells: &[u8], split: u8) {
    let (rises, samples) = cells.split_at(cells.len().min(split.into()));
    let rise = |plane: &mut [i32; 3], &cell: &u8| {
        *plane = [0, 1, 2].map(|at| plane[at] + i32::from(cell >> (2 * at) & 3));
        Some(*plane)
    };
    let planes: Vec<_> = rises.iter().scan([0; 3], rise).collect();
    let points: Vec<_> = samples
        .as_chunks()
        .0
        .iter()
        .map(|&[cell, z]| [cell >> 4, cell & 15, z].map(i32::from))
        .collect();
    let below = |&[x, y, z]: &[i32; 3]| {
        planes.iter().rposition(|h| h[0] * (32 - x - y) + h[1] * x + h[2] * y <= 32 * z)
    };
    let twin = (0..).zip(&points).filter_map(|(row, point)| Some((row, below(point)? as u32)));
    let corners = [[0, 0], [32, 0], [0, 32]].map(|[x, y]| Point::new(x, y));
    assert_eq!(all!(rows, planum::below_in_prism, &points, corners, &planes), Ok(twin.collect()));
}

fn space(cells: &[u8], split: u8, workspace: &mut [u8]) {
    let points: Vec<_> = cells
        .as_chunks()
        .0
        .iter()
        .map(|&[cell, z]| [cell >> 4, cell & 15, z & 15].map(i32::from))
        .collect();
    let (a, b) = halves(&points, split);
    let square = |&(i, j): &(u32, u32)| -> i32 {
        a[i as usize].iter().zip(b.unwrap_or(a)[j as usize]).map(|(p, q)| (p - q).pow(2)).sum()
    };
    let found = planum::closest_in_space(a, b, Default::default()).unwrap();
    assert_eq!(bounded::closest_in_space(a, b, Default::default(), workspace), Ok(found));
    assert_eq!(
        found.map(|one| (one.a, one.b)),
        pairs(a, b, |_, _| true).into_iter().min_by_key(square)
    );
}

fn jordan(values: &[u8]) {
    let arcs: Vec<_> = (0..)
        .zip(values.windows(2))
        .map(|(at, ends)| (at % 2, ends[0].min(ends[1]), ends[0].max(ends[1])))
        .collect();
    let cross =
        arcs.iter().any(|p| arcs.iter().any(|q| p.0 == q.0 && p.1 < q.1 && q.1 < p.2 && p.2 < q.2));
    let mut order = Vec::from_iter(0..values.len() as u32);
    order.sort_by_key(|&row| values[row as usize]);
    let is_jordan = !cross && pairs(values, None, PartialEq::eq).is_empty();
    assert_eq!(sort_by(values, Curve::Open, Ord::cmp).ok(), is_jordan.then_some(order));
}

fn meshes(spots: &[Spot], split: u8) {
    let points: Vec<_> =
        spots.iter().map(|p| Point::new(f64::from(2 * p.x), f64::from(2 * p.y))).collect();
    mesh::delaunay::validate(&points);
    mesh::derived::valid_cells(&points, None);
    mesh::derived::validate_tree(&points[..points.len().min(8)]);
    mesh::derived::validate_circle(&points[..points.len().min(5)]);
    mesh::hull::validate_3d(&Vec::from_iter(
        spots.iter().take(40).map(|p| [p.x >> 1, p.y >> 1, p.x % 2 * 2 + p.y % 2].map(f64::from)),
    ));
    let rings =
        Vec::from_iter(points.chunks(3 + usize::from(split % 4)).take(6).map(<[_]>::to_vec));
    let parts = Vec::from_iter(rings.chunks(1 + usize::from(split >> 6)).map(<[_]>::to_vec));
    assert_eq!(mesh::triangulate::validate(&parts).is_ok(), mesh::triangulate::is_valid(&parts));
}
