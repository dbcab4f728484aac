//! GeoArrow's own encodings: coordinates, apart or interleaved, within up to three lists, and
//! unions and collections of those.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, Float64Array, UnionArray};
use arrow_schema::DataType;

use crate::attributes::items;
use crate::error::Flaw;
use crate::geometry::{Geometry, Part};

/// What the rows of a column are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// Parts of this kind: one a row, or many.
    Uniform(Part),
    /// Of any type, or lists of such.
    Mixed,
}

/// The depth of its lists tells the kind of part only if it is 0 or 3.
pub(super) fn layout(data_type: &DataType, declared: &str) -> Result<Layout, Flaw> {
    let (mut inner, mut depth) = (data_type, 0);
    while let DataType::List(item) | DataType::LargeList(item) = inner {
        (inner, depth) = (item.data_type(), depth + 1);
    }
    Ok(Layout::Uniform(match (inner, Part::of_type(declared.as_bytes()), depth) {
        (DataType::Union(..), _, 0 | 1) => return Ok(Layout::Mixed),
        (DataType::Struct(fields), _, 0) if fields.find("xmin").is_some() => Part::Box,
        (DataType::Struct(_) | DataType::FixedSizeList(..), declared, _) => match declared {
            Some((part, many)) if part.depth() + usize::from(many) == depth => part,
            None if depth == 0 => Part::Point,
            None if depth == 3 => Part::Polygon,
            _ => return Err("no metadata says which type of geometry its lists make".into()),
        },
        _ => return Err(format!("{data_type} is not WKB, WKT or GeoArrow")),
    }))
}

pub(super) enum Native<'a> {
    Uniform(Box<Uniform<'a>>),
    /// With the array of each type's number.
    Union(&'a UnionArray, Vec<(i8, Self)>),
    Collection(&'a ArrayRef, Box<Self>),
}

impl<'a> Native<'a> {
    pub(super) fn new(column: &'a ArrayRef, rows: Layout) -> Result<Self, Flaw> {
        /// A union numbers them from 1, and adds tens for z and m.
        const TYPES: [&str; 6] =
            ["point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon"];
        match (rows, column.as_union_opt(), items(column, 0)) {
            (Layout::Uniform(part), ..) => {
                Uniform::new(column, part).map(|one| Self::Uniform(one.into()))
            }
            (_, Some(union), _) => {
                let member = |(number, _): (i8, _)| {
                    let (array, name) =
                        (union.child(number), TYPES.get((number % 10 - 1) as usize));
                    Ok((number, Self::new(array, layout(array.data_type(), name.unwrap_or(&""))?)?))
                };
                Ok(Self::Union(
                    union,
                    union.fields().iter().map(member).collect::<Result<_, Flaw>>()?,
                ))
            }
            (_, _, Some((members, _))) => {
                Ok(Self::Collection(column, Self::new(members, rows)?.into()))
            }
            _ => Err("the geometry is neither a union nor a list of one".into()),
        }
    }

    /// The row's coordinates, if it is a lone point in a column of such.
    #[inline]
    pub(super) fn point(&self, row: usize) -> Option<[f64; 2]> {
        if let Self::Uniform(uniform) = self { uniform.point(row) } else { None }
    }

    pub(super) fn read(&self, row: usize, geometry: &mut Geometry) -> Result<(), Flaw> {
        match self {
            Self::Uniform(uniform) => uniform.read(row, geometry),
            Self::Union(union, members) => {
                let (number, at) = (union.type_id(row), union.value_offset(row));
                let member = members.iter().find(|(own, _)| *own == number);
                let (_, member) = member
                    .filter(|_| at < union.child(number).len())
                    .ok_or("the geometry lies outside its union")?;
                if union.child(number).is_null(at) { Ok(()) } else { member.read(at, geometry) }
            }
            Self::Collection(list, _) if list.is_null(row) => Ok(()),
            Self::Collection(list, members) => items(list, row)
                .into_iter()
                .flat_map(|(_, span)| span)
                .try_for_each(|at| members.read(at, geometry)),
        }
    }
}

pub(super) struct Uniform<'a> {
    part: Part,
    /// From the outside in.
    lists: Vec<&'a ArrayRef>,
    vertices: &'a ArrayRef,
    has_nulls: bool,
    /// Each coordinate's values, and its place among the `stride` values of a vertex.
    axes: Vec<(Float64Array, usize)>,
    z: Option<(Float64Array, usize)>,
    stride: usize,
}

/// GeoArrow asks for 64-bit floats, but programs also hand over these.
fn doubles(values: &ArrayRef) -> Option<Float64Array> {
    // An integer that would be rounded becomes a value that is refused as out of range.
    let exactly =
        |value: i64| if value as f64 as i128 == value.into() { value as f64 } else { f64::MAX };
    Some(match values.data_type() {
        DataType::Float64 => values.as_primitive::<Float64Type>().clone(),
        DataType::Float32 => values.as_primitive::<Float32Type>().unary(f64::from),
        DataType::Int32 => values.as_primitive::<Int32Type>().unary(f64::from),
        DataType::Int64 => values.as_primitive::<Int64Type>().unary(exactly),
        _ => return None,
    })
}

impl<'a> Uniform<'a> {
    fn new(column: &'a ArrayRef, part: Part) -> Result<Self, Flaw> {
        let (mut lists, mut vertices) = (Vec::new(), column);
        while let Some((inner, _)) = items(vertices, 0) {
            lists.push(std::mem::replace(&mut vertices, inner));
        }
        let names: &[_] =
            if part == Part::Box { &["xmin", "ymin", "xmax", "ymax"] } else { &["x", "y"] };
        let interleaved = vertices.as_fixed_size_list_opt().filter(|list| list.value_length() > 1);
        let all = interleaved.map(|list| doubles(list.values()));
        let axis = |(place, name): (usize, &&str)| match &all {
            Some(all) => Some((all.clone()?, place)),
            None => Some((doubles(vertices.as_struct_opt()?.column_by_name(name)?)?, 0)),
        };
        let axes: Option<Vec<_>> = names.iter().enumerate().map(axis).collect();
        let axes = axes.ok_or_else(|| format!("the geometry has no {names:?} of numbers"))?;
        let has_nulls = vertices.null_count() > 0 || axes.iter().any(|a| a.0.null_count() > 0);
        let stride = interleaved.map_or(1, |list| list.value_length() as usize);
        let is_measured = matches!(vertices.data_type(), DataType::FixedSizeList(item, _) if item.name() == "xym");
        let z = axis((2, &"z")).filter(|_| stride != 2 && !is_measured);
        Ok(Self { part, lists, vertices, has_nulls, axes, z, stride })
    }

    #[inline]
    fn point(&self, row: usize) -> Option<[f64; 2]> {
        let is_point = self.lists.is_empty() && self.part == Part::Point;
        is_point.then(|| self.values(row)).flatten()
    }

    fn read(&self, row: usize, geometry: &mut Geometry) -> Result<(), Flaw> {
        self.walk(&self.lists, row, geometry).ok_or_else(|| "a coordinate is null".into())
    }

    fn walk(&self, lists: &[&ArrayRef], at: usize, geometry: &mut Geometry) -> Option<()> {
        match (lists, self.part) {
            ([], Part::Point) => {
                let z = self.z.as_ref().map(|(all, place)| (all, at * self.stride + place));
                let z = z.and_then(|(all, at)| all.is_valid(at).then(|| all.value(at)));
                self.values(at).map(|[x, y]| geometry.add_point(x, y, z))?
            }
            ([], Part::Box) => match self.values::<4>(at)? {
                [f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY] => {}
                corners if corners.iter().all(|value| value.is_nan()) => {}
                corners => geometry.add(Part::Box, &corners),
            },
            ([], _) => self.values(at).map(|[x, y]| geometry.vertex(x, y))?,
            ([list, ..], _) if list.is_null(at) => {}
            ([list, inner @ ..], part) => {
                items(list, at)?.1.try_for_each(|item| self.walk(inner, item, geometry))?;
                if lists.len() == part.depth() {
                    geometry.end_part(part);
                }
                geometry.end_path();
            }
        }
        Some(())
    }

    #[inline]
    fn values<const N: usize>(&self, vertex: usize) -> Option<[f64; N]> {
        let cell = |axis: usize| (&self.axes[axis].0, vertex * self.stride + self.axes[axis].1);
        let cells: [_; N] = std::array::from_fn(cell);
        let is_null = self.has_nulls
            && (self.vertices.is_null(vertex) || cells.iter().any(|(all, at)| all.is_null(*at)));
        (!is_null).then(|| cells.map(|(all, at)| all.value(at)))
    }
}
