//! Matrices and predicates, against the twin in exact fractions.

use std::string::{String, ToString};

use num_rational::Rational64;

use super::exact_twin::matrix;
use super::*;
use crate::Prepared;
use crate::testing::gathered;

const ALL: [Predicate; 11] = {
    use Predicate::*;
    [
        Intersects,
        Within,
        Contains,
        Covers,
        CoveredBy,
        ContainsProperly,
        Touches,
        Crosses,
        Overlaps,
        Equals,
        Interiors,
    ]
};

/// The definitions of Simple Features, on the letters.
fn holds(predicate: Predicate, letters: &str, rows: [&Row; 2]) -> bool {
    let ([a, b], [a_lines, b_lines]) =
        (rows.map(Row::dimension), rows.map(|row| !row.lines.is_empty()));
    let fits = |patterns: &str| {
        let fits = |(letter, wanted): (char, char)| match wanted {
            'T' => letter != 'F',
            _ => wanted == '*' || wanted == letter,
        };
        patterns.split(' ').any(|pattern| letters.chars().zip(pattern.chars()).all(fits))
    };
    match predicate {
        Predicate::Intersects => !fits("FF*FF****"),
        Predicate::Within => fits("T*F**F***"),
        Predicate::Contains => fits("T*****FF*"),
        Predicate::Covers => fits("T*****FF* *T****FF* ***T**FF* ****T*FF*"),
        Predicate::CoveredBy => fits("T*F**F*** *TF**F*** **FT*F*** **F*TF***"),
        Predicate::ContainsProperly => fits("T**FF*FF*"),
        Predicate::Touches => fits("FT******* F**T***** F***T****"),
        Predicate::Crosses if a == b => a == 1 && fits("0********"),
        Predicate::Crosses => fits(if a < b { "T*T******" } else { "T*****T**" }),
        Predicate::Overlaps => a == b && fits(if a == 1 { "1*T***T**" } else { "T*T***T**" }),
        Predicate::Equals => fits("T*F**FFF*") && (a > 0 || a_lines == b_lines),
        Predicate::Interiors => fits("T********"),
    }
}

impl Row {
    fn dimension(&self) -> u8 {
        let has_length = self.lines.iter().any(|line| line.iter().any(|p| *p != line[0]));
        if self.parts.iter().flatten().flatten().next().is_some() { 2 } else { has_length.into() }
    }

    pub(super) fn mapped(&self, map: impl Fn(f64) -> f64) -> Self {
        let path = |path: &Path| path.iter().map(|p| Point::new(map(p.x), map(p.y))).collect();
        let paths = |paths: &Vec<Path>| paths.iter().map(path).collect();
        let parts = self.parts.iter().map(paths).collect();
        Self { points: path(&self.points), lines: paths(&self.lines), parts }
    }
}

pub(super) fn path(coordinates: &[i32]) -> Path {
    Point::view(coordinates).unwrap().iter().map(Point::widen).collect()
}

pub(super) fn rectangle([xmin, ymin, xmax, ymax]: [i32; 4]) -> Path {
    path(&[xmin, ymin, xmax, ymin, xmax, ymax, xmin, ymax, xmin, ymin])
}

/// Rows on a grid of a few integers. They borrow paths from each other, so that edges are often shared.
pub(super) fn tiny_rows(rng: &mut Rng) -> Vec<Row> {
    let (size, mut used) = (rng.choice([2, 3, 4, 4, 7]).unwrap(), Vec::<Path>::new());
    let mut next_path = |rng: &mut Rng, least: usize| {
        let mut path = match rng.u8(..5) {
            0 if !used.is_empty() => rng.choice(&used).unwrap().clone(),
            0..=2 => rectangle([0; 4].map(|_| rng.i32(0..size))),
            _ => path(&(0..2 * rng.usize(1..6)).map(|_| rng.i32(0..size)).collect::<Vec<_>>()),
        };
        if rng.bool() {
            path.reverse();
        }
        path.resize(path.len().max(least), path[0]);
        used.push(path.clone());
        path
    };
    let row = |_| {
        let kinds = [[1, 0, 0], [9, 0, 0], [0, 1, 0], [0, 3, 0], [0, 0, 1], [0, 0, 1], [0, 0, 3]];
        let [points, lines, parts] = match rng.u8(..9) {
            0 | 1 => [0; 3].map(|_| rng.usize(0..3)),
            _ => rng.choice(kinds).unwrap(),
        };
        let rings = rng.choice([1, 1, 2]).unwrap();
        Row {
            points: (0..points).map(|_| next_path(rng, 1)[0]).collect(),
            lines: (0..lines).map(|_| next_path(rng, 2)).collect(),
            parts: (0..parts).map(|_| (0..rings).map(|_| next_path(rng, 1)).collect()).collect(),
        }
    };
    (0..9).map(row).collect()
}

pub(super) fn all_pairs(len: usize) -> Vec<Pair> {
    (0..len as u32).flat_map(|a| (0..len as u32).map(move |b| Pair { a, b })).collect()
}

fn matrices<N: exact_twin::Number>(rows: &[Row], number: fn(f64) -> N) -> Vec<String> {
    let twin = |pair: Pair| matrix([&rows[pair.a as usize], &rows[pair.b as usize]], number);
    all_pairs(rows.len()).into_iter().map(twin).collect()
}

/// `expected` has the matrix of every pair of the rows.
fn assert_related(rows: &[Row], expected: &[String], memory: Option<usize>) {
    view(rows, |layer| {
        let prepared = Prepared::checked(layer, Input::First, memory).unwrap();
        let pairs = all_pairs(rows.len());
        let of_rows = |pair: &Pair| [pair.a, pair.b].map(|row| &rows[row as usize]);
        let found = prepared.relate(&prepared, &pairs).unwrap();
        for ((pair, found), expected) in pairs.iter().zip(found).zip(expected) {
            assert_eq!(found.to_string(), *expected, "{:?}", of_rows(pair));
        }
        for predicate in ALL {
            let options = JoinOptions::default().predicate(predicate);
            let holding = pairs
                .iter()
                .zip(expected)
                .filter(|(pair, letters)| holds(predicate, letters, of_rows(pair)));
            let mut holding: Vec<_> = holding.map(|(pair, _)| *pair).collect();
            let found = gathered(|sink| prepared.join(Some(&prepared), options, sink));
            assert_eq!(found, holding, "{predicate:?} {rows:?}");

            use Predicate::*;
            let is_directed =
                [Within, Contains, Covers, CoveredBy, ContainsProperly].contains(&predicate);
            holding.retain(|pair| pair.a < pair.b || (is_directed && pair.a > pair.b));
            assert_eq!(
                gathered(|sink| prepared.join(None, options, sink)),
                holding,
                "{predicate:?}"
            );
        }
    });
}

#[test]
fn matrices_and_predicates_agree_with_exact_fractions() {
    let seeds = std::env::var("PLANUM_SEEDS").map_or(60, |seeds| seeds.parse().unwrap());
    let case = |seed| {
        let rows = tiny_rows(&mut Rng::with_seed(seed));
        (matrices(&rows, |value| Rational64::from(value as i64)), rows)
    };
    let cases: Vec<_> = (0..seeds).map(case).collect();
    // None of these rounds a coordinate, so the matrices stay the same.
    let frames = [(1.0, 0.0), (-1.0, 2.0), (f64::EPSILON, 1.0), (1.0, 2e9), (2f64.powi(-140), 0.0)];
    let marks = everywhere(|| {
        for (turn, (expected, rows)) in cases.iter().enumerate() {
            let (step, origin) = frames[turn % frames.len()];
            let rows: Vec<_> = rows.iter().map(|row| row.mapped(|at| origin + step * at)).collect();
            assert_related(&rows, expected, [None, None, Some(20_000)][turn % 3]);
        }
    });
    assert_reached(
        &marks,
        &[
            "along::exact",
            "outline::bands",
            "star::round",
            "walk::shared_run",
            "walk::lone_edge",
            "outline::sorted_paths",
            "outlines::kept",
        ],
    );
}

#[test]
fn coordinates_that_are_nearly_on_a_grid_are_taken_as_they_are() {
    for (seed, step) in (0..).zip([0.1, 1e-40, 1e37, 1.0 / 3.0]) {
        let rows = tiny_rows(&mut Rng::with_seed(100 + seed));
        let rows: Vec<_> = rows[..4].iter().map(|row| row.mapped(|at| step * (at + 1.0))).collect();
        assert_related(&rows, &matrices(&rows, fraction), None);
    }
}

#[test]
fn lone_points_against_polygons_agree_with_exact_fractions() {
    let marks = traced(2, || {
        for seed in 0..20 {
            let areas = tiny_rows(&mut Rng::with_seed(seed)).into_iter();
            let areas: Vec<_> =
                areas.map(|row| Row { parts: row.parts, ..Row::default() }).collect();
            let point = |at: i32| Row { points: path(&[at / 4, at % 4]), ..Row::default() };
            let points: Vec<_> = (0..16).map(point).chain([Row::default()]).collect();
            for [a, b] in [[&points, &areas], [&areas, &points]] {
                let rows = |pair: &Pair| [&a[pair.a as usize], &b[pair.b as usize]];
                let meeting = brute_force(a, b, 0.0);
                let twin = |pair: &Pair| {
                    (*pair, matrix(rows(pair), |value| Rational64::from(value as i64)))
                };
                let related: Vec<_> = meeting.iter().map(twin).collect();
                for predicate in ALL {
                    let options = JoinOptions::default().predicate(predicate);
                    let found =
                        view(a, |a| view(b, |b| gathered(|sink| join(a, b, options, sink))));
                    let holding = related
                        .iter()
                        .filter(|(pair, letters)| holds(predicate, letters, rows(pair)));
                    assert!(holding.map(|(pair, _)| *pair).eq(found), "{seed} {predicate:?}");
                }
            }
        }
    });
    assert_reached(&marks, &["join::inner_points"]);
}

#[test]
fn a_hole_that_only_overlapping_parts_make_is_found() {
    let bars = [[0, 0, 9, 4], [0, 5, 9, 9], [0, 0, 4, 9], [5, 0, 9, 9]];
    let frame = Row { parts: bars.map(|bar| vec![rectangle(bar)]).into(), ..Row::default() };
    let patch = Row { parts: vec![vec![rectangle([2, 2, 7, 7])]], ..Row::default() };
    let expected = ["2FFF1FFF2", "2121F12F2", "2121FF212", "2FFF1FFF2"];
    assert_related(&[frame, patch], &expected.map(String::from), None);
}

#[test]
fn keys_and_distances_for_each_row_agree_with_brute_force() {
    everywhere(|| {
        for seed in 0..40 {
            let rng = &mut Rng::with_seed(seed);
            let grid = Grid::random(rng);
            let (a, b) = (random_rows(rng, grid), random_rows(rng, grid));
            let step = grid.at(1) - grid.at(0);
            let distances: Vec<_> = a.iter().map(|_| step * f64::from(rng.u8(..3))).collect();
            let [a_keys, b_keys]: [Vec<_>; 2] = [&a, &b]
                .map(|rows| rows.iter().map(|_| rng.choice([0, 1, u32::MAX]).unwrap()).collect());
            let of_row = |row: usize| {
                let pairs = brute_force(&a[row..=row], &b, distances[row]).into_iter();
                let key = Some(a_keys[row]).filter(|&key| key != u32::MAX);
                let b_keys = &b_keys;
                let equal = pairs.filter(move |pair| Some(b_keys[pair.b as usize]) == key);
                equal.map(move |pair| Pair { a: row as u32, ..pair })
            };
            let expected: Vec<_> = (0..a.len()).flat_map(of_row).collect();
            let options = JoinOptions::default().within_each(&distances).on(&a_keys, &b_keys);
            for memory in [None, Some(100_000)] {
                let found = view(&a, |a| {
                    view(&b, |b| {
                        let [a, b] =
                            [a, b].map(|rows| Prepared::checked(rows, Input::First, memory));
                        gathered(|sink| a?.join(Some(&b?), options, sink))
                    })
                });
                assert_eq!(found, expected, "{seed} {memory:?}");
            }
        }
    });
}

#[test]
fn a_row_whose_index_does_not_fit_is_refused_and_others_are_made_again() {
    let islands = |shift: i32| Row {
        parts: (0..200).map(|i| vec![rectangle([2 * i, shift, 2 * i + 1, shift + 1])]).collect(),
        ..Row::default()
    };
    let rows: Vec<_> = (0..9).map(islands).collect();
    let touching = |bytes| {
        let (mut pairs, options) =
            (Vec::new(), JoinOptions::default().predicate(Predicate::Touches));
        view(&rows, |rows| {
            Prepared::with_memory(rows, bytes)?.join(None, options, appending_to(&mut pairs))
        })
        .map(|()| pairs)
    };
    let marks = traced(1, || {
        let Err(Error::WorkspaceTooSmall { minimum }) = touching(9000) else { panic!("it fitted") };
        assert_eq!(touching(2 * minimum), Ok((0..8).map(|a| Pair { a, b: a + 1 }).collect()));
    });
    assert_reached(&marks, &["outlines::not_kept"]);
}

#[test]
fn a_walk_holds_only_the_edges_that_meet_the_one_it_is_on() {
    let triangle = Row { parts: vec![vec![path(&[-2, -2, 4, -2, 4, 4])]], ..Row::default() };
    let saw =
        (0..9000).flat_map(|x| [Point::new(f64::from(x) / 9e3, -3.0 + f64::from(x % 2) * 2.0)]);
    let saw = Row { lines: vec![saw.collect()], ..Row::default() };
    let same = Row { points: vec![Point::new(4.0, 0.0); 50_000], ..Row::default() };
    crate::testing::shipped(1, || {
        view(&[triangle, circle(1.0, 1.0, 50_000), saw, same], |rows| {
            let letters = |layer: &Prepared<'_>, b| {
                layer.relate(layer, &[Pair { a: 0, b }]).map(|one| one[0].to_string())
            };
            let (small, ample) =
                (Prepared::with_memory(rows, 4 << 20).unwrap(), Prepared::new(rows).unwrap());
            assert_eq!(letters(&small, 1).as_deref(), Ok("212101212"));
            assert!(matches!(letters(&small, 2), Err(Error::WorkspaceTooSmall { .. })));
            let steps = crate::testing::steps_of(|| {
                assert_eq!(letters(&ample, 3).as_deref(), Ok("FF20F1FF2"))
            });
            assert!(steps < 500_000, "{steps}");
        });
    });
}

#[test]
fn options_that_do_not_fit_are_refused() {
    let point = Geometries::from(Point::view(&[0, 0]).unwrap());
    let plain = JoinOptions::default();
    let within = plain.predicate(Predicate::Within);
    let refused = [
        within.within(1.0),
        plain.within_each(&[]),
        plain.within_each(&[-1.0]),
        plain.on(&[0], &[]),
    ];
    for options in refused {
        let done = join(point, point, options, appending_to(&mut Vec::new()));
        assert!(matches!(done, Err(Error::InvalidOption(_))), "{options:?}");
    }
    let done = bounded::join(point, point, within, &mut [0; 2000], appending_to(&mut Vec::new()));
    assert!(matches!(done, Err(Error::InvalidOption(_))));
    let point = Prepared::new(point).unwrap();
    assert!(matches!(point.relate(&point, &[Pair { a: 0, b: 1 }]), Err(Error::InvalidOption(_))));
}
