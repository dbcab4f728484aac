//! `--reproject`, `--crs` and `--crs-b`. The Python tests compare the coordinates with pyproj's.

use std::fmt::Write;
use std::sync::Arc;

use arrow_array::Float64Array;
use parquet::file::properties::WriterProperties;
use serde_json::{Value, json};

use crate::Folder;
use crate::formats::files;

/// Two zones of New York, in the feet of EPSG:2263.
const ZONES: &str = "zone,xmin,ymin,xmax,ymax\n\
    west,980000,190000,998000,235000\neast,998000,190000,1020000,235000\n";
/// One trip in each zone, a null one and one far away.
const TRIPS: &str = "lon,lat\n-73.98,40.75\n,\n-73.9,40.7\n-80,35\n";
const FEET: &str = "--reproject --crs-b EPSG:2263";
const SHIFT: &str = "datum shift \"NAD83 to WGS 84 (1)\", which is accurate to 4 m";

fn folder() -> Folder {
    Folder::new().with("zones.csv", ZONES).with("trips.csv", TRIPS)
}

impl Folder {
    /// The CRS and the coordinates of each feature that a job writes as GeoJSON.
    #[track_caller]
    fn features(&self, job: &str) -> (Value, Vec<Value>) {
        let done = self.run(&format!("{job} -o o.geojson"));
        assert_eq!(done.status, Some(0), "{}", done.err);
        let all: Value =
            serde_json::from_slice(&std::fs::read(self.path("o.geojson")).unwrap()).unwrap();
        let coordinates = |one: &Value| one["geometry"]["coordinates"].clone();
        let features = all["features"].as_array().unwrap().iter().map(coordinates).collect();
        (all.get("crs").map_or("WGS 84".into(), |crs| crs["properties"]["name"].clone()), features)
    }
}

#[test]
fn longitudes_are_found_in_projected_zones_and_keep_their_geometry() {
    let folder = folder();
    for job in ["locate", "join", "overlaps --sorted", "locate --memory 1M"] {
        let done = folder.run(&format!("{job} trips.csv zones.csv {FEET} --keep zone"));
        assert!(done.out.ends_with(",zone\n0,0,west\n2,1,east\n"), "{job}: {}", done.err);
        assert!(done.err.contains(SHIFT) && done.err.lines().count() == 1, "{}", done.err);
    }
    let points = [json!([-73.98, 40.75]), Value::Null, json!([-73.9, 40.7]), json!([-80.0, 35.0])];
    let written = folder.features(&format!("locate trips.csv zones.csv {FEET} --how left"));
    assert_eq!(written, ("WGS 84".into(), points.to_vec()));
    // On one datum there is nothing to tell.
    let job = format!("locate trips.csv zones.csv {FEET} --crs 4269 --how anti");
    folder.run(&job).gives("point,polygon\n1,\n3,\n");
}

#[test]
fn the_nearest_are_found_for_the_rows_that_can_be_reprojected() {
    let folder = folder();
    for shape in ["POINT (-73.98 40.75)", "\"LINESTRING (-73.98 40.75, -73.97 40.75)\""] {
        for question in ["nearest", "closest"] {
            let job = format!("{question} - zones.csv {FEET} --crs 4269 --skip-invalid");
            folder
                .pipe(format!("wkt\nPOINT (0 95)\n{shape}\n"), &job)
                .gives_with_note("a,b,distance\n1,0,0.0\n", "skipped 1");
        }
    }
}

#[test]
fn a_geometry_of_both_inputs_and_a_picture_are_in_the_second_crs() {
    let folder = folder().with("stand.csv", "x,y\n989791.457,212622.519\n");
    for question in ["nearest", "closest"] {
        let job = format!("{question} trips.csv stand.csv {FEET}");
        let (crs, lines) = folder.features(&job);
        assert_eq!(crs, "urn:ogc:def:crs:EPSG::2263");
        let [x, y] = [0, 1].map(|axis| lines[0][0][axis].as_f64().unwrap());
        assert!((x - 989_791.457).hypot(y - 212_522.519) < 0.001, "{x} {y}");
        assert!(!folder.run(&job).err.contains("degrees"));
    }
    let picture = |rows: &str, options: &str| {
        let done = folder.pipe(rows, &format!("locate - zones.csv {options} -o o.svg"));
        assert_eq!(done.status, Some(0), "{}", done.err);
        std::fs::read_to_string(folder.path("o.svg")).unwrap()
    };
    assert_eq!(picture("lon,lat\n-73.98,40.75", FEET), picture("x,y\n989791.457,212522.519", ""));
}

#[test]
fn bounds_are_those_of_the_moved_vertices() {
    // In this polar projection the corners of the line's box reach further south than the line.
    let folder = Folder::new()
        .with("line.csv", "wkt\n\"LINESTRING (-45 80, 0 72)\"\n")
        .with("box.csv", "xmin,ymin,xmax,ymax\n-45,72,0,80\n")
        .with("spots.csv", "x,y\n500000,-1200000\n500000,-1800000\n");
    let options = "spots.csv --reproject --crs 4326 --crs-b 3413 --sorted";
    folder.run(&format!("overlaps line.csv {options}")).gives("a,b\n0,0\n");
    folder.run(&format!("overlaps box.csv {options}")).gives("a,b\n0,0\n0,1\n");
}

#[test]
fn a_row_that_cannot_be_moved_is_a_bad_row() {
    let lines = "wkt\n\"LINESTRING (-74 40.7, -74 91)\"\n\"LINESTRING (-74 40.7, -73.9 40.8)\"\n";
    let folder = folder()
        .with("points.csv", "lon,lat\n,\n-74,91\n1e6,2\n-73.9,40.7\n")
        .with("segments.csv", "x1,y1,x2,y2\n-74,40.7,-74,91\n-74,40.7,-73.9,40.8\n")
        .with("lines.csv", lines);
    let run = |job: &str| folder.run(&format!("{job} {FEET} --crs 4269"));
    let cause = "row 1: (-74, 91) is not a longitude and a latitude";
    run("locate points.csv zones.csv").fails(1, &format!("points.csv, {cause} (--skip-invalid"));
    for question in ["locate", "join", "overlaps"] {
        let note = format!("skipped 2 invalid rows, the first at {cause}");
        let done = run(&format!("{question} points.csv zones.csv --skip-invalid"));
        assert!(done.out.ends_with("\n3,1\n") && done.err.contains(&note), "{}", done.err);
    }
    for name in ["segments", "lines"] {
        let done = run(&format!("crossings {name}.csv zones.csv --skip-invalid --sorted"));
        let rows: Vec<_> = done.out.lines().skip(1).map(|line| &line[..3]).collect();
        assert_eq!(rows, ["1,0", "1,1"], "{}", done.err);
    }
    let skipping = format!("zones.csv {FEET} --crs 4269 --skip-invalid --how left");
    let points = folder.features(&format!("locate points.csv {skipping}")).1;
    assert_eq!(points, [Value::Null, Value::Null, Value::Null, json!([-73.9, 40.7])]);
    let line = json!([[-74.0, 40.7], [-73.9, 40.8]]);
    assert_eq!(
        folder.features(&format!("join lines.csv {skipping}")).1,
        [Value::Null, line.clone(), line]
    );
    let mercator = folder.pipe("lon,lat\n0,89\n", "locate - zones.csv --reproject --crs-b 3857");
    mercator.fails(1, "row 0: (0, 89) cannot be reprojected, as it lies outside \"EPSG:3857\"");
}

#[test]
fn what_cannot_be_done_is_refused_by_name() {
    let folder = folder().with("spot.json", r#"{"type":"Point","coordinates":[1,2]}"#);
    for (options, status, message) in [
        ("--reproject", 2, "zones.csv: it declares no CRS, and --reproject needs one (--crs-b"),
        ("--reproject --crs-b 2046", 1, "\"EPSG:2046\": one of its axes points west"),
        ("--reproject --crs-b 27572", 1, "\"EPSG:27572\": its longitudes do not count"),
        ("--reproject --crs-b 27200", 1, "\"EPSG:27200\": its projection or datum is unknown"),
        ("--reproject --crs-b 4978", 1, "cannot handle the CRS \"EPSG:4978\""),
        ("--reproject --crs-b 4608", 1, "no datum shift from \"EPSG:4326\" to \"EPSG:4608\""),
        ("--reproject --ignore-crs", 2, "cannot be used with"),
        ("--crs EPSG:99999", 2, "trips.csv: unknown CRS \"EPSG:99999\""),
        ("--crs 4326 --crs-b 2263", 1, "(--reproject converts the first input"),
    ] {
        folder.run(&format!("locate trips.csv zones.csv {options}")).fails(status, message);
    }
    folder.pipe("x,y\n1,2\n", &format!("join - zones.csv {FEET}")).fails(2, "(--crs gives it)");
    folder.run("hull spot.json --crs 2263").fails(2, "declares the CRS \"EPSG:4326\", and not");
    folder.run("hull spot.json --crs OGC:CRS84").gives("point\n0\n");
    folder.pipe("wkt\nSRID=3857;POINT(1 2)\n", "hull - --crs 2263").fails(2, "\"EPSG:3857\"");
    assert_eq!(folder.features("hull trips.csv --crs 4269").0, "urn:ogc:def:crs:EPSG::4269");
}

#[test]
fn each_point_takes_the_shift_of_its_own_area() {
    let job = format!("locate - zones.csv {FEET} --count");
    let done = folder().pipe("lon,lat\n-73.98,40.75\n-157.8,21.3\n0,0\n", &job);
    for note in [SHIFT, "\"NAD83 to WGS 84 (3)\", which", "outside the area of every datum shift"] {
        done.gives_with_note("1\n", note);
    }
}

#[test]
fn mistakes_that_only_show_in_the_second_crs_get_a_warning() {
    let swapped = folder().pipe("lon,lat\n40.75,-73.98\n", &format!("join - zones.csv {FEET}"));
    swapped.gives_with_note("a,b\n", "with its axes swapped (--columns");
    let across = "wkt\n\"LINESTRING (719233 1106077, 938719 1108075)\"\n";
    let done = folder().pipe(across, "join - trips.csv --crs 32660 --reproject");
    done.gives_with_note("a,b\n", "taken the long way round");
}

#[test]
fn batches_threads_budgets_and_row_groups_change_nothing() {
    const ROWS: usize = 30_000;
    let place = |row: usize| [[-73.98, 40.75], [-73.9, 40.7], [0.0, 0.0], [0.0, 95.0]][row % 4];
    let padding = "p".repeat(400);
    let trips = (0..ROWS).fold("lon,lat,note\n".to_owned(), |mut text, row| {
        writeln!(text, "{},{},{padding}", place(row)[0], place(row)[1]).unwrap();
        text
    });
    let column = |axis: usize| {
        Arc::new((0..ROWS).map(|row| place(row % 2)[axis]).collect::<Float64Array>()) as _
    };
    let groups = WriterProperties::builder().set_max_row_group_row_count(Some(1000));
    let parquet =
        files::parquet_with(&files::batch([("lon", column(0)), ("lat", column(1))]), groups);
    let folder = folder().with("a.csv", trips).with("a.parquet", parquet);
    let options = format!("zones.csv {FEET} --skip-invalid");
    folder.agrees(&format!("locate a.csv {options} --keep all --how left"), "geojson");
    // Its CRS is known only at its end.
    std::fs::rename(folder.path("o.geojson"), folder.path("a.geojson")).unwrap();
    folder.agrees(&format!("join a.geojson {options} --keep note"), "csv");
    folder.agrees(&format!("join a.csv {options} --keep note"), "parquet");
    for (name, count) in [("a.geojson", ROWS / 2), ("a.csv", ROWS / 2), ("a.parquet", ROWS)] {
        let counted = folder.run(&format!("locate {name} {options} --count"));
        counted.gives_with_note(&format!("{count}\n"), SHIFT);
    }
}
