//! FlatGeobuf, version 3. Each feature is verified and read where it lies; the index is skipped.

use flatgeobuf::packed_r_tree::PackedRTree;
use flatgeobuf::{
    ColumnType, Feature, GeometryType, Header, size_prefixed_root_as_feature,
    size_prefixed_root_as_header,
};

use super::builder::Builder;
use crate::attributes::{Cell, Collector, Kind};
use crate::cursor::{take, take_sized};
use crate::error::{Error, Flaw, Result};
use crate::geometry::{Geometry, Part};
use crate::{AttributeType, Crs};

struct Column<'a> {
    name: &'a str,
    kind: ColumnType,
    /// Its index among the attributes.
    kept: Option<usize>,
}

pub(super) fn read(bytes: &[u8], builder: &mut Builder<'_>) -> Result {
    let mut rest = bytes.get(8..).unwrap_or_default();
    let header = framed(&mut rest).and_then(|header| size_prefixed_root_as_header(header).ok());
    let header = header.ok_or_else(|| Error::damaged("its header is malformed"))?;
    // A count of 0 is unknown.
    let (count, node_size) = (header.features_count(), header.index_node_size());
    if count > 0 && node_size > 0 {
        let is_plausible = count <= rest.len() as u64 && node_size > 1;
        let index = is_plausible.then(|| PackedRTree::index_size(count as usize, node_size));
        index
            .and_then(|len| rest.split_off(..len))
            .ok_or_else(|| Error::damaged(format!("it has no index of {count} features")))?;
    }
    builder.about.crs = crs(&header);
    let columns = header.columns().into_iter().flatten().map(|column| {
        let (name, kind) = (column.name(), column.type_());
        Column { name, kind, kept: builder.attributes.add_column(name, attribute_type(kind)) }
    });
    let columns: Vec<_> = columns.collect();
    let keeps = columns.iter().any(|column| column.kept.is_some());

    while !rest.is_empty() {
        let row = builder.row();
        let place = || format!("feature {row}");
        let feature = framed(&mut rest).and_then(|one| size_prefixed_root_as_feature(one).ok());
        let feature = feature.ok_or_else(|| Error::damaged("it is malformed").at(place()))?;
        if feature.columns().is_some_and(|own| !own.is_empty()) && builder.attributes.keeps() {
            return Err(Error::data("it has columns of its own, which cannot be kept").at(place()));
        }
        let parsed = feature.geometry().map_or(Ok(()), |geometry| {
            shape(&geometry, header.geometry_type(), &mut builder.geometry)
        });
        let kept =
            if keeps { properties(&feature, &columns, &mut builder.attributes) } else { Ok(()) };
        builder.end_row(parsed.and(kept), place)?;
        builder.hand_over_if_full()?;
    }
    match builder.row() {
        rows if count == 0 || count == rows => Ok(()),
        rows => Err(Error::miscounted("features", count, rows)),
    }
}

/// Takes a buffer with the length that stands before it.
fn framed<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let whole = *rest;
    take_sized(rest).map(|body| &whole[..4 + body.len()])
}

fn crs(header: &Header<'_>) -> Option<Crs> {
    let crs = header.crs()?;
    let code = (crs.code() != 0).then(|| crs.code().to_string());
    let code = code.as_deref().or(crs.code_string());
    let code = code.map(|code| format!("{}:{code}", crs.org().unwrap_or("EPSG")));
    Crs::with_code(crs.wkt().unwrap_or_default(), code)
}

/// The verifier has bounded how deep parts nest.
fn shape(
    geometry: &flatgeobuf::Geometry<'_>,
    implied: GeometryType,
    out: &mut Geometry,
) -> Result<(), Flaw> {
    use GeometryType as Type;
    let kind = if implied == Type::Unknown { geometry.type_() } else { implied };
    let (xy, parts) = (geometry.xy().unwrap_or_default(), geometry.parts().unwrap_or_default());
    let part = match kind {
        _ if xy.is_empty() && parts.is_empty() => return Ok(()),
        Type::MultiPolygon | Type::PolyhedralSurface if xy.is_empty() => {
            return parts.iter().try_for_each(|part| shape(&part, Type::Polygon, out));
        }
        Type::CircularString | Type::CompoundCurve => {
            return curve(geometry, kind, out).map(|()| out.end_part(Part::Line));
        }
        Type::CurvePolygon if xy.is_empty() => {
            parts
                .iter()
                .try_for_each(|ring| curve(&ring, ring.type_(), out).map(|()| out.end_path()))?;
            out.end_part(Part::Polygon);
            return Ok(());
        }
        Type::GeometryCollection | Type::MultiCurve | Type::MultiSurface if xy.is_empty() => {
            return parts.iter().try_for_each(|part| shape(&part, Type::Unknown, out));
        }
        Type::Point | Type::MultiPoint => Part::Point,
        Type::LineString | Type::MultiLineString => Part::Line,
        Type::Polygon | Type::Triangle | Type::TIN => Part::Polygon,
        _ => return Err(format!("the geometry is of type {kind:?}, which is not read")),
    };
    let malformed = || Err("the geometry's parts do not fit its coordinates".to_owned());
    let ends = geometry.ends().unwrap_or_default();
    let only = ends.is_empty().then_some(xy.len() / 2);
    let mut start = 0;
    for end in ends.iter().map(|end| end as usize).chain(only) {
        if end < start || end > xy.len() / 2 {
            return malformed();
        }
        for at in start..end {
            let (x, y) = (xy.get(2 * at), xy.get(2 * at + 1));
            let z = || geometry.z().filter(|z| at < z.len()).map(|z| z.get(at));
            if part == Part::Point { out.add_point(x, y, z()) } else { out.vertex(x, y) }
        }
        if kind == Type::Polygon {
            out.end_path()
        } else {
            out.end_part(part)
        }
        start = end;
    }
    out.end_part(part);
    if 2 * start == xy.len() && parts.is_empty() { Ok(()) } else { malformed() }
}

/// Adds the vertices of a line, or of a compound curve of lines.
fn curve(
    geometry: &flatgeobuf::Geometry<'_>,
    kind: GeometryType,
    out: &mut Geometry,
) -> Result<(), Flaw> {
    let (xy, parts) = (geometry.xy().unwrap_or_default(), geometry.parts().unwrap_or_default());
    let start = out.vertices.len();
    match kind {
        _ if xy.is_empty() && parts.is_empty() => Ok(()),
        GeometryType::CompoundCurve if xy.is_empty() => {
            parts.iter().try_for_each(|piece| curve(&piece, piece.type_(), out))
        }
        GeometryType::LineString if parts.is_empty() && xy.len().is_multiple_of(2) => {
            (0..xy.len() / 2).for_each(|at| out.vertex(xy.get(2 * at), xy.get(2 * at + 1)));
            out.join_at(start);
            Ok(())
        }
        GeometryType::CircularString => Err(planum_wkb::Error::Curved.to_string()),
        _ => Err("a curve has a member that is not a line".into()),
    }
}

fn attribute_type(kind: ColumnType) -> Option<AttributeType> {
    Some(match kind {
        ColumnType::Bool => AttributeType::Boolean,
        ColumnType::ULong => AttributeType::Unsigned,
        ColumnType::Float | ColumnType::Double => AttributeType::Float,
        ColumnType::String => AttributeType::Text,
        ColumnType::Json => AttributeType::Json,
        ColumnType::DateTime => AttributeType::Timestamp,
        ColumnType::Binary => AttributeType::Binary,
        _ => AttributeType::Integer,
    })
}

fn properties(
    feature: &Feature<'_>,
    columns: &[Column<'_>],
    out: &mut Collector<'_>,
) -> Result<(), Flaw> {
    let mut rest = feature.properties().map_or(&[][..], |properties| properties.bytes());
    // Some writers pad with a byte.
    while let Some(index) = take(&mut rest).map(u16::from_le_bytes) {
        let column = columns.get(usize::from(index));
        let cell = column.and_then(|column| Some((column, value(column.kind, &mut rest)?)));
        let (column, value) = cell.ok_or("the properties are malformed")?;
        if let Some(kept) = column.kept {
            out.set(kept, value.checked(column.name)?);
        }
    }
    Ok(())
}

fn value<'a>(kind: ColumnType, rest: &mut &'a [u8]) -> Option<Cell<'a>> {
    Some(match kind {
        ColumnType::Bool => Cell::Boolean(take(rest)? != [0]),
        ColumnType::Byte => Cell::Integer(i8::from_le_bytes(take(rest)?).into()),
        ColumnType::UByte => Cell::Integer(u8::from_le_bytes(take(rest)?).into()),
        ColumnType::Short => Cell::Integer(i16::from_le_bytes(take(rest)?).into()),
        ColumnType::UShort => Cell::Integer(u16::from_le_bytes(take(rest)?).into()),
        ColumnType::Int => Cell::Integer(i32::from_le_bytes(take(rest)?).into()),
        ColumnType::UInt => Cell::Integer(u32::from_le_bytes(take(rest)?).into()),
        ColumnType::Long => Cell::Integer(i64::from_le_bytes(take(rest)?)),
        ColumnType::ULong => Cell::Unsigned(u64::from_le_bytes(take(rest)?)),
        ColumnType::Float => Cell::Single(f32::from_le_bytes(take(rest)?)),
        ColumnType::Double => Cell::Double(f64::from_le_bytes(take(rest)?)),
        ColumnType::String | ColumnType::Json | ColumnType::DateTime => {
            Cell::Spelled(Kind::Text, take_sized(rest)?)
        }
        ColumnType::Binary => Cell::Binary(take_sized(rest)?),
        _ => return None,
    })
}
