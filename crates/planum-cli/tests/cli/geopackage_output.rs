//! What SQLite finds in a written GeoPackage. The Python tests read one with GDAL.

use rusqlite::Connection;

use crate::Folder;

fn texts(database: &Connection, query: &str) -> Vec<String> {
    let mut query = database.prepare(query).unwrap();
    query.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
}

#[test]
fn the_index_is_sound_at_every_depth_and_finds_what_a_scan_finds() {
    for (rows, options) in
        [(0, ""), (1, ""), (51, ""), (52, ""), (2602, ""), (20_000, "--memory 1M")]
    {
        let at = |row: u32| [row * 37 % 1009, row * 91 % 997].map(|step| f64::from(step) / 1010.0);
        let table: String = (0..rows).map(at).map(|[x, y]| format!("{x},{y}\n")).collect();
        let folder = Folder::new().with("in.csv", format!("x,y\n{table},\n"));
        folder.run(&format!("locate in.csv squares.csv --how left -o t.gpkg {options}")).gives("");
        let database = Connection::open(folder.path("t.gpkg")).unwrap();
        assert_eq!(texts(&database, "PRAGMA integrity_check"), ["ok"]);
        assert_eq!(texts(&database, "SELECT rtreecheck('rtree_t_geometry')"), ["ok"]);
        let query = "SELECT '' || point FROM t JOIN rtree_t_geometry ON id = fid \
                     WHERE maxx >= 0.1 AND miny <= 0.3 ORDER BY point";
        let inside = (0..rows).filter(|&row| at(row)[0] >= 0.1 && at(row)[1] <= 0.3);
        assert_eq!(texts(&database, query), inside.map(|row| row.to_string()).collect::<Vec<_>>());
        assert_eq!(
            texts(&database, "SELECT '' || point FROM t WHERE geometry IS NULL"),
            [rows.to_string()]
        );
    }
}

#[test]
fn names_and_values_stay_text_and_names_differ_in_more_than_case() {
    let table = "x,y,name,NAME,FID,Geometry2,\"q\"\"); DROP TABLE t; --\"\n0,0,a,b,7,c,');--\n";
    let folder = Folder::new().with("in.csv", table);
    folder.run("locate in.csv squares.csv --keep all -o it's\".gpkg").gives("");
    let database = Connection::open(folder.path("it's\".gpkg")).unwrap();
    let columns = texts(&database, "SELECT name || ' ' || type FROM pragma_table_info('it''s\"')");
    let expected = "fid INTEGER|geometry POINT|point INTEGER|polygon INTEGER|x INTEGER|y INTEGER|\
        name_left TEXT|NAME_left_4 TEXT|FID_left INTEGER|Geometry2 TEXT|q\"); DROP TABLE t; -- TEXT|name_right TEXT";
    assert_eq!(columns.join("|"), expected);
    let read_back = folder.run("overlaps it's\".gpkg squares.csv --keep all --raw").out;
    assert!(read_back.ends_with("\n0,0,1,0,0,0,0,a,b,7,c,\"');--\",west,west\n"), "{read_back}");
}

#[test]
fn what_it_cannot_hold_is_an_error_and_leaves_the_old_file() {
    let folder = Folder::new().with("out.gpkg", "old");
    let wide: String = (0..2100).map(|at| format!(",c{at}")).collect();
    for (table, message) in [
        (
            "x,y,n\n0,0,18446744073709551615\n".to_owned(),
            r#"column "n": 18446744073709551615 is too large"#,
        ),
        (format!("x,y{wide}\n"), "too many columns"),
    ] {
        folder.pipe(table, "locate - squares.csv --keep all -o out.gpkg").fails(1, message);
    }
    folder.run("area squares.csv -o out.gpkg").fails(2, "one number");
    assert_eq!(std::fs::read(folder.path("out.gpkg")).unwrap(), b"old");
}

#[test]
fn results_without_geometry_are_a_table_of_attributes() {
    let folder = Folder::new();
    folder.pipe("1\n3\n2\n", "jordan - -o gpkg_contents.gpkg").gives("");
    let database = Connection::open(folder.path("gpkg_contents.gpkg")).unwrap();
    assert_eq!(
        texts(&database, "SELECT table_name || ' ' || data_type FROM gpkg_contents"),
        ["results attributes"]
    );
    assert_eq!(texts(&database, "SELECT '' || row FROM results"), ["0", "2", "1"]);
}

#[test]
fn a_file_is_not_replaced_under_a_log_of_changes() {
    let folder = Folder::new();
    let write = || folder.run("overlaps squares.csv -o t.gpkg");
    write().gives("");
    let editor = Connection::open(folder.path("t.gpkg")).unwrap();
    editor.execute_batch("PRAGMA journal_mode = WAL; DELETE FROM t").unwrap();
    write().fails(1, "t.gpkg-wal");
    drop(editor);
    write().gives("");
    let database = Connection::open(folder.path("t.gpkg")).unwrap();
    assert_eq!(texts(&database, "SELECT a || ' ' || b FROM t"), ["0 1"]);
}
