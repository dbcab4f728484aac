//! Jordan sorting and slicing.

use std::cmp::Ordering;
use std::hint::black_box;
use std::ops::ControlFlow;

use planum::Segment;
use planum::jordan::{Curve, sort_by};
use robust::{Coord, orient2d};

use crate::locate::Layer;
use crate::measure::{Job, Tally, measure};

/// A shorter sequence is sorted again and again, until this many points have been.
const POINTS: usize = 1_000_000;
const NONE: u32 = u32::MAX;

pub fn cheap(job: &Job<'_>) {
    run(job, f64::total_cmp);
}

/// Orders points of the diagonal as seen from just beside it, which no filter in `f64` can do.
pub fn exact(job: &Job<'_>) {
    run(job, |&a, &b| {
        let [a, b] = [a, b].map(|value| Coord { x: value + 1.1, y: value + 1.1 });
        0.0.partial_cmp(&orient2d(a, b, Coord { x: 0.0, y: 1e-30 })).expect("a number")
    });
}

fn run(job: &Job<'_>, compare: impl Fn(&f64, &f64) -> Ordering + Copy) {
    let values: Vec<f64> = job.load(0);
    let sort = |values: &[f64]| match job.contender {
        "planum" => sort_by(values, Curve::Open, compare).ok(),
        "sort_unstable" => {
            let mut rows: Vec<(f64, u32)> = values.iter().copied().zip(0..).collect();
            rows.sort_unstable_by(|a, b| compare(&a.0, &b.0));
            nested(rows.iter().map(|row| row.1).collect())
        }
        "splay" => nested(splay_sort(values, compare)),
        _ => job.unknown(),
    };
    measure(|| {
        (1..POINTS / values.len()).for_each(|_| drop(black_box(sort(black_box(&values)))));
        let mut tally = Tally::default();
        let order = sort(&values).expect("a Jordan sequence");
        (0..).zip(order).for_each(|(rank, row)| tally.add(rank, row));
        tally
    });
}

/// The order, if the arcs on each side nest like brackets.
fn nested(order: Vec<u32>) -> Option<Vec<u32>> {
    let mut open = [Vec::new(), Vec::new()];
    for &row in &order {
        for (open, partner) in open.iter_mut().zip([row ^ 1, ((row + 1) ^ 1).wrapping_sub(1)]) {
            if (partner as usize) < order.len() && open.pop_if(|top| *top == partner).is_none() {
                open.push(row);
            }
        }
    }
    open.iter().all(Vec::is_empty).then_some(order)
}

/// Inserts each value into a splay tree, from the top down, and reads the tree in order.
fn splay_sort(values: &[f64], compare: impl Fn(&f64, &f64) -> Ordering) -> Vec<u32> {
    let mut children = vec![[NONE; 2]; values.len()];
    for new in 1..values.len() {
        let side_of =
            |node: u32| usize::from(compare(&values[new], &values[node as usize]).is_gt());
        // The links from which the next lesser and the next greater node will hang.
        let mut hooks = [(new, 0), (new, 1)];
        let mut node = new as u32 - 1;
        let mut known_side = None;
        while node != NONE {
            let side = known_side.take().unwrap_or_else(|| side_of(node));
            let child = children[node as usize][side];
            if child != NONE {
                if side_of(child) == side {
                    children[node as usize][side] = children[child as usize][1 - side];
                    children[child as usize][1 - side] = node;
                    node = child;
                } else {
                    known_side = Some(1 - side);
                }
            }
            let (holder, link) = std::mem::replace(&mut hooks[1 - side], (node as usize, side));
            children[holder][link] = node;
            node = children[node as usize][side];
        }
        hooks.into_iter().for_each(|(holder, link)| children[holder][link] = NONE);
    }
    let (mut order, mut path) = (Vec::with_capacity(values.len()), Vec::new());
    let mut node = values.len() as u32 - 1;
    loop {
        while node != NONE {
            path.push(node);
            node = children[node as usize][0];
        }
        let Some(next) = path.pop() else { return order };
        order.push(next);
        node = children[next as usize][1];
    }
}

/// The inputs are the lines and a layer. The answer is the number of pieces, the sum of their rows,
/// and their length.
pub fn slice(job: &Job<'_>) {
    let (lines, layer): (Vec<Segment>, _) = (job.load(0), Layer::load(job, 1));
    if job.contender != "planum" {
        job.unknown();
    }
    measure(|| {
        let (mut count, mut rows, mut length) = (0, 0, 0.0);
        for &line in &lines {
            planum::slice(layer.view(), line, Default::default(), |pieces| {
                for piece in pieces {
                    let Segment { x1, y1, x2, y2 } = piece.segment;
                    count += 1;
                    rows += u64::from(piece.polygon);
                    length += (x2 - x1).hypot(y2 - y1);
                }
                ControlFlow::Continue(())
            })
            .expect("simple rings");
        }
        format!("{count} {rows} {length:.6}")
    });
}
