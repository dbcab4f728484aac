use std::ops::ControlFlow;

use planum::{Error, Fault, Input, MeshOptions, Point, Triangulation};

use super::inputs::{on_grid, point_sets};
use super::{distinct, orient};

/// Triangles that are anticlockwise, paired along their edges and bounded by one convex ring tile
/// it. If no circle holds a neighbour's far corner, none holds any point.
pub(crate) fn validate(points: &[Point]) -> Vec<[u32; 3]> {
    let mesh = planum::delaunay(points, MeshOptions::default()).unwrap();
    let (at, rows) = (|row: u32| points[row as usize], distinct(points));
    if rows.iter().skip(2).all(|&row| orient(at(rows[0]), at(rows[1]), at(row)).is_eq()) {
        assert!(mesh.triangles().is_empty() && mesh.neighbours().is_empty());
        return Vec::new();
    }
    let mut boundary = std::collections::BTreeMap::new();
    for ((&corners, neighbours), own) in mesh.triangles().iter().zip(mesh.neighbours()).zip(0..) {
        let [a, b, c] = corners.map(at);
        assert!(orient(a, b, c).is_gt());
        let holds = |row| {
            let [a, b, c, d] = [a, b, c, at(row)].map(|p| robust::Coord { x: p.x, y: p.y });
            robust::incircle(a, b, c, d) > 0.0
        };
        assert!(rows.len() > 100 || !rows.iter().copied().any(holds));
        for (side, &neighbour) in neighbours.iter().enumerate() {
            let (from, to) = (corners[(side + 1) % 3], corners[(side + 2) % 3]);
            if neighbour == Triangulation::OUTSIDE {
                assert_eq!(boundary.insert(from, to), None);
                continue;
            }
            let other = mesh.triangles()[neighbour as usize];
            let far = (0..3)
                .find(|far| [other[(far + 1) % 3], other[(far + 2) % 3]] == [to, from])
                .unwrap();
            assert!(mesh.neighbours()[neighbour as usize][far] == own && !holds(other[far]));
        }
    }
    let turns = boundary.iter().map(|(&a, b)| (*b, orient(at(a), at(*b), at(boundary[b]))));
    assert!(turns.clone().all(|(_, turn)| turn.is_ge()));
    let mut hull = super::hull::validate(points);
    let mut corners: Vec<_> = turns.filter(|(_, turn)| turn.is_gt()).map(|(row, _)| row).collect();
    [&mut hull, &mut corners].into_iter().for_each(|rows| rows.sort());
    assert_eq!(corners, hull);
    assert_eq!(mesh.triangles().len(), 2 * rows.len() - 2 - boundary.len());
    let mut used = mesh.triangles().as_flattened().to_vec();
    used.sort();
    used.dedup();
    assert_eq!(used, rows);
    mesh.triangles().to_vec()
}

#[test]
fn grids_lines_and_duplicates_are_ordinary() {
    (0..1500)
        .for_each(|seed| drop(validate(&on_grid(seed, if seed % 20 == 0 { 2000 } else { 40 }))));
}

#[test]
fn suites_places_and_hard_sets_are_triangulated_the_same_each_time() {
    for points in point_sets() {
        assert_eq!(
            validate(&points),
            planum::delaunay(&points, MeshOptions::default()).unwrap().triangles()
        );
    }
}

#[test]
fn reported_cases_have_their_triangles() {
    let sorted = |flat: &[f64]| {
        let mut triangles = validate(Point::view(flat).unwrap());
        triangles.iter_mut().for_each(|corners| corners.sort());
        triangles.sort();
        triangles
    };
    assert_eq!(sorted(&[0.0, 0.0, 1.0, 0.0, -1.0, 0.05]), [[0, 1, 2]]);
    let thin = [0, 0, 0, 486, 1, 486, 1, 22, 2, 22, 2, 0].map(f64::from);
    assert_eq!(sorted(&thin), [[0, 1, 3], [0, 3, 5], [1, 2, 3], [2, 3, 4], [3, 4, 5]]);
}

#[test]
fn bad_rows_and_cancelling_are_errors() {
    let mut points = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]].map(Point::from);
    let cancelled =
        planum::delaunay(&points, MeshOptions::default().progress(&|_| ControlFlow::Break(())));
    assert_eq!(cancelled.unwrap_err(), Error::Cancelled);
    points[1].y = f64::NAN;
    let bad = Error::InvalidRow { input: Input::First, row: 1, fault: Fault::NotFinite };
    assert_eq!(planum::mst(&points, MeshOptions::default()), Err(bad));
    assert_eq!(planum::hull(&points, MeshOptions::default()), Err(bad));
    assert_eq!(planum::hull_3d(&points.map(|p| [0.0, 0.0, p.y]), MeshOptions::default()), Err(bad));
}
