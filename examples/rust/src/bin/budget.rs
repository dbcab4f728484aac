//! A fixed workspace, and results that are streamed and never held: the first point that has no neighbour nearby.

use std::ops::ControlFlow;

use planum::{NearestOptions, Point, bounded};

fn main() -> Result<(), planum::Error> {
    let mut points: Vec<_> = (0..10_000).map(|at| Point::new(at % 100, at / 100)).collect();
    points[5_000] = Point::new(-30, 139);

    // The points take 80,000 bytes, and the search gets a fifth of that.
    let mut workspace = [0; 16_000];
    bounded::nearest(&points, None, NearestOptions::default(), &mut workspace, |batch| {
        let Some(far) = batch.iter().find(|neighbour| neighbour.distance > 10.0) else {
            return ControlFlow::Continue(());
        };
        println!("point {} is {} from point {}", far.a, far.distance, far.b);
        ControlFlow::Break(())
    })
}
