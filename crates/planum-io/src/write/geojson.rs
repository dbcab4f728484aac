//! A GeoJSON FeatureCollection, one feature a line. Any system but WGS 84 is named in the `crs`
//! member of the 2008 form, which GDAL reads.

use super::layout::Layout;
use super::sketch::{Kind, Sketch};
use super::text::Spelling;
use super::{Block, Column, Value};
use crate::Crs;
use crate::attributes::{Cells, Datum, Type};
use crate::crs::WGS84;
use crate::error::Result;
use crate::geometry::Part;

/// JSON has no dates and no bytes, and a decimal is a number with all its digits.
pub(super) fn taken_as(kind: Type) -> Type {
    match kind {
        Type::Date | Type::Timestamp { .. } | Type::Binary => Type::Text,
        Type::Decimal { .. } => Type::Json,
        _ => kind,
    }
}

pub(super) struct GeoJson {
    /// The results' own columns that are properties. A ring is only in the geometry.
    own: Vec<usize>,
    /// What stands before the value of each of those, and then of each attribute.
    keys: Vec<Vec<u8>>,
    crs: Option<Crs>,
}

impl GeoJson {
    pub(super) fn new(layout: &Layout, crs: Option<&Crs>) -> Self {
        let is_property =
            |&(column, _): &(usize, &str)| !matches!(layout.own[column].kind, Column::Ring(_));
        let (own, names): (Vec<_>, Vec<_>) = layout.named().filter(is_property).unzip();
        let key = |(at, name): (usize, &str)| {
            let mut key = if at > 0 { b",".to_vec() } else { Vec::new() };
            string(name.as_bytes(), &mut key);
            key.push(b':');
            key
        };
        let names = names.into_iter().chain(layout.kept().map(|kept| &*kept.name));
        Self { own, keys: names.enumerate().map(key).collect(), crs: crs.cloned() }
    }
}

impl Spelling for GeoJson {
    const BETWEEN: &[u8] = b",";
    const END: &[u8] = b"\n]}\n";

    fn start(&self) -> Vec<u8> {
        let mut out = br#"{"type":"FeatureCollection","#.to_vec();
        match &self.crs {
            None => out.extend(br#""crs":null,"#),
            Some(crs) if crs.code() == Some(WGS84) => {}
            Some(crs) => {
                let urn =
                    crs.code().map(|code| format!("urn:ogc:def:crs:{}", code.replace(':', "::")));
                out.extend(br#""crs":{"type":"name","properties":{"name":"#);
                string(urn.as_deref().unwrap_or(crs.definition()).as_bytes(), &mut out);
                out.extend(b"}},");
            }
        }
        out.extend(br#""features":["#);
        out
    }

    fn spell(&self, block: &Block<'_>, out: &mut Vec<u8>) -> Result {
        let (attributes, mut sketch) = (block.attributes()?, Sketch::new(block.layout.is_bounded));
        let cells = attributes.iter().map(|(kept, array)| {
            (Cells::new(array, &kept.target.form), kept.target.kind.unwrap_or(Type::Text))
        });
        let (cells, mut text, mut spelling): (Vec<_>, _, _) =
            (cells.collect(), Vec::new(), Vec::new());
        for (row, at) in block.rows.clone().enumerate() {
            out.extend(b",\n{\"type\":\"Feature\",\"properties\":{");
            let mut keys = self.keys.iter();
            for (&column, key) in self.own.iter().zip(&mut keys) {
                let datum = match block.value(column, at) {
                    Value::Integer(value) => Some(Datum::Unsigned(value)),
                    Value::Float(value) => Some(Datum::Float(value)),
                    Value::Text(text) => Some(Datum::Bytes(text.as_bytes())),
                    Value::Position(_) | Value::Ring(_) | Value::Empty => None,
                };
                property(key, datum, out);
            }
            for ((cells, kind), key) in cells.iter().zip(keys) {
                let datum = cells
                    .get(row, &mut text)
                    .map(|cell| kind.read(cell, &mut spelling).ok_or_else(Type::misfit));
                property(key, datum.transpose()?, out);
            }
            out.extend(br#"},"geometry":"#);
            block.layout.figure.trace(block, at, &mut sketch)?;
            geometry(&sketch, out);
            out.push(b'}');
        }
        Ok(())
    }
}

fn property(key: &[u8], datum: Option<Datum<'_>>, out: &mut Vec<u8>) {
    out.extend_from_slice(key);
    match datum {
        Some(Datum::Boolean(value)) => out.extend(if value { "true" } else { "false" }.bytes()),
        Some(Datum::Integer(value)) => out.extend(itoa::Buffer::new().format(value).bytes()),
        Some(Datum::Unsigned(value)) => out.extend(itoa::Buffer::new().format(value).bytes()),
        Some(Datum::Float(value)) => float(value, out),
        Some(Datum::Json(text)) => out.extend_from_slice(text),
        Some(Datum::Bytes(text)) => string(text, out),
        // No column is taken as a decimal or as a date.
        None | Some(Datum::Decimal(_) | Datum::Day(_)) => out.extend(b"null"),
    }
}

/// JSON has no number for infinity, so that is text.
fn float(value: f64, out: &mut Vec<u8>) {
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format(value).as_bytes();
    if value.is_finite() { out.extend_from_slice(text) } else { string(text, out) }
}

fn string(text: &[u8], out: &mut Vec<u8>) {
    // Writing to a vector cannot fail.
    let _ = serde_json::to_writer(out, &*String::from_utf8_lossy(text));
}

fn geometry(sketch: &Sketch, out: &mut Vec<u8>) {
    let Some(kind) = sketch.kind() else { return out.extend(b"null") };
    let open = |kind: Kind, out: &mut Vec<u8>| {
        let member = if kind == Kind::Collection { "geometries" } else { "coordinates" };
        for piece in [r#"{"type":""#, Kind::NAMES[kind.index()], r#"",""#, member, r#"":"#] {
            out.extend_from_slice(piece.as_bytes());
        }
    };
    let position = |at: usize, out: &mut Vec<u8>| {
        let (point, z) = (sketch.vertices()[at], sketch.heights().map(|heights| heights[at]));
        list(true, [point.x, point.y].into_iter().chain(z), out, float);
    };
    open(kind, out);
    list(!matches!(kind, Kind::One(_)), sketch.parts(), out, |(part, paths), out| {
        if kind == Kind::Collection {
            open(Kind::One(part), out);
        }
        list(part == Part::Polygon, paths.enumerate(), out, |(ring, path), out| {
            // RFC 7946 wants shells anticlockwise, and holes clockwise. A face in space has its own side.
            let winding =
                || area(&sketch.vertices()[path.clone()]) * if ring == 0 { 1.0 } else { -1.0 };
            match part == Part::Polygon && sketch.heights().is_none() && winding() < 0.0 {
                true => list(true, path.rev(), out, position),
                false => list(part != Part::Point, path, out, position),
            }
        });
        out.extend((kind == Kind::Collection).then_some(b'}'));
    });
    out.push(b'}');
}

/// Twice the signed area of a closed ring, or zero if rounding leaves its sign in doubt.
fn area(ring: &[planum::Point]) -> f64 {
    let (sum, size) = ring.array_windows().fold((0.0, 0.0), |(sum, size), [p, q]| {
        let o = ring[0];
        let (left, right) = ((p.x - o.x) * (q.y - o.y), (q.x - o.x) * (p.y - o.y));
        (sum + (left - right), size + left.abs() + right.abs())
    });
    if f64::abs(sum) > size * f64::EPSILON * ring.len() as f64 { sum } else { 0.0 }
}

fn list<T>(
    has_brackets: bool,
    items: impl Iterator<Item = T>,
    out: &mut Vec<u8>,
    item: impl Fn(T, &mut Vec<u8>),
) {
    out.extend(has_brackets.then_some(b'['));
    for (at, one) in items.enumerate() {
        out.extend((at > 0).then_some(b','));
        item(one, out);
    }
    out.extend(has_brackets.then_some(b']'));
}
