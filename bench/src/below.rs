//! The slab problem, and the segment below each point. The inputs are the points and the segments.

use std::ops::ControlFlow;

use planum::{Lines, Point, Segment, SlabMap, SlabOptions};

use crate::measure::{Job, Tally, measure};

pub fn slab(job: &Job<'_>) {
    let (points, segments): (Vec<Point>, Vec<Segment>) = (job.load(0), job.load(1));
    let (options, mut tally) = (SlabOptions::default(), Tally::default());
    let options = match job.contender {
        "planum" => options,
        "affine" => options.map(SlabMap::Affine),
        "unpacked" => options.depth(0),
        "depth_2" => options.depth(2),
        "binary_search" => {
            return measure(|| {
                let at = |x, y| robust::Coord { x, y };
                for (p, a) in points.iter().zip(0..) {
                    let is_under = |s: &Segment| {
                        robust::orient2d(at(s.x1, s.y1), at(s.x2, s.y2), at(p.x, p.y)) >= 0.0
                    };
                    if let Some(b) = segments.partition_point(is_under).checked_sub(1) {
                        tally.add(a, b as u32);
                    }
                }
                tally
            });
        }
        _ => job.unknown(),
    };
    measure(|| {
        planum::below_in_slab(&points, &segments, options, tally.sink()).expect("a slab");
        tally
    });
}

/// The slab problem in space, over the triangle of the unit square's lower left half.
pub fn prism(job: &Job<'_>) {
    let (points, planes): (Vec<[f64; 3]>, Vec<[f64; 3]>) = (job.load(0), job.load(1));
    let (triangle, mut tally) =
        ([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]].map(Point::from), Tally::default());
    measure(|| {
        match job.contender {
            "planum" => {
                planum::below_in_prism(&points, triangle, &planes, tally.sink()).expect("a prism")
            }
            "binary_search" => {
                for (&[x, y, z], a) in points.iter().zip(0..) {
                    let is_under = |heights: &[f64; 3]| {
                        let corner = |at: usize| robust::Coord3D {
                            x: triangle[at].x,
                            y: triangle[at].y,
                            z: heights[at],
                        };
                        robust::orient3d(
                            corner(0),
                            corner(1),
                            corner(2),
                            robust::Coord3D { x, y, z },
                        ) <= 0.0
                    };
                    if let Some(b) = planes.partition_point(is_under).checked_sub(1) {
                        tally.add(a, b as u32);
                    }
                }
            }
            _ => job.unknown(),
        }
        tally
    });
}

/// The answer is the sum of the left ends' x, for the sample of points that the peer can check.
pub fn below(job: &Job<'_>) {
    let (points, segments): (Vec<Point>, Vec<Segment>) = (job.load(0), job.load(1));
    measure(|| {
        let mut sum = 0.0;
        planum::below(&points, Lines::from_segments(&segments), Default::default(), |batch| {
            let sample = batch
                .iter()
                .filter(|pair| pair.a % 4096 == 0)
                .map(|pair| segments[pair.b as usize]);
            sample.for_each(|s| sum += s.x1.min(s.x2));
            ControlFlow::Continue(())
        })
        .expect("no crossings");
        format!("{sum:.6}")
    });
}

pub fn trapezoids(job: &Job<'_>) {
    let segments: Vec<Segment> = job.load(0);
    measure(|| {
        let mut cells = 0;
        planum::trapezoids(Lines::from_segments(&segments), Default::default(), |batch| {
            cells += batch.len();
            ControlFlow::Continue(())
        })
        .expect("valid segments");
        cells
    });
}
