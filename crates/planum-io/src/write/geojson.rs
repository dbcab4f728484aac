//! A GeoJSON FeatureCollection, one feature a line. Any system but WGS 84 is named in the `crs`
//! member of the 2008 form, which GDAL reads.

use super::sketch::{Kind, Sketch};
use super::types::{Datum, Fields, Type};
use super::{BATCH, Figure, Output, Row, Writer};
use crate::Crs;
use crate::crs::WGS84;
use crate::error::Result;
use crate::geometry::Part;

pub(super) struct GeoJson {
    output: Output,
    batch: Vec<u8>,
    fields: Fields,
    /// What stands before each field's value.
    keys: Vec<Vec<u8>>,
    figure: Figure,
    sketch: Sketch,
    is_empty: bool,
}

impl GeoJson {
    pub(super) fn new(
        output: Output,
        mut fields: Fields,
        figure: Figure,
        crs: Option<&Crs>,
        is_bounded: bool,
    ) -> Self {
        for kind in &mut fields.types {
            match kind {
                Type::Date | Type::Timestamp { .. } | Type::Binary => *kind = Type::Text,
                Type::Decimal { .. } => *kind = Type::Json,
                _ => {}
            }
        }
        let key = |(at, name): (usize, &String)| {
            let mut key = if at > 0 { b",".to_vec() } else { Vec::new() };
            string(name.as_bytes(), &mut key);
            key.push(b':');
            key
        };
        let keys = fields.names.iter().enumerate().map(key).collect();
        let mut batch = br#"{"type":"FeatureCollection","#.to_vec();
        match crs {
            None => batch.extend(br#""crs":null,"#),
            Some(crs) if crs.code() == Some(WGS84) => {}
            Some(crs) => {
                let urn =
                    crs.code().map(|code| format!("urn:ogc:def:crs:{}", code.replace(':', "::")));
                batch.extend(br#""crs":{"type":"name","properties":{"name":"#);
                string(urn.as_deref().unwrap_or(crs.definition()).as_bytes(), &mut batch);
                batch.extend(b"}},");
            }
        }
        batch.extend(br#""features":["#);
        Self {
            output,
            batch,
            fields,
            keys,
            figure,
            sketch: Sketch::new(is_bounded),
            is_empty: true,
        }
    }
}

impl Writer for GeoJson {
    fn row(&mut self, row: &Row<'_>) -> Result {
        let out = &mut self.batch;
        out.extend((!std::mem::take(&mut self.is_empty)).then_some(b','));
        out.extend(b"\n{\"type\":\"Feature\",\"properties\":{");
        self.fields.visit(row, |at, datum| {
            out.extend_from_slice(&self.keys[at]);
            value(datum, out);
        });
        out.extend(br#"},"geometry":"#);
        self.figure.trace(row, &mut self.sketch)?;
        geometry(&self.sketch, out);
        out.push(b'}');
        if out.len() >= BATCH {
            self.output.write(out)?;
            out.clear();
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        self.batch.extend(b"\n]}\n");
        self.output.write(&self.batch)?;
        self.output.commit().map(|()| Vec::new())
    }
}

fn value(datum: Datum<'_>, out: &mut Vec<u8>) {
    match datum {
        Datum::Null => out.extend(b"null"),
        Datum::Boolean(value) => out.extend(if value { "true" } else { "false" }.bytes()),
        Datum::Integer(value) => out.extend(itoa::Buffer::new().format(value).bytes()),
        Datum::Unsigned(value) => out.extend(itoa::Buffer::new().format(value).bytes()),
        Datum::Decimal(value) => out.extend(itoa::Buffer::new().format(value).bytes()),
        Datum::Float(value) => float(value, out),
        Datum::Json(text) => out.extend_from_slice(text),
        Datum::Text(text) | Datum::Binary(text) => string(text, out),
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
