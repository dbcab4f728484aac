//! Public test files, against the values that their authors expect.

use std::path::{Path, PathBuf};

use planum_io::{ReadOptions, Shape, Source, read};
use serde_json::Value;

use super::{layer, shapes, shapes_of};
use crate::Folder;
use crate::real::folder;

/// The `count` files in a folder whose names `match`.
fn files(folder: &Path, count: usize, matches: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let all = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let found: Vec<_> = all.filter(|path| matches(&name(path))).collect();
    assert_eq!(found.len(), count, "{found:?}");
    found
}

fn name(path: &Path) -> String {
    path.file_name().unwrap().to_string_lossy().into_owned()
}

#[track_caller]
fn same_shapes(a: &Path, b: &Path) {
    assert!(shapes(a, None) == shapes(b, None), "{a:?} is not {b:?}");
}

/// The lines after the header, without the first two cells.
fn kept(path: &Path, args: &str) -> Vec<String> {
    let out = Folder::new().list(&format!("{args} {}", path.display())).out;
    out.lines().skip(1).map(|line| line.splitn(3, ',').nth(2).unwrap_or("").to_owned()).collect()
}

#[test]
fn geoparquet_of_every_version_and_encoding_has_its_expected_wkt() {
    let Some(root) = folder("suites/geoparquet") else { return };
    for (version, count) in [("v1.1.0", 12), ("v2-dev", 6)] {
        for path in files(&root.join(version), count, |name| name.contains("-encoding_")) {
            let expected = format!("{}-wkt.csv", name(&path).split("-encoding").next().unwrap());
            same_shapes(&path, &path.with_file_name(expected));
        }
    }
    for version in ["v0.4.0", "v1.0.0", "v1.1.0", "v2-dev"] {
        let path = root.join(version).join("example.parquet");
        assert_eq!(kept(&path, "--keep iso_a3"), ["FJI", "TZA", "ESH", "CAN", "USA"]);
        assert_eq!(layer(Source::new(path, Shape::Boxes)).crs().unwrap().code(), Some("EPSG:4326"));
    }
    same_shapes(&root.join("v2-dev/example.parquet"), &root.join("v2-dev/example.csv"));
}

#[test]
fn parquets_own_geometry_type_has_its_expected_wkt_and_crs() {
    let Some(root) = folder("suites/parquet-testing") else { return };
    let yaml = std::fs::read_to_string(root.join("geospatial.yaml")).unwrap();
    // A long item goes on in indented lines.
    let yaml = yaml.replace("\n ", " ");
    let rows = yaml.lines().filter_map(|line| line.strip_prefix('-'));
    let rows: Vec<_> = rows.map(|row| row.trim().trim_start_matches("null")).collect();
    assert!(shapes(&root.join("geospatial.parquet"), None) == shapes_of(&rows));
    for (name, code) in [
        ("default", "EPSG:4326"),
        ("geography", "EPSG:4326"),
        ("projjson", "EPSG:5070"),
        ("srid", "EPSG:5070"),
        ("arbitrary-value", "EPSG:5070"),
    ] {
        let layer = layer(Source::new(root.join(format!("crs-{name}.parquet")), Shape::Polygons));
        assert_eq!(layer.crs().unwrap().code(), Some(code), "{name}");
    }
    let list = |name: &str| Folder::new().list(&root.join(name).display().to_string());
    list("geospatial-with-nan.parquet").fails(1, "row 2: a coordinate is NaN");
    assert!(list("geography-lines.parquet").err.contains("taken as straight"));
}

#[test]
fn every_encoding_of_natural_earth_has_the_same_shapes() {
    let Some(root) = folder("suites/geoarrow-data/natural-earth") else { return };
    for data in ["cities", "countries", "countries-bounds", "countries-geography"] {
        let path = |end: &str| root.join(format!("natural-earth_{data}{end}"));
        for end in [".arrows", "_interleaved.arrows", ".parquet", "_geo.parquet", "_native.parquet"]
        {
            same_shapes(&path(end), &path("_wkb.arrows"));
            assert_eq!(kept(&path(end), "--keep name"), kept(&path("_wkb.arrows"), "--keep name"));
        }
    }
    // FlatGeobuf's index reorders the rows.
    for (data, rows) in [("cities", 243), ("countries", 177)] {
        let [a, b] = [".fgb", ".parquet"].map(|end| {
            let layer =
                layer(Source::new(root.join(format!("natural-earth_{data}{end}")), Shape::Boxes));
            let mut boxes: Vec<_> =
                layer.boxes::<f64>().unwrap().iter().map(|b| format!("{b:?}")).collect();
            boxes.sort();
            boxes
        });
        assert_eq!((a.len(), &a), (rows, &b));
    }
    // Two of the boxes wrap around the antimeridian.
    let boxes =
        layer(Source::new(root.join("natural-earth_countries-bounds_box.arrows"), Shape::Boxes));
    assert_eq!(boxes.boxes::<f64>().unwrap().len(), 175);
}

#[test]
fn files_match_if_their_systems_do_however_they_are_spelled() {
    let Some(root) = folder("suites") else { return };
    let mut paths = files(&root.join("geoarrow-data/example-crs"), 21, |_| true);
    paths.push(root.join("formats/shapefile/mbostock/points.shp"));
    paths.push(root.join("formats/flatgeobuf/countries.geojson"));
    paths.push(root.join("formats/geopackage/multi.gpkg"));
    let system = |path: &Path| ["custom", "utm"].map(|word| name(path).contains(word));
    for (a, b) in paths.iter().flat_map(|a| paths.iter().map(move |b| (a, b))) {
        let sources = [a, b].map(|path| Source::new(path, Shape::Boxes));
        let result = read(&sources, &ReadOptions::default());
        assert_eq!(result.is_ok(), system(a) == system(b), "{a:?} {b:?}");
    }
}

#[test]
fn shapefiles_have_their_expected_geojson() {
    let Some(root) = folder("suites/formats/shapefile") else { return };
    for path in files(&root.join("mbostock"), 20, |name| name.ends_with(".shp")) {
        let json = path.with_extension("json");
        same_shapes(&path, &json);
        let expected: Value = serde_json::from_slice(&std::fs::read(&json).unwrap()).unwrap();
        let features = expected["features"].as_array().unwrap().iter();
        let features = features.filter(|feature| !feature["geometry"].is_null());
        for (row, feature) in features.enumerate() {
            for (column, value) in feature["properties"].as_object().unwrap() {
                let found = &kept(&path, &format!("--keep {column}"))[row];
                match value {
                    Value::Null => assert_eq!(found, ""),
                    Value::Number(value) => assert_eq!(found.parse().ok(), value.as_f64()),
                    Value::String(day) if column == "date" => {
                        assert_eq!(&found.replace('-', ""), day)
                    }
                    Value::String(text) => assert_eq!(found, text),
                    other => assert_eq!(*found, other.to_string()),
                }
            }
        }
    }
    let names = |path: &str| kept(&root.join(path), "--keep all");
    assert_eq!(names("shapefile-js/utf.shp"), ["💩", "Hněvošický háj"]);
    assert_eq!(names("shapefile-js/codepage.shp"), ["??", "Hněvošický háj"]);
    assert_eq!(names("shapefile-rs/file_cp936.shp"), ["测试中文"]);
    for path in files(&root.join("shapefile-rs"), 15, |name| name.ends_with(".shp")) {
        // The header has the bounds of all shapes.
        let header = std::fs::read(&path).unwrap()[36..68].to_vec();
        let bounds = header.as_chunks().0.iter().map(|&word| f64::from_le_bytes(word));
        let layer = layer(Source::new(&path, Shape::Boxes));
        let boxes = layer.boxes::<f64>().unwrap().iter().map(|&one| <[f64; 4]>::from(one));
        let all =
            boxes.reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])]);
        assert_eq!(all.unwrap()[..], bounds.collect::<Vec<_>>(), "{path:?}");
    }
}

#[test]
fn flatgeobuf_has_the_rows_that_gdal_finds() {
    let Some(root) = folder("suites/formats/flatgeobuf") else { return };
    for (name, rows) in [
        ("countries", 179),
        ("countries_nogeo", 0),
        ("empty", 0),
        ("binary_wkb", 0),
        ("mp_overlapping", 2),
        ("no_properties", 1),
        ("poly00", 10),
        ("poly01", 10),
        ("unknown_feature_count", 1),
    ] {
        let outcome = Folder::new().list(&format!("--keep all {}/{name}.fgb", root.display()));
        assert_eq!((outcome.status, outcome.out.lines().count()), (Some(0), 1 + rows), "{name}");
    }
    same_shapes(&root.join("countries.fgb"), &root.join("countries_nocrs.fgb"));
    let expected = "-1,255,true,-1,65535,-1,4294967295,-1,18446744073709551615,0.0,0.0,X,X,\
                    2020-02-29T12:34:56Z,58";
    assert_eq!(kept(&root.join("alldatatypes.fgb"), "--keep all"), [expected]);
    assert_eq!(
        shapes(&root.join("heterogeneous.fgb"), None),
        shapes_of(&[
            "POINT (1.2 -2.1)",
            "LINESTRING (1.2 -2.1, 2.4 -4.8)",
            "MULTIPOLYGON (((30 20, 45 40, 10 40, 30 20)))"
        ])
    );
}

#[test]
fn geopackages_have_the_rows_that_gdal_finds() {
    let Some(root) = folder("suites/formats/geopackage") else { return };
    let sample = root.join("gdal_sample.gpkg");
    let holed = "((0 0,0 10,10 10,10 0,0 0),(1 1,1 9,9 9,9 1,1 1))";
    let polygons = format!("MULTIPOLYGON ({holed},((-9 0,-9 10,-1 10,-1 0,-9 0)))");
    for (layers, wkt) in [
        ("point2d point3d", "POINT (1 2)"),
        ("linestring2d", "LINESTRING (1 2,3 4)"),
        ("linestring3d", "LINESTRING (1 2,4 5)"),
        ("polygon2d polygon3d", &format!("POLYGON {holed}")),
        ("multipoint2d", "MULTIPOINT ((0 1),(2 3))"),
        ("multipoint3d", "MULTIPOINT ((0 1),(3 4))"),
        ("multilinestring2d", "MULTILINESTRING ((0 1,2 3),(4 5,6 7))"),
        ("multilinestring3d", "MULTILINESTRING ((0 1,3 4),(6 7,9 10))"),
        ("multipolygon2d multipolygon3d", &polygons),
    ] {
        for layer in layers.split(' ') {
            assert_eq!(shapes(&sample, Some(layer)), shapes_of(&[wkt, ""]), "{layer}");
        }
    }
    for layer in ["geometry2d", "geometry3d"] {
        assert_eq!(kept(&sample, &format!("--layer {layer}")).len(), 7);
    }
    let expected = "1,1,foo,1.23456,2014-06-07T14:20:00Z,2014-06-07,007fff";
    assert_eq!(kept(&sample, "--layer point2d --keep all"), [expected]);
    for (name, rows) in [
        ("geometrycollection", 1),
        ("multipleholes", 1),
        ("multipoint", 1),
        ("test_shapes_two_points", 5),
    ] {
        assert_eq!(kept(&root.join(format!("{name}.gpkg")), "").len(), rows);
    }
}
