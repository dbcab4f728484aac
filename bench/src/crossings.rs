//! Segments that meet. planum also classifies each pair and constructs its point; the peer does not.

use std::ops::ControlFlow;

use planum::{Lines, Rect, Segment};
use robust::{Coord, orient2d};

use crate::measure::{Job, Tally, measure};
use crate::overlaps::packed_index;

pub fn run(job: &Job<'_>) {
    let segments: Vec<Segment> = job.load(0);
    let others: Option<Vec<Segment>> = (job.files.len() > 1).then(|| job.load(1));
    let mut tally = Tally::default();
    match job.contender {
        "planum" => measure(|| {
            let (a, b) =
                (Lines::from_segments(&segments), others.as_deref().map(Lines::from_segments));
            planum::crossings(a, b, Default::default(), tally.crossings()).expect("valid segments");
            tally
        }),
        "packed_spatial_index" => measure(|| {
            let bounds = |s: &Segment| {
                Rect::new(s.x1.min(s.x2), s.y1.min(s.y2), s.x1.max(s.x2), s.y1.max(s.y2))
            };
            let _ = packed_index(segments.iter().map(bounds)).pairs_each(|a, b| {
                if straddles(&segments[a], &segments[b]) && straddles(&segments[b], &segments[a]) {
                    tally.add(a as u32, b as u32);
                }
                ControlFlow::<()>::Continue(())
            });
            tally
        }),
        _ => job.unknown(),
    }
}

pub fn count(job: &Job<'_>) {
    let segments: Vec<Segment> = job.load(0);
    let lines = Lines::from_segments(&segments);
    measure(|| planum::count_crossings(lines, None, Default::default()).expect("valid segments"));
}

/// Whether `t` meets the line of `s`.
fn straddles(s: &Segment, t: &Segment) -> bool {
    let side =
        |x, y| orient2d(Coord { x: s.x1, y: s.y1 }, Coord { x: s.x2, y: s.y2 }, Coord { x, y });
    side(t.x1, t.y1) * side(t.x2, t.y2) <= 0.0
}
