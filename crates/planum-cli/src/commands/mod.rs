//! The commands: the arguments of each, and the query that they make.

mod completions;
mod join;
mod matches;
mod meshes;
mod pairs;
mod shapes;

use clap::Subcommand;
use planum_io::Error;

#[derive(Subcommand)]
pub enum Command {
    Overlaps(pairs::Overlaps),
    Locate(matches::Locate),
    Crossings(pairs::Crossings),
    Join(join::Join),
    Closest(pairs::Closest),
    Nearest(matches::Nearest),
    Area(shapes::Area),
    Below(matches::Below),
    Trapezoids(shapes::Trapezoids),
    Jordan(shapes::Jordan),
    Slice(shapes::Slice),
    Delaunay(meshes::Delaunay),
    Voronoi(meshes::Voronoi),
    Mst(meshes::Mst),
    EmptyCircle(meshes::EmptyCircle),
    Hull(meshes::Hull),
    Triangulate(shapes::Triangulate),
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
