//! The curve of a Jordan sequence: arcs above and below a line, on which the numbers are evenly
//! spaced in their order.

use std::fmt::Write;

use super::page::{Page, Style};
use super::sample::Sample;
use super::{ANSWER, FIRST};
use crate::Layer;
use crate::error::Result;
use crate::write::value::misfit;
use crate::write::{Block, Output, Value, Writer};

const WIDTH: i64 = 9000;
const MARGIN: i64 = 500;
/// Up to so many numbers are written beside their points.
const LABELLED: usize = 24;

pub(in crate::write) struct Arcs {
    output: Output,
    is_closed: bool,
    /// Each row and its value.
    sorted: Vec<(usize, f64)>,
}

impl Arcs {
    pub(in crate::write) fn new(output: Output, is_closed: bool) -> Self {
        Self { output, is_closed, sorted: Vec::new() }
    }
}

impl Writer for Arcs {
    fn write(&mut self, blocks: &[Block<'_>]) -> Result {
        for (block, at) in
            blocks.iter().flat_map(|block| block.rows.clone().map(move |at| (block, at)))
        {
            let mut values = (0..block.layout.own.len()).map(|column| block.value(column, at));
            let [Some(Value::Integer(row)), Some(Value::Float(value)), None] =
                std::array::from_fn(|_| values.next())
            else {
                return Err(misfit());
            };
            self.sorted.push((row as usize, value));
        }
        Ok(())
    }

    fn finish(self: Box<Self>, _: &[Layer]) -> Result<Vec<String>> {
        let len = self.sorted.len();
        let mut places = vec![0; len];
        for (rank, &(row, _)) in (0..).zip(&self.sorted) {
            *places.get_mut(row).ok_or_else(misfit)? =
                MARGIN + rank * WIDTH / (len as i64 - 1).max(1);
        }
        let ends = (0..len.saturating_sub(usize::from(!self.is_closed)))
            .map(|row| (places[row], places[(row + 1) % len]));
        let rise = |(from, to): (i64, i64)| (to - from).abs() / 3;
        let [y, below] = [0, 1]
            .map(|side| MARGIN + ends.clone().skip(side).step_by(2).map(rise).max().unwrap_or(0));

        let (mut arcs, mut points) = (Sample::default(), Sample::default());
        for (row, (from, to)) in ends.enumerate() {
            if arcs.wants_next() {
                let (half, rise) = ((to - from).abs() / 2, rise((from, to)));
                let sweep = u8::from((row % 2 == 0) == (from < to));
                arcs.add(format!(
                    "<path class=\"l\" d=\"M{from} {y}A{half} {rise} 0 0 {sweep} {to} {y}\"/>\n"
                ));
            }
        }
        let mut extra = format!("<path class=\"l\" d=\"M{MARGIN} {y}h{WIDTH}\" opacity=\".4\"/>\n");
        for &(row, value) in &self.sorted {
            let x = places[row];
            if points.wants_next() {
                let title = format!("<title>row: {row}, value: {value:?}</title>");
                points.add(format!("<path class=\"p\" d=\"M{x} {y}h0\">{title}</path>\n"));
            }
            if len <= LABELLED {
                let label = format!("{value:?}");
                let label = label.strip_suffix(".0").unwrap_or(&label);
                let _ = writeln!(extra, r#"<text x="{}" y="{}">{label}</text>"#, x + 50, y - 50);
            }
        }
        let mut page = Page::new(self.output, [WIDTH + 2 * MARGIN, y + below], 2)?;
        page.group(&arcs, Style::Input(FIRST), "curve", "arc", "")?;
        page.group(&points, Style::Answer(ANSWER), "answer, evenly spaced", "number", &extra)?;
        page.finish()
    }
}
