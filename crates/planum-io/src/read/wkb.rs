//! Well-known binary, parsed straight into a [`Geometry`] with no tree and a limit on nesting.
//!
//! Both ISO's and PostGIS's ways to mark Z and M are accepted. Only a point's Z is kept.

use crate::cursor::take;
use crate::error::Flaw;
use crate::geometry::{DEEPEST, Geometry, Part};

const CUT_SHORT: &str = "the WKB is cut short";

pub(super) fn parse(mut bytes: &[u8], geometry: &mut Geometry) -> Result<(), Flaw> {
    tagged(&mut bytes, geometry, 0)?;
    match bytes.len() {
        0 => Ok(()),
        len => Err(format!("the WKB has {len} byte(s) after its end")),
    }
}

/// The coordinates, if this is the commonest form of a point.
#[inline]
pub(super) fn point(bytes: &[u8]) -> Option<[f64; 2]> {
    let rest: &[u8; 16] = bytes.strip_prefix(b"\x01\x01\0\0\0")?.try_into().ok()?;
    Some(bytemuck::cast::<_, [[u8; 8]; 2]>(*rest).map(f64::from_le_bytes))
}

/// How one geometry, without its members, is laid out.
#[derive(Clone, Copy)]
struct Layout {
    is_big_endian: bool,
    dimensions: usize,
}

fn tagged(bytes: &mut &[u8], geometry: &mut Geometry, depth: usize) -> Result<(), Flaw> {
    let [order @ (0 | 1)] = take(bytes).ok_or(CUT_SHORT)? else {
        return Err("the geometry is not WKB".into());
    };
    let mut layout = Layout { is_big_endian: order == 0, dimensions: 2 };
    let tag = layout.count(bytes)?;
    let (flags, code) = (tag >> 29, tag & 0x1fff_ffff);
    layout.dimensions += (flags >> 1 | ((code / 1000) & 3)).count_ones() as usize;
    if flags & 1 == 1 {
        layout.count(bytes)?;
    }
    match if code < 4000 { code % 1000 } else { code } {
        1 => {
            let has_z = flags >> 2 == 1 || code / 1000 % 2 == 1;
            let z = bytes.get(16..).and_then(|mut rest| take(&mut rest)).filter(|_| has_z);
            let z = z.map(|word| layout.number(word));
            layout.vertices(bytes, 1, |x, y| geometry.add_point(x, y, z))?
        }
        2 => layout.path(bytes, geometry).map(|()| geometry.end_part(Part::Line))?,
        3 | 17 => {
            (0..layout.count(bytes)?).try_for_each(|_| layout.path(bytes, geometry))?;
            geometry.end_part(Part::Polygon);
        }
        4..=7 | 15 | 16 if depth <= DEEPEST => {
            (0..layout.count(bytes)?).try_for_each(|_| tagged(bytes, geometry, depth + 1))?;
        }
        4..=7 | 15 | 16 => return Err(format!("collections nest more than {DEEPEST} deep")),
        8..=14 => return Err("the geometry is of a curved type".into()),
        _ => return Err(format!("the WKB has the unknown type {tag}")),
    }
    Ok(())
}

impl Layout {
    fn count(self, bytes: &mut &[u8]) -> Result<u32, Flaw> {
        let word = take(bytes).ok_or(CUT_SHORT)?;
        Ok(if self.is_big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) })
    }

    fn number(self, word: [u8; 8]) -> f64 {
        if self.is_big_endian { f64::from_be_bytes(word) } else { f64::from_le_bytes(word) }
    }

    fn path(self, bytes: &mut &[u8], geometry: &mut Geometry) -> Result<(), Flaw> {
        let count = self.count(bytes)?;
        self.vertices(bytes, count, |x, y| geometry.vertex(x, y)).map(|()| geometry.end_path())
    }

    fn vertices(
        self,
        bytes: &mut &[u8],
        count: u32,
        mut vertex: impl FnMut(f64, f64),
    ) -> Result<(), Flaw> {
        let len = (count as usize).saturating_mul(8 * self.dimensions);
        let (words, _) = bytes.split_off(..len).ok_or(CUT_SHORT)?.as_chunks();
        let number = |word| self.number(word);
        words.chunks_exact(self.dimensions).for_each(|xy| vertex(number(xy[0]), number(xy[1])));
        Ok(())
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
    fn false_counts_deep_nesting_and_curves_are_refused() {
        for tag in 2..=7 {
            assert_eq!(vertices(&[1, tag, 0, 0, 0, 255, 255, 255, 255]), Err(CUT_SHORT.into()));
        }
        assert!(
            vertices(&[1, 7, 0, 0, 0, 1, 0, 0, 0].repeat(99_999)).unwrap_err().contains("nest")
        );
        assert!(vertices(&[1, 8, 0, 0, 0, 0, 0, 0, 0]).unwrap_err().contains("curved"));
        assert!(vertices(&[1, 2, 0, 0, 0, 0, 0, 0, 0, 0]).unwrap_err().contains("after its end"));
    }
}
