//! Collects [`Attributes`]: loose columns cell by cell, and those of Arrow an array at a time.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array as _, ArrayRef, BinaryArray, NullArray, RecordBatch};
use arrow_buffer::{Buffer, OffsetBuffer};
use arrow_ipc::reader::StreamDecoder;
use arrow_ipc::writer::StreamEncoder;
use arrow_schema::{DataType, Field, FieldRef};

use super::period::Period;
use super::recast::{recast, with_wide_keys};
use super::{
    AttributeType, Attributes, Cell, Chunk, Form, Header, Keep, Kind, Prefix, arrow,
    same_but_for_case,
};
use crate::error::{Error, Flaw, Result, excerpt};
use crate::store::Store;

/// The size at which a chunk ends, so that one is cheap to hold while the others are on disk.
const CHUNK_BYTES: usize = 1 << 20;
/// How many columns that are not kept are remembered, for lookups and for messages.
const REMEMBERED: usize = 500;

/// The cells of one loose column in the current chunk, up to the last that is not null.
#[derive(Default)]
struct Loose {
    bytes: Vec<u8>,
    /// Where each row starts in `bytes`.
    starts: Vec<i32>,
}

impl Loose {
    /// Ends all rows before `row`, and forgets any cell that this one has.
    #[inline]
    fn start(&mut self, row: usize) {
        match self.starts.get(row) {
            Some(&start) => self.bytes.truncate(start as usize),
            None if self.starts.len() == row => self.starts.push(self.bytes.len() as i32),
            None => self.starts.resize(row + 1, self.bytes.len() as i32),
        }
    }

    fn finish(mut self, rows: usize) -> Result<ArrayRef> {
        if self.bytes.is_empty() {
            return Ok(Arc::new(NullArray::new(rows)));
        }
        i32::try_from(self.bytes.len()).map_err(|_| Error::data("an attribute is over 2 GiB"))?;
        self.start(rows);
        let offsets = OffsetBuffer::new(self.starts.into());
        Ok(Arc::new(BinaryArray::try_new(offsets, self.bytes.into(), None)?))
    }
}

pub(crate) struct Collector<'a> {
    keep: &'a Keep,
    /// Whether every Arrow array is kept as it is, because the output can hold any.
    keeps_types: bool,
    header: Arc<Header>,
    known: HashMap<String, Option<usize>>,
    loose: Vec<Loose>,
    /// The rows and bytes of the chunk that `loose` will become, and the bytes of its current row.
    open_rows: usize,
    open_bytes: usize,
    row_bytes: usize,
    rows: u32,
    bytes: usize,
    sizes: Store<u32>,
    chunks: Vec<Chunk>,
    /// When memory is bounded, the arrays of the chunks go here as Arrow streams, with their lengths.
    spilled: Option<(Store<u8>, Vec<usize>)>,
}

impl<'a> Collector<'a> {
    pub(crate) fn new(keep: &'a Keep, keeps_types: bool, spills: bool) -> Self {
        Self {
            keep,
            keeps_types,
            header: Arc::default(),
            known: HashMap::new(),
            loose: Vec::new(),
            open_rows: 0,
            open_bytes: 0,
            row_bytes: 0,
            rows: 0,
            bytes: 0,
            sizes: Store::new(spills),
            chunks: Vec::new(),
            spilled: spills.then(|| (Store::new(true), Vec::new())),
        }
    }

    /// An empty collector of the same columns.
    pub(crate) fn fork(&self) -> Self {
        let empty = Self::new(self.keep, self.keeps_types, self.spilled.is_some());
        let loose = self.loose.iter().map(|_| Loose::default()).collect();
        Self { header: self.header.clone(), loose, ..empty }
    }

    pub(crate) fn keep(&self) -> &Keep {
        self.keep
    }

    /// The number of kept columns.
    pub(crate) fn width(&self) -> usize {
        self.loose.len()
    }

    pub(crate) fn keeps(&self) -> bool {
        !matches!(self.keep, Keep::Nothing)
    }

    /// Whether a column of this name is kept.
    pub(crate) fn wants(&self, name: &str) -> bool {
        match self.keep {
            Keep::Nothing => false,
            Keep::Named(names) => names.iter().any(|wanted| same_but_for_case(wanted, name)),
            Keep::All => true,
        }
    }

    /// About how much has been collected.
    pub(crate) fn bytes(&self) -> usize {
        self.bytes + self.open_bytes
    }

    pub(crate) fn set_commas(&mut self, has_commas: bool) {
        Arc::make_mut(&mut self.header).has_commas = has_commas;
    }

    /// Adds a loose column, even if there is one of that name, and gives its index if it is kept.
    pub(crate) fn add_column(
        &mut self,
        name: &str,
        declared: Option<AttributeType>,
    ) -> Option<usize> {
        self.add(name, Form::Loose(declared))
    }

    /// As [`add_column`](Self::add_column), for a column of Arrow.
    pub(crate) fn add_field(&mut self, field: &FieldRef) -> Result<Option<usize>> {
        let field = &Arc::new(with_wide_keys(field));
        let form =
            if self.keeps_types { Ok(Form::Arrow(field.clone())) } else { arrow::form(field) };
        match (self.add(field.name(), form.clone().unwrap_or(Form::Loose(None))), form) {
            (Some(_), Err(flaw)) => Err(Error::data(format!(
                "column {} {flaw}, which cannot be kept (but in Parquet output with --types native)",
                excerpt(field.name())
            ))),
            (column, _) => Ok(column),
        }
    }

    fn add(&mut self, name: &str, form: Form) -> Option<usize> {
        let is_kept = self.wants(name);
        let column = is_kept.then_some(self.loose.len());
        if is_kept {
            Arc::make_mut(&mut self.header).kept.push((name.to_owned(), form));
            self.loose.push(Loose::default());
        } else if self.header.others.len() < REMEMBERED {
            Arc::make_mut(&mut self.header).others.push(name.to_owned());
        } else {
            return None;
        }
        self.known.insert(name.to_owned(), column);
        column
    }

    /// The index of the column of that name, which is added if it is new, if it is kept.
    pub(crate) fn column(&mut self, name: &str) -> Option<usize> {
        self.known.get(name).copied().unwrap_or_else(|| self.add_column(name, None))
    }

    /// Sets a cell of the current row. The last value for a column stands.
    #[inline]
    pub(crate) fn set(&mut self, column: usize, cell: Cell<'_>) {
        if let Some(cell) = cell.unless_nan() {
            self.set_with(column, |bytes| cell.store(bytes));
        }
    }

    /// As [`set`](Self::set), and faster, for text that has more bytes behind it.
    #[inline(always)]
    pub(crate) fn set_prefix(&mut self, column: usize, kind: Kind, text: Prefix<'_>) {
        self.set_with(column, |bytes| {
            bytes.push(kind as u8);
            text.append_to(bytes);
        });
    }

    #[inline(always)]
    fn set_with(&mut self, column: usize, store: impl FnOnce(&mut Vec<u8>)) {
        let column = &mut self.loose[column];
        let before = column.bytes.len() + 4 * column.starts.len();
        column.start(self.open_rows);
        let start = column.bytes.len();
        store(&mut column.bytes);
        self.row_bytes += column.bytes.len() - start;
        self.open_bytes += (column.bytes.len() + 4 * column.starts.len()).saturating_sub(before);
    }

    pub(crate) fn set_text(&mut self, column: usize, kind: Kind, text: &str) {
        self.set(column, Cell::Spelled(kind, text.as_bytes()));
    }

    /// Forgets the cells of the current row.
    pub(crate) fn restart_row(&mut self) {
        if std::mem::take(&mut self.row_bytes) > 0 {
            self.loose.iter_mut().for_each(|column| column.start(self.open_rows));
        }
    }

    /// Ends a row of loose cells. A reader whose columns are of Arrow does not call it.
    #[inline]
    pub(crate) fn end_row(&mut self) -> Result {
        if !self.keeps() {
            return Ok(());
        }
        self.sizes.push(std::mem::take(&mut self.row_bytes).try_into().unwrap_or(u32::MAX))?;
        self.open_rows += 1;
        if self.open_bytes >= CHUNK_BYTES { self.end_chunk() } else { Ok(()) }
    }

    fn end_chunk(&mut self) -> Result {
        let rows = std::mem::take(&mut self.open_rows);
        self.bytes += std::mem::take(&mut self.open_bytes);
        if rows == 0 {
            return Ok(());
        }
        let arrays = self.loose.iter_mut().map(|column| std::mem::take(column).finish(rows));
        let arrays = arrays.collect::<Result<_>>()?;
        self.push_chunk(arrays, rows)
    }

    /// Puts the array of a kept column into the form in which it is held. Also gives the rows
    /// whose values no output could hold, in order, each with what is wrong.
    pub(crate) fn prepare(
        &self,
        column: usize,
        field: &Field,
        array: &ArrayRef,
    ) -> Result<(ArrayRef, Vec<(usize, Flaw)>)> {
        let (array, is_loose) = match &self.header.kept[column].1 {
            Form::Arrow(held) => (&recast(array, held.data_type())?, false),
            Form::Loose(_) => (array, true),
        };
        if self.keeps_types || (!is_loose && arrow::is_surely_in_range(array)) {
            return Ok((array.clone(), Vec::new()));
        }
        let (mut loose, mut flaws, mut text) = (Loose::default(), Vec::new(), Vec::new());
        let period = Period::of(field).and_then(Result::ok);
        for row in 0..array.len() {
            let cell = match period {
                Some(period) => period.cell(array, row, &mut text),
                None => arrow::cell(array, row, &mut text),
            };
            match cell {
                Ok(Some(cell)) if is_loose => {
                    loose.start(row);
                    cell.store(&mut loose.bytes);
                }
                Ok(_) => {}
                Err(flaw) => flaws.push((row, format!("{} {flaw}", field.name().escape_debug()))),
            }
        }
        Ok((if is_loose { loose.finish(array.len())? } else { array.clone() }, flaws))
    }

    /// Adds so many rows of all kept columns, each of which has been [prepared](Self::prepare).
    pub(crate) fn push_arrays(&mut self, arrays: Vec<ArrayRef>, rows: usize) -> Result {
        if arrays.is_empty() {
            return Ok(());
        }
        let mut sizes = vec![0; rows];
        arrays.iter().for_each(|array| arrow::add_sizes(array, &mut sizes));
        self.sizes.extend(&sizes)?;
        self.bytes += sizes.iter().map(|&size| size as usize).sum::<usize>();
        if self.spilled.is_none() {
            return self.push_chunk(arrays, rows);
        }
        // Values that a dictionary holds once are repeated on disk, so few rows are taken at a time.
        let (mut start, mut bytes) = (0, 0);
        for (end, size) in (1..).zip(sizes) {
            bytes += size as usize;
            if bytes >= CHUNK_BYTES || end == rows {
                let piece = arrays.iter().map(|array| compacted(array.slice(start, end - start)));
                self.push_chunk(piece.collect::<Result<_>>()?, end - start)?;
                (start, bytes) = (end, 0);
            }
        }
        Ok(())
    }

    fn push_chunk(&mut self, mut arrays: Vec<ArrayRef>, rows: usize) -> Result {
        if let Some((store, lengths)) = &mut self.spilled {
            let start = store.len();
            if !arrays.is_empty() {
                let batch = RecordBatch::try_from_iter(arrays.drain(..).map(|array| ("", array)))?;
                let buffers = StreamEncoder::try_new(&batch.schema())?.encode(&batch)?;
                buffers.iter().try_for_each(|buffer| store.extend(buffer))?;
            }
            lengths.push(store.len() - start);
        }
        self.chunks.push(Chunk { first_row: self.rows, arrays });
        self.rows += rows as u32;
        Ok(())
    }

    /// Adds the loose rows of a fork, which does not spill.
    pub(crate) fn append(&mut self, mut later: Self) -> Result {
        self.end_chunk()?;
        later.end_chunk()?;
        let shifted = |chunk: Chunk| Chunk { first_row: self.rows + chunk.first_row, ..chunk };
        self.chunks.extend(later.chunks.into_iter().map(shifted));
        (self.rows, self.bytes) = (self.rows + later.rows, self.bytes + later.bytes);
        self.sizes.extend(later.sizes.held())
    }

    /// Takes the rows so far, and is then ready for more.
    pub(crate) fn take(&mut self) -> Result<Attributes> {
        self.end_chunk()?;
        let next = Self { known: std::mem::take(&mut self.known), ..self.fork() };
        let Self { header, mut chunks, sizes, spilled, .. } = std::mem::replace(self, next);
        if let Some((store, lengths)) = spilled {
            let mut mapped = store.finish()?.into_bytes();
            for (chunk, len) in chunks.iter_mut().zip(lengths) {
                let batch = StreamDecoder::new().decode(&mut Buffer::from(mapped.split_to(len)))?;
                chunk.arrays.extend(batch.into_iter().flat_map(|batch| batch.into_parts().1));
            }
        }
        Ok(Attributes { header, chunks: chunks.into(), sizes: sizes.finish()? })
    }
}

/// The same values, without the pages or the dictionary entries that only other rows use.
fn compacted(array: ArrayRef) -> Result<ArrayRef> {
    Ok(match array.data_type() {
        DataType::Utf8View => Arc::new(array.as_string_view().gc()),
        DataType::BinaryView => Arc::new(array.as_binary_view().gc()),
        DataType::Dictionary(..) => {
            arrow_select::dictionary::garbage_collect_any_dictionary(array.as_any_dictionary())?
        }
        _ => array,
    })
}
