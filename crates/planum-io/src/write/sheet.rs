//! An output that is open. It lasts from one batch of the first input to the next.

use super::arrow::Batches;
use super::block::{Block, Results};
use super::csv::Csv;
use super::geojson::{self, GeoJson};
use super::geopackage::GeoPackage;
use super::ipc::Ipc;
use super::layout::Layout;
use super::output::Format;
use super::parquet::Parquet;
use super::svg::{Arcs, Map, Svg};
use super::text::TextFile;
use super::totals::Totals;
use super::{Column, Figure, How, Output, Summary, TableOptions, Types, Writer};
use crate::attributes::{Evidence, Form, Target, Type};
use crate::error::{Error, Result};
use crate::{Keep, Layer, doubts};

/// About what a block takes as arrays: enough to hide the fixed cost of each column, and little
/// enough to stay in the cache until it is encoded.
const BLOCK_BYTES: usize = 1 << 18;
/// The blocks that each thread gets between two writes, so that all end at about the same time.
const BLOCKS_PER_THREAD: usize = 16;
/// The results of a summary are folded while they are still in the cache, so few may wait.
const FOLDED_BLOCKS: usize = 4;

pub(crate) struct Sheet {
    sink: Sink,
    name: String,
    pub(super) layout: Layout,
    pub(super) how: How,
    pub(super) first: bool,
    /// The results that wait to be written, and how many may.
    pub(super) results: Results,
    pub(super) most_results: usize,
    most_blocks: usize,
    pub(super) rows: u64,
}

enum Sink {
    Rows(Box<dyn Writer>),
    Count(Output),
    Totals(Box<Totals>),
}

/// What a kept column becomes in an output.
fn target(output: &Output, types: Types, form: &Form, kind: Type) -> Target {
    match output.keeps_types(types) {
        true => Target::native(form, kind),
        false if output.format == Format::GeoJson => {
            Target { form: form.clone(), kind: Some(geojson::taken_as(kind)) }
        }
        false => Target { form: form.clone(), kind: Some(kind) },
    }
}

impl Sheet {
    /// Whether it can be opened on the first input's rows so far, whatever later rows bring.
    /// `evidence` is of those rows.
    pub(crate) fn can_open(
        output: &Output,
        options: &TableOptions,
        first: &Layer,
        evidence: &Evidence,
    ) -> bool {
        let (header, keeps_types) = (&first.attributes.header, output.keeps_types(options.types));
        if !options.summary.is_empty() {
            let mut names = options.summary.iter().filter_map(|aggregate| aggregate.operand());
            return !first.about.is_provisional || names.all(|name| header.find(name).is_some());
        }
        // To all formats but GeoJSON, JSON is text.
        let as_stored: fn(Type) -> Type = |kind| if kind == Type::Json { Type::Text } else { kind };
        let taken_as = if output.format == Format::GeoJson { geojson::taken_as } else { as_stored };
        let is_final = |(column, (_, form)): (usize, &(String, Form))| {
            (keeps_types && matches!(form, Form::Arrow(_)))
                || evidence.is_final(header, column, taken_as)
        };
        let may_change =
            first.about.is_provisional && (options.keep != Keep::Nothing || output.has_geometry());
        !may_change && (!output.has_types() || header.kept.iter().enumerate().all(is_final))
    }

    /// `evidence` is that of the whole first input, if `layers` has only a batch of it.
    pub(crate) fn new(
        output: Output,
        layers: &[Layer],
        columns: &[Column<'_>],
        options: &TableOptions,
        evidence: Option<&Evidence>,
    ) -> Result<Self> {
        let layout = Self::lay_out(&output, layers, columns, options, evidence)?;
        let (name, threads) = (output.name.clone(), rayon::current_num_threads());
        // Record batches without attributes are too quickly made to share, so they stay in the cache.
        let is_alone =
            options.bounded || (output.format == Format::Batches && layout.sides.is_empty());
        let most_blocks = if is_alone { 1 } else { BLOCKS_PER_THREAD * threads.max(2) };
        let sink = sink(output, layers, &layout, options).map_err(|error| error.or_in(&name))?;
        Ok(Self::around(sink, name, layout, options, most_blocks))
    }

    /// A sheet that folds its results, and writes only their summary.
    pub(crate) fn summarising(
        output: Output,
        layers: &[Layer],
        columns: &[Column<'_>],
        options: &TableOptions,
    ) -> Result<Self> {
        let layout = Layout::plain(columns);
        let name = output.name.clone();
        let sink = Sink::Totals(Totals::new(output, layers, columns, options)?.into());
        Ok(Self::around(sink, name, layout, options, FOLDED_BLOCKS))
    }

    fn around(
        sink: Sink,
        name: String,
        layout: Layout,
        options: &TableOptions,
        most_blocks: usize,
    ) -> Self {
        Self {
            sink,
            name,
            how: options.how,
            first: options.first,
            results: Results::new(layout.own.len()),
            most_results: most_blocks * BLOCK_BYTES / (16 * layout.own.len().max(2)),
            most_blocks,
            rows: 0,
            layout,
        }
    }

    /// The columns that an output gets, with their types.
    pub(super) fn lay_out(
        output: &Output,
        layers: &[Layer],
        columns: &[Column<'_>],
        options: &TableOptions,
        evidence: Option<&Evidence>,
    ) -> Result<Layout> {
        let own = |layer: &Layer| {
            let mut evidence = Evidence::default();
            if output.has_types() {
                evidence.add(&layer.attributes);
            }
            evidence
        };
        let all: Vec<_> = (layers.iter().enumerate())
            .map(|(at, layer)| evidence.filter(|_| at == 0).cloned().unwrap_or_else(|| own(layer)))
            .collect();
        let target = |layer: usize, column: usize| {
            let header = &layers[layer].attributes.header;
            target(
                output,
                options.types,
                &header.kept[column].1,
                all[layer].type_of(header, column),
            )
        };
        let layout = Layout::new(layers, columns, options, output, &target)?;
        match misfit(output.format, &layout, options) {
            Some(cause) => Err(Error::usage(cause).or_in(&output.name)),
            None => Ok(layout),
        }
    }

    /// Whether the rows of the first input that can have no result may be left unread.
    pub(crate) fn may_skip_rows(&self) -> bool {
        !matches!(&self.sink, Sink::Totals(totals) if !totals.is_settled())
    }

    #[inline]
    pub(super) fn only_counts(&self) -> bool {
        matches!(self.sink, Sink::Count(_))
    }

    /// Writes the results that wait, if they are enough to give every thread its blocks.
    #[inline]
    pub(super) fn write_if_full(&mut self, layers: &[Layer]) -> Result {
        let is_full = self.results.len >= self.most_results
            || self.results.loose_bytes() >= self.most_blocks * BLOCK_BYTES;
        if is_full { self.write(layers) } else { Ok(()) }
    }

    /// Writes all the results that wait, which are the last of these layers.
    pub(super) fn end_batch(&mut self, layers: &[Layer]) -> Result {
        self.write(layers)?;
        let Sink::Totals(totals) = &mut self.sink else { return Ok(()) };
        totals.end_batch(&layers[0])
    }

    fn write(&mut self, layers: &[Layer]) -> Result {
        let writer = match &mut self.sink {
            Sink::Rows(writer) => writer,
            Sink::Count(_) => return Ok(()),
            Sink::Totals(totals) => {
                return totals.add(&self.results, &layers[0]).map(|()| self.results.clear());
            }
        };
        let whole = Block {
            layout: &self.layout,
            layers,
            results: &self.results,
            rows: 0..self.results.len,
        };
        let blocks: Vec<_> = cut(&whole).into_iter().map(|rows| Block { rows, ..whole }).collect();
        let share = blocks.len().div_ceil(blocks.len().div_ceil(self.most_blocks).max(1)).max(1);
        let written = blocks.chunks(share).try_for_each(|blocks| writer.write(blocks));
        self.results.clear();
        written.map_err(|error| error.or_in(&self.name))
    }

    /// Completes the output. A picture draws the `layers`, which must then be whole.
    pub(crate) fn finish(self, layers: &[Layer]) -> Result<Summary> {
        let notes = match self.sink {
            Sink::Rows(writer) => writer.finish(layers),
            Sink::Totals(totals) => return totals.finish(),
            Sink::Count(output) if output.format == Format::Batches => Ok(Vec::new()),
            Sink::Count(mut output) => output
                .write(format!("{}\n", self.rows).as_bytes())
                .and_then(|()| output.commit())
                .map(|()| Vec::new()),
        };
        let notes = notes.map_err(|error| error.or_in(&self.name))?;
        let notes = notes.iter().map(|note| format!("{}: {note}", self.name)).collect();
        Ok(Summary { rows: self.rows, notes, ..Summary::default() })
    }
}

/// Cuts results into blocks by their bytes, since one row of an input may be a million times the
/// size of another, and may be in a million results.
fn cut(whole: &Block<'_>) -> Vec<std::ops::Range<usize>> {
    let Block { layout, results, .. } = whole;
    let sizes = |side: &super::layout::Side| {
        Some((&results.columns[side.owner], &*whole.layers.get(side.layer)?.attributes.sizes))
    };
    let sides: Vec<_> =
        layout.sides.iter().filter_map(sizes).filter(|(_, sizes)| !sizes.is_empty()).collect();
    let parts = whole
        .layer(0)
        .and_then(|layer| layer.parts.as_ref())
        .filter(|_| layout.has_geometry && layout.figure == Figure::Row);
    let fixed = 8 * (results.columns.len() + layout.kept().count())
        + if layout.has_geometry { 32 } else { 0 };
    let fixed = 1 + fixed + results.loose_bytes() / results.len.max(1);
    if sides.is_empty() && parts.is_none() {
        let step = BLOCK_BYTES.div_ceil(fixed);
        return (0..results.len)
            .step_by(step)
            .map(|start| start..results.len.min(start + step))
            .collect();
    }
    let (mut blocks, mut start, mut bytes) = (Vec::new(), 0, 0);
    for at in 0..results.len {
        let of_row = |(owners, sizes): &(&super::block::Words, &[u32])| {
            owners.row(at).map_or(0, |row| sizes[row as usize] as usize)
        };
        let vertices = parts
            .zip(results.columns[0].row(at))
            .map_or(0, |(parts, row)| parts.vertices_in(row as usize));
        bytes += fixed + sides.iter().map(of_row).sum::<usize>() + 16 * vertices;
        if bytes >= BLOCK_BYTES || at + 1 == results.len {
            blocks.push(start..at + 1);
            (start, bytes) = (at + 1, 0);
        }
    }
    blocks
}

/// Why a format cannot take such results, if it cannot.
fn misfit(format: Format, layout: &Layout, options: &TableOptions) -> Option<&'static str> {
    Some(match format {
        Format::Csv | Format::GeoJson | Format::GeoPackage | Format::Svg
            if options.types == Types::Native =>
        {
            "--types is for Parquet and Arrow; no other format has Arrow's types"
        }
        Format::Csv => return None,
        Format::Batches if options.count => return None,
        _ if options.count => "--count gives one number, which only .csv takes",
        _ if options.raw => "--raw is for CSV; other formats never change text",
        Format::Parquet | Format::Arrow | Format::GeoPackage | Format::GeoJson if options.bare => {
            "the answer is one number, for .csv or .svg"
        }
        Format::GeoJson if !layout.has_geometry => {
            "the results have no geometry; use .csv, .parquet or .svg"
        }
        _ => return None,
    })
}

fn sink(output: Output, layers: &[Layer], layout: &Layout, options: &TableOptions) -> Result<Sink> {
    let crs = || doubts::label(layers);
    Ok(Sink::Rows(match output.format {
        _ if options.count => return Ok(Sink::Count(output)),
        Format::Csv => Box::new(TextFile::new(output, Csv::new(layout, options))),
        Format::Batches => {
            let has_rings = layout.own.iter().any(|column| matches!(column.kind, Column::Ring(_)));
            Box::new(Batches::new(output, layout.clone(), has_rings.then(crs).flatten()))
        }
        Format::Svg if let Figure::Arcs { closed } = layout.figure => {
            Box::new(Arcs::new(output, closed))
        }
        Format::Svg if !options.summary.is_empty() => {
            Box::new(Map::new(output, &layers[0], layout)?)
        }
        Format::Svg => Box::new(Svg::new(output, layers, layout)),
        Format::Parquet => Box::new(Parquet::new(output, layout, crs(), options.types)?),
        Format::Arrow => Box::new(Ipc::new(output, layout, crs())?),
        Format::GeoPackage => Box::new(GeoPackage::new(output, layout, crs())?),
        Format::GeoJson => Box::new(TextFile::new(output, GeoJson::new(layout, crs()))),
    }))
}
