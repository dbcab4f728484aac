//! Python's keywords, checked and put in their places in a query.

use planum::{Boundary, CrossingKind, Predicate};
use planum_io::{DecimalMark, How, Keep, Measure, Question, Types};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::query::Query;

const MOST_THREADS: u32 = 1024;
/// The measures of what two rows have in common.
const SIZES: [(&str, Measure); 2] = [("area", Measure::Area), ("length", Measure::Length)];

/// A keyword and its value.
pub(crate) struct Keyword<'py>(pub(crate) String, pub(crate) Bound<'py, PyAny>);

impl Keyword<'_> {
    pub(crate) fn add_to(&self, to: &mut Query) -> PyResult<()> {
        let (Self(name, value), query) = (self, &mut to.query);
        match &**name {
            "skip_invalid" => query.skip_invalid = self.flag()?,
            "ignore_crs" => query.ignore_crs = self.flag()?,
            "reproject" => query.reproject = self.flag()?,
            "encoding" => query.encoding = value.extract()?,
            "decimal" => {
                query.decimal = self.none_or_one_of(&[
                    ("point", DecimalMark::Point),
                    ("comma", DecimalMark::Comma),
                ])?
            }

            "output" => to.output = value.extract()?,
            "batches" => to.batches = self.flag()?,
            "keep" => (query.keep, to.gives_table) = (self.keep()?, !self.1.is_none()),
            "types" => {
                query.types = self.none_or_one_of(&[("native", Types::Native)])?.unwrap_or_default()
            }
            "raw" => query.raw = self.flag()?,
            "count" => query.count = self.flag()?,
            "sorted" => query.sorted = self.flag()?,
            "how" => {
                query.how = self.one_of(
                    "",
                    &[("inner", How::Inner), ("left", How::Left), ("anti", How::Anti)],
                )?
            }
            "first" => query.first = self.flag()?,
            "on" => query.on = value.extract()?,
            "summary" => {
                let parse = |one: &String| {
                    one.parse()
                        .map_err(|error: planum_io::Error| PyValueError::new_err(error.to_string()))
                };
                query.summary =
                    value.extract::<Vec<String>>()?.iter().map(parse).collect::<PyResult<_>>()?
            }

            "threads" => to.threads = self.threads()?,
            "memory" => query.memory = self.optional(Self::size)?,
            "in_place" => query.in_place = self.flag()?,

            "boundary" => {
                use Boundary::*;
                query.boundary =
                    self.one_of("", &[("include", Include), ("exclude", Exclude), ("once", Once)])?
            }
            "interiors" => query.interiors = self.flag()?,
            "kind" => {
                use CrossingKind::*;
                query.kind = self.none_or_one_of(&[
                    ("cross", Cross),
                    ("touch", Touch),
                    ("overlap", Overlap),
                ])?
            }
            "predicate" => query.predicate = self.predicate()?,
            "measure" => {
                let measure = |one| Keyword(name.clone(), one?).measure();
                query.measures = value.try_iter()?.map(measure).collect::<PyResult<_>>()?
            }
            "largest" => query.largest = self.none_or_one_of(&SIZES)?,
            "metres" | "meters" => query.metres |= self.flag()?,
            // These are its names in `nearest`, `join` and `sjoin`.
            "max_distance" | "within" | "distance" => self.add_distance(query)?,
            "k" => query.k = self.whole(u32::MAX)?,
            "ties" => query.ties = self.flag()?,
            "line" => query.line = Some(self.four_numbers()?.into()),
            "clip" => query.clip = self.optional(Self::four_numbers)?.map(Into::into),
            "tile" => query.tile = Some(self.four_numbers()?.into()),
            "closed" => query.closed = self.flag()?,
            "use_z" => query.use_z = self.flag()?,
            "force_2d" => query.force_2d = self.flag()?,
            _ => return Err(PyTypeError::new_err(format!("there is no option {name}"))),
        }
        Ok(())
    }

    fn refuse<T>(&self, wanted: &str) -> PyResult<T> {
        Err(PyValueError::new_err(format!("{} must be {wanted}, not {}", self.0, self.1.repr()?)))
    }

    fn optional<T>(&self, parse: impl FnOnce(&Self) -> PyResult<T>) -> PyResult<Option<T>> {
        (!self.1.is_none()).then(|| parse(self)).transpose()
    }

    /// It may also be 0, 1 or a boolean of NumPy.
    fn flag(&self) -> PyResult<bool> {
        match self.1.eq(true)? {
            false if !self.1.eq(false)? => self.refuse("one of False, True"),
            flag => Ok(flag),
        }
    }

    /// A refusal lists `others` before the choices.
    fn one_of<T: Copy>(&self, others: &str, choices: &[(&str, T)]) -> PyResult<T> {
        let word = self.1.extract::<&str>().ok();
        let found = choices.iter().find(|(name, _)| Some(*name) == word);
        found.map(|&(_, choice)| Ok(choice)).unwrap_or_else(|| {
            let names: Vec<_> = choices.iter().map(|(name, _)| format!("'{name}'")).collect();
            self.refuse(&format!("one of {others}{}", names.join(", ")))
        })
    }

    fn none_or_one_of<T: Copy>(&self, choices: &[(&str, T)]) -> PyResult<Option<T>> {
        self.optional(|this| this.one_of("None, ", choices))
    }

    fn whole(&self, most: u32) -> PyResult<u32> {
        let integer = self.1.py().import("operator")?.call_method1("index", (&self.1,))?;
        match integer.extract() {
            Ok(number) if (1..=most).contains(&number) => Ok(number),
            _ => self.refuse(&format!("from 1 to {most}")),
        }
    }

    pub(crate) fn threads(&self) -> PyResult<Option<u32>> {
        self.optional(|this| this.whole(MOST_THREADS))
    }

    fn size(&self) -> PyResult<usize> {
        planum_cli::parse_size(self.1.str()?.to_str()?)
            .or_else(|_| self.refuse("a size from 4K, such as '64M' or '2G'"))
    }

    fn add_distance(&self, query: &mut planum_io::Query) -> PyResult<()> {
        if self.1.is_none() {
            return Ok(());
        } else if query.max_distance.is_some() || query.max_distances.is_some() {
            return Err(PyValueError::new_err(
                "within is another name for max_distance; give only one",
            ));
        }
        if let Ok(text) = self.1.extract() {
            let Some(distance) = planum_cli::parse_distance(text).ok().filter(|one| one.has_unit)
            else {
                return self.refuse("a number, or text such as '500m', '2km', '30ft' or '1mi'");
            };
            (query.max_distance, query.metres) = (Some(distance.value), true);
        } else if query.question == Question::Join && self.dimensions()? == 1 {
            query.max_distances = Some(self.distances()?);
        } else {
            query.max_distance = Some(self.distance()?);
        }
        Ok(())
    }

    fn distance(&self) -> PyResult<f64> {
        match self.dimensions()? > 0 || !self.1.ge(0)? {
            true => self.refuse("one number, zero or more"),
            false => self.1.extract(),
        }
    }

    fn dimensions(&self) -> PyResult<usize> {
        self.1.py().import("numpy")?.call_method1("ndim", (&self.1,))?.extract()
    }

    fn numbers(&self) -> PyResult<Vec<f64>> {
        let array = self.1.py().import("numpy")?.call_method1("asarray", (&self.1, "f8"))?;
        array.call_method0("ravel")?.call_method0("tolist")?.extract()
    }

    fn distances(&self) -> PyResult<Vec<f64>> {
        let all = self.numbers()?;
        let Some(row) = all.iter().position(|one| one.is_nan() || *one < 0.0) else {
            return Ok(all);
        };
        Err(PyValueError::new_err(format!(
            "{}[{row}] must be zero or more, not {}",
            self.0, all[row]
        )))
    }

    fn four_numbers(&self) -> PyResult<[f64; 4]> {
        self.numbers()?.try_into().or_else(|_| self.refuse("four numbers"))
    }

    /// The command's spelling, with hyphens, is taken too.
    fn predicate(&self) -> PyResult<Predicate> {
        use Predicate::*;
        match self.1.extract::<&str>() {
            Ok("covered-by") => Ok(CoveredBy),
            Ok("contains-properly") => Ok(ContainsProperly),
            _ => self.one_of(
                "",
                &[
                    ("intersects", Intersects),
                    ("within", Within),
                    ("contains", Contains),
                    ("covers", Covers),
                    ("covered_by", CoveredBy),
                    ("contains_properly", ContainsProperly),
                    ("touches", Touches),
                    ("crosses", Crosses),
                    ("overlaps", Overlaps),
                    ("equals", Equals),
                    ("interiors", Interiors),
                ],
            ),
        }
    }

    fn measure(&self) -> PyResult<Measure> {
        // Only Dask asks for this one.
        if self.1.eq("_share")? {
            return Ok(Measure::Share);
        }
        self.one_of(
            "",
            &[[("de9im", Measure::De9im), ("distance", Measure::Distance)], SIZES].concat(),
        )
    }

    /// Python has made a list of any names.
    fn keep(&self) -> PyResult<Keep> {
        if self.1.eq("all")? {
            return Ok(Keep::All);
        }
        let names: Option<Vec<String>> = self.1.extract()?;
        Ok(names.filter(|names| !names.is_empty()).map_or(Keep::Nothing, Keep::Named))
    }
}
