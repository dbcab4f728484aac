use crate::{Folder, gzip};

/// Row 1 has a hole that crosses itself.
const TANGLED: &str = "wkt\n\"\"\n\
    \"POLYGON ((0 -3, 9 -3, 9 3, 0 3, 0 -3), (1 -1, 1 1, 3 1, 3 -1, 2 -1, 2 2, 4 2, 4 -2, 1 -1))\"\n\
    \"POLYGON ((0 -1, 2 -1, 2 1, 0 1, 0 -1))\"\n";

#[test]
fn a_jordan_sequence_is_sorted() {
    let folder = Folder::new().with("ring.gz", gzip("\u{feff}1\r\n\r\n 4 \r\n3\r0.25e1"));
    folder.run("jordan ring.gz --closed").gives("row,value\n0,1.0\n3,2.5\n2,3.0\n1,4.0\n");
    folder
        .run("jordan ring.gz --count --threads 1 --stats")
        .gives_with_note("4\n", "\"results\":4}");
    folder.pipe("", "jordan - --closed").gives_with_note("row,value\n", "it has no bytes");
}

#[test]
fn a_sequence_longer_than_the_read_window_is_whole() {
    let lines: String = (0..100_000).map(|value| format!("{value}\r\n")).collect();
    Folder::new().pipe(&lines, "jordan - --count").gives("100000\n");
    Folder::new().pipe(lines + "x", "jordan -").fails(1, "line 100001: \"x\": not one number");
}

#[test]
fn other_sequences_are_refused_with_the_reason() {
    let folder = Folder::new();
    folder.pipe("1\n3\n2\n4\n", "jordan - -o out.csv").fails(
        1,
        "the arc from row 0 to row 1 crosses the arc from row 2 to row 3 (1.0 to 3.0, and 2.0 to 4.0)",
    );
    assert!(!folder.path("out.csv").exists());
    folder.pipe("1\n2\n4\n3\n", "jordan - --closed").fails(1, "the arc from row 3 to row 0");
    folder.pipe("1\n2\n3\n", "jordan - --closed").fails(1, "odd");
    folder.pipe("0\n1\n-0.0\n", "jordan -").fails(1, "rows 0 and 2 are equal");
    folder.pipe("1\n\n2,5\n", "jordan -").fails(1, "line 3: \"2,5\": not one number");
    folder.pipe("nan\n", "jordan -").fails(1, "NaN");
    folder.pipe("1e-999\n", "jordan -").fails(1, "out of range");
}

#[test]
fn polygons_are_sliced_in_the_direction_of_the_line() {
    let folder = Folder::new();
    folder
        .run("slice squares.csv --line -1,0.5,-2,0.5 --keep name")
        .gives("polygon,x1,y1,x2,y2,name\n0,1.0,0.5,0.0,0.5,west\n1,2.0,0.5,1.0,0.5,east\n");
    folder.run("slice squares.csv --line 1,5,1,6 --count").gives("2\n");
    folder
        .run("slice squares.csv --line 0,0,1,1")
        .gives("polygon,x1,y1,x2,y2\n0,0.0,0.0,1.0,1.0\n");
}

#[test]
fn a_ring_that_crosses_itself_is_named_or_skipped() {
    let folder = Folder::new().with("tangled.csv", TANGLED);
    folder
        .run("slice tangled.csv --line 0,0,1,0")
        .fails(1, "tangled.csv, row 1: ring 1 crosses or touches itself");
    folder.run("slice tangled.csv --line 0,0,1,0 --skip-invalid").gives_with_note(
        "polygon,x1,y1,x2,y2\n2,0.0,0.0,2.0,0.0\n",
        "skipped 1 invalid polygon; the first is row 1",
    );
}

#[test]
fn bad_lines_and_options_without_meaning_are_refused() {
    let folder = Folder::new();
    for (line, cause) in [
        ("1,1,1,1", "two different points"),
        ("0,0,1", "four numbers"),
        ("0,0,1,x", "not one number"),
        ("0,0,1,inf", "infinite"),
        ("0,0,1,1e-999", "out of range"),
    ] {
        folder.run(&format!("slice squares.csv --line {line}")).fails(2, cause);
    }
    for option in ["--memory", "--sorted", "--how", "--ignore-crs"] {
        folder.run(&format!("slice squares.csv --line 0,0,1,1 {option}")).fails(2, option);
    }
    for option in ["--memory", "--keep", "--columns", "--skip-invalid"] {
        folder.run(&format!("jordan - {option}")).fails(2, option);
    }
}
