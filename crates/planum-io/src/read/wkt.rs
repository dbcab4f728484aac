//! Well-known text, parsed straight into a [`Geometry`] with no tree and a limit on nesting.
//!
//! Z and M values and an `SRID=…;` prefix are accepted. Only a point's Z is kept. The curved types are
//! read as lines and polygons, if they hold no arc.

use super::number;
use crate::error::{Flaw, excerpt};
use crate::geometry::{DEEPEST, Geometry, Part};

pub(super) fn parse(text: &[u8], geometry: &mut Geometry) -> Result<(), Flaw> {
    let (srid, rest) = split_srid(text);
    geometry.srid = srid;
    let mut parser = Parser { rest, geometry, is_measured: false };
    parser.tagged(0)?;
    match parser.rest.trim_ascii() {
        [] => Ok(()),
        _ => Err(parser.expected("the end")),
    }
}

/// Whether text opens as a geometry does.
pub(super) fn starts(text: &[u8]) -> bool {
    let mut parser = Parser {
        rest: split_srid(text).1,
        geometry: &mut Geometry::new(usize::MAX),
        is_measured: false,
    };
    parser.tag().is_ok() && (parser.eat(b"(") || parser.eat(b"EMPTY"))
}

fn split_srid(text: &[u8]) -> (Option<u32>, &[u8]) {
    let split = || {
        let (_, rest) =
            text.split_at_checked(5).filter(|(key, _)| key.eq_ignore_ascii_case(b"SRID="))?;
        let (digits, rest) = rest.split_at(rest.iter().take_while(|b| b.is_ascii_digit()).count());
        Some((str::from_utf8(digits).ok()?.parse().ok(), rest.strip_prefix(b";")?))
    };
    split().unwrap_or((None, text))
}

#[derive(Clone, Copy)]
enum Type {
    /// With whether it has many such parts.
    Simple(Part, bool),
    Collection,
    Arcs,
    Compound,
    CurvePolygon,
    MultiCurve,
    MultiSurface,
}

const OTHER_TYPES: [(&str, Type); 6] = [
    ("GeometryCollection", Type::Collection),
    ("CircularString", Type::Arcs),
    ("CompoundCurve", Type::Compound),
    ("CurvePolygon", Type::CurvePolygon),
    ("MultiCurve", Type::MultiCurve),
    ("MultiSurface", Type::MultiSurface),
];

struct Parser<'a> {
    rest: &'a [u8],
    geometry: &'a mut Geometry,
    /// Whether a third number is M and not Z.
    is_measured: bool,
}

impl Parser<'_> {
    fn tagged(&mut self, depth: usize) -> Result<(), Flaw> {
        match self.tag()? {
            Type::Simple(part, false) => self.part(part),
            Type::Simple(Part::Point, true) => self.list(Self::member_point),
            Type::Simple(part, true) => self.list(|parser| parser.part(part)),
            kind @ (Type::Arcs | Type::Compound) => {
                self.curve(kind).map(|()| self.geometry.end_part(Part::Line))
            }
            Type::CurvePolygon => {
                self.list(|parser| parser.member_curve().map(|()| parser.geometry.end_path()))?;
                self.geometry.end_part(Part::Polygon);
                Ok(())
            }
            Type::MultiCurve => self.list(|parser| {
                parser.member_curve().map(|()| parser.geometry.end_part(Part::Line))
            }),
            _ if depth >= DEEPEST => Err(format!("collections nest more than {DEEPEST} deep")),
            Type::MultiSurface => self.list(|parser| {
                if parser.is_untagged() {
                    parser.part(Part::Polygon)
                } else {
                    parser.tagged(depth + 1)
                }
            }),
            Type::Collection => self.list(|parser| parser.tagged(depth + 1)),
        }
    }

    /// Whether a member follows that does not say its type.
    fn is_untagged(&self) -> bool {
        matches!(self.rest.trim_ascii_start(), [b'(' | b'E' | b'e', ..])
    }

    fn member_type(&mut self) -> Result<Type, Flaw> {
        if self.is_untagged() { Ok(Type::Simple(Part::Line, false)) } else { self.tag() }
    }

    fn member_curve(&mut self) -> Result<(), Flaw> {
        self.member_type().and_then(|kind| self.curve(kind))
    }

    /// Reads the vertices of a line, or of a compound curve of lines.
    fn curve(&mut self, kind: Type) -> Result<(), Flaw> {
        let Type::Compound = kind else { return self.piece(kind) };
        self.list(|parser| {
            let (start, kind) = (parser.geometry.vertices.len(), parser.member_type()?);
            parser.piece(kind).map(|()| parser.geometry.join_at(start))
        })
    }

    fn piece(&mut self, kind: Type) -> Result<(), Flaw> {
        match kind {
            Type::Simple(Part::Line, false) => self.list(Self::vertex),
            Type::Arcs if self.eat(b"EMPTY") => Ok(()),
            Type::Arcs => Err(planum_wkb::Error::Curved.to_string()),
            _ => Err("a curve has a member that is not a line".into()),
        }
    }

    /// Reads a type and its dimensions.
    fn tag(&mut self) -> Result<Type, Flaw> {
        self.rest = self.rest.trim_ascii_start();
        let mut len = self.rest.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
        while len > 0 && b"ZMzm".contains(&self.rest[len - 1]) {
            len -= 1;
        }
        let (name, rest) = self.rest.split_at(len);
        let other =
            || OTHER_TYPES.iter().find(|(known, _)| name.eq_ignore_ascii_case(known.as_bytes()));
        let simple = Part::of_type(name).map(|(part, many)| Type::Simple(part, many));
        let tag = (simple.or_else(|| Some(other()?.1)))
            .ok_or_else(|| self.expected("a type such as POINT, LINESTRING or POLYGON"))?;
        self.rest = rest;
        self.is_measured = [self.eat(b"Z"), self.eat(b"M")] == [false, true];
        Ok(tag)
    }

    fn part(&mut self, part: Part) -> Result<(), Flaw> {
        match part {
            Part::Polygon => self.list(Self::path)?,
            Part::Line | Part::Segment | Part::Box => self.path()?,
            Part::Point if self.eat(b"EMPTY") => {}
            Part::Point => {
                self.require("(")?;
                self.vertex()?;
                self.require(")")?;
            }
        }
        self.geometry.end_part(part);
        Ok(())
    }

    /// The points of a multipoint may go without their parentheses.
    fn member_point(&mut self) -> Result<(), Flaw> {
        if self.is_untagged() {
            return self.part(Part::Point);
        }
        self.vertex().map(|()| self.geometry.end_part(Part::Point))
    }

    fn path(&mut self) -> Result<(), Flaw> {
        self.list(Self::vertex).map(|()| self.geometry.end_path())
    }

    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Result<(), Flaw>) -> Result<(), Flaw> {
        if self.eat(b"EMPTY") {
            return Ok(());
        }
        self.require("(")?;
        item(self)?;
        while self.eat(b",") {
            item(self)?;
        }
        self.require(")")
    }

    fn vertex(&mut self) -> Result<(), Flaw> {
        let x = self.number().ok_or_else(|| self.expected("a number"))?;
        let y = self.number().ok_or_else(|| self.expected("a number"))?;
        self.geometry.vertex(x, y);
        if !matches!(self.rest, [b',' | b')', ..])
            && let Some(z) = self.number()
        {
            self.geometry.z = Some(z).filter(|z| !self.is_measured && !z.is_nan());
            self.number();
        }
        Ok(())
    }

    fn number(&mut self) -> Option<f64> {
        let text = self.rest.trim_ascii_start();
        let (value, len) = fast_float2::parse_partial(text).ok()?;
        let (digits, rest) = text.split_at(len);
        // Otherwise `1.5.5` would be two numbers.
        if rest.first().is_some_and(|&byte| byte > b' ' && byte != b',' && byte != b')') {
            return None;
        }
        self.rest = rest;
        Some(number::without_underflow(value, digits))
    }

    #[inline]
    fn eat(&mut self, token: &[u8]) -> bool {
        self.rest = self.rest.trim_ascii_start();
        let split = self.rest.split_at_checked(token.len());
        let found = split.filter(|(start, _)| start.eq_ignore_ascii_case(token));
        found.map(|(_, rest)| self.rest = rest).is_some()
    }

    fn require(&mut self, token: &str) -> Result<(), Flaw> {
        if self.eat(token.as_bytes()) { Ok(()) } else { Err(self.expected(&excerpt(token))) }
    }

    fn expected(&self, what: &str) -> Flaw {
        match self.rest.trim_ascii() {
            [] => format!("the WKT ends where {what} should be"),
            rest => format!("the WKT has {} where {what} should be", excerpt(rest)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Result<Geometry, Flaw> {
        let mut geometry = Geometry::new(usize::MAX);
        parse(text.as_bytes(), &mut geometry).map(|()| geometry)
    }

    #[test]
    fn every_spelling_of_a_point_is_that_point() {
        for text in [
            "POINT (1 -2.5)",
            "point(+1 -25e-1)",
            "POINT Z (1 -2.5 9)",
            "POINTZM(1 -2.5 9 NaN)",
            "SRID=4326;POINT(1 -2.5)",
            "MULTIPOINT (1 -2.5)",
            "MULTIPOINT M (EMPTY, ( 1 -2.5 9 ))",
            "GEOMETRYCOLLECTION (POLYGON EMPTY, GEOMETRYCOLLECTION (POINT (1 -2.5)))",
        ] {
            let geometry = parsed(text).unwrap();
            assert_eq!(geometry.vertices, [planum::Point::new(1.0, -2.5)], "{text}");
            assert_eq!(geometry.parts, [(Part::Point, 1)], "{text}");
        }
    }

    #[test]
    fn rings_and_parts_end_where_the_text_says() {
        let geometry = parsed("MULTIPOLYGON(((0 0,9 0,0 9),(1 1,2 1,1 2)),EMPTY,((5 5,6 5,5 6)))");
        let geometry = geometry.unwrap();
        assert_eq!(geometry.paths, [3, 6, 9]);
        assert_eq!(geometry.parts, [(Part::Polygon, 2), (Part::Polygon, 3)]);
    }

    #[test]
    fn malformed_text_is_refused() {
        let deep = "GEOMETRYCOLLECTION(".repeat(100_000);
        for text in [
            "POINT (1)",
            "POINT (1.5.5)",
            "POINT (1-2)",
            "POINT (1 2, 3 4)",
            "POINT (1,5 2,5)",
            "POINT (1 2 3 4 5)",
            "POINT (1 2) POINT (3 4)",
            "POLYGON (0 0, 1 1)",
            "POLYGON ((0 0, 1 1)",
            "CIRCULARSTRING (0 0, 1 1, 2 0)",
            &deep,
        ] {
            assert!(parsed(text).is_err(), "{text}");
        }
    }
}
