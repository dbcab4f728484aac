use std::vec::Vec;

use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{ToPrimitive, Zero};

use super::*;
use crate::testing::{Grid, everywhere, random_boxes, traced};
use crate::{Fault, Input};

/// Marks the cells between all edges, and adds them up in fractions.
pub(crate) fn brute(boxes: &[Rect]) -> BigRational {
    let edges = |of: fn(&Rect) -> [f64; 2]| {
        let mut edges: Vec<f64> = boxes.iter().flat_map(of).collect();
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        edges
    };
    let (xs, ys) = (edges(|b| [b.xmin, b.xmax]), edges(|b| [b.ymin, b.ymax]));
    let length =
        |from, to| BigRational::from_float(to).unwrap() - BigRational::from_float(from).unwrap();
    let mut area = BigRational::zero();
    for x in xs.windows(2) {
        let over: Vec<_> = boxes.iter().filter(|b| b.xmin <= x[0] && x[1] <= b.xmax).collect();
        let cells: Vec<_> = ys
            .windows(2)
            .map(|y| (y, over.iter().any(|b| b.ymin <= y[0] && y[1] <= b.ymax)))
            .collect();
        for run in cells.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1) {
            area += length(x[0], x[1]) * length(run[0].0[0], run[run.len() - 1].0[1]);
        }
    }
    area
}

pub(crate) fn assert_is(found: Area, truth: &BigRational) {
    let nearest = truth.to_f64().unwrap();
    assert!(
        (nearest.next_down()..=nearest.next_up()).contains(&found.value()),
        "{found:?}, not {nearest}"
    );
    if let Some(exact) = found.exact() {
        assert_eq!(BigRational::from_integer(exact.into()), *truth);
    }
}

#[test]
fn every_instruction_set_agrees_with_brute_force() {
    let mut rng = Rng::with_seed(14);
    let inputs = (0..200).map(|round| {
        let grid = Grid::random(&mut rng);
        let boxes = random_boxes(&mut rng, grid, [3, 20, 90][round % 3]);
        (brute(&boxes), boxes)
    });
    let inputs: Vec<_> = inputs.collect();
    let paths = everywhere(|| {
        for (truth, boxes) in &inputs {
            assert_is(area(boxes, AreaOptions::default()).unwrap(), truth);
        }
    });
    assert!(paths.contains("area::tree"));
}

#[test]
fn strips_add_up_to_the_cells_covered() {
    let mut rng = Rng::with_seed(15);
    let corners = (0..30_000).map(|_| [0; 2].map(|_| rng.i32(0..900)));
    let boxes: Vec<_> = corners.map(|[x, y]| Rect::new(x, y, x + y % 7, y + x % 9)).collect();
    let cells = boxes
        .iter()
        .flat_map(|b| (b.xmin..b.xmax).flat_map(|x| (b.ymin..b.ymax).map(move |y| (x, y))));
    let expected = cells.collect::<std::collections::BTreeSet<_>>().len() as u64;
    let halved: Vec<Rect<f32>> =
        boxes.iter().map(|&b| <[i32; 4]>::from(b).map(|v| v as f32 / 2.0).into()).collect();
    let paths = traced(3, || {
        assert_eq!(area(&boxes, AreaOptions::default()).unwrap().exact(), Some(expected));
        let quarter = area(&halved, AreaOptions::default()).unwrap();
        assert_eq!((quarter.value(), quarter.exact()), (expected as f64 / 4.0, None));
    });
    assert!(paths.contains("blocks::strips"));
}

#[test]
fn the_largest_integer_area_is_exact() {
    let whole = Rect::new(i32::MIN, i32::MIN, i32::MAX, i32::MAX);
    for found in
        [area(&[whole], AreaOptions::default()), area(&[whole.widen()], AreaOptions::default())]
    {
        assert_eq!(std::format!("{}", found.unwrap()), "18446744065119617025");
    }
    assert_eq!(area::<f64>(&[], AreaOptions::default()).unwrap().exact(), Some(0));
}

#[test]
fn an_inverted_box_is_an_error() {
    let error = Error::InvalidRow { input: Input::First, row: 0, fault: Fault::Inverted };
    assert_eq!(area(&[Rect::new(1, 0, 0, 1)], AreaOptions::default()), Err(error));
}
