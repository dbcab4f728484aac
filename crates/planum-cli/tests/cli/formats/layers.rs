use super::files::{flatgeobuf, geopackage};
use crate::{Folder, gzip};

pub(super) const TWO: &str = "a,b,name\n0,0,p0\n1,0,p1\n";

#[test]
fn of_several_layers_one_must_be_named() {
    let folder = Folder::new().with("a?#%.gpkg", geopackage(&[("one", 1), ("t \"wo", 2)], ""));
    folder.list("a?#%.gpkg").fails(
        2,
        r#"2 layers; --layer, or for a second input --layer-b, names one of ["one", "t \"wo"]"#,
    );
    folder.list("--layer three a?#%.gpkg").fails(2, r#"it has no layer "three""#);
    folder.list("--layer ONE a?#%.gpkg").gives("a,b\n0,0\n");
    folder.run("overlaps squares.csv a?#%.gpkg --layer-b one").gives("a,b\n0,0\n");
    folder.list("--layer one squares.csv").fails(2, "only in a GeoPackage, KML or a zip archive");
}

#[test]
fn a_geopackage_or_flatgeobuf_may_be_gzipped_or_piped() {
    let index = "CREATE INDEX backwards ON [t \"wo] (name DESC, geom)";
    for file in [geopackage(&[("t \"wo", 2)], index), flatgeobuf(2)] {
        let folder = Folder::new().with("a", &file).with("a.gz", gzip(&file));
        folder.list("--keep all a").gives(TWO);
        folder.list("--keep all a.gz").gives(TWO);
        folder.pipe(&file, "overlaps - plane.csv --keep name --sorted").gives(TWO);
    }
}

#[test]
fn changes_in_a_write_ahead_log_count_and_reading_leaves_no_file() {
    let folder = Folder::new().with("a.gpkg", geopackage(&[("t", 3)], ""));
    let editor = rusqlite::Connection::open(folder.path("a.gpkg")).unwrap();
    editor.execute_batch("PRAGMA journal_mode = WAL; DELETE FROM t WHERE name = 'p2'").unwrap();
    folder.list("--keep all a.gpkg").gives(TWO);
    drop(editor);
    folder.list("--keep all a.gpkg").gives(TWO);
    assert!(!folder.path("a.gpkg-wal").exists() && !folder.path("a.gpkg-shm").exists());
    folder.pipe(std::fs::read(folder.path("a.gpkg")).unwrap(), "overlaps - --count").gives("0\n");
}

#[test]
fn views_and_other_databases_are_refused() {
    let endless = "DROP TABLE t; CREATE VIEW t AS WITH RECURSIVE
        r(geom) AS (SELECT NULL UNION ALL SELECT NULL FROM r) SELECT geom FROM r";
    for (sql, message) in [
        (endless, "is a view"),
        ("DROP TABLE gpkg_geometry_columns", "not a GeoPackage"),
        ("ALTER TABLE t RENAME geom TO other", "no such column"),
    ] {
        Folder::new().with("a", geopackage(&[("t", 1)], sql)).list("a").fails(1, message);
    }
}
