//! A question, its inputs and its options as one value, which the command and Python both build.

mod answer;
mod indexes;
mod keys;
mod question;
mod run;
mod stream;
mod units;

use std::ops::ControlFlow;
use std::sync::mpsc::channel;

use arrow_array::RecordBatch;
use planum::{Boundary, CrossingKind, Predicate, Rect, Segment};

pub use self::question::{Measure, Question};
pub(crate) use self::units::Units;
use crate::error::{Error, Result};
use crate::{Aggregate, DecimalMark, How, Keep, Output, Source, Summary, Types};

/// A whole job, from its inputs to its results.
///
/// Each option has the meaning of the command's flag of that name. One that is set for a question
/// that cannot honour it is an error. The work runs on the current rayon pool.
///
/// `locate`, `join`, `nearest` and `below` read their second input whole and stream the first, so
/// that its length costs no memory. A bad row may then be found after results have gone out; a file
/// still appears whole or not at all.
///
/// ```
/// use planum_io::{Keep, Output, Query, Question};
/// # let folder = tempfile::tempdir()?;
/// # let [trips, zones, joined] = ["trips", "zones", "o.parquet"].map(|name| folder.path().join(name));
/// # std::fs::write(&trips, "x,y,fare\n9,9,5\n1,1,7\n")?;
/// # std::fs::write(&zones, "xmin,ymin,xmax,ymax,zone\n0,0,2,2,centre\n")?;
///
/// let mut query = Query::new(Question::Locate, [trips, zones]);
/// query.keep = Keep::Named(vec!["fare".into(), "zone".into()]);
/// assert_eq!(query.write(Output::file(&joined)?)?.rows, 1);
///
/// // Or as Arrow: the columns are `point`, `polygon`, `fare` and `zone`.
/// assert_eq!(query.collect()?[0].num_columns(), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Query {
    /// What is asked.
    pub question: Question,
    /// One input, or two.
    pub inputs: Vec<Source>,

    /// Treats bad rows as null, with a note.
    pub skip_invalid: bool,
    /// Accepts inputs with different coordinate reference systems.
    pub ignore_crs: bool,
    /// Searches the first input in the second's coordinate reference system.
    pub reproject: bool,
    /// The code page of text that is not Unicode.
    pub encoding: Option<String>,
    /// The decimal mark of a table's coordinates.
    pub decimal: Option<DecimalMark>,

    /// The attributes to append.
    pub keep: Keep,
    /// The types that they get in Parquet.
    pub types: Types,
    /// Leaves text in CSV as it is, even if a spreadsheet would run it as a formula.
    pub raw: bool,
    /// Gives only the number of results.
    pub count: bool,
    /// Orders pairs by their first row, then their second.
    pub sorted: bool,
    /// What becomes of the first input's rows, by whether they have a match.
    pub how: How,
    /// For `locate` and `join`: at most one match for each row of the first input, the lowest.
    pub first: bool,
    /// For `locate`, `join` and `nearest`: only rows that are also equal in these columns.
    pub on: Vec<String>,
    /// For `locate`, `join` and `nearest`: in place of the pairs, one row for every row of the second input,
    /// with these columns. The attributes to keep and the geometry are then that input's.
    pub summary: Vec<Aggregate>,

    /// The bytes of private memory to work in, beyond a fixed 32 MiB.
    pub memory: Option<usize>,
    /// Searches inside a copy of the input, with no other memory.
    pub in_place: bool,

    /// For `locate`: whether a polygon holds the points on its edges.
    pub boundary: Boundary,
    /// For `overlaps`: only boxes that share positive area.
    pub interiors: bool,
    /// For `crossings`: only meetings of this kind.
    pub kind: Option<CrossingKind>,
    /// For `join`, rows match if they are at most so far apart. For `nearest`, no others do.
    pub max_distance: Option<f64>,
    /// For `join`, in place of `max_distance`: one for each row of the first input.
    pub max_distances: Option<Vec<f64>>,
    /// For `join`: what must hold between the rows.
    pub predicate: Predicate,
    /// For `join`: the columns to append to each pair.
    pub measures: Vec<Measure>,
    /// For `join`: of each row of the first input, only the match that has the most of this measure in
    /// common with it, [`Measure::Area`] or [`Measure::Length`]. The lowest row wins a tie.
    pub largest: Option<Measure>,
    /// For `join`, `nearest`, `closest` and `area`: distances and lengths are in metres, and areas in
    /// square metres.
    pub metres: bool,
    /// For `nearest`: how many neighbours each row gets.
    pub k: u32,
    /// For `nearest`: also every row that is exactly as far as the k-th.
    pub ties: bool,
    /// For `slice`, which needs it: two points on the line.
    pub line: Option<Segment>,
    /// For `voronoi`: the box that the cells fill.
    pub clip: Option<Rect>,
    /// For `area`: the box in which to measure. Dask divides its work by this. It is not a part of the
    /// public API.
    #[doc(hidden)]
    pub tile: Option<Rect>,
    /// For `jordan`: whether the curve returns to its start.
    pub closed: bool,
    /// For `hull`: ignores heights.
    pub force_2d: bool,
    /// For `closest`: the rows are points with heights, and distances are in space.
    pub use_z: bool,
}

/// What a query tells whoever watches it, from any thread.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// At least this fraction has been read, of the inputs that are being read now.
    Reading(f64),
    /// Those that are read whole have been.
    Loaded,
    /// At least this fraction of the search is done. A streamed input reports only its reading.
    Searching(f64),
    /// Results are about to be written.
    Writing,
    /// What the user should know. It starts with `warning: ` if the answer may not be the one meant.
    Note(&'a str),
}

type Watcher<'a> = &'a (dyn Fn(Event<'_>) -> ControlFlow<()> + Sync);

impl Query {
    /// A question about these files or other [`Source`]s, with no options.
    pub fn new(question: Question, inputs: impl IntoIterator<Item = impl Into<Source>>) -> Self {
        Self {
            question,
            inputs: inputs.into_iter().map(Into::into).collect(),
            skip_invalid: false,
            ignore_crs: false,
            reproject: false,
            encoding: None,
            decimal: None,
            keep: Keep::Nothing,
            types: Types::Common,
            raw: false,
            count: false,
            sorted: false,
            how: How::Inner,
            first: false,
            on: Vec::new(),
            summary: Vec::new(),
            memory: None,
            in_place: false,
            boundary: Boundary::Include,
            interiors: false,
            kind: None,
            max_distance: None,
            max_distances: None,
            predicate: Predicate::Intersects,
            measures: Vec::new(),
            largest: None,
            metres: false,
            k: 1,
            ties: false,
            line: None,
            clip: None,
            tile: None,
            closed: false,
            force_2d: false,
            use_z: false,
        }
    }

    /// Answers the question into `output`.
    ///
    /// # Errors
    /// If the options do not fit the question, an input is bad, or reading or writing fails.
    pub fn write(&self, output: Output) -> Result<Summary, Error> {
        self.write_watched(output, &|_| ControlFlow::Continue(()))
    }

    /// As [`write`](Self::write), and tells `watcher` how it goes.
    ///
    /// # Errors
    /// Also one of the kind [`Closed`](crate::ErrorKind::Closed), soon after `watcher` has broken at
    /// [`Event::Reading`] or [`Event::Searching`].
    pub fn write_watched(
        &self,
        output: Output,
        watcher: &(dyn Fn(Event<'_>) -> ControlFlow<()> + Sync),
    ) -> Result<Summary, Error> {
        self.check()?;
        run::run(self, output, watcher)
    }

    /// All results, as [`Output::batches`] gives them. Any notes are lost.
    ///
    /// # Errors
    /// As for [`write`](Self::write).
    pub fn collect(&self) -> Result<Vec<RecordBatch>, Error> {
        let (sender, receiver) = channel();
        self.write(Output::batches(move |batch| {
            sender.send(batch).map_or(ControlFlow::Break(()), ControlFlow::Continue)
        }))?;
        Ok(receiver.try_iter().collect())
    }

    fn distances(&self) -> impl Iterator<Item = f64> {
        self.max_distances.iter().flatten().copied().chain(self.max_distance)
    }

    /// Whether a longitude is the same after a whole turn. For a predicate it never is.
    pub(crate) fn wraps(&self) -> bool {
        let seeks_near_rows = matches!(self.question, Question::Nearest | Question::Closest);
        self.metres && (seeks_near_rows || self.reach().is_some())
    }

    /// The greatest distance at which any row can match, if one is given.
    fn reach(&self) -> Option<f64> {
        self.distances().reduce(f64::max)
    }

    fn has_share(&self) -> bool {
        self.summary.iter().any(|aggregate| matches!(aggregate, Aggregate::Share(_)))
    }

    /// The names of the columns and measures that the summary reads.
    fn operands(&self) -> impl Iterator<Item = &String> {
        self.summary.iter().filter_map(Aggregate::operand)
    }

    /// The attributes to read: those to `keep`, those to compare, and those to summarise if it `summarises`.
    fn attributes(&self, keep: &Keep, summarises: bool) -> Keep {
        let more = self.on.iter().chain(self.operands().filter(|_| summarises)).cloned();
        match keep {
            Keep::Named(names) => Keep::Named(names.iter().cloned().chain(more).collect()),
            Keep::Nothing => match more.collect::<Vec<_>>() {
                names if names.is_empty() => Keep::Nothing,
                names => Keep::Named(names),
            },
            Keep::All => Keep::All,
        }
    }

    /// Refuses options that the question cannot honour, or that rule each other out.
    pub(crate) fn check(&self) -> Result {
        use Question::*;
        let (question, keeps) = (self.question, self.keep != Keep::Nothing);
        let summarises = !self.summary.is_empty();
        let options: [(&str, bool, &[Question]); 25] = [
            (
                "--keep",
                keeps,
                &[
                    Overlaps,
                    Locate,
                    Crossings,
                    Join,
                    Closest,
                    Nearest,
                    Below,
                    Trapezoids,
                    Slice,
                    Voronoi,
                    Mst,
                    Hull,
                    Triangulate,
                ],
            ),
            ("--sorted", self.sorted, &[Overlaps, Locate, Crossings, Join, Closest, Below]),
            ("--how", self.how != How::Inner, &[Locate, Join, Nearest, Below]),
            ("--first", self.first, &[Locate, Join]),
            (
                "--memory",
                self.memory.is_some(),
                &[Overlaps, Locate, Crossings, Join, Closest, Nearest, Area],
            ),
            ("--in-place", self.in_place, &[Overlaps, Crossings, Closest]),
            ("--boundary", self.boundary != Boundary::Include, &[Locate]),
            ("--interiors", self.interiors, &[Overlaps]),
            ("--kind", self.kind.is_some(), &[Crossings]),
            ("--max-distance", self.max_distance.is_some(), &[Join, Nearest]),
            ("a distance for each row", self.max_distances.is_some(), &[Join]),
            ("--on", !self.on.is_empty(), &[Locate, Join, Nearest]),
            ("--summary", summarises, &[Locate, Join, Nearest]),
            ("the summary share", self.has_share(), &[Join]),
            ("--metres", self.metres, &[Join, Nearest, Closest, Area]),
            ("--predicate", self.predicate != Predicate::Intersects, &[Join]),
            ("--measure", !self.measures.is_empty(), &[Join]),
            ("--largest", self.largest.is_some(), &[Join]),
            ("-k", self.k != 1, &[Nearest]),
            ("--ties", self.ties, &[Nearest]),
            ("--line", self.line.is_some(), &[Slice]),
            ("--clip", self.clip.is_some(), &[Voronoi]),
            ("--closed", self.closed, &[Jordan]),
            ("--3d", self.use_z, &[Closest]),
            ("--2d", self.force_2d, &[Hull]),
        ];
        let (name, inputs) = (question.name(), question.inputs());
        Err(Error::usage(
            match options.iter().find(|(_, is_set, takers)| *is_set && !takers.contains(&question))
            {
                Some((option, ..)) => format!("{name} does not take {option}"),
                None if question == Area && self.count => {
                    "area has one result, and does not take --count".into()
                }
                None if question == Slice && self.line.is_none() => "slice needs --line".into(),
                None if self.count && self.sorted => {
                    "--count and --sorted cannot be used together".into()
                }
                None if self.count && keeps => "--count and --keep cannot be used together".into(),
                None if self.count && !self.measures.is_empty() => {
                    "--count and --measure cannot be used together".into()
                }
                None if has_repeats(&self.measures) => "--measure names one measure twice".into(),
                None if has_repeats(&self.summary) => "--summary names one summary twice".into(),
                None if let Some(idle) = self.measures.iter().find(|one| summarises && self.operands().all(|name| name != one.name())) => {
                    format!("no summary reads the measure {}, so it would not be written", idle.name())
                }
                None if summarises && self.count => {
                    "--count and --summary cannot be used together; --summary count counts for each row".into()
                }
                None if summarises && self.how != How::Inner => {
                    "--how and --summary cannot be used together; a summary has every row of the second input".into()
                }
                None if self.largest.is_some() && self.first => {
                    "--largest and --first cannot be used together".into()
                }
                None if !matches!(self.largest, None | Some(Measure::Area | Measure::Length)) => {
                    "--largest takes area or length".into()
                }
                None if self.predicate != Predicate::Intersects && self.reach().is_some() => {
                    "a distance goes with no predicate but intersects".into()
                }
                None if self.max_distance.is_some() && self.max_distances.is_some() => {
                    "there is both one distance and a distance for each row".into()
                }
                None if self.reproject && self.inputs.len() < 2 => {
                    "--reproject needs two inputs".into()
                }
                None if self.reproject && self.ignore_crs => {
                    "--reproject and --ignore-crs cannot be used together".into()
                }
                None if self.use_z && (self.in_place || self.metres || self.reproject) => {
                    "--3d cannot be used with --in-place, --metres or --reproject".into()
                }
                None if self.memory.is_some() && self.in_place => {
                    "--memory and --in-place cannot be used together".into()
                }
                None if self.distances().any(|distance| distance.is_nan() || distance < 0.0) => {
                    "--max-distance must be 0 or more".into()
                }
                None if inputs.contains(&self.inputs.len()) => return Ok(()),
                None => format!("{name} cannot take {} input(s)", self.inputs.len()),
            },
        ))
    }
}

fn has_repeats<T: PartialEq>(all: &[T]) -> bool {
    (1..all.len()).any(|at| all[..at].contains(&all[at]))
}
