//! Shapefiles, one record at a time, with whichever of their companion files there are.

mod charset;
mod dbf;
mod files;
mod rings;

use std::convert::Infallible;
use std::io::Cursor;

use shapefile::record::traits::HasXY;
use shapefile::{Patch, PolygonRing, ReadableShape, Shape};

use self::dbf::Table;
pub(super) use self::files::Files;
use self::rings::Nester;
use super::TOO_LARGE;
use super::builder::Builder;
use super::guard::guarded;
use crate::Crs;
use crate::cursor::take;
use crate::error::{Error, Flaw, Result};
use crate::geometry::{Geometry, Part};

pub(super) const MAGIC: &[u8] = b"\0\0\x27\x0a";
/// The length of the header of a `.shp` or `.shx` file.
const HEADER: usize = 100;

pub(super) fn read(files: &Files, builder: &mut Builder<'_>) -> Result {
    let (options, code_page) = (builder.options, builder.options.code_page()?);
    let (counted, uncounted) = split(&files.shp, ".shp")?;
    let index = files.shx.as_deref().map(|shx| split(shx, ".shx")).transpose()?;
    // With an index, the records are known wherever they lie. Without one, they might go on.
    let shp = match index {
        Some(_) => &files.shp,
        None if is_padding(uncounted) => counted,
        None => return Err(wrong_length(".shp")),
    };
    builder.about.crs =
        files.prj.as_deref().and_then(|prj| Crs::new(&String::from_utf8_lossy(prj)));
    let open = |dbf| Table::new(dbf, files.cpg.as_deref(), code_page, builder);
    let table = files.dbf.as_deref().map(open).transpose()?;
    if table.is_none() && builder.attributes.keeps() {
        builder.note("it has no .dbf file, and so no attributes".into());
    }

    // An index may be longer than it says, if a writer did not shorten it or did not finish its
    // header. The table tells which.
    let index = index.zip(files.shx.as_deref()).map(|((counted, uncounted), whole)| {
        let with_all_rows = table.as_ref().and_then(|table| whole.get(..HEADER + 8 * table.rows()));
        if table.is_none() && !is_padding(uncounted) {
            builder.note(
                "its .shx file is longer than its header says, and the rest is ignored".into(),
            );
        }
        with_all_rows.filter(|longer| longer.len() > counted.len()).unwrap_or(counted)
    });
    // An editor moves a record that grows to the end of the file, and only the index knows.
    let mut entries = index.map(|shx| shx[HEADER..].as_chunks::<4>().0.iter().step_by(2));
    let (mut next, mut deleted, mut nester) = (HEADER, 0, Nester::new(options.memory.is_some()));
    while let Some(start) = match &mut entries {
        Some(entries) => entries.next().map(|&offset| bytes_of(offset)),
        None => (next < shp.len()).then_some(next),
    } {
        let row = builder.row();
        let place = || format!("row {row}");
        let content = record(shp, start)
            .ok_or_else(|| Error::damaged("its record lies outside the .shp file").at(place()))?;
        next = start + 8 + content.len();
        if content.len() > options.row_bytes() / 4 {
            return Err(Error::data(TOO_LARGE).at(place()));
        }
        let cells = table.as_ref().and_then(|table| table.record(row as usize));
        let mut parsed = Ok(());
        if cells.is_some_and(dbf::is_deleted) {
            deleted += 1;
        } else {
            parsed = shape(content, &mut builder.geometry);
            if parsed.is_ok() && builder.wanted != crate::Shape::Boxes {
                parsed = nester.nest(&mut builder.geometry);
            }
            if let Some((table, cells)) = table.as_ref().zip(cells) {
                parsed = parsed.and(table.keep(cells, &mut builder.attributes));
            }
        }
        builder.end_row(parsed, place)?;
        builder.hand_over_if_full()?;
    }
    if deleted > 0 {
        builder.note(format!("{deleted} row(s) are marked as deleted, and so null"));
    }
    match (table.map(|table| table.rows()), builder.row() as usize) {
        (Some(records), shapes) if records != shapes => Err(Error::damaged(format!(
            "it has {shapes} shape(s), but its .dbf file has {records} record(s)"
        ))),
        _ => Ok(()),
    }
}

/// Lengths and offsets count 16-bit words.
fn bytes_of(words: [u8; 4]) -> usize {
    (u32::from_be_bytes(words) as usize).saturating_mul(2)
}

/// The bytes that the header counts, and any after them.
fn split<'a>(file: &'a [u8], name: &str) -> Result<(&'a [u8], &'a [u8])> {
    let len = file.get(24..).and_then(|mut rest| take(&mut rest)).map(bytes_of);
    let halves = len.filter(|&len| len >= HEADER).and_then(|len| file.split_at_checked(len));
    halves.filter(|_| file.starts_with(MAGIC)).ok_or_else(|| wrong_length(name))
}

fn wrong_length(name: &str) -> Error {
    Error::damaged(format!("the {name} file is not as long as its header says"))
}

fn is_padding(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| matches!(byte, 0 | 0x1a))
}

fn record(shp: &[u8], start: usize) -> Option<&[u8]> {
    let mut rest = shp.get(start..).filter(|_| start >= HEADER)?.get(4..)?;
    let len = bytes_of(take(&mut rest)?);
    rest.get(..len)
}

/// All the rings of a polygon record make one part, until they are nested.
fn shape(content: &[u8], out: &mut Geometry) -> Result<(), Flaw> {
    fn path(points: &[impl HasXY], out: &mut Geometry) {
        points.iter().for_each(|point| out.vertex(point.x(), point.y()));
        out.end_path();
    }
    fn points(points: &[impl HasXY], out: &mut Geometry) {
        points.iter().for_each(|point| out.add_point(point.x(), point.y(), None));
    }
    fn lines(lines: &[Vec<impl HasXY>], out: &mut Geometry) {
        for line in lines {
            path(line, out);
            out.end_part(Part::Line);
        }
    }
    fn rings(rings: &[PolygonRing<impl HasXY>], out: &mut Geometry) {
        rings.iter().for_each(|ring| path(ring.points(), out));
        out.end_part(Part::Polygon);
    }
    fn patch(patch: &Patch, out: &mut Geometry) {
        let points = patch.points();
        if !matches!(patch, Patch::InnerRing(_) | Patch::Ring(_)) {
            out.end_part(Part::Polygon);
        }
        let is_fan = matches!(patch, Patch::TriangleFan(_));
        if !is_fan && !matches!(patch, Patch::TriangleStrip(_)) {
            return path(points, out);
        }
        for three in points.windows(3) {
            let first = if is_fan { points[0] } else { three[0] };
            path(&[first, three[1], three[2], first], out);
            out.end_part(Part::Polygon);
        }
    }
    let len = content.len().try_into().unwrap_or(i32::MAX);
    let shape = guarded(|| Ok::<_, Infallible>(Shape::read_from(&mut Cursor::new(content), len)));
    let shape = shape.map_err(|_| "the shape is malformed: its parts contradict each other")?;
    match shape.map_err(|error| format!("the shape is malformed: {error}"))? {
        Shape::NullShape => {}
        Shape::Point(point) => points(&[point], out),
        Shape::PointM(point) => points(&[point], out),
        Shape::PointZ(point) => out.add_point(point.x, point.y, Some(point.z)),
        Shape::Multipoint(many) => points(many.points(), out),
        Shape::MultipointM(many) => points(many.points(), out),
        Shape::MultipointZ(many) => {
            many.points().iter().for_each(|p| out.add_point(p.x, p.y, Some(p.z)))
        }
        Shape::Polyline(line) => lines(line.parts(), out),
        Shape::PolylineM(line) => lines(line.parts(), out),
        Shape::PolylineZ(line) => lines(line.parts(), out),
        Shape::Polygon(polygon) => rings(polygon.rings(), out),
        Shape::PolygonM(polygon) => rings(polygon.rings(), out),
        Shape::PolygonZ(polygon) => rings(polygon.rings(), out),
        Shape::Multipatch(patches) => {
            patches.patches().iter().for_each(|one| patch(one, out));
            out.end_part(Part::Polygon);
        }
    }
    Ok(())
}
