//! `planum jordan`

use std::path::PathBuf;

use planum::jordan::{Curve, SortError, sort_by};
use planum_io::{Column, Error, Figure, Numbers, TableOptions, Value};

use crate::options::Basics;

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
    #[command(flatten)]
    basics: Basics,
}

impl Jordan {
    pub fn run(&self) -> Result<(), Error> {
        let columns = [Column::Integer("row"), Column::Float("value")];
        let layout = |_: &_| (&columns[..], Figure::Arcs { closed: self.closed });
        let read = |_: &_| Ok((Vec::new(), Numbers::read(&self.numbers)?));
        self.basics.run(layout, TableOptions::default(), None, read, |job, numbers| {
            let (values, curve) =
                (&numbers.values, if self.closed { Curve::Closed } else { Curve::Open });
            // Adding zero turns -0.0 into 0.0.
            let order = sort_by(values, curve, |a, b| (a + 0.0).total_cmp(&(b + 0.0)))
                .map_err(|error| numbers.error(explain(error, values)))?;
            job.write_list(&order, |&row| {
                [Value::Integer(row.into()), Value::Float(values[row as usize])]
            })
        })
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
