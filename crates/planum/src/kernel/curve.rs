//! The order of points along a Hilbert curve, in which neighbours in the order are near in the plane.

use super::sort::{Scale, radix_sort};
use crate::{Point, Rect};

/// Points in one cell of the curve are left in any order if they are no more than this.
const CELL_POINTS: usize = 8;
/// Below this a comparison sort beats clearing the counters of a radix sort.
const SHORT: usize = 256;

/// A point's number, with room for its place on the curve.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Keyed {
    pub(crate) id: u32,
    key: u32,
}

impl From<u32> for Keyed {
    fn from(id: u32) -> Self {
        Self { id, key: 0 }
    }
}

/// Sorts points along a Hilbert curve over their bounds. The points of a crowded cell are then sorted again, along a
/// curve over their own bounds.
/// `spare` is as long as `items`.
pub(crate) fn sort_along_curve(items: &mut [Keyed], spare: &mut [Keyed], points: &[Point]) {
    let bounds =
        items.iter().fold(Rect::EMPTY, |all, item| all.including(points[item.id as usize]));
    let side = (bounds.xmax - bounds.xmin).max(bounds.ymax - bounds.ymin);
    if items.len() <= CELL_POINTS || side <= 0.0 {
        return;
    }
    let bits = (items.len().ilog2() / 2 + 2).min(11);
    let scale = Scale::new(0.0, side, 1 << 12);
    for item in items.iter_mut() {
        let Point { x, y } = points[item.id as usize];
        item.key =
            hilbert(scale.cell(x - bounds.xmin), scale.cell(y - bounds.ymin)) >> (24 - 2 * bits);
    }
    if items.len() < SHORT {
        items.sort_unstable_by_key(|item| (item.key, item.id));
    } else {
        radix_sort(items, spare, 2 * bits, |item| item.key);
    }
    let (len, mut start) = (items.len(), 0);
    while start + CELL_POINTS < len {
        let key = items[start].key;
        if items[start + CELL_POINTS].key != key {
            start += 1;
            continue;
        }
        let run = items[start..].iter().take_while(|item| item.key == key).count();
        if run < len {
            sort_along_curve(&mut items[start..start + run], &mut spare[..run], points);
        }
        start += run;
    }
}

/// The place on the curve of a cell with coordinates of 12 bits.
#[inline(always)]
fn hilbert(x: u32, y: u32) -> u32 {
    let (mut key, mut frame) = (0, 0);
    for shift in [8, 4, 0] {
        let step = u32::from(STEPS[(frame | (x >> shift & 15) << 4 | y >> shift & 15) as usize]);
        (key, frame) = (key << 8 | step & 0xff, step & 0x300);
    }
    key
}

/// From a frame (whether the axes are swapped, and whether reversed) and four bits of each
/// coordinate, to the next frame and eight bits of the key.
static STEPS: [u16; 1024] = {
    let (mut steps, mut index) = ([0; 1024], 0u16);
    while index < 1024 {
        let (mut swapped, mut reversed, mut key, mut bit) = (index >> 9, index >> 8 & 1, 0, 4);
        while bit > 0 {
            bit -= 1;
            let (x, y) = ((index >> (4 + bit) & 1) ^ reversed, (index >> bit & 1) ^ reversed);
            let (x, y) = if swapped == 1 { (y, x) } else { (x, y) };
            key = key << 2 | (3 * x) ^ y;
            (swapped, reversed) = (swapped ^ y ^ 1, reversed ^ (x & !y));
        }
        steps[index as usize] = swapped << 9 | reversed << 8 | key;
        index += 1;
    }
    steps
};

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    #[test]
    fn the_curve_moves_one_cell_at_a_time() {
        let mut cells: Vec<_> = (0..1 << 16).map(|cell: u32| (cell >> 8, cell & 255)).collect();
        cells.sort_by_key(|&(x, y)| hilbert(x, y));
        assert!(cells.windows(2).all(|c| c[0].0.abs_diff(c[1].0) + c[0].1.abs_diff(c[1].1) == 1));
    }

    #[test]
    fn an_outlier_does_not_undo_the_order() {
        let mut points: Vec<_> = (0..900).map(|x| Point::new((x * 7 % 900).into(), 0.0)).collect();
        points.push(Point::new(1e40, 1e40));
        let mut items: Vec<_> = (0..901).map(Keyed::from).collect();
        sort_along_curve(&mut items, &mut [Keyed::default(); 901], &points);
        let xs: Vec<_> = items[..900].iter().map(|item| points[item.id as usize].x).collect();
        assert!(xs.windows(2).all(|x| (x[0] - x[1]).abs() <= 2.0 * CELL_POINTS as f64));
    }
}
