//! What the first release wrote, which every later one must write too.
//!
//! In `record.txt`, a line that starts with `$` is a command line, run among the files of `inputs/`.
//! Below it stand its standard output, its standard error after `!`, and any file that it wrote. A
//! message may be reworded there by hand. Nothing else may change.
//!
//! To add a case, add its `$` line, and run this test with `PLANUM_RECORD` naming the command as
//! built from commit 9e06bd0.

use std::fmt::Write;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::printer::print_schema;

#[test]
fn every_released_command_line_gives_what_it_gave() {
    let home = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released");
    let folder = tempfile::tempdir().unwrap();
    for input in fs::read_dir(home.join("inputs")).unwrap().map(Result::unwrap) {
        fs::copy(input.path(), folder.path().join(input.file_name())).unwrap();
    }
    let record = format!("\n{}", fs::read_to_string(home.join("record.txt")).unwrap());
    let cases = record.split("\n$ ").skip(1);
    let cases: Vec<_> = cases.map(|case| case.split_once('\n').unwrap_or((case, ""))).collect();
    assert!(cases.len() > 200);

    if let Ok(released) = std::env::var("PLANUM_RECORD") {
        let case = |(line, _): &(&str, _)| {
            format!("$ {line}\n{}\n", outcome(&released, line, folder.path()))
        };
        return fs::write(home.join("record.txt"), cases.iter().map(case).collect::<String>())
            .unwrap();
    }
    let mut changes = String::new();
    for (line, expected) in cases {
        let found = outcome(env!("CARGO_BIN_EXE_planum"), line, folder.path());
        if found.trim_end() != expected.trim_end() {
            writeln!(changes, "$ {line}").unwrap();
            for (sign, these, those) in [('-', expected, &*found), ('+', &found, expected)] {
                let own = these.lines().filter(|line| those.lines().all(|other| other != *line));
                own.for_each(|line| writeln!(changes, "{sign} {line}").unwrap());
            }
        }
    }
    assert!(changes.is_empty(), "released output has changed:\n{changes}");
}

/// Runs a command line, and describes all that it did.
fn outcome(program: &str, line: &str, folder: &Path) -> String {
    let (line, input) = line.split_once(" < ").unwrap_or((line, ""));
    let input = match input {
        "" => Stdio::null(),
        name => File::open(folder.join(name)).unwrap().into(),
    };
    let mut command = Command::new(program);
    let done = command.args(line.split(' ')).current_dir(folder).stdin(input).output().unwrap();
    let mut text = String::from_utf8(done.stdout).unwrap();
    // The argument parser follows its first line with a usage, which lists newer options too.
    let messages = String::from_utf8(done.stderr).unwrap();
    for message in messages.lines().take(if messages.starts_with("error:") { 1 } else { 99 }) {
        writeln!(text, "! {}", without_times(message)).unwrap();
    }
    if !done.status.success() {
        writeln!(text, "{}", done.status.code().map_or("killed".into(), |n| format!("exit {n}")))
            .unwrap();
    }
    for extension in ["csv", "geojson", "parquet", "svg", "txt"] {
        let path = folder.join(format!("out.{extension}"));
        if let Ok(bytes) = fs::read(&path) {
            writeln!(text, "out.{extension}:").unwrap();
            text += &match extension {
                "parquet" => describe_parquet(&path),
                "svg" => digest(&bytes),
                _ => String::from_utf8(bytes).unwrap(),
            };
            fs::remove_file(path).unwrap();
        }
    }
    text
}

/// Keeps only the names of the times in a line of `--stats`.
fn without_times(message: &str) -> String {
    let fields = message.split(',').map(|field| field.split_once("_s\":").map_or(field, |f| f.0));
    fields.collect::<Vec<_>>().join(",")
}

/// The types, the metadata and the values. How they are cut into groups and packed is no promise.
fn describe_parquet(path: &Path) -> String {
    let file = SerializedFileReader::new(File::open(path).unwrap()).unwrap();
    let (about, mut schema) = (file.metadata().file_metadata(), Vec::new());
    print_schema(&mut schema, about.schema());
    let mut text = String::from_utf8(schema).unwrap();
    for entry in about.key_value_metadata().into_iter().flatten() {
        let mut value: serde_json::Value =
            serde_json::from_str(entry.value.as_ref().unwrap()).unwrap();
        if let Some(crs) = value.pointer_mut("/columns/geometry/crs").filter(|crs| !crs.is_null()) {
            *crs = crs["id"].take();
        }
        writeln!(text, "{}: {value}", entry.key).unwrap();
    }
    for row in file.get_row_iter(None).unwrap() {
        let cells = row.unwrap().into_columns().into_iter().map(|(_, cell)| match cell {
            parquet::record::Field::Bytes(bytes) => {
                bytes.data().iter().map(|byte| format!("{byte:02x}")).collect()
            }
            parquet::record::Field::Decimal(_) => cell.to_string(),
            cell => format!("{cell:?}"),
        });
        writeln!(text, "{}", cells.collect::<Vec<_>>().join(" ")).unwrap();
    }
    text
}

/// A picture is too long to read in a record, so its length and its checksum stand for it.
fn digest(bytes: &[u8]) -> String {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    format!("{} bytes, CRC-32 {:08x}\n", bytes.len(), crc.sum())
}
