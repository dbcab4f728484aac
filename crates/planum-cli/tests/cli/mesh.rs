use crate::Folder;

/// Row 1 is null, and row 5 repeats row 0.
const POINTS: &str = "name,x,y\no,0,0\nnone,,\ne,8,0\nn,0,6\nin,2,2\nagain,0,0\n";
const SOLID: &str = "x,y,z\n0,0,0\n9,0,0\n0,9,0\n1,1,1\n0,0,9\n";

fn rows(text: &str) -> Vec<String> {
    let sorted = |line: &str| {
        let mut cells: Vec<_> = line.split(',').collect();
        cells.sort();
        cells.concat()
    };
    let mut rows: Vec<_> = text.lines().map(sorted).collect();
    rows.sort();
    rows
}

#[test]
fn meshes_name_the_files_own_rows() {
    let folder = Folder::new().with("p.csv", POINTS);
    assert_eq!(rows(&folder.run("delaunay p.csv").out), ["024", "034", "234", "abc"]);
    folder.run("hull p.csv --keep name").gives("point,name\n0,o\n2,e\n3,n\n");
    folder.run("mst p.csv").gives("a,b,distance\n0,5,0.0\n0,4,2.8284271247461903\n3,4,4.47213595499958\n2,4,6.324555320336759\n");
    folder.pipe("0,0\n8,0\n8,6\n0,6\n", "empty-circle -").gives("x,y,radius\n4.0,3.0,5.0\n");
    for command in ["delaunay", "voronoi", "mst", "empty-circle", "hull"] {
        folder.pipe("x,y\n", &format!("{command} - --count")).gives("0\n");
        folder.run(&format!("{command} p.csv --memory 1M")).fails(2, "--memory");
    }
}

#[test]
fn cells_are_clipped() {
    let folder = Folder::new();
    let cells = "point,wkt\n0,\"POLYGON ((-1 0, 2 0, 2 1, -1 1, -1 0))\"\n1,\"POLYGON ((2 0, 4 0, 4 1, 2 1, 2 0))\"\n2,POLYGON EMPTY\n";
    assert_eq!(
        folder.pipe("1,0\n3,0\n9,0\n", "voronoi - --clip -1,0,4,1").out.replace(".0", ""),
        cells
    );
    folder.run("voronoi - --clip 0,0,0,1").fails(2, "below its maximum");
}

#[test]
fn a_z_column_makes_the_hull_solid() {
    let folder = Folder::new().with("s.csv", SOLID);
    assert_eq!(rows(&folder.run("hull s.csv").out), ["012", "014", "024", "124", "abc"]);
    folder.run("hull s.csv --2d").gives("point\n0\n1\n2\n");
    folder.run("hull s.csv --keep z").fails(2, "--keep");
    folder.pipe("x,y,z\n0,0,1\n1,0,1\n0,1,1\n", "hull -").fails(1, "--2d");
}

#[test]
fn an_invalid_polygon_is_named_or_skipped() {
    let rows = "wkt\n\"POLYGON ((0 0, 4 0, 0 4, 0 0))\"\n\"POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))\"\n";
    let folder = Folder::new().with("p.csv", rows);
    folder
        .run("triangulate p.csv")
        .fails(1, "p.csv, row 1: ring 0 crosses or touches itself, near its vertex");
    let triangle = "polygon,x1,y1,x2,y2,x3,y3\n0,0.0,0.0,4.0,0.0,0.0,4.0\n";
    folder
        .run("triangulate p.csv --skip-invalid")
        .gives_with_note(triangle, "skipped 1 invalid polygon; the first is row 1");
}

#[test]
fn meshes_and_joins_have_geometry_and_pictures() {
    let folder = Folder::new().with("p.csv", POINTS).with("s.csv", SOLID);
    let jobs = [
        ("delaunay p.csv", "Polygon"),
        ("voronoi p.csv", "Polygon"),
        ("mst p.csv", "LineString"),
        ("empty-circle p.csv", "Point"),
        ("hull p.csv", "Point"),
        ("hull s.csv", "Polygon"),
        ("triangulate squares.csv", "Polygon"),
        ("join p.csv squares.csv", "Point"),
        ("join squares.csv p.csv --how left", "Polygon"),
    ];
    for (job, kind) in jobs {
        for (file, mark) in
            [("out.geojson", &*format!("\"{kind}\"")), ("out.svg", "</svg>"), ("out.parquet", kind)]
        {
            folder.run(&format!("{job} -o {file}")).gives("");
            assert!(
                String::from_utf8_lossy(&std::fs::read(folder.path(file)).unwrap()).contains(mark),
                "{job} {file}"
            );
        }
    }
}
