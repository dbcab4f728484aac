//! A first input of several batches gives what it gives when it is read whole.

use std::fmt::Write;

use arrow_array::RecordBatch;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::file::properties::WriterProperties;

use crate::Folder;
use crate::formats::files;

/// With this much padding, so many rows fill several rounds of three threads.
const ROWS: usize = 50_000;
const PADDING: usize = 300;

/// Row `i` lies in the west, on the border, in the east or outside, or is null, in turn. Its note
/// has a line end and quotes, and reads like a row itself from there on.
fn trips(rows: usize, line_end: &str) -> String {
    (0..rows).fold(format!("id,x,y,note{line_end}"), |mut text, id| {
        let place = ["0.5,0.25", "1,0.5", "1.5,0.75", "7,7", ","][id % 5];
        write!(text, "{id},{place},{}{line_end}", note(id)).unwrap();
        text
    })
}

fn note(id: usize) -> String {
    format!("\"{}\n0,0.5,0.5,\"\"{id}\"\"\"", "n".repeat(id * 7 % (2 * PADDING)))
}

/// The rows of `locate --keep id,note,name`, for the zones that each trip is to get.
fn located(zones: [&[&str]; 5]) -> String {
    (0..ROWS).fold("point,polygon,id,note,name\n".to_owned(), |mut text, id| {
        for zone in zones[id % 5] {
            let polygon = ["west", "east"].iter().position(|name| name == zone);
            let polygon = polygon.map_or(String::new(), |row| row.to_string());
            writeln!(text, "{id},{polygon},{id},{},{zone}", note(id)).unwrap();
        }
        text
    })
}

impl Folder {
    pub(crate) fn parquet(&self, name: &str) -> RecordBatch {
        let file =
            ParquetRecordBatchReaderBuilder::try_new(std::fs::File::open(self.path(name)).unwrap())
                .unwrap();
        let schema = file.schema().clone();
        let batch = file.with_batch_size(1 << 24).build().unwrap().next();
        batch.map_or(RecordBatch::new_empty(schema), Result::unwrap)
    }

    /// Asserts that a job writes the same on any number of threads as under a budget, which reads whole.
    #[track_caller]
    pub(crate) fn agrees(&self, job: &str, extension: &str) {
        let written = |options: &str| {
            let done = self.run(&format!("{job} {options} -o o.{extension}"));
            assert_eq!(done.status, Some(0), "{}", done.err);
            let bytes = (extension != "parquet")
                .then(|| std::fs::read(self.path(&format!("o.{extension}"))).unwrap());
            (done.err, bytes, (extension == "parquet").then(|| self.parquet("o.parquet")))
        };
        let whole = written("--memory 200M");
        assert!(
            ["--threads 1", "--threads 3"].iter().all(|threads| written(threads) == whole),
            "{job}"
        );
    }
}

#[test]
fn rows_keep_their_order_numbers_and_attributes_across_batches() {
    let [w, e, both, none, lone]: [&[&str]; 5] =
        [&["west"], &["east"], &["west", "east"], &[], &[""]];
    for (line_end, job, expected) in [
        ("\n", "locate - squares.csv --threads 1", [w, both, e, none, none]),
        ("\r\n", "locate - squares.csv --threads 3 --how left", [w, both, e, lone, lone]),
        ("\r", "locate - squares.csv --how anti", [none, none, none, lone, lone]),
        ("\n", "locate - squares.csv --how left --first", [w, w, e, lone, lone]),
        ("\n", "join - squares.csv --first", [w, w, e, none, none]),
        ("\n", "join - squares.csv --within 0.1 --how left", [w, both, e, lone, lone]),
    ] {
        let done = Folder::new().pipe(trips(ROWS, line_end), &format!("{job} --keep id,note,name"));
        let rows = |text: &str| text.split_once('\n').map(|(_, rows)| rows.to_owned());
        assert!(rows(&done.out) == rows(&located(expected)), "{job}: {}", done.err);
    }
}

#[test]
fn every_streamed_question_and_format_agrees_with_reading_whole() {
    let folder = Folder::new()
        .with("a.csv", trips(ROWS, "\n"))
        .with("sites.csv", "x,y,site\n0,0,p\n2,1,q\n");
    folder.agrees("locate a.csv squares.csv --keep all --how left", "geojson");
    folder.agrees("nearest a.csv sites.csv --keep all -k 2 --max-distance 2 --how left", "parquet");
    std::fs::rename(folder.path("o.parquet"), folder.path("lines.parquet")).unwrap();
    std::fs::rename(folder.path("o.geojson"), folder.path("a.geojson")).unwrap();
    folder.agrees("join lines.parquet squares.csv --keep all --how left", "parquet");
    folder.agrees("join lines.parquet squares.csv --keep note", "csv");
    folder.agrees("locate a.geojson squares.csv --keep all", "csv");
    let counted = folder.run("below a.csv squares.csv --count --threads 3");
    counted.gives(&format!("{}\n", 3 * ROWS / 5));
}

#[test]
fn one_row_group_of_mixed_geometries_is_divided_among_threads() {
    let line = |x: f64| {
        [&[1, 2, 0, 0, 0, 2, 0, 0, 0][..], &[x, 0.5, x, 9.0].map(f64::to_le_bytes).concat()]
            .concat()
    };
    // Long stretches of one kind leave some pieces without the other kinds.
    let geometry = |row: usize| match (row / 40_000 % 3, row % 1000) {
        (1, 0) => None,
        (2, 500..) => Some(line(1.5)),
        _ => Some(files::wkb_point(0.5, 0.5)),
    };
    let column =
        std::sync::Arc::new((0..300_000).map(geometry).collect::<arrow_array::BinaryArray>());
    let file =
        files::parquet_with(&files::batch([("geometry", column)]), WriterProperties::builder());
    let pairs = (0..300_000)
        .filter_map(|row| Some(format!("{row},{}\n", u8::from(geometry(row)?.len() > 21))));
    let expected = format!("a,b\n{}", pairs.collect::<String>());
    assert!(Folder::new().with("a", file).run("join a squares.csv --threads 3").out == expected);
}

#[test]
fn the_last_row_may_decide_a_columns_type() {
    // The first table is held until its end. The second is too long for that, and is read twice.
    for rows in [20_000, 90_000] {
        let padding = "p".repeat(1000);
        let mut table = (0..rows).fold("x;y;late;comma;padding\n".to_owned(), |text, row| {
            text + &format!("0;0;{row};1,5;{padding}\n")
        });
        table += "0,5;9;unknown;2;p\n";
        let folder = Folder::new().with("a.csv", &table);
        folder.run("locate a.csv squares.csv --keep all -o file.parquet").gives("");
        folder.pipe(&table, "locate - squares.csv --keep all -o pipe.parquet").gives("");
        let written = folder.parquet("file.parquet");
        let kind = |name| written.column_by_name(name).unwrap().data_type().to_string();
        assert_eq!(
            (written.num_rows(), kind("late"), kind("comma")),
            (rows, "Utf8".into(), "Float64".into())
        );
        assert!(written == folder.parquet("pipe.parquet"));
    }
}

#[test]
fn the_last_feature_may_bring_a_column_or_a_crs() {
    let feature = |properties: &str| {
        format!(
            r#"{{"type":"Feature","geometry":{{"type":"Point","coordinates":[0.5,0.5]}},"properties":{{{properties}}}}}"#
        )
    };
    let features =
        format!("{},", feature(&format!(r#""n":"{}""#, "n".repeat(PADDING)))).repeat(ROWS / 2);
    let file =
        format!(r#"{{"features":[{features}{}],"crs":"EPSG:3857"}}"#, feature(r#""name":"late""#));
    let folder = Folder::new().with("a.json", file).with("b.json", feature(""));
    let listed = folder.run("locate a.json squares.csv --keep name").out;
    assert!(listed.starts_with("point,polygon,name_left,name_right\n0,0,,west\n"));
    assert!(listed.ends_with(&format!("\n{},0,late,west\n", ROWS / 2)));
    folder.run("join a.json b.json --count").fails(1, "EPSG:3857");
}

#[test]
fn a_late_bad_row_follows_rows_on_standard_output_and_leaves_no_file_or_count() {
    let table = trips(ROWS, "\n") + "0,0.5,oops,n\n";
    let (folder, message) =
        (Folder::new().with("a.csv", table), format!("a.csv, line {}: y is", 2 * ROWS + 2));
    let listed = folder.run("locate a.csv squares.csv --keep note --threads 2");
    assert!(listed.status == Some(1) && listed.err.contains(&message), "{}", listed.err);
    assert!(listed.out.starts_with("point,polygon,note\n0,0,"));
    folder.run("locate a.csv squares.csv --count").fails(1, &message);
    folder.run("locate a.csv squares.csv --keep note -o o.parquet").fails(1, &message);
    assert!(!folder.path("o.parquet").exists());
    folder
        .run("locate a.csv squares.csv --count --skip-invalid")
        .gives_with_note(&format!("{}\n", 4 * ROWS / 5), "skipped 1 invalid row");
}

#[test]
fn a_stray_quote_misleads_the_threads_but_changes_no_row() {
    let table = trips(ROWS, "\n")
        .replace("\n3,7,7,", "\n3\",7,7,")
        .replace("\n20003,7,7,", "\n20003\",7,7,");
    let folder = Folder::new().with("a.csv", table);
    folder.agrees("locate a.csv squares.csv --keep all --how left", "csv");
}

#[test]
fn a_warning_sees_every_batch_and_comes_once() {
    let table =
        trips(ROWS, "\n").replacen("id,x,y,note\n0,0.5,0.25", "id,lon,lat,note\n0,40,-100", 1);
    let done = Folder::new().pipe(table, "locate - squares.csv --keep note -o o.csv");
    done.gives_with_note("", "swapped");
    assert_eq!(done.err.lines().count(), 1);
}

#[cfg(target_os = "linux")]
#[test]
fn memory_grows_neither_with_the_first_input_nor_with_the_results() {
    let row = format!("0.5,0.5,{}\n", "n".repeat(1000));
    let folder = Folder::new()
        .with("long.csv", format!("x,y,note\n{}", row.repeat(200_000)))
        .with("few.csv", "0.5,0.5\n".repeat(200))
        .with("wide.csv", format!("xmin,ymin,xmax,ymax,note\n0,0,1,1,{}\n", "n".repeat(1 << 20)));
    for inputs in ["long.csv squares.csv", "few.csv wide.csv"] {
        let job = format!("locate {inputs} --keep note --threads 2 -o /dev/null");
        let (status, _, message) = crate::memory::limited(&folder, "ulimit -d 131072", &job);
        assert_eq!(status, Some(0), "{message}");
    }
}
