//! Well-known binary, parsed with no tree, no allocation and no recursion, so that neither a false
//! count nor deep nesting costs more than its bytes.
//!
//! Both ISO's and PostGIS's ways to mark Z and M are accepted. Only a point's Z is kept. The curved
//! types are read as lines and polygons, if they hold no arc.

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
    #[error("the geometry has a curved part (a circular arc)")]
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
    let mut reader = Reader { bytes, tag: 0, is_big_endian: false, dimensions: 2, has_z: false };
    let mut expected = 1u64;
    while expected > 0 {
        expected -= 1;
        match reader.header()? {
            1 => {
                let words = reader.words(1)?;
                visitor.point(reader.vertex(words), reader.has_z.then(|| reader.number(words[2])));
            }
            kind @ (2 | 3 | 17) => {
                for _ in 0..if kind == 2 { 1 } else { reader.count()? } {
                    let count = reader.count()?;
                    let vertices = reader.words(count)?.chunks_exact(reader.dimensions);
                    visitor.path(vertices.map(|words| reader.vertex(words)));
                }
                visitor.end_part(kind != 2);
            }
            kind @ (8 | 9) => {
                reader.curve(kind, visitor)?;
                visitor.end_part(false);
            }
            10 => {
                for _ in 0..reader.count()? {
                    let kind = reader.header()?;
                    reader.curve(kind, visitor)?;
                }
                visitor.end_part(true);
            }
            4..=7 | 11 | 12 | 15 | 16 => expected = expected.saturating_add(reader.count()?.into()),
            _ => return Err(Error::Unknown(reader.tag)),
        }
    }
    match reader.bytes.len() {
        0 => Ok(()),
        len => Err(Error::Trailing(len)),
    }
}

/// What is left to read, and the layout of the current member.
#[derive(Clone, Copy)]
struct Reader<'a> {
    bytes: &'a [u8],
    tag: u32,
    is_big_endian: bool,
    dimensions: usize,
    has_z: bool,
}

impl<'a> Reader<'a> {
    /// Reads the start of a member, and gives its type without the dimensions.
    #[inline]
    fn header(&mut self) -> Result<u32, Error> {
        let [order @ (0 | 1)] = self.take()? else { return Err(Error::NotWkb) };
        self.is_big_endian = order == 0;
        self.tag = self.count()?;
        let (flags, code) = (self.tag >> 29, self.tag & 0x1fff_ffff);
        self.dimensions = 2 + (flags >> 1 | ((code / 1000) & 3)).count_ones() as usize;
        self.has_z = flags >> 2 == 1 || code / 1000 % 2 == 1;
        if flags & 1 == 1 {
            let _srid = self.count()?;
        }
        Ok(if code < 4000 { code % 1000 } else { code })
    }

    /// Gives `visitor` one path: a line, or a compound curve of lines.
    fn curve(&mut self, kind: u32, visitor: &mut impl Visitor) -> Result<(), Error> {
        if kind != 9 {
            let vertices = self.piece(kind)?;
            visitor.path(vertices);
            return Ok(());
        }
        // One pass checks the pieces, and the vertices are then read from a copy of the reader.
        let (pieces, mut again) = (self.count()?, *self);
        for _ in 0..pieces {
            let kind = self.header()?;
            let _vertices = self.piece(kind)?;
        }
        let pieces =
            (0..pieces).filter_map(move |_| again.header().and_then(|kind| again.piece(kind)).ok());
        // Each piece starts where the last one ended, and that vertex is given once.
        let mut last = None;
        let mut vertices = pieces.flat_map(Iterator::enumerate).filter_map(move |(at, vertex)| {
            (last.replace(vertex) != Some(vertex) || at > 0).then_some(vertex)
        });
        visitor.path((0..vertices.clone().count()).map(|_| vertices.next().unwrap_or_default()));
        Ok(())
    }

    /// The vertices of a line, or of a string of no arcs.
    fn piece(
        &mut self,
        kind: u32,
    ) -> Result<impl ExactSizeIterator<Item = [f64; 2]> + Clone + use<'a>, Error> {
        let (count, layout) = (self.count()?, *self);
        match (kind, count) {
            (2, _) | (8, 0) => Ok(self
                .words(count)?
                .chunks_exact(self.dimensions)
                .map(move |words| layout.vertex(words))),
            (8, _) => Err(Error::Curved),
            _ => Err(Error::Unknown(self.tag)),
        }
    }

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
