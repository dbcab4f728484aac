use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use planum::{Error, MeshOptions, Point};

use super::inputs::frame;
use super::{distinct, orient};

/// A ring of first rows that starts at the least, turns left, and has no point on its right.
pub(crate) fn validate(points: &[Point]) -> Vec<u32> {
    let ring = planum::hull(points, MeshOptions::default()).unwrap();
    let (at, rows) = (|index: usize| points[ring[index % ring.len()] as usize], distinct(points));
    let key = |point: &Point| (point.x, point.y);
    assert!(ring.iter().all(|row| rows.binary_search(row).is_ok()));
    assert_eq!(BTreeSet::from_iter(&ring).len(), ring.len());
    assert!(points.iter().all(|point| key(&at(0)) <= key(point)));
    assert!(ring.len() > 2 || points.iter().all(|point| key(point) <= key(&at(1))));
    for index in 0..ring.len() {
        assert!(ring.len() < 3 || orient(at(index), at(index + 1), at(index + 2)).is_gt());
        assert!(points.iter().all(|&point| orient(at(index), at(index + 1), point).is_ge()));
    }
    ring
}

fn height(points: [[f64; 3]; 4]) -> f64 {
    let [a, b, c, d] = points.map(|[x, y, z]| robust::Coord3D { x, y, z });
    -robust::orient3d(a, b, c, d)
}

/// A closed sphere of faces with no point above any, whose vertices are corners and first rows.
pub(crate) fn validate_3d(points: &[[f64; 3]]) -> usize {
    let at = |row: u32| points[row as usize];
    let faces = match planum::hull_3d(points, MeshOptions::default()) {
        Ok(faces) if points.is_empty() => return faces.len(),
        Ok(faces) => faces,
        Err(error) => {
            let triples =
                points.iter().flat_map(|&b| points.iter().map(move |&c| [points[0], b, c]));
            assert!(
                triples
                    .into_iter()
                    .all(|[a, b, c]| points.iter().all(|&d| height([a, b, c, d]) == 0.0))
            );
            assert_eq!(error, Error::NoVolume);
            return 0;
        }
    };
    let edges = faces.iter().flat_map(|&[a, b, c]| [([a, b], c), ([b, c], a), ([c, a], b)]);
    let (edges, mut folds) = (BTreeMap::from_iter(edges), BTreeMap::new());
    assert_eq!(edges.len(), 3 * faces.len());
    for (&[a, b], &c) in &edges {
        *folds.entry(a).or_insert(0) += i32::from(height([a, b, c, edges[&[b, a]]].map(at)) < 0.0);
    }
    assert_eq!(2 * folds.len(), faces.len() + 4);
    assert!(
        folds.iter().all(|(&row, &folds)| folds >= 3 && !points[..row as usize].contains(&at(row)))
    );
    for [a, b, c] in faces.iter().map(|face| face.map(at)) {
        let heights = points.iter().map(|&d| height([a, b, c, d]));
        assert!(
            heights.clone().all(|height| height <= 0.0)
                && heights.clone().any(|height| height < 0.0)
        );
    }
    faces.len()
}

#[test]
fn lattices_planes_and_duplicates_in_space_are_ordinary() {
    for seed in 0..1000 {
        let mut rng = Rng::with_seed(seed);
        let (at, size, shape) =
            (frame(&mut rng), rng.choice([1, 2, 3, 5, 30]).unwrap(), rng.u8(..6));
        let points = (0..rng.usize(..60)).map(|_| {
            let [x, y, z] = [0; 3].map(|_| rng.i32(0..size));
            [x, y, if shape == 0 { x + y } else { z }].map(&at)
        });
        validate_3d(&points.collect::<Vec<_>>());
    }
}

#[test]
fn points_on_the_faces_of_a_cube_give_twelve_triangles() {
    let mut rng = Rng::with_seed(1);
    let mut points: Vec<_> = (0..50_000)
        .map(|n| [0, 1, 2].map(|axis| if n % 3 == axis { f64::from(n % 2) } else { rng.f64() }))
        .collect();
    points.extend((0..8).map(|n| [n & 1, n >> 1 & 1, n >> 2].map(f64::from)));
    assert_eq!(validate_3d(&points), 12);
}

#[test]
fn spheres_cones_and_outliers_are_hulled() {
    let mut rng = Rng::with_seed(2);
    let turns = (0..700).map(|n| f64::from(n).sin_cos());
    let sphere: Vec<_> = (turns.clone().map(|turn| (turn, rng.f64() * 2.0 - 1.0)))
        .map(|((x, y), z)| [x * (1.0 - z * z).sqrt(), y * (1.0 - z * z).sqrt(), z])
        .collect();
    assert_eq!(validate_3d(&sphere), 2 * 700 - 4);
    assert_eq!(
        validate_3d(
            &turns.map(|(x, y)| [x, y, 0.0]).chain([[0.0, 0.0, 1e-40]]).collect::<Vec<_>>()
        ),
        2 * 701 - 4
    );
    assert!(validate_3d(&[&sphere[..], &[[1e40, 1e40, 0.0]]].concat()) > 600);
}
