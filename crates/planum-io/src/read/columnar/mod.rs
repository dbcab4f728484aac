//! Arrow's record batches to rows: what Parquet, Arrow files and tables in memory have in common.

mod metadata;
mod native;
mod shapes;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, FieldRef, Schema};
use rayon::prelude::*;

pub(super) use self::metadata::{Declared, named_crs};
use self::shapes::{Encoding, Shapes};
use super::Source;
use super::builder::Builder;
use super::header::{self, Columns};
use crate::error::{Error, Flaw, Result, excerpt};
use crate::{Crs, Keep, Shape};

/// How to read the batches of one input.
pub(super) struct Plan {
    fields: Vec<FieldRef>,
    encoding: Encoding,
    /// The columns of the geometry, and what the file says of it.
    pub(super) geometry: Vec<usize>,
    pub(super) declared: Declared,
    /// What it says of each of its columns of geometry.
    all_declared: Vec<Declared>,
    note: Option<String>,
    /// Each kept column. Its place here is its index among the attributes.
    kept: Vec<usize>,
    /// The columns that must be decoded, in order.
    pub(super) projection: Vec<usize>,
}

/// The columns of a plan's projection, for some rows.
pub(super) struct Decoded {
    pub(super) arrays: Vec<ArrayRef>,
    /// The number of the first row in its file, and that file's name if it is one of several.
    pub(super) first_row: u64,
    pub(super) file: Option<String>,
}

impl Plan {
    /// Finds the geometry. `typed` has what the file's types say of its columns, which counts where
    /// its metadata is silent.
    pub(super) fn new(schema: &Schema, typed: Vec<Declared>, source: &Source) -> Result<Self> {
        let names: Vec<_> = schema.fields().iter().map(|field| field.name().clone()).collect();
        let mut declared = metadata::declared(schema)?;
        declared.extend(typed);
        let (columns, note) = match declared.first().filter(|_| source.columns.is_empty()) {
            Some(primary) => (Columns::Whole(primary.column), None),
            None => {
                let is_binary = |&at: &usize| {
                    use DataType::*;
                    matches!(schema.field(at).data_type(), Binary | LargeBinary | BinaryView)
                };
                let binary: Vec<_> = (0..names.len()).filter(is_binary).collect();
                header::among_names(&names, &binary, source)?
            }
        };
        let (encoding, geometry, chosen) = match columns {
            Columns::Coordinates(part, columns) => {
                (Encoding::Coordinates(part), columns, Declared::default())
            }
            Columns::Whole(at) => {
                let chosen =
                    declared.iter().find(|one| one.column == at).cloned().unwrap_or_default();
                let encoding = encoding(schema.field(at).data_type(), &chosen.encoding);
                let place = || format!("column {}", excerpt(&names[at]));
                (encoding.map_err(|flaw| Error::data(flaw).at(place()))?, vec![at], chosen)
            }
        };
        Ok(Self {
            fields: schema.fields().to_vec(),
            encoding,
            geometry,
            declared: chosen,
            all_declared: declared,
            note,
            kept: Vec::new(),
            projection: Vec::new(),
        })
    }

    /// Gives `builder` the columns and the CRS.
    pub(super) fn start(mut self, builder: &mut Builder<'_>) -> Result<Self> {
        if let Encoding::Coordinates(part) = self.encoding {
            let names: Vec<_> = self.fields.iter().map(|field| field.name().clone()).collect();
            builder.set_coordinates(part, &self.geometry, &names);
        }
        if self.declared.is_spherical && builder.about.shape != Shape::Points {
            builder.note("its edges lie on a sphere, but are taken as straight".into());
        }
        self.note.take().into_iter().for_each(|note| builder.note(note));
        builder.about.crs = self.declared.crs.clone();

        let all = *builder.attributes.keep() == Keep::All;
        for (at, field) in self.fields.iter().enumerate() {
            let is_covering =
                self.declared.covering.as_ref().is_some_and(|bounds| bounds[0][0] == *field.name());
            if !(all && (self.geometry == [at] || is_covering))
                && builder.attributes.add_field(&self.marked(at))?.is_some()
            {
                self.kept.push(at);
            }
        }
        self.projection = [&self.kept[..], &self.geometry].concat();
        self.projection.sort_unstable();
        self.projection.dedup();
        Ok(self)
    }

    /// A column that is kept leaves its file's metadata behind, so it must say itself what it is.
    fn marked(&self, column: usize) -> FieldRef {
        let field = &self.fields[column];
        match self.all_declared.iter().find(|one| one.column == column) {
            Some(about) if field.extension_type_name().is_none() && !about.is_spherical => {
                let encoding = if about.encoding.is_empty() { "wkb" } else { &about.encoding };
                Crs::mark(about.crs.as_ref(), field.as_ref().clone(), encoding).into()
            }
            _ => field.clone(),
        }
    }

    pub(super) fn field(&self, column: usize) -> &FieldRef {
        &self.fields[column]
    }

    pub(super) fn has_geometry_of(&self, other: &Self) -> bool {
        (self.encoding, &self.geometry) == (other.encoding, &other.geometry)
    }

    /// Whether the geometry is in columns of coordinates, so that their ranges are its bounds.
    pub(super) fn has_coordinates(&self) -> bool {
        matches!(self.encoding, Encoding::Coordinates(_))
    }

    /// The arrays of the projection, from a batch of all columns.
    pub(super) fn project(&self, batch: &RecordBatch) -> Result<Vec<ArrayRef>> {
        let types = |fields: &[FieldRef]| {
            fields.iter().map(|field| field.data_type().clone()).collect::<Vec<_>>()
        };
        if types(batch.schema_ref().fields()) != types(&self.fields) {
            return Err(Error::data("a batch has other columns than its schema"));
        }
        Ok(self.projection.iter().map(|&at| batch.column(at).clone()).collect())
    }

    /// Adds the arrays of the projection, however long they are, in rounds.
    pub(super) fn push_whole(&self, arrays: &[ArrayRef], builder: &mut Builder<'_>) -> Result {
        let size = |array: &ArrayRef| array.to_data().get_slice_memory_size().unwrap_or(0);
        let (rows, bytes) = (arrays[0].len(), arrays.iter().map(size).sum::<usize>());
        let step = (builder.round_bytes() / (16 + bytes / rows.max(1))).max(1);
        (0..rows).step_by(step).try_for_each(|start| {
            let arrays =
                arrays.iter().map(|array| array.slice(start, step.min(rows - start))).collect();
            self.push(Decoded { arrays, first_row: builder.row(), file: None }, builder, || ())
        })
    }

    /// Adds rows, in one round. That also runs `ahead`, which may decode the next rows.
    pub(super) fn push<T: Send>(
        &self,
        decoded: Decoded,
        builder: &mut Builder<'_>,
        ahead: impl FnOnce() -> T + Send,
    ) -> Result<T> {
        let array =
            |at: usize| &decoded.arrays[self.projection.partition_point(|&before| before < at)];
        let columns =
            self.geometry.iter().map(|&at| (self.fields[at].name().as_str(), array(at))).collect();
        let (shapes, rows) =
            (Shapes::new(self.encoding, columns, &decoded)?, decoded.arrays[0].len());
        let prepare = |builder: &Builder<'_>| -> Result<_> {
            let one = |(column, &at): (usize, &usize)| {
                builder.attributes.prepare(column, &self.fields[at], array(at))
            };
            let all = self.kept.par_iter().with_min_len(if builder.options.memory.is_some() {
                usize::MAX
            } else {
                1
            });
            let (arrays, flaws): (Vec<_>, Vec<_>) =
                all.enumerate().map(one).collect::<Result<_>>()?;
            let mut flaws = flaws.concat();
            flaws.sort_by_key(|&(row, _)| row);
            Ok((arrays, flaws))
        };
        // Rows go straight into the builder until it may fork, and then the rest go side by side.
        if builder.forks() == 0 {
            builder.hand_over_if_full()?;
            let ((arrays, flaws), mut done) = (prepare(builder)?, 0);
            while done < rows && builder.forks() == 0 {
                let end = rows.min(2 * done + 1);
                shapes.read(std::mem::replace(&mut done, end)..end, &flaws, builder)?;
            }
            for fork in shapes.read_in_forks(done..rows, &flaws, builder) {
                builder.append(fork?)?;
            }
            builder.attributes.push_arrays(arrays, rows)?;
            drop(shapes);
            drop(decoded);
            return Ok(ahead());
        }
        let (next, read) = builder.round(|builder| {
            rayon::join(ahead, || {
                let (arrays, flaws) = prepare(builder)?;
                Ok::<_, Error>((arrays, shapes.read_in_forks(0..rows, &flaws, builder)))
            })
        })?;
        let (arrays, forks) = read?;
        forks.into_iter().try_for_each(|fork| builder.append(fork?))?;
        builder.attributes.push_arrays(arrays, rows).map(|()| next)
    }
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
        _ => native::layout(data_type, declared).map(Encoding::Native),
    }
}
