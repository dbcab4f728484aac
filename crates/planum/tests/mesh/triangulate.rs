use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use fastrand::Rng;
use planum::{Defect, Error, Fault, Point, Polygons, TriangulateOptions};

use crate::inputs::{frame, json, list, points};
use crate::orient;

type Part = Vec<Vec<Point>>;
type Key = [u64; 2];

fn key(point: Point) -> Key {
    [point.x + 0.0, point.y + 0.0].map(f64::to_bits)
}

fn edges(ring: &[Point]) -> impl Iterator<Item = [Point; 2]> + Clone {
    (0..ring.len())
        .map(|index| [ring[index], ring[(index + 1) % ring.len()]])
        .filter(|[a, b]| a != b)
}

fn holds([a, b]: [Point; 2], point: Point) -> bool {
    let [a_key, b_key, key] = [a, b, point].map(|p| (p.x, p.y));
    orient(a, b, point).is_eq() && (a_key <= key && key <= b_key || b_key <= key && key <= a_key)
}

/// Anticlockwise triangles whose edges cancel but for those of the rings cover the polygon once.
fn validate(parts: &[Part]) -> Result<Vec<[Point; 3]>, Fault> {
    let offsets = |lens: Vec<usize>| {
        (0..=lens.len()).map(|end| lens[..end].iter().sum::<usize>() as u32).collect::<Vec<_>>()
    };
    let (vertices, rings) =
        (parts.concat().concat(), offsets(parts.iter().flatten().map(Vec::len).collect()));
    let (part_ends, rows) =
        (offsets(parts.iter().map(Vec::len).collect()), [0, 0, parts.len() as u32]);
    let (polygons, mut triangles) =
        (Polygons::new(&vertices, &rings, &part_ends, &rows).unwrap(), Vec::new());
    let done = planum::triangulate(polygons, TriangulateOptions::default(), |batch| {
        assert!(batch.iter().all(|triangle| triangle.polygon == 1));
        triangles
            .extend(batch.iter().map(|triangle| triangle.vertices.map(|id| vertices[id as usize])));
        ControlFlow::Continue(())
    });
    if let Err(error) = done {
        let Error::InvalidRow { row: 1, fault, .. } = error else { panic!("{error}") };
        return Err(fault);
    }
    let mut open = BTreeMap::new();
    for &[a, b, c] in &triangles {
        assert!(orient(a, b, c).is_gt());
        for (from, to) in [(a, b), (b, c), (c, a)] {
            if open.remove(&(key(to), key(from))).is_none() {
                assert_eq!(open.insert((key(from), key(to)), to), None);
            }
        }
    }
    for ring in parts.iter().flatten() {
        // It takes the ring's edges out, piece by piece, if they run this way.
        let follow = |open: &mut BTreeMap<(Key, Key), Point>, [mut from, to]: [Point; 2]| {
            while from != to {
                let mut leaving = open.range((key(from), [0; 2])..=(key(from), [u64::MAX; 2]));
                let Some((&piece, _)) = leaving.find(|(_, next)| holds([from, to], **next)) else {
                    return false;
                };
                from = open.remove(&piece).unwrap();
            }
            true
        };
        assert!(
            edges(ring).all(|edge| follow(&mut open, edge))
                || edges(ring).all(|[a, b]| follow(&mut open, [b, a]))
        );
    }
    assert!(open.is_empty());
    Ok(triangles)
}

/// Validity by definition, for vertices on even integers, so that the middles of edges are exact.
fn is_valid(parts: &[Part]) -> bool {
    let rings: Vec<_> = parts
        .iter()
        .enumerate()
        .flat_map(|(part, rings)| rings.iter().map(move |ring| (part, ring)))
        .collect();
    let vertices = parts.concat().concat();
    // Each edge, cut at every vertex.
    let pieces = |ring: &[Point]| -> Vec<[Point; 2]> {
        let cut = |edge| {
            let mut stops: Vec<_> =
                vertices.iter().copied().filter(|&vertex| holds(edge, vertex)).collect();
            stops.sort_by_key(|p| (p.x as i32, p.y as i32));
            stops.dedup();
            stops.array_windows().copied().collect::<Vec<_>>()
        };
        edges(ring).flat_map(cut).collect()
    };
    let all: Vec<_> = rings.iter().flat_map(|(_, ring)| pieces(ring)).collect();
    let straddles = |[a, b]: [Point; 2], [c, d]: [Point; 2]| {
        orient(a, b, c).is_ne() && orient(a, b, c) == orient(a, b, d).reverse()
    };
    if (0..all.len()).any(|i| {
        (0..i).any(|j| all[i] == all[j] || straddles(all[i], all[j]) && straddles(all[j], all[i]))
    }) {
        return false;
    }
    // The rings of a part and their vertices form a forest, and a ring passes each vertex once.
    let (mut trees, mut first_at) = (Vec::from_iter(0..rings.len()), BTreeMap::new());
    for (index, &(part, ring)) in rings.iter().enumerate() {
        let stops = BTreeSet::from_iter(pieces(ring).concat().into_iter().map(key));
        if stops.len() < 3 || stops.len() != pieces(ring).len() {
            return false;
        }
        for stop in stops {
            if let Some(other) = first_at.insert((part, stop), index) {
                let (a, b) = (trees[other], trees[index]);
                if a == b {
                    return false;
                }
                trees.iter_mut().filter(|tree| **tree == a).for_each(|tree| *tree = b);
            }
        }
    }
    let middles = |ring: &[Point]| {
        pieces(ring).into_iter().map(|[a, b]| Point::new((a.x + b.x) / 2.0, (a.y + b.y) / 2.0))
    };
    let is_in = |ring: &[Point], p: Point| {
        edges(ring)
            .filter(|&[a, b]| (a.y > p.y) != (b.y > p.y) && orient(a, b, p).is_gt() == (b.y > a.y))
            .count()
            % 2
            == 1
    };
    let fills = |part: &Part, p| is_in(&part[0], p) && !part[1..].iter().any(|hole| is_in(hole, p));
    parts.iter().enumerate().all(|(own, part)| {
        let is_placed = |hole: usize, p| {
            (0..part.len()).all(|other| other == hole || is_in(&part[other], p) == (other == 0))
        };
        let is_apart = |p| (0..parts.len()).all(|other| other == own || !fills(&parts[other], p));
        (0..part.len()).all(|ring| {
            middles(&part[ring]).all(|p| (ring == 0 || is_placed(ring, p)) && is_apart(p))
        })
    })
}

#[test]
fn a_polygon_is_tiled_if_it_is_valid_and_refused_if_not() {
    let (mut defects, mut most_rings) = (BTreeSet::new(), 0);
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let (size, at) = (rng.i32(3..9), frame(&mut rng));
        let whole = [[0, 0], [size, 0], [size, size], [0, size]]
            .map(|corner| Point::from(corner.map(|n| f64::from(2 * n))));
        let mut parts: Vec<Part> = if rng.bool() { vec![vec![whole.to_vec()]] } else { Vec::new() };
        // A valid polygon grows by every random change that leaves it valid.
        for _ in 0..40 {
            let (mut changed, choice, part) =
                (parts.clone(), rng.u8(..4), rng.usize(..parts.len().max(1)));
            let [x, y] = [0; 2].map(|_| rng.i32(0..size - 1));
            let mut ring: Vec<_> = (0..rng.usize(3..5))
                .map(|_| Point::from([x, y].map(|n| f64::from(2 * (n + rng.i32(0..3))))))
                .collect();
            match changed.get_mut(part) {
                Some(part) if choice == 0 => part.push(ring),
                Some(part) if choice < 3 => {
                    let grown = rng.choice(part).unwrap();
                    grown.insert(rng.usize(..=grown.len()), ring.remove(0));
                }
                _ => changed.push(vec![ring]),
            }
            let result = validate(&changed);
            assert_eq!(result.is_ok(), is_valid(&changed), "{changed:?}");
            match result {
                Err(Fault::InvalidRing { defect, .. }) => defects.extend([format!("{defect:?}")]),
                _ => parts = changed,
            }
        }
        most_rings = most_rings.max(parts.concat().len());
        // Rounding may make it invalid; if not, it is tiled.
        parts
            .iter_mut()
            .flatten()
            .flatten()
            .for_each(|p| *p = Point::new(at(p.x as i32), at(p.y as i32)));
        let _ = validate(&parts);
    }
    assert!(defects.len() == 6 && most_rings > 4, "{defects:?}");
}

#[test]
fn reported_cases_are_tiled_or_named() {
    let ring = |flat: &[i32]| {
        flat.as_chunks().0.iter().map(|pair| Point::from(pair.map(f64::from))).collect()
    };
    let holes = [
        &[10, 10, 25, 10, 25, 40, 10, 40][..],
        &[15, 30, 20, 35, 10, 40],
        &[15, 15, 15, 20, 20, 15],
    ];
    let area =
        |[a, b, c]: &[Point; 3]| ((b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)) / 2.0;
    assert_eq!(validate(&[holes.map(ring).into()]).unwrap().iter().map(area).sum::<f64>(), 400.0);
    let doubled = [&[0, 0, 9, 0, 9, 9, 12, 9, 9, 9, 0, 9][..], &[2, 2, 4, 2, 2, 4]];
    assert!(matches!(
        validate(&[doubled.map(ring).into()]),
        Err(Fault::InvalidRing { ring: 0, defect: Defect::SharesEdge, .. })
    ));
}

#[test]
fn earcuts_valid_polygons_and_the_counties_are_tiled() {
    let valid = "boxy building dude earcut eberly-3 eberly-6 filtered-bridge-jhl hilbert hole-touching-outer issue16 issue17 \
        issue29 issue34 issue35 issue45 issue52 issue119 rain self-tangent-1 self-tangent-2 self-tangent-3 self-tangent-4 \
        touching-holes2 touching-holes3 touching-holes4 touching-holes5 touching-holes6 touching2 touching3 touching4 water-huge3";
    let Some(expected) = json("suites/earcut/expected.json") else { return };
    for name in expected["triangles"].as_object().unwrap().keys() {
        let part = list(&json(&format!("suites/earcut/fixtures/{name}.json")).unwrap(), points);
        assert_eq!(
            validate(&[part]).is_ok(),
            valid.split(' ').any(|other| other == name),
            "{name}"
        );
    }
    let counties = json("data/us_counties.geojson.gz").unwrap();
    for geometry in
        counties["features"].as_array().unwrap().iter().map(|feature| &feature["geometry"])
    {
        let (part, coordinates) = (|rings: &_| list(rings, points), &geometry["coordinates"]);
        let parts = if geometry["type"] == "Polygon" {
            vec![part(coordinates)]
        } else {
            list(coordinates, part)
        };
        assert!(!validate(&parts).unwrap().is_empty());
    }
}
