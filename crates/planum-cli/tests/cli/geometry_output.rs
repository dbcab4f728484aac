//! Results as GeoJSON and GeoParquet.

use std::fs::{self, File};
use std::sync::Arc;

use arrow_array::*;
use arrow_schema::DataType;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use serde_json::{Value, json};

use crate::Folder;
use crate::formats::files;

fn folder() -> Folder {
    Folder::new()
        .with("points.csv", "x,y\n,\n0.5,0.5\n9,9\n")
        .with("segments.csv", "x1,y1,x2,y2\n0,0,20,0\n10,0,10,20\n15,0,20,0\n")
        .with("boxes.csv", "0,0,2,2\n1,1,3,3\n3,3,4,4\n")
}

fn geojson(folder: &Folder, job: &str) -> Value {
    folder.run(&format!("{job} -o out.geojson")).gives("");
    serde_json::from_slice(&fs::read(folder.path("out.geojson")).unwrap()).unwrap()
}

/// The first batch, and the metadata of the geometry.
fn parquet(folder: &Folder, name: &str) -> (RecordBatch, Value) {
    let file = ParquetRecordBatchReaderBuilder::try_new(File::open(folder.path(name)).unwrap());
    let schema = file.as_ref().unwrap().schema().clone();
    let geo = schema.metadata().get("geo").map_or(Value::Null, |geo| geo.parse().unwrap());
    let batch = file.unwrap().build().unwrap().next();
    (batch.map_or(RecordBatch::new_empty(schema), Result::unwrap), geo)
}

fn each(collection: &Value, member: &str) -> Value {
    collection["features"].as_array().unwrap().iter().map(|one| one[member].clone()).collect()
}

#[test]
fn each_command_has_its_geometry_in_both_formats() {
    let point = |x: f64, y: f64| json!({"type": "Point", "coordinates": [x, y]});
    let line = |ends: [[f64; 2]; 2]| json!({"type": "LineString", "coordinates": ends});
    let square = |[x, y, right, top]: [f64; 4]| {
        let ring = [[x, y], [right, y], [right, top], [x, top], [x, y]];
        json!({"type": "Polygon", "coordinates": [ring]})
    };
    let folder = folder().with("one.csv", "0,0,20,0\n");
    for (job, expected) in [
        ("locate points.csv squares.csv --how left", json!([null, point(0.5, 0.5), point(9., 9.)])),
        ("locate points.csv squares.csv --how anti", json!([null, point(9., 9.)])),
        ("below points.csv one.csv", json!([point(0.5, 0.5), point(9., 9.)])),
        ("closest points.csv", json!([line([[0.5, 0.5], [9., 9.]])])),
        ("nearest points.csv --max-distance 1", json!([])),
        ("overlaps boxes.csv --sorted", json!([square([1., 1., 2., 2.]), point(3., 3.)])),
        ("crossings segments.csv --sorted", json!([point(10., 0.), line([[15., 0.], [20., 0.]])])),
        (
            "slice squares.csv --line 0,0.5,1,0.5",
            json!([line([[0., 0.5], [1., 0.5]]), line([[1., 0.5], [2., 0.5]])]),
        ),
    ] {
        assert_eq!(each(&geojson(&folder, job), "geometry"), expected, "{job}");
        folder.run(&format!("{job} -o out.parquet")).gives("");
        let [a, b] = ["geojson", "parquet"].map(|format| {
            let again = format!("overlaps out.{format} out.{format} --sorted --keep all");
            each(&geojson(&folder, &again), "geometry")
        });
        assert_eq!(a, b, "{job}");
    }
    let cells = each(&geojson(&folder, "trapezoids one.csv"), "geometry");
    let expected = [[-1., -1., 0., 1.], [0., -1., 20., 0.], [0., 0., 20., 1.], [20., -1., 21., 1.]];
    assert_eq!(cells.as_array().unwrap().len(), 4);
    assert!(expected.map(square).iter().all(|cell| cells.as_array().unwrap().contains(cell)));
}

#[test]
fn a_column_of_text_gets_the_type_that_holds_all_its_cells() {
    let table = "x,y,n,f,zip,flag,id,code,mixed,geometry\n\
                 0,0,-1,1,01234,TRUE,123456789012345678901,12E345,1,\"=\"\"<\n\"\n\
                 9,9,,2.5,99999,false,1,1,one,\n";
    let (folder, job) = (folder().with("in.csv", table), "locate in.csv squares.csv --keep all");
    let expected = json!([{"point": 0, "polygon": 0, "x": 0, "y": 0, "n": -1, "f": 1.0,
        "zip": "01234", "flag": true, "id": "123456789012345678901", "code": "12E345",
        "mixed": "1", "geometry_left": "=\"<\n", "name": "west"}]);
    assert_eq!(each(&geojson(&folder, job), "properties"), expected);
    folder.run(&format!("{job} -o out.parquet")).gives("");
    let schema = parquet(&folder, "out.parquet").0.schema();
    let types: Vec<_> = schema.fields().iter().map(|field| field.data_type().clone()).collect();
    use DataType::{Binary, Boolean, Float64, Int64, Utf8};
    assert_eq!(types[4..], [Int64, Float64, Utf8, Boolean, Utf8, Utf8, Utf8, Utf8, Utf8, Binary]);

    let folder = folder.with("in.csv", "x;y;a;b\n0,5;0,5;1,25;1.250\n");
    let found = &geojson(&folder, job)["features"][0]["properties"];
    assert_eq!((&found["a"], &found["b"]), (&json!(1.25), &json!("1.250")));
    let folder = folder.with("in.csv", "x,y,a\n\"0\",\"0\",\"7\"\n");
    assert_eq!(geojson(&folder, job)["features"][0]["properties"]["a"], 7);
    let properties = json!({"list": [1, {"a": null}], "text": "[1]"});
    let feature = json!({"type": "Feature", "properties": properties,
        "geometry": {"type": "Point", "coordinates": [0, 0]}});
    let found = geojson(&folder.with("in.csv", feature.to_string()), job);
    let found = &found["features"][0]["properties"];
    assert_eq!((&found["list"], &found["text"]), (&properties["list"], &properties["text"]));
}

#[test]
fn declared_types_come_through_parquet() {
    let decimals = Decimal128Array::from(vec![Some(-5), None]).with_precision_and_scale(38, 2);
    let columns: [(&str, ArrayRef); 9] = [
        ("x", Arc::new(Float64Array::from(vec![0.5, 1.5]))),
        ("y", Arc::new(Float64Array::from(vec![0.5, 0.5]))),
        ("big", Arc::new(UInt64Array::from(vec![Some(u64::MAX), None]))),
        ("digits", Arc::new(StringArray::from(vec!["12", ""]))),
        ("price", Arc::new(decimals.unwrap())),
        ("day", Arc::new(Date32Array::from(vec![-1, 19_000]))),
        ("utc", Arc::new(TimestampMicrosecondArray::from(vec![1, -7]).with_timezone("UTC"))),
        ("local", Arc::new(TimestampNanosecondArray::from(vec![1_000, 1]))),
        ("bytes", Arc::new(BinaryArray::from(vec![&b"\0\xff"[..], b""]))),
    ];
    let folder = folder().with("in.parquet", files::parquet(&files::batch(columns.clone())));
    folder.run("locate in.parquet squares.csv --keep all -o out.parquet").gives("");
    let (batch, geo) = parquet(&folder, "out.parquet");
    for (name, column) in columns {
        assert_eq!(batch.column_by_name(name), Some(&column), "{name}");
    }
    let column = json!({"encoding": "WKB", "geometry_types": ["Point"], "crs": null,
        "bbox": [0.5, 0.5, 1.5, 0.5]});
    let columns = json!({"geometry": column});
    assert_eq!(geo, json!({"version": "1.1.0", "primary_column": "geometry", "columns": columns}));
    let found = geojson(&folder, "locate in.parquet squares.csv --keep price,day,digits");
    let expected =
        json!({"point": 0, "polygon": 0, "price": -0.05, "day": "1969-12-31", "digits": "12"});
    assert_eq!(found["features"][0]["properties"], expected);
}

#[test]
fn the_crs_is_kept_or_its_loss_is_told() {
    let esri = r#"GEOGCS["GCS_North_American_1983",DATUM["D_North_American_1983",SPHEROID["GRS_1980",6378137,298.257222101]],PRIMEM["Greenwich",0],UNIT["Degree",0.017453292519943295]]"#;
    let with_crs = |name: &str| {
        let point = json!({"type": "Point", "coordinates": [0, 0], "crs": {"name": name}});
        folder().with("in.geojson", point.to_string())
    };
    let job = "overlaps squares.csv in.geojson";
    for (name, in_geojson, code) in [
        ("OGC:CRS84", Value::Null, 4326),
        ("EPSG:2263", json!("urn:ogc:def:crs:EPSG::2263"), 2263),
        (esri, json!(esri), 4269),
    ] {
        let folder = with_crs(name);
        assert_eq!(geojson(&folder, job)["crs"]["properties"]["name"], in_geojson);
        folder.run(&format!("{job} -o out.parquet")).gives("");
        let geo = parquet(&folder, "out.parquet").1;
        let crs = &geo["columns"]["geometry"]["crs"];
        assert_eq!(crs["id"]["code"], code);
        assert!(crs.get("base_crs").unwrap_or(crs)["coordinate_system"]["axis"].is_array());
        folder.run("overlaps out.parquet out.geojson").gives("a,b\n0,0\n");
    }
    let outcome = with_crs("mine").run(&format!("{job} -o out.parquet"));
    outcome.gives_with_note("", "out.parquet: the CRS \"mine\" is written as unknown");
}

#[test]
fn answers_without_geometry_are_plain_or_refused() {
    let folder = folder().with("numbers", "2\n1\n");
    folder.run("jordan numbers -o out.parquet").gives("");
    let (batch, geo) = parquet(&folder, "out.parquet");
    assert_eq!((batch.num_columns(), geo), (2, Value::Null));
    assert_eq!(**batch.column(0), Int64Array::from(vec![1, 0]));
    for (job, message) in [
        ("jordan numbers -o no.geojson", "no.geojson: the results have no geometry"),
        ("area boxes.csv -o no.parquet", "one number"),
        ("overlaps boxes.csv --count -o no.svg", "--count"),
        ("overlaps boxes.csv --raw -o no.geojson", "--raw"),
    ] {
        folder.run(job).fails(2, message);
        assert!(!folder.path(job.rsplit(' ').next().unwrap()).exists());
    }
}

#[cfg(target_os = "linux")]
#[test]
fn every_format_keeps_to_the_budget_and_reports_a_full_disk() {
    use crate::memory::limited;
    // 44,850 results of 1 KB are more than the cap.
    let mut rng = fastrand::Rng::with_seed(1);
    let mut row = |_| format!("0,0,{}\n", (0..500).map(|_| rng.alphabetic()).collect::<String>());
    let rows: String = (0..300).map(&mut row).collect();
    let folder = Folder::new().with("in.csv", format!("x,y,text\n{rows}"));
    for name in ["out.geojson", "out.parquet", "out.svg"] {
        let job = format!("overlaps in.csv --keep text --memory 4K --threads 2 --stats -o {name}");
        let (status, _, message) = limited(&folder, "trap '' XFSZ; ulimit -f 20", &job);
        assert!(status == Some(1) && message.contains(&format!("{name}: File too")), "{message}");
        assert!(!folder.path(name).exists());
        let (status, _, message) = limited(&folder, "ulimit -d 32772", &job);
        assert!(status == Some(0) && message.contains("\"results\":44850"), "{message}");
    }
    let names: String = (0..200).map(|at| format!(",c{at}")).collect();
    let wide = format!("x,y{names}\n0,0{}\n", ",1".repeat(200));
    let outcome = folder.pipe(wide, "overlaps - squares.csv --keep all --memory 4K -o out.parquet");
    outcome.fails(1, "out.parquet: the result has too many columns or rows");
}

#[test]
fn a_join_gives_back_every_type_of_geometry() {
    let (line, ring) =
        (json!([[0., 0.], [1., 1.]]), json!([[0., 0.], [9., 0.], [0., 9.], [0., 0.]]));
    let types = [
        ("Point", json!([1., 1.])),
        ("LineString", line.clone()),
        ("Polygon", json!([ring, [[1., 1.], [1., 2.], [2., 1.], [1., 1.]]])),
        ("MultiPoint", line.clone()),
        ("MultiLineString", json!([line, ring])),
        ("MultiPolygon", json!([[ring], [ring]])),
    ];
    let mut all = types.map(|(name, rest)| json!({"type": name, "coordinates": rest})).to_vec();
    all.push(json!({"type": "GeometryCollection", "geometries": all[..3]}));
    all.push(Value::Null);
    let features = all.iter().map(|one| json!({"type": "Feature", "geometry": one}).to_string());
    let folder = folder().with("in.geojson", features.collect::<String>()).with("far", "99,99\n");
    folder.run("join in.geojson far --how left -o out.parquet").gives("");
    let found = geojson(&folder, "join out.parquet far --how anti");
    assert_eq!(each(&found, "geometry"), Value::from(all));
}
