use std::sync::Arc;

use arrow_array::types::{Float64Type, Int32Type};
use arrow_array::*;
use arrow_ipc::CompressionType;
use arrow_schema::{DataType, Field};
use parquet::basic::{Compression, Encoding};
use parquet::file::properties::WriterVersion;

use super::files::{arrow, batch, geo, parquet, parquet_with, points, wkb_point};
use crate::{Folder, gzip};

const LOCATED: &str = "point,polygon,name_left,name_right\n\
    0,0,p0,west\n1,0,p1,west\n1,1,p1,east\n2,1,p2,east\n";

/// As Parquet, as an Arrow file and as an Arrow stream.
fn every_way(batch: &RecordBatch) -> impl Iterator<Item = Folder> {
    let files = [parquet(batch)].into_iter().chain(arrow(batch, None));
    files.map(|file| Folder::new().with("a", file))
}

#[test]
fn every_compression_encoding_and_route_gives_the_same_rows() {
    let (rows, settings) = (points(300), || geo(r#""encoding":"WKB""#));
    let compressions = [
        Compression::SNAPPY,
        Compression::GZIP(Default::default()),
        Compression::ZSTD(Default::default()),
        Compression::BROTLI(Default::default()),
        Compression::LZ4,
        Compression::LZ4_RAW,
    ];
    let mut files = vec![parquet(&rows), gzip(parquet(&rows))];
    files.extend(compressions.map(|kind| parquet_with(&rows, settings().set_compression(kind))));
    files.push(parquet_with(&rows, settings().set_max_row_group_row_count(Some(2))));
    for encoding in [Encoding::PLAIN, Encoding::DELTA_BYTE_ARRAY, Encoding::DELTA_LENGTH_BYTE_ARRAY]
    {
        for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
            let settings = settings().set_dictionary_enabled(false).set_encoding(encoding);
            files.push(parquet_with(&rows, settings.set_writer_version(version)));
        }
    }
    for compression in [None, Some(CompressionType::LZ4_FRAME), Some(CompressionType::ZSTD)] {
        files.extend(arrow(&rows, compression));
    }
    for file in files {
        let folder = Folder::new().with("a", &file);
        folder.run("locate a squares.csv --keep all").gives(LOCATED);
        folder.pipe(&file, "locate - squares.csv --keep name --memory 4K").gives(LOCATED);
    }
}

#[test]
fn coordinates_may_be_columns_of_any_numeric_type() {
    let decimals = Decimal128Array::from(vec![Some(5), None, Some(15)]);
    let xs: [ArrayRef; 4] = [
        Arc::new(Float64Array::from(vec![Some(0.5), None, Some(1.5)])),
        Arc::new(Float32Array::from(vec![Some(0.5), None, Some(1.5)])),
        Arc::new(decimals.with_precision_and_scale(3, 1).unwrap()),
        Arc::new(StringArray::from(vec!["0.5", "", "1.5"])),
    ];
    let ys: [ArrayRef; 2] = [
        Arc::new(Float64Array::from(vec![Some(1.0), None, Some(0.0)])),
        Arc::new(Int64Array::from(vec![Some(1), None, Some(0)])),
    ];
    for (x, y) in xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))) {
        for folder in every_way(&batch([("Lat", y.clone()), ("Lon", x.clone())])) {
            folder.run("locate a squares.csv").gives("point,polygon\n0,0\n2,1\n");
            folder.run("locate a squares.csv --columns lat,lon").gives("point,polygon\n0,0\n0,1\n");
        }
    }
}

#[test]
fn a_bad_row_is_named_or_skipped() {
    let y: ArrayRef = Arc::new(Float64Array::from(vec![0.5, 0.5]));
    let wkb = |bad: &[u8]| Arc::new(BinaryArray::from_vec(vec![&wkb_point(0.0, 0.5), bad]));
    let cases: [(&str, ArrayRef, &str); 6] = [
        ("x", Arc::new(Float64Array::from(vec![Some(0.0), None])), "x is null"),
        ("x", Arc::new(Float64Array::from(vec![0.0, f64::NAN])), "a coordinate is NaN"),
        ("x", Arc::new(Int64Array::from(vec![0, i64::MAX])), "x is 9223372036854775807, which"),
        ("wkb", wkb(&wkb_point(f64::NAN, 1.0)), "a coordinate is NaN"),
        ("wkb", wkb(&[1, 1, 0]), "the WKB is cut short"),
        ("wkt", Arc::new(StringArray::from(vec!["POINT (0 0.5)", "POINT"])), "the WKT ends"),
    ];
    for (name, column, flaw) in cases {
        for folder in every_way(&batch([(name, column), ("y", y.clone())])) {
            folder.run("locate a squares.csv").fails(1, &format!("a, row 1: {flaw}"));
            let skipping = folder.run("locate a squares.csv --skip-invalid");
            skipping.gives_with_note("point,polygon\n0,0\n", "skipped 1 invalid row");
        }
    }
}

#[test]
fn attributes_of_every_type_are_kept() {
    let text: ArrayRef = Arc::new(StringArray::from(vec![Some("=\"é"), None]));
    let record = StructArray::from(vec![(Arc::new(Field::new("k", DataType::Utf8, true)), text)]);
    let list = [Some([Some(1.5), None]), None];
    let moment = TimestampMillisecondArray::from(vec![1_500, 0]).with_timezone("Asia/Tokyo");
    let rows = batch([
        ("geometry", points(2).column(1).clone()),
        ("b", Arc::new(BooleanArray::from(vec![Some(true), None]))),
        ("i", Arc::new(Int64Array::from(vec![i64::MIN, 0]))),
        ("u", Arc::new(UInt64Array::from(vec![u64::MAX, 0]))),
        ("f", Arc::new(Float32Array::from(vec![-0.1, f32::NAN]))),
        ("c", Arc::new(DictionaryArray::<Int32Type>::from_iter([Some("=1"), None]))),
        ("d", Arc::new(Date32Array::from(vec![-1, 365]))),
        ("t", Arc::new(moment)),
        ("h", Arc::new(BinaryArray::from_vec(vec![&[0, 0xab], &[1]]))),
        ("l", Arc::new(ListArray::from_iter_primitive::<Float64Type, _, _>(list))),
        ("r", Arc::new(record)),
    ]);
    let expected = r#"a,b,b_left,i,u,f,c,d,t,h,l,r
0,0,true,-9223372036854775808,18446744073709551615,-0.1,'=1,1969-12-31,1970-01-01T00:00:01.500Z,00ab,"[1.5,null]","{""k"":""=\""é""}"
1,0,,0,0,,,1971-01-01,1970-01-01T00:00:00Z,01,,"{""k"":null}"
"#;
    for folder in every_way(&rows) {
        folder.list("--keep all a").gives(expected);
    }
}

#[test]
fn a_column_that_is_not_needed_is_not_read() {
    let mut file = parquet(&points(3));
    file[4..20].fill(0xff);
    let folder = Folder::new().with("a", file);
    folder.run("locate a squares.csv --count").gives("4\n");
    folder.run("locate a squares.csv --keep name").fails(1, "a, row group 0: it is damaged");
}

#[test]
fn a_file_without_geometry_lists_its_columns() {
    for folder in every_way(&points(2).project(&[0]).unwrap()) {
        folder.run("closest a").fails(1, r#"among ["name"] (--columns"#);
    }
}

#[test]
fn a_crs_is_wgs_84_if_it_is_left_out_and_unknown_if_it_is_null() {
    let file = |about: &str| parquet_with(&points(1), geo(about));
    let folder = (Folder::new().with("default", file("")).with("null", file(r#""crs":null"#)))
        .with("web", file(r#""crs":{"id":{"authority":"EPSG","code":3857}}"#));
    folder.run("overlaps null web --count").gives("1\n");
    folder.run("overlaps default web").fails(1, r#""EPSG:4326", but that of web is "EPSG:3857""#);
}

#[test]
fn twelve_byte_timestamps_keep_far_years_and_else_nanoseconds() {
    use parquet::data_type::{DoubleType, Int96, Int96Type};

    let file = |times: [[u32; 3]; 2]| {
        let schema = "message m { required double x; required double y; required int96 t; }";
        let schema = Arc::new(parquet::schema::parser::parse_message_type(schema).unwrap());
        let file =
            parquet::file::writer::SerializedFileWriter::new(Vec::new(), schema, Arc::default());
        let mut file = file.unwrap();
        let mut group = file.next_row_group().unwrap();
        for at in 0..3 {
            let (mut column, times) = (
                group.next_column().unwrap().unwrap(),
                times.map(|words| Int96::from(words.to_vec())),
            );
            match at {
                2 => column.typed::<Int96Type>().write_batch(&times, None, None).unwrap(),
                _ => column.typed::<DoubleType>().write_batch(&[0.0; 2], None, None).unwrap(),
            };
            column.close().unwrap();
        }
        group.close().unwrap();
        file.into_inner().unwrap()
    };
    let listed = |times| Folder::new().with("a", file(times)).list("--keep t a");
    let (last_day, first_day, fine) = ([0, 0, 5_373_484], [1000, 0, 1_721_426], [1, 0, 2_440_588]);
    let rows = |times: [&str; 2]| format!("a,b,t\n0,0,{}\n1,0,{}\n", times[0], times[1]);
    listed([last_day, first_day])
        .gives(&rows(["9999-12-31T00:00:00", "0001-01-01T00:00:00.000001"]));
    listed([fine, fine]).gives(&rows(["1970-01-01T00:00:00.000000001"; 2]));
    listed([last_day, fine]).gives_with_note(
        &rows(["9999-12-31T00:00:00", "1970-01-01T00:00:00"]),
        "cut to microseconds",
    );

    // A file that stores nanoseconds in eight bytes must not be read in the other's microseconds.
    let zero: ArrayRef = Arc::new(Float64Array::from(vec![0.0]));
    let plain = batch([
        ("x", zero.clone()),
        ("y", zero),
        ("t", Arc::new(TimestampNanosecondArray::from(vec![5]))),
    ]);
    let folder = Folder::new().with("a1", file([last_day; 2])).with("a2", parquet(&plain));
    folder.list("--keep t a?").fails(1, "stored as INT96");
}

#[test]
fn a_period_of_pandas_is_kept_by_its_name() {
    let about = [
        ("ARROW:extension:name", "pandas.period"),
        ("ARROW:extension:metadata", r#"{"freq": "M"}"#),
    ];
    let about: std::collections::HashMap<_, _> =
        about.map(|(key, value)| (key.to_owned(), value.to_owned())).into();
    let month =
        arrow_schema::Field::new("month", arrow_schema::DataType::Int64, true).with_metadata(about);
    let rows = points(2);
    let schema = arrow_schema::Schema::new(vec![month, rows.schema().field(1).clone()]);
    let columns = vec![
        Arc::new(arrow_array::Int64Array::from(vec![Some(600), None])) as _,
        rows.column(1).clone(),
    ];
    let table = arrow_array::RecordBatch::try_new(Arc::new(schema), columns).unwrap();
    for file in [parquet(&table), arrow(&table, None)[0].clone()] {
        Folder::new()
            .with("a", file)
            .list("--keep month a")
            .gives("a,b,month\n0,0,2020-01\n1,0,\n");
    }
}
