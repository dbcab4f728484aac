//! Files as common programs write them, which are whole though not strictly by the book.

use std::sync::Arc;

use arrow_array::{BinaryArray, BooleanArray, DictionaryArray, Float64Array, Int8Array};

use super::files::{arrow, batch, dbf, geopackage, parquet, shp, square, wkb_point};
use super::{shapes, shapes_of};
use crate::Folder;

/// The points (0.5, 0.5) and (1.5, 0.5) lie in these.
const WEST_EAST: &str = "point,polygon\n0,0\n1,1\n";

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

#[test]
fn hexadecimal_wkb_is_read_under_any_name() {
    let ewkb = |x: f64| format!("0101000020E6100000{}", hex(&wkb_point(x, 0.5)[5..]));
    let locate = |table: String| Folder::new().pipe(table, "locate - squares.csv");
    for (name, prefix) in [("geom", ""), ("wkb_geometry", r"\x"), ("the_geom", "0x")] {
        let [west, east] = [0.5, 1.5].map(ewkb);
        locate(format!("id,{name}\n1,{prefix}{west}\n2,{prefix}{}\n3,\n", east.to_lowercase()))
            .gives(WEST_EAST);
    }
    locate(format!("id,place\n1,{}\n2,{}\n", ewkb(0.5), ewkb(1.5)))
        .gives_with_note(WEST_EAST, r#"took "place" as the geometry"#);
    locate(format!("id,geom\n1,{}\n2,{}Z\n", ewkb(0.5), ewkb(1.5))).fails(1, "line 3");
}

#[test]
fn a_guessed_column_may_start_with_nulls_and_stand_anywhere() {
    let locate = |table: &str| Folder::new().pipe(table, "locate - squares.csv");
    for geometry in ["POINT (.5 .5)".to_owned(), hex(&wkb_point(0.5, 0.5))] {
        for (table, note) in [
            ("id,place\n1,\n2,NULL\n3,?\n", r#"took "place" as"#),
            ("place,id,size\n,1,7\n,2,7\n?,3,7\n", r#"took "place" as"#),
            ("A title\nplace,id\n,1\n,2\n?,3\n", r#"took "place" as"#),
            ("1\ta\t\\N\n2\tb\t\\N\n3\tc\t?\n", "no header, and took column 3"),
            ("1\t7\t\\N\n2\t7\t\\N\n3\t7\t?\n", "no header, and took column 3"),
        ] {
            locate(&table.replace('?', &geometry)).gives_with_note("point,polygon\n2,0\n", note);
        }
        let both = |header: &str| locate(&format!("{header}\n{geometry},\n,{geometry}\n"));
        both("from,to").fails(1, r#"any of "from" or "to""#);
        both("from,wkb").gives("point,polygon\n1,0\n");
        locate(&format!("place,id\n{geometry},1\n"))
            .gives_with_note("point,polygon\n0,0\n", r#""place""#);
    }
    locate("id,shape\n1,\n2,circle\n").fails(1, "found no header");
}

#[test]
fn words_for_null_in_both_coordinates_make_a_null_row() {
    for word in ["NA", r"\N", "NULL", "null", "None", "N/A", "#N/A", "<NA>"] {
        let locate =
            |table: &str| Folder::new().pipe(table.replace('?', word), "locate - squares.csv");
        locate("id,x,y\n1,.5,.5\n2,1.5,.5\n3,?,?\n").gives(WEST_EAST);
        locate("id,wkt\n1,POINT (.5 .5)\n2,POINT (1.5 .5)\n3,?\n").gives(WEST_EAST);
        locate("id,x,y\n1,?,.5\n").fails(1, "line 2");
    }
}

#[test]
fn one_pair_of_columns_is_guessed_and_several_are_listed() {
    let folder = Folder::new();
    let trips = "pickup_longitude,pickup_latitude,dropoff_longitude,dropoff_latitude\n.5,.5,9,9\n1.5,.5,9,9\n";
    let stops = "stop_lat,stop_lon\n.5,.5\n.5,1.5\n";
    folder
        .pipe(stops, "locate - squares.csv")
        .gives_with_note(WEST_EAST, r#"took "stop_lon,stop_lat""#);
    folder
        .pipe("GPSLatitude,GPSLongitude\n.5,.5\n.5,1.5\n", "locate - squares.csv")
        .gives_with_note(WEST_EAST, r#"took "GPSLongitude,GPSLatitude""#);
    folder
        .pipe("a_lon,a_lat,aLat\n1,2,3\n", "locate - squares.csv")
        .fails(1, r#"any of "a_lon,a_lat" or "a_lon,aLat""#);
    let listed =
        r#"or "dropoff_longitude,dropoff_latitude" (--columns "pickup_longitude,pickup_latitude""#;
    folder.pipe(trips, "locate - squares.csv").fails(1, listed);
    folder
        .pipe(trips, "locate - squares.csv --columns pickup_longitude,pickup_latitude")
        .gives(WEST_EAST);
}

#[test]
fn one_column_of_wkb_is_guessed_and_several_are_listed() {
    let wkb = || Arc::new(BinaryArray::from_iter_values([0.5, 1.5].map(|x| wkb_point(x, 0.5))));
    let one = parquet(&batch([("t_pickuploc", wkb())]));
    let two = parquet(&batch([("t_pickuploc", wkb()), ("t_dropoffloc", wkb())]));
    let folder = Folder::new().with("one", one).with("two", two);
    folder.run("locate one squares.csv").gives_with_note(WEST_EAST, r#"took "t_pickuploc""#);
    folder.run("locate two squares.csv").fails(1, r#"or "t_dropoffloc" (--columns "t_pickuploc""#);
    folder.run("locate two squares.csv --columns t_dropoffloc").gives(WEST_EAST);
}

#[test]
fn curves_without_arcs_are_lines_and_polygons() {
    let wkb = |kind: u32, members: &[&[u8]]| {
        [&[1][..], &kind.to_le_bytes(), &(members.len() as u32).to_le_bytes(), &members.concat()]
            .concat()
    };
    let path = |kind, corners: &[[f64; 2]]| {
        let corners: Vec<_> = corners.iter().map(|p| p.map(f64::to_le_bytes).concat()).collect();
        wkb(kind, &corners.iter().map(Vec::as_slice).collect::<Vec<_>>())
    };
    let ring = square(0.0, 1.0);
    let compound = wkb(9, &[&path(2, &ring[..3]), &path(2, &ring[2..])]);
    let surface = wkb(10, &[&compound]);
    let rows = [wkb(12, &[&surface]), surface.clone(), wkb(11, &[&compound]), compound];
    let insert =
        |row: &Vec<u8>| format!("INSERT INTO t VALUES ('', x'4750000107000000{}');", hex(row));
    let file = geopackage(&[("t", 0)], &rows.iter().map(insert).collect::<String>());
    let (line, polygon) = ("LINESTRING (0 0,1 0,1 1,0 1,0 0)", "POLYGON ((0 0,1 0,1 1,0 1,0 0))");
    let expected = shapes_of(&[polygon, polygon, line, line]);
    assert_eq!(shapes(&Folder::new().with("a", file).path("a"), None), expected);

    let compound = "COMPOUNDCURVE ((0 0,1 0,1 1),(1 1,0 1,0 0))";
    let surface = format!("CURVEPOLYGON ({compound})");
    let rows = [
        &format!("MULTISURFACE ({surface})"),
        &surface,
        &format!("MULTICURVE ({compound})"),
        compound,
    ];
    assert_eq!(shapes_of(&rows), expected);

    let arc = geopackage(&[("t", 0)], &insert(&wkb(9, &[&path(8, &ring[..3])])));
    let folder =
        Folder::new().with("a", arc).with("b", "COMPOUNDCURVE (CIRCULARSTRING (0 0,1 1,2 0))");
    ["a", "b"].iter().for_each(|name| folder.list(name).fails(1, "a circular arc"));
}

#[test]
fn a_shapefile_may_name_its_code_page_loosely() {
    let [shapes, _] = shp(&[&[&square(0.0, 1.0)]]);
    for (cpg, language, bytes, name, note) in [
        ("System", 0x57, &b" Do\xf1a"[..], "Doña", ""),
        ("ANSI", 0, b" Do\xf1a Ana", "Doña Ana", "windows-1252"),
        ("OEM", 0, b" K\x94ln", "Köln", "code page 850"),
        ("Big-5", 0, b" \xa4\xa4", "中", ""),
        ("Klingon", 0, b" a", "a", "unknown code page \"Klingon\""),
    ] {
        let table = dbf(language, &[("name", b'C', 9, 0)], &[bytes]);
        let folder = Folder::new().with("a.Shp", &shapes).with("a.Dbf", table).with("a.cPG", cpg);
        folder.list("--keep all a.Shp").gives_with_note(&format!("a,b,name\n0,0,{name}\n"), note);
    }
}

#[test]
fn the_table_says_how_much_of_a_long_index_counts() {
    let ring = square(0.0, 1.0);
    let ([shapes, index], [_, short]) = (shp(&[&[&ring], &[&ring]]), shp(&[&[&ring]]));
    let understated = [&short[..100], &index[100..]].concat();
    for index in [[&index[..], &[7; 16]].concat(), understated] {
        let folder = Folder::new().with("a.shp", &shapes).with("a.shx", index);
        folder.with("a.dbf", dbf(0, &[], &[b" ", b" "])).list("a.shp").gives("a,b\n0,0\n1,0\n");
    }
}

#[test]
fn a_categorical_of_booleans_is_kept() {
    let flags = DictionaryArray::new(
        Int8Array::from(vec![1, 0]),
        Arc::new(BooleanArray::from(vec![false, true])),
    );
    let zeros = || Arc::new(Float64Array::from(vec![0.0; 2]));
    let table = batch([("x", zeros()), ("y", zeros()), ("flag", Arc::new(flags))]);
    let [file, _] = arrow(&table, None);
    for file in [file, parquet(&table)] {
        Folder::new()
            .with("a", file)
            .list("--keep flag a")
            .gives("a,b,flag\n0,0,true\n1,0,false\n");
    }
}

#[test]
fn half_a_surrogate_pair_matters_only_if_it_is_kept() {
    let file = r#"{"type":"Feature","properties":{"cut":"a\ud83d","\udc00":1,"whole":"\ud83d\ude00\\ud83d"},
        "geometry":{"type":"Point","coordinates":[0,0]}}"#;
    let folder = Folder::new().with("a.geojson", file);
    folder.list("a.geojson").gives("a,b\n0,0\n");
    folder
        .list("--keep cut,whole a.geojson")
        .gives_with_note("a,b,cut,whole\n0,0,a\u{fffd},😀\\ud83d\n", "U+FFFD");
}

#[test]
fn a_file_of_no_bytes_gets_a_note() {
    let folder = Folder::new().with("a.csv", "").with("b.csv", "x,y\n");
    folder.list("a.csv").gives_with_note("a,b\n", "a.csv: it has no bytes");
    folder.list("b.csv").gives("a,b\n");
    for name in ["a.parquet", "a.gpkg", "a.npy", "a.zip"] {
        Folder::new().with(name, "").list(name).fails(1, "it has no bytes");
    }
}

#[test]
fn a_long_title_is_not_read_again_for_each_blank_line_below_it() {
    // Reading it again would take some 10^10 steps.
    let title = "Points".repeat(15_000);
    let table = format!("{title}\nof the survey{}x,y\n1,1\n", "\n".repeat(150_000));
    let outcome = Folder::new().with("titled.csv", table).run("locate titled.csv squares.csv");
    assert_eq!(
        (outcome.status, &*outcome.out),
        (Some(0), "point,polygon\n0,0\n0,1\n"),
        "{}",
        outcome.err
    );
}
