//! Nearest neighbours and the closest pair.

use std::ops::ControlFlow;

use kiddo::{ImmutableKdTree, SquaredEuclidean};
use planum::{JoinOptions, Lines, Point, Prepared, Rect, Segment};

use crate::measure::{Job, measure, measure_prepared, presorted};
use crate::overlaps::packed_index;

/// The answer is the sum of the neighbours' rows.
pub fn nearest(job: &Job<'_>) {
    let (queries, sites): (Vec<Point>, Vec<Point>) = (job.load(0), job.load(1));
    match job.contender {
        "planum" => measure(|| {
            let mut sum = 0;
            planum::nearest(&queries, Some(&sites), Default::default(), |batch| {
                sum += batch.iter().map(|neighbour| u64::from(neighbour.b)).sum::<u64>();
                ControlFlow::Continue(())
            })
            .expect("valid points");
            sum
        }),
        "kiddo" => {
            measure_prepared(
                || presorted(&queries),
                |queries| {
                    let tree =
                        ImmutableKdTree::<f64, 2>::new_from_slice(bytemuck::cast_slice(&sites))
                            .expect("a tree");
                    let nearest = |p: Point| {
                        tree.query(&[p.x, p.y]).nearest_one::<SquaredEuclidean<f64>>().execute()
                    };
                    queries.iter().map(|&(point, ..)| u64::from(nearest(point).item)).sum::<u64>()
                },
            );
        }
        _ => job.unknown(),
    }
}

pub fn closest(job: &Job<'_>) {
    let points: Vec<Point> = job.load(0);
    let other: Option<Vec<Point>> = (job.files.len() > 1).then(|| job.load(1));
    measure(|| {
        let (a, b, distance) = match job.contender {
            "planum" => {
                let pair = planum::closest(&points, other.as_deref(), Default::default());
                let pair = pair.expect("valid points").expect("a pair");
                (pair.a as usize, pair.b as usize, pair.distance)
            }
            "packed_spatial_index" => {
                packed_index(points.iter().map(|p| Rect::new(p.x, p.y, p.x, p.y)))
                    .closest_pair()
                    .expect("a pair")
            }
            _ => job.unknown(),
        };
        format!("{distance:.9e} {},{}", a.min(b), a.max(b))
    });
}

pub fn closest_in_space(job: &Job<'_>) {
    let points: Vec<[f64; 3]> = job.load(0);
    let other: Option<Vec<[f64; 3]>> = (job.files.len() > 1).then(|| job.load(1));
    measure(|| {
        let pair = planum::closest_in_space(&points, other.as_deref(), Default::default())
            .expect("valid points");
        format!("{:.9e}", pair.expect("a pair").distance)
    });
}

/// Times a question about points and segments, which counts its results.
fn with_segments(
    job: &Job<'_>,
    ask: impl Fn(&Prepared<'_>, &Prepared<'_>, &mut usize) -> Result<(), planum::Error>,
) {
    let (points, segments): (Vec<Point>, Vec<Segment>) = (job.load(0), job.load(1));
    measure(|| {
        let ([a, b], mut count) = (
            [points[..].into(), Lines::from_segments(&segments).into()]
                .map(|rows| Prepared::new(rows).expect("valid rows")),
            0,
        );
        ask(&a, &b, &mut count).expect("an answer");
        count
    });
}

pub fn nearest_segment(job: &Job<'_>) {
    with_segments(job, |a, b, count| {
        a.nearest(Some(b), Default::default(), |batch| {
            *count += batch.len();
            ControlFlow::Continue(())
        })
    });
}

pub fn nearest_from_segment(job: &Job<'_>) {
    with_segments(job, |points, segments, count| {
        segments.nearest(Some(points), Default::default(), |batch| {
            *count += batch.len();
            ControlFlow::Continue(())
        })
    });
}

/// The distance is a tenth of the gap between two segments, so about a tenth of the points have a result.
pub fn join_within(job: &Job<'_>) {
    with_segments(job, |a, b, count| {
        a.join(Some(b), JoinOptions::default().within(0.1 / b.len() as f64), |batch| {
            *count += batch.len();
            ControlFlow::Continue(())
        })
    });
}
