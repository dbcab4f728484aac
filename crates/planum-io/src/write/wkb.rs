//! Well-known binary, in ISO's form and little-endian.

use planum::Point;

use super::sketch::{Kind, Sketch};
use crate::geometry::Part;

#[inline]
pub(super) fn write_point(point: Point, out: &mut Vec<u8>) {
    let mut bytes = [0; 21];
    bytes[..2].fill(1);
    bytes[5..13].copy_from_slice(&point.x.to_le_bytes());
    bytes[13..].copy_from_slice(&point.y.to_le_bytes());
    out.extend_from_slice(&bytes);
}

#[inline]
pub(super) fn write(sketch: &Sketch, kind: Kind, out: &mut Vec<u8>) {
    let heights = sketch.heights();
    let count = |len: usize, out: &mut Vec<u8>| out.extend((len as u32).to_le_bytes());
    let tag = |kind: Kind, out: &mut Vec<u8>| {
        out.push(1);
        count(kind.index() + if heights.is_some() { 1001 } else { 1 }, out);
    };
    if !matches!(kind, Kind::One(_)) {
        tag(kind, out);
        count(sketch.parts().len(), out);
    }
    for (part, paths) in sketch.parts() {
        tag(Kind::One(part), out);
        if part == Part::Polygon {
            count(paths.len(), out);
        }
        for path in paths {
            if part != Part::Point {
                count(path.len(), out);
            }
            for at in path {
                out.extend(sketch.vertices()[at].x.to_le_bytes());
                out.extend(sketch.vertices()[at].y.to_le_bytes());
                if let Some(heights) = heights {
                    out.extend(heights[at].to_le_bytes());
                }
            }
        }
    }
}
