//! A question with its options, which is checked before any input is touched.

use std::path::PathBuf;

use planum_io::{Question, Shape, Types, lent};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::input::Input;
use crate::job::Job;
use crate::messages::{exception, warning};
use crate::options::Keyword;

const QUESTIONS: [(&str, Question); 17] = [
    ("overlaps", Question::Overlaps),
    ("locate", Question::Locate),
    ("crossings", Question::Crossings),
    ("join", Question::Join),
    ("closest", Question::Closest),
    ("nearest", Question::Nearest),
    ("area", Question::Area),
    ("below", Question::Below),
    ("trapezoids", Question::Trapezoids),
    ("jordan", Question::Jordan),
    ("slice", Question::Slice),
    ("delaunay", Question::Delaunay),
    ("voronoi", Question::Voronoi),
    ("mst", Question::Mst),
    ("empty_circle", Question::EmptyCircle),
    ("hull", Question::Hull),
    ("triangulate", Question::Triangulate),
];

/// By the values of Python's `Shape`.
pub(crate) const SHAPES: [(&str, Shape); 9] = [
    ("points", Shape::Points),
    ("points_with_z", Shape::PointsWithZ),
    ("boxes", Shape::Boxes),
    ("lines", Shape::Lines),
    ("polygons", Shape::Polygons),
    ("geometries", Shape::Geometries),
    ("points_or_geometries", Shape::PointsOrGeometries),
    ("points_with_z_or_geometries", Shape::PointsWithZOrGeometries),
    ("rectangles_or_polygons", Shape::RectanglesOrPolygons),
];

/// Below this many bytes of input, starting more threads costs more than it gains.
const FEW_BYTES: usize = 1 << 16;

pub(crate) fn named<T: Copy>(all: &[(&str, T)], name: &str) -> PyResult<T> {
    let found = all.iter().find(|(own, _)| *own == name).map(|&(_, value)| value);
    found.ok_or_else(|| PyValueError::new_err(format!("planum knows no {name}")))
}

/// A query whose inputs are only names so far, and how it is to be run.
#[pyclass(frozen, module = "planum._native")]
pub(crate) struct Query {
    pub(crate) query: planum_io::Query,
    pub(crate) output: Option<PathBuf>,
    pub(crate) batches: bool,
    /// Whether the results are a table, and not NumPy's arrays.
    pub(crate) gives_table: bool,
    pub(crate) threads: Option<u32>,
    /// What the rows of each input must be.
    #[pyo3(get)]
    shapes: Vec<&'static str>,
}

#[pymethods]
impl Query {
    #[new]
    fn new(question: &str, names: Vec<String>, options: Bound<'_, PyDict>) -> PyResult<Self> {
        let query = planum_io::Query::new(named(&QUESTIONS, question)?, &names);
        let mut this = Self {
            query,
            output: None,
            batches: false,
            gives_table: false,
            threads: None,
            shapes: Vec::new(),
        };
        for (name, value) in options {
            Keyword(name.extract()?, value).add_to(&mut this)?;
        }
        let sorts = matches!(this.query.question, Question::Overlaps | Question::Crossings);
        this.gives_table |= !this.query.summary.is_empty();
        let conflicts = [
            (this.query.count, "count and batches cannot be used together"),
            (this.output.is_some(), "output and batches cannot be used together"),
            (
                this.query.sorted && sorts,
                "sorted and batches cannot be used together: sorting holds all results",
            ),
        ];
        if let Some((_, conflict)) = conflicts.iter().find(|(is_set, _)| *is_set && this.batches) {
            return Err(PyValueError::new_err(*conflict));
        }
        if this.query.types == Types::Native && this.output.is_none() {
            return Err(PyValueError::new_err(
                "types= is for a Parquet or Arrow file; a table has Arrow's types anyway",
            ));
        }
        let name_of = |shape: &Shape| SHAPES.iter().find(|(_, own)| own == shape).map(|one| one.0);
        let shapes = lent::shapes(&this.query).map_err(exception)?;
        this.shapes = shapes[..names.len()].iter().filter_map(name_of).collect();
        Ok(this)
    }

    /// Whether a join of one input gives each pair in one order only.
    #[getter]
    fn is_symmetric(&self) -> bool {
        self.query.predicate.is_symmetric()
    }

    /// Whether the first input is searched in the second's CRS.
    #[getter]
    fn reprojects(&self) -> bool {
        self.query.reproject
    }

    /// Whether distances are in metres.
    #[getter]
    fn metres(&self) -> bool {
        self.query.metres
    }

    /// The one distance of all rows, in metres if it was given with a unit.
    #[getter]
    fn max_distance(&self) -> Option<f64> {
        self.query.max_distance
    }

    /// By how much the coordinates of two rows that `join` pairs can differ. Metres set no such limit.
    #[getter]
    fn reach(&self) -> f64 {
        let each = self.query.max_distances.iter().flatten().copied();
        let distance = each.chain(self.query.max_distance).reduce(f64::max);
        distance.map_or(0.0, |distance| if self.query.metres { f64::INFINITY } else { distance })
    }

    /// Starts to answer it for these inputs.
    fn start(&self, inputs: Vec<Input>) -> PyResult<Job> {
        let bytes = inputs.iter().fold(0, |sum, input| input.bytes.saturating_add(sum));
        let threads = self.threads.map_or(usize::from(bytes < FEW_BYTES), |count| count as usize);
        let mut query = self.query.clone();
        query.inputs = inputs.into_iter().map(|input| input.source).collect();
        Job::start(query, self.output.clone(), self.batches, self.gives_table, threads)
    }

    /// Raises what it would for inputs whose partitions have these surveys, or gives its warnings.
    fn judge(&self, surveys: Vec<Vec<String>>) -> PyResult<Vec<String>> {
        let notes = lent::judge(&self.query, &surveys).map_err(exception)?;
        Ok(notes.iter().map(|note| warning(note, &[])).collect())
    }
}
