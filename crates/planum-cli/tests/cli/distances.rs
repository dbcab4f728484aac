//! `nearest` and `closest` of any geometry, and distances in metres.

use std::fmt::Write;

use crate::Folder;
use crate::real::each_jts_operation;

const ROADS: &str =
    "name,wkt\nlong,\"LINESTRING (0 0, 100 0)\"\nnone,\nshort,\"LINESTRING (48 9, 52 9)\"\n";

#[test]
fn the_nearest_line_or_polygon_need_not_have_the_nearest_vertex() {
    let folder = Folder::new()
        .with("roads.csv", ROADS)
        .with("plots.csv", "xmin,ymin,xmax,ymax\n3,-1,40,1\n-1,5,1,7\n");
    for memory in ["", "--memory 4K"] {
        let run = |input: &str, args: &str| folder.pipe(input, &format!("{args} {memory}"));
        run("x,y\n,\n50,3\n", "nearest - roads.csv -k 2").gives("a,b,distance\n1,0,3.0\n1,2,6.0\n");
        run("x,y\n50,4.5\n", "nearest - roads.csv --ties")
            .gives("a,b,distance\n0,0,4.5\n0,2,4.5\n");
        run("x,y\n50,3\n", "nearest - roads.csv --max-distance 2 --how anti")
            .gives("a,b,distance\n0,,\n");
        run("x,y,name\n50,3,short\n", "nearest - roads.csv --on name")
            .gives("a,b,distance\n0,2,6.0\n");
        run("xmin,ymin,xmax,ymax\n-2,-1,0,1\n9,0,9,0\n", "nearest - plots.csv")
            .gives("a,b,distance\n0,0,3.0\n1,0,0.0\n");
        run("", "nearest roads.csv --how left").gives("a,b,distance\n0,2,9.0\n1,,\n2,0,9.0\n");
        run("", "closest roads.csv plots.csv --keep name")
            .gives("a,b,distance,name\n0,0,0.0,long\n");
        run("", "closest roads.csv").gives("a,b,distance\n0,2,9.0\n");
    }
    folder.run("closest roads.csv --in-place").fails(1, "expected a point");
}

#[test]
fn the_geometry_of_a_result_is_the_shortest_segment() {
    let folder = Folder::new().with("roads.csv", ROADS);
    folder
        .pipe("x,y\n50,3\n0,99\n", "nearest - roads.csv --max-distance 9 --how left -o o.geojson")
        .gives("");
    let written: serde_json::Value =
        serde_json::from_slice(&std::fs::read(folder.path("o.geojson")).unwrap()).unwrap();
    let coordinates =
        [0, 1].map(|row| written["features"][row]["geometry"]["coordinates"].to_string());
    assert_eq!(coordinates, ["[[50.0,3.0],[50.0,0.0]]", "[0.0,99.0]"]);
}

#[test]
fn an_input_may_turn_from_points_to_other_shapes_and_back() {
    let row = |mut text: String, id: usize| {
        let shape = match id % 20_000 {
            7 => String::new(),
            19_000 => "\"LINESTRING (50 -9, 50 -2)\"".into(),
            _ => format!("POINT ({} -1)", id % 90),
        };
        writeln!(text, "{shape},{}", "p".repeat(300)).unwrap();
        text
    };
    let folder = Folder::new()
        .with("roads.csv", ROADS)
        .with("m.csv", (0..70_000).fold("wkt,pad\n".to_owned(), row));
    let expected =
        (0..70_000).filter(|id| id % 20_000 != 7).fold("a,b,distance\n".to_owned(), |text, id| {
            text + &format!("{id},0,{}.0\n", 1 + i32::from(id % 20_000 == 19_000))
        });
    for options in ["--threads 2", "--memory 1M"] {
        folder.run(&format!("nearest m.csv roads.csv {options}")).gives(&expected);
    }
}

#[test]
fn a_match_has_its_distance() {
    let folder =
        Folder::new().with("b.csv", "wkt\nPOINT (3 4)\n\"LINESTRING (-5 2, 5 2)\"\nPOINT (9 9)\n");
    folder
        .pipe("x,y\n0,0\n", "join - b.csv --max-distance 5 --measure distance,de9im")
        .gives("a,b,distance,de9im\n0,0,5.0,FF0FFF0F2\n0,1,2.0,FF0FFF102\n");
    folder.run("join b.csv --max-distance 5 --within 5").fails(2, "cannot be used with");
}

/// The last cell of each row, to a tenth.
fn distances(folder: &Folder, args: &str) -> Vec<String> {
    let outcome = folder.run(args);
    assert_eq!((outcome.status, &*outcome.err), (Some(0), ""));
    let last = |line: &str| line.rsplit(',').next().unwrap().parse::<f64>().unwrap();
    outcome.out.lines().skip(1).map(|line| format!("{:.1}", last(line))).collect()
}

#[test]
fn metres_are_measured_on_the_ground() {
    let folder = Folder::new()
        .with("a.csv", "lon,lat\n10,60\n")
        .with("b.csv", "lon,lat\n10.008,60\n10,60.005\n")
        .with("dateline.csv", "lon,lat\n179.999,0\n170,0\n-179.999,0\n")
        .with("feet.csv", "x,y\n0,0\n3937,0\n");
    for memory in ["", "--memory 4K"] {
        let distances = |args: &str| distances(&folder, &format!("{args} {memory}"));
        assert_eq!(distances("nearest a.csv b.csv -k 2 --metres"), ["446.4", "557.1"]);
        assert_eq!(distances("nearest a.csv b.csv -k 2 --max-distance 0.5km"), ["446.4"]);
        assert_eq!(distances("join a.csv b.csv --max-distance 500m --measure distance"), ["446.4"]);
        assert_eq!(distances("closest dateline.csv --meters"), ["222.6"]);
        assert_eq!(distances("join dateline.csv --within 1mi --measure distance"), ["222.6"]);
        assert_eq!(distances("closest feet.csv --metres --crs EPSG:2263"), ["1200.0"]);
        assert_eq!(
            distances("join feet.csv --crs EPSG:2263 --within 1201m --measure distance"),
            ["1200.0"]
        );
        assert!(distances("nearest feet.csv --crs EPSG:2263 --max-distance 1199m").is_empty());
    }
    folder
        .run("nearest a.csv b.csv --count")
        .gives_with_note("1\n", "may not be the nearest on the ground; --metres");
    folder
        .run("closest feet.csv --metres")
        .fails(1, "feet.csv: it declares no CRS, and --metres needs one (--crs");
    folder
        .run("nearest a.csv feet.csv --metres --crs-b EPSG:2263")
        .fails(1, "--metres needs --reproject");
    let beyond = "lon,lat\n10,60\n10,91\n";
    folder.pipe(beyond, "nearest - b.csv --metres").fails(1, "line 3: a vertex is not in degrees");
    folder
        .pipe(beyond, "nearest - b.csv --metres --skip-invalid --count")
        .gives_with_note("1\n", "skipped 1");
    folder
        .pipe("x,y\n10,60\n10,91\n", "nearest - b.csv --crs 4326 --metres --skip-invalid --count")
        .gives_with_note("1\n", "skipped 1");
    let west = Folder::new().with("west.csv", "lon,lat\n-170,60\n");
    west.pipe("lon,lat\n190,60\n", "join - west.csv --max-distance 0m").gives("a,b\n0,0\n");
    west.pipe("lon,lat\n190,60\n", "join - west.csv --metres").gives_with_note("a,b\n", "360");
}

#[test]
fn a_distance_that_is_printed_is_within_itself() {
    let folder = Folder::new().with("origin.csv", "x,y\n0,0\n");
    let (crs, points) = ("--crs 2263 --crs-b 2263 --metres", "x,y\n7,0\n27,0\n53,0\n109,0\n");
    let all = folder.pipe(points, &format!("nearest - origin.csv {crs}")).out;
    assert_eq!(all.lines().count(), 5);
    for (rank, line) in all.lines().enumerate().skip(1) {
        let distance: f64 = line.rsplit(',').next().unwrap().parse().unwrap();
        for (limit, count) in [(distance, rank), (distance.next_down(), rank - 1)] {
            let job = format!("join - origin.csv {crs} --max-distance {limit} --count");
            folder.pipe(points, &job).gives(&format!("{count}\n"));
        }
    }
}

#[test]
fn too_many_neighbours_for_the_memory_are_an_error() {
    let folder = Folder::new().with("b.csv", format!("x,y\n{}", "1,1\n".repeat(200_000)));
    folder
        .pipe("wkt\n\"LINESTRING (0 0, 1 0)\"\n", "nearest - b.csv --ties --memory 1M --count")
        .fails(1, "too many parts or neighbours");
}

#[test]
fn the_jts_suite_agrees_on_distances() {
    let (mut tables, mut expected) = ([0, 1].map(|_| "case,wkt\n".to_owned()), Vec::new());
    let is_there = each_jts_operation(|name, shapes, _, answer| {
        if name == "distance" && shapes.iter().all(|shape| shape.contains('(')) {
            for (table, shape) in tables.iter_mut().zip(shapes) {
                writeln!(table, "{},\"{shape}\"", expected.len()).unwrap();
            }
            expected.push(format!("{:.1}", answer.parse::<f64>().unwrap()));
        }
    });
    assert_eq!(expected.is_empty(), !is_there);
    let folder = Folder::new().with("a.csv", &tables[0]).with("b.csv", &tables[1]);
    assert_eq!(distances(&folder, "nearest a.csv b.csv --on case"), expected);
}
