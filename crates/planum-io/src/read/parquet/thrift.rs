//! Walks Thrift's compact protocol. The `parquet` crate does not show its page headers.

use crate::cursor::{take, take_varint};

/// Parquet's own structures nest 9 deep, lists included.
const DEEPEST: usize = 24;
const STRUCT: u8 = 12;

/// Calls `visit` with the field numbers that lead to each integer of a struct, and its value; and
/// with 0 at the start of each struct. Gives the bytes after the end.
pub(super) fn walk<'a>(bytes: &'a [u8], visit: &mut dyn FnMut(&[i64], i64)) -> Option<&'a [u8]> {
    let mut walker = Walker { rest: bytes, path: Vec::new(), visit };
    walker.value(STRUCT, 0).map(|()| walker.rest)
}

struct Walker<'a, 'v> {
    rest: &'a [u8],
    path: Vec<i64>,
    visit: &'v mut dyn FnMut(&[i64], i64),
}

impl Walker<'_, '_> {
    /// Every value takes a byte or more, so a false count soon meets the end.
    fn value(&mut self, kind: u8, depth: usize) -> Option<()> {
        let len = match kind {
            _ if depth > DEEPEST => return None,
            1..=3 => 1,
            4..=6 => return self.signed().map(|value| (self.visit)(&self.path, value)),
            7 => 8,
            8 => take_varint(&mut self.rest)?,
            9 | 10 => {
                let [head] = take(&mut self.rest)?;
                let len =
                    if head >> 4 == 15 { take_varint(&mut self.rest)? } else { (head >> 4).into() };
                return (0..len).try_for_each(|_| self.value(head & 15, depth + 1));
            }
            STRUCT => return self.fields(depth),
            _ => return None,
        };
        self.rest.split_off(..usize::try_from(len).ok()?).map(|_| ())
    }

    fn fields(&mut self, depth: usize) -> Option<()> {
        (self.visit)(&self.path, 0);
        let mut field: i64 = 0;
        while let [head @ 1..=255] = take(&mut self.rest)? {
            field =
                if head < 16 { self.signed()? } else { field.checked_add((head >> 4).into())? };
            // A boolean field is all in its head.
            if !matches!(head & 15, 1 | 2) {
                self.path.push(field);
                self.value(head & 15, depth + 1)?;
                self.path.pop();
            }
        }
        Some(())
    }

    fn signed(&mut self) -> Option<i64> {
        take_varint(&mut self.rest)
            .map(|zigzag| (zigzag >> 1).cast_signed() ^ -(zigzag & 1).cast_signed())
    }
}
