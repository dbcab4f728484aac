//! Random inputs that force ties, and the files in the folder that `PLANUM_DATA` names.

use std::io::{Read, Write};

use fastrand::Rng;
use planum::Point;
use serde_json::Value;

/// The coordinate of a grid's index, at one of several scales and offsets.
pub fn frame(rng: &mut Rng) -> impl Fn(i32) -> f64 + use<> {
    let frames = [
        (1.0, 0.0),
        (1.0, -2.0),
        (0.1, 0.0),
        (1e-44, 0.0),
        (1e41, -3e41),
        (f64::EPSILON, 1.0),
        (1.0, 2e9),
    ];
    let (step, origin) = rng.choice(frames).unwrap();
    move |index| origin + step * f64::from(index)
}

pub fn on_grid(seed: u64, most: usize) -> Vec<Point> {
    let mut rng = Rng::with_seed(seed);
    let (at, size, shape) =
        (frame(&mut rng), rng.choice([1, 2, 3, 5, 9, 30, 1000]).unwrap(), rng.u8(..8));
    let points = (0..rng.usize(0..=most)).map(|_| {
        let (x, y) = (rng.i32(0..size), rng.i32(0..size));
        match shape {
            0 => Point::new(at(x), at(2 * x)),
            1 => Point::new(at(x), at(y % 2)),
            _ => Point::new(at(x), at(y)),
        }
    });
    points.collect()
}

/// A rotated grid, a circle around its centre, a parabola, and a cloud with outliers.
pub fn hard_sets() -> Vec<Vec<Point>> {
    let (mut rng, (sin, cos)) = (Rng::with_seed(1), 0.3f64.sin_cos());
    let grid = (0..900).map(|n| (f64::from(n / 30), f64::from(n % 30)));
    let circle = (0..2000).map(|n| f64::from(n).sin_cos()).chain([(0.0, 0.0)]);
    let cloud = (0..20_000).map(|_| (rng.f64(), rng.f64())).chain([(1e40, 1.0), (-1e-40, 1e30)]);
    let sets: [Vec<_>; 4] = [
        grid.map(|(x, y)| (x * cos - y * sin, x * sin + y * cos)).collect(),
        circle.collect(),
        (-900..900).map(|x| (f64::from(x), f64::from(x * x))).collect(),
        cloud.collect(),
    ];
    sets.map(|set| set.into_iter().map(|(x, y)| Point::new(x, y)).collect()).into()
}

pub fn read(name: &str) -> Option<String> {
    let Some(root) = std::env::var_os("PLANUM_DATA") else {
        // Written directly, because the harness hides what a passing test prints.
        let _ = writeln!(std::io::stderr(), "skipped a test on {name}: PLANUM_DATA is not set");
        return None;
    };
    let (mut file, mut text) =
        (std::fs::File::open(std::path::Path::new(&root).join(name)).unwrap(), String::new());
    match name.ends_with(".gz") {
        true => flate2::read::GzDecoder::new(file).read_to_string(&mut text).unwrap(),
        false => file.read_to_string(&mut text).unwrap(),
    };
    Some(text)
}

pub fn json(name: &str) -> Option<Value> {
    Some(serde_json::from_str(&read(name)?).unwrap())
}

pub fn list<T>(array: &Value, item: impl Fn(&Value) -> T) -> Vec<T> {
    array.as_array().unwrap().iter().map(item).collect()
}

pub fn points(array: &Value) -> Vec<Point> {
    list(array, |pair| Point::new(pair[0].as_f64().unwrap(), pair[1].as_f64().unwrap()))
}

/// Delaunator's suite at five scales, the GeoNames places, and the hard sets.
pub fn point_sets() -> Vec<Vec<Point>> {
    let names = "issue13 issue43 issue44 robustness1 robustness2 robustness3 robustness4 ukraine";
    let suite = names.split(' ').filter_map(|name| json(&format!("suites/delaunator/{name}.json")));
    let scaled = suite.flat_map(|set| {
        [1.0, 1e-9, 1e-2, 1e2, 1e9].map(|scale| {
            points(&set).iter().map(|p| Point::new(p.x * scale, p.y * scale)).collect()
        })
    });
    let place = |line: &str| {
        let mut cells = line.rsplit(',').skip(3).map(|cell| cell.parse().unwrap());
        let lat = cells.next().unwrap();
        Point::new(cells.next().unwrap(), lat)
    };
    let places = read("data/geonames_cities500.csv.gz")
        .map(|text| text.lines().skip(1).map(place).collect());
    scaled.chain(places).chain(hard_sets()).collect()
}
