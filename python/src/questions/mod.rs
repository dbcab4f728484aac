//! Each question's call into the library, and the records that it writes.
//!
//! A pair is two `u32`. Any other record is made of 64-bit words, as `planum/_records.py` lists them.

/// Calls the default function, or its bounded namesake if there is a workspace.
macro_rules! either_model {
    ($workspace:expr, $name:ident($($argument:expr),*) $(, $sink:expr)?) => {
        match $workspace {
            Some(workspace) => planum::bounded::$name($($argument,)* workspace $(, $sink)?),
            None => planum::$name($($argument,)* $($sink)?),
        }
    };
}

mod matches;
mod pairs;
mod shapes;

use std::ops::ControlFlow;

use planum::Error;
use pyo3::FromPyObject;

use crate::input::Input;
use crate::outlet::Outlet;

/// The options of all questions, which Python has checked.
#[derive(FromPyObject)]
pub(crate) struct Options {
    pub(crate) count: bool,
    pub(crate) memory: Option<usize>,
    /// Zero for all cores.
    pub(crate) threads: usize,
    /// NumPy's letter for the type of the coordinates.
    coordinate: char,
    sorted: bool,
    in_place: bool,
    skip_invalid: bool,
    how: String,
    interiors: bool,
    boundary: String,
    kind: Option<String>,
    k: u32,
    ties: bool,
    distance: f64,
    closed: bool,
    /// The line of `slice`, or the box of `voronoi`.
    four: Option<[f64; 4]>,
}

pub(crate) struct Asking<'a> {
    pub(crate) inputs: &'a [Input],
    pub(crate) options: &'a Options,
    pub(crate) watcher: &'a (dyn Fn(f64) -> ControlFlow<()> + Sync),
    pub(crate) workspace: Option<&'a mut [u8]>,
    pub(crate) outlet: &'a mut Outlet,
}

type Answered = Result<(), Error>;
type Sink<'a, R> = &'a mut (dyn FnMut(&[R]) -> ControlFlow<()> + Send);

/// Calls a method for the type of the coordinates. Each use triples the code that is compiled.
macro_rules! by_type {
    ($asking:ident.$method:ident) => {
        match $asking.options.coordinate {
            'f' => $asking.$method::<f32>(),
            'i' => $asking.$method::<i32>(),
            _ => $asking.$method::<f64>(),
        }
    };
}

impl<'a> Asking<'a> {
    /// Writes the answer to the outlet, or says why there is none.
    pub(crate) fn answer(self, question: &str) -> Result<(), String> {
        let (first, last) = (self.first(), self.last());
        let answered = match question {
            "overlaps" => by_type!(self.overlaps),
            "crossings" => by_type!(self.crossings),
            "closest" => by_type!(self.closest),
            "nearest" => by_type!(self.nearest),
            "area" => by_type!(self.area),
            "locate" => self.locate(),
            "below" => self.below(),
            "join" => self.join(),
            "trapezoids" => self.trapezoids(),
            "slice" => self.slice(),
            "triangulate" => self.triangulate(),
            "voronoi" => self.voronoi(),
            "delaunay" => self.delaunay(),
            "mst" => self.mst(),
            "empty_circle" => self.empty_circle(),
            "hull" => self.hull(),
            "hull_3d" => self.hull_3d(),
            "jordan" => return self.jordan(),
            _ => return Err(format!("there is no question {question}")),
        };
        answered.map_err(|error| explain(error, first, last).unwrap_or_else(|e| e.to_string()))
    }

    fn first(&self) -> &'a Input {
        &self.inputs[0]
    }

    /// A lone input is also the second.
    fn last(&self) -> &'a Input {
        &self.inputs[self.inputs.len() - 1]
    }

    /// The first input and any second, in one view.
    fn both<V>(&self, view: fn(&'a Input) -> Result<V, Error>) -> Result<(V, Option<V>), Error> {
        Ok((view(self.first())?, self.inputs.get(1).map(view).transpose()?))
    }

    /// Turns a position in each input into its row.
    fn numbering(&self) -> Result<impl Fn(u32, u32) -> [u32; 2] + Sync + Copy + use<'a>, Error> {
        let (first, last) = (self.first().numbering()?, self.last().numbering()?);
        Ok(move |a, b| [first(a), last(b)])
    }
}

/// The error with the caller's names and row numbers, if it has any.
fn explain(error: Error, first: &Input, last: &Input) -> Result<String, Error> {
    let of = |input| if input == planum::Input::First { first } else { last };
    Ok(match error {
        Error::InvalidRow { input, row, fault } => {
            format!("{}, row {}: {fault}", of(input).name, of(input).numbering()?(row))
        }
        Error::SegmentsCross { input, a, a_segment, b, b_segment } => {
            let (name, [a, b]) = (&of(input).name, [a, b].map(of(input).numbering()?));
            format!("{name}: segment {a_segment} of row {a} crosses segment {b_segment} of row {b}")
        }
        _ => return Err(error),
    })
}

/// A row number as a word, in which none is -1.
fn word(row: u32) -> u64 {
    if row == crate::outlet::NOBODY { u64::MAX } else { row.into() }
}

fn neighbour([a, b]: [u32; 2], distance: f64) -> [u64; 3] {
    [word(a), word(b), distance.to_bits()]
}
