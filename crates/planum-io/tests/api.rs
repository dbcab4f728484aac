//! The library as a caller sees it. The formats are tested through the command.

use std::path::Path;

use planum::{Input, Point};
use planum_io::{
    Column, CoordType, ErrorKind, How, Layer, Output, ReadOptions, Shape, Source, Table,
    TableOptions, Value, read,
};

fn points(folder: &Path, content: impl AsRef<[u8]>) -> Result<Vec<Layer>, planum_io::Error> {
    // Overwriting a file makes some file systems wait for the disk.
    let _ = std::fs::remove_file(folder.join("in"));
    std::fs::write(folder.join("in"), content).unwrap();
    read(&[Source::new(folder.join("in"), Shape::Points)], &ReadOptions::default())
}

#[test]
fn every_text_format_gives_the_nearest_float() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut texts = vec!["9007199254740993".to_owned(), "9007199254740993.000000000001".to_owned()];
    for _ in 0..3000 {
        let digits = rng.u128(..) >> rng.u32(20..128);
        texts.extend([format!("-{digits}"), format!("0.{digits}e{}", rng.i32(-20..20))]);
    }
    let expected: Vec<_> =
        texts.iter().map(|text| Point::new(text.parse().unwrap(), 0.0)).collect();
    let folder = tempfile::tempdir().unwrap();
    for form in ["@,0\n", "POINT (@ 0)\n", r#"{"type":"Point","coordinates":[@,0]}"#] {
        let content: String = texts.iter().map(|text| form.replace('@', text)).collect();
        assert!(points(folder.path(), content).unwrap()[0].points::<f64>().unwrap() == expected);
    }
}

#[test]
fn a_fitting_array_keeps_its_type() {
    let header =
        b"\x93NUMPY\x01\x00\x36\x00{'descr':'<i4','fortran_order':False,'shape':(1,2)}  \n";
    let folder = tempfile::tempdir().unwrap();
    let layers = points(folder.path(), [&header[..], &[3, 0, 0, 0, 4, 0, 0, 0]].concat()).unwrap();
    assert_eq!(layers[0].coord_type(), CoordType::I32);
    assert_eq!(layers[0].points::<i32>().unwrap(), [Point::new(3, 4)]);
    assert!(layers[0].points::<f64>().is_err() && layers[0].boxes::<i32>().is_err());
}

#[test]
fn damaged_files_are_read_or_refused_without_a_panic() {
    let samples: [&[u8]; 4] = [
        b"# t\r\nn;x;y\r\n\"a\"\"\n\";1,5;2\r\n\xc3\xa9;;\r\n",
        b"wkt\n\"GEOMETRYCOLLECTION (POINT Z (1 2 3), MULTIPOINT EMPTY)\"\n",
        br#"{"features":[{"type":"Feature","geometry":{"type":"Point","coordinates":[1,2]}}]}"#,
        b"\x93NUMPY\x01\x00\x33\x00{'descr':'>i2','fortran_order':True,'shape':(2,2)}\n12345678",
    ];
    let (mut rng, folder) = (fastrand::Rng::with_seed(2), tempfile::tempdir().unwrap());
    for sample in samples {
        points(folder.path(), sample).unwrap();
        for _ in 0..2000 {
            let mut bytes = sample.to_vec();
            for _ in 0..rng.usize(1..4) {
                let at = rng.usize(..bytes.len());
                match rng.u8(..3) {
                    0 => drop(bytes.remove(at)),
                    1 => bytes.insert(at, sample[rng.usize(..sample.len())]),
                    _ => bytes[at] = rng.u8(..),
                }
            }
            if let Err(error) =
                points(folder.path(), &bytes[..rng.usize(..2 * bytes.len()).min(bytes.len())])
            {
                assert_eq!(error.kind(), ErrorKind::Data);
            }
        }
    }
}

#[test]
fn a_table_writes_every_kind_of_value_and_refuses_misfits() {
    let folder = tempfile::tempdir().unwrap();
    let (layers, path) =
        (points(folder.path(), "x,y\n,\n0,0\n1,1\n").unwrap(), folder.path().join("o.csv"));
    let columns = [Column::Row("p", Input::First), Column::Float("u"), Column::Text("v")];
    let mut options = TableOptions::default();
    options.how = How::Left;
    let mut table = Table::new(Output::file(&path).unwrap(), &layers, &columns, options).unwrap();
    table.push(&[Value::Position(1), Value::Float(-0.1), Value::Text("cross")]).unwrap();
    table.push(&[Value::Position(1), Value::Integer(u64::MAX), Value::Empty]).unwrap();
    for position in [0, 2] {
        assert!(table.push(&[Value::Position(position), Value::Empty, Value::Empty]).is_err());
    }
    assert!(table.push(&[]).is_err() && table.push_count(1).is_err());
    assert_eq!(table.finish().unwrap().rows, 4);
    let expected = "p,u,v\n0,,\n1,,\n2,-0.1,cross\n2,18446744073709551615,\n";
    assert_eq!(std::fs::read_to_string(path).unwrap(), expected);
}
