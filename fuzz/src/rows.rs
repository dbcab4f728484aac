//! The questions about rows of any geometry.

/// The library's own twin in exact fractions.
#[path = "../../crates/planum/src/join/tests/exact_twin.rs"]
mod exact_twin;

use std::ops::ControlFlow;

use num_rational::Rational64;
use planum::{
    Geometries, JoinOptions, Lines, NearestOptions, Pair, Point, Polygons, Predicate, Prepared,
    Segment, bounded,
};

use crate::twins::{self, Spot};
use crate::{all, rows};

type Path = Vec<Point>;

#[derive(Clone, Debug, Default)]
struct Row {
    points: Path,
    lines: Vec<Path>,
    parts: Vec<Vec<Path>>,
}

fn ring_edges(rings: &[Path]) -> impl Iterator<Item = (Point, Point)> {
    rings.iter().flat_map(|ring| ring.iter().copied().zip(ring.iter().copied().cycle().skip(1)))
}

/// Each path is a byte for its role and its length, and then its vertices on a grid of `size` by `size`.
fn decode(mut cells: &[u8], size: u8) -> Vec<Row> {
    let mut all: Vec<Row> = Vec::new();
    while let [head, rest @ ..] = cells
        && let Some((own, rest)) = rest.split_at_checked(2 + usize::from(head & 7))
    {
        let vertex = |cell: &u8| Point::new(f64::from((cell >> 4) % size), f64::from(cell % size));
        let (path, last): (Path, _) =
            (own.iter().map(vertex).collect(), all.pop_if(|_| *head >= 192));
        let mut row = last.unwrap_or_default();
        match (head >> 3 & 3, row.parts.last_mut()) {
            (0, _) => row.points.extend(&path[1..]),
            (1, _) => row.lines.push(path),
            (2, Some(part)) => part.push(path),
            _ => row.parts.push(vec![path]),
        }
        all.push(row);
        cells = rest;
    }
    all
}

fn view(all: &[Row], work: impl FnOnce(Geometries<'_>)) {
    fn ends(lens: impl Iterator<Item = usize>) -> Vec<u32> {
        let add = |end: &mut u32, len| Some(*end + len as u32).inspect(|&sum| *end = sum);
        [0].into_iter().chain(lens.scan(0, add)).collect()
    }
    let points: Path = all.iter().flat_map(|row| row.points.clone()).collect();
    let lines: Vec<_> = all.iter().flat_map(|row| row.lines.clone()).collect();
    let parts: Vec<_> = all.iter().flat_map(|row| row.parts.clone()).collect();
    let rings = parts.concat();
    let [line_ends, ring_ends] = [&lines, &rings].map(|paths| ends(paths.iter().map(Vec::len)));
    let [of_points, of_lines, of_parts] = [0, 1, 2].map(|kind| {
        ends(all.iter().map(|row| [row.points.len(), row.lines.len(), row.parts.len()][kind]))
    });
    let (along, around, part_ends) =
        (lines.concat(), rings.concat(), ends(parts.iter().map(Vec::len)));
    let lines = Lines::new(&along, &line_ends, &of_lines).unwrap();
    let polygons = Polygons::new(&around, &ring_ends, &part_ends, &of_parts).unwrap();
    work(Geometries::new(&points, &of_points, lines, polygons).unwrap());
}

fn every_pair(len: usize) -> Vec<Pair> {
    (0..len as u32).flat_map(|a| (0..len as u32).map(move |b| Pair { a, b })).collect()
}

/// Matrices, predicates, common areas and lengths, and the area of the union.
pub fn meetings(cells: &[u8]) {
    let all = decode(&cells[..cells.len().min(28)], 8);
    let exact = |value: f64| Rational64::from(value as i64);
    let assert_close = |found: f64, twin: f64| {
        assert!((found - twin).abs() <= 1e-13 * twin, "{found} {twin} {all:?}")
    };
    view(&all, |layer| {
        let (layer, pairs) = (Prepared::new(layer).unwrap(), every_pair(all.len()));
        let of = |pair: &Pair| [pair.a, pair.b].map(|row| &all[row as usize]);
        let matrices: Vec<_> =
            pairs.iter().map(|pair| exact_twin::matrix(of(pair), exact)).collect();
        let found: Vec<_> =
            layer.relate(&layer, &pairs).unwrap().iter().map(ToString::to_string).collect();
        assert_eq!(found, matrices, "{all:?}");
        for (predicate, pattern) in [
            (Predicate::Within, "T*F**F***"),
            (Predicate::ContainsProperly, "T**FF*FF*"),
            (Predicate::Interiors, "T********"),
        ] {
            let fits = |(letter, wanted)| wanted == '*' || (letter == 'F') == (wanted == 'F');
            let twin = pairs
                .iter()
                .zip(&matrices)
                .filter(|(_, matrix)| matrix.chars().zip(pattern.chars()).all(fits));
            let options = JoinOptions::default().predicate(predicate);
            assert_eq!(
                all!(rows, Prepared::join, &layer, Some(&layer), options),
                Ok(twin.map(|(pair, _)| rows(pair)).collect())
            );
        }
        let (areas, lengths) = (
            layer.common_areas(&layer, &pairs).unwrap(),
            layer.common_lengths(&layer, &pairs).unwrap(),
        );
        for (at, pair) in pairs.iter().enumerate() {
            let [area, length] = exact_twin::measures(of(pair), exact);
            assert_close(areas[at], area);
            assert_close(lengths[at], length);
        }
        let union =
            Row { parts: all.iter().flat_map(|row| row.parts.clone()).collect(), ..Row::default() };
        assert_close(
            layer.area(Default::default()).unwrap(),
            exact_twin::measures([&union, &union], exact)[0],
        );
    });
}

/// The square of the distance between two rows.
fn square_between(a: &Row, b: &Row) -> Rational64 {
    let spot = |p: &Point| Spot::new(p.x as i32, p.y as i32);
    let edges = |row: &Row| -> Vec<_> {
        let lines =
            row.lines.iter().flat_map(|line| line.windows(2).map(|ends| (ends[0], ends[1])));
        let rings = row.parts.iter().flat_map(|part| ring_edges(part));
        let all = row.points.iter().map(|&p| (p, p)).chain(lines).chain(rings);
        all.map(|(p, q)| [spot(&p), spot(&q)])
            .map(|[p, q]| Segment::new(p.x, p.y, q.x, q.y))
            .collect()
    };
    let one_way = |(from, to): (&Row, &Row)| {
        let (ours, theirs) = (edges(from), edges(to));
        let surrounds = |part: &Vec<Path>, p: Spot| {
            let is_inside = |ring: &&Path| {
                twins::holds(&Vec::from_iter(ring.iter().map(spot)), p) == Some(true)
            };
            part.iter().filter(is_inside).count() % 2 == 1
        };
        let ends = ours.iter().flat_map(twins::ends);
        let is_inside = ends.clone().any(|p| to.parts.iter().any(|part| surrounds(part, p)));
        let cross = ours.iter().any(|s| theirs.iter().any(|t| twins::cross(s, t)));
        let squares = ends.flat_map(|p| theirs.iter().map(move |s| twins::square_to(s, p)));
        squares.chain((is_inside || cross).then(Rational64::default)).min().unwrap()
    };
    one_way((a, b)).min(one_way((b, a)))
}

/// Joins within a distance, and the nearest rows.
pub fn distances(cells: &[u8], choice: u8, workspace: &mut [u8]) {
    let (all, reach, k) =
        (decode(&cells[..cells.len().min(200)], 16), choice & 3, 1 + (choice >> 6));
    let squares: Vec<Vec<_>> =
        all.iter().map(|a| all.iter().map(|b| square_between(a, b)).collect()).collect();
    let square = |pair: &Pair| squares[pair.a as usize][pair.b as usize];
    let mut pairs = every_pair(all.len());
    view(&all, |layer| {
        let near = pairs.iter().filter(|pair| square(pair) <= i64::from(reach * reach).into());
        let (twin, options) =
            (Ok(near.map(rows).collect()), JoinOptions::default().within(reach.into()));
        assert_eq!(all!(rows, planum::join, layer, layer, options), twin, "{all:?}");
        assert_eq!(all!(rows, bounded::join, layer, layer, options, workspace), twin, "{all:?}");

        pairs.retain(|pair| pair.a != pair.b);
        pairs.sort_by_key(|pair| (pair.a, square(pair)));
        let nearest =
            pairs.chunk_by(|p, q| p.a == q.a).flat_map(|of_row| of_row.iter().take(k.into()));
        let mut twin: Vec<_> = nearest.map(rows).collect();
        twin.sort_unstable();
        let (layer, options) =
            (Prepared::new(layer).unwrap(), NearestOptions::default().k(k.into()));
        let key = |found: &planum::Neighbour| (found.a, found.b);
        assert_eq!(all!(key, Prepared::nearest, &layer, None, options), Ok(twin), "{all:?}");
    });
}
