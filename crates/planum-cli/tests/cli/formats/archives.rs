//! Zip archives and Zstandard.

use std::io::Read;

use super::files::{dbf, flatgeobuf, geopackage, parquet, points, shp, square, zip};
use super::layers::TWO;
use crate::Folder;

const TABLE: &[u8] = b"name,wkt\np0,POINT (0 0)\np1,POINT (1 0)\n";

#[test]
fn a_zip_archive_is_searched_for_shapefiles() {
    let [shapes, _] = shp(&[&[&square(0.0, 1.0)], &[&square(2.0, 3.0)]]);
    let table = dbf(0, &[("name", b'C', 4, 0)], &[b" p0", b" p1"]);
    let entries: [(&str, &[u8]); 4] = [
        ("d/A.SHP", &shapes),
        ("d/a.dbf", &table),
        ("__MACOSX/d/._A.shp", b"?"),
        ("b.shp", &shapes),
    ];
    let folder = Folder::new().with("one.zip", zip(&entries[..3])).with("two.zip", zip(&entries));
    folder.list("--keep all one.zip").gives(TWO);
    folder.list("two.zip").fails(2, r#"["A", "b"]"#);
    folder.list("--keep all --layer a --memory 4K two.zip").gives(TWO);
    folder.with("none.zip", zip(&entries[1..2])).list("none.zip").fails(1, "no file in a format");
}

#[test]
fn any_format_may_be_zipped_or_compressed_with_zstd() {
    let feature = |name| {
        format!(
            r#"{{"type":"Feature","properties":{{"name":"{name}"}},"geometry":{{"type":"Point","coordinates":[0,0]}}}}"#
        )
    };
    let features = feature("p0") + "\n" + &feature("p1");
    for (name, file) in [
        ("a.csv", TABLE.to_vec()),
        ("d/a.GeoJSON", features.into_bytes()),
        ("a.gpkg", geopackage(&[("t", 2)], "")),
        ("a.fgb", flatgeobuf(2)),
        ("a.parquet", parquet(&points(2))),
    ] {
        let archive = zip(&[("README.txt", b"Read me."), (name, &file), ("logo.png", b"?")]);
        let packed = zstd::encode_all(&*file, 3).unwrap();
        let folder = Folder::new().with("a.zip", &archive).with("a.zst", &packed);
        for input in ["a.zip", "a.zst"] {
            folder.list(&format!("--keep all {input}")).gives(TWO);
        }
        folder.pipe(&archive, "overlaps - plane.csv --keep name --sorted").gives(TWO);
        folder
            .with("cut.zst", &packed[..packed.len() - 4])
            .list("cut.zst")
            .fails(1, "damaged or cut short");
    }
}

#[test]
fn several_candidates_are_listed_and_one_can_be_named() {
    let database = geopackage(&[("one", 1), ("two", 2)], "");
    let both = zip(&[("x/towns.csv", TABLE), ("b.gpkg", &database)]);
    let feed = zip(&[("agency.txt", b"agency_id\n1\n"), ("stops.txt", TABLE)]);
    let folder = Folder::new()
        .with("a.zip", both)
        .with("feed.zip", feed)
        .with("b.zip", zip(&[("b.gpkg", &database)]));
    folder.list("a.zip").fails(2, r#"--layer-b, names one of ["towns.csv", "b.gpkg"]"#);
    folder.list("feed.zip").fails(2, r#"["agency.txt", "stops.txt"]"#);
    folder.list("b.zip").fails(2, r#"["one", "two"]"#);
    for choice in
        ["towns.csv a.zip", "TOWNS a.zip", "b.gpkg/two a.zip", "stops feed.zip", "two b.zip"]
    {
        folder.list(&format!("--keep all --layer {choice}")).gives(TWO);
    }
}

#[test]
fn an_error_names_the_file_within_and_an_archive_may_not_hold_another() {
    let bad = zip(&[("a.csv", b"x,y\n1,?\n")]);
    let folder = Folder::new().with("nested.zip", zip(&[("a.csv", &bad)])).with("bad.zip", bad);
    folder.list("bad.zip").fails(1, r#"bad.zip, "a.csv", line 2"#);
    folder.list("nested.zip").fails(1, "an archive within an archive");
}

#[test]
fn an_empty_archive_and_an_unknown_compression_are_not_called_damaged() {
    Folder::new().with("a.zip", zip(&[])).list("a.zip").fails(1, "no file in a format");
    let mut archive = zip(&[("a.csv", TABLE)]);
    let entry = archive.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap();
    // Method 12 is bzip2.
    (archive[8], archive[entry + 10]) = (12, 12);
    Folder::new().with("a.zip", archive).list("a.zip").fails(1, "another method than deflate");
}

#[test]
fn what_expands_past_the_limit_is_refused() {
    let endless = b"PAR1".chain(std::io::repeat(0).take(140 << 20));
    let folder = Folder::new().with("a.parquet.zst", zstd::encode_all(endless, 1).unwrap());
    folder.list("a.parquet.zst").fails(1, "over 128 MiB and over 500 times its size");

    // A zip archive states each file's size, and is held to it.
    let archive = zip(&[("a.csv", TABLE)]);
    let entry = archive.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap();
    for (size, message) in [(1_u32 << 30, "over 500 times its size"), (9, "damaged or cut short")] {
        let mut lying = archive.clone();
        lying[entry + 24..][..4].copy_from_slice(&size.to_le_bytes());
        Folder::new().with("a.zip", lying).list("a.zip").fails(1, message);
    }
}
