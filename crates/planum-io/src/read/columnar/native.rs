//! GeoArrow's own encodings: coordinates, apart or interleaved, within up to three lists.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, ArrayRef, Float64Array};
use arrow_schema::DataType;

use crate::error::Flaw;
use crate::geometry::{Geometry, Part};

pub(super) struct Native<'a> {
    part: Part,
    /// From the outside in.
    lists: Vec<&'a ArrayRef>,
    vertices: &'a ArrayRef,
    has_nulls: bool,
    /// Each coordinate's values, and its place among the `stride` values of a vertex.
    axes: Vec<(&'a Float64Array, usize)>,
    z: Option<(&'a Float64Array, usize)>,
    stride: usize,
}

/// The kind of part in a column of this type. Its depth tells only if it is 0 or 3.
pub(super) fn part(data_type: &DataType, declared: &str) -> Result<Part, Flaw> {
    let (mut inner, mut depth) = (data_type, 0);
    while let DataType::List(item) | DataType::LargeList(item) = inner {
        (inner, depth) = (item.data_type(), depth + 1);
    }
    match (inner, Part::of_type(declared.as_bytes()), depth) {
        (DataType::Struct(fields), _, 0) if fields.find("xmin").is_some() => Ok(Part::Box),
        (DataType::Struct(_) | DataType::FixedSizeList(..), declared, _) => match declared {
            Some((part, many)) if part.depth() + usize::from(many) == depth => Ok(part),
            None if depth == 0 => Ok(Part::Point),
            None if depth == 3 => Ok(Part::Polygon),
            _ => Err("no metadata says which type of geometry its lists make".into()),
        },
        _ => Err(format!("{data_type} is not WKB, WKT, or GeoArrow of one geometry type")),
    }
}

/// The array of a list's items, and those that one row has.
pub(super) fn items(list: &dyn Array, row: usize) -> Option<(&ArrayRef, Range<usize>)> {
    fn span(offsets: &[impl Copy + Into<i64>], row: usize) -> Range<usize> {
        let at = |row: usize| offsets.get(row).map_or(0, |&offset| offset.into() as usize);
        at(row)..at(row + 1)
    }
    match list.as_list_opt::<i32>() {
        Some(list) => Some((list.values(), span(list.value_offsets(), row))),
        None => list.as_list_opt::<i64>().map(|l| (l.values(), span(l.value_offsets(), row))),
    }
}

impl<'a> Native<'a> {
    pub(super) fn new(column: &'a ArrayRef, part: Part) -> Result<Self, Flaw> {
        let (mut lists, mut vertices) = (Vec::new(), column);
        while let Some((inner, _)) = items(vertices, 0) {
            lists.push(std::mem::replace(&mut vertices, inner));
        }
        let names: &[_] =
            if part == Part::Box { &["xmin", "ymin", "xmax", "ymax"] } else { &["x", "y"] };
        let interleaved = vertices.as_fixed_size_list_opt().filter(|list| list.value_length() > 1);
        let axis = |(place, name): (usize, &&str)| match interleaved {
            Some(list) => Some((list.values().as_primitive_opt::<Float64Type>()?, place)),
            None => Some((vertices.as_struct_opt()?.column_by_name(name)?.as_primitive_opt()?, 0)),
        };
        let axes: Option<Vec<_>> = names.iter().enumerate().map(axis).collect();
        let axes = axes.ok_or_else(|| format!("the geometry has no {names:?} of 64-bit floats"))?;
        let has_nulls = vertices.null_count() > 0 || axes.iter().any(|a| a.0.null_count() > 0);
        let stride = interleaved.map_or(1, |list| list.value_length() as usize);
        let is_measured = matches!(vertices.data_type(), DataType::FixedSizeList(item, _) if item.name() == "xym");
        let z = axis((2, &"z")).filter(|_| stride != 2 && !is_measured);
        Ok(Self { part, lists, vertices, has_nulls, axes, z, stride })
    }

    /// The row's coordinates, if it is a lone point.
    #[inline]
    pub(super) fn point(&self, row: usize) -> Option<[f64; 2]> {
        let is_point = self.lists.is_empty() && self.part == Part::Point;
        is_point.then(|| self.values(row)).flatten()
    }

    pub(super) fn read(&self, row: usize, geometry: &mut Geometry) -> Result<(), Flaw> {
        self.walk(&self.lists, row, geometry).ok_or_else(|| "a coordinate is null".into())
    }

    fn walk(&self, lists: &[&ArrayRef], at: usize, geometry: &mut Geometry) -> Option<()> {
        match (lists, self.part) {
            ([], Part::Point) => {
                let z = self.z.map(|(all, place)| (all, at * self.stride + place));
                let z = z.and_then(|(all, at)| all.is_valid(at).then(|| all.value(at)));
                self.values(at).map(|[x, y]| geometry.add_point(x, y, z))?
            }
            ([], Part::Box) => match self.values::<4>(at)? {
                [f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY] => {}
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
        let cell = |axis: usize| (self.axes[axis].0, vertex * self.stride + self.axes[axis].1);
        let cells: [_; N] = std::array::from_fn(cell);
        let is_null = self.has_nulls
            && (self.vertices.is_null(vertex) || cells.iter().any(|(all, at)| all.is_null(*at)));
        (!is_null).then(|| cells.map(|(all, at)| all.value(at)))
    }
}
