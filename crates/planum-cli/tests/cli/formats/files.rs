//! Small files of each format.

use std::io::{Cursor, Write};
use std::sync::Arc;

use arrow_array::{ArrayRef, BinaryArray, RecordBatch, StringArray};
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use flatgeobuf::geozero::{ColumnValue, GeomProcessor, GeozeroGeometry, PropertyProcessor};
use parquet::arrow::ArrowWriter;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};

pub(crate) type Ring<'a> = &'a [[f64; 2]];

pub(crate) fn wkb_point(x: f64, y: f64) -> Vec<u8> {
    [&[1, 1, 0, 0, 0][..], &x.to_le_bytes(), &y.to_le_bytes()].concat()
}

pub(crate) fn batch<const N: usize>(columns: [(&str, ArrayRef); N]) -> RecordBatch {
    RecordBatch::try_from_iter(columns).unwrap()
}

/// The point (i, 0.5), named `pi`, in each row i.
pub(crate) fn points(rows: u32) -> RecordBatch {
    let geometry = BinaryArray::from_iter_values((0..rows).map(|i| wkb_point(i.into(), 0.5)));
    let names = StringArray::from_iter_values((0..rows).map(|i| format!("p{i}")));
    batch([("name", Arc::new(names)), ("geometry", Arc::new(geometry))])
}

/// Settings with GeoParquet's metadata for the column `geometry`.
pub(crate) fn geo(about: &str) -> WriterPropertiesBuilder {
    let geo = format!(r#"{{"primary_column":"geometry","columns":{{"geometry":{{{about}}}}}}}"#);
    WriterProperties::builder().set_key_value_metadata(Some(vec![KeyValue::new("geo".into(), geo)]))
}

pub(crate) fn parquet_with(batch: &RecordBatch, settings: WriterPropertiesBuilder) -> Vec<u8> {
    let mut file =
        ArrowWriter::try_new(Vec::new(), batch.schema(), Some(settings.build())).unwrap();
    file.write(batch).unwrap();
    file.into_inner().unwrap()
}

pub(crate) fn parquet(batch: &RecordBatch) -> Vec<u8> {
    parquet_with(batch, WriterProperties::builder())
}

/// A file and a stream.
pub(crate) fn arrow(batch: &RecordBatch, compression: Option<CompressionType>) -> [Vec<u8>; 2] {
    let options = IpcWriteOptions::default().try_with_compression(compression).unwrap();
    let schema = batch.schema();
    let mut file = FileWriter::try_new_with_options(Vec::new(), &schema, options.clone()).unwrap();
    let mut stream = StreamWriter::try_new_with_options(Vec::new(), &schema, options).unwrap();
    for part in [batch.slice(0, 1), batch.slice(1, batch.num_rows() - 1)] {
        file.write(&part).unwrap();
        stream.write(&part).unwrap();
    }
    [file.into_inner().unwrap(), stream.into_inner().unwrap()]
}

/// The rows of [`points`], with no index.
pub(crate) fn flatgeobuf(rows: u32) -> Vec<u8> {
    let options = flatgeobuf::FgbWriterOptions { write_index: false, ..Default::default() };
    let mut file =
        flatgeobuf::FgbWriter::create_with_options("a", flatgeobuf::GeometryType::Point, options)
            .unwrap();
    file.add_column("name", flatgeobuf::ColumnType::String, |_, _| {});
    for row in 0..rows {
        file.add_feature_geom(Point(row.into()), |feature| {
            feature.property(0, "name", &ColumnValue::String(&format!("p{row}"))).unwrap();
        })
        .unwrap();
    }
    let mut bytes = Vec::new();
    file.write(&mut bytes).unwrap();
    bytes
}

struct Point(f64);

impl GeozeroGeometry for Point {
    fn process_geom<P: GeomProcessor>(
        &self,
        out: &mut P,
    ) -> flatgeobuf::geozero::error::Result<()> {
        out.point_begin(0).and_then(|()| out.xy(self.0, 0.5, 0)).and_then(|()| out.point_end(0))
    }
}

/// Each layer has that many rows of [`points`]. Then `sql` is run.
pub(crate) fn geopackage(layers: &[(&str, u32)], sql: &str) -> Vec<u8> {
    let mut database = rusqlite::Connection::open_in_memory().unwrap();
    let schema = "PRAGMA page_size = 512;
        CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
        CREATE TABLE gpkg_spatial_ref_sys (srs_id, definition, organization, organization_coordsys_id);
        INSERT INTO gpkg_spatial_ref_sys VALUES (7, 'undefined', 'epsg', 3857)";
    database.execute_batch(schema).unwrap();
    for &(name, rows) in layers {
        let table = format!(
            "CREATE TABLE [{name}] (name TEXT(9), geom POINT);
             INSERT INTO gpkg_geometry_columns VALUES ('{name}', 'geom', 7)"
        );
        database.execute_batch(&table).unwrap();
        let mut insert = database.prepare(&format!("INSERT INTO [{name}] VALUES (?, ?)")).unwrap();
        for row in 0..rows {
            let blob = [&b"GP\0\x01\x07\0\0\0"[..], &wkb_point(row.into(), 0.5)].concat();
            insert.execute((format!("p{row}"), blob)).unwrap();
        }
    }
    database.execute_batch(sql).unwrap();
    database.serialize(rusqlite::MAIN_DB).unwrap().to_vec()
}

/// The `.shp` and `.shx` files of polygons, whose rings are written as they are given.
pub(crate) fn shp(records: &[&[Ring<'_>]]) -> [Vec<u8>; 2] {
    let words = |bytes: usize| (bytes as u32 / 2).to_be_bytes();
    let (mut shp, mut shx) = (Vec::new(), Vec::new());
    for (number, rings) in (1_u32..).zip(records) {
        let mut integers = vec![5, 0, 0, 0, 0, 0, 0, 0, 0, rings.len(), rings.concat().len()];
        integers
            .extend(rings.iter().scan(0, |end, r| Some(std::mem::replace(end, *end + r.len()))));
        let mut content: Vec<_> = integers.iter().flat_map(|&n| (n as u32).to_le_bytes()).collect();
        content.extend(rings.concat().concat().iter().flat_map(|value| value.to_le_bytes()));
        shx.extend([words(100 + shp.len()), words(content.len())].concat());
        shp.extend([&number.to_be_bytes()[..], &words(content.len()), &content].concat());
    }
    [shp, shx].map(|body| {
        let len = words(100 + body.len());
        [&b"\0\0\x27\x0a"[..], &[0; 20], &len, &[0xe8, 3, 0, 0, 5], &[0; 67], &body].concat()
    })
}

/// A field is its name, type, width and decimals. A record starts with its deletion mark.
pub(crate) fn dbf(language: u8, fields: &[(&str, u8, u8, u8)], records: &[&[u8]]) -> Vec<u8> {
    let width = 1 + fields.iter().map(|field| u16::from(field.2)).sum::<u16>();
    let mut file = vec![3, 0, 0, 0];
    file.extend((records.len() as u32).to_le_bytes());
    file.extend([33 + 32 * fields.len() as u16, width].map(u16::to_le_bytes).concat());
    file.extend([&[0; 17][..], &[language, 0, 0]].concat());
    for &(name, kind, width, decimals) in fields {
        file.extend(format!("{name:\0<11}").bytes());
        file.extend([&[kind, 0, 0, 0, 0, width, decimals][..], &[0; 14]].concat());
    }
    file.push(b'\r');
    for record in records {
        file.extend(record.iter().chain(std::iter::repeat(&b' ')).take(width.into()));
    }
    file
}

pub(crate) fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Anticlockwise, from the corner (low, low).
pub(crate) fn square(low: f64, high: f64) -> Vec<[f64; 2]> {
    vec![[low, low], [high, low], [high, high], [low, high], [low, low]]
}
