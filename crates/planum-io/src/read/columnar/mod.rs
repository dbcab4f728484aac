//! Arrow's record batches to rows: what Parquet and Arrow IPC files have in common.

mod cell;
mod metadata;
mod native;
mod period;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_schema::{DataType, Schema};

pub(super) use self::metadata::{Declared, named_crs};
use self::native::Native;
use self::period::Period;
use super::builder::Builder;
use super::table::header::{self, Columns};
use super::{Source, number, wkb, wkt};
use crate::error::{Error, Flaw, Result, excerpt};
use crate::geometry::{Geometry, Part};
use crate::{Keep, Shape};

/// Names of a geometry column that a table of text would not have.
const BINARY_NAMES: [&str; 5] = ["wkb", "wkb_geometry", "geometry_wkb", "geom_wkb", "shape"];

/// How to read the batches of one file.
pub(super) struct Plan {
    /// The file's columns that a batch must hold, in order. The other indices are into a batch.
    pub(super) projection: Vec<usize>,
    encoding: Encoding,
    geometry: Vec<usize>,
    /// Each kept column, and its index among the attributes.
    kept: Vec<(usize, usize)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Wkb,
    Wkt,
    Native(Part),
    /// A column for each coordinate.
    Coordinates(Part),
}

impl Plan {
    /// Also gives `builder` the columns and the CRS. `typed` has what the file's types say of its
    /// columns, which counts where its metadata is silent.
    pub(super) fn new(
        schema: &Schema,
        typed: Vec<Declared>,
        source: &Source,
        builder: &mut Builder<'_>,
    ) -> Result<Self> {
        let names: Vec<_> = schema.fields().iter().map(|field| field.name().clone()).collect();
        let mut declared = metadata::declared(schema)?;
        declared.extend(typed);
        let mut covering = None;
        let (encoding, geometry) = match find(&names, &declared, source)? {
            Columns::Coordinates(part, columns) => {
                builder.is_fixed_width = part == Part::Segment;
                builder.has_z = Some(columns.len() == 3);
                builder.in_degrees = header::is_longitude(&names[columns[0]]);
                builder.clues.axes =
                    (part == Part::Point).then(|| [0, 1].map(|axis| names[columns[axis]].clone()));
                (Encoding::Coordinates(part), columns)
            }
            Columns::Wkt(at) => {
                let declared = declared.into_iter().find(|declared| declared.column == at);
                let declared = declared.unwrap_or_default();
                if declared.is_spherical && builder.shape != Shape::Points {
                    builder.note("its edges lie on a sphere, but are taken as straight".into());
                }
                (builder.crs, covering) = (declared.crs, declared.covering);
                let encoding = encoding(schema.field(at).data_type(), &declared.encoding);
                let place = || format!("column {}", excerpt(&names[at]));
                (encoding.map_err(|flaw| Error::data(flaw).at(place()))?, vec![at])
            }
        };

        let (all, mut kept) = (*builder.attributes.keep() == Keep::All, Vec::new());
        for (at, name) in names.iter().enumerate() {
            if all && (geometry == [at] || covering.as_ref() == Some(name)) {
                continue;
            }
            let data_type = schema.field(at).data_type();
            let attribute_type = match Period::of(schema.field(at)) {
                Some(period) => period.ok().map(|_| crate::AttributeType::Text),
                None => cell::attribute_type(data_type),
            };
            if let Some(column) = builder.attributes.add_typed_column(name, attribute_type) {
                if attribute_type.is_none() {
                    let cause = format!("column {} is of type {data_type}", excerpt(name));
                    return Err(Error::data(cause + ", which cannot be kept"));
                }
                kept.push((at, column));
            }
        }
        let mut projection: Vec<_> = kept.iter().map(|&(at, _)| at).collect();
        projection.extend(&geometry);
        projection.sort_unstable();
        projection.dedup();
        let place = |at: usize| projection.partition_point(|&before| before < at);
        let geometry = geometry.into_iter().map(place).collect();
        let kept = kept.into_iter().map(|(at, column)| (place(at), column)).collect();
        Ok(Self { projection, encoding, geometry, kept })
    }

    pub(super) fn push(&self, batch: &RecordBatch, builder: &mut Builder<'_>) -> Result {
        let columns: Vec<_> = self.geometry.iter().map(|&at| batch.column(at)).collect();
        let (column, nulls) = (columns[0], columns[0].logical_nulls());
        let is_null = |row: usize| nulls.as_ref().is_some_and(|nulls| nulls.is_null(row));
        match self.encoding {
            Encoding::Wkb | Encoding::Wkt => {
                let (is_wkb, views) = (self.encoding == Encoding::Wkb, column.as_binary_view_opt());
                let bytes = |row| match views {
                    _ if is_null(row) => &[][..],
                    Some(views) => views.value(row),
                    None => cell::bytes(column, row),
                };
                let whole = |row, geometry: &mut Geometry| match bytes(row) {
                    [] => Ok(()),
                    bytes if is_wkb => wkb::parse(bytes, geometry),
                    text => wkt::parse(text, geometry),
                };
                self.rows(batch, builder, |row| wkb::point(bytes(row)), whole)
            }
            Encoding::Native(part) => {
                let native = Native::new(column, part).map_err(Error::data)?;
                let whole = |row, geometry: &mut Geometry| match is_null(row) {
                    true => Ok(()),
                    false => native.read(row, geometry),
                };
                self.rows(batch, builder, |row| native.point(row), whole)
            }
            Encoding::Coordinates(part) => {
                let doubles = |at: usize| columns[at].as_primitive_opt::<Float64Type>();
                let plain = doubles(0).zip(doubles(1)).filter(|_| part == Part::Point);
                let point = |row| {
                    let (x, y) = plain.filter(|(x, y)| x.is_valid(row) && y.is_valid(row))?;
                    Some([x.value(row), y.value(row)])
                };
                let whole = |row, out: &mut Geometry| self.coordinates(batch, row, part, out);
                self.rows(batch, builder, point, whole)
            }
        }
    }

    /// `point` is a shortcut to what `whole` would find, for the rows where it has one.
    fn rows(
        &self,
        batch: &RecordBatch,
        builder: &mut Builder<'_>,
        point: impl Fn(usize) -> Option<[f64; 2]>,
        whole: impl Fn(usize, &mut Geometry) -> Result<(), Flaw>,
    ) -> Result {
        let array = |&(at, _): &(usize, usize)| match Period::of(batch.schema_ref().field(at)) {
            Some(Ok(period)) => period.spell(batch.column(at)).ok_or_else(|| {
                Error::data(format!("{} has a period out of range", name(batch, at)))
            }),
            _ => Ok(batch.column(at).clone()),
        };
        let (arrays, mut text) =
            (self.kept.iter().map(array).collect::<Result<Vec<_>>>()?, String::new());
        for row in 0..batch.num_rows() {
            let mut kept = Ok(());
            for (&(at, column), array) in self.kept.iter().zip(&arrays) {
                text.clear();
                match cell::write(array, row, &mut text) {
                    Ok(Some(kind)) => builder.attributes.set(column, kind, &text),
                    Ok(None) => {}
                    Err(flaw) => kept = Err(format!("{} {flaw}", name(batch, at))),
                }
            }
            if let (Ok(()), Some(point)) = (&kept, point(row))
                && builder.end_point(point)?
            {
                continue;
            }
            let (parsed, row) = (whole(row, &mut builder.geometry).and(kept), builder.row());
            builder.end_row(parsed, || format!("row {row}"))?;
        }
        Ok(())
    }

    fn coordinates(
        &self,
        batch: &RecordBatch,
        row: usize,
        part: Part,
        geometry: &mut Geometry,
    ) -> Result<(), Flaw> {
        let (mut values, mut found, mut null) = ([0.0; 4], 0, None);
        for &at in &self.geometry {
            match number(batch.column(at), row) {
                Ok(Some(value)) => (values[found], found) = (value, found + 1),
                Ok(None) => null = Some(at),
                Err(flaw) => return Err(format!("{} {flaw}", name(batch, at))),
            }
        }
        match null {
            None => geometry.add(part, &values[..found]),
            Some(at) if found > 0 => return Err(format!("{} is null", name(batch, at))),
            Some(_) => {}
        }
        Ok(())
    }
}

/// The user's choice, else the file's, else by the columns' names.
fn find(names: &[String], declared: &[Declared], source: &Source) -> Result<Columns> {
    header::check_named(source)?;
    let unless_named =
        |at: Option<usize>| at.filter(|_| source.columns.is_empty()).map(|at| Ok(Columns::Wkt(at)));
    let binary = names.iter().position(|name| BINARY_NAMES.contains(&&*name.to_lowercase()));
    unless_named(declared.first().map(|declared| declared.column))
        .or_else(|| header::find(names, source))
        .or_else(|| unless_named(binary))
        .unwrap_or_else(|| {
            Err(Error::data(format!(
                "found no geometry, and no columns {}, among {names:?} (--columns, or for a \
                 second input --columns-b, names the geometry's columns)",
                header::wanted(source)
            )))
        })
}

fn encoding(data_type: &DataType, declared: &str) -> Result<Encoding, Flaw> {
    match data_type {
        DataType::Dictionary(_, values) if !values.is_nested() => encoding(values, declared),
        DataType::Binary
        | DataType::LargeBinary
        | DataType::BinaryView
        | DataType::FixedSizeBinary(_)
        | DataType::Null => Ok(Encoding::Wkb),
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => Ok(Encoding::Wkt),
        _ => native::part(data_type, declared).map(Encoding::Native),
    }
}

fn name(batch: &RecordBatch, at: usize) -> String {
    batch.schema_ref().field(at).name().escape_debug().to_string()
}

/// Floats and integers as they are; decimals and text become the nearest `f64`.
fn number(column: &ArrayRef, row: usize) -> Result<Option<f64>, Flaw> {
    if let Some(values) = column.as_primitive_opt::<Float64Type>() {
        return Ok(values.is_valid(row).then(|| values.value(row)));
    }
    if let Some(values) = column.as_primitive_opt::<Float32Type>() {
        return Ok(values.is_valid(row).then(|| values.value(row).into()));
    }
    let mut text = String::new();
    cell::write(column, row, &mut text)?;
    let digits = text.trim().as_bytes();
    let is_integer = column.data_type().is_integer();
    match fast_float2::parse::<f64, _>(digits) {
        _ if digits.is_empty() => Ok(None),
        Ok(value) if is_integer && text.parse() != Ok(value as i128) => {
            Err(format!("is {text}, which has no exact 64-bit float"))
        }
        Ok(value) => Ok(Some(number::without_underflow(value, digits))),
        Err(_) => Err(format!("is {}, not a number", excerpt(digits))),
    }
}
