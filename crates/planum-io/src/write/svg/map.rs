//! A shaded map of the first column of a summary, with a legend.
//!
//! The shades stand for bands with about as many rows each, so that a few large values do not wash out
//! the rest. Every row is drawn, since a gap would look like a row without a value.

use super::canvas::{Canvas, Colour};
use super::page::{Page, escape};
use super::{describe, each_result};
use crate::Layer;
use crate::attributes::{AttributeType, Cell, Cells, Form};
use crate::error::Result;
use crate::write::layout::Layout;
use crate::write::sketch::Sketch;
use crate::write::{Block, Output, Writer};

/// From low to high. These colours of viridis grow steadily darker, so their order is the same with any
/// kind of colour blindness, and in grey.
const SHADES: [&str; 7] =
    ["#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154"];
const NO_VALUE: &str = "#d4d4d4";
/// The bands are chosen from at most about so many rows, and only a map of no more has tooltips.
const SAMPLE: u32 = 30_000;

/// A value as it is ordered. Dates are ordered as their text is.
#[derive(Clone, PartialEq, PartialOrd)]
enum Level {
    Number(f64),
    Text(Vec<u8>),
}

/// The rows that have one shade.
struct Band {
    /// The values from this one on belong here, or to a later band.
    start: Level,
    /// The least and the greatest of those that have been drawn.
    range: Option<[Level; 2]>,
    rows: u64,
}

pub(in crate::write) struct Map {
    page: Page,
    canvas: Canvas,
    sketch: Sketch,
    name: String,
    is_numeric: bool,
    has_tooltips: bool,
    bands: Vec<Band>,
    rows_without_value: u64,
}

impl Map {
    /// The first attribute of `layer` is the one to show.
    pub(in crate::write) fn new(output: Output, layer: &Layer, layout: &Layout) -> Result<Self> {
        use AttributeType::{Decimal, Float, Integer};
        let (name, form) = &layer.attributes.header.kept[0];
        let is_numeric = matches!(form, Form::Loose(Some(Integer | Float | Decimal)));
        let rows = (0..layer.rows).step_by(layer.rows.div_ceil(SAMPLE).max(1) as usize);
        let sample = layer.attributes.pick(rows.map(Some)).column(Some(0))?;
        let levels =
            (0..sample.len()).filter_map(|at| level(Cells::new(&sample, form), at, is_numeric));
        let bands = bands(levels.collect(), is_numeric);

        let canvas = Canvas::around(std::slice::from_ref(layer));
        let mut page = Page::new(output, canvas.size, bands.len() + 2)?;
        // The more rows, the finer the pen. Among very many, an outline would hide its area.
        let pen = (2000.0 / (f64::from(layer.rows) + 1.0)).powf(0.25).clamp(0.55, 1.4);
        let outline = if layer.rows > SAMPLE { "" } else { "stroke:#555;" };
        let shades =
            (0..bands.len()).map(|at| format!(".s{at}{{color:{}}}", shade(at, bands.len())));
        page.write(&format!(
            "<style>.a{{{outline}stroke-width:{:.1}}}.l{{stroke-width:{:.1}}}.p{{stroke-width:{:.1}}}{}</style>\n\
             <g color=\"{NO_VALUE}\">\n",
            3.0 * pen,
            20.0 * pen,
            70.0 * pen,
            shades.collect::<String>(),
        ))?;
        Ok(Self {
            page,
            canvas,
            sketch: Sketch::new(layout.is_bounded),
            name: name.clone(),
            is_numeric,
            has_tooltips: layer.rows <= SAMPLE,
            bands,
            rows_without_value: 0,
        })
    }

    /// Counts a row, and gives its band.
    fn place(&mut self, level: Option<Level>) -> Option<usize> {
        self.rows_without_value += u64::from(level.is_none());
        let level = level?;
        let at = self.bands.partition_point(|band| band.start <= level).saturating_sub(1);
        let band = &mut self.bands[at];
        band.rows += 1;
        match &mut band.range {
            None => band.range = Some([level.clone(), level]),
            Some([least, _]) if level < *least => *least = level,
            Some([_, greatest]) if level > *greatest => *greatest = level,
            Some(_) => {}
        }
        Some(at)
    }
}

impl Writer for Map {
    fn write(&mut self, blocks: &[Block<'_>]) -> Result {
        each_result(blocks, |block, result, attributes| {
            let band = self.place(level(attributes[0], result - block.rows.start, self.is_numeric));
            let title =
                if self.has_tooltips { describe(block, result, attributes) } else { String::new() };
            block.layout.figure.trace(block, result, &mut self.sketch)?;
            self.page.write(&self.canvas.draw(&self.sketch, band.map(Colour::Shade), &title))
        })
    }

    fn finish(mut self: Box<Self>, _: &[Layer]) -> Result<Vec<String>> {
        let counted = |rows: u64| format!("({rows} row{})", if rows == 1 { "" } else { "s" });
        self.page.write("</g>\n")?;
        self.page.caption(
            "none",
            &format!("<tspan font-weight=\"bold\">{}</tspan>", escape(&self.name)),
        );
        for (at, band) in self.bands.iter().enumerate().rev() {
            let Some([least, greatest]) =
                band.range.as_ref().map(|range| range.each_ref().map(label))
            else {
                continue;
            };
            let range = if least == greatest { least } else { format!("{least} to {greatest}") };
            self.page
                .caption(shade(at, self.bands.len()), &format!("{range} {}", counted(band.rows)));
        }
        if self.rows_without_value > 0 {
            self.page.caption(NO_VALUE, &format!("no value {}", counted(self.rows_without_value)));
        }
        self.page.finish()
    }
}

fn level(cells: Cells<'_>, row: usize, is_numeric: bool) -> Option<Level> {
    let mut text = Vec::new();
    match cells.get(row, &mut Vec::new())? {
        Cell::Double(value) => return Some(Level::Number(value)),
        cell => cell.spell(&mut text),
    };
    Some(if is_numeric {
        Level::Number(str::from_utf8(&text).ok()?.parse().ok()?)
    } else {
        Level::Text(text)
    })
}

/// At least one band. Equal values share a band, and what is left is shared evenly among the other shades,
/// so a map that is mostly zeros still uses them all.
fn bands(mut sample: Vec<Level>, is_numeric: bool) -> Vec<Band> {
    sample.sort_by(|one, other| one.partial_cmp(other).unwrap_or(std::cmp::Ordering::Equal));
    sample.extend(
        sample
            .is_empty()
            .then(|| if is_numeric { Level::Number(0.0) } else { Level::Text(Vec::new()) }),
    );
    let (mut bands, mut rest) = (Vec::new(), &sample[..]);
    while let Some(start) = rest.first() {
        let share = (rest.len() / (SHADES.len() - bands.len())).max(1);
        let last = &rest[share - 1];
        let before = rest.partition_point(|level| level < last);
        let after = rest.partition_point(|level| level <= last);
        bands.push(Band { start: start.clone(), range: None, rows: 0 });
        rest = &rest[if before > 0 && share - before < after - share { before } else { after }..];
    }
    bands
}

/// The colour of one of so many bands. They span the whole scale, however few they are.
fn shade(band: usize, bands: usize) -> &'static str {
    SHADES[(band * (SHADES.len() - 1)).checked_div(bands - 1).unwrap_or(SHADES.len() / 2)]
}

/// A number has four significant digits, or all of those before its point.
fn label(level: &Level) -> String {
    match *level {
        Level::Text(ref text) => escape(&String::from_utf8_lossy(text)),
        Level::Number(value) if value == 0.0 || (1e3..1e15).contains(&value.abs()) => {
            format!("{value:.0}")
        }
        Level::Number(value) if (1e-4..1e3).contains(&value.abs()) => {
            format!("{value:.3e}").parse().unwrap_or(value).to_string()
        }
        Level::Number(value) => format!("{value:.3e}"),
    }
}
