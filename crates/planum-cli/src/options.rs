//! Groups of options. A command takes the groups that it can honour, so the others are refused.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use planum_io::{DecimalMark, Figure, Keep, ReadOptions, Shape, Source, TableOptions};

/// What every command that reads geometry takes.
#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct Common {
    /// The first table's geometry, if its header does not tell: WKT, or X,Y, or four of a box or segment
    #[arg(long, value_name = "COL,...", value_delimiter = ',')]
    columns: Vec<String>,
    /// The first input's layer, if it is a GeoPackage or a zip archive with several
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,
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
    pub basics: Basics,
}

/// What every command takes.
#[derive(Args)]
pub struct Basics {
    /// Write to a .csv, .geojson, .parquet or .svg file, which appears whole or not at all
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
    /// Accept inputs with different coordinate reference systems
    #[arg(long, requires = "b")]
    ignore_crs: bool,
}

/// For a command that can work in bounded memory.
#[derive(Args)]
#[command(next_help_heading = "Running")]
pub struct Budget {
    /// Keep private memory under SIZE plus 32 MiB, however large the inputs: 4K, 64M, 2G
    #[arg(long, value_name = "SIZE", value_parser = crate::workspace::parse_size)]
    memory: Option<usize>,
}

/// For a command that has an algorithm in O(1) words.
#[derive(Args)]
#[command(next_help_heading = "Running")]
pub struct InPlace {
    /// Search inside the loaded input, with no other memory and on one thread
    #[arg(long, conflicts_with = "memory")]
    pub in_place: bool,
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
}

/// For a command whose results are pairs.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Order {
    /// Order the pairs by their first row, then their second
    #[arg(long, conflicts_with = "count")]
    pub sorted: bool,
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

/// What to read and how to write, gathered from a command's groups.
pub struct Plan<'a> {
    pub common: &'a Common,
    pub sources: Vec<Source>,
    pub read: ReadOptions<'static>,
    pub table: TableOptions,
}

impl<'a> Plan<'a> {
    pub fn new(common: &'a Common, path: &Path, shape: Shape) -> Self {
        let (mut read, table) = (ReadOptions::default(), TableOptions::default());
        read.encoding = common.encoding.clone();
        read.decimal = common.decimal.map(|mark| match mark {
            Decimal::Point => DecimalMark::Point,
            Decimal::Comma => DecimalMark::Comma,
        });
        read.skip_invalid = common.skip_invalid;
        Self {
            common,
            sources: vec![source(path, shape, &common.columns, &common.layer)],
            read,
            table,
        }
    }

    pub fn second(mut self, second: &Second, path: Option<&Path>, shape: Shape) -> Self {
        self.sources
            .extend(path.map(|path| source(path, shape, &second.columns_b, &second.layer_b)));
        self.read.ignore_crs = second.ignore_crs;
        self
    }

    pub fn budget(mut self, budget: &Budget) -> Self {
        self.read.memory = budget.memory;
        self.table.bounded = budget.memory.is_some();
        self
    }

    /// The geometry of each result, for the formats that have one.
    pub fn figure(mut self, figure: Figure) -> Self {
        self.table.figure = figure;
        self
    }

    pub fn attributes(mut self, attributes: &Attributes) -> Self {
        self.read.keep = match trimmed(&attributes.keep) {
            names if names.is_empty() => Keep::Nothing,
            names if names == ["all"] => Keep::All,
            names => Keep::Named(names),
        };
        self.table.keep = self.read.keep.clone();
        self.table.raw = attributes.raw;
        self
    }

    pub fn unmatched(mut self, unmatched: &Unmatched) -> Self {
        self.table.how = match unmatched.how {
            How::Inner => planum_io::How::Inner,
            How::Left => planum_io::How::Left,
            How::Anti => planum_io::How::Anti,
        };
        self
    }
}

pub fn parse_distance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&distance| distance >= 0.0).ok_or("it must be a number, 0 or more")
}

pub fn parse_four(text: &str) -> Result<[f64; 4], String> {
    let numbers = text.split(',').map(planum_io::Numbers::parse).collect::<Result<Vec<_>, _>>();
    numbers
        .map_err(|error| error.to_string())?
        .try_into()
        .map_err(|_| "it needs four numbers".into())
}

fn source(path: &Path, shape: Shape, columns: &[String], layer: &Option<String>) -> Source {
    let mut source = Source::new(path, shape);
    source.columns = trimmed(columns);
    source.layer.clone_from(layer);
    source
}

fn trimmed(names: &[String]) -> Vec<String> {
    names.iter().map(|name| name.trim().to_owned()).collect()
}
