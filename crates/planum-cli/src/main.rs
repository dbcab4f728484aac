//! The `planum` command: arguments, progress and messages. It holds no geometry and no format.

mod commands;
mod heap;
mod job;
mod options;
mod progress;
mod workspace;

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;
use planum_io::ErrorKind;

/// Exact batch geometry in the plane.
///
/// Reads CSV, GeoJSON, GeoParquet, Arrow, Shapefile, FlatGeobuf, GeoPackage and .npy, plain or
/// gzipped; `-` is standard input. Writes CSV, or with -o GeoJSON, GeoParquet or an SVG picture.
/// Rows are numbered from 0. Exit status: 0 done, 1 bad input or I/O, 2 bad usage.
#[derive(Parser)]
#[command(name = "planum", version, max_term_width = 100)]
#[command(after_help = "Examples:
  planum locate cities.csv countries.geojson --keep name
  planum overlaps boxes.npy --count")]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.kind() == ErrorKind::Closed => ExitCode::SUCCESS,
        Err(error) => fail(&error, if error.kind() == ErrorKind::Usage { 2 } else { 1 }),
    }
}

fn fail(cause: impl Display, status: i32) -> ! {
    say(format_args!("planum: {cause}"));
    std::process::exit(status)
}

/// Writes a line to standard error. If that fails, there is nowhere left to complain.
fn say(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}
