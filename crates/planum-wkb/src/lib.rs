//! Well-known binary, parsed with no tree, no allocation and no recursion, so that neither a false
//! count nor deep nesting costs more than its bytes.
//!
//! Both ISO's and PostGIS's ways to mark Z and M are accepted. Only a point's Z is kept.

#![no_std]

/// Takes the points, lines and polygons of a geometry, through any collections, in their order.
pub trait Visitor {
    /// A point, and its Z if it has one. An empty point has NaN for both coordinates.
    fn point(&mut self, point: [f64; 2], z: Option<f64>);
    /// A line, or one ring of a polygon.
    fn path(&mut self, vertices: impl ExactSizeIterator<Item = [f64; 2]>);
    /// The paths since the last part are a polygon's rings, or else one line.
    fn end_part(&mut self, is_polygon: bool);
}

/// Why bytes are refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// They end before the geometry does.
    #[error("the WKB is cut short")]
    CutShort,
    /// So many follow the geometry.
    #[error("the WKB has {0} byte(s) after its end")]
    Trailing(usize),
    /// They do not start with a byte order.
    #[error("the geometry is not WKB")]
    NotWkb,
    /// They hold arcs.
    #[error("the geometry is of a curved type")]
    Curved,
    /// They have this type code.
    #[error("the WKB has the unknown type {0}")]
    Unknown(u32),
}

/// Gives `visitor` the parts of the one geometry in `bytes`, in linear time and O(1) space.
///
/// ```
/// struct Vertices(usize);
///
/// impl planum_wkb::Visitor for Vertices {
///     fn point(&mut self, _: [f64; 2], _: Option<f64>) {
///         self.0 += 1;
///     }
///     fn path(&mut self, vertices: impl ExactSizeIterator<Item = [f64; 2]>) {
///         self.0 += vertices.len();
///     }
///     fn end_part(&mut self, _: bool) {}
/// }
///
/// let (line, mut vertices) = ([&[1, 2, 0, 0, 0, 3, 0, 0, 0][..], &[0; 48]].concat(), Vertices(0));
/// planum_wkb::parse(&line, &mut vertices)?;
/// assert_eq!(vertices.0, 3);
/// # Ok::<(), planum_wkb::Error>(())
/// ```
///
/// # Errors
/// If the bytes are anything else. The visitor may have been given some parts by then.
pub fn parse(bytes: &[u8], visitor: &mut impl Visitor) -> Result<(), Error> {
    let (mut reader, mut expected) = (Reader { bytes, is_big_endian: false, dimensions: 2 }, 1u64);
    while expected > 0 {
        expected -= 1;
        let [order @ (0 | 1)] = reader.take()? else { return Err(Error::NotWkb) };
        reader.is_big_endian = order == 0;
        let tag = reader.count()?;
        let (flags, code) = (tag >> 29, tag & 0x1fff_ffff);
        reader.dimensions = 2 + (flags >> 1 | ((code / 1000) & 3)).count_ones() as usize;
        if flags & 1 == 1 {
            let _srid = reader.count()?;
        }
        match if code < 4000 { code % 1000 } else { code } {
            1 => {
                let (words, has_z) = (reader.words(1)?, flags >> 2 == 1 || code / 1000 % 2 == 1);
                visitor.point(reader.vertex(words), has_z.then(|| reader.number(words[2])));
            }
            kind @ (2 | 3 | 17) => {
                for _ in 0..if kind == 2 { 1 } else { reader.count()? } {
                    let count = reader.count()?;
                    let vertices = reader.words(count)?.chunks_exact(reader.dimensions);
                    visitor.path(vertices.map(|words| reader.vertex(words)));
                }
                visitor.end_part(kind != 2);
            }
            4..=7 | 15 | 16 => expected = expected.saturating_add(reader.count()?.into()),
            8..=14 => return Err(Error::Curved),
            _ => return Err(Error::Unknown(tag)),
        }
    }
    match reader.bytes.len() {
        0 => Ok(()),
        len => Err(Error::Trailing(len)),
    }
}

/// What is left to read, and the layout of the current member.
struct Reader<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
    dimensions: usize,
}

impl<'a> Reader<'a> {
    #[inline]
    fn take<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let (first, rest) = self.bytes.split_first_chunk().ok_or(Error::CutShort)?;
        self.bytes = rest;
        Ok(*first)
    }

    #[inline]
    fn count(&mut self) -> Result<u32, Error> {
        let word = self.take()?;
        Ok(if self.is_big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) })
    }

    /// The coordinates of so many vertices.
    #[inline]
    fn words(&mut self, vertices: u32) -> Result<&'a [[u8; 8]], Error> {
        let len = (vertices as usize).saturating_mul(8 * self.dimensions);
        Ok(self.bytes.split_off(..len).ok_or(Error::CutShort)?.as_chunks().0)
    }

    #[inline]
    fn number(&self, word: [u8; 8]) -> f64 {
        if self.is_big_endian { f64::from_be_bytes(word) } else { f64::from_le_bytes(word) }
    }

    #[inline]
    fn vertex(&self, words: &[[u8; 8]]) -> [f64; 2] {
        [self.number(words[0]), self.number(words[1])]
    }
}
