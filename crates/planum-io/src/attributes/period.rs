//! The periods of pandas, which it stores as a count of months, days or other spans since 1970.

use arrow_array::Array;
use arrow_schema::Field;
use chrono::{DateTime, NaiveDate};

use super::{Cell, Kind, arrow};
use crate::error::Flaw;

const WEEKDAYS: [&str; 7] = ["SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT"];

#[derive(Clone, Copy)]
pub(crate) enum Period {
    Year,
    Quarter,
    Month,
    /// With the day on which it ends, from 0 for Sunday.
    Week(i64),
    BusinessDay,
    Day,
    /// With its length in nanoseconds, and how many characters of a full timestamp name it.
    Moment(i64, usize),
}

impl Period {
    /// `None` if the column does not hold periods, and an error if their span is unknown.
    pub(crate) fn of(field: &Field) -> Option<Result<Self, &'static str>> {
        let is_period = field.extension_type_name() == Some("pandas.period");
        is_period.then(|| {
            let about = serde_json::from_str(field.extension_type_metadata().unwrap_or_default());
            let about: serde_json::Value = about.unwrap_or_default();
            about["freq"].as_str().and_then(Self::named).ok_or("holds periods of an unknown span")
        })
    }

    /// Knows the names of pandas 1 to 3. A multiple, as in `2M`, is still counted in single spans.
    fn named(name: &str) -> Option<Self> {
        let name = name.trim_start_matches(|c: char| c.is_ascii_digit());
        let (span, end) = name.split_once('-').unwrap_or((name, "SUN"));
        Some(match span {
            "A" | "Y" | "YE" => Self::Year,
            "Q" | "QE" => Self::Quarter,
            "M" | "ME" => Self::Month,
            "W" => Self::Week(WEEKDAYS.iter().position(|&day| day == end)? as i64),
            "B" => Self::BusinessDay,
            "D" => Self::Day,
            "H" | "h" => Self::Moment(3_600_000_000_000, 16),
            "T" | "min" => Self::Moment(60_000_000_000, 16),
            "S" | "s" => Self::Moment(1_000_000_000, 19),
            "L" | "ms" => Self::Moment(1_000_000, 23),
            "U" | "us" => Self::Moment(1000, 26),
            "N" | "ns" => Self::Moment(1, 29),
            _ => return None,
        })
    }

    /// A row's period as pandas prints it, spelled into `text`.
    pub(crate) fn cell<'a>(
        self,
        counts: &dyn Array,
        row: usize,
        text: &'a mut Vec<u8>,
    ) -> Result<Option<Cell<'a>>, Flaw> {
        let count = match arrow::cell(counts, row, text)? {
            None => return Ok(None),
            Some(Cell::Integer(count)) => count,
            Some(_) => return Err("is no period".into()),
        };
        *text = self.name(count).ok_or("is a period out of range")?.into_bytes();
        Ok(Some(Cell::Spelled(Kind::Text, text)))
    }

    fn name(self, count: i64) -> Option<String> {
        let count = i128::from(count);
        let day = |days: i128| NaiveDate::from_epoch_days(days.try_into().ok()?);
        Some(match self {
            Self::Year => (1970 + count).to_string(),
            Self::Quarter => format!("{}Q{}", 1970 + count.div_euclid(4), count.rem_euclid(4) + 1),
            Self::Month => {
                format!("{}-{:02}", 1970 + count.div_euclid(12), count.rem_euclid(12) + 1)
            }
            Self::Week(end) => {
                let last = 7 * count - 4 + i128::from(end);
                format!("{}/{}", day(last - 6)?, day(last)?)
            }
            // The first day of 1970 was a Thursday, three days after a Monday.
            Self::BusinessDay => {
                day((count + 3).div_euclid(5) * 7 + (count + 3).rem_euclid(5) - 3)?.to_string()
            }
            Self::Day => day(count)?.to_string(),
            Self::Moment(length, shown) => {
                let nanoseconds = count * i128::from(length);
                let seconds = nanoseconds.div_euclid(1_000_000_000).try_into().ok()?;
                let time = DateTime::from_timestamp(seconds, 0)?.naive_utc();
                let whole = format!("{time}.{:09}", nanoseconds.rem_euclid(1_000_000_000));
                whole[..whole.len() - (29 - shown)].to_owned()
            }
        })
    }
}

#[test]
fn periods_are_named_as_pandas_names_them() {
    for (span, count, name) in [
        ("Y-DEC", 50, "2020"),
        ("Q-MAR", -1, "1969Q4"),
        ("M", 600, "2020-01"),
        ("2M", -2, "1969-11"),
        ("W-SUN", 2610, "2019-12-30/2020-01-05"),
        ("W-WED", 2609, "2019-12-26/2020-01-01"),
        ("B", 13_047, "2020-01-06"),
        ("D", 18_262, "2020-01-01"),
        ("h", 438_289, "2020-01-01 01:00"),
        ("ms", -1, "1969-12-31 23:59:59.999"),
    ] {
        assert_eq!(Period::named(span).unwrap().name(count).unwrap(), name);
    }
    assert!(Period::named("SM").is_none() && Period::Day.name(i64::MAX).is_none());
}
