use crate::Folder;

#[test]
fn touching_counts_unless_only_interiors_do() {
    let folder = Folder::new();
    folder.run("overlaps squares.csv").gives("a,b\n0,1\n");
    folder.run("overlaps squares.csv --interiors").gives("a,b\n");
    folder.run("overlaps squares.csv squares.csv --interiors --sorted").gives("a,b\n0,0\n1,1\n");
}

#[test]
fn results_are_those_of_brute_force_with_null_rows_in_place() {
    let mut rng = fastrand::Rng::with_seed(1);
    for round in 0..24 {
        let (two, interiors) = (round & 1 == 1, round & 2 == 2);
        let scale = [1.0, 1e-30, 1e30][round % 3];
        let mut layer = || -> Vec<Option<[f64; 4]>> {
            let len = rng.usize(..40);
            let mut row = || {
                let [x, y, w, h] = [6, 6, 3, 3].map(|end| rng.i32(0..end));
                (rng.u8(..5) > 0).then(|| [x, y, x + w, y + h].map(|v| f64::from(v - 3) * scale))
            };
            (0..len).map(|_| row()).collect()
        };
        let (a, b) = (layer(), layer());
        let csv = |rows: &[Option<[f64; 4]>]| {
            let line = |row: &Option<[f64; 4]>| {
                row.map_or(",,,".into(), |row| row.map(|v| format!("{v:e}")).join(",")) + "\n"
            };
            "xmin,ymin,xmax,ymax\n".to_owned() + &rows.iter().map(line).collect::<String>()
        };
        let mut expected = String::from("a,b\n");
        for (i, p) in a.iter().enumerate() {
            for (j, q) in if two { &b } else { &a }.iter().enumerate() {
                let (Some(p), Some(q)) = (p, q) else { continue };
                let shared = [0, 1].map(|k| p[k + 2].min(q[k + 2]) - p[k].max(q[k]));
                if (two || i < j) && shared.iter().all(|&s| s > 0.0 || (s == 0.0 && !interiors)) {
                    expected += &format!("{i},{j}\n");
                }
            }
        }
        let folder = Folder::new().with("a", csv(&a)).with("b", csv(&b));
        let inputs = if two { "a b" } else { "a" };
        let args = format!("overlaps {inputs} {}", if interiors { "--interiors" } else { "" });
        folder.run(&format!("{args} --sorted --threads {}", 1 + round % 3)).gives(&expected);
        folder
            .run(&format!("{args} --count"))
            .gives(&format!("{}\n", expected.lines().count() - 1));
    }
}

#[test]
fn a_bad_box_is_an_error_that_names_its_line_or_is_skipped() {
    for (row, cause) in [
        ("NaN,NaN,NaN,NaN", "a coordinate is NaN"),
        ("1,0,0,1", "the box is inverted"),
        ("0,1e-999,1,1", "a coordinate is out of range"),
        ("0,8.98846567431158e307,0,8.98846567431158e307", "a coordinate is out of range"),
        ("0,,1,1", "ymin is \"\", not a number"),
        ("0,0,1,1,5", "the row has 5 cell(s), not 4"),
        ("0,0,1", "the row has 3 cell(s), not 4"),
    ] {
        let table = format!("xmin,ymin,xmax,ymax\n0,0,1,1\n\n{row}\n1,1,2,2\n");
        let folder = Folder::new().with("in.csv", table);
        folder.run("overlaps in.csv").fails(1, &format!("in.csv, line 4: {cause}"));
        let skipping = folder.run("overlaps in.csv --skip-invalid");
        skipping.gives_with_note("a,b\n0,2\n", "skipped 1 invalid row, at line 4");
    }
}

#[test]
fn any_geometry_gives_its_bounds() {
    let folder = Folder::new();
    for table in [
        "x1,y1,x2,y2\n5,0.5,1.5,9\n",
        "x,y\n1.5,0.5\n",
        "1.5,0.5,7\n",
        "geometry\n\"MULTIPOINT (1.5 9, 9 0.5)\"\n",
        "LINESTRING (1.5 9, 9 0.5)\n",
    ] {
        folder.pipe(table, "overlaps - squares.csv").gives("a,b\n0,1\n");
    }
}

#[test]
fn empty_inputs_are_ordinary() {
    for table in ["\n \n", "xmin,ymin,xmax,ymax", r#"{"type":"FeatureCollection","features":[]}"#] {
        Folder::new().pipe(table, "overlaps - squares.csv").gives("a,b\n");
        Folder::new().pipe(table, "overlaps - --count").gives("0\n");
    }
    Folder::new().pipe("", "overlaps - --count").gives_with_note("0\n", "it has no bytes");
}

#[test]
fn options_that_cannot_be_honoured_are_refused() {
    for (options, message) in [
        ("--how left", "--how"),
        ("--boundary once", "--boundary"),
        ("--count --keep name", "--keep"),
        ("--count --sorted", "--sorted"),
        ("--columns-b wkt", "<B>"),
        ("--columns a,b,c", "1 column for WKT"),
        ("--threads 0", "--threads"),
        ("--encoding klingon", "unknown encoding"),
        ("--keep nom", "no column \"nom\" to keep: squares.csv has name, wkt"),
        ("-o out.shp", ".csv, .geojson, .parquet, .arrow, .gpkg or .svg"),
    ] {
        Folder::new().run(&format!("overlaps squares.csv {options}")).fails(2, message);
    }
    Folder::new().run("overlaps - -").fails(2, "only one input");
    Folder::new().run("overlaps absent.csv").fails(1, "absent.csv: ");
}
