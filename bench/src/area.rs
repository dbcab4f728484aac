//! The area of a union of boxes.

use planum::Rect;

use crate::measure::{Job, measure};

pub fn run(job: &Job<'_>) {
    let boxes: Vec<Rect> = job.load(0);
    measure(|| planum::area(&boxes, Default::default()).expect("valid boxes"));
}
