//! The `planum` command: arguments to a query, progress and messages. It holds no geometry and no
//! format. This library is only for the two programs that install the command, and may change in any
//! release.

mod commands;
mod distance;
mod heap;
mod options;
mod progress;
mod running;
mod size;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};

use clap::{CommandFactory, FromArgMatches, Parser};
use planum_io::{ErrorKind, wording};

pub use self::distance::{Distance, parse_distance};
pub use self::size::parse_size;

/// Exact batch geometry in the plane.
///
/// Reads CSV, GeoJSON, GeoParquet, Arrow, Shapefile, FlatGeobuf, GeoPackage, KML and .npy, plain,
/// compressed or in a zip archive, and folders or globs of Parquet; `-` is standard input. Writes CSV,
/// or with -o GeoJSON, GeoParquet, Arrow, GeoPackage or an SVG picture. Rows are numbered from 0. Exit
/// status: 0 done, 1 bad input or I/O, 2 bad usage.
#[derive(Parser)]
#[command(name = "planum", version, max_term_width = 100)]
#[command(after_help = "Examples:
  planum locate trips.parquet zones.shp --keep all -o joined.parquet
  planum nearest homes.csv roads.gpkg --metres
  planum help join")]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

/// Runs a command line, whose first argument is the program's name, and gives its exit status. It
/// starts rayon's global pool, so a process can call it only once.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let matches = commands::with_grouped_help(Cli::command()).get_matches_from(arguments);
    match Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()).command.run() {
        Err(error) if error.kind() != ErrorKind::Closed => {
            say(format_args!("planum: {}", wording::with_flags(&error)));
            if error.kind() == ErrorKind::Usage { 2 } else { 1 }
        }
        _ => 0,
    }
}

/// Writes a line to standard error. If that fails, there is nowhere left to complain.
fn say(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}
