//! The ways in which a table's cells make a geometry.

use planum::{Input, Point};
use planum_io::{
    Column, Figure, Output, ReadOptions, Shape, Source, Table, TableOptions, Value, read,
};

const ROW: Column<'_> = Column::Row("a", Input::First);

struct Case<'a> {
    input: &'a str,
    shape: Shape,
    columns: &'a [Column<'a>],
    figure: Figure,
    rows: &'a [&'a [Value<'a>]],
}

impl Case<'_> {
    fn bytes(&self, extension: &str) -> Vec<u8> {
        let folder = tempfile::tempdir().unwrap();
        let (input, path) =
            (folder.path().join("in"), folder.path().join(format!("o.{extension}")));
        std::fs::write(&input, self.input).unwrap();
        let layers = read(&[Source::new(input, self.shape)], &ReadOptions::default()).unwrap();
        let mut options = TableOptions::default();
        options.figure = self.figure.clone();
        let output = Output::file(&path).unwrap();
        let mut table = Table::new(output, &layers, self.columns, options).unwrap();
        self.rows.iter().for_each(|row| table.push(row).unwrap());
        table.finish().unwrap();
        std::fs::read(path).unwrap()
    }

    #[track_caller]
    fn has(&self, extension: &str, expected: &str) {
        let text = String::from_utf8_lossy(&self.bytes(extension)).replace(".0", "");
        assert!(text.contains(expected), "{text}");
    }
}

#[test]
fn three_rows_make_a_triangle_with_their_heights() {
    let case = Case {
        input: "0,0,7\n,,\n1,0,8\n0,1,9\n",
        shape: Shape::PointsWithZ,
        columns: &[ROW, Column::Row("b", Input::First), Column::Row("c", Input::First)],
        figure: Figure::Through(0..3),
        rows: &[&[0, 1, 2].map(Value::Position)],
    };
    case.has("csv", "a,b,c\n0,2,3\n");
    case.has("geojson", r#""Polygon","coordinates":[[[0,0,7],[1,0,8],[0,1,9],[0,0,7]]]"#);
    case.has("parquet", r#"["Polygon Z"]"#);
    let rows: [&[_]; 3] = [&[Value::Position(0)], &[Value::Position(1)], &[Value::Position(2)]];
    let outline = Case { columns: &[ROW], figure: Figure::Outline, rows: &rows, ..case };
    outline.has("geojson", r#""Point","coordinates":[0,1,9]"#);
    outline.has("svg", r#"class="a" d="M500 7500l7000 0 -7000 -7000 0 7000""#);
}

#[test]
fn a_ring_is_wkt_or_the_geometry_and_a_spare_float_is_a_radius() {
    let ring = [Point::new(0.0, 0.0), Point::new(2.0, 0.0), Point::new(0.0, 2.5)];
    let case = Case {
        input: "0,0\n9,7\n",
        shape: Shape::Points,
        columns: &[ROW, Column::Ring(Some("wkt"))],
        figure: Figure::Through(1..2),
        rows: &[&[Value::Position(0), Value::Ring(&ring)], &[Value::Position(1), Value::Ring(&[])]],
    };
    case.has("csv", "a,wkt\n0,\"POLYGON ((0 0, 2 0, 0 2.5, 0 0))\"\n1,POLYGON EMPTY\n");
    case.has("geojson", r#"{"a":0},"geometry":{"type":"Polygon","coordinates":[[[0,0],[2,0],"#);
    case.has("geojson", r#"{"a":1},"geometry":null"#);
    let (columns, row) = (["x", "y", "radius"].map(Column::Float), [4., 3., 2.].map(Value::Float));
    let circle = Case { columns: &columns, figure: Figure::Through(0..3), rows: &[&row], ..case };
    circle.has("geojson", r#""Point","coordinates":[4,3]"#);
    circle.has("svg", r#"cx="4500" cy="4500" r="2000""#);
}

#[test]
fn a_row_keeps_its_parts_and_holes() {
    let input = "MULTIPOLYGON (((0 0,9 0,0 9,0 0),(1 1,1 2,2 1)),((9 9,8 9,9 8,9 9)))";
    let rings =
        ["[[0,0],[9,0],[0,9],[0,0]],[[1,1],[1,2],[2,1],[1,1]]", "[[9,9],[8,9],[9,8],[9,9]]"];
    for (shape, expected) in [
        (Shape::Polygons, format!(r#"MultiPolygon","coordinates":[[{}]]}}"#, rings.join("],["))),
        (Shape::Lines, format!(r#"MultiLineString","coordinates":[{}]}}"#, rings.join(","))),
    ] {
        let rows: &[&[_]] = &[&[Value::Position(0)]];
        let case = Case { input, shape, columns: &[ROW], figure: Figure::Row, rows };
        case.has("geojson", &expected);
        let file = tempfile::NamedTempFile::new().unwrap();
        let [a, b] = ["geojson", "parquet"].map(|extension| {
            std::fs::write(&file, case.bytes(extension)).unwrap();
            let layers = read(&[Source::new(file.path(), Shape::Lines)], &ReadOptions::default());
            format!("{:?}", layers.unwrap()[0].lines::<f64>().unwrap())
        });
        assert_eq!(a, b);
    }
}
