//! The nearest rows, the closest pair and the links between rows, against exact fractions.

use super::*;
use crate::testing::gathered;
use crate::{NearestOptions, Neighbour, Prepared};

/// `None` if a row is null.
fn square_between(a: &Row, b: &Row) -> Option<BigRational> {
    let (ours, theirs) = (a.edges(), b.edges());
    if !brute_force(core::slice::from_ref(a), core::slice::from_ref(b), 0.0).is_empty() {
        return Some(fraction(0.0));
    }
    let from_ends = |(from, to): (&Vec<Segment>, &Vec<Segment>)| {
        let ends = from.iter().flat_map(|edge| [edge.start(), edge.end()]);
        ends.flat_map(|end| to.iter().map(move |&edge| squared_distance(end, edge))).min()
    };
    [(&ours, &theirs), (&theirs, &ours)].into_iter().filter_map(from_ends).min()
}

/// Whether a distance is within 2 ulp of the root of a square.
fn is_root(distance: f64, square: &BigRational) -> bool {
    let [low, high] = [distance.next_down().next_down().max(0.0), distance.next_up().next_up()];
    (distance == 0.0) == square.is_zero()
        && (fraction(low).pow(2)..=fraction(high).pow(2)).contains(square)
}

fn small_rows(rng: &mut Rng, grid: Grid) -> Vec<Row> {
    let row = |_| {
        let [x, y] = [0, 1].map(|_| rng.i32(0..grid.size));
        let (kind, len) = (rng.u8(..7), rng.choice([2, 3, 3, 7]).unwrap());
        let mut near = |start: i32| grid.at(start + rng.i32(-2..=2));
        let path: Path = (0..len).map(|_| Point::new(near(x), near(y))).collect();
        match kind {
            0 => Row::default(),
            1 | 2 => Row { points: path[..kind.into()].into(), ..Row::default() },
            3 | 4 => Row { lines: vec![path], ..Row::default() },
            _ => Row { parts: vec![vec![path]], ..Row::default() },
        }
    };
    (0..11).map(row).collect()
}

/// Rows, and the square of the distance between each two.
type Case = (Vec<Row>, Vec<Vec<Option<BigRational>>>);

fn assert_nearest(rng: &mut Rng, (rows, squares): &Case, layer: &Prepared<'_>) {
    let (k, ties, is_alone) = (rng.choice([1, 1, 2, 5, 99]).unwrap(), rng.bool(), rng.bool());
    let all: Vec<_> = squares.iter().flatten().flatten().collect();
    let rounded = |square: &BigRational| num_traits::ToPrimitive::to_f64(square).unwrap().sqrt();
    let most = rng.choice(all).filter(|_| rng.bool()).map(rounded);
    let keys: Vec<_> = rows.iter().map(|_| rng.choice([0, 0, 7, 7, u32::MAX]).unwrap()).collect();
    let keys = rng.bool().then_some(&keys[..]);
    let mut options =
        NearestOptions::default().k(k).ties(ties).max_distance(most.unwrap_or(f64::INFINITY));
    options = keys.map_or(options, |keys| options.on(keys, keys));

    let mut expected = Vec::new();
    for (a, squares) in (0..).zip(squares) {
        let mut near: Vec<_> =
            squares.iter().zip(0..).filter_map(|(square, b)| Some((square.as_ref()?, b))).collect();
        near.retain(|&(square, b)| {
            !(is_alone && a == b)
                && most.is_none_or(|most| *square <= fraction(most).pow(2))
                && keys
                    .is_none_or(|keys| keys[a as usize] == keys[b as usize] && keys[a as usize] < 9)
        });
        near.sort();
        let is_wanted = |&(rank, (square, _)): &(usize, &(&BigRational, u32))| {
            rank < k as usize || (ties && *square == near[k as usize - 1].0)
        };
        expected.extend(near.iter().enumerate().filter(is_wanted).map(|(_, &(_, b))| (a, b)));
    }
    let found = gathered(|sink| layer.nearest((!is_alone).then_some(layer), options, sink));
    assert_eq!(
        found.iter().map(|one| (one.a, one.b)).collect::<Vec<_>>(),
        expected,
        "{options:?} {rows:?}"
    );
    for Neighbour { a, b, distance } in found {
        assert!(
            is_root(distance, squares[a as usize][b as usize].as_ref().unwrap()),
            "{a} {b} {rows:?}"
        );
    }
}

fn assert_closest_and_links((rows, squares): &Case, layer: &Prepared<'_>) {
    let pairs: Vec<_> = (0..121).map(|at| Pair { a: at / 11, b: at % 11 }).collect();
    let square_of = |pair: &Pair| squares[pair.a as usize][pair.b as usize].as_ref();
    let expected = pairs
        .iter()
        .filter(|pair| pair.a < pair.b)
        .filter_map(|pair| Some((square_of(pair)?, *pair)))
        .min();
    let found = layer.closest(None, Default::default()).unwrap();
    assert_eq!(
        found.map(|one| Pair { a: one.a, b: one.b }),
        expected.map(|(_, pair)| pair),
        "{rows:?}"
    );

    for (pair, link) in pairs.iter().zip(layer.links(layer, &pairs).unwrap()) {
        assert_eq!(link.is_some(), square_of(pair).is_some());
        let Some((link, square)) = link.zip(square_of(pair)) else { continue };
        let size = <[f64; 4]>::from(link.segment)
            .into_iter()
            .fold(0.0, |most, value| value.abs().max(most));
        let slack = 8.0 * f64::EPSILON * size;
        let length = crate::exact::Gap(link.segment.start(), link.segment.end()).length();
        assert!(
            is_root(link.distance, square) && (length - link.distance).abs() <= slack,
            "{link:?}"
        );
        for (end, row) in [(link.segment.start(), pair.a), (link.segment.end(), pair.b)] {
            let end = [Row { points: vec![end], ..Row::default() }];
            assert_eq!(
                brute_force(&end, &rows[row as usize..][..1], slack).len(),
                1,
                "{link:?} {rows:?}"
            );
        }
    }
}

#[test]
fn neighbours_and_links_agree_with_exact_fractions() {
    let case = |seed| -> Case {
        let rng = &mut Rng::with_seed(seed);
        let grid =
            core::iter::repeat_with(|| Grid::random(rng)).find(|grid| (5..99).contains(&grid.size));
        let rows = small_rows(rng, grid.unwrap());
        let squares = rows.iter().map(|a| rows.iter().map(|b| square_between(a, b)).collect());
        let squares = squares.collect();
        (rows, squares)
    };
    let cases: Vec<_> = (0..14).map(case).collect();
    let marks = everywhere(|| {
        let rng = &mut Rng::with_seed(1);
        for (case, memory) in cases.iter().flat_map(|case| [(case, None), (case, Some(1500))]) {
            view(&case.0, |rows| {
                let layer = Prepared::checked(rows, Input::First, memory).unwrap();
                (0..6).for_each(|_| assert_nearest(rng, case, &layer));
                assert_closest_and_links(case, &layer);
            });
        }
    });
    assert_reached(
        &marks,
        &[
            "rounds::pieces",
            "rounds::full",
            "exact::big_order",
            "bands::side_by_side",
            "outline::bands",
        ],
    );
}

#[test]
fn the_nearest_rows_among_many_are_found_in_few_steps() {
    let wires = |len: usize| -> Vec<_> {
        let wire = |at: usize| [at % len.isqrt(), at / len.isqrt()].map(|at| 4 * at as i32);
        (0..len).map(wire).map(|[x, y]| Segment::new(x, y, x + 2, y + 1)).collect()
    };
    crate::testing::shipped(1, || {
        let steps = [1000, 8000].map(|len| {
            // Each key is rare, and one row has a key that no other has.
            let (wires, keys): (_, Vec<_>) =
                (wires(len), (0..len as u32).map(|row| row.div_ceil(3)).collect());
            let layer = Prepared::new(Lines::from_segments(&wires).into()).unwrap();
            crate::testing::steps_of(|| {
                for options in
                    [NearestOptions::default().k(3), NearestOptions::default().on(&keys, &keys)]
                {
                    assert!(gathered(|sink| layer.nearest(None, options, sink)).len() > len - 3);
                }
            })
        });
        assert!(steps[1] < 12 * steps[0], "{steps:?}");
    });
}

#[test]
fn the_lowest_of_equal_points_wins_among_long_segments() {
    let mut rng = Rng::with_seed(7);
    let mut rows: Vec<_> =
        (0..900).map(|_| Segment::from([0; 4].map(|_| 100.0 * rng.f64()))).collect();
    rows.extend([Segment::new(200.0, 200.0, 200.0, 200.0); 300]);
    rng.shuffle(&mut rows);
    let lowest: Vec<_> =
        (0..).zip(&rows).filter(|(_, row)| row.x1 == 200.0).map(|(b, _)| b).take(3).collect();
    let paths = crate::testing::shipped(1, || {
        let (point, options) = ([Point::new(201.0, 201.0)], NearestOptions::default().k(3));
        let [a, b] = [point[..].into(), Lines::from_segments(&rows).into()]
            .map(|all| Prepared::new(all).unwrap());
        let found = gathered(|sink| a.nearest(Some(&b), options, sink));
        assert_eq!(found.iter().map(|one| one.b).collect::<Vec<_>>(), lowest);
    });
    assert_reached(&paths, &["bands::side_by_side", "nearest::equal_points"]);
}
