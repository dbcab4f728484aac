//! One placemark of KML, parsed straight into the builder.

use std::collections::HashSet;

use quick_xml::events::BytesStart;

use super::{attribute, parent};
use crate::attributes::Kind;
use crate::error::{Flaw, Result, excerpt};
use crate::geometry::{Geometry, Part};
use crate::read::builder::Builder;
use crate::read::number;

/// Each method gets the names of the `open` elements, of which the last is the one that starts or ends.
pub(super) struct Placemark {
    /// The number of open elements, with its own.
    pub(super) depth: usize,
    flaw: Option<Flaw>,
    /// The kept column that the next text is for.
    column: Option<(usize, Kind)>,
    shape: Option<Shape>,
}

/// A point, a line or a polygon whose element is open.
struct Shape {
    part: Part,
    depth: usize,
    /// The number of the row's paths before its own.
    first_path: usize,
    has_shell: bool,
}

impl Placemark {
    pub(super) fn new(
        depth: usize,
        element: &BytesStart<'_>,
        builder: &mut Builder<'_>,
    ) -> Result<Self> {
        if builder.attributes.keeps()
            && let Some(id) = attribute(element, "id")?
            && let Some(column) = builder.attributes.column("id")
        {
            builder.attributes.set_text(column, Kind::Text, &id);
        }
        Ok(Self { depth, flaw: None, column: None, shape: None })
    }

    pub(super) fn outcome(self) -> Result<(), Flaw> {
        self.flaw.map_or(Ok(()), Err)
    }

    /// Says whether the element's text is wanted.
    pub(super) fn start(
        &mut self,
        open: &[String],
        element: &BytesStart<'_>,
        text_fields: &HashSet<String>,
        builder: &mut Builder<'_>,
    ) -> Result<bool> {
        let mut keep = |name: &str, kind: Kind| {
            let column = builder.attributes.keeps().then(|| builder.attributes.column(name));
            self.column = column.flatten().map(|column| (column, kind));
            self.column.is_some()
        };
        let part = match (parent(open), element.local_name().into_inner()) {
            ("Placemark", name @ ("name" | "description" | "address"))
            | ("TimeSpan", name @ ("begin" | "end")) => return Ok(keep(name, Kind::Text)),
            ("TimeStamp", "when") => return Ok(keep("timestamp", Kind::Text)),
            (_, tag @ ("Data" | "SimpleData")) => {
                let name = attribute(element, "name")?.unwrap_or_default();
                let is_kept =
                    keep(&name, if text_fields.contains(&name) { Kind::Text } else { Kind::Bare });
                return Ok(is_kept && tag == "SimpleData");
            }
            ("Data", "value") => return Ok(self.column.is_some()),
            ("Point" | "LineString" | "LinearRing", "coordinates") | ("Track", "coord") => {
                return Ok(true);
            }
            ("outerBoundaryIs" | "innerBoundaryIs", "LinearRing")
                if self.shape.as_ref().is_some_and(|shape| shape.part == Part::Polygon) =>
            {
                return Ok(false);
            }
            (_, "Point") => Part::Point,
            (_, "LineString" | "LinearRing" | "Track") => Part::Line,
            (_, "Polygon") => Part::Polygon,
            (_, name @ ("Model" | "Placemark")) => {
                self.flaw.get_or_insert(format!("it holds a {name}, which is not read"));
                return Ok(false);
            }
            _ => return Ok(false),
        };
        let shape = Shape {
            part,
            depth: open.len(),
            first_path: builder.geometry.paths.len(),
            has_shell: false,
        };
        if self.shape.replace(shape).is_some() {
            self.flaw
                .get_or_insert("it has a geometry within another that is no MultiGeometry".into());
        }
        Ok(false)
    }

    /// `text` is that of the element, if it was wanted.
    pub(super) fn end(&mut self, open: &[String], text: Option<&str>, builder: &mut Builder<'_>) {
        let out = &mut builder.geometry;
        match (open.last().map_or("", String::as_str), text, &mut self.shape) {
            (tag @ ("coordinates" | "coord"), Some(text), Some(shape)) => {
                // A track's position has spaces between its numbers.
                let commas = (tag == "coord")
                    .then(|| text.split_ascii_whitespace().collect::<Vec<_>>().join(","));
                if let Err(flaw) =
                    coordinates(commas.as_deref().unwrap_or(text).as_bytes(), shape.part, out)
                {
                    self.flaw.get_or_insert(flaw);
                }
            }
            (_, Some(text), _) => {
                if let Some((column, kind)) =
                    self.column.filter(|&(_, kind)| kind == Kind::Text || !text.is_empty())
                {
                    builder.attributes.set_text(column, kind, text);
                }
            }
            (_, None, Some(shape)) if shape.depth == open.len() => {
                out.end_part(shape.part);
                self.shape = None;
            }
            ("LinearRing", None, Some(shape)) => {
                out.end_path();
                if parent(open) == "outerBoundaryIs"
                    && !std::mem::replace(&mut shape.has_shell, true)
                {
                    move_last_path_to(shape.first_path, out);
                }
            }
            _ => {}
        }
    }
}

/// Reads positions of the form `lon,lat` or `lon,lat,height`, with white space between them. Some
/// writers put spaces beside the commas too, or a comma at the very end.
fn coordinates(mut text: &[u8], part: Part, out: &mut Geometry) -> Result<(), Flaw> {
    text = text.strip_suffix(b",").unwrap_or(text);
    while !text.is_empty() {
        let (start, mut position, mut len) = (text, [0.0; 3], 0);
        let malformed =
            || format!("the coordinates {} are not lon,lat or lon,lat,height", excerpt(start));
        loop {
            let end = text.iter().position(|&byte| byte == b',' || byte.is_ascii_whitespace());
            let (digits, rest) = text.split_at(end.unwrap_or(text.len()));
            *position.get_mut(len).ok_or_else(malformed)? =
                number::parse(digits).ok_or_else(malformed)?;
            (text, len) = (rest.trim_ascii_start(), len + 1);
            let Some(after_comma) = text.strip_prefix(b",") else { break };
            text = after_comma.trim_ascii_start();
        }
        match part {
            _ if len < 2 => return Err(malformed()),
            Part::Point => out.add(part, &position[..len]),
            _ => out.vertex(position[0], position[1]),
        }
    }
    Ok(())
}

/// Puts a shell before the holes that came ahead of it.
fn move_last_path_to(first: usize, out: &mut Geometry) {
    let start = first.checked_sub(1).map_or(0, |before| out.paths[before]);
    if let [.., holes_end, end] = out.paths[first..] {
        out.vertices[start..end].rotate_right(end - holes_end);
        out.paths[first..].rotate_right(1);
        out.paths[first] = start;
        out.paths[first..].iter_mut().for_each(|own| *own += end - holes_end);
    }
}
