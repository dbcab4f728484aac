//! Numbers as a summary holds them: exact where the input is, and else floats.

use std::cmp::Ordering;

use bytemuck::{Pod, Zeroable};

/// The digits that an exact number may have, as in a decimal of Arrow and Parquet.
const DIGITS: u8 = 38;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Number {
    /// So many units of its last decimal place.
    Exact { units: i128, places: u8 },
    /// It is not NaN.
    Float(f64),
}

impl Number {
    pub(super) fn whole(units: impl Into<i128>) -> Self {
        Self::Exact { units: units.into(), places: 0 }
    }

    /// NaN is null.
    pub(super) fn float(value: f64) -> Option<Self> {
        (!value.is_nan()).then_some(Self::Float(value))
    }

    /// Reads a numeral with either decimal mark, and gives that mark too if there is one. Only a numeral
    /// with too many digits is rounded.
    pub(super) fn parse(text: &[u8]) -> Option<(Self, Option<u8>)> {
        let unsigned = text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(text);
        let (mut units, mut digits, mut mark, mut exponent) = (0_i128, 0, None, 0);
        for (at, &byte) in unsigned.iter().enumerate() {
            match byte {
                b'0'..=b'9' => {
                    units = units.wrapping_mul(10).wrapping_add((byte - b'0').into());
                    digits += 1;
                }
                b'.' | b',' if mark.is_none() => mark = Some((byte, digits)),
                b'e' | b'E' => {
                    exponent = str::from_utf8(&unsigned[at + 1..]).ok()?.parse::<i32>().ok()?;
                    break;
                }
                _ => return None,
            }
        }
        let places = mark.map_or(0, |(_, before)| digits - before) - i64::from(exponent);
        let number = match places {
            _ if digits == 0 => return None,
            0.. if digits.max(places) <= DIGITS.into() => Self::Exact {
                units: if text[0] == b'-' { -units } else { units },
                places: places as u8,
            },
            _ => {
                let value: f64 = str::from_utf8(text).ok()?.replace(',', ".").parse().ok()?;
                value.is_finite().then_some(Self::Float(value))?
            }
        };
        Some((number, mark.map(|(mark, _)| mark)))
    }

    /// The nearest float.
    #[inline]
    pub(super) fn rounded(self) -> f64 {
        match self {
            Self::Float(value) => value,
            // Both of these floats are exact, so their quotient is rounded once.
            Self::Exact { units, places: places @ ..=18 } if units.unsigned_abs() < 1 << 53 => {
                units as i64 as f64 / 10_i64.pow(places.into()) as f64
            }
            Self::Exact { units, places } => {
                format!("{units}e-{places}").parse().unwrap_or(f64::NAN)
            }
        }
    }

    /// Its units of a place that is at least as fine as its own, if they are not too many.
    #[inline]
    pub(super) fn units_of(self, finer: u8) -> Option<i128> {
        let Self::Exact { units, places } = self else { return None };
        let units = match finer.checked_sub(places)? {
            0 => units,
            more => units.checked_mul(10_i128.checked_pow(more.into())?)?,
        };
        (units.unsigned_abs() < 10_u128.pow(DIGITS.into())).then_some(units)
    }

    #[inline]
    pub(super) fn places(self) -> u8 {
        if let Self::Exact { places, .. } = self { places } else { 0 }
    }

    #[inline]
    pub(super) fn compare(self, other: Self) -> Ordering {
        let finer = self.places().max(other.places());
        match (self.units_of(finer), other.units_of(finer)) {
            (Some(own), Some(others)) => own.cmp(&others),
            _ => self.rounded().total_cmp(&other.rounded()),
        }
    }
}

/// The sum of some numbers. All zeros stand for the sum of none.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Total {
    /// The exact part, in units of the last of its `places`.
    units: i128,
    /// The sum of all that is not exact, and what rounding has taken from that sum.
    floats: [f64; 2],
    pub(super) count: u64,
    places: u32,
    has_floats: u32,
}

impl Total {
    pub(super) fn of(number: Number) -> Self {
        let mut total = Self::default();
        total.add(number);
        total
    }

    fn exact(&self) -> Number {
        Number::Exact { units: self.units, places: self.places as u8 }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, number: Number) {
        self.count += 1;
        match number {
            Number::Float(value) => self.add_float(value),
            // Nearly always the places are the same, and both numbers are far from having too many digits.
            Number::Exact { units, places }
                if u32::from(places) == self.places
                    && (units.unsigned_abs() | self.units.unsigned_abs()) < 1 << 120 =>
            {
                self.units += units;
            }
            _ => self.add_aligned(number),
        }
    }

    #[inline(never)]
    fn add_aligned(&mut self, number: Number) {
        let places = number.places().max(self.places as u8);
        let both =
            number.units_of(places).and_then(|units| Some((units, self.exact().units_of(places)?)));
        match both.and_then(|(one, other)| Number::whole(one.checked_add(other)?).units_of(0)) {
            Some(units) => (self.units, self.places) = (units, places.into()),
            None => self.add_float(number.rounded()),
        }
    }

    /// Knuth's two-sum finds what each addition loses, so a long sum is as good as a short one.
    #[inline]
    fn add_float(&mut self, value: f64) {
        let [before, lost] = self.floats;
        let sum = before + value;
        let taken = sum - before;
        self.floats = [sum, lost + ((before - (sum - taken)) + (value - taken))];
        self.has_floats = 1;
    }

    /// It is exact if all its terms were, and it never had too many digits. It is `None` if infinities
    /// have cancelled.
    #[inline]
    pub(super) fn sum(mut self) -> Option<Number> {
        if self.has_floats == 0 {
            return Some(self.exact());
        }
        self.add_float(self.exact().rounded());
        let [sum, lost] = self.floats;
        Number::float(if sum.is_finite() { sum + lost } else { sum })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Number {
        Number::parse(text.as_bytes()).unwrap().0
    }

    #[test]
    fn numerals_are_read_exactly_or_as_the_nearest_float() {
        assert_eq!(parsed("-1.50"), Number::Exact { units: -150, places: 2 });
        assert_eq!(
            Number::parse(b"+,5e-2"),
            Some((Number::Exact { units: 5, places: 3 }, Some(b',')))
        );
        for text in ["0.1", "1e22", "1e-300", "9007199254740993", "5.", &"7".repeat(60), "1.25E1"] {
            assert_eq!(parsed(text).rounded(), text.parse::<f64>().unwrap(), "{text}");
        }
        for text in ["", "-", ".", "e5", "1e", "1.2.3", "1,234.5", "12E345", "inf", "1 2", "--1"] {
            assert_eq!(Number::parse(text.as_bytes()), None, "{text}");
        }
    }

    #[test]
    fn sums_lose_no_digits() {
        let sum = |terms: &[Number]| {
            let mut total = Total::default();
            terms.iter().for_each(|&term| total.add(term));
            total.sum()
        };
        assert_eq!(sum(&["0.1", "0.20", "3"].map(parsed)), Some(parsed("3.30")));
        assert_eq!(sum(&[1e16, 1.0, -1e16].map(Number::Float)), Some(Number::Float(1.0)));
        assert_eq!(sum(&[parsed(&"9".repeat(38)); 2]), Some(Number::Float(2e38)));
        assert_eq!(
            sum(&[f64::INFINITY, 1.0].map(Number::Float)),
            Some(Number::Float(f64::INFINITY))
        );
        assert_eq!(sum(&[f64::INFINITY, f64::NEG_INFINITY].map(Number::Float)), None);
    }

    #[test]
    fn numbers_are_ordered_by_all_their_digits() {
        let ascending =
            ["-1e300", "-2", "0.05", "0.5", "9007199254740992", "9007199254740993", "1e40"];
        for pair in ascending.map(parsed).windows(2) {
            assert_eq!(pair[0].compare(pair[1]), Ordering::Less, "{pair:?}");
        }
    }
}
