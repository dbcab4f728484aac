//! Delaunay triangles, hulls in space, and the triangles of a polygon.

use std::ops::ControlFlow;

use i_triangle::i_overlay::i_float::int::point::IntPoint;
use i_triangle::int::triangulatable::IntTriangulatable;
use i_triangle::int::unchecked::IntUncheckedTriangulatable;
use planum::{MeshOptions, Point, Polygons};
use spade::Triangulation;

use crate::measure::{Job, measure};

pub fn delaunay(job: &Job<'_>) {
    let points: Vec<Point> = job.load(0);
    let options = MeshOptions::default();
    match job.contender {
        "planum" => {
            measure(|| planum::delaunay(&points, options).expect("valid points").triangles().len())
        }
        "mst" => measure(|| planum::mst(&points, options).expect("valid points").len()),
        "empty_circle" => measure(|| {
            planum::empty_circle(&points, options).expect("valid points").expect("a circle").radius
        }),
        "voronoi" => measure(|| {
            let mut corners = 0;
            let done = planum::voronoi(&points, Default::default(), |cells| {
                corners += cells.iter().map(|cell| cell.ring.len()).sum::<usize>();
                ControlFlow::Continue(())
            });
            done.map(|()| corners).expect("valid points")
        }),
        "delaunator" => {
            let points: Vec<_> =
                points.iter().map(|&Point { x, y }| delaunator::Point { x, y }).collect();
            measure(|| delaunator::triangulate(&points).len());
        }
        "spade" => {
            let points = points.iter().map(|point| spade::Point2::new(point.x, point.y)).collect();
            measure(|| {
                spade::DelaunayTriangulation::<spade::Point2<f64>>::bulk_load(points)
                    .expect("valid points")
                    .num_inner_faces()
            });
        }
        _ => job.unknown(),
    }
}

/// The answer is the number of vertices.
pub fn hull(job: &Job<'_>) {
    let points: Vec<[f64; 3]> = job.load(0);
    match job.contender {
        "planum" => measure(|| {
            planum::hull_3d(&points, MeshOptions::default()).expect("a solid").len() / 2 + 2
        }),
        "parry3d" => {
            let points: Vec<_> = points.into_iter().map(Into::into).collect();
            measure(|| parry3d_f64::transformation::convex_hull(&points).0.len());
        }
        _ => job.unknown(),
    }
}

pub fn triangulate(job: &Job<'_>) {
    let vertices: Vec<Point> = job.load(0);
    let offsets = |index| job.load::<f64>(index).iter().map(|&end| end as u32).collect::<Vec<_>>();
    let [rings, parts, rows] = [1, 2, 3].map(offsets);
    let whole = |point: &Point| IntPoint::new(point.x as i32, point.y as i32);
    let ring =
        |ends: &[u32]| vertices[ends[0] as usize..ends[1] as usize].iter().map(whole).collect();
    let shape: Vec<Vec<_>> = rings.windows(2).map(ring).collect();
    match job.contender {
        "planum" => measure(|| {
            let (polygons, mut count) =
                (Polygons::new(&vertices, &rings, &parts, &rows).expect("a layer"), 0);
            let done = planum::triangulate(polygons, Default::default(), |triangles| {
                count += triangles.len();
                ControlFlow::Continue(())
            });
            done.map(|()| count).expect("valid polygons")
        }),
        "i_triangle" => measure(|| shape.triangulate().triangle_indices::<u32>().len() / 3),
        "i_triangle_unchecked" => {
            measure(|| shape.uncheck_triangulate().triangle_indices::<u32>().len() / 3)
        }
        _ => job.unknown(),
    }
}
