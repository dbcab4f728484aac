//! The columns that a summary can have, and how they are spelled.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, excerpt};

/// One column of a [`summary`](crate::Query::summary), made from all the matches of a row of the second
/// input.
///
/// The name is that of a column of the first input. For `join` it may also be `area`, `length` or
/// `distance`, and for `nearest`, `distance`. Nulls are skipped.
///
/// ```
/// use planum_io::Aggregate;
///
/// assert_eq!("mean:fare".parse::<Aggregate>()?, Aggregate::Mean("fare".into()));
/// # Ok::<(), planum_io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Aggregate {
    /// The number of matches.
    Count,
    /// The sum, which is exact for integers and decimals. It is 0 if there is no value.
    Sum(String),
    /// The mean, or null if there is no value.
    Mean(String),
    /// The least number, date or text, or null if there is none.
    Min(String),
    /// The greatest number, date or text, or null if there is none.
    Max(String),
    /// For `join`: the sum, with each value weighted by the part of its polygon's area that lies in this
    /// row.
    Share(String),
}

impl Aggregate {
    fn parts(&self) -> (&'static str, Option<&String>) {
        match self {
            Self::Count => ("count", None),
            Self::Sum(column) => ("sum", Some(column)),
            Self::Mean(column) => ("mean", Some(column)),
            Self::Min(column) => ("min", Some(column)),
            Self::Max(column) => ("max", Some(column)),
            Self::Share(column) => ("share", Some(column)),
        }
    }

    /// The column or the measure that it reads.
    pub(crate) fn operand(&self) -> Option<&String> {
        self.parts().1
    }

    /// The name of its column in the output, such as `sum_fare`.
    pub(super) fn heading(&self) -> String {
        self.to_string().replacen(':', "_", 1)
    }
}

/// As the command takes it: `count`, or such as `sum:fare`.
impl fmt::Display for Aggregate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.parts() {
            (name, None) => f.write_str(name),
            (name, Some(column)) => write!(f, "{name}:{column}"),
        }
    }
}

impl FromStr for Aggregate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(match text.split_once(':').filter(|(_, column)| !column.is_empty()) {
            None if text == "count" => Self::Count,
            Some(("sum", column)) => Self::Sum(column.into()),
            Some(("mean", column)) => Self::Mean(column.into()),
            Some(("min", column)) => Self::Min(column.into()),
            Some(("max", column)) => Self::Max(column.into()),
            Some(("share", column)) => Self::Share(column.into()),
            _ => {
                return Err(Error::usage(format!(
                    "{} is no summary; write count, or sum, mean, min, max or share with a column, as in sum:fare",
                    excerpt(text)
                )));
            }
        })
    }
}
