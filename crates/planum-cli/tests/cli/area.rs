use crate::Folder;

#[test]
fn the_area_is_an_integer_only_for_integer_coordinates() {
    let folder = Folder::new();
    folder.run("area squares.csv").gives("2\n");
    folder.pipe("xmin,ymin,xmax,ymax\n0,0,2,2\n,,,\n1.0,1,3,3\n", "area -").gives("7\n");
    folder.pipe("x1,y1,x2,y2\n2,0,0,0.5\n", "area -").gives("1.0\n");
    folder.pipe("xmin,ymin,xmax,ymax\n", "area -").gives("0\n");
    folder.run("area squares.csv --count").fails(2, "--count");
}

#[test]
fn any_polygons_are_measured_by_the_even_odd_rule() {
    let area = |wkt: &str| Folder::new().pipe(format!("wkt\n\"{wkt}\"\n"), "area -");
    area("POLYGON ((0 0, 0 2, 3 2, 3 1, 3 0, 1 0))").gives("6\n");
    area("POLYGON ((0 0, 2 0, 0 2, 0 0))").gives("2.0\n");
    area("POLYGON ((0 0, 2 0, 2 1, 1 1, 1 2, 0 2, 0 0))").gives("3.0\n");
    area("POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))").gives("2.0\n");
    area("POLYGON ((0 0, 2 0, 2 2, 2 0, 0 0))").gives("0.0\n");
    area("POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0), (1 1, 2 1, 2 2, 1 2, 1 1))").gives("80.0\n");
    area("POLYGON ((0 0, 4 0, 0 4, 0 0))\"\n\"POLYGON ((0 0, 4 0, 4 4, 0 0))").gives("12.0\n");
    area("LINESTRING (0 0, 2 2)").fails(1, "line 2: expected a polygon, found a line");
}

#[test]
fn one_triangle_anywhere_among_many_rectangles_is_measured_with_them() {
    for place in [0, 30_000, 59_999] {
        let row = |x: u32| match x {
            _ if x == place => format!("\"POLYGON (({x} 0, {x} 2, {} 0))\"\n", x + 1),
            _ if x % 10 == 1 => "\"\"\n".to_owned(),
            _ => format!("\"POLYGON (({x} 0, {x} 1, {0} 1, {0} 0, {x} 0))\"\n", x + 1),
        };
        let folder = Folder::new()
            .with("a.csv", format!("wkt\n{}", (0..60_000).map(row).collect::<String>()));
        for options in ["--threads 1", "--threads 3", "--memory 1M"] {
            folder.run(&format!("area a.csv {options}")).gives("54000.0\n");
        }
    }
}

#[test]
fn metres_convert_a_projected_unit_and_follow_the_ellipsoid() {
    let area = |table: &str, crs: &str| {
        let found = Folder::new().pipe(table, &format!("area - --metres --crs {crs}"));
        assert_eq!(found.err, "");
        found.out.trim().parse::<f64>().unwrap()
    };
    let square = "xmin,ymin,xmax,ymax\n0,0,1,1\n";
    assert_eq!(area(square, "EPSG:3857"), 1.0);
    assert!((area(square, "EPSG:2263") - (1200.0_f64 / 3937.0).powi(2)).abs() < 1e-15);
    // The surface of WGS 84, as the standard gives it.
    let halves = "wkt\n\"POLYGON ((-180 -90, 180 -90, 180 90))\"\n\"POLYGON ((-180 -90, -180 90, 180 90))\"\n";
    for globe in ["xmin,ymin,xmax,ymax\n-180,-90,180,90\n", halves] {
        assert!((area(globe, "EPSG:4326") / 5.100_656_217_24e14 - 1.0).abs() < 1e-9);
    }
    Folder::new().pipe(square, "area - --metres").fails(1, "--crs");
}
