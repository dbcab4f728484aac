use crate::Folder;

#[test]
fn a_point_on_a_shared_edge_follows_the_boundary_rule() {
    let folder = Folder::new().with("p.csv", "x,y\n1,0.5\n");
    folder.run("locate p.csv squares.csv --sorted").gives("point,polygon\n0,0\n0,1\n");
    folder.run("locate p.csv squares.csv --boundary exclude").gives("point,polygon\n");
    folder.run("locate p.csv squares.csv --boundary once --count").gives("1\n");
}

#[test]
fn null_and_empty_rows_keep_their_numbers() {
    let points = "id,wkt\na,\nb,POINT EMPTY\nc,POINT (1 1)\nd,POINT (5 5)\ne,POINT (21 1)\nf,\n";
    let polygons = "zone,wkt\nnull,\nempty,POLYGON EMPTY\n\
        full,\"MULTIPOLYGON (((0 0,9 0,9 9,0 9),(4 4,6 4,6 6,4 6)),((20 0,29 0,20 9)))\"\n";
    let folder = Folder::new().with("p", points).with("z", polygons);
    folder.run("locate p z").gives("point,polygon\n2,2\n4,2\n");
    let left = "point,polygon,id,zone\n0,,a,\n1,,b,\n2,2,c,full\n3,,d,\n4,2,e,full\n5,,f,\n";
    folder.run("locate p z --how left --keep all").gives(left);
    folder.run("locate p z --how anti").gives("point,polygon\n0,\n1,\n3,\n5,\n");
}

#[test]
fn every_how_agrees_with_brute_force() {
    let mut rng = fastrand::Rng::with_seed(2);
    for len in [0, 1, 9, 60, 40_000] {
        let mut corner = || (rng.u8(..6) > 0).then(|| (rng.i32(0..8), rng.i32(0..8)));
        let points: Vec<_> = (0..len).map(|_| corner()).collect();
        let boxes: Vec<_> = (0..6).map(|_| corner()).collect();
        let (mut p, mut z) = ("x,y\n".to_owned(), "minx,miny,maxx,maxy\n".to_owned());
        for point in &points {
            p += &point.map_or(",\n".into(), |(x, y)| format!("{x},{y}\n"));
        }
        for low in &boxes {
            z += &low.map_or(",,,\n".into(), |(x, y)| format!("{x},{y},{},{}\n", x + 2, y + 3));
        }
        let folder = Folder::new().with("p", p).with("z", z);
        for how in ["inner", "left", "anti"] {
            let mut expected = "point,polygon\n".to_owned();
            for (i, point) in points.iter().enumerate() {
                let holds = |((x, y), (u, v))| (u..=u + 2).contains(&x) && (v..=v + 3).contains(&y);
                let owners: Vec<_> =
                    (0..6).filter(|&j| point.zip(boxes[j]).is_some_and(holds)).collect();
                if how != "anti" {
                    expected.extend(owners.iter().map(|j| format!("{i},{j}\n")));
                }
                if how != "inner" && owners.is_empty() {
                    expected += &format!("{i},\n");
                }
            }
            folder.run(&format!("locate p z --how {how}")).gives(&expected);
            let count = format!("{}\n", expected.lines().count() - 1);
            folder.run(&format!("locate p z --how {how} --count")).gives(&count);
        }
    }
}

#[test]
fn geometry_of_another_kind_is_a_bad_row() {
    let folder = Folder::new().with("p.csv", "x,y\n0.5,0.5\n");
    folder
        .run("locate squares.csv squares.csv")
        .fails(1, "line 2: expected a point, found a polygon");
    folder.pipe("MULTIPOINT (0 0, 1 1)", "locate - squares.csv").fails(1, "one point, found 2");
    folder.pipe("LINESTRING (0 0, 1 1)", "locate p.csv -").fails(1, "a polygon, found a line");
    folder.run("locate p.csv p.csv").fails(1, "no header with wkt");
}

#[test]
fn the_readme_example_prints_what_it_shows() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let mut command = Folder::new()
        .command("locate examples/cities.csv examples/countries.geojson --keep city,country");
    let out = String::from_utf8(command.current_dir(&root).output().unwrap().stdout).unwrap();
    // GEOS finds 213 pairs too.
    assert_eq!(out.lines().count(), 1 + 213);
    assert!(out.contains(",Reykjavík,Iceland\n"));
    let readme = std::fs::read_to_string(root.join("README.md")).unwrap();
    assert!(out.lines().take(4).all(|line| readme.contains(line)));
}
