//! A shapefile's table of attributes.
//!
//! The `dbase` crate is not used: it rounds long integers to `f64`, passes over deleted records,
//! and decodes every column.

use encoding_rs::Encoding;

use super::charset::Charset;
use crate::AttributeType;
use crate::attributes::{Cell, Collector, Kind};
use crate::error::{Error, Flaw, Result, excerpt};
use crate::read::builder::Builder;

pub(super) struct Table<'a> {
    records: &'a [u8],
    width: usize,
    charset: Charset,
    /// Each kept field, with its decoded name and its index among the attributes.
    kept: Vec<(Field<'a>, String, usize)>,
}

struct Field<'a> {
    name: &'a [u8],
    /// `None` if it cannot be kept.
    kind: Option<AttributeType>,
    span: std::ops::Range<usize>,
}

pub(super) fn is_deleted(record: &[u8]) -> bool {
    record.starts_with(b"*")
}

impl<'a> Table<'a> {
    pub(super) fn new(
        dbf: &'a [u8],
        cpg: Option<&[u8]>,
        code_page: Option<&'static Encoding>,
        builder: &mut Builder<'_>,
    ) -> Result<Self> {
        let (fields, records, width) =
            layout(dbf).ok_or_else(|| Error::damaged("the .dbf file is not as its header says"))?;
        let mut table = Self { records, width, charset: Charset::UTF_8, kept: Vec::new() };
        if !builder.attributes.keeps() {
            return Ok(table);
        }
        let texts = || fields.iter().filter(|field| field.kind == Some(AttributeType::Text));
        let cells = records.chunks(width).flat_map(|all| texts().map(|f| &all[f.span.clone()]));
        let texts = fields.iter().map(|field| field.name).chain(cells.map(unpadded));
        table.charset = Charset::choose(code_page, cpg, dbf[29], texts, builder);
        for field in fields {
            let name = table.charset.decode(field.name);
            let name = name.unwrap_or_else(|_| String::from_utf8_lossy(field.name)).into_owned();
            if let Some(column) = builder.attributes.add_column(&name, field.kind) {
                if field.kind.is_none() {
                    let cause = "is a memo or binary field, which cannot be kept";
                    return Err(Error::data(format!("column {} {cause}", excerpt(name))));
                }
                table.kept.push((field, name, column));
            }
        }
        Ok(table)
    }

    pub(super) fn rows(&self) -> usize {
        self.records.len() / self.width
    }

    pub(super) fn record(&self, row: usize) -> Option<&'a [u8]> {
        self.records.chunks(self.width).nth(row)
    }

    pub(super) fn keep(&self, record: &[u8], out: &mut Collector<'_>) -> Result<(), Flaw> {
        let mut outcome = Ok(());
        for (field, name, column) in &self.kept {
            if let Err(flaw) = self.cell(field, unpadded(&record[field.span.clone()]), *column, out)
            {
                outcome = Err(format!("{} {flaw}", name.escape_debug()));
            }
        }
        outcome
    }

    fn cell(
        &self,
        field: &Field<'_>,
        cell: &[u8],
        column: usize,
        out: &mut Collector<'_>,
    ) -> Result<(), Flaw> {
        use AttributeType::{Boolean, Date, Float, Integer, Text};
        let value = cell.trim_ascii_start();
        // Some writers follow their locale.
        let numeral = || String::from_utf8_lossy(value).replace(',', ".");
        let scalar = match (field.kind, value) {
            (_, []) | (Some(Boolean), b"?") | (Some(Date), b"00000000" | b"0") => return Ok(()),
            (Some(Text), _) => {
                out.set_text(column, Kind::Text, &self.charset.decode(cell)?);
                return Ok(());
            }
            (_, [b'*', ..]) => return Ok(()),
            (Some(Boolean), [b'T' | b't' | b'Y' | b'y']) => Cell::Boolean(true),
            (Some(Boolean), [b'F' | b'f' | b'N' | b'n']) => Cell::Boolean(false),
            (Some(Date), &[a, b, c, d, e, f, g, h]) if value.iter().all(u8::is_ascii_digit) => {
                out.set(column, Cell::Spelled(Kind::Text, &[a, b, c, d, b'-', e, f, b'-', g, h]));
                return Ok(());
            }
            (Some(Integer), _) if let Ok(value) = numeral().parse() => Cell::Integer(value),
            // An integer too long for 64 bits keeps its digits.
            (Some(Integer), _) if let Ok(value) = numeral().parse::<i128>() => {
                out.set_text(column, Kind::Number, &value.to_string());
                return Ok(());
            }
            (Some(Integer | Float), _) if let Ok(value) = numeral().parse() => Cell::Double(value),
            // What is not of its field's type is kept as it stands.
            _ => {
                return self
                    .charset
                    .decode(value)
                    .map(|text| out.set_text(column, Kind::Text, &text));
            }
        };
        out.set(column, scalar);
        Ok(())
    }
}

/// The fields, the records, and the bytes of one.
fn layout(dbf: &[u8]) -> Option<(Vec<Field<'_>>, &[u8], usize)> {
    let &[_, _, _, _, a, b, c, d, e, f, g, h] = dbf.first_chunk()?;
    let (start, width) = (u16::from_le_bytes([e, f]).into(), u16::from_le_bytes([g, h]).into());
    let len = (u32::from_le_bytes([a, b, c, d]) as usize).checked_mul(width)?;
    let (header, records) = dbf.split_at_checked(start)?;
    let mut end = 1;
    let descriptors = header.get(32..)?.as_chunks::<32>().0.iter();
    let fields = descriptors.take_while(|about| about[0] != b'\r').map(|about| {
        let kind = match (about[11], about[17]) {
            (b'C', _) => Some(AttributeType::Text),
            (b'N', 0) => Some(AttributeType::Integer),
            (b'N' | b'F', _) => Some(AttributeType::Float),
            (b'L', _) => Some(AttributeType::Boolean),
            (b'D', _) => Some(AttributeType::Date),
            _ => None,
        };
        let span = end..end + usize::from(about[16]);
        end = span.end;
        Field { name: unpadded(&about[..11]), kind, span }
    });
    let fields = fields.collect();
    (end <= width).then_some((fields, records.get(..len)?, width))
}

fn unpadded(cell: &[u8]) -> &[u8] {
    cell[..memchr::memchr(0, cell).unwrap_or(cell.len())].trim_ascii_end()
}
