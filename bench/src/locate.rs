//! Points in polygons. The inputs are the points, the vertices, and the ring, part and row offsets.

use std::ops::{ControlFlow, Range};

use geo::indexed::IntervalTreeMultiPolygon;
use geo::{Contains, LineString, MultiPolygon, Polygon};
use planum::{Locator, Pair, Point, Polygons};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::measure::{Job, Tally, measure, measure_prepared, presorted};

pub struct Layer {
    pub vertices: Vec<Point>,
    /// Of rings, parts and rows.
    pub offsets: [Vec<u32>; 3],
}

impl Layer {
    /// From the four files that start at `first`.
    pub fn load(job: &Job<'_>, first: usize) -> Self {
        let offsets = [1, 2, 3].map(|file| {
            job.load::<f64>(first + file).iter().map(|&offset| offset as u32).collect()
        });
        Self { vertices: job.load(first), offsets }
    }

    pub fn view(&self) -> Polygons<'_> {
        let [rings, parts, rows] = &self.offsets;
        Polygons::new(&self.vertices, rings, parts, rows).expect("valid offsets")
    }

    fn span(&self, level: usize, index: usize) -> Range<usize> {
        self.offsets[level][index] as usize..self.offsets[level][index + 1] as usize
    }

    /// Each part's row and rings.
    pub fn parts(&self) -> impl Iterator<Item = (u32, Vec<&[Point]>)> {
        let rings =
            |part| self.span(1, part).map(|ring| &self.vertices[self.span(0, ring)]).collect();
        let rows = 0..self.offsets[2].len() - 1;
        rows.flat_map(move |row| self.span(2, row).map(move |part| (row as u32, rings(part))))
    }
}

pub fn run(job: &Job<'_>) {
    let (points, layer): (Vec<Point>, _) = (job.load(0), Layer::load(job, 1));
    match job.contender {
        "planum" => measure(|| {
            let mut tally = Tally::default();
            planum::locate(&points, layer.view(), Default::default(), tally.sink())
                .expect("valid input");
            tally
        }),
        // As the pipeline works: the index is built before any point is seen, and they come in batches.
        "locator" => measure(|| {
            const BATCH: usize = 1 << 17;
            let locator = Locator::new(layer.view()).expect("valid polygons");
            let mut tally = Tally::default();
            for (batch, first) in points.chunks(BATCH).zip((0..).step_by(BATCH)) {
                let sink = |pairs: &[Pair]| {
                    pairs.iter().for_each(|pair| tally.add(first + pair.a, pair.b));
                    ControlFlow::Continue(())
                };
                locator.locate(batch, Default::default(), sink).expect("valid points");
            }
            tally
        }),
        "tg" => {
            with_rstar(&points, &layer, tg_polygon, |polygon, p| polygon.intersects_xy(p.x, p.y))
        }
        "geo" => with_rstar(&points, &layer, geo_polygon, |polygon, p| {
            polygon.contains(&geo::Coord { x: p.x, y: p.y })
        }),
        _ => job.unknown(),
    }
}

/// An R-tree of parts, which fit their boxes better than whole rows do, and presorted points.
fn with_rstar<P>(
    points: &[Point],
    layer: &Layer,
    prepare: fn(&[&[Point]]) -> P,
    holds: impl Fn(&P, Point) -> bool,
) {
    measure_prepared(
        || presorted(points),
        |points| {
            let boxed = layer.parts().map(|(row, rings)| {
                let bounds = AABB::from_points(bytemuck::cast_slice::<_, [f64; 2]>(rings[0]));
                GeomWithData::new(Rectangle::from_aabb(bounds), (row, prepare(&rings)))
            });
            let tree = RTree::bulk_load(boxed.collect());
            let mut tally = Tally::default();
            for (point, a, _) in points {
                let _ = tree.locate_all_at_point_int([point.x, point.y], |part| {
                    if holds(&part.data.1, point) {
                        tally.add(a, part.data.0);
                    }
                    ControlFlow::<()>::Continue(())
                });
            }
            tally
        },
    );
}

fn tg_polygon(rings: &[&[Point]]) -> tg_geom::Geom {
    let ring = |ring: &&[Point]| {
        let points: Vec<_> = ring.iter().map(|p| tg_geom::Point::new(p.x, p.y)).collect();
        tg_geom::Ring::new_ix(&points, tg_geom::IndexKind::Natural).expect("a ring")
    };
    let rings: Vec<_> = rings.iter().map(ring).collect();
    let polygon = tg_geom::Poly::new(&rings[0], &rings[1..].iter().collect::<Vec<_>>());
    tg_geom::Geom::new_polygon(&polygon.expect("a polygon")).expect("a geometry")
}

fn geo_polygon(rings: &[&[Point]]) -> IntervalTreeMultiPolygon<f64> {
    let ring = |ring: &&[Point]| -> LineString { ring.iter().map(|p| (p.x, p.y)).collect() };
    let polygon = Polygon::new(ring(&rings[0]), rings[1..].iter().map(ring).collect());
    IntervalTreeMultiPolygon::new(&MultiPolygon(vec![polygon]))
}
