//! Questions in place, and the textbook algorithms that allocate.

use std::collections::BTreeSet;

use planum::{Point, Rect, Segment, in_place};

use crate::measure::{Job, Tally, measure};

fn records<S: bytemuck::Pod>(job: &Job<'_>, index: usize) -> Vec<(S, u32)> {
    job.load(index).into_iter().zip(0..).collect()
}

pub fn run(question: &str, job: &Job<'_>) {
    let mut tally = Tally::default();
    match (question, job.contender) {
        ("closest", "in_place") => {
            let mut a = records::<Point>(job, 0);
            let mut b = (job.files.len() > 1).then(|| records(job, 1));
            measure(|| {
                let pair = in_place::closest(&mut a, b.as_deref_mut(), Default::default(), 0);
                format!("{:.9e}", pair.expect("valid points").expect("a pair").distance)
            });
        }
        ("closest", _) => {
            let mut points = records::<Point>(job, 0);
            measure(|| {
                points.sort_unstable_by(|p, q| p.0.x.total_cmp(&q.0.x));
                let (mut spare, mut best) =
                    (Vec::with_capacity(points.len()), (f64::INFINITY, 0, 0));
                divide(&mut points, &mut spare, &mut best);
                format!("{:.9e}", best.0.sqrt())
            });
        }
        ("crossings", contender) => {
            let mut segments = records::<Segment>(job, 0);
            measure(|| {
                match contender {
                    "in_place" => in_place::crossings(
                        &mut segments,
                        None,
                        Default::default(),
                        0,
                        tally.crossings(),
                    )
                    .expect("valid segments"),
                    _ => sweep(&segments, &mut tally),
                }
                tally
            });
        }
        ("overlaps", "in_place") => {
            let mut boxes = records::<Rect>(job, 0);
            measure(|| {
                in_place::overlaps(&mut boxes, None, Default::default(), 0, tally.sink())
                    .expect("valid boxes");
                tally
            });
        }
        _ => job.unknown(),
    }
}

/// Bentley and Shamos's recursion, in plain floating point. The points come sorted by x and leave
/// sorted by y.
fn divide(points: &mut [(Point, u32)], spare: &mut Vec<(Point, u32)>, best: &mut (f64, u32, u32)) {
    let (middle, median) = (points.len() / 2, points[points.len() / 2].0.x);
    spare.clear();
    if points.len() <= 8 {
        points.sort_unstable_by(|p, q| p.0.y.total_cmp(&q.0.y));
        spare.extend_from_slice(points);
    } else {
        divide(&mut points[..middle], spare, best);
        divide(&mut points[middle..], spare, best);
        spare.clear();
        spare.extend_from_slice(&points[..middle]);
        let (mut left, mut right) = (0, middle);
        while left < middle {
            let is_right = right < points.len() && points[right].0.y < spare[left].0.y;
            points[left + right - middle] = if is_right { points[right] } else { spare[left] };
            (left, right) = (left + usize::from(!is_right), right + usize::from(is_right));
        }
        spare.clear();
        spare.extend(points.iter().filter(|p| (p.0.x - median).powi(2) < best.0));
    }
    for (index, &(p, a)) in spare.iter().enumerate() {
        for &(q, b) in &spare[index + 1..] {
            let rise = (q.y - p.y).powi(2);
            if rise >= best.0 {
                break;
            }
            let square = (q.x - p.x).powi(2) + rise;
            if square < best.0 {
                *best = (square, a, b);
            }
        }
    }
}

/// A sweep that keeps the horizontals in a search tree. Coordinates are positive and ascending, so
/// their bits are in their order.
fn sweep(segments: &[(Segment, u32)], tally: &mut Tally) {
    let mut events = Vec::with_capacity(2 * segments.len());
    for &(s, row) in segments {
        match s.y1 == s.y2 {
            true => events.extend([(s.x1.to_bits(), 0u8, row), (s.x2.to_bits(), 2, row)]),
            false => events.push((s.x1.to_bits(), 1, row)),
        }
    }
    events.sort_unstable();
    let mut open = BTreeSet::new();
    for (_, kind, row) in events {
        let Segment { y1, y2, .. } = segments[row as usize].0;
        match kind {
            0 => _ = open.insert((y1.to_bits(), row)),
            1 => open
                .range((y1.to_bits(), 0)..=(y2.to_bits(), u32::MAX))
                .for_each(|&(_, other)| tally.add(row, other)),
            _ => _ = open.remove(&(y1.to_bits(), row)),
        }
    }
}
