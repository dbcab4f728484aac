//! Real files, in the folder that `PLANUM_DATA` names. It holds `data/` and `suites/`.

use std::io::Write;
use std::path::PathBuf;

pub(crate) fn folder(name: &str) -> Option<PathBuf> {
    let root = std::env::var_os("PLANUM_DATA");
    if root.is_none() {
        // Written directly, because the harness hides what a passing test prints.
        let _ = writeln!(std::io::stderr(), "skipped a test on {name}/: PLANUM_DATA is not set");
    }
    root.map(|root| PathBuf::from(root).join(name))
}

pub(crate) fn check(name: &str, args: &str, expected: &str) {
    let Some(folder) = folder(name) else { return };
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_planum"));
    command
        .current_dir(folder)
        .args(args.split(' '))
        .assert()
        .success()
        .stdout(expected.to_owned());
}

/// The attributes and the text of each element called `name`.
fn elements<'a>(xml: &'a str, name: &str) -> Vec<(&'a str, &'a str)> {
    let (open, close) = (format!("<{name}"), format!("</{name}>"));
    let rests = xml.split(&open).skip(1).filter(|rest| rest.starts_with(['>', ' ']));
    rests.filter_map(|rest| rest.split_once(&close)?.0.split_once('>')).collect()
}

/// Gives `visit` each operation of the JTS suite on two geometries: its name, their WKT, any further
/// argument, and its answer. Says whether the suite is there.
pub(crate) fn each_jts_operation(mut visit: impl FnMut(&str, [String; 2], &str, &str)) -> bool {
    let Some(suite) = folder("suites/jts") else { return false };
    let files = ["general", "robust", "validate"].map(|part| suite.join(part).read_dir().unwrap());
    for file in files.into_iter().flatten().map(|file| file.unwrap().path()) {
        let xml = String::from_utf8_lossy(&std::fs::read(&file).unwrap()).into_owned();
        let pieces = xml.split("<!--").map(|piece| piece.split_once("-->").map_or(piece, |p| p.1));
        for (_, case) in elements(&pieces.collect::<String>(), "case") {
            let wkt = |name: &str| {
                let text = elements(case, &name.to_lowercase()).first()?.1;
                Some(text.split_whitespace().collect::<Vec<_>>().join(" "))
            };
            for (operation, answer) in elements(case, "op") {
                let attribute = |name: &str| {
                    let rest =
                        operation.split_once(&format!("{name}=\"")).map_or("", |(_, rest)| rest);
                    rest.split('"').next().unwrap()
                };
                if let [Some(a), Some(b)] = ["arg1", "arg2"].map(|name| wkt(attribute(name))) {
                    visit(attribute("name"), [a, b], attribute("arg3"), answer.trim());
                }
            }
        }
    }
    true
}

#[test]
fn places_are_located_in_countries() {
    check(
        "data",
        "locate geonames_cities500.csv.gz ne_50m_countries.geojson.gz --count",
        "228907\n",
    );
}

#[test]
fn a_parallel_cuts_the_counties_into_as_many_pieces_as_in_shapely() {
    check("data", "slice us_counties.geojson.gz --line 0,37,1,37 --count", "126\n");
}

#[test]
fn the_boxes_of_a_chip_layer_overlap() {
    check("data", "overlaps ihp_sram_metal1.csv.gz --count", "1076471\n");
}

#[test]
fn every_file_of_the_geojson_suite_is_read() {
    let Some(folder) = folder("suites/formats/geojson") else { return };
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| path.extension() == Some("geojson".as_ref())).collect();
    assert_eq!(paths.len(), 17);
    for path in paths {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_planum"));
        command.args(["overlaps", "--keep", "all"]).arg(path).assert().success().stderr("");
    }
}

#[test]
fn lines_meet_as_often_as_geos_finds() {
    let (rivers, railroads) =
        ("ne_10m_rivers.geojson.gz", "ne_10m_railroads_north_america.geojson.gz");
    check("data", &format!("crossings {rivers} {railroads} --count"), "672\n");
    check("data", &format!("crossings {rivers} --kind cross --count"), "157\n");
    // GEOS finds 16: it takes two crossings within rounding of a segment's end for touches.
    check("data", &format!("crossings {railroads} --kind cross --count"), "18\n");
}

#[test]
fn the_chip_layers_cover_what_klayout_finds() {
    check("data", "area ihp_sram_metal1.csv.gz", "53547459925\n");
    check("data", "area ihp_sram_metal2.csv.gz", "53166503650\n");
}

/// The blocks of one of CGAL's cases, each a list of rows of fractions.
fn cgal_blocks(text: &str) -> Vec<Vec<Vec<(i64, i64)>>> {
    let fraction = |word: &str| {
        let (top, bottom) = word.split_once('/').unwrap_or((word, "1"));
        (top.parse().unwrap(), bottom.parse().unwrap())
    };
    let mut lines = text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#'));
    let mut block = || {
        let rows = lines.next().unwrap().trim().parse().unwrap();
        lines
            .by_ref()
            .take(rows)
            .map(|line| line.split_whitespace().map(fraction).collect())
            .collect()
    };
    (0..4).map(|_| block()).collect()
}

#[test]
fn the_points_inside_segments_are_those_of_cgals_sweep() {
    let Some(folder) = folder("suites/cgal-sweep") else { return };
    let cases: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert_eq!(cases.len(), 20);
    for case in cases {
        let blocks = cgal_blocks(&std::fs::read_to_string(&case).unwrap());
        let bottoms = blocks[0].iter().flatten().map(|&(_, bottom)| bottom);
        let scale = bottoms.fold(1, |scale, bottom| {
            (1..).map(|times| scale * times).find(|scale| scale % bottom == 0).unwrap()
        });
        let scaled = |row: &Vec<(i64, i64)>| -> Vec<f64> {
            row.iter().map(|&(top, bottom)| (top * scale) as f64 / bottom as f64).collect()
        };
        let [segments, expected] =
            [0, 3].map(|block| blocks[block].iter().map(scaled).collect::<Vec<_>>());
        let table: String =
            segments.iter().map(|s| format!("{},{},{},{}\n", s[0], s[1], s[2], s[3])).collect();
        let mut found = Vec::new();
        for line in crate::Folder::new()
            .pipe(format!("x1,y1,x2,y2\n{table}"), "crossings -")
            .out
            .lines()
            .skip(1)
        {
            let numbers: Vec<f64> = line.split(',').filter_map(|cell| cell.parse().ok()).collect();
            let is_inside = |point: &&[f64]| {
                numbers[..2]
                    .iter()
                    .any(|&row| segments[row as usize].chunks(2).all(|end| end != *point))
            };
            found.extend(numbers[4..].chunks(2).filter(is_inside).map(<[f64]>::to_vec));
        }
        let is_near = |p: &[f64], q: &[f64]| {
            (0..2).all(|axis| (p[axis] - q[axis]).abs() <= 2.0 * f64::EPSILON * q[axis].abs())
        };
        for (some, others) in [(&found, &expected), (&expected, &found)] {
            assert!(some.iter().all(|p| others.iter().any(|q| is_near(p, q))), "{case:?}");
        }
    }
}
