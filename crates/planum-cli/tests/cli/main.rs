//! The command, run as users run it.

mod area;
mod below;
mod crossings;
mod distances;
mod formats;
mod geojson;
mod geometry_output;
mod geopackage_output;
mod in_place;
mod join;
mod jordan;
mod locate;
mod measures;
mod memory;
mod mesh;
mod nearest;
mod npy;
mod output;
mod overlaps;
mod pictures;
mod predicates;
mod real;
mod reproject;
mod streaming;
mod summaries;
mod tables;
mod warnings;

use std::io::Write;
use std::path::PathBuf;

/// Two unit squares that share the edge x = 1.
const SQUARES: &str = "name,wkt\n\
    west,\"POLYGON ((0 0, 1 0, 1 1, 0 1, 0 0))\"\n\
    east,\"POLYGON ((1 0, 2 0, 2 1, 1 1, 1 0))\"\n";

/// A folder in which to put files and run the command.
struct Folder(tempfile::TempDir);

struct Outcome {
    status: Option<i32>,
    out: String,
    err: String,
}

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap()).with("squares.csv", SQUARES)
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, args: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_planum"));
        command.current_dir(self.0.path()).args(args.split_whitespace());
        command
    }

    fn run(&self, args: &str) -> Outcome {
        self.pipe("", args)
    }

    fn pipe(&self, input: impl AsRef<[u8]>, args: &str) -> Outcome {
        let mut command = assert_cmd::Command::from_std(self.command(args));
        let output = command.write_stdin(input.as_ref()).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Outcome {
    /// Asserts success with this output, and nothing on standard error.
    #[track_caller]
    fn gives(&self, expected: &str) {
        assert_eq!((self.status, &*self.err, &*self.out), (Some(0), "", expected));
    }

    #[track_caller]
    fn gives_with_note(&self, expected: &str, note: &str) {
        assert_eq!((self.status, &*self.out), (Some(0), expected), "{}", self.err);
        assert!(self.err.contains(note), "{}", self.err);
    }

    #[track_caller]
    fn fails(&self, status: i32, message: &str) {
        assert_eq!((self.status, &*self.out), (Some(status), ""), "{}", self.err);
        assert!(self.err.contains(message), "{}", self.err);
    }
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}
