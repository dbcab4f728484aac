//! The values of the columns of `--on`, as one number for each row.
//!
//! Two inputs seldom agree on types: a year is text in CSV, a float in GeoJSON and an integer in Parquet.
//! So values are compared as text, and what looks like a number is first spelled in one way only. Where
//! an input declares that a column is text, its cells and those that it is compared with stay as they are.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use arrow_schema::DataType;

use crate::attributes::{Cells, Form, Kind};
use crate::error::{Error, Result, excerpt};
use crate::store::{Array, Store};
use crate::{AttributeType, Layer};

/// The key of a row that has a null, or a value that the second input lacks. It equals nothing.
pub(super) const NO_KEY: u32 = u32::MAX;
/// The rows whose cells are taken at a time.
const CHUNK: u32 = 1 << 12;
/// What a value takes in the dictionary beside its text, while that grows.
const ENTRY_BYTES: usize = 96;
/// The part of a budget's fixed allowance that the dictionary may use.
const DICTIONARY_BYTES: usize = 4 << 20;

/// The different values of the second input, each with its key.
pub(super) struct Keys<'a> {
    /// The name of each column, and whether it is text.
    columns: Vec<(&'a String, bool)>,
    dictionary: HashMap<Box<[u8]>, u32>,
    spills: bool,
    /// Whether some row of the first input has had a value, and whether one of the second's.
    has_value: AtomicBool,
    has_common_value: AtomicBool,
    /// For each row of the second input.
    pub(super) of_second: Array<u32>,
}

impl<'a> Keys<'a> {
    pub(super) fn new(
        names: &'a [String],
        layers: &[Layer],
        memory: Option<usize>,
    ) -> Result<Self> {
        let is_text = |name| {
            layers.iter().any(|layer| {
                layer.attributes.header.find(name).is_some_and(|at| declares_text(layer, at))
            })
        };
        let (columns, second): (Vec<_>, _) =
            (names.iter().map(|name| (name, is_text(name))).collect(), &layers[layers.len() - 1]);
        let (mut dictionary, spills) = (HashMap::<Box<[u8]>, _>::new(), memory.is_some());
        let mut room = memory.map_or(usize::MAX, |bytes| bytes / 4 + DICTIONARY_BYTES);
        let of_second = numbered(second, &columns, true, spills, |value| {
            if let Some(&key) = dictionary.get(value) {
                return Ok(key);
            }
            room = room.checked_sub(value.len() + ENTRY_BYTES).ok_or_else(|| {
                Error::data("the columns of --on have too many different values for --memory")
                    .in_file(second.name())
            })?;
            let key = dictionary.len() as u32;
            dictionary.insert(value.into(), key);
            Ok(key)
        })?;
        let [has_value, has_common_value] = [false; 2].map(AtomicBool::new);
        Ok(Self { columns, dictionary, spills, has_value, has_common_value, of_second })
    }

    /// For each row of a batch of the first input.
    pub(super) fn of_first(&self, batch: &Layer, is_last: bool) -> Result<Array<u32>> {
        let has_all_columns = is_last || !batch.about.is_provisional;
        numbered(batch, &self.columns, has_all_columns, self.spills, |value| {
            self.has_value.store(true, Relaxed);
            let key =
                self.dictionary.get(value).inspect(|_| self.has_common_value.store(true, Relaxed));
            Ok(key.copied().unwrap_or(NO_KEY))
        })
    }

    /// A warning, if both inputs have had values so far and no two were equal.
    pub(super) fn doubt(&self) -> Option<&'static str> {
        let are_apart = self.has_value.load(Relaxed) && !self.has_common_value.load(Relaxed);
        (are_apart && !self.dictionary.is_empty())
            .then_some("warning: the inputs have no value of --on in common; do they spell it in the same way?")
    }
}

fn declares_text(layer: &Layer, column: usize) -> bool {
    match &layer.attributes.header.kept[column].1 {
        Form::Loose(declared) => *declared == Some(AttributeType::Text),
        Form::Arrow(field) => match field.data_type() {
            DataType::Dictionary(_, values) => values.is_string(),
            other => other.is_string(),
        },
    }
}

/// Unless the layer `has_all_columns`, one that is missing may still come, and is null so far.
fn numbered(
    layer: &Layer,
    wanted: &[(&String, bool)],
    has_all_columns: bool,
    spills: bool,
    mut key_of: impl FnMut(&[u8]) -> Result<u32>,
) -> Result<Array<u32>> {
    let header = &layer.attributes.header;
    let column = |(name, _): &(&String, bool)| match layer.attributes.header.find(name) {
        None if has_all_columns && !layer.is_blank() => {
            let (name, columns) = (excerpt(name), layer.list_columns());
            Err(Error::usage(format!("there is no column {name} for --on: {columns}")))
        }
        found => Ok(found),
    };
    let columns = wanted.iter().map(column).collect::<Result<Vec<_>>>()?;
    let (mut keys, [mut value, mut text, mut lent]) =
        (Store::new(spills), <[Vec<u8>; 3]>::default());
    for first in (0..layer.rows).step_by(CHUNK as usize) {
        let rows = first..layer.rows.min(first.saturating_add(CHUNK));
        let picks = layer.attributes.pick(rows.clone().map(Some));
        let arrays =
            columns.iter().map(|&column| picks.column(column)).collect::<Result<Vec<_>>>()?;
        let cells = columns
            .iter()
            .zip(&arrays)
            .map(|(column, array)| column.map(|column| Cells::new(array, &header.kept[column].1)));
        let cells: Vec<_> = cells.collect();
        for row in 0..rows.len() {
            value.clear();
            let is_whole = cells.iter().zip(wanted).all(|(cells, &(_, is_text))| {
                text.clear();
                let Some(cell) = cells.and_then(|cells| cells.get(row, &mut lent)?.unless_nan())
                else {
                    return false;
                };
                let kind = match cell.spell(&mut text) {
                    Kind::Text | Kind::Bare if !is_text => Kind::Bare.resolved(&text),
                    kind => kind,
                };
                append(kind, &text, header.has_commas, &mut value);
                true
            });
            keys.push(if is_whole { key_of(&value)? } else { NO_KEY })?;
        }
    }
    keys.finish()
}

/// Adds one column's part of a value, and then its length, which keeps the columns apart.
fn append(kind: Kind, text: &[u8], has_commas: bool, value: &mut Vec<u8>) {
    let start = value.len();
    match kind {
        Kind::Number if let Some(number) = plainly(text, has_commas) => value.extend(number),
        Kind::Boolean => value.extend(text.to_ascii_lowercase()),
        _ => value.extend(text),
    }
    value.extend((value.len() - start).to_ne_bytes());
}

/// A number without an exponent, a plus or any zero that it does not need. No digit is rounded.
fn plainly(text: &[u8], has_commas: bool) -> Option<Vec<u8>> {
    /// Beyond any float's.
    const MOST_PLACES: i32 = 400;
    let text = str::from_utf8(text).ok()?.trim();
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent =
        exponent.parse::<i32>().ok().filter(|e| (-MOST_PLACES..MOST_PLACES).contains(e))?;
    let unsigned = mantissa.trim_start_matches(['+', '-']);
    let (whole, part) =
        unsigned.split_once(if has_commas { ',' } else { '.' }).unwrap_or((unsigned, ""));
    let zeros = |count: i32| "0".repeat(count.max(0) as usize);
    let digits = [&zeros(-exponent), whole, part, &zeros(exponent)].concat();
    if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let (whole, part) = digits.split_at(whole.len() + exponent.max(0) as usize);
    let (whole, part) = (whole.trim_start_matches('0'), part.trim_end_matches('0'));
    let sign = if mantissa.starts_with('-') && whole.len() + part.len() > 0 { "-" } else { "" };
    let [whole, point] =
        [if whole.is_empty() { "0" } else { whole }, if part.is_empty() { "" } else { "." }];
    Some([sign, whole, point, part].concat().into())
}

#[test]
fn equal_numbers_are_spelled_alike() {
    let all = [
        ("2020", "2020 2020.0 +2020 2.02e3 202000E-2"),
        ("-0.015", "-0.015 -.0150 -1.5e-2"),
        ("0", "0 -0.0 0e9"),
        ("18446744073709551617", "18446744073709551617"),
    ];
    for (plain, spellings) in all {
        for text in spellings.split(' ') {
            assert_eq!(plainly(text.as_bytes(), false), Some(plain.into()), "{text}");
        }
    }
    assert_eq!(plainly(b"1,50", true), Some("1.5".into()));
    assert_eq!([b"1,50", b"-inf"].map(|text| plainly(text, false)), [None, None]);
}
