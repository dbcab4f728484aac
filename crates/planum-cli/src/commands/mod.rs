//! The commands, one module each: its arguments, its columns and its call to the library.

mod locate;
mod overlaps;

use clap::Subcommand;
use planum::Pair;
use planum_io::{Error, Value};

#[derive(Subcommand)]
pub enum Command {
    Overlaps(overlaps::Overlaps),
    Locate(locate::Locate),
}

impl Command {
    pub fn run(&self) -> Result<(), Error> {
        match self {
            Self::Overlaps(command) => command.run(),
            Self::Locate(command) => command.run(),
        }
    }
}

fn positions(pair: &Pair) -> [Value<'static>; 2] {
    [Value::Position(pair.a), Value::Position(pair.b)]
}
