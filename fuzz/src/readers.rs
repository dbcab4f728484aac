//! Any bytes, as a file of whichever format they look like, are read or refused by the file's name.
//! The length chooses the options, so that real files serve as seeds. What follows a `<NEXT>` becomes a
//! companion of the file, as a shapefile has them.

#![no_main]

use std::sync::LazyLock;

use planum_io::{Keep, Numbers, ReadOptions, Shape, Source};

const NEXT: &[u8] = b"<NEXT>";

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = FOLDER.path().join("input");
    let starts = memchr::memmem::find_iter(bytes, NEXT).chain([bytes.len()]);
    let mut files =
        starts.scan(0, |from, to| Some(&bytes[std::mem::replace(from, to + NEXT.len())..to]));
    for name in ["", "dbf", "prj", "shx", "cpg"].map(|extension| path.with_extension(extension)) {
        match files.next() {
            Some(file) => std::fs::write(name, file).unwrap(),
            None => drop(std::fs::remove_file(name)),
        }
    }
    let mut options = ReadOptions::default();
    options.keep = if bytes.len().is_multiple_of(2) { Keep::All } else { Keep::Nothing };
    options.skip_invalid = bytes.len().is_multiple_of(3);
    options.memory = (bytes.len().is_multiple_of(7)).then_some(4096);
    let shapes = [
        Shape::Geometries,
        Shape::PointsWithZOrGeometries,
        Shape::Boxes,
        Shape::Lines,
        Shape::Polygons,
    ];
    for shape in [Shape::Boxes, shapes[bytes.len() % 5]] {
        match planum_io::read(&[Source::new(&path, shape)], &options).as_deref() {
            Ok([layer]) if shape == Shape::Geometries => assert!(layer.geometries().is_ok()),
            Ok([layer]) if shape == Shape::Polygons => assert!(layer.polygons().is_ok()),
            Ok(layers) => assert_eq!(layers.len(), 1),
            Err(error) => assert!(error.to_string().contains("input"), "{error}"),
        }
    }
    if let Err(error) = Numbers::read(&path) {
        assert!(error.to_string().contains("input"), "{error}");
    }
});
