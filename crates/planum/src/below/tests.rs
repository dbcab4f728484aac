use std::vec::Vec;

use fastrand::Rng;

use super::*;
use crate::exact::{Meeting, meeting, orient};
use crate::testing::{Grid, appending_to, everywhere, traced};

fn in_slab<T: Coord>(
    points: &[Point<T>],
    segments: &[Segment<T>],
    options: SlabOptions,
) -> Result<Vec<Pair>, Error> {
    let mut found = Vec::new();
    below_in_slab(points, segments, options, appending_to(&mut found)).map(|()| found)
}

fn all_options() -> impl Iterator<Item = SlabOptions> {
    let options = |depth| {
        [SlabMap::Projective, SlabMap::Affine]
            .map(|map| SlabOptions::default().map(map).depth(depth))
    };
    (0..4).flat_map(options)
}

#[test]
fn every_form_of_the_slab_recursion_matches_brute_force() {
    let mut rng = Rng::with_seed(1);
    let cases = (0..150).map(|_| {
        let (grid, len) = (Grid::random(&mut rng), rng.choice([0, 1, 5, 60, 900]).unwrap());
        // A wall has one height, a few, or clusters within clusters.
        let mut wall = || {
            let kind = rng.u8(..4);
            let height = |_| match kind {
                0 => grid.at(1),
                1 => grid.at(1) * 0.5f64.powi(rng.i32(0..12)),
                2 => 0.5f64.powi(rng.i32(0..140)),
                _ => grid.pick(&mut rng),
            };
            let mut heights: Vec<f64> = (0..len).map(height).collect();
            heights.sort_by(f64::total_cmp);
            heights
        };
        let (walls, left, right) = ([grid.at(0), grid.at(grid.size - 1)], wall(), wall());
        let segments: Vec<_> =
            (0..len).map(|i| Segment::new(walls[0], left[i], walls[1], right[i])).collect();
        let point = |_| {
            let (s, x) = (rng.choice(&segments).copied().unwrap_or_default(), grid.pick(&mut rng));
            let on = if len == 0 { 0.0 } else { Sloped::new(s).height(x) };
            Point::new(x, rng.choice([on, on, on * 1.001, s.y1, s.y2, grid.at(2)]).unwrap())
        };
        let points: Vec<_> = (0..400).map(point).filter(|point| point.check().is_ok()).collect();
        let highest = |(&p, a)| {
            Some(Pair {
                a,
                b: segments.iter().rposition(|s| orient(s.start(), s.end(), p).is_ge())? as u32,
            })
        };
        (points.iter().zip(0..).filter_map(highest).collect::<Vec<_>>(), points, segments)
    });
    let cases: Vec<_> = cases.collect();
    let seen = std::sync::Mutex::new(std::collections::BTreeSet::new());
    let paths = everywhere(|| {
        for (round, (expected, points, segments)) in cases.iter().enumerate() {
            for options in all_options() {
                assert!(
                    in_slab(points, segments, options).unwrap() == *expected,
                    "{round}, {options:?}"
                );
            }
        }
        seen.lock().unwrap().extend(crate::testing::marks());
    });
    assert!(paths.contains("slab::narrows") && paths.contains("slab::bootstraps"));
    let seen = seen.into_inner().unwrap();
    assert!(
        seen.contains("slab::words")
            && (seen.contains("slab::lanes") || !seen.iter().any(|path| path.ends_with("Avx2")))
    );
}

#[test]
fn shared_ends_and_equal_segments_do_not_stall_the_recursion() {
    let mut rng = Rng::with_seed(2);
    let points: Vec<_> =
        (0..20_000).map(|_| Point::new(rng.i32(0..=1000), rng.i32(0..500))).collect();
    for (left, right) in [(0, 1), (1, 0), (0, 0)] {
        let segments: Vec<_> =
            (0..500).map(|i| Segment::new(0, i * left, 1000, i * right)).collect();
        let paths = everywhere(|| {
            let expected = in_slab(&points, &segments, SlabOptions::default().depth(0));
            assert_eq!(in_slab(&points, &segments, SlabOptions::default()), expected);
            assert_eq!(
                in_slab(&points, &segments, SlabOptions::default().map(SlabMap::Affine)),
                expected
            );
        });
        assert!(!paths.contains("slab::deep"));
    }
}

#[test]
fn a_slab_that_is_none_is_refused() {
    let fault = |point: [i32; 2], second: [i32; 4]| {
        in_slab(&[point.into()], &[Segment::new(0, 0, 4, 4), second.into()], SlabOptions::default())
    };
    assert_eq!(fault([1, 1], [9, 9, 1, 1]), Ok(std::vec![Pair { a: 0, b: 1 }]));
    assert_eq!(fault([0, 1], [1, 1, 9, 9]), Err(Fault::OutsideSlab.at(Input::First, 0)));
    assert_eq!(fault([1, 1], [5, 9, 6, 9]), Err(Fault::OutsideSlab.at(Input::Second, 1)));
    assert_eq!(fault([1, 1], [1, 5, 1, 6]), Err(Fault::OutsideSlab.at(Input::Second, 1)));
    assert_eq!(fault([1, 1], [0, 3, 4, 3]), Err(Fault::OutOfOrder.at(Input::Second, 1)));
}

#[test]
fn below_matches_brute_force() {
    let paths = traced(3, || {
        let mut rng = Rng::with_seed(3);
        for round in 0..1200 {
            let grid = Grid::random(&mut rng);
            let (mut segments, reach) =
                (Vec::<Segment>::new(), rng.choice([1, 3, grid.size]).unwrap());
            for _ in 0..rng.usize(0..120) {
                let [x, y] = [0; 2].map(|_| rng.i32(0..grid.size));
                let new = Segment::from(
                    [x, y, x + rng.i32(-reach..=reach), y + rng.i32(-1..=1)]
                        .map(|index| grid.at(index)),
                );
                if new.check().is_ok()
                    && !segments
                        .iter()
                        .any(|&old| matches!(meeting(old, new), Some(Meeting::Cross)))
                {
                    segments.push(new);
                }
            }
            let points: Vec<_> = (0..rng.usize(0..300))
                .map(|_| Point::new(grid.pick(&mut rng), grid.pick(&mut rng)))
                .collect();
            let highest = |(&p, a): (&Point, u32)| {
                let all = segments.iter().map(|s| s.rightward()).zip(0..);
                let under = all.filter(|(s, _)| {
                    s.x1 <= p.x && p.x < s.x2 && orient(s.start(), s.end(), p).is_ge()
                });
                let by_height =
                    |s: &Sloped, t: &Sloped| t.compare_at(s, p.x).then(t.compare_slopes(s));
                Some(Pair {
                    a,
                    b: under.min_by(|s, t| by_height(&Sloped::new(s.0), &Sloped::new(t.0)))?.1,
                })
            };
            let mut found = Vec::new();
            below(
                &points,
                Lines::from_segments(&segments),
                BelowOptions::default(),
                appending_to(&mut found),
            )
            .unwrap();
            assert!(found.into_iter().eq(points.iter().zip(0..).filter_map(highest)), "{round}");
        }
    });
    let fallbacks = ["below::cut", "below::fewer_slabs", "trapezoids::sweep_for_crossings"];
    crate::testing::assert_reached(&paths, &fallbacks);
}
