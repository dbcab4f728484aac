//! Points with a third coordinate.

use planum::Point;
use planum_io::{Layer, ReadOptions, Shape, Source, read};

fn layer(content: &[u8], shape: Shape, columns: &[&str]) -> Result<Layer, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    let mut source = Source::new(file.path(), shape);
    source.columns = columns.iter().map(|&name| name.into()).collect();
    let layers = read(&[source], &ReadOptions::default());
    layers.map(|mut layers| layers.remove(0)).map_err(|error| error.to_string())
}

fn z(content: &[u8], columns: &[&str]) -> Option<Vec<f64>> {
    let layer = layer(content, Shape::PointsWithZ, columns).unwrap();
    assert_eq!(layer.points::<f64>().unwrap(), [Point::new(1.0, 2.0), Point::new(4.0, 5.0)]);
    layer.z().map(<[f64]>::to_vec)
}

#[test]
fn heights_come_from_columns_and_from_points() {
    for content in [
        &b"Z,x,y\n3,1,2\n,,\n6,4,5\n"[..],
        b"lon;lat;z (m)\n1;2;3,0\n4;5;6\n",
        b"1 2 3\n4 5 6\n",
        b"POINT Z (1 2 3)\nPOINT EMPTY\nPOINT ZM (4 5 6 7)\n",
        br#"{"type":"Point","coordinates":[1,2,3]}{"type":"Point","coordinates":[4,5,6,7]}"#,
        b"\x93NUMPY\x01\x00\x33\x00{'descr':'|u1','fortran_order':True,'shape':(2,3)}\n\x01\x04\x02\x05\x03\x06",
    ] {
        assert_eq!(z(content, &[]), Some(vec![3.0, 6.0]));
        assert_eq!(layer(content, Shape::Points, &[]).unwrap().z(), None);
    }
    assert_eq!(z(b"a,b,c\n3,1,2\n6,4,5\n", &["b", "c", "a"]), Some(vec![3.0, 6.0]));
    assert_eq!(layer(b"x,y,z\n", Shape::PointsWithZ, &[]).unwrap().z(), Some(&[][..]));
}

#[test]
fn flat_points_and_measures_have_none() {
    assert_eq!(z(b"1,2\n4,5\n", &[]), None);
    assert_eq!(z(b"POINT M (1 2 3)\nPOINTM(4 5 6)\n", &[]), None);
    assert_eq!(z(b"x,y,z\n1,2,3\n4,5,6\n", &["x", "y"]), None);
}

#[test]
fn a_missing_or_bad_height_is_a_bad_row() {
    for (content, message) in [
        ("x,y,z\n1,2,\n", "line 2: z is \"\""),
        ("x,y,z\n1,2,1e99\n", "line 2: in z, "),
        ("x,y,z,Z\n1,2,3,4\n", "could be in any of"),
        ("POINT (1 2 3)\nPOINT (1 2)\n", "line 2: the point has no z"),
        ("POINT (1 2)\nPOINT (1 2 3)\n", "line 2: the point has a z"),
    ] {
        let error = layer(content.as_bytes(), Shape::PointsWithZ, &[]).unwrap_err();
        assert!(error.contains(message), "{error}");
        assert!(layer(content.as_bytes(), Shape::Points, &[]).is_ok());
    }
}
