//! Jordan sequences of about `len` points, for tests.

use std::vec;
use std::vec::Vec;

use fastrand::Rng;

pub(super) fn zigzag(len: u32) -> Vec<u32> {
    (0..len).collect()
}

pub(super) fn spiral(len: u32) -> Vec<u32> {
    (0..len).map(|row| if row % 2 == 0 { row / 2 } else { len - 1 - row / 2 }).collect()
}

/// A zigzag makes one large family. The curve then walks round a balanced tree with a fork in each
/// of the zigzag's pockets, which halves that family again and again.
pub(super) fn even_splits(len: u32) -> Vec<u32> {
    fn tour(low: u32, high: u32, curve: &mut Vec<u32>) {
        if low < high {
            let middle = low.midpoint(high);
            curve.extend([3, 2].map(|offset| 8 * middle + offset));
            tour(low, middle, curve);
            curve.extend([1, 6].map(|offset| 8 * middle + offset));
            tour(middle + 1, high, curve);
            curve.extend([5, 4].map(|offset| 8 * middle + offset));
        }
    }
    let pockets = len / 8;
    let mut curve = vec![7];
    curve.extend((1..=pockets).flat_map(|pocket| [8 * pocket, 8 * pocket + 7]));
    tour(1, pockets + 1, &mut curve);
    curve
}

/// Random nested arcs on both sides make loops, and neighbouring loops are joined until one closed
/// curve is left. `len` is even.
pub(super) fn meander(len: u32, rng: &mut Rng) -> Vec<u32> {
    let len = len as usize;
    let [mut upper, lower] = [(); 2].map(|()| nested_arcs(len, rng));
    let mut joined = vec![false; len];
    for start in 0..len {
        if joined[start] {
            continue;
        }
        let mut point = start;
        while !joined[point] {
            (joined[point], joined[upper[point]]) = (true, true);
            point = lower[upper[point]];
        }
        if start > 0 {
            let (a, b) = (upper[start - 1], upper[start]);
            (upper[start - 1], upper[start], upper[a], upper[b]) = (start, start - 1, b, a);
        }
    }
    let mut point = 0;
    let walk = (0..len).map(|row| {
        let next = if row % 2 == 0 { upper[point] } else { lower[point] };
        core::mem::replace(&mut point, next) as u32
    });
    walk.collect()
}

/// Each point's partner, from shuffled brackets that are matched round a circle.
fn nested_arcs(len: usize, rng: &mut Rng) -> Vec<usize> {
    let mut opens: Vec<bool> = (0..len).map(|point| point % 2 == 0).collect();
    rng.shuffle(&mut opens);
    let (mut partners, mut waiting) = (vec![0; len], Vec::new());
    for point in 0..len {
        match waiting.pop_if(|other: &mut usize| opens[*other] && !opens[point]) {
            Some(other) => (partners[point], partners[other]) = (other, point),
            None => waiting.push(point),
        }
    }
    waiting.iter().zip(waiting.iter().rev()).for_each(|(&a, &b)| partners[a] = b);
    partners
}
