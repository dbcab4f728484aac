//! The document: groups of marks, and a caption with a line for each.
//!
//! A mark's class says whether it is an area (`a`), a line (`l`) or a point (`p`).

use std::fmt::Write;

use super::sample::Sample;
use crate::Output;
use crate::error::Result;

/// For the classes `c0`, `c1` and so on.
pub(super) const COLOURS: [&str; 9] = [
    "#d9342b", "#2f6fc0", "#2e9a4b", "#ee8a12", "#8d4fc2", "#12a5b0", "#d6499c", "#8c5a33",
    "#9aa317",
];
/// The height of a line of the caption.
const LINE: i64 = 200;

/// How to draw a group, and in which colour.
#[derive(Clone, Copy)]
pub(super) enum Style {
    Input(&'static str),
    Answer(&'static str),
    /// Areas that merge into one.
    Union(&'static str),
}

pub(super) struct Page {
    output: Output,
    size: [i64; 2],
    caption: String,
    lines: i64,
    notes: Vec<String>,
}

impl Page {
    /// `size` is that of the drawing, beneath which the caption has so many `lines`.
    pub(super) fn new(mut output: Output, size: [i64; 2], lines: usize) -> Result<Self> {
        let (width, height) = (size[0], size[1] + LINE * lines as i64 + LINE / 2);
        let colours = COLOURS.iter().enumerate().map(|(at, is)| format!(".c{at}{{color:{is}}}"));
        let head = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{}" height="{}" viewBox="0 0 {width} {height}">
<style>.a,.l,.p{{fill:none;stroke:currentColor;stroke-linecap:round;stroke-linejoin:round}}
.a{{fill:currentColor;fill-rule:evenodd}}text{{font:135px sans-serif;fill:#222}}
{}</style>
<rect width="{width}" height="{height}" fill="#fff"/>
"##,
            width / 10,
            height / 10,
            colours.collect::<String>(),
        );
        output.write(head.as_bytes())?;
        Ok(Self { output, size, caption: String::new(), lines: 0, notes: Vec::new() })
    }

    /// Draws `extra` and the marks, each of which is one `thing`, and gives them a line of caption.
    pub(super) fn group(
        &mut self,
        sample: &Sample,
        style: Style,
        name: &str,
        thing: &str,
        extra: &str,
    ) -> Result {
        let (drawn, all) = (sample.marks().len() as u64, sample.offered());
        // The more marks, the finer the pen.
        let pen = (2000.0 / (drawn as f64 + 1.0)).powf(0.25).clamp(0.55, 1.4);
        let (colour, fill, [edge, line, point]) = match style {
            Style::Input(colour) => (colour, 0.15, [5.0, 9.0, 30.0]),
            Style::Answer(colour) => (colour, 0.16, [6.0, 13.0, 40.0]),
            Style::Union(colour) => (colour, 1.0, [1.0, 1.0, 1.0]),
        };
        let ([edge, line, point], id) = ([edge, line, point].map(|width| width * pen), self.lines);
        let mut text = format!(
            "<style>#g{id} .a{{fill-opacity:{fill};stroke-width:{edge:.1}}}\
             #g{id} .l{{stroke-width:{line:.1}}}#g{id} .p{{stroke-width:{point:.1}}}</style>\n\
             <g id=\"g{id}\" color=\"{colour}\">\n{extra}"
        );
        text.extend(sample.marks().chain(["</g>\n"]));
        self.output.write(text.as_bytes())?;

        let mut count = format!("{all} {thing}{}", if all == 1 { "" } else { "s" });
        if drawn < all {
            count = format!("thinned to {drawn} of {count}");
            self.notes.push(format!("{name}: {count}"));
        }
        self.caption(colour, &format!("{}: {count}", escape(name)));
        Ok(())
    }

    /// Adds markup to the drawing.
    pub(super) fn write(&mut self, markup: &str) -> Result {
        self.output.write(markup.as_bytes())
    }

    /// `text` is escaped already.
    pub(super) fn caption(&mut self, colour: &str, text: &str) {
        self.lines += 1;
        let y = self.size[1] + LINE * self.lines;
        let _ = writeln!(
            self.caption,
            r#"<circle cx="200" cy="{}" r="50" fill="{colour}"/><text x="320" y="{y}">{text}</text>"#,
            y - 45
        );
    }

    /// The caption hides whatever reaches down to it.
    pub(super) fn finish(mut self) -> Result<Vec<String>> {
        let ([width, top], caption) = (self.size, &self.caption);
        let tail = format!(
            "<rect y=\"{top}\" width=\"{width}\" height=\"100%\" fill=\"#f4f4f4\"/>\n{caption}</svg>\n"
        );
        self.output.write(tail.as_bytes())?;
        self.output.commit().map(|()| self.notes)
    }
}

/// Text as XML can hold it, cut to what a tooltip can show.
pub(super) fn escape(text: &str) -> String {
    const LONGEST: usize = 200;
    let (mut out, mut letters) = (String::new(), text.chars());
    for letter in letters.by_ref().take(LONGEST) {
        match letter {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            _ if letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}') => out.push(' '),
            _ => out.push(letter),
        }
    }
    out.extend(letters.next().map(|_| '…'));
    out
}
