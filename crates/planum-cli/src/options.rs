//! Groups of options. A command takes the groups that it can honour, so the others are refused.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use planum_io::{Aggregate, DecimalMark, Error, Keep, Query, Question, Source};

use crate::Distance;

/// What every command that reads geometry takes.
#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct Common {
    /// The first table's geometry, if its header does not tell: WKT, or X,Y, or four of a box or segment
    #[arg(long, value_name = "COL,...", value_delimiter = ',')]
    columns: Vec<String>,
    /// The first input's layer, if it is a GeoPackage, KML or a zip archive with several
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,
    /// The first input's coordinate reference system, if it declares none, such as EPSG:4326
    #[arg(long, value_name = "CRS")]
    crs: Option<String>,
    /// The code page of text that is not Unicode, such as windows-1252 [default: guessed]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The decimal mark of a table whose coordinates, like 1,234, do not show it
    #[arg(long, value_enum, value_name = "MARK")]
    decimal: Option<Decimal>,
    /// Treat bad rows as null and report how many, instead of stopping
    #[arg(long)]
    skip_invalid: bool,
    #[command(flatten)]
    basics: Basics,
}

/// What every command takes.
#[derive(Args)]
pub struct Basics {
    /// Write to a .csv, .geojson, .parquet, .arrow, .gpkg or .svg file, which appears whole or not at all
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub output: Option<PathBuf>,
    /// Print only the number of results
    #[arg(long, help_heading = "Output")]
    pub count: bool,

    /// Use at most N threads [default: all cores]
    #[arg(long, value_name = "N", help_heading = "Running")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// End standard error with a line of JSON: read_s, compute_s, write_s, results
    #[arg(long, help_heading = "Running")]
    pub stats: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Decimal {
    Point,
    Comma,
}

/// For a command that can take a second input, whose argument is named `b`.
#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct Second {
    /// As --columns, for the second table
    #[arg(long, value_name = "COL,...", value_delimiter = ',', requires = "b")]
    columns_b: Vec<String>,
    /// As --layer, for the second input
    #[arg(long, value_name = "NAME", requires = "b")]
    layer_b: Option<String>,
    /// As --crs, for the second input
    #[arg(long, value_name = "CRS", requires = "b")]
    crs_b: Option<String>,
    /// Search the first input in the second's coordinate reference system
    #[arg(long, requires = "b", conflicts_with = "ignore_crs")]
    reproject: bool,
    /// Accept inputs with different coordinate reference systems
    #[arg(long, requires = "b")]
    ignore_crs: bool,
}

/// For a command that can work in bounded memory.
#[derive(Args)]
#[command(next_help_heading = "Running")]
pub struct Budget {
    /// Keep private memory under SIZE plus 32 MiB, however large the inputs: 4K, 64M, 2G
    #[arg(long, value_name = "SIZE", value_parser = crate::size::parse_size)]
    memory: Option<usize>,
}

/// For a command that has an algorithm in O(1) words.
#[derive(Args)]
#[command(next_help_heading = "Running")]
pub struct InPlace {
    /// Search inside the loaded input, with no other memory and on one thread
    #[arg(long, conflicts_with = "memory")]
    in_place: bool,
}

/// For a command whose results name rows.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Attributes {
    /// Append these attributes of the inputs, or `all`; a name in both gets _left and _right
    #[arg(long, value_name = "COL,...", value_delimiter = ',', conflicts_with = "count")]
    keep: Vec<String>,
    /// In CSV, do not put ' before kept text that a spreadsheet would run as a formula
    #[arg(long)]
    raw: bool,
    /// In Parquet or Arrow, give kept columns these types [default: a few that every reader knows]
    #[arg(long, value_enum)]
    types: Option<Types>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Types {
    /// Those that they have in their Parquet or Arrow file, nested ones too
    Native,
}

/// For a command that can stop at a row's first match.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct First {
    /// Give each row of the first input at most one match: the lowest row of the second
    #[arg(long)]
    first: bool,
}

/// For a command that can compare attributes too.
#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct On {
    /// Match only rows that are also equal in these columns; a null equals nothing
    #[arg(long, value_name = "COL,...", value_delimiter = ',')]
    on: Vec<String>,
}

/// For a command whose pairs can be summarised.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Summarise {
    /// In place of pairs, write one row for every row of the second input: count, sum:COL, mean:COL,
    /// min:COL, max:COL, and for join share:COL
    ///
    /// COL is a column of the first input, or a measure such as length. share is the sum of COL, with each
    /// value weighted by the part of its polygon's area that lies in this row. --keep and the geometry
    /// are then of the second input, and -o map.svg draws a shaded map of the first summary.
    #[arg(long, value_name = "S,...", value_delimiter = ',')]
    #[arg(value_parser = |text: &str| text.trim().parse::<Aggregate>())]
    summary: Vec<Aggregate>,
}

/// For a command that measures distances or areas.
#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct Metres {
    /// Measure in metres; longitudes and latitudes on their ellipsoid
    #[arg(long, alias = "meters")]
    metres: bool,
}

/// For a command whose results are pairs.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Order {
    /// Order the pairs by their first row, then their second
    #[arg(long, conflicts_with = "count")]
    sorted: bool,
}

/// For a command whose results come in the order of its first input.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Unmatched {
    /// What to do with rows of the first input that match nothing
    #[arg(long, value_enum, default_value_t = How::Inner)]
    how: How,
}

#[derive(Clone, Copy, ValueEnum)]
enum How {
    /// Leave them out
    Inner,
    /// Write them too, with an empty partner
    Left,
    /// Write only them
    Anti,
}

/// A group of options, which knows its place in a query.
pub trait Group {
    fn add_to(&self, query: &mut Query);
}

impl Common {
    /// A query about these inputs, with the options of these groups.
    pub fn query(
        &self,
        question: Question,
        first: &Path,
        second: Option<&Path>,
        groups: &[&dyn Group],
    ) -> Query {
        let mut query = Query::new(question, [first].into_iter().chain(second));
        choose(&mut query.inputs[0], &self.columns, &self.layer, &self.crs);
        query.encoding.clone_from(&self.encoding);
        query.decimal = self.decimal.map(|mark| match mark {
            Decimal::Point => DecimalMark::Point,
            Decimal::Comma => DecimalMark::Comma,
        });
        query.skip_invalid = self.skip_invalid;
        groups.iter().for_each(|group| group.add_to(&mut query));
        query
    }

    pub fn run(&self, query: Query) -> Result<(), Error> {
        self.basics.run(query)
    }
}

impl Group for Second {
    fn add_to(&self, query: &mut Query) {
        query
            .inputs
            .iter_mut()
            .skip(1)
            .for_each(|source| choose(source, &self.columns_b, &self.layer_b, &self.crs_b));
        (query.ignore_crs, query.reproject) = (self.ignore_crs, self.reproject);
    }
}

impl Group for Budget {
    fn add_to(&self, query: &mut Query) {
        query.memory = self.memory;
    }
}

impl Group for InPlace {
    fn add_to(&self, query: &mut Query) {
        query.in_place = self.in_place;
    }
}

impl Group for Attributes {
    fn add_to(&self, query: &mut Query) {
        query.keep = match trimmed(&self.keep) {
            names if names.is_empty() => Keep::Nothing,
            names if names == ["all"] => Keep::All,
            names => Keep::Named(names),
        };
        query.raw = self.raw;
        query.types =
            self.types.map_or_else(Default::default, |Types::Native| planum_io::Types::Native);
    }
}

impl Group for First {
    fn add_to(&self, query: &mut Query) {
        query.first = self.first;
    }
}

impl Group for On {
    fn add_to(&self, query: &mut Query) {
        query.on = trimmed(&self.on);
    }
}

impl Group for Summarise {
    fn add_to(&self, query: &mut Query) {
        query.summary.clone_from(&self.summary);
    }
}

impl Group for Metres {
    fn add_to(&self, query: &mut Query) {
        query.metres |= self.metres;
    }
}

impl Group for Option<Distance> {
    fn add_to(&self, query: &mut Query) {
        query.max_distance = self.map(|distance| distance.value);
        query.metres |= self.is_some_and(|distance| distance.has_unit);
    }
}

impl Group for Order {
    fn add_to(&self, query: &mut Query) {
        query.sorted = self.sorted;
    }
}

impl Group for Unmatched {
    fn add_to(&self, query: &mut Query) {
        query.how = match self.how {
            How::Inner => planum_io::How::Inner,
            How::Left => planum_io::How::Left,
            How::Anti => planum_io::How::Anti,
        };
    }
}

pub fn parse_four(text: &str) -> Result<[f64; 4], String> {
    let numbers = text.split(',').map(planum_io::Numbers::parse).collect::<Result<Vec<_>, _>>();
    numbers
        .map_err(|error| error.to_string())?
        .try_into()
        .map_err(|_| "it needs four numbers".into())
}

fn choose(source: &mut Source, columns: &[String], layer: &Option<String>, crs: &Option<String>) {
    source.columns = trimmed(columns);
    source.layer.clone_from(layer);
    source.crs.clone_from(crs);
}

fn trimmed(names: &[String]) -> Vec<String> {
    names.iter().map(|name| name.trim().to_owned()).collect()
}
