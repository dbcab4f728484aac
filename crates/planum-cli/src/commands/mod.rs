//! The commands, one module each: its arguments, its columns and its call to the library.

/// Calls a generic function with the inputs' coordinate type.
macro_rules! by_type {
    ($job:ident, $command:ident) => {
        match $job.layers[0].coord_type() {
            planum_io::CoordType::F64 => $command.answer::<f64>($job),
            planum_io::CoordType::F32 => $command.answer::<f32>($job),
            planum_io::CoordType::I32 => $command.answer::<i32>($job),
        }
    };
}

/// Asks a question, by its namesake in `bounded` if there is a budget. The sink comes after a `;`.
macro_rules! ask {
    ($job:ident, $question:ident($($argument:expr),* $(; $sink:expr)?)) => {{
        let answer = match $job.workspace.take() {
            None => planum::$question($($argument),* $(, $sink)?),
            Some(mut workspace) => planum::bounded::$question($($argument),*, &mut workspace $(, $sink)?),
        };
        $job.check(answer)
    }};
}

mod area;
mod below;
mod closest;
mod completions;
mod crossings;
mod hull;
mod join;
mod jordan;
mod locate;
mod mesh;
mod nearest;
mod overlaps;
mod skips;
mod slice;
mod trapezoids;
mod triangulate;
mod voronoi;

use clap::Subcommand;
use planum::{Input, Neighbour, Pair};
use planum_io::{Column, Error, Value};
use skips::Skips;

#[derive(Subcommand)]
pub enum Command {
    Overlaps(overlaps::Overlaps),
    Locate(locate::Locate),
    Crossings(crossings::Crossings),
    Join(join::Join),
    Closest(closest::Closest),
    Nearest(nearest::Nearest),
    Area(area::Area),
    Below(below::Below),
    Trapezoids(trapezoids::Trapezoids),
    Jordan(jordan::Jordan),
    Slice(slice::Slice),
    Delaunay(mesh::Delaunay),
    Voronoi(voronoi::Voronoi),
    Mst(mesh::Mst),
    EmptyCircle(mesh::EmptyCircle),
    Hull(hull::Hull),
    Triangulate(triangulate::Triangulate),
    Completions(completions::Completions),
}

impl Command {
    pub fn run(&self) -> Result<(), Error> {
        match self {
            Self::Overlaps(command) => command.run(),
            Self::Locate(command) => command.run(),
            Self::Crossings(command) => command.run(),
            Self::Join(command) => command.run(),
            Self::Closest(command) => command.run(),
            Self::Nearest(command) => command.run(),
            Self::Area(command) => command.run(),
            Self::Below(command) => command.run(),
            Self::Trapezoids(command) => command.run(),
            Self::Jordan(command) => command.run(),
            Self::Slice(command) => command.run(),
            Self::Delaunay(command) => command.run(),
            Self::Voronoi(command) => command.run(),
            Self::Mst(command) => command.run(),
            Self::EmptyCircle(command) => command.run(),
            Self::Hull(command) => command.run(),
            Self::Triangulate(command) => command.run(),

            Self::Completions(command) => command.run(),
        }
    }
}

const A: Column<'_> = Column::Row("a", Input::First);
const B: Column<'_> = Column::Row("b", Input::Second);
const NEIGHBOURS: [Column<'_>; 3] = [A, B, Column::Float("distance")];

fn positions(pair: &Pair) -> [Value<'static>; 2] {
    [Value::Position(pair.a), Value::Position(pair.b)]
}

fn neighbour(found: &Neighbour) -> [Value<'static>; 3] {
    [Value::Position(found.a), Value::Position(found.b), Value::Float(found.distance)]
}

/// For `--in-place`, which changes only the time.
const SEED: u64 = 0;

/// The inputs of an in-place question, numbered by position.
fn records<S: Copy>(shapes: impl IntoIterator<Item = S>) -> Vec<(S, u32)> {
    shapes.into_iter().zip(0..).collect()
}
