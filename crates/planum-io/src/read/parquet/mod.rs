//! Parquet and GeoParquet, a few pages at a time, and only the columns that are needed.
//!
//! The columns of a row group are decoded side by side, so one huge group uses all threads too.

mod bounds;
mod dataset;
mod delta;
mod footer;
mod int96;
mod survey;
mod thrift;

use std::fs::File;

use arrow_array::ArrayRef;
use arrow_schema::Field;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::Type;
use parquet::file::reader::ChunkReader;
use rayon::prelude::*;

use self::bounds::Bounds;
pub(super) use self::dataset::Dataset;
use self::dataset::Member;
use self::footer::{Footer, viewed};
use self::int96::Times;
use super::Source;
use super::builder::Builder;
use super::columnar::{Decoded, Plan};
use super::guard::guarded;
use crate::Crs;
use crate::attributes::recast::evened;
use crate::error::{Error, Result, excerpt};

/// The most decoders of one row group. Each takes some of its columns, and has the file open.
const MOST_DECODERS: usize = 32;

pub(super) fn read(dataset: &Dataset, source: &Source, builder: &mut Builder<'_>) -> Result {
    let mut reader = Reader::new(dataset, source, builder)?;
    reader.survey(builder)?;
    let mut schema = reader.model.schema(&dataset.keys, &reader.times);
    if dataset.files.len() > 1 {
        schema.fields = schema.fields().iter().map(|field| evened(field)).collect();
    }
    let plan = Plan::new(&schema, reader.model.typed(), source)?.start(builder)?;
    dataset
        .files
        .iter()
        .try_for_each(|file| reader.read(file, &plan, builder).map_err(|error| file.blame(error)))
}

struct Reader<'a> {
    dataset: &'a Dataset,
    source: &'a Source,
    /// The memory for a footer, or for the pages of a row group.
    room: usize,
    /// The first file that has rows, which all others must be like, and its name.
    model: Footer,
    model_name: String,
    /// For each leaf of twelve-byte timestamps that may be kept, what its times are like.
    times: Vec<Option<Times>>,
    rows: u64,
}

impl<'a> Reader<'a> {
    fn new(dataset: &'a Dataset, source: &'a Source, builder: &Builder<'_>) -> Result<Self> {
        let (room, mut model) = (builder.options.row_bytes() / 2, None);
        // A file without rows may not know the types of its columns.
        for file in &dataset.files {
            let footer = file.bytes().and_then(|bytes| Footer::read(bytes, &[], room));
            if model.insert((footer.map_err(|error| file.blame(error))?, file.name())).0.rows() != 0
            {
                break;
            }
        }
        let (model, model_name) =
            model.ok_or_else(|| Error::data("there is no Parquet file here"))?;
        let times = vec![None; model.about.parquet_schema().num_columns()];
        Ok(Self { dataset, source, room, model, model_name, times, rows: 0 })
    }

    fn footer(&self, file: &Member, statistics: &[usize]) -> Result<Footer> {
        match self.dataset.files.len() == 1 && statistics.is_empty() {
            true => Ok(Footer { bytes: self.model.bytes.clone(), about: self.model.about.clone() }),
            false => Footer::read(file.bytes()?, statistics, self.room),
        }
    }

    fn plan(&self, footer: &Footer) -> Result<Plan> {
        Plan::new(&footer.schema(&self.dataset.keys, &[]), footer.typed(), self.source)
    }

    /// Looks at every file before any row is read: that it is like the model, and at its times.
    fn survey(&mut self, builder: &mut Builder<'_>) -> Result {
        let expected = self.plan(&self.model)?;
        for file in &self.dataset.files {
            let mut look = || {
                let footer = self.footer(file, &[])?;
                if footer.rows() != 0 {
                    self.rows = self.rows.saturating_add(footer.rows().cast_unsigned());
                    self.compare_columns(&footer)?;
                    self.compare_geometry(&self.plan(&footer)?, &expected)?;
                    self.look_at_times(&footer, builder)?;
                }
                match footer.intervals().find(|name| builder.attributes.wants(name)) {
                    Some(name) => Err(Error::data(format!(
                        "column {} is of type INTERVAL, which cannot be kept",
                        excerpt(name)
                    ))),
                    None => Ok(()),
                }
            };
            look().map_err(|error| file.blame(error))?;
        }
        if self.times.iter().flatten().any(|times| times.are_fine && times.are_far) {
            builder.note(
                "its times span too many years for nanoseconds, so are cut to microseconds".into(),
            );
        }
        Ok(())
    }

    fn compare_columns(&self, footer: &Footer) -> Result {
        // Twelve-byte timestamps pass for nanoseconds, but are decoded in another unit.
        let columns = |footer: &Footer| {
            let (fields, leaves) = (footer.about.schema().fields(), footer.about.parquet_schema());
            let mut all: Vec<_> = fields.iter().map(|field| (evened(field), false)).collect();
            for leaf in (0..leaves.num_columns())
                .filter(|&leaf| leaves.column(leaf).physical_type() == Type::INT96)
            {
                all[leaves.get_column_root_idx(leaf)].1 = true;
            }
            all
        };
        let (own, theirs) = (columns(footer), columns(&self.model));
        let essence = |column: Option<&(Field, bool)>| {
            column.map(|(field, is_int96)| {
                (field.name().clone(), viewed(field.data_type()), *is_int96)
            })
        };
        let Some(at) = (0..own.len().max(theirs.len()))
            .find(|&at| essence(own.get(at)) != essence(theirs.get(at)))
        else {
            return Ok(());
        };
        let describe = |column: Option<&(Field, bool)>| match column {
            Some((field, is_int96)) => {
                let stored = if *is_int96 { ", stored as INT96" } else { "" };
                format!("{} of type {}{stored}", excerpt(field.name()), field.data_type())
            }
            None => "missing".to_owned(),
        };
        let (own, theirs, name) =
            (describe(own.get(at)), describe(theirs.get(at)), &self.model_name);
        Err(Error::data(format!(
            "its schema differs: column {} is {own}, but in {name} it is {theirs}",
            at + 1
        )))
    }

    fn compare_geometry(&self, plan: &Plan, expected: &Plan) -> Result {
        let label = |crs: &Option<Crs>| {
            crs.as_ref().map_or("unknown".to_owned(), |crs| excerpt(crs.label()))
        };
        let (own, theirs, name) = (&plan.declared.crs, &expected.declared.crs, &self.model_name);
        match (own, theirs) {
            _ if !plan.has_geometry_of(expected) => Err(Error::data(format!(
                "its geometry is in another column or encoding than that of {name}"
            ))),
            (None, None) => Ok(()),
            (Some(own), Some(theirs)) if own.is(theirs) => Ok(()),
            _ => Err(Error::data(format!(
                "its CRS is {}, but that of {name} is {}",
                label(own),
                own.as_ref()
                    .zip(theirs.as_ref())
                    .map_or_else(|| label(theirs), |(own, theirs)| theirs.label_beside(own))
            ))),
        }
    }

    fn look_at_times(&mut self, footer: &Footer, builder: &Builder<'_>) -> Result {
        let schema = footer.about.parquet_schema();
        for (leaf, times) in self.times.iter_mut().enumerate().take(schema.num_columns()) {
            if schema.column(leaf).physical_type() != Type::INT96
                || !builder.attributes.wants(schema.get_column_root(leaf).name())
            {
                continue;
            }
            for group in
                footer.about.metadata().row_groups().iter().filter(|group| group.num_rows() != 0)
            {
                survey::row_bytes(
                    &footer.bytes,
                    group,
                    &ProjectionMask::leaves(schema, [leaf]),
                    self.room,
                )?;
                times.get_or_insert_default().add(
                    &footer.bytes,
                    group.column(leaf),
                    group.num_rows() as usize,
                )?;
            }
        }
        Ok(())
    }

    fn read(&self, file: &Member, plan: &Plan, builder: &mut Builder<'_>) -> Result {
        let mut footer = self.footer(file, &[])?;
        let groups = footer.about.metadata().row_groups();
        let rows = groups
            .iter()
            .fold(0_u64, |sum, group| sum.wrapping_add(group.num_rows().cast_unsigned()));
        if rows != footer.rows().cast_unsigned() || groups.iter().any(|group| group.num_rows() < 0)
        {
            return Err(Error::miscounted("rows", footer.rows(), rows));
        }
        if rows == 0 {
            return Ok(());
        }
        let bounds = Bounds::new(footer.about.parquet_schema(), &self.plan(&footer)?);
        if builder.outlet.is_open() && !bounds.axes.is_empty() {
            footer = self.footer(file, &bounds.axes)?;
        }
        let (about, first_row) = (footer.for_decoder(&self.times)?, builder.row());
        let own = about.schema().fields().len();
        let (columns, keys) =
            plan.projection.split_at(plan.projection.partition_point(|&at| at < own));
        let mask = ProjectionMask::roots(about.parquet_schema(), columns.iter().copied());

        for (at, group) in about.metadata().row_groups().iter().enumerate() {
            let (start, rows) = (builder.row(), group.num_rows().cast_unsigned());
            if rows == 0
                || bounds
                    .of(group)
                    .map_or(Ok(false), |bounds| builder.skip_if_outside(bounds, rows))?
            {
                continue;
            }
            let in_group = |error: Error| error.at(format!("row group {at}"));
            let row_bytes =
                survey::row_bytes(&footer.bytes, group, &mask, self.room).map_err(in_group)?;
            // Rounds of equal size leave no short one at the group's end.
            let rounds = (rows as usize).div_ceil((builder.round_bytes() / row_bytes).max(1));
            let step = (rows as usize).div_ceil(rounds);
            let is_bounded = builder.options.memory.is_some();
            let is_streamed = builder.outlet.is_open();
            let decoder = |columns: &[usize]| match file.path.as_ref().filter(|_| is_streamed) {
                // Mapped pages stay resident until the file ends. Copies do not.
                Some(path) => decoder(File::open(path)?, &about, at, columns, step),
                None => decoder(footer.bytes.clone(), &about, at, columns, step),
            };
            let share = columns.len().div_ceil(if is_bounded { 1 } else { MOST_DECODERS });
            let mut decoders = columns
                .chunks(share.max(1))
                .map(decoder)
                .collect::<Result<Vec<_>>>()
                .map_err(in_group)?;
            let mut next = builder.round(|_| decode(&mut decoders))?;
            while let Some(mut arrays) = next.map_err(in_group)? {
                let len = arrays[0].len();
                arrays.extend(keys.iter().map(|&key| file.repeated(plan.field(key), len)));
                let decoded =
                    Decoded { arrays, first_row: builder.row() - first_row, file: file.label() };
                next = plan.push(decoded, builder, || decode(&mut decoders))?;
                builder.options.report(Some(builder.row() as f64 / self.rows as f64))?;
            }
            if builder.row() - start != rows {
                return Err(in_group(Error::miscounted("rows", rows, builder.row() - start)));
            }
        }
        Ok(())
    }
}

fn decoder(
    input: impl ChunkReader + 'static,
    about: &ArrowReaderMetadata,
    group: usize,
    columns: &[usize],
    rows: usize,
) -> Result<ParquetRecordBatchReader> {
    guarded(|| {
        ParquetRecordBatchReaderBuilder::new_with_metadata(input, about.clone())
            .with_row_groups(vec![group])
            .with_projection(ProjectionMask::roots(about.parquet_schema(), columns.iter().copied()))
            .with_batch_size(rows)
            .build()
    })
}

/// The next rows of all the decoders' columns, or `None` at their end.
fn decode(decoders: &mut [ParquetRecordBatchReader]) -> Result<Option<Vec<ArrayRef>>> {
    let batches = decoders
        .par_iter_mut()
        .with_max_len(1)
        .map(|decoder| guarded(|| decoder.next().transpose()));
    let batches = batches.collect::<Vec<_>>().into_iter().collect::<Result<Vec<_>>>()?;
    let rows: Vec<_> =
        batches.iter().map(|batch| batch.as_ref().map(|batch| batch.num_rows())).collect();
    if rows.array_windows().any(|[one, other]| one != other) {
        return Err(Error::damaged("its columns differ in length"));
    }
    let arrays: Vec<_> =
        batches.into_iter().flatten().flat_map(|batch| batch.into_parts().1).collect();
    Ok(Some(arrays).filter(|arrays| !arrays.is_empty()))
}
