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
fn only_rectangles_are_measured() {
    let area = |wkt: &str| Folder::new().pipe(format!("wkt\n\"{wkt}\"\n"), "area -");
    area("POLYGON ((0 0, 0 2, 3 2, 3 1, 3 0, 1 0))").gives("6\n");
    for wkt in [
        "POLYGON ((0 0, 2 0, 0 2, 0 0))",
        "POLYGON ((0 0, 2 0, 2 1, 1 1, 1 2, 0 2, 0 0))",
        "POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))",
        "POLYGON ((0 0, 2 0, 2 2, 2 0, 0 0))",
        "POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0), (1 1, 2 1, 2 2, 1 2, 1 1))",
    ] {
        area(wkt).fails(1, "line 2: the polygon is not one axis-parallel rectangle");
    }
    area("LINESTRING (0 0, 2 2)").fails(1, "found a line");
}
