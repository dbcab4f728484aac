//! Predicates, distances and measures on polygons with many long edges. A file of points is one ring.

use std::ops::ControlFlow;

use planum::{Pair, Point, Polygons, Prepared};

use crate::locate::Layer;
use crate::measure::{Job, measure};

/// Lends a ring as a layer of one row.
fn with_ring<R>(vertices: &[Point], ask: impl FnOnce(&Prepared<'_>) -> R) -> R {
    let ring = [0, vertices.len() as u32];
    let polygon = Polygons::new(vertices, &ring, &[0, 1], &[0, 1]).expect("valid offsets");
    ask(&Prepared::new(polygon.into()).expect("valid vertices"))
}

/// The distance of each point from a ring. The answer is the number of points inside it.
pub fn nearest(job: &Job<'_>) {
    let [points, ring] = [0, 1].map(|file| job.load::<Point>(file));
    measure(|| {
        let (points, mut inside) = (Prepared::new(points[..].into()).expect("valid points"), 0);
        let found = with_ring(&ring, |ring| {
            points.nearest(Some(ring), Default::default(), |batch| {
                inside += batch.iter().filter(|neighbour| neighbour.distance == 0.0).count();
                ControlFlow::Continue(())
            })
        });
        found.map(|()| inside).expect("an answer")
    });
}

/// How two rings meet, how far apart they are, and how much area they share.
pub fn compare(job: &Job<'_>) {
    let ([a, b], pair) = ([0, 1].map(|file| job.load::<Point>(file)), [Pair { a: 0, b: 0 }]);
    let ask = |a: &Prepared<'_>, b: &Prepared<'_>| -> Result<String, planum::Error> {
        let distance = a.links(b, &pair)?[0].map_or(f64::NAN, |link| link.distance);
        let (relation, area) = (a.relate(b, &pair)?[0], a.common_areas(b, &pair)?[0]);
        Ok(format!("{relation} {distance:.3e} {area:.6}"))
    };
    measure(|| with_ring(&a, |a| with_ring(&b, |b| ask(a, b))).expect("an answer"));
}

/// The area of the union of a layer.
pub fn union(job: &Job<'_>) {
    let layer = Layer::load(job, 0);
    measure(|| {
        let area =
            Prepared::new(layer.view().into()).and_then(|rows| rows.area(Default::default()));
        format!("{:.6}", area.expect("an area"))
    });
}
