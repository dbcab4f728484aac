//! Inputs that would match nothing, or the wrong rows, without a word.

use crate::formats::files;
use crate::{Folder, Outcome};

const NO_PAIRS: &str = "point,polygon\n";

/// One box, in the system with this EPSG code.
fn zone(code: u32, [xmin, ymin, xmax, ymax]: [f64; 4]) -> String {
    let ring = [[xmin, ymin], [xmax, ymin], [xmax, ymax], [xmin, ymax], [xmin, ymin]];
    format!(r#"{{"type":"Polygon","crs":"EPSG:{code}","coordinates":[{ring:?}]}}"#)
}

fn folder() -> Folder {
    Folder::new()
        .with("feet.json", zone(2263, [9e5, 1e5, 1.1e6, 3e5]))
        .with("york.json", zone(4326, [-74.3, 40.5, -73.7, 40.9]))
        .with("states.json", zone(4326, [-125.0, 24.0, -66.0, 50.0]))
        .with("wide.json", zone(4326, [-179.0, 18.0, 0.0, 71.0]))
        .with("fiji.json", zone(4326, [177.0, -19.0, -178.0, -16.0]))
}

impl Outcome {
    /// Asserts success with this output, and one warning that has all these words.
    #[track_caller]
    fn warns(&self, expected: &str, words: &[&str]) {
        words.iter().for_each(|words| self.gives_with_note(expected, words));
        assert!(self.err.starts_with("planum: warning: "), "{}", self.err);
        assert_eq!(self.err.lines().count(), 1, "{}", self.err);
    }
}

#[test]
fn degrees_against_a_projected_layer_are_named_and_not_mislabelled() {
    let folder = folder();
    for header in ["lon,lat", "x,y"] {
        let points = format!("{header}\n-73.98,40.75\n");
        folder.pipe(&points, "locate - feet.json").warns(NO_PAIRS, &["in degrees", "EPSG:2263"]);
        folder.pipe(&points, "join feet.json -").warns("a,b\n", &["standard input seems"]);
        folder.pipe(&points, "locate - feet.json --ignore-crs").gives(NO_PAIRS);
        folder
            .pipe(&points, "locate - feet.json --how left -o o.geojson")
            .warns("", &["reproject"]);
        let written = std::fs::read_to_string(folder.path("o.geojson")).unwrap();
        assert!(written.contains(r#""crs":null"#), "{written}");
    }
}

#[test]
fn an_srid_that_differs_is_named() {
    let folder = folder();
    let point = files::wkb_point(-73.98, 40.75);
    let ewkb = [&[1, 1, 0, 0, 0x20][..], &4326_u32.to_le_bytes(), &point[5..]].concat();
    let column = std::sync::Arc::new(arrow_array::BinaryArray::from_iter_values([ewkb]));
    for points in
        ["SRID=4326;POINT(-73.98 40.75)".into(), files::parquet(&files::batch([("geom", column)]))]
    {
        folder.pipe(&points, "locate - feet.json").warns(NO_PAIRS, &["SRID", "4326", "2263"]);
        folder.pipe(&points, "locate - york.json").gives("point,polygon\n0,0\n");
    }
    folder
        .pipe("SRID=4326;POINT(1 1)\nSRID=3857;POINT(1 1)", "overlaps -")
        .warns("a,b\n0,1\n", &["4326 and 3857"]);
}

#[test]
fn swapped_axes_are_named_with_the_columns_that_mend_them() {
    let folder = folder();
    for (row, zone) in
        [("40,-100", "states.json"), ("40.75,-73.98", "york.json"), ("40.75,-73.98", "wide.json")]
    {
        let (points, job) = (format!("lon,lat\n{row}\n"), format!("locate - {zone}"));
        folder.pipe(&points, &job).warns(NO_PAIRS, &["swapped", "--columns", "lat,lon"]);
        folder.pipe(&points, &format!("{job} --columns lat,lon")).gives("point,polygon\n0,0\n");
    }
}

#[test]
fn trouble_at_the_antimeridian_is_named() {
    let folder = folder();
    folder
        .pipe("lon,lat\n260,40\n10,50\n", "locate - states.json")
        .warns(NO_PAIRS, &["0 to 360", "antimeridian"]);
    folder
        .pipe("lon,lat\n179,-17\n", "locate - fiji.json")
        .warns(NO_PAIRS, &["177 to -178", "antimeridian"]);
}

#[test]
fn an_input_that_says_nothing_is_taken_to_be_like_the_other() {
    let folder = folder().with("fiji.csv", "POLYGON ((177 -19, -178 -19, -178 -16, 177 -16))");
    folder.pipe("x,y\n40,-100\n", "locate - states.json").warns(NO_PAIRS, &["swapped"]);
    folder.pipe("x,y\n987000,212000\n", "locate - york.json").warns(NO_PAIRS, &["projected"]);
    folder.pipe("lon,lat\n179,-17\n", "locate - fiji.csv").warns(NO_PAIRS, &["antimeridian"]);
    folder
        .pipe("lon,lat\n-74,41\n-740,41\n", "locate - feet.json")
        .warns(NO_PAIRS, &["in degrees"]);
}

#[test]
fn the_second_inputs_crs_stays_the_label_unless_degrees_belie_it() {
    let folder = folder();
    for (point, option) in [("4326;POINT(-74 41)", "--ignore-crs"), ("102718;POINT(1e6 2e5)", "")] {
        folder
            .pipe(format!("SRID={point}"), &format!("locate - feet.json -o o.json {option}"))
            .gives("");
        assert!(std::fs::read_to_string(folder.path("o.json")).unwrap().contains("EPSG::2263"));
    }
}

#[test]
fn an_input_of_the_wrong_kind_is_not_met_with_the_advice_to_skip_it() {
    let folder = folder();
    let refused = folder.run("locate squares.csv squares.csv");
    refused.fails(1, "line 2: expected a point, found a polygon (is it the right input");
    assert!(!refused.err.contains("--skip-invalid"));
    folder.pipe("LINESTRING (0 0, 1 0)", "area -").fails(1, "a line (is it the right input");
    folder
        .pipe("MULTIPOINT (0 0, 1 0)\nPOINT (", "locate - squares.csv --skip-invalid")
        .warns(NO_PAIRS, &["every row"]);
    folder
        .run("locate squares.csv squares.csv --skip-invalid")
        .warns(NO_PAIRS, &["every row", "right order"]);
    folder
        .pipe("LINESTRING (0 0, 1 1)\nPOINT (1 1)\n", "locate - squares.csv")
        .fails(1, "line 1: expected a point, found a line (--skip-invalid");
}

#[test]
fn sound_inputs_get_no_warning() {
    for (points, polygon) in [
        ("lon,lat\n45,-40\n", "POLYGON ((-125 24, -20 24, -125 50))".to_owned()),
        ("lon,lat\n1,15\n", zone(4326, [0.0, 0.0, 20.0, 10.0])),
        ("lon,lat\n260,40\n", zone(4326, [200.0, 0.0, 250.0, 10.0])),
        ("lon,lat\n180.0000001,90.0000001\n", zone(4326, [-180.0, -90.0, 180.0, -60.0])),
        ("lon,lat\n0,85\n", zone(4326, [-170.0, -60.0, 170.0, 80.0])),
        ("lon,lat\n2e6,2e5\n", zone(2263, [9e5, 1e5, 1.1e6, 3e5])),
        ("lon,lat\n0,30\n", zone(4326, [-179.9, -23.0, 179.9, 23.0])),
        ("x,y\n30,30\n", zone(3857, [0.0, 0.0, 20.0, 10.0])),
        ("x,y\n1,1\n", zone(3857, [-170.0, 5.0, 170.0, 10.0])),
    ] {
        Folder::new().with("a", polygon).pipe(points, "locate - a").gives(NO_PAIRS);
    }
}
