//! A picture of the inputs and the answer. A result's cells are its tooltip.

mod arcs;
mod canvas;
mod map;
mod page;
mod sample;

use std::cmp::Reverse;
use std::path::Path;

pub(super) use self::arcs::Arcs;
use self::canvas::{Canvas, Colour};
pub(super) use self::map::Map;
use self::page::{Page, Style, escape};
use self::sample::Sample;
use super::layout::Layout;
use super::sketch::Sketch;
use super::{Block, Figure, Output, Value, Writer};
use crate::Layer;
use crate::attributes::Cells;
use crate::error::Result;

const FIRST: &str = "#3d6ba3";
const SECOND: &str = "#3a9668";
const ANSWER: &str = "#d9342b";
/// For the first input and for results without a partner, where partners have the colours.
const PLAIN: [&str; 2] = ["#9a9a9a", "#222222"];
/// Up to so many results get a ring around them if they are small enough to be missed.
const FEW: usize = 10;

pub(super) struct Svg {
    output: Output,
    /// The name of a result's second column.
    partner: Option<String>,
    figure: Figure,
    /// Whether a result takes the colour of its row of the second input.
    has_partners: bool,
    canvas: Canvas,
    sketch: Sketch,
    answer: Sample,
    rings: Vec<String>,
    outline: Sketch,
    /// An answer that is one number, about all of the first input.
    total: Option<String>,
}

impl Svg {
    pub(super) fn new(output: Output, layers: &[Layer], layout: &Layout) -> Self {
        Self {
            output,
            partner: layout.own.get(1).and_then(|column| column.name.clone()),
            figure: layout.figure.clone(),
            has_partners: layout.figure == Figure::Row && layers.len() == 2,
            canvas: Canvas::around(layers),
            sketch: Sketch::new(layout.is_bounded),
            answer: Sample::default(),
            rings: Vec::new(),
            outline: Sketch::new(layout.is_bounded),
            total: layout.is_bare.then(String::new),
        }
    }

    fn input(&mut self, layer: &Layer, has_colours: bool) -> Result<Sample> {
        let mut sample = Sample::default();
        for position in 0..layer.len() {
            if sample.wants_next() {
                self.sketch.clear();
                self.sketch.copy(layer, position).map_err(|error| error.in_file(layer.name()))?;
                let colour = layer.row(position as u32).filter(|_| has_colours).map(Colour::OfRow);
                sample.dimension = sample.dimension.max(self.sketch.dimension());
                sample.add(self.canvas.draw(&self.sketch, colour, ""));
            }
        }
        Ok(sample)
    }

    fn add(&mut self, block: &Block<'_>, result: usize, attributes: &[Cells<'_>]) -> Result {
        if self.total.is_some() {
            self.total = Some(describe(block, result, attributes));
            return Ok(());
        }
        match self.figure {
            Figure::Outline if let Some((layer, at)) = block.shape(0, result) => {
                self.outline.vertex_of(layer, at)?
            }
            Figure::Corners
                if let [Value::Float(x), Value::Float(y)] =
                    [1, 2].map(|at| block.value(at, result)) =>
            {
                self.outline.vertex(x, y)
            }
            _ => {}
        }
        if self.answer.wants_next() {
            self.figure.trace(block, result, &mut self.sketch)?;
            let colour = block
                .results
                .columns
                .get(1)
                .and_then(|rows| rows.row(result))
                .filter(|_| self.has_partners)
                .map(Colour::OfRow);
            self.answer.dimension = self.answer.dimension.max(self.sketch.dimension());
            self.answer.add(self.canvas.draw(
                &self.sketch,
                colour,
                &describe(block, result, attributes),
            ));
            if self.answer.offered() <= FEW as u64 && !self.has_partners {
                self.rings.extend(self.canvas.ring_around(&self.sketch));
            }
        }
        Ok(())
    }
}

impl Writer for Svg {
    fn write(&mut self, blocks: &[Block<'_>]) -> Result {
        each_result(blocks, |block, result, attributes| self.add(block, result, attributes))
    }

    fn finish(mut self: Box<Self>, layers: &[Layer]) -> Result<Vec<String>> {
        let mut groups = Vec::new();
        for (at, layer) in layers.iter().enumerate().rev() {
            let style = match (at, self.has_partners) {
                (0, _) if self.total.is_some() => Style::Union(ANSWER),
                (_, true) => Style::Input(PLAIN[0]),
                (0, false) => Style::Input(FIRST),
                (_, false) => Style::Input(SECOND),
            };
            let name = Path::new(layer.name()).file_name().unwrap_or_default().to_string_lossy();
            let sample = self.input(layer, self.has_partners && at == 1)?;
            groups.push((sample, style, name.into_owned(), "shape", String::new()));
        }
        if self.total.is_none() {
            self.outline.connect()?;
            let mut extra = self.canvas.draw(&self.outline, None, "");
            if self.answer.offered() <= FEW as u64
                && !matches!(self.figure, Figure::Outline | Figure::Corners)
            {
                extra.extend(self.rings);
            }
            let (name, colour) = match (self.has_partners, &self.partner) {
                (true, Some(partner)) => (format!("answer, coloured by {partner}"), PLAIN[1]),
                _ => ("answer".to_owned(), ANSWER),
            };
            groups.push((self.answer, Style::Answer(colour), name, "result", extra));
        }
        // Areas lie under lines, and lines under points.
        groups.sort_by_key(|(sample, ..)| Reverse(sample.dimension));
        let mut page = Page::new(self.output, self.canvas.size, layers.len() + 1)?;
        for (sample, style, name, thing, extra) in groups {
            page.group(&sample, style, &name, thing, &extra)?;
        }
        self.total.iter().for_each(|total| page.caption(ANSWER, total));
        page.finish()
    }
}

/// Gives `add` each result, with the attributes of its block.
fn each_result(
    blocks: &[Block<'_>],
    mut add: impl FnMut(&Block<'_>, usize, &[Cells<'_>]) -> Result,
) -> Result {
    blocks.iter().try_for_each(|block| {
        let attributes = block.attributes()?;
        let cells: Vec<_> =
            attributes.iter().map(|(kept, array)| Cells::new(array, &kept.target.form)).collect();
        block.rows.clone().try_for_each(|result| add(block, result, &cells))
    })
}

/// The cells of a result that are not empty, each after its name.
fn describe(block: &Block<'_>, result: usize, attributes: &[Cells<'_>]) -> String {
    let own = block.layout.named().map(|(column, name)| match block.value(column, result) {
        Value::Integer(value) => Some((name, value.to_string())),
        Value::Float(value) => Some((name, zmij::Buffer::new().format(value).to_owned())),
        Value::Text(text) => Some((name, escape(text))),
        _ => None,
    });
    let kept = block.layout.kept().zip(attributes).map(|(kept, cells)| {
        let mut text = Vec::new();
        cells.get(result - block.rows.start, &mut Vec::new())?.spell(&mut text);
        Some((&*kept.name, escape(&String::from_utf8_lossy(&text))))
    });
    let named = own.chain(kept).flatten().map(|(name, text)| format!("{}: {text}", escape(name)));
    named.collect::<Vec<_>>().join(", ")
}
