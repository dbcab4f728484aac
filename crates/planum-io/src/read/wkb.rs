//! Well-known binary, parsed straight into a [`Geometry`].

use crate::error::Flaw;
use crate::geometry::{Geometry, Part};

pub(super) fn parse(bytes: &[u8], geometry: &mut Geometry) -> Result<(), Flaw> {
    geometry.srid = match *bytes {
        [0, flags, _, _, _, a, b, c, d, ..] if flags & 0x20 != 0 => {
            Some(u32::from_be_bytes([a, b, c, d]))
        }
        [1, _, _, _, flags, a, b, c, d, ..] if flags & 0x20 != 0 => {
            Some(u32::from_le_bytes([a, b, c, d]))
        }
        _ => None,
    };
    planum_wkb::parse(bytes, geometry).map_err(|error| error.to_string())
}

/// The coordinates, if this is the commonest form of a point.
#[inline]
pub(super) fn point(bytes: &[u8]) -> Option<[f64; 2]> {
    let rest: &[u8; 16] = bytes.strip_prefix(b"\x01\x01\0\0\0")?.try_into().ok()?;
    Some(bytemuck::cast::<_, [[u8; 8]; 2]>(*rest).map(f64::from_le_bytes))
}

impl planum_wkb::Visitor for Geometry {
    fn point(&mut self, [x, y]: [f64; 2], z: Option<f64>) {
        self.add_point(x, y, z);
    }

    fn path(&mut self, vertices: impl Iterator<Item = [f64; 2]>) {
        vertices.for_each(|[x, y]| self.vertex(x, y));
        self.end_path();
    }

    fn end_part(&mut self, is_polygon: bool) {
        self.end_part(if is_polygon { Part::Polygon } else { Part::Line });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn vertices(bytes: &[u8]) -> Result<Vec<planum::Point>, Flaw> {
        let mut geometry = Geometry::new(usize::MAX);
        parse(bytes, &mut geometry).map(|()| geometry.vertices)
    }

    #[test]
    fn every_dialect_and_byte_order_gives_the_same_point() {
        let dialects =
            [(1, 2), (1001, 3), (2001, 3), (3001, 4), (0x8000_0001, 3), (0xe000_0001, 4)];
        for (tag, dimensions) in dialects {
            let srid: &[u8] = if tag >> 29 & 1 == 1 { &[9; 4] } else { &[] };
            let values = &[1.5, -2.0, 7.0, f64::NAN][..dimensions];
            let mut little = [&[1][..], &u32::to_le_bytes(tag), srid].concat();
            little.extend(values.iter().flat_map(|value| value.to_le_bytes()));
            let mut big = [&[0][..], &u32::to_be_bytes(tag), srid].concat();
            big.extend(values.iter().flat_map(|value| value.to_be_bytes()));
            assert_eq!(vertices(&little).unwrap(), [planum::Point::new(1.5, -2.0)]);
            assert_eq!(vertices(&big), vertices(&little));
            let mut geometry = Geometry::new(usize::MAX);
            parse(&big, &mut geometry).unwrap();
            assert_eq!(geometry.z, (![1, 2001].contains(&tag)).then_some(7.0));
            assert_eq!(point(&little), (tag == 1).then_some([1.5, -2.0]));
        }
    }

    #[test]
    fn false_counts_and_curves_are_refused_and_nesting_takes_no_stack() {
        for tag in 2..=7 {
            let flaw = vertices(&[1, tag, 0, 0, 0, 255, 255, 255, 255]).unwrap_err();
            assert_eq!(flaw, "the WKB is cut short");
        }
        let nested = [1, 7, 0, 0, 0, 1, 0, 0, 0].repeat(99_999);
        assert!(vertices(&nested).unwrap_err().contains("cut short"));
        let closed = [&nested[..], &[1, 1, 0, 0, 0], &[0; 16]].concat();
        assert_eq!(vertices(&closed).unwrap(), [planum::Point::new(0.0, 0.0)]);
        assert!(vertices(&[1, 8, 0, 0, 0, 3, 0, 0, 0]).unwrap_err().contains("curved"));
        assert!(vertices(&[1, 2, 0, 0, 0, 0, 0, 0, 0, 0]).unwrap_err().contains("after its end"));
    }
}
