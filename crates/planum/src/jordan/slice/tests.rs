use std::sync::Mutex;
use std::vec;

use fastrand::Rng;
use num_rational::BigRational as Rational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::*;
use crate::Input;
use crate::jordan::curves::meander;
use crate::testing::{Grid, Layer, appending_to, everywhere, traced};

type Row = Vec<Vec<Vec<Point>>>;

const AXIS: Segment = Segment::new(0.0, 0.0, 1.0, 0.0);

fn exact(value: f64) -> Rational {
    Rational::from_float(value).unwrap()
}

fn pieces(rows: &[Row], line: Segment) -> Result<Vec<Piece>, Error> {
    let (layer, mut found) = (Layer::new(rows.iter().cloned()), Vec::new());
    let answer = slice(layer.view(), line, SliceOptions::default(), appending_to(&mut found));
    assert!(answer.is_ok() || found.is_empty());
    answer.map(|()| found)
}

fn ring(flat: &[i32]) -> Vec<Point> {
    Point::view(flat).unwrap().iter().map(Point::widen).collect()
}

fn along_axis(row: Row) -> Vec<[f64; 2]> {
    pieces(&[row], AXIS).unwrap().iter().map(|piece| [piece.segment.x1, piece.segment.x2]).collect()
}

/// A ring's edges in the frame in which the line is the first axis, and its ends are at 0 and 1.
fn edges(ring: &[Point], line: Segment) -> Vec<[[Rational; 2]; 2]> {
    let [x1, y1, x2, y2] = <[f64; 4]>::from(line).map(exact);
    let (dx, dy) = (x2 - &x1, y2 - &y1);
    let framed = ring.iter().map(|point| {
        let (x, y) = (exact(point.x) - &x1, exact(point.y) - &y1);
        [(&x * &dx + &y * &dy) / (&dx * &dx + &dy * &dy), y * &dx - x * &dy]
    });
    let framed: Vec<_> = framed.collect();
    (0..ring.len()).map(|at| [framed[at].clone(), framed[(at + 1) % ring.len()].clone()]).collect()
}

/// Where an edge that is not level meets the axis, and how that changes on the way down.
fn meets([[x1, y1], [x2, y2]]: &[[Rational; 2]; 2]) -> (Rational, Rational) {
    let drift = (x1 - x2) / (y2 - y1);
    (x1 + y1 * &drift, drift)
}

fn is_found_crossing(edges: &[[[Rational; 2]; 2]]) -> bool {
    let crossing = edges.iter().filter(|[a, b]| a[1].is_negative() != b[1].is_negative());
    let marks: Vec<_> = crossing.map(meets).collect();
    let arc = |from: usize| {
        let (a, b) = (&marks[from], &marks[(from + 1) % marks.len()]);
        (a.min(b), a.max(b))
    };
    let cross = |(a, b), (c, d)| a < c && c < b && b < d;
    (0..marks.len()).any(|i| (i % 2..marks.len()).step_by(2).any(|j| cross(arc(i), arc(j))))
}

/// Cuts the line wherever an edge meets it, and tests the middle of each stretch with a ray that
/// leaves it at right angles.
fn brute_force(row: &Row, line: Segment) -> Result<Vec<[Rational; 2]>, Fault> {
    let parts: Vec<Vec<_>> =
        row.iter().map(|part| part.iter().map(|ring| edges(ring, line)).collect()).collect();
    if let Some(ring) = parts.iter().flatten().position(|ring| is_found_crossing(ring)) {
        return Err(Fault::InvalidRing {
            ring: ring as u32,
            vertex: None,
            defect: Defect::MeetsItself,
        });
    }
    let mut cuts = Vec::new();
    for edge @ [a, b] in parts.iter().flatten().flatten() {
        cuts.extend(a[1].is_zero().then(|| a[0].clone()));
        cuts.extend((&a[1] * &b[1]).is_negative().then(|| meets(edge).0));
    }
    cuts.sort();
    cuts.dedup();
    let mut spans: Vec<[Rational; 2]> = Vec::new();
    for [from, to] in cuts.array_windows() {
        let x = (from + to) / exact(2.0);
        let holds = |part: &Vec<Vec<[[Rational; 2]; 2]>>| {
            let over = part.iter().flatten().filter(|[a, b]| (a[0] <= x) != (b[0] <= x));
            let heights =
                over.map(|[a, b]| &a[1] + (&x - &a[0]) * (&b[1] - &a[1]) / (&b[0] - &a[0]));
            let heights: Vec<_> = heights.collect();
            heights.iter().any(Zero::is_zero)
                || heights.iter().filter(|y| y.is_positive()).count() % 2 == 1
        };
        match spans.last_mut() {
            _ if !parts.iter().any(holds) => {}
            Some([_, end]) if end == from => *end = to.clone(),
            _ => spans.push([from.clone(), to.clone()]),
        }
    }
    Ok(spans)
}

/// Tells how many pieces there are, if the row is accepted.
fn agrees(row: Row, line: Segment) -> Option<usize> {
    let (expected, found) = (brute_force(&row, line), pieces(core::slice::from_ref(&row), line));
    let expected = expected.map_err(|fault| fault.at(Input::First, 0));
    assert_eq!(found.as_ref().map(Vec::len), expected.as_ref().map(Vec::len), "{row:?} {line:?}");
    let [x1, y1, x2, y2] = <[f64; 4]>::from(line).map(exact);
    for (piece, shares) in found.as_ref().ok()?.iter().zip(expected.ok()?) {
        let truth = shares.map(|t| [&x1 + &t * (&x2 - &x1), &y1 + &t * (&y2 - &y1)]);
        for (value, truth) in <[f64; 4]>::from(piece.segment).into_iter().zip(truth.as_flattened())
        {
            let size = truth.to_f64().unwrap().abs();
            let ulp = size.next_up() - size;
            assert!((exact(value) - truth).abs() <= exact(2.0 * ulp), "{row:?} {line:?}");
        }
    }
    found.ok().map(|found| found.len())
}

#[test]
fn random_rings_on_tiny_grids_agree_with_brute_force() {
    let marks = traced(1, || {
        let (mut rng, mut refused, mut found) = (Rng::with_seed(1), 0, 0);
        for _ in 0..1200 {
            let grid = Grid::random(&mut rng);
            let point = |rng: &mut Rng| Point::new(grid.pick(rng), grid.pick(rng));
            let ring = |rng: &mut Rng| (0..rng.usize(..8)).map(|_| point(rng)).collect();
            let part = |rng: &mut Rng| (0..rng.usize(1..3)).map(|_| ring(rng)).collect();
            let row = (0..rng.usize(..3)).map(|_| part(&mut rng)).collect();
            let (a, b) = (point(&mut rng), point(&mut rng));
            if a != b {
                match agrees(row, Segment::new(a.x, a.y, b.x, b.y)) {
                    Some(pieces) => found += pieces,
                    None => refused += 1,
                }
            }
        }
        assert!(refused > 20 && found > 400, "{refused} refused, {found} found");
    });
    assert!(marks.contains("slice::exact_order") && !marks.contains("slice::jordan_sort"));
}

/// A ring that crosses the axis in the order of `values`, all within an ulp of x = 1.
fn pinched(values: &[u32]) -> Row {
    let (low, edges) = (Point::new(1.0, -1e-30), values.iter().enumerate());
    let ends = edges.flat_map(|(row, &value)| {
        let high = Point::new(f64::from(value) + 2.0, 1.0);
        if row % 2 == 0 { [low, high] } else { [high, low] }
    });
    vec![vec![ends.collect()]]
}

#[test]
fn crossings_too_close_for_floats_go_to_the_jordan_sort() {
    let values = meander(64, &mut Rng::with_seed(2));
    let marks = traced(1, || assert_eq!(agrees(pinched(&values), AXIS), Some(32)));
    assert!(marks.contains("slice::jordan_sort"));

    let (mut crossed, mut retraced) = (values.clone(), values);
    crossed.swap(10, 40);
    assert_eq!(agrees(pinched(&crossed), AXIS), None);
    retraced.splice(5..5, [retraced[5]; 2]);
    assert_eq!(agrees(pinched(&retraced), AXIS), Some(32));
}

#[test]
fn vertices_and_edges_on_the_line_are_ordinary() {
    let one = |flat: &[i32]| along_axis(vec![vec![ring(flat)]]);
    assert!(one(&[0, 0, 1, 1, -1, 1]).is_empty() && one(&[0, 0, 1, -1, -1, -1]).is_empty());
    assert!(one(&[0, 0, 1, -1, 2, 0, 1, -2]).is_empty());
    assert_eq!(one(&[0, 0, 2, 0, 1, 1]), [[0.0, 2.0]]);
    assert_eq!(one(&[0, 0, 2, 0, 1, -1]), [[0.0, 2.0]]);
    assert_eq!(one(&[0, -1, 2, 0, 4, -1, 4, 1, 0, 1]), [[0.0, 4.0]]);
    assert_eq!(one(&[0, 0, 3, 0]), [[0.0, 3.0]]);
    assert!(one(&[1, -1, 1, 1]).is_empty());
}

#[test]
fn holes_divide_a_piece_and_touching_parts_share_one() {
    let square = |from, to, half: i32| ring(&[from, -half, to, -half, to, half, from, half]);
    let row = vec![vec![square(6, 8, 1)], vec![square(0, 6, 2), square(2, 3, 1)]];
    assert_eq!(along_axis(row), [[0.0, 2.0], [3.0, 8.0]]);
}

#[test]
fn rows_keep_their_order_and_the_lowest_bad_one_is_named() {
    let mut rows: Vec<Row> = vec![vec![vec![ring(&[0, -1, 2, -1, 2, 1, 0, 1])]]; 1000];
    rows[3] = vec![];
    rows[4] =
        vec![vec![vec![Point::new(0.0, 5.0); 3 * crate::kernel::by_polygon::THREAD_VERTICES]]];
    let mut bad = rows.clone();
    bad[900][0].push(ring(&[1, -1, 1, 1, 3, 1, 3, -1, 2, -1, 2, 2, 4, 2, 4, -2]));
    bad[300] = bad[900].clone();
    let fault = Fault::InvalidRing { ring: 1, vertex: None, defect: Defect::MeetsItself };
    everywhere(|| {
        let found = pieces(&rows, Segment::new(1.0, 0.0, 0.0, 0.0)).unwrap();
        assert!(found.iter().map(|piece| piece.polygon).eq((0..3).chain(5..1000)));
        assert!(found.iter().all(|piece| piece.segment == Segment::new(2.0, 0.0, 0.0, 0.0)));
        assert_eq!(pieces(&bad, AXIS), Err(fault.at(Input::First, 300)));

        let (layer, skipped, mut found) =
            (Layer::new(bad.iter().cloned()), Mutex::new(vec![]), vec![]);
        let skip = |row, fault| skipped.lock().unwrap().push((row, fault));
        let options = SliceOptions::default().skip_invalid(&skip);
        slice(layer.view(), AXIS, options, appending_to(&mut found)).unwrap();
        assert_eq!(
            (found.len(), &*skipped.lock().unwrap()),
            (996, &vec![(300, fault), (900, fault)])
        );
    });
}

#[test]
fn the_caller_can_stop_or_cancel() {
    let layer = Layer::new((0..1000).map(|_| vec![vec![ring(&[0, -1, 2, -1, 1, 1])]]));
    let mut calls = 0;
    let stop = |_: &[Piece]| {
        calls += 1;
        ControlFlow::Break(())
    };
    assert_eq!(slice(layer.view(), AXIS, SliceOptions::default(), stop), Ok(()));
    assert_eq!(calls, 1);
    let options = SliceOptions::default().progress(&|_| ControlFlow::Break(()));
    assert_eq!(
        slice(layer.view(), AXIS, options, appending_to(&mut vec![])),
        Err(Error::Cancelled)
    );
}

#[test]
fn bad_lines_and_coordinates_are_refused() {
    assert_eq!(pieces(&[], AXIS), Ok(vec![]));
    for x2 in [-0.0, f64::NAN, 1e50] {
        assert!(matches!(pieces(&[], Segment { x2, ..AXIS }), Err(Error::InvalidOption(_))));
    }
    let rows = [vec![], vec![vec![vec![Point::new(f64::NAN, 9.0)]]]];
    assert_eq!(pieces(&rows, AXIS), Err(Fault::NotFinite.at(Input::First, 1)));
}
