use crate::{Folder, Outcome, gzip};

const POINT: &str = r#"{"type":"Point","coordinates":[1.5,0.5]}"#;

fn feature(geometry: &str) -> String {
    format!(r#"{{"type":"Feature","properties":{{}},"geometry":{geometry}}}"#)
}

fn collection(features: &[String]) -> String {
    format!("{{\"type\":\"FeatureCollection\",\"features\":[\n{}\n]}}", features.join(",\n"))
}

fn run(json: impl AsRef<[u8]>, options: &str) -> Outcome {
    Folder::new().pipe(json, &format!("overlaps - squares.csv --sorted {options}"))
}

#[test]
fn every_type_is_read_in_every_wrapping() {
    for geometry in [
        POINT,
        r#"{"coordinates":[15e-1,0.5,7,null],"bbox":[0,0,0,0],"type":"Point"}"#,
        r#"{"type":"MultiPoint","coordinates":[[9,1],[2,9]]}"#,
        r#"{"type":"LineString","coordinates":[[9,1],[2,9]]}"#,
        r#"{"type":"MultiLineString","coordinates":[[],[[9,1],[2,9]]]}"#,
        r#"{"type":"Polygon","coordinates":[[[9,1],[2,9],[9,9],[9,1]]]}"#,
        r#"{"type":"MultiPolygon","coordinates":[[],[[[9,1],[2,9],[9,9]]]]}"#,
        &format!(r#"{{"geometries":[{POINT}],"type":"GeometryCollection"}}"#),
    ] {
        let feature = feature(geometry);
        run(geometry, "").gives("a,b\n0,1\n");
        run(format!("\u{feff}{feature}\n\x1e{feature}"), "").gives("a,b\n0,1\n1,1\n");
        run(gzip(collection(&[feature])), "").gives("a,b\n0,1\n");
    }
}

#[test]
fn null_and_empty_geometries_keep_their_numbers() {
    let empty = ["Point", "Polygon"].map(|name| format!(r#"{{"type":"{name}","coordinates":[]}}"#));
    run(collection(&["null", &empty[0], &empty[1], POINT].map(feature)), "").gives("a,b\n3,1\n");
}

#[test]
fn properties_keep_their_values_wherever_they_first_appear() {
    let json = collection(&[
        format!(
            r#"{{"id":7,"geometry":{POINT},"properties":{{"n":-1.50,"t":"\u00e9\"","z":NaN}}}}"#
        ),
        format!(r#"{{"properties":{{"late":[1,2],"t":true,"id":"x"}},"id":8,"geometry":{POINT}}}"#),
        format!(r#"{{"properties":null,"geometry":{POINT}}}"#),
    ]);
    run(json, "--keep all").gives(
        "a,b,id,n,t,z,late,name\n0,1,7,-1.50,\"é\"\"\",,,east\n1,1,x,,true,,\"[1,2]\",east\n2,1,,,,,,east\n",
    );
}

#[test]
fn a_bad_feature_is_named_or_skipped() {
    let deep = r#"{"type":"GeometryCollection","geometries":["#.repeat(40) + &"]}".repeat(40);
    for (geometry, cause) in [
        (r#"{"type":"Point","coordinates":["1",2]}"#, "a coordinate is the text \"1\""),
        (r#"{"type":"Point","coordinates":[1]}"#, "a position needs 2 to 4 numbers"),
        (r#"{"type":"Point","coordinates":[NaN,1]}"#, "a coordinate is NaN"),
        (r#"{"type":"Point","coordinates":[1e-999,1]}"#, "a coordinate is out of range"),
        (r#"{"type":"Point","coordinates":[[1,1]]}"#, "the coordinates nest too deep"),
        (r#"{"type":"Polygon","coordinates":[[1,1]]}"#, "the geometry lacks a level"),
        (r#"{"type":"Circle","coordinates":[1,1]}"#, "\"Circle\" is no geometry type"),
        (r#"{"type":"Point"}"#, "the Point has no coordinates"),
        (&deep, "collections nest more than 32"),
    ] {
        let json = collection(&[POINT, geometry, POINT].map(feature));
        run(&json, "").fails(1, &format!("feature 1 (line 3): {cause}"));
        run(&json, "--skip-invalid").gives_with_note("a,b\n0,1\n2,1\n", "skipped 1 invalid row");
    }
}

#[test]
fn broken_json_is_never_skipped() {
    let json = collection(&[feature(POINT)]);
    for cut in (1..json.len()).step_by(5) {
        run(&json[..cut], "--skip-invalid").fails(1, "the JSON is cut short");
    }
    run(json.clone() + "]", "").fails(1, "line 3: expected a GeoJSON object");
    run(r#"{"type":"Topology","arcs":[]}"#, "").fails(1, "not a FeatureCollection");
    run(r#"{"type":"FeatureCollection"}"#, "").fails(1, "not a FeatureCollection");
    run(json.replace("{}", &"[".repeat(1_000_000)), "").fails(1, "nests too deep");
}

#[test]
fn the_window_may_end_anywhere_in_a_feature() {
    let text =
        r#"{"t":"a long text with \ud83d\ude00 in it","n":-1.2345678901234567890e+1,"u":null}"#;
    let json = collection(&[feature(POINT).replace("{}", text)]);
    for cut in 0..json.len() {
        let padded = json.replacen('{', &("{".to_owned() + &" ".repeat((1 << 18) - cut)), 1);
        let expected = "a,b,t,n\n0,1,a long text with 😀 in it,-1.2345678901234567890e+1\n";
        run(padded, "--keep t,n").gives(expected);
    }
}

#[test]
fn only_different_known_systems_are_a_mismatch() {
    let named = |name| format!(r#"{{"type":"name","properties":{{"name":"{name}"}}}}"#);
    let with = |crs: &str| format!(r#"{{"features":[{}],"crs":{crs}}}"#, feature(POINT));
    let folder = Folder::new().with("plain.json", POINT);
    for crs in [named("urn:ogc:def:crs:OGC:1.3:CRS84"), named("EPSG:4326"), "null".into()] {
        folder.pipe(with(&crs), "overlaps - plain.json --count").gives("1\n");
    }
    let mercator = with(&named("urn:ogc:def:crs:EPSG::3857"));
    folder.pipe(&mercator, "overlaps - plain.json").fails(1, "is \"EPSG:3857\", but");
    folder.pipe(&mercator, "overlaps - plain.json --ignore-crs --count").gives("1\n");
    let inner = |code| feature(&POINT.replacen('{', &format!(r#"{{"crs":{},"#, named(code)), 1));
    let listed = |features: &[String]| format!(r#"{{"features":[{}]}}"#, features.join(","));
    for text in [inner("EPSG:3857"), listed(&[inner("EPSG:3857")])] {
        folder.pipe(text, "overlaps - plain.json").fails(1, "EPSG:3857");
    }
    let mixed = listed(&[inner("EPSG:3857"), inner("EPSG:4326")]);
    folder.pipe(mixed, "overlaps -").fails(1, "the CRS changes");
    folder.pipe(&mercator, "overlaps - squares.csv --count").gives("1\n");
    folder.run("overlaps plain.json --columns x,y").fails(2, "only in a table");
}

#[test]
fn shells_are_written_anticlockwise_and_holes_clockwise() {
    let folder = Folder::new();
    let wkt = "POLYGON ((0 0, 0 9, 9 0, 0 0), (1 1, 2 1, 1 2, 1 1))";
    folder.pipe(wkt, "join - squares.csv -o out.json").gives("");
    let written = std::fs::read_to_string(folder.path("out.json")).unwrap().replace(".0", "");
    assert!(written.contains("[[[0,0],[9,0],[0,9],[0,0]],[[1,1],[1,2],[2,1],[1,1]]]"), "{written}");
}

#[test]
fn a_feature_id_never_fills_a_null_of_a_property_named_id() {
    let feature = |id: u32, properties: &str| {
        let geometry = r#"{"type":"Point","coordinates":[0.5,0.5]}"#;
        format!(
            r#"{{"id":"{id}","type":"Feature","properties":{{{properties}}},"geometry":{geometry}}}"#
        )
    };
    for (properties, ids) in [
        ([r#""id":700"#, r#""id":null"#], ["700", ""]),
        ([r#""id":NaN"#, r#""id":700"#], ["", "700"]),
        (["", ""], ["0", "1"]),
    ] {
        let file = feature(0, properties[0]) + &feature(1, properties[1]);
        for keep in ["id,name", "all"] {
            Folder::new().pipe(&file, &format!("locate - squares.csv --keep {keep}")).gives(
                &format!("point,polygon,id,name\n0,0,{},west\n1,0,{},west\n", ids[0], ids[1]),
            );
        }
    }
}
