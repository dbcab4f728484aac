//! Inputs of any size. Most defeat a shortcut, and have no more results than rows.

use std::vec;
use std::vec::Vec;

use fastrand::Rng;

use crate::testing::Layer;
use crate::{Point, Rect, Segment};

fn rows<R>(len: usize, row: impl FnMut(f64) -> R) -> Vec<R> {
    (0..len).map(|index| index as f64).map(row).collect()
}

/// Points spread evenly over a square whose side is their number.
pub(super) fn even(len: usize) -> Vec<Point> {
    let mut rng = Rng::with_seed(len as u64);
    rows(len, |_| Point::new(rng.f64() * len as f64, rng.f64() * len as f64))
}

/// Points in four clusters, each far smaller than a cell of a grid over all.
pub(super) fn clusters(len: usize) -> Vec<Point> {
    let mut rng = Rng::with_seed(len as u64);
    let mut coordinate = || f64::from(rng.u8(..2)) * 1e6 + rng.f64();
    rows(len, |_| Point::new(coordinate(), coordinate()))
}

pub(super) fn circle(len: usize, radius: f64) -> Vec<Point> {
    rows(len, |turn| Point::new(radius * turn.cos(), radius * turn.sin()))
}

/// A horizontal and a vertical line of points, so that a scan along either axis is quadratic.
pub(super) fn two_lines(len: usize) -> Vec<Point> {
    rows(len, |i| if i % 2.0 == 0.0 { Point::new(i, -9.0) } else { Point::new(-9.0, i) })
}

/// A comb of horizontal wires and one of vertical wires. Those of a comb share their extent on one
/// axis, so a scan along either is quadratic. Only one wire in sixteen meets another.
pub(super) fn combs(len: usize) -> Vec<Rect> {
    let end = len as f64;
    let mut wires = rows(len, |i| {
        let (across, ragged) = (if i % 32.0 < 2.0 { i + 2.0 } else { i }, i * 0.37 % 9.0);
        match i % 2.0 == 0.0 {
            true => Rect::new(ragged, across, end + ragged, across),
            false => Rect::new(2.0 * end + across, ragged, 2.0 * end + across, end + ragged),
        }
    });
    Rng::with_seed(1).shuffle(&mut wires);
    wires
}

/// The sides of concentric squares. Every line through the middle crosses half of them, so that
/// neither strips nor a scan help. Each side meets two others.
pub(super) fn frames(len: usize) -> Vec<Rect> {
    let sides = |r: f64| [[-r, -r, r, -r], [-r, r, r, r], [-r, -r, -r, r], [r, -r, r, r]];
    let mut sides: Vec<_> = rows(len / 4, sides).into_iter().flatten().map(Rect::from).collect();
    Rng::with_seed(1).shuffle(&mut sides);
    sides
}

/// Long bars both ways. Each meets all that run the other way.
pub(super) fn lattice(len: usize) -> Vec<Rect> {
    let end = len as f64;
    rows(len, |i| match i % 2.0 == 0.0 {
        true => Rect::new(0.0, i, end, i + 1.0),
        false => Rect::new(i, 0.0, i + 1.0, end),
    })
}

/// The area that a [`lattice`] of an even size covers.
pub(super) fn lattice_area(len: usize) -> Option<u64> {
    Some((3 * len * len / 4) as u64)
}

/// The rising diagonal of each box.
pub(super) fn segments(boxes: &[Rect]) -> Vec<Segment> {
    boxes.iter().map(|r| Segment::new(r.xmin, r.ymin, r.xmax, r.ymax)).collect()
}

/// A [`lattice`] of segments.
pub(super) fn mesh_of_wires(len: usize) -> Vec<Segment> {
    let end = len as f64;
    rows(len, |i| if i % 2.0 == 0.0 { [0.0, i, end, i] } else { [i, 0.0, i, end] }.into())
}

/// Long diagonals with ragged ends, whose boxes all meet. Neighbours may cross if `sway` is over 1.
pub(super) fn diagonals(len: usize, sway: i32) -> Vec<Segment> {
    let (mut rng, end) = (Rng::with_seed(2), 8 * len as i32);
    let diagonal = |i| {
        let [left, right] = [rng.i32(0..end), rng.i32(3 * end..4 * end)];
        let [low, high] = [left, right].map(|x| x + 4 * i + rng.i32(-sway..=sway));
        Segment::new(left, low, right, high).widen()
    };
    (0..len as i32).map(diagonal).collect()
}

/// Segments across one slab, which all cross in its middle.
pub(super) fn pencil(len: usize) -> Vec<Segment> {
    rows(len, |i| Segment::new(0.0, i, 9.0, -i))
}

/// Long thin diagonal triangles, which crowd every cell of a grid that they cross.
pub(super) fn slivers(len: usize) -> Layer {
    let end = len as f64;
    let sliver = |i: f64| {
        let corners = [[0.0, i], [end, end + i], [end, end + i + 0.75]];
        vec![vec![corners.map(Point::from).to_vec()]]
    };
    Layer::new(rows(len, sliver).into_iter())
}

/// One ring whose teeth all reach across the line y = 1.
pub(super) fn saw(len: usize) -> Layer {
    let mut ring = rows(len, |i| Point::new(i, if i % 2.0 == 0.0 { 0.0 } else { 2.0 + i % 7.0 }));
    ring.extend([Point::new(len as f64, -1.0), Point::new(0.0, -1.0)]);
    Layer::new([vec![vec![ring]]].into_iter())
}

/// One ring with long diagonal teeth, which reach from x = 0 to x = `len`. `lift` is a share of their pitch.
pub(super) fn comb(len: usize, lift: f64) -> Layer {
    let end = len as f64;
    let tooth =
        |i: f64| [[0.0, 0.0], [end, 0.0], [end, 1.0], [0.0, 1.0]].map(|[x, y]| [x, 4.0 * i + y]);
    let corners = rows(len / 4, tooth).into_iter().flatten().chain([[-9.0, end], [-9.0, 0.0]]);
    let ring = corners.map(|[x, y]| Point::new(x, x + y + 4.0 * lift - end / 2.0)).collect();
    Layer::new([vec![vec![ring]]].into_iter())
}

/// Long segments in all directions.
pub(super) fn tangle(len: usize) -> Vec<Segment> {
    even(2 * len).chunks(2).map(|ends| Segment::between(ends[0], ends[1])).collect()
}
