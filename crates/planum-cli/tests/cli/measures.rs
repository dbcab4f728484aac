//! How much the pairs of a join have in common, and each row's largest match.

use crate::Folder;

const DISTRICTS: &str = "name,xmin,ymin,xmax,ymax\nW,0,0,10,10\nE,10,0,20,10\n";

fn join(rows: &[&str], options: &str) -> crate::Outcome {
    let table = format!("wkt\n\"{}\"\n", rows.join("\"\n\""));
    Folder::new().with("b.csv", DISTRICTS).pipe(table, &format!("join - b.csv {options}"))
}

#[test]
fn areas_and_lengths_are_appended_in_the_order_asked() {
    let rows = [
        "POLYGON ((9 4, 13 4, 13 6, 9 6, 9 4))",
        "LINESTRING (7 1, 15 1)",
        "POLYGON ((20 0, 25 0, 20 4, 20 0))",
        "POINT (1 1)",
    ];
    join(&rows, "--measure length,area")
        .gives("a,b,length,area\n0,0,0.0,2.0\n0,1,0.0,6.0\n1,0,3.0,0.0\n1,1,5.0,0.0\n2,1,4.0,0.0\n3,0,0.0,0.0\n");
    Folder::new().run("join squares.csv --measure length").gives("a,b,length\n0,1,1.0\n");
}

#[test]
fn the_largest_match_wins_and_the_lowest_on_a_tie() {
    let rows = [
        "POLYGON ((9 4, 13 4, 13 6, 9 6, 9 4))",
        "POLYGON ((9 4, 11 4, 11 6, 9 6, 9 4))",
        "POINT (50 50)",
        "LINESTRING (9 1, 15 1)",
    ];
    join(&rows, "--largest area --keep name").gives("a,b,name\n0,1,E\n1,0,W\n3,0,W\n");
    join(&rows, "--largest length --measure area --how left")
        .gives("a,b,area\n0,0,2.0\n1,0,2.0\n2,,\n3,1,0.0\n");
    join(&rows, "--largest area --summary count").gives("b,count\n0,2\n1,1\n");
    join(&rows, "--largest area --first").fails(2, "--largest and --first");
    Folder::new().run("join squares.csv --largest length").gives("a,b\n0,1\n1,0\n");
}

#[test]
fn the_largest_is_found_among_more_matches_than_are_measured_at_a_time() {
    for winner in [3, 65_535, 65_536, 69_999] {
        let strip = |x: u32| format!("{x},0,{},{}\n", x + 1, 1 + u32::from(x == winner));
        let strips = format!("xmin,ymin,xmax,ymax\n{}", (0..70_000).map(strip).collect::<String>());
        Folder::new()
            .with("b.csv", strips)
            .pipe("xmin,ymin,xmax,ymax\n0,0,70000,5\n7,0,9,1\n", "join - b.csv --largest area")
            .gives(&format!("a,b\n0,{winner}\n1,7\n"));
    }
}

#[test]
fn measures_in_degrees_get_a_warning_and_metres_follow_the_ellipsoid() {
    let equator = ["LINESTRING (0 0, 1 0)"];
    join(&equator, "--measure length --crs EPSG:4326")
        .gives_with_note("a,b,length\n0,0,1.0\n", "are the lengths");
    let found = join(&equator, "--measure length --metres --crs EPSG:4326 --crs-b EPSG:4326");
    let length: f64 = found.out.trim().rsplit(',').next().unwrap().parse().unwrap();
    assert!((length - 6_378_137_f64.to_radians()).abs() < 1e-3, "{length}");
}

#[test]
fn the_hull_of_any_geometries_names_each_corner_and_its_row() {
    let table = "name,wkt\np,POINT Z (0 0 9)\nl,\"LINESTRING (0 0, 1 1, 4 0)\"\nn,\nq,\"POLYGON ((1 1, 0 4, 4 0))\"\n";
    let folder = Folder::new().with("a.csv", table);
    folder
        .run("hull a.csv --keep name")
        .gives("row,x,y,name\n0,0.0,0.0,p\n1,4.0,0.0,l\n3,0.0,4.0,q\n");
    folder.pipe("xmin,ymin,xmax,ymax\n0,0,2,1\n", "hull - --count").gives("4\n");
    folder.run("hull a.csv -o o.geojson").gives("");
    assert!(std::fs::read_to_string(folder.path("o.geojson")).unwrap().contains("[0.0,4.0]"));
}
