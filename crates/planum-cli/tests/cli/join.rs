use crate::real::{check, each_jts_operation};
use crate::{Folder, SQUARES};

const MIXED: &str = "name,wkt\n\
    far,POINT (9 9)\n\
    none,\n\
    both,\"GEOMETRYCOLLECTION (POINT (0.5 0.5), LINESTRING (2 1, 3 3), POLYGON ((7 7, 8 7, 7 8)))\"\n\
    around,\"POLYGON ((-1 -1, 4 -1, 4 4, -1 4))\"\n\
    hole,\"POLYGON ((-2 -2, 5 -2, 5 5, -2 5), (-1 -1, 4 -1, 4 4, -1 4))\"\n\
    dot,LINESTRING (1.5 0)\n\
    last,POINT EMPTY\n";

#[test]
fn rows_of_any_kind_are_joined_once_and_in_order() {
    let folder = Folder::new().with("m.csv", MIXED);
    for memory in ["", "--memory 4K"] {
        let run = |args: &str| folder.run(&format!("join {args} {memory}"));
        run("m.csv squares.csv --sorted").gives("a,b\n2,0\n2,1\n3,0\n3,1\n5,1\n");
        run("squares.csv m.csv").gives("a,b\n0,2\n0,3\n1,2\n1,3\n1,5\n");
        run("m.csv squares.csv --how left --count").gives("9\n");
        run("m.csv squares.csv --within 1 --how anti --keep name")
            .gives("a,b,name_left,name_right\n0,,far,\n1,,none,\n6,,last,\n");
        run("m.csv squares.csv --within 0.9999999999999999 --count").gives("6\n");
    }
}

#[test]
fn columns_of_points_segments_and_boxes_are_geometries() {
    let folder = Folder::new();
    let join = |table: &str| folder.pipe(table, "join - squares.csv");
    join("x,y\n,\n1,0.5\n3,3\n2,1\n").gives("a,b\n1,0\n1,1\n3,1\n");
    join("0.5 0.5\n").gives("a,b\n0,0\n");
    join("x1,y1,x2,y2\n0,0,3,9\n").gives("a,b\n0,0\n");
    join("xmin,ymin,xmax,ymax\n0,0,3,9\n").gives("a,b\n0,0\n0,1\n");
    join("0 0 3 9\n").fails(1, "boxes or segments");
    folder
        .pipe("p,q,r,s\n0,0,3,9\n", "join - squares.csv --columns p,q,r,s")
        .fails(2, "boxes or segments");
}

#[test]
fn a_distance_finds_what_decimals_only_seem_to_touch() {
    let folder = Folder::new().with("s.csv", "x1,y1,x2,y2\n0,0,2.1,1.2\n");
    folder.pipe("x,y\n0.7,0.4\n", "join - s.csv").gives("a,b\n");
    folder.pipe("x,y\n0.7,0.4\n", "join - s.csv --within 1e-15").gives("a,b\n0,0\n");
    folder
        .pipe("lon,lat\n0.7,0.4\n", "join - s.csv --within 1")
        .gives_with_note("a,b\n0,0\n", "--metres measures on the ground");
}

#[test]
fn bad_rows_and_distances_are_refused() {
    let folder = Folder::new().with("bad.csv", format!("{SQUARES}huge,POINT (1e300 0)\n"));
    folder.run("join squares.csv bad.csv").fails(1, "bad.csv, line 4");
    folder
        .run("join squares.csv bad.csv --skip-invalid --count")
        .gives_with_note("4\n", "skipped 1");
    for distance in ["-1", "nan", "far"] {
        folder
            .run(&format!("join squares.csv squares.csv --within {distance}"))
            .fails(2, "--within");
    }
}

#[test]
fn rivers_meet_as_many_countries_as_in_shapely() {
    let join = "join ne_10m_rivers.geojson.gz ne_50m_countries.geojson.gz --count";
    for memory in ["", " --memory 256K"] {
        check("data", &format!("{join}{memory}"), "1846\n");
        check("data", &format!("{join} --within 2{memory}"), "3196\n");
    }
}

#[test]
fn the_jts_suite_agrees_on_intersection_and_distance() {
    // For each distance: the two geometries, and whether they are within it.
    let mut questions = std::collections::BTreeMap::<String, Vec<_>>::new();
    let mut seen = 0;
    let is_there = each_jts_operation(|name, [a, b], argument, answer| {
        let mut ask = |distance: &str, is_within: bool| {
            // JTS puts an empty geometry at distance 0 from all others.
            let is_within = is_within && a.contains('(') && b.contains('(');
            let case = (a.clone(), b.clone(), is_within);
            questions.entry(distance.to_owned()).or_default().push(case);
        };
        match name {
            "intersects" => ask("0", answer == "true"),
            "isWithinDistance" => ask(argument, answer == "true"),
            "distance" => {
                // The suite's distances are rounded.
                let distance: f64 = answer.parse().unwrap();
                ask(&(distance * (1.0 - 1e-6)).to_string(), distance == 0.0);
                ask(&(distance * (1.0 + 1e-6)).to_string(), true);
            }
            _ => return,
        }
        seen += 1;
    });
    assert_eq!(seen, if is_there { 554 + 22 + 32 } else { 0 });
    for (distance, cases) in questions {
        let (mut a, mut b) = (String::from("wkt\n"), String::from("wkt\n"));
        for (first, second, _) in &cases {
            (a, b) = (a + "\"" + first + "\"\n", b + "\"" + second + "\"\n");
        }
        let folder = Folder::new().with("a.csv", a).with("b.csv", b);
        let outcome = folder.run(&format!("join a.csv b.csv --within {distance}"));
        assert_eq!(outcome.status, Some(0), "{}", outcome.err);
        let pairs: std::collections::HashSet<_> = outcome.out.lines().collect();
        for (row, (a, b, is_within)) in cases.iter().enumerate() {
            assert_eq!(
                pairs.contains(&*format!("{row},{row}")),
                *is_within,
                "{a}, {b}, {distance}"
            );
        }
    }
}
