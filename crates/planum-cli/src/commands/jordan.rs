//! `planum jordan`

use std::path::{Path, PathBuf};
use std::time::Instant;

use planum::jordan::{Curve, SortError, sort_by};
use planum_io::{Column, Error, Numbers, Output, Table, TableOptions, Value};

use crate::say;

/// Sort the points at which a simple curve crosses a line, in linear time
///
/// Writes the columns row,value in increasing order. If no simple curve crosses a line in the order
/// given, it names two arcs that cross and exits with status 1.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  planum jordan crossings.txt
  planum jordan ring.txt --closed -o sorted.csv")]
pub struct Jordan {
    /// One number a line, in order along the curve
    numbers: PathBuf,
    /// The curve returns from the last number to the first
    #[arg(long)]
    closed: bool,
    /// Write to a .csv file, which appears whole or not at all
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// Print only the number of results
    #[arg(long, help_heading = "Output")]
    count: bool,
    /// Use at most N threads; the sort uses one
    #[arg(long = "threads", value_name = "N", help_heading = "Running")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    _threads: Option<u16>,
    /// End standard error with a line of JSON: read_s, compute_s, write_s, results
    #[arg(long, help_heading = "Running")]
    stats: bool,
}

impl Jordan {
    pub fn run(&self) -> Result<(), Error> {
        let file = self.output.as_deref().filter(|&path| path != Path::new("-"));
        let output = file.map_or_else(|| Ok(Output::stdout()), Output::file)?;

        let start = Instant::now();
        let numbers = Numbers::read(&self.numbers)?;
        let read = start.elapsed();

        let (values, curve) =
            (&numbers.values, if self.closed { Curve::Closed } else { Curve::Open });
        // Adding zero turns -0.0 into 0.0.
        let order = sort_by(values, curve, |a, b| (a + 0.0).total_cmp(&(b + 0.0)))
            .map_err(|error| numbers.error(explain(error, values)))?;
        let sorted = start.elapsed();

        let mut options = TableOptions::default();
        options.count = self.count;
        let mut table = Table::new(output, &[], &["row", "value"].map(Column::Value), options)?;
        for row in order {
            table.push(&[Value::Integer(row.into()), Value::Float(values[row as usize])])?;
        }
        let results = table.finish()?;

        if self.stats {
            let [read, compute, write] =
                [read, sorted - read, start.elapsed() - sorted].map(|time| time.as_secs_f64());
            say(format_args!(
                r#"{{"read_s":{read:.6},"compute_s":{compute:.6},"write_s":{write:.6},"results":{results}}}"#
            ));
        }
        Ok(())
    }
}

fn explain(error: SortError, values: &[f64]) -> String {
    let ends =
        |[from, to]: [u32; 2]| format!("{:?} to {:?}", values[from as usize], values[to as usize]);
    match error {
        SortError::Crossing { earlier, later } => {
            format!("not a Jordan sequence: {error} ({}, and {})", ends(earlier), ends(later))
        }
        SortError::TooLong => error.to_string(),
        _ => format!("not a Jordan sequence: {error}"),
    }
}
