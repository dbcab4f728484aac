//! Folders and globs of Parquet, row groups that are passed over, and Arrow's own types.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Int8Type, Int32Type};
use arrow_array::*;
use arrow_schema::{DataType, Field};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader, ParquetMetaDataWriter};
use parquet::file::properties::WriterProperties;

use super::files::{arrow, batch, geo, parquet, parquet_with, points, wkb_point};
use crate::Folder;

fn tree(files: &[(&str, Vec<u8>)]) -> Folder {
    files.iter().fold(Folder::new(), |folder, (name, bytes)| {
        std::fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
        folder.with(name, bytes)
    })
}

fn floats(values: &[f64]) -> ArrayRef {
    Arc::new(Float64Array::from(values.to_vec()))
}

#[test]
fn a_folder_is_its_files_in_order_with_its_keys_as_columns() {
    let row = |at| parquet(&points(3).slice(at, 1));
    let folder = tree(&[
        ("t/year=2021/city=__HIVE_DEFAULT_PARTITION__/part-0", row(2)),
        ("t/year=2020/city=New%20York/part-1.parquet", row(1)),
        ("t/year=2020/city=New%20York/part-0.parquet", row(0)),
        ("t/year=2019/city=007/empty.parquet", parquet(&batch([("other", floats(&[]))]))),
        ("t/year=2020/city=New%20York/.part-0.parquet.crc", vec![1]),
        ("t/_SUCCESS", vec![]),
        ("t/_temporary/0/part-9.parquet", vec![1]),
    ]);
    let all = "a,b,name,year,city\n0,0,p0,2020,New York\n1,0,p1,2020,New York\n2,0,p2,2021,\n";
    for input in ["t", "t/*", "t/**/part*", "t --memory 1M"] {
        folder.list(&format!("--keep all {input}")).gives(all);
    }
    folder.list("--keep city t/year=2020").gives("a,b,city\n0,0,New York\n1,0,New York\n");
    folder
        .run("locate t/*/*/*-1.parquet squares.csv --keep year --first")
        .gives("point,polygon,year\n0,0,2020\n");
    folder.run("locate t squares.csv --keep year -o o.parquet").gives("");
    assert_eq!(folder.parquet("o.parquet")["year"].data_type().to_string(), "Int64");
    folder.list("t/*.parquet").fails(1, "No such file");
}

#[test]
fn a_file_that_is_unlike_the_others_is_named() {
    let first = ("t/a.parquet", parquet_with(&points(2), geo("")));
    let renamed =
        batch([("title", points(2).column(0).clone()), ("geometry", points(2).column(1).clone())]);
    let bad = batch([
        ("name", points(2).column(0).clone()),
        ("geometry", Arc::new(BinaryArray::from_vec(vec![&wkb_point(1.0, 1.0), b"?"]))),
    ]);
    for (name, bytes, message) in [
        (
            "t/b.parquet",
            parquet_with(&renamed, geo("")),
            "t/b.parquet: its schema differs: column 1 is \"title\"",
        ),
        (
            "t/b.parquet",
            parquet_with(&points(2), geo(r#""crs":"EPSG:3857""#)),
            "t/b.parquet: its CRS is \"EPSG:3857\"",
        ),
        ("t/b.parquet", parquet(&points(2)), "t/b.parquet: its CRS is unknown"),
        ("t/b.parquet", first.1[..50].to_vec(), "t/b.parquet: it is damaged"),
        ("t/b.parquet", parquet_with(&bad, geo("")), "t/b.parquet, row 1: "),
        (
            "t/k=1/b.parquet",
            first.1.clone(),
            "t/k=1/b.parquet: its folders name the columns [\"k\"]",
        ),
        ("t/notes.txt", b"Hello".to_vec(), "t/notes.txt: it is not Parquet"),
    ] {
        tree(&[first.clone(), (name, bytes)]).run("locate t squares.csv").fails(1, message);
    }
}

/// Three row groups of one point, of which the second is far from the squares.
fn with_a_far_group() -> [Vec<u8>; 2] {
    let (x, y) = ([0.5, 50.0, 1.5], [0.5; 3]);
    let by_columns = batch([("x", floats(&x)), ("y", floats(&y))]);
    let sides = [("xmin", x), ("ymin", y), ("xmax", x), ("ymax", y)]
        .map(|(name, values)| (name, floats(&values)));
    let covered = batch([
        ("geometry", Arc::new(BinaryArray::from_iter_values(x.map(|x| wkb_point(x, 0.5))))),
        ("bbox", Arc::new(StructArray::try_from(sides.to_vec()).unwrap())),
    ]);
    let covering = ["xmin", "ymin", "xmax", "ymax"]
        .map(|side| format!(r#""{side}":["bbox","{side}"]"#))
        .join(",");
    [
        parquet_with(&by_columns, WriterProperties::builder().set_max_row_group_row_count(Some(1))),
        parquet_with(
            &covered,
            geo(&format!(r#""covering":{{"bbox":{{{covering}}}}}"#))
                .set_max_row_group_row_count(Some(1)),
        ),
    ]
}

/// Makes the footer claim so many rows for the second group, whose pages then contradict it.
fn claiming(file: &[u8], rows: i64) -> Vec<u8> {
    let mut handle = tempfile::tempfile().unwrap();
    std::io::Write::write_all(&mut handle, file).unwrap();
    let about = ParquetMetaDataReader::new().parse_and_finish(&handle).unwrap();
    let mut groups = about.row_groups().to_vec();
    groups[1] = groups[1].clone().into_builder().set_num_rows(rows).build().unwrap();
    let mut longer = file.to_vec();
    ParquetMetaDataWriter::new(
        &mut longer,
        &ParquetMetaData::new(about.file_metadata().clone(), groups),
    )
    .finish()
    .unwrap();
    longer
}

#[test]
fn row_groups_that_cannot_match_are_not_read_and_row_numbers_pass_32_bits() {
    for file in with_a_far_group() {
        let folder = Folder::new().with("true", &file).with("huge", claiming(&file, 5_000_000_000));
        folder.run("locate huge squares.csv").gives("point,polygon\n0,0\n5000000001,1\n");
        folder
            .run("join huge squares.csv --within 0.1 -o o.parquet")
            .status
            .filter(|&status| status == 0)
            .unwrap();
        assert_eq!(
            folder.parquet("o.parquet")["a"].as_ref(),
            &Int64Array::from(vec![0, 5_000_000_001])
        );
        // Here the far rows are results, so they are read.
        for job in ["locate huge squares.csv --how left", "join huge squares.csv --within 48"] {
            folder.run(&format!("{job} --count")).fails(1, "huge, row group 1: it is damaged");
        }
        assert_eq!(folder.run("join true squares.csv --within 48 --count").out, "5\n");
        folder.run("locate true squares.csv --how anti").gives("point,polygon\n1,\n");
    }
}

#[test]
fn native_types_pass_through_unchanged() {
    let columns = batch([
        ("small", Arc::new(Int8Array::from(vec![Some(-1), None]))),
        ("single", Arc::new(Float32Array::from(vec![0.1, f32::NAN]))),
        (
            "money",
            Arc::new(Decimal128Array::from(vec![150, 5]).with_precision_and_scale(9, 2).unwrap()),
        ),
        (
            "zoned",
            Arc::new(TimestampMillisecondArray::from(vec![i64::MAX, 0]).with_timezone("+01:00")),
        ),
        (
            "list",
            Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>([
                Some([Some(1), None]),
                None,
            ])),
        ),
        ("category", Arc::new(DictionaryArray::<Int32Type>::from_iter(["a", "b"]))),
        ("long", Arc::new(LargeStringArray::from(vec!["x", "y"]))),
        ("months", Arc::new(IntervalYearMonthArray::from(vec![1, 13]))),
        (
            "geometry",
            Arc::new(BinaryArray::from_iter_values([wkb_point(0.5, 0.5), wkb_point(1.5, 0.5)])),
        ),
    ]);
    for file in [parquet(&columns), arrow(&columns, None)[0].clone()] {
        let folder = Folder::new().with("a", file);
        for job in
            ["locate a squares.csv", "locate a squares.csv --memory 1M", "join squares.csv a"]
        {
            folder.run(&format!("{job} --keep all --types native -o o.parquet")).gives("");
            let written = folder.parquet("o.parquet");
            for field in &columns.schema().fields()[..8] {
                assert_eq!(&written[field.name()], &columns[field.name()], "{job}");
            }
        }
        folder.run("locate a squares.csv --keep all -o o.parquet").fails(1, "--types native");
        folder.run("locate a squares.csv --types native").fails(2, "--types is for Parquet");
    }
}

/// Points in the first square, with one more column.
fn with_column(column: ArrayRef) -> RecordBatch {
    let half = floats(&vec![0.5; column.len()]);
    batch([("x", half.clone()), ("y", half), ("v", column)])
}

#[test]
fn dictionaries_with_narrow_keys_hold_more_values_together_than_each_could() {
    let names = |file: usize| (0..100).map(move |at| format!("n{file}-{at}"));
    let narrow = |file: usize| {
        let names: Vec<_> = names(file).collect();
        DictionaryArray::<Int8Type>::from_iter(names.iter().map(String::as_str))
    };
    let files = [0, 1, 2].map(|file| parquet(&with_column(Arc::new(narrow(file)))));
    let wide = DictionaryArray::<Int32Type>::from_iter(["last"]);
    let folder = tree(&[
        ("t/0", files[0].clone()),
        ("t/1", files[1].clone()),
        ("t/2", files[2].clone()),
        ("t/3", parquet(&with_column(Arc::new(wide)))),
    ]);
    let expected: Vec<_> = (0..3).flat_map(names).chain(["last".to_owned()]).collect();
    for job in ["locate t squares.csv", "locate t squares.csv --memory 1M", "join squares.csv t"] {
        let listed = folder.run(&format!("{job} --keep v")).out;
        assert!(
            listed.lines().skip(1).filter_map(|row| row.rsplit(',').next()).eq(&expected),
            "{job}"
        );
        folder.run(&format!("{job} --keep v --types native -o o.parquet")).gives("");
        let written = folder.parquet("o.parquet");
        let names = written["v"].as_dictionary::<Int32Type>().downcast_dict::<StringArray>();
        assert!(names.unwrap().into_iter().flatten().eq(&expected), "{job}");
    }
}

#[test]
fn files_may_name_the_items_of_a_list_as_they_like() {
    let list = |name: &str, is_nullable: bool, value: i32| -> ArrayRef {
        let item = Arc::new(Field::new(name, DataType::Int32, is_nullable));
        let one = ListArray::from_iter_primitive::<Int32Type, _, _>([Some([Some(value)])]);
        Arc::new(ListArray::new(item, one.offsets().clone(), one.values().clone(), None))
    };
    let folder = tree(&[
        ("t/0", parquet(&with_column(list("element", false, 7)))),
        ("t/1", parquet(&with_column(list("item", true, 8)))),
    ]);
    folder.run("locate t squares.csv --keep v").gives("point,polygon,v\n0,0,[7]\n1,0,[8]\n");
    folder.run("locate t squares.csv --keep v --types native -o o.parquet").gives("");
    let written = folder.parquet("o.parquet");
    assert_eq!(written["v"].as_list::<i32>().values().as_ref(), &Int32Array::from(vec![7, 8]));
}

#[test]
fn a_native_type_that_parquet_lacks_gets_its_nearest_or_is_refused() {
    let in_record = |array: ArrayRef| -> ArrayRef {
        Arc::new(StructArray::try_from(vec![("at", array)]).unwrap())
    };
    let cases: [(ArrayRef, ArrayRef); 3] = [
        (
            Arc::new(TimestampSecondArray::from(vec![2, 3]).with_timezone("+01:00")),
            Arc::new(TimestampMillisecondArray::from(vec![2000, 3000]).with_timezone("+01:00")),
        ),
        (
            Arc::new(Date64Array::from(vec![-86_400_000, 0])),
            Arc::new(Date32Array::from(vec![-1, 0])),
        ),
        (
            in_record(Arc::new(Time32SecondArray::from(vec![1, 2]))),
            in_record(Arc::new(Time32MillisecondArray::from(vec![1000, 2000]))),
        ),
    ];
    let job = "locate a squares.csv --keep v --types native -o o.parquet";
    let folder = |column| Folder::new().with("a", &arrow(&with_column(column), None)[0]);
    for (given, expected) in cases {
        let folder = folder(given);
        folder.run(job).gives("");
        assert_eq!(&folder.parquet("o.parquet")["v"], &expected);
    }
    folder(Arc::new(FixedSizeBinaryArray::new_null(0, 2))).run(job).fails(1, "Parquet cannot hold");
    folder(Arc::new(TimestampSecondArray::from(vec![0, i64::MAX])))
        .run(job)
        .fails(1, "column \"v\": a date or time is out of range");

    // Without Arrow's note of its unit, an interval may have both months and days.
    let months = with_column(Arc::new(IntervalYearMonthArray::from(vec![14])));
    let options = ArrowWriterOptions::new().with_skip_arrow_metadata(true);
    let mut file = ArrowWriter::try_new_with_options(Vec::new(), months.schema(), options).unwrap();
    file.write(&months).unwrap();
    Folder::new().with("a", file.into_inner().unwrap()).run(job).fails(1, "INTERVAL");
}

#[test]
fn bounds_that_a_writer_only_copied_do_not_hide_rows() {
    let column = |x: [f64; 3]| -> ArrayRef {
        Arc::new(BinaryArray::from_iter_values(x.map(|x| wkb_point(x, 0.5))))
    };
    let sides = ["xmin", "ymin", "xmax", "ymax"];
    let boxes = StructArray::try_from(sides.map(|side| (side, floats(&[50.0; 3]))).to_vec());
    let table = batch([
        ("geometry", column([0.5; 3])),
        ("g2", column([0.5; 3])),
        ("bbox", Arc::new(boxes.unwrap())),
    ]);
    let covering = sides.map(|side| format!(r#""{side}":["bbox","{side}"]"#)).join(",");
    let about = format!(r#""bbox":[50,50,60,60]}},"g2":{{"covering":{{"bbox":{{{covering}}}}}"#);
    let folder = Folder::new()
        .with("a", parquet_with(&table, geo(&about).set_max_row_group_row_count(Some(1))));
    for column in ["geometry", "g2"] {
        folder.run(&format!("locate a squares.csv --columns {column} --count")).gives("3\n");
    }
}

#[test]
fn a_glob_without_files_and_a_key_that_comes_twice_are_errors() {
    let folder = tree(&[("t/k=1/k=2/a", parquet(&points(1)))]);
    folder.run("locate nope[1].csv squares.csv").fails(1, "No such file or directory");
    folder.run("locate t squares.csv").fails(1, "two of its folders name the column \"k\"");
}
