//! Boxes that meet.

use std::ops::ControlFlow;

use packed_spatial_index::{Box2D, Index2D, Index2DBuilder};
use planum::Rect;

use crate::measure::{Job, Tally, measure};

pub fn run(job: &Job<'_>) {
    let boxes: Vec<Rect> = job.load(0);
    let mut tally = Tally::default();
    match job.contender {
        "planum" => measure(|| {
            planum::overlaps(&boxes, None, Default::default(), tally.sink()).expect("valid boxes");
            tally
        }),
        "recursion" => measure(|| {
            planum::overlaps_by_recursion(&boxes, None, Default::default(), tally.sink())
                .expect("valid boxes");
            tally
        }),
        "broccoli" => {
            let rect = |b: &Rect| broccoli::rect(b.xmin, b.xmax, b.ymin, b.ymax);
            let mut items: Vec<_> = boxes.iter().map(rect).zip(0u32..).collect();
            measure(|| {
                broccoli::Tree::new(&mut items).find_colliding_pairs(|a, b| tally.add(a.1, b.1));
                tally
            });
        }
        "packed_spatial_index" => measure(|| {
            let _ = packed_index(boxes.iter().copied()).pairs_each(|a, b| {
                tally.add(a as u32, b as u32);
                ControlFlow::<()>::Continue(())
            });
            tally
        }),
        _ => job.unknown(),
    }
}

pub fn count(job: &Job<'_>) {
    let boxes: Vec<Rect> = job.load(0);
    measure(|| planum::count_overlaps(&boxes, None, Default::default()).expect("valid boxes"));
}

pub fn packed_index(boxes: impl ExactSizeIterator<Item = Rect>) -> Index2D {
    let mut builder = Index2DBuilder::new(boxes.len());
    boxes.for_each(|b| builder.add(Box2D::new(b.xmin, b.ymin, b.xmax, b.ymax)));
    builder.finish().expect("an index")
}
